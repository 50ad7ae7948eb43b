"""A dated change to one program, whether a reform file, `--set` or a section spells it."""

import datetime
import itertools
import math
from collections.abc import Iterator, Sequence

import attrs

from fvframe.basics.settings import declaration_of, fields_of
from fvframe.product.fiscal_years import first_day, fiscal_year, last_day, share_committed_before
from fvframe.product.model import model_members
from fvframe.reading import values
from fvframe.scoring.volumes import LISTED, VOLUME_KEYS, VolumeChange, volume_change_of
from fvframe.specs.changes import Draft
from fvframe.specs.inheritance import overlay
from fvframe.specs.layers import Layer, lookup, settings_layer
from fvframe.specs.sections import Section
from fvframe.specs.spec import Spec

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

    def terms_of(self, spec: Spec) -> Layer:
        """Return the settings that it changes in this program, with the volume if its cash flows are for a new one."""
        terms, volume = self.terms, self.volume
        if not terms.gives("cash_flows") or (volume.volume is None and not volume.relatives):
            return terms
        if model_members(spec.cash_flows).states_dollars or terms.gives("cash_flows.model"):
            is_restated = _restates_dollars(terms, spec)
        else:
            is_restated = bool(volume.volume) and not volume.holds_each_year
        if not is_restated:
            return terms
        data = overlay(terms.data, {"program": {"volume": volume.volume}}) if volume.volume else terms.data
        return attrs.evolve(terms, data=data, relatives=terms.relatives + volume.relatives)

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


def _restates_dollars(terms: Layer, spec: Spec) -> bool:
    """Say whether a change writes a schedule for another amount of loans, as opposed to altering some of its lines."""
    model = spec.cash_flows
    lines = [name for name, field in fields_of(type(model)).items() if declaration_of(field).unit == "dollars"]
    given = [terms.gives(f"cash_flows.{name}") for name in lines if getattr(model, name)]
    is_new = any(terms.gives(f"cash_flows.{name}") for name in ("model", "file", "sheet", "disbursement"))
    return is_new or (bool(given) and all(given))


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
        # New cash flows may have their own dates, which are those of the cohort given with them.
        is_redated = layer.gives("cash_flows") and lookup(layer.data, COHORT)
        terms = layer.without(*VOLUME_KEYS, START, *([] if is_redated else [COHORT]))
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
