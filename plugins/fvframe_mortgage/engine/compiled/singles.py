"""Rolls forward loans that are like no other, and so share no work.

Every inner loop runs over a tile of loans with nearly the same LTV and note rate. On one path in one quarter, most
knots then lie wholly below the tile and fold into a straight line, or wholly above it and add nothing.
"""

from typing import Any, NamedTuple

import numba
import numpy as np
from numba.extending import intrinsic
from numpy.typing import NDArray

from fvframe_mortgage.arrays import QUARTERS, Array
from fvframe_mortgage.engine.compiled.arithmetic import (
    MARGIN,
    TO_BASE_2,
    compiled,
    exp2,
    exp2_polynomial,
    inlined,
    lines_of,
    outcomes_of,
)
from fvframe_mortgage.engine.factoring import NO_VARIABLE, TILE, Groups, Shared
from fvframe_mortgage.engine.lines import DEFAULT, LINE_COUNT, PREPAYMENT, SEVERITY, Amounts, ByEquation, Lines, Loans

# Rows of the scratch array, as in `groups`. Each variable adds two at the end: its offset and its scale.
_ROW = TILE + 8
_DEFAULT_SUM, _PREPAYMENT_SUM, _SEVERITY_SUM = (equation * _ROW for equation in (DEFAULT, PREPAYMENT, SEVERITY))
_OWN_DEFAULT, _OWN_PREPAYMENT, _OWN_SEVERITY, _OFFSET_UNINSURED, _INSURED_ABOVE = (row * _ROW for row in range(3, 8))
_OPENING, _CLOSING, _INTEREST, _FEE, _COVER, _VARIABLES = (row * _ROW for row in range(8, 14))
_NEAR = 0.14
"""Within this of zero, a shorter polynomial gives 2^x as closely as `exp2` does."""
_C0, _C1, _C2, _C3, _C4, _C5 = exp2_polynomial(5, _NEAR)


class Knots(NamedTuple):
    """This holds all hinges and steps, by variable and then rising

    Variable v has those from `ends[v]` up to `ends[v + 1]`.
    """

    at: Array
    is_step: NDArray[np.bool_]
    sizes: Array
    """By (knot, equation)."""
    ends: NDArray[np.intp]


class Insurance(NamedTuple):
    """This holds the arrays of `Shared` and `Groups` that say when a new loan needs private insurance."""

    variable: int
    z_insured: Array
    price_inverse: Array
    insured_above: Array


