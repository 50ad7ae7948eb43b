"""The settings that the two mortgage models share."""

from pathlib import Path
from typing import Literal

import attrs

from fvframe import InputError, Rate, setting
from fvframe.toolkit import columns_setting
from fvframe_mortgage import limits
from fvframe_mortgage.engine.performance import Kernel
from fvframe_mortgage.loans.bins import Bin
from fvframe_mortgage.loans.floors import Floors
from fvframe_mortgage.loans.remembered import read_loans_once


@attrs.frozen
class MortgageSettings:
    """These settings describe a pool of mortgages, its economy, and how it is simulated."""

    bins: tuple[Bin, ...] = setting(
        "The pool, as weighted bins of like loans. If the spec gives no pool, one typical of its year is assumed.",
        label="Bins of loans",
        default=(),
        one_of="pool",
    )
    loans: Path | None = setting(
        "The pool, as a loan file: a CSV or workbook, or a file of Fannie Mae's or Freddie Mac's.",
        label="Loan file",
        default=None,
        one_of="pool",
    )
    columns: dict[str, str] | None = columns_setting()
    minimum_down_payment: Rate = setting(
        "A floor on the down payment of purchase loans, as a share of the home's value. It adjusts the pool.",
        label="Minimum down payment",
        eligibility=True,
        component="defaults",
        policy=True,
        default=0.0,
        minimum=0,
        maximum=0.9,
    )
    leaving_for_down_payment: Rate = setting(
        "The share of borrowers below `minimum_down_payment` who leave the program. The others borrow less.",
        label="Share who leave for lack of a down payment",
        eligibility=True,
        default=0.0,
        minimum=0,
        maximum=1,
    )
    minimum_credit_score: float | None = setting(
        "A floor on borrowers' credit scores. It adjusts the pool, and does not reach loans that have no score.",
        label="Minimum credit score",
        eligibility=True,
        component="defaults",
        policy=True,
        default=None,
        minimum=300,
        maximum=850,
    )
    leaving_for_credit_score: Rate = setting(
        "The share of borrowers below `minimum_credit_score` who leave the program. The others raise their scores.",
        label="Share who leave for lack of a credit score",
        eligibility=True,
        default=1.0,
        minimum=0,
        maximum=1,
    )
    average_loan: float | None = setting(
        "Where a loan file lacks `loan_size`, that is taken as the loan's balance divided by this.",
        label="Average loan of the enterprises",
        unit="dollars",
        default=None,
        minimum=1,
    )
    age: float = setting(
        "The time since the cohort was made. The balances, the volume and the curve are then today's.",
        label="Age of the loans",
        unit="years",
        default=0.0,
        minimum=0,
        maximum=29.75,
    )
    paths: int = setting(
        "The number of simulated paths of the economy. `--paths` overrides it.",
        label="Simulated paths",
        default=limits.DEFAULT_PATHS,
        minimum=1,
        maximum=limits.PATHS,
    )
    sampling: Literal["mirrored", "sobol"] = setting(
        "Random paths in mirrored pairs, or Sobol points along the paths' principal components. The second needs "
        "fewer paths for the same precision, and does best with a power of 2, such as 256.",
        label="Sampling",
        default="mirrored",
    )
    baseline: Path | None = setting(
        "CBO's economic projections file, or a TOML baseline. By default the model takes the projections of "
        "`discount.economy`, or else builds a baseline from the curve.",
        label="Economic projections file",
        default=None,
    )
    history: Path | None = setting(
        "A table of economic history, in place of the bundled one.", label="Economic history file", default=None
    )
    var: Path | None = setting(
        "A file from `fvframe calibrate var`, in place of Table 1 of the housing-finance paper.",
        label="Vector autoregression file",
        default=None,
    )
    coefficients: Path | None = setting(
        "A coefficient file, in place of the paper's tables.", label="Coefficient file", default=None
    )
    market_rate: Rate | None = setting(
        "The market's rate on 30-year mortgages when the cohort is made. By default it is the baseline's 10-year rate "
        "plus `mortgage_spread`.",
        label="Market mortgage rate",
        default=None,
        minimum=0,
        maximum=0.3,
    )
    mortgage_spread: Rate | None = setting(
        "The market's mortgage rate less the 10-year Treasury rate. By default it follows from `market_rate`, or is "
        "that of `discount.economy`. Failing those, it is 1.65% with a baseline file, and otherwise that of the last "
        "year on record.",
        label="Mortgage spread over Treasury",
        default=None,
        minimum=0,
        maximum=0.1,
    )
    fifteen_year_discount: Rate = setting(
        "The market's rate on 30-year mortgages less that on 15-year ones. Terms between them get a part of it.",
        label="Discount on 15-year mortgages",
        default=0.006,
        minimum=0,
        maximum=0.05,
    )
    house_price_variance: float = setting(
        "The variance of a home's log price around the index, for each quarter of the loan's age. It sets the chance "
        "of negative equity.",
        label="Variance of home prices",
        component="defaults",
        default=0.002,
        minimum=1e-8,
        maximum=1,
    )
    kernel: Kernel = setting(
        'The code that rolls the loans forward. "auto" chooses by the size of the job.',
        label="Computing kernel",
        default="auto",
    )

    @property
    def gives_pool(self) -> bool:
        """This is true if the spec gives its own loans, in place of the assumed pool."""
        return bool(self.bins or self.loans)

    @property
    def is_outstanding(self) -> bool:
        """This is true if the loans are already made, so that the volume is today's balance."""
        if self.age > 0 or any(one.age_months for one in self.bins):
            return True
        if self.loans is None:
            return False
        try:
            pool = read_loans_once(self.loans, lambda _: None, self.columns)
        except InputError:
            return False  # valuing the spec reports the fault
        return bool((pool["age_months"] > 0).any())

    @property
    def floors(self) -> Floors:
        """These are the floors that the spec puts on down payments and credit scores."""
        return Floors(
            down_payment=self.minimum_down_payment,
            leaving_for_down_payment=self.leaving_for_down_payment,
            credit_score=self.minimum_credit_score,
            leaving_for_credit_score=self.leaving_for_credit_score,
        )
