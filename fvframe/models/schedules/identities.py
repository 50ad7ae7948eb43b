"""Finds the columns of an amortization table by its arithmetic.

1. The balance falls by the principal.
2. The payment is the principal plus the interest.
3. The interest is a steady share of the balance.

The columns are tried as they are headed, and then in every other role. A reading that follows the headings wins a tie,
and any other needs more evidence than chance would give.
"""

import functools
import itertools
from collections.abc import Iterator

import attrs
import numpy as np
from numpy.typing import NDArray

from fvframe.market.curves import Array
from fvframe.models.schedules.roles import BALANCES, BESIDE_THE_LOAN, PAYMENTS, role_of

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

    def candidates(self, as_headed: bool, *roles: str | None) -> list[str]:
        """List the columns that are headed as one of these, or else those that could be."""
        if not as_headed and not self.draws.any():  # only a table with no disbursements overrules a known heading
            return [name for name in self.columns if role_of(name) not in BESIDE_THE_LOAN]
        wanted = dict.fromkeys(roles if as_headed else (*roles, None, "aside"))
        return [name for role in wanted for name in self.columns if role_of(name) == role]

    def sum_for(self, target: Array, names: list[str], added: list[str], subtracted: list[str]) -> Sum | None:
        """Find the one of `names` that best equals `target`, if need be with another column added or subtracted."""
        pairs = (*itertools.product(names, [1], added), *itertools.product(names, [-1], subtracted))
        terms = [(name, 0, name) for name in names] + [pair for pair in pairs if pair[0] != pair[2]]
        # A row in which the balance rises shows nothing, and one of zeros counts only if it does not fit.
        rows = np.append(np.flatnonzero(target > self.rounding), np.flatnonzero(self.equal(target, 0)))[:_ROWS_SAMPLED]
        fits = (self.equal(self.columns[a][rows] + sign * self.columns[b][rows], target[rows]) for a, sign, b in terms)
        scores = [np.where(fit, target[rows] > self.rounding, -1).sum() for fit in fits]
        if max(scores, default=0) <= 0:
            return None
        one, sign, other = terms[np.argmax(scores)]
        dollars = self.columns[one] + sign * self.columns[other]
        for fees in (self.columns[name] for name in subtracted if role_of(name) == "fees"):  # in some rows alone
            dollars = dollars - fees * (self.equal(dollars - fees, target) & ~self.equal(dollars, target))
        return Sum((one, other) if sign > 0 else (one,), dollars, self.equal(dollars, target))


@attrs.frozen(eq=False)
class Proof:
    """This is one way to read the columns. NaN stands for the balance before a table's first closing balance."""

    figures: Figures
    as_headed: bool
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
    """Return the reading that satisfies the identities best, or None. A table with no balance must repay `volume`."""
    balances = (balance for as_headed in (True, False) for balance in _balances(figures, volume, as_headed))
    proofs = (proof for balance in balances for proof in _readings(balance))
    return max(filter(_is_convincing, proofs), key=_rank, default=None)


def _balances(figures: Figures, volume: float | None, as_headed: bool) -> Iterator[Proof]:
    """Try each column as the closing balance and as the opening one, and then as the principal of no balance."""
    proof = functools.partial(Proof, figures, as_headed, interest=np.zeros(len(figures.gaps)))
    for name in figures.candidates(as_headed, *BALANCES):
        balance, opening = figures.columns[name], figures.columns[name].copy()
        yield proof(name, False, np.append(np.nan, balance[:-1]), balance)
        if not opening[0] or opening[0] == figures.draws[0]:  # the first row makes the loan
            opening[0] = 0.0 if figures.draws[0] else np.nan
        yield proof(name, True, opening, np.append(balance[1:], 0.0))
    columns = [figures.columns[name] for name in figures.candidates(as_headed, "principal", "prepayment")]
    pairs = list(itertools.permutations(columns, 2))
    for principal in (*columns, *(a + b for a, b in pairs), *(a - b for a, b in pairs)):
        if volume and abs(principal.sum() / volume - 1) < 1e-3:
            opening = principal[::-1].cumsum()[::-1]
            yield proof("", True, opening, opening - principal)


