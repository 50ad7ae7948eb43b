"""Turns the calculator's rows, each with its own timing and sign, into the lines of a schedule."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from fractions import Fraction

import attrs

from fvframe import InputError, Message
from fvframe_supplement.calculator.keywords import FLOWS
from fvframe_supplement.calculator.workbook import Row

Warn = Callable[[str], None]

_KINDS = {"direct": "direct loans", "guarantee": "loan guarantees"}
_LEAST_REPAID, _MOST_REPAID = 0.95, 1.5  # of what is disbursed; capitalized interest may be repaid as principal


@attrs.frozen
class Entry:
    """This is one row as it enters a schedule: dollars on a `line`, by the time in fiscal years."""

    row: Row
    line: str
    dollars: dict[Fraction, float]


def entries_of(rows: list[Row], kind: str, scale: float, warn: Warn) -> list[Entry]:
    """Give each row the direction of its keyword, whatever its sign. A value against its row's sign is a reversal."""
    flows = [row for row in rows if row.keyword in FLOWS and any(row.amounts)]
    receipts = [row for row in flows if FLOWS[row.keyword or ""].is_receipt]
    usual = _sign(max(receipts, key=lambda row: abs(sum(row.amounts)))) if receipts else 1
    entries = []
    for row in flows:
        flow, sign = FLOWS[row.keyword or ""], _sign(row)
        if flow.is_receipt and sign != usual and _may_be_paid_out(row, flows):
            text = f'{row.place}: "{row.text}" has the opposite sign to the other receipts, and was read as paid out.'
            warn(Message(text, "read-as-paid-out"))
            sign = usual
        elif flow.is_receipt and sign != usual:
            text = f'{row.place}: "{row.text}" has the opposite sign to the other receipts, and was read as received.'
            warn(Message(text, "read-as-received"))
        elif any(other.keyword == row.keyword and _sign(other) != sign for other in flows) and not flow.is_receipt:
            text = f'The rows of "{row.keyword}" differ in sign. Each was read in the direction of that keyword.'
            warn(Message(text, "signs-differ"))
        assert row.timing
        dollars = {
            row.timing.time(at): sign * flow.sign * (row.scale or scale) * x for at, x in enumerate(row.amounts) if x
        }
        entries.append(Entry(row, _line(row, kind, warn), dollars))
    return entries


def doubts(entries: list[Entry], origin: Fraction) -> Iterator[str]:
    """Warn of a row that is pasted twice, a column of totals, or a slip in a year or a scale."""
    seen: dict[object, Row] = {}
    for entry in entries:
        row = entry.row
        *earlier, last = (amount for amount in row.amounts if amount)
        if (first := seen.setdefault((row.text, row.amounts), row)) is not row:
            yield Message(f"{row.place}: This row repeats {first.place}. Both were read.", "repeated-row")
        if len(earlier) > 1 and math.isclose(sum(earlier), last, rel_tol=1e-6):
            text = f"{row.place}: The last amount is the sum of the others. If it is a total, remove it."
            yield Message(text, "maybe-total")
        if entry.line not in ("fees", "other") and min(entry.dollars) < origin:
            text = f'{row.place}: "{row.text}" starts before the first disbursement. Check its timing.'
            yield Message(text, "early-row")
        if row.timing and row.timing.per_year > 1 and ":" not in row.text.partition("[")[2]:
            text = f"{row.place}: The timing names no period of its year, so the first was taken."
            yield Message(text, "period-assumed")
    lent, repaid = (
        sum(sum(entry.dollars.values()) for entry in entries if entry.line == line)
        for line in ("disbursement", "principal")
    )
    if repaid and not _LEAST_REPAID * lent <= repaid <= _MOST_REPAID * lent:
        text = f"${lent:,.0f} is disbursed, and the scheduled principal sums to ${repaid:,.0f}. Check those rows."
        yield Message(text, "principal-differs-from-lent")


def _sign(row: Row) -> int:
    return -1 if (sum(row.amounts) or max(row.amounts, key=abs)) < 0 else 1


