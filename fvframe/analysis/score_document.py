"""The document of a score. In its workbook, the totals are formulas on four rows for each program."""

import functools
import math
from collections.abc import Iterator, Sequence

import attrs

from fvframe.product.bases import BASES, Basis
from fvframe.reports.charts import BarChart, Bars
from fvframe.reports.document import PAGE, TEXT, WORKBOOK, Block, Cell, Document, Fold, Headline, Row, Table, Worksheet
from fvframe.reports.formats import DOLLARS, RATE, Format, money_unit
from fvframe.reports.formulas import Listing, at, same_text
from fvframe.reports.report import document_of
from fvframe.running.about import sort_notes
from fvframe.running.assumptions import assumptions_table, catalog_assumptions, price_of_risk, program_assumptions
from fvframe.running.groups import NO_AGENCY, group_label
from fvframe.running.setting_words import ChangedSetting, changes_by_key, changes_in_words
from fvframe.running.steps import is_about_a_step
from fvframe.scoring.program_score import ProgramScore
from fvframe.scoring.score import Score
from fvframe.text.report import RESIDUE, rounded, without_residue
from fvframe.text.warning_lines import main_warnings

BudgetLine = tuple[Basis, str]
LINES: dict[BudgetLine, str] = {
    ("fcra", "budget_authority"): "FCRA budget authority",
    ("fcra", "outlays"): "FCRA outlays",
    ("fair_value", "budget_authority"): "Fair-value budget authority",
    ("fair_value", "outlays"): "Fair-value outlays",
}
_TEXT_WIDTHS = {"Program": 44, "Agency": 30, "Sector": 12, "Line": 26}
_LARGEST_IN_A_CHART, _LARGEST_IN_TEXT = 5, 10


@attrs.frozen
class Period:
    """A column of the budget table: one year, a total of years, or all that falls on one side of the window."""

    label: str
    years: range
    is_total: bool = False


@document_of.register
def score_document(score: Score) -> Document:
    """Lay out a score as a cost estimate."""
    programs = counted_programs(score)
    # A level that is too high or too low on both sides does not qualify a change.
    whole_costs = [program.spec for program in programs if not (program.base and program.reform)]
    is_whole = all(program.status != "unchanged" for program in score.programs)
    on_levels, notes = sort_notes(score.run["notes"], [p.spec for p in programs], whole_costs, is_whole=is_whole)
    subject = "The change in budget authority and outlays" if score.is_change else "Budget authority and outlays"
    return Document(
        title=score.title,
        summary=f"{subject} for the subsidy cost of federal credit, by fiscal year. A negative figure is a saving.",
        headlines=[_headline(score, programs, basis) for basis in BASES] if programs else (),
        caveats=[*on_levels, *score.caveats],
        warnings=[*score.run["warnings"], *_warnings(programs, of_steps=False)],
        blocks=list(_blocks(score, programs)) if score.programs else (),
        notes=notes,
        errors=score.errors,
        run=score.run,
        worksheets=functools.partial(_worksheets, score, programs),
    )


def _blocks(score: Score, programs: Sequence[ProgramScore]) -> Iterator[Block]:
    changes = _changes(score) if score.is_change else []
    unit = money_unit(amount(programs, line, period.years) for line in LINES for period in periods_of(score))
    yield from changes_by_key(changes)
    yield _budget_table(score, programs, unit)
    if len({program.sector for program in programs}) > 1:
        yield _sector_table(score, programs, unit)
    if any(cohort.cohort in score.years for cohort in score.cohorts):
        yield _cohort_table(score)
    if programs:
        yield _outlays_chart(score, programs)
    if len(programs) > 1:
        yield from _by_program(score, programs)
    yield from changes_in_words(changes)
    if len(programs) == 1 and (result := programs[0].reform or programs[0].base):
        yield from assumptions_table(program_assumptions(programs[0].spec, price_of_risk(result)))
    elif programs:
        yield from assumptions_table(catalog_assumptions([program.spec for program in programs]))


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


def _warnings(programs: Sequence[ProgramScore], *, of_steps: bool) -> list[str]:
    return main_warnings([(p.name, [w for w in p.warnings if is_about_a_step(w) == of_steps]) for p in programs])


def _headline(score: Score, programs: Sequence[ProgramScore], basis: Basis) -> Headline:
    what, sign = ("Change in outlays", "+") if score.is_change else ("Outlays", "")
    return Headline(
        f"{what} {'under FCRA' if basis == 'fcra' else 'at fair value'}, {window_label(score)}",
        rounded(amount(programs, (basis, "outlays"), score.years), sign),
        f"Budget authority: {rounded(amount(programs, (basis, 'budget_authority'), score.years), sign)}.",
        basis,
        _warnings(programs, of_steps=True) if basis == "fair_value" else (),
    )


def _listing(score: Score, programs: Sequence[ProgramScore]) -> Listing:
    labels = [period.label for period in periods_of(score) if not period.is_total]
    return Listing("Programs", [*_TEXT_WIDTHS, *labels, "Id"], len(programs) * len(LINES))


def _worksheets(score: Score, programs: Sequence[ProgramScore]) -> Iterator[Worksheet]:
    listing, periods = _listing(score, programs), [period for period in periods_of(score) if not period.is_total]
    rows = [Row(listing.headings, "heading")]
    for program in programs:
        for line, name in LINES.items():
            figures = (Cell(amount([program], line, period.years), DOLLARS) for period in periods)
            rows.append(Row([program.name, program.agency or NO_AGENCY, program.sector, name, *figures, program.id]))
    yield Worksheet(listing.name, [*_TEXT_WIDTHS.values(), *[16] * len(periods), 40], rows, filtered_rows=listing.items)


