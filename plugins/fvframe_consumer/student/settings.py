"""The settings of the `student` model."""

from pathlib import Path
from typing import Any, Literal

import attrs

from fvframe import InputError, Rate, setting
from fvframe.toolkit import check_rising, check_shares, columns_setting
from fvframe_consumer.student.plan_book import PlanBook, PlanTerms, read_plans
from fvframe_consumer.student.plans import Borrower
from fvframe_consumer.student.portfolio import Portfolio

MOST_BORROWERS = 5_000_000
MOST_DOLLARS = 1e9
MOST_IN_FAMILY = 30
MOST_YEARS_IN_SCHOOL = 20


def _share(doc: str, default: float | None, **more: Any) -> Any:
    return setting(doc, default=default, minimum=0, maximum=1, **more)


def _growth(doc: str, default: float | None) -> Any:
    return setting(doc, default=default, minimum=-0.25, maximum=0.25)


def _forgiveness_cap(doc: str, label: str) -> Any:
    return setting(doc, default=None, label=label, unit="dollars", minimum=0, maximum=MOST_DOLLARS, policy=True)


def _at_most_30_shares(shares: tuple[float, ...]) -> None:
    check_shares(shares)
    if len(shares) > 30:
        raise InputError("The list is over the limit of 30 entries. Shorten it.", code="too-long")


