"""A program or catalog over ranges of settings, and with market risk priced higher and lower."""

import itertools
import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any

import attrs

from fvframe.analysis.axes import Axis, axis_of, check_size, numeric_setting
from fvframe.analysis.batches import batched_rates
from fvframe.analysis.default_range import ASSUMED_SIZE, read_share
from fvframe.analysis.numeric_setting import NumericSetting, with_values
from fvframe.basics.errors import Fault, InputError, UsageError, merge_repeats
from fvframe.basics.messages import Message, note
from fvframe.market.curves import Array
from fvframe.pricing.method import method_members
from fvframe.product.cashflows import mean
from fvframe.registry.plugins import Plugins, load_plugins
from fvframe.reports.report import Report
from fvframe.running import engine, parallel
from fvframe.running.catalog import Named, read_catalog
from fvframe.running.engine import Draws
from fvframe.running.market_risk import MARKET_RISK, fair_value_rates
from fvframe.running.runs import Progress, about_run, for_each
from fvframe.running.sampling_error import standard_error
from fvframe.specs.relative import split_key
from fvframe.specs.spec import Spec, load, takes_change
from fvframe.text.plain import plain
from fvframe.text.report import error_dicts, flatten, with_messages
from fvframe.version import RESULT_FORMAT

_BLOCK = 2000  # points to a task, at most


@attrs.frozen
class Subsidy:
    """The cost and the subsidy rate on one basis, at one point."""

    cost: float
    rate: float | None
    standard_error: float | None = None


@attrs.frozen
class Point:
    """One program, or a cohort's total, at one combination of values."""

    id: str
    cohort: int
    values: dict[str, Any]
    volume: float
    in_totals: bool
    fcra: Subsidy
    fair_value: Subsidy
    warnings: tuple[str, ...] = ()


@attrs.frozen(kw_only=True)
class Sweep(Report):
    """The answer of `sweep`: the estimates at each point of the grid."""

    points: tuple[Point, ...] = attrs.field(repr=False)
    errors: tuple[Fault, ...]
    run: Mapping[str, Any] = attrs.field(repr=False)
    _axes: list[Axis] = attrs.field(repr=False, eq=False)
    _specs: list[Spec] = attrs.field(factory=list, repr=False, eq=False)

    @property
    def totals(self) -> tuple[Point, ...]:
        """Return each cohort's total at each combination of values."""
        groups: dict[tuple[int, str], list[Point]] = defaultdict(list)
        for point in self.points:
            groups[point.cohort, repr(point.values)].append(point)
        return tuple(_total(members) for members in sorted(groups.values(), key=lambda members: members[0].cohort))

    def to_dict(self) -> dict[str, Any]:
        """Return what `--format json` prints."""
        return {
            "format": RESULT_FORMAT,
            "run": with_messages(self.run),
            "points": [with_messages(attrs.asdict(point)) for point in self.points],
            "totals": [with_messages(attrs.asdict(total)) for total in self.totals],
            "errors": error_dicts(self.errors),
        }

    def _records(self) -> list[dict[str, Any]]:
        return [
            {"id": p.id, **p.values} | flatten(attrs.asdict(p, filter=lambda field, _: field.name != "values"))
            for p in self.points
        ]


def _total(members: list[Point]) -> Point:
    counted = [point for point in members if point.in_totals]
    volume = math.fsum(point.volume for point in counted)
    costs = (math.fsum(point.fcra.cost for point in counted), math.fsum(point.fair_value.cost for point in counted))
    fcra, fair_value = (Subsidy(cost, cost / volume if volume else None) for cost in costs)
    return Point("total", members[0].cohort, members[0].values, volume, True, fcra, fair_value)


