"""Defaults and recoveries. They are expected values, since a draw for each borrower would only add noise."""

import numpy as np

from fvframe import InputError, format_rate, toolkit
from fvframe_consumer.student.plans import Array
from fvframe_consumer.student.settings import StudentSettings


def timing(model: StudentSettings, months: int) -> Array:
    """Return the share of lifetime defaults that falls in each month of repayment."""
    shares = np.repeat(model.default_timing, 12) / (12 * sum(model.default_timing))
    return np.concatenate([shares, np.zeros(months)])[:months]


def lifetime_chances(probability: float, relative_risk: Array) -> Array:
    """Return the lifetime chance of default at each relative risk. Risk scales the hazard, so no chance passes 1."""
    return np.asarray(1 - (1 - probability) ** relative_risk)


def solve_probability(model: StudentSettings, scheduled: Array, relative_risk: Array) -> float:
    """Find the `default_probability` that gives `lifetime_default`. `scheduled` is payments by (group, month)."""
    target = model.lifetime_default or 0.0
    exposure = (scheduled * timing(model, scheduled.shape[1]).cumsum()).sum(axis=1)

    def default_rate(probability: float) -> float:
        return float((exposure * lifetime_chances(probability, relative_risk)).sum())

    if target > default_rate(1):
        raise InputError(
            f"{format_rate(target)} is out of reach: if every borrower at risk defaulted, {default_rate(1):.1%} of "
            "volume would go unpaid. Lower it, or give `default_probability`.",
            key="lifetime_default",
            code="default-rate-out-of-reach",
        )
    return toolkit.root_between(lambda probability: default_rate(probability) - target, 0.0, 1.0, 1e-15)


def lost_by_month_of_default(model: StudentSettings, at_risk: Array) -> Array:
    """Return all the payments that each month's defaults lose, since a borrower in default pays nothing more.

    `at_risk` is scheduled payments times the lifetime chance of default, by (group, month).
    """
    remaining = at_risk[:, ::-1].cumsum(axis=1)[:, ::-1]
    return np.asarray(remaining * timing(model, at_risk.shape[1]))


def collection_shares(model: StudentSettings, lag_months: int) -> Array:
    """Return the share of a defaulted dollar that is collected in each month from the default."""
    months = max(round(12 * model.recovery_years), 1)
    return np.concatenate([np.zeros(lag_months), np.full(months, model.recovery_rate / months)])
