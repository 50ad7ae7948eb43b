"""A dated change to one program, whether a reform file, `--set` or a section spells it."""

import datetime
import itertools
import math
from collections.abc import Iterator, Sequence

import attrs

from fvframe.product.fiscal_years import first_day, fiscal_year, last_day, share_committed_before
from fvframe.reading import values
from fvframe.scoring.volumes import LISTED, VOLUME, VOLUME_KEYS, VolumeChange, volume_change_of
from fvframe.specs.changes import Draft
from fvframe.specs.layers import Layer, lookup, settings_layer
from fvframe.specs.sections import Section

COHORT, START = "program.cohort", "budget.start"
_FOREVER = 10_000


@attrs.frozen(eq=False, kw_only=True)
class Change:
    """One step of a program's timeline."""

    section: Section
    """Which commitments it reaches."""
    terms: Layer
    """The settings that it changes, apart from dates and volumes."""
    volume: VolumeChange
    is_own_law: bool = False
    """Whether it is part of the program's own spec, as opposed to a reform."""
    curve_year: int | None = None
    """The year of its Treasury curve, if it brings one of a later year."""

    @property
    def changes_terms(self) -> bool:
        """Say whether it changes anything but volumes."""
        return bool(any(self.terms.data.values()) or self.terms.relatives or self.terms.removed)

    @property
    def years(self) -> range:
        """Return the fiscal years that it reaches, in whole or in part."""
        section = self.section
        first = fiscal_year(section.start or 0)
        if isinstance(section.share, dict):
            first = max(first, min(section.share))
        return range(first, max(fiscal_year(section.through or _FOREVER), first) + 1)

    @property
    def turning_years(self) -> list[int]:
        """Return the years in which the part of a cohort that it reaches may differ from the year before."""
        section, first = self.section, self.years[0]
        years = [first, first + 1, *(section.share if isinstance(section.share, dict) else ())]
        return [*years, self.years[-1], self.years[-1] + 1] if section.through else years


def reach_of(section: Section, by_quarter: Sequence[float] | None) -> tuple[float, float]:
    """Return when a section starts and stops, each as a fiscal year plus the share of its commitments before then."""

    def moment(day: datetime.date) -> float:
        return fiscal_year(day) + share_committed_before(day, by_quarter)

    start = moment(first_day(section.start)) if section.start else -math.inf
    stop = moment(last_day(section.through) + datetime.timedelta(days=1)) if section.through else math.inf
    return start, stop


def section_change(section: Section, *, is_own_law: bool = False) -> Change:
    """Return the change that a section makes."""
    layer = settings_layer(section.settings, (section.folder,))
    volume = volume_change_of(layer, is_section=True, merged={})
    if section.ends:
        volume = VolumeChange(volume=0.0, holds_each_year=True)
    return Change(section=section, terms=layer.without(*VOLUME_KEYS), volume=volume, is_own_law=is_own_law)


def reform_changes(steps: Sequence[Draft]) -> Iterator[Change]:
    """Yield the changes of a spec, from the drafts of its original and of each reform.

    A reform that gives no date starts when the one that it extends does, since it inherits that setting.
    """
    yield from (section_change(section, is_own_law=True) for section in steps[0].layer.sections)
    start = None
    for before, step in itertools.pairwise(steps):
        layer = step.layer
        dates = [values.whole_number(lookup(step.data, key)) for key in (COHORT, START) if _gives(step, key)]
        start = max(dates, default=start)
        # New cash flows may have their own dollars and dates, which are those of the volume and cohort given with them.
        restated = [key for key in (VOLUME, COHORT) if layer.gives("cash_flows") and lookup(layer.data, key)]
        terms = layer.without(*(key for key in (*VOLUME_KEYS, COHORT, START) if key not in restated))
        moves_curve = _gives(step, COHORT) and _curve_of(step) != _curve_of(before)
        volume = volume_change_of(layer, is_section=False, merged=step.data)
        # A spec whose list of volumes leaves out its first cohort gives that cohort's as `program.volume`.
        lists_first_cohort = lookup(before.data, f"{LISTED}.{lookup(before.data, COHORT)}") is not None
        yield Change(
            section=Section(start=start),
            terms=attrs.evolve(terms, sections=()),
            volume=attrs.evolve(volume, is_first_cohorts=start is None and not lists_first_cohort),
            curve_year=values.whole_number(lookup(step.data, COHORT)) if moves_curve else None,
        )
        yield from map(section_change, layer.sections)


def _gives(step: Draft, key: str) -> bool:
    return step.layer.gives(key) and lookup(step.data, key) is not None


def _curve_of(draft: Draft) -> dict[str, object]:
    return {key: value for key, value in draft.data.get("discount", {}).items() if key != "shift"}
