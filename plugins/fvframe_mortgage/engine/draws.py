"""The standard normal draws behind simulated paths."""

import functools

import attrs
import numpy as np

import fvframe
from fvframe_mortgage.arrays import Array

REMEMBERED_PATHS, REMEMBERED_QUARTERS = 2_000, 240
"""Cohorts and scenarios share their draws, which are kept up to this size. It covers twenty years of cohorts."""


@attrs.frozen
class Draws:
    """These random draws come in pairs, and each odd path mirrors the one before

    A path depends only on the seed and its number.
    """

    seed: int
    paths: int

    @property
    def independent_sets(self) -> int | None:
        """This is None, because mirrored paths come in pairs and not in independent sets."""
        return None

    def normal(self, stream: str, shape: tuple[int, ...]) -> Array:
        """Return standard normal draws of this shape for each path. A longer first axis only adds draws at its end."""
        if self.paths > REMEMBERED_PATHS or shape[0] > REMEMBERED_QUARTERS:
            return _mirrored(self.seed, stream, self.paths, shape)
        return _remembered(self.seed, stream, self.paths, (REMEMBERED_QUARTERS, *shape[1:]))[:, : shape[0]].copy()


def _mirrored(seed: int, stream: str, paths: int, shape: tuple[int, ...]) -> Array:
    draws = np.empty((paths, *shape))
    for path in range(0, paths, 2):
        draws[path] = fvframe.random(seed, stream, path // 2).standard_normal(shape)
    draws[1::2] = -draws[: paths - 1 : 2]
    return draws


_remembered = functools.lru_cache(maxsize=8)(_mirrored)
