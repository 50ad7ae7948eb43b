"""From amounts at any times to lines of equal periods."""

import math
from collections.abc import Iterable

import attrs
import numpy as np

from fvframe.market.curves import Array, Curve
from fvframe.reading.record import Reading

DAYS = 365
_USUAL = (1, 2, 4, 12, 24)


@attrs.frozen(eq=False)
class Dated:
    """Each line's amounts, at `years` from the moment to which they are discounted."""

    years: Array
    lines: dict[str, Array]
    reading: Reading | None = None
    disbursed_by_fiscal_year: tuple[float, ...] | None = None


def periods_per_year(times: Iterable[Array], asked: int) -> int:
    """The fewest periods a year on which all these times fall, starting from the spec's; or else days."""
    later = np.concatenate([years[years > 0] for years in times])
    counts = sorted({math.lcm(asked, count) for count in _USUAL})
    fitting = (n for n in counts if n <= DAYS and np.allclose(later * n, np.round(later * n), rtol=0, atol=1e-3))
    return next(fitting, DAYS)


def by_period(years: Array, amounts: Array, per_year: int, curve: Curve) -> Array:
    """An amount from before period 0, such as a commitment fee, is carried to it with interest at Treasury's rate."""
    carried = amounts / curve.factors(np.maximum(-years, 0))
    return np.bincount(np.round(np.maximum(years, 0) * per_year).astype(int), carried).astype(np.float64)
