"""What `run` says: subtotals, published figures, and few warnings."""

import csv
import io
import json
import pickle
from pathlib import Path

import pytest
from toy import PUBLISHED, write_catalog

import fvframe
from helpers import PLUGINS, refusal, spec, valued

LONG = {"maturity": 30, "interest_rate": "4%", "discount": {"rate": "3%"}, "recovery_rate": "75%"}


@pytest.fixture
def catalog(cli):
    write_catalog("y2022", 2022, PUBLISHED)


def figures(text, label):
    return next(line for line in reversed(text.splitlines()) if line.strip().startswith(label)).split(label)[1].split()


def test_subtotals_are_of_what_is_in_the_totals(catalog, cli):
    results = json.loads(cli("run", "y2022", "--by", "agency", "--format", "json").out)
    assert {row["group"]: row["volume"] for row in results["subtotals"]} == {
        "Farms": 3e5,
        "Homes": 4e5,
        "No agency": 8e5,
    }
    rows = list(csv.DictReader(io.StringIO(cli("run", "y2022", "--by", "sector", "--format", "csv").out)))
    assert [row["sector"] for row in rows] == ["commercial", "consumer", "housing"]
    assert sum(float(row["fair_value_cost"]) for row in rows) == pytest.approx(results["totals"][0]["fair_value"])
    assert figures(cli("run", "y2022").out, "Consumer")[0] == "900,000"
    assert figures(cli("run", "y2022", "--by", "agency").out, "No agency")[0] == "800,000"
    assert "Choose from: agency, sector" in refusal(fvframe.run, "y2022", by="kind")


def test_a_data_frame_has_columns_that_sum_to_the_totals(catalog):
    results = fvframe.run("y2022", plugins=PLUGINS)
    frame, (total,) = results.to_pandas(), results.totals
    assert frame.volume.sum() > frame.volume_in_totals.sum() == total.volume
    assert frame.fcra_cost_in_totals.sum() == pytest.approx(total.fcra)
    assert frame.fair_value_cost_in_totals.sum() == pytest.approx(total.fair_value)


def test_published_figures_stand_beside_the_same_programs(catalog, cli):
    spec().save("extra.toml")
    results = json.loads(cli("run", "y2022", "extra.toml", "--format", "json").out)
    rows = {row["group"]: row for row in results["published"]}
    assert {name: (row["fcra"], row["fair_value"], row["ours"]["volume"]) for name, row in rows.items()} == {
        "Farm loans": (-1000, 3000, 3e5),
        "Housing": (500, None, 4e5),
        "All others": (-8500, None, 8e5),
        "Everything": (-9000, 20_000, 1.5e6),
    }
    text = cli("run", "y2022").out
    assert figures(text, "Everything")[1::2] == ["-9,000", "20,000", "29,000"] and "published by Office" in text
    assert figures(text, "All others")[1::2] == ["-8,500", "n.a.", "n.a."]


@pytest.mark.parametrize("reason", ["--set changed", "programs failed"])
def test_a_changed_or_broken_run_is_not_compared(catalog, cli, reason):
    change = ["--set", "cash_flows.upfront_fee=1%"] if "set" in reason else []
    if not change:
        Path("y2022/bad.toml").write_text("[program")
    for form in ("table", "html"):
        out = cli("run", "y2022", *change, "--format", form).out
        assert "20,000" not in out and "Everything" not in out and reason in out
    published = json.loads(cli("run", "y2022", *change, "--format", "json").out)["published"]
    assert [row["ours"] for row in published] == [None] * 4


def test_several_years_end_in_one_table(catalog, cli):
    write_catalog("y2023", 2023, 'notes = ["Only later."]')
    text = cli("run", "y2022", "y2023").out
    assert figures(text.split("Fiscal year 2023")[1], "Everything")[1::2] == ["n.a."] * 3
    assert "y2023: Only later." in text and max(map(len, text.splitlines())) <= 100


def test_groups_that_overlap_leave_no_remainder(cli):
    write_catalog("y2022", 2022, PUBLISHED.replace('sector = "housing"', 'sector = "consumer"'))
    assert [row.group for row in fvframe.run("y2022").published] == ["Farm loans", "Housing", "Everything"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('agency = "Farms"', 'agency = "Farm"', 'is in the group "Farm loans"'),
        ('agency = "Farms"', 'agency = "Farms"\nsector = "housing"', "published[0].sector: Cannot be given with"),
        ('agency = "Farms"', "", "published[2]: An earlier row"),
        ('source = "A report"', "", "published[0].source: Missing"),
    ],
)
def test_a_wrong_published_row_is_named(cli, old, new, message):
    write_catalog("y2022", 2022, PUBLISHED.replace(old, new, 1))
    assert message in cli("run", "y2022").err


