"""The array type of the plugin, and the calendar of its quarters."""

import datetime
import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]

QUARTERS = 120
"""The longest term. Both papers estimate their equations on 30-year fixed-rate loans."""

_erfc = np.frompyfunc(math.erfc, 1, 1)


def normal_cdf(x: ArrayLike) -> Array:
    """Return the standard normal distribution function, without the time that importing SciPy's would take."""
    return np.asarray(_erfc(-np.asarray(x) / math.sqrt(2)), dtype=np.float64) / 2


def quarter_of(day: datetime.date) -> int:
    """Return the number of a day's quarter. Quarters are counted from year 0."""
    return day.year * 4 + (day.month - 1) // 3


def quarter_name(quarter: int) -> str:
    """Write a quarter's number as a name, such as 2013Q3."""
    return f"{quarter // 4}Q{quarter % 4 + 1}"


def last_day(quarter: int) -> datetime.date:
    """Return the last day of a quarter."""
    return datetime.date(quarter // 4, quarter % 4 * 3 + 3, 31 if quarter % 4 in (0, 3) else 30)


def origination(cohort: int) -> int:
    """Return the quarter in which a cohort's loans are all made. It ends on 31 March, in mid fiscal year."""
    return cohort * 4


def before_fiscal_year(year: int) -> int:
    """Return the quarter that ends on the 30 September before a fiscal year."""
    return year * 4 - 2


def fiscal_year_of(quarter: int) -> int:
    """Return the fiscal year in which a quarter falls."""
    return (quarter + 1) // 4
