"""Gathers a schedule's columns into its lines. A column that repeats the others is checked against them."""

import itertools
import re

import attrs
import numpy as np

from fvframe.basics.errors import InputError
from fvframe.basics.messages import Message
from fvframe.market.curves import Array
from fvframe.models.schedules.amortization import Amortization, Opening
from fvframe.models.schedules.amounts import OUTFLOWS, Amounts
from fvframe.models.schedules.clock import Clock
from fvframe.models.schedules.roles import BALANCES, FEE_KINDS, FLOWS, PAYMENTS, TOTALS, Warn, rounding_of
from fvframe.product.cashflows import LINES
from fvframe.product.program import Program
from fvframe.reading.tables import Table

_KINDS = {"fees": f"{FEE_KINDS}|annual|monthly", "defaults": "principal|interest"}
# These are shares of the amount lent. Interest that is added to the balance may be repaid as principal.
_CLOSE, _LEAST_REPAID, _MOST_REPAID = 1e-3, 0.95, 1.5


@attrs.define
class Lines:
    """This holds each line's dollars by row, with the table and the times that they come from."""

    table: Table
    program: Program
    clock: Clock
    per_year: int
    warn: Warn
    dollars: dict[str, Array] = attrs.field(factory=dict)
    opening: Opening | None = None
    whole_payments: bool = False
    """Whether `principal` holds the interest too."""

    def add(self, line: str, source: Amounts, dollars: Array | None = None, how: str = "") -> None:
        """Add a column to a line, and record what it was read as."""
        self.dollars[line] = self.dollars.get(line, 0) + (source.dollars if dollars is None else dollars)
        self.table.reading.used[source.column] = how or ("" if source.role in (source.column, "") else line)

    def total(self, line: str) -> float:
        """Sum a line over all rows."""
        return float(np.sum(self.dollars.get(line, 0)))

    @property
    def disbursed(self) -> Array:
        """This is what each row disburses."""
        return self.dollars.get("disbursement", np.zeros(len(self.table)))

    @property
    def opening_balance(self) -> float:
        """This is what is lent apart from any column of disbursements."""
        return self.opening.dollars if self.opening else 0.0

    @property
    def lent(self) -> float:
        """This is all that is lent, or the program's volume if the table does not show it."""
        return self.total("disbursement") + self.opening_balance or self.program.volume


def add_amounts(lines: Lines, found: list[Amounts], loan: Amortization | None) -> None:
    """Fill in the lines. An amortization table has proved its principal, and any other table is checked here."""
    repeated = _add_flows(lines, found)
    payments = [one for one in found if one.role in PAYMENTS]
    if is_ledger := any(one.is_entry for one in found):
        for one in payments:
            lines.add("principal", one)
            lines.whole_payments = True
    else:
        repeated += _add_payments(lines, payments)
    net = [one for one in found if one.role in TOTALS]
    if not lines.dollars:
        _add_net(lines, next((one for one in net if one.role == "net"), None))
        net = [one for one in net if not lines.table.reading.used.get(one.column)]
    prepaid = [one for one in found if one.role == "prepayment"]
    for one in prepaid:
        _add_prepayment(lines, one)
    if loan:
        lines.opening = loan.opening
        lines.table.reading.used |= loan.read_as
    else:
        _check_principal(lines)
        _add_disbursement(lines, [one for one in found if one.role in BALANCES])
    for one in (*repeated, *net):
        _check_sum(lines, one, prepaid)
    if is_ledger:
        lines.table.reading.used[found[0].column] = ", ".join(lines.dollars)
    if not loan:
        _check_repeats(lines, is_ledger)


