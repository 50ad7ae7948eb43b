"""The FHA paper's economy (section 6.2), from the quarter after the last of a history."""

import functools
import math
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from fvframe import InputError
from fvframe.toolkit import read_parameters
from fvframe_mortgage.arrays import Array, normal_cdf, quarter_name
from fvframe_mortgage.engine.draws import REMEMBERED_PATHS, REMEMBERED_QUARTERS, Draws
from fvframe_mortgage.engine.sobol import QUARTERS_COVERED, Components, principal_components
from fvframe_mortgage.fha.cir import Cir, fit_cir
from fvframe_mortgage.files import DATA
from fvframe_mortgage.macro import var
from fvframe_mortgage.macro.quarterly import Quarterly

BLOCK = 8
"""Quarters of house price history that are drawn together."""
FEWEST_QUARTERS = 40
ERRORS = ("default_error", "prepayment_error")
_REGRESSORS = ("one_year", "ten_year", "house_price_growth")


@attrs.frozen(eq=False)
class Dynamics:
    """This holds the parts of the economy that are fitted to history."""

    growth: Array
    """The growth of house prices in each quarter of history."""
    last_rates: tuple[float, float]
    cir: Cir
    regression: Array
    """The coefficients of unemployment on its lag, `_REGRESSORS` and a constant."""
    residual_deviation: float

    def simulate(self, center: Mapping[str, Array], draws: Draws) -> dict[str, Array]:
        """Simulate each series by (path, quarter), with `center` as its expected value

        For house prices, that holds of the index.
        """
        quarters = len(center["ten_year"])
        if draws.paths > REMEMBERED_PATHS or quarters > REMEMBERED_QUARTERS:
            one_year, ten_year = _relative_rates(self, draws, quarters)
        else:
            one_year, ten_year = _remembered_rates(self, draws, REMEMBERED_QUARTERS)[:, :, :quarters]
        relative_growth, surprise = self._house_prices(draws, quarters)
        series = {
            "one_year": center["one_year"] * one_year,
            "ten_year": center["ten_year"] * ten_year,
            "house_price_growth": (1 + center["house_price_growth"]) * relative_growth - 1,
        }
        # The regression is linear, so it can be run on deviations from the baseline.
        lag, of_one_year, of_ten_year, of_growth, _ = self.regression
        gap = self.residual_deviation * draws.normal("fha unemployment", (quarters,))
        gap += of_one_year * (series["one_year"] - center["one_year"]) + of_growth * surprise
        gap += of_ten_year * (series["ten_year"] - center["ten_year"])
        return series | {"unemployment": np.maximum(center["unemployment"] + _persisting(gap, lag), 0)}

    def _house_prices(self, draws: Draws, quarters: int) -> tuple[Array, Array]:
        """Return growth factors that keep the expected index at 1, and growth less its mean, by (path, quarter)."""
        windows = np.lib.stride_tricks.sliding_window_view(1 + self.growth, BLOCK)
        # In order of their growth, so that a mirrored draw takes a bust where its twin takes a boom.
        windows = windows[np.argsort(windows.prod(axis=1), kind="stable")]
        expected = np.cumprod(windows, axis=1).mean(axis=0)
        ranks = normal_cdf(draws.normal("fha house prices", (math.ceil(quarters / BLOCK),)))
        drawn = windows[np.minimum((ranks * len(windows)).astype(int), len(windows) - 1)]
        relative, surprise = drawn * np.append(1, expected[:-1]) / expected, drawn - windows.mean(axis=0)
        return relative.reshape(draws.paths, -1)[:, :quarters], surprise.reshape(draws.paths, -1)[:, :quarters]

    def details(self) -> dict[str, Any]:
        """Return the fitted parameters, for a result's details."""
        names = ("lag", *_REGRESSORS, "constant", "residual_deviation")
        values = (*self.regression.tolist(), self.residual_deviation)
        return {"cir": attrs.asdict(self.cir), "unemployment": dict(zip(names, values, strict=True))}


