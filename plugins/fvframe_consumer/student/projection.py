"""Goes from settings to cash flows: it draws the borrowers, rolls their balances forward, and takes out defaults."""

import math
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from fvframe import CashFlows, Context, InputError
from fvframe_consumer.student import defaults
from fvframe_consumer.student.borrower_file import read_borrowers
from fvframe_consumer.student.borrowers import Borrowers, draw_borrowers
from fvframe_consumer.student.draws import Integers
from fvframe_consumer.student.in_force import InForce
from fvframe_consumer.student.incomes import BLOCK, income_paths
from fvframe_consumer.student.outstanding import InDefault, draw_outstanding
from fvframe_consumer.student.payments import most_years, repayment_terms, representatives
from fvframe_consumer.student.plans import Array
from fvframe_consumer.student.repayment import Schedules, empty_sums, repay

CHUNK = 4 * BLOCK
"""The number of borrowers who are rolled forward at once. It suits the processor's cache, and bounds memory."""
MOST_GROUPS = 20_000
IN_DEFAULT = "already in default"

Lines = dict[str, Array]
"""Amounts by line and by month from disbursement, for each dollar of the program's volume."""
_CASH_LINES = ("disbursement", "fees", "principal", "interest", "defaults", "recoveries", "other")
_UNPAID_LINES = ("forgiven", "waived", "discharged")


@attrs.frozen(kw_only=True, eq=False)
class Groups:
    """The borrowers of a group are alike in plan, public service, first month of repayment and risk of default."""

    of_borrower: Integers
    plan: Integers
    public_service: NDArray[np.bool_]
    months_to_repayment: Integers
    """The first payment is a month after this."""
    relative_risk: Array
    weight: Array


def project(model: InForce, context: Context) -> CashFlows:
    """Return the government's monthly cash flows, with a summary of each plan in their details."""
    pool, in_default = _borrowers(model, context)
    groups = _group(model, pool)
    wage_shift = context.shift.get("wage_growth", 0.0)
    schedules, values = _simulate(model, context, pool, groups, model.wage_growth + wage_shift)

    probability = model.default_probability or 0.0
    if model.lifetime_default:
        # The paper's wage adjustment changes only required payments, so the chance is that of the unshifted economy.
        unshifted = _simulate(model, context, pool, groups, model.wage_growth)[0] if wage_shift else schedules
        probability = defaults.solve_probability(model, unshifted.principal + unshifted.interest, groups.relative_risk)
    chances = defaults.lifetime_chances(probability, groups.relative_risk)

    by_plan, is_income_driven = {}, {}
    for plan, serves in sorted(set(zip(groups.plan.tolist(), groups.public_service.tolist(), strict=True))):
        name = pool.plan_names[plan] + (", public service" if serves else "")
        members = np.flatnonzero((groups.plan == plan) & (groups.public_service == serves))
        by_plan[name] = _lines(model, schedules, groups, members, chances)
        is_income_driven[name] = model.book.plans[pool.plan_names[plan]].income_driven
    if in_default and in_default.weight.any():
        by_plan[IN_DEFAULT] = _collections(model, in_default)

    months = max(len(amounts) for lines in by_plan.values() for amounts in lines.values())
    total = {line: np.zeros(months) for line in (*_CASH_LINES, *_UNPAID_LINES, "balance")}
    for lines in by_plan.values():
        for line, amounts in lines.items():
            total[line][: len(amounts)] += amounts
    shares = tuple(share / sum(model.disbursement) for share in model.disbursement)
    timeline = CashFlows(other=np.zeros(months), periods_per_year=12, disbursement_shares=shares)
    factors = timeline.factors(context.curve)[0]

    summary = _summarize(total, factors)
    details: dict[str, Any] = {
        "borrowers": len(pool),
        "interest_rate": float(np.average(pool.interest_rate, weights=pool.weight))
        if in_default
        else model.interest_rate,
        "wage_growth": model.wage_growth,
        "inflation": model.inflation,
        "sampling_error": _sampling_error(pool, values),
        "default_probability": probability,
        **{f"{line}_share": summary[f"{line}_share"] for line in _UNPAID_LINES},
        "plans": {
            name: _summarize(lines, factors) | {"income_driven": is_income_driven.get(name, False)}
            for name, lines in by_plan.items()
        },
    }
    if in_default:
        share_cancelled = np.minimum(model.cancellation / pool.debt, 1)
        cancelled = (share_cancelled * (pool.weight + in_default.weight)).sum()
        details["cancelled"] = context.program.volume * float(cancelled)
        # What is cancelled or already in default is written off today, so that its cost is not shown as interest.
        written_off = (share_cancelled * pool.weight + in_default.weight).sum()
        total["principal"][0] += written_off
        total["other"][0] += written_off
    periods = 1 + max(np.flatnonzero(total[line]).max(initial=0) for line in _CASH_LINES)
    dollars: dict[str, Any] = {line: context.program.volume * total[line][:periods] for line in _CASH_LINES}
    return CashFlows(periods_per_year=12, disbursement_shares=shares, details=details, **dollars)


