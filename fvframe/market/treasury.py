"""Reads one day's par yields from a download of Treasury, the Federal Reserve or FRED."""

import datetime
import functools
import re
from collections.abc import Callable
from pathlib import Path

import attrs
import numpy as np

from fvframe.basics.errors import InputError
from fvframe.basics.messages import as_message
from fvframe.market.curves import Array
from fvframe.market.holidays import closed_between
from fvframe.market.yield_columns import check_nominal, is_monthly_average, is_real_series, maturity_of, not_a_curve
from fvframe.reading import cells
from fvframe.reading.headings import heading
from fvframe.reading.sheets import load_sheets
from fvframe.reading.tables import Table, find_table, listed

_DATE_HEADINGS = ("date", "time_period", "observation_date", "new_date", "month")
_FITTED = re.compile(r"beta\d|tau\d|sven(?:y|1?f)\d\d")  # the rest of the Federal Reserve's fitted curve
_LONGEST_CLOSURE = 7  # days; a longer gap is missing data, not a holiday
_MAX_YIELD = 50  # percent
_FRACTION = 0.18  # no yield has been over 18%, and none of five years or more has been under 0.18%
_LATEST_START, _FULL_LENGTH = 2, 30  # years
_WIDEST_SPIKE, _WIDEST_END = 1.5, 3.0  # percentage points


@attrs.frozen(eq=False)
class _Download:
    table: Table
    columns: dict[str, float]
    """Years by heading, from the shortest."""
    days: list[datetime.date]
    yields: Array
    monthly: bool
    doubts: list[str]


def par_yields(path: Path, date: datetime.date, warn: Callable[[str], None]) -> dict[float, float]:
    """Return the yields as fractions, keyed by years. A day without trading takes the last one before it."""
    download = _download(path, path.stat().st_mtime_ns)
    table, columns = download.table, download.columns
    for doubt in download.doubts:
        warn(doubt)
    used = _day_to_use(download, date, warn)
    row, *repeats = (index for index, day in enumerate(download.days) if day == used)
    first = next(iter(columns))
    for repeat in repeats:
        if not np.array_equal(download.yields[row], download.yields[repeat], equal_nan=True):
            raise InputError(
                [table.fault(repeat, first, f"{used} is given twice, differently. Keep one.", "repeated-date")]
            )
    percent = {name: float(x) for name, x in zip(columns, download.yields[row], strict=True) if not np.isnan(x)}
    if len(percent) < 2:
        raise InputError(
            [table.fault(row, first, f"{used} has one yield, not a curve. Choose another day.", "not-a-curve")]
        )
    _check_magnitude(download, row, percent, warn)
    found = {columns[name]: value / 100 for name, value in percent.items()}
    for name in _out_of_line(percent, columns):
        text = f"{table.place(row, name)}: {percent[name]:g}% is far from the yields beside it. Check it."
        warn(table.warning(text, "yield-out-of-line"))
    if min(found) > _LATEST_START:
        text = f"The curve starts at {min(found):g} years, and is held flat before that. Add shorter yields."
        warn(table.warning(text, "curve-starts-late"))
    if max(found) < max(columns.values()):
        text = f"The row for {used} lacks its longest maturity ({max(columns.values()):g} years)."
        warn(table.warning(f"{text} Check that its yields sit under the right headings.", "longest-yield-missing"))
    elif max(found) < _FULL_LENGTH:
        text = f"The curve ends at {max(found):.3g} years, and is held flat after that."
        remedy = f"If the cash flows run longer, add the yields up to {_FULL_LENGTH} years."
        warn(table.warning(f"{text} {remedy}", "curve-ends-early"))
    table.reading.timing = f"the averages for {used:%B %Y}" if download.monthly else f"the row for {used}"
    return found


def _out_of_line(percent: dict[str, float], years: dict[str, float]) -> list[str]:
    """Look for a slip of the decimal point, or a zero that stands for a missing yield."""
    names, values = list(percent), list(percent.values())
    odd = [
        name
        for name, before, value, after in zip(names[1:], values, values[1:], values[2:], strict=False)
        if value < min(before, after) - _WIDEST_SPIKE or value > max(before, after) + _WIDEST_SPIKE
    ]
    ends_apart = years[names[-2]] >= 10 and abs(values[-1] - values[-2]) > _WIDEST_END
    return odd or ([names[-1]] if ends_apart else [])


