"""The change in cost of one program, and of a group of them."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import attrs

from fvframe.product.bases import BASES, Basis
from fvframe.running.groups import group_of
from fvframe.running.results import Result
from fvframe.running.sampling_error import standard_error
from fvframe.scoring.differences import Setting
from fvframe.scoring.pairing import Pair
from fvframe.text.report import with_messages


@attrs.frozen
class Difference:
    """The change on one basis, in dollars. A program that does not exist costs nothing and has no rate."""

    base: float
    reform: float
    change: float
    base_rate: float | None
    reform_rate: float | None
    standard_error: float | None = None
    """The standard error of `change`, where it is simulated."""
    change_from_volume: float = 0.0
    """The change in volume at the base's rate. For a program that is added or removed, the whole change."""
    change_from_rate: float = 0.0
    """The change in rate on the reform's volume. The two parts sum to `change`."""
    change_held: float | None = None
    """Where the reform moves an inferred setting, the change with that setting held at the base's."""
    change_in_totals: float = 0.0
    """What this adds to the change in the totals: a side that is not in totals counts as nothing."""


@attrs.frozen(kw_only=True)
class Change:
    """The change in one program's lifetime cost, and the settings that caused it."""

    id: str
    name: str
    status: str
    """Changed, unchanged, added or removed."""
    fcra: Difference
    fair_value: Difference
    settings: tuple[Setting, ...]
    chosen: tuple[Setting, ...]
    """What the method then chose differently, such as an inferred rating."""
    warnings: tuple[str, ...]
    base_id: str | None
    agency: str | None
    sector: str
    """The name, the agency and the sector are the reform's, unless the program is removed."""
    base_volume: float
    reform_volume: float
    base_in_totals: bool
    reform_in_totals: bool
    held: tuple[str, ...]
    """The inferred settings that `fair_value.change_held` holds."""
    _pricing: tuple[str, str] = attrs.field(repr=False)
    """How the reform's fair value is found, and why, for the page."""

    @property
    def in_totals(self) -> bool:
        """Say whether the base or the reform counts in the totals."""
        return self.base_in_totals or self.reform_in_totals

    def to_dict(self) -> dict[str, Any]:
        """Return the change as JSON gives it."""
        return with_messages(
            attrs.asdict(self, filter=lambda field, _: field.repr is True) | {"in_totals": self.in_totals}
        )


@attrs.frozen
class TotalChange:
    """The change in the total of one cohort, or in the subtotal of one agency or sector."""

    base_cohort: int
    reform_cohort: int
    fcra: Difference
    fair_value: Difference
    base_volume: float = 0.0
    reform_volume: float = 0.0
    group: str | None = None
    """The agency or sector of a subtotal."""


Compared = tuple[Pair, Change]


def difference_of(before: Result | None, after: Result | None, basis: Basis, held: float | None = None) -> Difference:
    """Return the change on one basis. `held` is the reform's cost with its inferred settings kept as in the base."""
    old, new = (getattr(result, basis) if result else None for result in (before, after))
    base, reform = (estimate.cost if estimate else 0.0 for estimate in (old, new))
    error, from_volume = None, reform - base
    if before and after and old and new:
        old_volume, new_volume = before.spec.program.volume, after.spec.program.volume
        from_volume = (new_volume - old_volume) * old.rate + 0.0
        if len(old.by_path) == len(new.by_path):
            error = standard_error(new.by_path * new_volume - old.by_path * old_volume, old.flows, new.flows)
    counts_before, counts_after = (bool(result and result.spec.program.in_totals) for result in (before, after))
    return Difference(
        base,
        reform,
        reform - base,
        old.rate if old else None,
        new.rate if new else None,
        error,
        change_from_volume=from_volume,
        change_from_rate=reform - base - from_volume,
        change_held=None if held is None else held - base,
        change_in_totals=reform * counts_after - base * counts_before + 0.0,
    )


@attrs.frozen
class _Counted:
    """A program, and which of its sides are in one total."""

    change: Change
    base: bool
    reform: bool


def totals_of(scored: Sequence[Compared]) -> Iterator[TotalChange]:
    """Yield the change in each cohort's total."""
    for years in _cohorts(scored):
        yield _sum(years, [counted for _, counted in _members(scored, years)])


def subtotals_of(scored: Sequence[Compared], by: str) -> Iterator[TotalChange]:
    """Yield the change for each agency or sector. A program that moves is under its new one on both sides."""
    for years in _cohorts(scored):
        groups = defaultdict(list)
        for pair, counted in _members(scored, years):
            groups[group_of(pair.latest.program, by)].append(counted)
        yield from (_sum(years, groups[group], group) for group in sorted(groups))


def _cohorts(scored: Sequence[Compared]) -> list[tuple[int, int]]:
    """Where each side is of one cohort, those two are compared, even if they differ. Otherwise each is with itself."""
    old = {pair.before.program.cohort for pair, _ in scored if pair.before}
    new = {pair.after.program.cohort for pair, _ in scored if pair.after}
    return [(min(old), min(new))] if len(old) == len(new) == 1 else [(year, year) for year in sorted(old | new)]


def _members(scored: Sequence[Compared], years: tuple[int, int]) -> Iterator[tuple[Pair, _Counted]]:
    for pair, change in scored:
        base, reform = (
            spec is not None and spec.program.in_totals and spec.program.cohort == year
            for spec, year in zip((pair.before, pair.after), years, strict=True)
        )
        if base or reform:
            yield pair, _Counted(change, base, reform)


def _sum(years: tuple[int, int], members: list[_Counted], group: str | None = None) -> TotalChange:
    volumes = (
        math.fsum(member.change.base_volume for member in members if member.base),
        math.fsum(member.change.reform_volume for member in members if member.reform),
    )
    fcra, fair_value = (_sum_on(basis, members, *volumes) for basis in BASES)
    return TotalChange(*years, fcra, fair_value, *volumes, group)


def _sum_on(basis: Basis, members: list[_Counted], base_volume: float, reform_volume: float) -> Difference:
    """The two parts are sums of the programs', so a shift of lending between programs counts as volume."""
    base = math.fsum(getattr(member.change, basis).base for member in members if member.base)
    reform = math.fsum(getattr(member.change, basis).reform for member in members if member.reform)
    paired: list[Difference] = [getattr(member.change, basis) for member in members if member.base and member.reform]
    from_rate = math.fsum(side.change_from_rate for side in paired)
    same_volumes = all(m.base and m.reform and m.change.base_volume == m.change.reform_volume for m in members)
    steps = [side.change - side.change_held for side in paired if side.change_held is not None]
    return Difference(
        base,
        reform,
        reform - base,
        base / base_volume if base_volume else None,
        reform / reform_volume if reform_volume else None,
        change_from_volume=0.0 if same_volumes else reform - base - from_rate,
        change_from_rate=reform - base if same_volumes else from_rate,
        change_held=reform - base - math.fsum(steps) if steps else None,
        change_in_totals=reform - base,
    )
