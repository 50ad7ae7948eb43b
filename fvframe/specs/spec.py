"""A spec: one program, read whole and checked, and written back."""

import functools
import os
from collections.abc import Callable, Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs

from fvframe.basics.errors import Fault, InputError, UsageError, suggest, under
from fvframe.basics.messages import warn_of
from fvframe.basics.output import write_file
from fvframe.basics.settings import fields_of
from fvframe.market.discount import Discount
from fvframe.market.economy import bundled_economies
from fvframe.pricing.method import Method
from fvframe.product.budget import Budget, Response
from fvframe.product.context import Context
from fvframe.product.model import Model, model_members
from fvframe.product.program import Anchor, Program, Provenance, Published
from fvframe.reading import values
from fvframe.reading.structure import structure, unstructure
from fvframe.registry.plugins import Plugins, load_plugins
from fvframe.specs import targets
from fvframe.specs.changes import Adjustment, Settled, origin_of, settle
from fvframe.specs.inheritance import (
    Data,
    Layer,
    data_layers,
    file_layers,
    lookup,
    merge_layers,
    override_layer,
    reform_layer,
)
from fvframe.specs.relative import leading_pluses
from fvframe.specs.selection import is_selected
from fvframe.text.report import as_written
from fvframe.version import SPEC_FORMAT

FIXED_TABLES: dict[str, type] = {
    "program": Program,
    "discount": Discount,
    "budget": Budget,
    "response": Response,
    "anchor": Anchor,
    "published": Published,
    "provenance": Provenance,
}
SELECTORS = {"cash_flows": "model", "valuation": "method"}
TABLES = ("program", "cash_flows", "discount", "valuation", "budget", "response", "anchor", "published", "provenance")
REQUIRED = ("program", "cash_flows", "discount")


@attrs.frozen(kw_only=True)
class Spec:
    """A program with its model's and method's settings. Two specs are equal if their content is."""

    program: Program
    model: str
    cash_flows: Model
    discount: Discount
    method: str
    valuation: Method
    budget: Budget | None = None
    response: Response | None = None
    anchor: Anchor | None = None
    published: Published | None = None
    provenance: Provenance | None = None
    id: str = attrs.field(default="", eq=False)
    files: tuple[Path, ...] = attrs.field(default=(), eq=False)
    """The spec's own file, then those it extends, then any reform of its whole catalog."""
    method_is_default: bool = attrs.field(default=False, eq=False)
    _adjustments: tuple[Adjustment, ...] = attrs.field(default=(), eq=False, repr=False)
    """The relative changes that gave its values."""
    _inferred: tuple[str, ...] = attrs.field(default=(), eq=False, repr=False)
    """The settings that the installed methods may infer."""

    def inputs(self) -> Iterator[Path]:
        """Every file that the spec is made of or names."""
        yield from self.files
        named: list[Path] = []

        def note(path: Path) -> str:
            named.append(path)
            return ""

        for settings in (self.cash_flows, self.discount, self.valuation):
            unstructure(settings, path=note)
        yield from named

    def to_toml(self, folder: targets.Target = ".") -> str:
        """The whole spec, with nothing left to `extends`, and with paths relative to `folder`."""
        import tomli_w

        def relative(path: Path) -> str:
            if path in bundled_economies().values() and not Path(folder).resolve().is_relative_to(path.parent):
                return path.parent.name  # where fvframe is installed differs between machines
            try:
                return Path(os.path.relpath(path, Path(folder).resolve())).as_posix()
            except ValueError:  # another drive
                return path.as_posix()

        return tomli_w.dumps(self._data(relative))

    def _data(self, path: Callable[[Path], str] = str) -> Data:
        data: Data = {"format": SPEC_FORMAT}
        for name in TABLES:
            if (settings := getattr(self, name)) is not None:
                chosen = name in SELECTORS and not (name == "valuation" and self.method_is_default)
                selector = {SELECTORS[name]: getattr(self, SELECTORS[name])} if chosen else {}
                data[name] = selector | unstructure(settings, path=path)
        if not data["valuation"]:
            del data["valuation"]
        return data

    def save(self, path: targets.Target) -> None:
        write_file(Path(path), self.to_toml(Path(path).parent))


