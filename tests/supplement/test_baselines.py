"""The bundled baselines: their levels against CBO's tables, and bills worked out by hand."""

import csv
import functools

import pytest
from pytest import approx

import fvframe
from fvframe_supplement import import_baseline
from fvframe_supplement.baseline import figures
from helpers import DATA, PLUGINS, ROOT, needs_data

ENTERPRISES = "enterprises/single-family-guarantees"
FHA = "housing-and-urban-development/fha-single-family"
VA = "veterans-affairs/home-loan-guarantees"
SBA = "small-business-administration/7-a-general-business-loan-guarantees"
# CBO's budget authority of February 2026 for 2027 to 2036, in millions.
ACCOUNTS = {
    ENTERPRISES: [3936, 4383, 5371, 6713, 7656, 7981, 10480, 11154, 12142, 12920],
    FHA: [-6720, -6299, -6770, -8380, -9080, -9400, -9660, -9900, -10240, -10600],
    VA: [1945, 2066, 2168, 2270, 2421, 2603, 2813, 3175, 3773, 3992],
}
NAMES_IN_CBOS_TABLES = {
    "Fannie Mae and Freddie Mac": ENTERPRISES,
    "FHA MMI": FHA,
    "VA home loans": VA,
    "subsidized": "education/subsidized",
    "unsub_undergrad": "education/unsubsidized-undergraduate",
    "unsub_grad": "education/unsubsidized-graduate",
    "grad_plus": "education/plus-graduate",
    "parent_plus": "education/plus-parent",
}


@functools.cache
def levels(target):
    score = fvframe.score(target, plugins=PLUGINS)
    assert not score.errors
    return {program.id: program for program in score.programs}


def bill(program, years, **section):
    score = fvframe.score({"bill": {}, "section": [{"programs": program, **section}]}, window=years, plugins=PLUGINS)
    assert not score.errors
    return score


def volume(program, year):
    return next(cohort.volume for cohort in levels("current-law")[program].cohorts if cohort.cohort == year)


def rows_of(table, baseline, name_column, years):
    with (DATA / "cbo" / table).open() as file:
        rows = [row for row in csv.DictReader(file) if row["baseline"] == baseline and row.get("plan", "all") == "all"]
    for row in rows:
        if row[name_column] in NAMES_IN_CBOS_TABLES and int(row["fiscal_year"]) in years:
            yield NAMES_IN_CBOS_TABLES[row[name_column]], int(row["fiscal_year"]), row


@pytest.mark.parametrize("program", ACCOUNTS)
def test_the_mortgage_programs_cost_cbos_dollars_in_every_year(program):
    scored = levels("current-law")[program]
    recorded = scored.fair_value if program == ENTERPRISES else scored.fcra
    assert [dollars / 1e6 for dollars in recorded.budget_authority] == approx(ACCOUNTS[program], abs=0.01)


@needs_data
@pytest.mark.parametrize(
    ("target", "students", "mortgages", "first", "count"),
    [("current-law", "2026-02", "2024-06", 2027, 42 + 24), ("baseline-2020-03", "2020-03", "2020-03", 2021, 50 + 30)],
)
def test_every_volume_and_rate_in_cbos_tables_is_met(target, students, mortgages, first, count):
    cohorts = {(id, cohort.cohort): cohort for id, program in levels(target).items() for cohort in program.cohorts}
    years, checked = range(first, first + 10), 0
    for id, year, row in rows_of("baseline_student_loans.csv", students, "loan_type", years):
        cohort, checked = cohorts[id, year], checked + 1
        assert cohort.volume == approx(float(row["net_volume_musd"]) * 1e6)
        if row["fcra_pct"]:
            published = (float(row["fcra_pct"]) / 100, float(row["fair_value_pct"]) / 100)
            assert (cohort.fcra_rate, cohort.fair_value_rate) == approx(published, abs=1e-9)
    for id, year, row in rows_of("baseline_mortgages.csv", mortgages, "program", years):
        cohort, checked = cohorts[id, year], checked + 1
        assert cohort.volume == approx(float(row["volume_musd"]) * 1e6)
        if mortgages == students:
            assert getattr(cohort, f"{row['basis']}_rate") * cohort.volume == approx(float(row["subsidy_musd"]) * 1e6)
    assert checked == count


