"""The steps that the two mortgage models share."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, ClassVar

import attrs
import numpy as np

import fvframe
from fvframe import InputError, Message
from fvframe.toolkit import read_parameters
from fvframe_mortgage.arrays import QUARTERS, Array, fiscal_year_of, last_day, origination
from fvframe_mortgage.engine.cache import MOST_PATHS, Cache
from fvframe_mortgage.engine.coefficients import Coefficients
from fvframe_mortgage.engine.economy import SPAN, Economy
from fvframe_mortgage.engine.performance import Performance, chosen_kernel
from fvframe_mortgage.engine.pool import Pool
from fvframe_mortgage.engine.vintages import perform_by_vintage, vintages
from fvframe_mortgage.files import DATA
from fvframe_mortgage.loans.bins import pool_of_bins
from fvframe_mortgage.loans.book import read_book
from fvframe_mortgage.loans.missing import lacking, stand_ins
from fvframe_mortgage.loans.remembered import read_loans_once
from fvframe_mortgage.loans.seasoning import with_ages_and_terms
from fvframe_mortgage.macro.outlook import Outlook
from fvframe_mortgage.macro.var import SHIFTS, Var
from fvframe_mortgage.settings import MortgageSettings

_FAR_FROM_MARKET = 0.6
"""This is in points. The papers' loans are 0.2 or 0.3 points above the market's rate on average."""
_MOST_LOANS_KEPT = 2_000
_PERFORMANCE = Cache[Performance](megabytes=64)


@attrs.frozen
class MortgageModel(MortgageSettings):
    """This builds a pool of mortgages, and rolls it forward on simulated paths."""

    shifts: ClassVar[tuple[str, ...]] = SHIFTS
    book: ClassVar[str]
    """The file of the pool that is assumed if the spec gives none."""
    origination_quarters: ClassVar[tuple[int, ...]]
    """New loans get the mean mortgage rate of these quarters, counted from the one in which they are made."""

    def read_var(self) -> Var:
        """Read the spec's vector autoregression, or else the paper's."""
        return read_parameters(self.var, DATA / "var-2022.toml", Var)

    def today(self, context: fvframe.Context) -> int:
        """Return the quarter at whose end the pool has its stated balances."""
        return origination(context.program.cohort) + round(4 * self.age)

    def term_discount(self, term: int) -> float:
        """Return how far the market's rate for a term, in quarters, is below its 30-year rate."""
        return self.fifteen_year_discount * min(2 * (1 - term / QUARTERS), 1)

    def rate_on_new_loans(self, outlook: Outlook, made: int, term: int = QUARTERS) -> float:
        """Return the market's mortgage rate for loans made in the quarter `made`."""
        quarters = made + np.array(self.origination_quarters)
        rate = outlook.mean("mortgage_rate", quarters)
        if self.market_rate is not None and made == outlook.origin:
            rate += self.market_rate - outlook.without_shift().mean("mortgage_rate", quarters)
        return rate - self.term_discount(term)

    def given_pool(self, context: fvframe.Context) -> Pool | None:
        """Return the spec's own bins or loans with their ages and terms, if it gives any."""
        if self.loans is not None:
            pool = self._loans_in_file(self.loans, context)
        elif self.average_loan is not None:
            message = "This applies only to a loan file. Remove it, and give each bin's loan_size."
            raise InputError(message, key="average_loan", code="conflicting-settings")
        elif self.bins:
            pool = pool_of_bins(self.bins)
        else:
            return None
        return with_ages_and_terms(pool, self.age, context.warn)

    def _loans_in_file(self, path: Path, context: fvframe.Context) -> Pool:
        pool = read_loans_once(path, context.warn, self.columns)
        total, volume = pool["balance"].sum(), context.program.volume
        if abs(total / volume - 1) > 0.005:
            text = f"The loans valued total ${total:,.0f}. Costs in dollars are scaled to program.volume, "
            text += f"${volume:,.0f}. Subsidy rates do not depend on it."
            context.warn(Message(text, "loans-scaled-to-volume", key="program.volume"))
        if self.average_loan:
            return pool.filled("loan_size", 100 * pool["balance"] / self.average_loan)
        return pool

    def assumed_loans(self, context: fvframe.Context) -> Pool:
        """Return the bins that are typical of the cohort's year. They have spreads, and no note rates yet."""
        return read_book(self.book).pool(context.program.cohort, self.minimum_credit_score)

    def assumed_pool(self, outlook: Outlook, context: fvframe.Context) -> Pool:
        """Return the pool of a spec that gives none, with its ages, terms and note rates."""
        pool = with_ages_and_terms(self.assumed_loans(context), self.age, context.warn if self.age else context.note)
        pool = self._with_note_rates(pool, outlook, context)
        text = f"The spec gives no loans, so a pool typical of {context.program.cohort} is assumed, with note rates "
        text += f"that average {pool.mean(pool['note_rate']):.2f}%. `fvframe mortgage pool` writes it out. "
        text += "Giving cash_flows.bins or cash_flows.loans replaces all of it."
        context.note(Message(text, "pool-assumed", key="cash_flows.bins"))
        return pool

    def _market_rates(self, pool: Pool, outlook: Outlook, context: fvframe.Context) -> Array:
        """Return the market's rate for each loan's term when it was made, in percent."""
        rates = np.empty(len(pool))
        for age, term, rows in vintages(pool):
            rates[rows] = 100 * self.rate_on_new_loans(outlook, self.today(context) - age, term)
        return rates

    def _with_note_rates(self, pool: Pool, outlook: Outlook, context: fvframe.Context) -> Pool:
        """Give each loan that has no note rate the market's rate plus its spread."""
        if not np.isnan(pool["note_rate"]).any():
            return pool
        return pool.filled("note_rate", np.maximum(self._market_rates(pool, outlook, context) + pool["sato"], 0))

    def fill_gaps(
        self, pool: Pool, coefficients: Coefficients, outlook: Outlook, context: fvframe.Context, **notes: str
    ) -> tuple[Pool, dict[str, str]]:
        """Return the pool as the equations need it, and a note on each variable that was assumed.

        `notes` has the caller's own notes, on other variables.
        """
        has_fixed_rates = not np.isnan(pool["note_rate"]).all()
        pool = self._with_note_rates(pool, outlook, context)
        cohort = [fiscal_year_of(self.today(context) - age) for age in range(QUARTERS + 1)]
        pool = pool.with_columns(cohort=np.take(cohort, pool["age_quarters"].astype(int)))
        # A loan's spread stands for its risk, which a shift in Treasury rates does not change.
        market = self._market_rates(pool, outlook.without_shift(), context)
        if has_fixed_rates:
            self._check_note_rates(pool, market, context)
        return self._completed(pool, coefficients, market, context, notes)

    def completed(
        self, pool: Pool, coefficients: Coefficients, market_rate: float, context: fvframe.Context, **notes: str
    ) -> tuple[Pool, dict[str, str]]:
        """Do as `fill_gaps` does, for new loans that were all made when the market's rate was `market_rate`."""
        market = np.full(len(pool), 100 * market_rate)
        self._check_note_rates(pool, market, context)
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
        if notes and self.loans:
            listed = "; ".join(f"{name}: {note}" for name, note in notes.items())
            text = f"{self.loans.name}: assumed for missing values: {listed}."
            context.warn(Message(text, "loan-values-assumed", key=self.loans.name))
        if self.gives_pool:
            return pool, notes
        return pool, {"pool": read_book(self.book).source} | notes

    def _check_note_rates(self, pool: Pool, market: Array, context: fvframe.Context) -> None:
        note_rate, market_rate = pool.mean(pool["note_rate"]), pool.mean(market)
        if (self.bins or self.loans) and abs(note_rate - market_rate) > _FAR_FROM_MARKET:
            text = f"Note rates average {note_rate:.2f}%, but the market's rate when the loans are made is "
            text += (
                f"{market_rate:.2f}%, and the gap drives refinancing. Give cash_flows.market_rate. If the loans are "
            )
            text += "of another year, give that year's cohort and economy."
            context.warn(Message(text, "note-rates-off-market", key="cash_flows.market_rate"))

    def check_settings(self, pool: Pool, coefficients: Coefficients, context: fvframe.Context, **ignored: str) -> None:
        """Warn of each setting that the spec gives to no effect, and of loans that replace a catalog's assumed pool.

        `ignored` gives the reason for each of the model's own settings that would have no effect.
        """
        if self.loans is None:
            ignored["columns"] = "It applies only to a loan file."
        if not self.minimum_down_payment:
            ignored["leaving_for_down_payment"] = "It applies only with minimum_down_payment."
        if self.minimum_credit_score is None:
            ignored["leaving_for_credit_score"] = "It applies only with minimum_credit_score."
        if (pool["term_quarters"] == QUARTERS).all():
            ignored["fifteen_year_discount"] = "Every loan is for 30 years."
        if not coefficients.uses("negative_equity"):
            ignored["house_price_variance"] = "These coefficients have no term in the chance of negative equity."
        fields = attrs.fields_dict(type(self))
        for name, reason in ignored.items():
            if getattr(self, name) != fields[name].default:
                key = f"cash_flows.{name}"
                context.warn(Message(f"{key} is ignored. {reason}", "setting-ignored", key=key))
        # A catalog's programs have an identity, which their reforms inherit. They all use the assumed pool.
        if self.gives_pool and context.program.identity:
            text = "The spec's own loans replace the whole of the assumed pool. A change from a spec with that pool "
            text += "then includes every difference between the two, such as note rates, scores and loan sizes. To "
            text += "change only one thing, set minimum_down_payment or minimum_credit_score, or edit the file that "
            text += "`fvframe mortgage pool` writes."
            context.warn(Message(text, "assumed-pool-replaced", key="cash_flows.bins"))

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
            return perform_by_vintage(pool, coefficients, economy_of, context, kernel)

        kernel = chosen_kernel(self.kernel, len(pool) * economy.paths * QUARTERS, context.warn)
        if economy.paths > MOST_PATHS or len(pool) > _MOST_LOANS_KEPT:
            return perform()
        loans = pool.with_columns(upfront_fee=0)  # it has no effect on how they perform
        inputs = (loans, repr(coefficients), economy, outlook, self.fifteen_year_discount, kernel)
        return _PERFORMANCE.get(inputs, perform)

    def describe(
        self, pool: Pool, notes: dict[str, str], outlook: Outlook, paths: int, sources: Mapping[str, str]
    ) -> dict[str, Any]:
        """Return the details of the inputs that a reader of the result needs."""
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
    """Return a context that drops its warnings."""
    return attrs.evolve(context, warn=lambda _: None)


def volume_lent(details: Mapping[str, Any], context: fvframe.Context) -> float:
    """Return the dollars that are still lent after any floors. Subsidy rates stay per dollar of `program.volume`."""
    return float(context.program.volume * details.get("volume_share", 1.0))


def at_start(amount: float, line: Array) -> Array:
    """Add an amount in period 0 to a line that is by (path, period)."""
    return np.asarray(line + amount * (np.arange(line.shape[1]) == 0))
