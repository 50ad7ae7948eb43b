"""A schedule's file, as dollars and the time of each."""

import datetime
from collections.abc import Callable
from pathlib import Path

import attrs
import numpy as np

from fvframe.basics import limits
from fvframe.basics.errors import InputError, suggest
from fvframe.models.schedules import roles
from fvframe.models.schedules.amounts import read_amounts
from fvframe.models.schedules.clock import Clock, read_clock
from fvframe.models.schedules.doubts import doubts
from fvframe.models.schedules.lines import Lines, lines_of
from fvframe.models.schedules.origin import disbursed_by_fiscal_year, years_from_origin
from fvframe.models.schedules.periods import Dated
from fvframe.models.schedules.turning import is_turned, upright
from fvframe.product.cashflows import LINES
from fvframe.product.context import Context
from fvframe.reading import cells
from fvframe.reading.headings import HEADING_ROWS, RivalSheets, find_headings
from fvframe.reading.sheets import Sheet, load_sheets
from fvframe.reading.tables import Table, find_table

Warn = Callable[[str], None]

_LONGEST = 2 * limits.YEARS


def read_schedule(path: Path, sheet: str | None, start: datetime.date | None, per_year: int, context: Context) -> Dated:
    def warn(message: str) -> None:
        context.warn(type(message)(f"{path.name}: {message}"))

    table = _table(path, sheet)
    for doubt in table.doubts:
        context.warn(doubt)
    clock, times = read_clock(table, per_year, context.program.cohort, warn)
    amounts, is_ledger = read_amounts(table, times, warn)
    lines = lines_of(amounts, table, np.argsort(clock.at, kind="stable"), context.program, is_ledger, warn)
    _check_repeats(table, clock, lines, is_ledger, warn)
    years, origin = years_from_origin(clock, lines.loaned, start, context.program.cohort, per_year, warn)
    if (far := np.flatnonzero(np.abs(years) > _LONGEST + 1e-9)).size:
        message = f"This is {abs(years[far[0]]):,.0f} years from {origin}, and a schedule runs for up to {_LONGEST}."
        column = (*clock.columns, *table.headings)[0]
        raise InputError([table.fault(int(far[0]), column, f"{message} Check the time and periods_per_year.")])
    for doubt in doubts(lines, clock, years, per_year, start is not None):
        warn(doubt)
    table.reading.used |= dict.fromkeys(clock.columns, "the time")
    table.reading.timing = f"{_clock_in_words(table, clock, per_year)}; discounted to {origin}"
    disbursed = lines.dollars.get("disbursement", np.zeros(len(years)))
    shares = disbursed_by_fiscal_year(clock, years, disbursed, context.program.cohort)
    if not lines.opening_balance:
        return Dated(years, lines.dollars, table.reading, shares)
    dollars = {name: np.append(line, 0.0) for name, line in lines.dollars.items()}
    dollars["disbursement"] = np.append(np.zeros(len(years)), lines.opening_balance)
    return Dated(np.append(years, 0.0), dollars, table.reading, shares)


def _table(path: Path, named: str | None) -> Table:
    sheets = load_sheets(path, limits.PERIODS, pack=False)
    if named is not None:
        names = [sheet.name for sheet in sheets if sheet.name]
        if named not in names:
            raise InputError(f'{path.name} has no sheet "{named}". {suggest(named, names)}', key="sheet")
        sheets = [attrs.evolve(sheet, hidden=False) for sheet in sheets if sheet.name == named]
    sheets = list(map(upright, sheets))
    try:
        table = find_table(path, sheets, roles.name_of, roles.is_amount, lenient=True)
    except RivalSheets as error:
        raise InputError(f"{error.faults[0].message} Or name it as cash_flows.sheet.", file=path) from None
    if table is None:
        raise InputError(f"No row of headings found. Name the columns: year, {', '.join(LINES)}.", file=path)
    if len(table) > limits.PERIODS + 1:
        raise InputError(f"The file is over the limit of {limits.PERIODS:,} rows. Combine or split them.", file=path)
    _refuse_split(table, sheets)
    return table


def _refuse_split(table: Table, sheets: list[Sheet]) -> None:
    absent = set(roles.FLOWS) - set(map(roles.role_of, table.headings))
    for sheet in (sheet for sheet in sheets if sheet is not table._sheet and not sheet.hidden):
        found = find_headings(sheet, roles.name_of)
        known = found.known if found and found.heads_figures and len(found.known) > 1 else frozenset()
        if not known and _has_figures(sheet):
            known = frozenset([roles.column_name(sheet.name)])
        if lacking := sorted(name for name in known if roles.role_of(name) in absent):
            message = f'The sheet "{sheet.name}" has {", ".join(lacking)}, which "{table._sheet.name}" lacks.'
            remedy = "Put all the cash flows on one sheet, or name the one to read as cash_flows.sheet."
            raise InputError(f"{message} {remedy}", file=table.path)


def _has_figures(sheet: Sheet) -> bool:
    return any(cells.is_figure(cell) for row in sheet.rows[:HEADING_ROWS] for cell in row)


def _check_repeats(table: Table, clock: Clock, lines: Lines, is_ledger: bool, warn: Warn) -> None:
    """Several entries may share a day, but a period with two rows is more likely a slip."""
    seen: set[object] = set()
    for row, time in enumerate(clock.at.tolist()):
        entries = {(time, name) for name, line in lines.dollars.items() if line[row]}
        if clock.unit != "date" and not is_ledger and time in seen:
            raise InputError([table.fault(row, clock.columns[-1], "This period is given twice. Keep one row.")])
        if entries & seen:
            place = table.fault(row, clock.columns[-1], "").key
            warn(f"{place}: An earlier row has the same time and line. Such rows were added together.")
            return
        seen |= {time, *entries}


def _clock_in_words(table: Table, clock: Clock, per_year: int) -> str:
    length = "years" if per_year == 1 else f"periods of 1/{per_year} year"
    if not clock.columns:
        return f"no time column, so the rows are {length} from 0"
    unit = {"period": length, "half": "half years"}.get(clock.unit, f"{clock.unit}s")
    where = "across the columns" if is_turned(table._sheet) else "from " + " and ".join(map(table.title, clock.columns))
    return f"{unit} {where}"
