"""The rows of a workbook that is laid out for the calculator."""

import difflib
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import attrs

import fvframe
from fvframe import Fault, InputError, Message, Sheet, toolkit
from fvframe_supplement.calculator.keywords import FLOWS, HEADINGS, VOLUMES, Timing, bare_keyword, keyword_of, timing_of

_KEYWORD_COLUMNS = 30
_FAULTS_SHOWN = 20


@attrs.frozen
class Row:
    """This is one row of the workbook: a heading, a cash flow or a comment."""

    place: str
    text: str
    """The keyword's cell as it was typed."""
    keyword: str | None
    """None for a comment or a title."""
    words: str = ""
    """The value of a heading row."""
    amounts: tuple[float, ...] = ()
    timing: Timing | None = None
    scale: float | None = None
    """Where the keyword's own note states one."""

    def total(self, scale: float) -> float:
        """Sum the row in dollars, whatever its sign."""
        return abs(sum(self.amounts)) * (self.scale or scale)


@attrs.frozen
class Workbook:
    """This holds the rows of the sheet that was read, and the dollars in one unit of its amounts."""

    sheet: str
    rows: list[Row]
    scale: float


def read_workbook(path: Path, named: str | None, warn: Callable[[str], None]) -> Workbook:
    """Find the sheet that has the calculator's keywords, and read its rows."""
    sheet, column = _choose_sheet(path, named, warn)
    rows: list[Row] = []
    titles = [sheet.name]
    spacers = _spacer_columns(sheet, column, warn)
    faults: list[Fault] = []
    for index, cells in enumerate(sheet.rows):
        started = any(row.keyword for row in rows[:100])
        try:
            row = _row(sheet, index, column, started, spacers)
        except InputError as error:
            faults += InputError(error.faults, key=sheet.place(index, column), file=path).faults
            continue
        if row:
            rows.append(row)
        # A comment's own figures may have a scale of their own.
        if (
            not row
            or row.keyword == "Description"
            or (row.keyword is None and not _has_figures(sheet, cells[column + 1 :]))
        ):
            titles.append(", ".join(cell for cell in cells if isinstance(cell, str) and cell.strip()))
    if faults:
        raise InputError(faults[:_FAULTS_SHOWN])
    scales = {scale: title for title in titles for scale in toolkit.scales_in(title.lstrip("* "))}
    if len(scales) > 1:
        listed = " and ".join(f'"{title[:60]}"' for title in scales.values())
        raise InputError(f"More than one scale is stated, in {listed}. Keep one.", file=path)
    return Workbook(sheet.name, rows, next(iter(scales), 1.0))


def _choose_sheet(path: Path, named: str | None, warn: Callable[[str], None]) -> tuple[Sheet, int]:
    sheets = fvframe.read_sheets(path)
    if named is not None and named not in (names := [sheet.name for sheet in sheets]):
        raise InputError(f'There is no sheet "{named}". Choose from: {", ".join(names)}.', file=path)
    found = [
        (sheet, at) for sheet in sheets if named in (None, sheet.name) and (at := _keyword_column(sheet)) is not None
    ]
    if not found:
        message = 'No sheet has the calculator\'s keywords down a column, as in "Disbursement [Annual,End,2026]".'
        raise InputError(f"{message} For a plain table of cash flows, see the model `schedule`.", file=path)
    (sheet, column), *others = found
    for other, _ in others:
        if other.hidden == sheet.hidden:
            message = f'The sheets "{sheet.name}" and "{other.name}" both hold cash flows. Name one with --sheet.'
            raise InputError(message, file=path)
        warn(Message(f'The hidden sheet "{other.name}" also holds cash flows, and was not read.', "sheet-not-read"))
    if sheet.hidden and named is None:
        warn(Message(f'The cash flows were read from the hidden sheet "{sheet.name}".', "hidden-sheet"))
    return sheet, column


def _keyword_column(sheet: Sheet) -> int | None:
    def keywords(column: int) -> list[Any]:
        return [row[column] for row in sheet.rows[:1000] if column < len(row) and keyword_of(row[column])]

    best = max(range(_KEYWORD_COLUMNS), key=lambda column: len(keywords(column)))
    found = keywords(best)
    timed = any("[" in cell for cell in found)
    return best if timed or {"Program Type", "Disbursement"} <= set(map(keyword_of, found)) else None


