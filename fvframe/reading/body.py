"""Sorts the rows below a table's headings into data, footnotes and totals."""

import functools
import itertools
import re
from collections.abc import Callable, Collection, Sequence
from typing import Any

import attrs
import numpy as np

from fvframe.basics.messages import Message
from fvframe.reading import cells, units
from fvframe.reading.delimited import column_of, width_of
from fvframe.reading.sheets import Sheet

_SUM_WORD = re.compile(r"\b(?:(?:sub)?totals?|sums?|averages?|npv|present value|cumulative|overall|all|lifetime)\b")
_SUM_LABEL = re.compile(
    r"(?:[\W\d_]|(?<![a-z])(?:(?:sub)?totals?|sums?|grand|sub|weighted|averages?|npv|present|value|cumulative|overall"
    r"|all|lifetime|net|of|for|to|the|through|fy|q|fiscal|years?|periods?|months?|quarters?|cash|flows?|loans"
    r"|borrowers|portfolio|pool|cohort|amounts?)(?![a-z]))*+"
)
_SPAN = re.compile(r"(?:fy ?)?(\d{4}) ?(?:[-–]|to) ?(?:fy ?)?(?:\d\d)?(\d\d)", re.IGNORECASE)
_NOT_A_SUM = re.compile("average|npv|present")
_SMALLEST_SUM = 100  # below it, a count such as 0, 1, 2, 3 sums by chance
_SHOWN = 3
_ROWS_SEARCHED = 2000  # from the end, for a label in any cell


@attrs.frozen
class Body:
    """This lists the sheet's rows of each kind, with warnings about any that are in doubt."""

    rows: Sequence[int]
    footnotes: list[int]
    totals: list[int]
    warnings: list[Message]


def find_body(sheet: Sheet, start: int, columns: Collection[int], lenient: bool = False) -> Body:
    """Sort the rows from `start` down. For a `lenient` reader, a total may have any label, such as "2027-2036"."""
    width = len(columns)
    # In a workbook, a note may stand to the right of the table.
    labels = _first_cells(sheet, width_of(sheet.rows) if sheet.delimiter else max(columns) + 1)
    rows = list(itertools.compress(range(start, len(labels)), (label != "" for label in labels[start:])))
    footnotes = []
    while rows and _is_footnote(sheet.rows[rows[-1]], width):
        footnotes.append(rows.pop())
    searched = rows[-_ROWS_SEARCHED:]
    aside = {row: label for row in searched if (label := _label_aside(sheet.rows[row], labels[row], lenient))}
    totals, warnings = _totals(sheet, rows, labels, aside, lenient)
    if totals:
        rows = sorted(set(rows) - set(totals))
    unbroken = rows and len(rows) == rows[-1] - rows[0] + 1
    return Body(range(rows[0], rows[-1] + 1) if unbroken else rows, footnotes, totals, warnings)


def _first_cells(sheet: Sheet, width: int) -> list[Any]:
    """Return each row's first cell that holds something, or ""."""
    labels = [cell.strip() if type(cell) is str else cell for cell in column_of(sheet.rows, 0)]
    waiting = [row for row, label in enumerate(labels) if label == ""]
    for index in range(1, width):
        if not waiting:
            break
        column = column_of(sheet.rows, index)
        for row in waiting:
            labels[row] = cell.strip() if type(cell := column[row]) is str else cell
        waiting = [row for row in waiting if labels[row] == ""]
    return labels


def _is_footnote(row: list[Any], width: int) -> bool:
    """A footnote has prose in its first cell, and no figures beside it."""
    first, *rest = (cell for cell in row if str(cell).strip())
    if re.match(r"\W*+(sources?|notes?)\s*+:", str(first), re.IGNORECASE):
        return True
    if not rest and units.is_unit(first) and units.scales_in(first):
        return True
    if cells.is_figure(first) or not isinstance(first, str):
        return False
    prose = re.search(r"[^\W\d]{3}|^```", first)
    figures = any(cells.is_figure(cell) or "," in str(cell) or str(cell).startswith("#") for cell in rest)
    return bool(prose) and not figures and (" " in first.strip() or (width > 1 and not rest))


def _label_aside(row: list[Any], first: Any, spans: bool) -> str | None:
    """Find a span of years such as 2027-2036, or "Total" in another cell than the first."""
    span = spans and _SPAN.fullmatch(str(first))
    if span and (int(span[2]) - int(span[1])) % 100 > 1 and int(span[2]) > 12:
        return str(first)
    texts = (cell.strip() for cell in row if type(cell) is str and "total" in cell.lower())
    label = next((text for text in texts if _SUM_LABEL.fullmatch(text.lower())), None)
    return label if label and not _SUM_WORD.search(str(first).lower()) else None