def _relative_rates(dynamics: Dynamics, draws: Draws, quarters: int) -> Array:
    return dynamics.cir.relative_rates(dynamics.last_rates, draws.normal("fha rates", (quarters, 2)))


_remembered_rates = functools.lru_cache(maxsize=2)(_relative_rates)


@attrs.frozen
class _RateModels:
    source: str
    vintage: int
    fitted_to: dict[str, Cir]


def bundled_rate_models() -> dict[str, Cir]:
    """Return the stored fits of the rate model, by the last quarter of the history that each is fitted to."""
    return read_parameters(None, DATA / "cir.toml", _RateModels).fitted_to


def fit_dynamics(history: Quarterly, *, is_bundled: bool = False) -> Dynamics:
    """Fit the rate model and the unemployment regression to a history."""
    cir = bundled_rate_models().get(quarter_name(history.last)) if is_bundled else None
    return _fit(tuple((name, tuple(values.tolist())) for name, values in history.series.items()), cir)


@functools.lru_cache(maxsize=4)
def _fit(history: tuple[tuple[str, tuple[float, ...]], ...], cir: Cir | None) -> Dynamics:
    series = {name: np.array(values) for name, values in history}
    unemployment = series["unemployment"]
    terms = np.column_stack(
        [unemployment[:-1], *(series[name][1:] for name in _REGRESSORS), np.ones(len(unemployment) - 1)]
    )
    regression = np.linalg.lstsq(terms, unemployment[1:], rcond=None)[0]
    deviation = float(np.std(unemployment[1:] - terms @ regression, ddof=terms.shape[1]))
    if abs(regression[0]) >= 1:
        message = "Fitted to this history, shocks to unemployment would never die out. Give a longer one."
        raise InputError(message, key="history")
    one_year, ten_year = series["one_year"], series["ten_year"]
    cir = cir or fit_cir(one_year, ten_year)
    return Dynamics(series["house_price_growth"], (one_year[-1], ten_year[-1]), cir, regression, deviation)


def model_errors(
    draws: Draws, stream: str, quarters: int, *, lasting: float, temporary: float, persistence: float
) -> Array:
    """Return errors in log-odds by (path, quarter), which leave the mean odds as they were (section 6.3).

    A `lasting` one stands for the uncertain parameters, and a `temporary` one for the error of each forecast.
    """
    normal = draws.normal(stream, (1 + quarters,))
    shocks = normal[:, 1:] * np.append(1, np.full(quarters - 1, math.sqrt(1 - persistence**2)))
    return np.asarray(
        lasting * normal[:, :1] + temporary * _persisting(shocks, persistence) - (lasting**2 + temporary**2) / 2
    )


@functools.lru_cache(maxsize=2)
def components_of(economy: Dynamics | var.Var) -> Components:
    """Return the paths' principal components

    They depend on no baseline, cohort or size of error, so cohorts and reforms share their paths.
    """
    quarters = QUARTERS_COVERED
    center = dict.fromkeys(("one_year", "ten_year", "unemployment"), np.full(quarters, 0.04))
    center["house_price_growth"] = np.zeros(quarters)

    def simulate(draws: Draws) -> dict[str, Array]:
        series = (
            economy.simulate(center, draws) if isinstance(economy, Dynamics) else var.deviations_by_name(economy, draws)
        )
        usual = {"lasting": 0.1, "temporary": 0.15, "persistence": 0.8}
        return series | {name: model_errors(draws, f"fha {name}", quarters, **usual) for name in ERRORS}

    own = {"fha rates": (quarters, 2), "fha house prices": (quarters // BLOCK,)}
    errors = {f"fha {name}": (1 + quarters,) for name in ERRORS}
    return principal_components({**(own if isinstance(economy, Dynamics) else var.SHAPES), **errors}, simulate)


def _persisting(shocks: Array, persistence: float) -> Array:
    total = shocks.copy()
    for quarter in range(1, total.shape[1]):
        total[:, quarter] += persistence * total[:, quarter - 1]
    return total
