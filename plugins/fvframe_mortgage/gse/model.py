"""The mortgage model of CBO Working Paper 2022-06: a pool, its economy, and one obligation on it."""

from pathlib import Path
from typing import Any, ClassVar

import attrs
import numpy as np

import fvframe
from fvframe import CashFlows, Message, Rate, setting
from fvframe.toolkit import read_parameters
from fvframe_mortgage import limits
from fvframe_mortgage.arrays import before_fiscal_year, origination
from fvframe_mortgage.engine.coefficients import Coefficients
from fvframe_mortgage.engine.draws import Draws
from fvframe_mortgage.engine.economy import SPAN, Economy
from fvframe_mortgage.engine.performance import Performance
from fvframe_mortgage.engine.pool import Pool
from fvframe_mortgage.engine.sobol import SobolDraws
from fvframe_mortgage.files import DATA
from fvframe_mortgage.gse.fees import GuaranteeFees, bundled_fees, read_fees
from fvframe_mortgage.gse.insurance import Insurance, standard_coverage, with_coverage_for_lower_ltv
from fvframe_mortgage.gse.notes import Notes
from fvframe_mortgage.loans.missing import lacking
from fvframe_mortgage.macro import var
from fvframe_mortgage.macro.history import read_history
from fvframe_mortgage.macro.outlook import Outlook
from fvframe_mortgage.macro.sources import Sources, Timing, has_projections, years_ahead
from fvframe_mortgage.model import MortgageModel, at_start, quiet, volume_lent

_BACKSTOP = (
    "A backstop pays only in very bad states of the economy, so it has far more market risk for each dollar of "
    "expected loss than the loans behind it, and their price says nothing of its own (CBO Working Paper 2022-06, "
    'appendix). Use the method "risk-neutral".'
)
_PAPERS_COHORT = 2018


@attrs.frozen(eq=False)
class Inputs:
    """This holds all that a projection needs but the shift, so that a calibration reads and draws once."""

    pool: Pool
    coefficients: Coefficients
    outlook: Outlook
    var: var.Var
    draws: Draws
    deviations: np.ndarray
    details: dict[str, Any]


