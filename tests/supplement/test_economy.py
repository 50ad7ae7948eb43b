"""The year's economy, and the programs that CBO projects itself."""

import json
import tomllib
from pathlib import Path

import pytest
from made_up_supplement import DOTS, projections, saved, tables
from pytest import approx

import fvframe
from helpers import PLUGINS

CBO = """
vintage = 2027
[enterprises]
source = "Made up"
volume = 1e12
fcra = "-2%"
[student]
source = "Made up"
types.subsidized = { volume = 1e10, fcra = "15%" }
[report]
total = { fcra = -1e10, fair_value = 2e10, source = "Made up" }
"""


def with_treasury_loans(*rates):
    sheets = tables()
    for index, rate in enumerate(rates):
        name = f"      {'ABCD'[index] * 6} Loans"
        sheets["Table 1"].insert(6, [name, DOTS, DOTS, 0.11 + index, 1000])
        sheets["Table 5"].append([name, 10 + 5 * index, 0.11 + index, *[DOTS] * 3, 0.11 + index, rate, *[DOTS] * 5])
    return sheets


def imported(cli, *options, sheets=None):
    return cli("import", "supplement", saved(sheets or tables()), "-o", "out", *options)


def curves():
    return tomllib.loads(Path("out/_economy.toml").read_text())["curves"]


def test_discount_rates_are_inferred_from_treasury_rate_loans_without_a_stale_one(cli):
    done = imported(cli, sheets=with_treasury_loans(3.0, 3.0, 1.2, 3.0))
    assert done.status == 0 and done.out.count("no: too far off") == 1
    omb = curves()["omb"]
    assert omb["kind"] == "fitted" and set(omb["par_yields"].values()) == {"2.98%"}  # 3% a year, paid twice a year


@pytest.mark.parametrize("discount_rate", [0.0296, 0.0304])
def test_a_loans_interest_subsidy_shows_on_which_side_of_its_rate_omb_discounts(cli, discount_rate):
    sheets = with_treasury_loans(3.0, 3.0, 3.0)
    for row in sheets["Table 5"][-3:]:
        maturity = row[1]
        payment = 0.03 / (1 - 1.03**-maturity)
        row[4] = 100 * (1 - sum(payment / (1 + discount_rate) ** year for year in range(1, maturity + 1)))
    loans = json.loads(imported(cli, "--format", "json", sheets=sheets).out)["discount_rates"]["loans"]
    assert [loan["implied_rate"] for loan in loans] == approx([discount_rate] * 3, abs=1e-5)


def test_with_too_few_such_loans_the_markets_curve_stands_in_with_a_warning(cli):
    done = imported(cli, sheets=with_treasury_loans(3.0))
    assert "cannot be inferred" in done.err and "treasury-2025-12-31" in done.err
    assert curves()["omb"]["kind"] == "assumed"


def test_a_treasury_rate_loan_is_worth_par_on_any_curve(cli):
    imported(cli, sheets=with_treasury_loans(3.0, 3.0, 3.0))
    found = fvframe.compare("out/bridges/bbbbbb-loans.toml", set={"discount.shift": "2%"}, plugins=PLUGINS)
    assert found.programs[0].fcra.change == approx(0, abs=1e-3 * 1e6)


def test_a_new_year_needs_the_workbook_the_projections_and_one_short_file(cli):
    Path("cbo.toml").write_text(CBO)
    assert imported(cli, "--projections", projections(), "--cbo", "cbo.toml").status == 0
    assert curves()["cbo"]["par_yields"]["10y"] == "4%"
    run = json.loads(cli("run", "out", "--format", "json").out)
    rates = {program["id"]: program["fcra"]["rate"] for program in run["programs"]}
    assert rates["enterprises/single-family-guarantees"] == approx(-0.02, abs=1e-5)
    assert rates["education/subsidized"] == approx(0.15, abs=1e-4)
    assert [row["fair_value"] for row in run["published"] if row["group"] == "Total"] == [2e10]


