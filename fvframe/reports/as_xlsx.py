"""Any document as a workbook. It opens on an overview, whose figures may be formulas on the sheets of data."""

import datetime
import io
import re
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import attrs
import xlsxwriter

from fvframe.reports.document import WORKBOOK, Block, Cell, Document, Paragraph, Row, Section, Table, Worksheet
from fvframe.reports.formats import YEAR, Format
from fvframe.reports.formulas import OWN_CELL, column_name
from fvframe.text.report import DISCLAIMER

_STYLES: dict[str, dict[str, Any]] = {
    "": {},
    "total": {"bold": True, "bg_color": "#F2F5F8"},
    "heading": {"bold": True, "valign": "bottom", "bottom": 1, "bg_color": "#E8EDF2"},
    "title": {"bold": True},
    "main title": {"bold": True, "font_size": 14},
    "warning": {"font_color": "#8A4B00"},
    "note": {"font_color": "#566470", "font_size": 10},
}
_OVERVIEW = "Overview"
_MOST_YEARS_ACROSS = 14
_MOST_PRINTED_ROWS = 150
_WIDEST_TEXT, _NARROWEST_FIGURES, _NARROWEST_SHEET = 42, 11.5, 95  # in characters
_POINTS_A_LINE, _MOST_POINTS = 15, 400
_MOST_CHARACTERS = 32_767  # in a cell


def render(document: Document, worksheets: Iterable[Worksheet]) -> bytes:
    """Return the workbook. Its sheets are the overview, any other tables, the first sheet of data, About, the rest."""
    file = io.BytesIO()
    book = _Book(xlsxwriter.Workbook(file, {"in_memory": True, "nan_inf_to_errors": True}))
    # A fixed date, so that the same results are the same bytes.
    book.workbook.set_properties({"title": document.title, "created": datetime.datetime(2000, 1, 1)})
    data, blocks = list(worksheets), list(_flat(document.blocks))
    for name in dict.fromkeys([_OVERVIEW, *map(_sheet_of, blocks)]):
        _add_tables(book, name, document, [block for block in blocks if _sheet_of(block) == name], data)
    for worksheet in data[:1]:
        _add_data(book, worksheet)
    _add_about(book, document)
    for worksheet in data[1:]:
        _add_data(book, worksheet)
    book.workbook.close()
    return file.getvalue()


@attrs.define
class _Book:
    workbook: Any
    styles: dict[object, Any] = attrs.field(factory=dict)

    def style(self, role: str, format: Format | None = None, *, wraps: bool = False, is_right: bool = False) -> Any:
        key = (role, format, wraps, is_right)
        if key not in self.styles:
            style = {"valign": "top", "text_wrap": wraps} | _STYLES[role]
            style |= {"num_format": format.excel} if format else {}
            style |= {"align": "right"} if is_right else {}
            style |= {"align": "center"} if format is YEAR else {}
            self.styles[key] = self.workbook.add_format(style)
        return self.styles[key]


