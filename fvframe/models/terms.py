"""The `terms` model, which projects cash flows from a loan's contract and its expected defaults."""

from collections.abc import Mapping
from typing import ClassVar, Self

import attrs
import numpy as np

from fvframe.basics.errors import InputError
from fvframe.models.aging import aged
from fvframe.models.loan_table import LoanTable, read_loan_table
from fvframe.models.loan_terms import LoanTerms
from fvframe.models.portfolio import project_table
from fvframe.models.projection import project_terms, rate_details
from fvframe.models.term_checks import check_terms, contradictions
from fvframe.product.cashflows import CashFlows
from fvframe.product.context import Context


@attrs.frozen
class Terms(LoanTerms):
    """Projects direct or guaranteed loans from their contract and expected defaults, as one pool or as a table."""

    stand_ins: ClassVar[Mapping[str, str]] = {
        "interest_rate": "interest_spread",
        "interest_spread": "interest_rate",
        "upfront_fee": "upfront_fees",
    }

    def __attrs_post_init__(self) -> None:
        # A table may complete the spec, so its loans are checked as they are read.
        if self.loans is None and (faults := contradictions(self)):
            raise InputError(faults)

    def check(self, context: Context) -> None:
        """Refuse the terms that the kind of program rules out, and warn of those that have no effect."""
        check_terms(self, context)

    def project(self, context: Context) -> CashFlows:
        """Return the government's cash flows from one cohort."""
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):  # `CashFlows` refuses what is not finite
            if self.loans:
                return project_table(self, context)
            self.check(context)
            projection = project_terms(self, context, self.disbursement_shares())
            return projection.flows(context.program.volume, rate_details(self, projection))

    def implied_settings(self, context: Context) -> dict[str, float]:
        """Return the guaranteed share that holds if the spec of a guarantee gives none."""
        return {"guarantee_share": 1.0} if context.program.kind == "guarantee" else {}

    @property
    def is_outstanding(self) -> bool:
        """Loans are outstanding if they have an age. In a table, every loan must have one."""
        ages = np.asarray(self.age)
        if (table := self._loan_table) and (column := table.numbers.get("age")) is not None:
            ages = np.where(np.isnan(column), self.age, column)
        return bool((ages > 0).all())

    def after(self, years: int, context: Context) -> tuple[Self, float]:
        """Return the same loans so many years later, and their expected balance then as a share of today's."""
        if self.loans is not None:
            raise NotImplementedError("A table of loans cannot be aged.")
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            return aged(self, years, context)

    @property
    def _loan_table(self) -> LoanTable | None:
        return read_loan_table(self) if self.loans else None

    @property
    def stackable(self) -> tuple[str, ...]:
        if self.loans:
            return ()
        names: tuple[str, ...] = ("upfront_fee", "annual_fee", "recovery_rate")
        if self.lifetime_default:  # it may be out of reach at some points, and the error must name those
            return names
        names += ("interest_rate", "interest_spread")
        if self.cumulative_default is not None:
            return names
        return (*names, "prepayment_rate", "annual_default_rate", "default_trend")
