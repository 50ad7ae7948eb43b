"""References for the formulas of a workbook.

A table does not know where a workbook will put it. So its formulas name its own cells with `at`, and the workbook
turns those into addresses.
"""

import re
from collections.abc import Sequence

import attrs

OWN_CELL = re.compile(r"\[(\d*),(\d+)\]")


def at(column: int, row: int | None = None) -> str:
    """Name a cell of the same table, by default in the same row. The label's column and the first row are 0."""
    return f"[{'' if row is None else row},{column}]"


def column_name(index: int) -> str:
    """Return a column's letters. Column 0 is A, and column 26 is AA."""
    first, last = divmod(index, 26)
    return (column_name(first - 1) if first else "") + chr(ord("A") + last)


def same_text(column: str, label: str, *, any_case: bool = False) -> str:
    """Return a condition for SUMPRODUCT. SUMIFS would read an agency's name as a pattern or a comparison."""
    return f"--({column}={label})" if any_case else f"--EXACT({column},{label})"


@attrs.frozen
class Listing:
    """The shape of a worksheet that has one row of headings, and then a row for each item."""

    name: str
    headings: Sequence[str]
    items: int

    def letter(self, heading: str) -> str:
        """Return the letters of the column with this heading."""
        return column_name(self.headings.index(heading))

    def cell(self, heading: str, item: int) -> str:
        """Name one item's cell from another sheet. The first item is 0."""
        return f"{self.name}!{self.letter(heading)}{item + 2}"

    def column(self, heading: str, through: str | None = None) -> str:
        """Name all the items' cells under one heading, or under a run of headings, from another sheet."""
        first, last = self.letter(heading), self.letter(through or heading)
        return f"{self.name}!${first}$2:${last}${max(self.items, 1) + 1}"
