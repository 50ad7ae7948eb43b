"""Rows under headings, as text for a terminal or as CSV. Users' text stays text in both."""

import csv
import io
import re
import textwrap
from collections.abc import Iterable, Sequence
from itertools import zip_longest
from typing import Any, Literal

from rich.cells import cell_len

WIDTH = 100
_JOINERS = "\u200c\u200d"  # parts of words and emoji
# What a terminal would obey, and the marks that reverse the text after them. A cell may hold tabs and line breaks.
_CONTROLS = re.compile("[\\x00-\\x08\\x0b-\\x1f\\x7f-\\x9f\\u202a-\\u202e\\u2066-\\u2069]")
_GAP = "  "
_NARROWEST = 8
_NUMBER = re.compile(r"[-+]?\$?[\d,]*\.?\d+(e[-+]?\d+)?(%| bp| bn)?|n\.a\.")


def is_figure(text: str) -> bool:
    """Say whether a cell's text is a number, or stands for a missing one."""
    return bool(_NUMBER.fullmatch(text))


def printable(text: str) -> str:
    """Return a user's text on one line, with nothing in it that a terminal would obey."""
    return "".join(char if char.isprintable() or char in _JOINERS else " " for char in text)


def wrap(text: str, width: int = WIDTH, indent: str = "", hang: str = "  ") -> list[str]:
    """Break text into lines that fit the width. Every line after the first also starts with `hang`."""
    text = printable(text)
    if cell_len(indent + text) <= width:
        return [indent + text]
    indent, text = indent + " " * (len(text) - len(text.lstrip())), text.lstrip()
    if cell_len(text) > len(text):  # wide characters take two columns each
        width //= 2
    return textwrap.wrap(
        text, width, initial_indent=indent, subsequent_indent=indent + hang, break_on_hyphens=False
    ) or [""]


def paragraphs(*parts: str) -> str:
    """Join sentences and tables with blank lines. A part that ends in a line break is not wrapped."""
    blocks = (part if part.endswith("\n") else "\n".join(wrap(part, hang="")) + "\n" for part in parts if part)
    return "\n".join(blocks)


def format_table(
    headings: Sequence[str], rows: Iterable[Sequence[Any]], form: Literal["table", "csv"] = "table"
) -> str:
    """Return a table that wraps its text to fit 100 columns, or CSV in which no cell runs as a formula."""
    if form == "csv":
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows([_csv_cell(cell) for cell in row] for row in (headings, *rows))
        return text.getvalue()
    body = [["" if cell is None else printable(str(cell)) for cell in row] for row in rows]
    head, *body = ([*row, *[""] * (len(headings) - len(row))] for row in ([*map(printable, headings)], *body))
    columns = list(zip(head, *body, strict=True))
    numeric = [all(is_figure(cell) for cell in column[1:] if cell) for column in columns]
    widths = _widths(columns, numeric)

    def lines(row: list[str]) -> Iterable[str]:
        parts = (wrap(cell, width, hang="") for cell, width in zip(row, widths, strict=True))
        for cells in zip_longest(*parts, fillvalue=""):
            pads = (" " * (width - cell_len(cell)) for cell, width in zip(cells, widths, strict=True))
            padded = (p + c if right else c + p for c, p, right in zip(cells, pads, numeric, strict=True))
            yield _GAP.join(padded).rstrip()

    rule = _GAP.join("-" * width for width in widths)
    return "\n".join([*lines(head), rule, *(line for row in body for line in lines(row))]) + "\n"


def _widths(columns: list[tuple[str, ...]], numeric: list[bool]) -> list[int]:
    """The widest column gives way first. A word is broken only as a last resort, and a number never."""
    widths = [min(max(1, *map(cell_len, column)), WIDTH) for column in columns]
    words = [max(1, 1, *(cell_len(word) for cell in column for word in cell.split())) for column in columns]
    numbers = [
        max(1, 1, *map(cell_len, column[1:])) if right else 1 for column, right in zip(columns, numeric, strict=True)
    ]
    for floors in (words, [_NARROWEST] * len(columns)):
        while sum(widths) + len(_GAP) * (len(widths) - 1) > WIDTH:
            slack = [index for index, width in enumerate(widths) if width > max(floors[index], numbers[index])]
            if not slack:
                break
            widths[max(slack, key=lambda index: (numeric[index], widths[index]))] -= 1
    return widths


def _csv_cell(value: Any) -> Any:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str):
        value = _CONTROLS.sub(" ", value)
    # Without the apostrophe, a spreadsheet would run a name such as =1+1 as a formula.
    formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if formula and not re.fullmatch(r"-[\d.]+(e[-+]?\d+)?(%| bp)?", value) else value
