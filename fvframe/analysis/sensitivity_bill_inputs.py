"""Which inputs of a bill's programs are varied, and a program's timelines with one of them moved."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs

from fvframe.analysis.numeric_setting import NumericSetting
from fvframe.analysis.sensitivity_ranges import (
    End,
    Range,
    Variation,
    default_variations,
    factors_of,
    given_variation,
    scaled_variations,
)
from fvframe.basics.errors import UsageError
from fvframe.basics.rates import Rate, format_rate
from fvframe.product.budget import Budget
from fvframe.registry.plugins import Plugins
from fvframe.scoring.bill import Bill
from fvframe.scoring.changes import COHORT, START, Change
from fvframe.scoring.plans import Plan, Track
from fvframe.scoring.timeline import LAST_COHORT, Timeline
from fvframe.scoring.volumes import GROWTH, LISTED, VOLUME, VOLUME_KEYS, VolumeChange
from fvframe.specs.inheritance import overlay
from fvframe.specs.inputs import inputs_of
from fvframe.specs.layers import lookup, settings_layer
from fvframe.specs.relative import Relative, split_key
from fvframe.specs.sections import Section
from fvframe.specs.spec import Spec

_LEAVING = "budget.share_leaving"
_OF_LIMITS = ("budget.loan_size_dispersion", _LEAVING, "budget.average_loan", "budget.average_loans")
_SHARE = re.compile(r"section\[(\d{1,9})\]\.share")


def _before_the_bill(track: Track) -> Timeline:
    """For a program that the bill adds, this is the program as it is added."""
    return next(stage for stage in track.stages if stage)


def own_terms(track: Track) -> Spec:
    """Return the terms whose inputs are varied: the program's original ones, or those with which it is added."""
    timeline = _before_the_bill(track)
    spec = timeline.original_spec
    if timeline.opening:
        added = timeline.state_in(timeline.first_year).version().spec
        budget = added.budget
        if spec.budget and budget:  # a changed state keeps its volumes apart
            budget = attrs.evolve(budget, volumes=spec.budget.volumes, volume_growth=spec.budget.volume_growth)
        spec = attrs.evolve(added, budget=budget)
    return attrs.evolve(spec, id=track.id, history=())


def program_variations(
    spec: Spec, plan: Plan, share: float, plugins: Plugins, *, static: bool
) -> Iterator[Variation | tuple[str, str]]:
    """Yield what a first cohort's sensitivity would vary, and then the inputs that only a score uses."""
    for found in default_variations(spec, share, plugins, any_curve=True):
        if not isinstance(found, Variation) or found.key != VOLUME:
            yield found
    doubtful = {item.key: item for item in inputs_of(spec) if item.kind != "published"}
    if volume := doubtful.get(VOLUME) or doubtful.get(LISTED):
        low, high = (End(spec, f"×{f:g}", change={f"{VOLUME}*=": f}) for f in factors_of(share))
        yield Variation(
            VOLUME, "fitted" if volume.kind == "fitted" else "assumed", f"±{format_rate(share)}", (low, high)
        )
    keys = [GROWTH]
    if not static:
        keys += [key for key, item in doubtful.items() if key.startswith("response.") and not item.is_default]
    if _changes_a_limit(plan):
        keys += _OF_LIMITS
        if _LEAVING in doubtful and not (spec.budget or Budget()).share_leaving:
            keys.remove(_LEAVING)  # a share of zero cannot be scaled, and it is too doubtful to pass over
            yield attrs.evolve(given_variation(spec, _LEAVING, Range("", (0.0, share)), plugins), is_given=False)
    yield from scaled_variations(spec, (doubtful[key] for key in keys if key in doubtful), share, plugins)


def _changes_a_limit(plan: Plan) -> bool:
    versions = (group.version for stage in plan.stages for cohort in stage.values() for group in cohort.groups)
    pairs = ((version.spec, (version.original or version).spec) for version in versions)
    return any((new.budget or Budget()).loan_limit != (old.budget or Budget()).loan_limit for new, old in pairs)


def check_ranges(given: Mapping[str, Range], bill: Bill) -> dict[str, Range]:
    """Refuse the ranges that a bill cannot take, and return those that are for its programs."""
    shares = [f"section[{index}].share" for index in range(len(bill.sections))]
    for key, own in given.items():
        if key.startswith("section") and key not in shares:
            message = f"Of a section, only the share has a range. Choose from: {', '.join(shares)}."
            raise UsageError(message, key=key, code="invalid-range")
        if key in shares and own.sign not in ("", "*"):
            raise UsageError("Give two shares, as in 20%:50%, or two factors with *=.", key=key, code="invalid-range")
        if key.startswith((LISTED, COHORT, START, LAST_COHORT)):
            message = f"A bill's years have no range. To vary its lending, write {VOLUME}*=0.8:1.2."
            raise UsageError(message, key=key, code="invalid-range")
    return {key: own for key, own in given.items() if not _SHARE.fullmatch(key)}


