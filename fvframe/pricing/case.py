"""What a valuation method is given: a case, and the three ways to price its market risk."""

import functools
from collections.abc import Callable, Mapping
from typing import Any, Literal, Self

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fvframe.basics.errors import InputError
from fvframe.basics.messages import Message
from fvframe.market.curves import Array, Curve
from fvframe.models.loan_flows import LoanFlows, ValuedLoans
from fvframe.pricing.by_loan import costs_by_loan, factors_by_loan, multiples_by_loan
from fvframe.pricing.loss_multiple import applied_multiple, multiple_by_period, multiply_losses
from fvframe.pricing.raised_rate import Leg, Spread, cost_of, direct_loan_legs, guarantee_legs
from fvframe.product.cashflows import CashFlows, mean, present_value
from fvframe.product.context import Context
from fvframe.product.model import Model, model_members
from fvframe.product.program import Anchor, Program

PRICES_OF_RISK = ("risk_premium", "loss_multiple")
"""The details that `raise_discount_rate` and `scale_losses` report."""


def _by_path(cost: ArrayLike) -> Array:
    return np.array(cost, dtype=np.float64, ndmin=1)


@attrs.frozen(eq=False)
class FairValue:
    """This is a method's answer in dollars: one cost, or one for each path. The engine adds any anchor."""

    cost: Array = attrs.field(converter=_by_path)
    details: Mapping[str, Any] = attrs.field(factory=dict)
    flows: CashFlows | None = None
    """The cash flows that were valued, where they differ from FCRA's."""
    _legs: tuple[Leg, ...] = attrs.field(default=(), kw_only=True)
    """The working of a raised discount rate, for reports."""
    _by_loan: Callable[[], Array] | None = attrs.field(default=None, kw_only=True)
    """For a table of loans, works out the cost of each, without any anchor."""

    def with_details(self, **details: Any) -> Self:
        """Return the same answer with more details."""
        return attrs.evolve(self, details={**self.details, **details})


@attrs.define
class RiskScale:
    """This scales the price of market risk for a sensitivity analysis, and records whether a method used it."""

    factor: float
    used: bool = False


