"""Reads single TOML values strictly, because cattrs' own hooks turn 10.9 into 10 and "false" into true."""

import datetime
import math
import re
from pathlib import Path
from typing import Any, Self, get_args

from fvframe.basics.confinement import is_file, where_sought, working_folder
from fvframe.basics.errors import InputError, suggest
from fvframe.basics.inputs import note_input
from fvframe.reading.files import parse_toml

_ESCAPES = str.maketrans({"\b": "\\b", "\t": "\\t", "\n": "\\n", "\f": "\\f", "\r": "\\r"})


class Text(str):
    """This is a string that knows which folders a path in it is relative to.

    `typed` marks a `--set` value, which has no quotes to tell 10 from "10".
    """

    folders: tuple[Path, ...] = ()
    typed = False

    @classmethod
    def of(cls, text: str, folders: tuple[Path, ...], typed: bool = False) -> Self:
        """Make a string that remembers these folders."""
        made = cls(text)
        made.folders, made.typed = folders, typed
        return made


class PluginFile(str):
    """This is the path that a plugin gave for one of its bundled names. It may be read under any confinement."""


def with_folders(value: Any, folders: tuple[Path, ...]) -> Any:
    """Copy TOML data so that its strings remember their folder, through any chain of `extends`."""
    if hasattr(value, "tolist"):  # from NumPy or pandas
        value = value.tolist()
    if isinstance(value, dict):
        return {key: with_folders(item, folders) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [with_folders(item, folders) for item in value]
    return Text.of(str(value), folders) if isinstance(value, str | Path) else value


def from_command_line(text: str, folders: tuple[Path, ...]) -> Any:
    """Read a `--set` value as TOML if it is quoted or bracketed, or else as text for its setting to interpret."""
    if text.startswith(('"', "'", "[", "{")):
        try:
            return with_folders(parse_toml(f"value = {text}")["value"], folders)
        except (ValueError, RecursionError, InputError):
            pass
    return Text.of(text, folders, typed=True)


def _is_typed(value: object) -> bool:
    return isinstance(value, Text) and value.typed


def _shown(value: object) -> str:
    if isinstance(value, list | dict):
        return "A list" if isinstance(value, list) else "A table"
    text = str(value).lower() if isinstance(value, bool) else str(value)
    return f'"{text[:60]}"' if isinstance(value, str) else text[:60]


def _wrong_type(value: object, wanted: str, remedy: str) -> InputError:
    return InputError(f"{_shown(value)} is not {wanted}. {remedy}", code="wrong-type")


def number(value: Any, _: object = None) -> float:
    """Read a finite number."""
    if not _is_typed(value) and (isinstance(value, bool) or not isinstance(value, int | float)):
        raise _wrong_type(value, "a number", "Write it without quotes or a unit, as in 10.")
    try:
        read = float(value)
    except (ValueError, OverflowError):
        read = math.nan
    if not math.isfinite(read):
        raise _wrong_type(value, "a finite number", "Write digits, as in 10 or 2.5.")
    return read


def whole_number(value: Any, _: object = None) -> int:
    """Read a number that has no fraction."""
    read = number(value)
    if not read.is_integer():
        raise InputError(f"{value} is not a whole number. Round it.", code="wrong-type")
    return value if isinstance(value, int) else int(read)


def boolean(value: Any, _: object = None) -> bool:
    """Read true or false."""
    if _is_typed(value) and value.lower() in ("true", "false"):
        return bool(value.lower() == "true")
    if not isinstance(value, bool):
        raise _wrong_type(value, "true or false", "Write one of those, without quotes.")
    return value


def text(value: Any, _: object = None) -> str:
    """Read a string."""
    if not isinstance(value, str):
        raise _wrong_type(value, "text", "Put it in quotes.")
    return str(value)


def choice(value: Any, literal: Any) -> Any:
    """Read one of a `Literal` type's values."""
    choices = {str(item): item for item in get_args(literal)}
    if str(value) not in choices:
        raise InputError(f"{_shown(value)} is not a choice here. {suggest(str(value), choices)}", code="unknown-choice")
    return choices[str(value)]


def date(value: Any, _: object = None) -> datetime.date:
    """Read a date, which may be written as year-month-day in quotes."""
    if isinstance(value, datetime.date):
        return value.date() if isinstance(value, datetime.datetime) else value
    try:
        return datetime.date.fromisoformat(str(value))
    except ValueError:
        raise _wrong_type(value, "a date", "Write year-month-day: 2021-03-31.") from None


def path(value: Any, _: object = None) -> Path:
    """Find the file that a value names, relative to the file that holds the value."""
    if isinstance(value, PluginFile):
        return Path(value).resolve()
    name = text(value)
    folders = getattr(value, "folders", None) or (working_folder(),)
    # A spec that was written on Windows runs anywhere.
    for candidate in (folder / written for written in (name, name.replace("\\", "/")) for folder in folders):
        if is_file(candidate):
            note_input(candidate)
            return candidate.resolve()
    if (typed := name.translate(_ESCAPES)) != name:
        remedy = f'Write forward slashes: "{typed.replace(chr(92), "/")}".'
        raise InputError(
            f'In "{typed}", TOML takes a backslash for the start of an escape. {remedy}', code="no-such-file"
        )
    raise InputError(f'There is no file "{name}" {where_sought(folders[0])}. Correct the path.', code="no-such-file")


def items(value: Any) -> list[Any]:
    """Read a list. On the command line its items may be split by commas alone."""
    if _is_typed(value):
        return [Text.of(part, value.folders, typed=True) for part in _parts(value, "[]")]
    if not isinstance(value, list):
        raise _wrong_type(value, "a list", "Put the values in square brackets.")
    return value


def table(value: Any) -> dict[str, Any]:
    """Read a table. On the command line it may be written as key=value pairs."""
    if _is_typed(value) and "=" in value:
        pairs = (part.partition("=") for part in _parts(value, "{}"))
        return {key.strip(): Text.of(item.strip(), value.folders, typed=True) for key, _, item in pairs}
    if not isinstance(value, dict):
        raise _wrong_type(value, "a table", "Write a [heading] and key = value lines below it.")
    return value


def _parts(value: str, brackets: str) -> list[str]:
    inner = value.strip(brackets + " ")
    return re.split(r"\s*,\s*", inner) if inner else []
