"""Loans for less than 30 years, and seasoned ones."""

import numpy as np
import pytest
from mortgage_specs import BINS, advice, fha, gse, short
from pytest import approx

import fvframe
from fvframe_mortgage import calibrate_risk_neutral
from fvframe_mortgage.loans import remembered
from helpers import refusal

MODELS = pytest.mark.parametrize("model", [gse, fha])
NO_EXITS = """source = "Nothing ends early"
vintage = 2030
[all]
default = [{ variable = "constant", coefficient = -100 }]
prepayment = [{ variable = "constant", coefficient = -100 }]
severity = [{ variable = "constant", coefficient = 0.4 }]
"""
MIXED = [
    BINS[0] | {"term_months": 180, "age_months": 30},
    BINS[0] | {"term_months": 240},
    BINS[1] | {"age_months": 84},
    BINS[1],
]


@MODELS
@pytest.mark.parametrize("age", [0, 60])
def test_a_15_year_loan_pays_down_as_its_monthly_schedule_does(model, age, tmp_path):
    (tmp_path / "none.toml").write_text(NO_EXITS)
    loan = BINS[0] | {"note_rate": "7.5%", "term_months": 180, "age_months": age}
    flows = fvframe.project(model(bins=[loan], coefficients=tmp_path / "none.toml")).flows
    balances = [200_000.0]
    for _ in range(180):
        balances.append(balances[-1] * (1 + 0.075 / 12) - 1854.0247200055)
    expected = np.array(balances[age::3]) / balances[age]
    left = 1 - np.cumsum(flows.loan.principal[0]) / 1e6
    assert left[: len(expected)] == approx(expected, abs=1e-9) and left[len(expected) :] == approx(0, abs=1e-9)


@MODELS
@pytest.mark.parametrize("kernel", ["numpy", "numba"])
def test_a_mixed_pool_is_the_sum_of_its_loans_by_the_plain_equations(model, kernel):
    def outflow(bins, kernel):
        spec = model(bins=bins, kernel=kernel, annual_fee="0.5%", upfront_fee="1%", **dates)
        return fvframe.project(spec).flows.net_outflow

    dates = {"valuation_date": "2013-09-30"} if model is fha else {}
    # One seasoned loan in each part keeps the same record behind them all.
    marker = MIXED[2] | {"weight": 1e-15}
    parts = sum(loan["weight"] / 8 * outflow([loan, marker], "reference") for loan in MIXED)
    assert outflow(MIXED, kernel) == approx(parts, abs=1e-4)


@MODELS
def test_a_shorter_loan_defaults_less_and_the_limit_of_the_coefficients_is_said(model):
    results = [fvframe.value(model(bins=[BINS[0] | {"term_months": months}])) for months in (180, 240, 360)]
    defaults = [result.fcra.details["lifetime_default"] for result in results]
    assert defaults == sorted(defaults)
    assert ["estimated on 30-year loans" in " ".join(advice(result)) for result in results] == [True, True, False]


def test_fha_charges_less_on_a_15_year_loan():
    spec = short("fha", 2024, {"rate": "4%"}, bins=[BINS[0] | {"term_months": 180}])
    assert fvframe.project(spec).flows.details["annual_fee"] == approx(0.004)


def test_a_seasoned_loan_is_what_remains_of_a_new_one():
    same = {"program": {"cohort": 2009}, "bins": BINS[:1], "claim_delay": ["100%"], "valuation_date": "2013-09-30"}
    seasoned, remaining = (fvframe.value(fha(**same, **way)) for way in ({"age": 4.5}, {"horizon": "remaining"}))
    assert [seasoned.fcra.rate, seasoned.fair_value.rate] == approx([remaining.fcra.rate, remaining.fair_value.rate])
    assert "Seasoned loans are 100.0%" in " ".join(advice(seasoned))


@pytest.mark.parametrize("model", ["gse", "fha"])
def test_loans_of_2020_have_gained_equity(model):
    new, old = (fvframe.value(short(model, 2020, {"rate": rate}, age=age)) for rate, age in (("1.5%", 0), ("4.3%", 5)))
    assert old.fcra.details["history_to"] == "2025-03-31" and old.fcra.details["upfront_fee"] == 0
    assert old.fcra.components["defaults"] < new.fcra.components["defaults"]
    assert old.fcra.details["lifetime_default"] < new.fcra.details["lifetime_default"] / 1.5


def test_loans_already_in_default_can_be_left_out():
    def flows(**changes):
        return fvframe.project(fha({"cohort": 2008}, horizon="remaining", **changes)).flows

    included, excluded = flows(), flows(loans_in_default="excluded")
    assert included.claims[:, 1].all() and not excluded.claims[:, :3].any()
    assert excluded.loan.principal.sum(axis=1) == approx(1e6)
    scale = included.details["outstanding_share"] / excluded.details["outstanding_share"]
    assert scale > 1 and excluded.net_outflow[:, 10:] == approx(scale * included.net_outflow[:, 10:])


def test_a_file_gives_each_loans_term_and_age_and_is_read_once(tmp_path, monkeypatch):
    rows = ["3,95,700,4.9,40,180,30", "1,95,700,4.9,40,355,", "1,95,700,4.9,40,120,121", "1,95,700,4.9,40,480,"]
    headings = "balance,ltv,credit_score,note_rate,dti,term_months,age_months"
    (tmp_path / "loans.csv").write_text("\n".join([headings, *rows]))
    reads, read = [], remembered.read_loans
    monkeypatch.setattr(remembered, "read_loans", lambda *given: reads.append(given) or read(*given))
    result = fvframe.value(gse(loans=tmp_path / "loans.csv"))
    assert len(reads) == 1
    assert result.fcra.rate == approx(fvframe.value(gse(bins=[MIXED[0], BINS[0] | {"weight": 1}])).fcra.rate)
    said = " ".join(fvframe.value(gse(loans=tmp_path / "loans.csv")).warnings)
    assert "1 with a term of more than 31 years" in said and "the end of their term" in said
    (tmp_path / "loans.csv").write_text("\n".join([headings, rows[1]]))
    assert fvframe.value(gse(loans=tmp_path / "loans.csv")).fcra.details["pool"]["count"] == 1


@MODELS
def test_a_file_with_no_term_that_can_be_read_is_told_of_the_term_assumed(model, tmp_path):
    (tmp_path / "loans.csv").write_text("balance,ltv,credit_score,note_rate,tenor\n1e6,90,720,4.5,15")
    said = " ".join(advice(fvframe.value(model(loans=tmp_path / "loans.csv"))))
    assert "not used: tenor" in said and "term_months: 360 (all of 1)" in said


def test_what_cannot_be_valued_is_refused():
    assert "Every loan has reached the end" in refusal(fvframe.value, gse(bins=MIXED[1:2], age=20))
    assert "new 30-year loans" in refusal(calibrate_risk_neutral, insurance=gse(bins=MIXED, insurance={}), paths=2)


def test_the_premium_of_a_new_loan_slows_refinancing_only_above_an_ltv_of_80():
    def prepaid(ltv, premium):
        spec = fha(bins=[BINS[0] | {"ltv": ltv}], private_insurance=premium)
        return fvframe.project(spec).flows.loan.principal[:, :9].sum()

    assert prepaid("96%", "0.96%") < 0.9 * prepaid("96%", 0) and prepaid("50%", "0.96%") == prepaid("50%", 0)
