"""A cohort from a short spec: its pool, fees and baseline, and whether its rates agree."""

import subprocess
import sys

import attrs
import numpy as np
import pytest
import tomli_w
from mortgage_specs import BINS, advice, example, fha, gse, pieces, short
from pytest import approx

import fvframe
from fvframe.toolkit import context_of
from fvframe_mortgage.arrays import quarter_name
from fvframe_mortgage.engine.economy import BEFORE
from fvframe_mortgage.fha.cir import fit_cir
from fvframe_mortgage.fha.economy import bundled_rate_models
from fvframe_mortgage.macro.history import read_history
from helpers import refusal

MODELS = pytest.mark.parametrize("model", ["gse", "fha"])


def write_economy(path, vintage=2026, **more):
    series = {"short_rate": "3%", "ten_year": "4%", "unemployment": "4.2%", "house_price_growth": "3.5%"}
    series |= {"wage_growth": "3%", "inflation": "2%"}
    economy = {
        "vintage": vintage,
        "curves": {
            "own": {"kind": "assumed", "source": "Made up", "par_yields": {"3m": "3%", "10y": "4%", "30y": "5%"}}
        },
        "projections": {"source": "Made up", "first_year": vintage - 1} | {k: [v] * 3 for k, v in series.items()},
    }
    path.write_text(tomli_w.dumps(economy | more))
    return str(path)


@pytest.fixture
def economy(tmp_path):
    return write_economy(tmp_path / "economy.toml", mortgage_spread="2%")


def details(spec):
    return fvframe.project(spec).flows.details


@MODELS
@pytest.mark.parametrize("cohort", [2009, 2014, 2018, 2021, 2027])
def test_any_cohort_runs_on_a_curve_alone_and_says_what_it_assumes(model, cohort):
    result = fvframe.value(short(model, cohort, {"rate": "4%"}))
    assert advice(result) == [] and -0.06 < result.fcra.rate < result.fair_value.rate < 0.06
    said = " ".join(result.warnings)
    assert (
        "forward rates" in said
        and f"typical of {cohort}" in said
        and "assumed" in result.fcra.details["assumed"]["pool"]
    )
    ten_year = result.fcra.details["market_rate"] - result.fcra.details["mortgage_spread"]
    assert ten_year == approx(2 * (1.04**0.5 - 1))
    assert result.fcra.details["pool"]["note_rate"] == approx(result.fcra.details["market_rate"], abs=0.002)


def test_a_built_baseline_follows_the_curves_forward_rates():
    spec = short("gse", 2024, {"par_yields": {"1y": "2%", "10y": "4%", "30y": "5%"}})
    ten_year, curve = pieces(spec, 2)[2].ten_year.mean(axis=0), spec.discount.build(print)
    assert ten_year[[BEFORE, BEFORE + 8]] == approx([0.04, curve.par_yield(10, start=2)])


@MODELS
def test_the_economy_gives_the_baseline_and_the_spread_unless_the_spec_does(model, economy):
    found = details(short(model, 2026, {"economy": economy}))
    assert found["market_rate"] == approx(0.06) and found["sources"]["baseline"] == "Made up"
    assert details(short(model, 2026, {"economy": economy}, mortgage_spread="1%"))["market_rate"] == approx(0.05)


@MODELS
@pytest.mark.parametrize("later", [0, 12])
def test_a_budgets_cohorts_run_without_advice_on_the_last_fees(model, later, economy):
    result = fvframe.value(short(model, 2026 + later, {"economy": economy, "years_ahead": later}))
    fees = [result.fcra.details["annual_fee"], result.fcra.details["upfront_fee"]]
    # FHFA's 65.2 bp, less 10 for Treasury and the 18 paid upfront; FHA's 55 bp, or 50 up to an LTV of 95.
    assert fees == approx({"gse": [0.00372, 0.009], "fha": [0.0052, 0.0175]}[model]) and advice(result) == []


