"""Projects cash flows from a loan's terms.

Arrays have the axes (vintage, loan, period), or only the last of those. A vintage is the part of a cohort that is
disbursed in one year. Where the settings are columns of values, each row is a loan; otherwise there is one.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import attrs
import numpy as np

from fvframe.market.curves import Array
from fvframe.models import loan
from fvframe.models.loan import any_true
from fvframe.models.loan_flows import LoanFlows
from fvframe.models.loan_terms import LoanTerms
from fvframe.models.loss_layers import Cover, government_loss, position_code
from fvframe.models.performance import performance_of
from fvframe.models.vintages import combine_vintages, mean_over_vintages
from fvframe.product.context import Context


class Line(NamedTuple):
    """One line of cash flows, for each dollar of volume."""

    later: Array
    """The amounts by (loan, period), from period 1."""
    today: Any = 0.0
    """The amount in period 0."""

    def dollars(self, volume: float) -> Array:
        """Return the line in dollars by (loan, period), from period 0."""
        dollars = np.empty((max(len(self.later), np.size(self.today)), self.later.shape[-1] + 1))
        dollars[:, :1] = volume * self.today
        np.multiply(volume, self.later, out=dollars[:, 1:])
        return dollars


@attrs.frozen(eq=False)
class Projection:
    """The lines of cash flows of a dollar of loans, by the names that `CashFlows` gives them."""

    lender: Mapping[str, Line]
    """The lender's lines. The lender of a direct loan is the government."""
    guarantee: Mapping[str, Line] | None
    """The government's lines, if it is the guarantor."""
    cover: Cover | None
    rates: Array
    """The borrower's nominal rate in each period."""
    survival: Array
    """The share of borrowers who would not have defaulted by each period's end if none prepaid."""
    per_year: int
    shares: tuple[float, ...]
    """The share of the cohort's volume in each vintage."""

    def flows(self, volume: float, details: Mapping[str, Any]) -> LoanFlows:
        """Return the cash flows in dollars, with each loan on a path of its own."""
        lender = {name: line.dollars(volume) for name, line in self.lender.items()}
        guarantee = {name: line.dollars(volume) for name, line in (self.guarantee or {}).items()}
        guarantee_share = self.cover.share[0] if self.cover else 1.0
        common = {"periods_per_year": self.per_year, "disbursement_shares": self.shares, "details": details}
        return loan_flows(lender, guarantee, self.cover, guarantee_share, **common)


def loan_flows(
    lender: Mapping[str, Any], guarantee: Mapping[str, Any], cover: Cover | None, share: float, **common: Any
) -> LoanFlows:
    """Return the government's cash flows. Those of a guarantee carry the lender's loans behind them."""
    loans = LoanFlows(**lender, **common)
    if not guarantee:
        return loans
    return LoanFlows(**guarantee, **common, loan=loans, guarantee_share=float(share), cover=cover)


