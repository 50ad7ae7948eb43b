"""Reads the optional members that a protocol declares, and finds those that a plugin has misspelled."""

import difflib
import inspect
from collections.abc import Iterator
from typing import Any

import attrs

_ALIKE = 0.8  # difflib's ratio. "shift" and "shifts" score 0.91, and "kinds" and "bands" 0.6.
_ABSENT = object()


class WithDefaults:
    """Gives an object's own member if it has one, and otherwise the default that the protocol declares."""

    __slots__ = ("__owner", "__protocol")

    def __init__(self, owner: object, protocol: type):
        self.__owner, self.__protocol = owner, protocol

    def __getattr__(self, name: str) -> Any:
        default = vars(self.__protocol).get(name, _ABSENT)
        if default is _ABSENT:
            raise AttributeError(f"{self.__protocol.__name__} declares no member {name!r}")
        # The look-up is static, so that an error inside the owner's property is not taken for its absence.
        if inspect.getattr_static(self.__owner, name, _ABSENT) is not _ABSENT:
            return getattr(self.__owner, name)
        if inspect.isfunction(default):
            return default.__get__(self.__owner)
        return default


def misspellings(cls: type, protocol: type) -> Iterator[tuple[str, str]]:
    """Yield each member of a class that is nearly the name of an optional member that it lacks, with that name."""
    own = [name for name in dir(cls) if not name.startswith("_")]
    declared = [name for name in vars(protocol) if not name.startswith("_")]
    lacking = [name for name in declared if name not in own]
    for name in own:
        if name not in declared and name not in attrs.fields_dict(cls):
            for meant in difflib.get_close_matches(name, lacking, n=1, cutoff=_ALIKE):
                yield name, meant
