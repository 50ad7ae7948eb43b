"""Reads a table's first column as an outline: agency, bureau, account, program."""

import itertools
import re
import statistics
from collections.abc import Iterable, Iterator

import attrs

from fvframe import InputError
from fvframe_supplement.layout import Grid

_LEADERS = re.compile(r"[\s.…]*(\.{2}|…)[\s.…]*")
_MARK = re.compile(r"(?:(?<=[^\W\d])|(?<=[:)])|\s)\s*(\d\d?(?:,\s?\d\d?)*)(:?)$")
_COHORT = re.compile(r"(?:FY ?)?((?:19|20)\d\d)\s*\d{0,2}$", re.IGNORECASE)
_AGENCY = re.compile(r"Department of|Export-Import Bank of|Small Business Administration$|Environmental Protection")
_CELL_MARK = r"\(?\d\d?(?:,\s?\d\d?)?[)/]?"
_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_PLAIN = str.maketrans(_SUPERSCRIPTS + "\xa0", "0123456789 ")
_UMBRELLA = "Other Independent Agencies"
_NO_VALUE = re.compile(r"[\s.…\-–—]*|tbd|n\.?/?a\.?", re.IGNORECASE)


@attrs.frozen(eq=False)
class Entry:
    """A row of figures, with the headings above it."""

    grid: Grid
    row: int
    agency: str
    bureau: str
    account: str
    name: str
    notional: bool
    """A footnote calls its figures notional or illustrative."""
    footnotes: frozenset[str]
    cohort: int | None = None

    @property
    def place(self) -> str:
        """The table and the row, for a message or a label."""
        return f"{self.grid.label}, row {self.row + 1}"

    @property
    def is_average(self) -> bool:
        """Whether the row is an average or a total, and so no program."""
        return bool(re.match(r"(weighted average|(sub)?total\b)", self.name, re.IGNORECASE))

    def figure(self, key: str) -> float | None:
        """Return the number under a heading as printed, or None if the cell is blank."""
        column = self.grid.columns.get(key, self.grid.details.get(key))
        if column is None:
            return None
        cell = self.grid.cell(self.row, column)
        if isinstance(cell, int | float) and not isinstance(cell, bool):
            return float(cell)
        text = str(cell).strip()
        if _NO_VALUE.fullmatch(text) or (text.startswith("(") and text.strip("()") in self.footnotes):
            return None
        if text.lstrip("-") == "*":  # too small to print
            return 0.0
        number = self.grid.sheet.number(self._without_marks(text))
        if number is None:
            place = self.grid.sheet.place(self.row, column)
            message = f'"{text[:40]}" is not a number. Correct the cell.'
            raise InputError(message, key=place, file=self.grid.path, code="not-a-number")
        return number

    def _without_marks(self, text: str) -> str:
        """A footnote's mark may lead a figure or follow it: `1 87,549`, `87,549 (1)`, or either as a superscript."""
        text = re.sub(rf"\s+{_CELL_MARK}$", "", text.strip(_SUPERSCRIPTS + " "))
        if not (led := re.fullmatch(rf"({_CELL_MARK})\s+(\S+)", text)):
            return text
        # In a text file, `1 549` may be a figure with a space between its thousands.
        spaced = self.grid.sheet.delimiter and led[1].isdecimal() and re.fullmatch(r"\d{3}([.,]\d\d?)?", led[2])
        return text if spaced else led[2]

    def peek(self, key: str) -> float | None:
        """Return the number under a heading, or None if the cell is blank or cannot be read."""
        try:
            return self.figure(key)
        except InputError:
            return None


@attrs.define
class _Line:
    row: int
    text: str
    indent: int
    colon: bool
    valued: bool
    notional: bool
    after_blank: bool


