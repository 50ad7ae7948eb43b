"""The charts that a document can hold, and their geometry. A page draws them in plain HTML and SVG."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal

import attrs

from fvframe.product.bases import BASES
from fvframe.reports.document import PAGE, TEXT, Block
from fvframe.reports.formats import Format

BOTH_BASES = {str(basis): label for basis, label in BASES.items()}
"""The series of most charts. A series' key is its color: fcra, fair_value, risk, ours or theirs."""


@attrs.frozen(kw_only=True)
class Chart(Block):
    """A block that only a page shows."""

    media: Sequence[str] = (PAGE,)


@attrs.frozen
class Bars:
    """One label's figure in each series. None is a figure that is missing."""

    label: str
    values: Sequence[float | None]
    link: str | None = None


@attrs.frozen
class BarChart(Chart):
    """Bars side by side for each label. They lie across, or stand `upright` where the labels are years."""

    bars: Sequence[Bars]
    format: Format
    series: Mapping[str, str] = BOTH_BASES
    upright: bool = False
    reach: Sequence[float | None] = ()
    """Other figures that the scale must cover, so that several charts can share it."""

    def scale(self) -> "Scale":
        """Return the scale that gives each figure's place, in percent of the track."""
        values = [0.0, *(value or 0.0 for row in (self.reach, *(bars.values for bars in self.bars)) for value in row)]
        return Scale(min(values), max(values), 0, 100)


@attrs.frozen
class Swing:
    """One input of a tornado chart."""

    label: str
    name: str
    """The same in plain words, for a page."""
    details: str
    moves: Mapping[str, tuple[float, float]]
    """By the name of each basis, the change in dollars with the input at its low end and at its high end."""


@attrs.frozen
class Tornado(Chart):
    """How far each input moves an estimate. Text draws only the first basis."""

    swings: Sequence[Swing]
    media: Sequence[str] = attrs.field(default=(TEXT, PAGE), kw_only=True)

    def reach(self) -> float:
        """Return the largest change in either direction."""
        return max(abs(end) for swing in self.swings for ends in swing.moves.values() for end in ends)


@attrs.frozen
class Line:
    """One series of a plot. With `floor`, it is the shaded band between that and `y`."""

    series: str
    x: Sequence[float]
    y: Sequence[float]
    name: str = ""
    floor: Sequence[float] | None = None
    mark: Literal["line", "dots"] = "line"
    labels: Sequence[str] = ()
    """For dots, what each one says when the pointer rests on it."""


@attrs.frozen
class Plot(Chart):
    """Lines, bands or dots on two numeric axes."""

    lines: Sequence[Line]
    x_label: str
    x_format: Format
    y_format: Format
    y_label: str = ""
    reach: Sequence[float] = ()
    """Other figures that the upright axis must cover, so that several plots can share it."""

    def scales(self) -> tuple["Scale", "Scale"]:
        """Return the two axes, in the units of a drawing that is 460 wide and 260 high."""
        across = [x for line in self.lines for x in line.x]
        up = [y for line in self.lines for y in (*line.y, *(line.floor or ()), *self.reach)]
        return Scale(min(across), max(across), 68, 440), Scale(min(up), max(up), 216, 12)


def published_against_ours(
    points: Iterable[tuple[str, float, float]], format: Format, *, title: str, publisher: str = "Published"
) -> Plot:
    """Make a scatter chart from each point's label, published figure and our figure.

    A point on the 45-degree line is a figure that we meet exactly. There must be at least one point.
    """
    names, published, ours = zip(*points, strict=True)
    labels = [
        f"{name}: {publisher} {format.show(theirs)}, fvframe {format.show(own)}"
        for name, theirs, own in zip(names, published, ours, strict=True)
    ]
    ends = (min(*published, *ours), max(*published, *ours))
    lines = [Line("theirs", ends, ends, "The two agree"), Line("ours", published, ours, mark="dots", labels=labels)]
    return Plot(lines, publisher, format, format, "fvframe", title=title, subtitle=format.name)


@attrs.frozen
class Scale:
    """A straight mapping from the figures `low` to `high` onto the places `start` to `end`."""

    low: float
    high: float
    start: float
    end: float

    def __call__(self, value: float) -> float:
        share = (value - self.low) / (self.high - self.low) if self.high > self.low else 0.5
        return round(self.start + share * (self.end - self.start), 2)

    def bar(self, value: float | None) -> tuple[float, float]:
        """Return the start and the length of a bar from zero to the value."""
        zero, tip = self(0.0), self(value or 0.0)
        return min(zero, tip), round(abs(tip - zero), 2)

    def ticks(self, format: Format) -> list[tuple[float, str]]:
        """Return the place and the label of about five round figures."""
        rough = (self.high - self.low) / 6
        if rough <= 1e-12 * abs(self.high):
            return [(self(self.low), format.show(self.low))]
        power = 10.0 ** math.floor(math.log10(rough))
        step = next(power * size for size in (1, 2, 5, 10) if power * size >= rough)
        shown_step = step * 100 if format.is_percent else step / format.scale
        format = attrs.evolve(format, digits=max(0, -math.floor(math.log10(shown_step) + 1e-9)))
        numbers = range(math.ceil(self.low / step - 1e-9), math.floor(self.high / step + 1e-9) + 1)
        return [(self(number * step), format.show(number * step)) for number in numbers]
