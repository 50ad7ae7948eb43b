"""The cash flows of the `terms` model, with what pricing must know of the loans behind them."""

from collections.abc import Iterator, Mapping
from typing import Protocol

import attrs
import numpy as np
from numpy.typing import NDArray

from fvframe.market.curves import Array
from fvframe.models.loss_layers import Cover
from fvframe.product.cashflows import CashFlows
from fvframe.product.context import Context

Rows = NDArray[np.intp]


class ValuedLoans(Protocol):
    """This is what pricing asks of a table of loans. Each array has an entry for each row."""

    @property
    def volumes(self) -> Array:
        """These are the balances, scaled to the program's volume."""

    @property
    def components(self) -> Mapping[str, Array]:
        """These are OMB's four components of the FCRA cost, in dollars."""

    @property
    def cost(self) -> Array:
        """This is the FCRA cost, in dollars."""

    @property
    def defaulted(self) -> Array:
        """This is an upper bound on the share of any period's payment that is missed."""

    def flows(self, context: Context) -> Iterator[tuple[Rows, CashFlows]]:
        """Yield the loans in blocks, with one dollar of each loan on a path of its own."""

    def payments(self, context: Context, chosen: NDArray[np.bool_]) -> Iterator[tuple[Rows, Array, Array, Array]]:
        """Yield the chosen loans in blocks, with the payments due, those missed, and their discount factors."""


@attrs.frozen(kw_only=True, eq=False)
class LoanFlows(CashFlows):
    """In these cash flows `other` is what is forgiven. A direct loan's `principal` includes it."""

    cover: Cover | None = None
    """The guarantee, if the spec gives its share or position."""
    by_loan: ValuedLoans | None = None
    """The loans that these lines add up, if the spec gives a table of them."""
