"""Finds the columns that give a schedule's times, and reads the time of each row."""

import calendar
import datetime
import re
from collections.abc import Iterable
from typing import NoReturn

import attrs
import numpy as np
from numpy.typing import NDArray

from fvframe.basics.errors import Fault, InputError
from fvframe.basics.messages import Message
from fvframe.market.curves import Array
from fvframe.models.schedules.labels import (
    FIRST_YEAR,
    LAST_YEAR,
    PER_YEAR,
    Label,
    fiscal_time,
    numbered_quarters,
    read_label,
)
from fvframe.models.schedules.roles import AMOUNTS, TIME_UNITS, Warn, counts_periods, role_of
from fvframe.reading import cells
from fvframe.reading.tables import Table

_PARTS = ("month name", "month", "quarter", "half", "period")
_TIME_LIKE = re.compile(r"\d|\b(?:year|quarter|month)\b", re.IGNORECASE)
_REMEDY = "Write a date (2027-01-15), a year (FY2027), a quarter (FY2027 Q1), a month (2027-01) or a number from 0."


@attrs.frozen(eq=False)
class Clock:
    """This holds each row's time in years, which on the `calendar` are fiscal years. A date is the day's ordinal."""

    unit: str
    at: Array
    calendar: bool = False
    columns: tuple[str, ...] = ()
    """It is empty where each row is the next period."""

    @property
    def order(self) -> NDArray[np.intp]:
        """This lists the rows from the earliest. Rows of one time follow the direction of the file."""
        if self.at[0] > self.at[-1]:
            return np.argsort(-self.at, kind="stable")[::-1]
        return np.argsort(self.at, kind="stable")

    @property
    def elapsed(self) -> Array:
        """This is each row's time in years from the earliest row."""
        return self.years_from(self.at.min())

    @property
    def fiscal_years(self) -> Array:
        """This is each row's time in fiscal years, if the clock is on the calendar."""
        if self.unit != "date":
            return self.at
        return np.array([fiscal_time(day.year, day.month) + (day.day - 1) / 372 for day in map(day_of, self.at)])

    def end_of_year(self, year: int) -> float:
        """Return the time at which both this fiscal year and the calendar year of that number are over."""
        return year + (1 if self.unit == "year" else 1.25)

    def years_from(self, time: float) -> Array:
        """Dates that fall on one day of the month count twelfths of a year. Others count whole years, and then days."""
        if self.unit != "date":
            return self.at - time
        origin, days = day_of(time), list(map(day_of, self.at))
        usual = max(day.day for day in (origin, *days))
        if all(day == months_later(day, 0, usual) for day in (origin, *days)):
            return np.array([(day.year - origin.year) + (day.month - origin.month) / 12 for day in days])

        def years(day: datetime.date) -> float:
            whole = day.year - origin.year - ((day.month, day.day) < (origin.month, origin.day))
            last, following = (months_later(origin, 12 * count, origin.day) for count in (whole, whole + 1))
            return whole + (day - last) / (following - last)

        return np.array([years(day) for day in days])


def day_of(ordinal: float) -> datetime.date:
    """Return the date that a clock holds as this number."""
    return datetime.date.fromordinal(int(ordinal))


def months_later(day: datetime.date, months: int, day_of_month: int) -> datetime.date:
    """Return that day of the month so many months later, or the month's last day if it is shorter."""
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return datetime.date(year, month + 1, min(day_of_month, calendar.monthrange(year, month + 1)[1]))


