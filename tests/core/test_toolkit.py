"""`fvframe.toolkit`, and that the bundled plugins treat like input alike."""

import math
from pathlib import Path

import attrs
import openpyxl
import pytest

import fvframe
from fvframe import toolkit
from helpers import PLUGINS, refusal, spec

THIRDS = ["33.33%"] * 3
CARD = "ltv_band,coverage,760+,680-759,620-679{}\n95.01-97,35,0.6,1.0,1.8{}\n<=95,30,0.4,0.8,1.4{}\n"


@pytest.mark.parametrize(
    ("rate", "periods", "lent", "payment"),
    [(0, 36, 36_000, 1000), (1e-12 / 12, 360, 120_000, 333.333333338), (0.03875 / 12, 360, 427_500, 2010.263534)],
)
def test_level_payments(rate, periods, lent, payment):
    assert lent * toolkit.level_payment(rate, periods) == pytest.approx(payment, rel=3e-10)


@pytest.mark.parametrize("rate", [-0.01, 0, 0.05])
def test_a_level_balance_rolls_forward(rate):
    balance = 1.0
    for left in range(9, -1, -1):
        balance = balance * (1 + rate) - toolkit.level_payment(rate, 10)
        assert toolkit.level_balance(rate, 10, left) == pytest.approx(balance, abs=1e-13)


@pytest.mark.parametrize(
    ("target", "key"),
    [
        ("examples/table-b1", "disbursement"),
        ("examples/student-ibr", "default_timing"),
        ("examples/student-ibr", "family_sizes"),
        ("examples/fha-2014", "claim_delay"),
    ],
)
def test_three_rounded_thirds_are_thirds_everywhere(target, key):
    def rate(shares):
        return fvframe.project(fvframe.load(target, set={f"cash_flows.{key}": shares}), paths=2).cost.mean()

    assert rate(THIRDS) == pytest.approx(rate([f"{100 / 3}%"] * 3), rel=1e-12)
    assert "sum to 99%" in refusal(rate, ["33%"] * 3)


@pytest.mark.parametrize(
    ("call", "table", "meant"),
    [
        ("calibrate abs t.csv", "collateral,maturity,expectd_loss\nstudent,5,1", "expected_loss"),
        ("calibrate bonds t.csv", "year,rating,spread,maturity,defualt_rate\n2020,A,1,5,2", "default_rate"),
        ("fha reserve t.csv", "cohort,volume,subsidy_rate,intrest_rate\n2010,1e9,-2,1", "interest_rate"),
        (
            "run examples/mi-2018 --set cash_flows.insurance.rate_card=t.csv",
            "ltv_band,coverage,standrd,620+\n<=97,30,yes,1",
            "standard",
        ),
    ],
)
def test_a_misspelled_column_is_named_everywhere(cli, call, table, meant):
    Path("t.csv").write_text(table)
    done = cli(*call.split())
    assert f'Did you mean "{meant}"' in done.err


@pytest.mark.parametrize(
    ("headings", "bands"),
    [
        ("<620,620-679,680+", [(0, 619), (620, 679), (680, math.inf)]),
        ("<=619,620 - 679,>=680", [(0, 619), (620, 679), (680, math.inf)]),
        ("Below 620,620 to 679,>679", [(0, 619), (620, 679), (680, math.inf)]),
        ("<700,700+", [(0, 699), (700, math.inf)]),
        ("639 and below,640,700 or more", [(0, 639), (640, 699), (700, math.inf)]),
    ],
)
def test_bands_of_scores(tmp_path, headings, bands):
    (tmp_path / "card.csv").write_text(f"ltv,coverage,{headings}\n<=97,30" + ",1.5" * len(bands))
    cells = toolkit.read_rate_card(tmp_path / "card.csv", pytest.fail)
    assert sorted(attrs.astuple(cell.credit_score) for cell in cells) == bands


def test_a_band_that_holds_no_loan_changes_nothing(tmp_path):
    def rate(*below_620):
        (tmp_path / "card.csv").write_text(CARD.format(*below_620))
        changes = {"cash_flows.insurance.rate_card": tmp_path / "card.csv"}
        return fvframe.value(fvframe.load("examples/mi-2018", set=changes), paths=4).fcra.rate

    assert rate(",<620", ",3.6", ",2.8") == rate("", "", "")