class _Sheet:
    """A sheet that is filled from the top."""

    def __init__(self, book: _Book, name: str, widths: Sequence[float]):
        self.book, self.widths = book, widths
        self.worksheet = book.workbook.add_worksheet(name)
        self.row = 0
        for column, width in enumerate(widths):
            self.worksheet.set_column(column, column, width)

    def add(self, cells: Sequence[Cell] = (), role: str = "", is_text: Sequence[bool] = (), wrapped: int = 0) -> None:
        """Add a row. `is_text` says which columns are set to the left, and the first `wrapped` of them wrap."""
        height = 0.0
        for column, cell in enumerate(cells):
            is_string = isinstance(cell.value, str)
            wraps = is_string and (column < wrapped or role == "heading")
            is_right = is_string and column < len(is_text) and not is_text[column]
            self._write(column, cell, self.book.style(role, cell.format, wraps=wraps, is_right=is_right), role)
            if wraps:
                height = max(height, _height(cell.value, role, self.widths[column]))
        self._next_row(height)

    def paragraph(self, text: str, role: str = "") -> None:
        """Add a row of text that spans every column."""
        style = self.book.style(role, wraps=True)
        self.worksheet.merge_range(self.row, 0, self.row, len(self.widths) - 1, "", style)
        self._write(0, Cell(text), style, role)
        self._next_row(_height(text, role, sum(self.widths)))

    def _write(self, column: int, cell: Cell, style: Any, role: str) -> None:
        sheet, place = self.worksheet, (self.row, column)
        if cell.formula:
            sheet.write_formula(*place, cell.formula, style, cell.value)
        elif cell.link:
            sheet.write_url(*place, f"internal:'{cell.link}'!A1", string=cell.value)
        elif isinstance(cell.value, str) and cell.value:
            sheet.write_string(*place, cell.value[:_MOST_CHARACTERS], style)
        elif cell.value not in (None, ""):
            sheet.write(*place, cell.value, style)
        elif role:
            sheet.write_blank(*place, None, style)

    def _next_row(self, height: float) -> None:
        if height > _POINTS_A_LINE:
            self.worksheet.set_row(self.row, height)
        self.row += 1

    def print_page_wide(self, columns: int, rows: int) -> None:
        """Print so many columns and rows from the top left, on paper one page wide."""
        sheet = self.worksheet
        sheet.print_area(0, 0, max(rows, 1) - 1, columns - 1)
        if sum(self.widths[:columns]) > 125:
            sheet.set_landscape()
        sheet.set_paper(1)
        sheet.set_margins(0.4, 0.4, 0.5, 0.65)
        sheet.fit_to_pages(1, 0)
        sheet.set_footer(f"&L&8{DISCLAIMER}&R&8&A, page &P")

    def keep_off_paper(self) -> None:
        """Make the print area one empty cell, so that printing the whole workbook passes over this sheet."""
        self.worksheet.print_area(self.row + 2, 0, self.row + 2, 0)


def _height(text: str, role: str, width: float) -> float:
    """Estimate a row's height in points. Not every program makes a row grow to fit, and none does a merged row."""
    size: float = _STYLES[role].get("font_size", 11) / 11
    room = width / size * (0.95 if _STYLES[role].get("bold") else 1.05)
    lines = len(textwrap.wrap(text[:_MOST_CHARACTERS], int(room))) or 1
    return min(lines * _POINTS_A_LINE * size, _MOST_POINTS)


def _flat(blocks: Iterable[Block]) -> Iterator[Table | Paragraph]:
    for block in (block for block in blocks if WORKBOOK in block.media):
        if isinstance(block, Section):
            yield from _flat(block.blocks)
        elif isinstance(block, Table | Paragraph):
            yield block


def _sheet_of(block: Table | Paragraph) -> str:
    return block.sheet if isinstance(block, Table) else _OVERVIEW


def _add_tables(
    book: _Book, name: str, document: Document, blocks: Sequence[Table | Paragraph], data: Sequence[Worksheet]
) -> None:
    tables = [block for block in blocks if isinstance(block, Table)]
    sheet = _Sheet(book, name, _widths(tables))
    sheet.paragraph(document.title, "main title")
    if name == _OVERVIEW:
        sheet.paragraph(f"{document.summary} {DISCLAIMER}".strip(), "note")
        if document.errors:
            sheet.paragraph("Some programs failed, and the sheet About lists the errors.", "warning")
    for block in blocks:
        if isinstance(block, Table):
            _add_table(sheet, block)
        else:
            sheet.paragraph(block.text, block.role)
    if name == _OVERVIEW:
        _add_caveats(sheet, document)
        if data and any(cell.formula for table in tables for row in table.rows for cell in row.cells):
            sheet.paragraph(f"The figures above are formulas, in dollars, on the sheet {data[0].name}.", "note")
        sheet.paragraph("Long sheets are left out of printing. To print one, clear its print area.", "note")
    sheet.worksheet.hide_gridlines(2)
    sheet.print_page_wide(len(sheet.widths), min(sheet.row, _MOST_PRINTED_ROWS))


def _add_caveats(sheet: _Sheet, document: Document) -> None:
    sheet.add()
    for caveat in (*document.caveats, *document.warnings):
        sheet.paragraph(caveat, "warning")
    for headline in document.headlines:
        for warning in headline.warnings:
            sheet.paragraph(f"{headline.label}: {warning}", "warning")
    for note in document.notes:
        sheet.paragraph(note, "note")


