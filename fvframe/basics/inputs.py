"""The inputs of the command that is running, so that none of its outputs replaces one.

Outside a command nothing is noted: a program in Python may load a spec and save it back.
"""

import os
import re
from collections.abc import Iterator
from pathlib import Path

import attrs
import click

from fvframe.basics import limits

_VALUE = re.compile(r""""([^"\n]{1,500})"|'([^'\n]{1,500})'|=[ \t]*+([^\s"'\[{#][^\n#]{0,500})""")
_SETTINGS = ("set", "vary")

FileId = tuple[int, int] | Path


def _identify(path: Path) -> FileId | None:
    """Return an identity that is the same for every link to a file, or None if there is no such file."""
    try:
        found = path.stat()
        return ((found.st_dev, found.st_ino) if found.st_ino else path.resolve()) if path.is_file() else None
    except (OSError, ValueError):
        return None


@attrs.define
class _Inputs:
    waiting: dict[Path, None] = attrs.field(factory=dict)
    """Not yet looked at: most commands replace no file, and never ask."""
    known: set[FileId] = attrs.field(factory=set)
    folders: set[Path] = attrs.field(factory=lambda: {Path()})
    written: set[Path] = attrs.field(factory=set)

    def take_stock(self) -> None:
        while self.waiting:
            path = self.waiting.popitem()[0]
            if (found := _identify(path)) is None or found in self.known:
                continue
            self.known.add(found)
            if path.suffix.lower() == ".toml":
                self.folders.add(path.parent)
                self.waiting |= dict.fromkeys(_named_in(path))


def _named_in(path: Path) -> Iterator[Path]:
    """Yield every value that could be a path. It reads plain text, since a spec that is not TOML still names files."""
    try:
        with path.open("rb") as file:
            text = file.read(limits.TOML_BYTES).replace(b"\0", b"").decode(errors="replace")
    except OSError:
        return
    text = re.sub("[“”‘’]", '"', text).replace("\\", "/")
    names = {"".join(groups).strip() for groups in _VALUE.findall(text)}
    yield from (path.parent / name for name in names if re.search(r"[A-Za-z]", name))
    yield from (path.parent / f"{name}.toml" for name in re.findall(r"extends\W{1,9}([\w/. -]{1,500})", text))


def _of_this_command() -> _Inputs | None:
    context = click.get_current_context(silent=True)
    if context is None or context.find_root().command.name != "fvframe":
        return None
    if __name__ not in context.meta:
        context.meta[__name__] = _Inputs()
    found: _Inputs = context.meta[__name__]
    return found


def _named_by_options(folders: set[Path]) -> Iterator[Path]:
    """Yield the files that options and arguments name. Only a worker may read them, or nothing after an error."""
    context = click.get_current_context()
    for parameter in context.command.params:
        given = context.params.get(parameter.name or "")
        if parameter.name in _SETTINGS and isinstance(given, dict):
            parts = {
                part.strip("\"' ") for text in map(str, given.values()) for part in (text, *re.split(r"[][{},=]", text))
            }
            yield from (folder / part for folder in folders for part in parts if re.search(r"[A-Za-z]", part))
        elif isinstance(parameter.type, click.Path) and parameter.type.exists:
            yield from (Path(os.fsdecode(name)) for name in (given if isinstance(given, tuple) else [given]) if name)


def note_input(path: Path) -> None:
    """Record that the running command reads this file."""
    if inputs := _of_this_command():
        inputs.waiting[path] = None


def note_output(path: Path) -> None:
    """Record that the running command wrote this file, so that it may read it back and write it again."""
    if inputs := _of_this_command():
        inputs.written.add(path.resolve())


def is_input(path: Path) -> bool:
    """Say whether the running command read this file, or was given it, under any name."""
    inputs, target = _of_this_command(), _identify(path)
    if inputs is None or target is None or path.resolve() in inputs.written:
        return False
    inputs.take_stock()
    inputs.waiting |= dict.fromkeys(_named_by_options(set(inputs.folders)))
    inputs.take_stock()
    return target in inputs.known