def test_nothing_counts_twice_and_ombs_programs_keep_their_rates():
    programs = levels("current-law")
    assert not [id for id in programs if any(word in id for word in ("stafford", "mmi-fund", "legislative"))]
    assert not any(programs[id].in_totals for id in programs if "securities" in id or "secondary" in id)
    tifia = programs["transportation/tifia-direct-loans"].cohorts
    assert [cohort.fcra_rate for cohort in tifia] == approx([0.0198] * 10)
    assert tifia[-1].volume == approx(6e9 * 1.0204**10, rel=0.005)


def test_a_tenth_less_from_the_enterprises_saves_a_tenth_of_cbos_figure():
    score = bill(ENTERPRISES, (2027, 2036), set={"program.volume": "*=0.9"})
    assert list(score.recorded.mandatory.budget_authority) == approx([-1e5 * cost for cost in ACCOUNTS[ENTERPRISES]])


def test_ending_graduate_plus_saves_only_its_last_two_years():
    score = bill("education/plus-graduate", (2027, 2036), end=True)
    assert sum(score.total.fcra.budget_authority) == approx(-0.149 * (6.59e9 + 1.607e9))


def test_a_rise_in_vas_fee_reaches_only_those_who_pay_it():
    score = bill(VA, (2027, 2027), set={"cash_flows.upfront_fee": "+=25bp"})
    assert score.total.fcra.budget_authority[0] == approx(-0.0025 * (1 - 0.632) * 215.606e9)


def test_vas_schedule_averages_ombs_fee_and_keeping_it_saves_only_from_june_2034():
    terms = fvframe.load(f"current-law/{VA}", plugins=PLUGINS).cash_flows
    paid = sum(fee * terms.upfront_fee_shares[group] for group, fee in terms.upfront_fees.items())
    assert paid * (1 - terms.fee_exempt_share) == approx(0.0073, abs=1e-5)
    score = bill(VA, (2033, 2035), set={"cash_flows.upfront_fees.first-use": "2.15%"})
    whole_year = -(0.0215 - 0.014) * 0.4 * (1 - 0.632)
    expected = [0, whole_year * volume(VA, 2034) * 114 / 365, whole_year * volume(VA, 2035)]
    assert list(score.total.fcra.budget_authority) == approx(expected, rel=0.01, abs=1)


def test_sbas_fee_is_on_the_guaranteed_portion():
    score = bill(SBA, (2027, 2027), set={"cash_flows.upfront_fee": "-=1%"})
    assert score.recorded.discretionary.budget_authority[0] == approx(0.01 * 0.7311 * volume(SBA, 2027), rel=0.02)


def test_lifting_the_limit_on_parents_loans_brings_back_cbos_earlier_volume():
    cohorts = bill("education/plus-parent", (2030, 2030), set={"budget.loan_limit": 1e6}).cohorts
    assert {cohort.cohort: cohort.volume for cohort in cohorts}[2030] == approx(12.454e9, rel=0.01)


def test_the_fitted_responses_still_meet_what_they_were_fitted_to():
    kept_fee = next(figures.mortgage_scores())
    assert kept_fee.ours == approx(-3.3e9, abs=5e7), "Fit response.pass_through in baseline-inputs.toml again."


@needs_data
def test_current_law_is_what_its_recipe_makes(tmp_path):
    bundled = ROOT / "programs" / "baseline-2026-02"
    for name in ("_catalog.toml", "_economy.toml"):
        (tmp_path / name).write_text((bundled / name).read_text())
    ids = [ENTERPRISES, VA, SBA, "education/plus-graduate"]
    import_baseline(
        ROOT / "programs" / "_recipes" / "baseline-2026-02.toml",
        output=tmp_path,
        projections=DATA / "macro" / "Annual_CY_February2026.csv",
        mortgages=DATA / "cbo" / "baseline_mortgages.csv",
        student_loans=DATA / "cbo" / "baseline_student_loans.csv",
        accounts=DATA / "cbo" / "51142-2026-02-Spending-Projections.xlsx",
        only=ids,
    )
    for id in ids:
        fresh, stored = (fvframe.value(fvframe.load(f / f"{id}.toml", plugins=PLUGINS)) for f in (tmp_path, bundled))
        assert fresh.spec.budget == stored.spec.budget
        rates = [(r.fcra.rate, r.fcra.modeled_rate, r.fair_value.rate) for r in (fresh, stored)]
        assert rates[0] == approx(rates[1], abs=1e-4), "Regenerate the baseline: see programs/README.md."
