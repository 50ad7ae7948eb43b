"""The equations rearranged for speed. Nothing is approximated.

A loan's odds are its own factor times one that it shares with all loans of the same LTV, note rate and contract:
its group. Each covariate of both loan and path is written as offset + scale × z, where the first two belong to
the group and z to the path. Its splines become hinges, max(x − knot, 0), and its categories become steps. The savings
from refinancing have a second z, for the groups whose new loan would need private mortgage insurance.
"""

import statistics
from collections import defaultdict
from typing import get_args

import attrs
import numpy as np
from numpy.typing import NDArray

from fvframe_mortgage.arrays import QUARTERS, Array
from fvframe_mortgage.engine.coefficients import Equations, JointVariable, LoanVariable, Term
from fvframe_mortgage.engine.economy import INSURED_ABOVE_LTV, Economy, by_age
from fvframe_mortgage.engine.lines import DEFAULT, EQUATION_COUNT, PREPAYMENT, SEVERITY, Amounts, Loans
from fvframe_mortgage.engine.pool import AGES, CONTRACT, Pool, monthly_payment, months_left

TILE = 256
"""No group spans a multiple of this many loans, so that a kernel can keep one tile's balances in cache."""

NO_VARIABLE = -1

_GROUPED_BY = ("note_rate", "ltv", *CONTRACT)
# A value that the variable is never below. For burnout, a hinge there is also its floor.
_LOWEST = {"current_ltv": 0.0, "burnout": 0.0, "rate_gap": -1e3, "refinance_savings": -1e4, "negative_equity": 0.0}


@attrs.frozen(eq=False)
class Pieces:
    """This holds the hinges or the steps of one covariate. `sizes` is by (knot, equation)."""

    variable: int
    is_step: bool
    knots: Array
    sizes: Array


@attrs.frozen(eq=False)
class Shared:
    """This holds what all loans share. `base` is by (equation, quarter, path), and `z` by (variable, quarter, path)."""

    variables: tuple[str, ...]
    pieces: tuple[Pieces, ...]
    base: Array
    z: Array
    term: int
    insured_variable: int
    """The variable that depends on the need for insurance, or `NO_VARIABLE`."""
    z_insured: Array
    """Its z where insurance is needed, by (quarter, path)."""
    price_inverse: Array
    """One over the house price index, by (quarter, path)."""


@attrs.frozen(eq=False)
class Groups:
    """This holds the loans in group order. Group g has those from `starts[g]` up to `starts[g + 1]`."""

    starts: NDArray[np.int64]
    loans: Loans
    offset: Array
    """By (variable, quarter, group), like `scale`."""
    scale: Array
    amounts: Amounts
    """Each by (quarter, group), like `insured_above`."""
    insured_above: Array
    """The `Shared.price_inverse` above which a new loan would need insurance."""

    @property
    def count(self) -> int:
        """This is the number of groups."""
        return len(self.starts) - 1

    @property
    def sizes(self) -> NDArray[np.int64]:
        """This is the number of loans in each group."""
        return np.diff(self.starts)


def group_order(pool: Pool) -> NDArray[np.intp]:
    """Return the order that puts each group's loans side by side."""
    return np.lexsort([pool[name] for name in reversed(_GROUPED_BY)])


def differs_from_previous(pool: Pool) -> NDArray[np.bool_]:
    """Say whether each loan differs from the one before it in anything that a group shares."""
    keys = np.array([pool[name] for name in _GROUPED_BY])
    return np.append(True, (keys[:, 1:] != keys[:, :-1]).any(axis=0))


def share(equations: Equations, economy: Economy) -> Shared:
    """Work out the parts of the equations that depend on the path and not on the loan."""
    base = np.zeros((EQUATION_COUNT, economy.paths, QUARTERS))
    base[DEFAULT], base[PREPAYMENT] = by_age(economy.default_error), by_age(economy.prepayment_error)
    of_path = economy.variables()
    sizes: dict[tuple[str, bool], dict[float, Array]] = defaultdict(
        lambda: defaultdict(lambda: np.zeros(EQUATION_COUNT))
    )
    for equation, terms in enumerate(equations.each):
        for term in terms:
            if term.variable in of_path:
                base[equation] += term(of_path[term.variable])
            elif term.variable in get_args(JointVariable):
                base[equation] += term(_LOWEST[term.variable])
                for knot, size in _above_lowest(term):
                    sizes[term.variable, bool(term.levels)][knot][equation] += size
    variables = tuple(dict.fromkeys(name for name, _ in sizes))
    pieces = tuple(
        Pieces(variables.index(name), is_step, np.array(sorted(found)), np.array([found[k] for k in sorted(found)]))
        for (name, is_step), found in sizes.items()
    )
    z = np.array([_of_path(name, economy).T for name in variables]).reshape(-1, QUARTERS, economy.paths)
    with_insurance = "refinance_savings" in variables and economy.private_insurance > 0
    insured_rate = by_age(economy.mortgage_rate) + economy.private_insurance
    z_insured = monthly_payment(insured_rate, months_left(economy.term)) if with_insurance else insured_rate
    return Shared(
        variables,
        pieces,
        base=np.ascontiguousarray(base.transpose(0, 2, 1)),
        z=np.ascontiguousarray(z),
        term=economy.term,
        insured_variable=variables.index("refinance_savings") if with_insurance else NO_VARIABLE,
        z_insured=np.ascontiguousarray(z_insured.T),
        price_inverse=np.ascontiguousarray(_of_path("current_ltv", economy).T),
    )


