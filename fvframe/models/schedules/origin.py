"""Finds the moment to which a schedule is discounted, and each row's time from it.

FCRA discounts to the time of disbursement, so that moment is the first disbursement where there is one.
"""

import calendar
import datetime

import numpy as np

from fvframe.basics.errors import InputError
from fvframe.basics.messages import Message, note
from fvframe.market.curves import Array
from fvframe.models.schedules.clock import Clock, months_later
from fvframe.models.schedules.labels import PER_YEAR, fiscal_time
from fvframe.models.schedules.lines import Lines

_TO_DISBURSEMENT = "discounted-to-first-disbursement"


def years_from_origin(lines: Lines, start: datetime.date | None) -> tuple[Array, str]:
    """Return each row's time in years, and the origin in words."""
    clock, opening, disbursed, warn = lines.clock, lines.opening, lines.disbursed > 0, lines.warn
    if clock.unit == "date":
        return _dated(lines, start)
    if start:
        raise InputError("Only for a file whose rows have dates. Remove it.", key="start", code="unused-setting")
    at, length = clock.at, 1 / PER_YEAR.get(clock.unit, lines.per_year)
    zero = 0.0
    if clock.calendar:
        zero = lines.program.cohort if clock.unit == "year" else at.min()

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
            _check_cohort(lines, first, words(first))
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
        _check_cohort(lines, origin, words(origin))
    return at - origin, words(origin)


def disbursed_by_fiscal_year(lines: Lines, years: Array) -> tuple[float, ...] | None:
    """Return the share of the loans disbursed in each fiscal year, or None if the rows only count periods.

    Where no row holds a disbursement, the loans are made at the origin. A schedule that starts before the cohort's
    year is taken as a pattern, and its years count from its own first disbursement.
    """
    clock, disbursed = lines.clock, lines.disbursed
    if not clock.calendar:
        return None
    times, nearest = clock.fiscal_years, np.abs(years).argmin()
    times = np.append(times, times[nearest] - years[nearest])
    dollars = np.append(disbursed, lines.opening_balance or not disbursed.any())
    fiscal_years = np.floor(times[dollars > 0] + 1e-6).astype(int)
    from_cohort = fiscal_years - min(lines.program.cohort, fiscal_years.min())
    return tuple(np.bincount(from_cohort, dollars[dollars > 0] / dollars.sum()).tolist())


def _in_words(clock: Clock, time: float, length: float) -> str:
    if not clock.calendar:
        return f"{clock.unit} {round(time / length, 6) + 0:.6g}"
    year, part = divmod(round(time / length), round(1 / length))
    if clock.unit == "month":
        return f"{calendar.month_name[(part + 9) % 12 + 1]} {year - (part < 3)}"
    return f"{time:g}" if clock.unit == "year" else f"{clock.unit} {part + 1} of fiscal year {year}"


def _check_cohort(lines: Lines, time: float, words: str) -> None:
    """Say so if the origin is outside the cohort's fiscal or calendar year."""
    cohort = lines.program.cohort
    if cohort - 1e-9 <= time < cohort + 1.25 and time != cohort + 1:
        return
    if lines.disbursed.any():
        text = f"The cohort is {cohort}, and all is discounted to the first disbursement, in {words}."
        lines.warn(note(text, _TO_DISBURSEMENT))
        return
    remedy = "Add a row for the time when they are made."
    if lines.clock.unit == "date":
        remedy = "If they are not, give their day as cash_flows.start."
    text = f"The cohort is {cohort}, but the loans are taken to be made at the first row, {words}. {remedy}"
    lines.warn(Message(text, "made-at-first-row"))


def _dated(lines: Lines, start: datetime.date | None) -> tuple[Array, str]:
    clock, days = lines.clock, lines.clock.days
    if start:
        return clock.years_from(start), f"{start}, as `start` says"
    if opening := lines.opening:
        origin = _before_first_row(sorted({day for day in days if day >= days[opening.row]}), opening.lead)
        return clock.years_from(origin), f"the opening balance, on {origin}"
    lending = [day for day, dollars in zip(days, lines.disbursed, strict=True) if dollars > 0]
    origin = min(lending or days)
    _check_cohort(lines, fiscal_time(origin.year, origin.month) + 1e-6, f"{origin:%B %Y}" if lending else str(origin))
    return clock.years_from(origin), f"the first {'disbursement' if lending else 'row'}, on {origin}"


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
    if first == months_later(first, 0, 31):  # after 28 February, the next row shows the usual day
        usual = 31 if second == months_later(second, 0, 31) else second.day
    return months_later(first, -months, usual)
