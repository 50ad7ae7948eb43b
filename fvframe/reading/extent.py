"""Limits how far a sheet may reach. Readers fill the whole rectangle from A1, so one far cell could take gigabytes."""

from collections.abc import Iterable

import attrs

_SPARE_CELLS = 3_000_000
_CELLS_PER_VALUE = 20
_CELLS_PER_ROW = 8  # an empty row takes as much memory as these
ROW_GAP, COLUMN_GAP = 1000, 100

STRAY = "This cell lies far outside the rest of the sheet. Delete its row or column, or copy the table to a new file."


@attrs.define
class Allowance:
    """This counts the empty cells that the sheets of one file may still have."""

    spare: int = _SPARE_CELLS

    def take(self, height: int, width: int, values: int) -> bool:
        """Tell whether a sheet of this size and with so many filled cells fits, and if so count its empty cells."""
        empty = max(height * (width + _CELLS_PER_ROW) - values * _CELLS_PER_VALUE, 0)
        if empty > self.spare:
            return False
        self.spare -= empty
        return True


def reach(indexes: Iterable[int], gap: int) -> int:
    """Count the rows or columns before the first run of so many empty ones."""
    end = 0
    for index in sorted(set(indexes)):
        if index - end >= gap:
            break
        end = index + 1
    return end


def cell_name(sheet: str, row: int, column: int) -> str:
    """Name a cell as in Flows!B3, from indexes that start at 0."""
    from xlsxwriter.utility import xl_rowcol_to_cell  # it is slow to import, and most runs name no cell

    return f"{sheet}!{xl_rowcol_to_cell(row, column)}"
