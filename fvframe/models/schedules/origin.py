"""The moment to which a schedule is discounted, and each row's time from it.

FCRA discounts to the time of disbursement, so that moment is the first disbursement where there is one.
"""

import calendar
import datetime
from collections.abc import Callable

import attrs
import numpy as np
from numpy.typing import NDArray

from fvframe.basics.errors import InputError
from fvframe.basics.messages import note
from fvframe.market.curves import Array
from fvframe.models.schedules.clock import Clock, day_of
from fvframe.models.schedules.labels import PER_YEAR, fiscal_time

Warn = Callable[[str], None]


@attrs.frozen(eq=False)
class Loaned:
    """What a schedule shows of when its loans are made."""

    disbursed: NDArray[np.bool_]
    """The rows that hold a disbursement."""
    first_payment: int | None = None
    """For an amortization table with no such row, that of the first payment. The loan is made a period earlier."""


def years_from_origin(
    clock: Clock, loaned: Loaned, start: datetime.date | None, cohort: int, per_year: int, warn: Warn
) -> tuple[Array, str]:
    """Each row's time in years, and the origin in words."""
    if clock.unit == "date":
        return _dated(clock, loaned, start, cohort, warn)
    if start:
        raise InputError("Only for a file whose rows have dates. Remove it.", key="start")
    at, length = clock.at, 1 / PER_YEAR.get(clock.unit, per_year)
    zero = (cohort if clock.unit == "year" else at.min()) if clock.calendar else 0.0

    def words(time: float) -> str:
        return _in_words(clock, time, length)

    if loaned.first_payment is not None:
        origin = at[loaned.first_payment] - min(np.diff(np.unique(at)), default=length)
        return at - origin, "the opening balance, one period before the first payment"
    if loaned.disbursed.any():
        first = at[loaned.disbursed].min()
        if first > zero == at.min() and (clock.unit == "year" or not clock.calendar):
            warn(
                f"The first disbursement is in {words(first)}, and all is discounted to {words(zero)}, the first row. "
                "FCRA discounts to the time of disbursement; for that, remove the rows before it or give dates."
            )
            return at - zero, words(zero)
        if first != zero and not clock.calendar:
            warn(
                note(
                    f"There is no row for {words(0)}, so all is discounted to the disbursement in {words(first)}.",
                    "discounted-to-first-disbursement",
                )
            )
        elif clock.calendar:
            _note_cohort(first, words(first), cohort, warn)
        return at - first, f"the first disbursement, in {words(first)}"
    origin = min(zero, at.min())
    if at.min() > origin:
        warn(
            f"The first row is {words(at.min())}, and all is discounted to {words(origin)}, when the loans are taken "
            f"to be made. If they are made in {words(at.min())}, "
            + ("change program.cohort." if clock.calendar else "count the rows from 0.")
        )
    elif clock.calendar:
        _warn_of_first_row(origin, words(origin), cohort, "Add a row for the time when they are made.", warn)
    return at - origin, words(origin)


def disbursed_by_fiscal_year(clock: Clock, years: Array, disbursed: Array, cohort: int) -> tuple[float, ...] | None:
    """Return the share of the loans disbursed in each fiscal year, or None if the rows only count periods.

    Where no row holds a disbursement, the loans are made at the origin. A schedule that starts before the cohort's
    year is taken as a pattern, and its years count from its own first disbursement.
    """
    if not clock.calendar:
        return None
    if clock.unit == "date":
        days = [day_of(ordinal) for ordinal in clock.at]
        times = np.array([fiscal_time(day.year, day.month) + (day.day - 1) / 372 for day in days])
    else:
        times = clock.at
    if disbursed.any():
        times, weights = times[disbursed > 0], disbursed[disbursed > 0]
    else:
        nearest = np.abs(years).argmin()
        times, weights = np.array([times[nearest] - years[nearest]]), np.ones(1)
    fiscal_years = np.floor(times + 1e-6).astype(int)
    shares = np.bincount(fiscal_years - min(cohort, fiscal_years.min()), weights / weights.sum())
    return tuple(shares.tolist())


