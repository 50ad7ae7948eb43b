"""A cost estimate: budget authority and outlays by fiscal year, of a program or catalog, or of a change to one."""

import functools
from collections.abc import Mapping
from typing import Any

import attrs

from fvframe.analysis.pairing import Pair, Pairing, pair_programs
from fvframe.analysis.score_caveats import caveats_of
from fvframe.analysis.score_plan import DEFAULT_YEARS, Plan, Window, plan_of, read_defaults, read_window
from fvframe.analysis.score_program import (
    ByYear,
    CohortScore,
    ProgramScore,
    Span,
    add_amounts,
    lists_of,
    score_program,
    status_of,
)
from fvframe.basics.errors import Fault, UsageError, merge_repeats
from fvframe.basics.messages import message_dicts
from fvframe.product.bases import BASES
from fvframe.product.budget import Budget
from fvframe.registry.plugins import Plugins, load_plugins
from fvframe.reports.report import Report
from fvframe.running import parallel
from fvframe.running.catalog import Named, read_catalog
from fvframe.running.engine import Draws
from fvframe.running.runs import Progress, about_run, for_each
from fvframe.text.report import error_dicts, with_messages
from fvframe.version import RESULT_FORMAT


@attrs.frozen
class TotalScore:
    fcra: ByYear
    fair_value: ByYear


@attrs.frozen(kw_only=True)
class Score(Report):
    """Dollars, of which a positive number is a cost. In a score of a change, each is the reform's less the base's."""

    title: str
    is_change: bool
    years: tuple[int, ...]
    """The window."""
    programs: tuple[ProgramScore, ...] = attrs.field(repr=False)
    total: TotalScore
    """Of the programs that are in totals, as are the next three."""
    spans: tuple[Span, ...]
    """Totals for the first five years, the first ten and the whole window, as far as those differ."""
    outside: tuple[Span, ...]
    """What falls before the window, and after it, where anything does."""
    cohorts: tuple[CohortScore, ...]
    """Each year's volume, and its subsidy rates weighted by volume. In a change, of the programs that change."""
    caveats: tuple[str, ...]
    """What a reader of the totals must know, the weightiest first."""
    errors: tuple[Fault, ...]
    run: Mapping[str, Any] = attrs.field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": RESULT_FORMAT,
            "run": with_messages(self.run),
            "title": self.title,
            "is_change": self.is_change,
            "years": list(self.years),
            "programs": [program.to_dict(self.is_change) for program in self.programs],
            "total": {basis: lists_of(getattr(self.total, basis)) for basis in BASES},
            "spans": [attrs.asdict(span) for span in self.spans],
            "outside": [attrs.asdict(span) for span in self.outside],
            "caveats": list(self.caveats),
            "messages": message_dicts(self.caveats),
            "errors": error_dicts(self.errors),
        }

    def _records(self) -> list[dict[str, Any]]:
        """A row for each year of each program that is in the total, so that a column of dollars sums to it."""
        records = []
        for program in (program for program in self.programs if program.in_totals):
            cohorts = {cohort.cohort: cohort for cohort in program.cohorts}
            for index, year in enumerate(self.years):
                row = {key: getattr(program, key) for key in ("id", "name", "agency", "sector")} | {"year": year}
                for basis in BASES:
                    row |= {f"{basis}_{key}": line[index] for key, line in lists_of(getattr(program, basis)).items()}
                row |= cohorts.get(year, CohortScore(year, 0.0, None, None)).to_dict(self.is_change)
                del row["cohort"]
                records.append(row)
        return records


def score(
    target: Named,
    reform: Named | None = None,
    *,
    set: Mapping[str, Any] | None = None,
    window: Window | None = None,
    start: int | None = None,
    growth: float | str | None = None,
    last_cohort: int | None = None,
    hold_rates: bool = False,
    title: str | None = None,
    seed: int = 0,
    paths: int | None = None,
    plugins: Plugins | None = None,
    progress: Progress | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
) -> Score:
    """The cost of a program or catalog by fiscal year; or with `reform` or `set`, the change in that cost.

    `window` is "2027:2036" or (2027, 2036), and by default ten years from the first cohort. `start` is the first
    cohort that a change applies to. `growth` ("2%", or a fraction) and `last_cohort` are for programs whose `[budget]`
    does not say. `hold_rates` gives every cohort the subsidy rates of the first, in place of valuing each.
    """
    draws, plugins = Draws(seed, paths), plugins or load_plugins()
    defaults, years = read_defaults(last_cohort, growth, start), None if window is None else read_window(window)
    is_change = reform is not None or bool(set)
    if start is not None and not is_change:
        remedy = "Name a reform or give --set. To start a new program later, change program.cohort in its own file."
        raise UsageError(f"There is no change to start. {remedy}", key="--start")
    found = pair_programs(target, reform, set or {}, plugins) if is_change else _as_new_programs(target, plugins)
    if not found.sums:
        raise UsageError("Several reforms change the same program, and cannot be added up. Score each on its own.")
    first = min((spec.program.cohort for spec in found.specs), default=None)
    years = years or (range(first, first + DEFAULT_YEARS) if first else range(0))
    plans = _plans(found, years, defaults)
    scored = [plan for plan in plans if status_of(plan) != "unchanged"] or plans
    alone = scored[0].id if len(scored) == 1 and not found.errors else None
    work = functools.partial(score_program, window=years, hold_rates=hold_rates, alone=alone, set_keys=tuple(set or ()))
    with parallel.workers(jobs, scheduler) as workers:
        programs, failed = for_each(work, plans, draws, workers, progress)
    errors = tuple(dict.fromkeys([*found.errors, *(merge_repeats(failed) if is_change else failed)]))
    counted = [program for program in programs if program.in_totals]
    _check_overlap(programs, years)
    amounts = add_amounts([program.amounts for program in counted])
    options = {"start": defaults.start, "growth": defaults.volume_growth, "last_cohort": defaults.last_cohort}
    return Score(
        title=title or _title(programs, is_change),
        is_change=is_change,
        years=tuple(years),
        programs=tuple(programs),
        total=TotalScore(*(amounts.by_year(basis, years) for basis in BASES)),
        spans=tuple(amounts.span(years[:count]) for count in _span_lengths(len(years))),
        outside=amounts.outside(years) if programs else (),
        cohorts=_pooled_cohorts(counted),
        caveats=tuple(caveats_of(programs, plans, years, defaults, hold_rates=hold_rates, failed=bool(errors))),
        errors=errors,
        run=about_run(found.specs, draws, set or {}, plugins)
        | {"notes": _notes_that_apply(found.notes, programs), "hold_rates": hold_rates}
        | options,
    )


