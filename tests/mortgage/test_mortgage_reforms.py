"""What bills change: floors on down payments and scores, premium tiers, and the fee that goes to Treasury."""

import statistics

import pytest
from mortgage_specs import advice, fha, gse, short
from pytest import approx

import fvframe

ECONOMY = {"economy": "fy2026"}
LOAN = {"weight": 1, "ltv": "98%", "base_ltv": "96.5%", "credit_score": 700, "note_rate": "6.5%"}


def rates(spec):
    result = fvframe.value(spec)
    return [result.fcra.rate, result.fair_value.rate]


def details(spec):
    return fvframe.value(spec).fcra.details


def of_bins(model, *bins, **settings):
    return short(model, 2027, ECONOMY, bins=list(bins), **settings)


@pytest.mark.parametrize(
    ("ratios", "premium"),
    [({"ltv": "96.6%", "base_ltv": "95%"}, 0.005), ({"ltv": "96.6%"}, 0.0055), ({"ltv": "95%"}, 0.005)],
)
def test_fhas_premium_tier_goes_by_the_base_loan(ratios, premium):
    assert details(of_bins("fha", {"weight": 1, "note_rate": "6.5%"} | ratios))["annual_fee"] == approx(premium)


def test_fhas_premium_ends_after_eleven_years_on_a_base_loan_of_90_percent():
    fees = fvframe.project(of_bins("fha", LOAN | {"ltv": "91.5%", "base_ltv": "90%"})).flows.fees
    assert fees[:, 44].all() and not fees[:, 45:].any()


@pytest.mark.parametrize("model", ["fha", "gse"])
@pytest.mark.parametrize("down", [5, 10, 20])
def test_a_down_payment_floor_equals_the_smaller_loans_written_by_hand(model, down):
    smaller = (100 - down) / 96.5
    refinance = LOAN | {"purpose": "refinance"}
    floor = of_bins(model, LOAN, refinance, minimum_down_payment=f"{down}%", leaving_for_down_payment="25%")
    moved = LOAN | {"weight": 0.75 * smaller, "ltv": f"{98 * smaller}%", "base_ltv": f"{100 - down}%"}
    left = (1 + 0.75 * smaller) / 2
    assert details(floor)["volume_share"] == approx(left)
    assert rates(floor) == approx([left * rate for rate in rates(of_bins(model, moved, refinance))], abs=1e-9)


def test_a_stated_premium_falls_by_the_gap_between_tiers_for_loans_that_a_floor_moves():
    spec = of_bins("fha", LOAN, annual_fee="0.8%", minimum_down_payment="5%")
    assert details(spec)["annual_fee"] == approx(0.0075)


@pytest.mark.parametrize("model", ["fha", "gse"])
def test_a_score_floor_equals_the_loans_written_by_hand(model):
    floor = of_bins(model, LOAN, LOAN | {"credit_score": 600}, minimum_credit_score=660, leaving_for_credit_score="60%")
    by_hand = of_bins(model, LOAN, LOAN | {"weight": 0.4, "credit_score": 660})
    assert rates(floor) == approx([0.7 * rate for rate in rates(by_hand)], abs=1e-9)
    assert "floor-response-assumed" in [message.code for message in advice(fvframe.value(floor))]


@pytest.mark.parametrize("score", [580, 620, 640, 655])
def test_a_score_floor_reaches_exactly_the_assumed_borrowers_below_it(score):
    below = statistics.NormalDist(676, 45).cdf(score - 0.5)
    assert details(short("fha", 2027, ECONOMY, minimum_credit_score=score))["volume_share"] == approx(1 - below)


def test_a_floor_that_binds_no_one_changes_nothing_and_says_so():
    floor = short("fha", 2027, ECONOMY, minimum_down_payment="3.5%", minimum_credit_score=300)
    assert rates(floor) == approx(rates(short("fha", 2027, ECONOMY)), abs=1e-12)
    assert [message.code for message in advice(fvframe.value(floor))] == ["floor-not-binding"] * 2


@pytest.mark.parametrize(
    ("settings", "code"),
    [
        ({"minimum_credit_score": 800}, "no-loans-left"),
        ({"minimum_credit_score": 600, "age": 2}, "floor-on-outstanding-loans"),
    ],
)
def test_a_floor_that_cannot_apply_is_refused(settings, code):
    with pytest.raises(fvframe.InputError) as refusal:
        fvframe.value(fha(**settings))
    assert refusal.value.faults[0].code == code


def test_the_fee_passed_to_treasury_is_worth_as_much_as_the_guarantors():
    with_treasury, kept = gse(annual_fee="45 bp", treasury_fee="10 bp"), gse(annual_fee="55 bp")
    assert rates(with_treasury) == approx(rates(kept), abs=1e-12)
    assert [details(with_treasury)[name] for name in ("annual_fee", "treasury_fee")] == approx([0.0045, 0.001])


def test_the_fee_passed_to_treasury_does_not_protect_a_backstop():
    backstop = {"annual_fee": "45 bp", "loss_limit": "0%"}
    result = fvframe.value(gse(**backstop, treasury_fee="10 bp"))
    assert [result.fcra.rate, result.fair_value.rate] == rates(gse(**backstop))
    assert ("setting-ignored", "cash_flows.treasury_fee") in [(m.code, m.key) for m in result.warnings]
