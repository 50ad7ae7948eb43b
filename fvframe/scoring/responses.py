"""From the model's rates to a group's cost: published rates, loan limits, and the responses to a reform.

Each is measured from the program's own law, which is part of its timeline. So a cost depends on one side alone.
"""

from collections.abc import Mapping

import attrs

from fvframe.basics.errors import InputError
from fvframe.basics.settings import declaration_of, fields_of
from fvframe.product.bases import BASES, Basis
from fvframe.product.budget import Budget, Response, value_in
from fvframe.scoring.cohorts import Group, Version
from fvframe.scoring.loan_limits import volume_factor
from fvframe.scoring.valuing import Valuation, Valuer


@attrs.frozen(kw_only=True, eq=False)
class GroupCost:
    """The volume and subsidy rates of one group of loans, after responses and before them."""

    group: Group
    volume: float
    rates: Mapping[Basis, float]
    static_volume: float
    static_rates: Mapping[Basis, float]
    valuation: Valuation
    simulated: Mapping[Basis, tuple[tuple[float, Valuation], ...]]
    """The modeled rates that each scored rate is made of, with their weights, for its standard error."""


def cost_of(group: Group, year: int, valuer: Valuer, *, static: bool) -> GroupCost:
    """Return the cost of one group of a cohort. `static` leaves out the responses."""
    version, original = group.version, group.version.original or group.version
    budget = version.spec.budget or Budget()
    response = Response() if static else version.spec.response or Response()
    published = _published_rates(budget, valuer.year_valued(version, year))
    if len(published) == len(BASES) and version.valuation_key == original.valuation_key:
        valuation = before = valuer.any_year(version, year)  # the model's rates cancel out
    else:
        valuation = valuer.value(version, year)
        before = valuer.value(original, year) if published or response != Response() else valuation

    modeled_change = {basis: valuation.rate(basis) - before.rate(basis) for basis in BASES}
    static_rates = {basis: rate + modeled_change[basis] for basis, rate in _rates_before(before, published).items()}
    scored_share: dict[Basis, float] = {"fcra": 1.0, "fair_value": response.pass_through}
    static_volume = group.volume * _limit_factor(group, year) * valuation.volume_share
    priced = valuation
    if response.volume and (same_borrowers := _with_own_eligibility(version)):
        priced = valuer.value(same_borrowers, year)
    points = 100 * (priced.rate(budget.recorded_basis) - before.rate(budget.recorded_basis))
    return GroupCost(
        group=group,
        volume=static_volume * max(1 + response.volume * points, 0.0),
        rates={basis: static_rates[basis] - (1 - scored_share[basis]) * modeled_change[basis] for basis in BASES},
        static_volume=static_volume,
        static_rates=static_rates,
        valuation=valuation,
        simulated={
            basis: ((share, valuation), ((0.0 if basis in published else 1.0) - share, before))
            for basis, share in scored_share.items()
        },
    )


def _with_own_eligibility(version: Version) -> Version | None:
    """Undo a reform's rules on who may borrow, or return None if it has none.

    Borrowers respond to the price. A stricter rule may raise the subsidy rate, but it draws no one in.
    """
    model = version.spec.cash_flows
    own = (version.original or version).spec.cash_flows
    if type(model) is not type(own):
        return None
    undone = {
        field.alias or name: getattr(own, name)
        for name, field in fields_of(type(model)).items()
        if declaration_of(field).eligibility and getattr(model, name) != getattr(own, name)
    }
    if not undone:
        return None
    model = attrs.evolve(model, **undone)  # type: ignore[misc]
    return attrs.evolve(version, spec=attrs.evolve(version.spec, cash_flows=model))


def _published_rates(budget: Budget, year: int) -> dict[Basis, float]:
    rates: dict[Basis, float | None] = {
        "fcra": value_in(budget.fcra_rates, year),
        "fair_value": value_in(budget.fair_value_rates, year),
    }
    return {basis: rate for basis, rate in rates.items() if rate is not None}


def _rates_before(modeled: Valuation, published: Mapping[Basis, float]) -> dict[Basis, float]:
    """Where only one basis is published, the other keeps the model's distance from it."""
    gap = next((rate - modeled.rate(basis) for basis, rate in published.items()), 0.0)
    return {basis: published.get(basis, modeled.rate(basis) + gap) for basis in BASES}


def _limit_factor(group: Group, year: int) -> float:
    spec, original = group.version.spec, (group.version.original or group.version).spec
    try:
        return volume_factor(spec.budget or Budget(), original.budget or Budget(), year)
    except InputError as error:
        raise InputError(error.faults, file=spec.files[0] if spec.files else None) from None
