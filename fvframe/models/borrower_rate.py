"""The borrower's nominal rate in each period: fixed or floating, with any steps, temporary rate and waiver."""

import functools
from collections.abc import Mapping
from typing import Any

import numpy as np

from fvframe.market.curves import Array, Curve, Rediscounted, by_years
from fvframe.market.rate_caps import expected_capped_rate
from fvframe.models.loan import Timeline
from fvframe.models.loan_terms import LoanTerms
from fvframe.product.context import Context


def borrower_rates(terms: LoanTerms, timeline: Timeline, context: Context, vintages: int) -> Array:
    """Return the rates by (vintage, loan, period). An axis along which the rate is the same has one entry."""
    if terms.interest_spread is None:
        rates = np.array(terms.interest_rate, dtype=np.float64, ndmin=3)
    else:
        rates = _treasury_rates(terms, timeline, context.curve, vintages) + terms.interest_spread
        if terms.rate_cap is not None or terms.rate_floor is not None:
            rates = expected_capped_rate(
                rates,
                years=_years_until_set(terms, timeline, context.years_ahead, vintages),
                cap=terms.rate_cap,
                floor=terms.rate_floor,
                volatility=terms.volatility,
            )
    if terms.rate_steps:
        rates = _with_steps(rates, by_years(terms.rate_steps), timeline, terms.payments_per_year)
    if terms.temporary_rate is not None:
        rates = np.where(timeline.elapsed < terms.periods(terms.temporary_years), terms.temporary_rate, rates)
    if terms.pause_interest == "waived":
        rates = np.where(timeline.elapsed < terms.periods(terms.pause_years), 0.0, rates)
    return rates


def _years_until_set(terms: LoanTerms, timeline: Timeline, years_ahead: float, vintages: int) -> Any:
    """Return the time from the curve's date until the rate is known. A fixed rate is known in its cohort's year.

    A floating rate's resets count only if the spec gives a volatility, as the default is that of a long-term rate.
    """
    if terms.floating and terms.rate_volatility is not None:
        return years_ahead + np.arange(vintages)[:, None, None] + timeline.elapsed / terms.payments_per_year
    return years_ahead * (timeline.age == 0)


def _with_steps(rates: Array, steps: Mapping[float, float], timeline: Timeline, per_year: int) -> Array:
    """Apply the steps. A period with a step inside it has the mean of its rates, weighted by the time at each."""
    period_end = timeline.age + timeline.elapsed + 1
    share_stepped: Any = 0.0
    stepped: Any = 0.0
    for years, rate in reversed(list(steps.items())):
        share_from_this_step = np.clip(period_end - round(years * per_year, 6), 0, 1)
        stepped = stepped + (share_from_this_step - share_stepped) * rate
        share_stepped = share_from_this_step
    return np.asarray((1 - share_stepped) * rates + stepped)


def _treasury_rates(terms: LoanTerms, timeline: Timeline, curve: Curve, vintages: int) -> Array:
    """Return the forward Treasury rates that the borrower's rate follows, by (vintage, loan, reset)."""
    per_year = terms.payments_per_year
    resets = len(timeline.elapsed) if terms.floating else 1
    if terms.floating and terms.rate_index is None:
        followed = curve.assumed if isinstance(curve, Rediscounted) else curve
        return _forward_rates(followed, per_year, vintages, resets)[:, None]
    index = timeline.left / per_year if terms.rate_index is None else terms.rate_index
    if not isinstance(index, np.ndarray):
        return _par_yields(curve, index, per_year, vintages, resets)[:, None]
    distinct, which = np.unique(index.ravel(), return_inverse=True)
    yields = [_par_yields(curve, years, per_year, vintages, resets) for years in distinct.tolist()]
    return np.stack(yields, axis=1)[:, which]


def _forward_rates(curve: Curve, per_year: int, vintages: int, periods: int) -> Array:
    """Return the nominal forward rate for each single period, by (vintage, period)."""
    factors = curve.factors(np.arange(vintages)[:, None] + np.arange(periods + 1) / per_year)
    return np.asarray((factors[:, :-1] / factors[:, 1:] - 1) * per_year)


@functools.lru_cache(maxsize=1024)
def _par_yields(curve: Curve, years: float, per_year: int, vintages: int, resets: int) -> Array:
    """Return the forward par yields for a term of so many years, by (vintage, reset)."""
    starts, which = np.unique(per_year * np.arange(vintages)[:, None] + np.arange(resets), return_inverse=True)
    yields = np.array([curve.par_yield(years, per_year, start / per_year) for start in starts.tolist()])
    return yields[which].reshape(vintages, resets)
