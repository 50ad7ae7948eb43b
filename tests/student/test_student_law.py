"""What the law of each year decides: the rate, capitalization, SAVE, the tiers, and who may enter a plan."""

import itertools
import statistics

import numpy as np
import pytest
from student_specs import ALIKE, BASE, one_borrower, paid, result, student

import fvframe
from fvframe.toolkit import context_of
from fvframe_consumer.student.plan_book import read_plans
from helpers import refusal, spec

BOOK = read_plans(None)
CURVE = {"curve": "treasury-2024-12-31"}


def tied(discount, **settings):
    settings = {key: value for key, value in BASE.items() if key != "interest_rate"} | settings
    return fvframe.value(spec({"sector": "student"}, discount, {"loss_multiple": 2}, **settings)).fcra


def test_the_rate_is_the_ten_year_yield_plus_the_spread_within_the_cap():
    # Treasury published a 10-year yield of 4.58% for that day.
    assert tied(CURVE, interest_spread="2.05%").details["interest_rate"] == pytest.approx(0.0458 + 0.0205, abs=1e-9)
    assert tied(CURVE, interest_spread="4.6%", rate_cap="8.25%").details["interest_rate"] == 0.0825


def test_a_rise_in_rates_costs_little_where_the_rate_follows():
    def change(**rate):
        return tied(CURVE | {"shift": "1%"}, **rate).rate - tied(CURVE, **rate).rate

    assert abs(change(interest_spread="2%")) < 0.015 and change(interest_rate="6.5%") > 0.06


@pytest.mark.parametrize(("cohort", "capitalized"), [(2021, True), (2022, False), (2026, False)])
def test_capitalization_ends_with_those_who_enter_repayment_in_july_2023(cohort, capitalized):
    def rate(**settings):
        return result(program={"cohort": cohort}, **ALIKE | {"grace_months": 18} | settings).fcra.rate

    assert rate() == rate(capitalize=capitalized) != rate(capitalize=not capitalized)


@pytest.mark.parametrize(("capitalize", "months"), [(False, 120), (True, 180)])
def test_the_tiered_term_goes_by_principal(capitalize, months):
    flows = one_borrower(
        24_000, plan="tiered-standard", grace_months=24, capitalize=capitalize
    )  # $26,400 with interest
    assert np.count_nonzero(paid(flows) > 1e-6) == pytest.approx(months, abs=1)


@pytest.mark.parametrize(("plan", "share"), [("save", 0.05), ("save-graduate", 0.1)])
def test_save_takes_a_share_of_income_above_225_percent_of_the_guideline(plan, share):
    flows = fvframe.project(student(program={"cohort": 2025, "volume": 40_000}, plan=plan, **ALIKE)).flows
    assert paid(flows)[1] == pytest.approx(share * (45_000 - 2.25 * 15_650) / 12, abs=0.005)


@pytest.mark.parametrize(("debt", "years"), [(12_000, 10), (12_001, 11), (15_000, 13), (40_000, 20)])
def test_save_forgives_a_small_debt_sooner(debt, years):
    assert np.count_nonzero(paid(one_borrower(debt, plan="save", income=36_000))) == 12 * years


def test_every_year_has_its_own_guideline():
    assert [BOOK.guideline(year)[0] for year in range(2009, 2027)] == list(range(2009, 2027))
    assert (BOOK.guideline(2025)[1].first_person, BOOK.guideline(2025)[1].further_person) == (15_650, 5_500)


