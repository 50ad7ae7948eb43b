"""Reads a time as people write it: 3, 2027, FY27, FY2027 Q1, Jan 2027, Month 6 or a date."""

import datetime
import re
from typing import Any

import attrs

from fvframe.reading import cells

PER_YEAR = {"day": 365, "month": 12, "quarter": 4, "half": 2, "year": 1}
FIRST_YEAR, LAST_YEAR = 1900, 2400

_YEAR = r"(?:(?P<kind>fy|cy|fiscal year|fiscal|calendar year|year) ?)?'?(?P<year>\d{4}|\d\d)(?: ?(?P<after>fy))?"
_PART = r"(?:(?P<unit>f?q|qtr|quarter|h) ?(?P<part>[1-4])|(?P<before>[1-4])(?:st|nd|rd|th)? ?(?P<letter>[qh])[a-z]*)"
_PARTS_OF_YEARS = tuple(map(re.compile, (rf"{_YEAR}[-:/ ]*{_PART}", rf"{_PART}[-:/, ]*{_YEAR}")))
_NAMED_YEAR = re.compile(
    r"(?:(?:fy|cy|fiscal year|fiscal) ?'?(\d{4}|\d\d)|(?:year )?(\d{4})(?: ?fy)?)"
    r"(?: ?\(?(?:[aefp]|est|proj)[a-z]*\)?|\*+)?"
)
_TWO_YEARS = re.compile(r"(?:fy ?)?(\d{4}|(?<=fy)\d\d|(?<=fy )\d\d)[-–/](\d{4}|\d\d)")
_NUMBERED_QUARTER = re.compile(
    r"(?:fy ?)?(?P<year>\d{4})[-/.: ]?(?P<part>0?[1-4])|(?P<before>0?[1-4])[-/](?P<after>\d{4})"
)
_COUNTED = re.compile(r"([a-z]+) ?#?(\d+)|(\d+)(?:st|nd|rd|th)? ?([a-z]+)")
_UNITS = {
    "year": "y|yrs?|years?",
    "half": "h|half",
    "quarter": "q|qtr|quarters?",
    "month": "m|mo|months?",
    "day": "days?",
    "period": "p|t|period|payment",
}


@attrs.frozen
class Label:
    """This is a `number` of `unit`s. On the `calendar` it is a fiscal year with its fraction, or a day's ordinal."""

    unit: str
    number: float
    calendar: bool = False


def fiscal_time(year: int, month: int) -> float:
    """Return the start of a calendar month in fiscal years. October 2026 is 2027.0."""
    return year + (month + 2) / 12


def read_label(cell: Any, unit: str = "period", days_first: bool = False, cohort: int = 2000) -> Label | None:
    """Read a cell as a time. `unit` is what the column's heading says, and gives a bare number its meaning.

    A year of two digits falls in the hundred years from 25 before the cohort: FY67 ends a loan made in FY27.
    """
    if isinstance(cell, bool):
        return None
    if isinstance(cell, datetime.date):
        return _date(cell, days_first, cohort - 25)
    text = " ".join(str(cell)[:60].lower().replace("’", "'").replace("_", " ").split())
    text = re.sub(r"\b(?:ffy|fye?)[- ]?(?=\d)", "fy ", text)
    if re.fullmatch(r"[-+]?[\d.,]+", text) and (number := cells.either_number(text)) is not None:
        return _bare_number(number, unit)
    if re.search(r"\d.*\D\d+\D.*\d", text):
        return _date(text, days_first, cohort - 25)
    return _worded(text.replace(".", ""), unit, cohort - 25)


def numbered_quarters(column: list[Any]) -> list[Label] | None:
    """Read 2027-3, 2027.3 or 3/2027 as quarters, unless they are months three apart, such as 01 and 04."""
    found = [_NUMBERED_QUARTER.fullmatch(str(cell).strip().lower().removesuffix(".0")) for cell in column]
    parts = [(int(one["year"] or one["after"]), one["part"] or one["before"]) for one in found if one]
    if len(parts) < len(column) or {part for _, part in parts} <= {"01", "04"}:
        return None
    labels = [Label("quarter", year + (int(part) - 1) / 4, True) for year, part in parts]
    return labels if all(FIRST_YEAR <= label.number <= LAST_YEAR for label in labels) else None


def _date(cell: Any, days_first: bool = False, earliest: int = cells.EARLIEST) -> Label | None:
    day = cells.to_date(cell, days_first, earliest)
    return Label("date", day.toordinal(), True) if day and FIRST_YEAR <= day.year <= LAST_YEAR else None


def _bare_number(number: float, unit: str) -> Label | None:
    if unit != "day" and number.is_integer() and number >= (20_000 if unit != "period" else 100_000):
        month = cells.to_month(int(number))
        return Label("month", fiscal_time(month.year, month.month), True) if month else _date(int(number))
    if unit in ("year", "date") and FIRST_YEAR <= number <= LAST_YEAR:
        return Label("year", number, True)
    return None if unit == "date" else Label("period" if unit == "count" else unit, number)


def _worded(text: str, unit: str, earliest: int) -> Label | None:
    if written := _NAMED_YEAR.fullmatch(text):
        return Label("year", cells.full_year(int(written[1] or written[2]), earliest), True)
    if written := _TWO_YEARS.fullmatch(text):
        first, second = int(written[1]), int(written[2])
        # 2011-12 may be a month.
        if (first + 1) % 100 == second % 100 and (second > 12 or text.startswith("fy") or unit == "year"):
            return Label("year", cells.full_year(first + 1, earliest), True)
    if (written := _COUNTED.fullmatch(text)) and len(written[2] or written[3]) < 6:
        word, number = written[1] or written[4], int(written[2] or written[3])
        if counted := next((name for name, form in _UNITS.items() if re.fullmatch(form, word)), None):
            return Label(counted, number)
    if written := next(filter(None, (form.fullmatch(text) for form in _PARTS_OF_YEARS)), None):
        part = "half" if "h" in (written["unit"], written["letter"]) else "quarter"
        start = (int(written["part"] or written["before"]) - 1) / PER_YEAR[part]
        if start >= 1:
            return None
        if part == "quarter" and written["kind"] in ("cy", "calendar year"):
            start += 0.25  # January starts a fiscal year's second quarter
        return Label(part, cells.full_year(int(written["year"]), earliest) + start, True)
    if month := cells.to_month(text, earliest):
        return Label("month", fiscal_time(month.year, month.month), True)
    if number := cells.month_named(text) or 0:
        return Label("month name", number)
    return _date(text, False, earliest)
