"""A small cache for work that a changed term leaves as it was, such as the simulated economy.

An entry is found by the content of its inputs, so no result depends on what was valued before it.
"""

import hashlib
import threading
from collections import OrderedDict
from collections.abc import Callable, Mapping
from typing import Any, Generic, TypeVar

import attrs
import numpy as np

MOST_PATHS = 500
"""Larger simulations are not kept: ten cohorts of them would not fit."""

T = TypeVar("T")


class Cache(Generic[T]):
    """A cache keeps the most recently used results, up to a total size. Each result is an attrs class of arrays."""

    def __init__(self, megabytes: float):
        self._room = megabytes * 1e6
        self._entries: OrderedDict[bytes, T] = OrderedDict()
        self._lock = threading.Lock()

    @property
    def size(self) -> int:
        """This is the number of bytes that are kept."""
        return sum(array.nbytes for result in self._entries.values() for array in _arrays_of(result))

    def get(self, inputs: object, compute: Callable[[], T]) -> T:
        """Return the result for these inputs, and compute it if it is not kept. Its arrays are read-only."""
        digest = hashlib.sha256()
        _add_content(digest, inputs)
        key = digest.digest()
        with self._lock:
            if key in self._entries:
                self._entries.move_to_end(key)
                return self._entries[key]
        result = compute()
        for array in _arrays_of(result):
            array.flags.writeable = False
        with self._lock:
            self._entries[key] = result
            while self.size > self._room:
                self._entries.popitem(last=False)
        return result


def _arrays_of(result: Any) -> list[np.ndarray]:
    return [value for value in attrs.astuple(result, recurse=False) if isinstance(value, np.ndarray)]


def _add_content(digest: "hashlib._Hash", value: Any) -> None:
    """Add arrays by their bytes, containers by their items, and anything else by its `repr`."""
    if isinstance(value, np.ndarray):
        digest.update(f"{value.dtype}{value.shape}".encode())
        digest.update(value.tobytes())
    elif isinstance(value, Mapping):
        _add_content(digest, tuple(value.items()))
    elif attrs.has(type(value)):
        _add_content(digest, (type(value).__name__, *attrs.astuple(value, recurse=False)))
    elif isinstance(value, tuple):
        digest.update(f"({len(value)}".encode())
        for item in value:
            _add_content(digest, item)
    else:
        digest.update(f"{value!r},".encode())
