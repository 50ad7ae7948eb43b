"""A spec as layers: the files that it extends, the file itself, then `--set`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from fvframe.basics import limits
from fvframe.basics.confinement import where_sought, working_folder
from fvframe.basics.errors import InputError, UsageError, under
from fvframe.reading import values
from fvframe.reading.files import read_toml
from fvframe.specs import targets
from fvframe.specs.relative import Relative, split_key, take_relatives
from fvframe.specs.sections import Section, read_sections
from fvframe.version import SPEC_FORMAT

Data = dict[str, Any]


@attrs.frozen
class Layer:
    """What one file, or `--set`, says."""

    data: Data
    path: Path | None = None
    """None for data that came from no file."""
    is_override: bool = False
    is_shared: bool = False
    """Whether it is laid over every program of a run: `--set`, or a reform of a whole catalog."""
    relatives: tuple[Relative, ...] = ()
    """Applied in order, after `data`."""
    sections: tuple[Section, ...] = ()
    by_entry: frozenset[str] = frozenset()
    """The settings that are tables, and of which it names single entries, as `--set budget.volumes.2029=…` does."""
    removed: tuple[str, ...] = ()
    """The settings that it takes away."""
    is_summary: bool = False
    """Whether it is a saved spec's own tables, which repeat the outcome of its `[[history]]`."""

    def gives(self, key: str) -> bool:
        """Say whether it sets, changes or removes this table or setting."""
        others = (*self.removed, *(relative.key for relative in self.relatives))
        return lookup(self.data, key) is not None or any(f"{other}.".startswith(f"{key}.") for other in others)

    def without(self, *keys: str) -> "Layer":
        """Return the layer with nothing to say about these settings, each written `table.key`."""
        data = dict(self.data)
        for table, _, name in (key.partition(".") for key in keys):
            if isinstance(data.get(table), dict) and name in data[table]:
                data[table] = {other: value for other, value in data[table].items() if other != name}
        relatives = tuple(each for each in self.relatives if ".".join(each.path[:2]) not in keys)
        removed = tuple(key for key in self.removed if key not in keys)
        return attrs.evolve(self, data=data, relatives=relatives, removed=removed)

    @property
    def origin(self) -> str:
        """Name where the layer came from, for a message."""
        if self.is_override:
            return "--set"
        return targets.label(self.path) if self.path else "the spec"


def lookup(data: Any, dotted: str) -> Any:
    """Return the value at a dotted key, or None if there is none."""
    for part in dotted.split("[")[0].split("."):
        data = data.get(part) if isinstance(data, dict) else None
    return data


def file_layers(path: Path, chain: tuple[Path, ...] = ()) -> list[Layer]:
    """Return the layers of a spec file, its furthest base first."""
    try:
        layers = data_layers(read_toml(path), path, (*chain, path.resolve()))
    except InputError as error:
        raise InputError(error.faults, file=path) from None
    if not any(layer.gives("program.identity") for layer in layers):
        _name_within_catalog(layers[-1].data, path)
    return layers


def _name_within_catalog(data: Data, path: Path) -> None:
    """The identity is what makes a catalog's program go on lending, wherever its spec is saved afterwards."""
    catalog = targets.catalog_around(path)
    if catalog and not path.name.startswith("_") and isinstance(data.setdefault("program", {}), dict):
        data["program"]["identity"] = path.resolve().relative_to(catalog).with_suffix("").as_posix()


def data_layers(given: Mapping[str, Any], path: Path | None = None, chain: tuple[Path, ...] = ()) -> list[Layer]:
    """Return the layers of a spec that is already parsed, its furthest base first."""
    if targets.is_bill(given):
        raise InputError("This is a bill, and not one program. Use `fvframe score` on it.", code="is-a-bill")
    layer = _own_layer(given, path)
    if "history" in layer.data and "extends" not in layer.data:
        history = _history_layers(layer.data.pop("history"), path)
        return [*history, attrs.evolve(layer, is_summary=bool(history))]
    if "extends" not in layer.data:
        return [layer]
    return [
        *file_layers(_base(layer.data.pop("extends"), path.parent if path else working_folder(), chain), chain),
        layer,
    ]


def reform_layer(path: Path) -> tuple[Layer, Any]:
    """Read a file that extends a whole catalog, and return its `[only]` table too."""
    try:
        layer = _own_layer(read_toml(path), path)
    except InputError as error:
        raise InputError(error.faults, file=path) from None
    if layer.sections:
        message = "Sections that change several programs make a bill. Write [bill] with a baseline in place of this."
        raise InputError(message, key="extends", file=path)
    del layer.data["extends"]
    return attrs.evolve(layer, is_shared=True), layer.data.pop("only", {})