def test_a_past_budget_year_has_no_hindsight(tmp_path):
    discount = {"economy": write_economy(tmp_path / "past.toml", 2022)}
    assert details(short("fha", 2022, discount))["history_to"] == "2021-09-30"
    assert details(short("fha", 2024, discount | {"years_ahead": 2}))["history_to"] == "2021-09-30"
    assert details(short("fha", 2027, {"rate": "4%"}))["history_to"] == "2025-06-30"


def test_a_cohort_older_than_its_economy_is_told_of_its_hindsight(economy):
    said = [" ".join(fvframe.value(short("gse", year, {"economy": economy})).warnings) for year in (2024, 2025)]
    assert ["centered on what happened" in warnings for warnings in said] == [True, False]


def test_a_later_valuation_date_follows_the_record_with_no_other_input():
    planned, seen = (
        details(short("fha", 2019, {"rate": "2.5%"}, **date)) for date in ({}, {"valuation_date": "2025-06-30"})
    )
    assert seen["lifetime_default"] < planned["lifetime_default"] / 1.5  # house prices rose by half


@MODELS
def test_stating_the_implied_settings_changes_nothing(model, economy):
    spec = short(model, 2026, {"economy": economy})
    implied = spec.cash_flows.implied_settings(context_of(spec))
    assert set(implied) == {"annual_fee", "upfront_fee", "mortgage_spread"}
    stated = attrs.evolve(spec, cash_flows=attrs.evolve(spec.cash_flows, **implied))
    assert fvframe.value(stated).fair_value.rate == approx(fvframe.value(spec).fair_value.rate, abs=1e-12)


def test_the_enterprises_fees_are_fhfas_less_treasurys_part():
    found = details(short("gse", 2022, {"rate": "2%"}))
    assert [found["annual_fee"], found["upfront_fee"]] == approx([0.0034, 5 * 0.0017])
    assert details(gse(fee_schedule="fhfa"))["annual_fee"] == approx(0.003)
    one_fee = fvframe.value(short("gse", 2022, {"rate": "2%"}, annual_fee="45 bp"))
    assert "upfront_fee of 0.850% is charged too" in " ".join(one_fee.warnings)
    free = fvframe.value(gse())
    assert free.fcra.components["fees"] == 0 and "No guarantee fee is charged" in advice(free)[0]
    assert "starts in 2009" in advice(fvframe.value(short("gse", 2005, {"rate": "4%"})))[0]


@pytest.mark.parametrize(
    ("rows", "said"),
    [("", "one or more cohorts"), ('{ cohort = 2020, total = "5 bp", upfront = "9 bp" }', "less than its parts")],
)
def test_a_faulty_fee_schedule_is_named(tmp_path, rows, said):
    (tmp_path / "fees.toml").write_text(f'source = "Mine"\nvintage = 2020\nupfront_years = 5\ncohorts = [{rows}]')
    assert said in refusal(fvframe.value, gse(fee_schedule=tmp_path / "fees.toml"))


@MODELS
@pytest.mark.parametrize("source", ["economy", "curve", "paper"])
def test_a_shift_in_rates_slows_the_prepayment_of_loans_with_stated_rates(model, source, economy):
    discount = {"economy": economy} if source == "economy" else {"rate": "3%"}
    program = None if source == "paper" else {"cohort": 2026}
    loans = [BINS[0] | {"note_rate": "6%" if source == "economy" else "5%"}]
    specs = [{"gse": gse, "fha": fha}[model](program, discount | {"shift": by}, bins=loans) for by in (0, "1%")]
    (pool, _, before, _), (shifted_pool, _, after, _) = map(pieces, specs)
    assert (after.mortgage_rate - before.mortgage_rate)[:, BEFORE + 1].mean() == approx(0.01, rel=0.05)
    assert shifted_pool["sato"] == approx(pool["sato"])
    base, higher = map(fvframe.value, specs)
    assert higher.fcra.details["lifetime_prepayment"] < base.fcra.details["lifetime_prepayment"]
    assert advice(higher) == advice(base)


