"""What a loan file's columns may hold, whatever its layout."""

from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from fvframe import Fault, InputError, Message
from fvframe.toolkit import Column
from fvframe_mortgage import limits
from fvframe_mortgage.arrays import Array
from fvframe_mortgage.engine.pool import Pool

# The lower bounds catch fractions, and the upper ones codes such as 999.
COLUMNS = {
    "balance": Column(
        0.0,
        1e15,
        required=True,
        example="250000",
        unit="dollars",
        like=("upb|balance", "amount|amt|principal", "weight"),
    ),
    "ltv": Column(2, 200, percent=True, example="95", like=(r"\bo?ltv\b|loan to value",), fractions_below=2),
    "base_ltv": Column(2, 200, percent=True, example="96.5; a blank is the same as ltv"),
    "credit_score": Column(300, 850, example="740; a blank is a missing score", like=("fico|score",)),
    "note_rate": Column(
        0.3, 30, required=True, percent=True, or_zero=True, example="4.5", like=("note|coupon|interest", "rate")
    ),
    "dti": Column(
        1,
        100,
        percent=True,
        or_zero=True,
        example="38; a blank is a missing ratio",
        like=("dti|debt to income",),
        fractions_below=1,
    ),
    "mi_coverage": Column(1, 100, percent=True, or_zero=True, example="25"),
    "mi_premium": Column(0.03, 10, percent=True, or_zero=True, example="0.55"),
    "annual_premium": Column(0.03, 10, percent=True, or_zero=True, example="0.55"),
    "loan_size": Column(3, 2000, percent=True, example="100"),
    "sato": Column(-20, 20, percent=True, example="0.25"),
    "term_months": Column(41, 600, example="360", unit="months", like=(r"\bterm\b",)),
    "age_months": Column(0, 600, example="24; a blank is a new loan", unit="months", like=("loan age|seasoning",)),
}
_LONGEST_TERM = 372
"""Months. A term within a year of 30 counts as 30."""
FLAGS = ("first_time_buyer", "owner_occupied", "manufactured", "outside_downpayment")


def check_ranges(columns: Mapping[str, Array], fault: Callable[[int, str, str], Fault]) -> None:
    """Refuse values that are outside their columns' bounds."""
    misfits = {name: COLUMNS[name].misfits(values) for name, values in columns.items() if name in COLUMNS}
    faults = [fault(row, name, message) for name, found in misfits.items() for row, message in found.items()]
    if faults:
        raise InputError(faults)


def check_count(count: int, path: Path) -> None:
    """Refuse a file that has more loans than the limit."""
    if count > limits.LOANS:
        raise InputError(
            f"The file is over the limit of {limits.LOANS:,} loans. Split it.", file=path, code="over-limit"
        )


def loans_in_scope(
    columns: dict[str, Array], outside: Mapping[str, NDArray[np.bool_]], path: Path, warn: Callable[[str], None]
) -> Pool:
    """Return the loans that the model covers, and warn of the others. `outside` marks those, by the reason."""
    balance = columns["balance"]
    keep = np.ones(len(balance), dtype=bool)
    reasons = {"with no balance": balance == 0, **outside}
    if "term_months" in columns:
        reasons["with a term of more than 31 years"] = columns["term_months"] > _LONGEST_TERM
    parts = []
    for reason, rows in reasons.items():
        if count := int((rows & keep).sum()):
            parts.append(f"{count:,} {reason}")
            keep &= ~rows
    scope = "The model covers fixed-rate loans of up to 30 years with a known LTV"
    if not keep.any():
        raise InputError(f"No loan is left: {', '.join(parts)}. {scope}; add some.", file=path, code="no-loans-left")
    if parts:
        share = balance[~keep].sum() / balance.sum()
        warn(
            Message(
                f"{path.name}: {scope}. Left out, {share:.1%} of the balance: {', '.join(parts)}.",
                "loans-left-out",
                key=path.name,
            )
        )
    return Pool(columns).take(keep)
