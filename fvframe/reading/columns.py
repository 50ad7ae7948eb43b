"""The declared columns of a user's table: numbers within their bounds, and words from a list."""

import difflib
import re
from collections.abc import Callable, Collection, Mapping

import attrs
import numpy as np
from numpy.typing import NDArray

from fvframe.basics.errors import Fault, InputError
from fvframe.reading import units
from fvframe.reading.headings import heading
from fvframe.reading.tables import Table, listed

YES_NO: Mapping[str, float] = dict.fromkeys(("yes", "y", "true", "1"), 1.0) | dict.fromkeys(
    ("no", "n", "false", "0"), 0.0
)
_NO_WORD = dict.fromkeys(("", "na", "n-a", "null"), np.nan)
_FAULTS_SHOWN = 5


@attrs.frozen
class Column:
    """This declares a column of numbers. Its bounds are in the file's own units.

    - A column in `percent` takes `4.5` and `4.5%` alike, and is returned as fractions.
    - `or_zero` allows 0 below `lowest`, which can then be high enough to catch a fraction.
    - `example` is shown with a refusal.
    - `unit` may be "dollars", "years" or "months". The setting `columns` can then give the column in another unit.
    - `like` lists patterns for the lower-case words of headings to suggest for it, from the likeliest.
    - A percent column whose figures are all at most `fractions_below` is suggested as one of fractions.
    """

    lowest: float
    highest: float
    required: bool = attrs.field(default=False, kw_only=True)
    percent: bool = attrs.field(default=False, kw_only=True)
    whole: bool = attrs.field(default=False, kw_only=True)
    or_zero: bool = attrs.field(default=False, kw_only=True)
    example: str = attrs.field(default="", kw_only=True)
    unit: str = attrs.field(default="", kw_only=True)
    like: tuple[str, ...] = attrs.field(default=(), kw_only=True)
    fractions_below: float = attrs.field(default=0.25, kw_only=True)

    def misfits(self, values: NDArray[np.float64]) -> dict[int, str]:
        """Say, by row, what is wrong with the first few values that do not fit the bounds."""
        bad = (values < self.lowest) | (values > self.highest) | (self.whole & (values % 1 > 0))
        kind = "a whole number" if self.whole else "a number"
        if self.percent:
            kind = "a percentage"
        remedy = f"Give {'0, or ' * self.or_zero}{kind} from {self.lowest:,.10g} to {self.highest:,.10g}"
        remedy += f", as in {self.example}." if self.example else "."
        if self.unit == "years":
            remedy += " The unit is years. For months, end the column's name in _months."
        rows = np.flatnonzero(bad & ~((values == 0) & self.or_zero))[:_FAULTS_SHOWN].tolist()
        return {row: f"{values[row]:,.10g} is out of range. {remedy}" for row in rows}


def unit_of(column: Column | None) -> str:
    """Return "percent", "dollars", "years" or "months", or else "" for a plain number or a column of words."""
    if column is None:
        return ""
    return "percent" if column.percent else column.unit


def read_columns(table: Table, columns: Mapping[str, Column]) -> dict[str, NDArray[np.float64]]:
    """Read each column, and report all faults together. NaN stands for a blank or absent optional value."""
    read = {}
    faults: list[Fault] = []
    for name, column in columns.items():
        try:
            read[name] = _read(table, name, column)
        except InputError as error:
            faults += error.faults[:_FAULTS_SHOWN]
    if faults:
        raise InputError(faults)
    return read


def _read(table: Table, name: str, column: Column) -> NDArray[np.float64]:
    if name not in table.headings and not column.required:
        return np.full(len(table), np.nan)
    values = table.numbers(name, blank=None if column.required else np.nan, unit=unit_of(column))
    if misfits := column.misfits(values):
        raise InputError(table.fault(row, name, message, "out-of-range") for row, message in misfits.items())
    return values / 100 if column.percent else values


def read_choices(
    table: Table, column: str, meanings: Mapping[str, float] = YES_NO, remedy: str = "Write yes or no."
) -> NDArray[np.float64]:
    """Read a column of words, in any case and spacing, as the numbers that they mean. NaN stands for no value."""
    if column not in table.headings:
        return np.full(len(table), np.nan)
    known = _NO_WORD | {_word(word): meaning for word, meaning in meanings.items()}
    texts = table.texts(column)
    read = {text: meanings.get(text, known.get(_word(text))) for text in set(texts)}
    if rows := [row for row, text in enumerate(texts) if read[text] is None][:_FAULTS_SHOWN]:
        raise InputError(
            table.fault(row, column, f'"{texts[row][:40]}" is not a choice here. {remedy}', "unknown-choice")
            for row in rows
        )
    return np.array([read[text] for text in texts], dtype=np.float64)


def _word(text: str) -> str:
    return re.sub(r"[\W_]+", "-", re.sub(r"[.,]0+$", "", text.lower())).strip("-")


def check_headings(table: Table, known: Collection[str], warn: Callable[[str], None]) -> None:
    """Warn of all that is not read: the table's `doubts`, and unknown columns with any name that they resemble."""
    absent = [name for name in known if name not in table.headings]
    unused = [name for name in table.headings if name not in known]
    for warning in table.doubts:
        warn(warning)
    for name in unused:
        bare = heading(units.without_scale(table.title(name)))
        if bare in absent and units.scales_in(table.title(name)):
            message = f'The heading states a scale, which this table cannot have. Give whole units under "{bare}".'
            raise InputError(message, key=name, file=table.path, code="unwanted-scale")
        if near := difflib.get_close_matches(name, absent, n=1, cutoff=0.8):
            warn(table.warning(f'"{table.title(name)}" is not used. Did you mean "{near[0]}"?', "likely-columns"))
    if unused:
        warn(table.warning(f"These columns are not used: {listed(unused, 200)}.", "unused-columns"))
