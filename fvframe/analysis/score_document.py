"""The document of a score. In its workbook, the totals are formulas on four rows for each program."""

import functools
from collections.abc import Iterable, Iterator, Sequence

from fvframe.analysis import bill_blocks
from fvframe.analysis.bill_assumptions import bill_assumptions
from fvframe.analysis.score_amounts import LINES, amount, counted_programs, periods_of, window_label
from fvframe.basics.messages import actionable
from fvframe.product.bases import BASES
from fvframe.product.budget import Budget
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
from fvframe.scoring.amounts import BEFORE_RESPONSES, CATEGORIES
from fvframe.scoring.estimate import Score
from fvframe.scoring.program_score import CohortScore, ProgramScore
from fvframe.text.report import listed, rounded
from fvframe.text.warning_lines import main_warnings

_TEXT_WIDTHS = {"Program": 44, "Agency": 30, "Sector": 12, "Line": 26}
_LARGEST_IN_A_CHART, _LARGEST_IN_TEXT = 5, 10


@document_of.register
def score_document(score: Score) -> Document:
    """Lay out a score as a cost estimate."""
    programs = counted_programs(score)
    # A level that is too high or too low on both sides does not qualify a change.
    whole_costs = [program.spec for program in programs if not (program.base and program.reform)]
    is_whole = all(program.status != "unchanged" for program in score.programs)
    on_levels, notes = sort_notes(score.run["notes"], [p.spec for p in programs], whole_costs, is_whole=is_whole)
    weighty = actionable(score.caveats)
    return Document(
        title=score.title,
        summary=_summary(score),
        headlines=_headlines(score, programs) if programs else (),
        caveats=[*on_levels, *(caveat for caveat in weighty if caveat not in score.run["warnings"])],
        warnings=[*score.run["warnings"], *_warnings(programs, of_steps=False)],
        blocks=list(_blocks(score, programs)) if score.programs else (),
        notes=[*(caveat for caveat in score.caveats if caveat not in weighty), *notes],
        errors=score.errors,
        run=score.run,
        worksheets=functools.partial(_worksheets, score, programs),
    )


def _summary(score: Score) -> str:
    subject = "The change in budget authority and outlays" if score.is_change else "Budget authority and outlays"
    against = f", against {score.baseline}" if score.baseline else ""
    what = f"{subject} for the subsidy cost of federal credit, by fiscal year{against}. A negative figure is a saving."
    return f"{score.summary} {what}".strip()


def _blocks(score: Score, programs: Sequence[ProgramScore]) -> Iterator[Block]:
    changes = _changes(score) if score.is_change and not score.is_bill else []
    unit = money_unit(amount(programs, line, period.years) for line in LINES for period in periods_of(score))
    yield from changes_by_key(changes)
    if score.is_bill:
        yield bill_blocks.provisions_table(score)
        yield from bill_blocks.section_tables(score, unit)
    yield _budget_table(score, programs, unit)
    yield from bill_blocks.recorded_table(score, programs, unit)
    yield from bill_blocks.before_responses_table(score, unit)
    if len({program.sector for program in programs}) > 1:
        yield _sector_table(score, programs, unit)
    if len(programs) == 1:
        title = "The loans already made" if programs[0].is_outstanding else "Each year's loans"
        yield from _cohort_table(score, programs[0], title)
    if programs:
        yield _outlays_chart(score, programs)
    if len(programs) > 1:
        yield from _by_program(score, programs)
    yield from changes_in_words(changes)
    if score.is_bill:
        yield from bill_assumptions(score, programs)
    elif len(programs) == 1 and (result := programs[0].reform or programs[0].base):
        yield from assumptions_table(program_assumptions(programs[0].spec, price_of_risk(result)))
    elif programs:
        yield from assumptions_table(catalog_assumptions([program.spec for program in programs]))


def _warnings(programs: Sequence[ProgramScore], *, of_steps: bool) -> list[str]:
    return main_warnings([(p.name, [w for w in p.warnings if is_about_a_step(w) == of_steps]) for p in programs])


