"""A file with a row for each loan: its balance, and any settings of `terms` that differ among the loans."""

import functools
import hashlib
import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

import attrs
import numpy as np

from fvframe.basics import limits
from fvframe.basics.errors import Fault, InputError
from fvframe.basics.messages import note
from fvframe.basics.rates import Rate
from fvframe.basics.settings import declaration_of, fields_of
from fvframe.market.curves import Array
from fvframe.reading import cells
from fvframe.reading.columns import YES_NO, Column, check_headings, read_choices, read_columns
from fvframe.reading.files import read_bytes
from fvframe.reading.structure import required_type
from fvframe.reading.tables import Table, read_table

MOST_LOANS = 2_000_000
IDENTIFIERS = ("id", "loan_id", "loan", "loan_number", "name")
_FIGURE = re.compile(r"[\s$+(.−-]*\d")
_BALANCE = Column(0, limits.DOLLARS, required=True, example="250000")
# In percent, the most that a column is likely to reach if it holds fractions. Hardly any real loan is below the first
# group's limits, so those columns are refused; the others are warned of.
_SURELY_FRACTIONS = {"interest_rate": 0.24, "rate_cap": 0.4, "recovery_rate": 1.0, "guarantee_share": 1.0}
_SURELY_FRACTIONS |= {"forgiveness_share": 1.0, "loss_dispersion": 1.0}
_PERHAPS_FRACTIONS = {
    "prepayment_rate": 0.6,
    "lifetime_default": 0.6,
    "default_trend": 0.6,
    "annual_default_rate": 0.24,
}
_PERHAPS_FRACTIONS |= {
    "temporary_rate": 0.12,
    "rate_floor": 0.12,
    "interest_spread": 0.1,
    "upfront_fee": 0.09,
    "annual_fee": 0.04,
}
_PERHAPS_BASIS_POINTS = {"interest_rate": 36, "interest_spread": 15, "annual_fee": 9, "upfront_fee": 20}
_MONTHS = re.compile(r"^\W*months\W*$|\bin months\b", re.IGNORECASE)
_LONGEST_USUAL = 50  # years


@attrs.frozen(eq=False)
class LoanTable:
    """NaN stands for a blank cell."""

    table: Table
    balances: Array
    numbers: Mapping[str, Array]
    rates: frozenset[str]
    """The numbers that are rates. They are held as fractions."""
    choices: Mapping[str, tuple[tuple[Any, ...], Array]]
    """A named setting's values, and each loan's index among them."""
    warnings: tuple[str, ...]

    def fault(self, row: int, fault: Fault) -> Fault:
        """A fault in one loan's terms, at its cell; or at its balance, if the table has no such column."""
        if fault.key in self.table.headings:
            return self.table.fault(row, fault.key, fault.message)
        return self.table.fault(row, "balance", f"This loan's {fault.key}: {fault.message}")


def read_loan_table(path: Path, settings: type) -> LoanTable:
    """A comparison or a sweep values one table many times, so the last two are kept, by their content."""
    return _read(path, settings, hashlib.sha256(read_bytes(path, limits.TABLE_BYTES)).digest())


@functools.lru_cache(maxsize=2)
def _read(path: Path, settings: type, _digest: bytes) -> LoanTable:
    fields = fields_of(settings)
    numeric = {name: column for name, field in fields.items() if (column := _column_of(field))}
    named = {name: values for name, field in fields.items() if (values := _values_of(field))}
    known = ("balance", *numeric, *named)
    with_units = {
        alias: (name, per) for name, column in numeric.items() for alias, per in _with_units(name, fields[name], column)
    }
    table = read_table(path, (*known, *with_units), most_rows=MOST_LOANS, dollars=("balance",))
    with_units = {alias: with_units[alias] for alias in table.headings if alias in with_units}
    known += tuple(with_units)
    for name in table.headings:
        if name in fields and name not in known:
            message = "This setting is the same for every loan. Give it in the spec, and remove the column."
            raise InputError(message, key=name, file=path)
    check_headings(table, (*known, *(name for name in IDENTIFIERS if name in table.headings)), lambda _: None)
    numbers = read_columns(table, {"balance": _BALANCE} | {n: c for n, c in numeric.items() if n in table.headings})
    if not (balances := numbers.pop("balance")).any():
        raise InputError("Every balance is zero. Give what each loan owes.", key="balance", file=path)
    choices = {
        name: (values, _read_choice(table, name, values)) for name, values in named.items() if name in table.headings
    }
    warnings = [*table.doubts, *_unread(table, known, named), *_repeated(table)]
    for name, read in numbers.items():
        if numeric[name].percent:
            _check_percentages(table, name, read, warnings.append)
        if (least := declaration_of(fields[name]).above) is not None and (low := np.flatnonzero(read <= least)).size:
            raise InputError([table.fault(int(low[0]), name, f"Too low. Give more than {least:g}.")])
        if declaration_of(fields[name]).unit == "years":
            _check_years(table, name, read, warnings.append)
    for alias, (name, per) in with_units.items():
        if name in numbers:
            raise InputError(f"Another column gives {name} too. Keep one.", key=alias, file=path)
        lowest = numeric[name].lowest + 1e-9 * (declaration_of(fields[name]).above is not None)
        column = attrs.evolve(numeric[name], lowest=per * lowest, highest=per * numeric[name].highest, example="")
        numbers[name] = read_columns(table, {alias: column})[alias] / per
        table.reading.used[alias] = name
    rates = frozenset(name for name in numbers if numeric[name].percent)
    return LoanTable(table, balances, numbers, rates, choices, tuple(warnings))


