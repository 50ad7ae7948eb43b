"""The GSE model's economy, its obligations and the risk-neutral method."""

import functools
import itertools
import json

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mortgage_specs import BINS, TRANCHES, example, gse, pieces
from pytest import approx

import fvframe
from fvframe_mortgage.engine.draws import Draws
from fvframe_mortgage.engine.economy import BEFORE
from fvframe_mortgage.engine.performance import Performance, perform
from fvframe_mortgage.files import DATA
from fvframe_mortgage.gse import figures
from fvframe_mortgage.gse.notes import Notes, Tranche
from helpers import refusal

VAR = gse().cash_flows.read_var()


def test_the_whole_book_meets_the_papers_figures_with_house_prices_shifted_alone():
    alone, together = (
        fvframe.value(example("gse-2018-whole-book", cash_flows__sampling="sobol", valuation__shocks=way), paths=256)
        for way in ("house-prices", "all")
    )
    assert alone.fair_value.rate == approx(-0.0041, abs=0.001) and together.fair_value.rate > -0.0025
    assert alone.fcra.rate == together.fcra.rate
    for limit, published in figures.TABLE_7.items():
        assert 1e4 * np.maximum(alone.fair_value.by_path - limit, 0).mean() == approx(published, abs=2)


def test_the_shock_to_house_prices_can_be_shifted_alone():
    offset = VAR.offset({"initial_house_price_shock_alone": -0.01, "mean_house_price_shock_alone": -0.003}, 2000)[:, 0]
    assert offset[:, 0] == approx([-0.013, 0, 0])
    assert offset[:, -1] == approx(np.linalg.solve(np.eye(3) - VAR.lags, [-0.003, 0, 0]))


def test_a_parameter_file_keeps_the_shocks_that_it_was_found_for(tmp_path):
    (tmp_path / "old.toml").write_text('source = "Old"\nvintage = 2018\ninitial_shift = 0\npersistent_shift = "-0.3%"')
    assert fvframe.value(gse()).fair_value.details["shocks"] == "house-prices"
    spec = example("gse-2018-whole-book", valuation__parameters=str(tmp_path / "old.toml"))
    assert fvframe.value(spec, paths=2).fair_value.details["shocks"] == "all"


def test_a_model_that_knows_one_reading_gets_that_one():
    @attrs.frozen
    class Older:
        shifts = ("initial_house_price_shock", "mean_house_price_shock")

        def project(self, context):
            return fvframe.CashFlows(claims=[-1e6 * context.shift.get("mean_house_price_shock", 0)])

    spec = attrs.evolve(gse(), cash_flows=Older())
    assert fvframe.value(spec).fair_value.rate == approx(0.0032495)


def test_the_shifted_central_path_falls_4_to_7_percent_a_year():
    prices = pieces(gse(), 2, mean_house_price_shock=-0.0032495)[2].house_prices[:, BEFORE::4]
    yearly = np.expm1(np.diff(np.log(prices).mean(axis=0)))
    assert ((yearly[2:30] > -0.07) & (yearly[2:30] < -0.04)).all()


def test_the_var_is_equation_1_with_its_covariance():
    deviations = VAR.deviations(Draws(3, 400), 100)
    shocks = deviations[:, :, 1:] - np.einsum("ij,jpt->ipt", VAR.lags, deviations[:, :, :-1])
    assert shocks.reshape(3, -1).std(axis=1) == approx(VAR.shock_deviations, rel=0.02)
    assert np.corrcoef(shocks.reshape(3, -1)) == approx(np.array(VAR.shock_correlations), abs=0.02)
    assert (deviations[:, 1::2] == -deviations[:, ::2]).all()


def test_a_shift_starts_at_both_alphas_and_settles_at_the_closed_form():
    offset = VAR.offset({"initial_house_price_shock": -0.01, "mean_house_price_shock": -0.003}, 2000)[:, 0]
    covariance = np.outer(VAR.shock_deviations, VAR.shock_deviations) * VAR.shock_correlations
    expected = covariance[0] / covariance[0, 0]
    assert offset[:, 0] == approx(-0.013 * expected)
    assert offset[:, -1] == approx(np.linalg.solve(np.eye(3) - VAR.lags, -0.003 * expected))


def test_a_path_depends_only_on_the_seed_and_its_number():
    few, many = VAR.deviations(Draws(1, 3), 20), VAR.deviations(Draws(1, 2500), 180)
    assert (few == many[:, :3, :20]).all()
    assert not np.allclose(few, VAR.deviations(Draws(2, 3), 20))


def test_an_estimate_has_its_error_its_percentiles_and_its_economy(cli):
    done = cli("run", "examples/gse-2018-backstop", "--paths", 40, "--format", "json")
    (program,) = json.loads(done.out)["programs"]
    for estimate in (program["fcra"], program["fair_value"]):
        assert estimate["standard_error"] >= 0 and list(estimate["percentiles"]) == ["5", "17", "83", "95"]
    assert program["fcra"]["details"]["lifetime_default"] < program["fair_value"]["details"]["lifetime_default"]
    flows = fvframe.project(gse()).flows
    assert flows.antithetic and {x.shape for x in flows.economy.values()} == {flows.fees.shape}
    assert gse().cash_flows.paths == 8 and example("gse-2018").cash_flows.paths == 1000