def _above_lowest(term: Term) -> list[tuple[float, float]]:
    """Return the (knot, size) of each hinge or step that the term adds to its value at the lowest point."""
    lowest = _LOWEST[term.variable]
    if not term.levels:
        knots, slopes = (term.knots, term.slopes) if term.slopes else ((lowest,), (term.linear,))
        changes = zip(knots, np.diff(slopes, prepend=0), strict=True)
        return [(max(knot, lowest), float(change)) for knot, change in changes if change]
    steps = []
    for edge, change in zip(term.edges, np.diff(term.levels), strict=True):
        knot = edge if term.closed == "right" else float(np.nextafter(edge, -np.inf))
        if knot < lowest or not change:
            continue
        if term.variable == "negative_equity":
            # The probability passes an edge when its normal score passes the edge's, so Φ is never needed.
            knot = statistics.NormalDist().inv_cdf(knot) if 0 < knot < 1 else np.copysign(1e300, knot - 0.5)
        steps.append((knot, float(change)))
    return steps


def _of_path(variable: str, economy: Economy) -> Array:
    if variable == "current_ltv":
        return 1 / by_age(economy.house_prices)
    if variable == "negative_equity":
        return np.log(by_age(economy.house_prices))
    if variable == "refinance_savings":
        return monthly_payment(by_age(economy.mortgage_rate), months_left(economy.term))
    return 100 * by_age(economy.mortgage_rate, -4 if variable == "burnout" else 0)


def _of_group(
    variable: str, groups: Pool, opening: Array, term: int, dispersion: float
) -> tuple[Array | float, Array | float]:
    """Return a variable's offset and scale. Each broadcasts to (group, quarter)."""
    ltv, note_rate = groups["ltv"][:, None], groups["note_rate"][:, None]
    if variable == "current_ltv":
        return 0.0, ltv * opening
    if variable == "negative_equity":
        deviation = np.sqrt(dispersion * AGES)
        return np.log(ltv * opening / 100) / deviation, -1 / deviation
    if variable == "refinance_savings":
        return 100.0, -100 / monthly_payment(groups.all_in_rate(opening), months_left(term))
    seen = np.where((4 if variable == "burnout" else 0) < AGES, 1.0, 0.0)
    return note_rate * seen, -seen


def group(pool: Pool, equations: Equations, shared: Shared, dispersion: float) -> Groups:
    """Gather neighboring loans that are alike into groups. The pool should be in `group_order`."""
    is_first = differs_from_previous(pool) | (np.arange(len(pool)) % TILE == 0)
    groups = pool.take(is_first)

    own = np.zeros((EQUATION_COUNT, len(pool)))
    for equation, terms in enumerate(equations.each):
        for term in terms:
            if term.variable in get_args(LoanVariable):
                own[equation] += equations.of_loans(term, pool[term.variable])
    # Together with the cap on the shared factor, this keeps the odds finite.
    default_odds, prepayment_odds = np.exp(np.minimum(own[[DEFAULT, PREPAYMENT]], 100))

    schedule = groups.scheduled_balance()
    opening = schedule[:, :-1]
    covered = opening * groups.in_force(opening)
    offset, scale = np.empty((2, len(shared.variables), QUARTERS, len(groups)))
    for index, variable in enumerate(shared.variables):
        offset[index].T[:], scale[index].T[:] = _of_group(variable, groups, opening, shared.term, dispersion)
    by_quarter = np.ascontiguousarray(opening.T)
    amounts = Amounts(
        opening=by_quarter,
        closing=np.ascontiguousarray(schedule[:, 1:].T),
        interest=by_quarter * groups["note_rate"] / 400,
        fee=np.ascontiguousarray(covered.T) * groups["annual_fee"] / 400,
        cover=np.ascontiguousarray(covered.T) * groups["cover"],
    )
    return Groups(
        starts=np.append(np.flatnonzero(is_first), len(pool)).astype(np.int64),
        loans=Loans(np.array(pool["balance"]), default_odds, prepayment_odds, own[SEVERITY]),
        offset=offset,
        scale=scale,
        amounts=amounts,
        insured_above=INSURED_ABOVE_LTV / (groups["ltv"] * by_quarter),
    )
