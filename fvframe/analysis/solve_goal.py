"""The target of `solve`: a subsidy rate, or an amount of dollars."""

import math
import re
from decimal import Decimal
from typing import Literal

import attrs

from fvframe.basics.errors import InputError, UsageError
from fvframe.basics.rates import parse_rate
from fvframe.product.bases import BASES, Basis
from fvframe.text.report import percent, rounded

Measure = Literal["subsidy_rate", "budget_authority", "outlays"]

_UNITS = {
    **dict.fromkeys(("", "dollar", "dollars"), 1),
    **dict.fromkeys(("k", "thousand"), 10**3),
    **dict.fromkeys(("m", "mn", "million"), 10**6),
    **dict.fromkeys(("b", "bn", "billion"), 10**9),
    **dict.fromkeys(("t", "tn", "trillion"), 10**12),
}
_NUMBER = r"(?:\d{1,3}(?:[,_]\d{3}){1,6}|\d{1,20})(?:\.\d{1,20})?|\.\d{1,20}"
_DOLLARS = re.compile(rf"([-+]?)\s*(\$?)\s*([-+]?)({_NUMBER})\s*({'|'.join(_UNITS)})")
# Outside single quotes, a shell turns $500 into 00, $1.5 into .5, $2 into nothing, and $0 into its own name.
_LEFT_BY_A_SHELL = re.compile(r"-?(0\d|[.,_]\d|\s*[a-z/]).*")
_HOW_TO_WRITE = "Write dollars as in '$500 million', in single quotes, or as in 500m."


@attrs.frozen
class Goal:
    """The figure that a solution must give."""

    basis: Basis
    measure: Measure
    amount: float
    """A fraction for a subsidy rate, and otherwise dollars."""

    @property
    def is_dollars(self) -> bool:
        """Say whether the amount is dollars, as opposed to a rate."""
        return self.measure != "subsidy_rate"

    def show(self, amount: float) -> str:
        """Return an amount of the same kind as text."""
        return rounded(amount) if self.is_dollars else percent(amount)

    def __str__(self) -> str:
        subject = self.measure.replace("_", " ") if self.is_dollars else "a subsidy rate"
        return f"{subject} of {self.show(self.amount)} ({BASES[self.basis]})"


def read_goal(fcra: float | str | None, fair_value: float | str | None, *, of_bill: bool, outlays: bool) -> Goal:
    """Read the one target that is given. A number from Python is dollars for a bill, and otherwise a fraction."""
    goals: dict[Basis, float | str | None] = {"fcra": fcra, "fair_value": fair_value}
    given = [(basis, goal) for basis, goal in goals.items() if goal is not None]
    if len(given) != 1:
        raise UsageError("Give one target, as either fcra or fair_value.", code="invalid-target")
    basis, goal = given[0]
    try:
        amount, is_dollars = _read_text(goal, of_bill) if isinstance(goal, str) else (float(goal), of_bill)
    except InputError as error:
        raise UsageError(error.faults, key=basis) from None
    if not math.isfinite(amount):
        raise UsageError("Not a finite number. Give a rate or dollars.", key=basis, code="invalid-target")
    if not is_dollars:
        return Goal(basis, "subsidy_rate", amount)
    return Goal(basis, "outlays" if outlays else "budget_authority", amount)


def _read_text(given: str, of_bill: bool) -> tuple[float, bool]:
    """Return the amount, and whether it is dollars."""
    text = given.strip().lower().replace("−", "-")
    is_rate = text.endswith(("%", "bp", "bps"))
    found = _DOLLARS.fullmatch(text)
    if "$" not in text and not is_rate and _LEFT_BY_A_SHELL.fullmatch(text):
        message = f'"{given}" is not a rate or an amount. A shell may have dropped its start. {_HOW_TO_WRITE}'
        raise InputError(message, code="invalid-target")
    if found and not (found[1] and found[3]):
        before, dollar_sign, after, number, unit = found.groups()
        amount = Decimal(before + after + re.sub("[,_]", "", number)) * _UNITS[unit]
        if dollar_sign or unit or (of_bill and amount == 0):
            return float(amount), True
    if of_bill and is_rate:
        message = f"A bill has a total in dollars, and no subsidy rate. {_HOW_TO_WRITE} To break even, write 0."
        raise InputError(message, code="invalid-target")
    if of_bill or "$" in text:
        raise InputError(f'"{given}" is not an amount of dollars. {_HOW_TO_WRITE}', code="invalid-target")
    try:
        return parse_rate(given), False
    except InputError as error:
        raise InputError(attrs.evolve(f, message=f"{f.message} {_HOW_TO_WRITE}") for f in error.faults) from None
