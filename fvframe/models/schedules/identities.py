"""Finds the columns of an amortization table by its arithmetic.

1. The balance falls by the principal.
2. The payment is the principal plus the interest.
3. The interest is a steady share of the balance.

The columns are first tried as they are headed. Then those with unknown headings are tried in every role, and so are all
the others if their headings did not fit. Such a reading needs more evidence than chance would give, and loses a tie.
"""

import functools
import itertools
from collections.abc import Iterator
from typing import Literal

import attrs
import numpy as np
from numpy.typing import NDArray

from fvframe.market.curves import Array
from fvframe.models.schedules.roles import BALANCES, BESIDE_THE_LOAN, PAYMENTS, role_of

Scope = Literal["headed", "unknown", "all"]
"""Which columns are tried in a role: those headed so, also those with unknown headings, or all."""

_HIGHEST_RATE = 0.5  # interest as a share of the balance, in one period
_STEADY = 0.08  # the standard deviation of that share's logarithm that the days in a month can cause
_BY_CHANCE = 2  # how many rows of any table may satisfy an identity
_SHORT = 4  # a longer table may have a slip in one row
_ROWS_SAMPLED = 60


@attrs.frozen(eq=False)
class Sum:
    """This is one column, or one plus or minus another, with the rows in which it satisfies an identity."""

    added: tuple[str, ...]
    dollars: Array
    holds: NDArray[np.bool_]


@attrs.frozen(eq=False)
class Figures:
    """These are a table's columns of figures, each made positive, with the rows in order of time."""

    columns: dict[str, Array]
    draws: Array
    gaps: Array
    """The years since the row before."""
    rounding: float
    """How far rounding can put an identity out, in dollars."""

    def equal(self, one: Array, other: Array | float) -> NDArray[np.bool_]:
        """Tell in which rows two lines are the same but for rounding."""
        return np.abs(one - other) <= self.rounding

    def candidates(self, scope: Scope, *roles: str | None) -> list[str]:
        """List the columns that may be tried in one of these roles."""
        if scope == "all":
            return [name for name in self.columns if role_of(name) not in BESIDE_THE_LOAN]
        wanted = dict.fromkeys(roles if scope == "headed" else (*roles, None))
        return [name for role in wanted for name in self.columns if role_of(name) == role]

    def sum_for(self, target: Array, names: list[str], added: list[str], subtracted: list[str]) -> Sum | None:
        """Find the one of `names` that best equals `target`, if need be with another column added or subtracted."""
        pairs = (*itertools.product(names, [1], added), *itertools.product(names, [-1], subtracted))
        terms = [(name, 0, name) for name in names] + [pair for pair in pairs if pair[0] != pair[2]]
        # Nothing is paid where the target is not positive. Such a row counts only against a sum that does not fit it.
        paying, others = np.flatnonzero(target > self.rounding), np.flatnonzero(target <= self.rounding)
        rows = np.append(paying, others)[:_ROWS_SAMPLED]
        sampled, wanted = {name: column[rows] for name, column in self.columns.items()}, target[rows].clip(0)
        sums = (np.maximum(sampled[one] + sign * sampled[other], 0) for one, sign, other in terms)
        scores = [np.where(self.equal(paid, wanted), paid > self.rounding, -1).sum() for paid in sums]
        if max(scores, default=0) <= 0:
            return None
        one, sign, other = terms[np.argmax(scores)]
        dollars = self.columns[one] + sign * self.columns[other]
        for fees in (self.columns[name] for name in subtracted if role_of(name) == "fees"):  # in some rows alone
            dollars = dollars - fees * (self.equal(dollars - fees, target) & ~self.equal(dollars, target))
        holds = self.equal(dollars, target)
        if role_of(other) == "defaults" and not holds[1:].all():  # they may be part of the principal already
            return None
        return Sum((one, other) if sign > 0 else (one,), dollars, holds)


