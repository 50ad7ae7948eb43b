"""The vector autoregression of the housing-finance paper (equation 1), and its risk-neutral shift."""

import functools
from collections.abc import Mapping
from typing import Literal

import attrs
import numpy as np

from fvframe import InputError, setting
from fvframe_mortgage.arrays import Array
from fvframe_mortgage.engine.draws import Draws
from fvframe_mortgage.engine.sobol import QUARTERS_COVERED, Components, principal_components

VARIABLES = ("house_price_growth", "unemployment", "ten_year")
Shocks = Literal["house-prices", "all"]
SHIFT_NAMES: dict[Shocks, tuple[str, str]] = {
    "all": ("initial_house_price_shock", "mean_house_price_shock"),
    "house-prices": ("initial_house_price_shock_alone", "mean_house_price_shock_alone"),
}
"""By the shocks that move, the names under which a method passes α₁ and α₂ to a model."""
SHIFTS = (*SHIFT_NAMES["all"], *SHIFT_NAMES["house-prices"])

_STREAM = "mortgage var"
SHAPES = {_STREAM: (QUARTERS_COVERED, len(VARIABLES))}

Matrix = tuple[tuple[float, ...], ...]


@attrs.frozen
class Var:
    """This is a vector autoregression of quarterly house price growth, unemployment and the 10-year rate

    They are always in that order, and are fractions.
    """

    source: str
    vintage: int
    lags: Matrix = setting("A₁: a row for each equation, and a column for each lagged variable.")
    shock_deviations: tuple[float, ...] = setting("The standard deviation of each shock.", above=0, maximum=0.1)
    shock_correlations: Matrix = setting("The correlation matrix of the shocks.")

    def __attrs_post_init__(self) -> None:
        if len(self.shock_deviations) != 3:
            raise InputError("Give three values.", key="shock_deviations")
        if [len(row) for row in self.lags] != [3] * 3:
            raise InputError("Give three rows of three values.", key="lags")
        if (root := np.abs(np.linalg.eigvals(self.lags)).max()) >= 1:
            message = f"Shocks would never die out: the largest root is {root:.3f}, not below 1. Fit other years."
            raise InputError(message, key="lags")
        check_correlations(self.shock_correlations, 3, "shock_correlations")

    @property
    def cholesky(self) -> Array:
        """This is the Cholesky factor of the shocks' covariance."""
        return np.asarray(np.array(self.shock_deviations)[:, None] * np.linalg.cholesky(self.shock_correlations))

    @property
    def loadings(self) -> Array:
        """This is the expected value of each shock, given a house price shock of 1 (footnote 14)."""
        return np.asarray(self.cholesky[:, 0] / self.cholesky[0, 0])

    def deviations(self, draws: Draws, quarters: int) -> Array:
        """Simulate deviations from the baseline, by (variable, path, quarter). The constants drop out of them."""
        normal = draws.normal(_STREAM, (quarters, 3))
        return self._propagate(np.einsum("ij,ptj->ipt", self.cholesky, normal))

    def offset(self, shift: Mapping[str, float], quarters: int, start: int = 0) -> Array:
        """Return what a mean shock of α₁ + α₂ in the quarter `start`, and α₂ after it, adds to every path."""
        means = np.zeros((len(VARIABLES), 1, quarters))
        for shocks, (initial, persistent) in SHIFT_NAMES.items():
            loadings = (self.loadings if shocks == "all" else np.array([1.0, 0, 0]))[:, None]
            means[:, :, start:] += loadings[..., None] * shift.get(persistent, 0)
            means[:, :, start] += loadings * shift.get(initial, 0)
        return self._propagate(means)

    def _propagate(self, shocks: Array) -> Array:
        """Apply equation 1 to deviations from the baseline: z[t] = A₁ z[t − 1] + ε[t]."""
        lags, z = np.array(self.lags), shocks.copy()
        for quarter in range(1, z.shape[2]):
            z[:, :, quarter] += (lags[:, :, None] * z[:, :, quarter - 1]).sum(axis=1)
        return z


@functools.lru_cache(maxsize=2)
def components_of(var: Var) -> Components:
    """Return the principal components of the paths that a vector autoregression makes."""
    return principal_components(SHAPES, lambda draws: deviations_by_name(var, draws))


def deviations_by_name(var: Var, draws: Draws) -> dict[str, Array]:
    """Return each variable's deviations from the baseline, over the quarters that Sobol points cover."""
    return dict(zip(VARIABLES, var.deviations(draws, QUARTERS_COVERED), strict=True))


def check_correlations(matrix: Matrix, size: int, key: str) -> None:
    """Refuse a matrix that cannot be a correlation matrix of this size."""
    if [len(row) for row in matrix] != [size] * size:
        raise InputError(f"Give {size} rows of {size} values.", key=key)
    given = np.array(matrix)
    if (given != given.T).any() or (np.diag(given) != 1).any() or np.linalg.eigvalsh(given).min() < 1e-8:
        message = "These cannot be correlations. Give a symmetric, positive definite matrix with 1 on its diagonal."
        raise InputError(message, key=key)


def around(center: Mapping[str, Array], deviations: Array) -> dict[str, Array]:
    """Add the deviations to the baseline, by (path, quarter). The one-year rate moves with the 10-year."""
    growth, unemployment, rate = deviations
    return {
        "house_price_growth": np.maximum(center["house_price_growth"] + growth, -0.5),
        "unemployment": np.maximum(center["unemployment"] + unemployment, 0),
        "ten_year": np.maximum(center["ten_year"] + rate, 0),
        "one_year": np.maximum(center["one_year"] + rate, 0),
    }