def read_clock(table: Table, per_year: int, cohort: int, warn: Warn) -> tuple[Clock, list[str]]:
    """Return the clock, and every column that gives a time, whether or not the clock is read from it."""
    named = {name: unit for name in table.headings if (unit := role_of(name) or "") in TIME_UNITS}
    counting = [name for name in table.headings if name not in named and counts_periods(table._cells(name))]
    named |= {name: "count" for name in counting if role_of(name) == "payment"}
    unnamed = [name for name in table.headings if name not in named and _looks_like_time(table, name, cohort)]
    filled = {name: unit for name, unit in named.items() if not all(map(cells.is_blank, table._cells(name)))}
    counting = [name for name in counting if role_of(name) is None and not name.startswith("column_")]
    wanted = {name: unit for name, unit in filled.items() if unit != "count"}
    wanted = wanted or dict.fromkeys(unnamed[:1], "year") or filled or dict.fromkeys(counting[:1], "count")
    if not wanted:
        return _row_by_row(table, per_year, warn), list(named)
    clocks = []
    faults: list[Fault] = []
    for name, unit in wanted.items():
        try:
            clocks.append(_clock_of(table, name, unit, per_year, cohort, warn, sparse=len(wanted) > 1))
        except InputError as error:
            faults += error.faults
    if faults:
        raise InputError(faults)
    for accrual in [one for one in clocks if _counts_days_of_interest(one) and len(clocks) > 1]:
        text = f'"{table.title(accrual.columns[0])}" was taken as the days in each period, and was not read.'
        warn(Message(text, "days-not-read"))
        clocks.remove(accrual)
    clock = _best(table, clocks, per_year, warn)
    differing = [other.columns[0] for other in clocks if not _agrees(clock, other)]
    for name in (name for name in (*differing, *unnamed) if name not in clock.columns):
        text = (
            f'The times under "{table.title(name)}" were not read. Those under "{table.title(clock.columns[0])}" were.'
        )
        warn(Message(f"{text} To choose, name one in cash_flows.columns.", "times-not-read"))
    if clock.unit == "date":
        _check_order_of_dates(table, clock, filled, warn)
    return clock, [*named, *unnamed, *clock.columns]


def _check_order_of_dates(table: Table, clock: Clock, names: Iterable[str], warn: Warn) -> None:
    """Dates that do not follow the rows' numbers may have been read in the wrong order of day, month and year."""
    for name in names:
        if counts_periods(numbers := table._cells(name)):
            in_order = np.argsort([cells.to_number(str(cell)) or 0 for cell in numbers])
            if (np.diff(clock.at[in_order]) < 0).any():
                text = f'The dates are not in the order of the numbers under "{table.title(name)}".'
                warn(Message(f"{text} Check how they were read, and write them as 2027-01-15.", "dates-out-of-order"))


def _counts_days_of_interest(clock: Clock) -> bool:
    days = clock.at[clock.at > 0] * PER_YEAR["day"]
    return clock.unit == "day" and len(days) > 1 and bool(days.min() >= 28 and np.ptp(days) < 5)


def _looks_like_time(table: Table, name: str, cohort: int) -> bool:
    if role_of(name) in (*AMOUNTS, "aside", "remark"):
        return False
    texts = [cell for cell in table._cells(name)[:200] if not cells.is_blank(cell)]
    days_first = bool(cells.day_first(map(str, texts)))
    if texts and all(cells.to_number(str(text)) is not None for text in texts):
        years = sorted(cells.to_number(str(text)) or 0 for text in texts)
        steps = np.diff(years)
        return (
            len(texts) == min(len(table), 200)
            and abs(years[0] - cohort) <= 10
            and bool(((steps > 0) & (steps <= 30)).all())
        )
    worded = [text for text in texts if table._sheet.number(str(text)) is None and read_label(text, "year", days_first)]
    return 2 * len(worded) > min(len(table), 200)


def _row_by_row(table: Table, per_year: int, warn: Warn) -> Clock:
    if place := table._blank_row():
        message = "This blank row may be a period with no cash flows. Write 0 in it, or add a `period` column."
        raise InputError(message, key=place, file=table.path, code="blank-row")
    for name in table.headings:
        texts = [str(cell) for cell in table._cells(name)]
        if not counts_periods(table._cells(name)):  # a column of other plain numbers may be one of amounts
            texts = [text for text in texts if table._sheet.number(text) is None]
        if role_of(name) not in AMOUNTS and 2 * sum(bool(_TIME_LIKE.search(text)) for text in texts) > len(table):
            text = f'"{table.title(name)}" was not read as a time, so each row is taken as the next period.'
            warn(Message(f"{text} {_REMEDY}", "no-time-column"))
    return Clock("period", np.arange(len(table)) / per_year)


