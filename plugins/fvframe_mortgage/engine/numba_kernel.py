"""The factored equations compiled by Numba: sends each loan to the loop that suits it."""

import numba
import numpy as np

from fvframe_mortgage.arrays import Array
from fvframe_mortgage.engine import factoring
from fvframe_mortgage.engine.coefficients import Equations
from fvframe_mortgage.engine.compiled import groups, singles
from fvframe_mortgage.engine.pool import Pool

CHUNK = 2048
"""Loans in one thread's task."""
FEWEST_SINGLES = 1024
"""With fewer in a chunk, each tile spans too many knots to gain from a loop of its own."""


def threads() -> int:
    """Return the number of threads: one for each core, unless NUMBA_NUM_THREADS says otherwise."""
    return int(numba.config.NUMBA_NUM_THREADS)  # type: ignore[attr-defined]


def roll_forward(pool: Pool, equations: Equations, shared: factoring.Shared, dispersion: float) -> Array:
    """Return totals by (line, path, quarter), in the order of `Lines`. The pool must be in `group_order`."""
    differs = np.append(factoring.differs_from_previous(pool), True)
    alone = differs[:-1] & differs[1:]
    alone &= alone.sum() >= FEWEST_SINGLES
    # A chunk's note rates are already close together.
    by_ltv = np.flatnonzero(alone)[np.argsort(pool["ltv"][alone], kind="stable")]
    return np.asarray(
        sum(
            loop.roll_forward(factoring.group(pool.take(rows), equations, shared, dispersion), shared)
            for loop, rows in ((groups, np.flatnonzero(~alone)), (singles, by_ltv))
            if len(rows)
        )
    )