def sweep(
    *named: Named,
    vary: Mapping[str, str | Iterable[Any]] | None = None,
    market_risk: float | str | None = None,
    set: Mapping[str, Any] | None = None,
    seed: int = 0,
    paths: int | None = None,
    plugins: Plugins | None = None,
    progress: Progress | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
) -> Sweep:
    """Value every combination of `vary`, whose values are lists or text such as "1%:5%:0.5%".

    `market_risk`, a share or True for 10%, also values each with the price of market risk that much lower and higher.
    """
    if not vary and not market_risk:
        raise UsageError(
            "There is nothing to sweep. Give --vary table.key=START:STOP:STEP, or --market-risk.",
            code="nothing-to-sweep",
        )
    draws, plugins, scales = Draws(seed, paths), plugins or load_plugins(), _scales(market_risk)
    catalog = read_catalog(named, set or {}, plugins)
    axes = [axis_of(key, given, catalog.specs) for key, given in (vary or {}).items()] if catalog.specs else []
    size = len(catalog.specs) * math.prod(len(axis.values) for axis in axes)
    check_size(size * max(len(scales), 1))
    errors, lacking = list(catalog.errors), defaultdict[str, dict[str, None]](dict)
    with parallel.workers(jobs, scheduler) as workers:
        most = min(_BLOCK, max(size // 32, 1))  # not by the workers, so that they change no result
        is_alone = len(catalog.specs) == 1
        blocks = [
            block
            for spec in catalog.specs
            for block in _blocks(spec, axes, scales, most, plugins, errors, lacking, is_alone)
        ]
        done, failed = for_each(_value_block, blocks, draws, workers, progress)
    notes = [*catalog.notes, *_notes(catalog.specs, axes, lacking, scales)]
    faults = dict.fromkeys([*errors, *failed, *(fault for _, found in done for fault in found)])
    return Sweep(
        points=tuple(point for points, _ in done for point in points),
        errors=tuple(merge_repeats(faults) if vary or set else faults),
        run=about_run(catalog.specs, draws, set or {}, plugins) | {"notes": notes},
        specs=catalog.specs,
        axes=[*axes, *([Axis(MARKET_RISK, list(scales), None)] if scales else [])],
    )


def _notes(
    specs: list[Spec], axes: list[Axis], lacking: Mapping[str, Collection[str]], scales: tuple[float, ...]
) -> Iterator[Message]:
    for key, ids in lacking.items():
        text = f"{len(ids)} programs have no setting {key}, and keep their values."
        if len(ids) == 1:
            text = f"One program has no setting {key}, and keeps its values."
        yield note(text, "setting-passed-over", key=key)
    infers = any(method_members(spec.valuation).pathwise is False for spec in specs)
    if infers and any(axis.key.startswith("cash_flows.") for axis in axes):
        text = (
            "A rating or category that a spec leaves out is inferred again at each point, so the fair value can jump."
        )
        yield note(text, "inferred-again")
    if scales:
        text = (
            "Market risk scales each risk premium, each loss multiple's excess over 1, and each shift of the "
            "economy. The size of the change is an assumption: CBO's papers state none."
        )
        yield note(text, "market-risk-scaled", key=MARKET_RISK)


def _scales(size: float | str | None) -> tuple[float, ...]:
    if size is None or size is False:
        return ()
    share = read_share(ASSUMED_SIZE if size is True else size, "--market-risk")
    return (round(1 - share, 12), 1.0, round(1 + share, 12))


@attrs.frozen
class _Block:
    id: str
    spec: Spec
    numbers: list[NumericSetting]
    scales: tuple[float, ...]
    points: list[dict[str, Any]]


def _blocks(
    spec: Spec,
    axes: list[Axis],
    scales: tuple[float, ...],
    most: int,
    plugins: Plugins,
    errors: list[Fault],
    lacking: dict[str, dict[str, None]],
    is_alone: bool,
) -> Iterator[_Block]:
    """Yield the points in blocks. The spec is read again for each value that is not a number, and only for those."""

    def has(variant: Spec, axis: Axis) -> bool:
        key, sign = split_key(axis.key)
        try:
            numeric_setting(variant, key)
        except UsageError:
            lacking[key][spec.id] = None
            return False
        if sign and not is_alone and not takes_change(variant, axis.key, axis.values[0], plugins):
            lacking[key][spec.id] = None
            return False
        return True

    words, ranges = [a for a in axes if not a.number], [a for a in axes if a.number]
    for chosen in itertools.product(*(axis.values for axis in words)):
        fixed = dict(zip((axis.key for axis in words), chosen, strict=True))
        try:
            variant = load(spec, set={a.key: fixed[a.key] for a in words if has(spec, a)}, plugins=plugins)
        except InputError as error:
            errors += error.faults
            continue
        numbers = [axis.number for axis in ranges if axis.number and has(variant, axis)]
        grid = itertools.product(*([plain(fixed[a.key])] if a.key in fixed else a.values for a in axes))
        while rows := list(itertools.islice(grid, most)):
            points = [{axis.key: value for axis, value in zip(axes, row, strict=True)} for row in rows]
            yield _Block(spec.id, variant, numbers, scales, points)


def _value_block(block: _Block, draws: Draws) -> tuple[list[Point], list[Fault]]:
    points: list[Point] = []
    faults: list[Fault] = []
    batched = {} if block.scales else {i: rest for i, *rest in batched_rates(block.spec, block.numbers, block.points)}
    for index, values in enumerate(block.points):
        if index in batched:
            points.append(_point_of_batch(block.id, values, *batched[index]))
            continue
        try:
            points += list(_at(block, values, draws))
        except InputError as error:
            where = ", ".join(f"{number.key}={number.written(values[number.key])}" for number in block.numbers)
            faults += (attrs.evolve(f, message=f"{f.message} (At {where}.)") if where else f for f in error.faults)
    return points, faults


def _point_of_batch(id: str, values: dict[str, Any], spec: Any, *found: Any) -> Point:
    program = spec.program
    fcra, fair_value = (Subsidy(rate * program.volume, rate) for rate in found[:2])
    return Point(id, program.cohort, values, program.volume, program.in_totals, fcra, fair_value, found[2:])


def _at(block: _Block, values: dict[str, Any], draws: Draws) -> Iterator[Point]:
    spec = with_values(block.spec, {number: values[number.key] for number in block.numbers})
    warnings: list[str] = []
    case = engine.case_of(spec, draws, warnings.append)
    fcra, program = engine.subsidy_rates(spec, case, "fcra"), spec.program

    def subsidy(rates: Array) -> Subsidy:
        return Subsidy(mean(rates) * program.volume, mean(rates), standard_error(rates, case.flows))

    shared = len(warnings)
    for scale in block.scales or (None,):
        del warnings[shared:]
        fair_value = fair_value_rates(spec, case, fcra, scale)
        at = values if scale is None else {**values, MARKET_RISK: scale}
        sides = subsidy(fcra), subsidy(fair_value)
        yield Point(block.id, program.cohort, at, program.volume, program.in_totals, *sides, tuple(warnings))
