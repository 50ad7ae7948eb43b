"""The FHA model: its economy, its cash flows, its fair value, and the paper's figures."""

import functools
import json

import attrs
import numpy as np
import pytest
import QuantLib as ql
from mortgage_specs import BINS, example, fha, pieces
from pytest import approx

import fvframe
from fvframe_mortgage import calibrate_oas, fha_breakdown
from fvframe_mortgage.engine.draws import Draws
from fvframe_mortgage.engine.economy import BEFORE, SPAN
from fvframe_mortgage.fha import cir, samples
from fvframe_mortgage.fha.economy import fit_dynamics, model_errors
from fvframe_mortgage.fha.figures import SCENARIOS
from fvframe_mortgage.files import DATA
from fvframe_mortgage.macro.baseline import read_baseline
from fvframe_mortgage.macro.history import read_history
from helpers import refusal

HISTORY = read_history(None, print).until(2013 * 4 + 2)
MODEL = cir.Cir(speed=(0.6, 0.05), mean=(0.03, 0.03), volatility=(0.12, 0.05))


@functools.cache
def valued(name):
    return fvframe.value(example(name))


def test_the_2014_cohort():
    result = valued("fha-2014")
    details = result.fcra.details
    assert details["loss_given_default"] == approx(0.479, abs=5e-4)  # what the intercept is fitted to
    assert details["lifetime_default"] == approx(0.076, abs=0.02)
    assert details["lifetime_prepayment"] == approx(0.851, abs=0.04)
    assert [result.fcra.rate, result.fair_value.rate] == approx([-0.0565, 0.007], abs=0.01)
    claims = details["percentiles"]["lifetime_default"]
    assert [claims["5"], claims["95"]] == approx([0.026, 0.159], abs=0.02)
    assert result.fcra.percentiles["95"] - result.fcra.percentiles["5"] == approx(0.048, rel=0.3)


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_a_scenario_moves_as_published(scenario):
    base, other = valued("fha-2014"), valued(f"fha-2014-{scenario}")
    for basis in ("fcra", "fair_value"):
        published = getattr(other.spec.published, basis) - getattr(base.spec.published, basis)
        ours = getattr(other, basis).rate - getattr(base, basis).rate
        assert ours == approx(published, rel=0.5)  # the validation page has the errors


def test_2005_to_2008_are_the_costliest_cohorts():
    results = fvframe.run("examples/fha-cohorts", paths=10, set={"cash_flows.distributions.draws": 32}).programs
    assert len(results) == 22
    assert {r.spec.program.cohort for r in sorted(results, key=lambda r: r.fcra.rate)[-4:]} == {2005, 2006, 2007, 2008}


def test_local_prices_swing_less_than_the_nations_and_move_only_the_loss():
    national, local = (fha({"cohort": 2007}, local_price_sensitivity=part) for part in (1, 0.4))
    economy, trend = pieces(local)[2], 1.03**0.25 - 1
    growth = HISTORY.at("house_price_growth", 2007 * 4 + np.arange(3, 9))  # around a default in the fourth quarter
    assert economy.hpr()[:, 3] == approx(np.prod(1 + trend + 0.4 * (growth - trend)) - 1)
    assert economy.hpr()[:, 28:] == approx(pieces(national)[2].hpr()[:, 28:])  # after the record
    before, after = (fvframe.project(spec).flows for spec in (national, local))
    assert (after.claims == before.claims).all() and after.recoveries.sum() > before.recoveries.sum()


def test_the_past_cohorts_local_prices_are_the_fit_to_table_5_2():
    published = np.array([3.7, 2.1, 3.5, 7.7, 16.1, 36.8, 15.9, 7.6, 6.6]) / 100

    def squared_error(part):
        sample = samples.sample({"cash_flows.local_price_sensitivity": part, "cash_flows.distributions.draws": 16})
        band = np.searchsorted(np.linspace(-0.12, 0.16, 8), sample.hpr)
        return sum((sample.share_of_defaults(band == index) - share) ** 2 for index, share in enumerate(published))

    fitted = example("fha-cohorts/2007").cash_flows.local_price_sensitivity
    assert squared_error(fitted) < min(squared_error(fitted - 0.05), squared_error(fitted + 0.05))


