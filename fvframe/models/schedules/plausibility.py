"""Warns of what in a schedule makes sense only in another unit of money or of time, or lies outside its table."""

import re
from collections.abc import Iterator

import numpy as np

from fvframe.basics.messages import Message
from fvframe.market.curves import Array
from fvframe.models.schedules import roles
from fvframe.models.schedules.lines import Lines

_OUT_OF_SCALE = 50  # times the amount lent
_LEAST_INTEREST, _MOST_INTEREST = 2e-4, 0.5  # a year, on the amount lent
_EARLIEST_FEE, _LONGEST_GAP = 5, 50  # years
_FREQUENCIES = {12: "monthly|months?", 4: "quarterly|quarters?", 2: r"semi.?annual(?:ly)?|half.year(?:ly|s)?"}


def likely_slips(lines: Lines, years: Array, start_is_given: bool) -> Iterator[Message]:
    """Yield a warning for each likely slip in a schedule."""
    yield from _sizes(lines, years)
    if lines.clock.unit == "period":
        yield from _length_of_period(lines)
    if lines.clock.columns:
        yield from _times(lines, years, start_is_given)
    yield from _outside(lines)


def _sizes(lines: Lines, years: Array) -> Iterator[Message]:
    for name, line in lines.dollars.items():
        if line.any() and np.abs(line).max() < min(1.0, lines.program.volume / 1e4):
            yield Message(f"Every amount of {name} is under a dollar. Give dollars, and not rates.", "not-dollars")
    if lines.opening and np.isclose(lines.dollars.get("other", 0), lines.opening.dollars, rtol=0.01).any():
        text = f"The opening balance is taken as lent, and `other` pays out ${lines.opening.dollars:,.0f} as well."
        yield Message(f"{text} If that is the loan, name the column as the disbursement.", "lent-twice")
    yearly = lines.total("interest") / lines.lent / (years.max() or 1)
    for name in ("principal", "interest", "fees", "defaults", "claims"):
        odd = name == "interest" and yearly and not _LEAST_INTEREST < yearly < _MOST_INTEREST
        if odd or lines.total(name) > _OUT_OF_SCALE * lines.lent:
            text = f"The sum of {name} is ${lines.total(name):,.0f}, on ${lines.lent:,.0f} lent. Check its scale."
            yield Message(text, "out-of-scale")


def _length_of_period(lines: Lines) -> Iterator[Message]:
    """Numbered rows do not say how long a period is, but a title or the interest may."""
    table, per_year = lines.table, lines.per_year
    texts = (*table.notes, *table.reading.headings.values(), table.reading.sheet)
    named = {
        count: text
        for count, words in _FREQUENCIES.items()
        for text in texts
        if re.search(rf"(?<!\d )(?<!\d-)\b(?:{words})\b", text, re.IGNORECASE)
    }
    interest = lines.dollars.get("interest", np.zeros(1))
    share, payments = interest.max() / lines.lent, np.count_nonzero(interest)
    if named and per_year not in named:
        count, length = max(named), "a year" if per_year == 1 else f"1/{per_year} of a year"
        remedy = f'If "{named[count][:60]}" gives its length, set periods_per_year = {count}.'
        yield Message(f"Each row is taken as {length}. {remedy}", "length-of-period")
    elif per_year == 1 and (
        (lines.opening_balance and (payments >= 12 or 0 < share < 0.025))
        or (payments >= 12 and (share < 0.0099 or payments > 50))
    ):
        remedy = "For months, set periods_per_year = 12. For years, name the column `year` in cash_flows.columns."
        text = f"Each row is taken as a year, with interest of at most {share:.2%}. {remedy}"
        yield Message(text, "length-of-period")


def _times(lines: Lines, years: Array, start_is_given: bool) -> Iterator[Message]:
    """Look for a slip in a year, such as the 1935 that a spreadsheet makes of 1/15/35."""
    for name, line in {} if start_is_given else lines.dollars.items():
        earliest = -_EARLIEST_FEE if name in ("fees", "other") else 0
        if (early := np.flatnonzero((years < earliest - 1e-9) & (line != 0))).size:
            place = lines.table.place(int(early[0]), lines.clock.columns[0])
            yield Message(f"{place}: This row has {name} before the first disbursement. Check its time.", "early-row")
            return
    if (gaps := np.diff(years[lines.clock.order])).size and gaps.max() > _LONGEST_GAP:
        place = lines.table.place(int(lines.clock.order[gaps.argmax() + 1]), lines.clock.columns[0])
        yield Message(f"{place}: This is {gaps.max():.0f} years after the row before it. Check its time.", "late-row")


def _outside(lines: Lines) -> Iterator[Message]:
    """Look for a line that the table lacks, given above or below it, as in "Upfront fee: $5,000"."""
    table = lines.table
    in_notes = (found[1] for note in table.notes if (found := re.match(r"([^:=]{1,60})[:=][\s$]*\d", note)))
    for label in dict.fromkeys((*table.labels, *in_notes)):
        role = roles.role_of(roles.column_name(label))
        if role in ("fees", "defaults", "claims", "recoveries") and role not in lines.dollars:
            text = (
                f'"{label}" has a figure outside the table, which was not read. If it is a cash flow, add its column.'
            )
            yield Message(text, "figure-outside-table")
