"""The tables of a bill's estimate: what each section does and costs, and how the budget would record the total."""

from collections.abc import Iterator, Sequence
from typing import Literal

from fvframe.analysis.score_amounts import LINES, BudgetLine, Period, periods_of, window_label
from fvframe.product.bases import BASES
from fvframe.product.budget import Budget
from fvframe.reports.document import PAGE, WORKBOOK, Cell, Row, Table, Worksheet
from fvframe.reports.formats import DOLLARS, Format
from fvframe.reports.formulas import Listing, at
from fvframe.scoring.amounts import BEFORE_RESPONSES, CATEGORIES, Amounts
from fvframe.scoring.estimate import Score
from fvframe.scoring.program_score import ProgramScore
from fvframe.text.report import listed

_MEASURES = {"budget_authority": "budget authority", "outlays": "outlays"}


def provisions_table(score: Score) -> Table:
    """Return what each section does, in plain words."""
    rows = [Row([section.title, " ".join(section.description)]) for section in score.sections]
    return Table(["Section", "What it does"], rows, "words", title="What the bill does")


def _dollars(amounts: Amounts, line: tuple[str, str], years: Sequence[int]) -> float:
    dollars: float = getattr(amounts.sum(line[0], years), line[1])
    return dollars


def _listing(score: Score) -> Listing:
    labels = [period.label for period in periods_of(score) if not period.is_total]
    return Listing("Sections", ["Section", "Line", *labels], len(score.sections) * len(LINES))


def sections_worksheet(score: Score) -> Worksheet:
    """Return four rows for each section, which the tables by section refer to."""
    listing, periods = _listing(score), [period for period in periods_of(score) if not period.is_total]
    rows = [Row(listing.headings, "heading")]
    for section in score.sections:
        for line, name in LINES.items():
            cells = (Cell(_dollars(section.amounts, line, period.years), DOLLARS) for period in periods)
            rows.append(Row([section.title, name, *cells]))
    return Worksheet(listing.name, [44, 26, *[16] * len(periods)], rows)


def section_tables(score: Score, unit: Format) -> Iterator[Table]:
    """Yield each section's totals over the window, and then its outlays by year on each basis."""
    window = Period(window_label(score), range(score.years[0], score.years[-1] + 1))
    columns = [(name, line, window) for line, name in LINES.items()]
    yield _by_section(score, columns, unit, f"By section, {window.label}", "figures")
    periods = [period for period in periods_of(score) if period.years[0] in score.years]
    for basis in BASES if len(score.sections) > 1 else ():
        columns = [(period.label, (basis, "outlays"), period) for period in periods]
        yield _by_section(score, columns, unit, f"{LINES[basis, 'outlays']} by section", "ledger")


def _by_section(
    score: Score,
    columns: Sequence[tuple[str, BudgetLine, Period]],
    unit: Format,
    title: str,
    layout: Literal["figures", "ledger"],
) -> Table:
    listing, rows = _listing(score), []
    for index, section in enumerate(score.sections):
        cells = []
        for _, line, period in columns:
            item = index * len(LINES) + list(LINES).index(line)
            first, last = (listing.cell(str(year), item) for year in (period.years[0], period.years[-1]))
            formula = f"=SUM({first}:{last.partition('!')[2]})"
            cells.append(Cell(_dollars(section.amounts, line, period.years), unit, formula))
        rows.append(Row([section.title, *cells]))
    totals = [
        Cell(_dollars(score.amounts, line, period.years), unit, f"=SUM({at(column, 0)}:{at(column, len(rows) - 1)})")
        for column, (_, line, period) in enumerate(columns, start=1)
    ]
    headings = ["Section", *(heading for heading, *_ in columns)]
    return Table(headings, [*rows, Row(["Total", *totals], "total")], layout, title=title, subtitle=unit.name)


def _by_year(score: Score, lines: dict[str, tuple[str, str]], unit: Format) -> list[Row]:
    amounts, rows = score.amounts, []
    for period in periods_of(score):
        cells = []
        for column, line in enumerate(lines.values(), start=1):
            formula = f"=SUM({at(column, 0)}:{at(column, len(period.years) - 1)})" if period.is_total else None
            cells.append(Cell(_dollars(amounts, line, period.years), unit, formula))
        rows.append(Row([period.label, *cells], "total" if period.is_total else ""))
    return rows


def recorded_table(score: Score, programs: Sequence[ProgramScore], unit: Format) -> Iterator[Table]:
    """Yield mandatory apart from discretionary, with each program on its recorded basis, if any program says which."""
    budgets = {program.name: program.spec.budget or Budget() for program in programs}
    at_fair_value = [name for name, budget in budgets.items() if budget.recorded_basis == "fair_value"]
    without_category = [name for name, budget in budgets.items() if budget.category is None]
    if not programs or (len(without_category) == len(budgets) and not at_fair_value and not score.is_bill):
        return
    notes = ["Every program is recorded under FCRA."]
    if at_fair_value:
        notes = [f"CBO records at fair value: {listed(at_fair_value)}. Any other program is under FCRA."]
    if without_category:
        notes.append(f"Counted as discretionary, for want of a budget.category: {listed(without_category)}.")
    if any(budget.category != "mandatory" for budget in budgets.values()):
        notes.append("Discretionary amounts depend on future appropriations.")
    lines = {
        f"{category.capitalize()} {name}": (category, measure)
        for category in CATEGORIES
        for measure, name in _MEASURES.items()
    }
    rows, title = _by_year(score, lines, unit), "As the budget would record it"
    yield Table(["Fiscal year", *lines], rows, "years", title=title, subtitle=unit.name, note=" ".join(notes))


def has_responses(score: Score) -> bool:
    """Say whether the responses of borrowers or markets change any figure."""
    amounts = score.amounts
    return any(amounts.outlays[basis] != amounts.outlays[before] for basis, before in BEFORE_RESPONSES.items())


def before_responses_table(score: Score, unit: Format) -> Iterator[Table]:
    """Yield the totals before responses, if there are any responses."""
    if has_responses(score):
        lines = {name: (BEFORE_RESPONSES[basis], measure) for (basis, measure), name in LINES.items()}
        rows, title = _by_year(score, lines, unit), "Before responses"
        yield Table(["Fiscal year", *lines], rows, "years", title=title, subtitle=unit.name, media=[PAGE, WORKBOOK])
