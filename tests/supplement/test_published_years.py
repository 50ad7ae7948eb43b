"""OMB's own workbooks, in each layout."""

import shutil

import pytest

import fvframe
from fvframe_supplement import import_supplement, read_history
from fvframe_supplement.discount_rates import infer_discount_rates
from fvframe_supplement.supplement import KINDS, Supplement
from helpers import DATA, PLUGINS, ROOT, needs_data

pytestmark = needs_data
YEARS = (2010, 2014, 2018, 2021, 2022, 2023, 2024, 2025, 2026)
RECIPES = ROOT / "programs" / "_recipes"
PROJECTIONS = {2022: "2021-07-economic-projections.xlsx", 2026: "2025-01-economic-projections.csv"}


@pytest.mark.parametrize("year", YEARS)
def test_every_program_with_a_volume_finds_its_terms(year):
    supplement = Supplement([DATA / "supplement" / str(year)])
    rows = [row for kind in KINDS for row in supplement.listings(kind) if not row.entry.is_average]
    assert supplement.year == year and len(rows) > 80
    assert sum(row.volume for row in rows if row.assumptions is None) < 0.005 * sum(row.volume for row in rows)


@pytest.mark.parametrize(("year", "low", "high"), [(2022, 1.7, 1.9), (2024, 4.0, 4.4), (2026, 3.6, 3.7)])
def test_ombs_long_rate_is_that_of_its_treasury_rate_loans(year, low, high):
    rates = infer_discount_rates(Supplement([DATA / "supplement" / str(year)]).listings("direct"))
    assert low <= 100 * rates.par_yields["20y"] <= high


@pytest.mark.parametrize("year", [2010, 2022, 2026])
def test_a_year_imports_and_runs(tmp_path, year):
    # Under other names, so that nothing can be learned from them.
    for index, path in enumerate(sorted((DATA / "supplement" / str(year)).iterdir(), reverse=True)):
        shutil.copy(path, tmp_path / f"{index}.xls")
    options = {"rules": RECIPES.glob(f"one-pool-{year}.toml")}
    if year in PROJECTIONS:
        options |= {"projections": DATA / "macro" / PROJECTIONS[year], "cbo": RECIPES / f"fy{year}.toml"}
    done = import_supplement(tmp_path, output=tmp_path / "out", **options)
    results = fvframe.run(tmp_path / "out", plugins=PLUGINS)
    assert (done.year, done.errors, results.errors) == (year, (), ())
    assert len(results.programs) == sum(tally.written for tally in done.tallies.values()) + len(done.added) > 75
    anchored = [r for r in results.programs if r.spec.published and r.spec.published.fcra is not None]
    assert all(abs(r.fcra.rate - r.spec.published.fcra) < 3e-4 for r in anchored)
    if year == 2022:
        tallies = [(tally.written, round(tally.volume_in_table / 1e6)) for tally in done.tallies.values()]
        assert tallies == [(64, 222_732), (51, 1_365_996)]
    if year in PROJECTIONS:
        assert done.direct_volume_at_bound < 0.2
        bundled = fvframe.run(f"fy{year}", plugins=PLUGINS)
        assert [r.id for r in bundled.programs] == [r.id for r in results.programs], "See programs/README.md."
        for basis in ("fcra", "fair_value"):
            fresh, stored = ([getattr(r, basis).rate for r in run.programs] for run in (results, bundled))
            assert fresh == pytest.approx(stored, abs=2e-5), "Regenerate the catalog: see programs/README.md."


@pytest.mark.parametrize("year", [2010, 2014, 2018, 2021, 2022, 2026])
def test_a_years_history(year):
    cohorts = read_history(DATA / "supplement" / str(year), warn=lambda _: None)
    whole = [
        c for c in cohorts if None not in (c.original_rate, c.reestimated_rate, c.interest_change, c.technical_change)
    ]
    adding_up = [
        abs(c.reestimated_rate - c.original_rate - c.interest_change - c.technical_change) < 3e-4 for c in whole
    ]
    assert sum(cohort.reestimated_rate == -0.04 for cohort in cohorts) < 5  # footnote (4) is no rate
    assert len(cohorts) > 1200 and all(1992 <= cohort.cohort < year for cohort in cohorts)
    assert sum(adding_up) > 0.97 * len(whole)
