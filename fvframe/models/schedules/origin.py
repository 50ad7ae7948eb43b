"""Finds the moment to which a schedule is discounted, and each row's time from it.

FCRA discounts to the time of disbursement, so that moment is the first disbursement where there is one.
"""

import calendar
import datetime

import attrs
import numpy as np
from numpy.typing import NDArray

from fvframe.basics.errors import InputError
from fvframe.basics.messages import Message, note
from fvframe.market.curves import Array
from fvframe.models.schedules.clock import Clock
from fvframe.models.schedules.labels import PER_YEAR, fiscal_time
from fvframe.models.schedules.roles import Warn

_TO_DISBURSEMENT = "discounted-to-first-disbursement"


@attrs.frozen
class Opening:
    """This is a loan that a table shows only as its opening balance."""

    dollars: float
    row: int
    """The loan's first row."""
    lead: float | None
    """The years from the loan to that row. None stands for one period."""


def years_from_origin(
    clock: Clock,
    disbursed: NDArray[np.bool_],
    opening: Opening | None,
    start: datetime.date | None,
    cohort: int,
    per_year: int,
    warn: Warn,
) -> tuple[Array, str]:
    """Return each row's time in years, and the origin in words."""
    if clock.unit == "date":
        return _dated(clock, disbursed, opening, start, cohort, warn)
    if start:
        raise InputError("Only for a file whose rows have dates. Remove it.", key="start", code="unused-setting")
    at, length = clock.at, 1 / PER_YEAR.get(clock.unit, per_year)
    zero = 0.0
    if clock.calendar:
        zero = cohort if clock.unit == "year" else at.min()

    def words(time: float) -> str:
        return _in_words(clock, time, length)

    if opening:
        lead = min(np.diff(np.unique(at)), default=length) if opening.lead is None else opening.lead
        years = at - at[opening.row] + lead
        return np.maximum(years, 0) if lead < 0 else years, f"the opening balance, in {words(at[opening.row] - lead)}"
    if disbursed.any():
        first = at[disbursed].min()
        if first > zero == at.min() and (clock.unit == "year" or not clock.calendar):
            text = (
                f"The first disbursement is in {words(first)}, and all is discounted to {words(zero)}, the first row. "
                "FCRA discounts to the time of disbursement. For that, remove the rows before it or give dates."
            )
            warn(Message(text, "discounted-to-first-row"))
            return at - zero, words(zero)
        if first != zero and not clock.calendar:
            text = f"There is no row for {words(0)}, so all is discounted to the disbursement in {words(first)}."
            warn(note(text, _TO_DISBURSEMENT))
        elif clock.calendar:
            _check_cohort(first, words(first), cohort, "", warn)
        return at - first, f"the first disbursement, in {words(first)}"
    origin = min(zero, at.min())
    if at.min() > origin:
        remedy = "change program.cohort" if clock.calendar else "count the rows from 0"
        text = (
            f"The first row is {words(at.min())}, and all is discounted to {words(origin)}, when the loans are taken "
            f"to be made. If they are made in {words(at.min())}, {remedy}."
        )
        warn(Message(text, "discounted-before-first-row"))
    elif clock.calendar:
        _check_cohort(origin, words(origin), cohort, "Add a row for the time when they are made.", warn)
    return at - origin, words(origin)


def disbursed_by_fiscal_year(
    clock: Clock, years: Array, disbursed: Array, opening_balance: float, cohort: int
) -> tuple[float, ...] | None:
    """Return the share of the loans disbursed in each fiscal year, or None if the rows only count periods.

    Where no row holds a disbursement, the loans are made at the origin. A schedule that starts before the cohort's
    year is taken as a pattern, and its years count from its own first disbursement.
    """
    if not clock.calendar:
        return None
    times = clock.at
    if clock.unit == "date":
        times = np.array([fiscal_time(day.year, day.month) + (day.day - 1) / 372 for day in _days(clock)])
    nearest = np.abs(years).argmin()
    times = np.append(times, times[nearest] - years[nearest])
    dollars = np.append(disbursed, opening_balance or not disbursed.any())
    fiscal_years = np.floor(times[dollars > 0] + 1e-6).astype(int)
    shares = np.bincount(fiscal_years - min(cohort, fiscal_years.min()), dollars[dollars > 0] / dollars.sum())
    return tuple(shares.tolist())


