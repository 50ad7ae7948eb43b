"""A table of loans under `terms`, and its results by loan."""

import csv
import io
import json
import pickle
import random

import pytest
from click.testing import CliRunner

import fvframe
from fvframe.analysis.loans import loans
from fvframe.cli.loans import loans_command
from fvframe.models import portfolio
from helpers import PLUGINS, refusal, spec

CURVE = {"curve": "treasury-2021-03-31"}
SMALL = "id,balance,maturity,interest_rate,state\nA,60000,10,4.5,OH\nB,30000,5,4.50%,IA\nC,10000,20,2,OH\n"


@pytest.fixture
def table(tmp_path):
    def make(text, program=None, valuation=None, anchor=None, **terms):
        (tmp_path / "loans.csv").write_text(text)
        return spec(program, CURVE, valuation, anchor, model="terms", loans=tmp_path / "loans.csv", **terms)

    return make


def varied_loans(kind, seasoned):
    draw = random.Random(seasoned)
    pick = draw.choice
    for _ in range(24):
        rate = pick(
            [{"interest_rate": f"{draw.uniform(1, 9):.3f}%"}] * 3
            + [{"interest_spread": "1%", "floating": pick([True, False])}]
        )
        yield {
            "balance": draw.randint(1, 900) * 1000,
            "maturity": draw.randint(8, 30),
            "payments_per_year": pick([4, 12, 12, 12]),
            "amortization": pick(["level", "level", "level", "equal-principal"]),
            "deferral_years": pick([0, 2]),
            "amortization_years": pick([30, 40]),
            "prepayment_rate": f"{draw.randint(0, 15)}%",
            "recovery_rate": pick(["20%", "60%", "130%"]),
            "recovery_lag": pick([0, 0.3, 2]),
            "upfront_fee": pick(["0%", "2%"]),
            "default_trend": pick(["0%", "-10%"]),
            "forgiveness_share": pick(["0%", "30%"]),
            "forgiveness_year": pick([3, 5]),
            **rate,
            **pick(
                [{"annual_default_rate": pick(["0%", "0.2%", "4%"])}] * 2
                + [{"lifetime_default": pick(["0%", "2%", "9%"])}]
            ),
            **({"age": pick([0, 1.25, 3]), "pause_years": pick([0, 1])} if seasoned else {}),
            **(
                {"guarantee_share": pick(["25%", "80%"]), "guarantee_position": pick(["pro-rata", "first-loss"])}
                if kind == "guarantee"
                else {}
            ),
        }


def as_csv(rows):
    text = io.StringIO()
    writer = csv.DictWriter(text, list({key: None for row in rows for key in row}))
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


@pytest.mark.parametrize("seasoned", [False, True])
@pytest.mark.parametrize("kind", ["direct", "guarantee"])
@pytest.mark.parametrize(
    ("sector", "valuation"),
    [("commercial", {"rating": "BBB"}), ("housing", {"risk_category": "va", "convention": "compound"})],
)
def test_a_table_is_the_sum_of_its_loans(table, monkeypatch, kind, seasoned, sector, valuation):
    monkeypatch.setattr(portfolio, "_CELLS", 1500)
    rows = list(varied_loans(kind, seasoned))
    common = {"annual_fee": "0.2%"} | ({} if seasoned else {"disbursement": ["30%", "70%"]})
    common |= {"loss_dispersion": "50%"} if kind == "guarantee" else {}
    program = {"kind": kind, "sector": sector, "volume": sum(row["balance"] for row in rows)}
    report = loans(table(as_csv(rows), program, valuation, **common), plugins=PLUGINS)
    apart = [
        fvframe.value(spec(program | {"volume": row.pop("balance")}, CURVE, valuation, model="terms", **common, **row))
        for row in rows
    ]
    for basis in ("fcra", "fair_value"):
        costs = [getattr(result, basis).cost for result in apart]
        assert [getattr(row, basis) for row in report.rows] == pytest.approx(costs, abs=1e-4)
        assert getattr(report.result, basis).cost == pytest.approx(sum(costs), abs=1e-4)
    assert report.rows[0].to_dict()["fcra"]["components"] == pytest.approx(apart[0].fcra.components)