@pytest.mark.parametrize(
    ("text", "options", "said"),
    [
        (CBO, (), "--projections"),
        (CBO.replace("2027", "2026"), ("--projections", "outlook.csv"), "vintage"),
        (CBO.replace("types.subsidized", "types.subsidised"), ("--projections", "outlook.csv"), "types.subsidised"),
        (CBO, ("--projections", "cbo.toml"), "cbo.toml"),
        (CBO.replace("1e12", "1_177_000"), ("--projections", "outlook.csv"), "enterprises.volume"),
        (CBO.replace("1e12", "1_177_000_000"), ("--projections", "outlook.csv"), "enterprises.volume"),
        (CBO.replace("volume = 1e10", "volume = 16_965_000"), ("--projections", "outlook.csv"), "subsidized.volume"),
        (CBO.replace("2e10", "52.6"), ("--projections", "outlook.csv"), "report.total.fair_value"),
    ],
)
def test_a_bad_file_of_cbos_is_named_and_nothing_is_written(cli, text, options, said):
    Path("cbo.toml").write_text(text)
    projections()
    done = imported(cli, "--cbo", "cbo.toml", *options)
    assert done.status == 1 and said in done.err and not Path("out").exists()


def test_doubtful_figures_of_cbos_are_warned_of(cli):
    Path("cbo.toml").write_text(CBO.replace('"-2%"', '"-29.8%"'))
    path = Path(projections())
    path.write_text("\n".join(path.read_text().splitlines()[:45]))
    said = " ".join(imported(cli, "--projections", path, "--cbo", "cbo.toml").err.split())
    assert "points from the model's" in said and "ends in 2030" in said and "plus-graduate, plus-parent, for" in said


def test_near_rates_for_parents_give_near_fair_values_past_the_bound_of_a_fit(cli):
    def market_risk(rate):
        student = f'[student]\nsource = "Made up"\ntypes.plus-parent = {{ volume = 1e10, fcra = "{rate}%" }}'
        Path("cbo.toml").write_text(f"vintage = 2027\n{student}")
        imported(cli, "--projections", projections(), "--cbo", "cbo.toml")
        result = fvframe.value(fvframe.load("out/education/plus-parent.toml", plugins=PLUGINS))
        return result.spec.cash_flows.prepayment_rate, result.fair_value.rate - result.fcra.rate

    (within, low), (bound, high) = market_risk(-14.5), market_risk(-13)
    assert within < bound == 0.3 and abs(low - high) < 0.04


def test_a_short_rate_in_fractions_is_refused(cli):
    path = Path(projections())
    path.write_text(path.read_text().replace(",3.0,4.0,", ",0.03,4.0,"))
    assert "looks like a fraction" in imported(cli, "--projections", path).err


def test_other_fees_reach_the_cash_flows(cli):
    sheets = tables()
    sheets["Table 5"][0].append("Other fees")
    sheets["Table 5"][4][9] = DOTS
    sheets["Table 5"][4].append(1.0)
    imported(cli, sheets=sheets)
    spec = fvframe.load("out/bridges/toll-bridges.toml", plugins=PLUGINS)
    assert (spec.cash_flows.upfront_fee, spec.anchor.fees) == (0.01, 0)


def test_fees_are_restated_on_the_guaranteed_portion_and_stay_within_the_laws_limits(cli):
    sheets = tables()
    sheets["Table 6"][4][5] = -7.0  # an annual fee of over 1% would be needed to explain it
    rule = 'match = "Ferry"\nfees_on = "guaranteed-portion"\nmost_annual_fee = "0.55%"\nsource = "Made up"'
    Path("rules.toml").write_text(f"[[rule]]\n{rule}")
    imported(cli, "--rules", "rules.toml", sheets=sheets)
    spec = fvframe.load("out/bridges/ferry-housing-guarantees.toml", plugins=PLUGINS)
    assert (spec.cash_flows.upfront_fee, spec.cash_flows.annual_fee) == approx((0.02 / 0.8, 0.0055))
    assert fvframe.value(spec).fcra.components["fees"] == approx(-0.07, abs=1e-5)


def test_a_rule_that_would_match_forever_is_refused_or_passed_over(cli):
    sheets = tables()
    sheets["Table 1"][6][0] = sheets["Table 5"][4][0] = "      Toll Bridges of the Northern and Western Counties Alone"
    Path("rules.toml").write_text("[[rule]]\nmatch = '(\\w+\\s?)+ Loans$'\nsector = 'consumer'\nreason = 'Any.'")
    done = imported(cli, "--rules", "rules.toml", sheets=sheets)
    assert done.status == 0 or "rules.toml" in done.err
