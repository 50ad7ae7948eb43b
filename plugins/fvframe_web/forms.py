"""A section's form, made from the declared settings of its programs' models and methods, and from their values."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import attrs

import fvframe
from fvframe import toolkit

Schema = dict[str, Any]

TABLES = {
    "program": "The program",
    "cash_flows": "The loans and their risks",
    "budget": "Volumes and budget treatment",
    "valuation": "Fair value",
    "discount": "Treasury rates",
    "response": "Responses to a change",
}
_NOT_FOR_A_SECTION = {
    *("program.name", "program.cohort", "program.identity", "program.successors", "program.in_totals"),
    *("program.source", "program.notes", "program.agency", "budget.start", "cash_flows.model"),
}
_VARIES = "varies by program"
_NOT_SET = "not set"


@attrs.frozen(kw_only=True)
class Field:
    """One setting, as the page shows it."""

    key: str
    label: str
    help: str
    kind: str
    """One of rate, number, choice, list, table and text."""
    unit: str
    today: str
    is_policy: bool
    """Whether it is one of the few terms that bills change."""
    component: str = ""
    """The component of the subsidy that it mainly changes, such as "fees"."""
    is_default: bool = False
    """Whether today's value is the model's default, and so perhaps not a statement of the law."""
    is_replaced: bool = False
    """Whether the program gives another setting in its place."""
    is_by_group: bool = False
    """Whether a table stands in for it, so that raising it is likelier to be meant than replacing that table."""
    written: Any = None
    """For a list or a table, today's value as a file writes it, which shows how to type another."""
    choices: tuple[tuple[Any, str], ...] = ()
    entries: tuple["Field", ...] = ()


def form_of(specs: Sequence[fvframe.Spec], schema: Schema, method: object = None) -> list[dict[str, Any]]:
    """Return the fields that any of these programs has, by table. `method` is one that the section chooses."""
    values = [toolkit.values_in_force(spec) for spec in specs]
    form = []
    for table, title in TABLES.items():
        fields = _merged(
            _fields(table, _settings(table, spec, schema, method), own.get(table, {}))
            for spec, own in zip(specs, values, strict=True)
        )
        form.append({"title": title, "fields": [attrs.asdict(field) for field in fields]})
    return form


def _settings(table: str, spec: fvframe.Spec, schema: Schema, method: object) -> Schema:
    described = schema["properties"][table]
    if table == "cash_flows":
        settings = _option(described, "model", spec.model)
    elif table == "valuation":
        about = {"title": "Method", "description": "How market risk is priced.", "default": spec.method}
        settings = _option(described, "method", method or spec.method)
        settings["method"] = described["properties"]["method"] | about
    else:
        settings = described["properties"]
    return {
        name: setting
        for name, setting in settings.items()
        if f"{table}.{name}" not in _NOT_FOR_A_SECTION and setting.get("x-only-for") in (None, spec.program.kind)
    }


def _option(described: Schema, selector: str, chosen: object) -> Schema:
    options = (option["properties"] for option in described["anyOf"])
    return next((dict(option) for option in options if option[selector]["const"] == chosen), {})


def _fields(prefix: str, settings: Schema, values: dict[str, Any]) -> Iterator[Field]:
    for name, setting in settings.items():
        field = _field(f"{prefix}.{name}", setting, values.get(name, setting.get("default")))
        if name not in values and "default" in setting and field.today != _NOT_SET:
            field = attrs.evolve(field, is_default=True)
        group = setting.get("x-one-of")
        rival = next((key for key in values if group and settings.get(key, {}).get("x-one-of") == group), None)
        if rival and name not in values:
            today = f"see “{settings[rival]['title']}”"
            field = attrs.evolve(
                field, today=today, is_default=False, is_replaced=True, is_by_group=isinstance(values[rival], dict)
            )
        if field.kind == "table" and not field.entries:
            field = attrs.evolve(field, is_policy=False)
        yield field


def _field(key: str, setting: Schema, value: Any) -> Field:
    own_type = setting.get("anyOf", [setting])[0]
    choices = tuple((choice, str(choice)) for choice in setting.get("enum", ()))
    if own_type.get("type") == "boolean":
        choices = ((True, setting.get("x-when-true", "Yes")), (False, setting.get("x-when-false", "No")))
    kind = _kind(own_type.get("type"), is_rate=setting.get("x-rate", False), has_choices=bool(choices))
    unit = setting.get("x-unit", "")
    return Field(
        key=key,
        label=setting["title"],
        help=setting.get("description", ""),
        kind=kind,
        unit=unit,
        today=next((words for choice, words in choices if choice == value), None) or in_words(value, unit),
        is_policy=setting.get("x-policy", False),
        component=setting.get("x-component", ""),
        written=value if value and kind in ("list", "table") else None,
        choices=choices,
        entries=tuple(_entries(key, setting, own_type, value)) if kind == "table" and value else (),
    )


def _kind(json_type: str | None, *, is_rate: bool, has_choices: bool) -> str:
    if has_choices:
        return "choice"
    kinds = {"object": "table", "array": "list", "number": "number", "integer": "number"}
    return kinds.get(json_type or "", "rate" if is_rate else "text")


def _entries(key: str, setting: Schema, own_type: Schema, table: dict[str, Any]) -> Iterator[Field]:
    if "properties" in own_type:
        yield from sorted(_fields(key, own_type["properties"], table), key=lambda field: field.today == _NOT_SET)
        return
    shared = {name: setting[name] for name in ("x-rate", "x-unit") if name in setting}
    for name, value in table.items():
        if "." not in name:  # a dotted key could not name it
            yield _field(f"{key}.{name}", own_type["additionalProperties"] | shared | {"title": name}, value)


def _merged(by_program: Iterable[Iterable[Field]]) -> list[Field]:
    alike: dict[str, list[Field]] = {}
    for field in (field for fields in by_program for field in fields):
        alike.setdefault(field.key, []).append(field)
    return [
        attrs.evolve(
            fields[0],
            today=fields[0].today if len({field.today for field in fields}) == 1 else _VARIES,
            is_default=all(field.is_default for field in fields),
            is_policy=any(field.is_policy for field in fields),
            entries=tuple(_merged(field.entries for field in fields)),
        )
        for fields in alike.values()
    ]


def in_words(value: Any, unit: str = "") -> str:
    """Return a setting's value for a reader, with its unit."""
    if value is None or value in ([], {}):
        return _NOT_SET
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dict):
        return ", ".join(f"{name.replace('_', ' ')} {in_words(item, unit)}" for name, item in value.items())
    if isinstance(value, list):
        separator = "; " if isinstance(value[0], dict) else ", "
        return separator.join(in_words(item, unit) for item in value)
    if isinstance(value, str):
        return f"{float(value[:-1]):.6g}%" if re.fullmatch(r"-?\d+\.\d+%", value) else value
    if unit == "dollars":
        return dollars(value) if abs(value) >= 1e6 else f"${value:,.10g}"
    return f"{value:.6g} {unit.removesuffix('s') if value == 1 else unit}".strip()


def dollars(amount: float) -> str:
    """Return an amount as a sentence gives it, such as −$1.3 billion."""
    sign = "−" if round(amount) < 0 else ""
    for size, word in ((1e9, "billion"), (1e6, "million")):
        if abs(amount) >= size * 0.99995:
            return f"{sign}${abs(amount) / size:,.1f} {word}"
    return f"{sign}${abs(amount):,.0f}"
