"""The lender's loan behind a guarantee, from its terms, for a schedule that gives only the government's cash flows."""

import math
from typing import Any, Literal

import attrs
import numpy as np

from fvframe.basics import limits
from fvframe.basics.errors import InputError, under
from fvframe.basics.messages import Message
from fvframe.basics.rates import Rate
from fvframe.basics.settings import setting
from fvframe.models.terms import Terms
from fvframe.product.cashflows import CashFlows
from fvframe.product.context import Context


def _years(doc: str, label: str) -> Any:
    return setting(doc, label=label, default=0.0, unit="years", minimum=0, maximum=limits.YEARS)


@attrs.frozen
class LenderLoan:
    """These are the guaranteed loans' terms. They enter only the fair value, and the claims give their losses."""

    maturity: float | None = setting(
        "If absent, the time of the last claim or fee is assumed, with a warning.",
        default=None,
        unit="years",
        above=0,
        maximum=limits.YEARS,
    )
    interest_rate: Rate | None = setting(
        "The borrower's nominal rate. If absent, Treasury's is assumed, with a warning.",
        default=None,
        minimum=-0.5,
        maximum=1,
    )
    payments_per_year: int = setting("12 for monthly payments.", default=1, minimum=1, maximum=limits.PERIODS_PER_YEAR)
    amortization: Literal["level", "equal-principal", "bullet"] = setting("As in the model `terms`.", default="level")
    deferral_years: float = _years("Time with no payments; interest is added to the balance.", "Deferral")
    interest_only_years: float = _years(
        "Time after any deferral in which only interest is paid.", "Interest-only period"
    )
    prepayment_rate: Rate = setting("The share of borrowers who repay in a year.", default=0.0, minimum=0, maximum=1)
    guarantee_share: Rate = setting("The share of each loan that is covered.", default=1.0, above=0, maximum=1)

    def contract(self, last_flow: float, context: Context) -> CashFlows:
        """Project what borrowers owe on a dollar lent at period 0."""
        maturity = self.maturity or min(max(math.ceil(last_flow - 1e-9), 1), limits.YEARS)
        rate = self.interest_rate
        if rate is None:
            rate = context.curve.par_yield(maturity, self.payments_per_year)
        assumed = {
            "maturity": f"{maturity:g} years, to the last claim or fee",
            "interest_rate": f"Treasury's {rate:.2%}",
        }
        if lacking := [key for key in assumed if getattr(self, key) is None]:
            terms, keys = "; ".join(assumed[key] for key in lacking), " and ".join(lacking)
            text = f"The fair value rests on assumed loan terms ({terms}). Give {keys} under [cash_flows.loan]."
            context.warn(Message(text, "loan-terms-assumed", key="cash_flows.loan"))
        given: dict[str, Any] = attrs.asdict(self) | {"maturity": maturity, "interest_rate": rate}
        del given["guarantee_share"]
        dollar = attrs.evolve(context.program, kind="direct", volume=1.0)
        try:
            return Terms(**given).project(attrs.evolve(context, program=dollar))
        except InputError as error:
            raise InputError(under("loan", error.faults)) from None

    def behind(self, guarantee: CashFlows, contract: CashFlows, context: Context) -> CashFlows:
        """Return the lender's cash flows. Each disbursement starts a loan, and the claims are a share of its losses."""
        lent = guarantee.disbursement[0] if guarantee.disbursement.any() else np.array([context.program.volume])
        periods = np.round(contract.years * guarantee.periods_per_year).astype(int)
        owed = {
            name: np.convolve(np.trim_zeros(lent, "b"), np.bincount(periods, getattr(contract, name)[0]))
            for name in ("principal", "interest")
        }
        return CashFlows(
            disbursement=lent,
            principal=owed["principal"],
            interest=owed["interest"],
            defaults=guarantee.claims / self.guarantee_share,
            recoveries=guarantee.recoveries / self.guarantee_share,
            periods_per_year=guarantee.periods_per_year,
        )
