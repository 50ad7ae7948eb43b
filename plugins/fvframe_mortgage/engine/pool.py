"""A pool of loans as columns, and what their contracts schedule."""

from collections.abc import Mapping
from typing import Any, Self

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from fvframe import toolkit
from fvframe_mortgage.arrays import QUARTERS, Array

PURPOSES = ("purchase", "refinance", "cash-out", "streamline", "early-streamline")
"""An early streamline refinances an FHA loan endorsed by 31 May 2009, and pays lower fees (Table 3.1)."""

CONTRACT = {"annual_fee": 0.0, "cover": 0.0, "cancel_years": np.inf, "cancel_ltv": np.inf}
"""The fee (percent a year) and the cover (a share of the balance) end once the loan is `cancel_years` old and
its scheduled LTV is at most `cancel_ltv`."""

AGES = np.arange(1.0, QUARTERS + 1)
_AGES_FROM_0 = np.arange(QUARTERS + 1)
_UNLESS_GIVEN = CONTRACT | {"constant": 1.0, "term_quarters": QUARTERS, "age_quarters": 0.0}
_NEXT_TO_NOTHING = 1e-30
"""The balance after a loan's term, which keeps logarithms and ratios of it finite."""


@attrs.frozen(eq=False)
class Pool:
    """A pool has one value in each column for each loan or bin

    Rates and ratios are in percent, and NaN is a missing value.
    """

    columns: Mapping[str, Array]

    def __len__(self) -> int:
        return len(self.columns["balance"])

    def __getitem__(self, name: str) -> Array:
        if name in self.columns:
            return self.columns[name]
        if name == "base_ltv":
            return self["ltv"]
        if name == "former_base_ltv":
            return self["base_ltv"]
        if name == "refinance":
            return np.where(self["purpose"] == PURPOSES.index("purchase"), 0.0, 1.0)
        if name == "cash_out":
            return np.where(self["purpose"] == PURPOSES.index("cash-out"), 1.0, 0.0)
        if name == "streamline":
            return np.where(self["purpose"] >= PURPOSES.index("streamline"), 1.0, 0.0)
        if name == "insured":
            return np.sign(self["mi_coverage"])
        if name == "mi_share":
            return self["mi_coverage"] / 100
        return np.full(len(self), _UNLESS_GIVEN.get(name, np.nan), dtype=np.float64)

    def with_columns(self, **columns: ArrayLike) -> Self:
        """Return the pool with these columns added or replaced."""
        added = {name: np.full(len(self), values, dtype=np.float64) for name, values in columns.items()}
        return type(self)({**self.columns, **added})

    def filled(self, name: str, values: ArrayLike) -> Self:
        """Return the pool with these values where the column's own are missing."""
        return self.with_columns(**{name: np.where(np.isnan(self[name]), values, self[name])})

    def take(self, rows: NDArray[Any] | slice) -> Self:
        """Return a pool of some of the loans."""
        return type(self)({name: values[rows] for name, values in self.columns.items()})

    def mean(self, values: NDArray[Any]) -> float:
        """Return the mean of a value for each loan, weighted by balance."""
        return float(np.average(values, weights=self["balance"]))

    def scheduled_balance(self, ages: NDArray[Any] = _AGES_FROM_0) -> Array:
        """Return the balance over the original, by (loan, age from 0), under level monthly payments."""
        term = self["term_quarters"][:, None]
        left = np.maximum(term - ages, _NEXT_TO_NOTHING)
        return toolkit.level_balance(self["note_rate"][:, None] / 1200, 3 * term, 3 * left)

    def in_force(self, opening: Array) -> Array:
        """Return 1 until the fee and the cover are cancelled, and then 0, by (loan, age from 1)."""
        old_enough = 4 * self["cancel_years"][:, None] <= (AGES - 1)
        paid_down = self["ltv"][:, None] * opening <= self["cancel_ltv"][:, None]
        return np.asarray(1.0 - (old_enough & paid_down))

    def all_in_rate(self, opening: Array) -> Array:
        """Return the note rate plus the fees still to come, spread over the balances to come

        It is by (loan, age from 1).
        """
        note_rate = self["note_rate"][:, None] / 100
        worth = opening * (1 + note_rate / 4) ** -AGES
        with_fee, in_all = (np.cumsum(x[:, ::-1], axis=1)[:, ::-1] for x in (worth * self.in_force(opening), worth))
        return np.asarray(note_rate + self["annual_fee"][:, None] / 100 * with_fee / in_all)


def months_left(term: int) -> Array:
    """Return the months left at the start of each quarter of age

    Past the term, given in quarters, the last value stands.
    """
    return np.asarray(3 * np.maximum(term + 1 - AGES, 1))


def monthly_payment(rate: Array, months: Array) -> Array:
    """Return the monthly payment on a dollar, at a nominal annual rate."""
    return toolkit.level_payment(rate / 12, months)
