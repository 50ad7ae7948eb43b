"""The warnings of many programs, as a few lines."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from fvframe.basics.messages import Message, actionable, as_message, kind_of

_IDS_NAMED = 2
_MOST_ON_A_PAGE = 4


def worth_telling(warnings: Iterable[str], programs: int) -> list[str]:
    """Return the warnings to show. Routine notes are shown only for a program that is valued alone."""
    return list(warnings) if programs == 1 else actionable(warnings)


def warning_lines(warned: Iterable[tuple[str, str]]) -> list[str]:
    """Gather pairs of a program's label and a warning into one line for each kind of warning."""
    kinds: dict[object, list[tuple[str, Message]]] = defaultdict(list)
    for label, warning in dict.fromkeys(warned):
        kinds[kind_of(warning)].append((label, as_message(warning)))
    return [line for found in kinds.values() for line in _lines_of_kind(found)]


def main_warnings(warned: Sequence[tuple[str, Iterable[str]]]) -> list[str]:
    """From each program's name and warnings, return the few lines that the reader of a page should see."""
    pairs = [(name, warning) for name, warnings in warned for warning in actionable(warnings)]
    lines = list(dict.fromkeys(warning for _, warning in pairs)) if len(warned) == 1 else warning_lines(pairs)
    if (rest := len(lines) - _MOST_ON_A_PAGE) > 1:
        lines[_MOST_ON_A_PAGE:] = [f"The results as JSON have {rest:,} more warnings."]
    return lines


def _lines_of_kind(found: list[tuple[str, Message]]) -> list[str]:
    found = sorted(found, key=lambda pair: -pair[1].dollars)
    labels, first = list(dict.fromkeys(label for label, _ in found)), found[0][1]
    if len(labels) == 1 or all(warning == first for _, warning in found):
        return [f"{some(labels)}: {warning}" for warning in dict.fromkeys(warning for _, warning in found)]
    if first.summary:
        return [f"{some(labels)}: {first.summary}"]
    return [f"{labels[0]}: {first} Likewise, with other figures: {some(labels[1:])}."]


def some(labels: Sequence[str]) -> str:
    """Name the first few labels, and count the rest."""
    more = len(labels) - _IDS_NAMED
    return ", ".join(labels[:_IDS_NAMED]) + f" and {more:,} more" if more > 1 else ", ".join(labels)
