"""Fees as the law charges them, caps on rates as options, and settings that have no effect."""

import numpy as np
import pytest
import QuantLib as ql

import fvframe
from fvframe import toolkit

GROUPS = {
    "upfront_fees": {"first-use": "2.15%", "later-use": "3.3%", "refinance": "0.5%"},
    "upfront_fee_shares": {"first-use": "50%", "later-use": "30%", "refinance": "20%"},
}
MEAN_FEE = 0.5 * 0.0215 + 0.3 * 0.033 + 0.2 * 0.005


def loan(kind="direct", years_ahead=0, **terms):
    rate = {} if "interest_spread" in terms else {"interest_rate": "5%"}
    return fvframe.load(
        {
            "program": {"name": "Loans", "kind": kind, "sector": "commercial", "cohort": 2026, "volume": 1000},
            "cash_flows": {"model": "terms", "maturity": 10, **rate, **terms},
            "discount": {"rate": "4%", "years_ahead": years_ahead},
        }
    )


def fees(spec, **changes):
    changed = fvframe.load(spec, set={f"cash_flows.{key}": value for key, value in changes.items()})
    return -fvframe.value(changed).fcra.components["fees"]


def test_both_fees_can_be_charged_on_the_guaranteed_portion():
    spec = loan("guarantee", guarantee_share="75%", upfront_fee="2%", annual_fee="0.55%")
    on_portion = fvframe.load(spec, set={"cash_flows.fees_on": "guaranteed-portion"})
    assert fees(on_portion) == pytest.approx(0.75 * fees(spec))
    assert fees(on_portion, upfront_fee="+=25bp") - fees(on_portion) == pytest.approx(0.75 * 0.0025)
    assert fees(on_portion, upfront_fee_on="balance") - fees(on_portion) == pytest.approx(0.25 * 0.02)


def test_a_change_in_the_upfront_fee_reaches_every_group_that_pays():
    spec = loan("guarantee", fee_exempt_share="55%", **GROUPS)
    assert fees(spec) == pytest.approx(0.45 * MEAN_FEE)
    assert fees(spec, upfront_fee="+=25bp") == pytest.approx(0.45 * (MEAN_FEE + 0.0025))
    assert fees(spec, upfront_fee="*=2") == pytest.approx(0.45 * 2 * MEAN_FEE)
    assert fees(spec, **{"upfront_fees.refinance": "1.5%"}) == pytest.approx(0.45 * (MEAN_FEE + 0.2 * 0.01))
    assert fees(spec, upfront_fee="1%") == pytest.approx(0.45 * 0.01)
    assert fees(spec, upfront_fee="0%") == 0
    points = fvframe.sweep(spec, vary={"cash_flows.upfront_fee": ["1%", "2%"]}).points
    assert [point.fcra.rate for point in points] == pytest.approx([-0.0045, -0.009])


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"upfront_fees": {"frist-use": "1%"}}, 'upfront_fees.frist-use: .* Did you mean "first-use"'),
        ({"upfront_fees": {"first-use": "1%"}}, "upfront_fee_shares.later-use: This group has no fee"),
        ({"upfront_fee_shares": {"first-use": "50%"}}, "The shares sum to 50%"),
        ({"upfront_fee": "1%"}, "upfront_fee"),
    ],
)
def test_fee_groups_must_agree(changes, fault):
    with pytest.raises(fvframe.InputError, match=fault):
        loan(**GROUPS | changes)


def option(kind, strike, forward, years, volatility=0.0119):
    return ql.bachelierBlackFormula(kind, strike, forward, volatility * years**0.5)


def test_the_expected_capped_rate_is_bacheliers():
    for forward, floor, width, years in np.random.default_rng(1).uniform(0, [0.1, 0.06, 0.06, 30], (50, 4)):
        cap = floor + width
        expected = forward - option(ql.Option.Call, cap, forward, years) + option(ql.Option.Put, floor, forward, years)
        assert toolkit.expected_capped_rate(forward, years=years, cap=cap, floor=floor) == pytest.approx(expected)
    assert toolkit.expected_capped_rate([0.01, 0.05, 0.09], years=0, cap=0.08, floor=0.02) == pytest.approx(
        [0.02, 0.05, 0.08]
    )


