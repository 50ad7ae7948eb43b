"""Bounds the size of an old xls file, and tells its errors and percentages from numbers, which calamine does not.

The records are those of Microsoft's specification [MS-XLS].
"""

import io
import struct
from collections.abc import Iterator

import olefile

from fvframe.basics.errors import InputError
from fvframe.reading.extent import STRAY, Allowance, cell_name
from fvframe.reading.xlsx import is_percent_format

_END_OF_SHEET, _SHEET, _FORMAT, _STYLE = 0x0A, 0x85, 0x41E, 0xE0
_START_OF_SHEET, _FORMULA, _BOOLEAN_OR_ERROR, _RUN_OF_NUMBERS = 0x809, 0x06, 0x205, 0xBD
_NUMBERS, _TEXTS = (0x203, 0x27E), (0xFD, 0x204, 0xD6)
_ERRORS = {0x00: "#NULL!", 0x07: "#DIV/0!", 0x17: "#REF!", 0x1D: "#NAME?", 0x24: "#NUM!", 0x2A: "#N/A"}

Marked = tuple[int, int, int, str | None]


def survey(data: bytes) -> list[Marked]:
    """List the sheet, row, column and text of each error, with no text for a percentage. A far cell is refused."""
    container = olefile.OleFileIO(io.BytesIO(data))
    if not (part := next(filter(container.exists, ("Workbook", "Book")), None)):
        raise ValueError("it holds no sheets, or is locked by a password")
    stream = container.openstream(part).read()
    sheets, codes, styles = [], {}, []
    for kind, body in _records(stream, 0):
        if kind == _SHEET:
            sheets.append((struct.unpack_from("<I", body)[0], _text(body[7:])))
        elif kind == _FORMAT:
            codes[struct.unpack_from("<H", body)[0]] = _text(body[4:])
        elif kind == _STYLE:
            styles.append(struct.unpack_from("<H", body, 2)[0])
    percent = {index for index, number in enumerate(styles) if is_percent_format(number, codes.get(number, ""))}
    allowance = Allowance()
    marked: list[Marked] = []
    for number, (start, name) in enumerate(sheets):
        found = [cell for record in _records(stream, start) for cell in _cells(*record)] or [(0, 0, -1, None)]
        if not allowance.take(max(c[0] for c in found) + 1, max(c[1] for c in found) + 1, len(found)):
            row, column, *_ = max(found, key=lambda cell: (cell[0] + 1) * (cell[1] + 1))
            raise InputError(STRAY, key=cell_name(name, row, column), code="stray-cell")
        marked += [(number, row, column, error) for row, column, style, error in found if error or style in percent]
    return marked


def _text(body: bytes) -> str:
    """Decode a string, whose first byte says whether each character takes one byte or two."""
    return body[1:].decode("utf-16-le" if body[:1] == b"\1" else "latin-1", errors="replace")


def _cells(kind: int, body: bytes) -> Iterator[Marked]:
    """Yield the row, column, style and any error of each cell in a record."""
    if kind not in (_FORMULA, _BOOLEAN_OR_ERROR, _RUN_OF_NUMBERS, *_NUMBERS, *_TEXTS):
        return
    row, column, style = struct.unpack_from("<3H", body)
    if kind == _RUN_OF_NUMBERS:
        for offset, (own_style, _) in enumerate(struct.iter_unpack("<HI", body[4:-2])):
            yield row, column + offset, own_style, None
    elif kind == _BOOLEAN_OR_ERROR and body[7]:
        yield row, column, style, _ERRORS.get(body[6], "#VALUE!")
    elif kind == _FORMULA and body[12:14] == b"\xff\xff" and body[6] == 2:
        yield row, column, style, _ERRORS.get(body[8], "#VALUE!")
    else:
        yield row, column, style, None


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """Yield the records of one sheet, or of the workbook's own part. A chart in a sheet has its own start and end."""
    depth = 0
    while at + 4 <= len(stream):
        kind, size = struct.unpack_from("<2H", stream, at)
        depth += (kind == _START_OF_SHEET) - (kind == _END_OF_SHEET)
        if depth < 1:
            return
        if depth == 1:
            yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size
