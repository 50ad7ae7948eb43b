"""The loan in an amortization table: what is lent and when, and the cash that the borrower pays."""

import attrs
import numpy as np

from fvframe.basics.messages import Message, note
from fvframe.market.curves import Array
from fvframe.models.schedules import roles
from fvframe.models.schedules.clock import Clock
from fvframe.models.schedules.identities import Figures, Proof, Rows, interest_rates, prove
from fvframe.models.schedules.origin import Opening, elapsed_years
from fvframe.models.schedules.roles import Warn
from fvframe.product.program import Program
from fvframe.reading.tables import Table

_OWN_LINES = ("fees", "defaults", "claims", "recoveries", "other", "other_inflow", "other_outflow")
_MOST_COLUMNS = 24
_DAY_COUNTS = 0.15  # how far the days in a month can move its interest from the usual share of the balance


@attrs.frozen(eq=False)
class Amortization:
    """This is what a table's arithmetic shows. The arrays are in the order of the file's rows."""

    principal: Array
    interest: Array
    sign: float
    """It is -1 if the file shows payments as negative."""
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
    loans_own = [dollars[name][clock.order] for name in names if headed[name] not in _OWN_LINES]
    if not 2 <= len(loans_own) <= _MOST_COLUMNS:
        return None
    order = clock.order[np.any(loans_own, axis=0).argmax() :]  # fees may come before the loan
    if len(order) < 2:
        return None
    signs = {name: np.sign(dollars[name][order[len(order) // 2 :]].sum() or dollars[name].sum()) for name in names}
    figures = _figures(table, {name: signs[name] * dollars[name][order] for name in names}, elapsed_years(clock)[order])
    lends_volume = program.kind == "direct" and "disbursement" not in map(headed.get, names)
    if (proof := prove(figures, program.volume if lends_volume else None)) is None:
        return None
    for name, column in figures.columns.items():
        if headed[name] == "disbursement" and name != proof.balance_column and np.ptp(column):
            return None  # it holds disbursements after all
    source = (proof.payments or proof.principals)[0].added[0]
    cash, wrong = _cash(figures, proof, program.volume)
    opening = _opening_balance(figures, proof, cash, program.volume)
    if not opening and not figures.draws.any():
        return None
    if wrong.any():
        place = table.place(int(order[wrong.argmax()]), source)
        more = f" It also fails in {wrong.sum() - 1:,} later rows." if wrong.sum() > 1 else ""
        text = (
            f"{place}: This row does not add up. The balance should fall by the payment less the interest. "
            f"The borrower is taken to pay ${cash[wrong.argmax()]:,.2f} here.{more}"
        )
        warn(Message(text, "row-does-not-add-up"))
    is_idle = cash[0] <= figures.rounding and not proof.interest[0] > 0 and abs(opening - proof.closing[0]) < 1e-6
    lead: float | None
    if is_idle and (clock.calendar or not clock.at[order[0]] or np.isnan(proof.opening[0])):
        cash[0], lead = 0.0, 0.0  # the first row only states the balance
        if clock.unit != "date" and _is_paid_in_advance(figures, proof, cash, 1):
            lead = -figures.gaps[1]
    else:
        lead = _first_period(figures, proof, cash, opening, warn) if opening else None
    interest = np.clip(np.nan_to_num(proof.interest), 0, cash)
    if np.isnan(proof.interest[0]):
        interest[0] = np.clip(cash[0] + proof.closing[0] - opening, 0, cash[0])
    principal = cash - interest
    principal[-1] += _balloon(figures, proof, cash, opening + figures.draws.sum(), warn)
    by_row = np.zeros((2, len(table)))
    by_row[:, order] = principal, interest
    loaned = Opening(opening, int(order[0]), lead) if opening else None
    read_as = _read_as(figures, proof, cash, interest)
    return Amortization(by_row[0], by_row[1], signs[source], loaned, read_as, not wrong.any())


def _figures(table: Table, columns: dict[str, Array], years: Array) -> Figures:
    headed = {name: roles.role_of(name) for name in table.headings}
    draws, has_balance = np.zeros(len(years)), any("balance" in (role or "") for role in headed.values())
    for name in [name for name in columns if headed[name] == "disbursement"]:
        # A "Loan amount" may be a label that every row repeats, or the balance itself.
        is_label = not np.ptp(columns[name])
        may_be_balance = not has_balance and len(years) > 3 and columns[name][:-1].all()
        if not is_label and not may_be_balance:
            draws += columns.pop(name)
    own_lines = frozenset(name for name in columns if headed[name] in _OWN_LINES)
    scale = max(table._scales.values(), default=1.0)
    units = [roles.rounding_of(column, scale) for column in columns.values()]
    largest = max(column.max() for column in columns.values())
    # Columns may be rounded differently, but one of round figures need not have been rounded at all.
    rounding = 2.01 * max(min(*units, largest / 1e3), min(max(units), largest / 1e5))
    gaps = np.diff(years)
    return Figures(columns, headed, own_lines, draws, np.append(gaps[0], gaps), rounding)


def _cash(figures: Figures, proof: Proof, volume: float) -> tuple[Array, Rows]:
    """Return what the borrower pays in each row, and the rows in which the identities fail."""
    owed, rounding = proof.fall + proof.interest, figures.rounding
    rising, falling = proof.fall < -rounding, proof.fall > rounding
    rates = interest_rates(figures, proof)
    principal = proof.principals[0] if proof.principals else None
    if proof.payments:
        paid = cash = proof.payments[0].dollars
    else:
        assert principal
        capitalized = rising & (np.abs(principal.dollars) <= rounding) & (owed >= -rounding)
        paid = cash = np.where(capitalized, owed * (owed > rounding), principal.dollars + proof.interest)
        first_is_too = capitalized[1] or abs(proof.closing[0] - proof.interest[0] - volume) <= rounding
        if np.isnan(proof.fall[0]) and not principal.dollars[0] and first_is_too:
            cash[0] = 0.0
    # A table may leave out the interest that it adds to the balance.
    accrues = rising & (paid - proof.fall <= 1.5 * np.nanmax(rates, initial=0) * figures.gaps * proof.opening)
    wrong = (np.abs(paid - owed) > rounding) & ~accrues
    if principal and proof.payments and principal.added[0] not in proof.payments[0].added:
        if wrong.any() and (rates > 0).any() and abs(np.sum((paid - owed)[wrong])) > rounding * wrong.sum():
            # If the principal fits the balance, and the interest fits the usual rate, the payment is at fault.
            usual = np.nanmedian(rates) * figures.gaps * proof.opening
            is_usual = np.abs(proof.interest - usual) < np.abs(paid - proof.fall - usual)
            cash = np.where(wrong & falling & principal.holds & is_usual, owed, paid)
        wrong |= falling & ~principal.holds
    wrong[-1] &= not _shows_opening(figures, proof) or paid[-1] > owed[-1] + rounding  # what is left is a balloon
    return np.maximum(cash, 0), wrong


def _shows_opening(figures: Figures, proof: Proof) -> bool:
    return proof.closing is not figures.columns.get(proof.balance_column)


def _opening_balance(figures: Figures, proof: Proof, cash: Array, volume: float) -> float:
    """Return the balance before the first row. Where the table leaves it in doubt, the program's volume decides."""
    if not np.isnan(proof.opening[0]):
        return float(proof.opening[0])
    growth = 1 + next((rate for rate in interest_rates(figures, proof) if rate > 0), 0) * figures.gaps[0]
    owed = proof.closing[0] + cash[0] - figures.draws[0]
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
    return float(opening) if opening > figures.rounding else 0.0


def _is_paid_in_advance(figures: Figures, proof: Proof, cash: Array, first: int) -> bool:
    """Such a loan has no interest in its first payment, or charges it on what is left after each payment."""
    rates = interest_rates(figures, proof)
    paying = np.flatnonzero((cash > figures.rounding) & (proof.opening > figures.rounding))
    if paying.size < 2 or cash[first] <= figures.rounding:
        return False
    interest = proof.interest[first]
    if np.isnan(interest):
        return False
    if not interest > figures.rounding:
        return bool(rates[first + 1] > 0)
    last_due = np.nanmin(rates, initial=np.inf) * figures.gaps[paying[-1]] * proof.opening[paying[-1]]
    return bool(abs(proof.interest[paying[-1]]) <= figures.rounding < last_due / 2 and rates[paying[-2]] > 0)


def _first_period(figures: Figures, proof: Proof, cash: Array, opening: float, warn: Warn) -> float | None:
    """Return the years that the first interest covers, if the next rows show that they are not one period."""
    no_interest = np.isnan(proof.interest[0]) and abs(opening - proof.closing[0] - cash[0]) <= figures.rounding
    if _is_paid_in_advance(figures, proof, cash, 0) or (no_interest and cash[0]):
        text = "The interest shows that payments are made in advance, so the loan is made at the first payment."
        warn(Message(text, "paid-in-advance"))
        return 0.0
    rates, gap = interest_rates(figures, proof)[1:4], figures.gaps[0]
    if len(rates) < 2 or not (rates > 0).all() or np.ptp(rates) > _DAY_COUNTS * rates.max():
        return None
    periods = float(proof.interest[0] / (opening * rates.mean() * gap))
    if not abs(periods - 1) > _DAY_COUNTS + figures.rounding / (opening * rates.mean() * gap) or not periods:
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


def _balloon(figures: Figures, proof: Proof, cash: Array, lent: float, warn: Warn) -> float:
    left = proof.closing[-1]
    if _shows_opening(figures, proof):
        interest = proof.interest[-1]
        if interest < 0:  # it was inferred on the assumption that nothing is left
            interest = np.nan_to_num(interest_rates(figures, proof)[-2]) * figures.gaps[-1] * proof.opening[-1]
        left = proof.opening[-1] + figures.draws[-1] + interest - cash[-1]
    if left <= max(lent / 1000, figures.rounding):
        return 0.0
    text = (
        f"${left:,.0f} is still owed after the last row, and is taken to be repaid then as a balloon. "
        "If rows are missing, add them. If it is never repaid, give it under `defaults`."
    )
    warn(Message(text, "balloon-assumed"))
    return float(left)


def _read_as(figures: Figures, proof: Proof, cash: Array, interest: Array) -> dict[str, str]:
    """Say what each column was read as. One that restates the others is a check."""
    fees = sum(column for name, column in figures.columns.items() if figures.roles[name] == "fees")
    restated = [proof.opening, proof.closing, cash + fees, interest, proof.interest - interest]
    restated += [np.nancumsum(line) for line in (cash, cash - interest, proof.interest)]
    read_as = {name: "a check" for one in (*proof.payments, *proof.principals) for name in one.added}
    for name, column in figures.columns.items():
        if any(np.mean(np.abs(column - line) > figures.rounding + line / 1e4) < 0.1 for line in restated):
            read_as[name] = "a check"
    if proof.payments:
        read_as |= dict.fromkeys(proof.payments[0].added, "the payment")
    else:
        read_as |= dict.fromkeys(proof.principals[0].added, "principal")
    side = "opening" if _shows_opening(figures, proof) else "closing"
    read_as |= {proof.interest_column: "interest", proof.balance_column: f"the {side} balance"}
    return {name: what for name, what in read_as.items() if name and name not in figures.own_lines}
