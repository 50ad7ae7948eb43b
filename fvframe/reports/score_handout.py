"""What the page and the workbook of a score say."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import attrs

from fvframe.product.bases import BASES, Basis
from fvframe.reports.assumptions import catalog_assumptions, price_of_risk, program_assumptions
from fvframe.reports.bars import Columns, bars_of
from fvframe.reports.comparison import gather_settings
from fvframe.reports.handout import BarChart, Exhibit, Handout, Headline, Row, Table, Unit, split_notes, warning_caveats
from fvframe.running.steps import is_about_a_step
from fvframe.text.report import RESIDUE, percent, rounded, without_residue

if TYPE_CHECKING:
    from fvframe.analysis.score import Score
    from fvframe.analysis.score_program import ProgramScore

LINES: dict[tuple[Basis, str], str] = {
    ("fcra", "budget_authority"): "FCRA budget authority",
    ("fcra", "outlays"): "FCRA outlays",
    ("fair_value", "budget_authority"): "Fair-value budget authority",
    ("fair_value", "outlays"): "Fair-value outlays",
}
_LARGEST = 5


@attrs.frozen
class Period:
    """A column of the budget table: one year, a total of years, or all that falls on one side of the window."""

    label: str
    years: range
    is_total: bool = False


def periods_of(score: Score) -> list[Period]:
    periods = [Period(str(year), range(year, year + 1)) for year in score.years]
    spans = (span for span in score.spans if span.first < span.last)
    periods += [Period(f"{span.first}–{span.last}", range(span.first, span.last + 1), True) for span in spans]
    for span in score.outside:
        label = f"Before {score.years[0]}" if span.last < score.years[0] else f"After {score.years[-1]}"
        periods.append(Period(label, range(span.first, span.last + 1)))
    return periods


def subjects(score: Score) -> list[ProgramScore]:
    """The programs that make up the total."""
    return [program for program in score.programs if program.in_totals and program.cohorts]


def amount(programs: Sequence[ProgramScore], line: tuple[Basis, str], years: Sequence[int]) -> float:
    basis, name = line
    return math.fsum(
        without_residue(getattr(program.amounts, name)[basis].get(year, 0.0), _volume_with_residue(program, basis))
        for program in programs
        for year in years
    )


def _volume_with_residue(program: ProgramScore, basis: Basis) -> float:
    """Zero unless the program's own cost is scored, and its subsidy rate is a rounding residue."""
    sides = [result for result in (program.base, program.reform) if result]
    if len(sides) != 1 or abs(getattr(sides[0], basis).rate) >= RESIDUE:
        return 0.0
    return max(max(cohort.volume, cohort.base_volume) for cohort in program.cohorts)


def unit_of(score: Score) -> Unit:
    return Unit.for_amounts(amount(subjects(score), line, p.years) for line in LINES for p in periods_of(score))


def handout_of(score: Score) -> Handout:
    programs, unit = subjects(score), unit_of(score)
    on_both, on_fair_value = (
        warning_caveats([(p.name, [w for w in p.warnings if is_about_a_step(w) == is_step]) for p in programs])
        for is_step in (False, True)
    )
    # A level that is too high or too low on both sides does not qualify a change.
    on_levels, notes = split_notes(score.run["notes"], (p.name for p in programs if not (p.base and p.reform)))
    subject = "The change in budget authority and outlays" if score.is_change else "Budget authority and outlays"
    outlays = [(str(y), [amount(programs, (basis, "outlays"), [y]) for basis in BASES]) for y in score.years]
    short = Unit.for_labels(dollars for _, pair in outlays for dollars in pair)
    series = {"fcra": BASES["fcra"], "fair": BASES["fair_value"]}
    title = "Change in outlays" if score.is_change else "Outlays"
    return Handout(
        title=score.title,
        subtitle=f"{subject} for the subsidy cost of federal credit, by fiscal year.",
        headlines=[_headline(score, basis, on_fair_value) for basis in BASES] if programs else [],
        caveats=[*score.run["warnings"], *on_levels, *on_both, *score.caveats],
        exhibits=[_budget_table(score, unit), *filter(None, [_cohort_table(score)])] if programs else [],
        columns=Columns(title, short.name, series, bars_of(outlays), short.show) if programs else None,
        bars=_largest(score, unit) if len(programs) > 1 else None,
        changes=_changes(score) if score.is_change else [],
        assumptions=list(_assumptions(programs)),
        notes=notes,
        programs=_all_programs(score) if len(programs) > _LARGEST else None,
        errors=score.errors,
        run=score.run,
    )


