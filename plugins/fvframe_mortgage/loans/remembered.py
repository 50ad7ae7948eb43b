"""Keeps the last loan file that was read, because a valuation projects its loans more than once."""

import functools
from collections.abc import Callable, Mapping
from pathlib import Path

from fvframe_mortgage.engine.pool import Pool
from fvframe_mortgage.loans.loan_file import read_loans


def read_loans_once(path: Path, warn: Callable[[str], None], columns: Mapping[str, str] | None = None) -> Pool:
    """Read a loan file, unless it is unchanged since it was last read. Its warnings are given each time."""
    try:
        found = path.stat()
    except OSError:
        return read_loans(path, warn, columns)  # the reader says why
    pool, warnings = _read(
        path, tuple((columns or {}).items()), (found.st_ino, found.st_size, found.st_mtime_ns, found.st_ctime_ns)
    )
    for warning in warnings:
        warn(warning)
    return pool


@functools.lru_cache(maxsize=1)
def _read(path: Path, columns: tuple[tuple[str, str], ...], _version: tuple[int, ...]) -> tuple[Pool, list[str]]:
    warnings: list[str] = []
    return read_loans(path, warnings.append, dict(columns)), warnings
