"""Refuses terms that contradict each other. Any number may be a column, with a row for each loan."""

from collections.abc import Iterator

import attrs
import numpy as np

from fvframe.basics.errors import Fault, InputError, suggest
from fvframe.basics.settings import declaration_of
from fvframe.models.loan import any_true
from fvframe.models.loan_terms import LoanTerms
from fvframe.models.term_warnings import term_warnings
from fvframe.product.context import Context

_WHOLE_PAYMENTS = (
    *("maturity", "deferral_years", "interest_only_years", "amortization_years", "forgiveness_year"),
    *("age", "pause_years", "temporary_years", "extension_years"),
)
_GUARANTEE_ONLY = [field.name for field in attrs.fields(LoanTerms) if declaration_of(field).only_for == "guarantee"]
_WHOLE_LOAN = ("loan", "balance")


def check_terms(terms: LoanTerms, context: Context) -> None:
    """Refuse what the kind of program rules out, and warn of terms that do less than they seem to."""
    if context.program.kind != "guarantee":
        for key in _GUARANTEE_ONLY:
            value = getattr(terms, key)
            if value is not None and not (isinstance(value, str) and value in _WHOLE_LOAN):
                message = 'Only for a guarantee. Remove it, or set kind = "guarantee".'
                raise InputError(message, key=key, code="only-for-guarantee")
    for warning in term_warnings(terms, context):
        context.warn(warning)


def contradictions(terms: LoanTerms) -> list[Fault]:
    """Return the faults of terms that are missing, or that cannot hold together."""
    return [*_missing(terms), *_fee_groups(terms), *_broken_periods(terms)] or list(_out_of_order(terms))


def _missing(terms: LoanTerms) -> Iterator[Fault]:
    def missing(key: str, remedy: str) -> Fault:
        return Fault(f"Missing. {remedy}", key, code="missing-key")

    if terms.maturity is None:
        yield missing("maturity", "Add it: the years to the last payment, with any deferral.")
    if terms.interest_spread is None and terms.floating:
        yield _conflict("A floating rate is Treasury's plus interest_spread. Give that, not interest_rate.", "floating")
    elif terms.interest_spread is None and terms.interest_rate is None:
        yield missing("interest_rate", "Add it, or interest_spread for a rate tied to Treasury's.")
    if any_true(terms.forgiveness_share) and terms.forgiveness_year is None:
        yield missing("forgiveness_year", "It goes with forgiveness_share. Add it.")
    if terms.temporary_rate is not None and terms.temporary_years is None:
        yield missing("temporary_years", "It goes with temporary_rate. Add it.")
    if terms.upfront_fees and terms.upfront_fee_shares is None:
        yield missing("upfront_fee_shares", "It goes with upfront_fees. Give each group's share of the volume.")
    if terms.columns and not terms.loans:
        yield missing("loans", "It goes with columns. Add the table of loans, or remove columns.")


def _conflict(message: str, key: str) -> Fault:
    return Fault(message, key, code="terms-conflict")


def _fee_groups(terms: LoanTerms) -> Iterator[Fault]:
    fees, shares = terms.upfront_fees, terms.upfront_fee_shares
    if fees is None:
        return
    if not fees:
        yield Fault('The table is empty. Give each group its fee, as in { first-use = "2.15%" }.', "upfront_fees")
    elif shares is not None:
        for group in (name for name in fees if name not in shares):
            message = f"This group has no share in upfront_fee_shares. {suggest(group, shares)}"
            yield Fault(message, f"upfront_fees.{group}", code="unknown-fee-group")
        for group in (name for name in shares if name not in fees):
            message = "This group has no fee. Give it one in upfront_fees, or remove it."
            yield Fault(message, f"upfront_fee_shares.{group}", code="unknown-fee-group")


def _broken_periods(terms: LoanTerms) -> Iterator[Fault]:
    for key in _WHOLE_PAYMENTS:
        if (years := getattr(terms, key)) is not None and any_true(years):
            error = abs(years * terms.payments_per_year - terms.periods(years))
            if any_true((error > 1e-3) | (error > 1e-3 * years)):
                remedy = "Round it, or change payments_per_year."
                yield Fault(
                    f"{np.max(years):g} years is not a whole number of payments. {remedy}",
                    key,
                    code="not-whole-payments",
                )


def _out_of_order(terms: LoanTerms) -> Iterator[Fault]:
    periods, timeline = terms.periods, terms.timeline()
    if any_true(periods(terms.deferral_years) + periods(terms.interest_only_years) > timeline.age + timeline.left):
        yield _conflict("Deferral and interest-only years, which it includes, are longer. Shorten them.", "maturity")
    if any_true(timeline.left <= 0):
        yield _conflict("The loan has reached its maturity, which counts from disbursement. Lower the age.", "age")
    elif any_true(periods(terms.pause_years) > timeline.left):
        yield _conflict("The pause runs past maturity. Shorten it, or give extension_years.", "pause_years")
    if any_true(timeline.amortized < timeline.left):
        yield _conflict("Shorter than the maturity. Give the longer term that sets the payments.", "amortization_years")
    if terms.rate_cap is not None and terms.rate_floor is not None and any_true(terms.rate_cap < terms.rate_floor):
        yield _conflict("Below rate_floor. Raise it, or lower the floor.", "rate_cap")
