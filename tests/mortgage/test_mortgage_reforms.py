"""What bills change: floors on down payments and scores, premium tiers, and the fee that goes to Treasury."""

import statistics

import attrs
import numpy as np
import pytest
from mortgage_specs import advice, fha, gse, short
from pytest import approx

import fvframe
from fvframe.cli import main
from fvframe.product.program import Anchor
from fvframe_mortgage import write_pool
from fvframe_mortgage.engine.cache import Cache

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


CATALOG_FHA = "fy2026/housing-and-urban-development/fha-single-family"


@pytest.mark.parametrize(
    "spec",
    [
        lambda **changes: short("gse", 2027, ECONOMY, **changes),
        lambda **changes: short("fha", 2027, ECONOMY, **changes),
        lambda **changes: short("fha", 2027, ECONOMY, minimum_down_payment="5%", minimum_credit_score=620, **changes),
        lambda **changes: short("fha", 2000, ECONOMY, **changes),
        lambda **changes: short("gse", 2021, ECONOMY, age=3, **changes),
    ],
)
def test_the_pool_written_out_gives_the_same_result(spec, tmp_path):
    file = tmp_path / "pool.csv"
    assert write_pool(spec(), file)["warnings"] == []
    assert rates(spec(loans=str(file))) == approx(rates(spec()), abs=1e-9)


def test_the_pool_written_out_follows_the_market_rate_of_a_later_cohort(tmp_path):
    file = tmp_path / "pool.csv"
    assert main(["mortgage", "pool", CATALOG_FHA, "-o", str(file)]) == 0
    later = {"program.cohort": 2033, "discount.years_ahead": 7, "discount.shift": "1%", "cash_flows.paths": 4}
    from_file = fvframe.load(CATALOG_FHA, set=later | {"cash_flows.loans": str(file)})
    assert rates(from_file) == approx(rates(fvframe.load(CATALOG_FHA, set=later)), abs=1e-9)


def test_writing_the_pool_says_when_the_file_would_give_another_result(tmp_path):
    (warning,) = write_pool(short("gse", 2027, {"rate": "4%"}), tmp_path / "pool.csv")["warnings"]
    assert warning.code == "pool-file-differs"


def test_bins_that_replace_a_catalogs_assumed_pool_are_warned_of():
    result = fvframe.value(fvframe.load(CATALOG_FHA, set={"cash_flows.bins": [LOAN]}), paths=2)
    assert "assumed-pool-replaced" in [message.code for message in advice(result)]


@pytest.mark.parametrize(
    ("model", "name", "value", "others"),
    [
        ("gse", "leaving_for_down_payment", "10%", {}),
        ("fha", "leaving_for_credit_score", "10%", {}),
        ("gse", "house_price_variance", 0.003, {}),
        ("gse", "upfront_fee", "3%", {"age": 1}),
        ("gse", "fee_schedule", "fhfa", {"annual_fee": "40 bp", "upfront_fee": 0}),
        ("fha", "upfront_fee", "3%", {"age": 1}),
        ("fha", "fifteen_year_discount", "1%", {}),
        ("fha", "loans_in_default", "excluded", {}),
        ("fha", "local_price_sensitivity", 0.5, {}),
        ("fha", "forecast_error_persistence", 0.5, {"forecast_error": 0}),
    ],
)
def test_a_setting_that_has_no_effect_is_named(model, name, value, others):
    spec = short(model, 2027, ECONOMY, **{name: value}, **others)
    ignored = [message.key for message in fvframe.value(spec).warnings if message.code == "setting-ignored"]
    assert ignored == [f"cash_flows.{name}"] and rates(spec) == rates(short(model, 2027, ECONOMY, **others))


def test_loans_with_an_age_are_outstanding():
    specs = gse(), gse(age=2), of_bins("fha", LOAN | {"age_months": 12}), fha(horizon="remaining")
    assert [spec.cash_flows.is_outstanding for spec in specs] == [False, True, True, True]


def test_what_is_kept_between_valuations_changes_no_result_and_stays_small(monkeypatch):
    changes = [{}, {"annual_fee": "1%"}, {"upfront_fee": "3%"}, {"age": 1}, {"mortgage_spread": "2%"}]
    changes += [{"fifteen_year_discount": "1%"}, {"house_price_variance": 0.003}, {"minimum_down_payment": "10%"}]
    specs = [short(model, 2027, ECONOMY, **change) for model in ("gse", "fha") for change in changes]
    specs += [short("fha", 2027, ECONOMY, forecast_error=0.3), short("fha", 2027, ECONOMY | {"shift": "1%"})]
    with_caches = list(map(rates, specs))
    monkeypatch.setattr(Cache, "get", lambda _self, _inputs, compute: compute())
    assert with_caches == list(map(rates, specs))


def test_a_cache_drops_what_was_used_least_recently():
    @attrs.frozen
    class Block:
        values: np.ndarray

    cache, made = Cache(megabytes=2), []
    for key in (1, 2, 1, 3, 1, 2):
        cache.get(np.array([key]), lambda key=key: made.append(key) or Block(np.zeros(125_000)))
    assert made == [1, 2, 3, 2] and cache.size == 2_000_000


def test_in_a_score_the_loans_that_leave_take_their_part_of_the_anchor():
    def cost(anchor):
        base = attrs.evolve(of_bins("fha", LOAN, LOAN | {"credit_score": 600}), anchor=Anchor(other=anchor))
        reform = attrs.evolve(base, cash_flows=attrs.evolve(base.cash_flows, minimum_credit_score=660))
        return sum(fvframe.score(base, reform).to_dict()["total"]["fcra"]["budget_authority"])

    assert cost(-0.02) - cost(0) == approx(0.02 * 1e6 / 2)