def _has_figures(sheet: Sheet, cells: list[Any]) -> bool:
    return any(not isinstance(cell, str) or sheet.number(cell) is not None for cell in cells if cell != "")


def _label(cells: list[Any], column: int) -> tuple[str, int]:
    """Return a row's keyword with its timing, which may be in the next cell, and the column after them."""
    text = str(cells[column]).strip() if column < len(cells) else ""
    if column + 1 < len(cells) and str(cells[column + 1]).strip().startswith("["):
        return f"{text} {cells[column + 1]}", column + 2
    return text, column + 1


def _spacer_columns(sheet: Sheet, column: int, warn: Callable[[str], None]) -> int:
    """Count the columns before the first amounts that are empty in every row of cash flows, and warn of any gap."""
    rows = []
    for cells in sheet.rows:
        text, first = _label(cells, column)
        filled = {
            at - first for at in range(first, len(cells)) if _has_figures(sheet, [cells[at]]) or "-" in str(cells[at])
        }
        if filled and keyword_of(text) in FLOWS:
            rows.append(filled)
    used = set[int]().union(*rows)
    spacers = min(used) if len(rows) > 1 else 0
    if spacers:
        text = f"Every row of cash flows starts with {spacers} empty cell{'s' * (spacers > 1)}, taken as spacing."
        warn(Message(f"{text} If an empty cell is a period with no cash flow, write 0 in it.", "spacer-column"))
    gaps = (at for at in range(spacers, max(used, default=0)) if at not in used)
    if gap := next((at for at in gaps if sum({at - 1, at + 1} <= filled for filled in rows) > 1), None):
        text = f"No row has an amount in its cell {gap + 1}, which is read as a period with no cash flow."
        warn(Message(f"{text} If that column is only spacing, delete it.", "empty-column"))
    return spacers


def _row(sheet: Sheet, index: int, column: int, started: bool, spacers: int) -> Row | None:
    """Read one row. The result is None for an empty row, and for text that stands outside the keywords' column."""
    cells = sheet.rows[index]
    text, first = _label(cells, column)
    values, place, keyword = cells[first:], sheet.place(index, column), keyword_of(text)
    filled = [cell for cell in values if not toolkit.is_blank(cell)]
    if text.startswith("*") or any(str(cell).lstrip().startswith("*") for cell in cells[:column]):
        return Row(place, text, None)
    if keyword in HEADINGS:
        return Row(place, text, keyword, " ".join(str(cell).strip().removesuffix(".0") for cell in filled))
    if keyword:
        amounts = tuple(_amounts(sheet, index, first + spacers * (keyword in FLOWS)))
        timed = keyword in FLOWS and (any(amounts) or "[" in text)
        scale = max(toolkit.scales_in(text), default=None)
        return Row(place, text, keyword, amounts=amounts, timing=timing_of(text) if timed else None, scale=scale)
    if not text and _has_figures(sheet, values):
        raise InputError("The row has figures and no keyword. Add one, or start the row with * to make it a comment.")
    if re.search(r"\[.*,.*\]", text) or _has_figures(sheet, values) or (started and text and filled):
        known = (*HEADINGS, *VOLUMES, *FLOWS)
        near = difflib.get_close_matches(bare_keyword(text).title(), known, n=1, cutoff=0.75)
        remedy = f'Did you mean "{near[0]}"?' if near else "If it is a cash flow, use Other Inflows or Other Outflows."
        raise InputError(
            f'Unknown keyword "{bare_keyword(text)[:80]}". {remedy} A row that starts with * is a comment.',
            code="unknown-keyword",
        )
    return Row(place, text, None) if text else None


def _amounts(sheet: Sheet, index: int, first: int) -> Iterator[float]:
    """Yield an amount for each period. An empty cell is a period with nothing in it."""
    cells = sheet.rows[index]
    for column in range(first, len(cells)):
        cell = cells[column]
        if type(cell) in (int, float):
            yield float(cell)
        elif str(cell).strip() == '=""' or (toolkit.is_blank(cell) and not re.search("[a-z]", cell, re.IGNORECASE)):
            yield 0.0
        elif isinstance(cell, str) and "%" not in cell and (number := sheet.number(cell)) is not None:
            yield number
        else:
            message = f'"{str(cell)[:40]}" is not an amount. Write digits, as in 1234.5.'
            raise InputError(message, key=sheet.place(index, column), code="not-a-number")
