"""Errors in a user's input, each with its place and its remedy."""

import difflib
from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import Any

import attrs

INVALID = "invalid-input"


@attrs.frozen
class Fault:
    """This is one thing that is wrong with the input. `key` is a dotted key, a cell or a line."""

    message: str
    key: str | None = None
    file: str | None = None
    code: str = attrs.field(default=INVALID, kw_only=True, eq=False)
    """The kind of fault in a few hyphenated words, such as "unknown-key"."""
    program: str | None = attrs.field(default=None, kw_only=True, eq=False)
    """The id of the program that could not be read or valued because of it."""

    def __str__(self) -> str:
        return ": ".join(part for part in (self.file, self.key, self.message) if part)

    def to_dict(self) -> dict[str, Any]:
        """Return the fault as JSON gives it."""
        place = {"file": self.file, "key": self.key, "message": self.message}
        return place | {"code": self.code, "severity": "error", "program": self.program}


class InputError(Exception):
    """Every error that fvframe raises on purpose is one of these. `faults` holds all that was found."""

    def __init__(
        self, message: str | Iterable[Fault], *, key: str | None = None, file: object = None, code: str = INVALID
    ):
        found = [Fault(message, code=code)] if isinstance(message, str) else message
        name = None if file is None else str(file)
        self.faults = tuple(attrs.evolve(fault, key=fault.key or key, file=fault.file or name) for fault in found)
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


class UsageError(InputError):
    """The call is wrong, as opposed to a file that it names."""


def merge_repeats(faults: Iterable[Fault], changed: Collection[str] = ()) -> list[Fault]:
    """Report once a mistake that many programs share: one at a `changed` key, or with the same key and code."""
    kinds: dict[tuple[str, str], dict[str | None, list[Fault]]] = defaultdict(lambda: defaultdict(list))
    for fault in faults:
        key = (fault.key or "").partition("[")[0]
        if key in changed:
            kind = ""
        elif "." in key:  # a setting, as opposed to a cell or a whole table
            kind = fault.code
        else:
            kind = fault.message
        kinds[key, kind][fault.program or fault.file].append(fault)
    merged = []
    for by_program in kinds.values():
        first, *others = by_program.values()
        if others:
            more = f"The same goes for {len(others)} more program{'s' if len(others) > 1 else ''}."
            merged.append(attrs.evolve(first[0], message=f"{first[0].message} {more}"))
        else:
            merged += first
    return merged


def under(prefix: str, faults: Iterable[Fault]) -> list[Fault]:
    """Place faults below a table or key. Those of another file keep their own place."""

    def joined(key: str | None) -> str:
        if not key or not prefix:
            return key or prefix
        return prefix + key if key.startswith("[") else f"{prefix}.{key}"

    return [f if f.file else attrs.evolve(f, key=joined(f.key) or None) for f in faults]


def suggest(word: str, choices: Iterable[str]) -> str:
    """Return the remedy for an unknown name, which is the nearest name or else a list of them all."""
    names = {name.lower(): name for name in choices}
    near = difflib.get_close_matches(word.lower(), names, n=1)
    if len(word) > 8 and word.lower() not in names:  # the start or the end of a long name
        near = [name for name in names if name.startswith(word.lower()) or name.endswith(f"/{word.lower()}")] or near
    if near:
        return f'Did you mean "{names[near[0]]}"?'
    return f"Choose from: {', '.join(names.values())}." if names else "There is none to choose from."
