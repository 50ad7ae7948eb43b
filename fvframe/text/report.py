"""What every answer can be turned into."""

import abc
import html
import json
import os
from pathlib import Path
from typing import Any

from fvframe.basics.errors import Fault, InputError, UsageError
from fvframe.basics.output import write_file
from fvframe.text.grid import format_table

DISCLAIMER = "fvframe is independent of CBO and OMB. These estimates are not official."
FORMATS = {
    "txt": "table",
    "csv": "csv",
    "json": "json",
    "xlsx": "xlsx",
    "html": "html",
    "htm": "html",
    "md": "markdown",
}
RESIDUE = 2.5e-6
"""A subsidy rate below this is what rounding an anchor's four parts leaves of a rate of zero."""
_NOTEBOOK_ROWS = 200


class Report(abc.ABC):
    __slots__ = ()

    @abc.abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """What `--format json` prints."""

    @abc.abstractmethod
    def to_table(self) -> str:
        """What the command prints for a person."""

    @abc.abstractmethod
    def _records(self) -> list[dict[str, Any]]:
        """Flat rows with the same keys, unrounded, with rates as fractions."""

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), indent=2, allow_nan=False) + "\n"

    def to_csv(self) -> str:
        records = self._records()
        return format_table(list(records[0]), [list(row.values()) for row in records], "csv") if records else ""

    def to_pandas(self) -> Any:
        """The rows of `to_csv` as a DataFrame."""
        try:
            import pandas
        except ImportError:
            raise InputError("A DataFrame needs pandas. Install it: pip install pandas") from None
        return pandas.DataFrame(self._records())

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a file, in the format of its extension."""
        extension = Path(path).suffix.lower().lstrip(".")
        render = getattr(self, f"to_{FORMATS.get(extension)}", None)
        if render is None:
            known = ", ".join(f".{name}" for name, form in FORMATS.items() if hasattr(self, f"to_{form}"))
            raise UsageError(f"Cannot be written as .{extension}. Choose from: {known}.", file=path)
        write_file(Path(path), render())

    def __str__(self) -> str:
        return self.to_table() + "".join(f"error: {fault}\n" for fault in getattr(self, "errors", ()))

    def _repr_pretty_(self, printer: Any, _cycle: bool) -> None:
        printer.text(str(self))

    def _repr_html_(self) -> str:
        lines = str(self).splitlines()
        if len(lines) > _NOTEBOOK_ROWS:
            lines[_NOTEBOOK_ROWS - 20 : -20] = ["… print() shows every row …"]
        return "<pre>" + html.escape("\n".join(lines)) + "</pre>"


def error_dicts(faults: tuple[Fault, ...]) -> list[dict[str, Any]]:
    return [fault.to_dict() for fault in faults]


def percent(rate: float | None, sign: str = "", digits: int = 2) -> str:
    return "" if rate is None else f"{rate:{sign}z.{digits}%}"


def money_unit(largest: float) -> tuple[float, str]:
    """The smallest unit in which figures up to this size fit a column."""
    if largest < 1e9:
        return 1.0, "dollars"
    return (1e6, "millions of dollars") if largest < 1e13 else (1e9, "billions of dollars")


def money(dollars: float | None, scale: float = 1.0, sign: str = "") -> str:
    return "" if dollars is None else f"{dollars / scale:{sign}z,.{0 if scale == 1 else 1}f}"


def rounded(dollars: float, sign: str = "") -> str:
    """For a headline or a sentence, as in −$1.3 billion."""
    lead = "−" if round(dollars) < 0 else sign if round(dollars) else ""
    for size, word in ((1e12, "trillion"), (1e9, "billion"), (1e6, "million")):
        if abs(dollars) >= size * 0.99995:
            return f"{lead}${abs(dollars) / size:,.{2 if size == 1e12 else 1}f} {word}"
    return f"{lead}${abs(dollars):,.0f}"


def without_residue(cost: float, volume: float) -> float:
    """A cost as it is shown to a reader. JSON and CSV keep the residue."""
    return 0.0 if abs(cost) < RESIDUE * volume else cost


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def as_written(value: Any) -> str:
    """A setting or a detail in a table's cell."""
    if isinstance(value, list | tuple):
        return ", ".join(map(as_written, value))
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {as_written(item)}" for key, item in value.items()) + "}"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:z,.0f}" if abs(value) >= 1e6 else f"{value:z.6g}"
    return "(not given)" if value is None else f"{value:,}" if isinstance(value, int) and value > 9999 else str(value)


def flatten(row: dict[str, Any]) -> dict[str, Any]:
    """A JSON row as a CSV row: `fcra.cost` becomes `fcra_cost`, and of its lists only warnings are kept."""
    flat: dict[str, Any] = {}
    for key, value in row.items():
        if isinstance(value, dict):
            flat |= {f"{key}_{inner}": item for inner, item in value.items()}
        elif key == "warnings" or not isinstance(value, list | tuple):
            flat[key] = " | ".join(value) if key == "warnings" else value
    return flat
