"""Lays one layer of a spec over the data below it. The later layer wins, and displaces what it contradicts."""

import contextlib
import copy
import hashlib
from collections.abc import Callable
from pathlib import Path

from fvframe.basics.checks import check_shares
from fvframe.basics.errors import InputError
from fvframe.basics.rates import parse_rate
from fvframe.basics.settings import declaration_of, fields_of, rivals, settings_for
from fvframe.product.budget import is_year
from fvframe.reading.structure import required_type
from fvframe.specs.layers import Data, Layer, lookup

ClassOf = Callable[[Data, str], type | None]
"""Gives the settings class of a table in a spec's data."""


def merge_layer(before: Data, layer: Layer, class_of: ClassOf) -> Data:
    """Return a copy of the data with the layer's values in it."""
    result = overlay(Layer(before).without(*layer.removed).data, layer.data)
    if not before:
        return result
    for name, table in layer.data.items():
        if name != "provenance" and isinstance(table, dict):
            _displace(result[name], table, class_of(before, name), class_of(result, name))
            _replace_whole_shares(result[name], table, class_of(result, name))
    if "program" in layer.data and "valuation" not in layer.data and isinstance(result.get("valuation"), dict):
        # A new sector brings its own default method.
        _displace(result["valuation"], {}, class_of(before, "valuation"), class_of(result, "valuation"))
    for name in ("cash_flows", "valuation"):
        if isinstance(result.get(name, {}), dict):
            _drop_lost_settings(name, result, before, layer.data, class_of)
    _drop_lost_volumes(result, before, layer)
    _drop_stale_labels(result, before, layer.data)
    return result


def overlay(base: Data, top: Data) -> Data:
    """Return a deep copy of `base` with the values of `top` in it."""
    result = {key: overlay(value, {}) if isinstance(value, dict) else value for key, value in base.items()}
    for key, value in top.items():
        if isinstance(value, dict):
            below = result.get(key)
            result[key] = overlay(below if isinstance(below, dict) else {}, value)
        else:
            result[key] = copy.copy(value) if isinstance(value, list) else value
    return result


def _displace(table: Data, given: Data, old: type | None, new: type | None) -> None:
    """Remove inherited keys that rival a given one, or that belong only to a replaced model or method."""
    if new is None:
        return
    stale = {rival for key in given for rival in rivals(new, key)}
    if old is not None and old is not new:
        stale |= fields_of(old).keys() - fields_of(new).keys()
    if "file" in stale and "file" in table:
        stale.add("date")  # a day of that file
    for key in stale - given.keys():
        table.pop(key, None)


def _replace_whole_shares(table: Data, given: Data, cls: type | None) -> None:
    """Shares that sum to 100% on their own replace the inherited ones. Others change only the entries they name."""
    for name, field in fields_of(cls).items() if cls else ():
        if declaration_of(field).check is check_shares and isinstance(shares := given.get(name), dict):
            with contextlib.suppress(InputError):
                check_shares([parse_rate(share) for share in shares.values()])
                table[name] = dict(shares)


def _drop_lost_settings(name: str, result: Data, before: Data, given: Data, class_of: ClassOf) -> None:
    """Remove what a new kind, model or method cannot have. A label goes too, even that of a default."""
    old, new = class_of(before, name), class_of(result, name)
    if old is None or new is None or (old is new and lookup(before, "program.kind") == lookup(result, "program.kind")):
        return
    lost = settings_for(old, lookup(before, "program.kind")) - settings_for(new, lookup(result, "program.kind"))
    # A name that two models share may not mean the same in both.
    lost |= {
        key
        for key, field in fields_of(new).items()
        if required_type(field.type) != required_type(fields_of(old).get(key, field).type)
    }
    for key in lost - set(given.get(name, ())):
        result.get(name, {}).pop(key, None)
        for kind, notes in label_tables(result).items():
            if f"{name}.{key}" not in label_tables(given).get(kind, {}):
                notes.pop(f"{name}.{key}", None)


def _drop_lost_volumes(result: Data, before: Data, layer: Layer) -> None:
    """Drop the inherited volumes that a layer replaces, and those of the years in which the program no longer lends."""
    inherited, volumes = lookup(before, "budget.volumes"), lookup(result, "budget.volumes")
    if not (isinstance(inherited, dict) and isinstance(volumes, dict)):
        return
    own = lookup(layer.data, "budget.volumes") or {}
    first, last = (str(lookup(layer.data, key)) for key in ("program.cohort", "budget.last_cohort"))
    years = sorted(year for year in inherited if is_year(year) and year not in own)
    passed = [volumes.pop(year) for year in years if is_year(first) and year <= first]
    if passed and lookup(layer.data, "program.volume") is None:
        if passed[-1]:
            result["program"]["volume"] = passed[-1]
        else:
            volumes.setdefault(first, 0)
    replaces_later_years = own and "budget.volumes" not in layer.by_entry
    for year in years:
        is_restated = (
            layer.gives("program.volume") and year == str(lookup(result, "program.cohort")) and inherited[year]
        )
        if is_restated or (is_year(last) and year > last) or (replaces_later_years and year > min(own)):
            volumes.pop(year, None)
    if not volumes:
        del result["budget"]["volumes"]


def _drop_stale_labels(result: Data, before: Data, given: Data) -> None:
    """A label describes a value; once the value changes or is labelled anew, the old label is false."""
    renewed = {key for notes in label_tables(given).values() for key in notes}
    for kind, notes in label_tables(before).items():
        for key in notes:
            old, new = lookup(before, key), lookup(result, key)
            changed = old != new
            if (changed or key in renewed) and key not in label_tables(given).get(kind, {}):
                label_tables(result).get(kind, {}).pop(key, None)
            if changed and key not in renewed and isinstance(old, dict) and isinstance(new, dict):
                # A table's label still holds for those of its keys that are as they were.
                taken = renewed.union(*label_tables(before).values())
                same = (f"{key}.{name}" for name in old if old[name] == new.get(name))
                label_tables(result).get(kind, {}).update({k: notes[key] for k in same if k not in taken})


def label_tables(data: Data) -> dict[str, Data]:
    """Return the notes of `[provenance]`, by their kind and then by key."""
    tables = data.get("provenance")
    return {k: v for k, v in tables.items() if isinstance(v, dict)} if isinstance(tables, dict) else {}


def digest(path: Path) -> str:
    """Return the SHA-256 of a file."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
