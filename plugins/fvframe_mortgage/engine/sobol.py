"""Sobol points along the principal components of the paths.

Most of what moves a mortgage's value lies in a few broad shapes of the economy's path. Each path takes its size along
those from scrambled Sobol points, which cover them evenly, and keeps mirrored random draws for the rest. The components
are at right angles, so every path still has exactly the model's distribution.
"""

import functools
import math
from collections.abc import Callable, Mapping

import attrs
import numpy as np

import fvframe
from fvframe_mortgage.arrays import Array
from fvframe_mortgage.engine.draws import Draws

SETS = 4
"""Each is scrambled on its own, and their spread gives the standard error. More sets would each be less even."""
QUARTERS_COVERED = 96
_COMPONENTS = 32
_DATES = np.array([2, 4, 8, 12, 16, 20, 24, 32, 40, 48, 56, 68, 80, QUARTERS_COVERED])
"""The quarters at which paths are compared. With so few, the eigenvectors are found on one thread."""
_DISCOUNT = 0.1
"""This is about the yearly rate at which a pool runs off."""
_TIE = 1e-3
"""Components whose variances differ by less than this share are treated as tied."""
_BITS = 30
_WEIGHTS = {"house_prices": 1, "unemployment": 2, "ten_year": 15, "default_error": 0.2, "prepayment_error": 0.2}
"""Roughly how much a unit of each series moves a guarantee's value. They affect precision, and bias nothing."""

Shapes = Mapping[str, tuple[int, ...]]
"""By stream, the shape of one path's draws in the first `QUARTERS_COVERED`."""


@attrs.frozen(eq=False)
class Components:
    """These are orthonormal directions among the draws. Each stream has an array by (component, *its shape*)."""

    by_stream: Mapping[str, Array]


@attrs.frozen
class _Along(Draws):
    """Each path's draws are one of these directions."""

    directions: Components

    def normal(self, stream: str, shape: tuple[int, ...]) -> Array:
        """Return each path's direction as its draws."""
        draws = np.zeros((self.paths, *shape))
        if (given := self.directions.by_stream.get(stream)) is not None:
            draws[:, : given.shape[1]] = given[:, : shape[0]]
        return draws


def principal_components(shapes: Shapes, simulate: Callable[[Draws], Mapping[str, Array]]) -> Components:
    """Find the directions among the draws that move the weighted, discounted paths the most.

    `simulate` turns draws of these shapes into series by (path, quarter).
    """
    count = sum(map(math.prod, shapes.values()))
    one_at_a_time = Components(_split(np.vstack([np.eye(count), -np.eye(count)]), shapes))
    series = dict(simulate(_Along(0, 2 * count, one_at_a_time)))
    series["house_prices"] = np.cumsum(np.log1p(series["house_price_growth"]), axis=1)
    by_date = np.sqrt(np.diff(_DATES, prepend=0)) * np.exp(-_DISCOUNT * _DATES / 4)
    paths = np.hstack([weight * by_date * series[n][:, _DATES - 1] for n, weight in _WEIGHTS.items() if n in series])
    response = paths[:count] - paths[count:]
    # einsum, because a BLAS product may add in an order that depends on its threads.
    variances, vectors = np.linalg.eigh(np.einsum("di,dj->ij", response, response))
    kept = np.flatnonzero(variances > 1e-6 * variances[-1])[::-1]
    directions = np.einsum("di,ik->kd", response, vectors[:, kept] / np.sqrt(variances[kept]))
    return Components(_split(standard_orientation(directions, variances[kept])[:_COMPONENTS], shapes))


def standard_orientation(directions: Array, variances: Array) -> Array:
    """Orient components, given by (component, draw) in order of falling variance, alike on every processor.

    A solver may return either sign of a component, and any rotation of components whose variances tie. Its choice
    depends on rounding. So each set of tied components is turned to face the same fixed, arbitrary directions.
    """
    fixed = fvframe.random(0, "mortgage components").standard_normal(directions.shape)
    starts = 1 + np.flatnonzero(variances[1:] < (1 - _TIE) * variances[:-1])
    oriented = []
    for tied, targets in zip(np.split(directions, starts), np.split(fixed, starts), strict=True):
        rotation, triangle = np.linalg.qr(np.einsum("kd,jd->kj", tied, targets))
        oriented.append(np.einsum("kj,kd->jd", rotation * np.sign(np.diag(triangle)), tied))
    return np.vstack(oriented)


def _split(rows: Array, shapes: Shapes) -> dict[str, Array]:
    parts = np.split(rows, np.cumsum([math.prod(shape) for shape in shapes.values()])[:-1], axis=1)
    return {stream: part.reshape(-1, *shape) for (stream, shape), part in zip(shapes.items(), parts, strict=True)}


@attrs.frozen
class SobolDraws(Draws):
    """Path n belongs to set n modulo `SETS`. It depends only on the seed, its number and the components."""

    components: Components

    @property
    def independent_sets(self) -> int:
        """This is the number of sets that are scrambled independently."""
        return SETS

    def normal(self, stream: str, shape: tuple[int, ...]) -> Array:
        """Return standard normal draws for each path, with Sobol points along the components."""
        directions = self.components.by_stream.get(stream)
        draws = self.random(stream, shape)
        if directions is not None:
            covered = min(shape[0], directions.shape[1])
            draws[:, :covered] += np.einsum("pk,k...->p...", _corrections(self), directions[:, :covered])
        return draws

    def random(self, stream: str, shape: tuple[int, ...]) -> Array:
        """Return mirrored draws, with both of each pair in one set."""
        place, in_set = np.divmod(np.arange(self.paths), SETS)
        rows = 2 * (place // 2 * SETS + in_set) + place % 2
        return np.asarray(Draws(self.seed, int(rows.max()) + 1).normal(stream, shape)[rows])


@functools.lru_cache(maxsize=2)
def _corrections(draws: SobolDraws) -> Array:
    """Return the Sobol point less what the random draws already have along it, by (path, component)."""
    from scipy.special import ndtri

    along = sum(
        np.einsum(
            "pd,kd->pk",
            draws.random(stream, directions.shape[1:]).reshape(draws.paths, -1),
            directions.reshape(len(directions), -1),
        )
        for stream, directions in draws.components.by_stream.items()
    )
    points = np.empty_like(along)
    for first in range(min(SETS, draws.paths)):
        in_set = points[first::SETS]
        random = fvframe.random(draws.seed, "mortgage sobol", first)
        in_set[:] = scrambled_points(len(in_set), in_set.shape[1], random)
    return np.asarray(ndtri(points) - along)


def scrambled_points(count: int, dimensions: int, random: "np.random.Generator") -> Array:
    """Return Sobol points by (point, dimension), with Matoušek's linear scramble (1998) and a digital shift.

    SciPy can scramble them too, but how it takes a seed depends on its version.
    """
    from scipy.stats import qmc

    plain = qmc.Sobol(dimensions, scramble=False).random_base2(math.ceil(math.log2(count)))[:count]
    places = np.arange(_BITS - 1, -1, -1)
    digits = (plain * 2**_BITS).astype(np.int64)[:, :, None] >> places & 1
    mixing = np.tril(random.integers(2, size=(dimensions, _BITS, _BITS)), -1) + np.eye(_BITS, dtype=np.int64)
    shift = random.integers(2, size=(dimensions, _BITS))
    scrambled = (np.einsum("dij,pdj->pdi", mixing, digits) + shift) % 2
    return np.asarray(((scrambled << places).sum(axis=2) + 0.5) / 2**_BITS)  # the half keeps a point off 0
