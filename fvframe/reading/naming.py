"""The setting `columns`, which says which of a file's headings is which, and the advice that helps to write it."""

import difflib
import json
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from fvframe.basics.errors import InputError, suggest
from fvframe.basics.settings import setting
from fvframe.reading import cells, units
from fvframe.reading.columns import Column, unit_of
from fvframe.reading.headings import Namer, heading
from fvframe.reading.sheets import load_sheets
from fvframe.reading.tables import Table, find_table, listed

Known = Mapping[str, Column | None]
"""A reader's columns by name. None stands for a column of words."""

SET_ASIDE = "_unused"
"""The ending given to a column that has one of our names, when `columns` gives that name to another."""

# For each of our units, the units that a file may use, and what one of them is worth.
_UNITS: Mapping[str, Mapping[str, float]] = {
    "dollars": {"dollars": 1, "thousands": 1e3, "millions": 1e6, "cents": 0.01},
    "years": {"years": 1, "months": 1 / 12},
    "months": {"months": 1, "years": 12},
    "percent": {"percent": 1, "fraction": 100, "bp": 0.01},
}
_ROWS_SAMPLED = 200


def columns_setting() -> Any:
    """Declare the setting `columns` of a model that reads a table. Its type is `dict[str, str] | None`."""
    return setting(
        'Which of the table\'s headings is which, as in `{ balance = "GrossApproval" }`. A name may end in the unit '
        "that the file uses: `_months`, `_years`, `_percent`, `_fraction`, `_bp`, `_thousands`, `_millions` or "
        '`_cents`. A heading of `""` says that the table has no such column.',
        label="Columns of the table",
        default=None,
    )


class Naming:
    """This applies `columns` to a table. `units_of` gives each of our names its unit, or "" if it has none."""

    def __init__(self, columns: Mapping[str, str] | None, units_of: Mapping[str, str]):
        self.spellings: dict[str, tuple[str, float | None]] = {}
        for name, unit in units_of.items():
            for word, factor in _UNITS.get(unit, {}).items():
                self.spellings[f"{name.removesuffix(f'_{unit}')}_{word}"] = (name, factor)
        self.spellings |= {name: (name, None) for name in units_of if name not in self.spellings}
        self.keys: dict[str, str] = {}
        self.headings: dict[str, str] = {}
        for key, typed in (columns or {}).items():
            if key not in self.spellings:
                remedy = suggest(key, self.spellings if difflib.get_close_matches(key, self.spellings) else units_of)
                message = (
                    f"This is not one of our columns. Put our name on the left, and the file's on the right. {remedy}"
                )
                raise InputError(message, key=f"columns.{key}", code="unknown-column-name")
            name = self.spellings[key][0]
            if rival := self.keys.get(name) or self.headings.get(_comparable(typed)):
                message = f"This and {self.keys.get(name) or self.keys[rival]} name the same column. Keep one of them."
                raise InputError(message, key=f"columns.{key}", code="column-named-twice")
            self.keys[name] = key
            if typed:
                self.headings[_comparable(typed)] = name

    def namer(self, usual: Namer, meaning: Callable[[str], str | None] = str) -> Namer:
        """Return a function that names a heading as `columns` says, and otherwise as `usual` does."""

        def name_of(cell: object) -> str | None:
            if name := self.headings.get(_comparable(cell)):
                return name
            if (name := usual(cell)) and meaning(name) in self.keys:
                return name + SET_ASIDE
            return name

        return name_of if self.keys else usual

    def applied(self, table: Table) -> Table:
        """Return the table in the units that `columns` states. A heading that the file lacks is refused."""
        scales = {}
        for typed, name in self.headings.items():
            if name not in table.headings:
                titles = list(map(table.title, table.headings))
                remedy = suggest(typed, titles) if difflib.get_close_matches(typed, map(str.lower, titles)) else ""
                message = f"{table.path.name} has no such heading. {remedy or f'Its headings are: {listed(titles)}.'}"
                raise InputError(message, key=f"columns.{self.keys[name]}", code="missing-heading")
            table.reading.used[name] = self.keys[name]
            if factor := self.spellings[self.keys[name]][1]:
                scales[name] = factor
        return attrs.evolve(table, scales={**table._scales, **scales})


def _comparable(typed: object) -> str:
    return re.sub(r"[\s_]+", "", str(typed).casefold().removesuffix(".0"))


