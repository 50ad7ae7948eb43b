"""One numeric setting of a spec, to be changed many times without reading the spec again."""

import functools
from collections.abc import Mapping
from typing import Any, get_origin

import attrs

from fvframe.basics.errors import InputError, UsageError, suggest, under
from fvframe.basics.rates import Rate, format_rate, parse_rate
from fvframe.basics.settings import declaration_of, fields_of, rivals, settings_for
from fvframe.reading import values
from fvframe.reading.structure import check_bounds, item_type, required_type
from fvframe.specs.spec import Spec
from fvframe.specs.tables import FIXED_TABLES, SELECTORS

_TABLES = ("program", "cash_flows", "discount", "valuation", "anchor")
_SCORED_TABLES = (*_TABLES, "budget", "response")


class NotNumeric(UsageError):
    """The setting exists, and holds something other than one number."""


@attrs.frozen
class NumericSetting:
    """A setting that holds one number, with its present value and its bounds."""

    key: str
    kind: Any
    """`Rate`, `float` or `int`."""
    current: float | None
    lowest: float | None
    highest: float | None

    @classmethod
    def of(cls, spec: Spec, key: str, *, in_score: bool = False) -> "NumericSetting":
        """Find the setting that a key names in a spec. Raise `NotNumeric` if it holds something other than a number.

        `in_score` also allows the tables that only a score reads.
        """
        table, *names = key.split(".")
        tables = _SCORED_TABLES if in_score else _TABLES
        if table not in tables or not names:
            raise UsageError(
                f'"{key}" is no setting. Write table.key, with a table from: {", ".join(tables)}.', code="unknown-key"
            )
        if names == [SELECTORS.get(table)]:
            raise NotNumeric(
                "Not a number. Name a setting that holds one rate or number.", key=key, code="not-a-number"
            )
        holder: Any = getattr(spec, table) or FIXED_TABLES[table]()
        kind: Any = type(holder)
        for name in names:
            if attrs.has(kind) and holder is not None:
                fields = fields_of(kind)
                if name not in fields:
                    file = spec.files[0] if spec.files else None
                    raise UsageError(f"Unknown key. {suggest(name, fields)}", key=key, file=file, code="unknown-key")
                if name not in settings_for(kind, spec.program.kind):
                    raise UsageError(
                        f'Not for a program of the kind "{spec.program.kind}". Name another.',
                        key=key,
                        code="wrong-kind",
                    )
                rule, kind, holder = (
                    declaration_of(fields[name]),
                    required_type(fields[name].type),
                    getattr(holder, name),
                )
            elif get_origin(kind) is dict and name in (holder or {}):
                kind, holder = item_type(kind), holder[name]
            else:
                raise NotNumeric(
                    f'The spec has no "{name}" there. Add it to the spec first.', key=key, code="not-a-number"
                )
        if kind not in (Rate, float, int):
            raise NotNumeric(
                "Not a number. Name a setting that holds one rate or number.", key=key, code="not-a-number"
            )
        return cls(key, kind, holder, rule.above if rule.minimum is None else rule.minimum, rule.maximum)

    def read(self, given: Any) -> float:
        """Read a value that was typed, such as "2%", or a number from Python, which for a rate is a fraction."""
        try:
            if isinstance(given, str):
                return parse_rate(given) if self.kind == Rate else values.number(values.Text.of(given, (), True))
            return values.number(given.item() if hasattr(given, "item") else given)
        except InputError as error:
            raise UsageError(error.faults, key=self.key) from None

    def written(self, value: float, digits: int = 12) -> str:
        """Return a value as `--set` takes it."""
        rounded = float(f"{value:.{digits}g}")
        return format_rate(rounded) if self.kind == Rate else f"{rounded:.15g}"


def with_values(spec: Spec, to: Mapping[NumericSetting, float]) -> Spec:
    """Return a copy of a spec with these values. As with `--set`, each replaces any setting that it excludes."""
    changes: dict[str, Any] = {}
    for number, value in to.items():
        *tables, name = number.key.split(".")
        holder = changes
        for table in tables:
            holder = holder.setdefault(table, {})
        holder[name] = int(value) if number.kind is int and value.is_integer() else value
    tables_made = {}
    for table, change in changes.items():
        try:
            tables_made[table] = _with(getattr(spec, table) or FIXED_TABLES[table](), change)
        except InputError as error:
            raise InputError(under(table, error.faults), file=spec.files[0] if spec.files else None) from None
    return attrs.evolve(spec, **tables_made)


def _with(holder: Any, change: Any) -> Any:
    if not isinstance(change, dict):
        return change
    if isinstance(holder, dict):
        return holder | {name: _with(holder[name], inner) for name, inner in change.items()}
    settings: dict[str, Any] = {}
    for name, inner in change.items():
        field, displaced = _field(type(holder), name)  # type: ignore[arg-type]
        if clash := displaced.keys() & change.keys():
            raise InputError(f"Cannot be given with {min(clash)}. Keep one of them.", key=name, code="rival-keys")
        try:
            value = _with(getattr(holder, name), inner)
            whole = required_type(field.type) is int
            settings |= displaced | {
                field.alias or name: check_bounds(values.whole_number(value) if whole else value, field)
            }
        except InputError as error:
            raise InputError(under(name, error.faults)) from None
    try:
        return attrs.evolve(holder, **settings)
    except ValueError as error:  # an attrs validator
        raise InputError(str(error.args[0])) from None


@functools.cache
def _field(cls: type, name: str) -> tuple["attrs.Attribute[Any]", dict[str, Any]]:
    fields = fields_of(cls)
    displaced = {rival: fields[rival].default for rival in rivals(cls, name)}
    return fields[name], displaced | ({"date": None} if "file" in displaced and "date" in fields else {})
