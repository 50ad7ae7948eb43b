"""What both compiled loops are made of.

Numba's cache watches only a loop's own file. After editing this one or `lines`, delete the `__pycache__` beside it.
"""

import math
from typing import Any

import numba
import numpy as np
from numba.extending import intrinsic

from fvframe_mortgage.engine.lines import Amounts, ByEquation, Lines, Outcomes
from fvframe_mortgage.engine.reference import LARGEST_LOG_ODDS

MARGIN = 1e-6
"""A knot this near a covariate's bounds counts as within them, so that rounding cannot skip it."""
_FLAGS = {"contract", "nnan", "ninf", "nsz"}
TO_BASE_2 = np.array(ByEquation(default=1 / math.log(2), prepayment=1 / math.log(2), severity=1))
"""By equation. The kernel keeps log-odds in base 2, which is cheaper to raise."""


def compiled(function: Any) -> Any:
    """Compile a function with Numba, and keep the result on disk where that is possible."""
    options: dict[str, Any] = {"nogil": True, "fastmath": _FLAGS, "error_model": "numpy"}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # no folder to keep the cache in
        return numba.njit(**options)(function)


def inlined(function: Any) -> Any:
    """Compile a function so that its code is placed inside each caller."""
    return numba.njit(inline="always", fastmath=_FLAGS, error_model="numpy")(function)


def exp2_polynomial(degree: int, reach: float) -> list[float]:
    """Return the coefficients, lowest first, of a polynomial that gives 2^x within `reach` of zero."""
    series = np.polynomial.Chebyshev.interpolate(np.exp2, degree, [-reach, reach])
    return [float(c) for c in series.convert(kind=np.polynomial.Polynomial).coef]


def _as_exponent_signature(_typing: Any, _biased: Any) -> Any:
    def build(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        integer = context.get_value_type(numba.int64)
        return builder.bitcast(builder.shl(builder.bitcast(arguments[0], integer), integer(52)), arguments[0].type)

    return numba.float64(numba.float64), build


_as_exponent: Any = intrinsic(_as_exponent_signature)
_ROUNDER = 2.0**52 + 1023
"""Adding it rounds to a whole number, and leaves that in the low bits with an exponent's bias."""
_LARGEST = LARGEST_LOG_ODDS / math.log(2)
_C0, _C1, _C2, _C3, _C4, _C5, _C6, _C7 = exp2_polynomial(7, 0.5)


@inlined
def exp2(x: float) -> Any:
    """Return 2^x to 1 part in 10^10. A call to the library's own function would stop the loop from being vectorized."""
    x = min(max(x, -_LARGEST), _LARGEST)
    biased = x + _ROUNDER
    r = x - (biased - _ROUNDER)
    r2 = r * r
    low, high = _C0 + _C1 * r + r2 * (_C2 + _C3 * r), _C4 + _C5 * r + r2 * (_C6 + _C7 * r)
    return (low + r2 * r2 * high) * _as_exponent(biased)


@inlined
def outcomes_of(alive: float, default_odds: float, prepayment_odds: float, severity: float) -> Any:
    """Apply the multinomial logit and the loss of `reference.probabilities` to the dollars still outstanding."""
    staying = alive / (1.0 + default_odds + prepayment_odds)
    defaulting = default_odds * staying
    return Outcomes(staying, defaulting, prepayment_odds * staying, defaulting * min(max(severity, 0.0), 1.0))


@inlined
def lines_of(outcomes: Outcomes, amounts: Amounts) -> Any:
    """Return a quarter's lines, from the loans' outcomes and their scheduled amounts."""
    paying = outcomes.staying + outcomes.prepaying
    return Lines(
        balance=amounts.closing * outcomes.staying,
        defaulted=amounts.opening * outcomes.defaulting,
        prepaid=amounts.closing * outcomes.prepaying,
        loss=amounts.opening * outcomes.lost,
        interest=amounts.interest * (paying + outcomes.defaulting),
        fees=amounts.fee * paying,
        covered=amounts.cover * outcomes.defaulting,
        defaults=outcomes.defaulting,
        prepayments=outcomes.prepaying,
    )
