"""The valuations that requests share, in a bounded amount of memory."""

import contextlib
from collections.abc import Callable, Iterator, MutableMapping
from typing import Any

import attrs
import cachetools
import numpy as np

import fvframe
from fvframe_web import limits

_BYTES_OF_A_SPEC = 100_000
_BYTES_OF_AN_ENTRY = 10_000


def new_store() -> MutableMapping[Any, Any]:
    """Return a mapping that forgets what was used longest ago, once it is full."""
    return cachetools.LRUCache(limits.CACHE_BYTES, lambda value: _BYTES_OF_AN_ENTRY + _bytes_in(value, set()))


def _bytes_in(value: Any, seen: set[int]) -> int:
    """Estimate a value's memory. Nearly all of it is in arrays, of which a mortgage's are the largest by far."""
    if isinstance(value, str | float | int | None) or id(value) in seen:
        return 0
    seen.add(id(value))
    if isinstance(value, np.ndarray):
        return _bytes_in(value.base, seen) if isinstance(value.base, np.ndarray) else value.nbytes
    if isinstance(value, fvframe.Spec):
        return _BYTES_OF_A_SPEC
    parts: list[object] = []
    if isinstance(value, dict):
        parts = list(value.values())
    elif isinstance(value, tuple | list):
        parts = list(value)
    elif attrs.has(type(value)):
        parts = [getattr(value, field.name, None) for field in attrs.fields(type(value))]
    return sum(_bytes_in(part, seen) for part in parts)


@attrs.frozen
class WatchedCache(MutableMapping[Any, Any]):
    """One request's view of the store. A score looks here before each cohort, so that is where it can be stopped."""

    store: MutableMapping[Any, Any]
    before_lookup: Callable[[], None]

    def get(self, key: Any, default: Any = None) -> Any:
        """Return what is kept under a key, after giving the request a chance to stop."""
        self.before_lookup()
        return self.store.get(key, default)

    def __getitem__(self, key: Any) -> Any:
        return self.store[key]

    def __setitem__(self, key: Any, value: Any) -> None:
        with contextlib.suppress(ValueError):  # it is larger than the whole store
            self.store[key] = value

    def __delitem__(self, key: Any) -> None:
        del self.store[key]

    def __iter__(self) -> Iterator[Any]:
        return iter(self.store)

    def __len__(self) -> int:
        return len(self.store)