def window_label(score: Score) -> str:
    return "–".join(dict.fromkeys(str(year) for year in (score.years[0], score.years[-1])))


def _headline(score: Score, basis: Basis, steps: Sequence[str]) -> Headline:
    programs = subjects(score)
    details = [f"Budget authority: {rounded(amount(programs, (basis, 'budget_authority'), score.years))}."]
    what = "Change in outlays" if score.is_change else "Outlays"
    label = f"{what} {'under FCRA' if basis == 'fcra' else 'at fair value'}, {window_label(score)}"
    dollars = amount(programs, (basis, "outlays"), score.years)
    return Headline(basis, label, dollars, details, steps if basis == "fair_value" else ())


def _budget_table(score: Score, unit: Unit) -> Exhibit:
    programs = subjects(score)
    rows = [
        Row(
            period.label, [unit.show(amount(programs, line, period.years)) for line in LINES], "total" * period.is_total
        )
        for period in periods_of(score)
    ]
    title = "Change in subsidy cost" if score.is_change else "Subsidy cost"
    return Exhibit.by_year(title, unit.name, Table(["Fiscal year", *LINES.values()], rows))


def cohort_lines(score: Score) -> dict[str, str]:
    """By attribute of a cohort, its heading. A change that keeps the volumes shows them once."""
    lines = {"volume": "Volume", "fcra_rate": "FCRA rate", "fair_value_rate": "Fair-value rate"}
    if not score.is_change:
        return lines
    sides = {"base_": "base", "": "reform"}
    both = {prefix + key: f"{name}, {side}" for key, name in lines.items() for prefix, side in sides.items()}
    if all(cohort.volume == cohort.base_volume for cohort in score.cohorts):
        return {"volume": "Volume"} | {key: name for key, name in both.items() if "volume" not in key}
    return both


def volume_unit(score: Score) -> Unit:
    return Unit.for_amounts(volume for cohort in score.cohorts for volume in (cohort.volume, cohort.base_volume))


def _cohort_table(score: Score) -> Exhibit | None:
    lines, unit = cohort_lines(score), volume_unit(score)
    rows = [
        Row(str(cohort.cohort), [(unit.show if "volume" in key else _rate)(getattr(cohort, key)) for key in lines])
        for cohort in score.cohorts
        if cohort.cohort in score.years
    ]
    table = Table(["Cohort", *lines.values()], rows)
    return Exhibit.by_year("Each year's loans", f"volume in {unit.name}", table) if rows else None


def _rate(rate: float | None) -> str:
    return percent(rate).replace("-", "−")


def _by_size(score: Score) -> list[tuple[str, list[float]]]:
    found = [(p.name, [amount([p], (basis, "outlays"), score.years) for basis in BASES]) for p in subjects(score)]
    return sorted(found, key=lambda pair: -max(map(abs, pair[1])))


def _largest(score: Score, unit: Unit) -> BarChart:
    found = _by_size(score)
    title = "The largest programs" if len(found) > _LARGEST else "By program"
    return BarChart(f"{title}: outlays, {window_label(score)}", unit, bars_of(found[:_LARGEST]))


def _all_programs(score: Score) -> Exhibit:
    unit = Unit.for_amounts((dollars for _, outlays in _by_size(score) for dollars in outlays), math.inf)
    rows = [Row(name, list(map(unit.show, outlays))) for name, outlays in _by_size(score)]
    table = Table(["Program", *BASES.values()], rows)
    return Exhibit(f"Each program's outlays, {window_label(score)}", unit.name, [table])


def _changes(score: Score) -> list[list[str]]:
    found = [(s.key, p.name, *s.in_force) for p in score.programs if p.in_totals for s in p.settings]
    found += [(f"program {p.status}", p.name, "", "") for p in score.programs if p.status in ("added", "removed")]
    return gather_settings(found)


def _assumptions(programs: Sequence[ProgramScore]) -> Iterator[list[str]]:
    if len(programs) == 1 and (result := programs[0].reform or programs[0].base):
        yield from program_assumptions(programs[0].spec, price_of_risk(result))
    elif programs:
        yield from catalog_assumptions([program.spec for program in programs])
