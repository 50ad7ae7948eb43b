"""What a report says, as plain data that knows no file format. The charts are in `charts.py`."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Literal

import attrs

from fvframe.basics.errors import Fault
from fvframe.reports.formats import Format
from fvframe.text.grid import is_figure

TEXT, PAGE, WORKBOOK = "text", "page", "workbook"
ASSUMPTIONS_SHEET = "Assumptions"


@attrs.frozen
class Cell:
    """A text, or a number and its format. A user's text only ever goes in `value`, so it is never run."""

    value: Any = None
    format: Format | None = None
    formula: str | None = None
    """How a workbook calculates the value. See `formulas.py`."""
    link: str | None = None
    """The anchor of a fold on the page, or in a worksheet the name of another sheet."""
    tags: Sequence[tuple[str, str]] = ()
    """Short labels that follow the text on a page, each with its explanation."""

    def __str__(self) -> str:
        if self.format:
            return self.format.show(self.value)
        return "" if self.value is None else str(self.value)


def _as_cells(cells: Iterable[Cell | str | None]) -> tuple[Cell, ...]:
    return tuple(cell if isinstance(cell, Cell) else Cell(cell) for cell in cells)


@attrs.frozen
class Row:
    """A row of a table, whose first cell is its label. A plain string stands for a cell of text."""

    cells: tuple[Cell, ...] = attrs.field(converter=_as_cells)
    role: Literal["", "total", "heading", "title"] = ""
    """Only a worksheet has headings and titles among its rows."""
    group: str = ""
    """A heading that is shown once, above the consecutive rows that share it."""


@attrs.frozen(kw_only=True)
class Block:
    """A part of a document's body."""

    title: str = ""
    subtitle: str = ""
    """Usually the unit, as in "millions of dollars"."""
    media: Sequence[str] = (TEXT, PAGE, WORKBOOK)
    """Where it is shown."""
    is_printed: bool = True
    """Whether a page also shows it on paper."""
    is_appendix: bool = False
    """Whether a page puts it last, after the notes."""


@attrs.frozen
class Paragraph(Block):
    """Some sentences. Text between backquotes is a command or a key."""

    text: str
    role: Literal["", "note", "warning"] = ""


@attrs.frozen
class Table(Block):
    """Rows under headings, in one of these layouts.

    - "figures": a label and some figures in each row.
    - "years": the rows are years, and run across where there is room, as in a cost estimate.
    - "ledger": so many columns that a page scrolls and text is cut into blocks.
    - "list": a page lets the reader search and sort it. A page has at most one.
    - "words": mostly text.
    - "sources": a name, a value and its source in each row.
    """

    headings: Sequence[str]
    rows: Sequence[Row]
    layout: Literal["figures", "years", "ledger", "list", "words", "sources"] = "figures"
    spans: Sequence[str] = ()
    """Headings above those of the figures. Each covers an equal share of the columns."""
    note: str = ""
    optional: Sequence[str] = ()
    """The headings of the columns that a phone leaves out."""
    most_on_page: int | None = None
    sheet: str = "Overview"
    """The sheet of a workbook that has it."""

    def full_headings(self) -> list[str]:
        """Return the headings, each with the span above it, for where there is only one row of headings."""
        label, *rest = self.headings
        if not self.spans:
            return [label, *rest]
        width = len(rest) // len(self.spans)
        return [label, *(f"{self.spans[index // width]}, {heading}" for index, heading in enumerate(rest))]

    def text_columns(self) -> list[bool]:
        """Say for each column whether it holds text, which is set to the left, rather than figures."""
        is_text = [self.layout in ("words", "sources")] * len(self.headings)
        for row in self.rows:
            for index, cell in enumerate(row.cells):
                if not (is_text[index] or cell.format) and cell.value and not is_figure(str(cell.value)):
                    is_text[index] = True
        return [True, *is_text[1:]]


@attrs.frozen
class Headline:
    """A figure that a reader is likely to quote."""

    label: str
    figure: str
    details: str = ""
    series: str = ""
    """The series whose color marks it in the charts, such as "fcra"."""
    warnings: Sequence[str] = ()
    """Those that qualify this figure and not the others."""


@attrs.frozen
class Section(Block):
    """Blocks under one heading, with any headline figures of their own."""

    blocks: Sequence[Block]
    headlines: Sequence[Headline] = ()
    layout: Literal["", "panels", "multiples"] = ""
    """A wide page sets panels two abreast, and multiples three."""
    anchor: str | None = None


@attrs.frozen
class Fold(Block):
    """Detail that a whole page shows on a click. It is built only for such a page."""

    build: Callable[[], Iterable[Block]]
    anchor: str | None = None
    is_open: bool = False


@attrs.frozen
class Worksheet:
    """A sheet of data that the tables' formulas refer to. Its rows start at row 1, so its formulas name cells."""

    name: str
    widths: Sequence[float]
    rows: Sequence[Row]
    heading_row: int = 1
    filtered_rows: int = 0
    """How many rows under the headings a reader can sort and filter."""
    printed_columns: int = 0


@attrs.frozen(kw_only=True)
class Document:
    """All that a report shows to a person."""

    title: str
    summary: str = ""
    headlines: Sequence[Headline] = ()
    caveats: Sequence[str] = ()
    """What a reader must know before quoting a figure."""
    warnings: Sequence[str] = ()
    """These follow the caveats, except in text, because the command line has already printed them."""
    blocks: Sequence[Block] = ()
    notes: Sequence[str] = ()
    errors: Sequence[Fault] = ()
    run: Mapping[str, Any] = attrs.field(factory=dict)
    """What it takes to get the same figures again: versions, seed, `--set` values and hashes of the inputs."""
    worksheets: Callable[[], Iterable[Worksheet]] | None = None
    """Builds the sheets of data. Without it, a workbook has the rows of the CSV."""

    def facts_of_run(self) -> list[tuple[str, str]]:
        """Return what the run left out and what it was made from, as labels and texts."""
        facts = [("Left out", f"{row['name']}: {row['reason']}") for row in self.run.get("left_out", ())]
        facts += [(key, str(self.run[key])) for key in ("fvframe", "seed", "paths") if self.run.get(key) is not None]
        for label, key in (("Plugin", "plugins"), ("Set", "set"), ("Input, sha256", "inputs")):
            facts += [(label, f"{name}: {value}") for name, value in self.run.get(key, {}).items()]
        return facts
