"""Finds the columns of an amortization table by its arithmetic. Headings only break ties.

1. The balance falls by the principal.
2. The payment is the principal plus the interest.
3. The interest is a steady share of the balance.
"""

import functools
import itertools
from collections.abc import Iterator, Mapping, Sequence

import attrs
import numpy as np
from numpy.typing import NDArray

from fvframe.market.curves import Array
from fvframe.models.schedules.roles import BESIDE_THE_LOAN

Rows = NDArray[np.bool_]

_HIGHEST_RATE = 0.5  # interest as a share of the balance, in one period
_STEADY, _VERY_STEADY = 0.5, 0.08  # standard deviations of the logarithm of that share, over the loan's life
_ROWS_SAMPLED = 24


@attrs.frozen(eq=False)
class Sum:
    """This is one column, or one plus or minus another, with the rows in which it satisfies an identity."""

    added: tuple[str, ...]
    dollars: Array
    holds: Rows


@attrs.frozen(eq=False)
class Figures:
    """These are a table's columns of figures, each made positive, with the rows in order of time."""

    columns: Mapping[str, Array]
    roles: Mapping[str, str]
    """What each heading suggests, also for a column of zeros."""
    draws: Array
    gaps: Array
    """The years since the row before."""
    rounding: float
    """How far rounding can put an identity out, in dollars."""

    @functools.cached_property
    def loans_own(self) -> dict[str, Array]:
        """These are the columns that are not headed as fees, defaults or other cash flows beside the loan's own."""
        return {name: column for name, column in self.columns.items() if self.roles[name] not in BESIDE_THE_LOAN}

    @functools.cached_property
    def rows_skipped(self) -> Array:
        """This counts, for each row, the periods before it that have no row."""
        return np.asarray(np.maximum(np.round(self.gaps / (np.median(self.gaps[1:]) or np.inf)) - 1, 0))

    @property
    def fees(self) -> Array:
        """This is the sum of the columns that are headed as fees."""
        fees = (column for name, column in self.columns.items() if self.roles[name] == "fees")
        return sum(fees, np.zeros(len(self.gaps)))

    def sums(self, target: Array, rows: Rows, without: set[str], may_subtract: bool) -> list[Sum]:
        """List the sums that equal `target` in most of these rows, from the best and the simplest.

        An extra payment may be added to a column, and an escrow or a fee may be subtracted from it.
        """
        names = [name for name in self.columns if name not in without]
        loans_own = [name for name in names if name in self.loans_own]
        extras = [name for name in names if name in loans_own or self.roles[name] == "defaults"]
        terms = [(name, name, 0) for name in loans_own]
        terms += [(a, b, 1) for a, b in itertools.product(loans_own, extras) if a < b or b not in loans_own]
        terms += [(a, b, -1) for a, b in itertools.product(loans_own, names) if a != b and may_subtract]
        sample = np.flatnonzero(rows)[:: max(rows.sum() // _ROWS_SAMPLED, 1)]
        found = []
        for first, second, sign in terms if sample.size else ():
            sampled = self.columns[first][sample] + sign * self.columns[second][sample]
            if 2 * np.count_nonzero(np.abs(sampled - target[sample]) <= self.rounding) > sample.size:
                dollars = self.columns[first] + sign * self.columns[second]
                added = (first, second) if sign > 0 else (first,)
                found.append(Sum(added, dollars, np.abs(dollars - target) <= self.rounding))
        return sorted(found, key=lambda one: -one.holds.sum())


@attrs.frozen(eq=False)
class Proof:
    """This is one way to read the columns. NaN stands for the balance before a table's first closing balance."""

    figures: Figures
    balance_column: str
    """It is "" where the table shows no balance, and the balance is the principal still to be paid."""
    opening: Array
    closing: Array
    interest_column: str = ""
    """It is "" where the interest is the payment less the fall in the balance, or the loan bears none."""
    interest: Array = attrs.field(default=attrs.Factory(lambda self: np.zeros(len(self.closing)), takes_self=True))
    payments: Sequence[Sum] = ()
    principals: Sequence[Sum] = ()

    @functools.cached_property
    def fall(self) -> Array:
        """This is the fall in the balance in each row, apart from any disbursement."""
        return self.opening + self.figures.draws - self.closing

    @property
    def paid(self) -> Sum:
        """This is the payment, or the principal where the table shows no payment."""
        return (self.payments or self.principals)[0]

    @property
    def shows_opening(self) -> bool:
        """Tell whether the balance is the one before each payment."""
        return self.closing is not self.figures.columns.get(self.balance_column)

    @property
    def rates(self) -> Array:
        """This is the yearly rate that each row's interest implies, or NaN where the row does not show one."""
        rounding, gaps = self.figures.rounding, self.figures.gaps
        shown = (self.interest > rounding) & (self.opening > rounding) & (gaps > 0)
        return np.asarray(self.interest / np.where(shown, self.opening * gaps, np.nan))


def prove(figures: Figures, volume: float | None) -> Proof | None:
    """Return the reading that satisfies the identities best, or None if the table is no amortization table.

    A table with no balance must repay `volume`.
    """
    best: tuple[tuple[float, ...], Proof | None] = ((), None)
    for balances in (_shown_balances(figures), _unshown_balances(figures, volume)):
        for proof in itertools.chain.from_iterable(map(_readings, balances)):
            if (rank := _rank(proof)) > best[0]:
                best = (rank, proof)
        if best[0] and best[0][0]:  # a balance that is shown satisfies an identity
            break
    return best[1] or min(_never_repaid(figures), key=_total_error, default=None)


def _shown_balances(figures: Figures) -> Iterator[Proof]:
    for name, balance in figures.loans_own.items():
        yield Proof(figures, name, np.append(np.nan, balance[:-1]), balance)
        opening = balance.copy()
        if not opening[0] or opening[0] == figures.draws[0]:  # the first row makes the loan
            opening[0] = 0.0 if figures.draws[0] else np.nan
        yield Proof(figures, name, opening, np.append(balance[1:], 0.0))


def _unshown_balances(figures: Figures, volume: float | None) -> Iterator[Proof]:
    pairs = list(itertools.permutations(figures.loans_own.values(), 2))
    for principal in (*figures.loans_own.values(), *(a + b for a, b in pairs), *(a - b for a, b in pairs)):
        if volume and abs(principal.sum() / volume - 1) < 1e-3:
            opening = principal[::-1].cumsum()[::-1]
            yield Proof(figures, "", opening, opening - principal)


def _readings(bare: Proof) -> Iterator[Proof]:
    """Try each other column as the interest. Then try each as a payment whose interest is not shown, and then none."""
    figures, balance, opening, fall = bare.figures, bare.balance_column, bare.opening, bare.fall
    falling = fall > figures.rounding
    if not falling.any():
        return
    balances = {balance, *(name for name in figures.columns if _is_balance_too(figures, name, balance))}
    principals = figures.sums(fall, falling, balances, may_subtract=False)
    repeats_principal = {name for one in principals if one.holds[1:].all() for name in one.added}
    # A column that is lost in the rounding, such as a discount factor, would fit as any loan's interest.
    tiny = {name for name, column in figures.columns.items() if column.max() <= figures.rounding}
    tiny -= {name for name in tiny if figures.roles[name] == "interest"}
    others = [name for name in figures.loans_own if name not in balances | repeats_principal | tiny]
    for name in others:
        interest = figures.columns[name]
        if np.median((interest - _HIGHEST_RATE * np.nan_to_num(opening, nan=np.inf))[interest != 0]) < 0:
            apart = [one for one in principals if name not in one.added]
            payments = figures.sums(fall + interest, falling & (interest > 0), {name, *balances}, may_subtract=True)
            # The principal plus another column can equal a payment by chance.
            payments = [
                one
                for one in payments
                if not (apart and apart[0].added[0] in one.added)
                or (one.holds[falling].all() and set(one.added) <= set(figures.loans_own))
            ]
            yield attrs.evolve(bare, interest_column=name, interest=interest, payments=payments, principals=apart)
    prepaid = [name for name in figures.loans_own if figures.roles[name] == "prepayment"]
    payers = [] if "interest" in figures.roles.values() else [name for name in others if name not in prepaid]
    spans_gap = np.roll(figures.rows_skipped, -bare.shows_opening) > 0
    for added in [(name, *extra) for name in payers for extra in sorted({(), tuple(prepaid)})]:
        paid = sum((figures.columns[name] for name in added), np.zeros(len(fall)))
        interest, slack = paid - fall, _HIGHEST_RATE * opening + figures.rounding
        # Across a gap in the times, the balance may fall by several payments, which hides the interest.
        interest[spans_gap] = np.maximum(interest[spans_gap], 0)
        if not (interest[:-1] < -figures.rounding).any() and not (interest > slack).any():
            payment = Sum(added, paid, np.zeros(len(fall), dtype=bool))
            yield attrs.evolve(bare, interest=interest, payments=[payment], principals=principals)
    if "interest" not in (figures.roles[name] for name in figures.loans_own if name not in balances):
        yield attrs.evolve(bare, principals=principals)


def _never_repaid(figures: Figures) -> Iterator[Proof]:
    """Find a loan whose balance never falls, because no payment is more than the interest."""
    shows_principal = "principal" in map(figures.roles.get, figures.columns)
    for bare in _shown_balances(figures):
        balance, owed, fall = bare.balance_column, figures.columns[bare.balance_column], bare.fall
        if (fall[:-1] > figures.rounding).any() or owed[-1] < owed[-2]:
            continue
        is_headed = "balance" in figures.roles[balance]
        is_level = is_headed and not shows_principal and not np.nansum(fall[:-1])
        for name, interest in figures.loans_own.items():
            payments = figures.sums(fall + interest, interest > 0, {name, balance}, may_subtract=True)
            if is_level and figures.roles[name] in ("interest", "payment"):
                payments.append(Sum((name,), interest, np.zeros(len(fall), dtype=bool)))
            if payments and (is_headed or len(fall) > 3) and (interest <= _HIGHEST_RATE * owed).all():
                yield attrs.evolve(bare, interest_column=name, interest=interest, payments=payments)


def _total_error(proof: Proof) -> float:
    return float(np.nansum(np.abs(proof.paid.dollars - proof.fall - proof.interest)[:-1]))


def _is_balance_too(figures: Figures, name: str, balance: str) -> bool:
    """Tell whether a column is the same balance, a row earlier or later. Three rows are too few to show that."""
    if not balance or (len(figures.gaps) < 4 and "balance" not in figures.roles[name]):
        return False
    one, other = figures.columns[name], figures.columns[balance]
    pairs = ((one, other), (one[1:], other[:-1]), (one[:-1], other[1:]))
    return any(np.allclose(a, b, 0, figures.rounding) for a, b in pairs)


def _rank(proof: Proof) -> tuple[float, ...]:
    """Weigh the evidence for a reading. The result is empty if the evidence is too weak."""
    figures, rates = proof.figures, proof.rates[1:]
    falling, roles = proof.fall > figures.rounding, figures.roles
    holding = [sums[0].holds for sums in (proof.payments, proof.principals) if sums]
    matches = sum(int((holds & falling).sum()) for holds in holding)
    spread = float(np.nanstd(np.log(rates))) if np.count_nonzero(rates > 0) > 1 else np.inf
    balance_is_headed = "balance" in roles.get(proof.balance_column, "")
    interest_is_headed = roles.get(proof.interest_column) == "interest"
    is_inferred = bool(proof.payments) and not proof.interest_column
    if proof.interest_column:
        is_enough = matches > 0 and (interest_is_headed or bool(proof.payments) or spread < _STEADY)
    elif is_inferred:
        is_headed = balance_is_headed and roles[proof.paid.added[0]] in ("payment", "repayment")
        is_steady = spread < (_STEADY if matches else _VERY_STEADY) and falling.sum() > 3
        is_enough = (is_steady or is_headed) and bool(np.median(proof.interest[falling]) > figures.rounding)
    else:
        is_enough = matches > (0 if balance_is_headed else 2)
    if not balance_is_headed:
        failures = np.count_nonzero(~np.any(holding, axis=0) & ~np.isnan(proof.fall))
        holds_widely = matches > 1 and 2 * failures <= max(len(falling) - 3, 0)
        is_large = bool(np.nanmax(proof.fall, initial=0) > 20 * figures.rounding)
        is_enough = is_enough and is_large and bool(holds_widely or (is_inferred and not matches))
    if not proof.balance_column:  # one identity then holds by construction
        is_enough = is_enough and (spread < _STEADY or (interest_is_headed and len(holding) == 2))
    if not is_enough:
        return ()
    last_paid = proof.paid.dollars[-1]
    is_repaid = abs(proof.closing[-1]) <= figures.rounding and last_paid / 2 <= proof.opening[-1] + figures.rounding
    is_repaid = is_repaid and not proof.interest[-1] < -figures.rounding
    is_opening = roles.get(proof.balance_column) == "opening_balance" and not proof.closing[-1]
    headings = balance_is_headed + interest_is_headed + is_opening
    bears_interest = bool(proof.interest_column) or is_inferred
    return matches, sum(int(holds.sum()) for holds in holding), bears_interest, headings, is_repaid, -spread
