"""Simulated economic paths as one cohort sees them."""

from collections.abc import Mapping
from typing import Any, Self

import attrs
import numpy as np

import fvframe
from fvframe_mortgage.arrays import QUARTERS, Array

BEFORE = 4
"""Quarters kept before origination, for lags."""
AFTER = 40
"""Quarters kept after maturity, for house prices after a default and for late claims."""
SPAN = np.arange(-BEFORE, QUARTERS + AFTER + 1)
INSURED_ABOVE_LTV = 80.0
_NEVER = -200.0
"""These log-odds make an event impossible."""


@attrs.frozen(kw_only=True)
class LocalPrices:
    """These are house prices where loans default

    Up to `last_quarter`, they have only a part of the nation's swings.
    """

    sensitivity: float
    trend: float
    """A quarter's growth, around which they swing."""
    last_quarter: int

    def index(self, national_growth: Array, quarters: np.ndarray) -> Array:
        """Return the local price index by (path, quarter)."""
        local_growth = self.trend + self.sensitivity * (national_growth - self.trend)
        return np.cumprod(1 + np.where(quarters <= self.last_quarter, local_growth, national_growth), axis=1)


@attrs.frozen(kw_only=True, eq=False)
class Economy:
    """This holds the simulated series as fractions by (path, quarter), for the quarters `origin + SPAN`."""

    origin: int
    house_price_growth: Array
    unemployment: Array
    one_year: Array
    ten_year: Array
    mortgage_rate: Array
    default_error: Array
    """Added to every loan's log-odds, like `prepayment_error` (FHA paper, section 6.3)."""
    prepayment_error: Array
    dispersion: float = 0.0
    """The variance, for each quarter of age, of a home's log price around the index."""
    private_insurance: float = 0.0
    """The yearly premium that a new conventional loan pays if its LTV is above `INSURED_ABOVE_LTV`."""
    local_prices: LocalPrices | None = None
    """If given, `hpr` uses these in place of the national index."""
    term: int = QUARTERS
    """The loans' term, in quarters."""

    @property
    def paths(self) -> int:
        """This is the number of paths."""
        return len(self.ten_year)

    @property
    def house_prices(self) -> Array:
        """This is an index of house prices that is 1 at origination."""
        index = np.cumprod(1 + self.house_price_growth, axis=1)
        return index / index[:, BEFORE, None]

    @property
    def _series(self) -> dict[str, Any]:
        return {name: x for name, x in attrs.asdict(self, recurse=False).items() if isinstance(x, np.ndarray)}

    def block(self, paths: slice) -> Self:
        """Return the economy on some of the paths."""
        return attrs.evolve(self, **{name: x[paths] for name, x in self._series.items()})

    def made_earlier(self, age: int, past: Mapping[str, Array]) -> Self:
        """Return the paths as loans of this age see them, given that none has ended

        `past` has the earlier quarters.
        """
        if not age:
            return self
        series: dict[str, Any] = {
            name: np.hstack([np.broadcast_to(past.get(name, 0.0), (self.paths, age)), x[:, :-age]])
            for name, x in self._series.items()
        }
        for name in ("default_error", "prepayment_error"):
            series[name][:, age >= SPAN] = _NEVER
        return attrs.evolve(self, origin=self.origin - age, **series)

    def for_term(self, term: int, discount: float) -> Self:
        """Return the paths as loans of a shorter term see them. Their market rate is lower by `discount`."""
        return self if term == QUARTERS else attrs.evolve(self, term=term, mortgage_rate=self.mortgage_rate - discount)

    def variables(self) -> dict[str, Array]:
        """Return the covariates that are the same for every loan, by (path, age from 1) or by age alone."""
        prices, ages = self.house_prices, SPAN[None, :].astype(np.float64)
        return {
            "age": by_age(ages),
            "quarter": (self.origin + by_age(ages)) % 4 + 1,
            "unemployment": 100 * by_age(self.unemployment),
            "unemployment_change": 100 * (by_age(self.unemployment) - by_age(self.unemployment, -4)),
            "hpa": by_age(prices) / by_age(prices, -4) - 1,
            "hpr": self.hpr(),
        }

    def hpr(self) -> Array:
        """Return house price growth from two quarters before a default to four after it (the FHA paper, Table 5.1)."""
        local = self.local_prices
        prices = local.index(self.house_price_growth, self.origin + SPAN) if local else self.house_prices
        return by_age(prices, 4) / by_age(prices, -2) - 1

    def for_reports(self, first: int, periods: int) -> dict[str, Array]:
        """Return the main variables from age `first`, by (path, period)."""
        shown = slice(BEFORE + first, BEFORE + first + periods)
        prices = self.house_prices[:, shown]
        return {
            "House prices (start = 1)": prices / prices[:, :1],
            "Unemployment rate": self.unemployment[:, shown],
            "10-year Treasury rate": self.ten_year[:, shown],
        }

    def discount_factors(self, curve: fvframe.Curve, first: int, periods: int) -> Array:
        """Compound each path's one-year rates into discount factors, by (path, period) from age `first`.

        They are scaled so that their mean is the curve's factor, and a riskless payment keeps its price.
        """
        rates = self.one_year[:, BEFORE + first + 1 : BEFORE + first + periods]
        factors = np.cumprod(np.pad((1 + rates) ** -0.25, ((0, 0), (1, 0)), constant_values=1), axis=1)
        return np.asarray(factors / factors.mean(axis=0) * curve.factors(np.arange(periods) / 4))


def by_age(series: Array, lead: int = 0) -> Array:
    """Select the quarters of a loan's life from age 1, or those `lead` quarters later."""
    return series[:, BEFORE + 1 + lead : BEFORE + 1 + lead + QUARTERS]
