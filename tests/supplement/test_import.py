"""The importer, on a small made-up Supplement."""

import csv
import io
import json
from pathlib import Path

import pytest
from made_up_supplement import CORNER, saved, tables

import fvframe
from fvframe_supplement.draft import percent
from helpers import PLUGINS


def imported(cli, *options, sheets=None):
    return cli("import", "supplement", saved(sheets or tables()), "-o", "out", *options)


def test_every_row_is_written_or_listed(cli):
    report = json.loads(imported(cli, "--format", "json").out)
    assert report["year"] == 2027
    assert report["tallies"]["direct"] == {
        **{"rows_read": 5, "written": 2, "skipped": 3},
        **{"volume_in_table": 4_050_000, "volume_written": 4_000_000, "volume_skipped": 50_000},
    }
    assert [row["name"] for row in report["left_out"]] == ["Weighted Average", "Ended Loans", "Secret Loans"]
    results = fvframe.run("out", plugins=PLUGINS)
    rates = {result.id: result.fcra.rate for result in results.programs}
    expected = {"ferry-housing-guarantees": 0.0075, "toll-bridges": 0.035, "very-long-name-that-wraps": -0.0125}
    assert rates == pytest.approx({f"bridges/{name}": rate for name, rate in expected.items()}, abs=1e-5)
    ferry, toll, long = (result.spec for result in results.programs)
    assert (toll.cash_flows.disbursement, toll.program.volume, toll.published.fees) == ((0.6, 0.4), 1e6, -0.01)
    assert (ferry.program.sector, ferry.cash_flows.guarantee_share, long.cash_flows.maturity) == ("housing", 0.8, 25)
    assert long.provenance.labels()["cash_flows.maturity"]["kind"] == "assumed"


def test_the_category_and_the_budget_years_average_loan_are_read(cli):
    sheets = tables()
    headings = ["Subsidy rate (percent)", "Obligations", "Average loan size"]
    sheets["Table 1"][1:3] = [[CORNER, "BEA Category", 2026, "", "", 2027], ["", "", *headings * 2]]
    for row in sheets["Table 1"][6:]:
        if len(row) == 5:
            row[1:] = ["Mandatory" if "Toll" in row[0] else "Discretionary", *row[1:3], 7, *row[3:], 25]
    imported(cli, sheets=sheets)
    ferry, toll, long = (result.spec.budget for result in fvframe.run("out", plugins=PLUGINS).programs)
    assert (ferry, toll.category, toll.average_loan, long.category) == (None, "mandatory", 25_000, "discretionary")


def test_an_edited_spec_is_kept_unless_forced(cli):
    imported(cli)
    path = Path("out/bridges/toll-bridges.toml")
    original = path.read_text()
    path.write_text(edited := original.replace("maturity = 20", "maturity = 25"))
    assert "--force" in imported(cli).err and path.read_text() == edited
    assert imported(cli, "--force").status == 0 and path.read_text() == original


def test_the_users_rules_and_curve(cli):
    Path("rules.toml").write_text('[[rule]]\nmatch = "Toll"\nsector = "consumer"\nreason = "Drivers borrow."')
    Path("yields.csv").write_text("Date,1 Yr,30 Yr\n2025-12-31,3,4\n")
    assert imported(cli, "--rules", "rules.toml", "--curve", "yields.csv", "--date", "2025-12-31").status == 0
    result = fvframe.value(fvframe.load("out/bridges/toll-bridges.toml", plugins=PLUGINS))
    assert (result.spec.method, result.spec.discount.file.name) == ("multiple-of-losses", "yields.csv")
    assert result.fcra.rate == pytest.approx(0.035, abs=1e-5)


def test_a_bad_cell_is_named_and_the_rest_are_written(cli):
    sheets = tables()
    sheets["Table 5"][4][1] = "twenty"
    done = imported(cli, sheets=sheets)
    assert done.status == 1 and "Table 5!B5" in done.err
    assert len(fvframe.run("out", plugins=PLUGINS).programs) == 2


@pytest.mark.parametrize(
    ("missing", "said"), [(["Table 5"], "Table 5 or 6"), (["Table 1", "Table 2"], "Add Tables 1 and 2")]
)
def test_a_missing_table_writes_nothing(cli, missing, said):
    done = imported(cli, sheets={name: rows for name, rows in tables().items() if name not in missing})
    assert done.status == 1 and said in done.err and not Path("out").exists()


def test_history(cli):
    first, second = csv.DictReader(io.StringIO(cli("history", saved(tables()), "--format", "csv").out))
    shown = ("program", "cohort", "original_rate", "reestimated_rate", "volume")
    assert [first[key] for key in shown] == ["Toll Bridges", "2020", "2.5%", "-1%", "700000.0"]
    assert second["reestimated_rate"] == ""
    assert "-1.00%" in cli("history", "fcs.xlsx").out


def test_noise_in_the_last_bit_does_not_change_a_written_rate():
    assert percent(88.1705 - 1e-13, 5) == percent(88.1705 + 1e-13, 5)
