"""The option-adjusted spread that a mortgage-backed security's price implies (section 7.2)."""

from typing import Any

import attrs

import fvframe
from fvframe import InputError
from fvframe.toolkit import context_of
from fvframe_mortgage.targets import Target

_RANGE = (-0.1, 1.0)


def calibrate_oas(target: Target, price: float, *, seed: int = 0, paths: int | None = None) -> dict[str, Any]:
    """Find the spread at which the program's guaranteed loans are worth `price`, a share of their balance.

    The holder gets principal and interest net of servicing, and a defaulted balance in full.
    """
    from scipy.optimize import brentq

    spec, warnings = fvframe.load(target), list[str]()
    file = spec.files[0] if spec.files else None
    if not 0.1 <= price <= 2:
        raise InputError(f"The price is {price:.1%} of the balance. Give from 10% to 200%.", code="out-of-range")
    context = context_of(spec, seed=seed, paths=paths, warn=warnings.append)
    flows = spec.cash_flows.project(context)
    if (loan := flows.loan) is None or flows.nonlinear or flows.guarantee_share != 1:
        raise InputError(
            "A security is made of fully guaranteed loans. Name such a guarantee's spec.", file=file, code="wrong-model"
        )
    convention = getattr(spec.valuation, "convention", "compound")
    paid = attrs.evolve(loan, disbursement=(), defaults=(), recoveries=())

    def price_at(spread: float) -> float:
        factors = loan.factors(context.curve, spread, additive=convention == "additive")
        return -float((paid.net_outflow * factors).sum(axis=1).mean()) / spec.program.volume

    highest, lowest = map(price_at, _RANGE)
    if not lowest <= price <= highest:
        searched = f"from {_RANGE[0]:.0%} to {_RANGE[1]:.0%}"
        raise InputError(
            f"Spreads {searched} give prices from {highest:.1%} to {lowest:.1%}. Check the price.",
            file=file,
            code="no-solution",
        )
    return {
        "id": spec.id,
        "price": price,
        "option_adjusted_spread": float(brentq(lambda spread: price_at(spread) - price, *_RANGE, xtol=1e-12)),
        "price_at_no_spread": price_at(0.0),
        "convention": convention,
        "seed": seed,
        "paths": flows.paths,
        "warnings": list(dict.fromkeys(warnings)),
    }
