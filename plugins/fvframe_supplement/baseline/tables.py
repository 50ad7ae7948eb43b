"""Reads CBO's baseline tables: mortgages, student loans, and budget authority by account."""

import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs

import fvframe
from fvframe import InputError, toolkit
from fvframe.toolkit import Column
from fvframe_supplement.cbo_programs import IDS

GINNIE_MAE = "housing-and-urban-development/guarantees-of-mortgage-backed-securities"
_MILLION = 1e6
_MORTGAGE_PROGRAMS = {
    "fannie mae and freddie mac": IDS["enterprises"],
    "fha mmi": IDS["fha"],
    "va home loans": IDS["va"],
    "ginnie mae": GINNIE_MAE,
    "total originations": None,
}
_LOAN_TYPES = {
    "subsidized": "education/subsidized",
    "unsub_undergrad": "education/unsubsidized-undergraduate",
    "unsub_grad": "education/unsubsidized-graduate",
    "grad_plus": "education/plus-graduate",
    "parent_plus": "education/plus-parent",
    "all": None,
}
_YEAR = Column(1900, 2200, required=True, whole=True)
_RATE = Column(-100, 100, percent=True)
# The least volumes are high enough to catch a table in billions.
_MORTGAGE_COLUMNS = {
    "fiscal_year": _YEAR,
    "volume_musd": Column(1e4, 1e7, example="1515000 for $1,515 billion"),
    "subsidy_musd": Column(-1e6, 1e6),
    "rate_pct": _RATE,
}
_STUDENT_COLUMNS = {
    "fiscal_year": _YEAR,
    "net_volume_musd": Column(100, 1e6, or_zero=True, example="16051 for $16.051 billion"),
    "fcra_pct": _RATE,
    "fair_value_pct": _RATE,
    "income_driven_share_pct": Column(0, 100, percent=True),
    "average_loan_usd": Column(100, 1e6, example="3208"),
}
_ROUNDING = 0.0006  # CBO prints some rates to a tenth of a point
_ACCOUNT_HEADING = "treasury identification number"


@attrs.define
class Projection:
    """One program's figures in one of CBO's baselines, each by fiscal year. Amounts are dollars."""

    volumes: dict[int, float] = attrs.field(factory=dict)
    fcra_rates: dict[int, float] = attrs.field(factory=dict)
    fair_value_rates: dict[int, float] = attrs.field(factory=dict)
    average_loans: dict[int, float] = attrs.field(factory=dict)
    income_driven_shares: dict[int, float] = attrs.field(factory=dict)
    fixed_payment_rates: dict[int, float] = attrs.field(factory=dict)
    """The FCRA rates of student loans in fixed-payment plans."""


@attrs.frozen
class _Row:
    id: str
    year: int
    numbers: dict[str, float]
    """Only the cells that are not blank."""
    table: fvframe.Table
    index: int

    def error(self, column: str, message: str, code: str) -> InputError:
        return InputError([attrs.evolve(self.table.fault(self.index, column, message), code=code)])


def read_mortgages(path: Path, baseline: str, years: range) -> dict[str, Projection]:
    """Read one baseline's volumes and subsidy rates for the mortgage programs, by id."""
    table = _read_table(path, ("baseline", "program", "basis", *_MORTGAGE_COLUMNS))
    bases = [basis.lower().replace("-", "_").replace(" ", "_") for basis in table.texts("basis")]
    found: dict[str, Projection] = {}
    for row in _rows(table, baseline, years, "program", _MORTGAGE_PROGRAMS, _MORTGAGE_COLUMNS):
        if bases[row.index] not in ("fcra", "fair_value"):
            raise row.error("basis", "Not a basis. Write fcra or fair_value.", "unknown-name")
        volume, rate = _volume_and_rate(row)
        projection = found.setdefault(row.id, Projection())
        projection.volumes[row.year] = volume
        if rate is not None:
            rates = projection.fcra_rates if bases[row.index] == "fcra" else projection.fair_value_rates
            rates[row.year] = rate
    return _checked(found, path, years)