def _add_signature(_typing: Any, _a: Any, _b: Any) -> Any:
    def build(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.fadd(*arguments, flags=("reassoc", "contract", "nsz"))

    return numba.float64(numba.float64, numba.float64), build


_add: Any = intrinsic(_add_signature)
"""A sum that the compiler may split over a vector. Allowing that everywhere would undo the rounding in `exp2`."""


@inlined
def _add_each(a: Lines, b: Lines) -> Any:
    return Lines(
        _add(a.balance, b.balance),
        _add(a.defaulted, b.defaulted),
        _add(a.prepaid, b.prepaid),
        _add(a.loss, b.loss),
        _add(a.interest, b.interest),
        _add(a.fees, b.fees),
        _add(a.covered, b.covered),
        _add(a.defaults, b.defaults),
        _add(a.prepayments, b.prepayments),
    )


@inlined
def _plus(totals: ByEquation, sizes: ByEquation, x: float) -> Any:
    return ByEquation(
        totals.default + sizes.default * x,
        totals.prepayment + sizes.prepayment * x,
        totals.severity + sizes.severity * x,
    )


@inlined
def _widened(reach: ByEquation, sizes: ByEquation, x: float) -> Any:
    return _plus(reach, ByEquation(abs(sizes.default), abs(sizes.prepayment), abs(sizes.severity)), x)


@inlined
def _covariate(work: Any, at: int, of_path: float) -> Any:
    return work[np.uint64(at)] + work[np.uint64(at + _ROW)] * of_path


@inlined
def _add_to_sums(work: Any, i: int, sizes: ByEquation, x: float) -> None:
    work[_DEFAULT_SUM + i] += sizes.default * x
    work[_PREPAYMENT_SUM + i] += sizes.prepayment * x
    work[_SEVERITY_SUM + i] += sizes.severity * x


@inlined
def _times_near_exp2(factor: float, x: float) -> Any:
    high = factor * _C3 + x * (factor * _C4 + x * (factor * _C5))
    return factor * _C0 + x * (factor * _C1 + x * (factor * _C2 + x * high))


@inlined
def _aligned(size: int) -> Any:
    """Return zeros that start on a cache line, so that no vector straddles two."""
    room = np.zeros(size + 8)
    start = -(np.int64(room.ctypes.data) // 8) % 8
    return room[start : start + size]


@compiled
def _roll_tile(
    first: int,
    loans: Loans,
    offset: Array,
    scale: Array,
    amounts: Amounts,
    base: Array,
    z: Array,
    knots: Knots,
    insurance: Insurance,
    term: int,
    totals: Array,
) -> None:
    """Add the loans from `first` on to `totals`, which is by (quarter, path, line). Spare lanes have no balance."""
    knot_at, knot_is_step, knot_sizes, ends = knots
    switched, z_insured, price_inverse, insured_above = insurance
    count, paths = min(TILE, len(loans.balance) - first), base.shape[2]
    tile, zeros = slice(first, first + count), ByEquation(0.0, 0.0, 0.0)
    work = _aligned(_VARIABLES + 2 * len(z) * _ROW)
    alive = _aligned(paths * TILE).reshape(paths, TILE)
    lowest_offset, highest_offset = np.empty(len(z)), np.empty(len(z))
    lowest_scale, highest_scale = np.empty(len(z)), np.empty(len(z))
    for i in range(count):
        alive[:, i] = loans.balance[first + i]
        work[_OWN_DEFAULT + i] = loans.default_odds[first + i]
        work[_OWN_PREPAYMENT + i] = loans.prepayment_odds[first + i]
        work[_OWN_SEVERITY + i] = loans.severity[first + i]

    for t in range(term):
        for item in range(len(amounts)):
            scheduled = amounts[item]
            for i in range(count):
                work[_OPENING + item * _ROW + i] = scheduled[t, first + i]
        for v in range(len(z)):
            offsets, scales = offset[v, t, tile], scale[v, t, tile]
            lowest_offset[v], highest_offset[v] = offsets.min(), offsets.max()
            lowest_scale[v], highest_scale[v] = scales.min(), scales.max()
            for i in range(count):
                work[_VARIABLES + 2 * v * _ROW + i], work[_VARIABLES + (2 * v + 1) * _ROW + i] = offsets[i], scales[i]
        none_insured = all_insured = 0.0
        if switched != NO_VARIABLE:
            none_insured, all_insured = insured_above[t, tile].min(), insured_above[t, tile].max()
            for i in range(count):
                work[_OFFSET_UNINSURED + i] = offset[switched, t, first + i]
                work[_INSURED_ABOVE + i] = insured_above[t, first + i]

        for p in range(paths):
            # By equation: what all loans add, and the middle and the half-width of what each adds in `work`.
            level = ByEquation(base[DEFAULT, t, p], base[PREPAYMENT, t, p], base[SEVERITY, t, p])
            middle, reach = zeros, zeros
            for v in range(len(z)):
                of_path, row = z[v, t, p], _VARIABLES + 2 * v * _ROW
                other, some_insured = of_path, v == switched and none_insured < price_inverse[t, p] <= all_insured
                if some_insured:  # those loans take the difference in z into their offsets, for this path
                    other, inverse, start = z_insured[t, p], price_inverse[t, p], np.uint64(row)
                    for i in range(TILE):
                        more = work[start + np.uint64(_ROW + i)] * (other - of_path)
                        more = more if inverse > work[_INSURED_ABOVE + i] else 0.0
                        work[start + np.uint64(i)] = work[_OFFSET_UNINSURED + i] + more
                elif v == switched and price_inverse[t, p] > all_insured:
                    of_path = other = z_insured[t, p]
                least, most = lowest_scale[v], highest_scale[v]
                low = lowest_offset[v] + min(least * of_path, most * of_path, least * other, most * other) - MARGIN
                high = highest_offset[v] + max(least * of_path, most * of_path, least * other, most * other) + MARGIN
                slopes = zeros
                for k in range(np.uint64(ends[v]), np.uint64(ends[v + 1])):
                    knot, is_step = knot_at[k], knot_is_step[k]
                    if knot > high:
                        break
                    sizes = ByEquation(knot_sizes[k, DEFAULT], knot_sizes[k, PREPAYMENT], knot_sizes[k, SEVERITY])
                    if knot < low and is_step:
                        level = _plus(level, sizes, 1.0)
                    elif knot < low:
                        level, slopes = _plus(level, sizes, -knot), _plus(slopes, sizes, 1.0)
                    else:
                        half = 0.5 if is_step else (high - knot) / 2
                        middle, reach = _plus(middle, sizes, half), _widened(reach, sizes, half)
                        for i in range(TILE):
                            x = _covariate(work, row + i, of_path)
                            _add_to_sums(work, i, sizes, (1.0 if x > knot else 0.0) if is_step else max(x - knot, 0.0))
                middle, reach = _plus(middle, slopes, (low + high) / 2), _widened(reach, slopes, (high - low) / 2)
                if slopes.default or slopes.severity:
                    for i in range(TILE):
                        _add_to_sums(work, i, slopes, _covariate(work, row + i, of_path))
                elif slopes.prepayment:  # interest rates move prepayment alone
                    for i in range(TILE):
                        work[_PREPAYMENT_SUM + i] += slopes.prepayment * _covariate(work, row + i, of_path)
                if some_insured:
                    for i in range(TILE):
                        work[np.uint64(row + i)] = work[_OFFSET_UNINSURED + i]

            for equation in range(SEVERITY):  # the two log-odds come before it
                sums, common, center = np.uint64(equation * _ROW), level[equation], middle[equation]
                if reach[equation] > _NEAR:
                    for at in range(sums, sums + np.uint64(TILE)):
                        work[at] = exp2(common + work[at])
                else:
                    odds = exp2(common + center)
                    for at in range(sums, sums + np.uint64(TILE)):
                        work[at] = _times_near_exp2(odds, work[at] - center)
            lines = Lines(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
            for i in range(TILE):
                outcomes = outcomes_of(
                    alive[p, i],
                    work[_OWN_DEFAULT + i] * work[_DEFAULT_SUM + i],
                    work[_OWN_PREPAYMENT + i] * work[_PREPAYMENT_SUM + i],
                    work[_OWN_SEVERITY + i] + work[_SEVERITY_SUM + i] + level.severity,
                )
                alive[p, i] = outcomes.staying
                work[_DEFAULT_SUM + i] = work[_PREPAYMENT_SUM + i] = work[_SEVERITY_SUM + i] = 0.0
                own = Amounts(
                    work[_OPENING + i], work[_CLOSING + i], work[_INTEREST + i], work[_FEE + i], work[_COVER + i]
                )
                lines = _add_each(lines, lines_of(outcomes, own))
            for line in range(LINE_COUNT):
                totals[t, p, line] += lines[line]


def _knots_of(shared: Shared) -> Knots:
    def joined(arrays: list[Any]) -> Array:
        return np.concatenate([np.zeros(0), *map(np.ravel, arrays)])

    at = joined([pieces.knots for pieces in shared.pieces])
    variable = joined([np.full(len(pieces.knots), pieces.variable) for pieces in shared.pieces])
    is_step = joined([np.full(len(pieces.knots), pieces.is_step) for pieces in shared.pieces]) > 0
    sizes = joined([pieces.sizes for pieces in shared.pieces]).reshape(-1, len(TO_BASE_2)) * TO_BASE_2
    order = np.lexsort((at, variable))
    ends = np.searchsorted(variable[order], np.arange(len(shared.variables) + 1))
    return Knots(at[order], is_step[order], sizes[order], ends)


def roll_forward(singles: Groups, shared: Shared) -> Array:
    """Return totals by (line, path, quarter), in the order of `Lines`. Each group must be one loan."""
    insurance = Insurance(shared.insured_variable, shared.z_insured, shared.price_inverse, singles.insured_above)
    of_loans = (singles.loans, singles.offset, singles.scale, singles.amounts)
    base, knots = shared.base * TO_BASE_2[:, None, None], _knots_of(shared)
    totals = np.zeros((QUARTERS, base.shape[2], LINE_COUNT))
    for first in range(0, singles.count, TILE):
        _roll_tile(first, *of_loans, base, shared.z, knots, insurance, shared.term, totals)
    return totals.T
