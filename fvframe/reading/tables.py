"""Reads a user's table. Its headings are found by name, below any title and above any footnotes."""

import datetime
import difflib
import functools
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from fvframe.basics.errors import INVALID, Fault, InputError
from fvframe.basics.messages import Message
from fvframe.reading import cells, numbers, units
from fvframe.reading.delimited import column_of
from fvframe.reading.files import faults_in
from fvframe.reading.headings import HEADING_ROWS, Namer, choose_sheet, find_headings, heading, plain_headings
from fvframe.reading.layout import Layout, lay_out
from fvframe.reading.record import Reading, remember
from fvframe.reading.sheets import Sheet, load_sheets

_FAULTS_SHOWN = 10


@attrs.frozen(slots=False, eq=False)
class Table:
    """This gives a table's columns by heading. A bad cell raises `InputError` with its file and place."""

    path: Path
    _sheet: Sheet
    _columns: dict[str, int]
    _rows: Sequence[int]
    _top: int
    doubts: tuple[str, ...] = attrs.field(default=(), kw_only=True)
    """What was not read and could change a result, such as a second sheet. `check_headings` warns of each."""
    notes: tuple[str, ...] = attrs.field(default=(), kw_only=True)
    """The text of the titles and footnotes."""
    labels: tuple[str, ...] = attrs.field(default=(), kw_only=True)
    """Those of the `notes` that have a figure beside them, as in "Loan amount, 5000"."""
    reading: Reading = attrs.field(factory=lambda: Reading(""), kw_only=True, repr=False)
    """What `check` and `explain` say of this table. A reader may set its `timing`."""
    _scales: Mapping[str, float] = attrs.field(factory=dict, kw_only=True)

    @property
    def headings(self) -> tuple[str, ...]:
        """These are the columns' names, in lower case and with underscores for spaces."""
        return tuple(self._columns)

    def title(self, column: str) -> str:
        """Return a column's heading as it was typed."""
        return self.reading.headings.get(column, column)

    def __len__(self) -> int:
        return len(self._rows)

    def place(self, row: int, column: str) -> str:
        """Name a cell as its user would find it. `row` counts the table's rows of data from 0."""
        return f"{self._sheet.place(self._rows[row], self._columns[column])} ({column})"

    def fault(self, row: int, column: str, message: str, code: str = INVALID) -> Fault:
        """Make a fault at one cell. `row` counts the table's rows of data from 0."""
        return Fault(message, self.place(row, column), str(self.path), code=code)

    def warning(self, text: str, code: str) -> Message:
        """Make a warning about this table. It starts with the file's name, which is also its key."""
        return Message(f"{self.path.name}: {text}", code, key=self.path.name)

    @property
    def _scale(self) -> float:
        """This is the largest scale that the file states for any column."""
        return max(self._scales.values(), default=1.0)

    def _blank_row(self) -> str | None:
        """Name the first row of empty cells above or among the data."""
        rows, width = self._sheet.rows, len(self._columns)
        skipped = sorted(set(range(self._top + 1, self._rows[-1])) - set(self._rows))
        blank = (row for row in skipped if all(map(cells.is_empty, rows[row])) and (rows[row] or width == 1))
        return next((self._sheet.place(row, 0) for row in blank), None)

    def texts(self, column: str) -> list[str]:
        """Read a column as text."""
        return [str(cell).strip() for cell in self._read(column)]

    def numbers(self, column: str, *, blank: float | None = None, unit: str = "") -> NDArray[np.float64]:
        """Read a column of numbers. An empty cell is a fault, or else is `blank`.

        A `unit` of "percent" or "fraction" says how to take `4.5%`, and "years" or "months" how to take `36 months`.
        A column that `read_table` was told is in `dollars` is multiplied by any scale that the file states.
        """
        given = self._read(column)
        values = numbers.plain_numbers(given, unit == "percent") if self._has_points else np.full(len(given), np.nan)
        scale = self._scales.get(column, 1.0)
        read = functools.lru_cache(maxsize=None, typed=True)(lambda cell: self._number(cell, blank, unit))
        problems, as_written = {}, []
        for row in np.flatnonzero(np.isnan(values)).tolist():
            if isinstance(value := read(given[row]), str):
                problems[row] = value
            else:
                values[row] = value
                if scale != 1 and (cells.is_blank(given[row]) or cells.to_months(given[row])):
                    as_written.append(row)
        self._refuse_cells(column, problems)
        if unit == "percent" and not self.reading.used[column]:
            self.reading.used[column] = "percent"
        if scale == 1:
            return values
        if unit == "percent":
            as_written += [row for row, cell in enumerate(given) if "%" in str(cell)]
        scaled = np.round(values * scale, 12)  # 84 months are exactly 7 years
        scaled[as_written] = values[as_written]
        return scaled

    def dates(self, column: str, warn: Callable[[str], None] | None = None) -> list[datetime.date]:
        """Read a column of dates. If day and month could be swapped, the month is first, and `warn` is needed.

        A month such as 2021-03 is read as its first day.
        """
        days_first = cells.day_first(self.texts(column))
        if days_first is None:
            text = "The dates can be read month first or day first."
            if warn is None:
                raise InputError([self.fault(0, column, f"{text} Write them as 2021-03-31.", "ambiguous-dates")])
            warn(self.warning(f"{text} They were read month first.", "ambiguous-dates"))
        given = self._read(column)
        read = [cells.to_date(cell, bool(days_first)) or cells.to_month(cell) for cell in given]
        remedy = "is not a date. Write it as 2021-03-31."
        self._refuse_cells(column, {row: f'"{given[row]}" {remedy}' for row, day in enumerate(read) if not day})
        return [day for day in read if day]

    def _read(self, column: str) -> list[Any]:
        given = self._cells(column)
        self.reading.used.setdefault(column, "")
        return given

    def _cells(self, column: str) -> list[Any]:
        """Look at a column, without recording it as read."""
        if column not in self._columns:
            near = difflib.get_close_matches(column, self._columns, n=1, cutoff=0.8)
            remedy = f'Did you mean "{column}" by "{self.title(near[0])}"? Correct it.' if near else "Add it."
            message = f'No column "{column}" among: {listed(self._columns)}. {remedy}'
            raise InputError(message, file=self.path, code="missing-column")
        whole, rows = column_of(self._sheet.rows, self._columns[column]), self._rows
        return whole[rows.start : rows.stop] if isinstance(rows, range) else [whole[row] for row in rows]

    def _refuse_cells(self, column: str, problems: dict[int, str]) -> None:
        if problems:
            rows = list(problems)[:_FAULTS_SHOWN]
            raise InputError(self.fault(row, column, problems[row], "unreadable-cell") for row in rows)

    @functools.cached_property
    def _shows_comma(self) -> bool:
        """Tell whether some cell can be read only with a decimal comma."""
        texts = (numbers.join_texts(self._cells(column)) for column in self._columns)
        suspects = (cell for text in texts for cell in numbers.may_show_a_decimal_comma(text))
        return any(cells.decimal_marks([cell]) == {","} for cell in suspects)

    @functools.cached_property
    def _shows_point(self) -> bool:
        texts = (cell for column in self._columns for cell in self._cells(column) if isinstance(cell, str))
        return any(cells.decimal_marks([cell]) == {"."} for cell in texts if "." in cell or "," in cell)

    @functools.cached_property
    def _has_points(self) -> bool:
        """Tell whether 1.234 is a decimal. Semicolons are the sign of a country that writes decimal commas."""
        return not self._shows_comma and (self._sheet.delimiter != ";" or self._shows_point)

    def _number(self, cell: Any, blank: float | None, unit: str) -> float | str:
        """Return the value of a cell, or what is wrong with it."""
        if isinstance(cell, int | float) and not isinstance(cell, bool):
            return float(cell)
        # A dash may stand for nothing, but ND and #N/A say that the figure is not known.
        if cells.is_blank(cell) and not (blank == 0 and re.search("[a-z]", cell, re.IGNORECASE)):
            return "The cell has no value. Fill it in." if blank is None else blank
        text = str(cell).strip()
        if unit in ("years", "months") and (months := cells.to_months(text)) is not None:
            return months / 12 if unit == "years" else months
        if "%" in text and unit not in ("percent", "fraction"):
            return f'"{text}" is a percentage, and this column is not. Write the amount.'
        if cells.reads_both_ways(text):
            if not self._has_points and self._shows_point == self._shows_comma:
                return f'"{text}" can be read with a decimal point or a decimal comma. Drop thousands marks.'
            value = cells.to_number(text, "," if self._shows_comma else ".")
        elif (value := cells.to_number(text)) is None:
            value = cells.to_number(text, ",")
            if value is not None and self._shows_point:
                return f'"{text}" has a decimal comma, and other cells a decimal point. Use one of them.'
        if value is None:
            return f'"{text[:40]}" is not a number. Write digits, as in 1234.5.'
        return value / 100 if unit == "fraction" and "%" in text else value


