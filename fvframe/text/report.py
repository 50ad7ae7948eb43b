"""Figures, values and messages as a report words them."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from fvframe.basics.errors import Fault
from fvframe.basics.messages import message_dicts

DISCLAIMER = "fvframe is independent of CBO and OMB. These estimates are not official."
RESIDUE = 2.5e-6
"""An anchor's four parts are rounded, so a published rate of zero can come out as a rate up to this size."""


def percent(rate: float | None, sign: str = "", digits: int = 2) -> str:
    """Return a fraction as a percentage, or an empty text for None."""
    return "" if rate is None else f"{rate:{sign}z.{digits}%}"


def rounded(dollars: float, sign: str = "") -> str:
    """Return an amount for a headline or a sentence, as in −$1.3 billion. `sign` goes before a positive one."""
    if not round(dollars):
        sign = ""
    elif dollars < 0:
        sign = "−"
    for size, word in ((1e12, "trillion"), (1e9, "billion"), (1e6, "million")):
        if abs(dollars) >= size * 0.99995:
            return f"{sign}${abs(dollars) / size:,.{2 if size == 1e12 else 1}f} {word}"
    return f"{sign}${abs(dollars):,.0f}"


def without_residue(cost: float, volume: float) -> float:
    """Return a cost as a reader is shown it: zero if it is only what rounding left. JSON and CSV keep the residue."""
    return 0.0 if abs(cost) < RESIDUE * volume else cost


def count(number: int, noun: str) -> str:
    """Return a number with its noun in the singular or the plural, as in "2 programs"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(names: Sequence[str], most: int = 3) -> str:
    """Return names for a sentence, as in "A, B and C". If there are too many, the last ones are only counted."""
    if len(names) > most:
        return f"{', '.join(names[: most - 1])} and {len(names) - most + 1:,} more"
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))


def as_written(value: Any) -> str:
    """Return a setting's value, or a detail of an estimate, as text for a table's cell."""
    if value is None:
        return "(not given)"
    if isinstance(value, list | tuple):
        return ", ".join(map(as_written, value))
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {as_written(item)}" for key, item in value.items()) + "}"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:z,.0f}" if abs(value) >= 1e6 else f"{value:z.6g}"
    return f"{value:,}" if isinstance(value, int) and value > 9999 else str(value)


def error_dicts(faults: Iterable[Fault]) -> list[dict[str, Any]]:
    """Return errors as JSON gives them."""
    return [fault.to_dict() for fault in faults]


def with_messages(row: Mapping[str, Any]) -> dict[str, Any]:
    """Return a JSON object with the key `messages` added: its warnings, caveats and notes, each with its code."""
    texts = (text for key in ("warnings", "caveats", "notes") for text in row.get(key, ()))
    return {**row, "messages": message_dicts(texts)}


def flatten(row: dict[str, Any]) -> dict[str, Any]:
    """Turn a JSON row into a CSV row. `fcra.cost` becomes `fcra_cost`, and of its lists only the warnings are kept."""
    flat: dict[str, Any] = {}
    for key, value in row.items():
        if isinstance(value, dict):
            flat |= {f"{key}_{inner}": item for inner, item in value.items()}
        elif key == "warnings":
            flat[key] = " | ".join(value)
        elif not isinstance(value, list | tuple):
            flat[key] = value
    return flat
