"""One view of the economy for a valuation: the record to some quarter, and a baseline after it."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

import fvframe
from fvframe_mortgage.arrays import Array
from fvframe_mortgage.macro.baseline import Baseline
from fvframe_mortgage.macro.quarterly import Quarterly

TREASURY_RATES = ("one_year", "ten_year")
NORMAL_UNEMPLOYMENT = 0.045
"""This is about where CBO's projections end."""
NORMAL_HOUSE_PRICE_GROWTH = 0.03
"""The long-run yearly rate of the FHA paper, section 6.2."""
FADING_YEARS = 10
_QUARTERS_TO_NORMAL = 16
_BUILT_QUARTERS = 164


@attrs.frozen(kw_only=True, eq=False)
class Outlook:
    """An outlook is the recorded economy up to some quarter, and a baseline after it."""

    history: Quarterly
    recorded_to: int
    """The last quarter in which every path is what happened."""
    baseline: Quarterly
    """The projections, without `rate_shift`."""
    rate_shift: float
    mortgage_spread: float
    fading_spread: float = 0.0
    """Added to the spread up to the quarter `origin`. It fades over the next `FADING_YEARS`."""
    origin: int

    def spread(self, quarters: ArrayLike) -> Array:
        """Return the market's mortgage rate less the 10-year Treasury rate."""
        left = np.clip(1 - (np.asarray(quarters) - self.origin) / (4 * FADING_YEARS), 0, 1)
        return np.asarray(self.mortgage_spread + self.fading_spread * left)

    def center(self, quarters: ArrayLike) -> dict[str, Array]:
        """Return the series on which paths are centered, including the mortgage rate."""
        projected = {name: self.baseline.at(name, quarters) for name in self.baseline.series}
        projected |= {name: np.maximum(projected[name] + self.rate_shift, 0) for name in TREASURY_RATES}
        projected["mortgage_rate"] = projected["ten_year"] + self.spread(quarters)
        recorded = np.asarray(quarters) <= self.recorded_to
        return {name: np.where(recorded, self.history.at(name, quarters), x) for name, x in projected.items()}

    def mean(self, name: str, quarters: ArrayLike) -> float:
        """Return the mean of one central series over some quarters."""
        return float(self.center(quarters)[name].mean())

    def without_shift(self) -> "Outlook":
        """Return the outlook as it would be without `discount.shift`."""
        return attrs.evolve(self, rate_shift=0.0)

    def join(self, quarters: np.ndarray, first: int, simulated: Mapping[str, Array]) -> dict[str, Any]:
        """Return series by (path, quarter) that follow the center, and from the quarter `first` the simulated paths."""
        center, ahead = self.center(quarters), np.maximum(quarters - first, 0)
        return {name: np.where(quarters >= first, x[:, ahead], center.get(name, 0.0)) for name, x in simulated.items()}


def baseline_of_economy(economy: fvframe.Economy, rate_shift: float, history: Quarterly) -> Quarterly:
    """Return the economy's projections less their shift, with the record before their first year."""
    projections = economy.projections
    assert projections is not None
    projected = Baseline(
        projections.source,
        economy.vintage,
        first_year=projections.first_year,
        house_price_growth=projections.house_price_growth,
        unemployment=projections.unemployment,
        ten_year=tuple(rate - rate_shift for rate in projections.ten_year),
        one_year=tuple(rate - rate_shift for rate in projections.short_rate),
    ).quarterly()
    quarters = np.arange(min(history.first, projected.first), projected.last + 1)
    recorded = quarters < min(projected.first, history.last + 1)
    series = {n: np.where(recorded, history.at(n, quarters), projected.at(n, quarters)) for n in projected.series}
    return Quarterly(projected.source, int(quarters[0]), series)


def baseline_of_curve(curve: fvframe.Curve, day: int, history: Quarterly, known_to: int) -> Quarterly:
    """Build a baseline from the forward rates of a curve of the quarter `day`. Its spot rates hold before then."""
    quarters = np.arange(day, day + _BUILT_QUARTERS)
    years = (quarters - day) / 4
    rates = {"one_year": _forward_par_yields(curve, years, 1), "ten_year": _forward_par_yields(curve, years, 10)}
    return _with_normal_economy("The discount curve's forward rates", quarters, rates, history, known_to)


def baseline_of_record(history: Quarterly, known_to: int) -> Quarterly:
    """Build a baseline in which the last recorded rates hold."""
    quarters = np.arange(known_to + 1, known_to + 1 + _BUILT_QUARTERS)
    rates = {name: np.full(len(quarters), history.at(name, known_to)) for name in TREASURY_RATES}
    return _with_normal_economy("The last recorded Treasury rates", quarters, rates, history, known_to)


def _forward_par_yields(curve: fvframe.Curve, starts: Array, years: int) -> Array:
    factors = curve.factors(starts[:, None] + np.arange(2 * years + 1) / 2)
    return np.asarray(2 * (factors[:, 0] - factors[:, -1]) / factors[:, 1:].sum(axis=1))


def _with_normal_economy(
    source: str, quarters: np.ndarray, rates: dict[str, Array], history: Quarterly, known_to: int
) -> Quarterly:
    last = float(history.at("unemployment", known_to))
    series = rates | {
        "unemployment": np.interp(quarters - known_to, [0, _QUARTERS_TO_NORMAL], [last, NORMAL_UNEMPLOYMENT]),
        "house_price_growth": np.full(len(quarters), (1 + NORMAL_HOUSE_PRICE_GROWTH) ** 0.25 - 1),
    }
    assumed = (
        f"house price growth of {NORMAL_HOUSE_PRICE_GROWTH:.0%} a year, and unemployment that moves from {last:.1%} "
        f"to {NORMAL_UNEMPLOYMENT:.1%} in {_QUARTERS_TO_NORMAL // 4} years"
    )
    return Quarterly(f"{source}, with assumed {assumed}", int(quarters[0]), series)
