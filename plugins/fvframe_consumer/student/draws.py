"""The random draws from which borrowers are made. They depend only on the seed and the number of borrowers."""

import functools
import math
import statistics

import attrs
import numpy as np
from numpy.typing import NDArray

import fvframe
from fvframe_consumer.student.plans import Array

Integers = NDArray[np.int64]
FEWEST_SAMPLES = 8
MOST_CACHED_BORROWERS = 16_384

# A lattice fills the unit cube more evenly than random points do. This generating vector is from a
# component-by-component search over 2^7 to 2^13 points; scipy.stats.qmc would take longer to import than a run.
_LATTICE = np.array([1, 721, 3937, 1293, 839, 2857, 1467, 4005, 2271, 925])
_BITS = 13


@attrs.frozen(eq=False)
class Draws:
    """Each array has one draw for each borrower. The first four are standard normal, and the next six uniform."""

    income: Array
    debt: Array
    plan_preference: Array
    lasting_shock: Array
    public_service: Array
    plan: Array
    family_size: Array
    years_in_school: Array
    rounding: Array
    married: Array
    sample: Integers
    """The borrowers are drawn as several independent samples, and this says which one each is in."""


def draws_for(seed: int, borrower_count: int) -> Draws:
    """Return the draws for at least so many borrowers."""
    if borrower_count <= MOST_CACHED_BORROWERS:
        return _cached_draws(seed, borrower_count)
    return _make_draws(seed, borrower_count)


def _make_draws(seed: int, borrower_count: int) -> Draws:
    samples = max(FEWEST_SAMPLES, math.ceil(borrower_count / 2**_BITS))
    sample_size = math.ceil(borrower_count / samples)
    points = _lattice_points(seed, samples, sample_size)
    points[:4] = normal_quantiles(points[:4])
    points.setflags(write=False)
    return Draws(*points, sample=np.repeat(np.arange(samples), sample_size))  # type: ignore[misc]


_cached_draws = functools.lru_cache(maxsize=4)(_make_draws)


def _lattice_points(seed: int, samples: int, sample_size: int) -> Array:
    """Return uniform draws by (variable, borrower). Each sample is the same lattice, moved by a random offset."""
    # In bit-reversed order, the first points of the lattice are spread evenly too.
    index = np.arange(sample_size)
    lattice = _LATTICE[:, None] * sum((index >> bit & 1) / 2 ** (bit + 1) for bit in range(_BITS))
    offsets = [fvframe.random(seed, "student borrowers", n).random((len(_LATTICE), 1)) for n in range(samples)]
    points = np.hstack([lattice + offset for offset in offsets])
    points -= np.floor(points)
    # Folding keeps them uniform, and joins the ends of the cube, which a lattice needs to do well.
    return np.asarray(np.abs(2 * points - 1).clip(1e-12, 1 - 1e-12))


def normal_quantiles(probabilities: Array | float) -> Array:
    """Return standard normal quantiles. The standard library gives them, as SciPy is slow to import."""
    inside = np.clip(probabilities, 1e-300, 1 - 2**-53)
    return np.reshape(list(map(statistics.NormalDist().inv_cdf, inside.ravel().tolist())), inside.shape)


def choose(shares: tuple[float, ...], uniform: Array) -> Integers:
    """Turn uniform draws into indexes, each of which comes up in proportion to its share."""
    return np.searchsorted(np.cumsum(shares)[:-1] / sum(shares), uniform, side="right").astype(np.int64)