def share_variations(
    bill: Bill, share: float, given: Mapping[str, Range], spec: Spec
) -> Iterator[tuple[int, Variation, list[Section]]]:
    """Yield the place of each section that has a share, its variation, and the section at each end."""
    for index, section in enumerate(bill.sections):
        key = f"section[{index}].share"
        if section.share == 1 and key not in given:
            continue
        own = given.get(key, Range("*", factors_of(share)))
        numbers = [NumericSetting(key, float if own.sign else Rate, None, None, None).read(end) for end in own.ends]
        if min(numbers) < 0 or (max(numbers) > 1 and not own.sign):
            raise UsageError("A share is from 0% to 100%. Change the range.", key=key, code="invalid-range")
        sections = [_with_share(section, number, is_factor=bool(own.sign)) for number in numbers]
        low, high = (
            End(spec, f"×{number:g}" if isinstance(each.share, Mapping) else format_rate(each.share))
            for each, number in zip(sections, numbers, strict=True)
        )
        span, label = f"{low.written} to {high.written}", f"Share reached by {section.title}"
        yield index, Variation(key, "assumed", span, (low, high), key in given, label), sections


def _with_share(section: Section, number: float, *, is_factor: bool) -> Section:
    def moved(share: float) -> float:
        return min(round(share * number, 12), 1.0) if is_factor else number

    if isinstance(section.share, Mapping):
        return attrs.evolve(section, share={year: moved(share) for year, share in section.share.items()})
    return attrs.evolve(section, share=moved(section.share))


def varied_track(track: Track, end: End, pins: Mapping[str, Any]) -> Track:
    """Return a program's two sides with an input moved in the program's own law, under the bill's changes.

    Where a dated change that is no part of the bill gives the input another value, that value moves too. `pins` are
    settings that are added to its own law as well.
    """
    own = _before_the_bill(track)
    key = next((split_key(written)[0] for written in end.change), "")
    terms = settings_layer(end.change, (Path(),)).without(*VOLUME_KEYS)
    volume = _volume_change(key, end, own.original_spec)
    moved: dict[Change, Change] = {}
    is_replaced = False
    for change in own.changes:
        if key == VOLUME and change.volume.changes_volume:
            moved[change] = attrs.evolve(change, volume=_scaled(change.volume, volume.relatives))
        elif key == GROWTH and change.volume.growth is not None:
            moved[change] = attrs.evolve(change, volume=attrs.evolve(change.volume, growth=volume.growth))
        elif key and lookup(change.terms.data, key) is not None:
            data, relatives = overlay(change.terms.data, terms.data), change.terms.relatives + terms.relatives
            moved[change] = attrs.evolve(change, terms=attrs.evolve(change.terms, data=data, relatives=relatives))
            is_replaced |= change.section.start is None and change.section.share == 1 and not change.section.through
    layer = settings_layer({**pins, **({} if is_replaced else end.change)}, (Path(),))
    if not own.is_outstanding:  # the balance of outstanding loans is one of their terms
        layer = layer.without(*VOLUME_KEYS)
    first = Change(section=Section(), terms=layer, volume=volume, is_own_law=True)
    stages = tuple(
        stage and attrs.evolve(stage, changes=(first, *(moved.get(change, change) for change in stage.changes)))
        for stage in (track.stages[0], track.stages[-1])
    )
    return attrs.evolve(track, stages=stages)


def _volume_change(key: str, end: End, original: Spec) -> VolumeChange:
    """Another first volume moves every year's volume in proportion."""
    if key == GROWTH:
        return VolumeChange(growth=(end.spec.budget or Budget()).volume_growth)
    if key != VOLUME:
        return VolumeChange()
    factor = end.change.get(f"{VOLUME}*=", end.spec.program.volume / original.program.volume)
    return VolumeChange(relatives=(Relative(tuple(VOLUME.split(".")), "*", str(factor)),))


def _scaled(change: VolumeChange, factors: tuple[Relative, ...]) -> VolumeChange:
    (factor,) = factors
    volume = None if change.volume is None else factor.of(change.volume, float)
    listed = {year: factor.of(dollars, float) for year, dollars in change.listed.items()}
    return attrs.evolve(change, volume=volume, listed=listed)
