"""Reads labelled series by year or by quarter, whether they run across a sheet or down it."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import zip_longest
from pathlib import Path
from typing import Any, NoReturn

import attrs
import numpy as np
from numpy.typing import NDArray

from fvframe.basics.errors import InputError
from fvframe.reading.files import faults_in
from fvframe.reading.sheets import Sheet, read_sheets

_PERIOD = re.compile(
    r"((?:19|20|21)\d\d)(?:[.,]0+)?(?:[ :-]?q([1-4]))? ?\(?(?:[aefp]|(?:est|proj|act|fore)[a-z]*|\*+)?\.?\)?"
)
"""A mark such as the E of 2036E, for an estimate, is passed over."""
_PERIODS_SOUGHT_IN = 30
"""Rows or columns from a sheet's edge."""


@attrs.frozen
class Series:
    """This says how to find a series: a `pattern` for its label in lower-case words, its name, and its range."""

    pattern: str
    name: str
    lowest: float
    highest: float


@attrs.frozen(eq=False)
class TimeSeries:
    """These are values as written. `first` is a year or, `by_quarter`, four times the year plus 0 to 3."""

    first: int
    by_quarter: bool
    values: dict[str, NDArray[np.float64]]


def read_time_series(path: Path, wanted: Mapping[str, Series]) -> TimeSeries:
    """Read the wanted series over the periods that they share, as in a file of economic projections.

    Of several sheets, the one with the most of them is read. Quarters win over years, and calendar years over
    fiscal ones. Two sheets, or two lines, that could each be meant are refused if they differ.
    """
    found = [table for sheet in read_sheets(path) for table in _tables(sheet, wanted)]
    with faults_in(path):
        if not found:
            _refuse("No run of years or quarters was found. Give a file of economic projections.")
        top = max(table.rank for table in found)
        best, *rivals = (table for table in found if table.rank == top)
        series = best.read(wanted)
        for rival in rivals:
            other = rival.read(wanted)
            is_same = all(map(np.array_equal, other.values.values(), series.values.values()))
            if other.first != series.first or not is_same:
                names = f'The sheets "{best.sheet.name}" and "{rival.sheet.name}"'
                _refuse(f"{names} both hold projections, and they differ. Keep one.")
    return series


def _refuse(message: str, place: str | None = None, code: str = "not-projections") -> NoReturn:
    raise InputError(message, key=place, code=code)


@attrs.frozen
class _Table:
    """This is one sheet of series. Each line is its index and its cells."""

    sheet: Sheet
    across: bool
    periods: dict[int, int]
    """By position in a line, the quarter or the year."""
    by_quarter: bool
    lines: dict[str, list[tuple[int, Sequence[Any]]]]
    """Those whose label fits each series."""

    @property
    def rank(self) -> tuple[int, ...]:
        return len(self.lines), not self.sheet.hidden, self.by_quarter, "fiscal" not in self.sheet.name.lower()

    def read(self, wanted: Mapping[str, Series]) -> TimeSeries:
        for key, series in wanted.items():
            if key not in self.lines:
                _refuse(f"No series is labelled as {series.name}. Keep the publisher's own labels.")
            (index, line), *others = self.lines[key]
            start = min(self.periods)
            for other in (other for other, cells in others if cells[start:] != line[start:]):
                message = f"This line and that at {self._place(index, 0)} could each be {series.name}. Remove one."
                _refuse(message, self._place(other, 0))
        positions = sorted(self.periods, key=self.periods.__getitem__)
        values = np.array([[self._value(key, wanted[key], at) for at in positions] for key in wanted])
        # History starts later for some series; a gap after that is a fault.
        start = int(np.isfinite(values).all(axis=0).argmax())
        for row, column in np.argwhere(np.isnan(values[:, start:]))[:1]:
            place = self._place(self.lines[list(wanted)[row]][0][0], positions[start + column])
            _refuse("The cell has no number. Fill it in.", place)
        periods = [self.periods[position] for position in positions[start:]]
        if len(periods) < 3 or (np.diff(periods) != 1).any():
            _refuse("Give three or more years or quarters, each once and with none left out.")
        return TimeSeries(periods[0], self.by_quarter, dict(zip(wanted, values[:, start:], strict=True)))

    def _value(self, key: str, series: Series, position: int) -> float:
        index, line = self.lines[key][0]
        cell = line[position] if position < len(line) else ""
        value = cell if isinstance(cell, int | float) else self.sheet.number(str(cell))
        if value is not None and not series.lowest <= value <= series.highest:
            remedy = f"Give {series.lowest:g} to {series.highest:g}, with rates in percent."
            _refuse(f"{value:g} cannot be {series.name}. {remedy}", self._place(index, position), "out-of-range")
        return np.nan if value is None else float(value)

    def _place(self, index: int, position: int) -> str:
        return self.sheet.place(index, position) if self.across else self.sheet.place(position, index)


def _tables(sheet: Sheet, wanted: Mapping[str, Series]) -> Iterator[_Table]:
    for across in (True, False):
        lines: Sequence[Sequence[Any]] = sheet.rows if across else list(zip_longest(*sheet.rows, fillvalue=""))
        for line in lines[:_PERIODS_SOUGHT_IN]:
            written = {i: m for i, cell in enumerate(line) if (m := _PERIOD.fullmatch(str(cell).strip().lower()))}
            if len(written) < 3:
                continue
            by_quarter = all(m[2] for m in written.values())
            periods = {i: int(m[1]) * 4 + int(m[2]) - 1 if by_quarter else int(m[1]) for i, m in written.items()}
            yield _Table(sheet, across, periods, by_quarter, _lines_by_label(lines, min(periods), wanted))
            break


def _lines_by_label(
    lines: Sequence[Sequence[Any]], first: int, wanted: Mapping[str, Series]
) -> dict[str, list[tuple[int, Sequence[Any]]]]:
    found: dict[str, list[tuple[int, Sequence[Any]]]] = {}
    for index, line in enumerate(lines):
        if not any(str(cell).strip() for cell in line[first:]):
            continue  # a title or a footnote
        labels = [re.sub(r"[\W_]+", " ", str(cell).lower()).strip() for cell in line[:first]]
        for key, series in wanted.items():
            if any(re.search(series.pattern, label) for label in labels if not label.startswith("real ")):
                found.setdefault(key, []).append((index, line))
    return found
