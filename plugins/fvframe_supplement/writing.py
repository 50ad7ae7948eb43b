"""Writes an import's files, all of them or none, and leaves alone any that someone has edited since."""

import hashlib
import os
import re
import shutil
import tempfile
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs
import tomli_w

import fvframe
from fvframe import InputError

ABOUT_FILE = "_catalog.toml"
_HEADER = "# Imported for {year}. A new import keeps this file if it is edited. Checksum {checksum}\n"
_READ_HEADER = re.compile(r"# Imported for (\d{4})\. .* Checksum (\w+)\n")
# This is no valid spec, so a folder that holds it cannot be run without an error that names it.
_UNFINISHED_FILE = "import-was-interrupted.toml"
_UNFINISHED_TEXT = "# This folder mixes two imports. Run the import again, which removes this file.\n"


@attrs.frozen
class Written:
    """The edited files that an import left alone, and the stale files that it removed."""

    kept: tuple[Path, ...]
    removed: tuple[Path, ...]


def _checksum(body: str) -> str:
    return hashlib.sha256(body.encode()).hexdigest()[:16]


def _state(path: Path) -> tuple[int | None, bool]:
    """Return the year for which a file was imported, if it was, and whether it is as it was written."""
    try:
        text = path.read_text(encoding="utf-8-sig")
    except (OSError, UnicodeError):
        return None, False
    header = _READ_HEADER.match(text)
    if header is None:
        return None, False
    return int(header[1]), header[2] == _checksum(text[header.end() :])


def is_kept(path: Path, force: bool) -> bool:
    """Say whether a file must be left alone, because someone wrote or edited it."""
    return path.is_file() and not _state(path)[1] and not force


def check_folder(folder: Path) -> None:
    """Refuse an output path that is a file."""
    if folder.exists() and not folder.is_dir():
        raise InputError("This is a file. Name a folder for the specs.", file=folder, code="cannot-write")


def tables_of(spec: fvframe.Spec, path: Path, draft_economy: Path, economy: Path) -> dict[str, Any]:
    """Return the tables of a spec's file. If it was made in the draft economy, the file names the final one."""
    tables = tomllib.loads(spec.to_toml(path.parent))
    if spec.discount.economy == draft_economy.resolve():
        tables["discount"]["economy"] = Path(os.path.relpath(economy, path.parent)).as_posix()
    return tables


def write_all(
    folder: Path, files: Mapping[Path, dict[str, Any]], year: int, force: bool, *, is_whole: bool = True
) -> Written:
    """Write these TOML files into the folder.

    If they are the whole of an import, unedited files of an earlier import are removed, or they would count twice.
    """
    found = {path: _state(path) for path in sorted(folder.rglob("*.toml")) if path.is_file()}
    other_years = [imported for path, (imported, _) in found.items() if path in files and imported not in (None, year)]
    if other_years and not force:
        message = f"Holds the import of {other_years[0]}. Choose another folder, or add --force."
        raise InputError(message, file=folder, code="wrong-year")
    kept = [path for path in files if is_kept(path, force)]
    stale = _stale(folder, found, files) if is_whole else []
    removed = [path for path in stale if found[path][1]]
    texts = {}
    for path, tables in files.items():
        if path not in kept:
            body = tomli_w.dumps(tables)
            texts[path] = _HEADER.format(year=year, checksum=_checksum(body)) + body
    try:
        if folder.exists():
            _update_folder(folder, texts, removed)
        else:
            _make_folder(folder, texts)
    except OSError as error:
        message = f"Cannot be written ({error.strerror}). Choose another folder."
        raise InputError(message, file=folder, code="cannot-write") from None
    if is_whole:
        (folder / _UNFINISHED_FILE).unlink(missing_ok=True)
    return Written((*kept, *(path for path in stale if path not in removed)), tuple(removed))


def _stale(folder: Path, found: Mapping[Path, tuple[int | None, bool]], files: Mapping[Path, object]) -> list[Path]:
    """Find the specs of an earlier import that this one lacks. A subfolder may hold another catalog, which is left."""
    catalogs = {path.parent for path in found if path.name == ABOUT_FILE} - {folder}
    ours = [path for path in found if folder in (path.parent, path.parent.parent) and not path.name.startswith("_")]
    return [path for path in ours if found[path][0] and path not in files and path.parent not in catalogs]


def _make_folder(folder: Path, texts: Mapping[Path, str]) -> None:
    """Fill a hidden folder, and then give it its name in one step."""
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".fvframe-", dir=folder.parent) as hidden:
        draft = Path(hidden, "import")
        for path, text in texts.items():
            fvframe.write_file(draft / path.relative_to(folder), text)
        shutil.move(draft, folder)


def _update_folder(folder: Path, texts: Mapping[Path, str], removed: list[Path]) -> None:
    """Change the files, and put them all back on any failure. A process that is killed leaves a marker."""
    marker = folder / _UNFINISHED_FILE
    was_marked = marker.exists()
    before = {path: path.read_bytes() if path.is_file() else None for path in (*texts, *removed)}
    marker.write_text(_UNFINISHED_TEXT, "utf-8")
    try:
        for path, text in texts.items():
            fvframe.write_file(path, text)
        for path in removed:
            path.unlink()
    except BaseException:
        for path, content in before.items():
            _restore(path, content)
        if not was_marked:
            marker.unlink()
        raise
    if not was_marked:
        marker.unlink()


def _restore(path: Path, content: bytes | None) -> None:
    if content is None:
        if path.is_file():
            path.unlink()
    elif not path.is_file() or path.read_bytes() != content:
        path.write_bytes(content)
