"""A schedule's columns of amounts, each as positive dollars whose name gives their direction."""

import difflib
import re
from collections.abc import Collection, Mapping

import attrs
import numpy as np

from fvframe.basics import limits
from fvframe.basics.errors import Fault, InputError, suggest
from fvframe.basics.messages import Message, note
from fvframe.market.curves import Array
from fvframe.models.schedules import roles
from fvframe.models.schedules.amortization import Amortization
from fvframe.models.schedules.roles import Warn
from fvframe.product.cashflows import LINES
from fvframe.reading import cells, units
from fvframe.reading.naming import SET_ASIDE, columns_line
from fvframe.reading.tables import Table, listed

OUTFLOWS = ("disbursement", "defaults", "claims", "other_outflow")
_INFLOWS = ("principal", "prepayment", "interest", "payment", "repayment", "fees", "recoveries", "other_inflow")
# A statement shows these as negative because they offset another line. Interest and fees may truly be negative.
_OFFSETS = (*OUTFLOWS, "recoveries")


@attrs.frozen(eq=False)
class Amounts:
    """This is one column, or in a ledger all the rows of one type."""

    column: str
    title: str
    role: str
    dollars: Array
    is_entry: bool = False
    """Whether the table is a ledger, in which one column names the line of each amount."""


def columns_of_figures(table: Table, times: Collection[str]) -> dict[str, Array]:
    """Read every column that is headed as an amount, or that mostly holds plain numbers, in dollars."""
    found = {}
    faults: list[Fault] = []
    for name in (name for name in table.headings if name not in times and not name.endswith(SET_ASIDE)):
        texts = [str(cell) for cell in table._cells(name)[:200] if not cells.is_blank(cell)]
        numbers = [text for text in texts if "%" not in text and table._sheet.number(text) is not None]
        says_percent = re.search(r"%|percent|\bpct\b", table.title(name), re.IGNORECASE)
        if roles.is_amount(name) and says_percent:
            faults.append(Fault("The heading says percent. Give dollars.", name, str(table.path), code="not-dollars"))
        elif roles.is_amount(name) or (2 * len(numbers) > len(texts) and roles.role_of(name) != "remark"):
            try:
                found[name] = _dollars(table, name)
            except InputError as error:
                faults += error.faults if roles.role_of(name) != "aside" else ()
            table.reading.used.pop(name, None)
    if faults:
        raise InputError(faults)
    return found


def _dollars(table: Table, name: str) -> Array:
    dollars = table.numbers(name, blank=0.0)
    if not roles.is_amount(name):  # it may prove to be an amount, in the scale of the others
        dollars = dollars * max(units.scales_in(table.title(name)), default=table._scale)
    if (large := np.flatnonzero(np.abs(dollars) > limits.DOLLARS)).size:
        message = f"${dollars[large[0]]:,.0f} is over the limit of $1,000 trillion. Check the amount and its scale."
        raise InputError([table.fault(int(large[0]), name, message, "too-high")])
    return dollars


def read_amounts(
    table: Table, dollars: Mapping[str, Array], loan: Amortization | None, times: list[str], is_named: bool, warn: Warn
) -> list[Amounts]:
    """Return the columns that are headed as amounts. An amortization table's `loan` replaces those of its repayments.

    `is_named` says that the user has named the columns.
    """
    rest = [name for name in table.headings if name not in times]
    found = [Amounts(name, table.title(name), roles.role_of(name) or "", dollars[name]) for name in dollars]
    found = [one for one in found if one.role in roles.AMOUNTS]
    if loan:
        rest = [name for name in rest if name not in loan.read_as and not roles.counts_periods(table._cells(name))]
        totals = [one for one in found if one.role in roles.TOTALS and one.column in rest]
        found = [one for one in found if one.role in roles.BESIDE_THE_LOAN or _is_draw(one, loan)]
        found += totals if found else []
        column = next(iter(loan.read_as))
        found[:0] = [Amounts(column, line, line, getattr(loan, line)) for line in ("principal", "interest")]
    unread = [name for name in rest if name not in (one.column for one in found)]
    _check_unread(table, unread, warn, may_pass=is_named or bool(loan and loan.interest.any()))
    if not found:
        raise InputError(f"No cash flows. Add columns from: {', '.join(LINES)}.", file=table.path, code="no-cash-flows")
    return _with_directions(table, _by_type(table, found, unread) or found, warn)


def _is_draw(amounts: Amounts, loan: Amortization) -> bool:
    return amounts.role == "disbursement" and amounts.column not in loan.read_as and bool(np.ptp(amounts.dollars))


