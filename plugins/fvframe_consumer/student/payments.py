"""What each borrower owes on entering repayment, and what their plan asks of them in each year."""

import attrs
import numpy as np
from numpy.typing import NDArray

from fvframe_consumer.student.borrowers import Borrowers
from fvframe_consumer.student.draws import Integers
from fvframe_consumer.student.in_force import InForce
from fvframe_consumer.student.plans import MOST_YEARS, Array, Plan, monthly_payment

NEVER = 0
"""The year of a forgiveness that does not come."""
_NO_LIMIT = 1e100


@attrs.frozen(eq=False)
class Forgiveness:
    """This is one kind of forgiveness: for each borrower, the year at whose end it comes, and the most it can be."""

    year: Integers
    cap: Array


@attrs.frozen(kw_only=True, eq=False)
class RepaymentTerms:
    """Amounts are for each dollar of the program's volume. Axes are (borrower) or (year of repayment, borrower)."""

    principal: Array
    unpaid_interest: Array
    """With `principal`, this makes up the balance on entering repayment."""
    monthly_rate: Array
    last_year: Integers
    """Whatever is still owed after this year of repayment is discharged."""
    forgiveness: tuple[Forgiveness, ...]
    prepayment_rate: Array
    principal_match: Array
    principal_limit: Array
    """Capitalization cannot lift principal above this."""
    paused_months: Integers
    payment: Array
    interest_waiver: Array
    """The share of the interest that the payment leaves unpaid which is not charged."""
    capitalizes: NDArray[np.bool_]


