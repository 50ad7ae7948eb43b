"""The value of a cap or a floor on a rate that follows Treasury's and is not yet known."""

import numpy as np
from numpy.typing import ArrayLike

from fvframe.market.curves import Array

TREASURY_VOLATILITY = 0.0119
"""The standard deviation of yearly changes in the 10-year Treasury rate, from 1962 to 2019."""


def expected_capped_rate(
    rate: ArrayLike,
    *,
    years: ArrayLike,
    cap: ArrayLike | None = None,
    floor: ArrayLike | None = None,
    volatility: ArrayLike = TREASURY_VOLATILITY,
) -> Array:
    """Return the mean of a rate that will be set so many years from now, within a cap and a floor.

    `rate` is the forward rate with any spread, before the cap and floor. It follows a random walk, whose yearly changes
    are normal with the standard deviation `volatility`. The cap and floor are then options, valued by Bachelier's
    formula. With no years or no volatility, the rate is simply held within them. Any argument may be an array.
    """
    forward = np.asarray(rate, dtype=np.float64)
    deviation = np.asarray(volatility) * np.sqrt(years)
    expected = forward
    if floor is not None:
        above_floor = forward - np.asarray(floor)
        expected = np.maximum(expected, floor) + _time_value(above_floor, deviation)
    if cap is not None:
        above_cap = forward - np.asarray(cap)
        expected = expected - np.maximum(above_cap, 0) - _time_value(above_cap, deviation)
    return np.asarray(expected)


def _time_value(distance: Array, deviation: Array) -> Array:
    """Return what uncertainty adds to an option whose strike lies this far from the forward rate, on either side."""
    if not deviation.any():
        return np.zeros(())
    from scipy.special import ndtr  # it is slow to import, and most runs have no such option

    deviations_away = np.abs(distance) / np.maximum(deviation, 1e-100)
    density = np.exp(-(deviations_away**2) / 2) / np.sqrt(2 * np.pi)
    return np.asarray(deviation * (density - deviations_away * ndtr(-deviations_away)))
