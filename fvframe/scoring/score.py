"""A cost estimate: budget authority and outlays by fiscal year, of a bill, a program or a change to one."""

import functools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from fvframe.basics.errors import Fault, UsageError, merge_repeats
from fvframe.basics.messages import Message, as_message
from fvframe.product.bases import BASES
from fvframe.registry.plugins import Plugins, load_plugins
from fvframe.running import parallel
from fvframe.running.about import ANCHORED, LEFT_OUT, concerns
from fvframe.running.engine import Draws
from fvframe.running.runs import Progress, about_run, for_each
from fvframe.scoring.amounts import add_amounts
from fvframe.scoring.caveats import Scored, caveats_of
from fvframe.scoring.estimate import Score, TotalScore
from fvframe.scoring.options import DEFAULT_YEARS, Window, read_defaults
from fvframe.scoring.pairing import REFORM_PASSED_OVER
from fvframe.scoring.plans import Plan
from fvframe.scoring.policy import Scorable
from fvframe.scoring.program_score import CohortScore, ProgramScore, pooled, score_program
from fvframe.scoring.section_score import SectionScore, early_start_warning, idle_warning, section_score, touched_by
from fvframe.scoring.sides import Sides, read_sides
from fvframe.scoring.valuing import Cache, Valuer
from fvframe.specs import inheritance, targets


def score(
    target: Scorable,
    reform: Scorable | None = None,
    *,
    set: Mapping[str, Any] | None = None,
    window: Window | None = None,
    start: int | None = None,
    growth: float | str | None = None,
    last_cohort: int | None = None,
    hold_rates: bool = False,
    static: bool = False,
    title: str | None = None,
    seed: int = 0,
    paths: int | None = None,
    plugins: Plugins | None = None,
    progress: Progress | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    cache: Cache | None = None,
) -> Score:
    """Score a bill against its baseline, a `reform` or `set` against a target, or the whole cost of a target.

    A bill is a file, or a dictionary laid out like one. `window` is "2027:2036" or (2027, 2036), and by default ten
    years from the first cohort. `start` is the first cohort that a change applies to. `growth` ("2%", or a fraction)
    and `last_cohort` are for programs whose `[budget]` does not say. `hold_rates` gives every cohort the subsidy rates
    of the first, in place of valuing each. `static` leaves out each program's `[response]`.

    `cache` is any dictionary, such as one that forgets its oldest entries. Calls that share one, and the same plugins,
    read a bundled baseline once and value no cohort twice.
    """
    draws, plugins = Draws(seed, paths), plugins or load_plugins()
    defaults = read_defaults(last_cohort, growth, start)
    sides = read_sides(target, reform, set or {}, window, defaults, plugins, cache)
    return score_sides(
        sides,
        draws,
        set=set,
        hold_rates=hold_rates,
        static=static,
        title=title,
        progress=progress,
        jobs=jobs,
        scheduler=scheduler,
        cache=cache,
    )


def score_sides(
    sides: Sides,
    draws: Draws,
    *,
    set: Mapping[str, Any] | None = None,
    hold_rates: bool = False,
    static: bool = False,
    title: str | None = None,
    progress: Progress | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    cache: Cache | None = None,
) -> Score:
    """Score two sides that are already read. `set` is already in them, and is only reported."""
    plans, unplanned = sides.plans()
    defaults = sides.defaults
    work = functools.partial(
        _score_one,
        hold_rates=hold_rates,
        cache=cache if jobs == 1 and scheduler is None else None,
        window=sides.window,
        static=static,
        set_keys=tuple(set or ()),
    )
    with parallel.workers(jobs, scheduler) as workers:
        valued, failed = for_each(work, [plan for plan in plans if plan.years], draws, workers, progress)
    by_id = {program.id: program for program in (*valued, *(work(plan, draws) for plan in plans if not plan.years))}
    programs = [by_id[plan.id] for plan in plans if plan.id in by_id]
    is_change, failed = sides.base is not None, [*unplanned, *failed]
    errors = tuple(dict.fromkeys([*sides.pairing.errors, *(merge_repeats(failed) if is_change else failed)]))
    _check_for_cohorts(programs, sides)
    scored = Scored(
        programs=programs,
        plans={plan.id: plan for plan in plans},
        window=sides.window,
        defaults=defaults,
        is_change=is_change,
        is_bill=sides.bill is not None,
        hold_rates=hold_rates,
        static=static,
        failed=bool(errors),
    )
    options = {"start": defaults.start, "growth": defaults.volume_growth, "last_cohort": defaults.last_cohort}
    run = _about(sides, programs, draws, set or {}) | options | {"hold_rates": hold_rates, "static": static}
    return _totalled(scored, sides, title, errors, run)


def _score_one(plan: Plan, draws: Draws, *, hold_rates: bool, cache: Cache | None, **options: Any) -> ProgramScore:
    return score_program(plan, Valuer(draws, hold_rates, cache={} if cache is None else cache), **options)


def _totalled(scored: Scored, sides: Sides, title: str | None, errors: tuple[Fault, ...], run: dict[str, Any]) -> Score:
    programs, years, bill = scored.programs, scored.window, sides.bill
    counted = [program for program in programs if program.in_totals]
    amounts = add_amounts(program.amounts for program in counted)
    title = title or (bill and bill.heading.title) or _title(programs, scored.is_change)
    of_sections: list[Message] = []
    for index, section in enumerate(bill.sections if bill and not errors else ()):
        touched = touched_by(index + 1, programs)
        of_sections += idle_warning(index, section, touched, years)
        of_sections += early_start_warning(index, section, touched, sides.reform.first_year)
    return Score(
        title=title,
        summary=bill.heading.summary if bill else "",
        baseline=_baseline_in_words(sides),
        is_change=scored.is_change,
        is_bill=bill is not None,
        years=tuple(years),
        programs=tuple(programs),
        sections=tuple(_sections(title, sides, programs)),
        total=TotalScore(*(amounts.by_year(basis, years) for basis in BASES)),
        spans=tuple(amounts.span(years[:count]) for count in _span_lengths(len(years))),
        outside=amounts.outside(years) if programs else (),
        cohorts=_pooled_cohorts(counted),
        caveats=(*of_sections, *_passed_over(scored, sides), *caveats_of(scored)),
        errors=errors,
        run=run | {"warnings": [*run["warnings"], *of_sections]},
    )


