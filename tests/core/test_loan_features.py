"""Floating rates, balloons, steps, forgiveness and modifications, against a plain loop and QuantLib."""

import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given
from hypothesis import strategies as st
from plain_loans import plain_cost

import fvframe
from helpers import PLUGINS, refusal, spec, valued

CURVE = {"zero_rates": {"6m": "5%", "3y": "1%", "20y": "4%"}}
POOL = {"maturity": 10, "payments_per_year": 4, "prepayment_rate": 0.07, "annual_default_rate": 0.03}
POOL |= {"default_trend": -0.1, "recovery_rate": 0.4, "recovery_lag": 1, "upfront_fee": 0.01, "annual_fee": 0.005}
FEATURES = {
    "floating": {"floating": True, "interest_spread": 0.01},
    "collar": {"floating": True, "interest_spread": 0.01, "rate_floor": 0.02, "rate_cap": 0.04},
    "balloon": {"amortization_years": 25, "interest_only_years": 2},
    "equal-principal balloon": {"amortization_years": 25, "amortization": "equal-principal"},
    "steps": {"rate_steps": {"2y": 0.0, "5y": 0.08}, "deferral_years": 3},
    "forgiveness": {"forgiveness_share": 0.4, "forgiveness_year": 4},
    "all forgiven": {"forgiveness_share": 1.0, "forgiveness_year": 2, "deferral_years": 2},
    "forgiven today": {"forgiveness_share": 0.25, "forgiveness_year": 3, "age": 3},
    "seasoned": {"age": 2.5, "deferral_years": 3, "interest_only_years": 1, "rate_steps": {"2y": 0.03, "6y": 0.07}},
    "pause": {"age": 3, "pause_years": 1.5},
    "waiver": {"age": 3, "pause_years": 1.5, "pause_interest": "waived", "extension_years": 1.5},
    "temporary rate": {"age": 3, "temporary_rate": 0.01, "temporary_years": 2, "amortization_years": 15},
}


def written(key, value):
    if isinstance(value, dict):
        return {start: fvframe.format_rate(rate) for start, rate in value.items()}
    is_rate = key.endswith(("_rate", "_fee", "_share", "_spread", "_trend", "_cap", "_floor"))
    return fvframe.format_rate(value) if is_rate else value


def case_of(kind="direct", discount=CURVE, **terms):
    return fvframe.project(
        spec({"kind": kind}, discount, model="terms", **{k: written(k, v) for k, v in terms.items()})
    )


def assert_is_the_plain_loops(kind, terms):
    terms = POOL | ({} if terms.get("floating") else {"interest_rate": 0.06}) | terms
    if kind != "direct":
        terms |= {"guarantee_share": 0.7, "guarantee_position": kind}
    case = case_of("direct" if kind == "direct" else "guarantee", **terms)
    assert case.cost[0] / 1e5 == pytest.approx(plain_cost(kind, case.curve, **terms), abs=1e-12)


@pytest.mark.parametrize("kind", ["direct", "pro-rata", "second-loss"])
@pytest.mark.parametrize("feature", FEATURES)
def test_each_feature_is_the_plain_loops(kind, feature):
    assert_is_the_plain_loops(kind, FEATURES[feature])


@given(st.sampled_from(["direct", "first-loss"]), st.lists(st.sampled_from(list(FEATURES.values())), max_size=5))
def test_any_mix_of_features_is_the_plain_loops(kind, features):
    assert_is_the_plain_loops(kind, {key: value for feature in features for key, value in feature.items()})


@given(
    st.lists(st.integers(-100, 1200), min_size=3, max_size=3),
    st.sampled_from([1, 2, 12]),
    st.sampled_from(["level", "equal-principal", "bullet"]),
    st.sampled_from([{}, {"deferral_years": 2}, {"disbursement": ["30%", "70%"]}, {"age": 3, "pause_years": 1}]),
)
def test_a_floating_loan_at_treasurys_rate_costs_nothing(points, per_year, amortization, more):
    discount = {"zero_rates": {tenor: f"{bp} bp" for tenor, bp in zip(("1y", "5y", "20y"), points, strict=True)}}
    terms = {"maturity": 15, "payments_per_year": per_year, "amortization": amortization, "prepayment_rate": 0.1}
    assert case_of(discount=discount, floating=True, interest_spread=0, **terms, **more).cost[0] == pytest.approx(
        0, abs=1e-8
    )


def test_a_floating_rate_may_follow_a_longer_yield():
    case = case_of(maturity=5, floating=True, interest_spread=0.01, rate_index=10)
    rates = [case.curve.par_yield(10, 1, year) + 0.01 for year in range(5)]
    assert case.flows.details["interest_rate_by_year"] == pytest.approx(rates)


@pytest.fixture
def market():
    """A rising curve with a point at each half year, in both libraries, and eight years of half-yearly dates."""
    today, days = ql.Date(1, 1, 2022), ql.Thirty360(ql.Thirty360.BondBasis)
    ql.Settings.instance().evaluationDate = today
    schedule = ql.sinkingSchedule(today, ql.Period(8, ql.Years), ql.Semiannual, ql.NullCalendar())
    factors = [(1.01 + 0.002 * half) ** (-half / 2) for half in range(17)]
    curve = ql.YieldTermStructureHandle(ql.DiscountCurve(list(schedule), factors, days))
    discount = {"zero_rates": {f"{6 * half}m": f"{100 + 20 * half} bp" for half in range(1, 17)}}

    def assert_same(bond, **terms):
        bond.setPricingEngine(ql.DiscountingBondEngine(curve))
        ours = case_of(discount=discount, maturity=8, payments_per_year=2, **terms)
        assert ours.cost[0] == pytest.approx(1e5 - bond.NPV(), abs=1e-6)

    return schedule, days, curve, assert_same


