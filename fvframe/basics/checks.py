"""Checks on settings that are lists or tables."""

import itertools
from collections.abc import Mapping, Sequence

from fvframe.basics.errors import InputError

_ROUNDING = 0.00005  # of one share that is written to a hundredth of a percent


def check_shares(shares: Sequence[float] | Mapping[str, float]) -> None:
    """Refuse shares that do not sum to 100%. Three of 33.33% pass, so divide by their sum before using them."""
    total = sum(shares.values() if isinstance(shares, Mapping) else shares)
    if abs(total - 1) > _ROUNDING * max(len(shares), 2) + 1e-12:
        inherited = " An entry inherited through `extends` counts too." if isinstance(shares, Mapping) else ""
        raise InputError(
            f"The shares sum to {total * 100:.6g}%. Make them sum to 100%.{inherited}", code="shares-do-not-sum"
        )


def check_rising(values: Sequence[float], key: str | None = None) -> None:
    """Refuse values that repeat or fall."""
    if any(low >= high for low, high in itertools.pairwise(values)):
        raise InputError("The values do not rise. List them from the lowest up, each once.", key=key, code="not-rising")
