"""The student model once more, plainly: one borrower and one month at a time, in dollars.

It shares with the model only the settings, the plans' data and the random draws.
"""

import bisect
import itertools
import math
from collections import defaultdict
from types import SimpleNamespace

import numpy as np

from fvframe.toolkit import context_of
from fvframe_consumer.student.borrowers import draw_borrowers
from fvframe_consumer.student.in_force import in_force
from fvframe_consumer.student.incomes import income_paths

LINES = ("principal", "interest", "defaults", "recoveries", "forgiven", "waived", "discharged")


def level(balance, rate, years):
    if rate == 0:
        return balance / (12 * years)
    return balance * rate / 12 / (1 - (1 + rate / 12) ** (-12 * years))


def interpolated(x, xs, ys):
    if not xs[0] < x < xs[-1]:
        return ys[0] if x <= xs[0] else ys[-1]
    i = bisect.bisect(xs, x)
    return ys[i - 1] + (ys[i] - ys[i - 1]) * (x - xs[i - 1]) / (xs[i] - xs[i - 1])


def income_bill(who, year, start, balance, model, economy):
    """The monthly payment in this year of repayment, and whether it stands at the cap."""
    plan, taxed = who.plan, max(year - 1, 0)
    income = who.income * who.path[taxed] * (1 + economy.wage_growth) ** (start + taxed)
    if model.wage_adjustment_from == "repayment":
        income *= ((1 + model.wage_growth) / (1 + economy.wage_growth)) ** start
    now = economy.cohort + start + year
    line = economy.guideline.first_person + economy.guideline.further_person * (who.family_size - 1)
    line *= (1 + model.inflation) ** (now - economy.guideline_year)
    share = plan.income_share
    for tier in plan.income_tiers:
        if income > tier.above:
            share = tier.income_share
    bill = share * max(income - plan.poverty_exemption * line, 0) / 12 - plan.dependent_credit * who.dependents
    bill = math.floor(max(bill, 0) * 100 + 0.5 + 1e-7) / 100
    cap = level(balance, who.interest_rate, plan.cap_term) if plan.cap_term else math.inf
    if table := plan.cap_factors:
        cap *= interpolated(income / (1 + model.inflation) ** (now - table.year), table.incomes, table.factors)
    asked = min(bill, cap)
    return 0 if asked < plan.no_payment_below else max(asked, plan.minimum_payment), bill >= cap


def forgiveness_of(who, model):
    """Each kind of forgiveness that the borrower can get, as (the year at whose end it comes, the most it can be)."""
    plan, portfolio, kinds = who.plan, model.portfolio, []
    if years := plan.forgiven_after:
        if early := plan.early_forgiveness:
            years = min(years, early.years + math.ceil(max(who.debt - early.debt, 0) / early.debt_for_a_year))
        kinds.append((years, portfolio.years_counted if portfolio else 0, model.forgiveness_cap))
    if who.public_service and plan.public_service_after:
        counted = portfolio.public_service_years_counted if portfolio else 0
        kinds.append((plan.public_service_after, counted, model.public_service_cap))
    return [
        (max(years - round(2 * counted * who.progress), 1), math.inf if cap is None else cap)
        for years, counted, cap in kinds
    ]


def share_who_may_prepay(balance, bill, rate, kinds, years_done):
    share = 1
    for year, cap in kinds:
        if year > years_done:
            left = balance
            for _ in range(12 * (year - years_done)):
                left = left * (1 + max(rate / 12, 1e-9)) - bill
            share *= 1 - min(cap, left) / left if left > 0 else 1
    return share