def read_named_table(
    path: Path, known: Known, columns: Mapping[str, str] | None, *, most_rows: int | None = None
) -> Table:
    """Read a table whose headings are the `known` names, or are given those names by the user's `columns`.

    The table's numbers are in each `Column`'s own unit, whatever unit a heading or `columns` states.
    If a required column is absent, the error lists the file's headings and gives a `columns` line to paste.
    """
    naming = Naming(columns, {name: unit_of(column) for name, column in known.items()})
    dollars = [name for name, column in known.items() if unit_of(column) == "dollars"]

    def spelled(cell: object) -> tuple[str | None, float | None]:
        if (name := heading(cell)) in known:
            return name, None
        if (bare := heading(units.without_scale(cell))) in dollars:
            return bare, None
        name = re.sub(r"_in(?=_[a-z]+$)", "", name).replace("_yrs", "_years").replace("_bps", "_bp")
        return naming.spellings.get(name, (None, None))

    name_of = naming.namer(lambda cell: spelled(cell)[0])
    needed = [name for name, column in known.items() if column and column.required]
    sheets = load_sheets(path, most_rows)
    table = find_table(path, sheets, name_of, dollars.__contains__, listed(needed or known, 80), any_headings=True)
    scales = dict(table._scales)
    for name in set(table.headings) & set(known) - set(naming.keys):
        if factor := spelled(table.title(name))[1]:
            scales[name], table.reading.used[name] = factor, name
    table = naming.applied(attrs.evolve(table, scales=scales))
    require_columns(table, needed, known, columns)
    return table


def require_columns(table: Table, needed: Iterable[str], known: Known, columns: Mapping[str, str] | None) -> None:
    """Refuse a table that lacks any of the needed columns, and end the message with a line to paste."""
    if not (absent := [name for name in needed if name not in table.headings]):
        return
    likely = likely_columns(table, known, [name for name in columns or () if name not in absent])
    line = {key: typed for key, typed in (columns or {}).items() if typed or key not in absent}
    line |= dict(likely.values()) | {name: "?" for name in absent if name not in likely}
    advice = "Fill in each ?, and paste" if "?" in line.values() else "These look likely. Check them, and paste"
    raise InputError(
        f"No column is named {' or '.join(absent)}. The headings are: {listed(map(table.title, table.headings))}. "
        f"{advice} this under [cash_flows]: {columns_line(line)}",
        file=table.path,
        code="missing-column",
    )


def columns_line(columns: Mapping[str, str]) -> str:
    """Write `columns` as a line of TOML."""
    pairs = (f"{key} = {json.dumps(typed, ensure_ascii=False)}" for key, typed in columns.items())
    return f"columns = {{ {', '.join(pairs)} }}"


def likely_columns(table: Table, known: Known, settled: Collection[str] = ()) -> dict[str, tuple[str, str]]:
    """Suggest a key of `columns` and a heading for each name that the table lacks. Nothing is read on a guess."""
    spare = {name: _words(table.title(name)) for name in table.headings if name not in known}
    spare = {name: words for name, words in spare.items() if not name.endswith(SET_ASIDE)}
    absent = {name: column for name, column in known.items() if name not in (*table.headings, *settled)}
    likely: dict[str, tuple[str, str]] = {}

    def take_first(name: str, column: Column | None, candidates: Iterable[str]) -> None:
        for other in () if name in likely else candidates:
            if key := _fitting_key(name, column, spare[other], table._cells(other)[:_ROWS_SAMPLED]):
                likely[name] = (key, table.title(other))
                del spare[other]
                return

    for name, column in absent.items():
        for pattern in column.like if column else ():
            take_first(name, column, [other for other, words in spare.items() if re.search(pattern, words)])
    for name, column in absent.items():
        take_first(name, column, difflib.get_close_matches(name, spare, cutoff=0.8))
    return likely


def _words(title: str) -> str:
    return heading(re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])|\.", " ", title)).replace("_", " ")


def _fitting_key(name: str, column: Column | None, words: str, sample: list[Any]) -> str | None:
    """Return our name with the unit that these cells seem to be in, or None if they cannot be that column."""
    texts = [str(cell) for cell in sample if not cells.is_blank(cell)]
    read = (cells.to_months(text) or cells.either_number(text) for text in texts)
    values = np.array([value for value in read if value is not None])
    if column is None:
        return name if len(values) < len(texts) or set(values) <= {0, 1} else None
    if 2 * len(values) <= len(texts) or not values.any():
        return None
    unit, largest = unit_of(column), np.abs(values).max()
    stated = unit
    says_months = re.search("month|mo?s$|mth|mnth", words) or (largest > 40 and "year" not in words)
    if (unit == "years" and says_months) or (unit in ("years", "months") and cells.to_months(texts[0])):
        stated = "months"
    elif unit == "months" and re.search("year|yr", words):
        stated = "years"
    elif unit == "percent" and re.search(r"\bbps?\b|basis", words):
        stated = "bp"
    elif unit == "percent" and 0 < largest <= column.fractions_below and not any("%" in text for text in texts):
        stated = "fraction"
    if not column.lowest <= np.median(values) * _UNITS.get(unit, {}).get(stated, 1) <= column.highest:
        return None
    return name if stated == unit else f"{name.removesuffix(f'_{unit}')}_{stated}"