@MODELS
def test_new_loans_of_the_assumed_pool_take_the_shifted_rate(model, economy):
    base, higher = (details(short(model, 2026, {"economy": economy, "shift": by})) for by in (0, "1%"))
    assert higher["pool"]["note_rate"] - base["pool"]["note_rate"] == approx(0.01)
    assert higher["lifetime_prepayment"] == approx(base["lifetime_prepayment"], abs=0.02)


@MODELS
def test_the_market_rate_reaches_the_incentive_to_refinance(model, economy):
    def value(**rates):
        loans = [BINS[0] | {"note_rate": "6.7%"}]
        return fvframe.value(short(model, 2026, {"economy": economy}, bins=loans, **rates))

    stated, consistent, neither = value(market_rate="6.5%"), value(mortgage_spread="2.5%"), value()
    assert stated.fcra.rate == approx(consistent.fcra.rate) and advice(stated) == advice(consistent) == []
    assert neither.fcra.rate > stated.fcra.rate and "Give cash_flows.market_rate" in advice(neither)[0]
    both = value(market_rate="6.5%", mortgage_spread="1.65%")
    assert "set mortgage_spread to 2.50%" in advice(both)[0]
    assert "outside any since 1990" in advice(value(market_rate="9%"))[0]


@MODELS
def test_a_curve_of_another_year_is_pointed_out(model, economy):
    (said,) = advice(fvframe.value(short(model, 2026, {"economy": economy, "curve": "treasury-2020-12-31"})))
    assert "10-year rate is 0.93%, but the baseline's rate for 2026Q1 is 4.00%" in said


@pytest.mark.parametrize("name", ["gse-2018", "fha-2015", "fha-cohorts/1994", "fha-outstanding/2007"])
def test_the_examples_agree_with_themselves(name):
    assert advice(fvframe.value(example(name), paths=2)) == []


@MODELS
@pytest.mark.parametrize(("unemployment", "ten_year", "said"), [(8.5, 1.0, True), (4.5, 1.6, False)])
def test_a_baseline_that_ends_far_from_normal_is_pointed_out(model, tmp_path, unemployment, ten_year, said):
    rows = [f"{2020 + q // 4}q{q % 4 + 1},{280 + 2 * q},{unemployment},{ten_year},0.1" for q in range(8)]
    headings = "date,house_price_index_fhfa,unemployment_rate,treasury_note_rate_10yr,treasury_bill_rate_3mo"
    (tmp_path / "short.csv").write_text("\n".join([headings, *rows]))
    found = " ".join(advice(fvframe.value(short(model, 2021, {"rate": "1%"}, baseline=tmp_path / "short.csv"))))
    expected = "other 29 years of the loans' term: unemployment at 8.5%, the 10-year rate at 1.0%"
    assert expected in found if said else not found


def test_the_bundled_rate_models_are_the_fits():
    record = read_history(None, print)
    histories = {quarter_name(last): record.until(last) for last in range(record.last - 30, record.last + 1)}
    assert quarter_name(record.last) in bundled_rate_models()
    for name, bundled in bundled_rate_models().items():
        fit = fit_cir(histories[name].series["one_year"], histories[name].series["ten_year"])
        assert np.array(attrs.astuple(bundled)) == approx(np.array(attrs.astuple(fit)), rel=1e-4)


def test_a_catalogs_specs_load_neither_scipy_nor_numba(economy, tmp_path):
    for model in ("gse", "fha"):
        short(model, 2026, {"economy": economy}).save(tmp_path / f"{model}.toml")
    code = "import sys, fvframe; fvframe.run('gse.toml', 'fha.toml'); print({'scipy', 'numba'} & sys.modules.keys())"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True).strip() == "set()"
