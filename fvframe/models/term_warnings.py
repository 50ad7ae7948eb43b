"""Warnings of terms that do less than a user may think. Any number may be a column, with a row for each loan."""

from collections.abc import Iterator

import numpy as np

from fvframe.basics.messages import Message, ignored, note
from fvframe.market.curves import by_years
from fvframe.models.loan import any_true
from fvframe.models.loan_terms import LoanTerms
from fvframe.product.context import Context


def term_warnings(terms: LoanTerms, context: Context) -> Iterator[Message]:
    """Yield every warning and note about the terms."""
    yield from _repayment(terms)
    yield from _forgiveness(terms)
    yield from _rates(terms, context)
    yield from _fees(terms)
    yield from _defaults(terms)
    yield from _loss_sharing(terms)
    if any_true(terms.age > 0):
        yield from _seasoning(terms)


def _ignored(name: str, reason: str, *, is_routine: bool = False) -> Message:
    return ignored(f"cash_flows.{name}", reason, is_routine=is_routine)


def _repayment(terms: LoanTerms) -> Iterator[Message]:
    if terms.amortization == "bullet":
        reason = "a bullet loan repays no principal before maturity. Remove it, or change amortization."
        if terms.amortization_years is not None:
            yield _ignored("amortization_years", reason)
        if any_true(terms.interest_only_years):
            yield _ignored("interest_only_years", reason)
    if terms.pause_interest == "waived" and not any_true(terms.pause_years):
        yield _ignored("pause_interest", "there is no pause. Give pause_years.")


def _forgiveness(terms: LoanTerms) -> Iterator[Message]:
    if terms.forgiveness_share is None:
        if any_true(terms.forgiveness_year):
            yield _ignored("forgiveness_year", "no share is forgiven. Give forgiveness_share.")
        return
    timeline, forgives = terms.timeline(), terms.forgiveness_share > 0
    if any_true(forgives & (timeline.forgiveness >= timeline.left)):
        yield _ignored("forgiveness_share", "the loan is repaid by forgiveness_year. Give a year before maturity.")
    elif any_true(forgives & (timeline.forgiveness < 0)):
        reason = "forgiveness_year counts from disbursement, and has passed. To forgive today, set it to the age."
        yield _ignored("forgiveness_share", reason)


def _rates(terms: LoanTerms, context: Context) -> Iterator[Message]:
    has_bounds = terms.rate_cap is not None or terms.rate_floor is not None
    if terms.interest_spread is None:
        for name in ("rate_index", "rate_cap", "rate_floor"):
            if getattr(terms, name) is not None:
                yield _ignored(name, "the spec fixes interest_rate. To follow Treasury's rate, give interest_spread.")
    if has_bounds and terms.interest_spread is not None:
        is_set_later = terms.floating or (context.years_ahead > 0 and any_true(terms.age == 0))
        if terms.floating and terms.rate_volatility is None:
            text = (
                "The cap and floor apply to the forward rates of a floating loan's resets, which leaves out their "
                "value as options. To include it, give rate_volatility."
            )
            yield Message(text, "rate-cap-at-forward-rates", key="cash_flows.rate_volatility")
        elif is_set_later and any_true(terms.volatility):
            yield note(
                "The cap or floor on the borrower's rate is valued as an option. Treasury's rate is assumed to follow "
                f"a random walk, with yearly changes of {100 * np.max(terms.volatility):.3g} points (rate_volatility).",
                "rate-cap-valued-as-option",
                key="cash_flows.rate_volatility",
            )
    elif terms.rate_volatility is not None:
        yield _ignored("rate_volatility", "it matters only with interest_spread, and rate_cap or rate_floor.")
    if terms.rate_steps:
        timeline = terms.timeline()
        if not any_true(max(by_years(terms.rate_steps)) * terms.payments_per_year < timeline.age + timeline.left):
            reason = "it comes at or after maturity. Give an earlier time."
            yield ignored("cash_flows.rate_steps", reason, subject="The last step of cash_flows.rate_steps")
    if any_true(terms.temporary_years) and terms.temporary_rate is None:
        yield _ignored("temporary_years", "there is no temporary rate. Give temporary_rate.")
    if terms.temporary_rate is not None and not any_true(terms.temporary_years):
        yield _ignored("temporary_rate", "it holds for no time. Raise temporary_years.")


