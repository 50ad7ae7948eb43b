"""Rolls forward groups of like loans, which share the work of the splines and of `exp`.

Every inner loop runs over `LANES` paths, which the compiler turns into vector instructions. No sum runs across
paths, so a path's result does not depend on its neighbors.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fvframe_mortgage.arrays import QUARTERS, Array
from fvframe_mortgage.engine.compiled.arithmetic import (
    MARGIN,
    TO_BASE_2,
    compiled,
    exp2,
    inlined,
    lines_of,
    outcomes_of,
)
from fvframe_mortgage.engine.factoring import NO_VARIABLE, TILE, Groups, Shared
from fvframe_mortgage.engine.lines import (
    DEFAULT,
    EQUATION_COUNT,
    LINE_COUNT,
    OUTCOME_COUNT,
    PREPAYMENT,
    SEVERITY,
    Amounts,
    Loans,
    Outcomes,
)

LANES = 128
_BATCH = 4
_ALL_EQUATIONS = -1

# Rows of the scratch array. One array with fixed offsets lets the compiler see that rows do not overlap.
_DEFAULT_SUM, _PREPAYMENT_SUM, _SEVERITY_SUM = (equation * LANES for equation in (DEFAULT, PREPAYMENT, SEVERITY))
_DEFAULT_BASE, _PREPAYMENT_BASE, _SEVERITY_BASE, _DEFAULT_ODDS, _PREPAYMENT_ODDS = (row * LANES for row in range(3, 8))
_BOTH_ODDS = 2 * LANES
_ROW = LANES + 8
"""Rows that lie a multiple of 4 KB apart would stall each other's loads."""
_STAYING, _DEFAULTING, _PREPAYING, _LOST, _TOTALS = (8 * LANES + 8 + row * _ROW for row in range(OUTCOME_COUNT + 1))


class Batches(NamedTuple):
    """This holds hinges or steps in batches of four. Each array is by batch."""

    variable: NDArray[np.int64]
    is_step: NDArray[np.int64]
    equation: NDArray[np.int64]
    """The one that they enter, or `_ALL_EQUATIONS`."""
    knots: Array
    sizes: Array
    """By (batch, equation, knot)."""


class Insurance(NamedTuple):
    """This holds the arrays of `Shared` and `Groups` that say when a new loan needs private insurance."""

    variable: int
    z_uninsured: Array
    z_insured: Array
    price_inverse: Array
    insured_above: Array


@inlined
def _hinges(x: float, knots: Any) -> Any:
    a, b, c, d = knots
    return max(x - a, 0.0), max(x - b, 0.0), max(x - c, 0.0), max(x - d, 0.0)


@inlined
def _steps(x: float, knots: Any) -> Any:
    a, b, c, d = knots
    return 1.0 if x > a else 0.0, 1.0 if x > b else 0.0, 1.0 if x > c else 0.0, 1.0 if x > d else 0.0


@inlined
def _plus(total: float, sizes: Any, pieces: Any) -> Any:
    return total + sizes[0] * pieces[0] + sizes[1] * pieces[1] + sizes[2] * pieces[2] + sizes[3] * pieces[3]