def listed(names: Iterable[str], room: int = 800) -> str:
    """Join as many names as fit in so many characters, and count the rest."""
    given = [" ".join(name.split())[:60] for name in names]
    fitting = int(np.searchsorted(np.cumsum([len(name) + 2 for name in given]), room))
    more = f" and {len(given) - fitting} more" if fitting < len(given) else ""
    return ", ".join(given[:fitting]) + more


def read_table(
    path: Path, headings: Collection[str], *, most_rows: int | None = None, dollars: Collection[str] = ()
) -> Table:
    """Read a CSV file or workbook. The heading row is the first with the most of these `headings`.

    Columns named in `dollars` follow a scale that the file states, such as "in thousands" in its title.
    """
    known = frozenset(headings)

    def name_of(cell: object) -> str | None:
        if (name := heading(cell)) in known:
            return name
        return name if dollars and (name := heading(units.without_scale(cell))) in dollars else None

    return find_table(path, load_sheets(path, most_rows), name_of, dollars.__contains__, ", ".join(headings))


def find_table(
    path: Path,
    sheets: list[Sheet],
    name_of: Namer,
    in_dollars: Callable[[str], bool],
    needed: str,
    *,
    lenient: bool = False,
    any_headings: bool = False,
) -> Table:
    """Find the table among these sheets. If `name_of` knows no heading, the refusal lists those that are `needed`.

    With `any_headings`, a row of unknown words above figures will do, and so will figures alone.
    A `lenient` reader passes over a row of totals, and names a column with no heading by its number, as `column_1`.
    """
    found = [one for sheet in sheets if (one := find_headings(sheet, name_of))]
    if any_headings and not any(one.is_only_words and one.heads_figures for one in found):
        largest_first = sorted(sheets, key=lambda sheet: (sheet.hidden, -len(sheet.rows)))
        found = list(filter(None, map(plain_headings, largest_first)))[:1] or found
    if not found:
        raise InputError(f"No row of headings found. Name the columns: {needed}.", file=path, code="no-headings")
    with faults_in(path):
        chosen, rivals = choose_sheet(found)
        layout = lay_out(chosen, name_of, in_dollars, lenient)
    for rival in rivals:
        text = f'The {"hidden " * rival.sheet.hidden}sheet "{rival.sheet.name}" has columns of the table'
        text += f' ({", ".join(sorted(rival.known)[:5])}), and was not read. Only "{chosen.sheet.name}" was.'
        layout.warnings.append(Message(text, "sheet-not-read"))
    if chosen.sheet.hidden:
        text = f'The table was read from the hidden sheet "{chosen.sheet.name}".'
        layout.warnings.append(Message(text, "hidden-sheet"))
    if set(layout.scales.values()) == {1.0}:
        layout.warnings += _scales_on_covers([sheet for sheet in sheets if sheet is not chosen.sheet])
    others = [f'{"hidden " * s.hidden}sheet "{s.name}"' for s in sheets if s is not chosen.sheet and s.rows]
    return _table_of(path, layout, others)


