"""How a dollar of loans performs: what borrowers owe, and how many of them prepay or default in each period.

Arrays have the axes (vintage, loan, period), or only the last of those.
"""

from typing import Any, NamedTuple

import numpy as np

from fvframe.market.curves import Array
from fvframe.models import loan
from fvframe.models.borrower_rate import borrower_rates
from fvframe.models.hazard import hazard_from_cumulative, hazard_from_lifetime
from fvframe.models.loan import any_true
from fvframe.models.loan_terms import LoanTerms
from fvframe.product.context import Context


class Performance(NamedTuple):
    """Amounts are for each dollar that a borrower owes today. Shares are of today's borrowers."""

    rates: Array
    """The borrower's nominal rate in each period."""
    contract: loan.Contract
    share_not_prepaid: Array
    """The share who would be left at each period's start if none defaulted."""
    principal: Array
    """The principal that falls due, with what is prepaid or forgiven."""
    scheduled_payment: Array
    """What the lender expects in each period from a borrower who has not defaulted."""
    claim: Array | None
    """For a guarantee, what a borrower owes on default: the opening balance and that period's interest."""
    pool: loan.Pool

    @property
    def missed_payments(self) -> Array:
        """These are the payments of all who have defaulted so far: Table B-1's defaulted principal and interest."""
        return (self.share_not_prepaid - self.pool.performing) * self.scheduled_payment


def performance_of(terms: LoanTerms, timeline: loan.Timeline, context: Context, vintages: int) -> Performance:
    """Roll a dollar of loans forward, for each of so many vintages."""
    per_year = terms.payments_per_year
    rates = borrower_rates(terms, timeline, context, vintages)
    contract = loan.contract(rates / per_year, timeline, terms.amortization, terms.forgiveness_share)
    prepayment = 1 - (1 - terms.prepayment_rate) ** (1 / per_year)
    share_not_prepaid = loan.not_prepaid(prepayment, contract.opening.shape[-1])
    repaid = contract.principal + prepayment * contract.closing
    principal = repaid if contract.forgiven is None else repaid + contract.forgiven
    if context.program.kind == "guarantee":
        # The government pays the lender what is forgiven, so a default costs the lender that payment too.
        scheduled_payment = principal + contract.interest
        claim = contract.opening + contract.accrued
    else:
        scheduled_payment = repaid + contract.interest
        claim = None

    if terms.cumulative_default is not None:
        hazard = hazard_from_cumulative(terms.cumulative_default, timeline, per_year, prepayment, context.warn)
    elif terms.lifetime_default is not None and any_true(terms.lifetime_default):
        if claim is None:
            at_stake = share_not_prepaid * scheduled_payment
        else:
            at_stake = -terms.share_guaranteed * np.diff(share_not_prepaid * claim, append=0)
        shape = _hazard_shape(terms, timeline) * np.ones(share_not_prepaid.shape[-1])
        hazard = hazard_from_lifetime(terms.lifetime_default, shape, at_stake)
    else:
        annual_rate: Any = 0.0 if terms.annual_default_rate is None else terms.annual_default_rate
        hazard = -np.expm1(_hazard_shape(terms, timeline) * np.log1p(-annual_rate))
    pool = loan.pool(hazard, share_not_prepaid)
    return Performance(rates, contract, share_not_prepaid, principal, scheduled_payment, claim, pool)


def _hazard_shape(terms: LoanTerms, timeline: loan.Timeline) -> Array:
    """Return each period's intensity of default, as a share of the whole first year's."""
    per_year = terms.payments_per_year
    if not any_true(terms.default_trend):
        return np.full(1, 1 / per_year)
    years_since_disbursement = (timeline.age + timeline.elapsed) // per_year
    return np.asarray(np.exp(np.log1p(terms.default_trend) * years_since_disbursement) / per_year)
