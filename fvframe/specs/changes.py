"""Applies a layer to a spec: turns its relative changes into values, and passes over what the program cannot take."""

from collections.abc import Callable, Collection, Mapping
from typing import Any

import attrs

from fvframe.basics.errors import Fault, InputError, suggest
from fvframe.basics.settings import declaration_of, fields_of, rivals, settings_for
from fvframe.product.model import implies_settings, model_members
from fvframe.reading.structure import unstructure
from fvframe.specs.inheritance import ClassOf, label_tables, merge_layer, overlay
from fvframe.specs.layers import Data, Layer, lookup
from fvframe.specs.relative import NothingToChange, Relative, apply, default_of
from fvframe.text.report import as_written

Implied = Callable[["Draft"], Mapping[str, Any]]
"""Gives the `implied_settings` of the model of a draft."""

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


@attrs.frozen(eq=False)
class Draft:
    """A spec's data after some of its layers, before it is checked."""

    data: Data = attrs.field(factory=dict)
    layer: Layer = attrs.field(factory=lambda: Layer({}))
    """The last layer, without what the program passed over."""
    below: "Draft | None" = None
    adjustments: tuple[Adjustment, ...] = ()
    faults: tuple[Fault, ...] = ()
    taken: Mapping[str, bool] = attrs.field(factory=dict)
    """For each change that is made across a catalog, whether this program took it."""

    def steps(self) -> "list[Draft]":
        """Return the draft after each layer, from the first."""
        steps, step = [], self
        while step.below:
            steps.append(step)
            step = step.below
        return steps[::-1]


def apply_layer(
    below: Draft, layer: Layer, class_of: ClassOf, implied: Implied, required: Collection[str] | None = None
) -> Draft:
    """Lay a layer over a draft.

    If `required` is given, the program may pass over any other change of a layer that is shared across a catalog.
    """

    def is_optional(change: str) -> bool:
        return layer.is_shared and required is not None and change not in required

    taken, faults = dict(below.taken), list(below.faults)
    if layer.is_shared and layer.data:
        layer = _without_foreign_keys(layer, below.data, taken, class_of, is_optional)
    adjustments = [each for each in below.adjustments if lookup(layer.data, each.relative.key) is None]
    as_values, kept = layer, []
    data = merge_layer(below.data, as_values, class_of)
    for relative in layer.relatives:
        is_taken = True
        try:
            so_far = Draft(data, as_values, below)
            if outcome := _adjust(relative, so_far, class_of, implied, is_optional(str(relative))):
                adjustments.append(outcome[0])
                as_values = attrs.evolve(as_values, data=overlay(as_values.data, outcome[1]))
            kept.append(relative)
        except InputError as error:
            if isinstance(error, NothingToChange) and is_optional(str(relative)):
                is_taken = False
                layer, as_values = (_without_label(each, relative.key) for each in (layer, as_values))
            else:
                faults += _faults_of(error, relative, layer)
        if layer.is_shared:
            taken[str(relative)] = is_taken
        data = merge_layer(below.data, as_values, class_of)
    return Draft(data, attrs.evolve(layer, relatives=tuple(kept)), below, tuple(adjustments), tuple(faults), taken)


def _faults_of(error: InputError, relative: Relative, layer: Layer) -> list[Fault]:
    origin = f" (From {layer.origin}.)" if layer.path or layer.is_override else ""
    # A fault with a key is one of the spec that was built to ask its model.
    return [f if f.key else attrs.evolve(f, message=f.message + origin, key=relative.key) for f in error.faults]


def _without_foreign_keys(
    layer: Layer, below: Data, taken: dict[str, bool], class_of: ClassOf, is_optional: Callable[[str], bool]
) -> Layer:
    """Models and methods differ across a catalog, so a key goes only to those that have it."""
    if not layer.data.keys() & _PLUGGED.keys():
        return layer
    data = merge_layer(below, layer, class_of)
    for table, selector in _PLUGGED.items():
        if (cls := class_of(data, table)) is None or not isinstance(given := layer.data.get(table), dict):
            continue
        known = {selector, *settings_for(cls, lookup(data, "program.kind"))}
        for name in given:
            key = f"{table}.{name}"
            taken[key] = name in known or not is_optional(key)
            if not taken[key]:
                kept = {other: value for other, value in layer.data[table].items() if other != name}
                layer = _without_label(attrs.evolve(layer, data=layer.data | {table: kept}), key)
    return layer


def _without_label(layer: Layer, key: str) -> Layer:
    data = overlay(layer.data, {})
    for notes in label_tables(data).values():
        notes.pop(key, None)
    return attrs.evolve(layer, data=data)


def _adjust(
    relative: Relative, draft: Draft, class_of: ClassOf, implied: Implied, is_optional: bool
) -> tuple[Adjustment, Data] | None:
    """Return what a relative change does, and the value that it gives. None if it changes nothing."""
    relative.check()
    data = draft.data
    table, name, *inner = relative.path
    cls, given = class_of(data, table), data.get(table, {})
    if cls is None and table not in _PLUGGED:
        raise InputError(f'There is no table "{table}". {suggest(table, [key for key in data if class_of(data, key)])}')
    if cls is None or not isinstance(given, dict):
        return None  # reported when the spec is built
    name = _setting_to_change(relative, cls, given, lookup(data, "program.kind"))
    relative, field = attrs.evolve(relative, path=(table, name, *inner)), fields_of(cls)[name]
    before, label, is_implied = given.get(name), _label(data, relative.key), False
    if lookup(data, relative.key) is None and table == "cash_flows" and implies_settings(cls):
        in_force = implied(draft).get(name)
        if is_implied := in_force is not None:
            before, label = unstructure(in_force, field.type), "implied by the model"
    if before is None:
        before, label = default_of(field), "the default"
    after = apply(relative, before, field.type, tuple(inner))
    same = apply(attrs.evolve(relative, sign="*", amount="1"), before, field.type, tuple(inner))
    if after == same:
        return None
    is_a_cut = (relative.sign in "-−") != relative.amount.startswith(("-", "−"))
    if is_optional and is_a_cut and same in (0, "0%") and declaration_of(field).minimum == 0:
        raise NothingToChange("It is zero, and cannot be cut.")
    was = lookup({table: {name: same}}, relative.key)
    adjustment = Adjustment(relative, "its values" if was is None else was, draft.layer.origin, label, is_implied)
    return adjustment, {table: {name: after}}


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