def test_cir_yields_agree_with_quantlib():
    a, b = MODEL.yields()
    factors = np.array([0.01, 0.04])
    for row, years in enumerate((1, 10)):
        each = zip(factors, MODEL.mean, MODEL.speed, MODEL.volatility, strict=True)
        price = np.prod([ql.CoxIngersollRoss(x, *rest).discountBond(0, years, x) for x, *rest in each])
        assert a[row] + b[row] @ factors == approx(-np.log(price) / years)
    assert MODEL.factors(a + b @ factors) == approx(factors)


@pytest.mark.parametrize("start", [0.0, 1e-4, 0.05])
def test_a_cir_step_has_the_moments_of_the_noncentral_chi_square(start):
    from scipy import stats

    model = cir.Cir(speed=(0.6, 0.01), mean=(0.03, 0.03), volatility=(0.12, 0.08))
    draws = stats.norm.ppf((np.arange(100_000) + 0.5) / 100_000)[:, None].repeat(2, axis=1)
    later = cir._step(*model.moments(np.full(draws.shape, start)), draws)
    kappa, theta, sigma = map(np.array, attrs.astuple(model))
    scale = sigma**2 * -np.expm1(-kappa / 4) / (4 * kappa)
    exact = stats.ncx2(4 * kappa * theta / sigma**2, start * np.exp(-kappa / 4) / scale + 1e-12, scale=scale)
    assert later.min() >= 0
    assert later.mean(axis=0) == approx(exact.mean(), rel=1e-3)
    assert later.var(axis=0) == approx(exact.var(), rel=1e-2)


def test_the_cir_fit_recovers_known_parameters():
    a, b = MODEL.yields()
    rates = MODEL.relative_rates(a + b @ MODEL.mean, Draws(0, 1).normal("test", (12_000, 2)))[:, 0]
    fit = cir.fit_cir(*(rates * (a + b @ MODEL.mean)[:, None]))
    assert fit.volatility == approx(MODEL.volatility, rel=0.15)
    assert fit.speed == approx(MODEL.speed, rel=0.35)


def test_the_simulated_economy_is_centered_on_the_baseline():
    economy, baseline = pieces(fha(), 2000)[2], read_baseline(None, "baseline-2014.toml")
    ages = slice(BEFORE, BEFORE + 60)
    for name in ("one_year", "ten_year", "unemployment"):
        assert getattr(economy, name).mean(axis=0)[ages] == approx(baseline.at(name, 2014 * 4 + SPAN)[ages], rel=0.05)
    first = BEFORE - 1  # the first simulated quarter
    index = np.cumprod(1 + economy.house_price_growth[:, first:64], axis=1).mean(axis=0)
    assert index == approx(np.cumprod(1 + baseline.at("house_price_growth", 2014 * 4 + SPAN[first:64])), rel=0.01)


def test_house_prices_are_blocks_of_history():
    growth = HISTORY.series["house_price_growth"]
    windows = np.lib.stride_tricks.sliding_window_view(growth, 8)
    for block in fit_dynamics(HISTORY)._house_prices(Draws(0, 6), 24)[1].reshape(-1, 8):
        assert np.abs(windows - windows.mean(axis=0) - block).max(axis=1).min() < 1e-12


def test_cohorts_follow_history_and_then_share_each_paths_future():
    old, new = (pieces(fha(program={"cohort": year}), 6)[2] for year in (2007, 2011))
    past = HISTORY.last >= 2007 * 4 + SPAN
    for name, values in HISTORY.series.items():
        assert (getattr(old, name)[:, past] == values[-past.sum() :]).all()
        assert (getattr(old, name)[:, 16:] == getattr(new, name)[:, :-16]).all()
    assert not old.default_error[:, past].any() and old.default_error[:, ~past].all()
    assert len(set(old.ten_year[:, past.sum()])) == 6


def test_model_errors_have_their_size_and_leave_the_mean_odds():
    errors = model_errors(Draws(0, 2000), "test", 40, lasting=0.3, temporary=0.4, persistence=0.5)
    assert errors.std(axis=0).mean() == approx(0.5, rel=0.03)
    assert np.exp(errors).mean() == approx(1, abs=0.01)
    assert np.cov(errors[:, 1:].ravel(), errors[:, :-1].ravel())[0, 1] == approx(0.09 + 0.16 * 0.5, rel=0.1)


