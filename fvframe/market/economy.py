"""A budget year's economy: one record from which curves, Treasury-linked rates and models' baselines all come."""

import functools
from pathlib import Path
from typing import Literal, Self

import attrs

from fvframe.basics.bundled import BUNDLED
from fvframe.basics.errors import InputError
from fvframe.basics.rates import Rate
from fvframe.basics.settings import setting
from fvframe.market.curves import by_years
from fvframe.reading.structure import read_settings

FILE = "_economy.toml"
SERIES = ("short_rate", "ten_year", "unemployment", "house_price_growth", "wage_growth", "inflation")


def check_maturities(rates: dict[str, float]) -> None:
    """Refuse a table of rates whose keys are not maturities."""
    by_years(rates)


@attrs.frozen
class NamedCurve:
    """These are an economy's discount rates, with where they came from."""

    kind: Literal["published", "assumed", "fitted"] = setting("What kind of input the rates are.")
    source: str = setting("The source, the reason, or what they were fitted to.")
    par_yields: dict[str, Rate] = setting("As in `[discount]`.", minimum=-0.5, maximum=1, check=check_maturities)


@attrs.frozen
class Projections:
    """Each series has a value for each calendar year. The first holds before them, and the last from then on."""

    source: str = setting("Whose projections, and of what date.")
    first_year: int = setting("The year of the first values.", minimum=1900, maximum=2200)
    short_rate: tuple[Rate, ...] = setting("The average 3-month Treasury rate.", minimum=-0.1, maximum=0.3)
    ten_year: tuple[Rate, ...] = setting("The average 10-year Treasury rate.", minimum=-0.1, maximum=0.3)
    unemployment: tuple[Rate, ...] = setting("The year's average.", minimum=0, maximum=0.5)
    house_price_growth: tuple[Rate, ...] = setting("From the year's start to its end.", minimum=-0.5, maximum=0.5)
    wage_growth: tuple[Rate, ...] = setting("Over the year before.", minimum=-0.25, maximum=0.25)
    inflation: tuple[Rate, ...] = setting("Of consumer prices, over the year before.", minimum=-0.25, maximum=0.25)

    def __attrs_post_init__(self) -> None:
        if not 1 <= len(self.ten_year) <= 200:
            raise InputError("Give from 1 to 200 years.", key="ten_year")
        for name in SERIES:
            if len(getattr(self, name)) != len(self.ten_year):
                raise InputError(f"Give {len(self.ten_year)} values, as ten_year has.", key=name)

    def at(self, series: str, year: int) -> float:
        """Return one series' value in a calendar year."""
        values: tuple[float, ...] = getattr(self, series)
        return values[min(max(year - self.first_year, 0), len(values) - 1)]

    def shifted(self, by: float) -> Self:
        """Return the projections with this added to the Treasury rates."""
        moved = {name: tuple(rate + by for rate in getattr(self, name)) for name in ("short_rate", "ten_year")}
        return attrs.evolve(self, **moved)  # type: ignore[arg-type]


@attrs.frozen
class Economy:
    """This is a budget year's economy, as a catalog's `_economy.toml` gives it."""

    vintage: int = setting("The budget year.", minimum=1900, maximum=2200)
    curves: dict[str, NamedCurve] = setting("By the name that `discount.curve` takes. The first is the default.")
    projections: Projections | None = setting("What models take as their baseline.", default=None)
    mortgage_spread: Rate | None = setting(
        "The market's mortgage rate less the 10-year Treasury rate.", default=None, minimum=0, maximum=0.1
    )
    notes: tuple[str, ...] = setting("What a reader of results in this economy should know.", default=())

    def __attrs_post_init__(self) -> None:
        if not self.curves:
            raise InputError("The table is empty. Give at least one curve.", key="curves")

    def shifted(self, by: float) -> Self:
        """Return the economy with this added to its projected Treasury rates."""
        return attrs.evolve(self, projections=self.projections.shifted(by)) if by and self.projections else self


def bundled_economies() -> dict[str, Path]:
    """Return each bundled catalog's economy file, by the catalog's name. The newest is also `latest`."""
    found = {path.parent.name: path for path in sorted(BUNDLED.glob(f"*/{FILE}"))}
    if baselines := [name for name in found if name.startswith("baseline-")]:
        found["current-law"] = found[max(baselines)]
    return found | ({"latest": found[max(found)]} if found else {})


def read_economy(path: Path) -> Economy:
    """Read an economy file, or reuse the last reading if the file has not changed."""
    found = path.stat()
    return _read(path, found.st_mtime_ns, found.st_size)


@functools.lru_cache(maxsize=16)  # each program of a catalog names the same file
def _read(path: Path, *_version: int) -> Economy:
    return read_settings(path, Economy)