@attrs.frozen(eq=False)
class Proof:
    """This is one way to read the columns. NaN stands for the balance before a table's first closing balance."""

    figures: Figures
    scope: Scope
    balance_column: str
    """It is "" where the table shows no balance, and the balance is the principal still to be paid."""
    shows_opening: bool
    opening: Array
    closing: Array
    interest: Array
    interest_column: str = ""
    """It is "" where the interest is what is left of the payment, or the loan bears none."""
    payment: Sum | None = None
    principal: Sum | None = None

    @functools.cached_property
    def fall(self) -> Array:
        """This is the fall in the balance in each row, apart from any disbursement."""
        return self.opening + self.figures.draws - self.closing

    @functools.cached_property
    def rates(self) -> Array:
        """This is the yearly rate that each row's interest implies, or NaN where the row does not show one."""
        rounding, gaps = self.figures.rounding, self.figures.gaps
        shown = (self.interest > rounding) & (self.opening > rounding) & (gaps > 0)
        return np.asarray(self.interest / np.where(shown, self.opening * gaps, np.nan))


def prove(figures: Figures, volume: float | None) -> Proof | None:
    """Return the reading that satisfies the identities best, or None.

    `volume` is what a table with no balance must repay. It is None for a guarantee, or a table that shows what is lent.
    Such a table is an analyst's own, so its headings are believed.
    """
    headed = list(_proofs(figures, volume, "headed"))
    others = _proofs(figures, volume, "unknown" if not volume or any(map(_fits_headings, headed)) else "all")
    return max(filter(_is_convincing, (*headed, *others)), key=_rank, default=None)


def _proofs(figures: Figures, volume: float | None, scope: Scope) -> Iterator[Proof]:
    return itertools.chain.from_iterable(map(_readings, _balances(figures, volume, scope)))


def _fits_headings(proof: Proof) -> bool:
    found = {"principal": proof.principal, "payment": proof.payment}
    return any(found.values()) and all(found[role] for role in map(role_of, proof.figures.columns) if role in found)


def _balances(figures: Figures, volume: float | None, scope: Scope) -> Iterator[Proof]:
    """Try each column as the closing balance and as the opening one, and then as the principal of no balance."""
    proof = functools.partial(Proof, figures, scope, interest=np.zeros(len(figures.gaps)))
    for name in figures.candidates(scope, *BALANCES, *["disbursement"] * (scope != "headed")):
        balance, opening = figures.columns[name], figures.columns[name].copy()
        yield proof(name, False, np.append(np.nan, balance[:-1]), balance)
        if not opening[0] or opening[0] == figures.draws[0]:  # the first row makes the loan
            opening[0] = 0.0 if figures.draws[0] else np.nan
        yield proof(name, True, opening, np.append(balance[1:], 0.0))
    columns = [figures.columns[name] for name in figures.candidates(scope, "principal", "repayment", "prepayment")]
    pairs = list(itertools.permutations(columns, 2))
    for principal in (*columns, *(a + b for a, b in pairs), *(a - b for a, b in pairs)):
        if volume and abs(principal.sum() / volume - 1) < 1e-3:
            opening = principal[::-1].cumsum()[::-1]
            yield proof("", True, opening, opening - principal)