def check_format(version: object) -> None:
    """Refuse a `format` that this version of fvframe cannot read."""
    if type(version) is not int or version < 1:
        raise InputError(f"Not a format number. Write format = {SPEC_FORMAT}.", key="format")
    if version > SPEC_FORMAT:
        message = f"Format {version} is newer than this fvframe reads ({SPEC_FORMAT}). Upgrade fvframe."
        raise InputError(message, key="format")


def folder_of(path: Path | None) -> Path:
    """Return the folder that the paths in a file, or in data from no file, are relative to."""
    return (path.parent if path else working_folder()).absolute()


def _own_layer(given: Mapping[str, Any], path: Path | None) -> Layer:
    data = values.with_folders(_with_text_keys(given), (folder_of(path),))
    check_format(data.pop("format", SPEC_FORMAT))
    sections = read_sections(data.pop("section", []), folder_of(path), in_bill=False)
    return Layer(data, path, relatives=tuple(take_relatives(data)), sections=sections)


def _history_layers(history: Any, path: Path | None) -> list[Layer]:
    if not isinstance(history, list):
        raise InputError("Start each entry with [[history]], as a saved spec does.", key="history")
    layers = []
    for index, entry in enumerate(history):
        try:
            if values.table(entry).keys() - {"set", "remove", "section"}:
                raise InputError("An entry has only set, remove and section. Remove its other keys.")
            layer = settings_layer(values.table(entry.get("set", {})), (folder_of(path),))
            removed = tuple(map(values.text, values.items(entry.get("remove", []))))
            sections = read_sections(entry.get("section", []), folder_of(path), in_bill=False)
        except InputError as error:
            raise InputError(under(f"history[{index}]", error.faults)) from None
        layers.append(attrs.evolve(layer, path=path, removed=removed, sections=sections))
    return layers


def _with_text_keys(value: Any) -> Any:
    """From Python, a year may come as a number. In TOML every key is text."""
    return {str(key): _with_text_keys(item) for key, item in value.items()} if isinstance(value, Mapping) else value


def _base(name: object, folder: Path, chain: tuple[Path, ...]) -> Path:
    if not isinstance(name, str):
        raise InputError("Give one file or bundled id, in quotes.", key="extends")
    base = targets.extended_file(name, folder)
    if base is None and targets.extended_catalog(name, folder):
        remedy = "Name this file as a target of its own. In a folder that is run, start its name with _."
        raise InputError(f'"{name}" is a whole catalog, so this is not one program. {remedy}', key="extends")
    if base is None:
        message = f'"{name}" is no file {where_sought(folder)} and no bundled id. See `fvframe list`.'
        raise InputError(message, key="extends")
    if base.resolve() in chain:
        loop = " → ".join(file.name for file in (*chain, base))
        raise InputError(f"The files extend each other in a loop: {loop}. Remove one link.", key="extends")
    if len(chain) > limits.EXTENDS:
        raise InputError(f"The chain is over the limit of {limits.EXTENDS} files. Merge some.", key="extends")
    return base


def override_layer(overrides: Mapping[str, Any], spec_folder: Path) -> Layer:
    """Return `--set` as a layer. A path in it is looked for in the current folder, then beside the spec."""
    if not isinstance(overrides, Mapping):
        raise UsageError('`set` takes a dictionary, as in {"cash_flows.maturity": 20}.')
    try:
        layer = settings_layer(overrides, (folder_of(None), spec_folder.absolute()))
    except InputError as error:
        raise UsageError(error.faults) from None
    return attrs.evolve(layer, is_override=True, is_shared=True)


def settings_layer(settings: Mapping[str, Any], folders: tuple[Path, ...]) -> Layer:
    """Make a layer of settings that are given by dotted key. A number may be given as text."""
    data: Data = {}
    relatives: list[Relative] = []
    by_entry = set()
    for written, value in settings.items():
        dotted, sign = split_key(str(written))
        *parents, key = parts = dotted.split(".")
        if not parents or not all(parts) or len(parts) > limits.NESTING:
            raise InputError(f'Cannot set "{dotted}". Write table.key=value, as in cash_flows.maturity=20.')
        if len(parts) > 2:
            by_entry.add(".".join(parts[:2]))
        if sign:
            relatives.append(Relative(tuple(parts), sign, str(value).strip().strip("\"'")))
            continue
        table = data
        for parent in parents:
            table = table.setdefault(parent, {})
            if not isinstance(table, dict):
                raise InputError(f'Cannot set both "{dotted}" and the whole of "{parent}". Keep one.')
        if isinstance(value, str):
            table[key] = values.from_command_line(value, folders)
        else:
            table[key] = values.with_folders(_with_text_keys(value), folders)
        relatives += take_relatives(data)
    for relative in relatives:
        relative.check()
    return Layer(data, relatives=tuple(relatives), by_entry=frozenset(by_entry))