def test_cumulative_defaults_hold_for_each_loan_from_its_own_disbursement(table):
    terms = {"interest_rate": "4%", "cumulative_default": ["1%", "3%", "6%", "7%"]}
    rows = [{"maturity": 4, "age": 1, "prepayment_rate": "20%"}, {"maturity": 3, "age": 0, "prepayment_rate": "5%"}]
    whole = fvframe.value(table(as_csv([row | {"balance": 1} for row in rows]), **terms))
    apart = [fvframe.value(spec(discount=CURVE, **terms, **row)).fcra.rate for row in rows]
    assert whole.fcra.rate == pytest.approx(sum(apart) / 2)
    assert "total $2. Costs in dollars are scaled" in whole.warnings[0]


def test_a_blank_cell_takes_the_specs_value(table):
    filled = fvframe.value(table(SMALL))
    blank = fvframe.value(table(SMALL.replace(",20,2,", ",,,"), maturity=20, interest_rate="2%"))
    assert blank.fcra.cost == pytest.approx(filled.fcra.cost)
    assert "The spec's maturity is used only for the loans of loans.csv with no maturity: 1 of 3." in blank.warnings
    assert pickle.loads(pickle.dumps(blank)).fcra.cost == blank.fcra.cost


def test_a_changed_file_is_read_again(table):
    assert fvframe.value(table(SMALL)).fcra.cost > fvframe.value(table(SMALL.replace(",2,", ",3,"))).fcra.cost


@pytest.mark.parametrize(
    ("text", "terms", "said"),
    [
        (SMALL.replace("state", "coupon").replace("OH", "3"), {}, "columns of figures are not used: coupon"),
        (SMALL, {}, "only labels, and change no cost: state"),
        (SMALL, {"interest_spread": "1%"}, "The spec's interest_spread is not used"),
        (SMALL.replace(",2,", ",0.02,"), {}, "line 4, column 4 (interest_rate): 0.02 is read as 0.02%"),
        ("balance,annual_default_rate\n100000,0.02\n", {"maturity": 5, "interest_rate": 0}, "0.02 is read as 0.02%"),
        (
            "balance,maturity,annual_fee\n1,5,1\n",
            {"interest_rate": 0, "annual_fee": 0},
            "spec's annual_fee is not used",
        ),
        ("balance,maturity,annual_fee\n1,5,\n", {"interest_rate": 0}, "take the default: annual_fee (1)"),
        (SMALL.replace("B,", "A,"), {}, '2 rows have the id "A"'),
    ],
)
def test_what_could_change_the_cost_is_warned_of(table, text, terms, said):
    assert said in " ".join(fvframe.value(table(text, **terms)).warnings)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (
            "balance,maturity,interest_rate\n1,5,0.045\n",
            "line 2, column 3 (interest_rate): 0.045 looks like a fraction",
        ),
        (SMALL.replace(",20,", ",360,"), "line 4, column 3 (maturity): 360 is out of range"),
        (SMALL.replace(",20,", ",0,"), "line 4, column 3 (maturity): Too low"),
        (SMALL.replace(",5,", ",5.5,"), "line 3, column 3 (maturity): 5.5 years is not a whole number of payments"),
        (SMALL.replace(",5,", ",,"), "line 3, column 3 (maturity): Missing"),
        (SMALL.replace("30000", "-1"), "line 3, column 2 (balance)"),
        (SMALL.replace("maturity", "maturty"), 'columns = { maturity = "maturty" }'),
        (SMALL.replace("state", "amortization"), '"OH" is not a choice here. Write one of: level'),
        ("balance,maturity\n1,5\n", 'columns = { interest_rate = "?" }'),
        ("balance,maturity,interest_rate\n0,5,4\n", "Every balance is zero"),
        ("balance,maturity,interest_rate,interest_spread\n1,5,4,1\n", "Leave one blank"),
        ("balance,maturity,interest_rate,guarantee_share\n1,5,4,50\n", "(guarantee_share): Only for a guarantee"),
        ("balance,maturity,interest_rate,lifetime_default\n1,5,4,5\n1,5,4,500\n1,6,4,5\n", "line 3, column 4"),
        ("balance,maturity,interest_rate,payments_per_year\n1,5,4,365\n1,5,4,12\n", "share no calendar"),
    ],
)
def test_a_faulty_table_is_refused_at_its_cell(table, text, said):
    assert said in refusal(fvframe.value, table(text))


