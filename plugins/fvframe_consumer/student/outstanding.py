"""Draws the borrowers of outstanding loans, who are partway through repayment."""

import math

import attrs
import numpy as np

import fvframe
from fvframe import InputError, toolkit
from fvframe_consumer.student.borrowers import Borrowers, assign_plans, correlated, draw_families, draw_months
from fvframe_consumer.student.draws import Draws, draws_for, normal_quantiles
from fvframe_consumer.student.in_force import InForce
from fvframe_consumer.student.plans import Array
from fvframe_consumer.student.portfolio import DebtBand, Portfolio

_STEEPEST = 30.0


@attrs.frozen(eq=False)
class InDefault:
    """These borrowers are already in default. Each stands for a share of the program's volume."""

    debt: Array
    weight: Array


def draw_outstanding(model: InForce, portfolio: Portfolio, seed: int) -> tuple[Borrowers, InDefault]:
    """Draw the borrowers who are not in default, and those who are."""
    assert model.income is not None
    draws = draws_for(seed, model.borrower_count)
    debt, weight = _debts(portfolio, draws)
    defaulted = weight * _chance_of_being_in_default(portfolio, debt, weight)
    weight = weight - defaulted

    debt_score = _normal_scores(debt, weight)
    income_score = correlated(debt_score, draws.income, model.debt_income_correlation)
    plan_names, plan = assign_plans(model, debt_score - income_score, draws)
    family_size, dependents = draw_families(model, draws.family_size, draws.married)

    status, progress, rate_draw = fvframe.random(seed, "student portfolio").random((3, len(debt)))
    in_school = status < portfolio.in_school_share
    in_forbearance = status > 1 - portfolio.forbearance_share
    school_months = draw_months(model.years_in_school, draws.years_in_school, draws.rounding) + model.grace_months
    forbearance_months = draw_months(portfolio.forbearance_years, draws.years_in_school, draws.rounding)
    borrowers = Borrowers(
        plan_names=plan_names,
        plan=plan,
        weight=weight,
        debt=debt,
        income=model.income * np.exp(model.income_dispersion * income_score),
        interest_rate=_interest_rates(model, portfolio, rate_draw, weight),
        family_size=family_size,
        dependents=dependents,
        months_to_repayment=np.select([in_school, in_forbearance], [school_months, forbearance_months], 0),
        public_service=draws.public_service < model.public_service_share,
        lasting_shock=draws.lasting_shock,
        sample=draws.sample,
        stratum=np.zeros(len(plan), dtype=np.int64),
        progress=np.where(in_school, 0.0, progress),
    )
    return borrowers, InDefault(debt, defaulted)


def _debts(portfolio: Portfolio, draws: Draws) -> tuple[Array, Array]:
    """Return each borrower's debt and share of volume. Every band has as many drawn borrowers as any other."""
    bands = portfolio.debt_bands
    if len(draws.debt) < 4 * len(bands):
        message = f"This is too few for {len(bands)} bands of debt. Give {4 * len(bands)} or more."
        raise InputError(message, key="borrower_count", code="too-low")
    debt, weight = np.zeros((2, len(draws.debt)))
    ends = [band.debt_from for band in bands[1:]] + [math.inf]
    for band, end, members in zip(bands, ends, np.array_split(np.argsort(draws.debt), len(bands)), strict=True):
        debt[members] = _spread_within(band, end, len(members))
        weight[members] = band.dollars / portfolio.dollars * debt[members] / debt[members].sum()
    return debt, weight


def _spread_within(band: DebtBand, end: float, count: int) -> Array:
    """Return so many debts within a band, with its mean. Their density rises or falls exponentially."""
    ranks = (np.arange(count) + 0.5) / count
    mean_excess = band.mean_debt - band.debt_from
    if end == math.inf:
        excess = -np.log1p(-ranks)
    else:

        def positions(slope: float) -> Array:
            if abs(slope) < 1e-9:
                return ranks
            return np.asarray(np.log1p(ranks * math.expm1(slope)) / slope)

        least, most = positions(-_STEEPEST).mean(), positions(_STEEPEST).mean()
        target = float(np.clip(mean_excess / (end - band.debt_from), least + 1e-9, most - 1e-9))
        slope = toolkit.root_between(lambda slope: positions(slope).mean() - target, -_STEEPEST, _STEEPEST, 1e-10)
        excess = positions(slope)
    return np.asarray(band.debt_from + excess * mean_excess / excess.mean())


def _chance_of_being_in_default(portfolio: Portfolio, debt: Array, weight: Array) -> Array:
    """Return a chance that is a logistic function of log debt, and that meets the dollars and borrowers in default."""
    if portfolio.in_default is None:
        return np.zeros(len(debt))
    target = np.array([portfolio.in_default.dollars, portfolio.in_default.borrowers]) / portfolio.dollars
    measures = np.array([weight, weight / debt]) / target[:, None]
    regressors = np.array([np.ones(len(debt)), np.log(debt / portfolio.in_default.mean_debt)])
    coefficients = np.array([math.log(target[0] / (1 - target[0])), 0.0])
    for _ in range(100):  # Newton's method, with short steps.
        chance = 1 / (1 + np.exp(-(coefficients[:, None] * regressors).sum(axis=0)))
        miss = (measures * chance).sum(axis=1) - 1
        if np.abs(miss).max() < 1e-11:
            return np.asarray(chance)
        slopes = (measures[:, None] * regressors * chance * (1 - chance)).sum(axis=2)
        coefficients -= np.linalg.lstsq(slopes, miss, rcond=None)[0].clip(-0.5, 0.5)
    raise InputError(
        f"No part of the `debt_bands` has so many dollars at a mean debt of ${portfolio.in_default.mean_debt:,.0f}. "
        "Check both figures.",
        key="portfolio.in_default",
        code="invalid-debt-band",
    )


def _normal_scores(debt: Array, weight: Array) -> Array:
    """Return the standard normal score of each debt's rank, counting by dollars."""
    order = np.argsort(debt)
    ranks = np.zeros(len(debt))
    ranks[order] = (np.cumsum(weight[order]) - weight[order] / 2) / weight.sum()
    return normal_quantiles(ranks)


def _interest_rates(model: InForce, portfolio: Portfolio, uniform: Array, weight: Array) -> Array:
    """Spread rates evenly about their mean, and then apply any floor and cap to each borrower's."""
    relative = 1 + portfolio.rate_dispersion * math.sqrt(12) * (uniform - 0.5)
    rates = model.interest_rate * relative / np.average(relative, weights=weight)
    return np.asarray(np.clip(rates, model.rate_floor, model.rate_cap))