def _headlines(score: Score, programs: Sequence[ProgramScore]) -> list[Headline]:
    what, sign = ("Change in outlays", "+") if score.is_change else ("Outlays", "")
    headlines = []
    for basis in BASES:
        details = f"Budget authority: {rounded(amount(programs, (basis, 'budget_authority'), score.years), sign)}."
        if bill_blocks.has_responses(score):
            before = score.amounts.sum(BEFORE_RESPONSES[basis], score.years).outlays
            details += f" Outlays before responses: {rounded(before, sign)}."
        headline = Headline(
            f"{what} {'under FCRA' if basis == 'fcra' else 'at fair value'}, {window_label(score)}",
            rounded(amount(programs, (basis, "outlays"), score.years), sign),
            details,
            basis,
            _warnings(programs, of_steps=True) if basis == "fair_value" else (),
        )
        headlines.append(headline)
    if at_fair_value := [each.name for each in programs if (each.spec.budget or Budget()).recorded_basis != "fcra"]:
        recorded = sum(score.amounts.sum(category, score.years).outlays for category in CATEGORIES)
        label = f"{what} as the budget would record it, {window_label(score)}"
        details = f"This is the figure to set beside CBO's, which has {listed(at_fair_value)} at fair value."
        headlines.append(Headline(label, rounded(recorded, sign), details))
    if cancelled := sum(program.cancelled for program in programs):
        details = "The cost differs: some of this debt would have been forgiven anyway, and some repaid with interest."
        headlines.append(Headline("Face value cancelled", rounded(cancelled), details))
    return headlines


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
    if score.is_bill:
        yield bill_blocks.sections_worksheet(score)
    if len(programs) > 1:
        yield _cohorts_worksheet(score, programs)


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
    title += ", all sections" if score.is_bill else ""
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


def _cohort_columns(score: Score, cohorts: Sequence[CohortScore]) -> dict[str, str]:
    """Return each column's heading, by the cohort's attribute. What a change leaves as it is has one column."""
    columns: dict[str, str] = {}
    for key, name in {"volume": "Volume", "fcra_rate": "FCRA rate", "fair_value_rate": "Fair-value rate"}.items():
        sides = {f"base_{key}": f"{name}, base", key: f"{name}, reform"}
        # A side that lends nothing has no columns. A rate of zero is still a rate.
        lent = {f"base_{key}": any(each.base_volume for each in cohorts), key: any(each.volume for each in cohorts)}
        sides = {side: heading for side, heading in sides.items() if lent[side]}
        is_same = all(getattr(cohort, key) == getattr(cohort, f"base_{key}") for cohort in cohorts)
        columns |= sides if score.is_change and not is_same else {key: name}
    return columns


def _cohort_cells(cohort: CohortScore, columns: Iterable[str], unit: Format) -> list[Cell]:
    return [Cell(getattr(cohort, key), unit if "volume" in key else RATE) for key in columns]


def _cohort_table(score: Score, program: ProgramScore, title: str) -> Iterator[Table]:
    """The rates of unlike programs are never blended, so each program has a table of its own."""
    if cohorts := [cohort for cohort in program.cohorts if cohort.cohort in score.years]:
        unit = money_unit(volume for cohort in cohorts for volume in (cohort.volume, cohort.base_volume))
        columns = _cohort_columns(score, cohorts)
        rows = [Row([str(cohort.cohort), *_cohort_cells(cohort, columns, unit)]) for cohort in cohorts]
        yield Table(["Cohort", *columns.values()], rows, "years", title=title, subtitle=unit.name)


def _cohorts_worksheet(score: Score, programs: Sequence[ProgramScore]) -> Worksheet:
    columns = _cohort_columns(score, [cohort for program in programs for cohort in program.cohorts])
    rows = [Row(["Program", "Cohort", *columns.values(), "Id"], "heading")]
    for program in programs:
        for cohort in program.cohorts:
            rows.append(Row([program.name, Cell(cohort.cohort), *_cohort_cells(cohort, columns, DOLLARS), program.id]))
    return Worksheet("Cohorts", [44, 8, *[20] * len(columns), 40], rows, filtered_rows=len(rows) - 1)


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
    largest = rows[:_LARGEST_IN_TEXT]
    if rest := ranked[_LARGEST_IN_TEXT:]:
        largest.append(row(f"{len(rest)} more; --format csv lists each", _outlays(rest, score.years)))
    # Where each section changes one program, the table by section already says this.
    if not score.is_bill or any(len(section.programs) > 1 for section in score.sections):
        yield Table(headings, largest, title=f"Each program's {outlays}", subtitle=unit.name, media=[TEXT])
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
    yield Fold(
        lambda: [table for each in ranked[:_LARGEST_IN_TEXT] for table in _cohort_table(score, each, each.name)],
        title="Each year's loans" + (", in the largest programs" if len(ranked) > _LARGEST_IN_TEXT else ", by program"),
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
