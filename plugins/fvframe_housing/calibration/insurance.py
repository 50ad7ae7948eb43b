"""FHA's risk premium from private insurers' prices (CBO Working Paper 2021-14), and a partial guarantee's share."""

import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np

import fvframe
from fvframe import InputError, Message, format_rate, toolkit
from fvframe.toolkit import Column, RateCell
from fvframe_housing.premiums import read_premiums

File = str | os.PathLike[str]
_LOANS = {
    "ltv": Column(2, 200, required=True, percent=True),
    "credit_score": Column(300, 850, required=True),
    "balance": Column(1e-9, 1e15, required=True),
}
_RANGES = {
    "admin_cost": (0, 0.1),
    "expected_loss": (0, 0.1),
    "scaling": (0.01, 100),
    "extrapolate_to": (0.01, 1),
    "ltv": (2, 200),
    "credit_score": (300, 850),
    "guarantee_share": (0, 1),
    "severity": (0.01, 1),
    "relative_defaults": (0, 10),
}


def calibrate_pmi(
    file: File,
    *,
    vintage: int,
    admin_cost: float,
    expected_loss: float,
    scaling: float | None = None,
    extrapolate_to: float | None = None,
    ltv: float | None = None,
    credit_score: float | None = None,
    loans: File | None = None,
    guarantee_share: float | None = None,
    severity: float | None = None,
    relative_defaults: float = 1.0,
    category: str = "va",
    output: File | None = None,
) -> dict[str, Any]:
    """Derive housing risk premiums from a rate card, as `fvframe calibrate pmi --format json` prints them.

    Rates are fractions, but `ltv` is in percent, as on the card. `output` is written as a parameter file for
    `adjusted-discount-rate`. Raises `fvframe.InputError`.
    """
    given = {
        "admin_cost": admin_cost,
        "expected_loss": expected_loss,
        "scaling": scaling,
        "extrapolate_to": extrapolate_to,
        "ltv": ltv,
        "credit_score": credit_score,
        "guarantee_share": guarantee_share,
        "severity": severity,
        "relative_defaults": relative_defaults,
    }
    _check(given, loans, category)
    warnings: list[str] = []
    cells: list[dict[str, Any]] = []
    for cell, weight in _mix(toolkit.read_rate_card(Path(file), warnings.append), ltv, credit_score, loans, warnings):
        premium = cell.premiums[cell.coverage]
        factor = scaling or premium_at_coverage(cell, extrapolate_to or 1) / premium
        bands = {"ltv": str(cell.ltv), "credit_score": str(cell.credit_score), "coverage": cell.coverage}
        cells.append(bands | {"weight": weight, "pmi_premium": premium, "scaling": factor})
    pmi_premium = sum(cell["weight"] * cell["pmi_premium"] for cell in cells)
    scaled = sum(cell["weight"] * cell["pmi_premium"] * cell["scaling"] for cell in cells)
    fha = risk_premium(scaled, admin_cost, expected_loss)
    if not 0 <= fha <= 1:
        raise InputError(
            f"The scaled premium of {scaled * 1e4:.1f} bp, less costs and losses, leaves {fha * 1e4:.1f} bp for "
            "market risk. Check the scaling, the administrative cost and the expected loss."
        )

    published = read_premiums(None)
    # Table 1's other figures keep their proportion to FHA's. The enterprises' does not come from a rate card.
    ratio = fha / published.risk_premiums["fha"]
    premiums = published.risk_premiums | {"fha": fha, "va": ratio * published.risk_premiums["va"]}
    basis = dict.fromkeys(premiums, "kept") | {"fha": "calibrated", "va": "in proportion"}
    share = None
    if guarantee_share is not None:
        share = partial_share(guarantee_share, severity, relative_defaults)
        premiums[category], basis[category] = min(share * fha, 1), "partial guarantee"
    origin, sha256 = toolkit.describe_input(Path(file))
    result = {
        "source": _source(origin, basis, published.source),
        "sha256": sha256,
        "vintage": vintage,
        "assumptions": given | {"loans": loans and Path(loans).name},
        "cells": cells,
        "pmi_premium": pmi_premium,
        "scaling": scaled / pmi_premium,
        "partial_share": share,
        "risk_premiums": premiums,
        "basis": basis,
        "other_programs": {"lowest": ratio * published.other_programs.lowest, "highest": fha},
        "warnings": warnings,
    }
    _save(result, category, output, (file, loans))
    return result


def risk_premium(full_coverage_premium: float, admin_cost: float, expected_loss: float) -> float:
    """Return what is left of an insurer's premium to pay for market risk (the market-risk paper, on housing loans)."""
    return full_coverage_premium - admin_cost - expected_loss


