"""Files written whole or not at all."""

import codecs
import os
import shutil
import stat
from pathlib import Path

from fvframe.basics.errors import InputError, UsageError
from fvframe.basics.inputs import is_input, note_output

_WRITABLE = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH


def encode(content: str | bytes, *, for_excel: bool = False) -> bytes:
    """Encode text as UTF-8. For Excel, text that is not plain ASCII gets the byte-order mark that it needs."""
    if isinstance(content, bytes):
        return content
    marked = for_excel and not content.isascii() and not content.startswith("\ufeff")
    return codecs.BOM_UTF8 * marked + content.encode(errors="backslashreplace")


def check_output(path: Path) -> None:
    """Refuse to replace an input or a read-only file. The system would allow it if the folder is writable."""
    if is_input(path):
        raise UsageError(
            "This is an input of the run. Write the results to another file.", file=path, code="output-is-input"
        )
    if os.path.isfile(path) and not (path.stat().st_mode & _WRITABLE and os.access(path, os.W_OK)):  # noqa: PTH113
        raise InputError(
            "The file is read-only. Write to another file, or make this one writable.", file=path, code="cannot-write"
        )


def write_file(path: Path, content: str | bytes) -> None:
    """Replace a file in one step, making its folder if need be. Text is written as UTF-8.

    A read-only file is refused, and so is an input of the command that is running.
    """
    data = encode(content, for_excel=path.suffix.lower() in (".csv", ".tsv"))
    try:
        if path.exists() and not path.is_file():  # a device or a pipe cannot be replaced
            path.write_bytes(data)
            return
        check_output(path)
        target = path.resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = target.with_name(f".fvframe-{os.getpid()}.tmp")
        try:
            draft.write_bytes(data)
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
            note_output(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot be written ({error.strerror}). Choose another path.", file=path, code="cannot-write"
        ) from None