def _clock_of(table: Table, name: str, unit: str, per_year: int, cohort: int, warn: Warn, sparse: bool) -> Clock:
    """A `sparse` column, beside another, may give a year once for all of its quarters, as a merged cell does."""
    given = table._cells(name)
    if unit == "quarter" and (quarters := numbered_quarters(given)):
        return Clock(unit, np.array([label.number for label in quarters]), True, (name,))
    days_first = _days_first(table, name, warn)
    labels: list[Label] = []
    for row, cell in enumerate(given):
        label = read_label(cell, unit, days_first, cohort)
        if label is None and cells.is_blank(cell) and sparse and unit != "date" and not labels:
            label = Label(unit, 0)
        elif (
            label is None
            and labels
            and ("balloon" in str(cell).lower() or (cells.is_blank(cell) and sparse and unit == "year"))
        ):
            label = labels[-1]
        if label is None:
            problem = "The cell has no value." if cells.is_blank(cell) else f'"{str(cell)[:40]}" is not a time.'
            _refuse(table, row, name, f"{problem} {_REMEDY}")
        labels.append(label)
    last = labels[-1]
    for row, label in enumerate(labels):
        if (label.unit, label.calendar) != (last.unit, last.calendar) and (label.number or last.calendar):
            _refuse(table, row, name, f'"{given[row]}" and "{given[-1]}" are different kinds of time. Use one kind.')
    numbers = np.array([label.number for label in labels], dtype=np.float64)
    # 2027.3 may be a quarter, and 2027.03 a month, where 2027.25 is a year and its fraction.
    like_years = last.unit not in ("date", "day") and FIRST_YEAR <= numbers.min() <= numbers.max() <= LAST_YEAR
    if like_years and (odd := np.flatnonzero(np.abs(numbers * 12 - np.round(numbers * 12)) > 0.1)).size:
        _refuse(table, int(odd[0]), name, f'"{given[odd[0]]}" may be a year and its quarter or month. {_REMEDY}')
    if last.calendar or last.unit == "month name":
        return Clock(last.unit, numbers, last.calendar, (name,))
    if last.unit in ("year", "period") and (years := _as_years(numbers, name, last.unit, per_year, cohort)) is not None:
        return Clock("year", years, True, (name,))
    if last.unit == "period" and (odd := np.flatnonzero(np.abs(numbers - np.round(numbers)) > 1e-3)).size:
        _refuse(table, int(odd[0]), name, "Not a period of this schedule. Count whole periods from 0.")
    if (numbers < 0).any():
        _refuse(
            table, int(np.argmin(numbers)), name, f"Not a period of this schedule. Count from 0 (the year {cohort})."
        )
    return Clock(last.unit, numbers / PER_YEAR.get(last.unit, per_year), False, (name,))


def _as_years(numbers: Array, name: str, unit: str, per_year: int, cohort: int) -> Array | None:
    """Recognize numbers that are years though the heading may not say so, and years without their century."""
    if numbers.min() >= FIRST_YEAR and numbers.max() <= LAST_YEAR and (unit == "year" or per_year == 1):
        return numbers
    near = abs(numbers.min() - cohort % 100) <= (10 if re.search("fy|fiscal|calendar", name) else 1)
    return numbers + cohort // 100 * 100 if unit == "year" and numbers.min() >= 10 and near else None


def _days_first(table: Table, name: str, warn: Warn) -> bool:
    """Dates that read both ways are taken in the order that puts them on one day of the month, or else month first."""
    texts = [str(cell) for cell in table._cells(name)]
    if (known := cells.day_first(texts)) is not None:
        return known
    days = [{day.day for text in texts if (day := cells.to_date(text, first))} for first in (False, True)]
    first = len(days[1]) == 1 < len(days[0])
    order = "day" if first else "month"
    text = f"The dates can be read month first or day first. They were read {order} first. Write them as 2027-01-15."
    warn(Message(text, "ambiguous-dates"))
    return first


