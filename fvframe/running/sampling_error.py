"""The standard error of a mean over simulated paths."""

import math

from fvframe.market.curves import Array
from fvframe.product.cashflows import CashFlows

_BEST_GAIN = 8
"""Doubling a scrambled net divides its variance by about this at most: it falls as the cube of the size."""


def standard_error(by_path: Array, *flows: CashFlows) -> float | None:
    """Return the standard error of the mean of `by_path`, or None if there are too few paths.

    `flows` are the cash flows that the figures came from. They say which paths are independent of each other.
    """
    sets = min((each.independent_sets for each in flows if each.independent_sets), default=0)
    if sets and len(by_path) >= 2 * sets:
        return _of_sets(by_path[: len(by_path) // sets * sets].reshape(-1, sets))
    draws = by_path
    if not sets and any(each.antithetic for each in flows):
        draws = by_path[: len(by_path) // 2 * 2].reshape(-1, 2).mean(axis=1)
    return float(draws.std(ddof=1) / math.sqrt(len(draws))) if len(draws) > 1 else None


def _of_sets(values: Array) -> float | None:
    """Return the standard error from independent sets of paths, each of which is a column of `values`.

    A few sets can agree by chance and so understate the error. The spread of their halves gives it a floor.
    """
    sets, half = values.shape[1], len(values) // 2
    if sets < 2:
        return None
    halves = values[: 2 * half].reshape(2, half, sets).mean(axis=1)
    return math.sqrt(max(values.mean(axis=0).var(ddof=1), halves.var(ddof=1) / _BEST_GAIN) / sets)
