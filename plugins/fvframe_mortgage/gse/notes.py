"""Credit-risk-transfer notes: their waterfall, and what their holder receives."""

import itertools

import attrs
import numpy as np

import fvframe
from fvframe import InputError, Rate, setting
from fvframe_mortgage.arrays import Array
from fvframe_mortgage.engine.performance import Performance

_MOST_TRANCHES = 20


@attrs.frozen
class Tranche:
    """A tranche bears the pool's losses between two points."""

    name: str = setting("The name by which `held` refers to the tranche.", label="Name")
    attach: Rate = setting(
        "The pool's loss at which the tranche starts to lose.", label="Attachment point", minimum=0, maximum=1
    )
    detach: Rate = setting(
        "The pool's loss at which the tranche is wiped out.", label="Detachment point", above=0, maximum=1
    )
    spread: Rate = setting("The tranche's coupon over the floating index.", label="Spread", minimum=0, maximum=1)

    def __attrs_post_init__(self) -> None:
        if self.detach <= self.attach:
            raise InputError("The tranche is empty. Give more than `attach`.", key="detach")


@attrs.frozen(eq=False)
class Waterfall:
    """This holds shares of the pool by (layer, path, quarter from 0)

    The first layer loses first, and the last is senior.
    """

    opening: Array
    principal: Array
    written_down: Array


@attrs.frozen
class Notes:
    """These are credit-risk-transfer notes. The issuer keeps what lies below the first tranche and above the last."""

    tranches: tuple[Tranche, ...] = setting(
        "The tranches, from the most junior up and with no gap between them.", label="Tranches"
    )
    held: tuple[str, ...] = setting(
        "The tranches valued, in proportion to their size. All by default.", label="Tranches held", default=()
    )
    maturity: float = setting(
        "The time at which the remaining principal is repaid.",
        label="Maturity",
        unit="years",
        default=12.5,
        minimum=0.25,
        maximum=30,
    )
    minimum_enhancement: Rate | None = setting(
        "Prepayments reach the tranches only while they and the first loss are this share of the pool or more. "
        "By default, their share at the start.",
        label="Minimum credit enhancement",
        default=None,
        minimum=0,
        maximum=1,
    )
    price: Rate = setting(
        "What the holder pays, as a share of face value.", label="Price", default=1.0, above=0, maximum=2
    )
    index_spread: Rate = setting(
        "The floating index less the curve's forward rate.",
        label="Spread of the index",
        default=0.0,
        minimum=-0.1,
        maximum=0.1,
    )

    def __attrs_post_init__(self) -> None:
        names = [tranche.name for tranche in self.tranches]
        if not 1 <= len(names) <= _MOST_TRANCHES or len(set(names)) < len(names):
            raise InputError(f"Give from 1 to {_MOST_TRANCHES} tranches, each with its own name.", key="tranches")
        for lower, upper in itertools.pairwise(self.tranches):
            if lower.detach != upper.attach:
                message = f'"{upper.name}" does not start where "{lower.name}" ends. List them from the most junior up.'
                raise InputError(message, key="tranches")
        if unknown := [name for name in self.held if name not in names]:
            raise InputError(f'No tranche is named "{unknown[0]}". Choose from: {", ".join(names)}.', key="held")
        if 4 * self.maturity % 1:
            raise InputError("Give whole quarters, as in 12.5.", key="maturity")

    def waterfall(self, pool: Performance) -> Waterfall:
        """Share out losses from the bottom up, and the junior layers' part of the principal from the top down.

        See the housing-finance paper, "Model for Credit-Risk-Transfer Securities".
        """
        quarters = round(4 * self.maturity)
        bounds = [0, *(tranche.attach for tranche in self.tranches), self.tranches[-1].detach, 1]
        minimum = bounds[-2] if self.minimum_enhancement is None else self.minimum_enhancement
        left = np.repeat(np.diff(bounds)[:, None], len(pool.loss), axis=1)
        opening, principal, written_down = np.zeros((3, *left.shape, quarters + 1))
        scheduled = pool.repaid - pool.prepaid - pool.defaulted
        for t in range(1, quarters + 1):
            opening[..., t] = left
            junior_share = left[:-1].sum(axis=0) / np.maximum(left.sum(axis=0), 1e-300)
            written_down[..., t] = _in_turn(pool.loss[:, t], left)
            left = left - written_down[..., t]
            # What is recovered from defaulted loans is the senior layer's alone.
            shared = scheduled[:, t] + pool.prepaid[:, t] * (junior_share >= minimum - 1e-12)
            to_senior = pool.repaid[:, t] - pool.loss[:, t] - np.minimum(junior_share * shared, left[:-1].sum(axis=0))
            paid = principal[..., t]
            paid[-1] = np.clip(to_senior, 0, left[-1])
            paid[-2::-1] = _in_turn(pool.repaid[:, t] - pool.loss[:, t] - paid[-1], left[-2::-1])
            left = left - paid
        principal[..., -1] += left
        return Waterfall(opening, principal, written_down)

    def flows(self, pool: Performance, curve: fvframe.Curve, face: float) -> fvframe.CashFlows:
        """Return the holder's cash flows. A write-down is principal that is owed and not paid."""
        layers = self.waterfall(pool)
        held = [i for i, tranche in enumerate(self.tranches, 1) if tranche.name in self.held or not self.held]
        scale = face / layers.opening[held, 0, 1].sum()
        factors = curve.factors(np.arange(layers.opening.shape[2]) / 4)
        forward = np.append(0, factors[:-1] / factors[1:] - 1)
        coupons = [forward + (self.index_spread + self.tranches[i - 1].spread) / 4 for i in held]
        lost = layers.written_down[held].sum(axis=0)
        return fvframe.CashFlows(
            disbursement=[face * self.price],
            principal=scale * (layers.principal[held].sum(axis=0) + lost),
            interest=scale * (np.array(coupons)[:, None] * layers.opening[held]).sum(axis=0),
            defaults=scale * lost,
            periods_per_year=4,
            nonlinear='A tranche loses only past a limit. Use the method "risk-neutral".',
            details={"tranches": {tranche.name: _summary(layers, i) for i, tranche in enumerate(self.tranches, 1)}},
        )


def _in_turn(amount: Array, room: Array) -> Array:
    """Fill each layer of `room`, by (layer, path), before the next."""
    return np.asarray(np.clip(amount - (np.cumsum(room, axis=0) - room), 0, room))


def _summary(layers: Waterfall, layer: int) -> dict[str, float]:
    size, lost = layers.opening[layer, 0, 1], layers.written_down[layer].sum(axis=1)
    return {
        "expected_loss": float(lost.mean() / size),
        "chance_of_loss": float((lost > 1e-12).mean()),
        "average_life": float(layers.opening[layer].sum(axis=1).mean() / size / 4),
    }
