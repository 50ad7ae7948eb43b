"""Reads the sheets of a workbook with calamine, once it is known that they fit in memory."""

import io
import subprocess
import sys
import zipfile
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from python_calamine import CalamineWorkbook, SheetVisibleEnum

from fvframe.reading import xls, xlsx

Rows = list[list[Any]]

# calamine aborts its process when memory runs out, so a format that we cannot measure is first tried in another.
_TRIAL = """
import io, sys
from python_calamine import CalamineWorkbook
data = sys.stdin.buffer.read()
try:
    import resource
    resource.setrlimit(resource.RLIMIT_DATA, (250_000_000 + 200 * len(data),) * 2)
except (ImportError, ValueError):
    pass
book = CalamineWorkbook.from_filelike(io.BytesIO(data))
ends = [book.get_sheet_by_name(name).end or (0, 0) for name in book.sheet_names]
sys.exit(sum((row + 1) * (column + 9) for row, column in ends) > 3_000_000 + 5 * len(data))
"""


def read_workbook(data: bytes) -> list[tuple[str, Rows, bool]]:
    """Return each sheet's name, its rows, and whether it is hidden."""
    marked: Iterable[tuple[str | int, int, int, str | None]] = ()
    if not data.startswith(b"PK"):
        marked = xls.survey(data)
    elif xlsx.is_xlsx(archive := xlsx.open_archive(data)):
        data = xlsx.without_strays(archive) or data
        marked = xlsx.shown_as_text(zipfile.ZipFile(io.BytesIO(data)))
    elif subprocess.run([sys.executable, "-P", "-c", _TRIAL], input=data, capture_output=True).returncode:
        raise ValueError("it is damaged, or a cell lies far outside the rest")
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names}
    in_order = list(sheets.values())
    for sheet, row, column, text in marked:
        _mark(sheets[sheet] if isinstance(sheet, str) else in_order[sheet], row, column, text)
    hidden = {sheet.name for sheet in book.sheets_metadata if sheet.visible != SheetVisibleEnum.Visible}
    return [(name, rows, name in hidden) for name, rows in sheets.items()]


def _mark(rows: Rows, row: int, column: int, text: str | None) -> None:
    """Put in a cell the text that a CSV file of it would have."""
    rows += ([] for _ in range(row + 1 - len(rows)))
    rows[row] += [""] * (column + 1 - len(rows[row]))
    if text is not None:
        rows[row][column] = text
    elif type(value := rows[row][column]) in (int, float):
        rows[row][column] = f"{(Decimal(repr(float(value))) * 100).normalize():f}%"
