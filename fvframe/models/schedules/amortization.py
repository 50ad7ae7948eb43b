"""The loan in an amortization table: what is lent and when, and the cash that the borrower pays."""

import attrs
import numpy as np
from numpy.typing import NDArray

from fvframe.basics.errors import InputError
from fvframe.basics.messages import Message, note
from fvframe.market.curves import Array
from fvframe.models.schedules import roles
from fvframe.models.schedules.clock import Clock
from fvframe.models.schedules.identities import Figures, Proof, prove
from fvframe.models.schedules.roles import Warn, role_of
from fvframe.product.program import Program
from fvframe.reading import cells
from fvframe.reading.tables import Table

Rows = NDArray[np.intp]

_MOST_COLUMNS = 24
_NEGLIGIBLE, _MOST_UNEXPLAINED = 1e-5, 1e-3  # of the amount lent
_DAY_COUNTS = 0.15  # how far the days in a month can move its interest from the usual share of the balance


@attrs.frozen
class Opening:
    """This is a loan that a table shows only as its opening balance."""

    dollars: float
    row: int
    """The loan's first row."""
    lead: float | None
    """The years from the loan to that row. None stands for one period."""


@attrs.frozen(eq=False)
class Amortization:
    """This is what a table's arithmetic shows. The arrays have the file's order of rows, and its sign for payments."""

    principal: Array
    interest: Array
    opening: Opening | None
    read_as: dict[str, str]
    """What each column that is accounted for was read as."""