def _add_flows(lines: Lines, found: list[Amounts]) -> list[Amounts]:
    """Add the columns that are headed as lines, and return the totals that stand beside their own parts."""
    repeated = []
    for role in (role for role in FLOWS if role != "prepayment"):
        own = [one for one in found if one.role == role]
        parts = [one for one in own if "total" not in one.column.split("_")] or own
        repeated += [one for one in own if one not in parts]
        # Upfront and annual fees add up, but "interest due" and "interest paid" do not.
        apart = role in _KINDS and all(re.search(_KINDS[role], one.column) for one in parts)
        if len(parts) > 1 and not apart and parts[0].column != parts[1].column:
            remedy = f'Say which to read, as in columns = {{ {role} = "{parts[0].title}" }}.'
            message = f'"{parts[0].title}" and "{parts[1].title}" both give {role}. {remedy}'
            raise InputError(message, file=lines.table.path, code="repeated-heading")
        for one in parts:
            lines.add(role if role in LINES else "other", one, -one.dollars if role == "other_inflow" else None)
    return repeated


def _add_payments(lines: Lines, payments: list[Amounts]) -> list[Amounts]:
    """Add a payment, which is principal and interest together, and return those that only repeat other columns."""
    if not payments or "principal" in lines.dollars:
        return payments
    if lines.program.kind == "guarantee" and "interest" not in lines.dollars:
        message = "A guarantee's payments could be its claims or its lender's receipts. Name them claims or principal."
        raise InputError(message, key=payments[0].column, file=lines.table.path, code="unknown-column")
    payment, *rest = sorted(payments, key=lambda one: -one.dollars.sum())
    if "interest" not in lines.dollars:
        lines.add("principal", payment, how="principal and interest")
        lines.whole_payments = True
    elif payment.role == "repayment" and payment.dollars.sum() <= lines.lent * (1 + _CLOSE):
        lines.add("principal", payment)
    else:
        lines.dollars["interest"] = np.minimum(lines.dollars["interest"], payment.dollars)  # the rest is capitalized
        lines.add("principal", payment, payment.dollars - lines.dollars["interest"], "principal, less the interest")
    return rest


def _add_net(lines: Lines, net: Amounts | None) -> None:
    """Split one signed column. A direct loan starts with its disbursement, which shows the sign of an outflow."""
    remedy = f"Give columns from: {', '.join(LINES)}."
    if net is None or not net.dollars.any():
        raise InputError(f"No cash flows. {remedy}", file=lines.table.path, code="no-cash-flows")
    in_order = net.dollars[lines.clock.order]
    outflow = net.dollars * np.sign(in_order[np.argmax(np.abs(in_order) >= np.abs(in_order).max() / 20)])
    if lines.program.kind == "guarantee" or (outflow >= 0).all():
        message = f"One column of net amounts does not show which are paid and which received. {remedy}"
        raise InputError(message, key=net.column, file=lines.table.path, code="no-cash-flows")
    lines.add("disbursement", net, np.maximum(outflow, 0))
    lines.add("principal", net, np.maximum(-outflow, 0), "disbursements and repayments")
    lines.whole_payments = True
    lines.table.reading.signs = f"outflows shown as {'negative' if outflow @ net.dollars < 0 else 'positive'}"
    text = f'"{net.title}" is net of any defaults, so a loss multiple finds no risk to price.'
    remedy = "For a fair value, give `defaults` in a column of their own, or use a risk premium."
    lines.warn(Message(f"{text} {remedy}", "net-of-defaults"))


def _add_prepayment(lines: Lines, prepaid: Amounts) -> None:
    if prepaid.dollars.any() and abs(lines.total("principal") - lines.lent) < prepaid.dollars.sum() / 2:
        text = f'The principal repays all that is lent, so "{prepaid.title}" is taken as part of it, and not added.'
        lines.warn(Message(text, "prepayments-in-principal"))
    else:
        lines.add("principal", prepaid)


