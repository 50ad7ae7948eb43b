"""Finds a table's headings: on which sheet, in which row, and over how many rows."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from typing import Any

import attrs

from fvframe.basics.errors import InputError
from fvframe.reading import cells, units
from fvframe.reading.sheets import Sheet

HEADING_ROWS = 100
_ROWS_SAMPLED = 20

Namer = Callable[[object], str | None]
"""From a heading as it was typed to the name by which a reader knows it, or None."""


def heading(cell: object) -> str:
    """Turn a heading such as "Note Rate (%)" into a name such as `note_rate`."""
    text = re.sub(r"\((%|\$|percent|dollars|usd)\)", "", str(cell).lower())
    if not text.isascii():
        text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", text))  # drops accents
    others = r"[^a-z0-9.]+" if re.search("[a-z]", text) else r"[^\w.]+"
    return re.sub(others, "_", re.sub(r"(?<=\d),(?=\d)", ".", text)).strip("_")


@attrs.frozen(eq=False)
class Headings:
    """These are the headings of one sheet, from the row `first` to the row `last`."""

    sheet: Sheet
    first: int
    last: int
    typed: list[str]
    """By column, with a merged heading's parts joined where the column needs both."""
    above: list[str]
    """By column, any other heading that stands over it."""
    known: frozenset[str]

    @property
    def heads_figures(self) -> bool:
        """Tell whether a column that has a heading holds a figure."""
        rows = self.sheet.rows[self.last + 1 : self.last + 1 + _ROWS_SAMPLED]
        return any(cells.is_figure(cell) for row in rows for cell, text in zip(row, self.typed, strict=False) if text)

    @property
    def is_only_words(self) -> bool:
        """Tell a row of headings from a line such as "Loan amount, 5000" above the table."""
        return len(self.known) > 2 or not any(map(cells.is_figure, self.typed))


def plain_headings(sheet: Sheet) -> Headings | None:
    """Find the widest row of words that stands above figures, for a table none of whose headings is known.

    A sheet that starts with figures alone gets the headings "column 1", "column 2" and so on.
    """
    rows = sheet.rows[:HEADING_ROWS]
    above_figures = [
        at
        for at, row in enumerate(rows)
        if len(_filled(row)) > 1
        and not any(map(cells.is_figure, row))
        and any(cells.is_figure(cell) for below in rows[at + 1 : at + 3] for cell in below)
    ]
    if above_figures:
        at = max(above_figures, key=lambda at: len(_filled(rows[at])))
        return Headings(sheet, at, at, [str(cell).strip() for cell in rows[at]], [""] * len(rows[at]), frozenset())
    if len(rows) < 2 or len(_filled(rows[0])) < 2 or not all(cells.is_figure(rows[0][at]) for at in _filled(rows[0])):
        return None
    numbered = [f"column {index + 1}" for index in range(max(map(len, rows)))]
    return Headings(sheet, 0, -1, numbered, [""] * len(numbered), frozenset())


def find_headings(sheet: Sheet, name_of: Namer) -> Headings | None:
    """Find the first row with the most known headings, and join to it any rows of merged headings."""
    rows = sheet.rows[: HEADING_ROWS + 2]
    counts = [len(_known(row, name_of)) for row in rows[:HEADING_ROWS]]
    if not any(counts):
        return None
    first = last = counts.index(max(counts))
    while last - first < 2 and last + 2 < len(sheet.rows) and _is_lower_part(rows[last + 1], rows[last], name_of):
        last += 1
        rows = sheet.rows[: last + 2]
    while last - first < 2 and first and _is_upper_part(rows[first - 1], rows[first], name_of):
        first -= 1
    typed, above = _combine(rows[first : last + 1], name_of)
    return Headings(sheet, first, last, typed, above, _known(typed, name_of))


def _known(row: Sequence[Any], name_of: Namer) -> frozenset[str]:
    return frozenset(name for cell in row if cell != "" and (name := name_of(cell)))


def _filled(row: Sequence[Any]) -> set[int]:
    return {index for index, cell in enumerate(row) if not cells.is_empty(cell)}


def _is_lower_part(row: Sequence[Any], upper: Sequence[Any], name_of: Namer) -> bool:
    """Tell whether a row's words head columns of their own, below a heading that spans several."""
    words = [row[index] for index in _filled(row)]
    if any(map(cells.is_figure, words)) or all(units.is_unit(word) or cells.is_blank(word) for word in words):
        return False
    return bool(_filled(upper) - _filled(row) and (_filled(row) - _filled(upper) or _known(row, name_of)))


def _is_upper_part(row: Sequence[Any], lower: Sequence[Any], name_of: Namer) -> bool:
    """A title is one cell at the left, and a line such as "Date, 2021-03-31" has a figure."""
    filled = _filled(row)
    if not filled or any(cells.is_figure(row[index]) for index in filled):
        return False
    if len(filled) == 1 and min(filled) <= min(_filled(lower)):
        return bool(_known(row, name_of) and filled - _filled(lower))
    return bool(filled != _filled(lower) or _known(row, name_of))


def _combine(band: Sequence[Sequence[Any]], name_of: Namer) -> tuple[list[str], list[str]]:
    typed, above = [], []
    spans = [""] * len(band)
    for index in range(max(map(len, band))):
        own = [str(row[index]).strip() if index < len(row) else "" for row in band]
        lowest = max((level for level, text in enumerate(own) if text), default=-1)
        # A merged heading is stored in its first column, and stands over each later one that has a heading below.
        spans = [(own[level] or spans[level]) if level < lowest else "" for level in range(len(band))]
        upper, lower = " ".join(filter(None, spans)), own[lowest]
        joined = f"{upper} {lower}".strip()
        outer, inner = name_of(upper) if upper else None, name_of(lower) if lower else None
        if (
            upper
            and not units.is_unit(upper)
            and (name_of(joined) or (outer and outer != inner and (any(own[:lowest]) or not inner)))
        ):
            upper, lower = "", joined
        typed.append(lower)
        above.append(upper)
    return typed, above


class RivalSheets(InputError):
    """Two sheets are equally like the table."""


def choose_sheet(found: list[Headings]) -> tuple[Headings, list[Headings]]:
    """Return the visible sheet with the most known headings, and the others that could be the table."""
    most = max(len(one.known) for one in found)
    shown = [one for one in found if not one.sheet.hidden and len(one.known) >= min(most, 2)]
    best, *rest = sorted(shown or found, key=lambda one: (one.sheet.hidden, -len(one.known)))
    if rest and (rest[0].sheet.hidden, len(rest[0].known)) == (best.sheet.hidden, len(best.known)):
        raise RivalSheets(
            f'The sheets "{best.sheet.name}" and "{rest[0].sheet.name}" both look like the table. Keep one.',
            code="rival-sheets",
        )
    return best, [one for one in found if one is not best and one.heads_figures]
