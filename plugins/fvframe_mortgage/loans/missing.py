"""Says what stands in for the values that a pool lacks."""

from typing import get_args

import numpy as np

from fvframe import InputError
from fvframe_mortgage.engine.coefficients import EQUATIONS, Coefficients, LoanVariable
from fvframe_mortgage.engine.pool import Pool


def lacking(pool: Pool, name: str, stand_in: str) -> dict[str, str]:
    """Return a note on what stands in for a column, if any loan lacks it."""
    count = int(np.isnan(pool[name]).sum())
    return {name: f"{stand_in} ({'all' if count == len(pool) else f'{count:,}'} of {len(pool):,})"} if count else {}


def stand_ins(pool: Pool, coefficients: Coefficients) -> dict[str, str]:
    """Return what the equations use for each missing variable. Refuse a gap for which they have nothing."""
    used: dict[str, dict[str, None]] = {}
    for refinance in (False, True):
        equations, rows = coefficients.equations(refinance), pool["refinance"] == refinance
        for equation, terms in zip(EQUATIONS, equations.each, strict=True):
            for term in terms:
                name = term.variable
                if name not in get_args(LoanVariable) or not np.isnan(pool[name][rows]).any():
                    continue
                if term.missing is None and name not in (equations.assumed or {}):
                    raise InputError(
                        f"The {equation} equation needs {name}, which some loans lack. Give it for every loan, "
                        "or add it to `assumed` in the coefficient file.",
                        code="missing-value",
                    )
                value = "the equation's own term for a missing value"
                if term.missing is None:
                    value = f"{(equations.assumed or {})[name]:g}"
                    value += "" if name in (coefficients.all.assumed or {}) else _FOR[refinance]
                used.setdefault(name, {})[value] = None
    return {name: lacking(pool, name, ", ".join(values))[name] for name, values in used.items()}


_FOR = {False: " for a purchase", True: " for a refinance"}