def _may_be_paid_out(row: Row, flows: list[Row]) -> bool:
    """Tell whether a row may be a loss among other inflows, or a rebate among several rows of fees."""
    return row.keyword == "Other Inflows" or len({_sign(other) for other in flows if other.keyword == row.keyword}) > 1


def _line(row: Row, kind: str, warn: Warn) -> str:
    flow = FLOWS[row.keyword or ""]
    if flow.kind in (None, kind):
        return flow.line
    belongs = f'"{row.keyword}" is a keyword of {_KINDS[flow.kind or ""]}, and the Program Type says {_KINDS[kind]}.'
    if flow.line in ("principal", "interest", "defaults"):
        raise InputError(f"{belongs} Correct one, or start the row with * to make it a comment.", key=row.place)
    line = "defaults" if flow.line == "claims" else flow.line
    warn(Message(f"{row.place}: {belongs} It was read as {line}.", "keyword-of-other-kind"))
    return line


def disbursed_by_fiscal_year(entries: list[Entry], cohort: int) -> list[float]:
    """Return the share of the loans disbursed in each fiscal year, from the cohort's or from an earlier first one."""
    by_year: dict[int, float] = defaultdict(float)
    for entry in entries:
        if entry.line == "disbursement" and (timing := entry.row.timing):
            for index in range(len(entry.row.amounts)):
                by_year[timing.fiscal_year(index)] += entry.dollars.get(timing.time(index), 0.0)
    lent = {year: dollars for year, dollars in by_year.items() if dollars > 0}
    if not lent:
        return []
    years = range(min(cohort, *lent), max(lent) + 1)
    return [round(lent.get(year, 0.0) / sum(lent.values()), 12) for year in years]


def by_tranche(entries: list[Entry]) -> list[Entry] | None:
    """Move each tranche's rows back to the time of the first tranche, or return None if the rows name no tranches.

    Rows belong to a tranche if each has a note, such as "(2027 loans)", that a row of disbursements has too.
    """
    notes = [" ".join(re.findall(r"\(([^)]*\w[^)]*)\)", entry.row.text.lower())) for entry in entries]
    starts: dict[str, Fraction] = {}
    for note, entry in zip(notes, entries, strict=True):
        if entry.line == "disbursement":
            starts[note] = min(*entry.dollars, starts.get(note, max(entry.dollars)))
    repaid = {note for note, entry in zip(notes, entries, strict=True) if entry.line != "disbursement"}
    if len(starts) < 2 or repaid != set(starts):
        return None
    first = min(starts.values())
    return [
        attrs.evolve(entry, dollars={time - starts[note] + first: x for time, x in entry.dollars.items()})
        for note, entry in zip(notes, entries, strict=True)
    ]


def schedule_of(entries: list[Entry], origin: Fraction, warn: Warn) -> dict[str, object]:
    """Return the settings of a schedule, on the longest period that puts every amount at its own time."""
    times = {time - origin for entry in entries for time in entry.dollars}
    per_year = math.lcm(*(time.denominator for time in times))
    first = min(int(min(times) * per_year), 0)
    lines: dict[str, dict[int, float]] = defaultdict(lambda: defaultdict(float))
    for entry in entries:
        for time, dollars in entry.dollars.items():
            lines[entry.line][int((time - origin) * per_year) - first] += dollars
    for name in [name for name in lines if name != "other"]:
        if reversals := {period: x for period, x in lines[name].items() if round(x, 6) < 0}:
            text = f"Where {name} net to less than zero in a period, the amount is under `other`."
            warn(Message(text, "reversal-under-other"))
            for period, dollars in reversals.items():
                lines[name][period] = 0.0
                lines["other"][period] += dollars if name in ("disbursement", "defaults", "claims") else -dollars
    lists = {name: [round(line[at], 6) + 0.0 for at in range(max(line) + 1)] for name, line in lines.items()}
    return {"model": "schedule", "periods_per_year": per_year, **({"first_period": first} if first else {}), **lists}
