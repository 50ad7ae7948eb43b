"""The `terms` model: cash flows from a loan's contract and its expected defaults."""

import itertools
from collections.abc import Mapping
from pathlib import Path
from typing import Any, ClassVar, Literal, Self

import attrs
import numpy as np

from fvframe.basics import limits
from fvframe.basics.checks import check_shares
from fvframe.basics.errors import InputError
from fvframe.basics.rates import Rate
from fvframe.basics.settings import declaration_of, setting
from fvframe.market.curves import by_years
from fvframe.models.aging import aged
from fvframe.models.loan import Timeline, holds
from fvframe.models.loan_table import LoanTable, read_loan_table
from fvframe.models.portfolio import project_table
from fvframe.models.projection import project_terms, rate_details
from fvframe.models.term_checks import contradictions, doubts
from fvframe.product.cashflows import CashFlows
from fvframe.product.context import Context


class _Unstated(float):
    """A default. A zero that a spec states is a plain float, so a table that overrides it can be warned of."""


_ZERO = _Unstated(0)


def _never_falls(shares: tuple[float, ...]) -> None:
    if not shares:
        raise InputError("The list is empty. Give one share for each year, or remove the key.")
    for year, (before, after) in enumerate(itertools.pairwise(shares), start=2):
        if after < before:
            raise InputError(
                f"Falls from {before:.2%} to {after:.2%} in year {year}. Give running totals, which never fall."
            )


def _sums_to_one(shares: tuple[float, ...]) -> None:
    if len(shares) > limits.YEARS:
        raise InputError(f"Over the limit of {limits.YEARS} years. Shorten the list.")
    check_shares(shares)


def _keyed_by_time(steps: Mapping[str, float]) -> None:
    if steps:
        by_years(steps)


def _years(doc: str, default: float | None = _ZERO, **declared: Any) -> Any:
    return setting(doc, default=default, unit="years", minimum=0, maximum=limits.YEARS, **declared)


