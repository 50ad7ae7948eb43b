"""Sets two policies side by side, and finds the cohorts that differ. Only those are valued."""

import itertools
from collections.abc import Iterator, Sequence

import attrs

from fvframe.basics.errors import Fault, InputError, UsageError
from fvframe.product.budget import MOST_COHORTS, Budget
from fvframe.registry.plugins import Plugins
from fvframe.scoring.changes import START
from fvframe.scoring.cohorts import Cohort
from fvframe.scoring.differences import changed_settings
from fvframe.scoring.pairing import Pair, Pairing, extends, pair_catalogs
from fvframe.scoring.policy import Policy
from fvframe.scoring.timeline import Horizon, Timeline, is_outstanding
from fvframe.specs.changes import Draft
from fvframe.specs.history import difference
from fvframe.specs.inheritance import overlay
from fvframe.specs.layers import Layer
from fvframe.specs.spec import Spec, build, draft_of, with_layers


@attrs.frozen
class Track:
    """One program at each stage of a score: the base, and then after each step of the change."""

    id: str
    base: Spec | None
    reform: Spec | None
    stages: tuple[Timeline | None, ...] = ()
    """A stage is None while the program does not exist. There are none if nothing touches the program."""
    counted: tuple[bool, bool] = (True, True)
    """Whether each side is in the totals."""
    not_before: int = 0
    """The first year about which both sides say something."""

    def last_cohorts(self) -> list[int]:
        """Return each last cohort that any stage states."""
        return [year for stage in self.stages if stage for year in stage.last_cohorts()]


@attrs.frozen(kw_only=True)
class Plan:
    """The cohorts of one program that are to be valued, at each stage."""

    id: str
    base: Spec | None
    reform: Spec | None
    in_totals: bool
    stages: tuple[dict[int, Cohort], ...] = ()
    is_outstanding: bool = False
    is_carried: bool = False
    """Whether its cohorts run to the window's end because nothing says when they stop."""
    budgets: tuple[Budget, ...] = ()
    """The `[budget]` of each side that has the program, with its tables as `run` values them."""

    @property
    def years(self) -> list[int]:
        """Return the years whose cohorts are valued."""
        return list(self.stages[0]) if self.stages else []


def level_tracks(policy: Policy) -> tuple[list[Track], Pairing]:
    """Return the tracks for the whole cost of a target, which is the change from having none of its programs."""
    catalog = policy.catalog
    pairs = [Pair(spec.id, None, spec) for spec in catalog.specs]
    tracks = [
        Track(
            spec.id, None, spec, (None, Timeline.of(spec, policy.plugins, is_new=True)), (False, spec.program.in_totals)
        )
        for spec in catalog.specs
    ]
    return tracks, Pairing(pairs, catalog.errors, catalog.notes)


def change_tracks(base: Policy, reform: Policy, start: int | None) -> tuple[list[Track], Pairing]:
    """Return the tracks from the base, to the reform's baseline, and on through each of its sections."""
    pairing = pair_catalogs(base.catalog, reform.catalog, reform.plugins)
    if not pairing.sums:
        raise UsageError("Several reforms change the same program, and cannot be added up. Score each on its own.")
    added = [Pair(id, base.added.get(id), reform.added.get(id)) for id in base.added | reform.added]
    # A catalog says nothing about the years before its own.
    both_known = max((side.first_year or 0 for side in (base, reform) if side.catalog.is_folder), default=0)
    tracks = [_track(pair, base, reform, start, both_known) for pair in (*pairing.pairs, *added)]
    return tracks, attrs.evolve(pairing, pairs=[*pairing.pairs, *added])


def _track(pair: Pair, base: Policy, reform: Policy, start: int | None, both_known: int) -> Track:
    old, new, plugins = pair.before, pair.after, reform.plugins
    is_touched = bool(old and old.id in base.stages[-1]) or bool(new and new.id in reform.stages[-1])
    is_named = pair.id in base.named | reform.named
    counted = (True, True) if is_named else _counted_sides(old, new)
    if old == new and not is_touched:
        return Track(pair.id, old, new, counted=counted)
    if old and new and start:
        old, new = _starting_in(start, old, new, plugins), _starting_in(start, new, old, plugins)
    if old and new and not is_touched:
        old, new = _with_dated_copy(old, new, start, plugins)
    stages = (*_stages(old, base.stages[-1:], new is None, plugins), *_stages(new, reform.stages, old is None, plugins))
    first, last = stages[0], stages[-1]
    known = [start or 0]
    if first and last:
        originals = [side.original_spec for side in (first, last)]
        # A spec that extends nothing, and has a later cohort or start, leaves the earlier years as they are.
        known += [spec.budget.start or 0 for spec in originals if spec.budget]
        if originals[0].program.cohort != originals[1].program.cohort:
            known.append(max(spec.program.cohort for spec in originals))
        if first.is_outstanding and _modifies_loans(first, last):
            counted = (True, True)
    elif not (pair.latest.id in base.added or pair.latest.id in reform.added):
        known.append(both_known)
    return Track(pair.id, pair.before, pair.after, stages, counted, max(known))


