"""Loans that are already made: the drawn portfolio, and what a change to it costs."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from plain_student import borrowers_of, largest_gap, plain_lines
from pytest import approx
from student_specs import BASE, VOLUME, settings_in_force

import fvframe
from fvframe_consumer.student.outstanding import draw_outstanding
from helpers import refusal, spec

CURRENT_LAW = "baseline-2026-02/outstanding/student-loans"
# Debts run evenly from nothing to $20,000 for 3,000 borrowers, and 1,000 more owe $70,000 on average.
BANDS = [
    {"debt_from": 0, "dollars": 30e6, "borrowers": 3_000},
    {"debt_from": 20_000, "dollars": 70e6, "borrowers": 1_000},
]
UNDER_WAY = {
    "in_school_share": "20%",
    "forbearance_share": "20%",
    "years_counted": 11,
    "public_service_years_counted": 4,
    "rate_dispersion": "20%",
}
AT_PAR = {"rate": f"{((1 + 0.05 / 12) ** 12 - 1) * 100:.12f}%"}


def stock(portfolio=None, discount=None, **settings):
    base = {key: value for key, value in BASE.items() if key != "debt"}
    settings = base | {"portfolio": {"debt_bands": BANDS} | (portfolio or {})} | settings
    return spec({"sector": "student", "cohort": 2027}, discount, {"loss_multiple": 2}, **settings)


def cost(*args, **settings):
    return fvframe.project(stock(*args, **settings)).cost[0] / VOLUME


def drawn(loans):
    model = settings_in_force(loans)
    return draw_outstanding(model, model.portfolio, 0)


@settings(max_examples=30)
@given(
    st.fixed_dictionaries(
        {
            "plan": st.sampled_from(["standard", "extended", "paye", "icr", "save", "rap"]),
            "cancellation": st.sampled_from([0, 10_000]),
            "pause_years": st.sampled_from([0, 1 / 12, 1, 2.5, 20]),
            "pause_interest": st.sampled_from(["accrued", "waived"]),
        },
        optional=dict.fromkeys(("public_service_cap", "forgiveness_cap"), st.just(15_000)),
    )
)
def test_equals_the_plain_loop(changes):
    rates = {"prepayment_rate": "5%", "income_driven_prepayment_rate": "5%", "discharge_rate": "1%"}
    risks = {"default_probability": "30%", "recovery_rate": "60%", "public_service_share": "30%"}
    loans = stock(UNDER_WAY, borrower_count=16, **rates | risks | changes)
    lines = plain_lines(loans, borrowers_of(loans, pool=drawn(loans)[0]), 0.3)
    flows = fvframe.project(loans).flows
    lines["principal"][0] = flows.details["cancelled"]
    assert largest_gap(flows, lines) < 1e-6


def test_the_drawn_borrowers_have_federal_student_aids_balances():
    loans = fvframe.load(CURRENT_LAW)
    portfolio, (pool, in_default) = loans.cash_flows.portfolio, drawn(loans)
    band = np.searchsorted([band.debt_from for band in portfolio.debt_bands], pool.debt, "right") - 1
    dollars = portfolio.dollars * (pool.weight + in_default.weight)
    assert np.bincount(band, dollars) == approx([band.dollars for band in portfolio.debt_bands])
    assert np.bincount(band, dollars / pool.debt) == approx([band.borrowers for band in portfolio.debt_bands])
    defaulted = portfolio.dollars * in_default.weight
    assert (defaulted.sum(), (defaulted / pool.debt).sum()) == approx((234.1e9, 9.3e6))
    shares = dict(zip(pool.plan_names, np.bincount(pool.plan, pool.weight) / pool.weight.sum(), strict=True))
    assert shares == approx(loans.cash_flows.shares, abs=0.015)
    assert np.average(pool.interest_rate, weights=pool.weight) == approx(0.058)
    assert loans.cash_flows.is_outstanding and not loans.program.in_totals


def test_the_face_value_cancelled_is_that_worked_out_by_hand():
    # Half of the first band owes $5,000 on average, and the other 2,500 borrowers get all $10,000.
    details = fvframe.project(stock(cancellation=10_000, borrower_count=2048)).flows.details
    assert details["cancelled"] / VOLUME == approx((1_500 * 5_000 + 2_500 * 10_000) / 100e6, rel=1e-4)


def test_a_dollar_cancelled_costs_a_dollar_on_safe_loans_at_the_treasury_rate():
    case = fvframe.project(stock(discount=AT_PAR, cancellation=10_000))
    assert cost(discount=AT_PAR) == approx(0, abs=1e-9)
    assert case.cost[0] == approx(case.flows.details["cancelled"])


def test_a_dollar_cancelled_costs_nothing_if_it_would_be_forgiven_anyway():
    assert cost(plan="paye", income=0, cancellation=10_000) == approx(cost(plan="paye", income=0))


def test_cancelling_everything_costs_what_the_loans_are_worth():
    portfolio = UNDER_WAY | {"in_default": {"dollars": 10e6, "borrowers": 600}}
    everything = fvframe.value(stock(portfolio, plan="rap", cancellation=1e9, recovery_rate="50%"))
    assert (everything.fcra.rate, everything.fair_value.rate) == approx((1, 1))
    assert everything.fcra.details["cancelled"] == approx(VOLUME)


def test_loans_in_default_are_worth_their_collections_on_both_bases():
    portfolio = {"in_default": {"dollars": 10e6, "borrowers": 600}}
    valued = fvframe.value(stock(portfolio, {"rate": 0}, interest_rate=0, recovery_rate="40%"))
    assert (valued.fcra.rate, valued.fair_value.rate) == approx((0.06, 0.06))
    assert valued.fcra.components["other"] == approx(0.06)


def test_a_pause_costs_the_interest_that_is_waived():
    assert cost(discount=AT_PAR, pause_years=0.5, pause_interest="waived") == approx(1 - (1 + 0.05 / 12) ** -6)
    assert 0 < cost(discount=AT_PAR, pause_years=0.5) < 0.002


def test_a_cap_on_outstanding_loans_lowers_only_the_rates_above_it():
    spread = {"rate_dispersion": "20%"}
    assert cost(spread) == cost(spread, rate_cap="8%") < cost(spread, rate_cap="5%") < cost(spread, rate_cap="3%")
    assert cost(spread, rate_cap="3%") == approx(cost(interest_rate="3%"))


@pytest.mark.parametrize("change", [{"upfront_fee": "1%"}, {"subsidized": True}, {"debt": 5_000}])
def test_a_setting_for_new_loans_is_warned_of(change):
    changed = fvframe.value(stock(UNDER_WAY, default_probability="10%", **change))
    assert changed.fcra.rate == approx(cost(UNDER_WAY, default_probability="10%"))
    assert [warning.code for warning in changed.warnings] == ["setting-ignored"]


@pytest.mark.parametrize(
    ("portfolio", "words"),
    [
        ({"debt_bands": []}, "Give from 1 to 20 bands"),
        ({"debt_bands": BANDS[::-1]}, "do not rise"),
        ({"debt_bands": [{"debt_from": 5_000, "dollars": 52.5, "borrowers": 7.2}]}, "not billions or millions"),
        ({"in_default": {"dollars": 200e6, "borrowers": 10}}, "portfolio.in_default.dollars"),
        ({"in_default": {"dollars": 50e6, "borrowers": 1e6}}, "portfolio.in_default: No part"),
        ({"in_school_share": "60%", "forbearance_share": "60%"}, "more than 100%"),
    ],
)
def test_a_bad_portfolio_is_refused_by_name(portfolio, words):
    assert words in refusal(cost, portfolio)