def test_model_errors_widen_the_range():
    def width(**errors):
        ends = fvframe.value(fha(paths=100, **errors)).fcra.details["percentiles"]["lifetime_default"]
        return ends["95"] - ends["5"]

    assert width(parameter_uncertainty=0, forecast_error=0) < width(parameter_uncertainty=0.6, forecast_error=0.6)


@pytest.mark.parametrize(
    ("cohort", "ltv", "purpose", "upfront", "annual", "last_quarter"),
    [
        (2014, 96, "purchase", 1.75, 1.35, 120),
        (2014, 90, "purchase", 1.75, 1.35, 44),
        (2014, 96, "streamline", 1.75, 1.35, 120),
        (2014, 96, "early-streamline", 0.01, 0.55, 120),
        (2012, 75, "streamline", 0.75, 1.0, 20),
        (2012, 95, "refinance", 1.38, 1.2, 39),  # at 4.9%, 95 falls to 78 in the 115th month
        (1992, 97, "purchase", 3.8, 0.5, 40),
        (1993, 89, "purchase", 3.0, 0.5, 28),
        (1993, 90, "purchase", 3.0, 0.5, 48),
        (1993, 95, "purchase", 3.0, 0.5, 48),
        (2015, 96, "purchase", 1.75, 1.35, 120),  # as the paper has it
        (2016, 96, "purchase", 1.75, 0.85, 120),
        (2022, 95, "purchase", 1.75, 0.8, 120),
        (2023, 96, "purchase", 1.75, (170 * 0.85 + 195 * 0.55) / 365, 120),
        (2027, 90, "streamline", 1.75, 0.5, 44),
    ],
)
def test_table_3_1(cohort, ltv, purpose, upfront, annual, last_quarter):
    loan = BINS[0] | {"ltv": f"{ltv}%", "purpose": purpose}
    fees = fvframe.project(fha(program={"cohort": cohort}, bins=[loan], paths=1)).flows.fees[0]
    assert fees[0] == approx(1e4 * upfront)
    assert fees[1] == approx(1e4 * annual / 4, rel=1e-3)
    assert np.flatnonzero(fees)[-1] == last_quarter


def test_a_specs_fees_replace_the_schedules():
    fees = fvframe.project(fha(upfront_fee="1%", annual_fee="0.85%", paths=1)).flows.fees[0]
    assert fees[:2] == approx([1e4, 8500 / 4], rel=1e-3)


def test_claims_come_later_by_the_delay_and_the_lender_is_made_whole():
    prompt, late = (fvframe.project(fha(claim_delay=delay)).flows for delay in (["100%"], [0, 0, "100%"]))
    assert late.claims[:, 2:] == approx(prompt.claims) and late.recoveries[:, 2:] == approx(prompt.recoveries)
    # With no servicing fee, the guaranteed loan is worth par at its own rate on every path.
    flows = fvframe.project(fha(bins=BINS[:1], servicing_fee=0)).flows
    received = -flows.loan.net_outflow + flows.claims - flows.recoveries
    assert received @ (1 + 0.049 / 4) ** -(4 * flows.years) == approx(0, abs=1e-6)


def test_fair_value_is_section_7_2_worked_path_by_path():
    method = {"risk_premium": "115 bp", "option_adjusted_spread": "70 bp", "fees_with": "unguaranteed"}
    spec = fha(valuation=method)
    flows, economy = fvframe.project(spec).flows, pieces(spec)[2]
    rates = economy.one_year[:, BEFORE + 1 : BEFORE + len(flows.years)]
    treasury = np.column_stack([np.ones(8), np.cumprod((1 + rates) ** -0.25, axis=1)])
    treasury *= 1.03**-flows.years / treasury.mean(axis=0)
    safe, risky = treasury * 1.007**-flows.years, treasury * 1.0185**-flows.years
    owed = flows.loan.principal + flows.loan.interest
    by_path = (owed * safe - (owed - flows.claims + flows.recoveries) * risky - flows.fees * risky).sum(axis=1)
    result = fvframe.value(spec)
    assert result.fair_value.cost == approx(by_path.mean())
    assert result.fcra.cost == approx((flows.net_outflow @ 1.03**-flows.years).mean())