@attrs.frozen
class Terms:
    """A pool of like loans, or a table of loans, direct or guaranteed, described by contract and expected defaults."""

    stand_ins: ClassVar[Mapping[str, str]] = {"interest_rate": "interest_spread", "interest_spread": "interest_rate"}

    maturity: float | None = setting(
        "Time from disbursement to the last payment, with any deferral. Required, unless a column of `loans` gives it.",
        label="Maturity",
        policy=True,
        default=None,
        unit="years",
        above=0,
        maximum=limits.YEARS,
    )
    interest_rate: Rate | None = setting(
        "The borrower's nominal rate, compounded at `payments_per_year`. Give this or `interest_spread`.",
        label="Interest rate",
        component="interest",
        policy=True,
        default=None,
        minimum=-0.5,
        maximum=1,
        one_of="rate",
    )
    interest_spread: Rate | None = setting(
        "The borrower pays Treasury's par yield plus this, fixed at disbursement unless `floating`.",
        label="Spread over Treasury's rate",
        component="interest",
        policy=True,
        default=None,
        minimum=-0.25,
        maximum=1,
        one_of="rate",
    )
    rate_index: float | None = setting(
        "The term of the Treasury yield to which `interest_spread` is added. If absent it is the maturity, or for a "
        "floating rate one period.",
        label="Term of the Treasury rate",
        component="interest",
        default=None,
        unit="years",
        minimum=0.002,
        maximum=limits.YEARS,
    )
    rate_cap: Rate | None = setting(
        "The most that Treasury's rate plus `interest_spread` can be.",
        label="Cap on the interest rate",
        component="interest",
        default=None,
        minimum=-0.5,
        maximum=1,
    )
    rate_floor: Rate | None = setting(
        "The least that Treasury's rate plus `interest_spread` can be.",
        label="Floor on the interest rate",
        component="interest",
        default=None,
        minimum=-0.5,
        maximum=1,
    )
    floating: bool = setting(
        "The rate is reset each period, to that period's forward rate plus `interest_spread`.",
        label="Floating rate",
        component="interest",
        when_true="The interest rate is reset every period.",
        when_false="The interest rate is fixed when the loan is made.",
        default=False,
    )
    rate_steps: dict[str, Rate] | None = setting(
        'Later rates, by the time after disbursement at which each starts, as in `{ 5y = "4%", 90m = "5%" }`.',
        label="Later interest rates",
        component="interest",
        default=None,
        minimum=-0.5,
        maximum=1,
        check=_keyed_by_time,
    )
    payments_per_year: int = setting(
        "12 for monthly payments.", label="Payments a year", default=1, minimum=1, maximum=limits.PERIODS_PER_YEAR
    )
    amortization: Literal["level", "equal-principal", "bullet"] = setting(
        "Equal payments, equal principal, or all principal at the end.",
        label="How principal is repaid",
        default="level",
    )
    amortization_years: float | None = setting(
        "Payments are those of a loan with this longer maturity, and the rest is a balloon at `maturity`.",
        label="Amortization period",
        default=None,
        unit="years",
        above=0,
        maximum=limits.YEARS,
    )
    deferral_years: float = _years("Time with no payments; interest is added to the balance.", label="Deferral")
    interest_only_years: float = _years(
        "Time after any deferral in which only interest is paid.", label="Interest-only period"
    )
    forgiveness_share: Rate | None = setting(
        "The share of each paying borrower's balance that is cancelled. Under a guarantee, the government pays it.",
        label="Share forgiven",
        component="other",
        default=None,
        minimum=0,
        maximum=1,
    )
    forgiveness_year: float | None = _years(
        "The year from disbursement at whose end, after its payment, the balance is forgiven.",
        None,
        label="Year of forgiveness",
        component="other",
    )
    prepayment_rate: Rate = setting(
        "The share of paying borrowers who repay in full in a year.",
        label="Prepayment rate",
        default=_ZERO,
        minimum=0,
        maximum=1,
    )
    upfront_fee: Rate = setting(
        "A share of volume, paid at disbursement.",
        label="Upfront fee",
        component="fees",
        policy=True,
        default=_ZERO,
        minimum=0,
        maximum=1,
    )
    annual_fee: Rate = setting(
        "A yearly rate on each period's opening balance, paid at the period's end.",
        label="Annual fee",
        component="fees",
        policy=True,
        default=_ZERO,
        minimum=0,
        maximum=1,
    )
    disbursement: tuple[Rate, ...] = setting(
        "Shares of volume by year. Each is discounted to its own date.",
        label="Disbursement by year",
        default=(1.0,),
        minimum=0,
        check=_sums_to_one,
    )
    cumulative_default: tuple[Rate, ...] | None = setting(
        "The share of the original borrowers who have defaulted by each year's end.",
        label="Cumulative default rates",
        component="defaults",
        default=None,
        minimum=0,
        maximum=1,
        one_of="default",
        check=_never_falls,
    )
    annual_default_rate: Rate | None = setting(
        "The share of remaining borrowers who default in a year.",
        label="Annual default rate",
        component="defaults",
        default=None,
        minimum=0,
        maximum=1,
        one_of="default",
    )
    lifetime_default: Rate | None = setting(
        "OMB's default rate: all missed payments, or for a guarantee all claims, over volume.",
        label="Lifetime default rate",
        component="defaults",
        default=None,
        minimum=0,
        maximum=10,
        one_of="default",
    )
    default_trend: Rate = setting(
        "Yearly growth of the default hazard, with `annual_default_rate` (then the first year's) or "
        "`lifetime_default`. Below zero, defaults come early.",
        label="Trend in defaults",
        component="defaults",
        default=_ZERO,
        minimum=-0.9,
        maximum=1,
    )
    recovery_rate: Rate = setting(
        "The share of a defaulted loan's opening balance that is recovered.",
        label="Recovery rate",
        component="defaults",
        default=_ZERO,
        minimum=0,
        maximum=3,
    )
    recovery_lag: float = _years("Time from default to recovery.", label="Time to recovery", component="defaults")
    guarantee_share: Rate | None = setting(
        "For a guarantee, the share of each loan that is covered; 100% if absent.",
        label="Share guaranteed",
        component="defaults",
        policy=True,
        default=None,
        above=0,
        maximum=1,
        only_for="guarantee",
    )
    guarantee_position: Literal["pro-rata", "first-loss", "second-loss"] | None = setting(
        "For a guarantee, whether the government shares each loan's loss (if absent), or takes it before or "
        "after the lender.",
        label="Order of losses",
        component="defaults",
        default=None,
        only_for="guarantee",
    )
    loss_dispersion: Rate | None = setting(
        "For a first- or second-loss guarantee, how widely losses vary among defaulted loans: from 0%, where each "
        "loses the mean, to 100%, where each loses all or nothing.",
        label="Dispersion of losses",
        component="defaults",
        default=None,
        minimum=0,
        maximum=1,
        only_for="guarantee",
    )
    upfront_fee_on: Literal["balance", "guaranteed"] = setting(
        "For a guarantee, whether `upfront_fee` is charged on the whole loan or on its guaranteed share.",
        label="Base of the upfront fee",
        component="fees",
        default="balance",
        only_for="guarantee",
    )
    annual_fee_on: Literal["balance", "guaranteed"] = setting(
        "For a guarantee, whether `annual_fee` is charged on the whole balance or on its guaranteed share.",
        label="Base of the annual fee",
        component="fees",
        default="balance",
        only_for="guarantee",
    )
    age: float = _years("Time already run. The volume is then today's balance.", label="Age of the loans")
    pause_years: float = _years(
        "Time from today with no payments. It does not move the maturity.", label="Payment pause"
    )
    pause_interest: Literal["accrued", "waived"] = setting(
        "Whether interest during the pause is added to the balance, or not charged.",
        label="Interest during the pause",
        component="interest",
        default="accrued",
    )
    temporary_rate: Rate | None = setting(
        "The borrower's rate for `temporary_years`, in place of any other.",
        label="Temporary interest rate",
        component="interest",
        default=None,
        minimum=-0.5,
        maximum=1,
    )
    temporary_years: float | None = _years(
        "Time from today for which `temporary_rate` holds.",
        None,
        label="Length of the temporary rate",
        component="interest",
    )
    extension_years: float = _years(
        "Time added to `maturity` and `amortization_years`, as a modification may.", label="Extension of the maturity"
    )
    loans: Path | None = setting(
        "A table with a row for each loan: `balance`, and any numeric or named setting as a column, with rates in "
        "percent. The spec gives the rest.",
        label="Table of loans",
        default=None,
    )

    def __attrs_post_init__(self) -> None:
        # A table may complete the spec, so its loans are checked as they are read.
        if self.loans is None and (faults := contradictions(self)):
            raise InputError(faults)

    def periods(self, years: Any) -> Any:
        """The whole number of payments in so many years, or in each of a column."""
        count = years * self.payments_per_year
        return np.rint(count) if isinstance(count, np.ndarray) else round(count)

    def timeline(self) -> Timeline:
        age, pause, deferral = self.periods(self.age), self.periods(self.pause_years), self.periods(self.deferral_years)
        to_today = self.periods(self.extension_years) - age
        amortization = self.maturity if self.amortization_years is None else self.amortization_years
        return Timeline(
            age=age,
            left=self.periods(self.maturity) + to_today,
            deferred=np.maximum(deferral - age, pause),
            grace=np.maximum(deferral + self.periods(self.interest_only_years) - age, pause),
            amortized=self.periods(amortization) + to_today,
            forgiveness=-1 if self.forgiveness_year is None else self.periods(self.forgiveness_year) - age,
        )

    def disbursement_shares(self) -> tuple[float, ...]:
        return (1.0,) if holds(self.age > 0) else tuple(share / sum(self.disbursement) for share in self.disbursement)

    @property
    def _stackable(self) -> tuple[str, ...]:
        """The settings that may be a column of values, to project as many pools at once, one on each path."""
        if self.loans:
            return ()
        names: tuple[str, ...] = ("upfront_fee", "annual_fee", "recovery_rate")
        if self.lifetime_default:  # a fault in it must be put on the points that it is about
            return names
        names += ("interest_rate", "interest_spread")
        if self.cumulative_default is not None:
            return names
        return (*names, "prepayment_rate", "annual_default_rate", "default_trend")

    @property
    def _loan_table(self) -> LoanTable | None:
        return read_loan_table(self.loans, Terms) if self.loans else None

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

    def implied_settings(self, context: Context) -> dict[str, float]:
        return {"guarantee_share": 1.0} if context.program.kind == "guarantee" else {}

    def check(self, context: Context) -> None:
        """Refuse what the kind of program rules out, and warn of terms that do less than they seem to."""
        if context.program.kind != "guarantee":
            for key, default in _GUARANTEE_ONLY.items():
                if holds(getattr(self, key) != default):
                    raise InputError('Only for a guarantee. Remove it, or set kind = "guarantee".', key=key)
        for doubt in doubts(self):
            context.warn(doubt)

    def project(self, context: Context) -> CashFlows:
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):  # `CashFlows` refuses what is not finite
            if self.loans:
                return project_table(self, context)
            self.check(context)
            projection = project_terms(self, context, self.disbursement_shares())
            return projection.flows(context.program.volume, rate_details(self, projection))


_GUARANTEE_ONLY = {
    field.name: field.default for field in attrs.fields(Terms) if declaration_of(field).only_for == "guarantee"
}
