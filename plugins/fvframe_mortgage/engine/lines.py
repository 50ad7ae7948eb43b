"""The names of what the kernels pass around. Compiled code needs tuples, so these are named ones."""

from typing import Any, NamedTuple

DEFAULT, PREPAYMENT, SEVERITY = range(3)
"""Places on an array's axis of equations."""


class ByEquation(NamedTuple):
    """This holds one value for each of the three equations."""

    default: Any
    prepayment: Any
    severity: Any


class Loans(NamedTuple):
    """This holds the values that differ among the loans of a group."""

    balance: Any
    default_odds: Any
    """The loan's own factor in the odds of default. `prepayment_odds` is the same for prepayment."""
    prepayment_odds: Any
    severity: Any
    """The loan's own part of the loss given default."""


class Amounts(NamedTuple):
    """These are the amounts that the contract schedules in a quarter, for a dollar lent."""

    opening: Any
    closing: Any
    interest: Any
    fee: Any
    cover: Any


class Outcomes(NamedTuple):
    """This divides the dollars lent by what becomes of them in a quarter. `lost` is a part of `defaulting`."""

    staying: Any
    defaulting: Any
    prepaying: Any
    lost: Any


class Lines(NamedTuple):
    """These are a pool's totals for a quarter. `Performance` describes them."""

    balance: Any
    defaulted: Any
    prepaid: Any
    loss: Any
    interest: Any
    fees: Any
    covered: Any
    defaults: Any
    prepayments: Any


EQUATION_COUNT, OUTCOME_COUNT, LINE_COUNT = len(ByEquation._fields), len(Outcomes._fields), len(Lines._fields)
