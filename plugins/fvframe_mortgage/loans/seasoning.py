"""Loans that are not new, or not for 30 years."""

from collections.abc import Callable

import numpy as np

from fvframe import InputError, Message
from fvframe_mortgage.arrays import QUARTERS
from fvframe_mortgage.engine.pool import Pool


def with_ages_and_terms(pool: Pool, age_years: float, warn: Callable[[str], None]) -> Pool:
    """Round ages to the nearest quarter and terms to the nearest year. A term within a year of 30 counts as 30."""
    months = np.nan_to_num(pool["term_months"], nan=3 * QUARTERS)
    term = np.where(months >= 3 * QUARTERS - 12, QUARTERS, 4 * np.floor(months / 12 + 0.5))
    age = np.where(np.isnan(pool["age_months"]), round(4 * age_years), np.round(pool["age_months"] / 3))
    keep = np.nan_to_num(pool["age_months"], nan=12 * age_years) < months
    if matured := int((~keep).sum()):
        if matured == len(pool):
            raise InputError(
                "Every loan has reached the end of its term. Give a lower age.", key="age", code="no-loans-left"
            )
        warn(
            Message(
                f"{matured:,} loans or bins have reached the end of their term, and are left out.",
                "matured-loans-left-out",
                key="cash_flows.age",
            )
        )
        pool, term, age = pool.take(keep), term[keep], age[keep]
    if shorter := pool.mean(term < QUARTERS):
        warn(
            Message(
                f"Loans for less than 30 years are {shorter:.1%} of the balance. They are paid down over their own "
                "terms, but the coefficients for default, prepayment and loss were estimated on 30-year loans.",
                "short-term-mortgages",
                key="cash_flows.coefficients",
            )
        )
    if seasoned := pool.mean(age > 0):
        warn(
            Message(
                f"Seasoned loans are {seasoned:.1%} of the balance. They are taken as current, with their LTVs "
                "updated by national house prices, and the coefficients are those of 30-year loans at the same age.",
                "seasoned-mortgages",
                key="cash_flows.age",
            )
        )
    return pool.with_columns(term_quarters=term, age_quarters=np.minimum(age, term - 1))