def _check_unread(table: Table, names: list[str], warn: Warn, may_pass: bool) -> None:
    """A column of words is a remark. One of figures may be a cash flow, so it is refused unless it `may_pass`."""
    unknown, aside = [], []
    for name in names:
        given, role = table._cells(name), roles.role_of(name)
        if scaled := [row for row, cell in enumerate(given) if isinstance(cell, str) and units.scales_in(cell)]:
            message = "This states a scale. Put it in a title, or in the headings of the amounts."
            raise InputError([table.fault(scaled[0], name, message, "misplaced-scale")])
        texts = [str(cell) for cell in given if not cells.is_blank(cell) and cells.to_number(str(cell)) != 0]
        if not any(map(cells.is_figure, texts)):
            if role is None and 2 * sum(bool(re.match(r"\s*(?:\$\s*\d|\d[\d,.]{2,} )", x)) for x in texts) > len(texts):
                text = f'"{table.title(name)}" has figures among its words, and was not read.'
                warn(Message(f"{text} If it is a cash flow, give dollars alone.", "figures-among-words"))
        elif role in ("aside", "remark") or (name == "cohort" and len(set(given)) == 1):
            aside.append(name)
        elif not (name.startswith("column_") and cells.counts_rows(given)):
            unknown.append(name)
    if aside:
        text = f"These columns are not cash flows, and were not read: {listed(map(table.title, aside), 200)}."
        warn(note(text, "not-cash-flows") if may_pass else Message(text, "not-cash-flows"))
    if not unknown:
        return
    titles = listed(map(table.title, unknown), 300)
    if may_pass or all(map(roles.is_amount, unknown)):
        remedy = "If the government pays or receives one, name it in cash_flows.columns, as fees or other."
        warn(Message(f"These columns of figures were not read: {titles}. {remedy}", "unused-columns"))
    elif unknown[0].startswith("column_"):
        message = "This column has figures and no heading. Give it one, or remove it."
        row = list(map(cells.is_figure, table._cells(unknown[0]))).index(True)
        raise InputError([table.fault(row, unknown[0], message, "no-heading")])
    elif list(table.reading.headings.values()).count(title := table.title(unknown[0])) > 1:
        message = f'"{title}" heads two columns. Keep one.'
        raise InputError([table.fault(0, unknown[0], message, "repeated-heading")])
    else:
        raise InputError(
            f"These columns have figures, and are not known as lines of a schedule: {titles}. The headings are: "
            f"{listed(map(table.title, table.headings), 500)}. Name each as one of {', '.join(LINES)}, payment or "
            "balance, or as notes to leave it out. Check this line, and paste it under [cash_flows]: "
            + columns_line(_likely(table, unknown)),
            file=table.path,
            code="unknown-column",
        )


def _likely(table: Table, unknown: list[str]) -> dict[str, str]:
    """Suggest a line for each unknown column, from the words of its heading."""
    absent = [line for line in LINES if line not in map(roles.role_of, table.headings)]
    likely: dict[str, str] = {}
    for name in unknown:
        words = () if roles.role_of(name) else (name, *re.findall("[A-Z]?[a-z]+", table.title(name)))
        near = (line for word in words for line in difflib.get_close_matches(word.lower(), absent, cutoff=0.7))
        likely.setdefault(next(near, "notes"), table.title(name))
    return likely


def _by_type(table: Table, found: list[Amounts], unread: list[str]) -> list[Amounts]:
    single = [one for one in found if one.role not in roles.BALANCES]
    if len(single) != 1 or single[0].role not in ("net", "payment"):
        return []
    for name in unread:
        types = [roles.column_name(cell) for cell in table._cells(name)]
        if any(roles.role_of(kind) in roles.FLOWS for kind in set(types)):
            given, amounts = table.texts(name), single[0].dollars
            for row, kind in enumerate(types):
                if amounts[row] and roles.role_of(kind) not in (*_INFLOWS, *roles.FLOWS):
                    message = f'"{given[row][:40]}" is not a line of a schedule. {suggest(kind, LINES)}'
                    raise InputError([table.fault(row, name, message, "unknown-line")])
            column = np.array(types)
            kinds = dict.fromkeys(column[amounts != 0].tolist())
            return [Amounts(single[0].column, k, roles.role_of(k) or "", amounts * (column == k), True) for k in kinds]
    return []


def _with_directions(table: Table, found: list[Amounts], warn: Warn) -> list[Amounts]:
    """A file may show all outflows, or all inflows, as negative. `other` then follows it."""
    directed = [one for one in found if one.role in (*OUTFLOWS, *_INFLOWS) and one.dollars.any()]
    negative = [one for one in directed if (one.dollars <= 0).all()]
    outflows = [one for one in directed if one.role in OUTFLOWS]
    inflows = [one for one in directed if one.role not in OUTFLOWS]
    # An amortization table may show what the borrower pays as negative, and have no outflow to compare with.
    convention = negative == outflows or (negative == inflows and any(one.role != "fees" for one in directed))
    faults = []
    for one in directed:
        if (one.dollars < 0).any() and (one not in negative or not (convention or one.role in _OFFSETS)):
            message = "The amount is negative, and others are not. Write it as positive: its name gives the direction."
            faults.append(table.fault(int(np.argmax(one.dollars < 0)), one.column, message, "mixed-signs"))
    if faults:
        raise InputError(faults)
    flip_other = bool(negative) and negative == outflows
    if negative and convention:
        table.reading.signs = f"{'outflows' if flip_other else 'inflows'} shown as negative"
    elif negative:
        titles = ", ".join(one.title for one in negative)
        table.reading.signs = f"{titles} shown as negative"
        other = " `other` is positive for an outflow." * any(one.role == "other" for one in found)
        warn(
            Message(
                f"The signs of {titles} were dropped: each line's name gives its direction.{other}", "signs-dropped"
            )
        )

    def direct(one: Amounts) -> Array:
        if one.role != "other":
            return np.abs(one.dollars)
        return -one.dollars if flip_other else one.dollars

    return [one if one.role in roles.TOTALS else attrs.evolve(one, dollars=direct(one) + 0.0) for one in found]
