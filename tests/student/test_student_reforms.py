"""The terms of new loans that bills change: prepayment, caps on forgiveness, single terms of plans, disbursement."""

import numpy as np
import pytest
from pytest import approx
from student_specs import one_borrower, paid, result, student

import fvframe
from helpers import refusal

# This borrower pays $100 a month on $40,000 at 5%, so $48,000 is owed after ten years and $56,000 after twenty.
POOR = {"plan": "ibr-2014", "income": 31_320}


def forgiven(flows, years):
    return flows.details["forgiven_share"] * 40_000 * 1.015**years


def test_a_borrower_who_is_headed_for_forgiveness_does_not_prepay():
    assert paid(one_borrower(**POOR, income_driven_prepayment_rate="50%"))[1:] == approx([100] * 240)


def test_a_borrower_who_would_repay_in_full_does_prepay():
    rich = {"plan": "ibr-2014", "income": 200_000}
    assert paid(one_borrower(**rich, income_driven_prepayment_rate="50%"))[13] == approx(
        paid(one_borrower(**rich))[13] / 2
    )


def test_what_a_cap_on_public_service_leaves_stays_in_the_plan():
    flows = one_borrower(**POOR, public_service_share="100%", public_service_cap=8_000)
    assert paid(flows)[1:] == approx([100] * 240)
    # The cap takes the unpaid interest. The $40,000 that is left grows to $48,000 again.
    assert forgiven(flows, 10) == approx(8_000 + 48_000 / 1.015**10)


def test_what_a_cap_on_a_plans_forgiveness_leaves_is_repaid():
    flows = one_borrower(**POOR, forgiveness_cap=55_000)
    assert forgiven(flows, 20) == approx(55_000)
    assert paid(flows)[241:251] == approx([100] * 10) and 1_000 < paid(flows)[241:].sum() < 1_030


def test_what_is_still_owed_after_fifty_years_is_discharged():
    flows = one_borrower(plan="ibr-2014", income=0, forgiveness_cap=0)
    assert flows.details["discharged_share"] == approx((1 + 50 * 0.05) / 1.015**50)


@pytest.mark.parametrize("cap", ["public_service_cap", "forgiveness_cap"])
def test_a_lower_cap_never_costs_more_and_a_high_one_changes_nothing(cap):
    loans = {"plan": "paye", "debt": 120_000, "public_service_share": "30%", "income_driven_prepayment_rate": "5%"}
    rates = [result(**loans, **{cap: dollars}).fcra.rate for dollars in (0, 1, 20_000, 57_500, 150_000, 1e9)]
    assert rates[1:] == sorted(rates[1:]) and rates[0] == approx(rates[1], abs=1e-4)
    assert rates[-1] == approx(result(**loans).fcra.rate, abs=1e-12)


def test_a_cap_of_nothing_is_the_end_of_forgiveness_for_public_service():
    loans = {"plan": "rap", "income_driven_prepayment_rate": "5%", "default_probability": "30%"}
    assert result(**loans, public_service_share="30%", public_service_cap=0).fcra.rate == approx(
        result(**loans).fcra.rate
    )


def test_one_term_of_a_plan_is_changed_and_the_rest_stay():
    terms = {"rap": {"minimum_payment": 25}}
    assert paid(one_borrower(plan="rap", income=0, plan_terms=terms))[1:] == approx([25] * 360)
    assert paid(one_borrower(plan="rap", income=60_000, plan_terms=terms))[1] == approx(250)


def test_a_term_of_a_plan_takes_relative_changes_one_after_another(tmp_path):
    first = fvframe.load(student(plan="rap"), set={"cash_flows.plan_terms.rap.minimum_payment": "+=15"})
    second = fvframe.load(first, set={"cash_flows.plan_terms.rap.income_tiers.income_share": "*=2"})
    plan = second.cash_flows.read_book().plans["rap"]
    assert (plan.minimum_payment, plan.income_tiers[-1].income_share, plan.forgiven_after) == (25, 0.2, 30)
    assert list(second.cash_flows.plan_terms) == ["rap"] and "forgiven_after" not in first.to_toml()
    second.save(tmp_path / "spec.toml")
    assert fvframe.load(tmp_path / "spec.toml").cash_flows == second.cash_flows


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ({"rep": {"minimum_payment": 5}}, 'cash_flows.plan_terms.rep: "rep" is not a plan'),
        ({"rap": {"minimum_paymnt": 5}}, '"minimum_payment"'),
        ({"rap": {"forgiven_after": 99}}, "cash_flows.plan_terms.rap.forgiven_after: 99 is over the limit"),
        ({"standard": {"poverty_exemption": "150%"}}, "cash_flows.plan_terms.standard.poverty_exemption: Only for"),
    ],
)
def test_a_bad_term_is_refused_by_name(terms, words):
    assert words in refusal(student, plan_terms=terms)


@pytest.mark.parametrize(
    ("settings", "key"),
    [
        ({"cancellation": 10_000}, "cancellation"),
        ({"pause_years": 1}, "pause_years"),
        ({"pause_interest": "waived"}, "pause_interest"),
        ({"rate_cap": "3%"}, "rate_cap"),
        ({"public_service_cap": 0}, "public_service_cap"),
        ({"forgiveness_cap": 0}, "forgiveness_cap"),
        ({"plan_terms": {"rap": {"minimum_payment": 25}}}, "plan_terms.rap"),
    ],
)
def test_a_setting_that_cannot_reach_these_loans_is_warned_of(settings, key):
    loans = {"default_probability": "10%"}
    changed = result(**loans, **settings)
    assert changed.fcra.rate == result(**loans).fcra.rate
    assert [(warning.code, warning.key) for warning in changed.warnings] == [("setting-ignored", f"cash_flows.{key}")]


def test_one_share_of_income_in_a_plan_with_tiers_is_warned_of():
    changed = result(plan="rap", plan_terms={"rap": {"income_share": "5%"}})
    assert "income-share-under-tiers" in [warning.code for warning in changed.warnings]


def test_loans_of_the_second_year_are_discounted_to_their_own_disbursement():
    curve = {"curve": "treasury-2021-03-31"}
    now, later = (result(discount=curve | {"years_ahead": years}).fcra.rate for years in (0, 1))
    split = result(discount=curve, disbursement=["70%", "30%"]).fcra
    assert split.rate == approx(0.7 * now + 0.3 * later) and not np.isclose(now, later)
    assert split.details["plans"]["standard"]["rate"] == approx(split.rate)
