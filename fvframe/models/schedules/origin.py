"""Finds the moment to which a schedule is discounted, and each row's time from it.

FCRA discounts to the time of disbursement, so that moment is the first disbursement where there is one.
"""

import calendar
import datetime

import numpy as np

from fvframe.basics.errors import InputError
from fvframe.basics.messages import Message, note
from fvframe.market.curves import Array
from fvframe.models.schedules.amortization import Opening
from fvframe.models.schedules.clock import day_of, months_later
from fvframe.models.schedules.labels import PER_YEAR
from fvframe.models.schedules.lines import Lines

_TO_DISBURSEMENT = "discounted-to-first-disbursement"


def years_from_origin(lines: Lines, start: datetime.date | None) -> tuple[Array, str]:
    """Return each row's time in years, and the origin in words."""
    clock, opening = lines.clock, lines.opening
    if start and clock.unit != "date":
        raise InputError("Only for a file whose rows have dates. Remove it.", key="start", code="unused-setting")
    if start:
        return clock.years_from(start.toordinal()), f"{start}, as `start` says"
    origin = _before_first_row(lines, opening) if opening else _first_loan(lines)
    years, words = clock.years_from(origin), _in_words(lines, origin)
    if opening and (opening.lead or 0) < 0:  # the row that states the balance comes before the loan
        years = np.maximum(years, 0)
    if opening or lines.disbursed[clock.at == origin].any():
        what = "opening balance" if opening else "first disbursement"
        words = f"the {what}, {'on' if clock.unit == 'date' else 'in'} {words}"
    return years, words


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


def _first_loan(lines: Lines) -> float:
    """Return the time of the first disbursement, or else that of period 0, the cohort's year or the first row."""
    clock, cohort, disbursed = lines.clock, lines.program.cohort, lines.disbursed > 0
    zero = top = float(clock.at.min())
    if is_numbered := clock.unit == "year" or not clock.calendar:
        zero = cohort if clock.calendar else 0
    first = float(clock.at[disbursed].min()) if disbursed.any() else min(zero, top)
    then, first_row = _in_words(lines, first), _in_words(lines, top)
    if is_numbered and first > zero == top:
        text = f"The first disbursement is in {then}, and all is discounted to {first_row}, the first row."
        remedy = "FCRA discounts to the time of disbursement. For that, remove the rows before it or give dates."
        lines.warn(Message(f"{text} {remedy}", "discounted-to-first-row"))
        return zero
    if first < top:
        text = f"The first row is {first_row}, and all is discounted to {then}, when the loans are taken to be made."
        remedy = "change program.cohort" if clock.calendar else "count the rows from 0"
        lines.warn(Message(f"{text} If they are made in {first_row}, {remedy}.", "discounted-before-first-row"))
    elif first and not clock.calendar:
        text = f"There is no row for {_in_words(lines, 0)}, so all is discounted to the disbursement in {then}."
        lines.warn(note(text, _TO_DISBURSEMENT))
    elif clock.calendar and not cohort - 1e-9 < clock.fiscal_years[clock.at == first][0] < clock.end_of_year(cohort):
        if disbursed.any():
            text = f"The cohort is {cohort}, and all is discounted to the first disbursement ({then})."
            lines.warn(note(text, _TO_DISBURSEMENT))
        else:
            text = f"The cohort is {cohort}, but the loans are taken to be made at the first row, {then}."
            remedy = "If they are not, add a row for that time. With dates, you can give cash_flows.start instead."
            lines.warn(Message(f"{text} {remedy}", "made-at-first-row"))
    return first


def _before_first_row(lines: Lines, opening: Opening) -> float:
    """Go back from a loan's first row by its lead, or else one period, keeping the day of the month where that fits."""
    clock, time = lines.clock, float(lines.clock.at[opening.row])
    if clock.unit != "date":
        period = min(np.diff(np.unique(clock.at)), default=1 / PER_YEAR.get(clock.unit, lines.per_year))
        return time - (period if opening.lead is None else opening.lead)
    if not (later := clock.at[clock.at > time]).size:
        message = "Missing. One payment does not show when the loan is made. Give the day."
        raise InputError(message, key="start", code="missing-key")
    gap, slack = (later.min() - time, 5) if opening.lead is None else (round(opening.lead * 365.25), 1)
    months = round(gap / 30.44)
    if not months or abs(gap - months * 30.44) > slack:
        return float(time - gap)
    first, second = day_of(time), day_of(later.min())
    usual = first.day
    if first == months_later(first, 0, 31):  # after 28 February, the next row shows the usual day
        usual = 31 if second == months_later(second, 0, 31) else second.day
    return months_later(first, -months, usual).toordinal()


def _in_words(lines: Lines, time: float) -> str:
    unit, per_year = lines.clock.unit, PER_YEAR.get(lines.clock.unit, lines.per_year)
    if unit == "date":
        return str(day_of(time))
    if not lines.clock.calendar:
        return f"{unit} {round(time * per_year, 6) + 0:.6g}"
    year, part = divmod(round(time * per_year), per_year)
    if unit == "month":
        return f"{calendar.month_name[(part + 9) % 12 + 1]} {year - (part < 3)}"
    return f"{time:g}" if unit == "year" else f"{unit} {part + 1} of fiscal year {year}"