@attrs.frozen
class GseModel(MortgageModel):
    """This model simulates fixed-rate mortgages by CBO Working Paper 2022-06.

    It values their guarantee; or, given `loss_limit`, `insurance` or `notes`, that obligation instead.
    """

    book: ClassVar[str] = "gse-book.toml"
    origination_quarters: ClassVar[tuple[int, ...]] = (0,)

    annual_fee: Rate | None = setting(
        "The yearly guarantee fee that the guarantor keeps, on each quarter's opening balance. By default it is the "
        "schedule's.",
        label="Annual guarantee fee",
        component="fees",
        policy=True,
        default=None,
        minimum=0,
        maximum=1,
    )
    treasury_fee: Rate = setting(
        "A further yearly fee that the guarantor passes to Treasury. It is counted as a federal receipt, and is not "
        "part of `annual_fee`. The law sets it at 10 bp through 2032. By default none is counted.",
        label="Fee passed to Treasury",
        component="fees",
        policy=True,
        default=0.0,
        minimum=0,
        maximum=1,
    )
    upfront_fee: Rate | None = setting(
        "The guarantee fee paid at origination. By default it is the schedule's.",
        label="Upfront guarantee fee",
        component="fees",
        policy=True,
        default=None,
        minimum=0,
        maximum=1,
    )
    fee_schedule: Path | None = setting(
        'Fees by cohort: a file, or `"fhfa"` for FHFA\'s averages. Those are the default, but a spec with its own '
        "loans and no `discount.economy` charges only the fees that it gives.",
        label="Fee schedule",
        component="fees",
        default=None,
        bundled=bundled_fees,
    )
    loss_limit: Rate | None = setting(
        "Value a backstop: the present value of the guarantor's losses less fees, above this share of the volume.",
        label="Loss at which a backstop starts",
        component="defaults",
        default=None,
        minimum=0,
        maximum=1,
        one_of="obligation",
    )
    insurance: Insurance | None = setting(
        "Value private mortgage insurance.", label="Private mortgage insurance", default=None, one_of="obligation"
    )
    notes: Notes | None = setting(
        "Value credit-risk-transfer notes, for their holder. The volume is their face value.",
        label="Credit-risk-transfer notes",
        default=None,
        one_of="obligation",
    )

    @property
    def kinds(self) -> tuple[str, ...]:
        """Notes are valued for their holder, who lends the money."""
        return ("direct",) if self.notes else ("guarantee",)

    def implied_settings(self, context: fvframe.Context) -> dict[str, float]:
        """Return the values that are used for settings that the spec leaves out."""
        schedule = self._schedule(context)
        fees = schedule.of(context.program.cohort) if schedule else {"annual_fee": 0.0, "upfront_fee": 0.0}
        implied = fees | {"mortgage_spread": self._outlook(quiet(context), self.age > 0).mortgage_spread}
        return {name: value for name, value in implied.items() if getattr(self, name) is None}

    def project(self, context: fvframe.Context) -> CashFlows:
        """Return the cash flows of one cohort's guarantee, or of another obligation on it, by path."""
        inputs = self.inputs(context)
        economy = self.economy(inputs, context)
        pool = self.roll(inputs.pool, inputs.coefficients, economy, inputs.outlook, context)
        flows = self.obligation(pool, inputs, context)
        return attrs.evolve(
            flows,
            antithetic=inputs.draws.independent_sets is None,
            independent_sets=inputs.draws.independent_sets,
            economy=economy.for_reports(0, len(flows.years)),
            details={**pool.details(), **flows.details, **inputs.details},
        )

    def inputs(self, context: fvframe.Context) -> Inputs:
        """Build the pool with its fees, and draw the economy's deviations from the baseline."""
        paths = limits.checked_paths(context.paths, self.paths)
        autoregression = self.read_var()
        coefficients = read_parameters(self.coefficients, DATA / "gse-2022.toml", Coefficients)
        sources = {"coefficients": coefficients.source, "var": autoregression.source}
        given = self.given_pool(context)
        outlook = self._outlook(context, self.age > 0 or (given is not None and bool(given["age_quarters"].any())))
        pool = given or self.assumed_pool(outlook, context)
        notes = lacking(pool, "mi_coverage", "the standard for the LTV")
        pool = pool.filled("mi_coverage", standard_coverage(pool["ltv"], pool["term_quarters"]))
        pool, notes = self.fill_gaps(pool, coefficients, outlook, context, **notes)
        pool, floors = self.floors.applied_to(pool, context)
        pool = with_coverage_for_lower_ltv(pool)
        self.check_settings(pool, coefficients, context, **self._ignored(pool))
        fees = {}
        if self.insurance:
            pool = self.insurance.written_on(pool, context.warn)
        elif not self.notes:
            pool = self._with_fees(pool, context)
            fees = {name: pool.mean(pool[name]) / 100 for name in ("annual_fee", "upfront_fee")}
            if None in (self.annual_fee, self.upfront_fee) and (schedule := self._schedule(context)):
                sources["fees"] = schedule.source
            if self.treasury_fee and self.loss_limit is None:
                fees["treasury_fee"] = self.treasury_fee
                pool = pool.with_columns(annual_fee=pool["annual_fee"] + 100 * self.treasury_fee)
        draws = Draws(context.seed, paths)
        if self.sampling == "sobol":
            draws = SobolDraws(context.seed, paths, var.components_of(autoregression))
        details = self.describe(pool, notes, outlook, paths, sources) | fees | floors
        if self.notes:  # their face value is the volume, whatever loans lie behind them
            details.pop("volume_share", None)
        deviations = autoregression.deviations(draws, SPAN[-1])
        return Inputs(pool, coefficients, outlook, autoregression, draws, deviations, details)

    def economy(self, inputs: Inputs, context: fvframe.Context) -> Economy:
        """Return the economy. It follows the outlook up to today, and the VAR around that outlook afterward."""
        today, outlook = self.today(context), inputs.outlook
        future = today + 1 + np.arange(SPAN[-1])
        series = var.around(outlook.center(future), inputs.deviations + inputs.var.offset(context.shift, len(future)))
        series["mortgage_rate"] = series["ten_year"] + outlook.spread(future)
        no_error = np.broadcast_to(0.0, (inputs.draws.paths, len(SPAN)))
        return Economy(
            origin=today,
            **outlook.join(today + SPAN, today + 1, series),
            default_error=no_error,
            prepayment_error=no_error,
            dispersion=self.house_price_variance,
        )

    def obligation(self, pool: Performance, inputs: Inputs, context: fvframe.Context) -> CashFlows:
        """Turn the pool's performance into the cash flows of the obligation that the spec values."""
        volume = volume_lent(inputs.details, context)
        if self.notes:
            return self.notes.flows(pool, context.curve, volume)
        recovered = volume * (pool.defaulted - pool.loss)
        loan = CashFlows(
            disbursement=[volume],
            principal=volume * pool.repaid,
            interest=volume * pool.interest,
            defaults=volume * pool.defaulted,
            recoveries=recovered,
            periods_per_year=4,
        )
        if self.insurance:
            return CashFlows(
                fees=volume * pool.fees,
                claims=volume * pool.covered,
                periods_per_year=4,
                loan=loan,
                guarantee_share=inputs.pool.mean(inputs.pool["cover"]) or 1.0,
            )
        guarantee = CashFlows(
            fees=volume * at_start(inputs.details["upfront_fee"], pool.fees),
            claims=loan.defaults,
            recoveries=recovered,
            periods_per_year=4,
            loan=loan,
            details={"risk_category": "gse"},
        )
        return guarantee if self.loss_limit is None else backstop(guarantee, self.loss_limit * volume, context.curve)

    def _outlook(self, context: fvframe.Context, seasoned: bool) -> Outlook:
        """New loans are valued as they would be for a budget, with no hindsight. Seasoned ones follow the record."""
        history, cohort, today = read_history(self.history, context.warn), context.program.cohort, self.today(context)
        first_cohort = cohort - years_ahead(context)
        budget_year = context.economy.vintage if context.economy else first_cohort
        known_to = min(today if seasoned else before_fiscal_year(min(budget_year, first_cohort)), history.last)
        timing = Timing(
            recorded_to=known_to if seasoned else -1,
            known_to=known_to,
            origination=np.array([origination(cohort)]),
            origin=origination(cohort),
            curve_day=today,
        )
        as_in_paper = self.gives_pool and first_cohort == _PAPERS_COHORT and not (seasoned or has_projections(context))
        return Sources(
            history=history,
            timing=timing,
            baseline=self.baseline,
            papers_baseline="baseline-2018.toml" if as_in_paper else None,
            market_rate=self.market_rate,
            mortgage_spread=self.mortgage_spread,
        ).outlook(context)

    def _ignored(self, pool: Pool) -> dict[str, str]:
        """Return the reason for each setting that would have no effect in this spec."""
        if self.notes or self.insurance:
            fees = ("annual_fee", "upfront_fee", "treasury_fee", "fee_schedule")
            return dict.fromkeys(fees, "The guarantor's fees do not enter insurance or notes.")
        ignored = {}
        if self.loss_limit is not None:
            ignored["treasury_fee"] = "The guarantor does not keep that fee, so it does not protect a backstop."
        if self.annual_fee is not None and self.upfront_fee is not None:
            ignored["fee_schedule"] = "The spec gives both annual_fee and upfront_fee, which replace it."
        if self.upfront_fee and (pool["age_quarters"] > 0).all():
            ignored["upfront_fee"] = "The loans are already made, and have paid it."
        return ignored

    def _schedule(self, context: fvframe.Context) -> GuaranteeFees | None:
        return read_fees(self.fee_schedule) if self.fee_schedule or context.economy or not self.gives_pool else None

    def _with_fees(self, pool: Pool, context: fvframe.Context) -> Pool:
        schedule, fees = self._schedule(context), {name: np.zeros(len(pool)) for name in ("annual_fee", "upfront_fee")}
        if schedule:
            for cohort in set(pool["cohort"].tolist()):
                for name, fee in schedule.of(int(cohort)).items():
                    fees[name][pool["cohort"] == cohort] = fee
            if self.annual_fee is None and pool["cohort"].min() < schedule.first_cohort:
                context.warn(
                    Message(
                        f"The fee schedule starts in {schedule.first_cohort}, and that year's fees stand for earlier "
                        "ones. Give annual_fee and upfront_fee.",
                        "fees-before-schedule",
                        key="cash_flows.fee_schedule",
                    )
                )
            if (self.annual_fee is None) != (self.upfront_fee is None):
                other = "annual_fee" if self.annual_fee is None else "upfront_fee"
                context.note(
                    Message(
                        f"The spec gives one fee, and the schedule's {other} of {pool.mean(fees[other]):.3%} is "
                        f"charged too. If yours stands for both, set cash_flows.{other} to 0.",
                        "scheduled-fee-also-charged",
                        key=f"cash_flows.{other}",
                    )
                )
        elif self.annual_fee is None and self.upfront_fee is None:
            context.warn(
                Message(
                    'No guarantee fee is charged. Give annual_fee, or fee_schedule = "fhfa" for the averages.',
                    "no-guarantee-fee",
                    key="cash_flows.annual_fee",
                )
            )
        annual = fees["annual_fee"] if self.annual_fee is None else self.annual_fee
        upfront = fees["upfront_fee"] if self.upfront_fee is None else self.upfront_fee
        return pool.with_columns(annual_fee=100 * annual, upfront_fee=100 * upfront * (pool["age_quarters"] == 0))


def backstop(guarantee: CashFlows, limit: float, curve: fvframe.Curve) -> CashFlows:
    """Return a backstop's cash flows. On each path it pays the present value of net losses above the limit.

    This is the housing-finance paper's Table 7. It is paid as losses to date pass the limit, and later fees repay it.
    """
    factors = guarantee.factors(curve)
    excess = np.maximum(np.cumsum(guarantee.net_outflow * factors, axis=1) - limit, 0)
    paid = np.diff(excess, axis=1, prepend=0) / factors
    return CashFlows(
        claims=np.maximum(paid, 0),
        recoveries=np.maximum(-paid, 0),
        periods_per_year=4,
        loan=guarantee.loan,
        nonlinear=_BACKSTOP,
        details={"chance_of_loss": float((excess[:, -1] > 0).mean())},
    )