def _notes_that_apply(notes: list[str], programs: list[ProgramScore]) -> list[str]:
    """A change is not qualified by a catalog's notes on what it leaves out, or on programs that stay as they are."""
    unchanged = [f"{program.name}: " for program in programs if program.status == "unchanged"]
    return [note for note in notes if not unchanged or not note.startswith(("Left out: ", *unchanged))]


def _as_new_programs(target: Named, plugins: Plugins) -> Pairing:
    """A program's whole cost is the change from having none."""
    catalog = read_catalog((target,), {}, plugins)
    return Pairing([Pair(spec.id, None, spec) for spec in catalog.specs], catalog.errors, catalog.notes)


def _plans(found: Pairing, window: range, defaults: Budget) -> list[Plan]:
    if not found.pairs:
        return []
    first = min(spec.program.cohort for spec in found.specs)
    if window[-1] < first:
        message = f"The window ends before the first cohort, {first}. Write {first}:{first + DEFAULT_YEARS - 1}."
        raise UsageError(message, key="--window")
    if (defaults.last_cohort or first) < first:
        raise UsageError(f"It is before the first cohort. Give {first} or later.", key="--last-cohort")
    earliest = min((pair.after.program.cohort for pair in found.pairs if pair.after), default=first)
    return [plan_of(pair, window, defaults, earliest) for pair in found.pairs]


def _check_overlap(programs: list[ProgramScore], window: range) -> None:
    """A table of zeros would read as a finding."""
    scored = [program for program in programs if program.status != "unchanged" or program.cohorts]
    years = sorted({year for program in scored for year in program.amounts.outlays["fcra"]})
    if scored and not years:
        remedy = "Start it earlier, or give a later window or budget.last_cohort."
        raise UsageError(f"There is no cohort to score: none is made in or after the year of the start. {remedy}")
    if years and not any(year in window for year in years):
        message = f"Nothing falls in {window[0]} to {window[-1]}: the amounts are in {years[0]} to {years[-1]}."
        raise UsageError(f"{message} Move the window, or the cohorts.", key="--window")


def _span_lengths(years: int) -> list[int]:
    return sorted({min(count, years) for count in (5, DEFAULT_YEARS, years)} - {0})


def _pooled_cohorts(programs: list[ProgramScore]) -> tuple[CohortScore, ...]:
    by_year: dict[int, list[CohortScore]] = {}
    for cohort in (cohort for program in programs for cohort in program.cohorts):
        by_year.setdefault(cohort.cohort, []).append(cohort)
    return tuple(
        CohortScore(year, *_pooled(by_year[year], ""), *_pooled(by_year[year], "base_")) for year in sorted(by_year)
    )


def _pooled(cohorts: list[CohortScore], side: str) -> tuple[float, float | None, float | None]:
    made = [cohort for cohort in cohorts if getattr(cohort, f"{side}volume")]
    volume = sum(getattr(cohort, f"{side}volume") for cohort in made)
    fcra, fair_value = (
        sum(getattr(c, f"{side}volume") * getattr(c, f"{side}{basis}_rate") for c in made) / volume if made else None
        for basis in BASES
    )
    return float(volume), fcra, fair_value


def _title(programs: list[ProgramScore], is_change: bool) -> str:
    scored = [program for program in programs if program.status != "unchanged" and program.in_totals] or programs
    if len(scored) != 1:
        return f"Cost estimate: {'a change to ' if is_change else ''}{len(scored)} programs"
    (only,) = scored
    keeps_its_name = only.base and only.reform and only.base.spec.program.name == only.name
    return f"Cost estimate: {'a change to ' if keeps_its_name else ''}{only.name}"