def test_on_the_curve_no_premium_gives_fcra():
    result = fvframe.value(fha(discount_by_path=False, valuation={"risk_premium": 0}))
    assert result.fair_value.rate == approx(result.fcra.rate)


def test_what_remains_is_the_tail_of_the_whole_life():
    whole, rest = (fvframe.project(fha(program={"cohort": 2009}, horizon=h)).flows for h in ("life", "remaining"))
    age, share = 18, rest.details["outstanding_share"]
    assert share == approx(1 - whole.loan.principal[0, : age + 1].sum() / 1e6)
    assert rest.net_outflow[:, 1:] * share == approx(whole.net_outflow[:, age + 1 :])
    assert not rest.net_outflow[:, 0].any() and rest.loan.principal.sum(axis=1) == approx(1e6)
    assert fvframe.value(fha(horizon="remaining")).fcra.rate == fvframe.value(fha()).fcra.rate


def test_the_cohort_runs_under_the_risk_neutral_method():
    method = {"method": "risk-neutral"}
    mixed, same = (fvframe.value(fha(valuation=method, economy=economy)) for economy in ("fha", "var"))
    assert mixed.fair_value.rate == same.fair_value.rate > same.fcra.rate
    assert any('economy = "var"' in warning for warning in mixed.warnings)
    assert not any("economy" in warning for warning in same.warnings)
    unshifted = fvframe.value(fha(valuation=method | {"persistent_shift": 0}, economy="var"))
    assert unshifted.fair_value.rate == same.fcra.rate


def test_a_drawn_cohort_has_its_stated_distributions():
    stated = attrs.evolve(example("fha-2014").cash_flows.distributions, draws=4096)
    pool = stated.pool(0.045)
    by_purpose = [pool["balance"][pool["purpose"] == purpose].sum() for purpose in (0, 1, 3, 4)]
    assert by_purpose == approx([0.7, 0.1, 0.15, 0.05])
    loans = pool.take(pool["purpose"] == 0)
    for name, mean, deviation in (
        ("credit_score", 691, 45),
        ("dti", 40, 9),
        ("loan_size", 80, 35),
        ("note_rate", 4.5, 0.4),
    ):
        assert [loans[name].mean(), loans[name].std()] == approx([mean, deviation], rel=0.01)
    assert [(loans["ltv"] == 98).mean(), loans["outside_downpayment"].mean()] == approx([0.5, 0.2], abs=1e-3)
    assert np.corrcoef(loans["credit_score"], loans["note_rate"])[0, 1] == approx(-0.2, abs=0.01)


def test_the_default_number_of_draws_is_enough():
    few, many = (fvframe.value(example("fha-2014", cash_flows__distributions__draws=n), paths=20) for n in (128, 2048))
    assert few.fcra.rate == approx(many.fcra.rate, abs=5e-4)


def test_the_spread_solved_from_a_price_is_the_one_that_gave_it(cli):
    for convention in ("compound", "additive"):
        spec = fha(valuation={"risk_premium": "1%", "convention": convention})
        case = fvframe.project(spec)
        loan = case.flows.loan
        factors = loan.factors(case.curve, 0.007, additive=convention == "additive")
        price = ((loan.principal + loan.interest) * factors).sum(axis=1).mean() / 1e6
        assert calibrate_oas(spec, price)["option_adjusted_spread"] == approx(0.007)
    done = cli("calibrate", "oas", "examples/fha-2014", "--price", "104", "--paths", 4)
    assert "--set valuation.option_adjusted_spread=" in done.out
    assert "fully guaranteed" in cli("calibrate", "oas", "examples/table-b1", "--price", "100").err