def _volume_and_rate(row: _Row) -> tuple[float, float | None]:
    """Any two of the volume, the subsidy and the rate give the third. The dollars are more exact than the rate."""
    volume, subsidy, rate = (row.numbers.get(key) for key in ("volume_musd", "subsidy_musd", "rate_pct"))
    if volume is None:
        if not subsidy or not rate or subsidy / rate < 0:
            raise row.error("volume_musd", "Missing. Give the volume, or the subsidy and its rate.", "missing-value")
        return round(subsidy / rate) * _MILLION, rate
    if subsidy is None:
        return volume * _MILLION, rate
    if rate is not None and abs(subsidy / volume - rate) > _ROUNDING:
        message = f"The subsidy is {subsidy / volume:.3%} of the volume. Give millions, and the rate in percent."
        raise row.error("rate_pct", message, "wrong-scale")
    return volume * _MILLION, subsidy / volume


def read_student_loans(path: Path, baseline: str, years: range) -> dict[str, Projection]:
    """Read one baseline's figures for the five types of student loan, by id."""
    optional = ("income_driven_share_pct", "average_loan_usd")
    table = _read_table(path, ("baseline", "loan_type", "plan", *_STUDENT_COLUMNS), optional)
    of_all_plans = [plan.lower() == "all" for plan in table.texts("plan")]
    found: dict[str, Projection] = {}
    for row in _rows(table, baseline, years, "loan_type", _LOAN_TYPES, _STUDENT_COLUMNS, of_all_plans):
        if "net_volume_musd" not in row.numbers:
            raise row.error("net_volume_musd", "Missing. Give the volume, or 0 if no loans are made.", "missing-value")
        projection = found.setdefault(row.id, Projection())
        projection.volumes[row.year] = row.numbers["net_volume_musd"] * _MILLION
        for column, by_year in (
            ("fcra_pct", projection.fcra_rates),
            ("fair_value_pct", projection.fair_value_rates),
            ("average_loan_usd", projection.average_loans),
            ("income_driven_share_pct", projection.income_driven_shares),
        ):
            if column in row.numbers:
                by_year[row.year] = row.numbers[column]
    of_fixed_plans = [plan.lower() == "fixed_payment" for plan in table.texts("plan")]
    for row in _rows(table, baseline, years, "loan_type", _LOAN_TYPES, _STUDENT_COLUMNS, of_fixed_plans):
        if row.id in found and "fcra_pct" in row.numbers:
            found[row.id].fixed_payment_rates[row.year] = row.numbers["fcra_pct"]
    _checked(found, path, years)
    last_year = max(max(projection.volumes) for projection in found.values())
    for id, projection in found.items():
        if years[0] not in projection.fcra_rates:
            raise InputError(f"{id} has no FCRA rate for {years[0]}. Add it.", file=path, code="missing-value")
        # CBO prints no row for a type of loan that has ended.
        if max(projection.volumes) < last_year:
            projection.volumes[max(projection.volumes) + 1] = 0.0
    return found


def _read_table(path: Path, headings: tuple[str, ...], optional: tuple[str, ...] = ()) -> fvframe.Table:
    table = fvframe.read_table(path, headings)
    if absent := [name for name in headings if name not in table.headings and name not in optional]:
        raise InputError(f"These columns are missing: {', '.join(absent)}. Add them.", file=path, code="missing-column")
    return table


