"""The options of a score: its window, and what stands in where a spec's own `[budget]` says nothing."""

import re
from collections.abc import Iterable, Sequence

import attrs

from fvframe.basics import limits
from fvframe.basics.errors import InputError, UsageError
from fvframe.basics.rates import parse_rate
from fvframe.product.budget import FIRST_YEAR, LAST_YEAR, Budget, is_year
from fvframe.reading.structure import structure
from fvframe.reading.values import with_folders

DEFAULT_YEARS = 10
MOST_YEARS = 2 * limits.YEARS

Window = str | Sequence[int]


def read_window(given: Window) -> range:
    """Read a window from "2027:2036", a pair of years, or a range."""
    if isinstance(given, range) and given.step == 1:
        given = (given.start, given.stop - 1)
    parts: Iterable[object] = given if isinstance(given, Iterable) else ()
    if isinstance(given, str):
        parts = re.split("[:–-]", given)
    ends = [str(part).strip().upper().removeprefix("FY") for part in parts]
    if len(ends) != 2 or not all(map(is_year, ends)):
        remedy = f"Give its first and last fiscal years, from {FIRST_YEAR} to {LAST_YEAR}, as in 2027:2036."
        raise UsageError(f'"{given}" is not a window. {remedy}', key="--window")
    first, last = map(int, ends)
    if last < first:
        raise UsageError(f"The window ends before it starts. Write {last}:{first}.", key="--window")
    if last - first >= MOST_YEARS:
        message = f"The window is {last - first + 1} years, over the limit of {MOST_YEARS}. Shorten it."
        raise UsageError(message, key="--window")
    return range(first, last + 1)


def read_defaults(last_cohort: int | None, growth: float | str | None, start: int | None) -> Budget:
    """Read `--last-cohort`, `--growth` and `--start`, with the checks of the settings that they stand in for."""
    flags = {"last_cohort": "--last-cohort", "volume_growth": "--growth", "start": "--start"}
    try:
        share = parse_rate(growth) if isinstance(growth, str) else growth
    except InputError as error:
        raise UsageError(error.faults, key="--growth") from None
    given = with_folders((last_cohort, None if share is None else f"{100 * share:.12g}%", start), ())
    try:
        return structure({key: value for key, value in zip(flags, given, strict=True) if value is not None}, Budget)
    except InputError as error:
        raise UsageError(attrs.evolve(fault, key=flags.get(fault.key or "")) for fault in error.faults) from None