def read_amortization(
    table: Table, dollars: dict[str, Array], clock: Clock, program: Program, warn: Warn
) -> Amortization | None:
    """Return the loan that these columns of figures describe, or None if they do not satisfy the identities."""
    names = _columns_to_try(table, dollars)
    loans_own = [dollars[name][clock.order] for name in names if role_of(name) not in roles.BESIDE_THE_LOAN]
    order = clock.order[np.argmax(np.any(loans_own, axis=0)) :]  # fees may come before the loan
    # A balloon may share its time with a payment, but a table that repeats many times is of several loans.
    if not 2 <= len(loans_own) <= _MOST_COLUMNS or 2 * len(set(clock.at[order])) <= max(len(order), 2):
        return None
    signs = {name: np.sign(dollars[name][order[len(order) // 2 :]].sum() or dollars[name].sum()) for name in names}
    figures = _figures(table, {name: signs[name] * dollars[name][order] for name in names}, clock.elapsed[order])
    shown = prove(figures, program.volume if _leaves_loan_out(dollars, program) else None)
    if not shown or any(_holds_draws(figures, name) for name in figures.columns if name != shown.balance_column):
        return None
    cash = _cash(shown, program.volume)
    proof = _with_both_ends(shown, cash, program.volume)
    lent = float(proof.opening[0]) if proof.opening[0] > figures.rounding else 0.0
    if not lent and not figures.draws.any():
        return None
    paid = sums.added[0] if (sums := proof.payment or proof.principal) else proof.interest_column
    _check_rows(table, order, paid, shown, cash, warn)

    rows = order if proof.balance_column else clock.order  # with no balance, the loan is owed from the first row
    is_idle, lead = bool((figures.equal(cash, 0) & figures.equal(proof.interest, 0))[0]), None
    if lent and not is_idle and len(rows) == len(order):
        lead = _first_period(proof, cash, warn)
    elif lent and not _starts_with_grace_period(table, clock, rows, shown, program.cohort, warn):
        lead = -figures.gaps[1] if is_idle and clock.unit != "date" and _is_paid_in_advance(proof, cash, 1) else 0.0

    interest, by_row = np.clip(proof.interest, 0, cash), np.zeros((2, len(table)))
    by_row[:, order] = cash - interest, interest
    if (left := proof.closing[-1]) > max(_MOST_UNEXPLAINED * (lent + figures.draws.sum()), figures.rounding):
        text = f"${left:,.0f} is still owed after the last row, and is taken to be repaid then as a balloon."
        remedy = "If rows are missing, add them. If it is never repaid, give it under `defaults`."
        warn(Message(f"{text} {remedy}", "balloon-assumed"))
        by_row[0, order[-1]] += left
    principal, interest = signs[paid] * by_row
    return Amortization(principal, interest, Opening(lent, int(rows[0]), lead) if lent else None, _read_as(proof, cash))


def _columns_to_try(table: Table, dollars: dict[str, Array]) -> list[str]:
    """Leave out zeros, the rows' numbers, the cohort, and totals that hold more than the loan's payment."""
    headed = set(map(role_of, dollars))
    has_other_lines = "principal" in headed and {"disbursement", *roles.BESIDE_THE_LOAN} & headed
    names = [name for name in dollars if roles.is_amount(name) or not roles.counts_periods(table._cells(name))]
    names = [name for name in names if dollars[name].any() and name != "cohort"]
    return [name for name in names if not (has_other_lines and role_of(name) in roles.TOTALS)]


def _leaves_loan_out(dollars: dict[str, Array], program: Program) -> bool:
    """Tell whether no column pays out a direct loan, as its disbursement or as another outflow."""
    outflows = sum(np.abs(dollars[name]).sum() for name in dollars if role_of(name) in ("other", "other_outflow"))
    return program.kind == "direct" and "disbursement" not in map(role_of, dollars) and outflows <= program.volume / 2


def _holds_draws(figures: Figures, name: str) -> bool:
    return role_of(name) == "disbursement" and bool(np.ptp(figures.columns[name]))


def _figures(table: Table, columns: dict[str, Array], years: Array) -> Figures:
    units = [roles.rounding_of(column, table._scale) for column in columns.values()]
    largest, gaps = max(column.max() for column in columns.values()), np.diff(years)
    # Columns may be rounded differently, but one of round figures need not have been rounded at all.
    rounding = 2.01 * max(min(*units, largest / 1e3), min(max(units), largest / 1e5))
    draws, has_balance = np.zeros(len(years)), any(role_of(name) in roles.BALANCES for name in table.headings)
    for name in [name for name in columns if role_of(name) == "disbursement"]:
        # A "Loan amount" may be a label that every row repeats, or the balance itself.
        may_be_balance = not has_balance and len(years) > 3 and columns[name][:-1].all()
        if np.ptp(columns[name]) and not may_be_balance:
            draws += columns.pop(name)
    # A discount factor is lost in the rounding and would fit anywhere. An account number would pass for a balance.
    labels = [name for name, one in columns.items() if one.max() <= rounding or (draws.any() and not np.ptp(one))]
    columns = {name: one for name, one in columns.items() if name not in labels or roles.is_amount(name)}
    return Figures(columns, draws, np.append(gaps[0], gaps), rounding)


def _cash(proof: Proof, volume: float) -> Array:
    """Return what the borrower pays in each row. Interest that is added to the balance is not cash."""
    figures, owed = proof.figures, proof.fall + proof.interest
    parts = proof.interest + (proof.principal.dollars if proof.principal else 0)
    if not proof.payment:
        is_capitalized = (proof.fall < -figures.rounding) & (owed >= -figures.rounding)
        if np.isnan(owed[0]) and figures.equal(parts, proof.interest)[0]:  # the next row, or the volume, shows it
            is_capitalized[0] = is_capitalized[1] or figures.equal(proof.closing - proof.interest, volume)[0]
        return np.maximum(np.where(is_capitalized, np.nan_to_num(owed), parts), 0)
    cash = np.maximum(proof.payment.dollars, 0)
    if proof.principal and (proof.rates > 0).any():
        # Where the payment is not its two parts, the balance and the usual rate show which has the slip.
        opening = np.nan_to_num(proof.opening, nan=volume)
        fall = opening + figures.draws - proof.closing
        usual = fall + np.nanmedian(proof.rates) * figures.gaps * opening
        is_slip = figures.equal(proof.principal.dollars, fall) & ~figures.equal(cash, parts)
        is_slip &= (fall >= 0) & (np.abs(parts - usual) < np.abs(cash - usual))
        cash = np.where(is_slip, np.maximum(parts, 0), cash)
    if np.isnan(owed[0]) and np.allclose([cash[0], proof.closing[0]], volume):
        cash[0] = 0.0  # a bank's history lists the loan itself among the payments
    return cash


def _with_both_ends(proof: Proof, cash: Array, volume: float) -> Proof:
    """Fill in the balance before the first row and after the last, from the payment and the nearest rate."""
    opening, closing, interest = proof.opening.copy(), proof.closing.copy(), proof.interest.copy()
    draws, gaps, rates = proof.figures.draws, proof.figures.gaps, [rate for rate in proof.rates if rate > 0] or [0.0]
    if np.isnan(opening[0]):
        owed = closing[0] + cash[0] - draws[0]
        at_usual_rate, is_known = owed / (1 + rates[0] * gaps[0]), not np.isnan(interest[0])
        opening[0] = owed - np.nan_to_num(interest[0]) if is_known or not cash[0] else at_usual_rate
        fits, *others_fit = np.isclose([opening[0], owed, at_usual_rate], volume, rtol=1e-4)
        if not (is_known and cash[0]) and not fits and any(others_fit):  # the row leaves it to the volume to decide
            opening[0] = volume
        interest[0] = owed - opening[0]
    if proof.shows_opening:
        if not proof.interest_column and not proof.principal and cash[-1] < opening[-1] - proof.figures.rounding:
            interest[-1] = rates[-1] * gaps[-1] * opening[-1]
        closing[-1] = opening[-1] + draws[-1] + interest[-1] - cash[-1]
    return attrs.evolve(proof, opening=opening, closing=closing, interest=interest)


def _check_rows(table: Table, order: Rows, column: str, proof: Proof, cash: Array, warn: Warn) -> None:
    """Name the first row in which an identity fails."""
    figures, owed, lent = proof.figures, proof.fall + proof.interest, np.nanmax(proof.opening)
    if np.isnan(owed[0]) and proof.principal and proof.principal.dollars[0] > 0:  # no balance comes before this row
        owed[0] = proof.principal.dollars[0] + proof.interest[0]
    misses = [cash - owed, proof.payment.dollars - owed if proof.payment else 0 * owed]
    misses += [(proof.principal.dollars - proof.fall) * (proof.fall > 0)] if proof.principal else []
    fails = (np.abs(misses) > max(figures.rounding, _NEGLIGIBLE * lent)).any(axis=0)
    # A table may leave out the interest that it adds to the balance, and what is left at the end is a balloon.
    most_accrued = 1.5 * np.nanmax(proof.rates, initial=0) * figures.gaps * proof.opening
    fails &= ~((proof.fall < -figures.rounding) & (cash - proof.fall <= most_accrued))
    fails[-1] &= not proof.shows_opening or cash[-1] > owed[-1] + figures.rounding
    if not fails.any():
        return
    row, unexplained = int(order[fails.argmax()]), np.sum((owed - cash)[fails])
    text = "This row does not add up. The balance should fall by the payment less the interest."
    if abs(unexplained) > _MOST_UNEXPLAINED * lent:
        text += f" ${abs(unexplained):,.0f} is not accounted for. Correct the row, or add any that is missing."
        # Across a gap in the times, a balance that falls too little shows a holiday, and one that falls too much
        # shows missing rows. Otherwise known headings are believed: the balance may hold what is meant to be left out.
        has_gap = figures.gaps.max() > 1.5 * figures.gaps.min()
        if not figures.gaps.all() or (unexplained > 0 if has_gap else not all(map(role_of, figures.columns))):
            raise InputError([table.fault(row, column, text, "row-does-not-add-up")])
    text += f" The borrower is taken to pay ${cash[fails.argmax()]:,.2f} here."
    if fails.sum() > 1:
        text += f" It also fails in {fails.sum() - 1:,} later rows."
    warn(Message(f"{table.place(row, column)}: {text}", "row-does-not-add-up"))


def _starts_with_grace_period(table: Table, clock: Clock, order: Rows, proof: Proof, cohort: int, warn: Warn) -> bool:
    """Tell whether a first row with no payment and no interest ends a period, or only states what is lent then."""
    is_already_owed = not np.isnan(proof.opening[0])
    if clock.columns and not clock.calendar and (is_already_owed or not clock.at[order[0]]):
        return bool(clock.at[order[0]])
    first, second = ([table._cells(name)[row] for name in proof.figures.columns] for row in order[:2])
    if sum(map(cells.is_blank, first)) > sum(map(cells.is_blank, second)):
        return False
    if numbers := next(filter(roles.counts_periods, map(table._cells, table.headings)), None):
        return bool(cells.to_number(str(numbers[order[0]])))
    # Most terms are whole years, and loans are made in their cohort's year.
    years, gap, start = np.ptp(clock.elapsed[order]), proof.figures.gaps[1], clock.fiscal_years[order[0]]
    is_whole, would_be_whole = (abs(term - round(term)) < 0.02 for term in (years, years + gap))
    is_short = not is_whole and (would_be_whole or first == second)
    is_late = clock.calendar and start - gap < clock.end_of_year(cohort) <= start
    signs = (is_short or is_late, first == second or (is_already_owed and bool(proof.balance_column)))
    if any(signs):
        when = "one period before it" if all(signs) else "then"
        text = f"The first row has no payment and no interest. The loan is taken to be made {when}."
        warn(Message(f"{text} To say which, number the rows, with 0 for the day of the loan.", "idle-first-row"))
    return all(signs)


def _is_paid_in_advance(proof: Proof, cash: Array, first: int) -> bool:
    """Such a loan has no interest in its first payment, or charges it on what is left after each payment."""
    rates, rounding = proof.rates, proof.figures.rounding
    paying = np.flatnonzero((cash > rounding) & (proof.opening > rounding))
    if paying.size < 2 or cash[first] <= rounding:
        return False
    if proof.interest[first] <= rounding:
        return bool(rates[first + 1] > 0)
    last_due = np.nanmin(rates, initial=np.inf) * proof.figures.gaps[paying[-1]] * proof.opening[paying[-1]]
    return bool(abs(proof.interest[paying[-1]]) <= rounding < last_due / 2 and rates[paying[-2]] > 0)


def _first_period(proof: Proof, cash: Array, warn: Warn) -> float | None:
    """Return the years that the first interest covers, if the next rows show that they are not one period."""
    if _is_paid_in_advance(proof, cash, 0):
        text = "The interest shows that payments are made in advance, so the loan is made at the first payment."
        warn(Message(text, "paid-in-advance"))
        return 0.0
    rates, gap = proof.rates[1:4], proof.figures.gaps[0]
    if len(rates) < 2 or not (proof.rates[:4] > 0).all() or np.ptp(rates) > _DAY_COUNTS * rates.max():
        return None
    periods = float(proof.rates[0] / rates.mean())
    if abs(periods - 1) <= _DAY_COUNTS + periods * proof.figures.rounding / proof.interest[0]:
        return None
    if abs(periods - round(periods)) < min(0.03 * periods, 0.15):
        periods = round(periods)
    text = f"The first interest is that of {periods:.3g} periods, at the rate of the next rows."
    if gap > 0.6 and periods < 1.5:  # in a yearly table, the rate is likelier to have changed
        warn(note(f"{text} The loan is taken to be made one period earlier, at another rate.", "first-rate-differs"))
        return None
    remedy = "If the rate changed instead, add a first row with the opening balance alone."
    warn(Message(f"{text} The loan is taken to be made that long before the first row. {remedy}", "odd-first-period"))
    return float(periods * gap)


def _read_as(proof: Proof, cash: Array) -> dict[str, str]:
    """Say what each column was read as. One that restates the others is a check."""
    interest, rounding = np.clip(proof.interest, 0, cash), proof.figures.rounding
    accrued = cash - proof.fall
    restated = [proof.opening, proof.closing, cash, cash - interest, interest, accrued, accrued - interest]
    restated += [np.cumsum(line) for line in (cash, cash - interest, proof.interest)]
    read_as = dict.fromkeys(proof.payment.added if proof.payment else (), "the payment")
    read_as |= {name: "principal" for name in proof.principal.added if name not in read_as} if proof.principal else {}
    side = "opening" if proof.shows_opening else "closing"
    read_as |= {proof.interest_column: "interest", proof.balance_column: f"the {side} balance"}
    for name, column in proof.figures.columns.items():
        if any(np.isclose(column, line, 1e-4, rounding)[1:].mean() > 0.9 for line in restated):
            read_as.setdefault(name, "a check")
    return {name: what for name, what in read_as.items() if name and role_of(name) not in roles.BESIDE_THE_LOAN}
