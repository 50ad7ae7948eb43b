"""A file with a row for each loan: its balance, and any settings of `terms` that differ among the loans."""

from __future__ import annotations

import functools
import hashlib
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

import attrs
import numpy as np

from fvframe.basics import limits
from fvframe.basics.errors import Fault, InputError
from fvframe.basics.messages import Message, as_message
from fvframe.basics.rates import Rate
from fvframe.basics.settings import declaration_of, fields_of
from fvframe.market.curves import Array
from fvframe.reading import cells
from fvframe.reading.columns import YES_NO, Column, read_choices, read_columns
from fvframe.reading.files import read_bytes
from fvframe.reading.naming import Known, columns_line, likely_columns, read_named_table, require_columns
from fvframe.reading.structure import required_type
from fvframe.reading.tables import Table, listed

MOST_LOANS = 2_000_000
IDENTIFIERS = ("id", "loan_id", "loan", "loan_number", "name")
_GUARANTEED = "guarantee_share_dollars"
# These patterns only choose what a message suggests for `columns`.
_LIKE = {
    "balance": (
        "upb|unpaid|(cur|outstanding|principal).*bal",
        "gross ?appro|gr appv|loan.*amo?u?nt",
        "bal|prin|amo?u?n?t",
    ),
    "maturity": ("rem.*(term|month)|months? to", "term|maturity|tenor"),
    "interest_rate": ("(cur|note).*rate", "(int|borrower).*rate|coupon", "^rate|apr"),
    "annual_default_rate": ("default rate|cdr",),
    "prepayment_rate": ("prepay.*rate|cpr",),
    "guarantee_share": ("guarant.*(pct|percent|share)",),
    _GUARANTEED: ("guarant.*(approval|amount|amt|bal)|sba appv",),
}
# In percent, the most that a column is likely to reach if it holds fractions. Hardly any real loan is under the first
# group's limits, so those columns are refused. The second group gets a warning.
_SURELY_FRACTIONS = {"interest_rate": 0.24, "rate_cap": 0.4}
_SURELY_FRACTIONS |= dict.fromkeys(("recovery_rate", "guarantee_share", "forgiveness_share", "loss_dispersion"), 1.0)
_PERHAPS_FRACTIONS = dict.fromkeys(("prepayment_rate", "lifetime_default", "default_trend"), 0.6)
_PERHAPS_FRACTIONS |= {"annual_default_rate": 0.24, "temporary_rate": 0.12, "rate_floor": 0.12}
_PERHAPS_FRACTIONS |= {"interest_spread": 0.1, "upfront_fee": 0.09, "annual_fee": 0.04}
_PERHAPS_BASIS_POINTS = {"interest_rate": 36, "interest_spread": 15, "annual_fee": 9, "upfront_fee": 20}
_MONTHS = re.compile(r"^\W*months\W*$|\bin months\b", re.IGNORECASE)
_LONGEST_USUAL, _YOUNGEST_BORROWER = 50, 16  # years


@attrs.frozen(eq=False)
class LoanTable:
    """This holds a table's loans by column. NaN stands for a blank cell."""

    table: Table
    balances: Array
    numbers: Mapping[str, Array]
    rates: frozenset[str]
    """The names of the numbers that are rates. They are held as fractions."""
    choices: Mapping[str, tuple[tuple[Any, ...], Array]]
    """A named setting's values, and each loan's index among them."""
    warnings: tuple[str, ...]

    def fault(self, row: int, fault: Fault) -> Fault:
        """Place a fault in one loan's terms at its cell, or at its balance if the table has no such column."""
        if fault.key in self.table.headings:
            return self.table.fault(row, fault.key, fault.message, fault.code)
        return self.table.fault(row, "balance", f"This loan's {fault.key}: {fault.message}", fault.code)


def read_loan_table(terms: Any, kind: str = "direct") -> LoanTable:
    """Read the table that `terms` names. A sweep values one table many times, so the last two are kept."""
    digest = hashlib.sha256(read_bytes(terms.loans, limits.TABLE_BYTES)).digest()
    has_rate = terms.interest_rate is not None or terms.interest_spread is not None
    columns = tuple((terms.columns or {}).items())
    settings: Any = type(terms)
    return _read(terms.loans, settings, columns, kind, terms.maturity, has_rate, digest)


