"""The bundled student loan bills against CBO's published scores, and two reforms against a hand calculation."""

import statistics

import pytest
from pytest import approx

import fvframe
from fvframe_consumer import figures, scores


@pytest.fixture(scope="module")
def published():
    return list(scores.student_scores())


def test_the_options_of_2020_are_near_cbos_figures_for_2030(published):
    options = published[:6]
    assert statistics.median(abs(figure.relative_error) for figure in options) < 0.25
    assert all(0.5 < figure.ours / figure.published < 2 and figure.evidence == "selected" for figure in options)


def test_the_cancellation_and_the_pause_are_near_cbos_figures(published):
    assert [figure.ours for figure in published[6:]] == [approx(400e9, rel=0.2), approx(5e9, rel=0.3)]


def test_the_cancellations_sections_reach_the_borrowers_that_cbo_assumed(published):
    def cost(dollars):
        loans = fvframe.load("baseline-2022-05/outstanding/student-loans", set={"cash_flows.cancellation": dollars})
        return fvframe.project(loans).cost[0]

    by_hand = 0.95 * 0.9 * (0.35 * cost(10_000) + 0.65 * cost(20_000) - cost(0))
    assert published[6].ours == approx(by_hand, rel=1e-4)


def test_market_risk_by_plan_misses_by_less_than_four_and_a_half_points():
    *by_plan, mean_miss = figures.market_risk_by_plan()
    assert len(by_plan) == 18 and 0 < mean_miss.ours < 0.045


def test_ending_the_origination_fee_costs_the_fee():
    score = fvframe.score(
        "current-law/education/plus-parent", set={"cash_flows.upfront_fee": "0%"}, window=(2027, 2027)
    )
    assert sum(score.total.fcra.budget_authority) == approx(0.04228 * 8_136e6)