@pytest.mark.parametrize(
    ("card", "said"),
    [
        ("ltv,coverage,620-679,700+\n<=97,30,1,0.5", "no score band between 620-679 and 700+"),
        ("ltv,coverage,620+\n<=85,30,1\n90.01-97,30,2", "no LTV band between <=85 and 90.01-97"),
    ],
)
def test_a_gap_between_bands_is_warned_of(cli, card, said):
    Path("t.csv").write_text(card)
    assert said in cli("run", "examples/mi-2018", "--paths", 4, "--set", "cash_flows.insurance.rate_card=t.csv").err


def ten_year_rates(tmp_path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "outlook.xlsx")
    wanted = {"rate": toolkit.Series("10 year", "the 10-year rate", 0.2, 30)}
    return toolkit.read_time_series(tmp_path / "outlook.xlsx", wanted).values["rate"].tolist()


YEARS, NOMINAL, OTHER = ["", 2025, 2026, "2027E", "2028 (proj.)"], ["10-year", 4, 4, 5, 5], ["10-year", 2, 2, 2, 2]


@pytest.mark.parametrize(
    "sheets",
    [
        {"One": [YEARS, ["Real 10-year", 2, 2, 2, 2], NOMINAL]},
        {"Fiscal": [YEARS, OTHER], "Calendar": [YEARS, NOMINAL]},
        {"One": [YEARS, NOMINAL, NOMINAL], "Copy": [YEARS, NOMINAL]},
    ],
)
def test_projections_are_read_where_only_one_series_can_be_meant(tmp_path, sheets):
    assert ten_year_rates(tmp_path, **sheets) == [4, 4, 5, 5]


def test_projections_that_disagree_are_refused_by_name(tmp_path):
    said = refusal(ten_year_rates, tmp_path, Adverse=[YEARS, OTHER], Baseline=[YEARS, NOMINAL])
    assert '"Adverse" and "Baseline"' in said
    assert "could each be the 10-year rate" in refusal(ten_year_rates, tmp_path, One=[YEARS, OTHER, NOMINAL])


def test_parameters_are_saved_and_read_back_and_never_replace_an_input(tmp_path):
    @attrs.frozen
    class Parameters:
        premium: fvframe.Rate

    path = tmp_path / "p.toml"
    toolkit.save_parameters(path, {"premium": "40 bp"}, [], "Two\nlines")
    assert toolkit.read_parameters(None, path, Parameters) == Parameters(0.004)
    assert "This is an input" in refusal(toolkit.save_parameters, path, {}, [None, path])


def test_a_context_and_a_projection_take_a_target():
    context = toolkit.context_of("examples/table-b1", seed=3)
    assert (context.seed, context.curve) == (3, fvframe.project("examples/table-b1").curve)


def test_a_model_for_one_kind_refuses_the_other():
    student = spec({"kind": "guarantee"}, model="student", interest_rate="3%", debt=1, income=1)
    assert '"student" is for direct loans only' in refusal(fvframe.value, student)


def test_a_plugins_inferred_setting_gets_a_column_and_is_watched():
    @attrs.frozen
    class Graded:
        grade: str | None = fvframe.setting("The grade.", default=None, inferred=True)

        def value(self, case):
            grade = self.grade or ("poor" if case.flows.fees.any() else "good")
            return case.scale_losses({"good": 2, "poor": 3}[grade]).with_details(grade=grade)

    class Plugin:
        @fvframe.hookimpl
        def register_methods(self, register):
            register("graded", Graded)

    plugins = fvframe.load_plugins(Plugin())
    graded = fvframe.load("examples/table-b1", set={"valuation.method": "graded"}, plugins=plugins)
    assert fvframe.run(graded, plugins=plugins).to_pandas().grade[0] == "good"
    assert "grade" not in fvframe.run("examples/table-b1", plugins=PLUGINS).to_pandas()
    (change,) = fvframe.compare(graded, set={"cash_flows.upfront_fee": "1%"}, plugins=plugins).programs
    assert ("grade", "good", "poor") in [(one.key, one.before, one.after) for one in change.chosen]
