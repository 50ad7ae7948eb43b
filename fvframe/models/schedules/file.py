"""Reads a schedule's file as dollars, with the time of each."""

import datetime
from collections.abc import Mapping
from pathlib import Path

import attrs
import numpy as np

from fvframe.basics import limits
from fvframe.basics.errors import InputError, suggest
from fvframe.basics.messages import Message, as_message
from fvframe.models.schedules import roles
from fvframe.models.schedules.amortization import read_amortization
from fvframe.models.schedules.amounts import columns_of_figures, read_amounts
from fvframe.models.schedules.clock import read_clock
from fvframe.models.schedules.lines import Lines, add_amounts
from fvframe.models.schedules.origin import disbursed_by_fiscal_year, years_from_origin
from fvframe.models.schedules.periods import Dated
from fvframe.models.schedules.plausibility import likely_slips
from fvframe.models.schedules.transposing import Transposed, with_times_in_rows
from fvframe.product.cashflows import LINES
from fvframe.product.context import Context
from fvframe.reading import cells
from fvframe.reading.headings import HEADING_ROWS, Namer, RivalSheets, find_headings
from fvframe.reading.naming import Naming
from fvframe.reading.sheets import Sheet, load_sheets
from fvframe.reading.tables import Table, find_table

_LONGEST = 2 * limits.YEARS


def read_schedule(
    path: Path,
    sheet: str | None,
    columns: Mapping[str, str],
    start: datetime.date | None,
    per_year: int,
    context: Context,
) -> Dated:
    """Read the file as an amortization table if its figures prove it one, and otherwise by its headings."""

    def warn(message: Message) -> None:
        context.warn(as_message(message, text=f"{path.name}: {message}", key=path.name))

    program = context.program
    table = _table(path, sheet, columns)
    for warning in table.doubts:
        context.warn(warning)
    try:
        clock, times = read_clock(table, per_year, program.cohort, warn)
    except InputError:
        if not _starts_with_balance_alone(table):
            raise
        table = attrs.evolve(table, rows=table._rows[1:])
        clock, times = read_clock(table, per_year, program.cohort, warn)
    dollars = columns_of_figures(table, times)
    loan = read_amortization(table, dollars, clock, program, warn)
    lines = Lines(table, program, clock, per_year, warn)
    add_amounts(lines, read_amounts(table, dollars, loan, times, bool(columns), warn), loan)
    return _dated(lines, start)


def _dated(lines: Lines, start: datetime.date | None) -> Dated:
    table, clock, dollars = lines.table, lines.clock, dict(lines.dollars)
    years, origin = years_from_origin(lines, start)
    if (far := np.flatnonzero(np.abs(years) > _LONGEST + 1e-9)).size:
        message = f"This is {abs(years[far[0]]):,.0f} years from {origin}, and a schedule runs for up to {_LONGEST}."
        column = (*clock.columns, *table.headings)[0]
        raise InputError([table.fault(int(far[0]), column, f"{message} Check the time and periods_per_year.")])
    for warning in likely_slips(lines, years, start is not None):
        lines.warn(warning)
    table.reading.used |= dict.fromkeys(clock.columns, "the time")
    table.reading.timing = f"{_clock_in_words(lines)}; discounted to {origin}"
    shares = disbursed_by_fiscal_year(lines, years)
    if lines.opening_balance:
        years, dollars = np.append(years, 0.0), {name: np.append(line, 0.0) for name, line in dollars.items()}
        dollars["disbursement"] = np.append(lines.disbursed, lines.opening_balance)
    return Dated(years, dollars, table.reading, shares)


def _table(path: Path, named: str | None, columns: Mapping[str, str]) -> Table:
    sheets = load_sheets(path, limits.PERIODS, pack=False)
    if named is not None:
        names = [sheet.name for sheet in sheets if sheet.name]
        if named not in names:
            raise InputError(
                f'{path.name} has no sheet "{named}". {suggest(named, names)}', key="sheet", code="no-sheet"
            )
        sheets = [attrs.evolve(sheet, hidden=False) for sheet in sheets if sheet.name == named]
    naming = Naming(columns, roles.NAMES)
    name_of = naming.namer(roles.name_of, roles.role_of)
    sheets = [with_times_in_rows(sheet, name_of) for sheet in sheets]
    needed = f"year, {', '.join(LINES)}"
    try:
        table = find_table(path, sheets, name_of, roles.is_amount, needed, lenient=True, any_headings=True)
    except RivalSheets as error:
        message = f"{error.faults[0].message} Or name it as cash_flows.sheet."
        raise InputError(message, file=path, code="rival-sheets") from None
    if len(table) > limits.PERIODS + 1:
        message = f"The file is over the limit of {limits.PERIODS:,} rows. Combine or split them."
        raise InputError(message, file=path, code="over-limit")
    _refuse_split(table, sheets, name_of)
    return naming.applied(table)


def _starts_with_balance_alone(table: Table) -> bool:
    """An amortization table's first row may have no time, and only state the balance that the next row shows too."""
    first = {name: str(table._cells(name)[0]) for name in table.headings}
    filled = {name: figure for name, cell in first.items() if (figure := table._sheet.number(cell))}
    is_balance = len(set(filled.values())) == 1 and not any(roles.role_of(name) in roles.FLOWS for name in filled)
    return len(table) > 2 and (is_balance or all(map(cells.is_blank, first.values())))


def _refuse_split(table: Table, sheets: list[Sheet], name_of: Namer) -> None:
    absent = set(roles.FLOWS) - set(map(roles.role_of, table.headings))
    for sheet in (sheet for sheet in sheets if sheet is not table._sheet and not sheet.hidden):
        found = find_headings(sheet, name_of)
        known = found.known if found and found.heads_figures and len(found.known) > 1 else frozenset()
        if not known and any(cells.is_figure(cell) for row in sheet.rows[:HEADING_ROWS] for cell in row):
            known = frozenset([roles.column_name(sheet.name)])
        if lacking := sorted(name for name in known if roles.role_of(name) in absent):
            message = f'The sheet "{sheet.name}" has {", ".join(lacking)}, which "{table._sheet.name}" lacks.'
            remedy = "Put all the cash flows on one sheet, or name the one to read as cash_flows.sheet."
            raise InputError(f"{message} {remedy}", file=table.path, code="rival-sheets")


def _clock_in_words(lines: Lines) -> str:
    table, clock, per_year = lines.table, lines.clock, lines.per_year
    length = "years" if per_year == 1 else f"periods of 1/{per_year} year"
    if not clock.columns:
        return f"no time column, so the rows are {length} from 0"
    unit = {"period": length, "half": "half years"}.get(clock.unit, f"{clock.unit}s")
    if isinstance(table._sheet, Transposed):
        return f"{unit} across the columns"
    return f"{unit} from {' and '.join(map(table.title, clock.columns))}"
