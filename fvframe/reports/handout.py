"""What a page or a workbook that is handed on says, whichever command made it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import attrs

from fvframe.basics.errors import Fault
from fvframe.basics.messages import actionable
from fvframe.reports.bars import Bar, Columns
from fvframe.text.report import count
from fvframe.text.warning_lines import warning_lines

_MOST_WARNINGS = 4
_MOST_CHANGES = 10


@attrs.frozen
class Unit:
    """How dollars are shown."""

    name: str
    scale: float
    digits: int

    @classmethod
    def for_amounts(cls, amounts: Iterable[float], billions_from: float = 1e11) -> Unit:
        largest = max(map(abs, amounts), default=0.0)
        if largest < 1e7:
            return cls("dollars", 1.0, 0)
        if largest >= billions_from:
            return cls("billions of dollars", 1e9, 1)
        return cls("millions of dollars", 1e6, 1 if largest < 1e10 else 0)

    @classmethod
    def for_labels(cls, amounts: Iterable[float]) -> Unit:
        """With at most three figures, so that the labels of a chart's bars do not run together."""
        largest = max(map(abs, amounts), default=0.0)
        scales = {"billions of dollars": 1e9, "millions of dollars": 1e6, "thousands of dollars": 1e3, "dollars": 1.0}
        name = next((name for name, scale in scales.items() if largest >= scale), "dollars")
        return cls(name, scales[name], int(largest < 100 * scales[name]))

    def show(self, dollars: float | None, sign: str = "") -> str:
        if dollars is None:
            return ""
        figure = round(dollars / self.scale, self.digits)
        return f"{figure:{sign if figure else ''}z,.{self.digits}f}".replace("-", "−")


@attrs.frozen
class Headline:
    basis: str
    label: str
    dollars: float
    details: Sequence[str] = ()
    caveats: Sequence[str] = ()
    """Those that qualify this figure and not the other."""


@attrs.frozen
class Row:
    label: str
    cells: Sequence[str]
    style: str = ""
    """A class in the style sheet: "total", or none."""


@attrs.frozen
class Table:
    headings: Sequence[str]
    """The first is that of the rows' labels."""
    rows: Sequence[Row]
    spans: Sequence[tuple[str, int]] = ()
    """Headings above those of the figures, each with the number of columns that it covers."""
    totals: Sequence[str] = ()
    """The headings of the columns that are totals."""

    def across(self, most: int = 13) -> Iterator[Table]:
        """Transposed, in blocks of equal width."""
        blocks = -(-len(self.rows) // most)
        width = -(-len(self.rows) // blocks)
        for start in range(0, len(self.rows), width):
            years = self.rows[start : start + width]
            rows = [Row(name, [year.cells[index] for year in years]) for index, name in enumerate(self.headings[1:])]
            totals = [year.label for year in years if year.style]
            yield Table([self.headings[0], *(year.label for year in years)], rows, totals=totals)


@attrs.frozen
class Exhibit:
    """Figures laid out twice: for a phone, and for a wide screen or paper."""

    title: str
    unit: str
    narrow: Sequence[Table]
    wide: Sequence[Table] = ()
    """Empty where the narrow layout serves both."""

    @classmethod
    def by_year(cls, title: str, unit: str, table: Table) -> Exhibit:
        """The table's rows are years. A wide page shows them across, as a cost estimate does."""
        return cls(title, unit, [table], list(table.across()) if len(table.rows) > len(table.headings) else ())


@attrs.frozen
class BarChart:
    title: str
    unit: Unit
    rows: Sequence[Bar]


@attrs.frozen(kw_only=True)
class Handout:
    title: str
    subtitle: str
    headlines: Sequence[Headline]
    caveats: Sequence[str]
    """Those that qualify every headline."""
    exhibits: Sequence[Exhibit]
    columns: Columns | None = None
    bars: BarChart | None = None
    changes: Sequence[Sequence[str]]
    """Each setting that differs: its key, its value in the base and in the reform, and where."""
    assumptions: Sequence[Sequence[str]]
    """Each with its name, its value and its source."""
    notes: Sequence[str]
    programs: Exhibit | None = None
    """Every program of a catalog, for the screen alone."""
    errors: Sequence[Fault]
    run: Mapping[str, Any]

    @property
    def main_changes(self) -> Sequence[Sequence[str]]:
        # A reform file often keeps itself out of its folder's totals, which is no news to the reader.
        changes = [row for row in self.changes if row[0] != "program.in_totals"] or self.changes
        if (rest := len(changes) - _MOST_CHANGES) <= 1:
            return changes
        return [*changes[:_MOST_CHANGES], [f"And {rest} more, which the workbook lists", "", "", ""]]


def warning_caveats(warned: Sequence[tuple[str, Iterable[str]]]) -> list[str]:
    """From each program's name and warnings, those that a reader should know of."""
    pairs = [(name, warning) for name, warnings in warned for warning in actionable(warnings)]
    lines = [warning for _, warning in pairs] if len(warned) == 1 else warning_lines(pairs)
    if (rest := len(lines) - _MOST_WARNINGS) > 1:
        lines[_MOST_WARNINGS:] = [f"The results as JSON have {count(rest, 'more warning')}."]
    return lines


def split_notes(notes: Sequence[str], names: Iterable[str]) -> tuple[list[str], list[str]]:
    """A catalog's notes on one of these programs, which qualify a headline, and its other notes."""
    openings = {f"{name}: " for name in names}
    caveats = [note for note in notes if any(note.startswith(start) or f": {start}" in note for start in openings)]
    return caveats, [note for note in notes if note not in caveats]
