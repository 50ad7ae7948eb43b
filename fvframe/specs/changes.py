"""Turns a spec's relative changes into values, and passes over what a catalog's program cannot take."""

from collections.abc import Callable, Collection, Mapping
from typing import Any

import attrs

from fvframe.basics.errors import Fault, InputError, suggest
from fvframe.basics.settings import declaration_of, fields_of, rivals, settings_for
from fvframe.product.model import model_members
from fvframe.reading.structure import unstructure
from fvframe.specs import targets
from fvframe.specs.inheritance import ClassOf, Data, Layer, label_tables, lookup, merge_layers, overlay
from fvframe.specs.relative import NothingToChange, Relative, apply, default_of
from fvframe.text.report import as_written

Implied = Callable[[list[Layer]], Mapping[str, Any]]
"""The model's `implied_settings` in the spec that some layers make."""

_PLUGGED = {"cash_flows": "model", "valuation": "method"}


@attrs.frozen
class Adjustment:
    """A relative change that was made, and what it started from."""

    relative: Relative
    """With the path of the setting that took it, which may be a stand-in."""
    before: Any
    """As a spec writes it."""
    origin: str
    label: str
    """Where `before` came from."""
    is_implied: bool = False

    def __str__(self) -> str:
        change = f"{self.relative.change} in {self.origin}"
        return f"Before the change {change}, it was {as_written(self.before)} ({self.label})."


@attrs.define
class Settled:
    """Layers that hold only values."""

    layers: list[Layer] = attrs.field(factory=list)
    adjustments: list[Adjustment] = attrs.field(factory=list)
    faults: list[Fault] = attrs.field(factory=list)
    taken: dict[str, bool] = attrs.field(factory=dict)
    """For each change that is made across a catalog, whether this program took it."""


def settle(
    layers: list[Layer],
    class_of: ClassOf,
    implied: Implied,
    *,
    required: Collection[str] | None = None,
    earlier: Collection[Adjustment] = (),
) -> Settled:
    """If `required` is given, the program may pass over any other change that is made across a catalog.

    `earlier` are the adjustments that the first layer already holds.
    """
    done = Settled()
    for layer in layers:

        def is_optional(change: str, layer: Layer = layer) -> bool:
            return layer.is_shared and required is not None and change not in required

        if layer.is_shared and layer.data:
            layer = _without_foreign_keys(layer, done, class_of, is_optional)
        done.adjustments = [a for a in done.adjustments if lookup(layer.data, a.relative.key) is None]
        done.adjustments += () if done.layers else earlier
        done.layers.append(attrs.evolve(layer, relatives=()))
        for relative in layer.relatives:
            if layer.is_shared:
                done.taken[str(relative)] = True
            try:
                _adjust(relative, done, class_of, implied, is_optional(str(relative)))
            except InputError as error:
                if isinstance(error, NothingToChange) and is_optional(str(relative)):
                    done.taken[str(relative)] = False
                    done.layers[-1] = _without_label(done.layers[-1], relative.key)
                else:
                    done.faults += _faults_of(error, relative, layer)
    return done


def origin_of(layer: Layer) -> str:
    return "--set" if layer.is_override else targets.label(layer.path) if layer.path else "the spec"


def _faults_of(error: InputError, relative: Relative, layer: Layer) -> list[Fault]:
    # A fault with a key is one of the spec that was built to ask its model.
    return [f if f.key else Fault(f"{f.message} (From {origin_of(layer)}.)", relative.key) for f in error.faults]


def _without_foreign_keys(layer: Layer, done: Settled, class_of: ClassOf, is_optional: Callable[[str], bool]) -> Layer:
    """Models and methods differ across a catalog, so a key goes only to those that have it."""
    data = merge_layers([*done.layers, layer], class_of)
    for table, selector in _PLUGGED.items():
        if (cls := class_of(data, table)) is None or not isinstance(given := layer.data.get(table), dict):
            continue
        known = {selector, *settings_for(cls, lookup(data, "program.kind"))}
        for name in given:
            key = f"{table}.{name}"
            done.taken[key] = name in known or not is_optional(key)
            if not done.taken[key]:
                kept = {other: value for other, value in layer.data[table].items() if other != name}
                layer = _without_label(attrs.evolve(layer, data=layer.data | {table: kept}), key)
    return layer


def _without_label(layer: Layer, key: str) -> Layer:
    data = overlay(layer.data, {})
    for notes in label_tables(data).values():
        notes.pop(key, None)
    return attrs.evolve(layer, data=data)


def _adjust(relative: Relative, done: Settled, class_of: ClassOf, implied: Implied, is_optional: bool) -> None:
    relative.check()
    data = merge_layers(done.layers, class_of)
    table, name, *inner = relative.path
    cls, given = class_of(data, table), data.get(table, {})
    if cls is None and table not in _PLUGGED:
        raise InputError(f'There is no table "{table}". {suggest(table, [key for key in data if class_of(data, key)])}')
    if cls is None or not isinstance(given, dict):
        return  # reported when the spec is built
    name = _setting_to_change(relative, cls, given, lookup(data, "program.kind"))
    relative, field = attrs.evolve(relative, path=(table, name, *inner)), fields_of(cls)[name]
    before, label, is_implied = given.get(name), _label(data, relative.key), False
    if before is None and table == "cash_flows" and hasattr(cls, "implied_settings"):
        in_force = implied(done.layers).get(name)
        if is_implied := in_force is not None:
            before, label = unstructure(in_force, field.type), "implied by the model"
    if before is None:
        before, label = default_of(field), "the default"
    after = apply(relative, before, field.type, tuple(inner))
    same = apply(attrs.evolve(relative, sign="*", amount="1"), before, field.type, tuple(inner))
    if after == same:
        return
    is_a_cut = (relative.sign in "-−") != relative.amount.startswith(("-", "−"))
    if is_optional and is_a_cut and same in (0, "0%") and declaration_of(field).minimum == 0:
        raise NothingToChange("It is zero, and cannot be cut.")
    last = done.layers[-1]
    done.layers[-1] = attrs.evolve(last, data=overlay(last.data, {table: {name: after}}))
    was = lookup({table: {name: same}}, relative.key)
    done.adjustments.append(
        Adjustment(relative, "its values" if was is None else was, origin_of(last), label, is_implied)
    )


def _setting_to_change(relative: Relative, cls: type, given: Data, kind: object) -> str:
    name, fields = relative.path[1], fields_of(cls)
    if name == _PLUGGED.get(relative.path[0]):
        raise InputError(f"Not a number, so {relative.change} cannot change it. Use =.")
    if name not in fields:
        refusal = NothingToChange if relative.path[0] in _PLUGGED else InputError
        raise refusal(f"Unknown key. {suggest(name, fields)}")
    if name not in settings_for(cls, kind):
        raise NothingToChange(f'Not for a program of the kind "{kind}". Change another setting.')
    if name in given:
        return name
    stand_in = model_members(cls).stand_ins.get(name)
    if stand_in in given and (relative.sign != "*" or isinstance(given[stand_in], dict)):
        return str(stand_in)
    if rival := next((other for other in (stand_in, *rivals(cls, name)) if other in given), None):
        other = "discount.shift" if relative.path[0] == "discount" else "that"
        raise NothingToChange(f"The spec gives {rival} in its place. Change {other}, or give this a value with =.")
    return name


def _label(data: Data, key: str) -> str:
    notes = {name: f"{kind}: {note}" for kind, table in label_tables(data).items() for name, note in table.items()}
    while key and key not in notes:
        key = key.rpartition(".")[0]
    return notes[key].rstrip(".") if key else "unlabeled"