def _readings(bare: Proof) -> Iterator[Proof]:
    """Try each other column as the interest, then no interest, and then each as a payment that holds the interest."""
    figures, columns = bare.figures, bare.figures.columns
    sides = (bare.opening, bare.closing) if bare.balance_column and bare.scope != "headed" else ()
    taken = [name for name in columns if any(figures.equal(columns[name], side)[1:-1].all() for side in sides)]

    def free(*roles: str | None) -> list[str]:
        return [name for name in figures.candidates(bare.scope, *roles) if name not in taken]

    prepaid, lost = figures.candidates("headed", "prepayment"), figures.candidates("headed", "defaults")
    principal = figures.sum_for(bare.fall, free("principal", "repayment"), free("prepayment") + lost, [])
    extras, bare = free("prepayment", None) + lost, attrs.evolve(bare, principal=principal)
    taken += principal.added if principal else ()
    has_interest = "interest" in map(role_of, columns)
    for name in free("interest") + [""] * (not has_interest):
        if not _may_be_interest(bare, interest := columns.get(name, bare.interest)):
            continue
        parts = (free(*PAYMENTS, None), extras, [other for other in columns if other not in taken])
        payment = figures.sum_for(bare.fall + interest, *([one for one in part if one != name] for part in parts))
        yield attrs.evolve(bare, interest=interest, interest_column=name, payment=payment)
    for name in () if has_interest else free(*PAYMENTS):
        for added in sorted({(name,), (name, *(extra for extra in prepaid if extra != name))}):
            paid = np.sum([columns[one] for one in added], axis=0)
            interest = paid - (principal.dollars if principal else bare.fall)
            if _may_be_interest(bare, np.append(interest[:-1], max(interest[-1], 0))):  # a balloon may be left
                payment = Sum(added, paid, np.zeros(len(paid), dtype=bool))  # it holds by construction
                yield attrs.evolve(bare, interest=np.maximum(interest, 0), payment=payment)


def _may_be_interest(proof: Proof, interest: Array) -> bool:
    rounding = proof.figures.rounding
    odd = (interest < -rounding) | (interest > _HIGHEST_RATE * proof.opening + rounding)
    return bool(odd.sum() <= (len(odd) > _SHORT))


def _matches(proof: Proof) -> Array:
    """Count how many of the first two identities hold in each row. With no balance, the first proves nothing."""
    sums = filter(None, (proof.payment, proof.principal if proof.balance_column else None))
    return np.zeros(len(proof.fall)) + sum(one.holds & (one.dollars > proof.figures.rounding) for one in sums)


def _variation(proof: Proof, line: Array) -> float:
    """Measure how much a line varies over the rows with interest. The first period may be of another length."""
    values = line[1:][proof.rates[1:] > 0]
    return float(np.log(values).std()) if len(values) > 1 else np.inf


def _is_convincing(proof: Proof) -> bool:
    """A reading that follows the headings needs only to be possible. Any other must prove its balance and interest."""
    rounding, matches, with_interest = proof.figures.rounding, _matches(proof).sum(), np.sum(proof.rates[1:] > 0)
    is_level = not (proof.fall[: -1 if proof.shows_opening else None] > rounding).any()
    bears_interest = (proof.interest > 0).any()
    if proof.scope == "headed":
        return bool(matches or (bears_interest and (proof.payment or proof.principal or is_level)))
    if not proof.principal and (not proof.payment or (is_level and proof.scope == "unknown")):
        return False
    if not bears_interest:
        return bool(matches > _BY_CHANCE and proof.balance_column)
    if proof.balance_column and proof.payment and proof.payment.holds.any() and with_interest > 1:
        return bool(matches > _BY_CHANCE)
    # Interest follows the balance, so its rate varies less than it does. A column of anything else does not.
    most = max(_STEADY, _variation(proof, proof.interest) / (1 if matches else 2))
    return bool(with_interest > _BY_CHANCE and _variation(proof, proof.rates) < most and (matches or not is_level))


def _rank(proof: Proof) -> tuple[float, ...]:
    """Rank by the identities that hold, then by the headings, then by whether the loan ends and its rate is steady."""
    matches, paid, rounding = _matches(proof), proof.principal or proof.payment, proof.figures.rounding
    last_paid = paid.dollars[-1] if paid else 0.0
    is_repaid = abs(proof.closing[-1]) <= rounding and last_paid / 2 <= proof.opening[-1] <= last_paid * 1.001
    is_opening = role_of(proof.balance_column) == "opening_balance" and proof.shows_opening
    falling, not_rising = matches[proof.fall > rounding].sum(), matches[proof.fall >= -rounding].sum()
    evidence = (falling, not_rising, bool((proof.interest > 0).any()))
    return *evidence, proof.scope == "headed", is_opening, is_repaid, -_variation(proof, proof.rates)
