"""What a policy gives for one program in one fiscal year: groups of loans, each with its terms and volume."""

import functools
import json
import math
from collections import defaultdict
from pathlib import Path

import attrs

from fvframe.basics import limits
from fvframe.basics.errors import InputError
from fvframe.basics.settings import fields_of
from fvframe.product.model import model_members
from fvframe.reading.structure import check_bounds, required_type
from fvframe.running import engine
from fvframe.specs.inheritance import digest
from fvframe.specs.relative import NUMBERS
from fvframe.specs.spec import Spec, implied_settings

_ONLY_DATES_AND_VOLUMES = ("last_cohort", "volume_growth", "volumes", "start", "lending_by_quarter")


@attrs.frozen(eq=False, slots=False)
class Version:
    """One set of terms of a program."""

    spec: Spec
    curve_year: int
    """The year of the spec's Treasury curve, from which forward rates are counted."""
    original: "Version | None" = None
    """The program's own law before any reform, from which responses are measured. None if this is that law."""

    @functools.cached_property
    def _tables(self) -> dict[str, dict[str, object]]:
        return self.spec._tables(_by_content)

    @functools.cached_property
    def valuation_key(self) -> str:
        """Two versions with the same key have the same modeled rates in any year."""
        spec, program = self.spec, self.spec.program
        return _as_text(
            [self._tables.get(name) for name in ("cash_flows", "discount", "valuation", "anchor")],
            [spec.method, program.kind, program.sector, program.volume, self.curve_year],
            program.cohort if model_members(spec.cash_flows).states_dollars else None,
            [str(each.relative) for each in spec._adjustments if each.relative.key in _implied_keys(spec)],
        )

    @functools.cached_property
    def key(self) -> str:
        """Two versions with the same key are scored alike."""
        budget = {k: v for k, v in self._tables.get("budget", {}).items() if k not in _ONLY_DATES_AND_VOLUMES}
        own = _as_text(self.valuation_key, budget, self._tables.get("response"))
        is_measured = self.spec.response or budget.keys() & {"fcra_rates", "fair_value_rates", "loan_limit"}
        return own + self.original.key if is_measured and self.original and self.original.key != own else own

    def spec_in(self, year: int) -> Spec:
        """Return the spec of the cohort of this year. Its volume stays, as the subsidy rates do not depend on it."""
        spec = self.spec
        ahead = spec.discount.years_ahead + max(year - self.curve_year, 0)
        if ahead > limits.YEARS:
            message = f"Over the limit of {limits.YEARS} years. Lower it."
            raise InputError(message, key="discount.years_ahead", file=spec.id)
        # A schedule's file may name calendar years, which are counted from the cohort.
        cohort = spec.program.cohort if model_members(spec.cash_flows).states_dollars else year
        program, discount = attrs.evolve(spec.program, cohort=cohort), attrs.evolve(spec.discount, years_ahead=ahead)
        return _with_implied_changes(attrs.evolve(spec, program=program, discount=discount))


def _as_text(*parts: object) -> str:
    return json.dumps(parts, sort_keys=True, default=str)


def _by_content(path: Path) -> str:
    found = path.stat()
    return _digest(path, found.st_mtime_ns, found.st_size)


@functools.lru_cache(maxsize=64)  # every version of every program names the same economy
def _digest(path: Path, *_version: int) -> str:
    return digest(path)


def _implied_keys(spec: Spec) -> set[str]:
    return {adjustment.relative.key for adjustment in spec._adjustments if adjustment.is_implied}


def _with_implied_changes(spec: Spec) -> Spec:
    """A change to a value that the model implies, such as a scheduled fee, starts from each cohort's own value."""
    for key in _implied_keys(spec):
        name, model = key.partition(".")[2], spec.cash_flows
        field = fields_of(type(model)).get(name)
        if field is None or (kind := required_type(field.type)) not in NUMBERS:
            continue
        with engine.FaultScope(spec, "cash_flows", f'The model "{spec.model}"'):
            unchanged = attrs.evolve(model, **{field.alias or name: field.default})  # type: ignore[misc]
            value = implied_settings(attrs.evolve(spec, cash_flows=unchanged)).get(name)
            if value is None:
                continue
            for relative in (each.relative for each in spec._adjustments if each.relative.key == key):
                value = relative.of(value, kind)
            try:
                given = {field.alias or name: check_bounds(round(value) if kind is int else value, field)}
            except InputError as error:
                raise InputError(error.faults, key=name) from None
            spec = attrs.evolve(spec, cash_flows=attrs.evolve(model, **given))  # type: ignore[misc]
    return spec


@attrs.frozen(eq=False)
class Group:
    """The part of a cohort that has one set of terms. Its volume is before any response or change of loan limit."""

    version: Version
    volume: float


@attrs.frozen(eq=False)
class Cohort:
    """The loans of one fiscal year. It has no groups in a year without lending."""

    groups: tuple[Group, ...] = ()
    replaces: tuple[Group, ...] = ()
    """For outstanding loans, the same loans before this year's changes. Only the difference is a cost."""

    def is_like(self, other: "Cohort") -> bool:
        """Say whether the two are sure to cost the same, without valuing either."""
        net: dict[str, float] = defaultdict(float)
        sides = ((self.groups, 1), (self.replaces, -1), (other.groups, -1), (other.replaces, 1))
        for groups, sign in sides:
            for group in groups:
                net[group.version.key] += sign * group.volume
        whole = math.fsum(group.volume for groups, _ in sides for group in groups)
        return all(abs(volume) <= 1e-13 * whole for volume in net.values())
