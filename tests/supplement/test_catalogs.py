"""The bundled catalogs: their levels, and reforms worked out by hand."""

import math
import statistics

import attrs
import pytest
from pytest import approx

import fvframe
from fvframe_supplement import figures
from helpers import PLUGINS

YEARS = range(2022, 2027)
ENTERPRISES = "enterprises/single-family-guarantees"
FHA = "housing-and-urban-development/fha-single-family"


@pytest.fixture(scope="module")
def catalogs():
    return {year: fvframe.run(f"fy{year}", plugins=PLUGINS) for year in YEARS}


def counted(results):
    return [result for result in results.programs if result.spec.program.in_totals]


def change(target, **settings):
    """Of one program, in dollars, on each basis."""
    settings = {key.replace("__", "."): value for key, value in settings.items()}
    (found,) = fvframe.compare(target, set=settings, plugins=PLUGINS).programs
    return found.fcra.change, found.fair_value.change


@pytest.mark.parametrize("year", YEARS)
def test_a_year_runs_whole_and_meets_the_published_rates(catalogs, year):
    results = catalogs[year]
    anchored = [result for result in results.programs if result.spec.published.fcra is not None]
    assert len(anchored) > 90 and not results.errors
    assert max(abs(r.fcra.rate - r.spec.published.fcra) for r in anchored) < 3e-4
    assert statistics.median(abs(r.fcra.modeled_rate - r.spec.published.fcra) for r in anchored) < 0.01
    assert all(result.fair_value.rate >= result.fcra.rate - 1e-12 for result in results.programs)


@pytest.mark.parametrize("year", YEARS)
def test_cbos_programs_are_on_their_own_models(catalogs, year):
    models = [result.spec.model for result in counted(catalogs[year])]
    assert (models.count("gse"), models.count("fha"), models.count("student")) == (1, 1, 5)


@pytest.mark.parametrize("year", YEARS)
def test_no_large_program_is_mostly_anchor(catalogs, year):
    large = [result for result in counted(catalogs[year]) if result.spec.program.volume > 5e9]
    assert {r.id for r in large if abs(r.fcra.rate - r.fcra.modeled_rate) > 0.05} == set()


@pytest.mark.parametrize("year", YEARS)
def test_nothing_counts_twice_and_nothing_large_is_left_out(catalogs, year):
    results = catalogs[year]
    twice = (
        "mortgage-backed",
        "secondary",
        "stafford",
        "consolidation",
        "legislative",
        "mmi-fund",
        "housing-guaranteed",
    )
    assert not [result.id for result in counted(results) if any(word in result.id for word in twice)]
    assert sum(row["volume"] for row in results.to_dict()["run"]["left_out"]) < 1.1e9


@pytest.mark.parametrize("year", YEARS)
def test_fhas_loans_pay_their_annual_fee_for_as_long_as_ombs(catalogs, year):
    ours, ombs = (
        (-result.fcra.components["fees"] - result.spec.cash_flows.upfront_fee) / result.spec.cash_flows.annual_fee
        for model in ("fha", "terms")
        for result in [
            next(r for r in catalogs[year].programs if (r.spec.program.identity, r.spec.model) == (FHA, model))
        ]
    )
    assert ours == approx(ombs, rel=0.01)


def test_the_groups_cost_of_market_risk_is_near_cbos():
    near = [f for f in (*figures.catalog(), *figures.catalog_2024()) if f.name.endswith(", fair value less FCRA")]
    assert len(near) == 5 and all(abs(figure.relative_error) < 0.2 for figure in near)


def test_inferred_ratings_are_within_a_notch_of_the_slides():
    rows = fvframe.replicate("Credit ratings", plugins=PLUGINS).rows
    assert len(rows) > 8 and not [row.figure.name for row in rows if row.figure.status == "missed"]


def test_every_anchored_rate_moves_with_its_terms(catalogs):
    found = fvframe.compare("fy2022", set={"cash_flows.upfront_fee": "20%"}, plugins=PLUGINS)
    assert len(found.programs) == len(catalogs[2022].programs) and all(one.fcra.change < 0 for one in found.programs)


def test_repealing_the_plus_fee_costs_the_fee(catalogs):
    plus = [r for r in counted(catalogs[2026]) if "plus" in r.id and r.spec.model == "student"]
    cost = math.fsum(change(f"fy2026/{result.id}", cash_flows__upfront_fee="0%")[0] for result in plus)
    assert cost == approx(0.04228 * sum(result.spec.program.volume for result in plus), rel=0.01)


