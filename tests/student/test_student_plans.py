"""Each plan's rules, against worked figures and closed forms."""

import numpy as np
import pytest
from pytest import approx
from student_specs import one_borrower, paid, result, student

from fvframe_consumer.student.plan_book import read_plans
from fvframe_consumer.student.plans import monthly_payment
from helpers import refusal

PLANS = read_plans(None).plans


@pytest.mark.parametrize(("plan", "payment"), [("ibr-2014", 151.08), ("ibr-2009", 226.63)])
def test_ibr_at_40_000_with_a_threshold_of_21_870(plan, payment, tmp_path):
    (tmp_path / "p.toml").write_text("[poverty_guidelines]\n2021 = { first_person = 14_580, further_person = 5_140 }")
    assert paid(one_borrower(plan=plan, income=40_000, plan_file=str(tmp_path / "p.toml")))[1] == approx(payment)


@pytest.mark.parametrize(
    ("income", "dependents", "payment"),
    [
        (32_000, 1, 30),
        (40_000, 1, 50),
        (40_001, 1, 83.34),
        (60_000, 0, 250),
        (0, 0, 10),
        (10_000, 0, 10),
        (25_000, 3, 10),
        (240_000, 0, 2000),
    ],
)
def test_rap_to_the_cent(income, dependents, payment):
    family = [0] * dependents + ["100%"]
    assert paid(one_borrower(plan="rap", income=income, family_sizes=family, married_share=0))[1] == approx(payment)


def test_a_spouse_is_no_dependent():
    assert paid(one_borrower(plan="rap", income=60_000, family_sizes=[0, "100%"], married_share="100%"))[1] == approx(
        250
    )


@pytest.mark.parametrize(("cohort", "line"), [(2021, 12_880 + 2 * 4_540), (2026, 15_960 + 2 * 5_680)])
def test_the_poverty_guideline_is_the_cohorts_own(cohort, line):
    year, guideline = read_plans(None).guideline(cohort)
    assert (year, guideline.first_person + 2 * guideline.further_person) == (cohort, line)


@pytest.mark.parametrize(
    ("balance", "rate", "years", "payment"),
    [(36_000, 0, 3, 1000), (120_000, 1e-12, 30, 333.333333338), (200_000, 0.075, 15, 1854.0247200055)],
)
def test_level_payments_at_zero_tiny_and_nominal_rates(balance, rate, years, payment):
    assert monthly_payment(balance, rate, years) == approx(payment, abs=1e-9)


@pytest.mark.parametrize(
    ("plan", "debt", "years"),
    [
        ("standard", 427_500, 10),
        ("extended", 30_000, 10),
        ("extended", 30_001, 25),
        ("tiered-standard", 24_999, 10),
        ("tiered-standard", 25_000, 15),
        ("tiered-standard", 50_000, 20),
        ("tiered-standard", 100_000, 25),
    ],
)
def test_fixed_plans_end_on_time_with_nothing_left(plan, debt, years):
    flows = one_borrower(debt, plan=plan)
    assert paid(flows)[1:] == approx([debt * (0.05 / 12) / (1 - (1 + 0.05 / 12) ** (-12 * years))] * 12 * years)
    assert flows.principal.sum() == approx(debt)
    assert flows.details["forgiven_share"] == 0


def test_the_standard_minimum_ends_a_small_loan_early():
    assert paid(one_borrower(1_020, interest_rate=0))[1:] == approx([50] * 20 + [20])


def test_a_cap_holds_ibr_and_paye_to_the_standard_payment_and_not_repaye():
    standard = paid(one_borrower())[1]
    first = {plan: paid(one_borrower(plan=plan, income=259_320))[1] for plan in ("ibr-2009", "paye", "repaye")}
    assert first == approx({"ibr-2009": standard, "paye": standard, "repaye": 0.1 * (259_320 - 19_320) / 12})


def test_icr_is_the_lesser_of_its_two_formulas():
    assert paid(one_borrower(plan="icr", income=18_880))[1] == approx(0.2 * 6_000 / 12)
    assert paid(one_borrower(plan="icr", income=95_150))[1] == approx(1.118 * monthly_payment(40_000, 0.05, 12))


