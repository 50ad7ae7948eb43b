"""Reads bytes, text and TOML from a file, however it was saved."""

import codecs
import contextlib
import re
import stat
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from fvframe.basics import limits
from fvframe.basics.errors import InputError
from fvframe.basics.inputs import note_input

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

# Any bytes decode as Windows-1252. These would be garbled: a UTF-8 character, or a word of another code page.
_NOT_WESTERN = re.compile(rb"[\xc2\xc3][\xa0-\xbf]|\xe2\x80[\x90-\xa6]|[\xa1-\xff]{4}|(?:[\x81-\x84][\x40-\xfc]){3}")

_DOCUMENTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"{\\rtf")  # how .docx, .doc and .rtf files start

_MANY_DOTS = re.compile(rf"(?:\.[^.\n]*+){{{limits.NESTING}}}")
_STRING_OR_COMMENT = re.compile(
    r'"""(?:[^"\\]|\\[\s\S]|"(?!""))*+"{0,5}|"(?:[^"\\\n]|\\.)*+"?|'
    r"'''(?:[^']|'(?!''))*+'{0,5}|'[^'\n]*+'?|#.*"
)
_DOTTED_KEY = re.compile(r"(?<![\w-])[\w-]++(?:[ \t]*+\.[ \t]*+[\w-]++)++")
_NUMBER = re.compile(r"[-\d_]+\.[-\d_eE]+")

_TOML_REMEDIES = (
    (r"^```", "Remove this line: it marks a block of code in a chat or a page."),
    (r"[“”‘’]", 'Curly quotes, as a word processor types them, are not TOML. Use straight ones: ".'),
    (r"=\s*\{[^}]*$", "A table in braces must close on the line where it opens. Join its lines."),
    (r"=\s*[-+*]=", 'Put a change in quotes, as in "+=25bp".'),
    (r'^[^"]*"[^"]*"\s*:', "Write = between a key and its value, not a colon."),
    (r"[=,\[]\s*[-+]?[\d.]+\s*(%|bps?\b)", 'Put a rate in quotes, as in "2%".'),
    (r"=\s*\d\d?[/.-]\d\d?[/.-]\d+", "Write a date as year-month-day: 2021-03-31."),
    (r"=\s*\$?\d{1,3}(,\d{3})+|=\s*\$", "Write an amount with digits and underscores only: 1_000_000."),
    (r"=\s*-?\d+,\d+\s*$", "Write a decimal point, not a comma."),
    (r'=\s*"[^"]*\\', 'A backslash starts an escape. Write a path with forward slashes, as in "data/flows.csv".'),
    (r"\u00a0", "The line holds a no-break space. Type a plain space."),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true and false in lower case."),
    (r"=\s*(?!true|false)[A-Za-z]", 'Put text in quotes, as in "direct".'),
)


@contextlib.contextmanager
def faults_in(path: Path | None) -> Iterator[None]:
    """Give this file to every fault that is raised within."""
    try:
        yield
    except InputError as error:
        raise type(error)(error.faults, file=path) from None


def read_bytes(path: Path, limit: int) -> bytes:
    """Read a regular file of at most `limit` bytes, and record it as an input."""
    note_input(path)
    try:
        found = path.stat()
        if stat.S_ISREG(found.st_mode) and found.st_size <= limit:
            return path.read_bytes()
        message = "This is not a regular file. Name a file on disk."
        if stat.S_ISREG(found.st_mode):
            message = f"The file is over the limit of {limit // 10**6} MB. Split it."
    except OSError as error:
        message = f"Cannot be read ({error.strerror}). Check the path."
    raise InputError(message, file=path, code="unreadable-file")


def decode(data: bytes) -> str:
    """Decode UTF-8, UTF-16 or Windows-1252, and make every line end a line feed."""
    encodings = [name for mark, name in _MARKS if data.startswith(mark)][:1]
    if not encodings and b"\0" in data[:200]:
        # UTF-16 with no mark: the zero half of each ASCII character tells the byte order.
        encodings = ["utf-16-le" if data[1:200:2].count(0) > data[0:200:2].count(0) else "utf-16-be"]
    for encoding in encodings or ["utf-8", "cp1252"]:
        try:
            text = data.decode(encoding)
        except UnicodeError:
            continue
        if encoding == "cp1252" and (sign := _NOT_WESTERN.search(data)):
            message = "The text is neither UTF-8 nor Windows-1252, or mixes them. Save it as UTF-8."
            raise InputError(message, key=f"line {len(data[: sign.end()].splitlines())}", code="unknown-encoding")
        if "\0" not in text:
            return re.sub(r"\r+\n|\r", "\n", text).lstrip("\ufeff").rstrip("\x1a")
    raise InputError("This is not text in a known encoding. Save it as UTF-8.", code="unknown-encoding")


def read_toml(path: Path) -> dict[str, Any]:
    """Read a TOML file. A fault names the line and its likely remedy."""
    note_input(path)
    if path.suffix.lower() in (".csv", ".tsv", ".xls", ".xlsx"):
        remedy = "Name it in a spec, as cash_flows.file for example. `fvframe new` writes one."
        raise InputError(f"This is a table, and TOML is needed here. {remedy}", file=path, code="not-toml")
    return toml_of(read_bytes(path, limits.TOML_BYTES), path)


def toml_of(content: bytes, path: Path | None) -> dict[str, Any]:
    """Read the bytes of a TOML file. `path` is only for messages."""
    with faults_in(path):
        if content.startswith(_DOCUMENTS):
            message = "This is a word processor's document or a workbook. Save it as plain text, in UTF-8."
            raise InputError(message, code="not-toml")
        text = decode(content)
        try:
            data = parse_toml(text)
            if _depth(data) <= limits.NESTING:
                return data
        except RecursionError:
            pass
        except ValueError as error:
            raise _toml_error(str(error), text) from None
        raise InputError(f"Values nest deeper than the limit of {limits.NESTING}. Flatten them.", code="not-toml")


def parse_toml(text: str) -> dict[str, Any]:
    """Parse TOML. tomllib's memory grows with the square of a dotted key's parts, so they are counted first."""
    if len(text) > limits.TOML_KEYS or _MANY_DOTS.search(text):
        bare = _STRING_OR_COMMENT.sub("s", text)
        keys = _DOTTED_KEY.findall(bare)
        if any(key.count(".") > limits.NESTING for key in keys):
            raise RecursionError
        tables = sum(key.count(".") for key in keys if not _NUMBER.fullmatch(key))
        if tables + sum(map(bare.count, "[{=")) > limits.TOML_KEYS:
            raise InputError(
                f"It has more than the limit of {limits.TOML_KEYS:,} keys and tables. Split it.", code="over-limit"
            )
    return tomllib.loads(text)


def _depth(value: object) -> int:
    if isinstance(value, dict):
        value = list(value.values())
    return 1 + max(map(_depth, value), default=0) if isinstance(value, list) else 0


def _toml_error(problem: str, text: str) -> InputError:
    lines = text.split("\n")
    place = re.search(r"\(at line (\d+)", problem)
    number = int(place[1]) if place else len(lines)
    line = lines[number - 1].strip()[:1000]
    if re.search("overwrite|twice", problem):
        remedy = "Give each key and table once."
    else:
        remedy = next((r for sign, r in _TOML_REMEDIES if re.search(sign, line)), "Write key = value.")
    reason = problem.split(" (at ")[0][:100]
    return InputError(f"`{line[:80]}` is not TOML ({reason}). {remedy}", key=f"line {number}", code="not-toml")
