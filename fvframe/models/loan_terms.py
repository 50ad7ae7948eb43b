"""The settings of the `terms` model."""

import itertools
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

import attrs
import numpy as np

from fvframe.basics import limits
from fvframe.basics.checks import check_shares
from fvframe.basics.errors import InputError
from fvframe.basics.rates import Rate
from fvframe.basics.settings import setting
from fvframe.market.curves import by_years
from fvframe.market.rate_caps import TREASURY_VOLATILITY
from fvframe.models.loan import Timeline, any_true
from fvframe.reading.naming import columns_setting


class _Unstated(float):
    """This marks a default of zero, so that a table's column can warn when it overrides a zero that the spec states."""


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
class LoanTerms:
    """These are the settings of `terms`. To project many loans at once, any number may be a column of values."""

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
    rate_volatility: Rate | None = setting(
        "The standard deviation of yearly changes in Treasury's rate, which values `rate_cap` and `rate_floor` on a "
        "rate that is set later. If absent it is 1.19%, that of the 10-year rate from 1962 to 2019, and the resets of "
        "a floating rate are taken at forward rates.",
        label="Volatility of Treasury's rate",
        component="interest",
        default=None,
        minimum=0,
        maximum=0.1,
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
        "A share of the loan, paid at disbursement. With `upfront_fees`, `+=` on this changes every group's fee.",
        label="Upfront fee",
        component="fees",
        policy=True,
        default=_ZERO,
        minimum=0,
        maximum=1,
        one_of="upfront_fee",
    )
    upfront_fees: dict[str, Rate] | None = setting(
        'The upfront fee of each group of borrowers, as in `{ first-use = "2.15%", later-use = "3.3%" }`.',
        label="Upfront fee by group",
        component="fees",
        policy=True,
        default=None,
        minimum=0,
        maximum=1,
        one_of="upfront_fee",
    )
    upfront_fee_shares: dict[str, Rate] | None = setting(
        "Each group's share of the volume that pays `upfront_fees`. The shares sum to 100%.",
        label="Share of volume by fee group",
        component="fees",
        default=None,
        minimum=0,
        maximum=1,
        check=check_shares,
    )
    fee_exempt_share: Rate = setting(
        "The share of volume whose borrowers pay no upfront fee.",
        label="Share exempt from the upfront fee",
        component="fees",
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
    fees_on: Literal["loan", "guaranteed-portion"] | None = setting(
        "For a guarantee, whether both fees are charged on the whole loan (if absent) or on its guaranteed portion.",
        label="What the fees are charged on",
        component="fees",
        default=None,
        only_for="guarantee",
    )
    upfront_fee_on: Literal["balance", "guaranteed"] | None = setting(
        "Overrides `fees_on` for the upfront fee alone.",
        label="What the upfront fee alone is charged on",
        component="fees",
        default=None,
        only_for="guarantee",
    )
    annual_fee_on: Literal["balance", "guaranteed"] | None = setting(
        "Overrides `fees_on` for the annual fee alone.",
        label="What the annual fee alone is charged on",
        component="fees",
        default=None,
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
    columns: dict[str, str] | None = columns_setting()

    def periods(self, years: Any) -> Any:
        """Return the whole number of payments in so many years."""
        count = years * self.payments_per_year
        return np.rint(count) if isinstance(count, np.ndarray) else round(count)

    def timeline(self) -> Timeline:
        """Return the loan's life in whole periods."""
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
        """Return the share of the cohort's volume that is disbursed in each year, from the cohort's own."""
        if any_true(self.age > 0):
            return (1.0,)
        return tuple(share / sum(self.disbursement) for share in self.disbursement)

    @property
    def share_guaranteed(self) -> Any:
        """This is `guarantee_share`, or 100% if the spec gives none."""
        return 1.0 if self.guarantee_share is None else self.guarantee_share

    @property
    def volatility(self) -> Any:
        """This is `rate_volatility`, or the historical figure if the spec gives none."""
        return TREASURY_VOLATILITY if self.rate_volatility is None else self.rate_volatility

    @property
    def has_defaults(self) -> bool:
        """This says whether any loan is expected to default."""
        rates = (self.annual_default_rate, self.lifetime_default, *(self.cumulative_default or ()))
        return any(any_true(rate) for rate in rates)

    @property
    def mean_upfront_fee(self) -> Any:
        """This is the upfront fee of those who pay it, averaged over any groups."""
        if not self.upfront_fees or not self.upfront_fee_shares:
            return self.upfront_fee
        shares = self.upfront_fee_shares
        return sum(fee * shares[group] for group, fee in self.upfront_fees.items()) / sum(shares.values())

    def upfront_fee_on_volume(self) -> Any:
        """Return the upfront fees that new loans pay, as a share of their whole volume."""
        return self.mean_upfront_fee * (1 - self.fee_exempt_share) * self._portion_charged(self.upfront_fee_on)

    def annual_fee_on_balance(self) -> Any:
        """Return the annual fee as a yearly rate on the whole balance."""
        return self.annual_fee * self._portion_charged(self.annual_fee_on)

    def _portion_charged(self, own_base: str | None) -> Any:
        if (own_base or self.fees_on) in ("guaranteed", "guaranteed-portion"):
            return self.share_guaranteed
        return 1.0
