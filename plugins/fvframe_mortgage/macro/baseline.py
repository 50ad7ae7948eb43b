"""The path that simulations are centered on: a TOML file, or CBO's economic projections as published."""

from pathlib import Path

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fvframe import InputError, Rate, setting
from fvframe.toolkit import Series, read_parameters, read_time_series
from fvframe_mortgage.arrays import Array
from fvframe_mortgage.files import DATA, is_toml
from fvframe_mortgage.macro.quarterly import Quarterly

# The labels are those of CBO's workbook and of its CSV files.
_SERIES = {
    "house_prices": Series(r"fhfa", "the FHFA house price index", 10, 1e5),
    "unemployment": Series(r"^unemployment rate", "the unemployment rate", 0.5, 50),
    "ten_year": Series(r"10 year treasury|treasury note rate 10yr", "the 10-year Treasury rate", 0.2, 30),
    "one_year": Series(r"3 month treasury|treasury bill rate 3mo", "the 3-month Treasury rate", -1, 30),
}


@attrs.frozen
class Baseline:
    """A baseline has a value of each series for each calendar year. The last holds from then on."""

    source: str
    vintage: int
    first_year: int = setting("The year of the first values.", minimum=1900, maximum=2200)
    house_price_growth: tuple[Rate, ...] = setting("From the year's start to its end.", minimum=-0.5, maximum=0.5)
    unemployment: tuple[Rate, ...] = setting("The year's average.", minimum=0, maximum=0.5)
    ten_year: tuple[Rate, ...] = setting("The average 10-year Treasury rate.", minimum=0, maximum=0.3)
    one_year: tuple[Rate, ...] = setting("The average one-year Treasury rate.", minimum=0, maximum=0.3)

    def __attrs_post_init__(self) -> None:
        years = len(self.house_price_growth)
        if not 1 <= years <= 200:
            raise InputError("Give from 1 to 200 years.", key="house_price_growth")
        for name in ("unemployment", "ten_year", "one_year"):
            if len(getattr(self, name)) != years:
                raise InputError(f"Give {years} values, as house_price_growth has.", key=name)

    def quarterly(self) -> Quarterly:
        """Return the baseline by quarter."""
        series = {name: _by_quarter(getattr(self, name)) for name in ("unemployment", "ten_year", "one_year")}
        series["house_price_growth"] = np.repeat((1 + np.array(self.house_price_growth)) ** 0.25 - 1, 4)
        return Quarterly(self.source, self.first_year * 4, series)


def read_baseline(path: Path | None, bundled: str) -> Quarterly:
    """Read a baseline from TOML, or from CBO's economic projections. With no path, read the bundled file."""
    if path is None or is_toml(path):
        return read_parameters(path, DATA / bundled, Baseline).quarterly()
    found = read_time_series(path, _SERIES)
    prices, *rates = (found.values[name] for name in _SERIES)
    if found.by_quarter:
        growth = np.diff(np.log(prices))
        growth = np.append(growth[0], growth)
    else:
        # Growth between two years' averages runs from the middle of one to the middle of the next.
        growth = np.pad(np.repeat(np.diff(np.log(prices)) / 4, 4), 2, mode="edge")
        rates = [_by_quarter(x) for x in rates]
    series = {name: np.maximum(x, 0) / 100 for name, x in zip(list(_SERIES)[1:], rates, strict=True)}
    first = found.first * (1 if found.by_quarter else 4)
    return Quarterly(path.name, first, series | {"house_price_growth": np.expm1(growth)})


def _by_quarter(averages: ArrayLike) -> Array:
    """Interpolate on a straight line from the middle of each year to the next."""
    values = np.asarray(averages)
    return np.asarray(np.interp(np.arange(4 * len(values)), 4 * np.arange(len(values)) + 1.5, values))