def test_programs_outside_the_totals_have_no_total():
    assert "Total" not in fvframe.run(spec(program={"in_totals": False}), plugins=PLUGINS).to_table()


def test_routine_warnings_are_printed_only_for_one_program(cli):
    for name in "ab":
        spec(lifetime_default="3%", recovery_rate="120%").save(f"mine/{name}.toml")
    many, one = cli("run", "mine"), cli("run", "mine/a.toml")
    assert (many.err, "!" in many.out) == ("", False) and "recovery rate is 120.0%" in one.err and "!" in one.out
    assert "recovery rate is 120.0%" in cli("run", "mine", "--format", "csv").out
    assert cli("compare", "mine", "--set", "cash_flows.upfront_fee=1%").err == ""


def test_a_catalog_prints_at_most_five_lines_and_gathers_like_warnings(cli):
    for index in range(9):
        spec(model="schedule", disbursement=[1000 + index]).save(f"mine/{index}.toml")
    (line,) = cli("run", "mine").err.splitlines()
    assert "0: Disbursements sum to 1,000," in line and "1, 2 and 6 more" in line
    ignored = {
        "rate_cap": "9%",
        "rate_floor": "1%",
        "pause_interest": "waived",
        "recovery_rate": "9%",
        "recovery_lag": 2,
    }
    for key, value in ignored.items():
        spec(**{key: value}).save(f"mine/{key}.toml")
    lines = cli("run", "mine").err.splitlines()
    assert len(lines) == 5 and "more. --format json has them all." in lines[-1]


def test_a_step_is_warned_of_from_both_sides_and_can_be_held():
    def at(default, **valuation):
        return valued(annual_default_rate=default, **LONG, valuation=valuation)

    defaults = [f"{hundredths / 100}%" for hundredths in range(10, 100, 2)]
    results = [at(default) for default in defaults]
    step = [result.fair_value.details["risk_category"] for result in results].index("low")
    below, above = results[step - 1 : step + 1]
    assert below.fair_value.rate - above.fair_value.rate > 0.05
    assert '"low"' in below.warnings[-1] and 'valuation.risk_category = "very-low"' in below.warnings[-1]
    assert f"to {at(defaults[step], risk_category='very-low').fair_value.rate:.2%}" in above.warnings[-1]
    assert not results[0].warnings and not at(defaults[step], risk_category="low").warnings
    assert pickle.loads(pickle.dumps(above)).warnings[-1].summary == above.warnings[-1].summary


def test_steps_gather_into_one_line(cli):
    for index, sector in enumerate(["consumer", "commercial"] * 8):
        spec({"sector": sector}, maturity=30, lifetime_default=f"{5 + index // 2 * (index % 2) * 4}%").save(
            f"mine/{index}.toml"
        )
    (line,) = cli("run", "mine").err.splitlines()
    assert "Near a step" in line and "valuation.rating or valuation.risk_category" in line


def test_only_a_reform_of_a_spec_with_successors_gets_a_real_warning(cli):
    spec(program={"successors": ["fy/new"], "in_totals": False}).save("mine/old.toml")
    spec().save("mine/new.toml")
    Path("reform.toml").write_text('extends = "mine/old.toml"')
    fee = ["--set", "cash_flows.upfront_fee=1%"]
    for call in (["run", "mine"], ["run", "mine", *fee], ["compare", "mine", *fee]):
        assert cli(*call).err == ""
    for call in (
        ["run", "mine", "reform.toml"],
        ["compare", "mine", "reform.toml"],
        ["compare", "mine/old.toml", *fee],
    ):
        assert cli(*call).err.count("taken over by fy/new") == 1
    (as_it_is,), (changed,) = (fvframe.run("mine/old.toml", set=s).programs for s in ({}, {"cash_flows.maturity": 5}))
    assert (as_it_is.warnings[0].severity, changed.warnings[0].severity) == ("note", "warning")


def test_a_catalogs_notes_have_a_code_and_a_subject(cli):
    stored = '"Left out: a few.", "Loan 1: it is old.", "Source: a report."'
    write_catalog("y2022", 2022, f'notes = [{stored}, {{ text = "Low.", code = "low", programs = ["0", "2"] }}]')
    notes = fvframe.run("y2022").run["notes"]
    assert [(note.code, note.program, note.other_programs) for note in notes] == [
        ("left-out", None, ()),
        ("catalog-note", "1", ()),
        ("catalog-note", None, ()),
        ("low", "0", ("2",)),
    ]
    write_catalog("y2022", 2022, 'notes = [{ text = "Low.", program = "0" }]')
    assert "notes[0].program: Unknown key" in cli("run", "y2022").err
