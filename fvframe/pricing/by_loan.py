"""The price of market risk, loan by loan, for a program that is a table of loans."""

from collections.abc import Callable

import attrs
import numpy as np

from fvframe.market.curves import Array
from fvframe.models.loan_flows import ValuedLoans
from fvframe.product.cashflows import CashFlows
from fvframe.product.context import Context


def multiples_by_loan(loans: ValuedLoans, context: Context, multiple: float) -> Array:
    """Return each loan's loss multiple after its own cap. It is 1 where recoveries exceed defaults."""
    applied = np.where(loans.components["defaults"] < -1e-12 * loans.volumes, 1.0, multiple)
    for rows, due, missed, factors in loans.payments(context, (applied > 1) & (multiple * loans.defaulted > 1)):
        before, after = (np.einsum("lt,t->l", line, factors) for line in (missed, np.minimum(multiple * missed, due)))
        applied[rows] = np.clip(
            np.divide(after, before, out=np.full(len(after), float(multiple)), where=before > 0), 1, multiple
        )
    return applied


def costs_by_loan(
    loans: ValuedLoans, context: Context, premiums: Array, cost: Callable[[CashFlows, Array], Array]
) -> Array:
    """Return each loan's cost at its own premium. `cost` values a block of loans at a column of premiums."""
    costs = np.empty(len(loans.volumes))
    for rows, flows in loans.flows(context):
        column = premiums[rows, None] if len(premiums) > 1 else premiums[:, None]
        costs[rows] = loans.volumes[rows] * cost(flows, column if np.ptp(column) else column[0, 0])
    return costs


def factors_by_loan(flows: CashFlows, context: Context, premiums: Array, additive: bool) -> Array:
    """Return discount factors for a column of premiums. `CashFlows` takes a column only with factors by path."""
    timing = CashFlows(other=np.zeros(len(flows.years)), periods_per_year=flows.periods_per_year)
    timing = attrs.evolve(timing, treasury_factors=flows.factors(context.curve))
    return timing.factors(context.curve, premiums, additive=additive)  # type: ignore[arg-type]
