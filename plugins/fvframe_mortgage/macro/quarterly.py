"""Economic series by quarter."""

from collections.abc import Mapping

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fvframe_mortgage.arrays import Array


@attrs.frozen(eq=False)
class Quarterly:
    """This holds series as fractions from the quarter `first` on

    House price growth is over the quarter, and the others are its averages.
    """

    source: str
    first: int
    series: Mapping[str, Array]

    @property
    def last(self) -> int:
        """This is the last quarter that the series cover."""
        return self.first + len(self.series["ten_year"]) - 1

    def at(self, name: str, quarters: ArrayLike) -> Array:
        """Return a series in some quarters. Its first value holds before it starts, and its last after it ends."""
        return np.asarray(self.series[name][np.clip(quarters, self.first, self.last) - self.first])

    def until(self, last: int) -> "Quarterly":
        """Return the series up to and including a quarter."""
        return attrs.evolve(self, series={name: x[: last - self.first + 1] for name, x in self.series.items()})