@compiled
def _roll(
    starts: NDArray[np.int64],
    loans: Loans,
    offset: Array,
    scale: Array,
    amounts: Amounts,
    base: Array,
    z: Array,
    batches: Batches,
    insurance: Insurance,
    term: int,
) -> Array:
    """Return totals by (quarter, line × path). `base` is by (quarter, equation × path), and `z` is written over.

    It is one function, and its loops have no branch, because the compiler vectorizes no other form well.
    """
    balance, default_odds, prepayment_odds, severity = loans
    opening, closing, interest, fee, cover = amounts
    variable_of, is_step_of, equation_of, knots_of, sizes = batches
    switched, z_uninsured, z_insured, price_inverse, insured_above = insurance
    totals = np.zeros((QUARTERS, LINE_COUNT * LANES))
    alive = np.empty((TILE, LANES))
    work = np.empty(_TOTALS + LINE_COUNT * _ROW)
    lowest_z, highest_z = np.empty((len(z), QUARTERS)), np.empty((len(z), QUARTERS))
    for v in range(len(z)):
        for t in range(QUARTERS):
            lowest_z[v, t], highest_z[v, t] = z[v, t].min(), z_insured[t].max() if v == switched else z[v, t].max()

    first = 0
    while first < len(starts) - 1:
        last, tile_start = first, starts[first]
        while last < len(starts) - 1 and starts[last] < tile_start + TILE:
            last += 1
        for loan in range(tile_start, starts[last]):
            alive[loan - tile_start] = balance[loan]

        for t in range(term):
            for p in range(EQUATION_COUNT * LANES):
                work[_DEFAULT_SUM + p] = work[_DEFAULT_BASE + p] = base[t, p]
            work[_TOTALS:] = 0.0

            for g in range(first, last):
                if switched != NO_VARIABLE:
                    at_v, limit = np.uint64(switched), insured_above[t, g]
                    for p in range(LANES):
                        with_insurance, without = z_insured[t, p], z_uninsured[t, p]
                        z[at_v, t, p] = with_insurance if price_inverse[t, p] > limit else without

                for b in range(len(variable_of)):
                    v, is_step, equation = variable_of[b], is_step_of[b] == 1, equation_of[b]
                    shift, factor = offset[v, t, g], scale[v, t, g]
                    if shift + max(factor * lowest_z[v, t], factor * highest_z[v, t]) < knots_of[b, 0] - MARGIN:
                        continue  # no path reaches these knots
                    knots = knots_of[b, 0], knots_of[b, 1], knots_of[b, 2], knots_of[b, 3]
                    e, r, s = max(equation, DEFAULT), PREPAYMENT, SEVERITY
                    row = np.uint64(e * LANES)
                    in_first = sizes[b, e, 0], sizes[b, e, 1], sizes[b, e, 2], sizes[b, e, 3]
                    in_prepayment = sizes[b, r, 0], sizes[b, r, 1], sizes[b, r, 2], sizes[b, r, 3]
                    in_severity = sizes[b, s, 0], sizes[b, s, 1], sizes[b, s, 2], sizes[b, s, 3]
                    if equation != _ALL_EQUATIONS and is_step:
                        for p in range(LANES):
                            at = row + np.uint64(p)
                            work[at] = _plus(work[at], in_first, _steps(shift + factor * z[v, t, p], knots))
                    elif equation != _ALL_EQUATIONS:
                        for p in range(LANES):
                            at = row + np.uint64(p)
                            work[at] = _plus(work[at], in_first, _hinges(shift + factor * z[v, t, p], knots))
                    elif is_step:
                        for p in range(LANES):
                            pieces = _steps(shift + factor * z[v, t, p], knots)
                            work[_DEFAULT_SUM + p] = _plus(work[_DEFAULT_SUM + p], in_first, pieces)
                            work[_PREPAYMENT_SUM + p] = _plus(work[_PREPAYMENT_SUM + p], in_prepayment, pieces)
                            work[_SEVERITY_SUM + p] = _plus(work[_SEVERITY_SUM + p], in_severity, pieces)
                    else:
                        for p in range(LANES):
                            pieces = _hinges(shift + factor * z[v, t, p], knots)
                            work[_DEFAULT_SUM + p] = _plus(work[_DEFAULT_SUM + p], in_first, pieces)
                            work[_PREPAYMENT_SUM + p] = _plus(work[_PREPAYMENT_SUM + p], in_prepayment, pieces)
                            work[_SEVERITY_SUM + p] = _plus(work[_SEVERITY_SUM + p], in_severity, pieces)

                for p in range(_BOTH_ODDS):
                    work[_DEFAULT_ODDS + p] = exp2(work[_DEFAULT_SUM + p])
                    work[_DEFAULT_SUM + p] = work[_DEFAULT_BASE + p]

                scheduled = Amounts(opening[t, g], closing[t, g], interest[t, g], fee[t, g], cover[t, g])
                if starts[g + 1] == starts[g] + 1:  # a loan like no other goes straight to the totals
                    loan = starts[g]
                    slot = np.uint64(loan - tile_start)
                    own = Loans(balance[loan], default_odds[loan], prepayment_odds[loan], severity[loan])
                    for p in range(LANES):
                        outcomes = outcomes_of(
                            alive[slot, p],
                            own.default_odds * work[_DEFAULT_ODDS + p],
                            own.prepayment_odds * work[_PREPAYMENT_ODDS + p],
                            own.severity + work[_SEVERITY_SUM + p],
                        )
                        alive[slot, p], work[_SEVERITY_SUM + p] = outcomes.staying, work[_SEVERITY_BASE + p]
                        lines = lines_of(outcomes, scheduled)
                        for line in range(LINE_COUNT):
                            work[_TOTALS + line * _ROW + p] += lines[line]
                    continue

                for p in range(OUTCOME_COUNT * _ROW):
                    work[_STAYING + p] = 0.0
                for loan in range(starts[g], starts[g + 1]):
                    slot = np.uint64(loan - tile_start)
                    own = Loans(balance[loan], default_odds[loan], prepayment_odds[loan], severity[loan])
                    for p in range(LANES):
                        outcomes = outcomes_of(
                            alive[slot, p],
                            own.default_odds * work[_DEFAULT_ODDS + p],
                            own.prepayment_odds * work[_PREPAYMENT_ODDS + p],
                            own.severity + work[_SEVERITY_SUM + p],
                        )
                        alive[slot, p] = outcomes.staying
                        work[_STAYING + p] += outcomes.staying
                        work[_DEFAULTING + p] += outcomes.defaulting
                        work[_PREPAYING + p] += outcomes.prepaying
                        work[_LOST + p] += outcomes.lost
                for p in range(LANES):
                    work[_SEVERITY_SUM + p] = work[_SEVERITY_BASE + p]
                    of_group = Outcomes(
                        work[_STAYING + p], work[_DEFAULTING + p], work[_PREPAYING + p], work[_LOST + p]
                    )
                    lines = lines_of(of_group, scheduled)
                    for line in range(LINE_COUNT):
                        work[_TOTALS + line * _ROW + p] += lines[line]

            for line in range(LINE_COUNT):
                for p in range(LANES):
                    totals[t, line * LANES + p] += work[_TOTALS + line * _ROW + p]
        first = last
    return totals