def _stages(
    spec: Spec | None, stages: Sequence[dict[str, Timeline]], is_new: bool, plugins: Plugins
) -> list[Timeline | None]:
    if spec is None:
        return [None] * len(stages)
    if spec.id in stages[-1]:
        return [stage.get(spec.id) for stage in stages]
    return [Timeline.of(spec, plugins, is_new=is_new)] * len(stages)


def _modifies_loans(base: Timeline, reform: Timeline) -> bool:
    """Only a change to the terms of outstanding loans is a cost. One of their volume or discount rates is not."""
    changes = set(base.changes) ^ set(reform.changes)
    return base.spec.cash_flows != reform.spec.cash_flows or any(each.terms.gives("cash_flows") for each in changes)


def _counted_sides(old: Spec | None, new: Spec | None) -> tuple[bool, bool]:
    """A reform file often keeps itself out of its own folder's totals. It counts if its base does."""
    base, reform = (spec is not None and spec.program.in_totals for spec in (old, new))
    if old is None or new is None or old.id == new.id:
        return base, reform
    if extends(new, old) != extends(old, new):
        return (base, base) if extends(new, old) else (reform, reform)
    return base or reform, base or reform


def _starting_in(year: int, spec: Spec, other: Spec, plugins: Plugins) -> Spec:
    """`--start` dates the layers that a spec has on top of the other side. The last takes it in place of its own."""
    layers = spec._layers
    try:
        drafts = with_layers(Draft(), layers, plugins).steps()
        if spec == other or build(drafts[-1], spec.id, plugins) != spec:
            return spec
    except InputError:
        return spec
    below = next((draft for draft in reversed(drafts[:-1]) if _builds(draft, other, plugins)), None)
    if below is None:
        return spec
    own = [layer for layer in layers[len(below.steps()) :] if layer.data or layer.relatives or layer.sections]
    dated = [
        attrs.evolve(layer, data=overlay(layer.without(START).data, {"budget": {"start": year}}))
        if layer is own[-1] or not layer.gives(START)
        else layer
        for layer in own
    ]
    return attrs.evolve(build(with_layers(below, dated, plugins), spec.id, plugins), files=spec.files)


def _with_dated_copy(old: Spec, new: Spec, start: int | None, plugins: Plugins) -> tuple[Spec, Spec]:
    """An edited copy of outstanding loans, with a later start, is a modification of the other side in that year."""
    are_originals = all(is_outstanding(spec) and not spec._history for spec in (old, new))
    if not are_originals or old.program.cohort != new.program.cohort:
        return old, new

    def as_reform(copy: Spec, other: Spec, year: int) -> Spec:
        given, removed = difference(other._tables(), copy._tables())
        layer = Layer(overlay(given, {"budget": {"start": year}}), removed=removed)
        draft = with_layers(draft_of(other, plugins), [layer], plugins)
        return attrs.evolve(build(draft, copy.id, plugins), files=copy.files)

    old_start, new_start = (spec.budget and spec.budget.start for spec in (old, new))
    if year := start or new_start:
        return old, as_reform(new, old, year)
    return as_reform(old, new, old_start) if old_start else old, new


def _builds(draft: Draft, spec: Spec, plugins: Plugins) -> bool:
    try:
        return build(draft, spec.id, plugins) == spec
    except InputError:
        return False


