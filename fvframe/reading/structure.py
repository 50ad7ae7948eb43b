"""Converts between TOML data and settings classes, and reports every fault at once."""

import contextlib
import datetime
import re
import types
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, Literal, TypeVar, Union, get_args, get_origin

import attrs
import cattrs
from cattrs.cols import list_structure_factory, mapping_structure_factory

from fvframe.basics.bundled import BUNDLED
from fvframe.basics.errors import Fault, InputError, suggest, under
from fvframe.basics.rates import Rate, format_rate, parse_rate
from fvframe.basics.settings import declaration_of, fields_of, rivals
from fvframe.reading import values
from fvframe.reading.files import faults_in, read_toml

T = TypeVar("T")
Hook = Callable[[Any, Any], Any]
_KEYS_SHOWN = 100


def structure(data: Any, cls: type[T]) -> T:
    """Make an instance of a settings class, or raise an `InputError` with all that is wrong."""
    given = values.table(data)
    fields = fields_of(cls)
    strange = [key for key in given if key not in fields]
    unknown = [Fault(f"Unknown key. {suggest(key, fields)}", key, code="unknown-key") for key in strange[:_KEYS_SHOWN]]
    faults: list[Fault] = []
    parsed: dict[str, Any] = {}
    for name, field in fields.items():
        if name in given:
            try:
                parsed[field.alias or name] = read_value(given[name], field)
            except (InputError, ValueError, cattrs.IterableValidationError) as error:
                faults += under(name, _faults(error))
            if earlier := [key for key in rivals(cls, name) if key in given and key < name]:
                faults.append(Fault(f"Cannot be given with {earlier[0]}. Keep one of them.", name, code="rival-keys"))
        elif field.default is attrs.NOTHING:
            faults.append(Fault(f"Missing. Add it. {declaration_of(field).doc}".strip(), name, code="missing-key"))
    if not faults:
        try:
            made = cls(**parsed)
        except (InputError, ValueError) as error:
            faults += _faults(error)
    if unknown or faults:
        raise InputError(unknown + faults)
    return made


def read_value(given: Any, field: "attrs.Attribute[Any]") -> Any:
    """Return the value of one setting, checked against its bounds."""
    kind: Any = field.type
    return check_bounds(_CONVERTER.structure(_or_bundled(given, field), kind), field)


def _or_bundled(value: Any, field: "attrs.Attribute[Any]") -> Any:
    names = declaration_of(field).bundled
    if names is None or not isinstance(value, str) or re.search(r"[./\\]", value):
        return value
    if value not in (found := names()):
        with contextlib.suppress(InputError):  # a file may have no extension
            return str(values.path(value))
        raise InputError(f'"{value}" is not a bundled name. {suggest(value, found)} Write a file with its extension.')
    return values.PluginFile(found[value])


def _bundled_name(value: Any, field: "attrs.Attribute[Any]") -> str | None:
    """Return the name of a plugin's bundled file, since its path differs between machines."""
    names = declaration_of(field).bundled
    if names is None or not isinstance(value, Path) or value.is_relative_to(BUNDLED):
        return None
    return next((name for name, file in names().items() if file == value), None)


def read_settings(path: Path, cls: type[T]) -> T:
    """Read a TOML file, such as a parameter file, into a settings class, as strictly as a spec."""
    data = values.with_folders(read_toml(path), (path.parent,))
    with faults_in(path):
        return structure(data, cls)


def unstructure(value: Any, kind: Any = None, path: Callable[[Path], Any] = str) -> Any:
    """Return TOML data that `structure` reads back to an equal value. Defaults are left out."""
    kind = required_type(kind)
    if attrs.has(type(value)):
        return {
            name: _bundled_name(getattr(value, name), field) or unstructure(getattr(value, name), field.type, path)
            for name, field in fields_of(type(value)).items()
            if getattr(value, name) is not None and getattr(value, name) != field.default
        }
    if isinstance(value, tuple | list):
        return [unstructure(item, item_type(kind), path) for item in value]
    if isinstance(value, dict):
        return {key: unstructure(item, item_type(kind), path) for key, item in value.items()}
    if isinstance(value, Path):
        return path(value)
    if kind == Rate:
        return format_rate(value)
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 2**53 else value


