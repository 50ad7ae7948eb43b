"""A program's volume in each fiscal year, and what a dated change does to it."""

from collections.abc import Mapping

import attrs

from fvframe.basics import limits
from fvframe.basics.errors import InputError, under
from fvframe.product.budget import Budget
from fvframe.reading import values
from fvframe.reading.structure import structure
from fvframe.specs.layers import Layer, lookup
from fvframe.specs.relative import Relative
from fvframe.specs.spec import Spec

VOLUME, LISTED, GROWTH = VOLUME_KEYS = ("program.volume", "budget.volumes", "budget.volume_growth")


@attrs.frozen
class Volumes:
    """What the program lends in each of a run of years, if it lends at all."""

    by_year: Mapping[int, float]
    growth: Mapping[int, float]
    """For each year whose volume is not stated, its growth over the year before."""


def original_volumes(spec: Spec, years: range, default_growth: float) -> Volumes:
    """Return the volumes that a spec's own tables give."""
    budget = spec.budget or Budget()
    listed = {years[0]: spec.program.volume} | budget.listed
    growth = budget.volume_growth
    if growth is None:
        growth = 0.0 if budget.volumes else default_growth
    return _grown({year: listed.get(year, 0.0) for year in years}, {y: growth for y in years if y not in listed})


def _grown(stated: Mapping[int, float], growth: Mapping[int, float]) -> Volumes:
    by_year = dict(stated)
    for year in sorted(growth):
        by_year[year] = by_year[year - 1] * (1 + growth[year])
    return Volumes(by_year, growth)


@attrs.frozen(kw_only=True)
class VolumeChange:
    """What one reform or section says about volume."""

    volume: float | None = None
    relatives: tuple[Relative, ...] = ()
    """Its `+=`, `-=` and `*=` on `program.volume`."""
    listed: Mapping[int, float] = attrs.field(factory=dict)
    keeps_later_entries: bool = False
    """Whether it lists single years, as opposed to a table that replaces the rest."""
    growth: float | None = None
    holds_each_year: bool = False
    """A section's `program.volume` is that of each year. From a reform file's, any growth goes on."""
    is_first_cohorts: bool = False
    """Whether `volume` is only the first cohort's, so that the years that are listed after it keep theirs."""

    @property
    def changes_volume(self) -> bool:
        """Say whether it says anything at all."""
        return self.volume is not None or self.growth is not None or bool(self.relatives or self.listed)

    def of(self, before: Volumes, span: range) -> Volumes:
        """Return the volumes with this change made to the years of the span."""
        years = [year for year in before.by_year if year in span]
        if not years:
            return before
        stated, growth = dict(before.by_year), dict(before.growth)
        growth.pop(years[-1] + 1, None)  # after a sunset, the volumes are as they were

        def state(year: int, volume: float) -> None:
            stated[year] = volume
            growth.pop(year, None)

        if self.growth is not None:
            growth |= {year: self.growth for year in years if year - 1 in stated}
        has_level = self.volume is not None or bool(self.relatives)
        if has_level:
            every_year = self.holds_each_year and self.growth is None
            for year in years:
                is_stated = year not in growth and self.volume is None
                if year == years[0] or every_year or is_stated:
                    state(year, self._level(before.by_year[year]))
                elif year not in growth and not self.is_first_cohorts:
                    growth[year] = before.growth.get(year - 1, 0.0)
        if self.listed:
            self._list(years, stated, growth)
        return _grown(stated, growth)

    def _level(self, before: float) -> float:
        volume = before if self.volume is None else self.volume
        for relative in self.relatives:
            volume = relative.of(volume, float)
        return max(volume, 0.0)

    def _list(self, years: list[int], stated: dict[int, float], growth: dict[int, float]) -> None:
        """From its first listed year on, a year that is left out keeps the volume of the year before."""
        is_held = False
        for year in (year for year in years if year >= min(self.listed)):
            if year in self.listed or year == years[0]:
                stated[year], is_held = self.listed[max(each for each in self.listed if each <= year)], True
                growth.pop(year, None)
            elif self.keeps_later_entries and year not in growth:
                is_held = False
            elif is_held:
                growth[year] = 0.0


def volume_change_of(layer: Layer, *, is_section: bool, merged: Mapping[str, object]) -> VolumeChange:
    """Read what a layer says about volume. `merged` is the spec's data with the layer in it, where that is known."""
    given = {key: lookup(layer.data, key) for key in VOLUME_KEYS}
    relatives, by_entry = [], LISTED in layer.by_entry
    for relative in layer.relatives:
        setting = ".".join(relative.path[:2])
        if setting == VOLUME:
            relatives.append(_checked(relative))
        elif setting in VOLUME_KEYS and is_section:
            raise InputError(f'Give it a value, or scale the volume: "{VOLUME}" = "*=1.1".', key=setting)
        elif relative.key in (LISTED, GROWTH):
            given[setting] = lookup(merged, setting)
        elif setting == LISTED:
            given[LISTED] = (given[LISTED] or {}) | {relative.path[2]: lookup(merged, relative.key)}
    table = {key.partition(".")[2]: given[key] for key in (LISTED, GROWTH) if given[key] is not None}
    try:
        budget = structure(table, Budget)
    except InputError as error:
        raise InputError(under("budget", error.faults)) from None
    return VolumeChange(
        volume=None if given[VOLUME] is None else _read_volume(given[VOLUME]),
        relatives=tuple(relatives),
        listed=budget.listed,
        keeps_later_entries=by_entry,
        growth=budget.volume_growth,
        holds_each_year=is_section,
    )


def _checked(relative: Relative) -> Relative:
    try:
        relative.of(1.0, float)  # refuses an amount with a unit
    except InputError as error:
        raise InputError(error.faults, key=VOLUME) from None
    return relative


def _read_volume(given: object) -> float:
    try:
        volume = values.number(given)
    except InputError as error:
        raise InputError(error.faults, key=VOLUME) from None
    if not 0 <= volume <= limits.DOLLARS:
        raise InputError(f"Give from 0 to {limits.DOLLARS:,.0f} dollars.", key=VOLUME)
    return volume
