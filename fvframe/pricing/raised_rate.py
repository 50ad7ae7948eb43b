"""The adjusted discount rate: Treasury rates plus a risk premium."""

from collections.abc import Callable, Iterable

import attrs
import numpy as np

from fvframe.market.curves import Array
from fvframe.product.cashflows import CashFlows, present_value

Spread = float | Array
"""One for all paths, or a column."""
Factors = Callable[[CashFlows, Spread], Array]
"""The discount factors of some cash flows, at Treasury rates plus a spread."""


@attrs.frozen(eq=False)
class Leg:
    """A leg holds outflows that are discounted at one set of factors. Both are by (path, period)."""

    name: str
    outflow: Array
    factors: Array


def direct_loan_legs(flows: CashFlows, factors: Factors, premium: Spread) -> list[Leg]:
    """Discount the FCRA cash flows with the premium (the market-risk paper, Table B-1)."""
    return [Leg("Net cash flows", flows.net_outflow, factors(flows, premium))]


def guarantee_legs(
    flows: CashFlows, loan: CashFlows, factors: Factors, premium: Spread, guaranteed_spread: float, fee_spread: Spread
) -> list[Leg]:
    """Value the guaranteed loan less the same loan unguaranteed, less the fees (the primer; the FHA paper, 7.2).

    Discounting the claims themselves at a higher rate would make risk lower the cost.
    """
    return [
        Leg("Claims less recoveries", flows.net_outflow + flows.fees, factors(flows, guaranteed_spread)),
        Leg("Fees", -flows.fees, factors(flows, fee_spread)),
        Leg("Guaranteed loan, as a liability", -loan.net_outflow, factors(loan, guaranteed_spread)),
        Leg("Unguaranteed loan, as an asset", loan.net_outflow, factors(loan, premium)),
    ]


def cost_of(legs: Iterable[Leg]) -> Array:
    """Return the sum of the legs' present values, by path."""
    return np.asarray(sum(present_value(leg.outflow, leg.factors) for leg in legs))
