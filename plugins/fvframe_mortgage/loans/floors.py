"""Floors on down payments and credit scores, which adjust a pool without replacing it."""

import attrs
import numpy as np
from numpy.typing import NDArray

import fvframe
from fvframe import InputError, Message
from fvframe_mortgage.engine.pool import Pool


@attrs.frozen(kw_only=True)
class Floors:
    """This holds the least down payment and credit score, and the share of borrowers below each who leave."""

    down_payment: float
    leaving_for_down_payment: float
    credit_score: float | None
    leaving_for_credit_score: float

    def applied_to(self, pool: Pool, context: fvframe.Context) -> tuple[Pool, dict[str, float]]:
        """Return the loans that are still made, and details of how much of the volume the floors reach and leave.

        The column `former_base_ltv` keeps the ratio at which each loan would have been made.
        """
        if not self.down_payment and self.credit_score is None:
            return pool, {}
        if pool["age_quarters"].any():
            key = "minimum_down_payment" if self.down_payment else "minimum_credit_score"
            message = "A floor cannot change loans that are already made. Remove it, or remove the loans' ages."
            raise InputError(message, key=key, code="floor-on-outstanding-loans")
        short_of_down_payment, short_of_score = self._short_of_down_payment(pool), self._short_of_score(pool)
        adjusted = self._with_score(self._with_down_payment(pool))
        adjusted = adjusted.take(adjusted["balance"] > 0)
        if not len(adjusted):
            message = "Every borrower falls short of a floor and leaves. Lower the floor, or end the program instead."
            raise InputError(message, code="no-loans-left")
        details = {
            "share_below_floors": pool.mean(short_of_down_payment | short_of_score),
            "volume_share": float(adjusted["balance"].sum() / pool["balance"].sum()),
        }
        self._explain(pool, details["volume_share"], context)
        return adjusted, details

    @property
    def _highest_ltv(self) -> float:
        return round(100 * (1 - self.down_payment), 10)

    def _short_of_down_payment(self, pool: Pool) -> NDArray[np.bool_]:
        """Only a purchase has a down payment. It is measured before any financed premium."""
        if not self.down_payment:
            return np.zeros(len(pool), dtype=bool)
        return np.asarray((pool["refinance"] == 0) & (pool["base_ltv"] > self._highest_ltv))

    def _short_of_score(self, pool: Pool) -> NDArray[np.bool_]:
        return pool["credit_score"] < (self.credit_score or 0)

    def _with_down_payment(self, pool: Pool) -> Pool:
        """Borrowers who meet the floor buy the same home with a smaller loan."""
        short = self._short_of_down_payment(pool)
        smaller = np.where(short, self._highest_ltv / pool["base_ltv"], 1)
        return pool.with_columns(
            balance=pool["balance"] * smaller * np.where(short, 1 - self.leaving_for_down_payment, 1),
            ltv=np.round(pool["ltv"] * smaller, 10),
            base_ltv=np.where(short, self._highest_ltv, pool["base_ltv"]),
            former_base_ltv=pool["base_ltv"],
        )

    def _with_score(self, pool: Pool) -> Pool:
        """Borrowers who meet the floor raise their scores to it, and then behave like others with that score."""
        short = self._short_of_score(pool)
        return pool.with_columns(
            balance=pool["balance"] * np.where(short, 1 - self.leaving_for_credit_score, 1),
            credit_score=np.where(short, self.credit_score or 0, pool["credit_score"]),
        )

    def _explain(self, pool: Pool, volume_share: float, context: fvframe.Context) -> None:
        def explain(floor: str, key: str, below: float, leaving: float, others: str) -> None:
            if not below:
                text = f"No loan in the pool falls short of {floor}, so that floor changes nothing."
                context.warn(Message(text, "floor-not-binding", key=f"cash_flows.{key}"))
                return
            text = f"Borrowers with {below:.1%} of the volume fall short of {floor}. Of them, {leaving:.0%} are assumed"
            text += f" to leave the program, and {1 - leaving:.0%} to {others}. In all, {volume_share:.1%} of the"
            text += " volume is left."
            context.warn(Message(text, "floor-response-assumed", key=f"cash_flows.{key}"))

        if self.down_payment:
            floor, below = (
                f"a down payment of {100 * self.down_payment:g}%",
                pool.mean(self._short_of_down_payment(pool)),
            )
            explain(floor, "minimum_down_payment", below, self.leaving_for_down_payment, "put more down")
        if self.credit_score is not None:
            floor, below = f"a credit score of {self.credit_score:g}", pool.mean(self._short_of_score(pool))
            explain(floor, "minimum_credit_score", below, self.leaving_for_credit_score, "raise their scores to it")
