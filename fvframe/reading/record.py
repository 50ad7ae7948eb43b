"""Records how each table was read, for `check` and `explain` to show."""

import contextlib
from collections.abc import Iterable, Mapping
from pathlib import Path

import attrs

_FILES_KEPT = 64


@attrs.define
class Reading:
    """This records what a reader took from one table. It is filled in as the table is used."""

    file: str
    sheet: str = ""
    headings: dict[str, str] = attrs.field(factory=dict)
    """Every column's heading as it was typed, by the column's name."""
    used: dict[str, str] = attrs.field(factory=dict)
    """By name, the columns that were read, each with what it was read as if that needs saying."""
    rows: int = 0
    scale: str = ""
    timing: str = ""
    signs: str = ""
    passed_over: list[str] = attrs.field(factory=list)

    def to_dict(self) -> dict[str, str]:
        """Return the reading in words, as results give it."""
        used = [
            text + (f" (as {self.used[name]})" if self.used[name] else "")
            for name, text in self.headings.items()
            if name in self.used
        ]
        parts = {
            "file": self.file,
            "sheet": self.sheet,
            "rows": f"{self.rows:,}" if self.rows else "",
            "columns": ", ".join(used),
            "scale": self.scale,
            "timing": self.timing,
            "signs": self.signs,
            "not_read": ", ".join(
                [*(t for name, t in self.headings.items() if name not in self.used), *self.passed_over]
            ),
        }
        return {key: text for key, text in parts.items() if text}


# Kept by file and not by call, because readers cache their tables and a second spec then reads nothing.
_LATEST: dict[tuple[Path, int], dict[str, Reading]] = {}


def _key(path: Path) -> tuple[Path, int]:
    return path.resolve(), path.stat().st_mtime_ns


def remember(path: Path, reading: Reading) -> None:
    """Keep the reading of a file, in place of any earlier one of the same sheet."""
    with contextlib.suppress(OSError, KeyError, RuntimeError):  # another thread may be here too
        key = _key(path)
        _LATEST[key] = _LATEST.pop(key, {}) | {reading.sheet: reading}
        if len(_LATEST) > _FILES_KEPT:
            del _LATEST[next(iter(_LATEST))]


def record_reading(path: Path, columns: Mapping[str, str], *, rows: int, scale: str = "", sheet: str = "") -> None:
    """Tell `check` and `explain` how a file was read without `read_table`: each column, and what it was read as."""
    remember(path, Reading(path.name, sheet, dict(zip(columns, columns, strict=True)), dict(columns), rows, scale))


def readings_of(paths: Iterable[Path]) -> list[dict[str, str]]:
    """Say how this process last read each of these files that is a table."""
    return [reading.to_dict() for path in dict.fromkeys(paths) for reading in _LATEST.get(_key(path), {}).values()]
