"""Reads the cells of a workbook or a delimited text file. The content tells which it is, and not the extension."""

import functools
from pathlib import Path
from typing import Any, cast

import attrs

from fvframe.basics import limits
from fvframe.basics.errors import InputError
from fvframe.reading import cells
from fvframe.reading.delimited import split_rows
from fvframe.reading.extent import cell_name
from fvframe.reading.files import decode, faults_in, read_bytes
from fvframe.reading.record import Reading, remember

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_SAMPLED_ROWS, _SAMPLED_COLUMNS = 10_000, 100
_OTHER_ROWS = 1000  # titles, headings and footnotes


@attrs.frozen(slots=False)
class Sheet:
    """This holds rows of text, or in a workbook also of numbers and dates. `delimiter` is "" for a workbook."""

    name: str
    rows: list[list[Any]]
    delimiter: str = ""
    hidden: bool = attrs.field(default=False, kw_only=True)
    titles: tuple[str, ...] = attrs.field(default=(), kw_only=True, repr=False)
    """For a sheet that is cut from another, the text that was around it."""
    labels: tuple[str, ...] = attrs.field(default=(), kw_only=True, repr=False)
    """Those of the `titles` that had a figure beside them."""

    def number(self, text: str) -> float | None:
        """Read a number such as `$1,234` or `4,5%` by this sheet's decimal mark. Return None for other text."""
        return cells.to_number(text, self._decimal_mark)

    @functools.cached_property
    def _decimal_mark(self) -> str:
        rows = self.rows[:_SAMPLED_ROWS]
        texts = {cell for row in rows for cell in row[:_SAMPLED_COLUMNS] if isinstance(cell, str)}
        return "," if cells.decimal_marks(texts) == {","} else "."

    def place(self, row: int, column: int) -> str:
        """Name a cell as its user would find it, from indexes that start at 0."""
        if self.delimiter:
            return f"line {row + 1}, column {column + 1}"
        return cell_name(self.name, row, column)


def read_sheets(path: Path, *, most_rows: int | None = None) -> list[Sheet]:
    """Read every sheet of an xls or xlsx file, with hidden ones last, or the one sheet of a text file.

    A text file of more than `most_rows` is refused before it is parsed.
    """
    sheets = load_sheets(path, most_rows, pack=False)
    names = ", ".join(sheet.name + " (hidden)" * sheet.hidden for sheet in sheets)
    remember(path, Reading(path.name, names, rows=sum(len(sheet.rows) for sheet in sheets)))
    return sheets


def load_sheets(path: Path, most_rows: int | None = None, *, pack: bool = True) -> list[Sheet]:
    """Read a file's sheets. With `pack`, the rows of a large text file are a sequence that cannot be changed."""
    data = read_bytes(path, limits.TABLE_BYTES)
    with faults_in(path):
        if data.startswith(_WORKBOOK_MARKS):
            return sorted(_workbook(data), key=lambda sheet: sheet.hidden)
        if most_rows and max(data.count(b"\n"), data.count(b"\r")) > most_rows + _OTHER_ROWS:
            raise InputError(
                f"The file is over the limit of {most_rows:,} rows. Combine or split them.", code="over-limit"
            )
        text = decode(data)
        del data
        rows, delimiter = split_rows(text, pack)
    return [Sheet("", cast("list[list[Any]]", rows), delimiter)]


def _workbook(data: bytes) -> list[Sheet]:
    from fvframe.reading.workbooks import read_workbook

    try:
        return [Sheet(name, rows, hidden=hidden) for name, rows, hidden in read_workbook(data)]
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"This is not a readable workbook ({error}). Save it again as xlsx or CSV.", code="unreadable-file"
        ) from None
