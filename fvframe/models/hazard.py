"""Each period's chance of default, from any of the three ways in which a spec gives defaults."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from fvframe.basics.errors import InputError
from fvframe.basics.messages import Message
from fvframe.market.curves import Array
from fvframe.models import loan


def hazard_from_cumulative(
    by_year: tuple[float, ...],
    timeline: loan.Timeline,
    per_year: int,
    prepayment: ArrayLike,
    warn: Callable[[str], None],
) -> Array:
    """Return the hazard at which these cumulative shares of the original borrowers default, while any are left."""
    since_start = (timeline.age + timeline.elapsed).astype(int)
    periods = since_start.max() + 1
    cumulative = np.interp(np.arange(1, periods + 1) / per_year, np.arange(len(by_year) + 1), (0.0, *by_year))
    share_not_prepaid = loan.not_prepaid(prepayment, periods)
    # Of those who would not have prepaid, `due` must default in each period, and `left` have not yet defaulted.
    due = np.diff(cumulative, prepend=0)
    due = np.where(due > 0, due / share_not_prepaid, 0)
    left = 1 - np.cumsum(due, axis=-1) + due
    hazard = np.where(due < left, due / left, due > 0)
    running = np.arange(periods) < timeline.age + timeline.left
    reached = np.ravel((loan.pool(hazard, share_not_prepaid).defaulting * running).sum(axis=-1))
    wanted = np.broadcast_to(np.ravel((cumulative * running).max(axis=-1)), reached.shape)
    if (short := reached < wanted - 1e-9).any():
        text = (
            f"Prepayment leaves too few borrowers to default: {reached[short][0]:.2%} do, not {wanted[short][0]:.2%}."
        )
        warn(Message(text, "too-few-left-to-default", key="cash_flows.cumulative_default"))
    return np.take_along_axis(np.atleast_2d(hazard), np.atleast_2d(since_start), axis=-1)


def hazard_from_lifetime(target: ArrayLike, shape: Array, at_stake: Array) -> Array:
    """Return the hazard at which lifetime defaults are `target`. While it is small, it is in proportion to `shape`.

    Lifetime defaults are the sum of `at_stake` times the share who have defaulted by each period's end.
    """
    target, most = np.broadcast_arrays(target, at_stake.sum(axis=-1, keepdims=True))
    if (beyond := target > most * (1 + 1e-9)).any():
        raise InputError(
            f"{target[beyond][0]:.2%} is more than the {most[beyond][0]:.2%} of volume that is lost if every borrower "
            "defaults at once. Lower it.",
            key="lifetime_default",
            code="defaults-out-of-reach",
        )
    elapsed = np.cumsum(shape, axis=-1)
    # Outside these bounds the chance of survival is 1 or 0 in floating point.
    low, high = np.log(1e-16 / elapsed[..., -1:]), np.log(40 / shape[..., :1])
    log_intensity = np.where(target < most, _log_intensity(target, elapsed, at_stake, low, high), high)
    return np.asarray(-np.expm1(-np.exp(log_intensity) * (target > 0) * shape))


def _log_intensity(target: Array, elapsed: Array, at_stake: Array, low: Array, high: Array) -> Array:
    """Solve for every loan at once by Newton's method. It works in logs, where the problem is nearly linear."""
    sought = (target > 0) & (target < at_stake.sum(axis=-1, keepdims=True))
    timed = at_stake * elapsed
    first_slope = timed.sum(axis=-1, keepdims=True)
    guess = np.fmin(np.fmax(np.log(target / first_slope), low), high)
    for _ in range(200):
        intensity = np.exp(guess)
        lost = np.expm1(-intensity * elapsed)
        lifetime = -_dot(lost, at_stake)
        miss = np.log(lifetime / target)
        sought = sought & (np.abs(miss) > 1e-14) & (high - low > 1e-13)
        if not sought.any():
            break
        low, high = np.where(miss < 0, guess, low), np.where(miss < 0, high, guess)
        step = guess - miss * lifetime / (intensity * (first_slope + _dot(lost, timed)))
        inside = (low <= step) & (step <= high)
        moved = np.where(sought, np.where(inside, step, (low + high) / 2), guess)
        # The error of Newton's method squares at each step, so after so small a one the next is not needed.
        sought, guess = sought & ~(inside & (np.abs(moved - guess) < 1e-7)), moved
        if not sought.any():
            break
    return np.asarray(guess)


def _dot(one: Array, other: Array) -> Array:
    return np.asarray(np.einsum("...t,...t->...", one, other)[..., None])
