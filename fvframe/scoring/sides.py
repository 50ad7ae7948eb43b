"""From the arguments of a call to the plans that it values. `score`, `solve` and `sensitivity` share this."""

from collections.abc import Mapping
from typing import Any

import attrs

from fvframe.basics.errors import Fault, UsageError
from fvframe.product.budget import Budget
from fvframe.registry.plugins import Plugins
from fvframe.scoring.bill import Bill, bill_in
from fvframe.scoring.options import DEFAULT_YEARS, Window, read_window
from fvframe.scoring.pairing import Pairing
from fvframe.scoring.plans import Plan, Track, change_tracks, level_tracks, plans_of
from fvframe.scoring.policy import Policy, Scorable, read_policy
from fvframe.scoring.valuing import Cache
from fvframe.specs import targets
from fvframe.specs.sections import Section
from fvframe.specs.spec import Spec


@attrs.frozen(kw_only=True)
class Sides:
    """What a call compares, program by program."""

    base: Policy | None
    """None where the whole cost of the reform is scored."""
    reform: Policy
    tracks: list[Track]
    pairing: Pairing
    window: range
    defaults: Budget

    @property
    def bill(self) -> Bill | None:
        """Return the bill whose sections the score is divided into, if there is one."""
        return self.reform.bill

    def plans(self) -> tuple[list[Plan], list[Fault]]:
        """Return the cohorts to value, and the faults of the programs whose cohorts cannot be worked out."""
        has_bill = bool(self.bill or (self.base and self.base.bill))
        may_be_alone = not has_bill and not self.pairing.errors
        return plans_of(self.tracks, self.window, self.defaults, self.reform.plugins, may_be_alone=may_be_alone)

    def with_section(self, index: int, section: Section) -> "Sides":
        """Return the sides of a bill with one section replaced. The baseline is not read again."""
        assert self.base and self.bill
        sections = (*self.bill.sections[:index], section, *self.bill.sections[index + 1 :])
        baseline = attrs.evolve(self.reform, stages=self.reform.stages[:1])
        reform = attrs.evolve(baseline.enact(attrs.evolve(self.bill, sections=sections)), files=self.reform.files)
        tracks, pairing = change_tracks(self.base, reform, self.defaults.start)
        return attrs.evolve(self, reform=reform, tracks=tracks, pairing=pairing)


def read_sides(
    target: Scorable | Bill,
    reform: Scorable | Bill | None,
    overrides: Mapping[str, Any],
    window: Window | None,
    defaults: Budget,
    plugins: Plugins,
    cache: Cache | None = None,
) -> Sides:
    """Read a target alone, a bill, or a base and its reform."""
    years = None if window is None else read_window(window)
    first, second = (side if isinstance(side, Bill) else bill_in(side) or side for side in (target, reform))
    assert first is not None
    base: Policy | None = None
    if second is not None:
        base = read_policy(first, plugins, baseline=_default_baseline(second), cache=cache)
        after = read_policy(second, plugins, overrides=overrides, baseline=_default_baseline(first), cache=cache)
    elif isinstance(first, Bill):
        after = read_policy(first, plugins, overrides=overrides, cache=cache)
        base = Policy(after.catalog, plugins, stages=after.stages[:1])
    else:
        after = read_policy(first, plugins, overrides=overrides, cache=cache)
        base = read_policy(first, plugins, cache=cache) if overrides else None
    if base is None and defaults.start is not None:
        remedy = "Name a reform or give --set. To start a new program later, change program.cohort in its own file."
        raise UsageError(f"There is no change to start. {remedy}", key="--start")
    tracks, pairing = change_tracks(base, after, defaults.start) if base else level_tracks(after)
    cohorts = [spec.program.cohort for side in (base, after) if side for spec in side.catalog.specs]
    bills = [side.bill for side in (after, base) if side and side.bill and side.bill.heading.window]
    if years is None and bills:
        years = read_window(bills[0].heading.window or "")
    if tracks and cohorts:
        years = years or range(min(cohorts), min(cohorts) + DEFAULT_YEARS)
        _check_years(min(cohorts), years, defaults)
    return Sides(base=base, reform=after, tracks=tracks, pairing=pairing, window=years or range(0), defaults=defaults)


def _default_baseline(other_side: Scorable | Bill) -> Scorable:
    """A bill that names no baseline amends the target that it is scored against, or else current law."""
    if isinstance(other_side, Bill):
        return targets.CURRENT_LAW
    name = "" if isinstance(other_side, Spec | Mapping) else str(other_side)
    return targets.CURRENT_LAW if name.startswith(f"{targets.CURRENT_LAW}/") else other_side


def _check_years(first: int, window: range, defaults: Budget) -> None:
    if window[-1] < first:
        message = f"The window ends before the first cohort, {first}. Write {first}:{first + DEFAULT_YEARS - 1}."
        raise UsageError(message, key="--window")
    if (defaults.last_cohort or first) < first:
        raise UsageError(f"It is before the first cohort. Give {first} or later.", key="--last-cohort")
