"""Takes a valuation's baseline and mortgage rate from the spec, its economy or its curve, and says if they disagree."""

from pathlib import Path

import attrs
import numpy as np

import fvframe
from fvframe import InputError, Message
from fvframe_mortgage.arrays import QUARTERS, quarter_name
from fvframe_mortgage.macro.baseline import read_baseline
from fvframe_mortgage.macro.outlook import (
    FADING_YEARS,
    Outlook,
    baseline_of_curve,
    baseline_of_economy,
    baseline_of_record,
)
from fvframe_mortgage.macro.quarterly import Quarterly

USUAL_SPREAD = 0.0165
"""About the gap between the mortgage rate and the 10-year rate in 2018, and on average since 1975."""
_BELIEVABLE_SPREADS = (0.009, 0.033)
"""A little wider than any quarter's since 1990."""
_SAME_MORTGAGE_RATE = 0.0025
"""A year's average mortgage rate is often this far from one quarter's."""
_NEAR_RECORD = 0.006
_NEAR_CURVE = 0.01
"""OMB's rates, CBO's projections and the market's curve for one year are often half a point apart."""
# By series: what it is called, and the range within which it could stay for decades.
_NORMAL = {
    "unemployment": ("unemployment", 0.03, 0.07),
    "ten_year": ("the 10-year rate", 0.015, 0.08),
    "house_price_growth": ("house price growth", 0.0, 0.06),
}


def years_ahead(context: fvframe.Context) -> int:
    """Return how many years after the first cohort of a budget this one is made."""
    return round(context.years_ahead)


def has_projections(context: fvframe.Context) -> bool:
    """Say whether the spec names an economy that has projections."""
    return context.economy is not None and context.economy.projections is not None


@attrs.frozen(kw_only=True, eq=False)
class Timing:
    """This holds the quarters that matter to a valuation, as one model counts them."""

    recorded_to: int
    """Every path is what happened up to this quarter."""
    known_to: int
    """The last quarter whose record may inform an assumption."""
    origination: np.ndarray
    """The cohort's loans get the mean mortgage rate of these quarters."""
    origin: int
    curve_day: int
    """The quarter to which cash flows are discounted."""


