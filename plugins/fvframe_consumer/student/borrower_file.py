"""Reads a pool of borrowers from the user's file."""

import math
from collections.abc import Callable
from pathlib import Path

import numpy as np

import fvframe
from fvframe import InputError, Message, Table
from fvframe.toolkit import Column, check_headings, read_choices, read_columns, read_named_table
from fvframe_consumer.student.borrowers import Borrowers, count_dependents, draw_families, draw_months
from fvframe_consumer.student.in_force import InForce
from fvframe_consumer.student.plans import Array
from fvframe_consumer.student.settings import (
    MOST_BORROWERS,
    MOST_DOLLARS,
    MOST_IN_FAMILY,
    MOST_YEARS_IN_SCHOOL,
)

_NUMBERS = {
    "debt": Column(0.01, MOST_DOLLARS, required=True, unit="dollars", like=("debt|balance", "loan|amount|owed")),
    "income": Column(0, MOST_DOLLARS, required=True, unit="dollars", like=("income|agi", "earn|salary|wage")),
    "interest_rate": Column(0, 50, percent=True, like=("rate|apr",)),
    "family_size": Column(1, MOST_IN_FAMILY, whole=True, like=("family|household",)),
    "dependents": Column(0, MOST_IN_FAMILY - 1, whole=True),
    "years_in_school": Column(0, MOST_YEARS_IN_SCHOOL),
    "count": Column(1e-9, 1e9),
}
_HEADINGS = _NUMBERS | dict.fromkeys(("plan", "public_service"))


def read_borrowers(path: Path, model: InForce, seed: int, warn: Callable[[str], None]) -> Borrowers:
    """Read borrowers from a table. What it leaves out follows the spec.

    Each row is simulated at least twice, so that there is a sampling error.
    """
    table = read_named_table(path, _HEADINGS, model.columns, most_rows=MOST_BORROWERS // 2)
    check_headings(table, _HEADINGS, warn)
    if len(table) * 2 > MOST_BORROWERS:
        raise InputError(
            f"The file is over the limit of {MOST_BORROWERS // 2:,} rows. Use `count`.",
            file=path,
            code="too-many-borrowers",
        )
    names = tuple(model.book.plans)
    rows = read_columns(table, _NUMBERS)
    rows["plan"] = _plan_column(table, model, warn)
    rows["public_service"] = read_choices(table, "public_service")
    _check_rows(table, rows)
    for name, column in rows.items():
        read = name in table.headings and not (name == "plan" and model.plan)
        if read and (blank := np.isnan(column).sum()):
            filled = "count as 1" if name == "count" else "follow the spec"
            text = f"{path.name}: `{name}` is blank in {blank:,} of {len(table):,} rows, which {filled}."
            warn(Message(text, "borrower-cells-blank", key=name))
    # Sorted, so that the order of the file decides no borrower's draws.
    order = np.lexsort(list(rows.values()))
    rows = {name: column[order] for name, column in rows.items()}
    rows["weight"] = rows["debt"] * np.nan_to_num(rows["count"], nan=1)
    shares = {names.index(name): share / sum(model.shares.values()) for name, share in model.shares.items()}
    rows = _split(rows, "plan", shares, path)
    rows = _split(rows, "public_service", {0: 1 - model.public_service_share, 1: model.public_service_share}, path)

    strata = len(rows["debt"])
    samples = max(2, math.ceil(model.borrower_count / strata))
    rows = {name: np.tile(column, samples) for name, column in rows.items()}
    draws = fvframe.random(seed, "student file")
    lasting_shock = draws.standard_normal(samples * strata)
    family, married, school, rounding = draws.random((4, samples * strata))
    size, dependents = draw_families(model, family, married)
    given_size, given_dependents = ~np.isnan(rows["family_size"]), ~np.isnan(rows["dependents"])
    size = np.where(given_dependents, 1 + rows["dependents"], size)
    size = np.where(given_size, rows["family_size"], size).astype(np.int64)
    dependents = np.where(given_size, count_dependents(model, size, married), dependents)
    months = np.round(12 * rows["years_in_school"])
    months = np.where(np.isnan(months), draw_months(model.years_in_school, school, rounding), months)
    return Borrowers(
        plan_names=names,
        plan=rows["plan"].astype(np.int64),
        weight=rows["weight"] / rows["weight"].sum(),
        debt=rows["debt"],
        income=rows["income"],
        interest_rate=np.nan_to_num(rows["interest_rate"], nan=model.interest_rate),
        family_size=size,
        dependents=np.where(given_dependents, rows["dependents"], dependents).astype(np.int64),
        months_to_repayment=months.astype(np.int64) + model.grace_months,
        public_service=rows["public_service"] == 1,
        lasting_shock=lasting_shock,
        sample=np.repeat(np.arange(samples), strata),
        stratum=np.tile(np.arange(strata), samples),
    )


def _check_rows(table: Table, rows: dict[str, Array]) -> None:
    if (crowded := np.flatnonzero(rows["dependents"] >= rows["family_size"])).size:
        message = "The family includes the borrower. Give fewer dependents than `family_size`."
        raise InputError(table.fault(int(row), "dependents", message) for row in crowded[:10])
    rates = rows["interest_rate"][rows["interest_rate"] > 0]
    if rates.size and rates.max() < 0.002:
        message = "Every rate is under 0.2%. The column is in percent: write 4.5, not 0.045."
        raise InputError(message, key="interest_rate", file=table.path, code="rate-as-fraction")


def _plan_column(table: Table, model: InForce, warn: Callable[[str], None]) -> Array:
    if model.plan is not None and "plan" in table.headings:
        text = f'{table.path.name}: the `plan` column is not used, because the spec puts everyone in "{model.plan}".'
        warn(Message(text, "plan-column-ignored", key="cash_flows.plan"))
        return np.full(len(table), np.nan)
    book = model.book
    plans = read_choices(table, "plan", {name: float(index) for index, name in enumerate(book.plans)}, book.choices)
    for index, name in enumerate(book.plans):
        if book.is_closed(name, model.borrower) and (plans == index).any():
            refusal = book.why_closed(name, model.borrower)
            raise InputError([table.fault(int(np.argmax(plans == index)), "plan", refusal)])
    return plans


def _split(rows: dict[str, Array], column: str, shares: dict[int, float], path: Path) -> dict[str, Array]:
    """Turn each row that is blank in the column into one row for each value, weighted by the spec's shares."""
    blank = np.isnan(rows[column])
    shares = {value: share for value, share in shares.items() if share}
    if 2 * (len(blank) + blank.sum() * (len(shares) - 1)) > MOST_BORROWERS:
        message = f"Split by the spec's shares, the rows pass the limit of {MOST_BORROWERS // 2:,}."
        raise InputError(f"{message} Add a `{column}` column.", file=path, code="too-many-borrowers")
    parts = [{name: values[~blank] for name, values in rows.items()}]
    for value, share in shares.items():
        part = {name: values[blank] for name, values in rows.items()}
        parts.append(part | {column: np.full(blank.sum(), float(value)), "weight": part["weight"] * share})
    return {name: np.concatenate([part[name] for part in parts]) for name in rows}
