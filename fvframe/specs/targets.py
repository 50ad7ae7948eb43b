"""From a TARGET (a file, a folder, a bundled catalog or a bundled id) to spec files and their ids."""

import os
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path

import attrs

from fvframe.basics import limits
from fvframe.basics.bundled import BUNDLED
from fvframe.basics.confinement import is_file, is_folder, may_name, working_folder
from fvframe.basics.errors import InputError, UsageError, suggest
from fvframe.reading.files import read_toml

DEFAULT_CATALOG = "fy2022"
LATEST = "latest"
CURRENT_LAW = "current-law"
CATALOG_FILE = "_catalog.toml"
_NEWEST_OF = {LATEST: "fy[0-9]*", CURRENT_LAW: "baseline-[0-9]*"}

Target = str | os.PathLike[str]


@attrs.frozen
class Found:
    """A spec file that a target stands for."""

    id: str
    path: Path
    folder: Path | None = None
    """The folder that was run, if this file was found in one."""
    reforms: tuple[Path, ...] = ()
    """The files that extend that whole folder, if one of them was named."""


def label(path: Path) -> str:
    """Return a file's name in results, which for a bundled file is the same on every machine."""
    full = path.resolve()
    for root in (BUNDLED, working_folder().resolve()):
        if full.is_relative_to(root):
            return full.relative_to(root).as_posix()
    return str(path)


def list_programs() -> list[str]:
    """Return the ids of the bundled programs."""
    return [found.id for found in _in_folder(BUNDLED)]


def list_bills() -> list[str]:
    """Return the ids of the bundled bills."""
    return sorted(f"bills/{path.stem}" for path in BUNDLED.glob("bills/[!_.]*.toml"))


def catalog_around(path: Path) -> Path | None:
    """Return the catalog that a file lies in: the nearest folder around it that has a `_catalog.toml`."""
    return next((folder for folder in path.resolve().parents if is_file(folder / CATALOG_FILE)), None)


def is_bill(data: Mapping[str, object]) -> bool:
    """Say whether a file's data is a bill, as opposed to a spec."""
    return "bill" in data or ("section" in data and not data.keys() & {"program", "extends"})


def newest(name: str) -> str:
    """Return an id with `latest` replaced by the newest catalog, or `current-law` by the newest baseline."""
    first, slash, rest = name.partition("/")
    if first not in _NEWEST_OF:
        return name
    return max((path.name for path in BUNDLED.glob(_NEWEST_OF[first])), default=first) + slash + rest


def bundled_file(name: str) -> Path | None:
    """Return the file of a bundled id, if there is one."""
    path = BUNDLED / f"{newest(name).removesuffix('.toml')}.toml"
    return path if is_file(path) and path.resolve().is_relative_to(BUNDLED) else None


def extended_file(name: str, folder: Path) -> Path | None:
    """Return the file that `extends` names in a file of this folder."""
    local = next((file for file in (folder / name, folder / f"{name}.toml") if is_file(file)), None)
    return local or bundled_file(name)


def extended_catalog(name: str, folder: Path) -> list[Found]:
    """Return the specs of the folder or bundled catalog that `extends` names."""
    return (_in_folder(folder / name) or _bundled_catalog(name)) if name.strip("/") and "\0" not in name else []


def _bundled_catalog(name: str) -> list[Found]:
    return [] if Path(name).is_absolute() or name.startswith(".") else _in_folder(BUNDLED / newest(name))


def _reformed(file: Path, depth: int = 0) -> list[Found]:
    """Each program of the catalog that a file extends, directly or through others. None for any other file."""
    try:
        name = read_toml(file).get("extends")
    except InputError:
        return []  # reported when it is read as a spec
    if not isinstance(name, str) or depth > limits.EXTENDS:
        return []
    base = extended_file(name, file.parent)
    programs = _reformed(base, depth + 1) if base else extended_catalog(name, file.parent)
    others = (found for found in programs if found.path.name != file.name or found.path.resolve() != file.resolve())
    return [attrs.evolve(found, reforms=(*found.reforms, file)) for found in others]


def find(targets: Iterable[Target]) -> list[Found]:
    """Return each spec once, in the order named. Where two would share an id, both go by their whole path."""
    unique: dict[tuple[Path, ...], Found] = {}
    for target in targets:
        for found in _find(os.fspath(target)):
            unique.setdefault(tuple(path.resolve() for path in (found.path, *found.reforms[-1:])), found)
    counts = Counter(found.id for found in unique.values())
    return [attrs.evolve(found, id=_long_id(found)) if counts[found.id] > 1 else found for found in unique.values()]


def _long_id(found: Found) -> str:
    own = label((found.path, *found.reforms)[-1]).removesuffix(".toml")
    return f"{own}/{found.id}" if found.reforms else own


def _find(target: str) -> list[Found]:
    path = working_folder() / target
    for file in (path, working_folder() / f"{target}.toml"):
        if is_file(file):
            return _reformed(file) or [Found(file.name.removesuffix(".toml"), file)]
    if target and (specs := _in_folder(path)):
        return specs
    if target and not Path(target).is_absolute() and not target.startswith("."):
        if bundled := bundled_file(target):
            return [Found(newest(Path(target).as_posix()).removesuffix(".toml"), bundled)]
        if specs := _bundled_catalog(target):
            return specs
    if target and is_folder(path):
        raise UsageError("This folder holds no spec. `fvframe new` writes one.", file=target)
    if target and is_file(Path(f"{path}.txt")):  # Notepad adds this ending, and Windows hides it
        raise UsageError(f'No such file, but there is "{path.name}.txt". Remove the .txt from its name.', file=target)
    ids = [*list_programs(), *list_bills()]
    near = suggest(newest(target), [*_NEWEST_OF, *{name.split("/")[0] for name in ids}, *ids])
    remedy = near if near.startswith("Did") else "Check the path, or see `fvframe list`."
    raise UsageError(f"No such file, folder or bundled program. {remedy}", file=target or '""')


def _in_folder(folder: Path) -> list[Found]:
    if not is_folder(folder):
        return []
    paths = []
    for parent, folders, files in os.walk(folder):
        if Path(parent) != folder and {"pyproject.toml", "pyvenv.cfg"} & set(files):
            folders.clear()
            continue
        folders[:] = [name for name in folders if not name.startswith(("_", "."))]
        paths += [Path(parent, name) for name in files if _is_spec(Path(parent, name))]
    found = (Found(path.relative_to(folder).with_suffix("").as_posix(), path, folder) for path in paths)
    return sorted(found, key=lambda item: item.id)


def _is_spec(path: Path) -> bool:
    """Any TOML file is one, but for a bill, a parameter file with its `vintage`, or one named to be passed over."""
    if path.suffix.lower() != ".toml" or path.name.startswith(("_", ".")) or path.name == "pyproject.toml":
        return False
    if not may_name(path):
        return False
    try:
        with path.open("rb") if path.is_file() else open(os.devnull, "rb") as file:  # noqa: PTH123
            text = file.read(100_000).replace(b"\0", b"")
        if not any(sign in text for sign in (b"vintage", b"[bill]", b"[[section]]")):
            return True
        data = read_toml(path)
    except (OSError, InputError):
        return True  # reported when it is read as a spec
    is_parameter_file = "vintage" in data and not data.keys() & {"program", "extends"}
    return not is_parameter_file and not is_bill(data)
