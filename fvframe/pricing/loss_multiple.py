"""The multiple of losses, and the caps that keep it within what is owed. The caps are ours: the paper has none."""

import attrs
import numpy as np

from fvframe.market.curves import Array, Curve
from fvframe.models.loan_flows import LoanFlows
from fvframe.product.cashflows import CashFlows, present_value


def multiply_losses(flows: CashFlows, on_defaults: Array, on_the_rest: Array) -> CashFlows:
    """Multiply defaults, claims and recoveries (the market-risk paper, Table B-1).

    The two multiples are the same number unless a cap binds.
    """
    return attrs.evolve(
        flows,
        defaults=on_defaults * flows.defaults,
        claims=on_the_rest * flows.claims,
        recoveries=on_the_rest * flows.recoveries,
    )


def multiple_by_period(flows: CashFlows, multiple: float) -> Array:
    """Return the multiple by (path, period), lowered where defaults would be more than what is owed."""
    owed, defaults = flows.principal + flows.interest, flows.defaults
    if isinstance(flows, LoanFlows):
        owed -= flows.other  # what is forgiven cannot be missed
    if not (defaults <= owed * (1 + 1e-9)).all():
        # A schedule may book a whole balance in the period of default; then only the lifetime total is bounded.
        owed = np.maximum(owed.sum(axis=1), flows.disbursement.sum(axis=1))[:, None]
        defaults = defaults.sum(axis=1, keepdims=True)
    return np.broadcast_to(_within(multiple, defaults, owed), flows.defaults.shape)


def applied_multiple(flows: CashFlows, curve: Curve, multiple: float, volume: float) -> Array:
    """Return the multiple after the cap by path, averaged in present value. Claims and recoveries follow it."""
    loan = flows.loan or flows
    if not loan.defaults.any():
        # With no loan to look at, claims can at most reach the amount guaranteed.
        return _within(multiple, flows.claims.sum(axis=1), np.asarray(volume * flows.guarantee_share))
    by_period = multiple_by_period(loan, multiple)
    if (by_period == multiple).all():
        return np.full(loan.paths, float(multiple))
    factors = loan.factors(curve)
    before, after = present_value(loan.defaults, factors), present_value(by_period * loan.defaults, factors)
    ratio = np.divide(after, before, out=np.full(len(before), float(multiple)), where=before > 0)
    return np.where(np.isclose(ratio, multiple, rtol=1e-12, atol=0), multiple, ratio)


def _within(multiple: float, amounts: Array, most: Array) -> Array:
    """Lower the multiple where it would take the amounts past `most`, but never below 1."""
    room = np.divide(most, amounts, out=np.full(amounts.shape, np.inf), where=amounts > 0)
    return np.asarray(np.minimum(multiple, np.maximum(room, 1)))