class Outlines:
    """The entries of a year's tables. One table's colons and names settle what another leaves unclear."""

    def __init__(self, grids: Iterable[Grid]):
        self._read = {grid: _lines(grid) for grid in grids}
        self._bureaus: set[str] = set()
        self._names: set[str] = set()
        agencies = set()
        for lines, _ in self._read.values():
            usual = _usual_indent(lines)
            for line, following in itertools.pairwise(lines):
                self._names.add(line.text)
                if not (line.valued or line.colon) and line.indent >= usual:
                    self._names.add(f"{line.text} {following.text}")
                if _is_bureau(line):
                    self._bureaus.add(line.text)
                elif _is_bureau(following) and not line.valued:
                    agencies.add(line.text)
        self._bureaus -= agencies

    def entries(self, grid: Grid) -> list[Entry]:
        """Return a table's rows of figures, each with its agency, bureau and account."""
        lines, footnotes = self._read[grid]
        if grid.role != "reestimates":
            return list(self._entries(grid, lines, footnotes))
        # Here a program's name stands alone, with its cohorts below it.
        cohorts: dict[int, list[_Line]] = {}
        headings: list[_Line] = []
        for line in lines:
            if not line.valued and not _COHORT.match(line.text):
                headings.append(line)
            elif headings:
                headings[-1] = attrs.evolve(headings[-1], valued=True)
                cohorts.setdefault(headings[-1].row, []).append(line)
        return [
            attrs.evolve(entry, row=line.row, cohort=int(year[1]) if (year := _COHORT.match(line.text)) else None)
            for entry in self._entries(grid, headings, footnotes)
            for line in cohorts[entry.row]
        ]

    def _entries(self, grid: Grid, lines: list[_Line], footnotes: frozenset[str]) -> Iterator[Entry]:
        usual = _usual_indent(lines)
        above: dict[str, _Line] = {}
        begun: list[_Line] = []  # the first rows of a name that wraps
        for line, following in zip(lines, [*lines[1:], None], strict=True):
            if line.valued:
                first = (*begun, line)[0]
                if usual and "account" in above and first.indent <= above["account"].indent:
                    del above["account"]
                agency, bureau, account = (above[k].text if k in above else "" for k in ("agency", "bureau", "account"))
                if agency == _UMBRELLA and bureau:
                    agency = bureau
                name = re.sub(r"— ", "—", " ".join(part.text for part in (*begun, line))).strip()
                notional = any(part.notional for part in (*above.values(), *begun, line))
                yield Entry(grid, line.row, agency, bureau, account, name or "Unnamed", notional, footnotes)
                begun = []
                continue
            level = self._level(line, following, usual, above)
            if level == "name":
                begun.append(line)
                continue
            levels = ("agency", "bureau", "account")
            above = {key: above[key] for key in levels[: levels.index(level)] if key in above} | {level: line}
            begun = []

    def _level(self, line: _Line, following: _Line | None, usual: int, above: dict[str, _Line]) -> str:
        """Return the level of a heading in the outline. `usual` is the indent of most programs, or 0 if none is."""
        if line.colon:
            opens = line.after_blank or "bureau" not in above
            return "bureau" if not line.indent and (usual or opens) else "account"
        joined = following is not None and not following.after_blank and not following.colon
        if usual and line.indent:
            if following is None or not joined:
                return "account"
            wraps = line.indent >= min(usual, following.indent) or f"{line.text} {following.text}" in self._names
            return "name" if wraps else "account"
        if _AGENCY.match(line.text):
            return "agency"
        if line.text in self._bureaus:
            return "bureau"
        if usual and following and joined and following.valued and not following.indent:
            return "name"  # both rows of a wrapped name have lost their indent
        if usual or (line.after_blank and not joined) or (following and following.colon and not line.after_blank):
            return "agency"
        return "name" if joined else "account"


def _usual_indent(lines: list[_Line]) -> int:
    return statistics.mode([line.indent for line in lines if line.valued] or [0])


def _is_bureau(line: _Line) -> bool:
    return line.colon and not line.indent and not line.valued


def _continues(line: _Line, text: str) -> bool:
    """Say whether a row with no figures is the end of the name above it, which its indent cannot show."""
    unfinished = not line.valued and (re.search(r"\b(for|of|the|and)$", line.text) or text == "Corporation:")
    return not line.colon and bool(unfinished or line.text.count("(") > line.text.count(")"))


def _lines(grid: Grid) -> tuple[list[_Line], frozenset[str]]:
    """Return the rows down to the last that has figures, and the numbers of the footnotes below them."""
    rows = range(grid.first_row, len(grid.sheet.rows))
    texts = {row: str(grid.cell(row, grid.names)).translate(_PLAIN).removesuffix(".0") for row in rows}
    valued = {row for row in rows if any(str(grid.cell(row, column)).strip() for column in grid.columns.values())}
    if not valued:
        raise InputError(f"{grid.label} has headings and no figures. Use OMB's whole table.", file=grid.path)
    end = max(valued) + 1
    notes = {found[1]: texts[row] for row in rows if row >= end and (found := re.match(r"\s*(\d\d?)\D", texts[row]))}
    lines: list[_Line] = []
    for row in range(grid.first_row, end):
        text = " ".join(_LEADERS.sub(" ", texts[row]).replace("--", "—").split())
        if not text and row not in valued:
            continue
        marks: list[str] = []
        if (mark := _MARK.search(text)) and set(re.findall(r"\d+", mark[1])) <= notes.keys():
            marks, text = re.findall(r"\d+", mark[1]), text[: mark.start()].rstrip() + mark[2]
        if lines and lines[-1].row == row - 1 and row not in valued and _continues(lines[-1], text):
            lines[-1].text, lines[-1].colon = f"{lines[-1].text} {text.rstrip(': ')}", text.endswith(":")
            continue
        lines.append(
            _Line(
                row=row,
                text=text.rstrip(": "),
                indent=len(texts[row]) - len(texts[row].lstrip(" ")),
                colon=text.endswith(":"),
                valued=row in valued,
                notional=any(re.search("notional|illustrative", notes[number]) for number in marks),
                after_blank=not texts.get(row - 1, "").strip(),
            )
        )
    return lines, frozenset(notes)
