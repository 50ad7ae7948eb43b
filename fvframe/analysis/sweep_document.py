"""The document of a sweep: both estimates at each point of the grid, as a chart and as a table."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import attrs

from fvframe.analysis.axes import Axis
from fvframe.analysis.sweep import Point, Sweep
from fvframe.basics.messages import Message
from fvframe.basics.rates import Rate
from fvframe.product.bases import BASES
from fvframe.reports.charts import BarChart, Bars, Line, Plot
from fvframe.reports.document import PAGE, TEXT, WORKBOOK, Block, Cell, Document, Row, Section, Table
from fvframe.reports.formats import COUNT, RATE, Format, money_unit
from fvframe.reports.report import document_of
from fvframe.running.about import sort_notes
from fvframe.running.market_risk import MARKET_RISK
from fvframe.running.setting_words import setting_label
from fvframe.specs.relative import split_key
from fvframe.text.report import count
from fvframe.text.warning_lines import main_warnings

_MOST_PANELS, _MOST_BARS, _MOST_ROWS, _MOST_POINTS = 6, 24, 500, 400


@document_of.register
def sweep_document(sweep: Sweep) -> Document:
    """Lay out a sweep. Of several programs, only the totals are shown."""
    specs = sweep._specs
    is_alone = len({point.id for point in sweep.points}) == 1
    names = {spec.id: spec.program.name for spec in specs}
    warned: dict[str, list[str]] = defaultdict(list)
    for point in sweep.points:
        warned[names[point.id]] += point.warnings
    on_levels, notes = sort_notes(sweep.run["notes"], specs, whole_costs=specs)
    incomplete = Message("The figures are incomplete: what failed is left out. See the errors.", "incomplete")
    failed = [incomplete] if sweep.errors else []
    summary = "The lifetime subsidy at each value of the settings that are varied. A negative figure is a saving."
    return Document(
        title=f"A sweep of {next(iter(warned)) if is_alone else count(len(specs), 'program')}",
        summary=summary if is_alone else f"{summary} These are totals, and the CSV lists each program.",
        caveats=[*failed, *on_levels],
        warnings=[*sweep.run["warnings"], *main_warnings(list(warned.items()))],
        blocks=list(_blocks(sweep, sweep.points if is_alone else sweep.totals)) if sweep.points else (),
        notes=notes,
        errors=sweep.errors,
        run=sweep.run,
    )


def _blocks(sweep: Sweep, points: Sequence[Point]) -> Iterator[Block]:
    unit = money_unit(getattr(point, basis).cost for point in points for basis in BASES)
    has_errors = any(point.fair_value.standard_error for point in points)
    has_cohorts = len({point.cohort for point in points}) > 1
    headings, rows = [], []
    for label in ("FCRA", "Fair-value"):
        headings += [f"{label} rate", *(["Std. error"] if has_errors else []), f"{label} cost"]
    for point in points:
        cells = [Cell(_written(axis, point)) for axis in sweep._axes]
        for side in (point.fcra, point.fair_value):
            error = [Cell(side.standard_error, RATE)] if has_errors else []
            cells += [Cell(side.rate, RATE), *error, Cell(side.cost, unit)]
        rows.append(Row(cells, group=f"Cohort {point.cohort}" if has_cohorts else ""))
    yield from _charts(sweep, points, unit)
    table = Table([], rows, title="Lifetime subsidy", subtitle=unit.name, most_on_page=_MOST_ROWS)
    yield attrs.evolve(table, headings=[*(axis.key for axis in sweep._axes), *headings], media=[TEXT])
    yield attrs.evolve(table, headings=[*(_label(sweep, a) for a in sweep._axes), *headings], media=[PAGE, WORKBOOK])


def _label(sweep: Sweep, axis: Axis) -> str:
    key, sign = split_key(axis.key)
    return setting_label(key, sweep._specs[0]) + (f", {sign}=" if sign else "")


def _written(axis: Axis, point: Point) -> str:
    value = point.values[axis.key]
    if axis.key != MARKET_RISK:
        return axis.written(value)
    if value == 1:
        return "central"
    return f"{abs(value - 1) * 100:g}% {'higher' if value > 1 else 'lower'}"


def _charts(sweep: Sweep, points: Sequence[Point], unit: Format) -> Iterator[Block]:
    """Yield lines along the longest numeric axis, in a panel for each value of the others, or else a few bars."""
    along = max((axis for axis in sweep._axes if axis.number), key=lambda axis: len(axis.values), default=None)
    has_cohorts = len({point.cohort for point in points}) > 1

    def label(point: Point, without: Axis | None = None) -> str:
        parts = [f"{_label(sweep, axis)} {_written(axis, point)}" for axis in sweep._axes if axis is not without]
        return "; ".join([*parts, *([str(point.cohort)] if has_cohorts else [])])

    if along and len(along.values) > 2 and len(points) <= _MOST_PANELS * len(along.values):
        panels = defaultdict(list)
        for point in points:
            panels[label(point, along)].append(point)
        plots = [_plot(own, along, _label(sweep, along), unit, title) for title, own in panels.items()]
        costs = [getattr(point, basis).cost for point in points for basis in BASES]
        plots = [attrs.evolve(plot, reach=(min(costs), max(costs))) for plot in plots]
        yield Section(plots, layout="multiples" if len(plots) > 2 else "panels", media=[PAGE])
    elif len(points) <= _MOST_BARS:
        bars = [Bars(label(point), (point.fcra.cost, point.fair_value.cost)) for point in points]
        yield BarChart(bars, unit, title="Cost at each point", subtitle=unit.name)


def _plot(points: Sequence[Point], along: Axis, x_label: str, unit: Format, title: str) -> Plot:
    points = sorted(points, key=lambda point: point.values[along.key])
    points = [*points[: -1 : 1 + len(points) // _MOST_POINTS], points[-1]]
    x = [point.values[along.key] for point in points]
    lines = [Line(basis, x, [getattr(point, basis).cost for point in points], name) for basis, name in BASES.items()]
    is_rate = along.number is not None and along.number.kind == Rate
    return Plot(lines, x_label, RATE if is_rate else COUNT, unit, title=title or "Cost", subtitle=unit.name)
