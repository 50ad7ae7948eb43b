"""The FHA model of CBO Working Paper 2014-05: one cohort, through history and then on simulated paths."""

import datetime
from typing import Any, ClassVar

import attrs
import numpy as np

import fvframe
from fvframe import CashFlows, InputError, Message
from fvframe.toolkit import read_parameters
from fvframe_mortgage import limits
from fvframe_mortgage.arrays import QUARTERS, before_fiscal_year, origination, quarter_name, quarter_of
from fvframe_mortgage.engine.cache import MOST_PATHS, Cache
from fvframe_mortgage.engine.coefficients import Coefficients
from fvframe_mortgage.engine.draws import Draws
from fvframe_mortgage.engine.economy import BEFORE, SPAN, Economy, LocalPrices
from fvframe_mortgage.engine.performance import Performance
from fvframe_mortgage.engine.pool import Pool
from fvframe_mortgage.engine.sobol import SobolDraws
from fvframe_mortgage.fha.economy import ERRORS, FEWEST_QUARTERS, Dynamics, components_of, fit_dynamics, model_errors
from fvframe_mortgage.fha.fees import FeeSchedule, read_fees
from fvframe_mortgage.fha.flows import insurance_flows
from fvframe_mortgage.fha.settings import FhaSettings
from fvframe_mortgage.files import DATA
from fvframe_mortgage.loans.seasoning import with_ages_and_terms
from fvframe_mortgage.macro import var
from fvframe_mortgage.macro.history import read_history
from fvframe_mortgage.macro.outlook import NORMAL_HOUSE_PRICE_GROWTH, Outlook
from fvframe_mortgage.macro.quarterly import Quarterly
from fvframe_mortgage.macro.sources import Sources, Timing, has_projections, years_ahead
from fvframe_mortgage.model import quiet, volume_lent

_PAPERS_QUARTER = quarter_of(datetime.date(2013, 9, 30))
_PAPERS_LAST_COHORT = 2015
_ECONOMIES = Cache[Economy](megabytes=32)


@attrs.frozen(eq=False)
class Inputs:
    """This holds all that a projection needs, so that a breakdown reads and simulates once."""

    pool: Pool
    coefficients: Coefficients
    outlook: Outlook
    draws: Draws
    economy: Economy
    details: dict[str, Any]