def most_years(model: InForce, plan: Plan) -> int:
    """Return the most years for which anyone in the plan can be in repayment."""
    if not plan.income_driven:
        years = max([plan.term or 0, *(tier.term for tier in plan.term_tiers)])
    elif model.forgiveness_cap is None:
        years = plan.forgiven_after or MOST_YEARS
    else:
        years = MOST_YEARS
    return max(years, model.pause_months // 12 + 1)


def _opening_balance(model: InForce, who: Borrowers) -> tuple[Array, Array]:
    """Return the balance on entering repayment, and the part of it that is principal."""
    debt = np.maximum(who.debt - model.cancellation, 0)
    months_of_interest = who.months_to_repayment
    if model.subsidized:
        months_of_interest = np.zeros_like(months_of_interest)
    elif model.pause_interest == "waived":
        months_of_interest = np.maximum(months_of_interest - model.pause_months, 0)
    balance = debt + debt * who.interest_rate * months_of_interest / 12
    return balance, np.where(model.capitalizes(who.months_to_repayment / 12), balance, debt)


def representatives(model: InForce, who: Borrowers, group: Integers) -> tuple[Integers, Integers]:
    """Return the borrowers to roll forward, sorted by group, and for everyone the place of theirs among them.

    Level payments above the minimum are the same for each dollar lent. So one new borrower represents all in a
    group who have the same rate and term. Anyone else is rolled forward alone.
    """
    balance, principal = _opening_balance(model, who)
    kind = MOST_YEARS + 1 + np.arange(len(who))
    for index, name in enumerate(who.plan_names):
        plan = model.book.plans[name]
        if not (plan.forgiven_after or plan.public_service_after or model.portfolio):
            members = np.flatnonzero(who.plan == index)
            terms = plan.terms(principal[members])
            above_minimum = monthly_payment(balance[members], who.interest_rate[members], terms) >= plan.minimum_payment
            kind[members[above_minimum]] = terms[above_minimum]
    keys = (group, np.unique(who.interest_rate, return_inverse=True)[1], kind)
    codes = np.ravel_multi_index(keys, [int(key.max()) + 1 for key in keys])
    _, chosen, place = np.unique(codes, return_index=True, return_inverse=True)
    return chosen, place


def repayment_terms(model: InForce, who: Borrowers, paths: Array, wage_growth: float) -> RepaymentTerms:
    """Work out the terms of borrowers who are sorted by plan.

    `paths` holds their incomes over their starting incomes, by (year, borrower).
    """
    balance, principal = _opening_balance(model, who)
    paused_months = np.maximum(model.pause_months - who.months_to_repayment, 0)
    payment, interest_waiver = np.zeros((2, *paths.shape))
    capitalizes = np.zeros(paths.shape, dtype=np.bool_)
    last_year, plan_year, service_year = np.full((3, len(who)), NEVER)
    prepayment_rate, principal_match = np.zeros((2, len(who)))
    principal_limit = np.full(len(who), _NO_LIMIT)

    edges = np.searchsorted(who.plan, np.arange(len(who.plan_names) + 1))
    for name, first, end in zip(who.plan_names, edges[:-1], edges[1:], strict=True):
        if first == end:
            continue
        plan, own = model.book.plans[name], slice(first, end)
        members, years = who.take(own), most_years(model, plan)
        plan_year[own], service_year[own] = _years_to_forgiveness(model, plan, members)
        if plan.income_driven:
            payment[:years, own], at_cap = _income_driven_payments(
                model, plan, members, balance[own], paths[:years, own], wage_growth
            )
            capitalizes[:years, own] = at_cap & (plan.capitalize == "at-cap")
            capitalizes[1:, own] |= plan.capitalize == "yearly"
            last_year[own] = years
            prepayment_rate[own] = model.income_driven_prepayment_rate
        else:
            last_year[own] = _remaining_term(model, plan, members, principal[own], paused_months[own])
            payment[:, own] = _level_payments(model, plan, members, balance[own], last_year[own], paused_months[own])
            prepayment_rate[own] = model.prepayment_rate
        interest_waiver[:, own] = plan.interest_waiver
        if model.subsidized:
            interest_waiver[: plan.subsidized_waiver_years, own] = 1
        principal_match[own] = plan.principal_match
        if plan.capitalization_limit is not None:
            principal_limit[own] = balance[own] * (1 + plan.capitalization_limit)

    scale = who.weight / who.debt
    return RepaymentTerms(
        principal=principal * scale,
        unpaid_interest=(balance - principal) * scale,
        monthly_rate=who.interest_rate / 12,
        last_year=last_year,
        forgiveness=_forgiveness(model, plan_year, service_year, scale),
        prepayment_rate=prepayment_rate,
        principal_match=principal_match * scale,
        principal_limit=principal_limit * scale,
        paused_months=paused_months,
        payment=payment * scale,
        interest_waiver=interest_waiver,
        capitalizes=capitalizes,
    )


def _forgiveness(model: InForce, plan_year: Integers, service_year: Integers, scale: Array) -> tuple[Forgiveness, ...]:
    """Return the kinds of forgiveness that any of these borrowers can get."""
    kinds = [(service_year, model.public_service_cap), (plan_year, model.forgiveness_cap)]
    if model.public_service_cap is None and model.forgiveness_cap is None:
        # With no caps, the earlier kind forgives everything.
        service_comes_first = (service_year != NEVER) & ((service_year < plan_year) | (plan_year == NEVER))
        kinds = [(np.where(service_comes_first, service_year, plan_year), None)]
    return tuple(Forgiveness(year, (_NO_LIMIT if cap is None else cap) * scale) for year, cap in kinds if year.any())


def _years_to_forgiveness(model: InForce, plan: Plan, who: Borrowers) -> tuple[Integers, Integers]:
    """Return the years of repayment that are left until the plan's own forgiveness, and that for public service."""

    def years_left(required: Integers | int, mean_counted: float) -> Integers:
        return np.asarray(np.maximum(required - np.rint(2 * mean_counted * who.progress).astype(np.int64), 1))

    portfolio = model.portfolio
    plan_year = service_year = np.full(len(who), NEVER)
    if plan.forgiven_after:
        plan_year = years_left(plan.years_to_forgiveness(who.debt), portfolio.years_counted if portfolio else 0)
    if plan.public_service_after:
        left = years_left(plan.public_service_after, portfolio.public_service_years_counted if portfolio else 0)
        service_year = np.where(who.public_service, left, NEVER)
    return plan_year, service_year


def _remaining_term(model: InForce, plan: Plan, who: Borrowers, principal: Array, paused_months: Integers) -> Integers:
    """Return the years that a fixed-payment plan has left to run."""
    if model.portfolio is None:
        return plan.terms(principal)
    # A balance falls about evenly over its term, so more of today's dollars have many years left than few.
    years = np.ceil(plan.terms(who.debt) * np.sqrt(1 - who.progress)).astype(np.int64)
    return np.asarray(np.maximum(years, paused_months // 12 + 1))


def _level_payments(
    model: InForce, plan: Plan, who: Borrowers, balance: Array, years: Integers, paused_months: Integers
) -> Array:
    """Return the monthly payment that clears the balance in the months that any pause leaves."""
    if model.pause_interest == "accrued":
        balance = balance * (1 + who.interest_rate * paused_months / 12)
    level = monthly_payment(balance, who.interest_rate, years - paused_months / 12)
    return np.asarray(np.maximum(level, plan.minimum_payment))


def _income_driven_payments(
    model: InForce, plan: Plan, who: Borrowers, balance: Array, paths: Array, wage_growth: float
) -> tuple[Array, NDArray[np.bool_]]:
    """Return the monthly payment by (year, borrower), and whether it stands at the plan's cap."""
    start = who.months_to_repayment / 12
    year = np.arange(len(paths))[:, None]
    # The first year's payment follows current income. Each later one follows the last year's tax return.
    tax_year = np.maximum(year - 1, 0)
    early_growth = wage_growth if model.wage_adjustment_from == "disbursement" else model.wage_growth
    income = who.income * (1 + early_growth) ** start * (1 + wage_growth) ** tax_year * paths[tax_year[:, 0]]
    prices = (1 + model.inflation) ** start * (1 + model.inflation) ** year
    guideline_year, guideline = model.book.guideline(model.cohort)
    poverty_line = guideline.first_person + guideline.further_person * (who.family_size - 1)
    poverty_line = poverty_line * (1 + model.inflation) ** (model.cohort - guideline_year)
    payment = plan.income_payment(income, poverty_line * prices, who.dependents)
    if not plan.cap_term:
        return plan.with_minimum(payment), np.zeros(payment.shape, dtype=np.bool_)

    if model.portfolio:
        balance = who.debt  # The cap was set on entering the plan, so a cancellation does not lower it.
    cap = monthly_payment(balance, who.interest_rate, plan.cap_term)
    if table := plan.cap_factors:
        real_income = income / prices * (1 + model.inflation) ** (table.year - model.cohort)
        cap = cap * np.interp(real_income, table.incomes, table.factors)
    return plan.with_minimum(np.minimum(payment, cap)), payment >= cap
