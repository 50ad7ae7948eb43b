"""FHA's fees by cohort, and when the annual one ends (Table 3.1)."""

import datetime
from pathlib import Path

import attrs
import numpy as np

from fvframe import InputError, Rate, setting
from fvframe.toolkit import read_parameters
from fvframe_mortgage.arrays import Array
from fvframe_mortgage.engine.pool import PURPOSES, Pool
from fvframe_mortgage.files import DATA


@attrs.frozen
class CohortFees:
    """These are one cohort's premiums."""

    cohort: int
    upfront: Rate = setting("The upfront premium, as a share of the amount lent.", minimum=0, maximum=1)
    annual: Rate = setting("The yearly premium, as a share of the balance.", minimum=0, maximum=0.3)
    streamline_upfront: Rate | None = setting(
        "The upfront premium of streamlines, if it differs.", default=None, minimum=0, maximum=1
    )
    streamline_annual: Rate | None = setting(
        "The yearly premium of streamlines, if it differs.", default=None, minimum=0, maximum=0.3
    )
    early_only: bool = setting("Only early streamlines pay the streamline fees.", default=False)


@attrs.frozen
class Cancellation:
    """This rule says when the annual premium ends."""

    from_cohort: int
    years: float = setting("The fee is paid for at least so long.", minimum=0, maximum=30)
    above_ltv: Rate = setting(
        "The rule is for loans made at a higher ratio.", default=0.0, minimum=0, maximum=2, one_of="start"
    )
    from_ltv: Rate = setting(
        "The rule is for loans made at this ratio or a higher one.", default=0.0, minimum=0, maximum=2, one_of="start"
    )
    ltv: Rate | None = setting("The scheduled ratio must also fall to this.", default=None, minimum=0, maximum=2)

    def fits(self, pool: Pool, cohort: int) -> np.ndarray:
        """Say whether the rule applies to each loan."""
        above, at_least = (round(100 * ratio, 10) for ratio in (self.above_ltv, self.from_ltv))
        return np.asarray((pool["base_ltv"] > above) & (pool["base_ltv"] >= at_least) & (cohort >= self.from_cohort))


@attrs.frozen
class AnnualPremium:
    """This premium replaces a cohort's `annual` fee for the loans that it fits."""

    effective: datetime.date
    annual: Rate = setting("The yearly premium, as a share of the balance.", minimum=0, maximum=0.3)
    above_ltv: Rate = setting("It is for loans made at a higher ratio.", default=0.0, minimum=0, maximum=2)
    short_term: bool = setting("It is for terms of 15 years or less, and otherwise for longer ones.", default=False)

    def fits(self, pool: Pool) -> np.ndarray:
        """Say whether each loan is of this premium's term and tier."""
        of_term = (pool["term_quarters"] <= 60) == self.short_term
        return np.asarray(of_term & (pool["base_ltv"] > round(100 * self.above_ltv, 10)))

    def share_of(self, cohort: int) -> float:
        """Return the part of a fiscal year that comes after the premium takes effect."""
        return min(max((datetime.date(cohort, 10, 1) - self.effective).days / 365, 0), 1)


@attrs.frozen
class FeeSchedule:
    """This is a file of FHA's premiums and cancellation rules."""

    source: str
    vintage: int
    cohorts: tuple[CohortFees, ...]
    cancellation: tuple[Cancellation, ...] = ()
    annual_premiums: tuple[AnnualPremium, ...] = ()

    def __attrs_post_init__(self) -> None:
        if len({fees.cohort for fees in self.cohorts}) < len(self.cohorts):
            raise InputError("A cohort is given twice. Keep one.", key="cohorts")

    def in_force(self, cohort: int) -> CohortFees | None:
        """Return a cohort's fees. Each listed cohort's hold until the next."""
        return max((fees for fees in self.cohorts if fees.cohort <= cohort), key=lambda f: f.cohort, default=None)

    def charged_on(self, pool: Pool, upfront: float | None, annual: float | None) -> Pool:
        """Return the pool with its fees. `upfront` and `annual` replace those of fully underwritten loans."""
        columns: dict[str, Array] = {}
        for cohort in set(pool["cohort"].tolist()):
            rows = pool["cohort"] == cohort
            for name, values in self._contracts(pool.take(rows), int(cohort), upfront, annual).items():
                columns.setdefault(name, np.empty(len(pool)))[rows] = values
        return pool.with_columns(**columns)

    def tier_change(self, pool: Pool) -> Array:
        """Return how far each loan's annual premium moves, in percent, because a floor has lowered its LTV."""
        former = pool.with_columns(base_ltv=pool["former_base_ltv"])
        if (former["base_ltv"] == pool["base_ltv"]).all() or self.in_force(int(pool["cohort"].min())) is None:
            return np.zeros(len(pool))
        return self.charged_on(pool, None, None)["annual_fee"] - self.charged_on(former, None, None)["annual_fee"]

    def _contracts(self, pool: Pool, cohort: int, upfront: float | None, annual: float | None) -> dict[str, Array]:
        fees = self.in_force(cohort)
        if fees is None:
            if upfront is None or annual is None:
                raise InputError(
                    f"The fee schedule has no cohort {cohort}. Give both upfront_fee and annual_fee.",
                    code="no-fees-for-cohort",
                )
            fees = CohortFees(cohort, upfront=upfront, annual=annual)
        reduced = pool["purpose"] >= PURPOSES.index("early-streamline" if fees.early_only else "streamline")

        def by_loan(given: float | None, full: float | Array, streamline: float | None) -> Array:
            full = full if given is None else given
            return 100 * np.where(reduced, full if streamline is None else streamline, full)

        years, ltv = np.full((2, len(pool)), np.inf)
        for rule in sorted(self.cancellation, key=lambda r: (r.from_cohort, max(r.above_ltv, r.from_ltv), r.above_ltv)):
            fits = rule.fits(pool, cohort)
            years[fits], ltv[fits] = rule.years, np.inf if rule.ltv is None else 100 * rule.ltv
        return {
            "upfront_fee": by_loan(upfront, fees.upfront, fees.streamline_upfront),
            "annual_fee": by_loan(annual, self._annual(pool, cohort, fees.annual), fees.streamline_annual),
            "cancel_years": years,
            "cancel_ltv": ltv,
        }

    def _annual(self, pool: Pool, cohort: int, listed: float) -> Array:
        """Return each loan's annual premium

        If it changes within the year, take its mean over the days (Table 3.1, note 1).
        """
        latest, mean = np.full((2, len(pool)), listed)
        for premium in sorted(self.annual_premiums, key=lambda premium: (premium.effective, premium.above_ltv)):
            changed = np.where(premium.fits(pool), premium.annual, latest)
            latest, mean = changed, mean + premium.share_of(cohort) * (changed - latest)
        return np.asarray(mean)


def read_fees(path: Path | None, *, as_in_paper: bool) -> FeeSchedule:
    """Read a fee schedule. The bundled one is Table 3.1, with or without the premiums that FHA has set since."""
    if path or not as_in_paper:
        return read_parameters(path, DATA / "fha-fees.toml", FeeSchedule)
    schedule = read_parameters(None, DATA / "fha-fees.toml", FeeSchedule)
    known = tuple(premium for premium in schedule.annual_premiums if premium.effective.year < 2014)
    return attrs.evolve(schedule, source="CBO Working Paper 2014-05, Table 3.1", annual_premiums=known)
