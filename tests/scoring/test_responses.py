"""Published rates by year, responses to a reform, loan limits, and the sampling error of a change."""

import math

import numpy as np
import pytest
from scipy import stats
from small_programs import FEE, LOAN, authority, bill, codes, lines, loan, loan_data, score, thousands, volumes, write

import fvframe
from helpers import refusal

PUBLISHED = {"last_cohort": 2029, "fcra_rates": {"2027": "5%", "2028": "7%"}}


def test_a_cohort_has_its_years_published_rate_and_a_reform_adds_the_models_change():
    base = loan(budget=PUBLISHED | {"fair_value_rates": {"2027": "9%"}})
    assert authority(score(base), 3) == [50, 70, 70]
    assert thousands(score(base).total.fair_value.budget_authority[:3]) == [90] * 3
    assert authority(score(base, set={"program.volume*=": 0.9}), 3) == [-5, -7, -7]
    assert [cohort.fcra_rate for cohort in score(base, set={FEE: "1%"}).cohorts] == pytest.approx([0.04, 0.06, 0.06])


def test_the_other_basis_keeps_the_models_market_risk():
    risky = {"cash_flows": LOAN["cash_flows"] | {"annual_default_rate": "10%"}, "valuation": {"loss_multiple": 2}}
    modeled, cohort = fvframe.value(loan(**risky)), score(loan(budget=PUBLISHED, **risky)).cohorts[0]
    assert cohort.fair_value_rate - 0.05 == pytest.approx(modeled.fair_value.rate - modeled.fcra.rate)


def test_only_a_share_of_a_change_in_fair_value_passes_through():
    answer = score(loan(response={"pass_through": "30%"}), set={FEE: "1%"})
    assert (answer.total.fcra.outlays[0], answer.total.fair_value.outlays[0]) == pytest.approx((-1e4, -3e3))
    assert answer.before_responses.fair_value.outlays[0] == pytest.approx(-1e4) and "response" in codes(answer)
    halved = score(loan(response={"pass_through": "30%"}), set={"program.volume*=": 0.5})
    assert halved.total == halved.before_responses and authority(halved, 1) == [-100]


def test_volume_responds_to_each_point_of_subsidy(cli):
    write("base.toml", **loan_data(response={"volume": "8%"}))
    act = bill({"set": {FEE: "2%"}, "from": 2031})
    answer = score(act)
    assert volumes(answer) == {2031: 840} and authority(answer)[4] == pytest.approx(840 * 0.18 - 200)
    assert score(act, static=True).total == answer.before_responses
    assert volumes(score(bill({"set": {FEE: "19%"}, "from": 2031}))) == {2031: 0}


def test_a_response_is_measured_from_the_programs_own_law(cli):
    write("base.toml", **loan_data(response={"volume": "8%"}), section=[{"from": 2030, "set": {FEE: "5%"}}])
    assert set(volumes(score("base.toml")).values()) == {1000}
    assert list(volumes(score("base.toml", set={FEE + "+=": "1%"})).values()) == [920] * 5


@pytest.mark.parametrize("leaving", [0, 0.3, 1])
def test_a_loan_limit_against_drawn_loans(leaving):
    budget = {"average_loan": 100, "loan_size_dispersion": "50%", "share_leaving": f"{leaving:.0%}"}
    sizes = stats.gamma(4, scale=25).ppf((np.arange(200_000) + 0.5) / 200_000)
    expected = np.where(sizes > 120, 120 * (1 - leaving), sizes).mean() / 100
    answer = score(loan(budget=budget), set={"budget.loan_limit": 120})
    assert answer.cohorts[0].volume == pytest.approx(1e6 * expected, rel=1e-4) and "loan-limit" in codes(answer)


def test_a_programs_own_limit_is_already_in_its_volume():
    # With exponential sizes of mean 100, a limit L leaves an average of 100 (1 - exp(-L / 100)).
    budget = {"loan_limit": 100, "average_loan": 100 * (1 - math.exp(-1)), "loan_size_dispersion": "100%"}
    assert volumes(score(loan(budget=budget))) == {2027: 1000}
    raised = score(loan(budget=budget), set={"budget.loan_limit*=": 2})
    assert raised.cohorts[0].volume == pytest.approx(1e6 * (1 - math.exp(-2)) / (1 - math.exp(-1)))


def test_a_loan_limit_needs_an_average_loan():
    (error,) = score(loan(), set={"budget.loan_limit": 120}).errors
    assert error.code == "no-average-loan"
    assert "too low" in refusal(loan, {"budget.loan_limit": 0})


def test_the_rates_of_several_programs_are_weighted_by_volume(cli):
    write("all/small.toml", **LOAN)
    write("all/large.toml", **loan_data(program=LOAN["program"] | {"volume": 3e6}, discount={"rate": "100%"}))
    assert score("all").cohorts[0].fcra_rate == pytest.approx((0.2 + 3 * 0.5) / 4)


def test_the_standard_error_of_a_change_is_that_of_the_difference_on_each_path():
    pool = fvframe.load("examples/gse-2018", set={"cash_flows.paths": 16})
    changes = {"cash_flows.annual_fee+=": "10bp"}
    old, new = fvframe.value(pool), fvframe.value(fvframe.load(pool, set=changes))
    expected = fvframe.compare(pool, set=changes).programs[0].fcra.standard_error
    answer = score(pool, set=changes)
    assert answer.programs[0]._standard_errors["fcra"] == pytest.approx(expected)
    assert expected < 0.5 * min(old.fcra.standard_error, new.fcra.standard_error) * pool.program.volume
    assert codes(answer)[-1] == "sampling-error" and lines(answer).any()


def test_a_limit_where_the_baseline_has_none_is_warned_of():
    budget, limit = {"average_loan": 100}, {"budget.loan_limit": 300}
    assert "no-limit-in-baseline" in codes(score(loan(budget=budget), set=limit))
    assert "no-limit-in-baseline" not in codes(score(loan(budget=budget | {"loan_limit": 200}), set=limit))


def test_rates_that_are_carried_past_their_last_year_are_warned_of():
    assert "rates-carried-on" in codes(score(loan(budget=PUBLISHED)))
    assert "rates-carried-on" not in codes(score(loan(budget=PUBLISHED | {"last_cohort": 2028})))


def test_volume_responds_to_fhas_premium_but_not_to_a_rule_on_who_may_borrow():
    def scored(settings, **options):
        section = {"programs": "housing-and-urban-development/fha-single-family", "through": 2027, "set": settings}
        return score({"section": [section]}, paths=8, **options)

    floor, cut = {"cash_flows.minimum_down_payment": "5%"}, {"cash_flows.annual_fee": "-=25bp"}
    answers = [scored(settings) for settings in (floor, cut, floor | cut)]
    left, drawn, both = (each.cohorts[0].volume / each.cohorts[0].base_volume for each in answers)
    assert left < 1 < drawn and both == pytest.approx(left * drawn)
    assert answers[0].total == answers[0].before_responses
    assert "floor-sign-uncertain" in [warning.code for each in answers[0].programs for warning in each.warnings]