def project_terms(terms: LoanTerms, context: Context, shares: tuple[float, ...]) -> Projection:
    """Project a dollar of loans. `shares` are the shares of the cohort's volume that are disbursed in each year."""
    per_year, timeline = terms.payments_per_year, terms.timeline()
    performance = performance_of(terms, timeline, context, len(shares))
    contract, pool, share_not_prepaid = performance.contract, performance.pool, performance.share_not_prepaid

    def line(amounts: Array, today: Any = 0.0) -> Line:
        return Line(combine_vintages(amounts, context.curve, per_year, shares), today)

    def after_recovery_lag(amounts: Array) -> Line:
        if any_true(terms.recovery_lag):
            amounts = loan.delay(amounts, terms.recovery_lag * per_year)
        return line(amounts)

    forgiven_today = 0.0
    if terms.forgiveness_share is not None:
        forgiven_today = terms.forgiveness_share * (timeline.forgiveness == 0)
    lender = {
        "disbursement": Line(np.empty((1, 0)), 1.0),
        "principal": line(share_not_prepaid * performance.principal, forgiven_today),
        "interest": line(share_not_prepaid * contract.interest),
        "defaults": line(performance.missed_payments),
        "recoveries": after_recovery_lag(terms.recovery_rate * pool.defaulting * contract.opening),
    }
    annual_fees = terms.annual_fee_on_balance() / per_year * pool.performing * contract.opening
    is_new = timeline.age == 0  # a seasoned loan has already paid its upfront fee
    fees = line(annual_fees, terms.upfront_fee_on_volume() * is_new)

    if performance.claim is None:  # a direct loan
        lender["fees"] = fees
        if contract.forgiven is not None:
            lender["other"] = line(share_not_prepaid * contract.forgiven, forgiven_today)
        return Projection(lender, None, None, performance.rates, pool.survival, per_year, shares)

    guarantee = {"fees": fees}
    if contract.forgiven is not None:
        guarantee["other"] = line(pool.performing * contract.forgiven, forgiven_today)
    share = terms.share_guaranteed
    owed_on_default = pool.defaulting * performance.claim
    mean_loss = 1 - terms.recovery_rate / (1 + performance.rates / per_year)
    loss_share = government_loss(mean_loss, share, position_code(terms.guarantee_position), _dispersion(terms))
    guarantee["claims"] = line(share * owed_on_default)
    guarantee["recoveries"] = after_recovery_lag((share - loss_share) * owed_on_default)
    cover = _cover(terms, timeline, mean_loss, shares)
    if cover and terms.loss_dispersion is None and (warning := cover.share_has_no_effect()) and owed_on_default.any():
        context.warn(warning)
    return Projection(lender, guarantee, cover, performance.rates, pool.survival, per_year, shares)


def due_and_missed(terms: LoanTerms, context: Context, shares: tuple[float, ...]) -> tuple[Array, Array]:
    """Return the payments that are due to the lender and those that are missed, by (loan, period from 1)."""
    performance = performance_of(terms, terms.timeline(), context, len(shares))
    due = performance.share_not_prepaid * performance.scheduled_payment
    return (
        combine_vintages(due, context.curve, terms.payments_per_year, shares),
        combine_vintages(performance.missed_payments, context.curve, terms.payments_per_year, shares),
    )


def _dispersion(terms: LoanTerms) -> Any:
    return 0.0 if terms.loss_dispersion is None else terms.loss_dispersion


def _cover(terms: LoanTerms, timeline: loan.Timeline, mean_loss: Array, shares: tuple[float, ...]) -> Cover | None:
    """Describe the guarantee for pricing, if the spec gives its share or its position."""
    if terms.guarantee_share is None and terms.guarantee_position is None:
        return None
    if mean_loss.shape[-1] > 1:  # the loss varies with the borrower's rate, so take its mean over the loan's life
        mean_loss = (mean_loss * (timeline.elapsed < timeline.left) / timeline.left).sum(axis=-1, keepdims=True)
    return Cover(
        share=np.ravel(terms.share_guaranteed),
        position=position_code(terms.guarantee_position),
        mean_loss=mean_over_vintages(mean_loss, shares)[:, 0],
        dispersion=np.ravel(_dispersion(terms)),
    )


def rate_details(terms: LoanTerms, projection: Projection) -> dict[str, Any]:
    """Return the rates and fees that the spec does not state outright. A year's rate is that of its first period."""
    rates = projection.rates
    details: dict[str, Any] = {}
    if (terms.upfront_fees or any_true(terms.fee_exempt_share)) and not any_true(terms.age):
        details["upfront_fee_on_volume"] = float(np.mean(terms.upfront_fee_on_volume()))
    if terms.interest_spread is None and rates.shape[-1] == 1:
        return details
    by_period = mean_over_vintages(rates, projection.shares)[0]
    details["interest_rate"] = by_period[0].tolist()
    if len(rates) > 1:
        details["interest_rate_by_disbursement_year"] = rates[:, 0, 0].tolist()
    if len(by_period) > 1:
        details["interest_rate_by_year"] = by_period[:: projection.per_year].tolist()
    return details