def _is_across(table: Table) -> bool:
    """Years run across, as in a cost estimate, as long as that prints legibly."""
    return table.layout == "years" and len(table.rows) <= _MOST_YEARS_ACROSS


def _widths(tables: Sequence[Table]) -> list[float]:
    """Make each column as wide as its longest cell in any table. A heading wraps, unless it labels a row."""
    widths: dict[int, float] = {0: _NARROWEST_FIGURES, 1: _NARROWEST_FIGURES}
    for table in tables:
        lines: list[Sequence[object]] = [row.cells for row in table.rows]
        if _is_across(table):
            lines = list(zip(table.headings, *lines, strict=True))
        else:
            lines.append([max(heading.split(), key=len, default="") for heading in table.headings])
        for line in lines:
            for column, cell in enumerate(line):
                widths[column] = max(widths.get(column, _NARROWEST_FIGURES), min(len(str(cell)) + 2, _WIDEST_TEXT))
    # A last, empty column gives the paragraphs room.
    spare = _NARROWEST_SHEET - sum(widths.values())
    return [*widths.values(), spare] if spare > 2 else list(widths.values())


def _add_table(sheet: _Sheet, table: Table) -> None:
    sheet.add()
    if title := ", in ".join(filter(None, (table.title, table.subtitle))):
        sheet.add([Cell(title)], "title")
    is_across, top = _is_across(table), sheet.row + 1
    numbers, number, group = [], top, ""  # of each row in the sheet, counted from 1
    for row in table.rows:
        number += 2 if row.group and row.group != group else 1
        numbers.append(number)
        group = row.group

    def placed(cell: Cell, own_row: int) -> Cell:
        def address(match: re.Match[str]) -> str:
            row, column = int(match[1] or own_row), int(match[2])
            return f"{column_name(row + 1)}{top + column}" if is_across else f"{column_name(column)}{numbers[row]}"

        return attrs.evolve(cell, formula=cell.formula and OWN_CELL.sub(address, cell.formula), link=None)

    headings = [Cell(heading) for heading in table.full_headings()]
    body = [[placed(cell, index) for cell in row.cells] for index, row in enumerate(table.rows)]
    if is_across:
        is_text = [True, *[False] * len(body)]
        for index, line in enumerate(zip(headings, *body, strict=True)):
            sheet.add(line, "" if index else "heading", is_text)
    else:
        is_text = table.text_columns()
        sheet.add(headings, "heading", is_text)
        for row, cells, number in zip(table.rows, body, numbers, strict=True):
            if sheet.row + 1 < number:
                sheet.add([Cell(row.group)], "title")
            sheet.add(cells, row.role, is_text, wrapped=len(cells))
    if table.note:
        sheet.paragraph(table.note, "note")


def _add_data(book: _Book, data: Worksheet) -> None:
    sheet = _Sheet(book, data.name, data.widths)
    first: Sequence[Row] = data.rows[data.heading_row : data.heading_row + 1]
    is_text = [not cell.format and isinstance(cell.value, str | None) for row in first for cell in row.cells]
    for row in data.rows:
        sheet.add(row.cells, row.role, is_text if row.role == "heading" else (), wrapped=data.printed_columns)
    sheet.worksheet.freeze_panes(data.heading_row, 1)
    if data.filtered_rows:
        sheet.worksheet.autofilter(0, 0, data.filtered_rows, len(data.widths) - 1)
    if data.printed_columns:
        sheet.worksheet.repeat_rows(0)
        sheet.print_page_wide(data.printed_columns, sheet.row)
    else:
        sheet.keep_off_paper()


def _add_about(book: _Book, document: Document) -> None:
    sheet = _Sheet(book, "About", (16, 95))
    facts = [
        ("Notice", DISCLAIMER),
        ("Units", "Cells hold dollars, and rates as shares of volume. A positive subsidy is a cost to the government."),
        *(("Error", str(fault)) for fault in document.errors),
        *(("Warning", warning) for warning in document.run.get("warnings", ())),
        *document.facts_of_run(),
    ]
    for label, text in facts:
        sheet.add([Cell(label), Cell(text)], wrapped=2)
    sheet.keep_off_paper()
