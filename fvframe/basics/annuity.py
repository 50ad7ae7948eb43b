"""Level payments, and the balance that they leave."""

import numpy as np
from numpy.typing import ArrayLike, NDArray


def level_payment(rate: ArrayLike, periods: ArrayLike) -> NDArray[np.float64]:
    """Return the payment that repays a dollar over so many periods, at a rate for each period. The rate may be 0."""
    force = _force_of_interest(rate)
    return np.asarray(np.expm1(force) / -np.expm1(-force * np.asarray(periods)))


def level_balance(rate: ArrayLike, periods: ArrayLike, left: ArrayLike) -> NDArray[np.float64]:
    """Return what is still owed on a dollar of level-payment debt when `left` of its payments remain."""
    force = _force_of_interest(rate)
    return np.asarray(np.expm1(-force * np.asarray(left)) / np.expm1(-force * np.asarray(periods)))


def level_principal(rate: ArrayLike, left: ArrayLike) -> NDArray[np.float64]:
    """Return the share of the balance that the first of `left` level payments repays."""
    force = _force_of_interest(rate)
    return np.asarray(np.expm1(force) / np.expm1(force * np.asarray(left)))


def _force_of_interest(rate: ArrayLike) -> NDArray[np.float64]:
    # expm1 and log1p are exact for tiny rates, so a tiny rate can stand for 0 and avoid dividing by it.
    return np.where(np.abs(rate) < 1e-30, 2.0**-100, np.log1p(rate))