@pytest.mark.parametrize(("cell", "columns"), [("0.1", {"interest_rate_percent": "Interest rate"}), ("0.1%", {})])
def test_a_percent_sign_or_a_stated_unit_settles_a_low_rate(table, cell, columns):
    result = fvframe.value(table(f"balance,Interest rate\n100000,{cell}\n", maturity=5, columns=columns))
    assert (result.fcra.details["interest_rate"], result.warnings) == (pytest.approx(0.001), ())


def test_groups_sum_to_the_program_with_its_anchor(table):
    anchored = table(SMALL, anchor={"defaults": "1%", "other": "2%"}, annual_default_rate="1%")
    report = loans(anchored, by="State", plugins=PLUGINS)
    assert [(row.label, row.loans, row.volume) for row in report.rows] == [("IA", 1, 30_000), ("OH", 2, 70_000)]
    for basis in ("fcra", "fair_value"):
        assert sum(getattr(row, basis) for row in report.rows) == pytest.approx(getattr(report.result, basis).cost)
    assert "anchor is spread" in report.notes[0] and "inferred once, from all 3 loans" in report.notes[1]
    assert [row.label for row in loans(anchored, by="interest_rate", plugins=PLUGINS).rows] == ["2%", "4.5%"]
    assert 'Did you mean "state"?' in refusal(loans, anchored, by="stat", plugins=PLUGINS)
    assert "and a table of loans" in refusal(loans, spec(), plugins=PLUGINS)


def test_the_command(table, tmp_path):
    table("balance,maturity,interest_rate\n" + "1000,10,4\n" * 150 + "0,5,4\n").save(tmp_path / "spec.toml")

    def output(*options):
        done = CliRunner().invoke(loans_command, [str(tmp_path / "spec.toml"), *options], obj=PLUGINS)
        assert done.exit_code == 0, done.output
        return done.stdout

    assert "51 others" in output() and "Total" in output()
    assert len(list(csv.DictReader(io.StringIO(output("--format", "csv"))))) == 151
    found = json.loads(output("--by", "maturity", "--format", "json"))
    assert [(row["label"], row["fcra"]["rate"]) for row in found["rows"]] == [
        ("5", None),
        ("10", pytest.approx(found["program"]["fcra"]["rate"])),
    ]


def test_a_heading_may_give_its_unit(table):
    plain = table("balance,maturity,deferral_years,interest_spread,payments_per_year\n100000,7.5,1,0.25%,12\n")
    expected = fvframe.value(plain).fcra.rate
    headed = "balance,Maturity (months),Deferral in months,Interest spread (bp),payments_per_year\n100000,90,12,25,12\n"
    result = fvframe.value(table(headed))
    assert (result.fcra.rate, result.warnings) == (pytest.approx(expected), ())
    assert "heads two columns" in refusal(fvframe.value, table("balance,maturity,maturity_months\n5,1,12\n"))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("balance,maturity\n50000,84\n50000,60\n", '"maturity" is read as years'),
        ("balance,maturity\n$,months\n50000,24\n50000,36\n", 'The file says "months"'),
        ("balance,maturity,annual_fee\n100000,5,25\n", "For basis points, add columns = { annual_fee_bp"),
        ("balance,maturity,repayment\n100000,5,Bullet\n", 'columns = { amortization = "repayment" }'),
        ("balance,maturity,made\n100000,5,Jan 2020\n", "columns of figures are not used: made"),
    ],
)
def test_a_column_in_another_unit_or_under_another_name_is_warned_of(table, text, words):
    assert words in " ".join(fvframe.value(table(text, interest_rate="4%")).warnings)


def test_a_subtotal_is_refused_wherever_its_label_stands(table):
    text = "state,id,balance\nOH,A,10000\nOH,B,30000\nOH,Subtotal,40000\nIA,C,60000\n"
    assert '"Subtotal" is a sum' in refusal(fvframe.value, table(text, maturity=5, interest_rate="4%"))
