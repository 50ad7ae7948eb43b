"""The settings as they stand for one cohort, once the curve, the economy and the law have filled the gaps."""

from typing import Any

import attrs
import numpy as np

from fvframe import Context, Message, toolkit
from fvframe_consumer.student.ignored import warn_of_ignored_plan_terms, without_ignored_settings
from fvframe_consumer.student.plan_book import PlanBook
from fvframe_consumer.student.plans import Array
from fvframe_consumer.student.settings import StudentSettings

# The last year of CBO's projections of July 2021: the employment cost index, and the CPI-U.
_LONG_RUN = {"wage_growth": 0.031, "inflation": 0.023}
_CAPITALIZATION_ENDS = 2023.5  # 1 July 2023 (34 CFR 685.202)
_DISBURSED = 0.25  # 31 March, the middle of the fiscal year
# The years by which the cost of a cap is discounted. It is fitted to a full valuation at each future Treasury rate.
_INTEREST_DURATION = 6.0


@attrs.frozen(kw_only=True)
class InForce(StudentSettings):
    """These are the settings of one cohort, with nothing left to imply and nothing that is ignored."""

    interest_rate: float
    wage_growth: float
    inflation: float
    cohort: int
    book: PlanBook

    def __attrs_post_init__(self) -> None:
        """Check nothing, as the spec's own settings were checked."""

    def capitalizes(self, years_to_repayment: Array) -> Array:
        """Say for each borrower whether accrued interest becomes principal on entering repayment."""
        if self.capitalize is not None:
            return np.full(len(years_to_repayment), self.capitalize)
        if self.borrower == "parent":  # A PLUS loan waits in a deferment, whose end still capitalizes interest.
            return np.full(len(years_to_repayment), True)
        return np.asarray(self.cohort + _DISBURSED + years_to_repayment < _CAPITALIZATION_ENDS)


def in_force(model: StudentSettings, context: Context) -> InForce:
    """Return the settings of the context's cohort, and warn of any that have no effect."""
    cohort, growth, book = context.program.cohort, long_run_growth(model, context), model.read_book()
    settings: dict[str, Any] = without_ignored_settings(model, context)
    settings |= growth | _open_plans(model, book, context) | {"interest_rate": borrowers_rate(model, context)}
    if model.dollars_of is not None:
        wages = (1 + growth["wage_growth"]) ** (cohort - model.dollars_of)
        for name in ("debt", "income"):
            if settings[name] is not None:
                settings[name] *= wages
        settings["default_incomes"] = tuple(income * wages for income in model.default_incomes)
    result = InForce(**settings, cohort=cohort, book=book)
    warn_of_ignored_plan_terms(result, book, context)
    return result


def long_run_growth(model: StudentSettings, context: Context) -> dict[str, float]:
    """Return wage growth and inflation. Repayment runs for decades, so they are the last projected year's."""
    projections = context.economy.projections if context.economy else None
    growth = {}
    for name, without_economy in _LONG_RUN.items():
        if getattr(model, name) is not None:
            growth[name] = getattr(model, name)
        elif projections:
            growth[name] = getattr(projections, name)[-1]
        else:
            growth[name] = without_economy
    return growth


def borrowers_rate(model: StudentSettings, context: Context) -> float:
    """Return the Treasury note's yield plus the spread, within the cap, as in 20 U.S.C. 1087e(b)(8).

    A later cohort's yield is not known yet, so its cap and floor are options. The rate that is returned is the
    certain one that has the same present value.
    """
    if model.interest_rate is not None:
        return model.interest_rate
    rate = context.curve.par_yield(model.rate_index) + (model.interest_spread or 0)
    # A point of interest is worth less where Treasury rates turn out high, since it is discounted at them.
    # Weighting a normal distribution of rates by that discount factor lowers its mean by duration times variance.
    weighted_mean = rate - _INTEREST_DURATION * toolkit.TREASURY_VOLATILITY**2 * context.years_ahead
    within_limits = toolkit.expected_capped_rate(
        weighted_mean, years=context.years_ahead, cap=model.rate_cap, floor=model.rate_floor or None
    )
    return float(np.clip(within_limits + (rate - weighted_mean), model.rate_floor, model.rate_cap))


def _open_plans(model: StudentSettings, book: PlanBook, context: Context) -> dict[str, Any]:
    """Return the settings that leave borrowers in their usual plans, where the spec names one closed to them."""
    closed = [name for name in model.shares if book.is_closed(name, model.borrower)]
    if not closed or not model.usual_plans:
        return {}
    shares = {name: share for name, share in model.shares.items() if name not in closed}
    share_kept = sum(model.shares[name] for name in closed)
    for name, share in model.usual_plans.items():
        shares[name] = shares.get(name, 0) + share_kept * share
    names = " or ".join(f'"{name}"' for name in closed)
    text = (
        f"{str(model.borrower).capitalize()} borrowers may not enter {names}, so their loans stay in the plans that "
        f"they had. To open it to them, set cash_flows.plan_terms.{closed[0]}.closed_to to []."
    )
    context.warn(Message(text, "plan-closed", key="cash_flows.plan" if model.plan else "cash_flows.plan_shares"))
    return {"plan": None, "plan_shares": shares}