def _with_units(name: str, field: "attrs.Attribute[Any]", column: Column) -> Iterator[tuple[str, int]]:
    """Headings such as "Maturity (months)", each with how many of its units make one of the setting's."""
    in_years = declaration_of(field).unit == "years"
    units = {"years": 1, "yrs": 1, "months": 12} if in_years else {"bp": 100, "bps": 100} if column.percent else {}
    for unit, per in units.items():
        for alias in (
            f"{stem}{joint}{unit}" for stem in {name, name.removesuffix("_years")} for joint in ("_", "_in_")
        ):
            if alias != name:
                yield alias, per


def _column_of(field: "attrs.Attribute[Any]") -> Column | None:
    kind, rule = required_type(field.type), declaration_of(field)
    if kind not in (Rate, float, int):
        return None
    scale = 100 if kind == Rate else 1
    lowest = rule.above if rule.minimum is None else rule.minimum
    assert lowest is not None and rule.maximum is not None
    example = "years, not months" if rule.unit == "years" else ""
    return Column(scale * lowest, scale * rule.maximum, percent=kind == Rate, whole=kind is int, example=example)


def _values_of(field: "attrs.Attribute[Any]") -> tuple[Any, ...]:
    kind = required_type(field.type)
    return (False, True) if kind is bool else get_args(kind) if get_origin(kind) is Literal else ()


def _read_choice(table: Table, name: str, values: tuple[Any, ...]) -> Array:
    if isinstance(values[0], bool):
        return read_choices(table, name, YES_NO)
    indexes = {value: float(index) for index, value in enumerate(values)}
    return read_choices(table, name, indexes, f"Write one of: {', '.join(values)}.")


def _unread(table: Table, known: tuple[str, ...], named: Mapping[str, tuple[Any, ...]]) -> Iterator[str]:
    """A column of figures or dates may have been meant to change the cost. One of words is likely a label."""
    unread = [name for name in table.headings if name not in known and name not in IDENTIFIERS]
    figures = [name for name in unread if _holds_figures(table._cells(name))]
    if figures:
        yield (
            f"{table.path.name}: these columns of figures are not used: {', '.join(figures)}. "
            "If one holds a loan's terms, head it with the name of that setting."
        )
    words = [name for name in unread if name not in figures]
    for name, (setting, values) in itertools.product(words, named.items()):
        if setting not in table.headings and str(table._cells(name)[0]).strip().lower() in values:
            yield f'{table.path.name}: "{table.title(name)}" is not used. If it gives {setting}, head it so.'
    if words:
        yield note(
            f"{table.path.name}: these columns are only labels, and change no cost: {', '.join(words)}.",
            "label-columns",
        )


def _holds_figures(column: list[Any]) -> bool:
    dated = any(cells.to_date(cell) or cells.to_month(cell) for cell in column[:20])
    return dated or any(_FIGURE.match(str(cell)) for cell in set(column))


def _repeated(table: Table) -> Iterator[str]:
    for name in ("id", "loan_id", "loan_number"):
        if name in table.headings and (ids := Counter(cell for cell in table._cells(name) if cell != "")):
            ((commonest, count),) = ids.most_common(1)
            if count > 1:
                yield f'{table.path.name}: {count:,} rows have the {name} "{commonest!s:.40}". Each counts as a loan.'


def _check_years(table: Table, name: str, years: Array, warn: Callable[[str], None]) -> None:
    given = years[years > 0]
    note = next((note for note in table.notes if _MONTHS.search(note)), None)
    if note or (given.size and given.max() > _LONGEST_USUAL and not (given % 6).any()):
        said = f'The file says "{note[:60]}", and ' if note else ""
        remedy = f'If it is in months, head it "{name.removesuffix("_years")} (months)".'
        warn(f'{table.path.name}: {said}"{table.title(name)}" is read as years. {remedy}')


def _check_percentages(table: Table, name: str, fractions: Array, warn: Callable[[str], None]) -> None:
    """Looks for 0.045 where 4.5 was meant. A percent sign in the heading or the cell settles it."""
    written = np.abs(100 * fractions[given := np.flatnonzero(np.abs(fractions) > 0)])
    if (large := given[written > _PERHAPS_BASIS_POINTS.get(name, np.inf)]).size and "%" not in table.title(name):
        row, place = int(large[0]), table.fault(int(large[0]), name, "").key
        if "%" not in table.texts(name)[row]:
            remedy = f'For basis points, head the column "{name} (bp)".'
            warn(f"{table.path.name}: {place}: This is read as {100 * fractions[row]:g}%. {remedy}")
    small = written <= (_SURELY_FRACTIONS | _PERHAPS_FRACTIONS).get(name, 0) + 1e-12
    if not (small.any() if name in _SURELY_FRACTIONS else small.size and small.all()):
        return
    if "%" in table.title(name) or "percent" in table.title(name).lower():
        return
    texts = table.texts(name)
    if not (rows := [row for row in given[small].tolist() if "%" not in texts[row]]):
        return
    value = 100 * fractions[rows[0]]
    remedy = f'If {100 * value:g}% is meant, write {100 * value:g}. If not, head the column "{name} (%)".'
    if name in _SURELY_FRACTIONS and small.all():
        raise InputError(
            [table.fault(rows[0], name, f"{value:g} looks like a fraction, and rates here are in percent. {remedy}")]
        )
    warn(f"{table.path.name}: {table.fault(rows[0], name, '').key}: {value:g} is read as {value:g}%. {remedy}")
