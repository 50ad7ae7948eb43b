"""Combines the vintages of a cohort. A vintage is the part of it that is disbursed in one year."""

import functools

import numpy as np

from fvframe.market.curves import Array, Curve


def mean_over_vintages(values: Array, shares: tuple[float, ...]) -> Array:
    """Average values by (vintage, loan, period), weighting each vintage by its share of the volume."""
    if len(values) == 1:
        return np.asarray(values[0])
    return np.asarray(np.einsum("vlt,v->lt", values, shares))


def combine_vintages(amounts: Array, curve: Curve, per_year: int, shares: tuple[float, ...]) -> Array:
    """Turn amounts by (vintage, loan, period) into one line, which has the present value that they have apart."""
    if len(amounts) == 1:
        return np.asarray(amounts[0])
    weights = _weights(curve, amounts.shape[-1], per_year, shares)
    return np.asarray(np.einsum("vlt,vt->lt", amounts, weights))


@functools.lru_cache(maxsize=64)
def _weights(curve: Curve, periods: int, per_year: int, shares: tuple[float, ...]) -> Array:
    """Return each vintage's part in the discount factor that `CashFlows` gives a period."""
    starts = np.arange(len(shares), dtype=np.float64)[:, None]
    factors = curve.factors(starts + np.arange(1, periods + 1) / per_year) / curve.factors(starts)
    parts = np.array(shares)[:, None] * factors
    return np.asarray(parts / parts.sum(axis=0))