def _rows(
    table: fvframe.Table,
    baseline: str,
    years: range,
    name_column: str,
    ids: Mapping[str, str | None],
    columns: Mapping[str, Column],
    wanted: list[bool] | None = None,
) -> Iterator[_Row]:
    """Yield the rows of one baseline that fall in the window. A name whose id is None marks a total."""
    months = [text[:7] for text in table.texts("baseline")]  # a spreadsheet may have made the month a date
    if baseline not in months:
        message = f"No row is of the baseline {baseline}. Choose from: {', '.join(sorted(set(months))[:20])}."
        raise InputError(message, key="baseline", file=table.path, code="wrong-year")
    numbers, names = toolkit.read_columns(table, columns), table.texts(name_column)
    seen = set()
    for index, month in enumerate(months):
        year, name = int(numbers["fiscal_year"][index]), " ".join(names[index].lower().split())
        if month != baseline or year not in years or (wanted and not wanted[index]):
            continue
        given = {key: float(values[index]) for key, values in numbers.items() if not math.isnan(values[index])}
        row = _Row(ids.get(name) or "", year, given, table, index)
        if name not in ids:
            raise row.error(name_column, f"Not a known name. Choose from: {', '.join(ids)}.", "unknown-name")
        if (name, year) in seen:
            raise row.error("fiscal_year", f"An earlier row also gives {name} in {year}. Keep one.", "repeated-row")
        seen.add((name, year))
        if row.id:
            yield row


def _checked(found: dict[str, Projection], path: Path, years: range) -> dict[str, Projection]:
    """Each program must lend in the first year, with a rate, and skip no year."""
    if not found:
        raise InputError(f"No row is for {years[0]} to {years[-1]}. Check the vintage.", file=path, code="wrong-year")
    for id, projection in found.items():
        if gaps := [year for year in range(years[0], max(projection.volumes)) if year not in projection.volumes]:
            raise InputError(f"{id} has no row for {gaps[0]}. Add it.", file=path, code="missing-value")
        if not projection.volumes[years[0]] or years[0] not in projection.fcra_rates | projection.fair_value_rates:
            message = f"{id} needs a volume and a subsidy rate for {years[0]}. Add them, or remove its rows."
            raise InputError(message, file=path, code="missing-value")
    return found


@attrs.frozen
class Accounts:
    """CBO's spending projections by budget account, as published."""

    path: Path
    sheet: fvframe.Sheet
    columns: dict[int, int]
    """The column of each year's budget authority."""

    def budget_authority(self, account: str, category: str) -> dict[int, float]:
        """Return an account's mandatory or discretionary budget authority, in dollars by year."""
        rows = [index for index, row in enumerate(self.sheet.rows) if {account, category} <= set(map(_text, row))]
        if len(rows) != 1:
            message = f"Account {account} has {len(rows)} rows of {category} spending, not one. Check its number."
            raise InputError(message, file=self.path, code="unknown-name")
        return {year: self._millions(rows[0], column) * _MILLION for year, column in self.columns.items()}

    def _millions(self, row: int, column: int) -> float:
        cells = self.sheet.rows[row]
        cell = cells[column] if column < len(cells) else ""
        number = float(cell) if isinstance(cell, int | float) else self.sheet.number(str(cell).strip())
        if number is None:
            place = self.sheet.place(row, column)
            raise InputError("Not a number. Correct the cell.", key=place, file=self.path, code="not-a-number")
        return number


def read_accounts(path: Path, years: range) -> Accounts:
    """Find the table of accounts in CBO's workbook. Its years stand twice, and budget authority comes first."""
    for sheet in fvframe.read_sheets(path):
        for index, row in enumerate(sheet.rows):
            headings = list(map(_text, row))
            if _ACCOUNT_HEADING not in headings:
                continue
            if str(years[-1] + 1) in headings or any(str(year) not in headings for year in years):
                message = f"The projections must end in {years[-1]}, and cover {years[0]}. Name this baseline's file."
                raise InputError(message, file=path, code="wrong-year")
            columns = {year: headings.index(str(year)) for year in years}
            above = sheet.rows[index - 1][: columns[years[0]] + 1] if index else []
            if not any(_text(cell).startswith("budget authority (millions") for cell in above):
                message = 'The first years are not headed "Budget authority (millions of dollars)". Restore that.'
                raise InputError(message, key=sheet.place(index, columns[years[0]]), file=path, code="missing-column")
            return Accounts(path, sheet, columns)
    message = "No column is headed Treasury Identification Number. Name CBO's spending projections by budget account."
    raise InputError(message, file=path, code="missing-column")


def _text(cell: Any) -> str:
    return " ".join(str(cell).lower().split()).removesuffix(".0")
