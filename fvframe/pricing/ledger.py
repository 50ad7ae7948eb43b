"""The working of one estimate, laid out as CBO's Table B-1 is: expected amounts, with inflows positive."""

from collections.abc import Iterator

import attrs
import numpy as np

from fvframe.market.curves import Array, Curve
from fvframe.pricing.raised_rate import Leg
from fvframe.product.cashflows import CashFlows

LABELS = {
    "disbursement": "Disbursement",
    "interest": "Scheduled interest",
    "principal": "Scheduled principal",
    "fees": "Fees",
    "defaults": "Defaulted principal and interest",
    "claims": "Claims",
    "recoveries": "Recoveries",
    "other": "Other",
}
OUTSIDE = {"anchor": "Anchor", "method": "Market risk outside these cash flows"}
_OUTFLOWS = ("disbursement", "defaults", "claims", "other")


@attrs.frozen(eq=False)
class Discounted:
    """These are inflows and their present value, by period.

    In a simulation each array is a mean over paths, so the present value is not the product of the other two.
    """

    name: str
    inflow: Array
    factors: Array
    present_value: Array


@attrs.frozen(eq=False)
class Ledger:
    """A ledger holds the expected cash flows of one estimate, and how they are discounted."""

    years: Array
    lines: dict[str, Array]
    """Those that are not all zero."""
    parts: tuple[Discounted, ...]
    """The net cash flows; or, for a guarantee under a risk premium, each thing that is discounted apart."""

    @property
    def cost(self) -> float:
        """This is the present value of the net outflows."""
        return -float(sum(part.present_value.sum() for part in self.parts))

    def rows(self) -> Iterator[tuple[str, Array]]:
        """Yield each row's label and its amounts, in the order of Table B-1."""
        if len(self.parts) == 1:
            yield from ((LABELS[name], line) for name, line in self.lines.items())
        for part in self.parts:
            yield part.name, part.inflow
            yield "Discount factor", part.factors
            yield "Discounted present value", part.present_value

    def by_year(self) -> "Ledger":
        """Sum the amounts within each year. The discount factors are those of the year's end."""
        year = np.ceil(self.years - 1e-9).astype(int)
        ends = np.flatnonzero(np.diff(year, append=year[-1] + 1))

        def summed(amounts: Array) -> Array:
            return np.bincount(year, amounts).astype(np.float64)

        parts = (Discounted(p.name, summed(p.inflow), p.factors[ends], summed(p.present_value)) for p in self.parts)
        lines = {name: summed(line) for name, line in self.lines.items()}
        return Ledger(year[ends].astype(np.float64), lines, tuple(parts))


def ledger_of(flows: CashFlows, curve: Curve, legs: tuple[Leg, ...] = ()) -> Ledger:
    """Lay out the working of some cash flows. `legs` are their parts, if a method discounts each at its own rate."""
    legs = legs or (Leg("Net cash flows", flows.net_outflow, flows.factors(curve)),)
    periods = max(len(flows.years), *(leg.outflow.shape[1] for leg in legs))

    def expected(by_path: Array) -> Array:
        amounts = np.zeros(periods)
        amounts[: by_path.shape[1]] += by_path.mean(axis=0)
        return amounts

    lines = {name: expected(getattr(flows, name) * (-1 if name in _OUTFLOWS else 1)) for name in LABELS}
    parts = (
        Discounted(leg.name, expected(-leg.outflow), expected(leg.factors), expected(-leg.outflow * leg.factors))
        for leg in legs
        if len(legs) == 1 or leg.outflow.any()
    )
    years = np.arange(periods) / flows.periods_per_year
    ledger = Ledger(years, {name: line for name, line in lines.items() if line.any()}, tuple(parts))
    return _at_periods(ledger, flows.payment_periods) if flows.payment_periods else ledger


def _at_periods(ledger: Ledger, periods: tuple[int, ...]) -> Ledger:
    """Keep only these periods. An amount between two joins the next, whose factor is adjusted to keep its value."""
    rows = np.array([period for period in periods if period < len(ledger.years)])
    row_of = np.minimum(np.searchsorted(rows, np.arange(len(ledger.years))), len(rows) - 1)

    def summed(amounts: Array) -> Array:
        return np.bincount(row_of, amounts).astype(np.float64)

    def shorten(part: Discounted) -> Discounted:
        inflow, value = summed(part.inflow), summed(part.present_value)
        joined = (inflow != part.inflow[rows]) & (inflow != 0)
        return Discounted(part.name, inflow, np.divide(value, inflow, out=part.factors[rows], where=joined), value)

    lines = {name: summed(line) for name, line in ledger.lines.items()}
    return Ledger(ledger.years[rows], lines, tuple(map(shorten, ledger.parts)))
