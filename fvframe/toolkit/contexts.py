"""What a spec's model would be given, for a plugin's own functions."""

from collections.abc import Callable

from fvframe.product.context import Context
from fvframe.running import engine
from fvframe.specs.spec import Spec, load
from fvframe.specs.targets import Target


def context_of(
    spec: Spec | Target, *, seed: int = 0, paths: int | None = None, warn: Callable[[str], None] = lambda _: None
) -> Context:
    """Return the context in which a spec's model is projected, without projecting it."""
    return engine.context_of(load(spec), engine.Draws(seed, paths), warn)
