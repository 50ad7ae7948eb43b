"""Bounds the size of an xlsx file, and tells its errors and percentages from numbers, which calamine does not."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

from xlsxwriter.utility import xl_cell_to_rowcol, xl_rowcol_to_cell

from fvframe.basics import limits
from fvframe.basics.errors import InputError
from fvframe.reading import cells
from fvframe.reading.extent import COLUMN_GAP, ROW_GAP, STRAY, Allowance, cell_name, reach

_ANY_CELL = re.compile(rb"<(?:\w+:)?c[\s>/]")
_PLACE = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,7})"')
_SHARED = re.compile(rb't="s"[^>]*><v>(\d{1,9})<')
_STRINGS = "xl/sharedStrings.xml"
_EXPANSION = 8  # unpacked size over the limit on a file
_SMALL, _RATIO = 20_000_000, 60  # past this many bytes unpacked, no real workbook is packed so tightly


def open_archive(data: bytes) -> zipfile.ZipFile:
    """Open a workbook's zip archive, unless it would unpack to an unreasonable size."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    unpacked = sum(item.file_size for item in archive.infolist())
    if unpacked > _EXPANSION * limits.TABLE_BYTES:
        raise InputError(
            f"Unpacked, it is over the limit of {_EXPANSION * limits.TABLE_BYTES // 10**9} GB. Split it.",
            code="over-limit",
        )
    if unpacked > max(_SMALL, _RATIO * len(data)):
        raise InputError(
            f"It unpacks to {unpacked // len(data):,} times its size. Save the table as CSV.", code="over-limit"
        )
    return archive


def is_xlsx(archive: zipfile.ZipFile) -> bool:
    """Tell an xlsx file from other zipped workbooks."""
    return "xl/workbook.xml" in archive.namelist()


def without_strays(archive: zipfile.ZipFile) -> bytes | None:
    """Return the workbook without its far cells of text, or None if it has none. A far figure is refused."""
    strings = archive.read(_STRINGS) if _STRINGS in archive.namelist() else b""
    lengths = [len(item) for item in re.split(rb"<(?:\w+:)?si\b", strings)[1:]]
    allowance, trimmed, text = Allowance(), {}, 0
    for sheet, part in _parts(archive):
        xml = archive.read(part)
        if max(lengths, default=0) * xml.count(b't="s"') > _SMALL:  # each cell gets a copy of its shared text
            text += sum(lengths[index] for index in map(int, _SHARED.findall(xml)) if index < len(lengths))
            if text > 5 * max(_SMALL, len(xml)):
                raise InputError(f'The sheet "{sheet}" repeats a very long text. Remove it.', code="over-limit")
        if not _fits(xml, allowance) and (shorter := _trim(sheet, xml, strings, allowance)):
            trimmed[part] = shorter
    if not trimmed:
        return None
    with zipfile.ZipFile(file := io.BytesIO(), "w") as copy:
        for name in dict.fromkeys(archive.namelist()):
            copy.writestr(name, trimmed.get(name) or archive.read(name))
    return file.getvalue()


def _fits(xml: bytes, allowance: Allowance) -> bool:
    """Measure quickly a sheet whose cells all state their place as Excel writes it."""
    letters, height, count = {b"A"}, 0, 0
    start = 0
    while start < len(xml):
        stop = xml.find(b"</c>", start + (1 << 22)) + 1 or len(xml)
        if found := _PLACE.findall(xml, start, stop):
            columns, rows = zip(*found, strict=True)
            letters.update(columns)
            height, count = max(height, *map(int, set(rows))), count + len(found)
        start = stop
    if count != len(_ANY_CELL.findall(xml)):
        return False
    width = max(xl_cell_to_rowcol(f"{name.decode()}1")[1] for name in letters) + 1
    return allowance.take(height, width, xml.count(b"</c>"))


