"""The spec format, described from the settings classes: as a JSON Schema and as a reference page."""

import datetime
import inspect
import json
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

import attrs

from fvframe.basics.rates import Rate, format_rate
from fvframe.basics.settings import declaration_of, fields_of, label_of, rivals
from fvframe.reading.structure import item_type, required_type, unstructure
from fvframe.registry.plugins import Plugins, load_plugins
from fvframe.specs import sections
from fvframe.specs.relative import NUMBERS, default_of
from fvframe.specs.selection import KEYS
from fvframe.specs.tables import FIXED_TABLES, REQUIRED, SELECTORS, TABLES
from fvframe.version import SPEC_FORMAT

Schema = dict[str, Any]

_RATE = r"^\s*([-+−]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\s*(%|[bB][pP][sS]?)|0)\s*$"
_RELATIVE: Schema = {"type": "string", "pattern": r"^\s*[-+*−]=\s*[-+−]?[\d.]"}
_SIMPLE: dict[Any, tuple[str, Schema]] = {
    Rate: ("rate", {"anyOf": [{"type": "string", "pattern": _RATE}, {"const": 0}]}),
    float: ("number", {"type": "number"}),
    int: ("whole number", {"type": "integer"}),
    bool: ("true or false", {"type": "boolean"}),
    str: ("text", {"type": "string"}),
    Path: ("path", {"type": "string"}),
    datetime.date: ("date", {"format": "date"}),
}


def schema(plugins: Plugins | None = None) -> Schema:
    """Return a JSON Schema of specs and bills, with the settings of every installed model and method.

    Each setting has a `title` and a `description`, and a `default` if it has one. `x-rate` says whether its numbers are
    rates, which are written with a unit, and `x-policy` whether it is a term that bills change. Where they are
    declared, it also has `x-unit`, `x-component`, `x-one-of`, `x-only-for`, `x-when-true` and `x-when-false`.
    """
    plugins = plugins or load_plugins()
    tables = {name: _table(cls) for name, cls in FIXED_TABLES.items()}
    tables["program"]["properties"]["sector"]["enum"] = plugins.names("sector")
    # A file that extends another may leave out any key.
    complete: Schema = {name: {"required": _required(cls)} for name, cls in FIXED_TABLES.items()}
    for name, selector in SELECTORS.items():
        classes = plugins.usable(selector)
        options = [_table(cls, {selector: {"const": choice}}) for choice, cls in classes.items()]
        tables[name] = {"type": "object", "properties": {selector: {"enum": list(classes)}}, "anyOf": options}
        complete[name] = {
            "anyOf": [{"properties": {selector: {"const": c}}, "required": _required(classes[c])} for c in classes]
        }
    complete["cash_flows"]["required"] = ["model"]
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "fvframe spec",
        "type": "object",
        "properties": {
            "format": {"const": SPEC_FORMAT},
            "extends": {"type": "string", "description": "The file, bundled id or catalog that this one changes."},
            "only": {
                "type": "object",
                "description": "In a reform of a whole catalog, the programs that it changes.",
                "properties": {key: {"description": doc, "type": ["string", "array"]} for key, doc in KEYS.items()},
                "additionalProperties": False,
            },
            **{name: tables[name] for name in TABLES},
            "bill": _table(sections.Heading),
            "section": {
                "type": "array",
                "items": {
                    "type": "object",
                    "properties": {key: {"description": doc} for key, doc in sections.KEYS.items()},
                    "additionalProperties": False,
                },
            },
            "history": {"type": "array", "description": "In a saved spec, its original and each dated reform."},
        },
        "additionalProperties": False,
        "if": {"not": {"anyOf": [{"required": ["extends"]}, {"required": ["bill"]}]}},
        "then": {"required": list(REQUIRED), "properties": complete},
    }


def _required(cls: type) -> list[str]:
    return [name for name, field in fields_of(cls).items() if field.default is attrs.NOTHING]


def _table(cls: type, selector: Schema | None = None) -> Schema:
    properties = dict(selector or {})
    for name, field in fields_of(cls).items():
        rule = declaration_of(field)
        properties[name] = {**_annotations(field), **_type_or_change(field.type)}
        if required_type(field.type) in (int, float):
            bounds = {"minimum": rule.minimum, "exclusiveMinimum": rule.above, "maximum": rule.maximum}
            properties[name] |= {key: bound for key, bound in bounds.items() if bound is not None}
    return {
        "type": "object",
        "description": _doc(cls),
        "properties": properties,
        "additionalProperties": False,
    }