def _budget_table(score: Score, programs: Sequence[ProgramScore], unit: Format) -> Table:
    listing, rows = _listing(score, programs), []
    for period in periods_of(score):
        cells = []
        for column, (line, name) in enumerate(LINES.items(), start=1):
            if period.is_total:
                formula = f"=SUM({at(column, 0)}:{at(column, len(period.years) - 1)})"
            else:
                formula = f'=SUMIF({listing.column("Line")},"{name}",{listing.column(period.label)})'
            cells.append(Cell(amount(programs, line, period.years), unit, formula))
        rows.append(Row([period.label, *cells], "total" if period.is_total else ""))
    title = "Change in subsidy cost" if score.is_change else "Subsidy cost"
    return Table(["Fiscal year", *LINES.values()], rows, "years", title=title, subtitle=unit.name)


def _sector_table(score: Score, programs: Sequence[ProgramScore], unit: Format) -> Table:
    listing, rows = _listing(score, programs), []
    in_sector = same_text(listing.column("Sector"), at(0), any_case=True)
    window = listing.column(str(score.years[0]), through=str(score.years[-1]))
    for sector in sorted({program.sector for program in programs}):
        members, cells = [program for program in programs if program.sector == sector], []
        for line, name in LINES.items():
            formula = f'=SUMPRODUCT(({in_sector})*({listing.column("Line")}="{name}")*{window})'
            cells.append(Cell(amount(members, line, score.years), unit, formula))
        rows.append(Row([group_label(sector, "sector"), *cells]))
    sums = [
        Cell(amount(programs, line, score.years), unit, f"=SUM({at(column, 0)}:{at(column, len(rows) - 1)})")
        for column, line in enumerate(LINES, start=1)
    ]
    rows.append(Row(["Total", *sums], "total"))
    title = f"By sector, {window_label(score)}"
    return Table(["Sector", *LINES.values()], rows, title=title, subtitle=unit.name, media=[WORKBOOK])


def _cohort_table(score: Score) -> Table:
    unit = money_unit(volume for cohort in score.cohorts for volume in (cohort.volume, cohort.base_volume))
    is_same_volume = all(cohort.volume == cohort.base_volume for cohort in score.cohorts)
    columns = {}  # each one's heading, by the cohort's attribute
    for key, name in {"volume": "Volume", "fcra_rate": "FCRA rate", "fair_value_rate": "Fair-value rate"}.items():
        if not score.is_change or (key == "volume" and is_same_volume):
            columns[key] = name
        else:
            columns |= {f"base_{key}": f"{name}, base", key: f"{name}, reform"}
    rows = [
        Row([str(cohort.cohort), *(Cell(getattr(cohort, key), unit if "volume" in key else RATE) for key in columns)])
        for cohort in score.cohorts
        if cohort.cohort in score.years
    ]
    return Table(["Cohort", *columns.values()], rows, "years", title="Each year's loans", subtitle=unit.name)


def _outlays(programs: Sequence[ProgramScore], years: Sequence[int]) -> list[float]:
    return [amount(programs, (basis, "outlays"), years) for basis in BASES]


def _outlays_chart(score: Score, programs: Sequence[ProgramScore]) -> BarChart:
    bars = [Bars(str(year), _outlays(programs, [year])) for year in score.years]
    unit = money_unit((dollars for year in bars for dollars in year.values), brief=True)
    title = "Change in outlays" if score.is_change else "Outlays"
    return BarChart(bars, unit, upright=True, title=title, subtitle=unit.name)


def _by_program(score: Score, programs: Sequence[ProgramScore]) -> Iterator[Block]:
    """Yield the largest programs as a chart and as text, and all of them in a fold."""
    ranked = sorted(programs, key=lambda program: -max(map(abs, _outlays([program], score.years))))
    bars = [Bars(_name(program, score.is_change), _outlays([program], score.years)) for program in ranked]
    unit = money_unit(dollars for each in bars for dollars in each.values)
    outlays, headings = f"outlays, {window_label(score)}", ["Program", *BASES.values()]

    def row(label: str, values: Sequence[float | None]) -> Row:
        return Row([label, *(Cell(dollars, unit) for dollars in values)])

    rows = [row(each.label, each.values) for each in bars]
    listed = rows[:_LARGEST_IN_TEXT]
    if rest := ranked[_LARGEST_IN_TEXT:]:
        listed.append(row(f"{len(rest)} more; --format csv lists each", _outlays(rest, score.years)))
    yield Table(headings, listed, title=f"Each program's {outlays}", subtitle=unit.name, media=[TEXT])
    title = "The largest programs" if len(bars) > _LARGEST_IN_A_CHART else "By program"
    yield BarChart(bars[:_LARGEST_IN_A_CHART], unit, title=f"{title}: {outlays}", subtitle=unit.name)
    if len(bars) > _LARGEST_IN_A_CHART:
        yield Fold(
            lambda: [Table(headings, rows)],
            title=f"Each program's {outlays}",
            subtitle=unit.name,
            media=[PAGE],
            is_printed=False,
            is_appendix=True,
        )


def _name(program: ProgramScore, is_change: bool) -> str:
    return program.name + (f" ({program.status})" if is_change and program.status != "changed" else "")


def _changes(score: Score) -> list[ChangedSetting]:
    changes = []
    for program in [program for program in score.programs if program.in_totals] or score.programs:
        changes += [ChangedSetting(setting.key, *setting.in_force, program.spec) for setting in program.settings]
        if program.status in ("added", "removed"):
            changes.append(ChangedSetting(f"Program {program.status}", "", "", program.spec))
    return changes