def _totals(
    sheet: Sheet, rows: list[int], labels: list[Any], aside: dict[int, str], lenient: bool
) -> tuple[list[int], list[Message]]:
    """A row that is only labelled as a total is one. A longer label, or none, needs figures that add up."""
    text = "\n".join(label for label in labels if type(label) is str).lower()
    hinted = any(word in text for word in ("total", "sum", "average", "npv", "present", "cumul", "all", "lifetime"))
    labelled = [row for row in rows if _SUM_WORD.search(str(labels[row]).lower())] if hinted else []
    labelled = sorted({*labelled, *aside})
    sums = _Sums(sheet, sorted(set(rows) - set(labelled)) if labelled else rows)
    totals, unequal, unsure = list[int](), list[int](), list[int]()
    for previous, row in itertools.pairwise([-1, *labelled]):
        label = str(labels[row]).lower()
        if row in aside:
            (totals if any(sums.parts(row, previous, _SMALLEST_SUM)) else unsure).append(row)
        elif _SUM_LABEL.fullmatch(label):
            totals.append(row)
            if _NOT_A_SUM.search(label) or not all(sums.parts(row, previous)):
                unequal.append(row)
        elif "total" in label:
            (totals if max(sums.parts(row, previous, _SMALLEST_SUM), default=0) > 1 else unsure).append(row)
    if len(rows) > 2 and not totals and _may_be_a_sum(sheet, rows):
        parts = sums.parts(rows[-1], -1, _SMALLEST_SUM)
        last, before = sheet.rows[rows[-1]], sheet.rows[rows[-2]]
        first = next(index for index, cell in enumerate(before) if not cells.is_empty(cell))
        summed = sum(count > 1 for count in parts)
        unlabelled = first < len(last) and cells.is_empty(last[first])
        if summed and all(parts) and (unlabelled or (lenient and summed > 1)) and _has_gap(sheet, rows):
            totals.append(rows[-1])
        elif summed > 1 or (summed and ((all(parts) and max(parts) + len(parts) > 3) or _has_gap(sheet, rows))):
            unsure.append(rows[-1])
    if len(rows) > 2 and not totals and _may_be_a_sum(sheet, rows[49::-1]):
        parts = sums.parts(rows[0], -1, _SMALLEST_SUM)
        unsure += [rows[0]] * (len(parts) > 1 and all(parts) and max(parts) > 1)

    def warning(found: list[int], message: str, code: str) -> list[Message]:
        places = (f'{sheet.place(row, 0)} ("{str(aside.get(row, labels[row]))[:40]}")' for row in found[:_SHOWN])
        return [Message(f"{', '.join(places)}{', …' * (len(found) > _SHOWN)}: {message}", code)] if found else []

    return totals, [
        *warning(unequal, "This total is not the sum of the other rows. Check that none is missing.", "total-differs"),
        *warning(unsure, "This may be a total of other rows, and was read as data. If so, remove it.", "maybe-total"),
    ]


def _number(sheet: Sheet, cell: Any) -> float:
    if isinstance(cell, str):
        return sheet.number(cell) or cells.to_number(cell) or 0.0
    return float(cell) if isinstance(cell, int | float) else 0.0


def _may_be_a_sum(sheet: Sheet, rows: list[int]) -> bool:
    """Test a few rows, which spares nearly every large table the summing of its columns."""
    above = [sheet.rows[row] for row in rows[-50:-1]]
    for index, cell in enumerate(sheet.rows[rows[-1]]):
        if (value := abs(_number(sheet, cell))) >= _SMALLEST_SUM:
            part = abs(sum(_number(sheet, row[index]) for row in above if index < len(row)))
            if 0 < part <= value * 1.001:
                return True
    return False


def _has_gap(sheet: Sheet, rows: list[int]) -> bool:
    """Tell whether the last row lacks a figure or a label that all those above it have."""
    for test in (cells.is_figure, lambda cell: not cells.is_empty(cell)):
        *above, last = ({index for index, cell in enumerate(sheet.rows[row]) if test(cell)} for row in rows[-50:])
        if set.intersection(*above) - last:
            return True
    return False


class _Sums:
    """This keeps running sums down the columns, but only down those in which a possible total has a figure."""

    def __init__(self, sheet: Sheet, rows: list[int]):
        self._sheet, self._rows = sheet, np.array(rows, dtype=np.int64)
        self._running: Callable[[int], Any] = functools.cache(self._running_sums)

    def _running_sums(self, index: int) -> Any:
        column, read = column_of(self._sheet.rows, index), functools.cache(functools.partial(_number, self._sheet))
        values = np.array([0.0, *(read(column[row]) for row in self._rows.tolist())])
        return np.cumsum([values, values != 0], axis=1)

    def parts(self, row: int, previous: int, least: float = 0) -> list[int]:
        """Count, for each of a row's figures from `least` up, how many others it is the sum of.

        They may be all the rows above it, those since the `previous` total, or all below it.
        """
        since, before, after = np.searchsorted(self._rows, [previous, row, row + 1]).tolist()
        spans = ((0, before), (since, before), (after, len(self._rows)))
        found = []
        for index, cell in enumerate(self._sheet.rows[row]):
            if (value := _number(self._sheet, cell)) and abs(value) >= least:
                running = self._running(index)
                sums = (running[:, end] - running[:, start] for start, end in spans)
                # A printed total differs from the sum of rounded figures by up to half a unit for each.
                close = (count for total, count in sums if abs(total - value) <= min(count / 2, abs(value) / 500))
                found.append(int(max(close, default=0)))
        return found