def load(
    target: targets.Target | Mapping[str, Any] | Spec,
    *,
    set: Mapping[str, Any] | None = None,
    plugins: Plugins | None = None,
) -> Spec:
    """Read one spec from a file, a bundled id or a dictionary laid out like the file; or copy one with changes."""
    if isinstance(target, Spec) and not set:
        return target
    plugins = plugins or load_plugins()
    if isinstance(target, Spec):
        layers = _layers_over(target, set or {})
        return attrs.evolve(_from_layers(layers, target.id, plugins, target._adjustments), files=target.files)
    if isinstance(target, Mapping):
        return _from_layers([*data_layers(target), override_layer(set or {}, Path())], "program", plugins)
    found, *others = targets.find([target])
    if others:
        raise UsageError(f"Holds {len(others) + 1} programs. Name one, or use `run`.", file=target)
    return _from_layers(layers_of(found, set or {}, plugins), found.id, plugins)


def _layers_over(spec: Spec, overrides: Mapping[str, Any]) -> list[Layer]:
    own = spec.files[0] if spec.files else None
    whole = attrs.evolve(data_layers(spec._data())[0], path=own)
    return [whole, override_layer(overrides, own.parent if own else Path())]


def takes_change(spec: Spec, key: str, amount: str, plugins: Plugins) -> bool:
    """Whether a relative change, such as `key="cash_flows.annual_fee+="`, finds a value to change."""
    return all(settle_layers(_layers_over(spec, {key: amount}), plugins, required=()).taken.values())


def _from_layers(layers: list[Layer], id: str, plugins: Plugins, earlier: tuple[Adjustment, ...] = ()) -> Spec:
    for doubt in doubts_of(layers):
        warn_of(doubt)
    return build(settle_layers(layers, plugins, earlier=earlier), id, plugins)


def layers_of(found: targets.Found, overrides: Mapping[str, Any], plugins: Plugins) -> list[Layer]:
    """The program's files, the reforms of its catalog that select it, and `--set`."""
    layers = file_layers(found.path)
    for path in found.reforms:
        layer, only = reform_layer(path)
        id = found.path.relative_to(found.folder or "").with_suffix("").as_posix()
        if is_selected(only, id, _merge(layers, plugins), path):
            layers.append(layer)
    return [*layers, override_layer(overrides, found.path.parent)]


def doubts_of(layers: list[Layer]) -> list[str]:
    """Warnings on how the changes to a spec are written."""
    return [doubt for layer in layers[1:] for doubt in leading_pluses(layer.data)]


def settle_layers(
    layers: list[Layer],
    plugins: Plugins,
    *,
    required: Collection[str] | None = None,
    earlier: tuple[Adjustment, ...] = (),
) -> Settled:
    def implied(below: list[Layer]) -> Mapping[str, Any]:
        return implied_settings(build(Settled(below), "", plugins))

    return settle(layers, functools.partial(_class_of, plugins=plugins), implied, required=required, earlier=earlier)


def implied_settings(spec: Spec) -> Mapping[str, Any]:
    """The values in force for the settings of its model that a spec leaves out."""
    context = Context(
        program=spec.program,
        curve=spec.discount.build(lambda _: None),
        warn=lambda _: None,
        economy=spec.discount.outlook(),
        rate_shift=spec.discount.shift,
        years_ahead=spec.discount.years_ahead,
    )
    try:
        return dict(model_members(spec.cash_flows).implied_settings(context))
    except InputError:
        raise
    except Exception as error:  # a plugin's own code
        raise InputError(f'The model "{spec.model}" failed with {error!r}. Tell its author.') from error


def _merge(layers: list[Layer], plugins: Plugins) -> Data:
    return merge_layers(layers, functools.partial(_class_of, plugins=plugins))


def _choice(data: Data, name: str, plugins: Plugins) -> str:
    """The name of the model or the method. The sector picks a method where the spec names none."""
    key = f"{name}.{SELECTORS[name]}"
    given = lookup(data, key)
    if given is None and name == "cash_flows":
        raise InputError(f"Missing. Add it, choosing from: {', '.join(plugins.names('model'))}.", key=key)
    try:
        if given is None:
            key = "program.sector"
            given = plugins.get("sector", str(lookup(data, key)))
        plugins.get(SELECTORS[name], values.text(given))
    except InputError as error:
        raise InputError(error.faults, key=key) from None
    return str(given)


def _class_of(data: Data, name: str, plugins: Plugins) -> type | None:
    if name not in SELECTORS:
        return FIXED_TABLES.get(name)
    try:
        cls: type = plugins.get(SELECTORS[name], _choice(data, name, plugins))
    except InputError:
        return None
    return cls


