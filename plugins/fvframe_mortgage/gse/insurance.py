"""Private mortgage insurance on a pool."""

from collections.abc import Callable
from pathlib import Path

import attrs
import numpy as np

from fvframe import InputError, Message, Rate, setting
from fvframe_mortgage.arrays import Array
from fvframe_mortgage.engine.pool import Pool
from fvframe_mortgage.gse.rate_card import read_rate_card


def standard_coverage(ltv: Array, term_quarters: Array) -> Array:
    """Return the coverage that Fannie Mae and Freddie Mac require, in percent

    It is less for a term of 20 years or less.
    """
    band = np.searchsorted([80, 85, 90, 95], ltv)
    return np.where(term_quarters > 80, np.array([0.0, 12, 25, 30, 35])[band], np.array([0.0, 6, 12, 25, 35])[band])


def with_coverage_for_lower_ltv(pool: Pool) -> Pool:
    """Give no more than the standard coverage to loans whose LTV a floor on down payments has lowered."""
    lowered = pool["base_ltv"] < pool["former_base_ltv"]
    at_most_standard = np.minimum(pool["mi_coverage"], standard_coverage(pool["ltv"], pool["term_quarters"]))
    return pool.with_columns(mi_coverage=np.where(lowered, at_most_standard, pool["mi_coverage"]))


@attrs.frozen
class Insurance:
    """A claim is the unpaid balance × the loan's coverage × (1 − the haircut)."""

    haircut: Rate = setting(
        "The share of claims that is rejected.", label="Share of claims rejected", default=0.0, minimum=0, maximum=1
    )
    coverage_limit: Rate = setting(
        "The most of a balance that a claim pays.", label="Coverage limit", default=1.0, above=0, maximum=1
    )
    rate_card: Path | None = setting(
        "Premiums for loans with no `mi_premium`. By default MGIC's of July 2018.",
        label="Rate card file",
        default=None,
        one_of="premium",
    )
    premium: Rate | None = setting(
        "One yearly premium for all such loans, in place of the rate card.",
        label="Annual premium",
        default=None,
        minimum=0,
        maximum=0.1,
        one_of="premium",
    )
    cancel_ltv: Rate = setting(
        "Premiums and cover end when the scheduled balance falls to this share of the original value.",
        label="LTV at which cover ends",
        default=0.78,
        minimum=0,
        maximum=1,
    )

    def written_on(self, pool: Pool, warn: Callable[[str], None]) -> Pool:
        """Return the pool with the policy's premium and coverage as each loan's contract."""
        insured = pool["mi_coverage"] > 0
        if not (insured & (pool["ltv"] > 100 * self.cancel_ltv)).any():
            raise InputError(
                "No loan is insured. Give loans with mi_coverage and an LTV over cancel_ltv.",
                key="insurance",
                code="no-loans-left",
            )
        premium = np.where(insured, pool["mi_premium"], 0)
        unpriced = np.isnan(premium)
        if self.premium is not None:
            premium[unpriced] = 100 * self.premium
        elif unpriced.any():
            premium[unpriced], off_card = read_rate_card(self.rate_card, warn).premiums(pool.take(unpriced))
            if off_card:
                warn(
                    Message(
                        f"{off_card:,} loans have an LTV above the rate card's, or a score below it or missing. "
                        "They pay its highest LTV's or lowest score's premium.",
                        "loans-off-rate-card",
                        key="cash_flows.insurance.rate_card",
                    )
                )
        return pool.with_columns(
            annual_fee=premium,
            cover=np.minimum(pool["mi_share"], self.coverage_limit) * (1 - self.haircut),
            cancel_years=0,
            cancel_ltv=100 * self.cancel_ltv,
        )
