"""Rolls forward a pool whose loans differ in age or term. Loans alike in both form a vintage."""

from collections.abc import Callable, Iterator

import attrs
import numpy as np

import fvframe
from fvframe_mortgage.arrays import QUARTERS
from fvframe_mortgage.engine.coefficients import Coefficients
from fvframe_mortgage.engine.economy import Economy
from fvframe_mortgage.engine.performance import Kernel, Performance, chosen_kernel, perform
from fvframe_mortgage.engine.pool import Pool

EconomyOf = Callable[[int, int], Economy]
"""The paths as loans of some age and term see them. Both are in quarters."""


def vintages(pool: Pool) -> Iterator[tuple[int, int, np.ndarray]]:
    """Yield each vintage's age, term and rows."""
    keys = pool["age_quarters"] * (QUARTERS + 1) + pool["term_quarters"]
    for key in sorted(set(keys.tolist())):
        age, term = divmod(int(key), QUARTERS + 1)
        yield age, term, np.flatnonzero(keys == key)


def perform_by_vintage(
    pool: Pool, coefficients: Coefficients, economy_of: EconomyOf, context: fvframe.Context, kernel: Kernel
) -> Performance:
    """Return what becomes of a dollar outstanding today, by (path, quarter from today)."""
    today = economy_of(0, QUARTERS)
    kernel = chosen_kernel(kernel, len(pool) * today.paths * QUARTERS, context.warn)
    lines = {field.name: np.zeros((today.paths, QUARTERS + 1)) for field in attrs.fields(Performance)}
    for age, term, rows in vintages(pool):
        loans = pool.take(rows)
        share = loans["balance"].sum() / pool["balance"].sum()
        # The kernels start at origination. Nothing ends before today, so the loans only amortize to today's balances.
        lent = loans["balance"] / loans.scheduled_balance(np.array([age]))[:, 0] if age else loans["balance"]
        rolled = perform(loans.with_columns(balance=lent), coefficients, economy_of(age, term), context, kernel)
        for name, line in lines.items():
            per_dollar_today = 1 if name in ("defaults", "prepayments") else lent.sum() / loans["balance"].sum()
            line[:, 1 : term - age + 1] += share * per_dollar_today * getattr(rolled, name)[:, age + 1 : term + 1]
    lines["balance"][:, 0] = 1
    return Performance(**lines)
