"""Each borrower's income in each year of repayment."""

import functools

import numpy as np

import fvframe
from fvframe_consumer.student.draws import Integers
from fvframe_consumer.student.plans import MOST_YEARS, Array
from fvframe_consumer.student.settings import StudentSettings

BLOCK = 1024
"""The number of borrowers to a stream of draws. It is fixed, so that draws do not depend on how work is divided."""

# An early shock lasts through more years of repayment than a late one. This is that pattern, with a length of 1.
_LASTING = np.arange(20, 0, -1) / np.linalg.norm(np.arange(20, 0, -1))
_LASTING_SO_FAR = np.cumsum(np.pad(_LASTING, (1, MOST_YEARS - len(_LASTING) - 1)))


def income_paths(model: StudentSettings, seed: int, places: Integers, lasting_shock: Array, years: int) -> Array:
    """Return income over starting income, before general wage growth, by (year, borrower).

    `places` are the borrowers' places in the pool, which decide their draws. Shocks leave the mean unchanged.
    """
    blocks = range(places.min() // BLOCK, places.max() // BLOCK + 1)
    columns = places - blocks[0] * BLOCK
    walks, work_draws = (
        np.hstack([part[:years] for part in parts]).take(columns, axis=1)
        for parts in zip(*(_draws(seed, block) for block in blocks), strict=True)
    )
    elapsed = np.arange(years)[:, None]
    shocks_so_far = walks + _LASTING_SO_FAR[:years, None] * lasting_shock
    career = np.log1p(model.career_growth) * np.minimum(elapsed, model.career_years)
    log_income = model.income_shock * shocks_so_far + (career - elapsed * model.income_shock**2 / 2)
    return np.asarray(np.exp(log_income) * (work_draws >= model.no_income_rate))


@functools.lru_cache(maxsize=16)  # Each entry takes 0.8 MB.
def _draws(seed: int, block: int) -> tuple[Array, Array]:
    """Return one block's summed shocks, and its uniform draws for years out of work, by (year, borrower).

    The lasting pattern is taken out of the shocks. `income_paths` puts an evenly spread draw in its place, which
    leaves the shocks independent and normal.
    """
    shocks = fvframe.random(seed, "student shocks", block).standard_normal((MOST_YEARS - 1, BLOCK))
    early = shocks[: len(_LASTING)]
    early -= _LASTING[:, None] * (_LASTING[:, None] * early).sum(axis=0)
    walks = np.vstack([np.zeros(BLOCK), shocks.cumsum(axis=0)])
    return walks, fvframe.random(seed, "student work", block).random((MOST_YEARS, BLOCK))
