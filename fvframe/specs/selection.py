"""Which of a catalog's programs a reform's `[only]` table, or a section's `programs`, selects."""

from collections.abc import Iterator, Sequence
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from fvframe.basics.errors import Fault, InputError, suggest, under
from fvframe.specs.layers import Data, lookup
from fvframe.specs.sections import read_patterns

KEYS = {
    "id": "The program's id in the catalog.",
    "agency": "Its `program.agency`.",
    "sector": "Its `program.sector`.",
    "kind": "Its `program.kind`.",
    "model": "Its `cash_flows.model`.",
}
Only = dict[str, tuple[str, ...]]
"""The patterns of an `[only]` table, by key."""
Facts = dict[str, str]
"""What one program has for each of those keys."""


def matches(text: str, pattern: str) -> bool:
    """Say whether text matches a pattern, in which `*` stands for any text. Case does not matter."""
    return fnmatchcase(text.lower(), pattern.lower())


def read_only(given: Any, file: Path) -> Only:
    """Read a reform's `[only]` table."""
    if not isinstance(given, dict):
        raise InputError("Not a table. Write [only], with its keys below.", key="only", file=file)
    only, faults = {}, []
    for key, patterns in given.items():
        try:
            if key not in KEYS:
                raise InputError(f"Unknown key. {suggest(key, KEYS)}", code="unknown-key")
            only[key] = read_patterns(patterns)
        except InputError as error:
            faults += under(f"only.{key}", error.faults)
    if faults:
        raise InputError(faults, file=file)
    return only


def facts_of(id: str, data: Data) -> Facts:
    """Return what `[only]` can select a program by."""
    facts = {key: lookup(data, f"program.{key}") for key in KEYS} | {
        "id": id,
        "model": lookup(data, "cash_flows.model"),
    }
    return {key: str(fact or "") for key, fact in facts.items()}


def is_selected(only: Only, facts: Facts) -> bool:
    """Say whether the program matches one of the patterns of every key."""
    return all(any(matches(facts[key], pattern) for pattern in patterns) for key, patterns in only.items())


def idle_patterns(only: Only, programs: Sequence[Facts]) -> Iterator[Fault]:
    """Report each pattern that matches no program, which is most often a misspelling."""
    for key, patterns in only.items():
        known = sorted({facts[key] for facts in programs})
        for pattern in patterns:
            if not any(matches(fact, pattern) for fact in known):
                yield Fault(selects_none(pattern, known, len(programs)), f"only.{key}", code="selects-nothing")


def selects_none(pattern: str, known: Sequence[str], programs: int, likely: Sequence[str] = ()) -> str:
    """Return the message for a pattern that matches none of the known names. The first of `likely` is suggested."""
    near = f'Did you mean "{likely[0]}"?' if likely else suggest(pattern.strip("*"), known)
    remedy = near if len(near) < 200 else "`fvframe list` shows their ids."
    return f'"{pattern}" selects none of the {programs} programs. {remedy}'
