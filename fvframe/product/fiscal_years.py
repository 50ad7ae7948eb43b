"""Federal fiscal years, which run from 1 October to 30 September and are named for the year in which they end."""

import datetime
from collections.abc import Sequence

When = int | datetime.date
"""A fiscal year, or a day."""

_QUARTER_STARTS = ((-1, 10), (0, 1), (0, 4), (0, 7), (0, 10))  # years after the fiscal year's name, and month


def fiscal_year(when: When) -> int:
    """Return the fiscal year that a day falls in."""
    if isinstance(when, int):
        return when
    return when.year + 1 if when.month >= 10 else when.year


def first_day(when: When) -> datetime.date:
    """Return the first day of a fiscal year, or the day itself."""
    return datetime.date(when - 1, 10, 1) if isinstance(when, int) else when


def last_day(when: When) -> datetime.date:
    """Return the last day of a fiscal year, or the day itself."""
    return datetime.date(when, 9, 30) if isinstance(when, int) else when


def share_committed_before(day: datetime.date, by_quarter: Sequence[float] | None) -> float:
    """Return the share of a fiscal year's loans that are committed before this day of it."""
    year = fiscal_year(day)
    starts = [datetime.date(year + offset, month, 1) for offset, month in _QUARTER_STARTS]
    if by_quarter is None:
        return (day - starts[0]) / (starts[-1] - starts[0])
    committed = 0.0
    for share, start, end in zip(by_quarter, starts, starts[1:], strict=False):
        committed += share * min(max((day - start) / (end - start), 0), 1)
    return committed / sum(by_quarter)
