"""The lines and periods of a score's tables, and the dollars in each cell."""

import math
from collections.abc import Sequence

import attrs

from fvframe.product.bases import Basis
from fvframe.scoring.estimate import Score
from fvframe.scoring.program_score import ProgramScore
from fvframe.text.report import RESIDUE, without_residue

BudgetLine = tuple[Basis, str]
LINES: dict[BudgetLine, str] = {
    ("fcra", "budget_authority"): "FCRA budget authority",
    ("fcra", "outlays"): "FCRA outlays",
    ("fair_value", "budget_authority"): "Fair-value budget authority",
    ("fair_value", "outlays"): "Fair-value outlays",
}


@attrs.frozen
class Period:
    """A column of the budget table: one year, a total of years, or all that falls on one side of the window."""

    label: str
    years: range
    is_total: bool = False


def counted_programs(score: Score) -> list[ProgramScore]:
    """Return the programs that make up the total."""
    return [program for program in score.programs if program.in_totals and program.cohorts]


def periods_of(score: Score) -> list[Period]:
    """Return the window's years, then their totals, then what falls before or after the window."""
    periods = [Period(str(year), range(year, year + 1)) for year in score.years]
    for span in score.spans:
        if span.first < span.last:
            periods.append(Period(f"{span.first}–{span.last}", range(span.first, span.last + 1), is_total=True))
    for span in score.outside:
        label = f"Before {score.years[0]}" if span.last < score.years[0] else f"After {score.years[-1]}"
        periods.append(Period(label, range(span.first, span.last + 1)))
    return periods


def window_label(score: Score) -> str:
    """Return the window as a heading gives it, as in 2027–2036."""
    return "–".join(dict.fromkeys(str(year) for year in (score.years[0], score.years[-1])))


def amount(programs: Sequence[ProgramScore], line: BudgetLine, years: Sequence[int]) -> float:
    """Return the programs' dollars on one line over some years, without rounding residues."""
    basis, name = line
    amounts: list[float] = []
    for program in programs:
        by_year, volume = getattr(program.amounts, name)[basis], _volume_with_residue(program, basis)
        amounts += (without_residue(by_year.get(year, 0.0), volume) for year in years)
    return math.fsum(amounts)


def _volume_with_residue(program: ProgramScore, basis: Basis) -> float:
    """This is zero unless the program's whole cost is scored, and its subsidy rate is a rounding residue."""
    sides = [result for result in (program.base, program.reform) if result]
    if len(sides) != 1 or abs(getattr(sides[0], basis).rate) >= RESIDUE:
        return 0.0
    return max(max(cohort.volume, cohort.base_volume) for cohort in program.cohorts)
