"""A table of cohorts' subsidy rates and volumes: a user's own, or the one that `fvframe history` writes."""

from collections.abc import Callable
from pathlib import Path

import attrs
import numpy as np

import fvframe
from fvframe import InputError, Message, toolkit
from fvframe_mortgage.arrays import Array

_HEADINGS = ("program", "cohort", "volume", "subsidy_rate", "original_rate", "reestimated_rate", "interest_rate")
# The other columns that `fvframe history` writes.
_OF_HISTORY = (
    *("agency", "kind", "account", "source", "interest_change", "technical_change"),
    *("outstanding", "current_reestimate", "lifetime_reestimate"),
)


@attrs.frozen(eq=False)
class Cohort:
    """This holds one cohort's volume and cost."""

    year: int
    volume: float
    cost: Array
    """In dollars, by path."""
    interest_rate: float | None = None


def read_subsidies(path: Path, program: str | None, rates: str, warn: Callable[[str], None]) -> list[Cohort]:
    """Read a table of cohorts, with subsidy rates in percent and volumes in dollars."""
    table = fvframe.read_table(path, _HEADINGS)
    toolkit.check_headings(table, (*_HEADINGS, *_OF_HISTORY), warn)
    column = f"{rates}_rate"
    if rates == "reestimated" and column not in table.headings:
        column = "subsidy_rate"
    rows = _rows_of(table, program)
    years, volumes = table.numbers("cohort"), table.numbers("volume", blank=np.nan)
    subsidy = table.numbers(column, blank=np.nan, unit="percent")
    interest = np.full(len(table), np.nan)
    if "interest_rate" in table.headings:
        interest = table.numbers("interest_rate", blank=np.nan, unit="percent")
    checks = (
        ("cohort", (years % 1 != 0) | (years < 1900) | (years > 2200), "Give a fiscal year, as in 2009."),
        ("volume", (volumes < 0) | (volumes > 1e15), "Give dollars, from 0 up."),
        (column, np.abs(subsidy) > 1000, "Give a percentage, as in -2.54."),
        ("interest_rate", (interest < -5) | (interest > 30), "Give a percentage from -5 to 30."),
    )
    if faults := [table.fault(row, name, remedy) for name, wrong, remedy in checks for row in rows if wrong[row]]:
        raise InputError(faults[:10])
    if blank := [row for row in rows if np.isnan(subsidy[row] + volumes[row])]:
        listed = ", ".join(f"{years[row]:.0f}" for row in blank)
        warn(
            Message(
                f"{path.name}: these cohorts have no {column} or no volume, and are left out: {listed}.",
                "cohorts-left-out",
                key=path.name,
            )
        )
    rows = [row for row in rows if row not in blank and volumes[row] > 0]
    if not rows:
        raise InputError(f"No cohort has both a volume and a {column}. Fill them in.", file=path)
    if len(set(years[rows])) < len(rows):
        warn(
            Message(
                f"{path.name}: some cohorts have more than one row. Each row is counted.",
                "cohort-repeated",
                key=path.name,
            )
        )
    if volumes[rows].max() < 1e4:
        warn(
            Message(
                f"{path.name}: volumes are read as dollars, and the largest is only ${volumes[rows].max():,.1f}.",
                "volumes-look-scaled",
                key=path.name,
            )
        )
    # A spreadsheet keeps -2.54% as -0.0254, so a column of small numbers could be either.
    texts = table.texts(column)
    if 0 < np.abs(subsidy[rows]).max() < 0.25 and not any("%" in texts[row] for row in rows):
        message = "The rates could be fractions or percentages. Write them as text with a percent sign, as in -2.54%."
        raise InputError([table.fault(rows[0], column, message)])
    return [
        Cohort(
            int(years[row]),
            float(volumes[row]),
            np.array([subsidy[row] / 100 * volumes[row]]),
            None if np.isnan(interest[row]) else float(interest[row]) / 100,
        )
        for row in rows
    ]


def _rows_of(table: fvframe.Table, program: str | None) -> list[int]:
    """Return the rows of the program with that name, or else of the one whose name contains it."""
    if program is None and "program" not in table.headings:
        return list(range(len(table)))
    names, wanted = [name.casefold() for name in table.texts("program")], (program or "").casefold()
    rows = [row for row, name in enumerate(names) if program and name == wanted]
    rows = rows or [row for row, name in enumerate(names) if wanted in name]
    if not rows:
        raise InputError(f'No program\'s name holds "{program}". Check the column named program.', file=table.path)
    if len(found := {names[row]: row for row in rows}) > 1:
        shown = "; ".join(f'"{table.texts("program")[row]}"' for row in list(found.values())[:8])
        more = f"; and {len(found) - 8} more" if len(found) > 8 else ""
        raise InputError(f"Rows of several programs: {shown}{more}. Choose one with --program.", file=table.path)
    return rows