def months_of(who, model, economy):
    """Each month's principal, interest, and amounts waived, forgiven and discharged, if there is no default."""
    plan, rate, start = who.plan, who.interest_rate, who.months_to_repayment / 12
    pause, pause_is_free = round(12 * model.pause_years), model.pause_interest == "waived"
    principal = max(who.debt - model.cancellation, 0)
    charged = [month for month in range(who.months_to_repayment) if not (pause_is_free and month < pause)]
    unpaid = 0 if model.subsidized else principal * rate / 12 * len(charged)
    balance, paused = principal + unpaid, max(pause - who.months_to_repayment, 0)
    by_law = model.borrower == "parent" or economy.cohort + 0.25 + start < 2023.5
    if by_law if model.capitalize is None else model.capitalize:
        principal, unpaid = balance, 0
    years, at_cap, kinds = 50, False, forgiveness_of(who, model)
    if plan.term:
        size = who.debt if model.portfolio else principal
        years = ([plan.term] + [tier.term for tier in plan.term_tiers if size >= tier.balance])[-1]
        years = max(math.ceil(years * math.sqrt(1 - who.progress)), paused // 12 + 1)
        owed = balance if pause_is_free else balance * (1 + rate * paused / 12)
        bill = max(level(owed, rate, years - paused / 12), plan.minimum_payment)

    left = 1.0
    for year in range(years):
        if not plan.term:
            bill, at_cap = income_bill(who, year, start, who.debt if model.portfolio else balance, model, economy)
        if (plan.capitalize == "yearly" and year) or (plan.capitalize == "at-cap" and at_cap):
            limit = math.inf if plan.capitalization_limit is None else balance * (1 + plan.capitalization_limit)
            moved = min(unpaid, max(limit - principal, 0))
            principal, unpaid = principal + moved, unpaid - moved
        waiver = 1 if model.subsidized and year < plan.subsidized_waiver_years else plan.interest_waiver
        for month in range(12):
            is_paused = 12 * year + month < paused
            due = 0 if is_paused else bill
            interest = 0 if is_paused and pause_is_free else principal * rate / 12
            waived = 0 if is_paused else waiver * max(interest - due, 0)
            unpaid += interest - waived
            to_interest = min(due, unpaid)
            to_principal = min(due - to_interest, principal)
            unpaid, principal = unpaid - to_interest, principal - to_principal
            matched = min(max(min(plan.principal_match, due) - to_principal, 0), principal)
            principal -= matched
            forgiven = discharged = prepaying = 0
            if month == 11:
                forgiven = min(principal + unpaid, sum(cap for when, cap in kinds if when == year + 1))
                principal, unpaid = min(principal, principal + unpaid - forgiven), max(unpaid - forgiven, 0)
                discharged = (1 if year == years - 1 else model.discharge_rate) * (principal + unpaid)
            if month == 11 and year < years - 1 and 12 * (year + 1) > paused:
                prepaying = model.prepayment_rate if plan.term else model.income_driven_prepayment_rate
                if prepaying:
                    prepaying *= share_who_may_prepay(principal + unpaid, bill, rate, kinds, year + 1)
                prepaying *= 1 - model.discharge_rate
                to_principal += prepaying * principal
                to_interest += prepaying * unpaid
            yield left * to_principal, left * to_interest, left * (waived + matched), left * forgiven, left * discharged
            if principal + unpaid < 1e-9:
                return
        left *= 1 - model.discharge_rate - prepaying


def borrowers_of(spec, seed=0, pool=None):
    """The model's own draws, as plain Python values."""
    model = in_force(spec.cash_flows, context_of(spec))
    book, pool = model.book, pool or draw_borrowers(model, seed)
    columns = {name: array.tolist() for name, array in pool.arrays().items()}
    columns["plan"] = [book.plans[pool.plan_names[plan]] for plan in columns["plan"]]
    columns["path"] = income_paths(model, seed, np.arange(len(pool)), pool.lasting_shock, 50).T.tolist()
    return [SimpleNamespace(**dict(zip(columns, row, strict=True))) for row in zip(*columns.values(), strict=True)]


def plain_lines(spec, borrowers, default_probability, wage_shift=0.0):
    """Dollars by line and by month from disbursement."""
    model, cohort = in_force(spec.cash_flows, context_of(spec)), spec.program.cohort
    year, guideline = model.book.guideline(cohort)
    economy = SimpleNamespace(
        wage_growth=model.wage_growth + wage_shift, cohort=cohort, guideline=guideline, guideline_year=year
    )
    timing = [share / 12 for share in model.default_timing for _ in range(12)] + [0] * 600
    so_far = list(itertools.accumulate(timing))
    lines = {name: defaultdict(float) for name in LINES}
    lost = defaultdict(float)
    for who in borrowers:
        risk = model.default_risks[bisect.bisect(model.default_incomes, who.income)]
        chance = 1 - (1 - default_probability) ** (risk * (1 if who.plan.term else model.income_driven_risk))
        count = spec.program.volume * who.weight / who.debt
        first = who.months_to_repayment + 1
        months = list(months_of(who, model, economy))
        remaining = sum(month[0] + month[1] for month in months)
        for n, (principal, interest, waived, forgiven, discharged) in enumerate(months):
            in_default = chance * so_far[n]
            lines["principal"][first + n] += count * principal
            lines["interest"][first + n] += count * interest
            lines["defaults"][first + n] += count * in_default * (principal + interest)
            lines["waived"][first + n] += count * (1 - in_default) * waived
            if forgiven or discharged:
                lines["forgiven"][first + n] += count * (1 - in_default) * forgiven
                lines["discharged"][first + n] += count * (1 - in_default) * discharged
            lost[first + n] += count * chance * timing[n] * remaining
            remaining -= principal + interest
    spread = max(round(12 * model.recovery_years), 1)
    for month, amount in lost.items():
        for later in range(spread):
            lines["recoveries"][month + round(12 * model.recovery_lag) + later] += model.recovery_rate * amount / spread
    return {name: [line[month] for month in range(max(line, default=0) + 1)] for name, line in lines.items()}


def largest_gap(flows, lines):
    """In dollars, over every month of the four lines that are paid."""
    return max(
        abs(ours - plain)
        for name in LINES[:4]
        for ours, plain in itertools.zip_longest(getattr(flows, name)[0].tolist(), lines[name], fillvalue=0)
    )
