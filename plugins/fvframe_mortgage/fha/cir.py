"""The two-factor model of Cox, Ingersoll and Ross (1985), for the one- and ten-year Treasury rates.

The short rate is the sum of two factors, each with dx = κ(θ − x)dt + σ√x dW. Time is in years.
"""

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fvframe_mortgage.arrays import Array, normal_cdf

_STEP = 0.25
_MATURITIES = np.array([[1.0], [10.0]])
_LEAST_FACTOR = 1e-3
"""Rates near zero can imply a negative factor, which the model cannot have."""
_LAGS = (1, 4, 12, 20)


@attrs.frozen
class Cir:
    """This holds κ, θ and σ for the fast factor and the slow

    There is no price of risk, as the baseline sets the level of rates.
    """

    speed: tuple[float, ...]
    mean: tuple[float, ...]
    volatility: tuple[float, ...]

    def yields(self) -> tuple[Array, Array]:
        """Return a by maturity and b by (maturity, factor), where the one- and ten-year yields are a + b·x."""
        kappa, theta, sigma = map(np.array, (self.speed, self.mean, self.volatility))
        gamma = np.sqrt(kappa**2 + 2 * sigma**2)
        grown = np.expm1(gamma * _MATURITIES)
        below = (kappa + gamma) * grown + 2 * gamma
        log_a = 2 * kappa * theta / sigma**2 * (np.log(2 * gamma / below) + (kappa + gamma) * _MATURITIES / 2)
        return (-log_a / _MATURITIES).sum(axis=1), 2 * grown / below / _MATURITIES

    def factors(self, rates: ArrayLike) -> Array:
        """Return the two factors that give the two yields on the last axis of `rates`."""
        a, b = self.yields()
        return np.asarray((np.asarray(rates) - a) @ np.linalg.inv(b).T)

    def moments(self, x: Array) -> tuple[Array, Array]:
        """Return the exact mean and variance of the factors a quarter later."""
        kappa, theta, sigma = map(np.array, (self.speed, self.mean, self.volatility))
        kept = np.exp(-kappa * _STEP)
        return theta + (x - theta) * kept, sigma**2 * (1 - kept) / kappa * (x * kept + theta * (1 - kept) / 2)

    def relative_rates(self, start: ArrayLike, draws: Array) -> Array:
        """Return each yield over its expected value, by (maturity, path, quarter)

        The draws are by (path, quarter, factor).
        """
        a, b = self.yields()
        expected = np.maximum(self.factors(start), _LEAST_FACTOR)
        x = np.broadcast_to(expected, (len(draws), 2))
        relative = np.empty((2, *draws.shape[:2]))
        for quarter in range(draws.shape[1]):
            x, expected = _step(*self.moments(x), draws[:, quarter]), self.moments(expected)[0]
            relative[:, :, quarter] = (a[:, None] + (b[:, None, :] * x).sum(axis=2)) / (a + b @ expected)[:, None]
        return relative


def _step(mean: Array, variance: Array, draws: Array) -> Array:
    """Step the factors by Andersen's quadratic-exponential scheme (2008)

    It is never negative, and has the exact mean and variance.
    """
    psi = variance / mean**2
    ratio = 2 / np.minimum(psi, 1.5)
    b_squared = ratio - 1 + np.sqrt(ratio * (ratio - 1))
    later = np.asarray(mean / (1 + b_squared) * (np.sqrt(b_squared) + draws) ** 2)
    if (near_zero := psi > 1.5).any():
        above_zero = 2 / (psi[near_zero] + 1)
        exceeded = normal_cdf(-draws[near_zero])
        later[near_zero] = mean[near_zero] / above_zero * np.maximum(np.log(above_zero / exceeded), 0)
    return later


def fit_cir(one_year: Array, ten_year: Array) -> Cir:
    """Fit the model to the mean squared changes in the two yields and in their gap, at four horizons.

    Those say little of how the mean is split, so each factor gets half the mean one-year rate.
    """
    from scipy.optimize import least_squares

    series = np.array([[1, 0], [0, 1], [-1, 1]])
    levels = series @ np.array([one_year, ten_year])
    observed = np.array([((levels[:, lag:] - levels[:, :-lag]) ** 2).mean(axis=1) for lag in _LAGS])
    half = max(float(one_year.mean()) / 2, 1e-4)

    def model(point: Array) -> Cir:
        speed, volatility = map(tuple, np.exp(point).reshape(2, 2).tolist())
        return Cir(speed, (half, half), volatility)

    def misses(point: Array) -> Array:
        cir = model(point)
        kappa, sigma = np.array(cir.speed), np.array(cir.volatility)
        of_factors = half * sigma**2 / kappa * -np.expm1(-kappa * _STEP * np.array(_LAGS)[:, None])
        return np.asarray(np.log(of_factors @ ((series @ cir.yields()[1]) ** 2).T / (observed + 1e-12)).ravel())

    bounds = np.log([0.2, 1e-3, 1e-3, 1e-3]), np.log([10, 0.15, 1, 1])  # one factor is fast and the other slow
    # With one-sided differences, rounding would decide the sixth digit of the fit.
    start = np.log([0.5, 0.05, 0.1, 0.05])
    return model(least_squares(misses, start, jac="3-point", bounds=bounds, xtol=1e-12, ftol=1e-12).x)