def partial_share(guarantee_share: float, severity: float | None, relative_defaults: float) -> float:
    """Return a program's share of FHA's premium. We assume that it is the ratio of its default costs to FHA's.

    With a `severity`, the guarantee pays first losses up to its share of the loan. Otherwise it is pro rata.
    """
    return relative_defaults * (min(guarantee_share / severity, 1) if severity else guarantee_share)


def premium_at_coverage(cell: RateCell, coverage: float) -> float:
    """Extend the premium to more coverage, on the slope of the card's own levels (CBO's FHA paper, section 7.2)."""
    if len(cell.premiums) < 2:
        where = f"LTV {cell.ltv} and score {cell.credit_score}"
        raise InputError(f"The card has one level of coverage for {where}. Add another, or give the scaling.")
    slope = np.polyfit(list(cell.premiums), list(cell.premiums.values()), 1)[0]
    return cell.premiums[cell.coverage] + float(slope) * (coverage - cell.coverage)


def _source(card: str, basis: dict[str, str], published: str) -> str:
    scaled, kept = ([name for name in basis if basis[name] == kind] for kind in ("in proportion", "kept"))
    return (
        f"Calibrated from {card}; {' and '.join([*scaled, 'other programs'])} "
        f"scaled{''.join(f', and {name} kept,' for name in kept)} from {published}"
    )


def _check(given: dict[str, float | None], loans: File | None, category: str) -> None:
    for name, (low, high) in _RANGES.items():
        if (value := given[name]) is not None and not low <= value <= high:
            show = format_rate if high <= 1 else "{:g}".format
            raise InputError(f"Out of range. Give {show(low)} to {show(high)}.", key=name)
    absent = {name for name, value in given.items() if value is None}
    if ("scaling" in absent) == ("extrapolate_to" in absent):
        raise InputError("Give a scaling factor, or the coverage to extrapolate to, but not both.")
    if len(absent & {"ltv", "credit_score"}) != (2 if loans else 0):
        raise InputError("Give an LTV and a credit score, or a file of loans, but not both.")
    describes_partial = "severity" not in absent or given["relative_defaults"] != 1 or category != "va"
    if describes_partial and "guarantee_share" in absent:
        raise InputError("A severity, relative defaults and a category describe a partial guarantee. Give its share.")
    if category == "fha" or not category.strip():
        raise InputError('Name the partial guarantee something other than "fha".', key="category")


def _mix(
    card: list[RateCell], ltv: float | None, credit_score: float | None, loans: File | None, warnings: list[str]
) -> list[tuple[RateCell, float]]:
    """Return the cells of the card in which the loans lie, each with its share of their balances."""
    ratios, scores, balances = (
        _read_loans(Path(loans), warnings.append) if loans else np.array([[ltv], [credit_score], [1]], dtype=float)
    )
    held = [(cell, float(balances[cell.holds(ratios, scores)].sum())) for cell in card]
    priced = sum(balance for _, balance in held)
    if not priced:
        ltvs, bands = (", ".join(dict.fromkeys(str(getattr(c, key)) for c in card)) for key in ("ltv", "credit_score"))
        raise InputError(f"The card prices no such loan. Its LTVs are {ltvs}, and its scores {bands}.", file=loans)
    if (left_out := 1 - priced / balances.sum()) > 1e-9:
        text = f"{left_out:.2%} of the balances lie outside the card, and are left out."
        warnings.append(Message(text, "loans-outside-rate-card"))
    return [(cell, balance / priced) for cell, balance in held if balance]


def _read_loans(path: Path, warn: Callable[[str], None]) -> np.ndarray:
    """Return the loans' LTVs in percent, their credit scores and their balances."""
    table = fvframe.read_table(path, _LOANS)
    toolkit.check_headings(table, _LOANS, warn)
    ltv, credit_score, balance = toolkit.read_columns(table, _LOANS).values()
    return np.array([100 * ltv, credit_score, balance])


def _save(result: dict[str, Any], category: str, output: File | None, inputs: Iterable[File | None]) -> None:
    data = {"source": result["source"], "vintage": result["vintage"]}
    for table in ("risk_premiums", "other_programs"):
        data[table] = {name: f"{premium * 1e4:.2f} bp" for name, premium in result[table].items()}
    data["other_programs"]["fha_default_rate"] = format_rate(read_premiums(None).other_programs.fha_default_rate)
    if share := result["assumptions"]["guarantee_share"]:
        position = "first-loss" if result["assumptions"]["severity"] else "pro-rata"
        data["guarantees"] = {category: {"share": format_rate(share), "position": position}}
    numbers = ", ".join(f"{k} {v:g}" for k, v in result["assumptions"].items() if k != "loans" and v is not None)
    comment = f"Written by `fvframe calibrate pmi` from the file with SHA-256 {result['sha256']}\nGiven: {numbers}"
    toolkit.save_parameters(output, data, inputs, comment)