def _borrowers(model: InForce, context: Context) -> tuple[Borrowers, InDefault | None]:
    if model.portfolio:
        return draw_outstanding(model, model.portfolio, context.seed)
    if model.borrowers:
        return read_borrowers(model.borrowers, model, context.seed, context.warn), None
    return draw_borrowers(model, context.seed), None


def _group(model: InForce, pool: Borrowers) -> Groups:
    plans = [model.book.plans[name] for name in pool.plan_names]
    offers_public_service = np.array([plan.public_service_after is not None for plan in plans])
    income_band = np.searchsorted(model.default_incomes, pool.income, "right")
    keys = (pool.plan, pool.public_service & offers_public_service[pool.plan], pool.months_to_repayment, income_band)
    shape = [int(key.max()) + 1 for key in keys]
    codes, of_borrower = np.unique(np.ravel_multi_index(keys, shape), return_inverse=True)
    if len(codes) > MOST_GROUPS:
        raise InputError(
            f"Plans, months in school and default risks combine in more than the limit of {MOST_GROUPS:,} ways. "
            "Round `years_in_school`, or use fewer plans.",
            code="too-many-borrowers",
        )
    plan, public_service, months_to_repayment, band = np.unravel_index(codes, shape)
    plan_risk = np.array([model.income_driven_risk if plan.income_driven else 1.0 for plan in plans])
    return Groups(
        of_borrower=of_borrower,
        plan=plan,
        public_service=public_service == 1,
        months_to_repayment=months_to_repayment,
        relative_risk=np.array(model.default_risks)[band] * plan_risk[plan],
        weight=np.bincount(of_borrower, pool.weight).astype(np.float64),
    )


def _simulate(
    model: InForce, context: Context, pool: Borrowers, groups: Groups, wage_growth: float
) -> tuple[Schedules, Array]:
    """Return the groups' schedules, and the rough present value of each borrower's payments."""
    years = max(most_years(model, model.book.plans[pool.plan_names[plan]]) for plan in set(groups.plan.tolist()))
    midyear_factors = context.curve.factors(groups.months_to_repayment / 12 + np.arange(years)[:, None] + 0.5)
    sums, values = empty_sums(len(groups.plan), years), np.zeros(len(pool))
    for first in range(0, len(pool), CHUNK):
        chunk = slice(first, first + CHUNK)
        everyone, group = pool.take(chunk), groups.of_borrower[chunk]
        chosen, place = representatives(model, everyone, group)
        who = attrs.evolve(everyone.take(chosen), weight=np.bincount(place, everyone.weight).astype(np.float64))
        paths = income_paths(model, context.seed, first + chosen, who.lasting_shock, years)
        paid = repay(
            repayment_terms(model, who, paths, wage_growth),
            group[chosen],
            sums,
            discharge_rate=model.discharge_rate,
            pause_waives_interest=model.pause_interest == "waived",
        )
        value_of_a_dollar = (paid * midyear_factors[:, group[chosen]]).sum(axis=0) / who.weight
        values[chunk] = value_of_a_dollar[place] * everyone.weight
    return Schedules.from_sums(sums), values


