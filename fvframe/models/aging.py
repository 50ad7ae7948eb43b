"""Outstanding loans as they will be some years from now."""

from typing import Any, TypeVar

import attrs
import numpy as np

from fvframe.models.borrower_rate import borrower_rates
from fvframe.models.loan_terms import LoanTerms
from fvframe.models.performance import performance_of
from fvframe.product.context import Context

T = TypeVar("T", bound=LoanTerms)


def aged(terms: T, years: int, context: Context) -> tuple[T, float]:
    """Return the loans that still perform so many years later, and their balance then as a share of today's.

    Loans that have matured by then are returned as they are, with a share of zero.
    """
    if years < 0:
        raise ValueError("Loans can only be made older.")
    timeline, periods = terms.timeline(), terms.periods(years)
    if periods == 0:
        return terms, 1.0
    if periods >= timeline.left:
        return terms, 0.0
    context = attrs.evolve(context, warn=lambda _: None)
    performance = performance_of(terms, timeline, context, 1)
    share_not_defaulted = performance.pool.survival.ravel()[periods - 1]
    share_performing = performance.share_not_prepaid.ravel()[periods] * share_not_defaulted
    balance = float(share_performing * performance.contract.opening.ravel()[periods])
    changes = {"age": terms.age + years, **_expired_terms(terms, years), **_fixed_rate(terms, context)}
    if terms.lifetime_default and balance > 0:
        # This rate counts the defaults that are still to come, as a share of the balance.
        if performance.claim is None:
            share_missing = performance.share_not_prepaid * (share_not_defaulted - performance.pool.survival)
            defaults = share_missing * performance.scheduled_payment
        else:
            defaults = terms.share_guaranteed * performance.pool.defaulting * performance.claim
        changes["lifetime_default"] = float(np.sum(defaults.ravel()[periods:])) / balance
    return attrs.evolve(terms, **changes), balance


def _expired_terms(terms: LoanTerms, years: int) -> dict[str, Any]:
    """Shorten the terms that count from today, and remove those that have run out."""
    changes: dict[str, Any] = {}
    if terms.pause_years > years:
        changes["pause_years"] = terms.pause_years - years
    elif terms.pause_years:
        changes |= {"pause_years": 0.0, "pause_interest": "accrued"}
    if terms.temporary_years is not None and terms.temporary_years > years:
        changes["temporary_years"] = terms.temporary_years - years
    else:
        changes |= {"temporary_rate": None, "temporary_years": None}
    if terms.forgiveness_year is not None and terms.timeline().forgiveness <= terms.periods(years):
        changes |= {"forgiveness_share": None, "forgiveness_year": None}
    return changes


def _fixed_rate(terms: LoanTerms, context: Context) -> dict[str, Any]:
    """Write out a fixed rate that today's curve has set, so that a later curve does not set it again."""
    if terms.interest_spread is None or terms.floating:
        return {}
    plain = attrs.evolve(terms, rate_steps=None, temporary_rate=None, pause_interest="accrued")
    rate = borrower_rates(plain, plain.timeline(), context, 1).item()
    return {"interest_rate": rate} | dict.fromkeys(
        ("interest_spread", "rate_index", "rate_cap", "rate_floor", "rate_volatility")
    )