def _check_principal(lines: Lines) -> None:
    """The principal is what is owed, so it should repay all that is lent, whatever the defaults."""
    principal, defaults, lent = lines.total("principal"), lines.total("defaults"), lines.lent
    text = f"${lent:,.0f} is lent, and the principal sums to ${principal:,.0f}."
    if principal and defaults and not lines.whole_payments and abs(lent - principal - defaults) < defaults / 100:
        lines.dollars["principal"] = lines.dollars["principal"] + lines.dollars["defaults"]
        text += " The rest is the defaults, so the principal is taken as what is received, and they count only once."
        lines.warn(Message(text, "principal-after-defaults"))
    elif 0 < principal < lent * (1 - _CLOSE if defaults else _LEAST_REPAID) or (
        principal > lent * _MOST_REPAID and not lines.whole_payments
    ):
        remedy = "Check its scale, that no row is missing, and that it is before defaults."
        lines.warn(Message(f"{text} {remedy}", "principal-differs-from-lent"))


def _add_disbursement(lines: Lines, balances: list[Amounts]) -> None:
    """Take the principal as lent where no column shows the loans. A balance here has failed the identities."""
    volume, first = lines.program.volume, int(lines.clock.order[0])
    lacks_loan = "disbursement" not in lines.dollars
    is_direct, repays_volume = lines.program.kind == "direct", abs(lines.total("principal") / volume - 1) <= _CLOSE
    if lacks_loan and (is_direct or balances) and repays_volume and lines.total("other") < volume / 2:
        is_paid = any(lines.dollars[name][first] for name in ("principal", "interest") if name in lines.dollars)
        lines.opening = Opening(volume, first, None if is_paid else 0.0)
        text = f"There is no disbursement. The ${volume:,.0f} of principal is taken as lent before it is repaid."
        lines.warn(Message(text, "disbursement-assumed"))
    for balance in (one for one in balances[:1] if one.dollars.any()):
        row = int(lines.clock.order[min(1, len(lines.clock.order) - 1)])
        text = f'"{balance.title}" does not fall by the principal, or by the payment less the interest'
        if is_direct and lacks_loan and not lines.opening and set(lines.dollars) & {"principal", "interest"}:
            remedy = "An amortization table needs its payments or its principal, and a row for each payment."
            raise InputError([lines.table.fault(row, balance.column, f"{text}. {remedy}", "row-does-not-add-up")])
        lines.warn(Message(f"{lines.table.place(row, balance.column)}: {text}. It was not read.", "balance-not-read"))


def _check_repeats(lines: Lines, is_ledger: bool) -> None:
    """Several entries may share a day, but a period with two rows is more likely a slip."""
    clock, seen = lines.clock, set[object]()
    for row, time in enumerate(clock.at.tolist()):
        entries = {(time, name) for name, line in lines.dollars.items() if line[row]}
        if clock.unit != "date" and not is_ledger and time in seen:
            message = "This period is given twice. Keep one row."
            raise InputError([lines.table.fault(row, clock.columns[-1], message, "repeated-period")])
        if entries & seen:
            text = "An earlier row has the same time and line. Such rows were added together."
            lines.warn(Message(f"{lines.table.place(row, clock.columns[-1])}: {text}", "rows-added-together"))
            return
        seen |= {time, *entries}


def _check_sum(lines: Lines, repeated: Amounts, prepaid: list[Amounts]) -> None:
    """Warn of a total that is not a sum of some lines, or their running sum. It holds something that they lack."""
    rows = lines.clock.order
    signed = [-v[rows] if name in (*OUTFLOWS, "other") else v[rows] for name, v in lines.dollars.items()]
    signed += [-one.dollars[rows] for one in prepaid[:1]]
    given, scale = np.abs(repeated.dollars[rows]), lines.table._scale
    rounding = max(rounding_of(given, scale), scale / 100)
    for count in range(1, len(signed) + 1):
        for chosen in itertools.combinations(signed, count):
            sums = (np.sum(chosen, axis=0), np.abs(chosen).sum(axis=0), np.sum(chosen, axis=0).cumsum())
            if any(np.allclose(np.abs(total), given, 1e-4, count * rounding) for total in sums):
                lines.table.reading.used[repeated.column] = "a check"
                return
    text = f'"{repeated.title}" is not a sum of the other columns, and was not read. Check that none is missing.'
    lines.warn(Message(text, "column-is-not-a-sum"))