@attrs.frozen(kw_only=True, eq=False)
class Sources:
    """This holds what a spec says of its economy."""

    history: Quarterly
    timing: Timing
    baseline: Path | None
    papers_baseline: str | None
    """The bundled outlook, if the spec is of the paper's year."""
    market_rate: float | None
    mortgage_spread: float | None

    def outlook(self, context: fvframe.Context) -> Outlook:
        """Build the outlook, and warn where its sources disagree."""
        outlook = Outlook(
            history=self.history,
            recorded_to=self.timing.recorded_to,
            baseline=self._baseline(context),
            rate_shift=context.rate_shift,
            mortgage_spread=self._spread(context),
            origin=self.timing.origin,
        )
        if not years_ahead(context):  # forward rates are no forecast, and the first cohort was checked
            _check_curve(outlook, self.timing.curve_day, context)
        return outlook if self.market_rate is None else self._at_market_rate(outlook, self.market_rate, context)

    def _baseline(self, context: fvframe.Context) -> Quarterly:
        timing = self.timing
        if self.baseline is None and context.economy and context.economy.projections:
            baseline = baseline_of_economy(context.economy, context.rate_shift, self.history)
            first_year = context.economy.projections.first_year
            if timing.recorded_to < timing.origin < 4 * first_year:
                context.note(
                    Message(
                        f"The economy's projections start in {first_year}, so until then the paths are centered on "
                        "what happened. For an estimate without hindsight, give the cohort's own economy, or only "
                        "its curve.",
                        "baseline-with-hindsight",
                        key="discount.economy",
                    )
                )
        elif self.baseline or self.papers_baseline:
            baseline = read_baseline(self.baseline, self.papers_baseline or "")
            _check_span(baseline, timing, later_cohort=years_ahead(context) > 0)
        else:
            if timing.curve_day < timing.recorded_to:  # an old curve is no guide to what follows the record
                baseline = baseline_of_record(self.history, timing.known_to)
            else:
                curve = context.curve.shifted(-context.rate_shift)
                baseline = baseline_of_curve(curve, timing.curve_day, self.history, timing.known_to)
            context.note(
                Message(
                    f"The spec names no economic projections, so the baseline is built. {baseline.source}. "
                    "For CBO's projections, give discount.economy or cash_flows.baseline.",
                    "baseline-built",
                    key="cash_flows.baseline",
                )
            )
            return baseline
        _check_held_values(baseline, timing.curve_day, context)
        return baseline

    def _spread(self, context: fvframe.Context) -> float:
        if self.mortgage_spread is not None:
            return self.mortgage_spread
        if context.economy and context.economy.mortgage_spread is not None:
            return context.economy.mortgage_spread
        if self.baseline or self.papers_baseline:
            return USUAL_SPREAD
        last_year = self.timing.known_to - np.arange(4)
        return round(
            float((self.history.at("mortgage_rate", last_year) - self.history.at("ten_year", last_year)).mean()), 4
        )

    def _at_market_rate(self, outlook: Outlook, stated: float, context: fvframe.Context) -> Outlook:
        """Borrowers refinance at the market's rate, so the path of that rate must start where the spec says."""
        quarters, unshifted = self.timing.origination, outlook.without_shift()
        central, ten_year = unshifted.mean("mortgage_rate", quarters), unshifted.mean("ten_year", quarters)
        gap, warn = stated - central, context.note if years_ahead(context) else context.warn
        if quarters[0] <= outlook.recorded_to:
            if abs(gap) > _NEAR_RECORD:
                warn(
                    Message(
                        f"market_rate is {stated:.2%}, but the mortgage rate was {central:.2%} when this cohort was "
                        "made, and borrowers refinance at the recorded rates. Check market_rate and program.cohort.",
                        "market-rate-unlike-record",
                        key="cash_flows.market_rate",
                    )
                )
            return outlook
        if self.mortgage_spread is None:
            if not _BELIEVABLE_SPREADS[0] <= stated - ten_year <= _BELIEVABLE_SPREADS[1]:
                warn(
                    Message(
                        f"market_rate is {stated:.2%} and the baseline's 10-year rate is {ten_year:.2%}, a spread "
                        "outside any since 1990. Give the economy or baseline of the year in which the loans were "
                        "made.",
                        "mortgage-spread-unusual",
                        key="cash_flows.market_rate",
                    )
                )
            return attrs.evolve(outlook, mortgage_spread=stated - ten_year)
        if abs(gap) <= _SAME_MORTGAGE_RATE:
            return outlook
        warn(
            Message(
                f"market_rate is {stated:.2%}, but the baseline's 10-year rate of {ten_year:.2%} and mortgage_spread "
                f"give {central:.2%}. The mortgage rate starts at the first and moves to that spread over "
                f"{FADING_YEARS} years. For them to agree, set mortgage_spread to {stated - ten_year:.2%}, or change "
                "market_rate or the baseline.",
                "market-rate-unlike-spread",
                key="cash_flows.market_rate",
            )
        )
        return attrs.evolve(outlook, fading_spread=gap)


def _check_span(baseline: Quarterly, timing: Timing, *, later_cohort: bool) -> None:
    needed = max(timing.recorded_to + 1, timing.origin)
    if needed < baseline.first or (needed > baseline.last and not later_cohort):
        span = f"The baseline runs from {quarter_name(baseline.first)} to {quarter_name(baseline.last)}"
        remedy = "Name a file that does, or remove this key and give discount.economy."
        raise InputError(
            f"{span}, and must cover {quarter_name(needed)}. {remedy}", key="baseline", code="baseline-too-short"
        )


def _check_held_values(baseline: Quarterly, start: int, context: fvframe.Context) -> None:
    years = (start + QUARTERS - max(baseline.last, start)) / 4
    last = {name: float(values[-1]) for name, values in baseline.series.items()}
    last["house_price_growth"] = (1 + last["house_price_growth"]) ** 4 - 1
    odd = [
        f"{label} at {last[n]:.1%}" for n, (label, low, high) in _NORMAL.items() if not low <= round(last[n], 9) <= high
    ]
    if odd and years > 10:
        context.warn(
            Message(
                f"The baseline ends in {quarter_name(baseline.last)}, and its last values hold for the other "
                f"{years:.0f} years of the loans' term: {', '.join(odd)}. That is far from normal. Extend it to where "
                "it settles.",
                "baseline-ends-far-from-normal",
                key="cash_flows.baseline",
            )
        )


def _check_curve(outlook: Outlook, day: int, context: fvframe.Context) -> None:
    on_curve = context.curve.shifted(-context.rate_shift).par_yield(10)
    central = outlook.without_shift().mean("ten_year", day)
    if abs(on_curve - central) > _NEAR_CURVE:
        whose = "recorded" if day <= outlook.recorded_to else "baseline's"
        context.warn(
            Message(
                f"The discount curve's 10-year rate is {on_curve:.2%}, but the {whose} rate for {quarter_name(day)} is "
                f"{central:.2%}, and prepayments follow that. Give a curve, a baseline and a cohort of the same year; "
                "to move all rates together, use discount.shift.",
                "curve-unlike-baseline",
                key="discount",
            )
        )