@attrs.frozen
class StudentSettings:
    """These are the keys of `[cash_flows]` for the `student` model."""

    borrower: Borrower | None = setting("Who borrows, which decides the plans that are open to them.", default=None)
    interest_rate: Rate | None = setting(
        "The nominal rate, charged monthly on principal. For outstanding loans it is the mean rate.",
        default=None,
        minimum=0,
        maximum=0.5,
        one_of="rate",
        component="interest",
        policy=True,
    )
    interest_spread: Rate | None = setting(
        "The rate is the Treasury note's yield plus this, and is fixed at disbursement.",
        default=None,
        label="Margin over the Treasury rate",
        minimum=-0.5,
        maximum=0.5,
        one_of="rate",
        component="interest",
        policy=True,
    )
    rate_index: float = setting(
        "The maturity of that Treasury note.",
        default=10.0,
        label="Maturity of the Treasury rate",
        unit="years",
        minimum=1 / 12,
        maximum=100,
        component="interest",
    )
    rate_cap: Rate | None = setting(
        "The most that a rate set by the spread, or that of an outstanding loan, can be. Give 50% to remove a cap.",
        default=None,
        label="Cap on the interest rate",
        minimum=0,
        maximum=0.5,
        component="interest",
        policy=True,
    )
    rate_floor: Rate = setting(
        "The least that such a rate can be.",
        default=0.0,
        label="Floor on the interest rate",
        minimum=0,
        maximum=0.5,
        component="interest",
    )
    upfront_fee: Rate = _share(
        "The share of a loan that is withheld from its disbursement.",
        0.0,
        label="Origination fee",
        component="fees",
        policy=True,
    )
    subsidized: bool = setting(
        "Whether the loan is free of interest in school and in the grace period.",
        default=False,
        component="interest",
        policy=True,
        when_true="No interest accrues while the student is in school",
        when_false="Interest accrues while the student is in school",
    )
    disbursement: tuple[Rate, ...] = setting(
        "The share of the cohort's volume that is disbursed in each fiscal year, from the cohort's own.",
        default=(1.0,),
        minimum=0,
        check=_at_most_30_shares,
    )
    years_in_school: float = setting(
        "The mean time from disbursement to leaving school. Drawn borrowers have whole years, from 0 to about "
        "twice this.",
        default=2.0,
        unit="years",
        minimum=0,
        maximum=MOST_YEARS_IN_SCHOOL / 2,
    )
    grace_months: int = setting(
        "The months from leaving school to entering repayment.",
        default=6,
        label="Grace period",
        unit="months",
        minimum=0,
        maximum=120,
        component="interest",
        policy=True,
    )
    capitalize: bool | None = setting(
        "Whether accrued interest becomes principal on entering repayment. If absent, it does for parents, and for "
        "others before July 2023.",
        default=None,
        label="Capitalization of interest",
        component="interest",
        when_true="Accrued interest becomes principal on entering repayment",
        when_false="Accrued interest does not become principal on entering repayment",
    )

    plan: str | None = setting(
        'One plan for everyone, even over a file\'s `plan` column. With no plan given anywhere, it is `"standard"`.',
        default=None,
        label="One repayment plan for all",
        one_of="plan",
        policy=True,
    )
    plan_shares: dict[str, Rate] | None = _share(
        "The share of volume in each plan.",
        None,
        label="Shares of volume by plan",
        one_of="plan",
        check=check_shares,
        policy=True,
    )
    usual_plans: dict[str, Rate] | None = _share(
        "The shares by plan that borrowers keep if `plan` or `plan_shares` names a plan that is closed to them. "
        "Without this, such a plan is refused.",
        None,
        check=check_shares,
    )
    plan_terms: dict[str, PlanTerms] | None = setting(
        "Changes to single terms of plans, as in `plan_terms.rap.minimum_payment = 25`.",
        default=None,
        label="Terms of the repayment plans",
        policy=True,
    )
    plan_file: Path | None = setting("A TOML file of further plans and poverty guidelines.", default=None)
    plan_selection: float = setting(
        "How strongly high debt against income sorts drawn borrowers into income-driven plans. It is a correlation.",
        default=0.5,
        minimum=0,
        maximum=1,
    )
    public_service_share: Rate = _share(
        "The share of borrowers who earn forgiveness for public service, in each plan that offers it.",
        0.0,
        label="Share in public service",
        policy=True,
    )
    public_service_cap: float | None = _forgiveness_cap(
        "The most that is forgiven to one borrower for public service. The rest stays in the borrower's plan.",
        "Cap on forgiveness for public service",
    )
    forgiveness_cap: float | None = _forgiveness_cap(
        "The most that a plan forgives to one borrower at its end. The borrower goes on paying the rest under the "
        "plan, for up to 50 years in all.",
        "Cap on a plan's forgiveness",
    )

    portfolio: Portfolio | None = setting(
        "A table that describes loans already made, in place of `debt`. The volume is then today's balance.",
        default=None,
        label="Outstanding loans",
    )
    cancellation: float = setting(
        "For outstanding loans, the amount that is cancelled today for each borrower, up to the balance.",
        default=0.0,
        label="Cancellation for each borrower",
        unit="dollars",
        minimum=0,
        maximum=MOST_DOLLARS,
        policy=True,
    )
    pause_years: float = setting(
        "For outstanding loans, the time from today with no payments, to the nearest month. It moves neither the "
        "maturity nor the date of forgiveness.",
        default=0.0,
        label="Payment pause",
        unit="years",
        minimum=0,
        maximum=20,
        component="interest",
        policy=True,
    )
    pause_interest: Literal["accrued", "waived"] = setting(
        "Whether interest during the pause is added to the balance, or not charged.",
        default="accrued",
        label="Interest during the pause",
        component="interest",
        policy=True,
    )

    borrowers: Path | None = setting(
        "A CSV file or workbook of borrowers. It replaces the distributions of debt and income.", default=None
    )
    columns: dict[str, str] | None = columns_setting()
    borrower_count: int = setting(
        "How many borrowers to simulate. A file's rows are repeated, with new income shocks, to reach it.",
        default=4096,
        minimum=16,
        maximum=MOST_BORROWERS,
    )
    debt: float | None = setting(
        "A borrower's whole federal debt: the median, counting by dollars lent. Required without "
        "`borrowers` or `portfolio`.",
        default=None,
        label="Median debt",
        unit="dollars",
        minimum=1,
        maximum=MOST_DOLLARS,
    )
    debt_dispersion: float = setting("The standard deviation of log debt.", default=0.6, minimum=0, maximum=3)
    income: float | None = setting(
        "Yearly income on entering repayment, at the cohort year's wages: the median, counting by dollars lent. "
        "Required without `borrowers`.",
        default=None,
        label="Median starting income",
        unit="dollars",
        minimum=0,
        maximum=MOST_DOLLARS,
    )
    income_dispersion: float = setting("The standard deviation of log income.", default=0.6, minimum=0, maximum=3)
    debt_income_correlation: float = setting(
        "The correlation of log debt with log income.", default=0.3, minimum=-1, maximum=1
    )
    dollars_of: int | None = setting(
        "The year of `debt`, `income` and `default_incomes`, if not the cohort's. They grow with wages from then.",
        default=None,
        minimum=1900,
        maximum=2200,
    )
    family_sizes: tuple[Rate, ...] = setting(
        "The shares of families of 1, 2, 3 and so on.",
        default=(0.35, 0.25, 0.17, 0.15, 0.08),
        minimum=0,
        check=_at_most_30_shares,
    )
    married_share: Rate = _share(
        "The share of families of two or more that include a spouse, who is not a dependent.", 0.7
    )

    wage_growth: Rate | None = _growth(
        "Yearly growth of all wages, from disbursement. Fair value lowers it. If absent, the last year's in "
        "`discount.economy`, or else 3.1%.",
        None,
    )
    wage_adjustment_from: Literal["disbursement", "repayment"] = setting(
        "When fair value starts to lower the growth of a borrower's wages.",
        default="disbursement",
        label="Start of the wage adjustment",
    )
    career_growth: Rate = _growth("Further yearly growth of mean income, early in repayment.", 0.025)
    career_years: int = setting("How long `career_growth` lasts.", default=15, unit="years", minimum=0, maximum=50)
    income_shock: Rate = _share("The standard deviation of each year's lasting shock to log income.", 0.12)
    no_income_rate: Rate = _share("The chance of having no income in any one year.", 0.05)
    inflation: Rate | None = _growth(
        "Yearly growth of the poverty guideline. If absent, the last year's in `discount.economy`, or else 2.3%.", None
    )

    prepayment_rate: Rate = _share(
        "The share of borrowers in fixed-payment plans who pay in full each year.", 0.0, component="interest"
    )
    income_driven_prepayment_rate: Rate = _share(
        "The share of borrowers in income-driven plans who pay in full each year, among those who are not headed for "
        "forgiveness.",
        0.0,
        label="Prepayment rate in income-driven plans",
        component="interest",
    )
    discharge_rate: Rate = _share(
        "The share of borrowers whose debt is discharged for death or disability each year.", 0.0
    )
    lifetime_default: Rate | None = setting(
        "Payments lost to default over volume, as OMB defines it. The model finds the `default_probability` that "
        "gives it.",
        default=None,
        minimum=0,
        maximum=10,
        one_of="default",
        component="defaults",
    )
    default_probability: Rate | None = _share(
        "The lifetime chance of default at a relative risk of 1. With neither setting, nobody defaults.",
        None,
        one_of="default",
        component="defaults",
    )
    default_timing: tuple[Rate, ...] = setting(
        "The shares of defaults in each year of repayment.",
        default=(0.1, 0.18, 0.16, 0.13, 0.11, 0.09, 0.08, 0.06, 0.05, 0.04),
        minimum=0,
        check=_at_most_30_shares,
    )
    default_incomes: tuple[float, ...] = setting(
        "The starting incomes at which the next of `default_risks` begins.",
        default=(25_000.0, 50_000.0, 100_000.0),
        unit="dollars",
        minimum=0,
        check=check_rising,
    )
    default_risks: tuple[float, ...] = setting(
        "Relative risks of default, from the lowest incomes up.", default=(1.5, 1.0, 0.7, 0.5), minimum=0, maximum=100
    )
    income_driven_risk: float = setting(
        "The factor on the risk of default in an income-driven plan.", default=0.5, minimum=0, maximum=100
    )
    recovery_rate: Rate = setting(
        "Recoveries over payments lost to default, undiscounted, as OMB defines it.",
        default=0.0,
        minimum=0,
        maximum=2,
        component="defaults",
    )
    recovery_lag: float = setting(
        "The time from default to the start of collection.", default=1.0, unit="years", minimum=0, maximum=30
    )
    recovery_years: float = setting(
        "How long collection takes, in equal monthly amounts.", default=10.0, unit="years", minimum=0, maximum=30
    )

    def __attrs_post_init__(self) -> None:
        if self.interest_rate is None and self.interest_spread is None:
            raise InputError("Missing. Add it, or `interest_spread`.", key="interest_rate", code="missing-key")
        if self.rate_cap is not None and self.rate_cap < self.rate_floor:
            raise InputError("The cap is below `rate_floor`. Raise it.", key="rate_cap", code="too-low")
        if self.columns and not self.borrowers:
            raise InputError(
                "Goes with `borrowers`. Add the file, or remove this.", key="columns", code="unused-setting"
            )
        if self.borrowers and self.portfolio:
            message = "A file of borrowers describes new loans, so it cannot be given with `portfolio`. Keep one."
            raise InputError(message, key="borrowers", code="rival-keys")
        for key in ("income",) if self.portfolio else ("debt", "income"):
            if self.borrowers is None and getattr(self, key) is None:
                raise InputError("Missing. Add it, or name a file of `borrowers`.", key=key, code="missing-key")
        if len(self.default_risks) != len(self.default_incomes) + 1 or len(self.default_risks) > 20:
            raise InputError("Give one more risk than `default_incomes`, and at most 20.", key="default_risks")
        self._check_plans()
        if self.plan_terms:
            # A relative change writes out every term of every plan. Reports should list only those that it moved.
            object.__setattr__(self, "plan_terms", read_plans(self.plan_file).changes_in(self.plan_terms) or None)

    def _check_plans(self) -> None:
        book = self.read_book()
        for name in self.usual_plans or ():
            book.check_name(name, f"usual_plans.{name}")
        stays_open = self.usual_plans and not any(book.is_closed(name, self.borrower) for name in self.usual_plans)
        for name in self.plan_shares or self.shares:
            key = f"plan_shares.{name}" if self.plan_shares else "plan"
            book.check_name(name, key)
            if name in self.shares and book.is_closed(name, self.borrower) and not stays_open:
                raise InputError(book.why_closed(name, self.borrower), key=key, code="plan-closed")

    def read_book(self) -> PlanBook:
        """Return the plans as this spec has them."""
        return read_plans(self.plan_file).with_terms(self.plan_terms or {})

    @property
    def shares(self) -> dict[str, float]:
        """Return the shares of the plans in use. They are sorted, so that their order in a spec changes nothing."""
        given = self.plan_shares or {"standard" if self.plan is None else self.plan: 1.0}
        return {name: given[name] for name in sorted(given) if given[name]}

    @property
    def pause_months(self) -> int:
        """Return the length of the pause in whole months."""
        return round(12 * self.pause_years)