def test_no_shift_gives_fcra_and_a_deeper_one_costs_more():
    rates = [
        fvframe.value(gse(valuation={"method": "risk-neutral", "initial_shift": a1, "persistent_shift": a2}))
        for a1, a2 in ((0, 0), ("-1%", 0), ("-1%", "-0.2%"))
    ]
    assert rates[0].fair_value.rate == rates[0].fcra.rate == rates[2].fcra.rate
    assert rates[0].fair_value.rate < rates[1].fair_value.rate < rates[2].fair_value.rate


def test_the_implied_premium_gives_the_same_fair_value_as_an_adjusted_discount_rate():
    neutral = fvframe.value(gse(annual_fee="45 bp"))
    premium = fvframe.format_rate(neutral.fair_value.implied_premium)
    adjusted = fvframe.value(gse(annual_fee="45 bp", valuation={"risk_premium": premium}))
    assert adjusted.fcra.rate == neutral.fcra.rate
    assert adjusted.fair_value.rate == approx(neutral.fair_value.rate)


def test_the_adjusted_discount_rate_defaults_to_the_gse_premium():
    spec = example("gse-2018", valuation__method="adjusted-discount-rate")
    assert fvframe.value(spec, paths=2).fair_value.details["risk_premium"] == 0.0037


def test_the_method_refuses_a_model_with_no_house_prices():
    spec = example("table-b1", valuation__method="risk-neutral")
    assert "cannot shift initial_house_price_shock" in refusal(fvframe.value, spec)


def test_fees_are_on_the_balances_that_do_not_default():
    flows = fvframe.project(gse(annual_fee="40 bp", upfront_fee="1%")).flows
    opening = 1e6 - np.cumsum(flows.loan.principal, axis=1)[:, :-1]
    assert flows.fees[:, 0] == approx(1e4)
    assert flows.fees[:, 1:] == approx(0.001 * (opening - flows.claims[:, 1:]), abs=1e-8)


@pytest.mark.parametrize("limit", [0, 0.005, 0.02, 1])
def test_a_backstop_is_the_loss_above_the_limit_path_by_path(limit):
    def losses(**more):
        case = fvframe.project(gse(annual_fee="45 bp", paths=60, **more))
        return case.shifted(mean_house_price_shock=-0.004).cost / 1e6

    whole = losses()
    assert whole.min() < 0 and whole.max() > 0.02
    assert losses(loss_limit=fvframe.format_rate(limit)) == approx(np.maximum(whole - limit, 0), abs=1e-12)


@pytest.mark.parametrize("valuation", [{"risk_premium": "37 bp"}, {"method": "multiple-of-losses", "loss_multiple": 2}])
def test_a_backstop_or_a_tranche_is_refused_by_a_premium_or_a_multiple(valuation):
    said = refusal(fvframe.value, gse(loss_limit="1%", valuation=valuation))
    assert "very bad states of the economy" in said and "risk-neutral" in said
    assert "risk-neutral" in refusal(fvframe.value, gse(notes={"tranches": TRANCHES}, valuation=valuation))


def test_an_insurer_pays_its_coverage_less_the_haircut_until_it_is_cancelled():
    def flows(**terms):
        return fvframe.project(gse(bins=BINS[:1], insurance=terms)).flows

    whole = flows(cancel_ltv=0, haircut="10%")
    assert whole.claims == approx(0.3 * 0.9 * whole.loan.defaults)
    assert whole.fees[:, 1] == approx(0.0078 / 4 * (1e6 - whole.loan.defaults[:, 1]))  # the card's, at 95 and 700
    assert flows(cancel_ltv=0, coverage_limit="20%").claims == approx(0.2 * whole.loan.defaults)
    # At 4.9%, the scheduled balance reaches 78/95 of the original in the 115th month.
    ending = flows(premium="1%")
    assert np.flatnonzero(ending.claims[0])[-1] == np.flatnonzero(ending.fees[0])[-1] == 39


def test_a_loan_off_the_rate_card_is_pointed_out():
    result = fvframe.value(gse(bins=[BINS[0] | {"credit_score": 590}], insurance={}))
    assert any("lowest score's premium" in warning for warning in result.warnings)


def made_up(scheduled, prepaid, defaulted, loss):
    lines = [np.array([[0, *x]]) for x in (scheduled, prepaid, defaulted, loss)]
    balance = 1 - np.cumsum(sum(lines[:3]), axis=1)
    return Performance(balance, lines[2], lines[1], lines[3], *[0 * balance] * 5)


