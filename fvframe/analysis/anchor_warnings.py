"""Warns where a reform changes a part of the subsidy that is mostly anchor, which no term moves."""

import re
from collections.abc import Iterable, Iterator

from fvframe.analysis.pairing import changed_settings, flat_settings
from fvframe.basics.messages import Message
from fvframe.reading.files import read_toml
from fvframe.running.results import Result
from fvframe.specs.spec import Spec
from fvframe.text.report import percent

_SMALLEST_ANCHOR = 0.001  # of volume
_WORDS = {
    "fees": r"fees?|premiums?",
    "interest": r"interest",
    "defaults": r"defaults?|recovery|recoveries|claims|severity|guarantee_share|guarantee_position",
    "other": r"forgiveness",
}
"""By component, the words in the name of a model's setting that say it belongs there."""
_NAMES = {"fees": "fee", "interest": "interest", "defaults": "default", "other": '"all other"'}
_SUMMARY = (
    "The part of the subsidy that this changes is mostly a fixed anchor, which no term moves, so the change may be "
    "misestimated. `fvframe explain` shows each anchor."
)


def anchor_warnings(before: Result, after: Result, set_keys: Iterable[str] = ()) -> Iterator[Message]:
    """`set_keys` are those of `--set`: a term that is only in the anchor can be repealed with no setting changed."""
    old, new = before.spec.anchor, after.spec.anchor
    if old is None or new is None:
        return
    for component in _changed_components(before, after, set_keys):
        anchor, whole = getattr(old, component), before.fcra.components[component]
        is_mostly_anchor = abs(anchor) >= _SMALLEST_ANCHOR and abs(anchor) > max(abs(whole), abs(whole - anchor)) / 2
        if is_mostly_anchor and anchor == getattr(new, component):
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
    """Those that the reform's terms name, or else the one that moved most."""
    changed = [setting.key for setting in changed_settings(before.spec, after.spec)]
    terms = _terms([*changed, *set_keys, *_keys_written(before.spec, after.spec)], after.spec)
    named = [name for name, words in _WORDS.items() if any(re.search(f"(^|_)({words})(_|$)", term) for term in terms)]
    moves = {name: abs(after.fcra.components[name] - before.fcra.components[name]) for name in _WORDS}
    return named or ([max(moves, key=lambda name: moves[name])] if terms and any(moves.values()) else [])


def _terms(keys: Iterable[str], spec: Spec) -> set[str]:
    found = (re.search(r"(?:^|\.)cash_flows\.(\w+)", key) for key in keys)
    return {match[1] for match in found if match and hasattr(spec.cash_flows, match[1])}


def _keys_written(base: Spec, reform: Spec) -> Iterator[str]:
    """In the files by which the reform extends its base."""
    own, inherited = ({file.resolve() for file in spec.files} for spec in (reform, base))
    for file in own - inherited if inherited and inherited <= own else ():
        yield from (key for key, _ in flat_settings(read_toml(file)) if not key.startswith("provenance"))