def build(settled: Settled, id: str, plugins: Plugins) -> Spec:
    layers, data = settled.layers, _merge(settled.layers, plugins)
    adjustments = [a for a in settled.adjustments if lookup(data, ".".join(a.relative.path[:2])) is not None]
    known = (*TABLES, "format", "extends")
    faults = [
        Fault(f"Unknown table or key. {suggest(key, known)}", key) for key in data if key not in (*TABLES, "only")
    ]
    if "only" in data:
        faults.append(Fault('This is for a reform of a whole catalog, as with extends = "latest". Remove it.', "only"))
    parts: Data = {}
    for name in TABLES:
        try:
            parts |= _table(data, name, plugins)
        except InputError as error:
            faults += error.faults
    sector, sectors = lookup(data, "program.sector"), plugins.names("sector")
    if not isinstance(sector, str):
        faults = [f for f in faults if not (f.key == "program.sector" and f.code == "unknown-name")]
    elif sector not in sectors and not any(fault.key == "program.sector" for fault in faults):
        faults.append(Fault(f'No plugin knows the sector "{sector}". {suggest(sector, sectors)}', "program.sector"))
    if "budget" in parts and "program" in parts:
        faults += under("budget", parts["budget"].faults(parts["program"]))
    if parts.get("provenance"):
        faults += _label_faults(parts["provenance"], data, plugins)
    if faults or settled.faults:
        raise InputError(dict.fromkeys(_with_origin(f, layers, adjustments) for f in (*settled.faults, *faults)))
    own = [layer.path for layer in reversed(layers) if layer.path and not layer.is_shared]
    files = (*own, *(layer.path for layer in layers if layer.path and layer.is_shared))
    is_default = lookup(data, "valuation.method") is None
    return Spec(
        **parts,
        id=id,
        files=files,
        method_is_default=is_default,
        adjustments=tuple(adjustments),
        inferred=plugins._inferred,
    )


def _table(data: Data, name: str, plugins: Plugins) -> Data:
    if name in REQUIRED and name not in data:
        remedy = "Add it; `fvframe new` shows how. A file whose name starts with _ is not run with its folder."
        raise InputError(f"The table [{name}] is missing. {remedy}", key=name)
    if name in FIXED_TABLES and name not in data:
        return {}
    table = data.get(name, {})
    parts: Data = {}
    cls = FIXED_TABLES.get(name)
    if cls is None:
        if not isinstance(table, dict):
            raise InputError(f"Not a table. Write [{name}], with its keys below.", key=name)
        selector = SELECTORS[name]
        parts[selector] = _choice(data, name, plugins)
        cls = plugins.get(selector, parts[selector])
        table = {key: value for key, value in table.items() if key != selector}
    try:
        return parts | {name: structure(table, cls)}
    except InputError as error:
        raise InputError(under(name, error.faults)) from None
    except Exception as error:  # a plugin's own check, or a type that TOML cannot fill
        raise InputError(f"{cls.__name__} failed on these settings: {error!r}.", key=name) from error


def _label_faults(provenance: Provenance, data: Data, plugins: Plugins) -> list[Fault]:
    known = [*TABLES, *(f"{name}.{selector}" for name, selector in SELECTORS.items())]
    for name in TABLES:
        if (cls := _class_of(data, name, plugins)) is None:
            return []
        known += [f"{name}.{key}" for key in fields_of(cls)]
    return [
        Fault(f'"{key}" is not an input. {suggest(key, known)}', f"provenance.{label['kind']}")
        for key, label in provenance.labels().items()
        if ".".join(key.split(".")[:2]) not in known
    ]


def _with_origin(fault: Fault, layers: list[Layer], adjustments: list[Adjustment]) -> Fault:
    """Name the spec, and also the base, the reform or `--set` if the faulty value came from there."""
    own, key = next(layer for layer in reversed(layers) if not layer.is_shared), fault.key or ""
    origin = next((layer for layer in reversed(layers) if lookup(layer.data, key) is not None), own)
    note = ""
    if adjusted := [a for a in adjustments if f"{key.split('[')[0]}.".startswith(f"{a.relative.key}.")]:
        last = adjusted[-1]
        note = f" (From {last.origin}: it was {as_written(last.before)} before {last.relative.change}.)"
    elif origin is not own and "." in key and not fault.message.endswith(".)"):
        note = f" (From {origin_of(origin)}.)" if origin.is_shared else f" (Inherited from {origin.path}.)"
    given = str(lookup(origin.data, key))
    if origin is not layers[0] and not adjusted and given.startswith("-") and fault.code == "too-low":
        note = f" To lower it by {given[1:]}, write -={given[1:]}.{note}"
    return attrs.evolve(fault, message=fault.message + note, file=fault.file or (str(own.path) if own.path else None))
