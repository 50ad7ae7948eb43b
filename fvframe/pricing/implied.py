"""The rates that an estimate implies: OMB's single effective rate, and the implied risk premium."""

from collections.abc import Callable

import attrs
import numpy as np

from fvframe.basics.messages import Message, note
from fvframe.basics.roots import root_between
from fvframe.market.curves import Array, Curve
from fvframe.product.cashflows import CashFlows

# Offsets from the starting rate, dense where the answer usually is.
_STEPS = np.geomspace(1e-4, 2.0, 48)
_GRID = np.concatenate([-_STEPS[_STEPS < 0.12][::-1], [0.0], _STEPS])
_MANY_PERIODS = 1000


@attrs.frozen
class Root:
    """This is a rate, if there is one, with what a reader must know about it."""

    rate: float | None
    caveat: Message | None = None


def single_effective_rate(flows: CashFlows, curve: Curve) -> Root:
    """Find the constant discount rate that gives the same subsidy as the curve."""
    expected = flows.net_outflow.mean(axis=0)
    weights = np.abs(expected[1:])
    life = np.average(flows.years[1:], weights=weights) if weights.any() else 0.0
    start = float(curve.zero_rates(life))
    cost = flows.cost(curve).mean()
    if flows.treasury_factors is None:  # a schedule's cost may be stated as of a later time than period 0
        cost /= flows.factors(curve)[0, 0]
    return _constant_rate("single effective rate", expected, flows.years, cost, start)


def implied_premium(flows: CashFlows, curve: Curve, market_risk: float, guarantee: bool) -> Root:
    """Find the compounded premium that adds `market_risk` to the cost (the market-risk paper, Table B-1).

    For a guarantee, the premium discounts the unguaranteed loan.
    """
    loan = flows.loan if guarantee else flows
    if loan is None:
        text = "There is no implied premium: the model gives no loan behind the guarantee."
        return Root(None, note(text, "no-loan-behind-guarantee"))
    discounted = (loan.net_outflow * loan.factors(curve)).mean(axis=0)
    return _constant_rate("implied premium", discounted, loan.years, discounted.sum() + market_risk, 0.0)


def _constant_rate(name: str, amounts: Array, years: Array, target: float, start: float) -> Root:
    """Search outward from `start` for the rate at which `amounts` are worth `target`."""
    scale = np.abs(amounts).sum()
    if len(amounts) > _MANY_PERIODS:  # days, of which most are empty
        amounts, years = amounts[amounts != 0], years[amounts != 0]

    def miss(rates: Array) -> Array:
        return np.asarray(((1 + rates[..., None]) ** -years @ amounts - target) / (scale or 1))

    if abs(miss(np.array(start))) < 1e-14:
        return Root(start)
    grid = start + _GRID
    roots, code = _roots(miss, grid), name.replace(" ", "-")
    if not roots:
        return Root(None, note(f"There is no {name} between {grid[0]:.0%} and {grid[-1]:.0%}.", f"no-{code}"))
    nearest = min(roots, key=lambda root: abs(root - start))
    if len(roots) == 1:
        return Root(nearest)
    listed = ", ".join(f"{root:.2%}" for root in roots)
    text = f"The {name} is not unique ({listed}); the one nearest Treasury rates is given."
    return Root(nearest, note(text, f"{code}-not-unique"))


def _roots(function: Callable[[Array], Array], grid: Array) -> list[float]:
    def at(rate: float) -> float:
        return float(function(np.array(rate)))

    above = function(grid) > 0
    brackets = [(grid[i], grid[i + 1]) for i in np.flatnonzero(above[:-1] != above[1:])]
    return [root_between(at, float(low), float(high), 1e-14) for low, high in brackets if at(low) * at(high) <= 0]