def test_a_cap_costs_a_later_cohort_a_swaption_and_the_first_nothing():
    terms = {"amortization": "bullet", "interest_spread": 0, "rate_cap": "6%"}
    assert fvframe.value(loan(**terms)).fcra.rate == pytest.approx(0, abs=1e-12)
    assert fvframe.value(loan(years_ahead=7, rate_volatility=0, **terms)).fcra.rate == pytest.approx(0, abs=1e-12)
    swaption = option(ql.Option.Call, 0.06, 0.04, 7) * (1 - 1.04**-10) / 0.04
    assert fvframe.value(loan(years_ahead=7, **terms)).fcra.rate == pytest.approx(swaption)


def test_a_cap_on_a_floating_rate_is_a_strip_of_caplets():
    spec = loan(amortization="bullet", interest_spread=0, floating=True, rate_cap="5%", rate_volatility="1%")
    caplets = sum(option(ql.Option.Call, 0.05, 0.04, year, 0.01) / 1.04 ** (year + 1) for year in range(10))
    assert fvframe.value(spec).fcra.rate == pytest.approx(caplets)
    at_forward_rates = fvframe.value(loan(amortization="bullet", interest_spread=0, floating=True, rate_cap="5%"))
    assert at_forward_rates.fcra.rate == pytest.approx(0, abs=1e-12)
    assert "rate-cap-at-forward-rates" in [warning.code for warning in at_forward_rates.warnings]


def test_a_step_inside_a_period_starts_when_it_says():
    first_payment = 0.05 / (1 - 1.05**-5)  # half a year at 2%, and half at 8%
    later_payment = (1.05 - first_payment) * 0.08 / (1 - 1.08**-4)
    value = first_payment / 1.04 + later_payment * sum(1.04**-year for year in range(2, 6))
    spec = loan(maturity=5, interest_rate="2%", rate_steps={"6m": "8%"})
    assert fvframe.value(spec).fcra.rate == pytest.approx(1 - value)
    twice = fvframe.value(loan(interest_rate="2%", rate_steps={"3m": "4%", "9m": "10%"}))
    assert twice.fcra.details["interest_rate_by_year"][:2] == pytest.approx([0.05, 0.1])


DEFAULTS = {"annual_default_rate": "1%"}


@pytest.mark.parametrize(
    ("others", "name", "value"),
    [
        ({}, "rate_cap", "3%"),
        ({}, "rate_floor", "7%"),
        ({}, "rate_index", 5),
        ({"interest_spread": "1%"}, "rate_volatility", "2%"),
        ({}, "rate_steps", {"10y": "1%"}),
        ({}, "pause_interest", "waived"),
        ({}, "temporary_years", 2),
        ({"temporary_years": 0}, "temporary_rate", "1%"),
        ({}, "forgiveness_year", 2),
        ({"forgiveness_year": 10}, "forgiveness_share", "10%"),
        ({"amortization": "bullet"}, "amortization_years", 20),
        ({"amortization": "bullet"}, "interest_only_years", 2),
        ({}, "recovery_rate", "50%"),
        ({}, "default_trend", "5%"),
        (DEFAULTS, "recovery_lag", 2),
        (DEFAULTS, "guarantee_position", "first-loss"),
        (DEFAULTS | {"guarantee_share": "50%"}, "loss_dispersion", "50%"),
        ({"annual_fee": "1%"}, "fees_on", "guaranteed-portion"),
        ({"annual_fee": "1%", "guarantee_share": "50%", "annual_fee_on": "guaranteed"}, "fees_on", "loan"),
        ({"annual_fee": "1%"}, "fee_exempt_share", "50%"),
        ({"upfront_fee": "1%"}, "upfront_fee_shares", {"all": "100%"}),
        ({"age": 2}, "upfront_fee", "1%"),
        ({"age": 2}, "disbursement", ["50%", "50%"]),
        ({"age": 2}, "deferral_years", 1),
    ],
)
def test_a_setting_that_changes_nothing_is_named(others, name, value):
    without, given = (fvframe.value(loan("guarantee", **terms)) for terms in (others, others | {name: value}))
    assert given.fcra.rate == pytest.approx(without.fcra.rate)
    named = [[w.code for w in result.warnings if w.key == f"cash_flows.{name}"] for result in (without, given)]
    assert named == [[], ["setting-ignored"]]