def _day_to_use(download: _Download, date: datetime.date, warn: Callable[[str], None]) -> datetime.date:
    name, days = download.table.path.name, download.days
    traded = [day for day, row in zip(days, download.yields, strict=True) if not np.isnan(row).all()]
    if download.monthly and (month := [day for day in traded if (day.year, day.month) == (date.year, date.month)]):
        if date not in month:
            text = f"The file has monthly averages, and no yields for {date}. Those of {date:%B %Y} were used."
            warn(download.table.warning(text, "monthly-average-used"))
        return date if date in month else month[0]
    last = max(days)
    in_reach = date <= last or ((date - last).days <= _LONGEST_CLOSURE and closed_between(last, date))
    if not traded or date < min(traded) or not in_reach or download.monthly:
        message = f"{name} runs from {min(days)} to {last} and has no yields for {date}. Choose another."
        raise InputError(message, key="date", code="no-yields-on-date")
    used = max(day for day in traded if day <= date)
    if (date - used).days > _LONGEST_CLOSURE:
        raise InputError(
            f"{name} has no yields between {used} and {date}. Choose another.", key="date", code="no-yields-on-date"
        )
    if used != date:
        text = f"The file has no yields for {date}. They come from the last trading day before it, {used}."
        warn(download.table.warning(text, "earlier-day-used"))
    return used


def _check_magnitude(download: _Download, row: int, percent: dict[str, float], warn: Callable[[str], None]) -> None:
    """Short yields have been near zero, so a small one is a fraction only if the rest of the curve says so."""
    table = download.table
    for name, value in percent.items():
        if abs(value) > _MAX_YIELD:
            remedy = "Write percent, as in 1.74, and not basis points."
            raise InputError([table.fault(row, name, f"{value:g}% is not a yield. {remedy}", "out-of-range")])
    small = [n for n, value in percent.items() if 0 < abs(value) < _FRACTION and "%" not in str(table._cells(n)[row])]
    longest = list(percent)[-1]
    if all(abs(value) < _FRACTION for value in percent.values()) and longest in small:
        too_fine = any(round(value, 2) != value for value in percent.values())  # Treasury gives two decimals
        if download.columns[longest] >= 5 or too_fine:
            message = (
                f"The yields look like fractions. Write percent: {100 * percent[longest]:g}, not {percent[longest]:g}."
            )
            message += " A yield that is truly so low needs its % sign."
            raise InputError([table.fault(row, longest, message, "looks-like-fraction")])
        text = f"Every yield is under {_FRACTION}%. If they are fractions, write them in percent."
        warn(table.warning(text, "doubtful-unit"))
        return
    for name in small:
        shorter = [value for other, value in percent.items() if download.columns[other] < download.columns[name]]
        if max(shorter, default=0) > 1.5 or (round(percent[name], 2) != percent[name] and max(percent.values()) > 1.5):
            text = f"{table.place(row, name)}: {percent[name]:g} is read as percent, and looks like a fraction."
            warn(table.warning(text, "doubtful-unit"))


@functools.lru_cache(maxsize=2)  # a catalog names the same download once for each program
def _download(path: Path, _modified: int) -> _Download:
    def name_of(cell: object) -> str | None:
        name = heading(cell) if isinstance(cell, str) and len(cell) < 40 else ""
        return name if name in _DATE_HEADINGS or maturity_of(name) or is_real_series(name) else None

    table = find_table(path, load_sheets(path), name_of, lambda _: False, "Date, 1 Mo … 30 Yr", any_headings=True)
    doubts = list(table.doubts)
    check_nominal(table, doubts.append)
    columns = _maturities(table)
    dated = next((name for name in _DATE_HEADINGS if name in table.headings), "date")
    days = table.dates(dated, doubts.append)
    yields = np.column_stack([table.numbers(name, blank=np.nan, unit="percent") for name in columns])
    others = (name for name in table.headings if name not in (dated, *columns) and not _FITTED.fullmatch(name))
    if unread := [table.title(name) for name in others if any(map(cells.is_figure, set(table._cells(name))))]:
        text = f"These columns are not nominal Treasury yields, and are not used: {listed(unread, 150)}."
        doubts.append(table.warning(text, "unused-columns"))
    if any(name.startswith("svenpy") for name in columns):
        text = "These are the par yields of the Federal Reserve's fitted curve, which differ a little from Treasury's."
        doubts.append(as_message(table.warning(text, "fitted-curve"), severity="note"))
    by_month = len(days) > 2 and all(day.day == 1 for day in days)
    monthly = by_month or all(map(is_monthly_average, columns)) or bool(cells.to_month(table._cells(dated)[0]))
    table.reading.scale = "percent"
    table.reading.used |= dict.fromkeys(columns, "")
    return _Download(
        table, columns, days, yields, monthly and len({(d.year, d.month) for d in days}) == len(days), doubts
    )


def _maturities(table: Table) -> dict[str, float]:
    named: dict[float, str] = {}
    for name in table.headings:
        if (years := maturity_of(name)) and named.setdefault(years, name) != name:
            titles = f'"{table.title(named[years])}" and "{table.title(name)}"'
            raise InputError(f"{titles} are the same maturity. Keep one.", file=table.path, code="repeated-heading")
    if len(named) < 2:
        raise not_a_curve(table, len(named))
    return {named[years]: years for years in sorted(named)}
