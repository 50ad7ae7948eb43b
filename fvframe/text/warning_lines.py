"""The warnings of many programs, as a few lines."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from fvframe.basics.messages import Message, actionable, as_message, kind_of

_IDS_NAMED = 2


def worth_telling(warnings: Iterable[str], programs: int) -> list[str]:
    """Routine warnings are told only of a program that is valued alone."""
    return list(warnings) if programs == 1 else actionable(warnings)


def warning_lines(warned: Iterable[tuple[str, str]]) -> list[str]:
    """From pairs of a program's label and a warning, a line for each kind. Figures do not make kinds differ."""
    kinds: dict[object, list[tuple[str, Message]]] = defaultdict(list)
    for label, warning in dict.fromkeys(warned):
        kinds[kind_of(warning)].append((label, as_message(warning)))
    return [line for found in kinds.values() for line in _lines_of_kind(found)]


def _lines_of_kind(found: list[tuple[str, Message]]) -> list[str]:
    found = sorted(found, key=lambda pair: -pair[1].dollars)
    labels, first = list(dict.fromkeys(label for label, _ in found)), found[0][1]
    if len(labels) == 1 or all(warning == first for _, warning in found):
        return [f"{some(labels)}: {warning}" for warning in dict.fromkeys(warning for _, warning in found)]
    if first.summary:
        return [f"{some(labels)}: {first.summary}"]
    return [f"{labels[0]}: {first} Likewise, with other figures: {some(labels[1:])}."]


def some(labels: Sequence[str]) -> str:
    more = len(labels) - _IDS_NAMED
    return ", ".join(labels[:_IDS_NAMED]) + f" and {more:,} more" if more > 1 else ", ".join(labels)
