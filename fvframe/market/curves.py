"""Treasury curves: zero rates by maturity, and their bootstrap from par yields."""

import re
from collections.abc import Mapping
from typing import Self

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from fvframe.basics import limits
from fvframe.basics.errors import InputError
from fvframe.basics.roots import root_between

Array = NDArray[np.float64]


@attrs.frozen
class Curve:
    """A curve holds annual effective zero rates at `years`. The first rate holds before them, and the last beyond."""

    years: tuple[float, ...]
    rates: tuple[float, ...]
    constant_forwards: bool = False
    """If true, the forward rate is constant between two points, as in a bootstrap. If not, zero rates are linear."""

    @classmethod
    def flat(cls, rate: float) -> Self:
        """Make a curve with one rate for every maturity."""
        return cls((1.0,), (rate,))

    @classmethod
    def from_par_yields(cls, yields: Mapping[float, float]) -> Self:
        """Bootstrap bond-equivalent par yields, keyed by years, so that each security prices at par."""
        curve = cls((), (), constant_forwards=True)
        for maturity in sorted(yields):
            rate = _zero_rate_at_par(curve, maturity, yields[maturity])
            curve = attrs.evolve(curve, years=(*curve.years, maturity), rates=(*curve.rates, rate))
        return curve

    def zero_rates(self, years: ArrayLike) -> Array:
        """Return the annual effective rate on a dollar paid after so many years."""
        inside = np.clip(np.asarray(years, dtype=np.float64), self.years[0], self.years[-1])
        if not self.constant_forwards:
            return np.asarray(np.interp(inside, self.years, self.rates))
        log_growth = np.interp(inside, self.years, np.log1p(self.rates) * self.years)
        return np.asarray(np.expm1(log_growth / inside))

    def factors(self, years: ArrayLike) -> Array:
        """Return the present value of a dollar paid after so many years."""
        return np.asarray((1 + self.zero_rates(years)) ** -np.asarray(years, dtype=np.float64))

    def par_yield(self, years: float, payments_per_year: int = 2, start: float = 0.0) -> float:
        """Return the nominal rate of a bullet loan that is worth par, if it is made `start` years from now."""
        dates = np.arange(years, 1e-9, -1 / payments_per_year)[::-1]
        factors = self.factors(start + dates) / self.factors(start)
        return float((1 - factors[-1]) / (np.diff(dates, prepend=0) @ factors))

    def shifted(self, by: float) -> "Curve":
        """Return the curve with this added to every zero rate."""
        return _Shifted(self.years, tuple(rate + by for rate in self.rates), base=self, by=by) if by else self

    def forward(self, years: float) -> "Curve":
        """Return the curve that this one's forward rates give for so many years from now."""
        if not years:
            return self
        ahead = _Forward(self.years, self.rates, base=self, start=years)
        return attrs.evolve(ahead, rates=tuple(ahead.zero_rates(self.years).tolist()))


# These two ask their base for every rate: joining their own points again would not be exact between them.
@attrs.frozen(kw_only=True)
class _Shifted(Curve):
    base: Curve
    by: float

    def zero_rates(self, years: ArrayLike) -> Array:
        return self.base.zero_rates(years) + self.by


@attrs.frozen(kw_only=True)
class _Forward(Curve):
    base: Curve
    start: float

    def zero_rates(self, years: ArrayLike) -> Array:
        later = np.maximum(np.asarray(years, dtype=np.float64), 1 / 3660)
        return np.asarray((self.base.factors(self.start) / self.base.factors(self.start + later)) ** (1 / later) - 1)


@attrs.frozen(kw_only=True)
class Rediscounted(Curve):
    """In a reestimate, this curve discounts at `actual`, while borrowers' rates still follow `assumed`."""

    actual: Curve
    assumed: Curve

    @property
    def start(self) -> float:
        """This is how many years ahead of its own date the assumed curve starts."""
        return getattr(self.assumed, "start", 0.0)

    def zero_rates(self, years: ArrayLike) -> Array:
        """Return the actual zero rates."""
        return self.actual.zero_rates(years)

    def par_yield(self, years: float, payments_per_year: int = 2, start: float = 0.0) -> float:
        """Return the assumed par yield, since it set the borrowers' rates."""
        return self.assumed.par_yield(years, payments_per_year, start)

    def shifted(self, by: float) -> Curve:
        """Return the assumed curve, shifted."""
        return self.assumed.shifted(by)


def _zero_rate_at_par(known: Curve, maturity: float, par_yield: float) -> float:
    if maturity < 1:
        # A bill pays no coupon: simple interest, compounded once if it passes the half year.
        growth = (1 + par_yield * min(maturity, 0.5)) * (1 + par_yield * max(maturity - 0.5, 0))
        return float(growth ** (1 / maturity) - 1)
    dates = np.arange(maturity, 1e-9, -0.5)[::-1]
    payments = par_yield * np.diff(dates, prepend=0)
    payments[-1] += 1

    def above_par(rate: float) -> float:
        trial = attrs.evolve(known, years=(*known.years, maturity), rates=(*known.rates, rate))
        return float(payments @ trial.factors(dates)) - 1

    # Bracketing near the yield first keeps deep negative rates, and their huge factors, out of the search.
    for low, high in ((par_yield - 0.02, par_yield + 0.02), (-0.6, 3.0)):
        if above_par(low) * above_par(high) <= 0:
            return root_between(above_par, low, high, 1e-15)
    raise InputError(f"No zero rate prices the {maturity:g}-year yield at par. Check it against its neighbors.")


def by_years(rates: Mapping[str, float]) -> dict[float, float]:
    """Turn rates keyed "6m" or "30y" into rates keyed by years, in rising order."""
    found: dict[float, float] = {}
    for tenor, rate in rates.items():
        written = re.fullmatch(r"(\d+(?:\.\d+)?) ?([my])", tenor.lower())
        years = float(written[1]) / (12 if written[2] == "m" else 1) if written else 0
        if not 1 / 366 <= years <= limits.YEARS:
            remedy = f'Write months or years up to {limits.YEARS}: 6m, 30y, or in quotes "1.5y".'
            raise InputError(f"Not a maturity. {remedy}", key=tenor, code="not-a-maturity")
        if years in found:
            raise InputError("This maturity is given twice. Keep one.", key=tenor)
        found[years] = rate
    if not found:
        raise InputError('The table is empty. Give at least one maturity, as in { 1y = "2%" }.')
    return dict(sorted(found.items()))