def required_type(kind: Any) -> Any:
    """Return `X` for the type `X | None`."""
    if get_origin(kind) in (Union, types.UnionType):
        return next(arg for arg in get_args(kind) if arg is not types.NoneType)
    return kind


def item_type(kind: Any) -> Any:
    """Return the type of the values in a list or table. Any other type is returned as it is."""
    if get_origin(kind) in (tuple, list):
        return get_args(kind)[0]
    return get_args(kind)[1] if get_origin(kind) is dict else kind


def check_bounds(value: Any, field: "attrs.Attribute[Any]") -> Any:
    """Return a setting's value if it lies within the declared bounds and passes the setting's own check."""
    rule = declaration_of(field)
    show = format_rate if item_type(required_type(field.type)) == Rate else _plain
    unit = f" {rule.unit}" if rule.unit else ""
    faults = []
    for key, number in _numbers(value):
        if rule.minimum is not None and number < rule.minimum:
            code, remedy = "too-low", f"is too low. Give {show(rule.minimum)} or more."
        elif rule.above is not None and number <= rule.above:
            code, remedy = "too-low", f"is too low. Give more than {show(rule.above)}."
        elif rule.maximum is not None and number > rule.maximum:
            code, remedy = "too-high", f"is over the limit. Give {show(rule.maximum)}{unit} or less."
        else:
            continue
        faults.append(Fault(f"{show(number)} {remedy}", key, code=code))
    if faults:
        raise InputError(faults)
    if rule.check:
        rule.check(value)
    return value


def _plain(number: float) -> str:
    return f"{number:,.12g}" if abs(number) > 9999 else f"{number:.12g}"


def _numbers(value: Any) -> Iterator[tuple[str | None, float]]:
    entries: list[tuple[str | None, Any]] = [(None, value)]
    if isinstance(value, tuple | list):
        entries = [(f"[{index}]", item) for index, item in enumerate(value)]
    elif isinstance(value, dict):
        entries = list(value.items())
    return ((key, item) for key, item in entries if isinstance(item, int | float))


def _faults(error: BaseException) -> list[Fault]:
    if isinstance(error, InputError):
        return list(error.faults)
    if isinstance(error, cattrs.IterableValidationError):
        found = []
        for inner, note in error.group_exceptions()[0]:
            found += under(f"[{note.index}]" if isinstance(note.index, int) else note.index, _faults(inner))
        if found:
            return found
    # attrs' validators pass the field and the value after their message.
    return [Fault(str(error.args[0] if error.args else error))]


def _sequence_hook(kind: Any, converter: cattrs.BaseConverter) -> Hook:
    as_list = types.GenericAlias(list, item_type(kind))
    hook = list_structure_factory(as_list, converter)  # type: ignore[arg-type]
    return lambda value, _: get_origin(kind)(hook(values.items(value), as_list))


def _table_hook(kind: Any, converter: cattrs.BaseConverter) -> Hook:
    hook = mapping_structure_factory(kind, converter)
    return lambda value, _: hook(values.table(value), kind)


def _made_of(*origins: Any) -> Callable[[Any], bool]:
    return lambda kind: get_origin(kind) in origins


def _converter() -> cattrs.Converter:
    converter = cattrs.Converter()
    simple: dict[Any, Hook] = {
        float: values.number,
        int: values.whole_number,
        bool: values.boolean,
        str: values.text,
        datetime.date: values.date,
        Path: values.path,
    }
    for kind, hook in simple.items():
        converter.register_structure_hook(kind, hook)
    converter.register_structure_hook_func(lambda kind: kind == Rate, lambda value, _: parse_rate(value))
    converter.register_structure_hook_func(_made_of(Literal), values.choice)
    converter.register_structure_hook_func(attrs.has, structure)
    converter.register_structure_hook_factory(_made_of(tuple, list), _sequence_hook)
    converter.register_structure_hook_factory(_made_of(dict), _table_hook)
    return converter


_CONVERTER = _converter()