@attrs.frozen
class FhaModel(FhaSettings):
    """This model simulates a cohort of FHA-insured fixed-rate mortgages by CBO Working Paper 2014-05."""

    kinds: ClassVar[tuple[str, ...]] = ("guarantee",)
    book: ClassVar[str] = "fha-book.toml"
    origination_quarters: ClassVar[tuple[int, ...]] = (-1, 0, 1, 2)  # the fiscal year

    def implied_settings(self, context: fvframe.Context) -> dict[str, float]:
        """Return the values used for settings that the spec leaves out

        Fees are means over fully underwritten loans.
        """
        context = quiet(context)
        pool, _, outlook = self._loans(context, self._coefficients())
        pool = self.with_fees(pool.with_columns(purpose=0), outlook, context)
        implied = {name: round(pool.mean(pool[name]) / 100, 10) for name in ("annual_fee", "upfront_fee")}
        implied["mortgage_spread"] = outlook.mortgage_spread
        return {name: value for name, value in implied.items() if getattr(self, name) is None}

    def project(self, context: fvframe.Context) -> CashFlows:
        """Return FHA's cash flows from one cohort, by path."""
        inputs = self.inputs(context)
        pool = self.roll(inputs.pool, inputs.coefficients, inputs.economy, inputs.outlook, context)
        return self.flows(pool, inputs, context)

    def inputs(self, context: fvframe.Context) -> Inputs:
        """Build the pool with its fees, and simulate its economy."""
        paths, coefficients = limits.checked_paths(context.paths, self.paths), self._coefficients()
        pool, notes, outlook = self._loans(context, coefficients)
        self.check_settings(pool, coefficients, context, **self._ignored(pool, coefficients, outlook, context))
        pool, floors = self.floors.applied_to(self.with_fees(pool, outlook, context), context)
        if floors:
            pool = self._in_new_tiers(pool, outlook, context)
        if self.minimum_down_payment and floors["share_below_floors"]:
            text = (
                "Do not rely on the sign of a minimum down payment's effect. Those who put more down pay a lower "
                "premium, and the model's odds of default describe who borrowed at each ratio in the past."
            )
            context.warn(Message(text, "floor-sign-uncertain", key="cash_flows.minimum_down_payment"))
        dynamics, draws = self._dynamics(outlook, context), Draws(context.seed, paths)
        if self.sampling == "sobol":
            draws = SobolDraws(context.seed, paths, components_of(dynamics))
        economy = self._economy(outlook, dynamics, draws, context)
        fitted = dynamics.details() if isinstance(dynamics, Dynamics) else {}
        sources = {"coefficients": coefficients.source, "fees": self._schedule(outlook, context).source}
        details = self.describe(pool, notes, outlook, paths, sources) | floors
        details |= {"annual_fee": pool.mean(pool["annual_fee"]) / 100, "upfront_fee": _upfront_fee(pool)}
        details["fitted"] = {"severity_intercept": coefficients.severity_intercept, **fitted}
        return Inputs(pool, coefficients, outlook, draws, economy, details)

    def flows(self, pool: Performance, inputs: Inputs, context: fvframe.Context) -> CashFlows:
        """Turn the pool's performance into FHA's cash flows."""
        pool = attrs.evolve(pool, loss=self.severity_scale * pool.loss)
        first = self._age_valued(inputs.outlook.recorded_to, context)
        flows = insurance_flows(
            pool,
            upfront_fee=_upfront_fee(inputs.pool),
            servicing_fee=self.servicing_fee,
            claim_delay=self.claim_delay,
            first=first,
            with_earlier_defaults=self.loans_in_default == "included",
            volume=volume_lent(inputs.details, context),
        )
        loan, periods = flows.loan, len(flows.years)
        if loan and self.discount_by_path:
            # Only the loan carries them: FCRA discounts at the curve, by law.
            loan = attrs.evolve(loan, treasury_factors=inputs.economy.discount_factors(context.curve, first, periods))
        return attrs.evolve(
            flows,
            loan=loan,
            antithetic=inputs.draws.independent_sets is None,
            independent_sets=inputs.draws.independent_sets,
            economy=inputs.economy.for_reports(first, periods),
            details={**pool.details(), **flows.details, "risk_category": "fha", **inputs.details},
        )

    def with_fees(self, pool: Pool, outlook: Outlook, context: fvframe.Context) -> Pool:
        """Return the pool with each loan's premiums and cancellation rule."""
        pool = self._schedule(outlook, context).charged_on(pool, self.upfront_fee, self.annual_fee)
        if self.annual_fee is not None:
            return pool
        if self.gives_pool:
            return pool.with_columns(annual_fee=pool.filled("annual_premium", pool["annual_fee"])["annual_premium"])
        # The assumed pool pays one premium, so that a spec which states that premium has the same result.
        return pool.with_columns(annual_fee=round(pool.mean(pool["annual_fee"]), 3))

    def _ignored(
        self, pool: Pool, coefficients: Coefficients, outlook: Outlook, context: fvframe.Context
    ) -> dict[str, str]:
        """Return the reason for each setting that would have no effect in this spec."""
        ignored = {}
        if self.horizon == "life":
            ignored["loans_in_default"] = 'It applies only with horizon = "remaining".'
        if self.economy == "fha":
            ignored["var"] = 'The FHA paper\'s economy does not use it. Set cash_flows.economy = "var".'
        if not coefficients.uses("refinance_savings"):
            ignored["private_insurance"] = "These coefficients have no term in the savings from refinancing."
        if origination(context.program.cohort) > outlook.recorded_to + 4:
            ignored["local_price_sensitivity"] = (
                "It applies only up to the valuation date, before these loans are made."
            )
        if not self.forecast_error:
            ignored["forecast_error_persistence"] = "It applies only with a forecast_error."
        if (pool["age_quarters"] > 0).all() or self._age_valued(outlook.recorded_to, context):
            ignored["upfront_fee"] = "The loans are already made, and have paid it."
        return ignored

    def _in_new_tiers(self, pool: Pool, outlook: Outlook, context: fvframe.Context) -> Pool:
        """A loan that a floor has moved to a lower LTV pays that tier's lower premium, and for its shorter time."""
        schedule = self._schedule(outlook, context)
        annual_fee = np.maximum(pool["annual_fee"] + schedule.tier_change(pool), 0)
        return schedule.charged_on(pool, self.upfront_fee, self.annual_fee).with_columns(annual_fee=annual_fee)

    def _coefficients(self) -> Coefficients:
        coefficients = read_parameters(self.coefficients, DATA / "fha-2014.toml", Coefficients)
        if self.prepayment_scale != 1:
            coefficients = coefficients.with_prepayment_odds_times(self.prepayment_scale)
        if self.severity_intercept is None:
            return coefficients
        return attrs.evolve(coefficients, severity_intercept=self.severity_intercept)

    def _loans(self, context: fvframe.Context, coefficients: Coefficients) -> tuple[Pool, dict[str, str], Outlook]:
        """Return the pool, what was assumed of it, and the outlook that gives its note rates."""
        pool = self.given_pool(context)
        seasoned = self.age > 0 or (pool is not None and bool(pool["age_quarters"].any()))
        if seasoned and self.horizon == "remaining":
            message = 'Loans with an age are already valued from today on. Set horizon = "life", or remove the ages.'
            raise InputError(message, key="horizon", code="conflicting-settings")
        outlook = self._outlook(context, seasoned)
        if self.distributions:
            drawn = self.distributions.pool(self.rate_on_new_loans(outlook, outlook.origin))
            pool = with_ages_and_terms(drawn, self.age, context.warn)
        pool = pool or self.assumed_pool(outlook, context)
        return *self.fill_gaps(pool.filled("mi_coverage", 0), coefficients, outlook, context), outlook

    def _is_as_in_paper(self, now: int, context: fvframe.Context) -> bool:
        """Say whether the spec looks ahead from the paper's date, at a cohort that the paper values."""
        early = context.program.cohort - years_ahead(context) <= _PAPERS_LAST_COHORT
        return now == _PAPERS_QUARTER and early and self.gives_pool and not has_projections(context)

    def _schedule(self, outlook: Outlook, context: fvframe.Context) -> FeeSchedule:
        return read_fees(self.fee_schedule, as_in_paper=self._is_as_in_paper(outlook.recorded_to, context))

    def _age_valued(self, now: int, context: fvframe.Context) -> int:
        if self.horizon == "life":
            return 0
        age = now - origination(context.program.cohort)
        if age >= QUARTERS:
            raise InputError(
                "The loans have matured by the valuation date. Give an earlier one.",
                key="valuation_date",
                code="no-loans-left",
            )
        return max(age, 0)

    def _valuation_quarter(self, history: Quarterly, context: fvframe.Context, seasoned: bool) -> int:
        if self.valuation_date:
            return quarter_of(self.valuation_date)
        if seasoned:
            return min(self.today(context), history.last)
        if self._is_as_in_paper(_PAPERS_QUARTER, context):
            return _PAPERS_QUARTER
        if context.economy:
            return min(before_fiscal_year(context.economy.vintage), history.last)
        if self.horizon == "remaining":
            return history.last
        return min(before_fiscal_year(context.program.cohort - years_ahead(context)), history.last)

    def _outlook(self, context: fvframe.Context, seasoned: bool) -> Outlook:
        history, origin = read_history(self.history, context.warn), origination(context.program.cohort)
        now = self._valuation_quarter(history, context, seasoned)
        span = f"History runs from {quarter_name(history.first)} to {quarter_name(history.last)}"
        if not history.first + FEWEST_QUARTERS <= now <= history.last:
            message = f"{span}, and must cover the {FEWEST_QUARTERS // 4} years to {quarter_name(now)}."
            raise InputError(
                f"{message} Change this date, or `history`.", key="valuation_date", code="history-too-short"
            )
        if origin - BEFORE < history.first:
            raise InputError(
                f"{span}, and must start a year before the cohort. Give a longer one.",
                key="history",
                code="history-too-short",
            )
        timing = Timing(
            recorded_to=now,
            known_to=now,
            origination=origin + np.array(self.origination_quarters),
            origin=origin,
            curve_day=self.today(context) + self._age_valued(now, context),
        )
        return Sources(
            history=history.until(now),
            timing=timing,
            baseline=self.baseline,
            papers_baseline="baseline-2014.toml" if self._is_as_in_paper(now, context) else None,
            market_rate=self.market_rate,
            mortgage_spread=self.mortgage_spread,
        ).outlook(context)

    def _dynamics(self, outlook: Outlook, context: fvframe.Context) -> Dynamics | var.Var:
        if self.economy == "fha" and not context.shift:
            return fit_dynamics(outlook.history, is_bundled=self.history is None)
        if self.economy == "fha":
            context.warn(
                Message(
                    "The fair value is in the GSE model's economy and FCRA in the FHA paper's, so not all of their "
                    'gap is market risk. Set cash_flows.economy = "var" to have both on the same paths.',
                    "bases-in-different-economies",
                    key="cash_flows.economy",
                )
            )
        return self.read_var()

    def _economy(
        self, outlook: Outlook, dynamics: Dynamics | var.Var, draws: Draws, context: fvframe.Context
    ) -> Economy:
        """Simulate the economy, unless the same one is kept from an earlier valuation."""
        if draws.paths > MOST_PATHS:
            return self._simulate(outlook, dynamics, draws, context)
        # These settings do not reach the economy.
        others = attrs.evolve(self, annual_fee=None, upfront_fee=None, bins=(), distributions=None)
        inputs = (others, outlook, dynamics, draws, context.program.cohort, context.shift)
        return _ECONOMIES.get(inputs, lambda: self._simulate(outlook, dynamics, draws, context))

    def _simulate(
        self, outlook: Outlook, dynamics: Dynamics | var.Var, draws: Draws, context: fvframe.Context
    ) -> Economy:
        """Draws count from the valuation date, so that every cohort meets the same future on the same path."""
        today, now = self.today(context), outlook.recorded_to
        future = np.arange(now + 1, max(today + SPAN[-1], now + 1) + 1)
        center = outlook.center(future)
        if isinstance(dynamics, Dynamics):
            series = dynamics.simulate(center, draws)
        else:
            offset = dynamics.offset(context.shift, len(future), start=max(today - now, 0))
            series = var.around(center, dynamics.deviations(draws, len(future)) + offset)
        series["mortgage_rate"] = series["ten_year"] + outlook.spread(future)
        if today > now and not self.age:
            # Loans not yet made would take their path's rate. Ours take the baseline's, so the market's is moved
            # instead, and the incentive to refinance is the same.
            at = today - future[0]
            series["mortgage_rate"] -= (series["ten_year"][:, at] - center["ten_year"][at])[:, None]
        for name in ERRORS:
            series[name] = model_errors(
                draws,
                f"fha {name}",
                len(future),
                lasting=self.parameter_uncertainty,
                temporary=self.forecast_error,
                persistence=self.forecast_error_persistence,
            )
        joined = outlook.join(today + SPAN, now + 1, series)
        joined |= {"dispersion": self.house_price_variance, "private_insurance": self.private_insurance}
        return Economy(origin=today, local_prices=self._local_prices(now), **joined)

    def _local_prices(self, now: int) -> LocalPrices | None:
        """The paper simulates national prices only, so the difference ends with the record."""
        if self.local_price_sensitivity == 1:
            return None
        trend = (1 + NORMAL_HOUSE_PRICE_GROWTH) ** 0.25 - 1
        return LocalPrices(sensitivity=self.local_price_sensitivity, trend=trend, last_quarter=now)


def _upfront_fee(pool: Pool) -> float:
    """Return the upfront premiums as a share of the volume. Seasoned loans have paid theirs."""
    return pool.mean(pool["upfront_fee"] * (pool["age_quarters"] == 0)) / 100
