"""The loan in an amortization table: what is lent and when, and the cash that the borrower pays."""

import attrs
import numpy as np
from numpy.typing import NDArray

from fvframe.basics.errors import InputError
from fvframe.basics.messages import Message, note
from fvframe.market.curves import Array
from fvframe.models.schedules import roles
from fvframe.models.schedules.clock import Clock
from fvframe.models.schedules.identities import Figures, Proof, Rows, prove
from fvframe.models.schedules.roles import Warn
from fvframe.product.program import Program
from fvframe.reading import cells
from fvframe.reading.tables import Table

_MOST_COLUMNS = 24
_MOST_UNEXPLAINED = 1e-3  # of the amount lent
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
    """This is what a table's arithmetic shows. The arrays are in the order of the file's rows."""

    principal: Array
    interest: Array
    """Both have the sign that the file gives to payments."""
    opening: Opening | None
    read_as: dict[str, str]
    """What each column that is accounted for was read as."""
    adds_up: bool


def read_amortization(
    table: Table, dollars: dict[str, Array], clock: Clock, program: Program, warn: Warn
) -> Amortization | None:
    """Return the loan that these columns of figures describe, or None if they do not satisfy the identities."""
    headed = {name: roles.role_of(name) for name in dollars}
    names = [name for name in dollars if dollars[name].any() and not roles.counts_periods(table._cells(name))]
    if "principal" in headed.values() and {"disbursement", *roles.BESIDE_THE_LOAN} & set(headed.values()):
        names = [name for name in names if headed[name] not in roles.TOTALS]  # they hold more than the loan's payment
    loans_own = [dollars[name][clock.order] for name in names if headed[name] not in roles.BESIDE_THE_LOAN]
    if not 2 <= len(loans_own) <= _MOST_COLUMNS:
        return None
    order = clock.order[np.any(loans_own, axis=0).argmax() :]  # fees may come before the loan
    if len(order) < 2:
        return None
    signs = {name: np.sign(dollars[name][order[len(order) // 2 :]].sum() or dollars[name].sum()) for name in names}
    figures = _figures(table, {name: signs[name] * dollars[name][order] for name in names}, clock.elapsed[order])
    lends_volume = program.kind == "direct" and "disbursement" not in map(headed.get, names)
    if (proof := prove(figures, program.volume if lends_volume else None)) is None:
        return None
    for name, column in figures.columns.items():
        if headed[name] == "disbursement" and name != proof.balance_column and np.ptp(column):
            return None  # it holds disbursements after all
    cash, wrong = _cash(proof, program.volume)
    opening = _opening_balance(proof, cash, program.volume)
    if not opening and not figures.draws.any():
        return None
    lent = opening + figures.draws.sum()
    skipped = _check_rows(table, order, proof, cash, wrong, lent, warn) if wrong.any() else np.zeros(len(cash))
    # A table with no balance is owed from its first row, even if that row is empty.
    from_start = order if proof.balance_column else clock.order
    is_idle = cash[0] <= figures.rounding and not proof.interest[0] > 0 and abs(opening - proof.closing[0]) < 1e-6
    lead = None
    if is_idle or len(from_start) > len(order):
        if not _starts_with_grace_period(table, clock, from_start, proof, program.cohort, warn):
            in_advance = is_idle and clock.unit != "date" and _is_paid_in_advance(proof, cash, 1)
            lead = -figures.gaps[1] if in_advance else 0.0
    elif skipped[0]:  # the second row is missing, so the first two do not show the length of a period
        lead = figures.gaps[1] / (figures.rows_skipped[1] + 1)
    elif opening:
        lead = _first_period(proof, cash, opening, warn)
    interest = np.clip(np.nan_to_num(proof.interest), 0, cash)
    if np.isnan(proof.interest[0]):
        interest[0] = np.clip(cash[0] + proof.closing[0] - opening, 0, cash[0])
    by_row = np.zeros((2, len(table)))
    by_row[:, order] = cash - interest + skipped, interest
    by_row[0, order[-1]] += _balloon(proof, cash, lent, warn)
    by_row *= signs[proof.paid.added[0]]
    loaned = Opening(opening, int(from_start[0]), lead) if opening else None
    return Amortization(by_row[0], by_row[1], loaned, _read_as(proof, cash, interest), not wrong.any())


def _figures(table: Table, columns: dict[str, Array], years: Array) -> Figures:
    headed = {name: roles.role_of(name) or "" for name in table.headings}
    draws, has_balance = np.zeros(len(years)), any("balance" in role for role in headed.values())
    for name in [name for name in columns if headed[name] == "disbursement"]:
        # A "Loan amount" may be a label that every row repeats, or the balance itself.
        is_label = not np.ptp(columns[name])
        may_be_balance = not has_balance and len(years) > 3 and columns[name][:-1].all()
        if not is_label and not may_be_balance:
            draws += columns.pop(name)
    units = [roles.rounding_of(column, table._scale) for column in columns.values()]
    largest = max(column.max() for column in columns.values())
    # Columns may be rounded differently, but one of round figures need not have been rounded at all.
    rounding = 2.01 * max(min(*units, largest / 1e3), min(max(units), largest / 1e5))
    gaps = np.diff(years)
    return Figures(columns, headed, draws, np.append(gaps[0], gaps), rounding)


def _cash(proof: Proof, volume: float) -> tuple[Array, Rows]:
    """Return what the borrower pays in each row, and the rows in which the identities fail."""
    figures, rates, paid = proof.figures, proof.rates, proof.paid.dollars
    owed, rounding = proof.fall + proof.interest, figures.rounding
    rising, falling = proof.fall < -rounding, proof.fall > rounding
    if proof.payments:
        paid = cash = np.where(np.abs(paid - figures.fees - owed) <= rounding, paid - figures.fees, paid)
    else:
        capitalized = rising & (np.abs(paid) <= rounding) & (owed >= -rounding)
        paid = cash = np.where(capitalized, owed * (owed > rounding), paid + proof.interest)
        first_is_too = capitalized[1] or abs(proof.closing[0] - proof.interest[0] - volume) <= rounding
        if np.isnan(proof.fall[0]) and not proof.paid.dollars[0] and first_is_too:
            cash[0] = 0.0
    # A table may leave out the interest that it adds to the balance.
    accrues = rising & (paid - proof.fall <= 1.5 * np.nanmax(rates, initial=0) * figures.gaps * proof.opening)
    wrong = (np.abs(paid - owed) > rounding) & ~accrues
    if proof.payments and proof.principals and (principal := proof.principals[0]).added[0] not in proof.paid.added:
        if wrong.any() and (rates > 0).any() and abs(np.sum((paid - owed)[wrong])) > rounding * wrong.sum():
            # If the principal fits the balance, and the interest fits the usual rate, the payment is at fault.
            usual = np.nanmedian(rates) * figures.gaps * proof.opening
            is_usual = np.abs(proof.interest - usual) < np.abs(paid - proof.fall - usual)
            cash = np.where(wrong & falling & principal.holds & is_usual, owed, paid)
        wrong |= falling & ~principal.holds
    wrong[-1] &= not proof.shows_opening or paid[-1] > owed[-1] + rounding  # what is left is a balloon
    if np.isnan(proof.opening[0]) and np.allclose([cash[0], proof.closing[0]], volume):
        cash[0] = 0.0  # a bank's history lists the loan itself among the payments
    return np.maximum(cash, 0), wrong


def _check_rows(
    table: Table, order: NDArray[np.intp], proof: Proof, cash: Array, wrong: Rows, lent: float, warn: Warn
) -> Array:
    """Name the first row that fails. Return what is paid in any skipped rows, shared by the rows on either side."""
    figures, row, column = proof.figures, int(order[wrong.argmax()]), proof.paid.added[0]
    unexplained, skipped = np.where(wrong, proof.fall + proof.interest - cash, 0), np.zeros(len(cash))
    for at in np.flatnonzero(wrong):
        after = at + proof.shows_opening
        if 0 < after < len(cash) and (count := figures.rows_skipped[after]):
            either_side = slice(after - 1, after + 1)
            interest = count * np.nanmean(proof.interest[either_side])
            paid = unexplained[at] + interest if proof.interest_column else count * cash[either_side].mean()
            if paid > interest / 2:  # less is a holiday, and the error in that interest
                skipped[either_side] += paid / 2
            unexplained[at] = min(paid + interest / 2, 0)
    text = "This row does not add up. The balance should fall by the payment less the interest."
    # A table whose headings are all known has always been read, so it gets a warning instead.
    if abs(unexplained.sum()) > _MOST_UNEXPLAINED * lent and not all(map(figures.roles.get, figures.columns)):
        text += f" ${abs(unexplained.sum()):,.0f} is not accounted for. Correct the row, or add any that is missing."
        raise InputError([table.fault(row, column, text, "row-does-not-add-up")])
    if skipped.any():
        text += f" Rows seem to be missing, and about ${skipped.sum():,.0f} is taken to be paid in them. Add them."
    else:
        text += f" The borrower is taken to pay ${cash[wrong.argmax()]:,.2f} here."
    if wrong.sum() > 1:
        text += f" It also fails in {wrong.sum() - 1:,} later rows."
    warn(Message(f"{table.place(row, column)}: {text}", "row-does-not-add-up"))
    return skipped


def _opening_balance(proof: Proof, cash: Array, volume: float) -> float:
    """Return the balance before the first row. Where the table leaves it in doubt, the program's volume decides."""
    if not np.isnan(proof.opening[0]):
        return float(proof.opening[0])
    growth = 1 + next((rate for rate in proof.rates if rate > 0), 0) * proof.figures.gaps[0]
    owed = proof.closing[0] + cash[0] - proof.figures.draws[0]
    if not cash[0]:
        readings = [owed - np.nan_to_num(proof.interest[0]), owed, owed / growth]
    elif not np.isnan(proof.interest[0]):
        readings = [owed - proof.interest[0]]
    elif proof.principals:
        readings = [owed - cash[0] + proof.principals[0].dollars[0]]
    else:  # a later row shows the rate, and so the first interest
        readings = [owed / growth, owed]
    opening = readings[0]
    if abs(opening / volume - 1) > 1e-4 and any(abs(other / volume - 1) < 1e-4 for other in readings):
        opening = volume
    return float(opening) if opening > proof.figures.rounding else 0.0


def _starts_with_grace_period(
    table: Table, clock: Clock, order: NDArray[np.intp], proof: Proof, cohort: int, warn: Warn
) -> bool:
    """Tell whether a first row with no payment and no interest ends a period, or only states what is lent then."""
    shows_opening = not np.isnan(proof.opening[0])
    if clock.columns and not clock.calendar and (shows_opening or not clock.at[order[0]]):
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
    is_late = clock.calendar and start - gap < cohort + (1 if clock.unit == "year" else 1.25) <= start
    signs = (is_short or is_late, first == second or (shows_opening and bool(proof.balance_column)))
    if not any(signs):
        return False
    is_grace = all(signs)
    when = "one period before it" if is_grace else "then"
    text = f"The first row has no payment and no interest. The loan is taken to be made {when}."
    warn(Message(f"{text} To say which, number the rows, with 0 for the day of the loan.", "idle-first-row"))
    return is_grace


def _is_paid_in_advance(proof: Proof, cash: Array, first: int) -> bool:
    """Such a loan has no interest in its first payment, or charges it on what is left after each payment."""
    rates, rounding = proof.rates, proof.figures.rounding
    paying = np.flatnonzero((cash > rounding) & (proof.opening > rounding))
    if paying.size < 2 or cash[first] <= rounding or np.isnan(proof.interest[first]):
        return False
    if proof.interest[first] <= rounding:
        return bool(rates[first + 1] > 0)
    last_due = np.nanmin(rates, initial=np.inf) * proof.figures.gaps[paying[-1]] * proof.opening[paying[-1]]
    return bool(abs(proof.interest[paying[-1]]) <= rounding < last_due / 2 and rates[paying[-2]] > 0)


def _first_period(proof: Proof, cash: Array, opening: float, warn: Warn) -> float | None:
    """Return the years that the first interest covers, if the next rows show that they are not one period."""
    rates, gap, rounding = proof.rates[1:4], proof.figures.gaps[0], proof.figures.rounding
    no_interest = np.isnan(proof.interest[0]) and abs(opening - proof.closing[0] - cash[0]) <= rounding
    if _is_paid_in_advance(proof, cash, 0) or (no_interest and cash[0]):
        text = "The interest shows that payments are made in advance, so the loan is made at the first payment."
        warn(Message(text, "paid-in-advance"))
        return 0.0
    if len(rates) < 2 or not (rates > 0).all() or np.ptp(rates) > _DAY_COUNTS * rates.max():
        return None
    periods = float(proof.interest[0] / (opening * rates.mean() * gap))
    if not abs(periods - 1) > _DAY_COUNTS + rounding / (opening * rates.mean() * gap) or not periods:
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


def _balloon(proof: Proof, cash: Array, lent: float, warn: Warn) -> float:
    figures, left = proof.figures, proof.closing[-1]
    if proof.shows_opening:
        interest = proof.interest[-1]
        if interest < 0:  # it was inferred on the assumption that nothing is left
            interest = np.nan_to_num(proof.rates[-2]) * figures.gaps[-1] * proof.opening[-1]
        left = proof.opening[-1] + figures.draws[-1] + interest - cash[-1]
    if left <= max(_MOST_UNEXPLAINED * lent, figures.rounding):
        return 0.0
    text = (
        f"${left:,.0f} is still owed after the last row, and is taken to be repaid then as a balloon. "
        "If rows are missing, add them. If it is never repaid, give it under `defaults`."
    )
    warn(Message(text, "balloon-assumed"))
    return float(left)


def _read_as(proof: Proof, cash: Array, interest: Array) -> dict[str, str]:
    """Say what each column was read as. One that restates the others is a check."""
    figures = proof.figures
    restated = [proof.opening, proof.closing, cash + figures.fees, interest, proof.interest - interest]
    restated += [np.nancumsum(line) for line in (cash, cash - interest, proof.interest)]
    read_as: dict[str, str] = {}
    for sums in (proof.payments, proof.principals):
        read_as |= {name: "a check" for one in sums if one.holds.sum() == sums[0].holds.sum() for name in one.added}
    for name, column in figures.columns.items():
        if any(np.mean(np.abs(column - line) > figures.rounding + line / 1e4) < 0.1 for line in restated):
            read_as[name] = "a check"
    read_as |= dict.fromkeys(proof.paid.added, "the payment" if proof.payments else "principal")
    side = "opening" if proof.shows_opening else "closing"
    read_as |= {proof.interest_column: "interest", proof.balance_column: f"the {side} balance"}
    return {name: what for name, what in read_as.items() if name in figures.loans_own}
