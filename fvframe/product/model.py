"""What a cash-flow model must have, and what it may have."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, Protocol, cast

from fvframe.basics.members import WithDefaults
from fvframe.product.cashflows import CashFlows
from fvframe.product.context import Context
from fvframe.product.program import KINDS


class Model(Protocol):
    """A model is a frozen attrs class of settings. It may also have any of the members of `ModelMembers`."""

    def project(self, context: Context, /) -> CashFlows:
        """Return the government's cash flows from one cohort."""


class ModelMembers(Protocol):
    """These are the optional members of a model, each with the value that holds if the model lacks it.

    A model defines those that it needs, and does not inherit from this class. A value may be a property, except for
    `stand_ins`, which is read from the class.
    """

    kinds: tuple[str, ...] = tuple(KINDS)
    """The kinds of program that the model can project: "direct", "guarantee" or both."""
    shifts: tuple[str, ...] = ()
    """The names of the shifts of the economy that it understands. `Context.shift` holds their sizes."""
    stand_ins: Mapping[str, str] = MappingProxyType({})
    """For a setting, the other one that `+=` and `-=` change when the spec gives that one in its place."""
    is_outstanding: bool = False
    """Whether the spec describes loans that are already made, so that its volume is today's balance."""
    states_dollars: bool = False
    """Whether its cash flows have their own dollars and dates, which follow neither the volume nor the cohort."""

    # Only the core's own models have these two.
    stackable: tuple[str, ...] = ()
    """The settings that may be a column of values, so that a sweep projects many pools at once."""
    _loan_table: Any = None
    """The `LoanTable` that it has read, if its cash flows carry the cost of each loan."""

    def implied_settings(self, context: Context, /) -> Mapping[str, Any]:
        """Return the values that the model uses for settings that the spec leaves out, so that `+=` can change them."""
        return {}

    def after(self, years: int, context: Context, /) -> tuple[Model, float]:
        """Return outstanding loans as they will be so many years later, and their balance then over today's.

        `context` is today's. A model that cannot tell raises `NotImplementedError`.
        """
        raise NotImplementedError


def model_members(model: object) -> ModelMembers:
    """Return the optional members of a model, with the default for each one that it lacks."""
    return cast(ModelMembers, WithDefaults(model, ModelMembers))


def implies_settings(model: type) -> bool:
    """Say whether a model has `implied_settings`, which can be asked only once a whole spec is built."""
    return hasattr(model, ModelMembers.implied_settings.__name__)
