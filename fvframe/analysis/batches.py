"""Values many points of a sweep in one projection, each on a path of its own.

It is the same model and method as for one point, on arrays. Where anything is in doubt, such as a fault that
belongs to only some points, the points are left to be valued one by one.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from fvframe.analysis.numeric_setting import NumericSetting, with_values
from fvframe.basics.errors import InputError
from fvframe.models.loan_flows import LoanFlows
from fvframe.pricing.case import Case
from fvframe.pricing.method import method_members
from fvframe.product.cashflows import LINES, CashFlows, present_value
from fvframe.product.model import model_members
from fvframe.running import engine
from fvframe.running.engine import Draws
from fvframe.specs.spec import Spec

_FIELDS = tuple(attrs.fields_dict(LoanFlows))
_CELLS = 25_000  # points times periods in a batch: its arrays then stay in the processor's cache


def batched_rates(spec: Spec, numbers: list[NumericSetting], points: list[dict[str, Any]]) -> Iterator[tuple[Any, ...]]:
    """Yield each point that can be batched, as its index, a spec of its program, its two rates and any warnings."""
    if not model_members(spec.cash_flows).stackable:
        return
    try:
        first: Any = with_values(spec, {number: points[0][number.key] for number in numbers})
    except InputError:
        return
    free = [number for number in numbers if number.key in {f"cash_flows.{name}" for name in first.cash_flows.stackable}]
    if not free:
        return
    groups = defaultdict(list)
    for index, point in enumerate(points):
        groups[tuple(point[number.key] for number in numbers if number not in free)].append(index)
    for indexes in groups.values():
        size = max(int(_CELLS / (first.cash_flows.maturity * first.cash_flows.payments_per_year)), 1)
        for start in range(0, len(indexes), size):
            members = indexes[start : start + size]
            try:
                shared, rates = _value_batch(spec, numbers, free, [points[index] for index in members])
            except InputError:
                continue
            yield from ((index, shared, *found) for index, found in zip(members, rates, strict=True))


def _value_batch(
    spec: Spec, numbers: list[NumericSetting], free: list[NumericSetting], points: list[dict[str, Any]]
) -> tuple[Spec, Any]:
    columns = {number: np.array([[point[number.key]] for point in points]) for number in free}
    fixed = {number: points[0][number.key] for number in numbers}
    for end in (np.min, np.max):  # both ends within a setting's bounds put every value within them
        shared: Any = with_values(spec, fixed | {number: float(end(column)) for number, column in columns.items()})
    settings = {number.key.partition(".")[2]: column for number, column in columns.items()}
    if not settings.keys() <= set(shared.cash_flows.stackable):
        raise InputError("These settings cannot be batched.")
    batch = attrs.evolve(shared, cash_flows=attrs.evolve(shared.cash_flows, **settings))
    warnings: list[str] = []
    case = engine.case_of(batch, Draws(), warnings.append)
    if warnings:
        raise InputError("A warning must be put on the points that it is about.")
    fcra = np.broadcast_to(engine.subsidy_rates(batch, case, "fcra"), len(points)).tolist()
    if _is_pathwise(batch, case):
        fair_value = np.broadcast_to(engine.subsidy_rates(batch, case, "fair_value"), len(points)).tolist()
        if not warnings:
            return shared, list(zip(fcra, fair_value, strict=True))
    # The method infers something for each loan, or has warned. The projection is still shared.
    rates = []
    for path in range(len(points)):
        warnings.clear()
        alone = engine.subsidy_rates(shared, attrs.evolve(case, flows=_one_path(case.flows, path)), "fair_value")
        rates.append((fcra[path], float(alone[0]), *warnings))
    return shared, rates


def _is_pathwise(batch: Any, case: Case) -> bool:
    if not method_members(batch.valuation).pathwise:
        return False
    # A loss multiple looks across paths for these two, and the points are not paths of one program.
    flows, anchored = case.flows, batch.anchor.defaults * batch.program.volume if batch.anchor else 0
    saving = present_value(flows.losses, flows.factors(case.curve)).min() + anchored < 0
    # The share of losses that a first- or second-loss guarantee bears is one figure for a program.
    cover = getattr(flows, "cover", None)
    layered = cover is not None and cover.position.any() and cover.mean_loss.size > 1
    return not saving and not layered and bool((flows.loan or flows).interest.min() >= 0)


def _one_path(flows: CashFlows, path: int) -> CashFlows:
    """Return views of one path. The lines are already checked and padded, so the constructor is skipped."""
    one = object.__new__(LoanFlows)
    row = slice(path, path + 1) if flows.paths > 1 else slice(1)
    for name in _FIELDS:
        value = getattr(flows, name)
        object.__setattr__(one, name, value[row] if name in LINES else value)
    object.__setattr__(one, "loan", flows.loan and _one_path(flows.loan, path))
    if one.cover is not None and one.cover.mean_loss.size > 1:
        object.__setattr__(one, "cover", attrs.evolve(one.cover, mean_loss=one.cover.mean_loss[row]))
    return one