@functools.lru_cache(maxsize=2)
def _read(
    path: Path, settings: type, named: Any, kind: str, maturity: float | None, has_rate: bool, _digest: bytes
) -> LoanTable:
    fields, columns = fields_of(settings), dict(named)
    numeric = {"balance": Column(0, limits.DOLLARS, unit="dollars", like=_LIKE["balance"], example="250000")}
    numeric |= {name: column for name, field in fields.items() if (column := _column_of(field))}
    numeric[_GUARANTEED] = attrs.evolve(numeric["balance"], like=_LIKE[_GUARANTEED])
    words = {name: values for name, field in fields.items() if (values := _values_of(field))}
    known: Known = numeric | dict.fromkeys((*words, "id"))
    table = read_named_table(path, known, columns, most_rows=MOST_LOANS)
    if kind != "guarantee":
        known = {name: column for name, column in known.items() if "guarantee" not in name or name in table.headings}
    needed = {
        "balance": True,
        "maturity": maturity is None,
        "interest_rate": not has_rate and "interest_spread" not in table.headings,
    }
    require_columns(table, filter(needed.get, needed), known, columns)
    warnings = [*table.doubts, *_unused(table, known, words, columns), *_repeated(table)]
    if "maturity" in table.headings and any(key.startswith("maturity") for key in columns):
        table = _without_ended_loans(table, warnings)
    numeric["balance"] = attrs.evolve(numeric["balance"], required=True)
    numbers = read_columns(table, {name: column for name, column in numeric.items() if name in table.headings})
    if not (balances := numbers.pop("balance")).any():
        raise InputError("Every balance is zero. Give what each loan owes.", key="balance", file=path, code="no-loans")
    if "age" in numbers and not any(key.startswith("age") for key in columns):
        warnings += _borrowers_ages(table, numbers, maturity)
    for name, read in numbers.items():
        if name not in table._scales:  # no unit was stated for it
            warnings += _check_percent(table, name, read) if numeric[name].percent else ()
            warnings += _check_years(table, name, read) if numeric[name].unit == "years" else ()
    if _GUARANTEED in numbers:
        numbers["guarantee_share"] = _guaranteed_shares(table, numbers.pop(_GUARANTEED), balances)
    for name, read in numbers.items():
        if (least := declaration_of(fields[name]).above) is not None and (low := np.flatnonzero(read <= least)).size:
            source = name if name in table.headings else _GUARANTEED
            raise InputError([table.fault(int(low[0]), source, f"Too low. Give more than {least:g}.", "too-low")])
    choices = {name: (words[name], _read_choice(table, name, words[name])) for name in words if name in table.headings}
    rates = frozenset(name for name in numbers if numeric[name].percent)
    return LoanTable(table, balances, numbers, rates, choices, tuple(warnings))


def _column_of(field: attrs.Attribute[Any]) -> Column | None:
    kind, rule = required_type(field.type), declaration_of(field)
    if kind not in (Rate, float, int):
        return None
    lowest, like = rule.above if rule.minimum is None else rule.minimum, _LIKE.get(field.name, ())
    assert lowest is not None and rule.maximum is not None
    if kind == Rate:
        limit = (_SURELY_FRACTIONS | _PERHAPS_FRACTIONS).get(field.name, 0)
        return Column(100 * lowest, 100 * rule.maximum, percent=True, like=like, fractions_below=limit)
    return Column(lowest, rule.maximum, whole=kind is int, unit=rule.unit, like=like)


def _values_of(field: attrs.Attribute[Any]) -> tuple[Any, ...]:
    kind = required_type(field.type)
    if kind is bool:
        return (False, True)
    return get_args(kind) if get_origin(kind) is Literal else ()


def _read_choice(table: Table, name: str, values: tuple[Any, ...]) -> Array:
    otherwise = f"If the column is something else, add {columns_line({name: ''})}."
    if isinstance(values[0], bool):
        return read_choices(table, name, YES_NO, f"Write yes or no. {otherwise}")
    indexes = {value: float(index) for index, value in enumerate(values)}
    return read_choices(table, name, indexes, f"Write one of: {', '.join(values)}. {otherwise}")


def _without_ended_loans(table: Table, warnings: list[str]) -> Table:
    """Leave out the loans that a tape lists with no time to run: those that were repaid, cancelled or have matured."""
    years, balances = table.numbers("maturity", blank=np.nan, unit="years"), table.numbers("balance", blank=np.nan)
    ended = (years == 0) | (np.isnan(years) & (balances == 0))
    if ended.all() or not ended.any():
        return table
    text = (
        f"{table.place(int(ended.argmax()), 'maturity')}: Loans with a term of zero are left out. "
        f"That is {ended.sum():,} of {len(table):,}, with a balance of ${np.nansum(balances[ended]):,.0f}."
    )
    warnings.append(table.warning(text, "loans-without-term"))
    return attrs.evolve(table, rows=np.array(table._rows)[~ended].tolist())


def _guaranteed_shares(table: Table, guaranteed: Array, balances: Array) -> Array:
    if "guarantee_share" in table.headings:
        raise InputError("Another column gives guarantee_share too. Keep one.", key=_GUARANTEED, file=table.path)
    if (over := np.flatnonzero((guaranteed > balances + 1) & (balances > 0))).size:
        message = "This is more than the loan's balance. Name a column that is on the same basis as the balance."
        raise InputError([table.fault(int(over[0]), _GUARANTEED, message, "too-high")])
    return np.minimum(np.divide(guaranteed, balances, out=np.ones(len(balances)), where=balances > 0), 1)