def plans_of(
    tracks: Sequence[Track], window: range, defaults: Budget, plugins: Plugins, *, may_be_alone: bool
) -> tuple[list[Plan], list[Fault]]:
    """Return the plan of each track, and the faults of those that have none."""
    plans: dict[str, Plan] = {}
    faults: list[Fault] = []
    for track in tracks:
        try:
            plans[track.id] = _plan(track, window, defaults)
        except UsageError:
            raise
        except InputError as error:
            faults += (attrs.evolve(fault, program=track.id) for fault in error.faults)
    changed = [track for track in tracks if track.id in plans and _differs(plans[track.id])] or list(tracks)
    if len(changed) == 1 and not faults and may_be_alone:
        # A program that is the whole score counts whatever its `in_totals`, and is valued even if nothing differs.
        (alone,) = changed
        stages = alone.stages or (Timeline.of(next(filter(None, (alone.base, alone.reform))), plugins),) * 2
        if len(tracks) == 1 or not any(stage and stage.is_outstanding for stage in stages):
            alone = attrs.evolve(alone, stages=stages, counted=(True, True))
            plans[alone.id] = _plan(alone, window, defaults)
            if not plans[alone.id].years:
                plans[alone.id] = _plan(alone, window, defaults, every_year=True)
    return list(plans.values()), faults


def _differs(plan: Plan) -> bool:
    if plan.years or plan.base is None or plan.reform is None:
        return True
    return plan.base != plan.reform and bool(changed_settings(plan.base, plan.reform))


def _plan(track: Track, window: range, defaults: Budget, *, every_year: bool = False) -> Plan:
    plan = Plan(
        id=track.id,
        base=track.base,
        reform=track.reform,
        in_totals=any(track.counted),
        is_outstanding=all(is_outstanding(spec) for spec in (track.base, track.reform) if spec),
    )
    stages = list(track.stages)
    timelines = list({id(stage): stage for stage in stages if stage}.values())
    if not timelines:
        return plan
    if track.counted == (True, False):  # to the totals, a program that leaves them is removed
        stages[1:] = [None] * len(stages[1:])
    elif track.counted == (False, True):
        stages[0] = None
    horizon = _horizon(timelines, window, defaults, track.not_before)
    first = max(min(timeline.first_year for timeline in timelines), track.not_before)
    if horizon.last_year - first >= MOST_COHORTS:
        cohorts = horizon.last_year - first + 1
        message = f"{first} to {horizon.last_year} is {cohorts} cohorts, over the limit of {MOST_COHORTS}."
        raise UsageError(f"{message} End the window sooner, or give an earlier last cohort.", file=track.id)
    by_year = dict(_cohorts(stages, range(first, horizon.last_year + 1), horizon, every_year))
    sides = [stage for stage in (stages[0], stages[-1]) if stage]
    never_ends = horizon.is_carried and not defaults.last_cohort and not all(side.last_cohorts() for side in sides)
    return attrs.evolve(
        plan,
        stages=tuple({year: cohorts[index] for year, cohorts in by_year.items()} for index in range(len(stages))),
        is_carried=never_ends and not plan.is_outstanding and not any(side.has_sunset for side in sides),
        budgets=tuple(side.spec.budget or Budget() for side in sides),
    )


def _cohorts(
    stages: Sequence[Timeline | None], years: range, horizon: Horizon, every_year: bool
) -> Iterator[tuple[int, list[Cohort]]]:
    for year in years:
        found = {id(stage): stage.cohort(year, horizon) if stage else Cohort() for stage in set(stages)}
        cohorts = [found[id(stage)] for stage in stages]
        differs = any(old is not new and not old.is_like(new) for old, new in itertools.pairwise(cohorts))
        if differs or (every_year and not cohorts[0].is_like(Cohort())):
            yield year, cohorts


def _horizon(timelines: Sequence[Timeline], window: range, defaults: Budget, not_before: int) -> Horizon:
    """Where neither side says when lending ends, a later start or a growth rate carries both to the window's end."""
    stated = [year for timeline in timelines for year in timeline.last_cohorts()]
    first = min(timeline.first_year for timeline in timelines)
    presumes_later_years = (
        defaults.volume_growth is not None or not_before > first or any(each.starts_later for each in timelines)
    )
    is_carried = any(timeline.goes_on for timeline in timelines) or (presumes_later_years and not stated)
    ends = [first, *stated]
    if any(timeline.is_outstanding for timeline in timelines):
        ends += [change.years[0] for timeline in timelines for change in timeline.changes]
    if not all(timeline.is_outstanding or timeline.original_last_cohort for timeline in timelines):
        if defaults.last_cohort:
            ends.append(defaults.last_cohort)
        else:
            ends += [window[-1]] if is_carried else [timeline.last_listed_year() for timeline in timelines]
    return Horizon(max(ends), defaults.volume_growth or 0.0, defaults.last_cohort, is_carried)