def _passed_over(scored: Scored, sides: Sides) -> Iterator[str]:
    """Name the programs and options that the call gives, and that the totals do not reflect."""
    yield from (note for note in sides.pairing.notes if as_message(note).code == REFORM_PASSED_OVER)
    options = {"--last-cohort": scored.defaults.last_cohort, "--growth": scored.defaults.volume_growth}
    for option in (option for option, value in options.items() if value is not None):
        if scored.counted and not scored.lending:
            text = (
                f"{option} has no effect, because these loans are already made and count once. For a program that "
                "buys such loans each year, give budget.last_cohort in its spec."
            )
            yield Message(text, "option-ignored", key=option)


def _sections(title: str, sides: Sides, programs: Sequence[ProgramScore]) -> Iterator[SectionScore]:
    """The first step leads from the base to the reform's baseline, and each later one is a section of its bill."""
    before_sections = touched_by(0, programs)
    if sides.bill is None:
        yield section_score(title, None, before_sections, sides.window)
        return
    if before_sections:
        yield section_score("Differences between the base and the bill's baseline", None, before_sections, sides.window)
    for index, section in enumerate(sides.bill.sections, start=1):
        yield section_score(section.title, section, touched_by(index, programs), sides.window)


def _baseline_in_words(sides: Sides) -> str:
    named = (about.baseline for about in sides.base.catalog.abouts) if sides.base else ()
    return next(filter(None, named), "") or (sides.bill and sides.bill.heading.baseline) or ""


def _about(sides: Sides, programs: Sequence[ProgramScore], draws: Draws, set: Mapping[str, Any]) -> dict[str, Any]:
    policies = [policy for policy in (sides.base, sides.reform) if policy]
    scored = [program for program in programs if program.status != "unchanged" or program.cohorts]
    ids = {program.id for program in scored}
    pairs = [pair for pair in sides.pairing.pairs if sides.bill is None or pair.id in ids]
    specs = [spec for pair in pairs for spec in (pair.before, pair.after) if spec]
    about = about_run(specs, draws, set, sides.reform.plugins)
    about["inputs"] |= {targets.label(file): inheritance.digest(file) for each in policies for file in each.files}
    paired = [note for note in sides.pairing.notes if as_message(note).code != REFORM_PASSED_OVER]  # that is a caveat
    notes = dict.fromkeys(n for n in (*sides.reform.notes, *paired) if as_message(n).code != ANCHORED)
    about["notes"] = [note for note in notes if len(scored) == len(programs) or _is_about(note, scored)]
    return about


def _is_about(note: str, scored: Sequence[ProgramScore]) -> bool:
    """A change is not qualified by a catalog's notes on what it leaves out, or on programs that stay as they are."""
    message = as_message(note)
    return concerns(note, (program.spec for program in scored)) if message.program else message.code != LEFT_OUT


def _check_for_cohorts(programs: Sequence[ProgramScore], sides: Sides) -> None:
    """A table of zeros would read as a finding."""
    scored, window = [program for program in programs if program.status != "unchanged"], sides.window
    years = sorted({year for program in scored for year in program.amounts.outlays["fcra"]})
    is_after_all = all(year < (sides.defaults.start or 0) for track in sides.tracks for year in track.last_cohorts())
    if scored and not years and (sides.base is None or (sides.defaults.start and is_after_all)):
        remedy = "Start it earlier, or give a later window or budget.last_cohort."
        raise UsageError(f"There is no cohort to score: none is made in or after the year of the start. {remedy}")
    if sides.base is None and years and not any(year in window for year in years):
        message = f"Nothing falls in {window[0]} to {window[-1]}: the amounts are in {years[0]} to {years[-1]}."
        raise UsageError(f"{message} Move the window, or the cohorts.", key="--window")


def _span_lengths(years: int) -> list[int]:
    return sorted({min(count, years) for count in (5, DEFAULT_YEARS, years)} - {0})


def _pooled_cohorts(programs: Sequence[ProgramScore]) -> tuple[CohortScore, ...]:
    by_year: dict[int, list[CohortScore]] = {}
    for cohort in (cohort for program in programs for cohort in program.cohorts):
        by_year.setdefault(cohort.cohort, []).append(cohort)
    return tuple(
        CohortScore(
            year,
            *pooled([(each.volume, each.fcra_rate, each.fair_value_rate) for each in cohorts]),
            *pooled([(each.base_volume, each.base_fcra_rate, each.base_fair_value_rate) for each in cohorts]),
        )
        for year, cohorts in sorted(by_year.items())
    )


def _title(programs: Sequence[ProgramScore], is_change: bool) -> str:
    scored = [program for program in programs if program.status != "unchanged" and program.in_totals] or programs
    if len(scored) != 1:
        return f"Cost estimate: {'a change to ' if is_change else ''}{len(scored)} programs"
    (only,) = scored
    keeps_its_name = only.base and only.reform and only.base.spec.program.name == only.name
    return f"Cost estimate: {'a change to ' if keeps_its_name else ''}{only.name}"
