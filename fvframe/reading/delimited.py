"""Reads the rows of a text file that is split by commas, semicolons, tabs or bars."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, overload

from fvframe.basics.errors import InputError
from fvframe.reading.extent import STRAY, Allowance

_DELIMITERS = ",;\t|"
_BLOCK = 2048  # rows
_CHARACTERS = 1 << 20
_LONG_RUN = 256  # empty cells at the end of a row
_JOINT = "\0"  # `decode` lets no text with it through


class PackedRows(Sequence[list[str]]):
    """This keeps rows as one string for each column of each block, which takes a tenth of the memory."""

    def __init__(self, blocks: Iterator[list[list[str]]]):
        self._blocks = [
            ([len(row) for row in block], [_JOINT.join(cells) for cells in itertools.zip_longest(*block, fillvalue="")])
            for block in blocks
        ]
        self._open: tuple[int, list[list[str]]] = (-1, [])
        self._length = sum(len(widths) for widths, _ in self._blocks)
        self.width = max((len(columns) for _, columns in self._blocks), default=0)

    def __len__(self) -> int:
        return self._length

    @overload
    def __getitem__(self, index: int) -> list[str]: ...
    @overload
    def __getitem__(self, index: slice) -> list[list[str]]: ...
    def __getitem__(self, index: int | slice) -> list[str] | list[list[str]]:
        if isinstance(index, slice):
            return [self[row] for row in range(self._length)[index]]
        number, row = divmod(range(self._length)[index], _BLOCK)
        widths, columns = self._blocks[number]
        if (block := self._open)[0] != number:
            block = self._open = (number, [text.split(_JOINT) for text in columns])
        return [column[row] for column in block[1][: widths[row]]]

    def column(self, index: int) -> list[str]:
        """Return a column's cell in every row."""
        cells: list[str] = []
        for widths, columns in self._blocks:
            cells += columns[index].split(_JOINT) if index < len(columns) else [""] * len(widths)
        return cells


def column_of(rows: Sequence[Sequence[Any]], index: int) -> list[Any]:
    """Return a column's cell in every row, with "" where a row is short."""
    if isinstance(rows, PackedRows):
        return rows.column(index)
    return [row[index] if index < len(row) else "" for row in rows]


def width_of(rows: Sequence[Sequence[Any]]) -> int:
    """Return the number of cells in the longest row."""
    return rows.width if isinstance(rows, PackedRows) else max(map(len, rows), default=0)


def split_rows(text: str, pack: bool) -> tuple[Sequence[list[str]], str]:
    """Return the rows, each at the index of its line, and the delimiter. `pack` saves memory on a large file."""
    if hint := re.match(r'"?sep=(.)"?\n', text):  # Excel's own way to name the delimiter
        delimiter, text = hint[1], text[hint.end() - 1 :]
    else:
        sample = text[:50_000]
        delimiter = max(_DELIMITERS, key=lambda mark: _evidence(sample, mark))
    blocks = _blocks(_rows(text, delimiter))
    rows = PackedRows(blocks) if pack and len(text) > _CHARACTERS else [row for block in blocks for row in block]
    return rows, delimiter


def _rows(text: str, delimiter: str) -> Iterator[list[str]]:
    lines = itertools.chain.from_iterable(_pieces(text, delimiter))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = 0
    try:
        for row in reader:
            yield row
            line += 1
            while line < reader.line_num:  # after a cell that spans lines
                yield []
                line += 1
    except csv.Error as error:
        raise InputError(
            f"Not a table ({error}). Check its quotes.", key=f"line {reader.line_num}", code="not-a-table"
        ) from None


def _pieces(text: str, delimiter: str) -> Iterator[io.StringIO]:
    """StringIO takes four bytes for each character, so it gets the text a piece at a time."""
    start, end = 0, len(text)
    # A spreadsheet saves every empty row and column as far as a stray space.
    mark = re.escape(delimiter)
    if text.endswith("\n\n") or not text[-200:].strip(_DELIMITERS + " \n"):
        end = text.find("\n", len(text.rstrip(_DELIMITERS + " \n"))) + 1 or end
    while start < end:
        stop = text.find("\n", start + _CHARACTERS, end) + 1 or end
        piece = text[start:stop]
        if delimiter * _LONG_RUN in piece:
            piece = re.sub(rf"{mark}(?<!{mark}{mark}){mark}{{{_LONG_RUN},}}+ *+(?=\n|$)", delimiter, piece)
        yield io.StringIO(piece)
        start = stop


def _blocks(rows: Iterator[list[str]]) -> Iterator[list[list[str]]]:
    height = width = count = widest = 0
    while block := list(itertools.islice(rows, _BLOCK)):
        widths = list(map(len, block))
        if max(widths) > width:
            width, widest = max(widths), height + widths.index(max(widths))
        height, count = height + len(block), count + sum(widths)
        if not Allowance().take(height, width, count):
            place = f"line {widest + 1}, column {width}" if width > height / 100 else f"line {height}"
            raise InputError(
                STRAY if width > height / 100 else "Nearly every line is empty. Remove those.",
                key=place,
                code="stray-cell",
            )
        yield block


def _evidence(sample: str, mark: str) -> tuple[int, bool]:
    """Count the rows that this delimiter splits alike. Commas lose a tie, because they may be decimal marks."""
    try:
        rows = list(csv.reader(io.StringIO(sample), delimiter=mark))
    except csv.Error:
        return 0, False
    alike = max(Counter(len(row) for row in rows if len(row) > 1).values(), default=0)
    return alike, (mark != ",") if alike else (mark == ",")