def _readings(bare: Proof) -> Iterator[Proof]:
    """Try each other column as the interest, then no interest, and then each as a payment that holds the interest."""
    figures, columns = bare.figures, bare.figures.columns
    sides = (bare.opening, bare.closing) if bare.balance_column and not bare.as_headed else ()
    taken = [name for name in columns if any(figures.equal(columns[name], side)[1:-1].all() for side in sides)]

    def free(*roles: str | None) -> list[str]:
        return [name for name in figures.candidates(bare.as_headed, *roles) if name not in taken]

    prepaid, lost = figures.candidates(True, "prepayment"), figures.candidates(True, "defaults")
    principal = figures.sum_for(bare.fall, free("principal", "repayment", "prepayment"), free("prepayment") + lost, [])
    extras, bare = free("prepayment", None) + lost, attrs.evolve(bare, principal=principal)
    taken += principal.added if principal else ()
    has_interest = "interest" in map(role_of, columns)
    for name in free("interest") + [""] * (not has_interest):
        interest = columns.get(name, bare.interest)
        parts = (free(*PAYMENTS, None), extras, [other for other in columns if other not in taken])
        payment = figures.sum_for(bare.fall + interest, *([one for one in part if one != name] for part in parts))
        yield attrs.evolve(bare, interest=interest, interest_column=name, payment=payment)
    for name in () if has_interest else free(*PAYMENTS):
        for added in sorted({(name,), (name, *(extra for extra in prepaid if extra != name))}):
            paid = np.sum([columns[one] for one in added], axis=0)
            interest = paid - (principal.dollars if principal else bare.fall)
            if np.count_nonzero(interest[:-1] < -figures.rounding) <= (len(paid) > _SHORT):
                payment = Sum(added, paid, np.zeros(len(paid), dtype=bool))  # it holds by construction
                yield attrs.evolve(bare, interest=np.maximum(interest, 0), payment=payment)


def _matches(proof: Proof) -> Array:
    """Count how many of the first two identities hold in each row. With no balance, the first proves nothing."""
    sums = filter(None, (proof.payment, proof.principal if proof.balance_column else None))
    return np.zeros(len(proof.fall)) + sum(one.holds & (one.dollars > proof.figures.rounding) for one in sums)


def _variation(proof: Proof, line: Array) -> float:
    """Measure how much a line varies over the rows with interest. The first period may be of another length."""
    values = line[1:][proof.rates[1:] > 0]
    return float(np.log(values).std()) if len(values) > 1 else np.inf


def _is_convincing(proof: Proof) -> bool:
    rounding, matches, with_interest = proof.figures.rounding, _matches(proof).sum(), np.sum(proof.rates[1:] > 0)
    is_level = not (proof.fall[: -1 if proof.shows_opening else None] > rounding).any()
    if np.count_nonzero(proof.interest > _HIGHEST_RATE * proof.opening + rounding) > (len(proof.fall) > _SHORT):
        return False
    if not proof.payment and not proof.principal and not (is_level and proof.as_headed):
        return False
    if not (proof.interest > 0).any():
        return bool(matches > (0 if proof.as_headed else _BY_CHANCE))
    if proof.as_headed:
        return True
    if proof.balance_column and proof.payment and proof.payment.holds.any() and with_interest > 1:
        return bool(matches > _BY_CHANCE)
    # Interest follows the balance, so its rate varies less than it does. A column of anything else does not.
    most = max(_STEADY, _variation(proof, proof.interest) / (1 if matches else 2))
    return bool(with_interest > _BY_CHANCE and _variation(proof, proof.rates) < most and (matches or not is_level))


def _rank(proof: Proof) -> tuple[float, ...]:
    matches, paid, rounding = _matches(proof), proof.principal or proof.payment, proof.figures.rounding
    last_paid = paid.dollars[-1] if paid else 0.0
    is_repaid = abs(proof.closing[-1]) <= rounding and last_paid / 2 <= proof.opening[-1] <= last_paid * 1.001
    is_opening = role_of(proof.balance_column) == "opening_balance" and proof.shows_opening
    evidence = (matches[proof.fall > rounding].sum(), matches.sum(), bool((proof.interest > 0).any()))
    return *evidence, proof.as_headed, is_opening, is_repaid, -_variation(proof, proof.rates)