def _best(table: Table, clocks: list[Clock], per_year: int, warn: Warn) -> Clock:
    """Dates come first, then whichever column tells the most rows apart, alone or as the parts of a year."""

    def rank(clock: Clock) -> tuple[bool, int, bool, bool, bool]:
        distinct = len(np.unique(clock.at))
        starts = bool(re.search("start|begin", clock.columns[0]))
        vague = clock.unit == "period" and per_year == 1
        return clock.unit == "date" and distinct > 1, distinct, not starts, not vague, clock.unit != "year"

    best = max(clocks, key=rank)
    year = next((clock for clock in clocks if clock.unit == "year"), None)
    part = next((clock for unit in _PARTS for clock in clocks if clock.unit == unit and not clock.calendar), None)
    if year and part and best.unit != "date":
        if part.unit == "period":
            _check_periods(table, year, part, per_year)
        if part.unit == "month name" or (part.at.max() <= 1 and (part.unit != "period" or per_year > 1)):
            day = next((clock for clock in clocks if clock.unit == "day" and clock.at.max() < 32 / 365), None)
            combined = _combine(table, year, part, per_year, warn)
            return _with_days(table, combined, day) if day and combined.unit == "month" and year.calendar else combined
    if best.unit == "month name":
        _refuse(table, 0, best.columns[0], "A month needs its year. Write 2027-01, or add a column `year`.")
    return best


def _check_periods(table: Table, year: Clock, period: Clock, per_year: int) -> None:
    rows_in_a_year = np.unique(year.at, return_counts=True)[1].max()
    periods = max(len(np.unique(period.at[year.at == one])) for one in np.unique(year.at))
    if rows_in_a_year > 1 and periods > per_year + 1 - (per_year == 1 and period.at.min() > 0):
        message = f"A year has {periods} periods here, and periods_per_year is {per_year}. Set it to agree."
        _refuse(table, 0, period.columns[0], message)


def _combine(table: Table, year: Clock, part: Clock, per_year: int, warn: Warn) -> Clock:
    """Join a year in one column to its month or quarter in another."""
    columns, fiscal = (*year.columns, *part.columns), _is_fiscal(table, year)
    unit = "month" if part.unit == "month name" else part.unit
    within = part.at / 12 if part.unit == "month name" else part.at
    if not year.calendar:
        if part.unit == "month name":
            _refuse(table, 0, columns[1], "A month needs its year. Write the years as 2027.")
        first = year.at[within > 0].min() if within.any() else 0
        return Clock(unit, np.maximum(year.at - first, 0) + within, False, columns)
    at = year.at + within - 1 / PER_YEAR.get(unit, per_year)
    if unit != "month":
        return Clock(unit, at, True, columns)
    # October to December belong to the next fiscal year.
    from_january = at + 0.25 - (fiscal & (within > 0.76))
    if fiscal and part.unit == "month":
        from_october = np.ptp(at) <= np.ptp(from_january) + 1e-9
        text = f'Month 1 under "{table.title(columns[1])}" was read as {"October" if from_october else "January"}.'
        warn(Message(text, "ambiguous-months"))
        return Clock(unit, at if from_october else from_january, True, columns)
    return Clock(unit, from_january, True, columns)


def _with_days(table: Table, months: Clock, days: Clock) -> Clock:
    """Join the three columns of a date."""
    ordinals = []
    for row, (time, day) in enumerate(zip(months.at.tolist(), days.at.tolist(), strict=True)):
        year, month = divmod(round(time * 12) - 3, 12)
        try:
            ordinals.append(datetime.date(year, month + 1, round(day * PER_YEAR["day"])).toordinal())
        except ValueError:
            _refuse(table, row, days.columns[0], "The month has no such day. Correct it.")
    return Clock("date", np.array(ordinals, dtype=np.float64), True, (*months.columns, *days.columns))


def _is_fiscal(table: Table, year: Clock) -> bool:
    return bool(re.search("fy|fiscal", f"{year.columns[0]} {table._cells(year.columns[0])[0]}".lower()))


def _agrees(clock: Clock, other: Clock) -> bool:
    """Tell whether a second column of times gives the same times as the clock."""
    ours, theirs = (one.at / 365.25 if one.unit == "date" else one.at for one in (clock, other))
    if other.unit == "period":  # its length may not have been stated
        return clock.unit == "date" or bool((np.diff(theirs[np.lexsort((theirs, ours))]) >= 0).all())
    if other.unit == "date":
        return bool((ours == theirs).all())
    is_cyclic = other.unit == "month name" or (not other.calendar and other.unit != "year" and theirs.max() <= 1)
    return bool(is_cyclic or np.ptp(ours - theirs) <= 1 / PER_YEAR[other.unit] + 0.01)


def _refuse(table: Table, row: int, column: str, message: str) -> NoReturn:
    raise InputError([table.fault(row, column, message, "unreadable-time")])
