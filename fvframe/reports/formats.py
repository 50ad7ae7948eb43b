"""How a figure is shown, and the choice of a unit of money."""

import math
import statistics
from collections.abc import Iterable

import attrs


@attrs.frozen
class Format:
    """How a number is shown. The number itself is never scaled, so a workbook's cell holds whole dollars."""

    digits: int = 0
    scale: float = 1.0
    name: str = ""
    """For a unit of money, its name, such as "millions of dollars"."""
    is_percent: bool = False
    has_commas: bool = True
    has_plus: bool = False

    def show(self, value: float | None) -> str:
        """Return a number as text. A figure that rounds to zero has no sign."""
        if value is None:
            return ""
        figure = value * 100 if self.is_percent else value / self.scale
        plus = "+" if self.has_plus and round(figure, self.digits) else ""
        commas = "," if self.has_commas else ""
        return f"{figure:{plus}z{commas}.{self.digits}f}" + ("%" if self.is_percent else "")

    @property
    def signed(self) -> "Format":
        """Return the same format for a change, with a plus sign on an increase."""
        return attrs.evolve(self, has_plus=True)

    @property
    def excel(self) -> str:
        """Return the same format as a spreadsheet writes it. Each comma at the end divides by a thousand."""
        code = "#,##0" if self.has_commas else "0"
        if self.digits:
            code += "." + "0" * self.digits
        return code + "%" if self.is_percent else code + "," * round(math.log(self.scale, 1000))


DOLLARS = Format(name="dollars")
COUNT = Format()
YEAR = Format(has_commas=False)
RATE = Format(2, is_percent=True, has_commas=False)
FINE_RATE = Format(4, is_percent=True, has_commas=False)

_MILLIONS = Format(1, 1e6, "millions of dollars")
_BILLIONS = Format(1, 1e9, "billions of dollars")


def money_unit(amounts: Iterable[float | None], *, detail: float | None = None, brief: bool = False) -> Format:
    """Choose the unit in which to show these dollar amounts together.

    The largest amount must fit a column, and an amount the size of `detail` must still show its first digits. By
    default `detail` is the median of the amounts that are not zero. A `brief` unit is the largest that the amounts
    reach, which keeps the labels of a chart short.
    """
    sizes = [abs(amount) for amount in amounts if amount] or [0.0]
    largest = max(sizes)
    detail = abs(detail or statistics.median(sizes))
    if brief:
        return next((unit for unit in (_BILLIONS, _MILLIONS) if largest >= unit.scale), DOLLARS)
    if largest < 1e7 or (largest < 1e10 and detail < 1e5):
        return DOLLARS
    if largest >= 1e13 or detail >= 2e10:
        return _BILLIONS
    if detail >= 1e9:
        return attrs.evolve(_MILLIONS, digits=0)
    return _MILLIONS if detail >= 1e6 else attrs.evolve(_MILLIONS, digits=2)
