"""The equations as the papers write them, in plain NumPy. The fast kernels are tested against this.

Arrays have the axes (loan, path, quarter).
"""

from collections.abc import Callable
from typing import get_args

import numpy as np

from fvframe_mortgage.arrays import QUARTERS, Array
from fvframe_mortgage.engine.coefficients import Equations, JointVariable, LoanVariable, Term
from fvframe_mortgage.engine.economy import INSURED_ABOVE_LTV, Economy, by_age
from fvframe_mortgage.engine.lines import Lines
from fvframe_mortgage.engine.pool import AGES, Pool, monthly_payment, months_left

LARGEST_LOG_ODDS = 600.0
"""Odds of e^600 are certainty, and still finite."""
_CELLS = 250_000


def roll_forward(pool: Pool, equations: Equations, economy: Economy) -> Array:
    """Return the pool's totals by (line, path, quarter), in the order of `Lines`."""
    step = max(1, _CELLS // (economy.paths * QUARTERS))
    parts = (pool.take(slice(start, start + step)) for start in range(0, len(pool), step))
    return np.asarray(sum(_totals(part, equations, economy) for part in parts))


def _totals(pool: Pool, equations: Equations, economy: Economy) -> Array:
    schedule = pool.scheduled_balance()
    in_force = pool.in_force(schedule[:, :-1])[:, None, :]
    opening, closing = schedule[:, None, :-1], schedule[:, None, 1:]
    default, prepay, severity = probabilities(pool, equations, economy)

    staying = _of_loan(pool["balance"]) * np.cumprod(1 - default - prepay, axis=2)
    starting = np.concatenate([_of_loan(pool["balance"]) * np.ones_like(staying[..., :1]), staying[..., :-1]], axis=2)
    defaulting, prepaying = starting * default, starting * prepay
    lines = Lines(
        balance=staying * closing,
        defaulted=defaulting * opening,
        prepaid=prepaying * closing,
        loss=defaulting * opening * severity,
        interest=starting * opening * _of_loan(pool["note_rate"]) / 400,
        fees=(starting - defaulting) * opening * in_force * _of_loan(pool["annual_fee"]) / 400,
        covered=defaulting * opening * in_force * _of_loan(pool["cover"]),
        defaults=defaulting,
        prepayments=prepaying,
    )
    return np.array([line.sum(axis=0) for line in lines])


def probabilities(pool: Pool, equations: Equations, economy: Economy) -> tuple[Array, Array, Array]:
    """Return each quarter's chances of default and of prepayment, and the loss given default."""
    variables = economy.variables()
    for name in {term.variable for terms in equations.each for term in terms} & {*get_args(JointVariable)}:
        variables[name] = _JOINT[name](pool, economy)

    def total(terms: tuple[Term, ...]) -> Array:
        result = np.zeros((len(pool), economy.paths, QUARTERS))
        for term in terms:
            if term.variable in get_args(LoanVariable):
                result += _of_loan(equations.of_loans(term, pool[term.variable]))
            else:
                result += term(variables[term.variable])
        return result

    default, prepayment = multinomial_logit(
        np.minimum(total(equations.default) + by_age(economy.default_error), LARGEST_LOG_ODDS),
        np.minimum(total(equations.prepayment) + by_age(economy.prepayment_error), LARGEST_LOG_ODDS),
    )
    return default, prepayment, loss_given_default(total(equations.severity))


def multinomial_logit(default: Array, prepayment: Array) -> tuple[Array, Array]:
    """Turn log-odds into chances (the housing-finance paper, equations 2 and 3; the FHA paper, section 4.1)."""
    default_odds, prepayment_odds = np.exp(default), np.exp(prepayment)
    all_odds = 1 + default_odds + prepayment_odds
    return default_odds / all_odds, prepayment_odds / all_odds


def loss_given_default(sum_of_terms: Array) -> Array:
    """Keep the linear loss between 0 and 1 (the housing-finance paper, equation 4; the FHA paper, section 5)."""
    return np.clip(sum_of_terms, 0, 1)


def current_ltv(pool: Pool, economy: Economy) -> Array:
    """Return the scheduled balance over the home's indexed value, in percent (the FHA paper's CLTV, Table 5.1)."""
    return _of_loan(pool["ltv"]) * pool.scheduled_balance()[:, None, :-1] / by_age(economy.house_prices)


def rate_gap(pool: Pool, economy: Economy) -> Array:
    """Return the note rate less the market rate, in points (the housing-finance paper's mortgage premium, Table 4)."""
    return _of_loan(pool["note_rate"]) - 100 * by_age(economy.mortgage_rate)


def burnout(pool: Pool, economy: Economy) -> Array:
    """Return the rate gap of a year before, if it was positive (the housing-finance paper, Table 4)."""
    lagged = _of_loan(pool["note_rate"]) - 100 * by_age(economy.mortgage_rate, -4)
    return np.where(AGES > 4, np.maximum(lagged, 0), 0)


def negative_equity(pool: Pool, economy: Economy) -> Array:
    """Return the chance that a lognormal home value is below the balance (the FHA paper's PNEG, Table 4.1)."""
    from scipy.special import ndtr

    return np.asarray(ndtr(np.log(current_ltv(pool, economy) / 100) / np.sqrt(economy.dispersion * AGES)))


def refinance_savings(pool: Pool, economy: Economy) -> Array:
    """Return the percent of payments that a conventional refinance saves (the FHA paper's premium, Table 4.1).

    The old loan's payments include FHA's fees, and the new one's any private insurance.
    """
    paying = monthly_payment(pool.all_in_rate(pool.scheduled_balance()[:, :-1]), months_left(economy.term))[:, None, :]
    insurance = economy.private_insurance * (current_ltv(pool, economy) > INSURED_ABOVE_LTV)
    return 100 * (1 - monthly_payment(by_age(economy.mortgage_rate) + insurance, months_left(economy.term)) / paying)


def _of_loan(values: Array) -> Array:
    return values[:, None, None]


_JOINT: dict[str, Callable[[Pool, Economy], Array]] = {
    function.__name__: function for function in (current_ltv, rate_gap, burnout, negative_equity, refinance_savings)
}
