"""Repayment plans as data, and the monthly payment that each asks."""

from typing import Any, Literal

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from fvframe import InputError, Rate, setting, toolkit
from fvframe.toolkit import check_rising

Array = NDArray[np.float64]
MOST_YEARS = 50
_FIXED_KEYS = ("term", "term_tiers")
Borrower = Literal["undergraduate", "graduate", "parent"]
_SHARED_KEYS = ("source", "closed_to", "minimum_payment", "forgiven_after", "public_service_after")


def _years(doc: str) -> Any:
    return setting(doc, default=None, unit="years", minimum=1, maximum=MOST_YEARS)


def _monthly(doc: str) -> Any:
    return setting(doc, default=0.0, unit="dollars a month", minimum=0, maximum=1e6)


def monthly_payment(balance: ArrayLike, rate: ArrayLike, years: ArrayLike) -> Array:
    """Return the level payment that clears a balance, at a nominal yearly rate."""
    return np.asarray(np.asarray(balance) * toolkit.level_payment(np.asarray(rate) / 12, 12 * np.asarray(years)))


@attrs.frozen
class TermTier:
    """This is the term of a fixed-payment plan from some balance up."""

    balance: float = setting("The principal on entering repayment from which the term holds.", above=0)
    term: int = setting("In years.", minimum=1, maximum=MOST_YEARS)


@attrs.frozen
class IncomeTier:
    """This is the share of income that is paid from some income up."""

    above: float = setting("The yearly income above which the share holds.", minimum=0)
    income_share: Rate = setting("Taken of all income that is not exempt.", minimum=0, maximum=1)


@attrs.frozen
class CapFactors:
    """These scale a plan's cap on payments with income, as ICR does."""

    year: int = setting("The year of the incomes, which are indexed to inflation.", minimum=1900, maximum=2200)
    incomes: tuple[float, ...] = setting("Between two, the factor is interpolated.", minimum=0, check=check_rising)
    factors: tuple[Rate, ...] = setting("One for each income.", minimum=0, maximum=100)

    def __attrs_post_init__(self) -> None:
        if not self.incomes or len(self.incomes) != len(self.factors):
            raise InputError(
                "Give one factor for each of `incomes`, and at least one.", key="factors", code="invalid-plan"
            )


@attrs.frozen
class EarlyForgiveness:
    """This forgives small debts sooner, as SAVE does."""

    debt: float = setting("A borrower who was lent no more than this is forgiven after `years`.", minimum=0)
    years: int = setting("The years of repayment for such a debt.", minimum=1, maximum=MOST_YEARS)
    debt_for_a_year: float = setting("Each further amount of this size, or part of it, adds a year.", above=0)


