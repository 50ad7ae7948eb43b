"""Warns where a reform changes a part of the subsidy that is mostly anchor, which no term moves."""

import re
from collections.abc import Iterable, Iterator

from fvframe.basics.messages import Message
from fvframe.basics.settings import declaration_of, fields_of
from fvframe.reading.files import read_toml
from fvframe.running.results import Result
from fvframe.scoring.differences import changed_settings, flat_settings
from fvframe.specs.spec import Spec
from fvframe.text.report import percent

_SMALLEST_ANCHOR = 0.001  # of volume
_NAMES = {"fees": "fee", "interest": "interest", "defaults": "default", "other": '"all other"'}
_SUMMARY = (
    "The part of the subsidy that this changes is mostly a fixed anchor, which no term moves, so the change may be "
    "misestimated. `fvframe explain` shows each anchor."
)


def anchor_warnings(before: Result, after: Result, set_keys: Iterable[str] = ()) -> Iterator[Message]:
    """Warn of each component that a reform changes and that is mostly anchor.

    `set_keys` are the keys of `--set`. They count even if no value changes, as when a reform repeals a fee that only
    the anchor holds.
    """
    old, new = before.spec.anchor, after.spec.anchor
    if old is None or new is None:
        return
    for component in _changed_components(before, after, set_keys):
        anchor, whole = old.components[component], before.fcra.components[component]
        is_mostly_anchor = abs(anchor) >= _SMALLEST_ANCHOR and abs(anchor) > max(abs(whole), abs(whole - anchor)) / 2
        if is_mostly_anchor and anchor == new.components[component]:
            yield Message(
                f"The {_NAMES[component]} component, {percent(whole)} of volume, is mostly anchor: the terms give "
                f"{percent(whole - anchor)} and the anchor {percent(anchor)}. No term moves an anchor, so this change "
                f"may be misestimated. Model that part in [cash_flows], or change anchor.{component} too.",
                "mostly-anchor",
                program=after.id,
                summary=_SUMMARY,
                dollars=anchor * before.spec.program.volume,
            )


def _changed_components(before: Result, after: Result, set_keys: Iterable[str]) -> list[str]:
    """Return the components that the changed settings declare. If they declare none, return the one that moved most."""
    changed = [setting.key for setting in changed_settings(before.spec, after.spec)]
    keys = [*changed, *set_keys, *_keys_written(before.spec, after.spec)]
    declared = _declared_components(keys, type(after.spec.cash_flows))
    if named := [name for name in _NAMES if name in declared]:
        return named
    moves = {name: abs(after.fcra.components[name] - before.fcra.components[name]) for name in _NAMES}
    if declared and any(moves.values()):
        return [max(moves, key=lambda name: moves[name])]
    return []


def _declared_components(keys: Iterable[str], model: type) -> set[str | None]:
    """Return the component of each of the model's settings among the keys. It is None if a setting declares none."""
    fields = fields_of(model)
    matches = (re.search(r"(?:^|\.)cash_flows\.(\w+)", key) for key in keys)
    return {declaration_of(fields[match[1]]).component for match in matches if match and match[1] in fields}


def _keys_written(base: Spec, reform: Spec) -> Iterator[str]:
    """Yield the keys in the files by which the reform extends its base."""
    own, inherited = ({file.resolve() for file in spec.files} for spec in (reform, base))
    for file in own - inherited if inherited and inherited <= own else ():
        yield from (key for key, _ in flat_settings(read_toml(file)) if not key.startswith("provenance"))