def test_within_an_ltv_band_the_best_scores_have_the_lowest_subsidy(cli):
    quick = ("--paths", 20, "--set", "cash_flows.distributions.draws=8")
    cells = json.loads(cli("fha", "breakdown", "examples/fha-2014", *quick, "--format", "json").out)["cells"]
    rates = np.array([cell["fair_value"] for cell in cells]).reshape(5, 7)
    assert (np.diff(rates, axis=1) < 0).all()
    assert sum(cell["share_of_volume"] for cell in cells) == approx(1)


def test_the_cells_of_given_loans_add_up_to_the_cohort(cli):
    spec = fha(valuation={"risk_premium": "1%", "fees_with": "unguaranteed"})
    cells = fha_breakdown(spec, all_purposes=True)["cells"]
    assert [(cell["ltv"], cell["credit_score"]) for cell in cells] == [("<=80", "720+"), ("90-95", "680-719")]
    whole = fvframe.value(spec)
    assert sum(cell["share_of_volume"] * cell["fair_value"] for cell in cells) == approx(
        whole.fair_value.rate, abs=1e-5
    )
    assert all(0.0175 < cell["fees"] == approx(cell["guarantee"] - cell["fair_value"]) for cell in cells)
    spec.save("own.toml")
    assert "Value of the guarantee" in cli("fha", "breakdown", "own.toml").out
    assert 'model = "fha"' in cli("fha", "breakdown", "examples/gse-2018").err


def test_a_users_history_and_baseline_move_the_valuation_date(tmp_path):
    record = read_history(None, print)
    index = 100 * np.cumprod(1 + record.series["house_price_growth"])
    rates = {name: 100 * x for name, x in record.series.items() if name != "house_price_growth"}
    rows = (
        ",".join([f"{q // 4}-{q % 4 * 3 + 1:02}-01", *map(str, values)])
        for q, *values in zip(range(record.first, record.last + 1), index, *rates.values(), strict=True)
    )
    (tmp_path / "history.csv").write_text("\n".join([",".join(["date", "house_prices", *rates]), *rows]))
    (tmp_path / "baseline.toml").write_text(
        'source = "Mine"\nvintage = 2021\nfirst_year = 2020\nhouse_price_growth = ["3%"]\n'
        'unemployment = ["5%"]\nten_year = ["3%"]\none_year = ["2%"]'
    )
    files = {"history": tmp_path / "history.csv", "baseline": tmp_path / "baseline.toml"}
    economy = pieces(fha(valuation_date="2019-12-31", **files))[2]
    assert economy.unemployment[:, BEFORE + 23] == approx(0.036)
    assert economy.unemployment[:, BEFORE + 24].mean() == approx(0.05, abs=0.002)


PURCHASE = {"ltv": ["95%"], "ltv_shares": ["100%"], "loan_size": "80%"}


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"program": {"cohort": 1990}}, "no cohort 1990. Give both upfront_fee and annual_fee"),
        ({"program": {"cohort": 1970}, "upfront_fee": 0, "annual_fee": 0}, "must start a year before the cohort"),
        ({"program": {"cohort": 2040}, "baseline": DATA / "baseline-2014.toml"}, "must cover 2040Q1"),
        ({"valuation_date": "2013-10-15"}, "last day of a quarter"),
        ({"valuation_date": "2031-09-30"}, "History runs from 1975Q2"),
        ({"age": 2, "horizon": "remaining"}, "already valued from today on"),
        ({"program": {"cohort": 1980}, "horizon": "remaining"}, "have matured"),
        ({"claim_delay": ["50%", "40%"]}, "sum to 90"),
        ({"distributions": {"purchase": PURCHASE | {"ltv_shares": ["50%", "50%"]}}}, "a share for each"),
        ({"distributions": {"purchase": PURCHASE, "draws": 100}}, "power of 2"),
        ({"distributions": {"purchase": PURCHASE, "refinance_share": "60%", "streamline_share": "60%"}}, "more than"),
    ],
)
def test_a_faulty_spec_is_named(changes, said):
    assert said in refusal(lambda: fvframe.value(fha(**changes)))


def test_the_bundled_cohort_takes_another_method_by_one_setting():
    switched = fvframe.value(example("fha-2014", valuation__method="risk-neutral"), paths=4)
    assert switched.fair_value.rate == fvframe.value(example("fha-2014-risk-neutral"), paths=4).fair_value.rate