@attrs.frozen(eq=False)
class Case:
    """A case is one program with its projected cash flows."""

    flows: CashFlows
    _context: Context
    _model: Model
    _model_name: str
    _anchor: Anchor
    _risk: RiskScale | None = None

    @property
    def program(self) -> Program:
        """This is the spec's `[program]` table."""
        return self._context.program

    @property
    def curve(self) -> Curve:
        """This is the Treasury curve of the cohort's year."""
        return self._context.curve

    @property
    def cost(self) -> Array:
        """This is the cost of `flows` at Treasury rates, by path."""
        return self.flows.cost(self.curve)

    @property
    def shifts(self) -> tuple[str, ...]:
        """These are the names of the ways in which the model can shift its economy."""
        return tuple(model_members(self._model).shifts)

    @property
    def has_losses(self) -> bool:
        """This says whether any defaults or claims are expected, in the cash flows or in the anchor."""
        return bool(self._anchor.defaults or self.flows.defaults.any() or self.flows.claims.any())

    def warn(self, message: str) -> None:
        """Put a warning on the result."""
        self._context.warn(message)

    def note(self, message: str) -> None:
        """Put a routine note on the result. It asks nothing of the user, so a catalog's run does not print it."""
        self._context.note(message)

    def shifted(self, **shift: float) -> "Case":
        """Project the case again, on the same draws, in a shifted economy."""
        if missing := [name for name in shift if name not in self.shifts]:
            raise InputError(
                f'The model "{self._model_name}" cannot shift {" or ".join(missing)}, which the method needs. '
                "Choose another model or method.",
                code="method-does-not-fit-model",
            )
        scaled = {name: self._scale_price(size) for name, size in shift.items()}
        context = attrs.evolve(self._context, shift={**self._context.shift, **scaled})
        return attrs.evolve(self, context=context, flows=self._model.project(context))

    def share_of_losses(self) -> Array:
        """Return the government's share of the expected losses, as one figure or as one for each loan of a table."""
        flows, loan = self.flows, self.flows.loan
        if isinstance(flows, LoanFlows) and flows.cover:
            return flows.cover.share_of_losses()
        if flows.guarantee_share < 1 and loan is not None and (whole := loan.losses.sum() / loan.paths) > 0:
            return _by_path(np.clip(flows.losses.sum() / flows.paths / whole, 0, 1))
        return _by_path(flows.guarantee_share)

    def losses_relative_to(self, share: float, position: str) -> Array | None:
        """Return this guarantee's losses over those of another guarantee of the same loans.

        If the spec gives a share and no position, the two shares are compared. If it gives neither, return None.
        """
        cover = self.flows.cover if isinstance(self.flows, LoanFlows) else None
        if cover is None:
            return _by_path(self.flows.guarantee_share / share) if self.flows.guarantee_share < 1 else None
        other = cover.instead(share, position)
        ours, theirs = cover.share_of_losses(), other.share_of_losses()
        return np.where(ours == theirs, 1.0, ours / np.maximum(theirs, 1e-12))

    def raise_discount_rate(
        self,
        premium: float,
        *,
        additive: bool = False,
        base_spread: float = 0.0,
        guaranteed_spread: float = 0.0,
        fees_with: Literal["guaranteed", "unguaranteed"] = "guaranteed",
        portion: ArrayLike = 1.0,
    ) -> FairValue:
        """Discount at Treasury rates plus a premium. `base_spread` raises every rate.

        A guarantee is worth the guaranteed loan, at `guaranteed_spread`, less the same loan unguaranteed. It bears
        `portion` of the premium above that spread, such as its `share_of_losses`.
        """
        self._refuse_if_nonlinear("A risk premium")
        flows, loans = self.flows, self._loans
        if self.program.kind == "guarantee" and flows.loan is None:
            raise InputError(
                f'A risk premium values a guarantee through the loan behind it, and the model "{self._model_name}" '
                "gave none. Give the loan's principal and interest, or use a loss multiple.",
                code="method-does-not-fit-model",
            )
        # A sensitivity analysis scales the premium that the government bears.
        borne = _by_path(portion) * self._scale_price(1.0)
        premiums = np.where(borne == 1, premium, guaranteed_spread + borne * (premium - guaranteed_spread))
        is_uniform = len(premiums) == 1 or not np.ptp(premiums)
        weights = loans.volumes if loans else None
        premium = float(premiums[0] if is_uniform else np.average(premiums, weights=weights))

        def factors(of: CashFlows, spread: Spread) -> Array:
            if isinstance(spread, np.ndarray):
                return factors_by_loan(of, self._context, base_spread + spread, additive)
            return of.factors(self.curve, base_spread + spread, additive=additive)

        def legs_of(of: CashFlows, premium: Spread) -> list[Leg]:
            if self.program.kind == "direct" or of.loan is None:
                return direct_loan_legs(of, factors, premium)
            fee_spread = guaranteed_spread if fees_with == "guaranteed" else premium
            return guarantee_legs(of, of.loan, factors, premium, guaranteed_spread, fee_spread)

        @functools.cache
        def by_loan() -> Array:
            assert loans
            return costs_by_loan(loans, self._context, premiums, lambda of, column: cost_of(legs_of(of, column)))

        legs = legs_of(flows, premium)
        cost = by_loan().sum() if loans and not is_uniform else cost_of(legs)
        if self.program.kind == "guarantee" and np.max(cost) > flows.guarantee_share * self.program.volume:
            text = (
                "The fair value is more than the whole amount guaranteed: the premium is charged on the whole loan. "
                "Lower it, or give the guaranteed loan a spread."
            )
            self.warn(Message(text, "fair-value-above-guarantee"))
        return FairValue(cost, {"risk_premium": premium}, legs=tuple(legs), by_loan=by_loan if loans else None)

    def scale_losses(self, multiple: float) -> FairValue:
        """Multiply defaults, claims and recoveries alike, within what is owed, and discount at Treasury rates."""
        self._refuse_if_nonlinear("A loss multiple")
        if self._risk:
            multiple = 1 + self._scale_price(multiple - 1)
        if self._loans:
            return self._scale_each_loans_losses(self._loans, multiple)
        if self._losses_are_a_gain(multiple):
            return FairValue(self.cost, {"loss_multiple": multiple, "applied_multiple": 1.0}, self.flows)
        applied = self._capped_multiple(multiple)
        scaled = multiply_losses(self.flows, multiple_by_period(self.flows, multiple), applied[:, None])
        cost = scaled.cost(self.curve) + (applied - 1) * self._anchored_losses
        return FairValue(cost, {"loss_multiple": multiple, "applied_multiple": mean(applied)}, scaled)

    def _scale_each_loans_losses(self, loans: ValuedLoans, multiple: float) -> FairValue:
        """Cap the multiple for each loan, so that a table costs what its loans cost apart."""
        by_loan, losses = multiples_by_loan(loans, self._context, multiple), loans.components["defaults"]
        if count := int((by_loan < multiple * (1 - 1e-9)).sum()):
            text = (
                f"The loss multiple of {multiple:g} is cut for {count:,} of {len(losses):,} loans, where it asks for "
                "more default than is owed or recoveries exceed defaults."
            )
            self.note(Message(text, "loss-multiple-capped-by-loan"))
        risk = (by_loan - 1) * losses
        # The table's own lines show the one multiple that has the same effect, if there is one.
        applied = multiple
        if count:
            applied = float(np.clip(1 + risk.sum() / losses.sum(), 1, multiple)) if losses.sum() > 0 else 1.0
        scaled = multiply_losses(self.flows, _by_path(applied), _by_path(applied))
        anchored = max(self._anchored_losses, -max(losses.sum(), 0))  # an anchor never makes risk a saving
        cost = self.cost + risk.sum() + (applied - 1) * anchored
        details = {"loss_multiple": multiple, "applied_multiple": applied}
        return FairValue(cost, details, scaled, by_loan=lambda: loans.cost + risk)

    @property
    def _loans(self) -> ValuedLoans | None:
        return self.flows.by_loan if isinstance(self.flows, LoanFlows) else None

    @property
    def _anchored_losses(self) -> float:
        return self._anchor.defaults * self.program.volume

    def _losses_are_a_gain(self, multiple: float) -> bool:
        losses = mean(present_value(self.flows.losses, self.flows.factors(self.curve))) + self._anchored_losses
        is_gain = losses < -1e-12 * self.program.volume
        if is_gain and multiple != 1:
            text = (
                "Recoveries exceed defaults in present value, so a loss multiple would make risk a saving. "
                "Nothing is charged for default risk."
            )
            self.note(Message(text, "recoveries-exceed-defaults"))
        return is_gain

    def _capped_multiple(self, multiple: float) -> Array:
        applied = applied_multiple(self.flows, self.curve, multiple, self.program.volume)
        if applied.min() < multiple * (1 - 1e-9):
            text = (
                f"A loss multiple of {multiple:g} asks for more default than is owed. It is capped, "
                f"to {applied.mean():.4g} on average, with recoveries in proportion."
            )
            self.note(Message(text, "loss-multiple-capped"))
        return applied

    def _scale_price(self, price: float) -> float:
        if self._risk is None:
            return price
        self._risk.used = True
        return self._risk.factor * price

    def _refuse_if_nonlinear(self, way: str) -> None:
        if self.flows.nonlinear:
            message = f'{way} cannot value these cash flows of "{self._model_name}". {self.flows.nonlinear}'
            raise InputError(message, code="method-does-not-fit-model")