def _lines(model: InForce, schedules: Schedules, groups: Groups, members: Integers, chances: Array) -> Lines:
    """Return the lines of some groups, after defaults."""
    months = schedules.principal.shape[1]
    calendar = (groups.months_to_repayment[members, None] + np.arange(1, months + 1)).ravel()

    def from_disbursement(by_month_of_repayment: Array) -> Array:
        return np.asarray(np.bincount(calendar, by_month_of_repayment.ravel()), dtype=np.float64)

    principal, interest, chance = schedules.principal[members], schedules.interest[members], chances[members, None]
    share_in_default = chance * defaults.timing(model, months).cumsum()
    share_performing = 1 - share_in_default
    lost = defaults.lost_by_month_of_default(model, chance * (principal + interest))
    collected = defaults.collection_shares(model, round(12 * model.recovery_lag))
    lent = groups.weight[members].sum()
    balance = from_disbursement(schedules.balance[members] * share_performing)
    entering_repayment = np.bincount(groups.months_to_repayment[members], groups.weight[members], len(balance))
    balance[1:] += lent - entering_repayment.cumsum()[:-1]
    return {
        "disbursement": np.array([lent]),
        "fees": np.array([lent * model.upfront_fee]),
        "principal": from_disbursement(principal),
        "interest": from_disbursement(interest),
        "defaults": from_disbursement((principal + interest) * share_in_default),
        "recoveries": np.convolve(from_disbursement(lost), collected),
        "forgiven": from_disbursement(schedules.forgiven[members] * share_performing),
        "discharged": from_disbursement(schedules.discharged[members] * share_performing),
        "waived": from_disbursement(schedules.waived[members] * share_performing),
        "balance": balance,
    }


def _collections(model: InForce, in_default: InDefault) -> Lines:
    """Return the lines of loans that are already in default.

    Their loss has happened, so a loss multiple must not scale it. What is collected therefore goes under `other`.
    """
    owed = (in_default.weight * np.maximum(1 - model.cancellation / in_default.debt, 0)).sum()
    return {
        "disbursement": np.array([in_default.weight.sum()]),
        "other": -owed * defaults.collection_shares(model, 1 + model.pause_months),
    }


def _summarize(lines: Lines, factors: Array) -> dict[str, float]:
    """Return present values as shares of what these borrowers were lent. The lifetime default is not discounted."""
    lent = float(lines["disbursement"][0])

    def value(line: str) -> float:
        amounts = lines.get(line, np.zeros(0))
        return float((amounts * factors[: len(amounts)]).sum()) / lent

    losses, balance_years = value("defaults") - value("recoveries"), value("balance") / 12
    return {
        "share": lent,
        "rate": 1 - value("fees") - value("principal") - value("interest") + value("other") + losses,
        "losses": losses,
        "annual_loss_rate": losses / balance_years if balance_years else 0.0,
        "lifetime_default": float(np.sum(lines.get("defaults", 0.0))) / lent,
        **{f"{line}_share": value(line) for line in _UNPAID_LINES},
    }


def _sampling_error(pool: Borrowers, values: Array) -> float:
    """Return the standard error of the value of scheduled payments, from the spread of the independent samples."""
    # Plans' weights are fixed, so the number of borrowers that a sample put in each adds no error.
    plan_mean = np.bincount(pool.plan, values) / np.maximum(np.bincount(pool.plan, pool.weight), 1e-300)
    samples, strata = int(pool.sample.max()) + 1, int(pool.stratum.max()) + 1
    totals = np.bincount(pool.sample * strata + pool.stratum, values - pool.weight * plan_mean[pool.plan])
    return math.sqrt(samples * totals.reshape(samples, strata).var(axis=0, ddof=1).sum())