@pytest.mark.parametrize(("income", "payment"), [(19_800, 0), (20_040, 10), (21_000, 14)])
def test_ibr_drops_a_payment_under_5_and_lifts_one_under_10(income, payment):
    assert paid(one_borrower(plan="ibr-2014", income=income)).max() == approx(payment)


@pytest.mark.parametrize(
    ("plan", "subsidized", "years", "balance"),
    [
        ("ibr-2009", False, 25, 1 + 25 * 0.05),
        ("ibr-2014", False, 20, 1 + 20 * 0.05),
        ("paye", True, 20, 1 + 17 * 0.05),
        ("repaye", False, 20, 1 + 20 * 0.025),
        ("repaye-graduate", False, 25, 1 + 25 * 0.025),
        # Interest is capitalized for two years, up to the limit of 10%; the second year's last part never is.
        ("icr", False, 25, 1 + 0.05 + 1.05 * 0.05 + 23 * 1.1 * 0.05),
    ],
)
def test_what_is_forgiven_to_a_borrower_with_no_income(plan, subsidized, years, balance):
    flows = one_borrower(plan=plan, income=0, subsidized=subsidized)
    assert not paid(flows).any()
    assert flows.details["forgiven_share"] == approx(balance / 1.015**years)


def test_rap_waives_unpaid_interest_and_matches_principal():
    flows = one_borrower(plan="rap", income=0)
    assert paid(flows)[1:] == approx([10] * 360)
    assert flows.details["forgiven_share"] == approx((40_000 - 3_600) / 40_000 / 1.015**30)


def test_public_service_ends_an_income_driven_plan_after_120_payments():
    flows = one_borrower(plan="ibr-2014", income=31_320, public_service_share="100%")
    assert paid(flows)[1:] == approx([100] * 120)
    assert flows.details["forgiven_share"] == approx((40_000 * 1.5 - 12_000) / 40_000 / 1.015**10)
    assert list(flows.details["plans"]) == ["ibr-2014, public service"]


def test_public_service_does_nothing_in_a_plan_that_does_not_qualify():
    plain, serving = (one_borrower(plan="extended", public_service_share=share) for share in (0, "100%"))
    assert np.array_equal(paid(plain), paid(serving))


def test_every_bundled_plan_names_its_source():
    assert len(PLANS) == 12
    assert all("CFR" in plan.source or "U.S.C." in plan.source for plan in PLANS.values())


def test_a_user_defines_a_plan_without_code(tmp_path):
    file = tmp_path / "plans.toml"
    file.write_text('[plans.five]\nincome_share = "5%"\npoverty_exemption = "200%"\nforgiven_after = 15')
    flows = one_borrower(plan="five", plan_file=str(file), income=49_760)
    assert paid(flows)[1:] == approx([100] * 180)
    assert result(plan_shares={"five": "50%", "rap": "50%"}, plan_file=str(file)).fcra.details["plans"].keys() == {
        "five",
        "rap",
    }


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "defines nothing"),
        ("[plans.x]\nminimum_payment = 5", "Give `term`"),
        ('[plans.x]\nterm = 10\nincome_share = "5%"', "Give `term`"),
        ('[plans.x]\nincome_share = "5%"', "plans.x.forgiven_after: Missing"),
        ("[plans.x]\nincome_share = 0.05\nforgiven_after = 20", "plans.x.income_share"),
        ("[plans.x]\nterm = 10\ncap_term = 10", "Only for a plan with `income_share`"),
        ("[plans.x]\nterm = 500", "plans.x.term"),
        ("[plans.x]\ntrem = 10", '"term"'),
        ("[plans.x]\nterm = 10\nterm_tiers = [{ balance = 9, term = 20 }, { balance = 5, term = 15 }]", "do not rise"),
        ('[plans.x]\nincome_share = "5%"\nforgiven_after = 20\ncapitalize = "at-cap"', "plans.x.cap_term"),
        ("[poverty_guidelines]\nnext = { first_person = 1, further_person = 1 }", "Not a year"),
    ],
)
def test_a_bad_plan_file_is_refused_with_its_name(tmp_path, text, words):
    (tmp_path / "plans.toml").write_text(text)
    message = refusal(student, plan_file=str(tmp_path / "plans.toml"))
    assert "plans.toml" in message and words in message
