"""Parameter files: a plugin's bundled one, a user's in its place, and one that a calibration writes."""

import functools
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from fvframe.basics.errors import InputError
from fvframe.basics.output import write_file
from fvframe.reading.sheets import load_sheets
from fvframe.reading.structure import read_settings
from fvframe.specs.inheritance import digest
from fvframe.specs.targets import Target

T = TypeVar("T")


def read_parameters(path: Path | None, bundled: Path, cls: type[T]) -> T:
    """Read the user's file into a settings class. If `path` is None, use the bundled file, which is read only once."""
    found: T = read_settings(path, cls) if path else _read_once(bundled, cls)  # type: ignore[arg-type]
    return found


@functools.cache
def _read_once(path: Path, cls: type) -> Any:
    return read_settings(path, cls)


def bundled_parameters(folder: Path, stem: str) -> Callable[[], dict[str, Path]]:
    """Make a setting's `bundled` function, which names a folder's files by year: `STEM-2027.toml` is "cbo-2027"."""

    @functools.cache
    def by_name() -> dict[str, Path]:
        files = sorted(folder.resolve().glob(f"{stem}-[0-9][0-9][0-9][0-9].toml"))
        return {f"cbo-{file.stem[-4:]}": file for file in files}

    return by_name


def save_parameters(
    output: Target | None, parameters: Mapping[str, Any], inputs: Iterable[Target | None], comment: str = ""
) -> None:
    """Write TOML below a comment, whole and never over one of the inputs. With no `output`, do nothing."""
    if output is None:
        return
    import tomli_w

    if Path(output).resolve() in {Path(file).resolve() for file in inputs if file}:
        raise InputError("This is an input. Write the parameters to another file.", file=output, code="output-is-input")
    write_file(Path(output), "".join(f"# {line}\n" for line in comment.splitlines()) + tomli_w.dumps(parameters))


def describe_input(path: Path) -> tuple[str, str]:
    """Return a table's name for a `source`, and its SHA-256. If its title says "made-up", the name says so too."""
    made_up = any("made-up" in str(sheet.rows[:3]).lower() for sheet in load_sheets(path))
    name = f"made-up data in {path.name}" if made_up else path.name
    return name, digest(path)