def _in_words(clock: Clock, time: float, length: float) -> str:
    if not clock.calendar:
        return f"{clock.unit} {time / length:.6g}"
    year, part = divmod(round(time / length), round(1 / length))
    if clock.unit == "month":
        return f"{calendar.month_name[(part + 9) % 12 + 1]} {year - (part < 3)}"
    return f"{time:g}" if clock.unit == "year" else f"{clock.unit} {part + 1} of fiscal year {year}"


def _is_in_cohort(time: float, cohort: int) -> bool:
    """In the fiscal year, or in the calendar year of that number."""
    return cohort - 1e-9 <= time < cohort + 1.25 and time != cohort + 1


def _note_cohort(time: float, words: str, cohort: int, warn: Warn) -> None:
    if not _is_in_cohort(time, cohort):
        warn(
            note(
                f"The cohort is {cohort}, and all is discounted to the first disbursement, in {words}.",
                "discounted-to-first-disbursement",
            )
        )


def _warn_of_first_row(time: float, words: str, cohort: int, remedy: str, warn: Warn) -> None:
    if not _is_in_cohort(time, cohort):
        warn(f"The cohort is {cohort}, but the loans are taken to be made at the first row, {words}. {remedy}")


def _dated(clock: Clock, loaned: Loaned, start: datetime.date | None, cohort: int, warn: Warn) -> tuple[Array, str]:
    days = [day_of(ordinal) for ordinal in clock.at]
    if start:
        return years_between(start, days), f"{start}, as `start` says"
    if loaned.first_payment is not None:
        origin = _one_period_before(days[loaned.first_payment], days)
        return years_between(origin, days), f"the opening balance on {origin}, one period before the first payment"
    origin = day_of(clock.at[loaned.disbursed].min() if loaned.disbursed.any() else clock.at.min())
    time = fiscal_time(origin.year, origin.month) + 1e-6
    if loaned.disbursed.any():
        _note_cohort(time, f"{origin:%B %Y}", cohort, warn)
    else:
        _warn_of_first_row(time, str(origin), cohort, "If they are not, give their day as cash_flows.start.", warn)
    return years_between(origin, days), f"the first {'disbursement' if loaned.disbursed.any() else 'row'}, on {origin}"


def _one_period_before(first: datetime.date, days: list[datetime.date]) -> datetime.date:
    later = min((day for day in days if day > first), default=None)
    if later is None:
        raise InputError("Missing. One payment does not show when the loan is made. Give the day.", key="start")
    gap = (later - first).days
    months = round(gap / 30.44)
    if not months or abs(gap - months * 30.44) > 5:
        return first - (later - first)
    # After 28 February, the next payment shows whether they fall on the 28th or at each month's end.
    usual = first.day if not _ends_month(first) else 31 if _ends_month(later) else later.day
    return _months_later(first, -months, usual)


def _months_later(day: datetime.date, months: int, day_of_month: int) -> datetime.date:
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return datetime.date(year, month + 1, min(day_of_month, calendar.monthrange(year, month + 1)[1]))


def _ends_month(day: datetime.date) -> bool:
    return day.day == calendar.monthrange(day.year, day.month)[1]


def years_between(origin: datetime.date, days: list[datetime.date]) -> Array:
    """Twelfths of a year if all fall on one day of the month. Otherwise whole years, then days as a share of one."""
    usual = max(day.day for day in (origin, *days))
    if all(day == _months_later(day, 0, usual) for day in (origin, *days)):
        return np.array([(day.year - origin.year) + (day.month - origin.month) / 12 for day in days])

    def years(day: datetime.date) -> float:
        whole = day.year - origin.year - ((day.month, day.day) < (origin.month, origin.day))
        last, following = (_months_later(origin, 12 * count, origin.day) for count in (whole, whole + 1))
        return whole + (day - last) / (following - last)

    return np.array([years(day) for day in days])
