"""Checks a draft, and turns each of its tables into its settings class."""

import attrs

from fvframe.basics.errors import Fault, InputError, suggest, under
from fvframe.basics.settings import fields_of
from fvframe.market.discount import Discount
from fvframe.product.budget import Budget, Response
from fvframe.product.program import Anchor, Program, Provenance, Published
from fvframe.reading import values
from fvframe.reading.structure import structure
from fvframe.registry.plugins import Plugins
from fvframe.specs.changes import Draft
from fvframe.specs.layers import Data, lookup
from fvframe.text.report import as_written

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


def read_tables(draft: Draft, plugins: Plugins) -> Data:
    """Return the settings of each table, and the names of the model and the method. All faults are raised at once."""
    data = draft.data
    known = (*TABLES, "format", "extends", "section")
    faults = [
        Fault(f"Unknown table or key. {suggest(key, known)}", key, code="unknown-key")
        for key in data
        if key not in (*TABLES, "only")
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
    if faults or draft.faults:
        raise InputError(dict.fromkeys(_with_origin(fault, draft) for fault in (*draft.faults, *faults)))
    return parts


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


def class_of(data: Data, name: str, plugins: Plugins) -> type | None:
    """Return the settings class of one of a spec's tables, or None if the spec does not name a known one."""
    if name not in SELECTORS:
        return FIXED_TABLES.get(name)
    try:
        cls: type = plugins.get(SELECTORS[name], _choice(data, name, plugins))
    except InputError:
        return None
    return cls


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
        if (cls := class_of(data, name, plugins)) is None:
            return []
        known += [f"{name}.{key}" for key in fields_of(cls)]
    return [
        Fault(f'"{key}" is not an input. {suggest(key, known)}', f"provenance.{label['kind']}")
        for key, label in provenance.labels().items()
        if ".".join(key.split(".")[:2]) not in known
    ]


def _with_origin(fault: Fault, draft: Draft) -> Fault:
    """Name the spec, and also the base, the reform or `--set` if the faulty value came from there."""
    layers, key = [step.layer for step in draft.steps()], fault.key or ""
    own = next(layer for layer in reversed(layers) if not layer.is_shared)
    origin = next((layer for layer in reversed(layers) if lookup(layer.data, key) is not None), own)
    setting = key.split("[")[0]
    adjusted = [each for each in draft.adjustments if f"{setting}.".startswith(f"{each.relative.key}.")]
    note = ""
    if adjusted:
        last = adjusted[-1]
        note = f" (From {last.origin}: it was {as_written(last.before)} before {last.relative.change}.)"
    elif origin is not own and "." in key and fault not in draft.faults and (origin.is_override or origin.path):
        note = f" (From {origin.origin}.)" if origin.is_shared else f" (Inherited from {origin.origin}.)"
    given = str(lookup(origin.data, key))
    if origin is not layers[0] and not adjusted and given.startswith("-") and fault.code == "too-low":
        note = f" To lower it by {given[1:]}, write -={given[1:]}.{note}"
    return attrs.evolve(fault, message=fault.message + note, file=fault.file or (str(own.path) if own.path else None))
