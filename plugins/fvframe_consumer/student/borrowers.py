"""A pool of borrowers, and how new borrowers are drawn from the spec's distributions."""

import math
from typing import Any, Self

import attrs
import numpy as np
from numpy.typing import NDArray

from fvframe import InputError
from fvframe_consumer.student.draws import Draws, Integers, choose, draws_for, normal_quantiles
from fvframe_consumer.student.in_force import InForce
from fvframe_consumer.student.plans import Array


@attrs.frozen(kw_only=True, eq=False)
class Borrowers:
    """Each array has one entry for each borrower."""

    plan_names: tuple[str, ...]
    plan: Integers
    """An index into `plan_names`."""
    weight: Array
    """The share of the program's volume that the borrower stands for."""
    debt: Array
    income: Array
    interest_rate: Array
    family_size: Integers
    dependents: Integers
    months_to_repayment: Integers
    """The months of school, grace or forbearance that come before repayment."""
    public_service: NDArray[np.bool_]
    lasting_shock: Array
    """A standard normal draw: the part of the income shocks that most decides lifetime income."""
    sample: Integers
    stratum: Integers
    """Each stratum is drawn several times, independently, and `sample` says which. That gives the sampling error."""
    progress: Array = attrs.field(default=attrs.Factory(lambda pool: np.zeros(len(pool.debt)), takes_self=True))
    """How far into repayment the borrower is, as a rank from 0 to 1. It is 0 for those who have not begun."""

    def __len__(self) -> int:
        return len(self.debt)

    def arrays(self) -> dict[str, Any]:
        """Return every array, by name."""
        return attrs.asdict(self, recurse=False, filter=lambda field, _: field.name != "plan_names")

    def take(self, which: Integers | slice) -> Self:
        """Return some of the borrowers."""
        return attrs.evolve(self, **{name: array[which] for name, array in self.arrays().items()})


def draw_borrowers(model: InForce, seed: int) -> Borrowers:
    """Draw new borrowers, who each stand for an equal share of their plan's dollars."""
    assert model.debt is not None and model.income is not None
    draws = draws_for(seed, model.borrower_count)
    debt_score = correlated(draws.income, draws.debt, model.debt_income_correlation)
    plan_names, plan = assign_plans(model, debt_score - draws.income, draws)
    shares = np.array([model.shares[name] for name in plan_names])
    family_size, dependents = draw_families(model, draws.family_size, draws.married)
    return Borrowers(
        plan_names=plan_names,
        plan=plan,
        weight=(shares / shares.sum() / np.bincount(plan))[plan],
        debt=model.debt * np.exp(model.debt_dispersion * debt_score),
        income=model.income * np.exp(model.income_dispersion * draws.income),
        interest_rate=np.full(len(plan), model.interest_rate),
        family_size=family_size,
        dependents=dependents,
        months_to_repayment=draw_months(model.years_in_school, draws.years_in_school, draws.rounding)
        + model.grace_months,
        public_service=draws.public_service < model.public_service_share,
        lasting_shock=draws.lasting_shock,
        sample=draws.sample,
        stratum=np.zeros(len(plan), dtype=np.int64),
    )


def correlated(score: Array, independent: Array, correlation: float) -> Array:
    """Return standard normal scores that have this correlation with `score`."""
    return np.asarray(correlation * score + math.sqrt(1 - correlation**2) * independent)


def draw_families(model: InForce, size_draw: Array, married_draw: Array) -> tuple[Integers, Integers]:
    """Turn uniform draws into family sizes and numbers of dependents."""
    family_size = 1 + choose(model.family_sizes, size_draw)
    return family_size, count_dependents(model, family_size, married_draw)


def count_dependents(model: InForce, family_size: Integers, married_draw: Array) -> Integers:
    """Count the members of each family other than the borrower and any spouse."""
    return np.asarray(np.maximum(family_size - 1 - (married_draw < model.married_share), 0))


def draw_months(mean_years: float, draw: Array, rounding: Array) -> Integers:
    """Turn uniform draws into whole years, in months, from 0 to about twice the mean."""
    return 12 * np.floor(2 * mean_years * draw + rounding).astype(np.int64)


def assign_plans(model: InForce, debt_burden: Array, draws: Draws) -> tuple[tuple[str, ...], Integers]:
    """Return the names of the plans in use, and each borrower's index into them.

    `debt_burden` is the normal score of debt less that of income. A high burden makes an income-driven plan more
    likely. Chance alone decides among the plans of one kind.
    """
    shares = model.shares
    fixed = [name for name in shares if not model.book.plans[name].income_driven]
    income_driven = [name for name in shares if name not in fixed]
    if fixed and income_driven:
        burden_deviation = math.sqrt(2 - 2 * model.debt_income_correlation)
        leaning = draws.plan_preference
        if burden_deviation:
            leaning = correlated(debt_burden / burden_deviation, leaning, model.plan_selection)
        fixed_share = sum(shares[name] for name in fixed) / sum(shares.values())
        among_fixed = choose(tuple(shares[name] for name in fixed), draws.plan)
        among_income_driven = choose(tuple(shares[name] for name in income_driven), draws.plan)
        plan = np.where(leaning > normal_quantiles(fixed_share), len(fixed) + among_income_driven, among_fixed)
    else:
        plan = choose(tuple(shares.values()), draws.plan)

    names = (*fixed, *income_driven)
    counts = np.bincount(plan, minlength=len(names))
    if not counts.all():
        message = f'No borrower fell in the plan "{names[counts.argmin()]}". Raise its share or `borrower_count`.'
        raise InputError(message, key="plan_shares", code="plan-without-borrowers")
    return names, plan
