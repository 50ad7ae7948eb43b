"""What a spec must remember of its layers, because its merged tables cannot say it.

A reform that starts later leaves earlier cohorts as they were, and a response is measured from the terms before the
reform. Such a spec keeps a history: the original program, and then each reform. The history is part of the spec's
content and is saved with it, so equal specs score alike.
"""

import contextlib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import attrs

from fvframe.basics.errors import InputError
from fvframe.basics.settings import fields_of
from fvframe.reading import values
from fvframe.reading.structure import read_value, required_type
from fvframe.specs.changes import Draft
from fvframe.specs.inheritance import ClassOf
from fvframe.specs.layers import Data, Layer, lookup
from fvframe.specs.sections import Section

History = tuple[Data, ...]
"""The entries of `[[history]]`, with each path resolved. It is empty where the merged tables say everything."""

_DATED = ("budget.start", "budget.volumes", "budget.loan_limit", "response")
_MEASURED_FROM_THE_ORIGINAL = ("response", "budget.fcra_rates", "budget.fair_value_rates")


@attrs.frozen
class Original:
    """A draft that is a whole program."""

    tables: Data
    """As a saved spec has them."""
    states_dollars: bool


def history_of(draft: Draft, original_of: Callable[[Draft], Original | None], class_of: ClassOf) -> History:
    """Return a draft's history. `original_of` gives None for a draft that is not yet a whole program."""
    steps = [step for step in draft.steps() if _says_something(step.layer)]
    sections: list[Data] = []
    for index, step in enumerate(steps):
        sections += [_section_data(section, step, class_of) for section in step.layer.sections]
        later = steps[index + 1 :]
        is_dated = bool(sections or _implied_keys(step) or (later and _is_dated_reform(step, later[0])))
        moves_volume = bool(later and later[0].layer.gives("program.volume"))
        original = original_of(step) if is_dated or moves_volume else None
        if original and (is_dated or original.states_dollars):
            first = {"set": _original_settings(original, step), "section": sections}
            entries = [first, *(_reform_entry(each, class_of) for each in later)]
            return tuple({key: value for key, value in entry.items() if value} for entry in entries)
    return ()


def history_data(history: History, path: Callable[[Path], Any]) -> Data:
    """Return what a saved spec has beside its tables. A program's own dated law needs only its sections."""
    if len(history) == 1 and not any(key.endswith("=") for key in history[0]["set"]):
        return {"section": _with_paths(history[0]["section"], path)}
    return {"history": _with_paths(list(history), path)} if history else {}


def difference(old: Data, new: Data) -> tuple[Data, tuple[str, ...]]:
    """Return the settings to give, and those to remove first, that turn one spec's tables into another's."""
    given: Data = {}
    removed = []
    for table in dict.fromkeys([*old, *new]):
        before, after = old.get(table, {}), new.get(table, {})
        if table != "provenance":
            removed += [f"{table}.{name}" for name in before if before[name] != after.get(name)]
            if changed := {name: value for name, value in after.items() if value != before.get(name)}:
                given[table] = changed
    return values.with_folders(given, ()), tuple(removed)


def _says_something(layer: Layer) -> bool:
    return bool(layer.data or layer.relatives or layer.sections or layer.removed)


def _implied_keys(draft: Draft) -> set[str]:
    """A change to a value that the model implies, such as a scheduled fee, starts from each cohort's own value."""
    return {".".join(each.relative.path[:2]) for each in draft.adjustments if each.is_implied}


def _is_dated_reform(base: Draft, reform: Draft) -> bool:
    layer = reform.layer
    return bool(
        layer.sections
        or _implied_keys(reform)
        or any(layer.gives(key) for key in _DATED)
        or any(lookup(base.data, key) for key in _MEASURED_FROM_THE_ORIGINAL)
        or lookup(base.data, "program.cohort") != lookup(reform.data, "program.cohort")
        or (layer.gives("program.volume") and lookup(base.data, "budget.volumes"))
    )


def _original_settings(original: Original, draft: Draft) -> Data:
    implied = _implied_keys(draft)
    settings = {key: value for key, value in _by_dotted_key(original.tables).items() if key not in implied}
    for relative in (each.relative for each in draft.adjustments):
        if ".".join(relative.path[:2]) in implied:
            settings[f"{relative.key}{relative.sign}="] = relative.amount
    return settings


def _reform_entry(draft: Draft, class_of: ClassOf) -> Data:
    layer = draft.layer
    settings = _by_dotted_key(layer.data)
    if "budget.volumes" in layer.by_entry:
        settings |= {f"budget.volumes.{year}": volume for year, volume in settings.pop("budget.volumes", {}).items()}
    settings |= {f"{relative.key}{relative.sign}=": relative.amount for relative in layer.relatives}
    return {
        "set": _with_paths_resolved(settings, draft, class_of),
        "remove": list(layer.removed),
        "section": [_section_data(section, draft, class_of) for section in layer.sections],
    }


def _section_data(section: Section, draft: Draft, class_of: ClassOf) -> Data:
    return attrs.evolve(section, settings=_with_paths_resolved(section.settings, draft, class_of)).to_data()


def _by_dotted_key(tables: Data) -> Data:
    return {f"{table}.{name}": value for table, settings in tables.items() for name, value in settings.items()}


def _with_paths_resolved(settings: Mapping[str, Any], draft: Draft, class_of: ClassOf) -> Data:
    resolved = dict(settings)
    for key, value in settings.items():
        table, _, name = key.partition(".")
        cls = class_of(draft.data, table)
        field = fields_of(cls).get(name) if cls else None
        if field and required_type(field.type) is Path:
            with contextlib.suppress(InputError):  # reported when the setting is used
                resolved[key] = read_value(value, field)
    return resolved


def _with_paths(value: Any, path: Callable[[Path], Any]) -> Any:
    if isinstance(value, dict):
        return {key: _with_paths(item, path) for key, item in value.items()}
    if isinstance(value, list):
        return [_with_paths(item, path) for item in value]
    return path(value) if isinstance(value, Path) else value
