"""Transposes a schedule that has its years across the columns, so that they run down the rows."""

import itertools
from typing import Any

import attrs

from fvframe.models.schedules import roles
from fvframe.models.schedules.labels import read_label
from fvframe.reading import cells, units
from fvframe.reading.headings import HEADING_ROWS, Namer
from fvframe.reading.layout import labels_of_figures
from fvframe.reading.sheets import Sheet

_LABEL_COLUMNS = 10
_MOST_LINES = 1000


@attrs.frozen(slots=False)
class Transposed(Sheet):
    """This is a sheet whose rows are the columns of the user's sheet."""

    top: int = attrs.field(default=0, kw_only=True)
    """The row of the user's sheet that is now the first column."""

    def place(self, row: int, column: int) -> str:
        """Name a cell as it lies in the user's sheet."""
        return super().place(self.top + column, row)


def with_times_in_rows(sheet: Sheet, name_of: Namer) -> Sheet:
    """Transpose a sheet whose lines are named down a column, below a row of times. Return any other as it is."""
    head = sheet.rows[:HEADING_ROWS]
    if any(_is_row_of_headings(row, name_of) for row in head):
        return sheet
    named = [
        [at for at, row in enumerate(head) if column < len(row) and roles.is_amount(name_of(row[column]) or "")]
        for column in range(_LABEL_COLUMNS)
    ]
    column = max(range(_LABEL_COLUMNS), key=lambda index: len(named[index]))
    with_figures = [at for at in named[column] if any(map(cells.is_figure, head[at][column + 1 :]))]
    with_figures = [at for at in with_figures if roles.role_of(name_of(head[at][column]) or "") != "sum"]
    above = (at for at in range(max(with_figures, default=0)) if at not in named[column])
    top = next((at for at in above if _is_row_of_times(head[at], column)), None)
    if top is None or len(sheet.rows) > _MOST_LINES:
        return sheet
    return _transpose(sheet, top, column, name_of)


def _is_row_of_headings(row: list[Any], name_of: Namer) -> bool:
    names = {name for cell in row if cell != "" and (name := name_of(cell))}
    if len(names) < 2 or not any(map(roles.is_amount, names)):
        return False
    return not any(cells.is_figure(cell) or read_label(cell) for cell in row if cell != "")


def _is_row_of_times(row: list[Any], column: int) -> bool:
    filled = [cell for cell in row[column + 1 :] if not cells.is_blank(cell)]
    times = sum(bool(read_label(cell, "year") or read_label(cell, "year", True)) for cell in filled[:200])
    return times > 1 and 2 * times >= len(filled[:200])


def _transpose(sheet: Sheet, top: int, column: int, name_of: Namer) -> Sheet:
    titles = [cell for row in sheet.rows[:top] for cell in row]
    rows = []
    for row in sheet.rows[top:]:
        # A row of words alone is a section's heading or a footnote.
        has_values = any(not cells.is_blank(cell) for cell in row[column + 1 :])
        titles += [] if has_values else row
        rows.append([*[""] * column, *row[column:]] if has_values else [])
        titles += row[:column] if has_values else []
    corner = rows[0][column]
    if len(rows) > 1 and rows[1] and _is_row_of_times(rows[1], column) and (parts := _unit_of(rows[1], column)):
        # Years over their quarters or months, with neither row named.
        for row, unit in ((rows[0], "year"), (rows[1], parts)):
            if roles.role_of(name_of(row[column]) or "") not in roles.TIME_UNITS:
                titles.append(row[column])
                row[column] = unit
        corner = rows[0][column]
    if roles.role_of(name_of(corner) or "") not in roles.TIME_UNITS:
        above = [roles.name_of(cell) for row in sheet.rows[max(top - 1, 0) : top] for cell in row[column:]]
        titles.append(corner)
        rows[0][column] = next((name for name in above if name and not roles.is_amount(name)), "period")
    lines = [list(row) for row in itertools.zip_longest(*rows, fillvalue="")]
    for row in lines[column + 1 :]:
        if not any(map(cells.is_figure, row)) and not read_label(row[0]):  # a column of remarks or of units
            row[:] = ["", *row[1:]] if all(map(units.is_unit, row[1:])) else []
    texts = tuple(cell.strip() for cell in titles if isinstance(cell, str) and cell.strip())
    labels = tuple(label for row in sheet.rows[:top] for label in labels_of_figures(row))
    return Transposed(sheet.name, lines, sheet.delimiter, hidden=sheet.hidden, titles=texts, labels=labels, top=top)


def _unit_of(row: list[Any], column: int) -> str | None:
    """Return `quarter` for a row of Q1, Q2 and so on, and `month` for one of Oct, Nov."""
    found = {label.unit for cell in row[column + 1 :] if (label := read_label(cell)) and not label.calendar}
    return {"quarter": "quarter", "half": "half", "month name": "month"}.get(found.pop()) if len(found) == 1 else None
