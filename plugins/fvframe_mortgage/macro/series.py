"""Downloads from FRED, FHFA, Treasury and the Federal Reserve, as quarterly averages."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np

import fvframe
from fvframe import InputError, toolkit
from fvframe_mortgage.arrays import quarter_name, quarter_of

Series = dict[int, float]
"""By quarter."""

_DATES = ("date", "observation_date", "month", "time_period")
# By series: the headings that it goes by, the best first, and the range of a believable value.
_SERIES = {
    "house_prices": (("house_prices", "usa_sa", "hpi_po_sa", "hpiponm226s", "ussthpi"), 10, 1e5),
    "unemployment": (("unemployment", "unrate"), 0.5, 50),
    "ten_year": (("ten_year", "gs10", "dgs10", "10_yr", "riflgfcy10_n.b", "riflgfcy10_n.m"), -2, 30),
    "one_year": (("one_year", "gs1", "dgs1", "1_yr", "riflgfcy01_n.b", "riflgfcy01_n.m"), -2, 30),
    "mortgage_rate": (("mortgage_rate", "mortgage30us"), 0.5, 30),
}


def read_rate(path: Path, name: str, warn: Callable[[str], None], *, alone: bool = True) -> Series:
    """Read a rate in percent, and return it as fractions

    If the file holds it `alone`, its column may be headed "value".
    """
    found = _columns(path, name, warn, alone)[0]
    # The one-year rate did stay this low, but never for ten years together.
    if max(found.values()) < 0.2 + 0.1 * (name == "ten_year") and (name == "ten_year" or len(found) >= 40):
        label = "10-year" if name == "ten_year" else "one-year"
        raise InputError(
            f"The {label} rates look like fractions. Give them in percent, as in 4.5.",
            file=path,
            code="rates-look-like-fractions",
        )
    return {quarter: value / 100 for quarter, value in found.items()}


def read_house_price_growth(paths: Iterable[Path], warn: Callable[[str], None]) -> Series:
    """Return each quarter's growth in house prices, from the first index that has it."""
    growth: Series = {}
    for path in paths:
        for index in _columns(path, "house_prices", warn):
            growth = {q: index[q] / index[q - 1] - 1 for q in index if q - 1 in index} | growth
    return growth


def common_span(series: dict[str, Series]) -> range:
    """Return the quarters from the first that all the series have, to the last."""
    shared = set.intersection(*(set(values) for values in series.values()))
    if not shared:
        raise InputError("The series have no quarter in common. Download them for the same years.")
    return range(min(shared), max(shared) + 1)


def values_over(series: Series, span: range, name: str) -> list[float]:
    """Return a series' values over a span of quarters. Refuse a series that has a gap there."""
    if lacking := [quarter for quarter in span if quarter not in series]:
        years = f"{quarter_name(span[0])} to {quarter_name(span[-1])}"
        raise InputError(f"{name} lacks {quarter_name(lacking[0])}, and {years} is needed. Add it, or fit other years.")
    return [series[quarter] for quarter in span]


def _columns(path: Path, name: str, warn: Callable[[str], None], alone: bool = True) -> list[Series]:
    known, low, high = _SERIES[name]
    table = fvframe.read_table(path, (*_DATES, *known, "value"))
    dated = next((heading for heading in _DATES if heading in table.headings), _DATES[0])
    if name in ("ten_year", "one_year"):
        toolkit.check_nominal(table, warn)
    for doubt in table.doubts:
        warn(doubt)
    days = table.dates(dated, warn)
    if len({day.month for day in days}) == 1 and len({day.day for day in days}) > 1:  # 01/04/1990 read month first
        raise InputError([table.fault(0, dated, "Every date falls in one month. Write them as 2021-03-01.")])
    if len(set(days)) < len(days):
        seen: dict[object, int] = {}
        row = next(row for row, day in enumerate(days) if seen.setdefault(day, row) != row)
        raise InputError([table.fault(row, dated, "This date is given twice. Keep one row.")])
    headings = [heading for heading in known if heading in table.headings]
    if not headings and not (alone and "value" in table.headings):
        found = ", ".join(table.headings[:12])
        raise InputError(
            f"No column of {name} among: {found}. Head it {' or '.join(known[:2])}.", file=path, code="missing-column"
        )
    columns = []
    for heading in headings or ["value"]:
        values = table.numbers(heading, blank=np.nan, unit="" if name == "house_prices" else "percent")
        for row in np.flatnonzero((values < low) | (values > high))[:1].tolist():
            message = f"{values[row]:g} cannot be {name}. Give {low:g} to {high:g}, with rates in percent."
            raise InputError([table.fault(row, heading, message)])
        by_quarter: dict[int, list[float]] = defaultdict(list)
        for day, value in sorted(zip(days, values.tolist(), strict=True)):
            if not np.isnan(value):
                by_quarter[quarter_of(day)].append(value)
        if by_quarter:
            columns.append({quarter: sum(found) / len(found) for quarter, found in by_quarter.items()})
    if not columns:
        raise InputError(f"The column of {name} is empty. Fill it in.", file=path)
    table.reading.timing = f"dates from {table.title(dated)}, {min(days)} to {max(days)}, averaged by quarter"
    return columns
