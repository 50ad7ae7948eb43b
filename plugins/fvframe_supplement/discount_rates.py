"""OMB's discount rates, inferred from the Supplement's Treasury-rate loans.

OMB does not print them. But a direct loan whose interest component is near zero lends at about the rate that OMB
discounts it at. Two numbers, a long rate and a slope, are fitted to those loans.
"""

import itertools
from collections.abc import Iterable

import attrs
import numpy as np

from fvframe import Curve, toolkit
from fvframe_supplement.characteristics import grace_of, maturity_of
from fvframe_supplement.supplement import Listing

MATURITIES = (1, 2, 3, 5, 7, 10, 20, 30, 50)
FEWEST_LOANS = 3
NEAR_ZERO = 0.5  # points of interest subsidy
_STALE = 0.005  # a rate further than this from the others' curve is not Treasury's of that year
_FLATTENS = 10.0  # years; the gap to the long rate shrinks by a factor of e in this time
_LEAST_RANGE = 0.15  # of that gap's weight, across the loans; with less, they say nothing of the slope


@attrs.frozen
class TreasuryLoan:
    """One loan's evidence. Rates are fractions."""

    name: str
    place: str
    maturity: int
    borrower_rate: float
    implied_rate: float
    """The borrower's rate at which the interest component would be zero."""
    fitted_rate: float | None = None
    used: bool = False


@attrs.frozen
class DiscountRates:
    """The fitted curve and the loans behind it. If too few loans agree, there are no `par_yields`."""

    loans: tuple[TreasuryLoan, ...]
    par_yields: dict[str, float]


def infer_discount_rates(listings: Iterable[Listing]) -> DiscountRates:
    """Fit a curve to the direct loans whose interest component is near zero."""
    evidence = [found for listing in listings if (found := _evidence(listing))]
    loans = [loan for loan, _ in evidence]
    if len(loans) < FEWEST_LOANS:
        return DiscountRates(tuple(loans), {})
    nearness, rates = np.array([(weight, loan.implied_rate) for loan, weight in evidence]).T
    long_rate, gap = _least_absolute(nearness, rates)
    used = np.abs(long_rate + gap * nearness - rates) <= _STALE
    if used.sum() < max(FEWEST_LOANS, len(loans) / 2):
        return DiscountRates(tuple(loans), {})
    sloped = np.ptp(nearness[used]) >= _LEAST_RANGE
    gap, long_rate = np.polyfit(nearness[used], rates[used], 1) if sloped else (0.0, rates[used].mean())
    years = np.arange(0.5, MATURITIES[-1] + 0.1, 0.5)
    curve = Curve(tuple(years), tuple(np.maximum(long_rate + gap * np.exp(-years / _FLATTENS), 0)))
    fitted = (long_rate + gap * nearness).tolist()
    return DiscountRates(
        tuple(attrs.evolve(loan, fitted_rate=fitted[n], used=bool(used[n])) for n, loan in enumerate(loans)),
        {f"{years}y": round(curve.par_yield(years), 4) for years in MATURITIES},
    )


def _evidence(listing: Listing) -> tuple[TreasuryLoan, float] | None:
    """Return the discount rate that one loan implies, and the weight of the curve's short end in its yield."""
    row = listing.assumptions
    if listing.kind != "direct" or row is None or row.is_average or row.peek("rate") is None:
        return None
    rate, interest = (row.peek("borrower_rate") or 0) / 100, row.peek("interest") or 0
    if not 0 < rate < 0.25 or abs(interest) > NEAR_ZERO or not row.peek("maturity"):
        return None
    maturity = maturity_of(row.peek("maturity") or 0)
    grace, years = grace_of(row.peek("grace") or 0, maturity), np.arange(1, maturity + 1)
    payments = np.where(years > grace, toolkit.level_payment(rate, maturity - grace), rate)
    # A loan's yield is about the mean of the zero rates, weighted by each payment's part in its duration.
    duration = years * payments * (1 + rate) ** -(years + 1.0)
    implied = rate + interest / 100 / float(duration.sum())
    loan = TreasuryLoan(row.name, row.place, maturity, rate, implied)
    return loan, float(np.average(np.exp(-years / _FLATTENS), weights=duration))


def _least_absolute(nearness: np.ndarray, rates: np.ndarray) -> tuple[float, float]:
    """Return the line with the least absolute misses, which a stale row cannot pull. It is flat, or joins two loans."""
    lines = [(float(rate), 0.0) for rate in rates]
    for a, b in itertools.combinations(range(len(rates)), 2):
        if abs(nearness[a] - nearness[b]) >= _LEAST_RANGE:
            gap = float((rates[a] - rates[b]) / (nearness[a] - nearness[b]))
            lines.append((float(rates[a] - gap * nearness[a]), gap))
    return min(lines, key=lambda line: round(float(np.abs(line[0] + line[1] * nearness - rates).sum()), 12))
