"""What an editor of bills needs: a bill's file as a dictionary, and the values that a program has today."""

import os
from pathlib import Path
from typing import Any

from fvframe.basics.bundled import BUNDLED
from fvframe.basics.confinement import is_file, working_folder
from fvframe.basics.errors import InputError
from fvframe.basics.settings import fields_of
from fvframe.reading.files import read_toml, toml_of
from fvframe.reading.structure import unstructure
from fvframe.specs import targets
from fvframe.specs.spec import Spec, implied_settings
from fvframe.text.plain import plain


def bill_data(source: targets.Target | bytes) -> dict[str, Any]:
    """Return a bill as the dictionary that `score` takes, from a bundled id, a file, or a file's bytes.

    Its sections are not checked. Where a bundled bill names a file beside it, the dictionary has that file's id.
    """
    path = None
    if isinstance(source, bytes):
        data = toml_of(source, None)
    elif path := targets.extended_file(os.fspath(source), working_folder()):
        data = read_toml(path)
    else:
        raise InputError("No such file or bundled bill. See `fvframe list`.", file=source, code="no-such-file")
    if not targets.is_bill(data):
        raise InputError("This is not a bill, which starts with [bill]. Choose another file.", code="not-a-bill")
    if path and path.is_relative_to(BUNDLED):
        _name_by_id(data.get("bill", {}), "baseline", path.parent)
        for section in data["section"]:
            _name_by_id(section, "add", path.parent)
            if isinstance(section.get("add"), dict):
                _name_by_id(section["add"], "extends", path.parent)
    return data


def _name_by_id(table: dict[str, Any], key: str, folder: Path) -> None:
    name = table.get(key)
    if isinstance(name, str) and is_file(file := folder / f"{name.removesuffix('.toml')}.toml"):
        table[key] = targets.label(file).removesuffix(".toml")


def values_in_force(spec: Spec) -> dict[str, dict[str, Any]]:
    """Return a spec's settings by table, as a file would write them, without those that are at their defaults.

    Its `cash_flows` also has what the model works out for the settings that the spec leaves out.
    """
    tables: dict[str, dict[str, Any]] = plain(spec._tables(targets.label))
    fields = fields_of(type(spec.cash_flows))
    for name, value in implied_settings(spec).items():
        if name in fields and value is not None:
            tables["cash_flows"].setdefault(name, plain(unstructure(value, fields[name].type, targets.label)))
    return tables