def test_a_floating_loan_is_quantlibs(market):
    schedule, days, curve, assert_same = market
    index = ql.IborIndex(
        "T", ql.Period("6M"), 0, ql.USDCurrency(), ql.NullCalendar(), ql.Unadjusted, False, days, curve
    )
    notionals = [1e5 * (1 - half / 16) for half in range(16)]
    bond = ql.AmortizingFloatingRateBond(0, notionals, schedule, index, days, ql.Unadjusted, 0, [1.0], [0.015])
    assert_same(bond, floating=True, interest_spread=0.015, amortization="equal-principal")


def test_a_balloon_is_quantlibs(market):
    schedule, days, _, assert_same = market
    notionals = ql.sinkingNotionals(ql.Period(25, ql.Years), ql.Semiannual, 0.05, 1e5)[:16]
    assert_same(
        ql.AmortizingFixedRateBond(0, notionals, schedule, [0.05], days), interest_rate=0.05, amortization_years=25
    )


def test_a_stepped_rate_is_quantlibs(market):
    schedule, days, _, assert_same = market
    bond = ql.FixedRateBond(0, 1e5, schedule, [0.01] * 3 + [0.03] * 7 + [0.06], days)
    assert_same(bond, interest_rate=0.01, rate_steps={"18m": 0.03, "5y": 0.06}, amortization="bullet")


@pytest.mark.parametrize(
    "defaults",
    [
        {"annual_default_rate": 0.02, "default_trend": 0.1},
        {"cumulative_default": ["1%", "3%", "6%", "8%", "9%", "9.5%"]},
    ],
)
def test_a_seasoned_loan_is_the_rest_of_a_new_one(defaults):
    terms = {"maturity": 6, "interest_rate": 0.05, "payments_per_year": 2, "prepayment_rate": 0.1, **defaults}
    rest = case_of("guarantee", annual_fee=0.01, **terms).flows.net_outflow[0, 5:]
    seasoned = case_of("guarantee", annual_fee=0.01, age=2, **terms).flows.net_outflow[0, 1:]
    assert seasoned / seasoned[0] == pytest.approx(rest / rest[0])


def test_compare_gives_the_cost_of_a_modification():
    loan = spec(discount={"rate": "4%"}, interest_rate="4%", maturity=10, age=4, upfront_fee="1%")

    def cost(**changes):
        changed = fvframe.compare(loan, set={f"cash_flows.{k}": v for k, v in changes.items()}, plugins=PLUGINS)
        return changed.programs[0].fcra.change

    assert cost(pause_years=2) == pytest.approx(0, abs=1e-8)
    assert cost(pause_years=2, pause_interest="waived", extension_years=2) == pytest.approx(1e5 * (1 - 1.04**-2))
    assert cost(temporary_rate="1%", temporary_years=1) == pytest.approx(3000 / 1.04)
    assert cost(forgiveness_share="10%", forgiveness_year=4) == pytest.approx(10_000)


def test_forgiveness_is_all_other_and_cannot_be_missed():
    terms = {"interest_rate": "1.5%", "amortization": "bullet", "forgiveness_share": "50%", "forgiveness_year": 3}
    assert valued(**terms).fcra.components == pytest.approx(
        {"defaults": 0, "interest": 0, "fees": 0, "other": 0.5 / 1.015**3}
    )
    result = valued(annual_default_rate="30%", valuation={"loss_multiple": 50}, **terms)
    assert result.fair_value.rate == pytest.approx(1) and np.all(result.fair_value.flows.net_outflow > -1e-9)


@pytest.mark.parametrize(
    ("terms", "said"),
    [
        ({"floating": True}, "floating: A floating rate is Treasury's plus interest_spread"),
        ({"amortization_years": 5}, "amortization_years: Shorter than the maturity"),
        ({"forgiveness_share": "10%"}, "forgiveness_year: Missing"),
        ({"temporary_rate": 0}, "temporary_years: Missing"),
        ({"age": 10}, "age: The loan has reached its maturity"),
        ({"age": 0.5}, "age: 0.5 years is not a whole number of payments"),
        ({"age": 8, "pause_years": 3}, "pause_years: The pause runs past maturity"),
        ({"rate_steps": {"five": "1%"}}, "rate_steps.five"),
        ({"model": "terms", "interest_rate": 0}, "maturity: Missing"),
    ],
)
def test_contradictions_are_refused(terms, said):
    assert said in refusal(valued, **terms)


@pytest.mark.parametrize(
    ("terms", "said"),
    [
        ({"forgiveness_share": "10%", "forgiveness_year": 10}, "repaid by forgiveness_year"),
        ({"forgiveness_share": "10%", "forgiveness_year": 1, "age": 2}, "has passed"),
        ({"temporary_years": 2}, "temporary_years is not used"),
        ({"rate_steps": {"10y": "1%"}}, "step of cash_flows.rate_steps is not used"),
        ({"amortization": "bullet", "amortization_years": 20}, "amortization_years is not used"),
        ({"age": 1, "disbursement": ["50%", "50%"]}, "disbursement is not used"),
        ({"age": 1, "upfront_fee": "1%"}, "upfront_fee is not used"),
        ({"age": 1, "lifetime_default": "1%"}, "lifetime_default is all that is still to default"),
    ],
)
def test_a_setting_that_does_less_than_it_seems_is_warned_of(terms, said):
    assert said in " ".join(valued(**terms).warnings)
