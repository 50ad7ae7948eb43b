"""Prices market risk as the return that a private lender's owners would ask on its capital."""

import attrs
import numpy as np

import fvframe
from fvframe import Case, FairValue, InputError, Rate, setting


@attrs.frozen
class CapitalCharge:
    """Adds a yearly charge on the capital held against the principal still owed."""

    capital_ratio: Rate = setting(
        "Capital as a share of the exposure.", label="Capital ratio", default=0.08, minimum=0, maximum=1
    )
    equity_premium: Rate = setting(
        "The return on capital above Treasury rates.", label="Equity premium", default=0.055, minimum=0, maximum=1
    )

    def value(self, case: Case) -> FairValue:
        """Return the FCRA cost plus the present value of the charges."""
        loans = case.flows.loan or case.flows  # a guarantee has the lender's loans behind it
        if not loans.principal.any():
            raise InputError("A capital charge needs the loans' principal. Give it, or choose another method.")
        # Axes are (path, period). What is owed during a period is the principal due at its end or later.
        owed = np.cumsum(loans.principal[:, ::-1], axis=1)[:, ::-1]
        rate = self.capital_ratio * self.equity_premium / loans.periods_per_year
        charges = rate * case.flows.guarantee_share * owed * (loans.years > 0)
        market_risk = (charges * loans.factors(case.curve)).sum(axis=1)
        reason = f"Capital of {self.capital_ratio:.1%} earns {self.equity_premium:.1%} above Treasury rates."
        return FairValue(case.cost + market_risk, {"reason": reason, **attrs.asdict(self)})


@fvframe.hookimpl
def register_methods(register: fvframe.RegisterMethod) -> None:
    """Register the method, as the default for a new sector."""
    register("capital-charge", CapitalCharge, default_for=["infrastructure"])
