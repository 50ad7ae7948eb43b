"""The vectorized model against a plain loop, and what must hold for any settings."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from plain_student import borrowers_of, largest_gap, plain_lines
from pytest import approx
from student_specs import VOLUME, one_borrower, paid, result, settings_in_force, student

import fvframe
from fvframe_consumer.student import projection
from fvframe_consumer.student.borrowers import draw_borrowers
from fvframe_consumer.student.incomes import BLOCK, income_paths
from fvframe_consumer.student.plan_book import read_plans
from helpers import PLUGINS, refusal

BOOK = read_plans(None)
EVERY_PLAN = dict.fromkeys(BOOK.plans, f"{100 / len(BOOK.plans)}%")
RISKY = {"default_probability": "30%", "recovery_rate": "60%", "prepayment_rate": "4%", "discharge_rate": "1%"}


def percent(low, high):
    return st.integers(low, high).map(lambda n: f"{n}%")


SETTINGS = st.fixed_dictionaries(
    {
        "plan": st.sampled_from(list(BOOK.plans)),
        "interest_rate": percent(0, 12),
        "upfront_fee": percent(0, 5),
        "subsidized": st.booleans(),
        "capitalize": st.booleans(),
        "years_in_school": st.sampled_from([0, 0.7, 3]),
        "grace_months": st.integers(0, 9),
        "debt": st.sampled_from([900, 30_000, 200_000]),
        "income": st.sampled_from([0, 25_000, 60_000, 300_000]),
        "public_service_share": percent(0, 100),
        "prepayment_rate": percent(0, 100),
        "income_driven_prepayment_rate": percent(0, 20),
        "discharge_rate": percent(0, 5),
        "default_probability": percent(0, 100),
        "recovery_rate": percent(0, 110),
        "recovery_lag": st.sampled_from([0, 1.5]),
        "recovery_years": st.sampled_from([0, 2]),
        "borrower_count": st.just(16),
    },
    optional=dict.fromkeys(("public_service_cap", "forgiveness_cap"), st.sampled_from([0, 5_000, 57_500])),
)


def agrees(spec, case, shift=0.0, pool=None):
    lines = plain_lines(spec, borrowers_of(spec, pool=pool), case.flows.details["default_probability"], shift)
    assert largest_gap(case.flows, lines) < 1e-6
    for name in ("forgiven", "waived", "discharged"):
        value = sum(amount / 1.015 ** (month / 12) for month, amount in enumerate(lines[name]))
        assert case.flows.details[f"{name}_share"] == approx(value / VOLUME, abs=1e-9)


@pytest.mark.parametrize("subsidized", [False, True])
@pytest.mark.parametrize("capitalize", [False, True])
def test_equals_the_plain_loop_in_every_plan_and_both_economies(subsidized, capitalize):
    more = {"public_service_share": "25%", "borrower_count": 200, "subsidized": subsidized, "capitalize": capitalize}
    more["wage_adjustment_from"] = "repayment" if subsidized else "disbursement"
    spec = student(program={"cohort": 2023}, plan_shares=EVERY_PLAN, **RISKY | more)
    case = fvframe.project(spec)
    agrees(spec, case)
    agrees(spec, case.shifted(wage_growth=-0.02), -0.02)


@given(SETTINGS)
def test_equals_the_plain_loop_for_any_settings(drawn):
    spec = student(**drawn)
    agrees(spec, fvframe.project(spec))


@settings(max_examples=30)
@given(SETTINGS)
def test_lines_are_never_negative_and_the_plans_add_up(drawn):
    valued = result(**drawn)
    for flows in (valued.fcra.flows, valued.fair_value.flows):
        assert min(flows.principal.min(), flows.interest.min(), flows.defaults.min(), flows.recoveries.min()) >= 0
        assert (flows.defaults[0] <= paid(flows) + 1e-9).all()
    for estimate in (valued.fcra, valued.fair_value):
        plans = estimate.details["plans"].values()
        assert sum(plan["share"] for plan in plans) == approx(1)
        assert sum(plan["share"] * plan["rate"] for plan in plans) == approx(estimate.rate, abs=1e-9)
    assert sum(valued.fair_value.details["market_risk"].values()) == approx(valued.fair_value.rate - valued.fcra.rate)


@pytest.mark.parametrize("plan", ["extended", "ibr-2009", "repaye", "icr", "rap"])
def test_at_the_treasury_rate_the_subsidy_is_exactly_what_is_cancelled(plan):
    # Interest-free loans at a zero Treasury rate: each dollar is repaid, matched, forgiven or discharged.
    fcra = result(discount={"rate": 0}, plan=plan, interest_rate=0, discharge_rate="1%", prepayment_rate="5%").fcra
    assert fcra.rate == approx(sum(fcra.details[f"{name}_share"] for name in ("forgiven", "waived", "discharged")))
    assert fcra.rate > 0.01


def test_a_loan_at_the_discount_rate_costs_only_its_fee():
    effective = f"{((1 + 0.05 / 12) ** 12 - 1) * 100:.12f}%"
    plain = {"years_in_school": 0, "grace_months": 0, "prepayment_rate": "7%", "upfront_fee": "1.057%"}
    assert result(discount={"rate": effective}, **plain).fcra.rate == approx(-0.01057, abs=1e-10)


@pytest.mark.parametrize(("subsidized", "balance"), [(False, 40_000 * (1 + 0.05 * 1.5)), (True, 40_000)])
def test_interest_before_repayment_is_deferred_unless_subsidized(subsidized, balance):
    flows = one_borrower(grace_months=18, subsidized=subsidized)
    assert np.flatnonzero(paid(flows))[[0, -1]].tolist() == [19, 138]
    assert flows.principal.sum() == approx(balance)


def test_interest_that_is_not_capitalized_is_still_paid_and_earns_none():
    kept, capitalized = (one_borrower(grace_months=24, capitalize=capitalize) for capitalize in (False, True))
    assert kept.principal.sum() == approx(40_000)
    assert 0 < paid(capitalized).sum() - paid(kept).sum() < 200


def test_lifetime_default_and_recovery_are_met_and_recoveries_come_slowly():
    fcra = result(plan_shares=EVERY_PLAN, borrower_count=256, lifetime_default="27.7%", recovery_rate="67.9%").fcra
    assert fcra.flows.defaults.sum() / VOLUME == approx(0.277)
    assert fcra.flows.recoveries.sum() / fcra.flows.defaults.sum() == approx(0.679)
    flows = one_borrower(default_probability="10%", default_timing=["100%"], recovery_rate="50%", recovery_years=5)
    assert np.flatnonzero(flows.recoveries[0])[[0, -1]].tolist() == [1 + 12, 12 + 12 + 59]


def test_income_driven_borrowers_default_less():
    plans = result(plan_shares={"standard": "50%", "paye": "50%"}, plan_selection=0, borrower_count=512, **RISKY)
    standard, paye = (plans.fcra.details["plans"][name]["lifetime_default"] for name in ("standard", "paye"))
    assert 0 < paye < standard


def test_drawn_borrowers_follow_the_stated_distributions():
    shares = {"standard": "60%", "paye": "30%", "rap": "10%"}
    model = student(borrower_count=20_000, plan_shares=shares, public_service_share="20%", years_in_school=1.3)
    pool = draw_borrowers(settings_in_force(model), 0)
    debt, income = np.log(pool.debt / 40_000), np.log(pool.income / 45_000)
    assert [debt.mean(), income.mean(), debt.std(), income.std()] == approx([0, 0, 0.6, 0.6], abs=0.005)
    assert np.corrcoef(debt, income)[0, 1] == approx(0.3, abs=0.01)
    assert np.bincount(pool.family_size)[1:] / len(pool) == approx([0.35, 0.25, 0.17, 0.15, 0.08], abs=0.005)
    assert [(pool.months_to_repayment.mean() - 6) / 12, pool.public_service.mean()] == approx([1.3, 0.2], abs=0.005)
    assert dict(zip(pool.plan_names, np.bincount(pool.plan) / len(pool), strict=True)) == approx(
        {"standard": 0.6, "paye": 0.3, "rap": 0.1}, abs=0.01
    )
    burden, fixed = debt - income, pool.plan == pool.plan_names.index("standard")
    assert burden[~fixed].mean() > burden[fixed].mean() + 0.4


def test_income_shocks_are_independent_and_leave_the_mean_alone():
    lasting_shock = np.random.default_rng(1).standard_normal(40 * BLOCK)
    places = np.arange(40 * BLOCK)
    paths = income_paths(student().cash_flows, 0, places, lasting_shock, 21)
    assert paths.mean(axis=1) == approx(0.95 * 1.025 ** np.minimum(np.arange(21), 15), rel=0.015)
    shocks = np.diff(np.log(income_paths(student(no_income_rate=0).cash_flows, 0, places, lasting_shock, 21)), axis=0)
    assert np.cov(shocks) / 0.12**2 == approx(np.eye(20), abs=0.03)


def test_the_stated_sampling_error_is_that_seen_across_seeds():
    spec = student(plan_shares={"standard": "40%", "paye": "60%"}, borrower_count=256)
    cases = [fvframe.project(spec, seed=seed) for seed in range(40)]
    seen = np.std([case.cost[0] / VOLUME for case in cases], ddof=1)
    stated = math.sqrt(np.mean([case.flows.details["sampling_error"] ** 2 for case in cases]))
    assert 0.7 < stated / seen < 1.4


def test_draws_depend_on_the_seed_and_not_on_order_or_chunks(monkeypatch):
    def cost(shares, seed=0):
        return result(plan_shares=shares, borrower_count=3 * BLOCK, seed=seed).fair_value.cost

    first = cost({"paye": "50%", "standard": "50%"})
    assert cost({"standard": "50%", "paye": "50%"}) == first != cost({"paye": "50%", "standard": "50%"}, seed=1)
    monkeypatch.setattr(projection, "CHUNK", BLOCK)
    assert cost({"paye": "50%", "standard": "50%"}) == approx(first, rel=1e-12)


def test_cost_scales_with_volume():
    small, large = (result(program={"volume": volume}, plan="rap", **RISKY) for volume in (1, 1e12))
    assert large.fair_value.cost == approx(1e12 * small.fair_value.cost)


def test_a_spec_written_and_read_back_is_equal(tmp_path):
    spec = student(plan_shares=EVERY_PLAN, **RISKY)
    spec.save(tmp_path / "spec.toml")
    assert fvframe.load(tmp_path / "spec.toml", plugins=PLUGINS) == spec


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"borrower_count": 10**12}, "cash_flows.borrower_count"),
        ({"plan": "sav"}, 'cash_flows.plan: "sav" is not a plan. Choose from: standard'),
        ({"plan_shares": {"standard": "50%", "rap": "40%"}}, "sum to 90%"),
        ({"plan_shares": {"standard": "50%", "rep": "50%"}}, "cash_flows.plan_shares.rep"),
        ({"plan_shares": {"standard": "99.9999%", "rap": "0.0001%"}}, 'No borrower fell in the plan "rap"'),
        ({"plan": "rap", "plan_shares": {"rap": "100%"}}, "plan_shares"),
        ({"lifetime_default": "5%", "default_probability": "5%"}, "default_probability"),
        ({"lifetime_default": "300%"}, "cash_flows.lifetime_default: 300% is out of reach"),
        ({"default_risks": [1, 2]}, "one more risk"),
        ({"default_incomes": [3, 2, 1]}, "do not rise"),
        ({"default_timing": []}, "cash_flows.default_timing"),
        ({"family_sizes": ["50%"]}, "cash_flows.family_sizes"),
        ({"program": {"kind": "guarantee"}}, "for direct loans"),
    ],
)
def test_bad_settings_are_refused_by_name(changes, words):
    assert words in refusal(result, **changes)
