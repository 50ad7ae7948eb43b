"""Turns amounts at any times into lines of equal periods."""

import math
from collections.abc import Iterable

import attrs
import numpy as np

from fvframe.market.curves import Array, Curve
from fvframe.product.cashflows import CashFlows
from fvframe.reading.record import Reading

DAYS = 365
_USUAL = (1, 2, 4, 12, 24)


@attrs.frozen(eq=False)
class Dated:
    """This holds each line's amounts, at `years` from the moment to which they are discounted."""

    years: Array
    lines: dict[str, Array]
    reading: Reading | None = None
    disbursed_by_fiscal_year: tuple[float, ...] | None = None


def periods_per_year(times: Iterable[Array], asked: int) -> int:
    """Return the fewest periods a year, from the spec's up, on which all these times fall. The last resort is days."""
    later = np.concatenate([years[years > 0] for years in times])
    counts = sorted({math.lcm(asked, count) for count in _USUAL})
    fitting = (n for n in counts if n <= DAYS and np.allclose(later * n, np.round(later * n), rtol=0, atol=1e-3))
    return next(fitting, DAYS)


def by_period(years: Array, amounts: Array, per_year: int, curve: Curve) -> Array:
    """Sum the amounts by period. One from before period 0, such as a commitment fee, earns Treasury's rate to it."""
    carried = amounts / curve.factors(np.maximum(-years, 0))
    return np.bincount(np.round(np.maximum(years, 0) * per_year).astype(int), carried).astype(np.float64)


@attrs.frozen(kw_only=True, eq=False)
class _SpreadFlows(CashFlows):
    shares_by_period: Array

    def factors(self, curve: Curve, premium: float = 0.0, *, additive: bool = False) -> Array:
        """Return factors under which the disbursements are worth their face value."""
        factors = super().factors(curve, premium, additive=additive)
        return np.asarray(factors / (factors[0, : len(self.shares_by_period)] @ self.shares_by_period))


def discounted_to_each(flows: CashFlows, shares_by_period: Array) -> CashFlows:
    """Discount each loan to its own disbursement, given the share of the loans that is made in each period.

    If the loans are alike, their cost at period 0 is their subsidy rate times the present value of the disbursements.
    """
    fields = attrs.asdict(flows, recurse=False)
    if flows.loan:
        fields["loan"] = discounted_to_each(flows.loan, shares_by_period)
    return _SpreadFlows(**fields, shares_by_period=np.trim_zeros(shares_by_period, "b"))
