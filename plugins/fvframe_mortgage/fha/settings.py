"""The settings of the FHA model."""

import datetime
from pathlib import Path
from typing import Literal

import attrs

from fvframe import InputError, Rate, setting
from fvframe.toolkit import check_shares
from fvframe_mortgage.engine.economy import AFTER
from fvframe_mortgage.fha.distributions import Distributions
from fvframe_mortgage.model import MortgageModel


def _ends_a_quarter(day: datetime.date) -> None:
    if (day.month, day.day) not in ((3, 31), (6, 30), (9, 30), (12, 31)):
        raise InputError("Give the last day of a quarter, as in 2013-09-30.")


def _delays(shares: tuple[float, ...]) -> None:
    check_shares(shares)
    if len(shares) > AFTER:
        raise InputError(f"The delay is over the limit of {AFTER} quarters. Shorten it.")


@attrs.frozen
class FhaSettings(MortgageModel):
    """These are the settings that FHA's model adds to those of every mortgage model."""

    distributions: Distributions | None = setting(
        "The pool, as distributions from which loans are drawn.",
        label="Distributions of loans",
        default=None,
        one_of="pool",
    )
    valuation_date: datetime.date | None = setting(
        "The economy follows history to this day, and is simulated after it. By default it is the day before the "
        "budget year starts, or the end of the record if that is earlier. For your own loans of 2015 or before, it is "
        "the paper's 30 September 2013.",
        label="Valuation date",
        default=None,
        check=_ends_a_quarter,
    )
    horizon: Literal["life", "remaining"] = setting(
        '"life" values all cash flows at origination. "remaining" values those after the valuation date, as of that '
        "day. The volume is then the unpaid balance on that day, and the curve is that day's.",
        label="Cash flows valued",
        default="life",
    )
    loans_in_default: Literal["included", "excluded"] = setting(
        'With `horizon = "remaining"`: whether loans that have defaulted and await their claim are part of what is '
        "valued, and of the volume. Table 7.4 appears to leave them out.",
        label="Loans already in default",
        component="defaults",
        default="included",
    )
    economy: Literal["fha", "var"] = setting(
        '"fha" simulates the economy of section 6.2, and "var" that of the GSE model. The risk-neutral method shifts '
        "the second.",
        label="Model of the economy",
        default="fha",
    )
    upfront_fee: Rate | None = setting(
        "The premium that fully underwritten loans pay at origination, in place of the schedule's.",
        label="Upfront premium",
        component="fees",
        policy=True,
        default=None,
        minimum=0,
        maximum=1,
    )
    annual_fee: Rate | None = setting(
        "The yearly premium on the balance of fully underwritten loans, in place of the schedule's.",
        label="Annual premium",
        component="fees",
        policy=True,
        default=None,
        minimum=0,
        maximum=0.3,
    )
    fee_schedule: Path | None = setting(
        "Premiums and cancellation rules by cohort, in place of Table 3.1 and FHA's later premiums.",
        label="Premium schedule file",
        component="fees",
        default=None,
    )
    private_insurance: Rate = setting(
        "The yearly premium on a new conventional loan with an LTV above 80%, which enters the incentive to refinance. "
        "By default it is MGIC's of 2018, at an LTV of 95% and a score of 690.",
        label="Private insurance on a refinance",
        default=0.0096,
        minimum=0,
        maximum=0.1,
    )
    claim_delay: tuple[Rate, ...] = setting(
        "The shares of defaults that are claimed 0, 1, 2, … quarters later.",
        label="Delay from default to claim",
        component="defaults",
        default=(0.0, 0.0, 0.1, 0.2, 0.25, 0.2, 0.1, 0.07, 0.05, 0.03),
        minimum=0,
        maximum=1,
        check=_delays,
    )
    severity_intercept: float | None = setting(
        "This is added to each loss given default, in place of the coefficient file's intercept.",
        label="Intercept of the loss given default",
        component="defaults",
        default=None,
        minimum=-1,
        maximum=1,
    )
    severity_scale: Rate = setting(
        "Every loss is multiplied by this.",
        label="Scale of losses",
        component="defaults",
        default=1.0,
        minimum=0,
        maximum=2,
    )
    prepayment_scale: float = setting(
        "The odds of prepayment in every quarter are multiplied by this.",
        label="Scale of prepayment",
        default=1.0,
        minimum=0.01,
        maximum=100,
    )
    local_price_sensitivity: float = setting(
        "The part of national house price growth above or below 3% a year that reaches the markets in which loans "
        "default. It enters the loss given default, up to the valuation date.",
        label="Sensitivity of local house prices",
        component="defaults",
        default=1.0,
        minimum=0,
        maximum=3,
    )
    parameter_uncertainty: float = setting(
        "The standard deviation of each path's lasting error in the log-odds of default, and of prepayment.",
        label="Lasting model error",
        default=0.1,
        minimum=0,
        maximum=3,
    )
    forecast_error: float = setting(
        "The standard deviation of each quarter's temporary error in those log-odds.",
        label="Temporary model error",
        default=0.15,
        minimum=0,
        maximum=3,
    )
    forecast_error_persistence: float = setting(
        "The temporary error's correlation from one quarter to the next.",
        label="Persistence of the temporary error",
        default=0.8,
        minimum=0,
        maximum=1,
    )
    servicing_fee: Rate = setting(
        "The note rate less the rate that the loan's holder receives.",
        label="Servicing fee",
        default=0.005,
        minimum=0,
        maximum=0.1,
    )
    discount_by_path: bool = setting(
        "Whether a risk premium is added to each path's own Treasury rates (section 7.2), or to the curve's.",
        label="Discount path by path",
        when_true="Fair value discounts each path at its own Treasury rates.",
        when_false="Fair value discounts every path at the curve's rates.",
        default=True,
    )

    @property
    def gives_pool(self) -> bool:
        """This is true if the spec gives its own loans, in place of the assumed pool."""
        return bool(self.distributions or self.bins or self.loans)

    @property
    def is_outstanding(self) -> bool:
        """This is true if the loans are already made, so that the volume is their unpaid balance."""
        return self.horizon == "remaining" or super().is_outstanding