def _annotations(field: "attrs.Attribute[Any]") -> Schema:
    """Return what a form needs in order to show a setting. Validators ignore all of it."""
    rule = declaration_of(field)
    is_rate = item_type(required_type(field.type)) == Rate
    found: Schema = {"title": label_of(field), "description": rule.doc, "x-rate": is_rate, "x-policy": rule.policy}
    if (default := default_of(field)) is not None:
        found["default"] = json.loads(json.dumps(default, default=str))
    declared = {
        "x-unit": "percent" if is_rate else rule.unit,
        "x-component": rule.component,
        "x-one-of": rule.one_of,
        "x-only-for": rule.only_for,
        "x-when-true": rule.when_true,
        "x-when-false": rule.when_false,
    }
    return found | {key: value for key, value in declared.items() if value}


def _type_or_change(kind: Any) -> Schema:
    """A number, or a list or table of them, may be given as a relative change."""
    own = _type(kind)
    return {"anyOf": [own, _RELATIVE]} if item_type(required_type(kind)) in NUMBERS else own


def _type(kind: Any) -> Schema:
    kind = required_type(kind)
    if get_origin(kind) is Literal:
        return {"enum": list(get_args(kind))}
    if get_origin(kind) in (tuple, list):
        return {"type": "array", "items": _type(item_type(kind))}
    if get_origin(kind) is dict:
        return {"type": "object", "additionalProperties": _type_or_change(item_type(kind))}
    return _table(kind) if attrs.has(kind) else _SIMPLE.get(kind, ("", {}))[1]


def _doc(cls: type) -> str:
    return inspect.cleandoc(cls.__doc__ or "")


def reference(plugins: Plugins) -> str:
    """Return every table and key, in Markdown."""
    parts = [
        "# Spec reference",
        "Generated from the settings classes by `fvframe schema --format markdown`. "
        "[Writing a program](programs.md) explains `extends`, `--set` and files.",
    ]
    for name in TABLES:
        if name in FIXED_TABLES:
            parts += _section(f"## `[{name}]`", FIXED_TABLES[name])
            continue
        for choice, cls in plugins.usable(SELECTORS[name]).items():
            sectors = [s for s, method in plugins.usable("sector").items() if (name, method) == ("valuation", choice)]
            note = f"The default for: {', '.join(sectors)}." if sectors else ""
            parts += _section(f'## `[{name}]` with `{SELECTORS[name]} = "{choice}"`', cls, note)
    keys = "\n".join(f"| `{key}` | {doc.replace('*', '`*`')} |" for key, doc in sections.KEYS.items())
    parts += _section("## `[bill]`", sections.Heading)
    parts += [
        "## `[[section]]`",
        "[Scoring a bill](scoring.md) explains these.",
        f"| Key | Meaning |\n|---|---|\n{keys}",
    ]
    return "\n\n".join(filter(None, parts)) + "\n"


def _section(title: str, cls: type, note: str = "") -> list[str]:
    rows = ["| Key | Value | Default | Meaning |", "|---|---|---|---|"]
    nested = []
    for name, field in fields_of(cls).items():
        others = ", ".join(f"`{key}`" for key in rivals(cls, name))
        meaning = declaration_of(field).doc + (f" Not with {others}." if others else "")
        rows.append(f"| `{name}` | {_words(field.type)}{_range(field)} | {_default(field)} | {meaning} |")
        if attrs.has(inner := item_type(required_type(field.type))) and inner is not cls:
            nested += _section(f"{title.split()[0]}# `{name}`", inner)
    return [title, _doc(cls), note, "\n".join(rows), *nested]


def _words(kind: Any) -> str:
    kind = required_type(kind)
    if get_origin(kind) is Literal:
        return ", ".join(f"`{json.dumps(choice)}`" for choice in get_args(kind))
    if get_origin(kind) in (tuple, list, dict):
        return f"{'table' if get_origin(kind) is dict else 'list'}, each {_words(item_type(kind))}"
    return _SIMPLE.get(kind, ("table",))[0]


def _range(field: "attrs.Attribute[Any]") -> str:
    rule = declaration_of(field)
    show = format_rate if item_type(required_type(field.type)) == Rate else "{:.10g}".format
    bounds = {"from": rule.minimum, "above": rule.above, "up to": rule.maximum}
    limits = " ".join(f"{word} {show(bound)}" for word, bound in bounds.items() if bound is not None)
    return "".join(f", {part}" for part in (rule.unit, limits) if part)


def _default(field: "attrs.Attribute[Any]") -> str:
    if field.default is attrs.NOTHING:
        return "required"
    if field.default in (None, ()) or isinstance(field.default, attrs.Factory):  # type: ignore[arg-type]
        return ""
    return f"`{json.dumps(unstructure(field.default, field.type), default=str)}`"