@pytest.mark.parametrize("program", ["transportation/tifia", "education/plus-parent"])
def test_a_rise_in_rates_costs_little_where_loans_are_at_treasurys_rate(catalogs, program):
    (result,) = (r for r in counted(catalogs[2022]) if r.spec.program.identity == program)
    # At a fixed rate, a point on loans with a duration of 10 to 15 years would cost a tenth of their volume or more.
    assert abs(change(f"fy2022/{result.id}", discount__shift="1%")[0]) < 0.025 * result.spec.program.volume


def test_a_larger_first_loss_share_costs_more_but_not_twice_as_much():
    target = "fy2026/veterans-affairs/home-loan-guarantees"
    base = fvframe.value(fvframe.load(target, plugins=PLUGINS))
    fcra, fair_value = change(target, cash_flows__guarantee_share="50%")
    assert 0.1 < fcra / (base.fcra.components["defaults"] * base.spec.program.volume) < 1 and fair_value > fcra


def test_programs_keep_their_identity_through_renamed_rows(catalogs):
    wanted = {FHA, "transportation/tifia", "small-business-administration/section-504", "education/plus-parent"}
    for results in catalogs.values():
        identities = [result.spec.program.identity for result in counted(results)]
        assert wanted <= set(identities) and len(set(identities)) == len(identities)


def test_an_agency_has_one_name_in_every_year(catalogs):
    names = {result.spec.program.agency for results in catalogs.values() for result in results.programs}
    assert len(names) == len({name.replace("–", "—").partition("—")[0] for name in names})


def test_the_table_fits_and_says_what_the_year_lacks(catalogs):
    lines = catalogs[2026].to_table().splitlines()
    assert max(map(len, lines)) <= 100 and lines.count("Department of Education") == 1
    notes = " ".join(catalogs[2026].to_dict()["run"]["notes"])
    assert "of 2022 vintage" in notes and "anchored to CBO's fair value" in notes


def test_the_first_run_has_few_warnings(cli):
    done = cli("run", "latest")
    assert done.status == 0 and len(done.err.splitlines()) <= 5 and "Total, 2026" in done.out


@pytest.mark.parametrize(("year", "fair_value"), [(2025, 63e6), (2026, 1993e6)])
def test_the_enterprises_meet_cbos_fair_value_with_their_own_market_risk(catalogs, year, fair_value):
    (result,) = (r for r in catalogs[year].programs if r.spec.model == "gse")
    unanchored = fvframe.value(attrs.evolve(result.spec, anchor=None))
    assert result.fair_value.rate * result.spec.program.volume == approx(fair_value, abs=1e5)
    assert result.fair_value.rate - result.fcra.rate == approx(unanchored.fair_value.rate - unanchored.fcra.rate)


@pytest.mark.parametrize("year", YEARS)
def test_every_counted_program_has_its_category_and_basis(catalogs, year):
    budgets = {result.id: result.spec.budget for result in counted(catalogs[year])}
    mandatory = {id for id, budget in budgets.items() if budget.category == "mandatory"}
    assert all(budget.category for budget in budgets.values()) and FHA not in mandatory
    assert {ENTERPRISES, "veterans-affairs/home-loan-guarantees", "education/subsidized"} <= mandatory
    assert [id for id, budget in budgets.items() if budget.recorded_at == "fair-value"] == [ENTERPRISES]


def test_cbos_curve_rises_as_its_own_does():
    assert [figure.name for figure in figures.discount_curve() if figure.status == "missed"] == []


@pytest.mark.parametrize(
    ("example", "points"),
    [
        ("fha-premium-cut", 0.25 * 6),  # OMB's fee component is worth about six years of the premium
        ("enterprises-fee-rise", -0.1 * 5.5),
        ("student-plan-change", -13),  # from 2.6% to CBO's rate for graduates with fixed payments, -10.7%
    ],
)
def test_the_example_bills_score_as_by_hand(example, points):
    bill = fvframe.score("fy2026", f"examples/{example}", window=(2026, 2026), plugins=PLUGINS)
    (cohort,) = bill.cohorts
    assert 100 * bill.total.fcra.budget_authority[0] / cohort.volume == approx(points, rel=0.15)
    notes = " ".join(bill.run["notes"])
    assert ("Fannie Mae" in notes) == (example == "enterprises-fee-rise") and "Left out" not in notes
