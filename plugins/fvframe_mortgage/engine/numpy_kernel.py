"""The factored equations in NumPy, a few quarters at a time. For small pools, and where Numba is absent."""

import functools
import itertools
from collections.abc import Iterator

import numpy as np

from fvframe_mortgage.arrays import QUARTERS, Array
from fvframe_mortgage.engine.coefficients import Equations
from fvframe_mortgage.engine.factoring import Groups, Shared, group
from fvframe_mortgage.engine.lines import LINE_COUNT, OUTCOME_COUNT, SEVERITY, Amounts, ByEquation, Lines, Outcomes
from fvframe_mortgage.engine.pool import Pool
from fvframe_mortgage.engine.reference import LARGEST_LOG_ODDS

CHUNK = 256
"""Loans at a time: a quarter's arrays then stay in cache."""
_ROWS = 768
"""Loans times quarters in one step. A small pool takes many quarters at once, or NumPy's calls would be its cost."""
_SLAB = 64
"""Groups times quarters at a time, for the arrays that have a layer for each knot."""

# einsum, because a BLAS product may add in an order that depends on its threads.
_total = functools.partial(np.einsum, "qr,qrp->qp")


def steps(groups: Groups, shared: Shared) -> Iterator[tuple[slice, Outcomes]]:
    """Yield the outcomes by (quarter, loan, path), a few quarters at a time

    Each step writes over the last one's arrays.
    """
    loans, paths = groups.loans, shared.base.shape[2]
    group_of = np.repeat(np.arange(groups.count), groups.sizes)
    length = max(1, _ROWS // len(group_of))
    room = np.empty((OUTCOME_COUNT, length, len(group_of), paths))
    alive = np.repeat(loans.balance[:, None], paths, axis=1)
    for first in range(0, shared.term, length):
        quarters = slice(first, min(first + length, shared.term))
        staying, defaulting, prepaying, lost = outcomes = Outcomes(*room[:, : quarters.stop - first])
        of_groups = _shared_part(groups, shared, quarters)
        for part, of_loans in zip(of_groups, (defaulting, prepaying, lost), strict=True):
            np.take(part, group_of, axis=1, out=of_loans, mode="clip")
        defaulting *= loans.default_odds[:, None]
        prepaying *= loans.prepayment_odds[:, None]
        np.add(defaulting, prepaying, out=staying)
        staying += 1
        for all_odds in staying:
            all_odds[:] = np.divide(alive, all_odds, out=alive)
        defaulting *= staying
        prepaying *= staying
        lost += loans.severity[:, None]
        np.clip(lost, 0, 1, out=lost)
        lost *= defaulting
        yield quarters, outcomes


def _shared_part(groups: Groups, shared: Shared, quarters: slice) -> ByEquation:
    """Return the groups' two odds and their severity, by (quarter, group, path)."""
    total = np.repeat(shared.base[:, quarters, None, :], groups.count, axis=2)
    by_row = total.reshape(len(total), -1, total.shape[-1])
    for pieces in shared.pieces:
        at = (pieces.variable, quarters)
        z = shared.z[at][:, None]
        if pieces.variable == shared.insured_variable:
            needs_insurance = shared.price_inverse[quarters, None] > groups.insured_above[quarters, :, None]
            z = np.where(needs_insurance, shared.z_insured[quarters, None], z)
        x = (groups.offset[at][..., None] + groups.scale[at][..., None] * z).reshape(by_row.shape[1:])
        # Knots that no value reaches add nothing, and most loans never reach the last few.
        reached = np.searchsorted(pieces.knots, x.max())
        knots, sizes = pieces.knots[:reached, None, None], pieces.sizes[:reached]
        equations = np.flatnonzero(sizes.any(axis=0))
        for start in range(0, len(x), _SLAB):
            rows = slice(start, start + _SLAB)
            if pieces.is_step:
                beyond = (x[rows] > knots).astype(np.float64)
            else:
                beyond = x[rows] - knots
                np.clip(beyond, 0, np.inf, out=beyond)
            for equation in equations:
                by_row[equation, rows] += np.einsum("k,kgp->gp", sizes[:, equation], beyond)
    log_odds = total[:SEVERITY]
    np.exp(np.clip(log_odds, -np.inf, LARGEST_LOG_ODDS, out=log_odds), out=log_odds)
    return ByEquation(*total)


def roll_forward(pool: Pool, equations: Equations, shared: Shared, dispersion: float) -> Array:
    """Return the pool's totals by (line, path, quarter), in the order of `Lines`."""
    groups = group(pool, equations, shared, dispersion)
    # Adding up each group's loans first saves work only where groups are large.
    by_group = groups.sizes.mean() >= 4
    amounts = groups.amounts if by_group else [np.repeat(amount, groups.sizes, axis=1) for amount in groups.amounts]
    totals = np.zeros((LINE_COUNT, QUARTERS, shared.base.shape[2]))
    for quarters, outcomes in steps(groups, shared):
        if by_group:
            outcomes = Outcomes(*(_by_group(dollars, groups) for dollars in outcomes))
        totals[:, quarters] = _lines(outcomes, Amounts(*(amount[quarters] for amount in amounts)))
    return totals.transpose(0, 2, 1)


def _by_group(dollars: Array, groups: Groups) -> Array:
    totals = np.empty((len(dollars), groups.count, dollars.shape[2]))
    for index, (first, end) in enumerate(itertools.pairwise(groups.starts.tolist())):
        np.add.reduce(dollars[:, first:end], axis=1, out=totals[:, index])
    return totals


def _lines(outcomes: Outcomes, amounts: Amounts) -> Lines:
    paying = outcomes.staying + outcomes.prepaying
    return Lines(
        balance=_total(amounts.closing, outcomes.staying),
        defaulted=_total(amounts.opening, outcomes.defaulting),
        prepaid=_total(amounts.closing, outcomes.prepaying),
        loss=_total(amounts.opening, outcomes.lost),
        interest=_total(amounts.interest, paying) + _total(amounts.interest, outcomes.defaulting),
        fees=_total(amounts.fee, paying),
        covered=_total(amounts.cover, outcomes.defaulting),
        defaults=outcomes.defaulting.sum(axis=1),
        prepayments=outcomes.prepaying.sum(axis=1),
    )