@pytest.mark.parametrize("plan", ["rap", "save", "ibr-2014", "paye"])
def test_parents_may_not_enter(plan, tmp_path):
    assert f'A parent borrower may not enter "{plan}"' in refusal(student, borrower="parent", plan=plan)
    (tmp_path / "b.csv").write_text(f"debt,income,plan\n9000,50000,icr\n9000,50000,{plan}\n")
    assert "line 3, column 3 (plan): A parent" in refusal(result, borrower="parent", borrowers=tmp_path / "b.csv")
    assert student(borrower="parent", plan_shares={plan: 0, "icr": "100%"}).cash_flows.shares == {"icr": 1}


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("plus-parent", {"cash_flows.plan": "rap"}),
        ("plus-parent", {"cash_flows.plan_shares": {"rap": "60%", "paye": "40%"}}),
        ("plus-graduate", {"cash_flows.plan": "save"}),
    ],
)
def test_a_plan_that_is_closed_leaves_a_catalogs_loans_as_they_are(name, changes):
    base, reform = (fvframe.value(fvframe.load(f"fy2022/education/{name}", set=each)) for each in ({}, changes))
    assert (reform.fcra.rate, reform.fair_value.rate) == pytest.approx((base.fcra.rate, base.fair_value.rate))
    assert [warning.code for warning in reform.warnings if warning not in base.warnings] == ["plan-closed"]


def test_one_plan_for_a_whole_catalog_keeps_the_parents_loans(cli):
    done = cli("run", "fy2022/education", "--set", "cash_flows.plan=rap")
    assert done.status == 0 and "PLUS (Parent)" in done.out and "may not enter" in done.err


def test_a_bill_can_open_a_plan_to_parents():
    changes = {"cash_flows.plan": "rap", "cash_flows.plan_terms.rap.closed_to": []}
    plans = fvframe.project(fvframe.load("fy2026/education/plus-parent", set=changes)).flows.details["plans"]
    assert set(plans) == {"rap", "rap, public service"}


def test_interest_on_plus_loans_is_capitalized_under_every_law():
    assert all(fvframe.load(f"fy2026/education/plus-{who}").cash_flows.capitalize for who in ("parent", "graduate"))
    flows = fvframe.project(student(program={"cohort": 2026}, borrower="parent", **ALIKE | {"grace_months": 24})).flows
    assert flows.principal.sum() == pytest.approx(1.1 * flows.disbursement.sum())


def test_a_later_cohorts_cap_is_worth_what_a_full_valuation_at_each_treasury_rate_gives():
    years, target = 9, "baseline-2020-03/education/unsubsidized-graduate"
    later = fvframe.load(target, set={"discount.years_ahead": years, "cash_flows.borrower_count": 256})

    def rate(**changes):
        return fvframe.project(fvframe.load(later, set=changes)).cost[0] / later.program.volume

    forward, full_valuation = context_of(later).curve.par_yield(10), 0
    edges = np.linspace(0.095 - 0.036 - forward, 0.14, 9)
    moves = statistics.NormalDist(0, fvframe.toolkit.TREASURY_VOLATILITY * years**0.5)
    for low, high in itertools.pairwise(edges):
        move = (low + high) / 2
        uncapped, capped = (
            rate(**{"discount.shift": f"{move:.4%}", "cash_flows.interest_rate": f"{paid:.4%}"})
            for paid in (forward + move + 0.036, 0.095)
        )
        full_valuation += (moves.cdf(high) - moves.cdf(low)) * (capped - uncapped)
    ours = rate() - rate(**{"cash_flows.rate_cap": "50%"})
    assert ours > 0.005 and ours == pytest.approx(full_valuation, rel=0.1)


@pytest.mark.parametrize(("limit", "rate"), [({"rate_cap": "1%"}, 0.01), ({"rate_floor": "20%"}, 0.2)])
def test_a_limit_that_is_sure_to_bind_is_the_rate(limit, rate):
    details = tied(CURVE | {"years_ahead": 2}, interest_spread="4.6%", **limit).details
    assert details["interest_rate"] == pytest.approx(rate, abs=3e-3)


def test_a_later_cohort_is_no_poorer_when_its_dollars_are_dated():
    def rate(cohort, **settings):
        same = {"plan": "ibr-2014", "wage_growth": "2%", "inflation": "2%", "default_probability": "20%"}
        return result(program={"cohort": cohort}, **same | settings).fcra.rate

    assert rate(2036, dollars_of=2026) == pytest.approx(rate(2026), abs=1e-3) and rate(2036) > rate(2026) + 0.03
