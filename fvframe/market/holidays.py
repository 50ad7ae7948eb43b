"""The days on which the Treasury market is closed."""

import datetime
from typing import Any

import numpy as np

# A month, a weekday, and which one of the month; -1 is the last of the month before.
_FLOATING = ((1, "Mon", 2), (2, "Mon", 2), (6, "Mon", -1), (9, "Mon", 0), (10, "Mon", 1), (11, "Thu", 3))
_FIXED = ((1, 1), (6, 19), (7, 4), (11, 11), (12, 25))


def closed_between(last_open: datetime.date, day: datetime.date) -> bool:
    """Tell whether every day after `last_open`, up to and including `day`, is a weekend day or a holiday."""
    holidays = [holiday for year in {last_open.year, day.year} for holiday in _holidays(year)]
    one = datetime.timedelta(1)
    return not np.busday_count(last_open + one, day + one, holidays=holidays)


def _holidays(year: int) -> list[datetime.date]:
    floating: list[Any] = [
        np.busday_offset(f"{year:04}-{month:02}", nth, "forward", day).item() for month, day, nth in _FLOATING
    ]
    fixed = [datetime.date(year, month, day) for month, day in _FIXED]
    observed = [day + datetime.timedelta({5: -1, 6: 1}.get(day.weekday(), 0)) for day in fixed]
    return [*floating, *observed, _easter(year) - datetime.timedelta(2)]


def _easter(year: int) -> datetime.date:
    """Return the Sunday after the first full moon of spring, by the Gregorian calendar's tables."""
    cycle, century = year % 19, year // 100
    moon = (19 * cycle + 15 + century - century // 4 - (8 * century + 13) // 25) % 30
    full = datetime.date(year, 3, 21) + datetime.timedelta(moon - (moon == 29 or (moon == 28 and cycle > 10)))
    return full + datetime.timedelta(7 - (full.weekday() + 1) % 7)
