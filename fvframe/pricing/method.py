"""What a valuation method must have, and what it may have."""

from collections.abc import Iterable, Mapping
from typing import Any, Protocol, cast

from fvframe.basics.members import WithDefaults
from fvframe.pricing.case import Case, FairValue


class Method(Protocol):
    """A method is a frozen attrs class of settings. It may also have any of the members of `MethodMembers`."""

    def value(self, case: Case, /) -> FairValue:
        """Return the fair value of the case's cash flows."""


class MethodMembers(Protocol):
    """These are the optional members of a method, each with the value that holds if the method lacks it.

    A method defines those that it needs, and does not inherit from this class.
    """

    pathwise: bool | None = None
    """True says that the cost on a path depends on that path alone, so a sweep may value many loans in one call.

    False says that the method infers something from the mean of the cash flows.
    """

    def inferred_at(self, case: Case, loss_scale: float, /) -> Mapping[str, Any]:
        """Return the settings that the method would infer if losses were so many times as large."""
        return {}

    def alternatives(self, case: Case, details: Mapping[str, Any], /) -> Iterable[tuple[Mapping[str, Any], str]]:
        """Return other settings for `explain` to try, each with the reason why it may give another answer."""
        return ()


def method_members(method: object) -> MethodMembers:
    """Return the optional members of a method, with the default for each one that it lacks."""
    return cast(MethodMembers, WithDefaults(method, MethodMembers))
