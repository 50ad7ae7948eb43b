"""Warnings and errors, on standard error."""

from collections.abc import Mapping, Sequence
from typing import Any

import click

from fvframe.text.grid import printable
from fvframe.text.warning_lines import warning_lines, worth_telling

_LINES_FOR_ONE_PROGRAM = 50
_LINES_FOR_A_CATALOG = 5


def tell(level: str, message: str) -> None:
    """Print a "warning" or an "error" to standard error, as the core's commands do."""
    click.echo(f"{level}: {printable(message)}", err=True)


def tell_warnings(run: Mapping[str, Any], rows: Sequence[Any]) -> None:
    """Print the run's warnings, and then those of each row that has an `id` and `warnings`."""
    rows = [row for row in rows if hasattr(row, "warnings")]
    programs = len({row.id for row in rows})
    several_years = len(set(map(_cohort, rows))) > 1
    warned = (
        (_with_cohort(row) if several_years else row.id, warning)
        for row in rows
        for warning in worth_telling(row.warnings, programs)
    )
    lines = [*run["warnings"], *warning_lines(warned)]
    most = _LINES_FOR_A_CATALOG if programs > 1 else _LINES_FOR_ONE_PROGRAM
    if len(lines) > most:
        lines[most - 1 :] = [f"And {len(lines) - most + 1:,} more. --format json has them all."]
    for line in lines:
        tell("warning", line)


def _cohort(row: Any) -> int | None:
    return row.spec.program.cohort if hasattr(row, "spec") else None


def _with_cohort(row: Any) -> str:
    """An id starts with its catalog only where another catalog has the same one."""
    return str(row.id) if str(_cohort(row)) in row.id else f"{row.id} ({_cohort(row)})"