def _borrowers_ages(table: Table, numbers: dict[str, Array], maturity: float | None) -> Iterator[Message]:
    """Warn of an `age` that looks like the borrowers' own, and drop it if the loans cannot be so old."""
    ages, title = numbers["age"], table.title("age")
    if "age" in table._scales or not (ages[~np.isnan(ages)] >= _YOUNGEST_BORROWER).all() or np.isnan(ages).all():
        return
    if (ages >= numbers.get("maturity", maturity)).any():  # type: ignore[operator]
        del numbers["age"]
        table.reading.used.pop("age")
        text = f"\"{title}\" is not used, because it runs past the loans' maturity. It may be the borrowers' age."
        remedy = f"If it is the loans' age in months, add {columns_line({'age_months': title})}."
    else:
        text = (
            f'"{title}" is read as the years since each loan was made, and every loan is {np.nanmin(ages):g} or more.'
        )
        remedy = f"If it is the borrowers' age, add {columns_line({'age': ''})}."
    yield table.warning(f"{text} {remedy}", "age-may-be-borrowers")


def _unused(
    table: Table, known: Known, words: Mapping[str, tuple[Any, ...]], columns: dict[str, str]
) -> Iterator[Message]:
    """Warn of unused figures and dates, which may have been meant to change the cost. Words are likely labels."""
    unused = [name for name in table.headings if name not in known and name not in IDENTIFIERS]
    figures = [name for name in unused if _holds_figures(table._cells(name))]
    labels = [name for name in unused if name not in figures]
    likely = dict(likely_columns(table, known, columns).values())
    for name in labels:
        first = str(table._cells(name)[0]).strip().lower()
        likely |= {key: table.title(name) for key in words if first in words[key] and key not in table.headings}
    if figures:
        text = f"These columns of figures are not used: {listed(map(table.title, figures), 200)}."
        yield table.warning(f"{text} If one holds a loan's terms, name it in cash_flows.columns.", "unused-columns")
    if likely:
        text = f"These look like loans' terms, and are not used: {listed(likely.values())}."
        remedy = f"If they are, paste this under [cash_flows]: {columns_line(columns | likely)}"
        yield table.warning(f"{text} {remedy}", "likely-columns")
    if labels:
        text = f"These columns are only labels, and change no cost: {listed(map(table.title, labels), 200)}."
        yield as_message(table.warning(text, "label-columns"), severity="note")


def _holds_figures(column: list[Any]) -> bool:
    dated = any(cells.to_month(cell) for cell in column[:20])
    return dated or any(re.match(r"[\s$+(.−-]*\d", str(cell)) or cells.is_figure(cell) for cell in set(column[:5000]))


def _repeated(table: Table) -> Iterator[Message]:
    for name in ("id", "loan_id", "loan_number"):
        if name in table.headings and (ids := Counter(cell for cell in table._cells(name) if cell != "")):
            ((commonest, count),) = ids.most_common(1)
            if count > 1:
                text = f'{count:,} rows have the {name} "{commonest!s:.40}". Each counts as a loan.'
                yield table.warning(text, "repeated-loan-id")


def _check_years(table: Table, name: str, years: Array) -> Iterator[Message]:
    given, title = years[years > 0], table.title(name)
    remedy = f"If it is in months, add {columns_line({name.removesuffix('_years') + '_months': title})}."
    if note := next(filter(_MONTHS.search, table.notes), None):
        yield table.warning(f'The file says "{note[:60]}", and "{title}" is read as years. {remedy}', "maybe-months")
    elif given.size and given.max() > _LONGEST_USUAL and not (given % 6).any():
        yield table.warning(f'"{title}" is read as years. {remedy}', "maybe-months")


def _check_percent(table: Table, name: str, fractions: Array) -> Iterator[Message]:
    """Look for 0.045 or 450 where 4.5 was meant. A percent sign in the cell settles it."""
    title, written = table.title(name), np.abs(100 * fractions)
    says_percent = "%" in title or "percent" in title.lower()
    given = written > 0
    small = given & (written <= (_SURELY_FRACTIONS | _PERHAPS_FRACTIONS).get(name, 0) + 1e-12)
    all_small = bool((small == given).all())
    suspect = {"bp": (written > _PERHAPS_BASIS_POINTS.get(name, np.inf)) & (not says_percent)}
    if name in _SURELY_FRACTIONS:
        suspect["fraction"] = small & (all_small or not says_percent)
    else:
        suspect["fraction"] = small & (all_small and not says_percent)
    for unit, rows in suspect.items():
        texts = table.texts(name) if rows.any() else []
        if (row := next((row for row in np.flatnonzero(rows).tolist() if "%" not in texts[row]), None)) is None:
            continue
        value, other = 100 * fractions[row], "fractions" if unit == "fraction" else "basis points"
        remedy = f"For {other}, add {columns_line({f'{name}_{unit}': title})}. For percent, use {name}_percent."
        if unit == "fraction" and name in _SURELY_FRACTIONS and all_small and not says_percent:
            message = f"{value:g} looks like a fraction, and rates here are in percent. {remedy}"
            raise InputError([table.fault(row, name, message, "looks-like-fraction")])
        yield table.warning(f"{table.place(row, name)}: {value:g} is read as {value:g}%. {remedy}", "doubtful-unit")