def notes(*bounds, **more):
    pairs = enumerate(itertools.pairwise(bounds))
    return Notes(tranches=tuple(Tranche(name=str(i), attach=a, detach=b, spread=0.02) for i, (a, b) in pairs), **more)


def test_the_waterfall_by_hand():
    pool = made_up([0.01, 0.01, 0, 0], [0.1, 0.1, 0.2, 0], [0.03, 0, 0, 0], [0.015, 0, 0, 0])
    layers = notes(0.01, 0.03, 0.1, maturity=1, minimum_enhancement=0.09).waterfall(pool)
    assert layers.written_down[:, 0, 1] == approx([0.01, 0.005, 0, 0])
    # The junior layers are a tenth of the pool, and the senior one takes the recoveries.
    assert layers.principal[:, 0, 1] == approx([0, 0, 0.011, 0.099 + 0.015])
    # They are now 0.074 of 0.86, under the minimum, and get no prepayments.
    share = 0.074 / 0.86
    assert layers.principal[:, 0, 2] == approx([0, 0, 0.01 * share, 0.11 - 0.01 * share])
    assert layers.principal[2, 0, 3] == approx(0.2 * (0.074 - 0.01 * share) / 0.75)
    assert layers.principal[:, 0, 4] == approx(layers.opening[:, 0, 4])


@functools.cache
def stressed_pool():
    return perform(*pieces(gse(), 30, initial_house_price_shock=-0.03, mean_house_price_shock=-0.003))


@given(
    st.lists(st.integers(0, 1000), min_size=2, max_size=5, unique=True),
    st.sampled_from([1e3, 2e4]),
    st.integers(1, 120),
    st.none() | st.floats(0, 1),
)
def test_tranches_add_up_to_the_pool_on_every_path(bounds, unit, quarters, minimum):
    pool = stressed_pool()
    deal = notes(*(b / unit for b in sorted(bounds)), maturity=quarters / 4, minimum_enhancement=minimum)
    layers, life = deal.waterfall(pool), slice(0, quarters + 1)
    repaid = (pool.repaid - pool.loss)[:, life]
    repaid[:, -1] += pool.balance[:, quarters]
    assert np.abs(layers.written_down.sum(axis=0) - pool.loss[:, life]).max() < 1e-13
    assert np.abs(layers.principal.sum(axis=0) - repaid).max() < 1e-13
    assert np.abs((layers.principal + layers.written_down).sum(axis=2) - layers.opening[:, :, 1]).max() < 1e-13
    assert min(x.min() for x in attrs.astuple(layers, recurse=False)) >= -1e-15


def test_a_note_that_cannot_lose_and_pays_no_spread_is_worth_par_on_any_curve():
    safe = {"tranches": [{"name": "A", "attach": "60%", "detach": "100%", "spread": 0}], "price": "98%"}
    result = fvframe.value(gse(notes=safe, discount={"zero_rates": {"1y": "1%", "10y": "5%"}}))
    assert [result.fcra.rate, result.fair_value.rate] == approx([-0.02, -0.02])


def test_a_junior_tranche_loses_more():
    tranches = fvframe.value(gse(notes={"tranches": TRANCHES}, paths=40)).fair_value.details["tranches"]
    assert tranches["B"]["expected_loss"] > tranches["M"]["expected_loss"] > 0


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"loss_limit": "1%", "insurance": {}}, "Keep one of them"),
        ({"bins": [BINS[0] | {"ltv": 95}]}, "cash_flows.bins[0].ltv: 95 has no unit"),
        ({"bins": BINS[1:], "insurance": {}}, "No loan is insured"),
        ({"notes": {"tranches": TRANCHES[::-1]}}, "from the most junior up"),
        ({"notes": {"tranches": TRANCHES, "held": ["Z"]}}, 'No tranche is named "Z"'),
        ({"notes": {"tranches": TRANCHES, "maturity": 12.3}}, "whole quarters"),
        ({"notes": {"tranches": TRANCHES}, "program": {"kind": "guarantee"}}, 'program.kind = "direct"'),
        ({"program": {"kind": "direct"}}, 'program.kind = "guarantee"'),
        ({"program": {"cohort": 2005}, "baseline": DATA / "baseline-2018.toml"}, "The baseline runs from 2017Q1"),
        ({"paths": 10**6}, "over the limit"),
        ({"average_loan": 250_000}, "only to a loan file"),
    ],
)
def test_a_faulty_spec_is_named(changes, said):
    assert said in refusal(lambda: fvframe.value(gse(**changes)))


def test_too_many_paths_are_refused_before_any_is_drawn():
    assert "limit of 50,000" in refusal(fvframe.value, gse(), paths=900_000)


@pytest.mark.parametrize("name", ["gse-2018-backstop", "mi-2018", "crt-2018", "fha-2014", "fha-outstanding/2007"])
def test_an_example_is_written_and_read_back_equal(name, tmp_path):
    example(name).save(tmp_path / "copy.toml")
    assert fvframe.load(tmp_path / "copy.toml") == example(name)
