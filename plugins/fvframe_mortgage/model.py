"""The settings and steps that the two mortgage models share."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, ClassVar, Literal

import attrs
import numpy as np

import fvframe
from fvframe import InputError, Message, Rate, setting
from fvframe.toolkit import read_parameters
from fvframe_mortgage import limits
from fvframe_mortgage.arrays import QUARTERS, Array, fiscal_year_of, last_day, origination
from fvframe_mortgage.engine.cache import MOST_PATHS, Cache
from fvframe_mortgage.engine.coefficients import Coefficients
from fvframe_mortgage.engine.economy import SPAN, Economy
from fvframe_mortgage.engine.performance import Kernel, Performance
from fvframe_mortgage.engine.pool import Pool
from fvframe_mortgage.engine.vintages import perform_by_vintage, vintages
from fvframe_mortgage.files import DATA
from fvframe_mortgage.loans.bins import Bin, pool_of_bins
from fvframe_mortgage.loans.book import read_book
from fvframe_mortgage.loans.floors import Floors
from fvframe_mortgage.loans.missing import lacking, stand_ins
from fvframe_mortgage.loans.remembered import read_loans_once
from fvframe_mortgage.loans.seasoning import with_ages_and_terms
from fvframe_mortgage.macro.outlook import Outlook
from fvframe_mortgage.macro.var import SHIFTS, Var

_FAR_FROM_MARKET = 0.6
"""Points. The papers' loans are 0.2 or 0.3 above the market's rate on average."""
_MOST_LOANS_KEPT = 2_000
_PERFORMANCE = Cache[Performance](megabytes=64)


@attrs.frozen
class MortgageModel:
    shifts: ClassVar[tuple[str, ...]] = SHIFTS
    book: ClassVar[str]
    """The file of the pool that is assumed if the spec gives none."""
    origination_quarters: ClassVar[tuple[int, ...]]
    """Those whose mean mortgage rate new loans get, counted from the quarter in which they are made."""

    bins: tuple[Bin, ...] = setting(
        "The pool, as weighted bins of like loans. With no pool, one typical of the cohort's year is assumed.",
        default=(),
        one_of="pool",
    )
    loans: Path | None = setting(
        "The pool, as a loan file: a CSV or workbook, or a file of Fannie Mae's or Freddie Mac's.",
        default=None,
        one_of="pool",
    )
    minimum_down_payment: Rate = setting(
        "A floor on the down payment of purchase loans, as a share of the home's value. It adjusts the pool.",
        default=0.0,
        minimum=0,
        maximum=0.9,
    )
    leaving_for_down_payment: Rate = setting(
        "Of the borrowers below that floor, the share who leave the program. The others meet it, and so borrow less.",
        default=0.0,
        minimum=0,
        maximum=1,
    )
    minimum_credit_score: float | None = setting(
        "A floor on borrowers' credit scores. It adjusts the pool, and does not reach loans with no score.",
        default=None,
        minimum=300,
        maximum=850,
    )
    leaving_for_credit_score: Rate = setting(
        "Of the borrowers below that floor, the share who leave the program. The others raise their scores to it.",
        default=1.0,
        minimum=0,
        maximum=1,
    )
    average_loan: float | None = setting(
        "With it, a loan file's missing `loan_size` is the balance over this.", unit="dollars", default=None, minimum=1
    )
    age: float = setting(
        "The time since the cohort was made. Balances and the volume are then today's, and so is the curve.",
        unit="years",
        default=0.0,
        minimum=0,
        maximum=29.75,
    )
    paths: int = setting("`--paths` overrides it.", default=limits.DEFAULT_PATHS, minimum=1, maximum=limits.PATHS)
    sampling: Literal["mirrored", "sobol"] = setting(
        "Random paths in mirrored pairs, or Sobol points along the paths' principal components. The second needs "
        "fewer paths for the same precision, and does best with a power of 2, such as 256.",
        default="mirrored",
    )
    baseline: Path | None = setting(
        "CBO's economic projections file, or a TOML baseline. By default, the projections of `discount.economy`, "
        "or else a baseline built from the curve.",
        default=None,
    )
    history: Path | None = setting("A table of economic history, in place of the bundled one.", default=None)
    var: Path | None = setting(
        "A file from `fvframe calibrate var`, in place of Table 1 of the housing-finance paper.", default=None
    )
    coefficients: Path | None = setting("A coefficient file, in place of the paper's tables.", default=None)
    market_rate: Rate | None = setting(
        "The market's rate on 30-year mortgages when the cohort is made. By default, the baseline's 10-year rate plus "
        "`mortgage_spread`.",
        default=None,
        minimum=0,
        maximum=0.3,
    )
    mortgage_spread: Rate | None = setting(
        "The market's mortgage rate less the 10-year Treasury rate. By default it follows from `market_rate`, or is "
        "that of `discount.economy`; or else 1.65% with a baseline file, and the last year's on record without one.",
        default=None,
        minimum=0,
        maximum=0.1,
    )
    fifteen_year_discount: Rate = setting(
        "The market's rate on 30-year mortgages less that on 15-year ones. Terms between them get a part of it.",
        default=0.006,
        minimum=0,
        maximum=0.05,
    )
    house_price_variance: float = setting(
        "For the chance of negative equity: the variance of a home's log price around the index, by quarter of age.",
        default=0.002,
        minimum=1e-8,
        maximum=1,
    )
    kernel: Kernel = setting('How loans are rolled forward. "auto" picks by the size of the job.', default="auto")

    @property
    def gives_pool(self) -> bool:
        return bool(self.bins or self.loans)

    @property
    def floors(self) -> Floors:
        """The floors that the spec puts on down payments and credit scores."""
        return Floors(
            down_payment=self.minimum_down_payment,
            leaving_for_down_payment=self.leaving_for_down_payment,
            credit_score=self.minimum_credit_score,
            leaving_for_credit_score=self.leaving_for_credit_score,
        )

    def read_var(self) -> Var:
        return read_parameters(self.var, DATA / "var-2022.toml", Var)

    def today(self, context: fvframe.Context) -> int:
        """The quarter at whose end the pool has its stated balances."""
        return origination(context.program.cohort) + round(4 * self.age)

    def term_discount(self, term: int) -> float:
        """How far below the 30-year rate the market's is for a term in quarters."""
        return self.fifteen_year_discount * min(2 * (1 - term / QUARTERS), 1)

    def rate_on_new_loans(self, outlook: Outlook, made: int, term: int = QUARTERS) -> float:
        """The market's mortgage rate for loans made in some quarter."""
        quarters = made + np.array(self.origination_quarters)
        rate = outlook.mean("mortgage_rate", quarters)
        if self.market_rate is not None and made == outlook.origin:
            rate += self.market_rate - outlook.without_shift().mean("mortgage_rate", quarters)
        return rate - self.term_discount(term)

    def given_pool(self, context: fvframe.Context) -> Pool | None:
        """The spec's bins or loans, with their ages and terms."""
        if self.loans is None and self.average_loan is not None:
            raise InputError(
                "It goes with `loans`. Remove it, and give each bin's loan_size.",
                key="average_loan",
                code="conflicting-settings",
            )
        if self.loans is None:
            return with_ages_and_terms(pool_of_bins(self.bins), self.age, context.warn) if self.bins else None
        pool = read_loans_once(self.loans, context.warn)
        total, volume = pool["balance"].sum(), context.program.volume
        if abs(total / volume - 1) > 0.005:
            context.warn(
                Message(
                    f"The loans valued total ${total:,.0f}. Costs in dollars are scaled to program.volume, "
                    f"${volume:,.0f}; subsidy rates do not depend on it.",
                    "loans-scaled-to-volume",
                    key="program.volume",
                )
            )
        if self.average_loan:
            pool = pool.filled("loan_size", 100 * pool["balance"] / self.average_loan)
        return with_ages_and_terms(pool, self.age, context.warn)

    def assumed_pool(self, outlook: Outlook, context: fvframe.Context) -> Pool:
        cohort, made = context.program.cohort, outlook.origin
        pool = read_book(self.book).pool(
            cohort, lambda months: self.rate_on_new_loans(outlook, made, months // 3), self.minimum_credit_score
        )
        context.note(
            Message(
                f"The spec gives no loans, so a pool typical of {cohort} is assumed, with note rates that average "
                f"{pool.mean(pool['note_rate']):.2f}%. For your own, give cash_flows.bins or cash_flows.loans.",
                "pool-assumed",
                key="cash_flows.bins",
            )
        )
        return with_ages_and_terms(pool, self.age, context.warn if self.age else context.note)

    def fill_gaps(
        self, pool: Pool, coefficients: Coefficients, outlook: Outlook, context: fvframe.Context, **notes: str
    ) -> tuple[Pool, dict[str, str]]:
        """The pool as the equations need it, and by variable what was assumed, with `notes` on other variables."""
        market, cohort = np.empty((2, len(pool)))
        for age, term, rows in vintages(pool):
            # A loan's spread stands for its risk, which a shift in Treasury rates does not change.
            market[rows] = 100 * self.rate_on_new_loans(outlook.without_shift(), self.today(context) - age, term)
            cohort[rows] = fiscal_year_of(self.today(context) - age)
        return self._completed(pool.with_columns(cohort=cohort), coefficients, market, context, notes)

    def completed(
        self, pool: Pool, coefficients: Coefficients, market_rate: float, context: fvframe.Context, **notes: str
    ) -> tuple[Pool, dict[str, str]]:
        """Do as `fill_gaps` does, for new loans that were all made when the market's rate was `market_rate`."""
        market = np.full(len(pool), 100 * market_rate)
        return self._completed(pool.with_columns(cohort=context.program.cohort), coefficients, market, context, notes)

    def _completed(
        self, pool: Pool, coefficients: Coefficients, market: Array, context: fvframe.Context, notes: dict[str, str]
    ) -> tuple[Pool, dict[str, str]]:
        """`market` is the market's rate when each loan was made, in percent."""
        if coefficients.uses("sato"):
            notes |= lacking(pool, "sato", f"the note rate less {pool.mean(market):.3f}%")
        notes |= lacking(pool, "purpose", "purchase")
        if self.loans:  # a term under another heading would pass for 30 years
            notes |= lacking(pool, "term_months", "360")
        pool = pool.filled("purpose", 0).filled("sato", pool["note_rate"] - market).filled("base_ltv", pool["ltv"])
        notes |= stand_ins(pool, coefficients)
        if (self.bins or self.loans) and abs(pool.mean(pool["note_rate"] - market)) > _FAR_FROM_MARKET:
            context.warn(
                Message(
                    f"Note rates average {pool.mean(pool['note_rate']):.2f}%, but the market's rate when the loans are "
                    f"made is {pool.mean(market):.2f}%, and the gap drives refinancing. Give cash_flows.market_rate; or, "
                    "if the loans are of another year, that year's cohort and economy.",
                    "note-rates-off-market",
                    key="cash_flows.market_rate",
                )
            )
        if notes and self.loans:
            listed = "; ".join(f"{name}: {note}" for name, note in notes.items())
            context.warn(
                Message(
                    f"{self.loans.name}: assumed for missing values: {listed}.",
                    "loan-values-assumed",
                    key=self.loans.name,
                )
            )
        return pool, notes if self.gives_pool else {"pool": read_book(self.book).source} | notes

    def roll(
        self, pool: Pool, coefficients: Coefficients, economy: Economy, outlook: Outlook, context: fvframe.Context
    ) -> Performance:
        """Roll the pool forward on every path. `economy` is as a new 30-year loan sees it today."""
        fee = pool["annual_fee"][0]
        if (pool["annual_fee"] != fee).any() or coefficients.uses("refinance_savings"):
            return self._roll(pool, coefficients, economy, outlook, context)
        # No borrower responds to this fee, so the loans perform alike at any level of it.
        at_one_percent = self._roll(pool.with_columns(annual_fee=1), coefficients, economy, outlook, context)
        return attrs.evolve(at_one_percent, fees=fee * at_one_percent.fees)

    def _roll(
        self, pool: Pool, coefficients: Coefficients, economy: Economy, outlook: Outlook, context: fvframe.Context
    ) -> Performance:
        def economy_of(age: int, term: int) -> Economy:
            earlier = economy.made_earlier(age, outlook.center(economy.origin + SPAN[0] - age + np.arange(age)))
            return earlier.for_term(term, self.term_discount(term))

        def perform() -> Performance:
            return perform_by_vintage(pool, coefficients, economy_of, context, self.kernel)

        if economy.paths > MOST_PATHS or len(pool) > _MOST_LOANS_KEPT:
            return perform()
        loans = pool.with_columns(upfront_fee=0)  # it has no effect on how they perform
        inputs = (loans, repr(coefficients), economy, outlook, self.fifteen_year_discount, self.kernel)
        return _PERFORMANCE.get(inputs, perform)

    def describe(
        self, pool: Pool, notes: dict[str, str], outlook: Outlook, paths: int, sources: Mapping[str, str]
    ) -> dict[str, Any]:
        """What a reader needs to know of the inputs."""
        scored = pool.take(~np.isnan(pool["credit_score"]))
        summary = {
            "count": len(pool),
            "ltv": pool.mean(pool["ltv"]) / 100,
            "credit_score": scored.mean(scored["credit_score"]) if len(scored) else None,
            "note_rate": pool.mean(pool["note_rate"]) / 100,
            "refinance_share": pool.mean(pool["refinance"]),
            "term_years": pool.mean(pool["term_quarters"]) / 4,
            "age_years": pool.mean(pool["age_quarters"]) / 4,
        }
        sources = {**sources, "baseline": outlook.baseline.source}
        details: dict[str, Any] = {
            "paths": paths,
            "sampling": self.sampling,
            "pool": summary,
            "assumed": notes,
            "sources": sources,
            "market_rate": self.rate_on_new_loans(outlook, outlook.origin),
            "mortgage_spread": outlook.mortgage_spread,
        }
        if outlook.recorded_to >= outlook.history.first:
            details["history_to"] = last_day(outlook.recorded_to).isoformat()
            details["sources"] = {**sources, "history": outlook.history.source}
        return details


def quiet(context: fvframe.Context) -> fvframe.Context:
    return attrs.evolve(context, warn=lambda _: None)


def volume_lent(details: Mapping[str, Any], context: fvframe.Context) -> float:
    """Return the dollars that are still lent after any floors. Subsidy rates stay per dollar of `program.volume`."""
    return float(context.program.volume * details.get("volume_share", 1.0))


def at_start(amount: float, line: Array) -> Array:
    """A line by (path, period), with an amount added in period 0."""
    return np.asarray(line + amount * (np.arange(line.shape[1]) == 0))
