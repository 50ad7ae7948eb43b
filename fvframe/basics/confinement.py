"""Limits on a call whose input came from elsewhere, such as a web page: which files it may name, and how much work.

Every name in a spec or a bill becomes a file through the functions below, so the limit on files is kept here.
"""

import contextlib
import os
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import attrs

from fvframe.basics.bundled import BUNDLED


@attrs.frozen
class _Confinement:
    folder: Path | None
    check: Callable[[Any], None] | None


_CURRENT: ContextVar[_Confinement | None] = ContextVar("confinement", default=None)


@contextlib.contextmanager
def confined(folder: str | os.PathLike[str] | None, check: Callable[[Any], None] | None = None) -> Iterator[None]:
    """Let the calls in this block name only bundled files and those in `folder`. Any other file seems not to exist.

    The paths in a dictionary are then relative to `folder`. A link that leads out of it is not followed. `check` gets
    each spec before anything is computed from it, and may raise `InputError` to refuse it. The block holds for this
    thread only, so leave `jobs` at 1.
    """
    token = _CURRENT.set(_Confinement(None if folder is None else Path(folder).resolve(), check))
    try:
        yield
    finally:
        _CURRENT.reset(token)


def working_folder() -> Path:
    """Return the folder that a name is relative to, where it comes from no file."""
    current = _CURRENT.get()
    return current.folder if current and current.folder else Path()


def check_spec(spec: object) -> None:
    """Give a new spec to the confinement's check, if there is one."""
    current = _CURRENT.get()
    if current and current.check:
        current.check(spec)


def where_sought(folder: Path) -> str:
    """Say where a missing file was sought, in words that are the same whether or not it exists elsewhere."""
    current = _CURRENT.get()
    if current is None:
        return f"in {folder.resolve()}"
    if current.folder is None:
        return "among the bundled files (no others may be read here)"
    return f"in {current.folder} (no other folder may be read here)"


def is_file(path: Path) -> bool:
    """Say whether a path is a file that may be named. Unlike `Path.is_file`, it never raises."""
    return may_name(path) and os.path.isfile(path)  # noqa: PTH113


def is_folder(path: Path) -> bool:
    """Say whether a path is a folder that may be named. Unlike `Path.is_dir`, it never raises."""
    return may_name(path) and os.path.isdir(path)  # noqa: PTH112


def may_name(path: Path) -> bool:
    """Say whether input may name this path, whether or not anything is there."""
    current = _CURRENT.get()
    if current is None:
        return True
    roots = [root for root in (BUNDLED, current.folder) if root]
    whole = path.absolute()
    # A path that leaves a root and comes back would tell whether the folders on its way exist.
    turns = [step.parent for step in (whole, *whole.parents) if step.name == ".."]
    return all(_is_inside(place, roots) for place in (*reversed(turns), whole))


def _is_inside(path: Path, roots: list[Path]) -> bool:
    """The path as written is checked first, so that a share on another machine is never contacted."""
    written = Path(os.path.normpath(path))
    if not any(written.is_relative_to(root) for root in roots):
        return False
    try:
        followed = path.resolve()
    except (OSError, ValueError, RuntimeError):  # a zero byte, or a loop of links
        return False
    return any(followed.is_relative_to(root.resolve()) for root in roots)
