"""The arithmetic of a pool of like loans. An array's last axis is the payment periods from today, 1 to n.

Any rate or count of periods may be a column, for as many pools at once.
"""

from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fvframe.basics.annuity import level_principal
from fvframe.market.curves import Array


@attrs.frozen(eq=False)
class Timeline:
    """This is a loan's life in whole periods. All its times but `age` count from today."""

    age: Any
    left: Any
    """The periods to maturity."""
    deferred: Any
    """Periods with no payment."""
    grace: Any
    """Periods with no principal, the deferred ones included."""
    amortized: Any
    """The period in which the payments would repay the loan. If it is after the last, the rest is a balloon."""
    forgiveness: Any
    """The period at whose end part of the balance is cancelled. Below 0 for none."""

    @property
    def elapsed(self) -> Array:
        """This is the number of periods from today to each period's start, as far as the longest loan runs."""
        return np.arange(np.asarray(self.left).max(), dtype=np.float64)


@attrs.frozen(eq=False)
class Contract:
    """These are the balances and payments on one dollar owed today, if the borrower neither defaults nor prepays."""

    opening: Array
    closing: Array
    accrued: Array
    """The interest that is charged, whether it is paid or added to the balance."""
    interest: Array
    """The interest that is paid."""
    principal: Array
    forgiven: Array | None


def contract(rate: Array, timeline: Timeline, amortization: str, forgiveness_share: Any = None) -> Contract:
    """Roll a dollar forward at `rate` a period. A level payment is reset when the rate changes or debt is forgiven."""
    elapsed = timeline.elapsed
    periods_to_repay = np.maximum(timeline.amortized - elapsed, 1)
    if amortization == "level":
        repaid = level_principal(rate, periods_to_repay)
    else:
        repaid = (amortization == "equal-principal") / periods_to_repay * np.ones_like(rate)
    if any_true(timeline.grace > 0):
        repaid = repaid * (elapsed >= timeline.grace)
    # Grace that runs to maturity leaves the last period to repay everything.
    last = elapsed >= timeline.left - 1
    if last.ndim > 1 and repaid.shape[-2] == 1:
        repaid = np.repeat(repaid, len(last), axis=-2)
    np.copyto(repaid, 1.0, where=last)
    carried = 1 - repaid
    if deferring := any_true(timeline.deferred > 0):
        deferred = elapsed < np.minimum(timeline.deferred, timeline.left - 1)
        carried = np.where(deferred, 1 + rate, carried)
    today, cancelled = 1.0, None
    if forgiveness_share is not None:
        today = 1 - forgiveness_share * (timeline.forgiveness == 0)
        cancelled = carried * (forgiveness_share * (elapsed + 1 == timeline.forgiveness))
        carried = carried - cancelled
    opening, closing = _running_product(carried, today)
    accrued = rate * opening
    interest = accrued * ~deferred if deferring else accrued
    return Contract(
        opening, closing, accrued, interest, repaid * opening, None if cancelled is None else cancelled * opening
    )


def any_true(flags: Any) -> bool:
    """Return whether any flag is true, like `numpy.any`, but faster on a scalar."""
    return bool(flags.any() if isinstance(flags, np.ndarray) else flags)


def _running_product(factors: Array, start: Any = 1.0) -> tuple[Array, Array]:
    """Return what is left of `start` before each factor is applied, and after it."""
    product = np.empty((*factors.shape[:-1], factors.shape[-1] + 1))
    product[..., 0] = 1
    np.cumprod(factors, axis=-1, out=product[..., 1:])
    if any_true(start != 1):
        product *= start
    return product[..., :-1], product[..., 1:]


def _powers(base: Array, count: int) -> Array:
    """Return the first `count` powers of `base`, from 0.

    Each pass doubles the powers that are known. For many loans, that is several times as fast as `**`.
    """
    if base.size == 1:
        return np.asarray(base ** np.arange(count, dtype=np.float64))
    powers, known = np.ones((*base.shape[:-1], count)), 1
    while known < count:
        more = min(known, count - known)
        np.multiply(powers[..., :more], base * powers[..., known - 1 : known], out=powers[..., known : known + more])
        known += more
    return powers


@attrs.frozen(eq=False)
class Pool:
    """These are shares of today's borrowers. In each period a borrower defaults, or else pays and may then prepay."""

    defaulting: Array
    performing: Array
    survival: Array
    """The share who would not yet have defaulted if none prepaid."""


def not_prepaid(prepayment: ArrayLike, periods: int) -> Array:
    """Return the share left at each period's start if none defaults, given the chance of prepaying in a period."""
    return _powers(1 - np.atleast_1d(prepayment), periods)


def pool(hazard: Array, share_not_prepaid: Array) -> Pool:
    """Return the shares who default and who pay, given each period's chance that a remaining borrower defaults."""
    if hazard.shape[-1] > 1:
        before, after = _running_product(1 - hazard)
    else:
        survival = _powers(1 - hazard, share_not_prepaid.shape[-1] + 1)
        before, after = survival[..., :-1], survival[..., 1:]
    return Pool(share_not_prepaid * before * hazard, share_not_prepaid * after, after)


def delay(amounts: Array, periods: ArrayLike) -> Array:
    """Return the amounts paid so many periods later. A fraction of a period splits an amount between its two ends."""
    whole, part = np.divmod(np.round(np.asarray(periods), 9), 1)
    count = amounts.shape[-1]
    if split := bool(part.any()):
        first, second = (1 - part) * amounts, part * amounts
        amounts = np.zeros((*first.shape[:-1], count + 1))
        amounts[..., :-1] = first
        amounts[..., 1:] += second
    count += split
    later = np.zeros((*np.broadcast_shapes(amounts.shape, whole.shape)[:-1], count + int(whole.max())))
    if whole.size == 1:
        later[..., -count:] = amounts
    else:
        later[..., np.arange(len(whole))[:, None], whole.astype(int) + np.arange(count)] = amounts
    return later