@attrs.frozen
class Plan:
    """A fixed-payment plan has `term`; an income-driven one has `income_share`."""

    source: str = setting("The law or proposal.", default="")
    closed_to: tuple[Borrower, ...] = setting("Those who may not enter the plan.", default=())
    term: int | None = _years("The term of level payments.")
    term_tiers: tuple[TermTier, ...] = setting("Other terms, for larger balances.", default=())
    income_share: Rate | None = setting("The share of income paid.", default=None, minimum=0, maximum=1)
    income_tiers: tuple[IncomeTier, ...] = setting("Other shares, for higher incomes.", default=())
    poverty_exemption: Rate = setting("Exempt income over the poverty guideline.", default=0.0, minimum=0, maximum=100)
    dependent_credit: float = _monthly("Taken off the payment for each dependent.")
    cap_term: int | None = _years("The payment is at most the level payment over this term.")
    cap_factors: CapFactors | None = setting("Scales that cap with income.", default=None)
    minimum_payment: float = _monthly("The least payment.")
    no_payment_below: float = _monthly("A smaller calculated payment is zero, not the minimum.")
    interest_waiver: Rate = setting("The share of unpaid interest not charged.", default=0.0, minimum=0, maximum=1)
    subsidized_waiver_years: int = setting(
        "Years in which all unpaid interest on a subsidized loan is waived.", default=0, minimum=0, maximum=MOST_YEARS
    )
    principal_match: float = _monthly("Principal falls by at least the lesser of this and the payment.")
    capitalize: Literal["never", "yearly", "at-cap"] = setting(
        "When unpaid interest becomes principal: at the start of each year, or of each year paid at the cap.",
        default="never",
    )
    capitalization_limit: Rate | None = setting(
        "How far that may lift principal above the balance on entering repayment.", default=None, minimum=0
    )
    forgiven_after: int | None = _years("The years of repayment after which the balance is forgiven.")
    early_forgiveness: EarlyForgiveness | None = setting("Earlier forgiveness for small debts.", default=None)
    public_service_after: int | None = _years("The years after which it is forgiven for public service.")

    def __attrs_post_init__(self) -> None:
        if (self.term is None) == (self.income_share is None):
            raise InputError(
                "Give `term` for a fixed-payment plan or `income_share` for an income-driven one.", code="invalid-plan"
            )
        for field in attrs.fields(Plan):
            if getattr(self, field.name) != field.default and not self.takes(field.name):
                needs = "term" if self.income_driven else "income_share"
                raise InputError(f"Only for a plan with `{needs}`. Remove it.", key=field.name, code="invalid-plan")
        if self.income_driven and self.forgiven_after is None:
            raise InputError(
                f"Missing. An income-driven plan must end; give up to {MOST_YEARS}.",
                key="forgiven_after",
                code="missing-key",
            )
        if self.cap_term is None and (self.cap_factors or self.capitalize == "at-cap"):
            raise InputError(
                'Missing. `cap_factors` and capitalize = "at-cap" need it. Add it.', key="cap_term", code="missing-key"
            )
        check_rising([tier.balance for tier in self.term_tiers], "term_tiers")
        check_rising([tier.above for tier in self.income_tiers], "income_tiers")

    @property
    def income_driven(self) -> bool:
        """Say whether payments follow income."""
        return self.income_share is not None

    def takes(self, key: str) -> bool:
        """Say whether a plan of this kind can have the term of this name."""
        return key in _SHARED_KEYS or (key in _FIXED_KEYS) != self.income_driven

    def years_to_forgiveness(self, debt: Array) -> NDArray[np.int64]:
        """Return the years of repayment before the plan forgives each debt."""
        years = np.full(len(debt), self.forgiven_after, dtype=np.float64)
        if early := self.early_forgiveness:
            years = np.minimum(years, early.years + np.ceil(np.maximum(debt - early.debt, 0) / early.debt_for_a_year))
        return years.astype(np.int64)

    def terms(self, principal: ArrayLike) -> NDArray[np.int64]:
        """Return a fixed-payment plan's term for each principal. Unpaid interest counts only once it is capitalized."""
        tier = np.searchsorted([tier.balance for tier in self.term_tiers], np.asarray(principal), side="right")
        return np.asarray(np.array([self.term, *(tier.term for tier in self.term_tiers)])[tier])

    def income_payment(self, income: ArrayLike, poverty_line: ArrayLike, dependents: ArrayLike) -> Array:
        """Return the monthly payment that a yearly income calls for, to the cent, before the cap and the minimum."""
        income = np.asarray(income, dtype=np.float64)
        share = np.array([self.income_share, *(tier.income_share for tier in self.income_tiers)])
        if self.income_tiers:
            # Counting the thresholds passed is several times as fast as a search among so few.
            passed = np.zeros(income.shape, dtype=np.int16)
            for tier in self.income_tiers:
                passed += income > tier.above
            share = share.take(passed)
        counted = np.maximum(income - self.poverty_exemption * np.asarray(poverty_line), 0)
        payment = np.maximum(share * counted / 12 - self.dependent_credit * np.asarray(dependents), 0)
        # Half a cent rounds up; the nudge covers halves that binary floats hold just too low.
        return np.asarray(np.floor(payment * 100 + (0.5 + 1e-7)) / 100)

    def with_minimum(self, payment: Array) -> Array:
        """Raise each payment to the minimum, or drop it if it is below `no_payment_below`."""
        return np.asarray(np.maximum(payment, self.minimum_payment) * (payment >= self.no_payment_below))
