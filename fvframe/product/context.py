"""What a cash-flow model is given."""

import hashlib
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import attrs
import numpy as np

from fvframe.basics.messages import as_message
from fvframe.market.curves import Curve
from fvframe.market.economy import Economy
from fvframe.product.program import Program

Map = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]


@attrs.frozen(kw_only=True)
class Context:
    """A context holds everything outside its own settings that a model may depend on."""

    program: Program
    curve: Curve
    """Treasury rates as of the cohort's year, for discounting and for rates that follow them."""
    warn: Callable[[str], None]
    """Puts a warning on the result."""
    seed: int = 0
    """For `fvframe.random`."""
    paths: int | None = None
    """The number of paths that the user asked for; None leaves it to the model."""
    shift: Mapping[str, float] = attrs.field(factory=dict)
    """How a method has worsened the economy, by the names in the model's `shifts`. Empty for FCRA."""
    map: Map = map
    """Like the builtin, but may use other processes: for blocks of paths. What it is given must pickle."""
    economy: Economy | None = None
    """The economy that `discount.economy` names. Its projected Treasury rates include `rate_shift`."""
    rate_shift: float = 0.0
    """`discount.shift`. `curve` includes it, and a model adds it to any Treasury rates of its own."""
    years_ahead: float = 0.0
    """`discount.years_ahead`: how long after the curve's date the loans are made. Their rates are not known yet."""

    def note(self, message: str) -> None:
        """Put a routine note on the result. It asks nothing of the user, so a catalog's run does not print it."""
        self.warn(as_message(message, severity="note"))


def random(seed: int, stream: str, path: int = 0) -> "np.random.Generator":
    """Return a generator whose draws depend only on the seed, the stream's name and the path number."""
    name = int.from_bytes(hashlib.sha256(stream.encode()).digest()[:8])
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(name, path)))
