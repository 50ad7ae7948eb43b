"""Values each version of a program once in each year that a score needs it."""

import contextlib
from collections.abc import Mapping, MutableMapping
from typing import Any, cast

import attrs
import numpy as np

from fvframe.basics.errors import InputError
from fvframe.basics.messages import actionable, as_message
from fvframe.basics.settings import inferred_settings, rivals
from fvframe.market.curves import Array
from fvframe.pricing.method import Method
from fvframe.product.bases import BASES, Basis
from fvframe.product.cashflows import CashFlows, mean
from fvframe.product.program import Anchor
from fvframe.running import engine
from fvframe.running.engine import Draws
from fvframe.running.market_risk import fair_value_rates
from fvframe.running.results import Result
from fvframe.running.steps import is_about_a_step
from fvframe.scoring.cohorts import Version
from fvframe.specs.spec import Spec

Cache = MutableMapping[Any, Any]


@attrs.frozen(eq=False)
class Valuation:
    """The model's answer for one cohort."""

    by_path: Mapping[Basis, Array]
    """The subsidy rate on each path."""
    disbursed: tuple[float, ...]
    """The share of the cohort's volume that is disbursed in each fiscal year, from the cohort's year."""
    cancelled: float
    """The face value that is cancelled, as a share of volume."""
    warnings: tuple[str, ...]
    result: Result | None = None
    """The whole working, which only the first cohort that is scored keeps."""
    volume_share: float = 1.0
    """The share of the volume that the model says is still lent. The subsidy rates are per dollar of that."""

    def rate(self, basis: Basis) -> float:
        """Return the expected subsidy rate."""
        return mean(self.by_path[basis])


@attrs.define
class Valuer:
    """Values cohorts on the same draws, and remembers each answer."""

    draws: Draws
    hold_rates: bool = False
    """Whether every cohort is given the subsidy rates of the first."""
    risk_scale: float = 1.0
    """A factor on the price of market risk, for a sensitivity analysis."""
    stand_ins: Mapping[int, int] = attrs.field(factory=dict)
    """For a sensitivity analysis, the year whose modeled rates stand in for those of each year."""
    cache: Cache = attrs.field(factory=dict)
    _latest: dict[str, Valuation] = attrs.field(factory=dict, init=False)

    def year_valued(self, version: Version, year: int) -> int:
        """Return the year whose subsidy rates a cohort gets."""
        return version.curve_year if self.hold_rates else year

    def value(self, version: Version, year: int, *, whole: bool = False) -> Valuation:
        """Value the cohort of one year. `whole` asks for its whole result as well as its rates."""
        return self._in_year(version, self.year_valued(version, self.stand_ins.get(year, year)), whole)

    def _in_year(self, version: Version, year: int, whole: bool) -> Valuation:
        whole = whole or (year == version.curve_year and bool(_settings_to_hold(version.spec)))
        key = (version.valuation_key, version.spec.id, year, self.draws.seed, self.draws.paths, self.risk_scale)
        found: Valuation | None = self.cache.get(key)
        if found is None or (whole and found.result is None):
            found = self.cache[key] = self._naming_the_year(version, year, whole)
        self._latest[version.valuation_key] = found
        return found

    def any_year(self, version: Version, year: int) -> Valuation:
        """Return a valuation of this version, for what is the same in every year. Value this year if there is none."""
        return self._latest.get(version.valuation_key) or self.value(version, year)

    def _naming_the_year(self, version: Version, year: int, whole: bool) -> Valuation:
        try:
            return self._valued(version, year, whole)
        except InputError as error:
            if year == version.curve_year:
                raise
            where = f"(In the cohort of {year}. --hold-rates values only the first.)"
            raise InputError(attrs.evolve(f, message=f"{f.message} {where}") for f in error.faults) from None

    def _valued(self, version: Version, year: int, whole: bool) -> Valuation:
        spec = as_written = version.spec_in(year)
        warnings: list[str] = []
        reason = {}
        if year != version.curve_year and _settings_to_hold(spec):
            first = self._in_year(version, version.curve_year, whole=True)
            assert first.result
            spec = attrs.evolve(spec, valuation=_method_as_inferred(first.result))
            warnings += filter(is_about_a_step, first.warnings)
            reason = {key: text for key, text in first.result.fair_value.details.items() if key == "reason"}
        result = None
        if whole:
            result, case = engine.value_with_case(spec, self.draws)
            fair_value = attrs.evolve(result.fair_value, details={**result.fair_value.details, **reason})
            result = attrs.evolve(result, spec=as_written, fair_value=fair_value)
            by_path = {basis: getattr(result, basis).by_path for basis in BASES}
            warnings += result.warnings
        else:
            case = engine.case_of(spec, self.draws, warnings.append)
            by_path = {basis: engine.subsidy_rates(spec, case, basis) for basis in BASES}
            warnings = [as_message(text, program=spec.id) for text in actionable(warnings)]
        if self.risk_scale != 1:
            by_path["fair_value"] = fair_value_rates(spec, case, by_path["fcra"], self.risk_scale)
        cancelled = case.flows.details.get("cancelled", 0.0) / spec.program.volume
        if (share := case.flows.details.get("volume_share", 1.0)) != 1:
            # Loans that are not made are a change of volume, so they take their part of any anchor with them.
            anchors = {basis: (spec.anchor or Anchor()).rate_on(basis) for basis in BASES}
            by_path = {basis: (by_path[basis] - anchors[basis]) / share + anchors[basis] for basis in BASES}
        return Valuation(by_path, disbursement_by_year(case.flows), cancelled, tuple(warnings), result, share)


def _settings_to_hold(spec: Spec) -> list[str]:
    """Forward rates do not make borrowers safer or riskier, so later cohorts keep an inferred rating or category.

    A flat curve's forward rates are the same in every year, so there is nothing to hold.
    """
    method, cls = spec.valuation, type(spec.valuation)
    if spec.discount.rate is not None:
        return []
    return [key for key in inferred_settings(cls) if all(getattr(method, k) is None for k in (key, *rivals(cls, key)))]


def _method_as_inferred(first: Result) -> Method:
    method: Any = first.spec.valuation
    chosen = first.fair_value.details
    held = {key: chosen[key] for key in _settings_to_hold(first.spec) if chosen.get(key) is not None}
    with contextlib.suppress(InputError, ValueError):  # a plugin may report a choice that it does not take
        method = attrs.evolve(method, **held)
    return cast(Method, method)


def disbursement_by_year(flows: CashFlows) -> tuple[float, ...]:
    """Return the share of a cohort that is disbursed in each fiscal year. A guarantee follows its lender's loans."""
    loans = flows.loan or flows
    if by_calendar := flows.disbursed_by_fiscal_year or loans.disbursed_by_fiscal_year:
        return by_calendar
    lent = np.maximum(loans.disbursement.mean(axis=0), 0)
    own = np.bincount(np.arange(len(lent)) // loans.periods_per_year, lent) if lent.any() else np.ones(1)
    shares = np.trim_zeros(np.convolve(flows.disbursement_shares, own), "b")
    return tuple((shares / shares.sum()).tolist())