def _scales_on_covers(sheets: list[Sheet]) -> Iterator[Message]:
    """A cover or a sheet of notes may state the scale of the whole workbook."""
    for sheet in sheets:
        for row in sheet.rows[:HEADING_ROWS]:
            filled = [cell for cell in row if not cells.is_empty(cell)]
            is_prose = len(filled) < 3 and not any(map(cells.is_figure, filled))
            if is_prose and (text := next(filter(units.scales_in, map(str, filled)), None)):
                remedy = "If it is the scale of the table, put it in the table's title."
                message = f'"{text[:80]}" is on the sheet "{sheet.name}", and was not applied. {remedy}'
                yield Message(message, "scale-not-applied")
                return


def _table_of(path: Path, layout: Layout, other_sheets: list[str]) -> Table:
    sheet, scales = layout.sheet, set(layout.scales.values())
    reading = Reading(path.name, sheet.name, layout.typed, rows=len(layout.rows))
    reading.scale = " and ".join(units.SCALE_NAMES[scale] for scale in sorted(scales)) or "as written"
    reading.passed_over = [*layout.passed_over, *other_sheets]
    remember(path, reading)
    warnings = tuple(Message(f"{path.name}: {warning}", warning.code, key=path.name) for warning in layout.warnings)
    return Table(
        *(path, sheet, layout.columns, layout.rows, layout.top),
        doubts=warnings,
        notes=layout.notes,
        labels=layout.labels,
        reading=reading,
        scales=layout.scales,
    )
