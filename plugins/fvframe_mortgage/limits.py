"""Sizes past which a mortgage model refuses before allocating. All are far above real use."""

from fvframe import InputError

LOANS = 5_000_000
PATHS = 50_000
"""Every line of cash flows is kept for every path: about 60 KB a path for the two estimates."""
DEFAULT_PATHS = 1_000


def checked_paths(asked: int | None, own: int) -> int:
    """Return the run's number of paths if it gives one, or else the spec's. Refuse a number over the limit."""
    paths = asked or own
    if paths > PATHS:
        raise InputError(
            f"Cannot run {paths:,} paths of a mortgage model. Give at most the limit of {PATHS:,}.", code="over-limit"
        )
    return paths
