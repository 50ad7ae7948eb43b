"""How the loss on a defaulted loan is divided between the government and the lender.

Losses are shares of what the borrower owed. With a dispersion they follow a beta distribution around their mean.
"""

import math
from typing import Self

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fvframe.basics.messages import Message
from fvframe.market.curves import Array

_FIRST, _SECOND = 2, 3
_EDGE = 1e-9  # keeps both shapes of the beta distribution above zero
_LEAST_DISPERSION = 1e-3  # below it the continued fraction needs thousands of terms
_log_gamma = np.vectorize(math.lgamma, otypes=[np.float64])


def position_code(position: str | None) -> Array:
    """Return a guarantee's position as a number, so that each loan of a table can have its own."""
    return np.array([(None, "pro-rata", "first-loss", "second-loss").index(position)], dtype=np.float64)


@attrs.frozen(eq=False)
class Cover:
    """This is a guarantee as its spec describes it. Each array has one entry, or one for each loan."""

    share: Array
    position: Array
    mean_loss: Array
    dispersion: Array

    @classmethod
    def whole(cls, loans: int) -> Self:
        """Return a full guarantee of so many loans."""
        return cls(np.ones(loans), np.zeros(loans), np.ones(loans), np.zeros(loans))

    def instead(self, share: float, position: str) -> Self:
        """Return another guarantee of the same loans. If this one states no position, that one has none either."""
        return attrs.evolve(self, share=np.full(1, share), position=(self.position > 0) * position_code(position))

    def share_of_losses(self) -> Array:
        """Return the government's share of the expected loss. If none is expected, it is the share of a tiny loss."""
        mean = np.clip(self.mean_loss, 1e-6, 1)
        layer = np.clip(government_loss(mean, self.share, self.position, self.dispersion) / mean, 0, 1)
        return np.where((self.position >= _FIRST) & (self.share < 1), layer, self.share)

    def share_has_no_effect(self) -> Message | None:
        """Return a warning if, when every loan loses the mean, a small change in the share would change no loss."""
        for position, first_layer, effect in (
            (_FIRST, self.share, "a larger guarantee_share adds no loss"),
            (_SECOND, 1 - self.share, "the government bears no loss"),
        ):
            if ((self.position == position) & (self.mean_loss <= first_layer) & (self.share < 1)).any():
                return Message(
                    f"Every defaulted loan is taken to lose the mean, which lies within the first loss, so {effect}. "
                    'Give loss_dispersion, such as "50%", to value the guarantee over a spread of losses.',
                    "losses-within-first-layer",
                    key="cash_flows.loss_dispersion",
                )
        return None


def government_loss(mean: Array, share: ArrayLike, position: Array, dispersion: ArrayLike) -> Array:
    """Return the government's expected loss on a defaulted loan. A recovery beyond the debt is shared pro rata."""
    share = np.asarray(share)
    if position.max() < _FIRST:
        return np.asarray(share * mean)
    loss, gain = np.maximum(mean, 0), share * np.minimum(mean, 0)
    first = loss_up_to(np.where(position == _FIRST, share, 1 - share), loss, dispersion)
    layer = np.where(position == _FIRST, first, loss - first)
    return np.asarray(np.where(position < _FIRST, share * mean, layer + gain))


def loss_up_to(limit: Array, mean: Array, dispersion: ArrayLike) -> Array:
    """Return the mean of min(loss, limit). The loss has the standard deviation dispersion × √(mean × (1 − mean))."""
    certain = np.minimum(mean, limit)
    if not np.any(dispersion):
        return np.asarray(certain)
    x, m = np.clip(limit, _EDGE, 1 - _EDGE), np.clip(mean, _EDGE, 1 - _EDGE)
    concentration = np.maximum(np.maximum(dispersion, _LEAST_DISPERSION) ** -2.0 - 1, _EDGE)
    below, kernel = _beta_distribution(x, m * concentration, (1 - m) * concentration)
    spread = np.clip(x + (m - x) * below - kernel / concentration, mean * limit, certain)
    return np.where(np.asarray(dispersion) > 0, spread, certain)


def _beta_distribution(x: Array, a: Array, b: Array) -> tuple[Array, Array]:
    """Return the chance of a value below x, and xᵃ(1 − x)ᵇ / B(a, b). SciPy has the first, but is slow to import."""
    kernel = np.exp(a * np.log(x) + b * np.log1p(-x) + _log_gamma(a + b) - _log_gamma(a) - _log_gamma(b))
    # The fraction converges quickly below the mean, so above it the distribution is mirrored.
    mirrored = x > (a + 1) / (a + b + 2)
    x, a, b = np.where(mirrored, 1 - x, x), np.where(mirrored, b, a), np.where(mirrored, a, b)
    tail = kernel / (a * _continued_fraction(x, a, b))
    return np.where(mirrored, 1 - tail, tail), kernel


def _continued_fraction(x: Array, a: Array, b: Array) -> Array:
    """Return 1 + d₁/(1 + d₂/(1 + …)) for the incomplete beta function, by Lentz's method."""
    value, upper, lower = np.ones(x.shape), np.ones(x.shape), np.zeros(x.shape)
    for step in range(1, 5000):
        n = step // 2
        term = x * (-(a + n) * (a + b + n) if step % 2 else n * (b - n)) / ((a + (step - 1)) * (a + step))
        upper, lower = 1 + term / upper, 1 / (1 + term * lower)
        value *= upper * lower
        if step % 2 and np.abs(upper * lower - 1).max() < 1e-14:
            break
    return value