def elapsed_years(clock: Clock) -> Array:
    """Return each row's time in years from the earliest row."""
    if clock.unit == "date":
        return _years_between(min(_days(clock)), _days(clock))
    return np.asarray(clock.at - clock.at.min())


def _days(clock: Clock) -> list[datetime.date]:
    return [datetime.date.fromordinal(int(ordinal)) for ordinal in clock.at]


def _in_words(clock: Clock, time: float, length: float) -> str:
    if not clock.calendar:
        return f"{clock.unit} {round(time / length, 6) + 0:.6g}"
    year, part = divmod(round(time / length), round(1 / length))
    if clock.unit == "month":
        return f"{calendar.month_name[(part + 9) % 12 + 1]} {year - (part < 3)}"
    return f"{time:g}" if clock.unit == "year" else f"{clock.unit} {part + 1} of fiscal year {year}"


def _check_cohort(time: float, words: str, cohort: int, remedy: str, warn: Warn) -> None:
    """Say so if the origin is outside the cohort's fiscal or calendar year. A `remedy` marks an assumed origin."""
    if cohort - 1e-9 <= time < cohort + 1.25 and time != cohort + 1:
        return
    if remedy:
        text = f"The cohort is {cohort}, but the loans are taken to be made at the first row, {words}. {remedy}"
        warn(Message(text, "made-at-first-row"))
    else:
        text = f"The cohort is {cohort}, and all is discounted to the first disbursement, in {words}."
        warn(note(text, _TO_DISBURSEMENT))


def _dated(
    clock: Clock,
    disbursed: NDArray[np.bool_],
    opening: Opening | None,
    start: datetime.date | None,
    cohort: int,
    warn: Warn,
) -> tuple[Array, str]:
    days = _days(clock)
    if start:
        return _years_between(start, days), f"{start}, as `start` says"
    if opening:
        origin = _before_first_row(sorted({day for day in days if day >= days[opening.row]}), opening.lead)
        return _years_between(origin, days), f"the opening balance, on {origin}"
    origin = min((day for day, lends in zip(days, disbursed, strict=True) if lends), default=min(days))
    time = fiscal_time(origin.year, origin.month) + 1e-6
    if disbursed.any():
        _check_cohort(time, f"{origin:%B %Y}", cohort, "", warn)
    else:
        _check_cohort(time, str(origin), cohort, "If they are not, give their day as cash_flows.start.", warn)
    return _years_between(origin, days), f"the first {'disbursement' if disbursed.any() else 'row'}, on {origin}"


def _before_first_row(days: list[datetime.date], years: float | None) -> datetime.date:
    """Go back so many years from the first day, or else one period, keeping the day of the month where that fits."""
    if len(days) < 2:
        message = "Missing. One payment does not show when the loan is made. Give the day."
        raise InputError(message, key="start", code="missing-key")
    first, second = days[:2]
    gap, slack = ((second - first).days, 5) if years is None else (round(years * 365.25), 1)
    months = round(gap / 30.44)
    if not months or abs(gap - months * 30.44) > slack:
        return first - datetime.timedelta(gap)
    usual = first.day
    if first == _months_later(first, 0, 31):  # after 28 February, the next row shows the usual day
        usual = 31 if second == _months_later(second, 0, 31) else second.day
    return _months_later(first, -months, usual)


def _months_later(day: datetime.date, months: int, day_of_month: int) -> datetime.date:
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return datetime.date(year, month + 1, min(day_of_month, calendar.monthrange(year, month + 1)[1]))


def _years_between(origin: datetime.date, days: list[datetime.date]) -> Array:
    """Count twelfths of a year if all fall on one day of the month. Otherwise count whole years, and then days."""
    usual = max(day.day for day in (origin, *days))
    if all(day == _months_later(day, 0, usual) for day in (origin, *days)):
        return np.array([(day.year - origin.year) + (day.month - origin.month) / 12 for day in days])

    def years(day: datetime.date) -> float:
        whole = day.year - origin.year - ((day.month, day.day) < (origin.month, origin.day))
        last, following = (_months_later(origin, 12 * count, origin.day) for count in (whole, whole + 1))
        return whole + (day - last) / (following - last)

    return np.array([years(day) for day in days])