def _batches_of(shared: Shared) -> Batches:
    runs = [(pieces, slice(i, i + _BATCH)) for pieces in shared.pieces for i in range(0, len(pieces.knots), _BATCH)]
    variable, is_step, equation = np.zeros((3, len(runs)), dtype=np.int64)
    knots, sizes = np.zeros((len(runs), _BATCH)), np.zeros((len(runs), EQUATION_COUNT, _BATCH))
    for b, (pieces, run) in enumerate(runs):
        count, used = len(pieces.knots[run]), np.flatnonzero(pieces.sizes[run].any(axis=0))
        variable[b], is_step[b] = pieces.variable, pieces.is_step
        equation[b] = used[0] if len(used) == 1 else _ALL_EQUATIONS
        knots[b, :count], sizes[b, :, :count] = pieces.knots[run], (pieces.sizes[run] * TO_BASE_2).T
    return Batches(variable, is_step, equation, knots, sizes)


def roll_forward(groups: Groups, shared: Shared) -> Array:
    """Return the groups' totals by (line, path, quarter), in the order of `Lines`."""
    paths, batches, switched = shared.base.shape[2], _batches_of(shared), shared.insured_variable
    totals = np.empty((LINE_COUNT, paths, QUARTERS))
    for start in range(0, paths, LANES):
        lanes = np.minimum(np.arange(start, start + LANES), paths - 1)  # spare lanes repeat the last path
        base, z, z_insured, price_inverse = (
            np.take(x, lanes, axis=-1) for x in (shared.base, shared.z, shared.z_insured, shared.price_inverse)
        )
        base = (base * TO_BASE_2[:, None, None]).transpose(1, 0, 2).reshape(QUARTERS, -1)
        z_uninsured = z_insured if switched == NO_VARIABLE else z[switched].copy()
        insurance = Insurance(switched, z_uninsured, z_insured, price_inverse, groups.insured_above)
        rolled = _roll(
            groups.starts,
            groups.loans,
            groups.offset,
            groups.scale,
            groups.amounts,
            base,
            z,
            batches,
            insurance,
            shared.term,
        )
        by_line = rolled.reshape(QUARTERS, LINE_COUNT, LANES).transpose(1, 2, 0)
        totals[:, start : start + LANES] = by_line[:, : paths - start]
    return totals