def _trim(sheet: str, xml: bytes, strings: bytes, allowance: Allowance) -> bytes | None:
    places = [(row, column) for row, column, _ in _filled_cells(xml)]
    rows, columns = [row for row, _ in places], [column for _, column in places]
    if allowance.take(max(rows, default=0) + 1, max(columns, default=0) + 1, len(places)):
        return None
    height, width = reach(rows, ROW_GAP), reach(columns, COLUMN_GAP)
    if not allowance.take(height, width, len(places)):
        raise InputError(
            STRAY, key=cell_name(sheet, *max(places, key=lambda at: (at[0] + 1) * (at[1] + 1))), code="stray-cell"
        )
    shared = ["".join(item.itertext()) for item in ElementTree.fromstring(strings)] if strings else []
    kept = []
    for row, column, cell in _filled_cells(xml):
        if row < height and column < width:
            cell.set("r", xl_rowcol_to_cell(row, column))
            kept.append(ElementTree.tostring(cell))
            continue
        text = "".join(part for child in cell if child.tag != "f" for part in child.itertext())
        if cells.is_figure(shared[int(text)] if cell.get("t") == "s" else text):
            raise InputError(STRAY, key=cell_name(sheet, row, column), code="stray-cell")
    return b"<worksheet><sheetData><row>%s</row></sheetData></worksheet>" % b"".join(kept)


def _filled_cells(xml: bytes) -> Iterator[tuple[int, int, ElementTree.Element]]:
    """Yield each cell with its row and column. A cell that does not state them follows the one before."""
    row = column = -1
    for event, element in ElementTree.iterparse(io.BytesIO(xml), ("start", "end")):
        element.tag = element.tag.rpartition("}")[2]
        if (event, element.tag) == ("start", "row"):
            row, column = int(element.get("r", row + 2)) - 1, -1
        elif (event, element.tag) == ("end", "c"):
            place = re.fullmatch(r"([A-Z]+)(\d+)", element.get("r", "").upper().replace("$", ""))
            column = xl_cell_to_rowcol(place[0])[1] if place else column + 1
            if len(element):
                yield int(place[2]) - 1 if place else row, column, element
            element.clear()
        elif (event, element.tag) == ("end", "row"):
            element.clear()


def shown_as_text(archive: zipfile.ZipFile) -> Iterator[tuple[str, int, int, str | None]]:
    """Yield the sheet, row, column and text of each error or formula with no result. A percentage has no text."""
    percent = _percent_styles(archive)
    signs = re.compile(rf"""\b(?:t\s*=\s*["']e|s\s*=\s*["'](?:{"|".join(percent)}))["']|[<:]f[\s>/]""".encode())
    for sheet, part in _parts(archive):
        xml = archive.read(part)
        for row, column, cell in _filled_cells(xml) if signs.search(xml) else ():
            kind, value = cell.get("t", "n"), cell.findtext("v")
            if kind == "e":
                yield sheet, row, column, value or "#VALUE!"
            elif kind == "n" and not value and cell.find("f") is not None:
                yield sheet, row, column, "a formula not yet calculated"
            elif kind == "n" and value and cell.get("s") in percent:
                yield sheet, row, column, None


def _parts(archive: zipfile.ZipFile) -> Iterator[tuple[str, str]]:
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    names = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        target = targets.get(link, "").lower()
        if part := names.get(posixpath.join("xl", target).lstrip("/")) or names.get(target):
            yield sheet.get("name", ""), part


def _percent_styles(archive: zipfile.ZipFile) -> set[str]:
    if "xl/styles.xml" not in archive.namelist():
        return set()
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    own = {form.get("numFmtId"): form.get("formatCode", "") for form in styles.iterfind("{*}numFmts/{*}numFmt")}
    numbers = enumerate(style.get("numFmtId", "0") for style in styles.iterfind("{*}cellXfs/{*}xf"))
    return {str(index) for index, number in numbers if is_percent_format(int(number), own.get(number, ""))}


def is_percent_format(number: int, code: str) -> bool:
    """Tell whether a format shows a number times 100. Formats 9 and 10 do, but a quoted sign is only a label."""
    return number in (9, 10) or "%" in re.sub(r'"[^"]*"|[\\_].', "", code)