def _fees(terms: LoanTerms) -> Iterator[Message]:
    """A bill that waives a fee leaves the settings that qualify it unused, so those get only a note."""
    has_upfront_fee, has_annual_fee = any_true(terms.mean_upfront_fee), any_true(terms.annual_fee)
    if terms.upfront_fee_shares and not terms.upfront_fees:
        reason = "every group pays upfront_fee. For a fee by group, give upfront_fees."
        yield _ignored("upfront_fee_shares", reason, is_routine=True)
    if any_true(terms.fee_exempt_share) and not has_upfront_fee:
        yield _ignored("fee_exempt_share", "there is no upfront fee.", is_routine=True)
    if terms.upfront_fee_on == "guaranteed" and not has_upfront_fee:
        yield _ignored("upfront_fee_on", "there is no upfront fee.", is_routine=True)
    if terms.annual_fee_on == "guaranteed" and not has_annual_fee:
        yield _ignored("annual_fee_on", "there is no annual fee.", is_routine=True)
    if terms.fees_on is None:
        return
    if not has_upfront_fee and not has_annual_fee:
        yield _ignored("fees_on", "there are no fees.", is_routine=True)
    elif terms.fees_on == "guaranteed-portion" and terms.guarantee_share is None:
        yield _ignored("fees_on", "the whole loan is guaranteed. Give guarantee_share.")
    opposite = "balance" if terms.fees_on == "guaranteed-portion" else "guaranteed"
    if overriding := [name for name in ("upfront_fee_on", "annual_fee_on") if getattr(terms, name) == opposite]:
        fees = " and ".join(name.removesuffix("_on") for name in overriding)
        reason = f'the spec also sets {" and ".join(overriding)} to "{opposite}". Change that too.'
        yield ignored("cash_flows.fees_on", reason, subject=f"For {fees}, cash_flows.fees_on")


def _defaults(terms: LoanTerms) -> Iterator[Message]:
    if not terms.has_defaults:
        given = (terms.annual_default_rate, terms.lifetime_default, terms.cumulative_default)
        is_zero_by_choice = any(rate is not None for rate in given)
        for name in ("recovery_rate", "recovery_lag", "default_trend"):
            if any_true(getattr(terms, name)):
                reason = "the loans have no defaults. Give annual_default_rate, lifetime_default or cumulative_default."
                yield _ignored(name, reason, is_routine=is_zero_by_choice)
        return
    if any_true(terms.recovery_lag) and not any_true(terms.recovery_rate):
        yield _ignored("recovery_lag", "nothing is recovered. Give recovery_rate.")
    if any_true(terms.recovery_rate > 1):
        text = f"The recovery rate is {np.max(terms.recovery_rate):.1%}, so recoveries include some interest."
        yield note(text, "recoveries-include-interest", key="cash_flows.recovery_rate")
    if terms.cumulative_default is not None:
        yield from _cumulative_defaults(terms, len(terms.cumulative_default))


def _cumulative_defaults(terms: LoanTerms, years_listed: int) -> Iterator[Message]:
    if any_true(terms.default_trend):
        yield _ignored("default_trend", "cumulative_default sets the timing of defaults. Change that list instead.")
    timeline, key = terms.timeline(), "cash_flows.cumulative_default"
    years = np.max(timeline.age + timeline.left) / terms.payments_per_year
    if years_listed < years:
        text = f"cumulative_default covers {years_listed} of {years:g} years. No defaults are assumed after that."
        yield Message(text, "defaults-end-before-maturity", key=key)
    elif years_listed >= years + 1:
        text = f"cumulative_default runs past maturity. The years after {years:g} are not used."
        yield Message(text, "defaults-run-past-maturity", key=key)


def _loss_sharing(terms: LoanTerms) -> Iterator[Message]:
    """These two can still move the share of a risk premium that the guarantee bears, so the wording is narrow."""
    is_layered = terms.guarantee_position in ("first-loss", "second-loss")
    is_partial = any_true(terms.share_guaranteed < 1)
    if is_layered and not is_partial:
        reason = "the whole loan is guaranteed. Give a guarantee_share below 100%."
        yield ignored("cash_flows.guarantee_position", reason, subject="In the cash flows, guarantee_position")
    if any_true(terms.loss_dispersion) and not (is_layered and is_partial):
        reason = "it matters only for a partial guarantee of the first or second loss. Give guarantee_position."
        yield ignored("cash_flows.loss_dispersion", reason, subject="In the cash flows, loss_dispersion")


def _seasoning(terms: LoanTerms) -> Iterator[Message]:
    if any_true((terms.age > 0) & (terms.mean_upfront_fee > 0)):
        name = "upfront_fees" if terms.upfront_fees else "upfront_fee"
        yield _ignored(name, "loans that have an age paid it when they were disbursed.")
    if len(terms.disbursement) > 1:
        yield _ignored("disbursement", "loans that have an age are already disbursed.")
    if not any_true(terms.deferral_years + terms.interest_only_years > terms.age):
        for name in ("deferral_years", "interest_only_years"):
            if any_true(getattr(terms, name)):
                reason = "it counts from disbursement, and has run out. To stop payments from today, give pause_years."
                yield _ignored(name, reason, is_routine=True)
    if terms.interest_spread is not None and not terms.floating:
        yield Message(
            "With an age, interest_spread sets the rate from today's curve, not from the curve at disbursement. "
            "For the rate that the loan already has, give interest_rate.",
            "seasoned-rate-from-todays-curve",
            key="cash_flows.interest_spread",
        )
    if any_true(terms.lifetime_default):
        yield Message(
            "With an age, lifetime_default is all that is still to default, over today's balance, and a modification "
            "does not change it. For a rate that carries over from a new loan, give annual_default_rate.",
            "seasoned-lifetime-default",
            key="cash_flows.lifetime_default",
        )
