"""Values each cohort of a program, and spreads its subsidy over the years in which the loans are disbursed."""

import contextlib
import re
from collections.abc import Callable
from typing import Any, cast

import attrs
import numpy as np

from fvframe.analysis.numeric_setting import NumericSetting, with_values
from fvframe.analysis.score_plan import Lending
from fvframe.basics import limits
from fvframe.basics.errors import InputError
from fvframe.basics.messages import actionable
from fvframe.basics.settings import fields_of, inferred_settings, rivals
from fvframe.models.schedule import Schedule
from fvframe.pricing.method import Method
from fvframe.product.bases import BASES, Basis
from fvframe.product.cashflows import CashFlows, mean
from fvframe.reading.structure import required_type
from fvframe.running import engine
from fvframe.running.engine import Draws
from fvframe.running.results import Result
from fvframe.specs.relative import NUMBERS
from fvframe.specs.spec import Spec, implied_settings


@attrs.frozen
class Cohort:
    volume: float
    rates: dict[Basis, float]
    shares: tuple[float, ...]
    """Of its loans, by year of disbursement from its own."""


@attrs.frozen
class Cohorts:
    """One version of a program. With no cohort to score, it is empty."""

    by_year: dict[int, Cohort] = attrs.field(factory=dict)
    first: Result | None = None
    warnings: tuple[str, ...] = ()

    def budget_authority(self, basis: Basis) -> dict[int, float]:
        """A cohort's subsidy, in its own year."""
        return {year: cohort.volume * cohort.rates[basis] for year, cohort in self.by_year.items()}

    def outlays(self, basis: Basis) -> dict[int, float]:
        """That subsidy, spread as the loans are disbursed."""
        outlays: dict[int, float] = {}
        for made, subsidy in self.budget_authority(basis).items():
            for year, share in enumerate(self.by_year[made].shares, start=made):
                outlays[year] = outlays.get(year, 0.0) + share * subsidy
        return outlays


def value_cohorts(lending: Lending | None, draws: Draws, hold_rates: bool) -> Cohorts:
    """Only the first gets a whole result. With `hold_rates`, every cohort has the rates of the spec's own."""
    if lending is None or not lending.volumes:
        return Cohorts()
    first: Result | None = None
    by_year: dict[int, Cohort] = {}
    warnings: list[str] = []
    for year, volume in lending.volumes.items():
        try:
            if first is None:
                spec = cohort_spec(lending, lending.curve_year if hold_rates else year)
                first = engine.value_spec(spec, draws)
                rates = {basis: getattr(first, basis).rate for basis in BASES}
                shares = disbursement_by_year(first.fcra.flows)
            elif not hold_rates:
                later = attrs.evolve(cohort_spec(lending, year), valuation=_method_as_inferred(first))
                rates, shares = _rates_and_shares(later, draws, warnings.append)
        except InputError as error:
            if year == lending.spec.program.cohort or hold_rates:
                raise
            where = f"(In the cohort of {year}. --hold-rates values only the first.)"
            raise InputError(attrs.evolve(f, message=f"{f.message} {where}") for f in error.faults) from None
        by_year[year] = Cohort(volume, rates, shares)
    return Cohorts(by_year, first, _once_each([*(first.warnings if first else ()), *actionable(warnings)]))


def cohort_spec(lending: Lending, year: int) -> Spec:
    """The spec in a later year. Its volume stays, since a schedule's dollars would not follow another."""
    spec = lending.spec
    ahead = spec.discount.years_ahead + max(year - lending.curve_year, 0)
    if ahead > limits.YEARS:
        raise InputError(f"Over the limit of {limits.YEARS} years. Lower it.", key="discount.years_ahead", file=spec.id)
    # A schedule's file may name calendar years, which are counted from the cohort.
    cohort = spec.program.cohort if isinstance(spec.cash_flows, Schedule) else year
    program, discount = attrs.evolve(spec.program, cohort=cohort), attrs.evolve(spec.discount, years_ahead=ahead)
    return _with_implied_changes(attrs.evolve(spec, program=program, discount=discount))


def _with_implied_changes(spec: Spec) -> Spec:
    """A change to a value that the model implies, such as a scheduled fee, starts from each cohort's own value."""
    for key in {adjustment.relative.key for adjustment in spec._adjustments if adjustment.is_implied}:
        name, model = key.partition(".")[2], spec.cash_flows
        field = fields_of(type(model)).get(name)
        if field is None or (kind := required_type(field.type)) not in NUMBERS:
            continue
        with engine.FaultScope(spec, "cash_flows", f'The model "{spec.model}"'):
            unchanged = attrs.evolve(model, **{field.alias or name: field.default})  # type: ignore[misc]
            value = implied_settings(attrs.evolve(spec, cash_flows=unchanged)).get(name)
        if value is not None:
            for relative in (each.relative for each in spec._adjustments if each.relative.key == key):
                value = relative.of(value, kind)
            spec = with_values(spec, {NumericSetting.of(spec, key): value})
    return spec


def _method_as_inferred(first: Result) -> Method:
    """Forward rates do not make borrowers safer or riskier, so later cohorts keep an inferred rating or category."""
    method: Any = first.spec.valuation
    cls, chosen = type(method), first.fair_value.details
    held = {
        key: chosen[key]
        for key in inferred_settings(cls)
        if chosen.get(key) is not None and all(getattr(method, name) is None for name in (key, *rivals(cls, key)))
    }
    with contextlib.suppress(InputError, ValueError):  # a plugin may report a choice that it does not take
        method = attrs.evolve(method, **held)
    return cast(Method, method)


def _rates_and_shares(
    spec: Spec, draws: Draws, warn: Callable[[str], None]
) -> tuple[dict[Basis, float], tuple[float, ...]]:
    case = engine.case_of(spec, draws, warn)
    return {basis: mean(engine.subsidy_rates(spec, case, basis)) for basis in BASES}, disbursement_by_year(case.flows)


def disbursement_by_year(flows: CashFlows) -> tuple[float, ...]:
    """The share of a cohort that is disbursed in each year. A guarantee follows its lender's loans."""
    loans = flows.loan or flows
    lent = np.maximum(loans.disbursement.mean(axis=0), 0)
    own = np.bincount(np.arange(len(lent)) // loans.periods_per_year, lent) if lent.any() else np.ones(1)
    shares = np.trim_zeros(np.convolve(flows.disbursement_shares, own), "b")
    return tuple((shares / shares.sum()).tolist())


def _once_each(warnings: list[str]) -> tuple[str, ...]:
    """Later cohorts repeat a warning with other figures in it."""
    found: dict[str, str] = {}
    for text in warnings:
        found.setdefault(re.sub(r"[\d.,-]+", "", text), text)
    return tuple(found.values())
