"""Terms that contradict each other, and terms that do less than a user may think. Any number may be a column."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from fvframe.basics.errors import Fault
from fvframe.basics.messages import note
from fvframe.market.curves import by_years
from fvframe.models.loan import holds

if TYPE_CHECKING:
    from fvframe.models.terms import Terms

_WHOLE_PAYMENTS = (
    *("maturity", "deferral_years", "interest_only_years", "amortization_years", "forgiveness_year"),
    *("age", "pause_years", "temporary_years", "extension_years"),
)
_PAIRS = (("forgiveness_share", "forgiveness_year"), ("temporary_rate", "temporary_years"))


def contradictions(terms: Terms) -> list[Fault]:
    return [*_missing(terms), *_broken_periods(terms)] or list(_out_of_order(terms))


def _missing(terms: Terms) -> Iterator[Fault]:
    if terms.maturity is None:
        yield Fault("Missing. Add it: the years to the last payment, with any deferral.", "maturity")
    if terms.interest_spread is None and terms.floating:
        yield Fault("A floating rate is Treasury's plus interest_spread. Give that, not interest_rate.", "floating")
    elif terms.interest_spread is None and terms.interest_rate is None:
        yield Fault("Missing. Add it, or interest_spread for a rate tied to Treasury's.", "interest_rate")
    for amount, time in _PAIRS:
        # A share of zero forgives nothing, so it needs no year.
        idle = (
            amount == "forgiveness_share" and terms.forgiveness_share is not None and not holds(terms.forgiveness_share)
        )
        if getattr(terms, amount) is not None and getattr(terms, time) is None and not idle:
            yield Fault(f"Missing. It goes with {amount}. Add it.", time)


def _broken_periods(terms: Terms) -> Iterator[Fault]:
    for key in _WHOLE_PAYMENTS:
        if (years := getattr(terms, key)) is not None and holds(years):
            error = abs(years * terms.payments_per_year - terms.periods(years))
            if holds((error > 1e-3) | (error > 1e-3 * years)):
                remedy = "Round it, or change payments_per_year."
                yield Fault(f"{np.max(years):g} years is not a whole number of payments. {remedy}", key)


def _out_of_order(terms: Terms) -> Iterator[Fault]:
    periods, timeline = terms.periods, terms.timeline()
    if holds(periods(terms.deferral_years) + periods(terms.interest_only_years) > timeline.age + timeline.left):
        yield Fault("Deferral and interest-only years, which it includes, are longer. Shorten them.", "maturity")
    if holds(timeline.left <= 0):
        yield Fault("The loan has reached its maturity, which counts from disbursement. Lower the age.", "age")
    elif holds(periods(terms.pause_years) > timeline.left):
        yield Fault("The pause runs past maturity. Shorten it, or give extension_years.", "pause_years")
    if holds(timeline.amortized < timeline.left):
        yield Fault("Shorter than the maturity. Give the longer term that sets the payments.", "amortization_years")
    if terms.rate_cap is not None and terms.rate_floor is not None and holds(terms.rate_cap < terms.rate_floor):
        yield Fault("Below rate_floor. Raise it, or lower the floor.", "rate_cap")


def doubts(terms: Terms) -> Iterator[str]:
    """Warnings, of which the routine ones are marked."""
    if holds(terms.recovery_rate > 1):
        yield note(
            f"The recovery rate is {np.max(terms.recovery_rate):.1%}, so recoveries include some interest.",
            "recoveries-include-interest",
        )
    yield from _unused(terms)
    yield from _rates(terms)
    yield from _cumulative_defaults(terms)
    if holds(terms.age > 0):
        yield from _seasoning(terms)


def _unused(terms: Terms) -> Iterator[str]:
    for amount, time in _PAIRS:
        if getattr(terms, amount) is None and (years := getattr(terms, time)) is not None and holds(years):
            yield f"{time} is not used: it goes with {amount}, which is not given."
    if terms.amortization_years is not None and terms.amortization == "bullet":
        yield "amortization_years is not used: a bullet loan repays nothing before maturity."
    if terms.forgiveness_share is not None:
        timeline = terms.timeline()
        if holds((terms.forgiveness_share > 0) & (timeline.forgiveness >= timeline.left)):
            yield "Nothing is forgiven where forgiveness_year is at or after maturity: the last payment comes first."
        if holds((terms.forgiveness_share > 0) & (timeline.forgiveness < 0)):
            yield "Nothing is forgiven where forgiveness_year is below the age: it counts from disbursement."


def _rates(terms: Terms) -> Iterator[str]:
    if terms.interest_spread is None:
        for key in ("rate_index", "rate_cap", "rate_floor"):
            if getattr(terms, key) is not None:
                yield f"{key} is not used: it goes with interest_spread, and the rate is interest_rate."
    elif terms.floating and (terms.rate_cap is not None or terms.rate_floor is not None):
        yield note(
            "A floating rate's cap and floor apply to forward rates. Their value as options is left out.",
            "caps-at-forward-rates",
        )
    if terms.rate_steps:
        timeline = terms.timeline()
        if not holds(max(by_years(terms.rate_steps)) * terms.payments_per_year < timeline.age + timeline.left):
            yield "A step of rate_steps is not used where it comes at or after maturity."


def _cumulative_defaults(terms: Terms) -> Iterator[str]:
    if terms.cumulative_default is None:
        return
    if holds(terms.default_trend):
        yield "default_trend is not used: cumulative_default sets the timing of defaults."
    timeline, covered = terms.timeline(), len(terms.cumulative_default)
    years = np.max(timeline.age + timeline.left) / terms.payments_per_year
    if covered < years:
        yield f"cumulative_default covers {covered} of {years:g} years; no defaults are assumed after that."
    elif covered >= years + 1:
        yield f"cumulative_default runs past maturity; years after {years:g} are not used."


def _seasoning(terms: Terms) -> Iterator[str]:
    if holds((terms.age > 0) & (terms.upfront_fee > 0)):
        yield note(
            "upfront_fee is left out where a loan has an age: it was paid at disbursement.", "upfront-fee-already-paid"
        )
    if len(terms.disbursement) > 1:
        yield "disbursement is not used: with an age, the whole volume is owed today."
    if terms.interest_spread is not None and not terms.floating:
        yield (
            "With an age, interest_spread sets the rate from today's curve, not from the curve at disbursement. "
            "For the rate that the loan already has, give interest_rate."
        )
    if terms.lifetime_default is not None and holds(terms.lifetime_default):
        yield (
            "With an age, lifetime_default is all that is still to default, over today's balance, and a modification "
            "does not change it. For a rate that carries over from a new loan, give annual_default_rate."
        )
