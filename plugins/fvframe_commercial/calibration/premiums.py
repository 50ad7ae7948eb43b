"""Observations averaged over time into Table 4's rows, and the parameter file that holds them."""

import os
from pathlib import Path
from statistics import fmean
from typing import Any

import attrs

from fvframe import InputError, Message, format_rate, toolkit
from fvframe_commercial.calibration.assumptions import Assumptions, read_assumptions
from fvframe_commercial.calibration.spreads import Observation, read_spreads
from fvframe_commercial.ratings import B_WEIGHT, LOWEST, ROWS, read_ratings

WEIGHTINGS = ("cbo", "high-crisis", "equal", "no-crisis")
PARTS = ("spread", "liquidity_premium", "default_losses", "risk_premium", "loss_multiple")
_KEPT = PARTS[-2:]

Row = dict[str, Any]


def calibrate_bonds(
    file: str | os.PathLike[str],
    *,
    output: str | os.PathLike[str] | None = None,
    assumptions: str | os.PathLike[str] | None = None,
    weighting: str = "cbo",
    vintage: int | None = None,
) -> dict[str, Any]:
    """Derive premiums by rating from bond spreads, as `fvframe calibrate bonds --format json` prints them.

    `output` is written as a parameter file for `corporate-rating`. Raises `fvframe.InputError`.
    """
    if weighting not in WEIGHTINGS:
        raise InputError(f'"{weighting}" is not a weighting. Choose from: {", ".join(WEIGHTINGS)}.')
    inputs = [Path(name) for name in (file, assumptions) if name]
    warnings: list[str] = []
    assumed = read_assumptions(inputs[1] if assumptions else None)
    yearly = _yearly(read_spreads(inputs[0], assumed, warnings.append))
    years = sorted({year for by_year in yearly.values() for year in by_year})
    tables = {name: _table(yearly, assumed, name) for name in WEIGHTINGS}
    if (chosen := tables[weighting]) is None:
        raise InputError('A rating has crisis years only. Add other years, or use the weighting "equal".', file=file)
    for rating, row in chosen.items():
        if not 0 <= row["risk_premium"] <= 1 or row["loss_multiple"] < 1:
            raise InputError(
                f"{rating} comes out with a risk premium of {row['risk_premium'] * 1e4:.0f} bp and a multiple of "
                f"{row['loss_multiple']:.2f}. Check its spreads, or give its `default_rate` and `liquidity_premium`.",
                file=file,
            )

    published = read_ratings(None)
    origin, sha256 = toolkit.describe_input(inputs[0])
    source = f"Calibrated from {origin}, {years[0]}-{years[-1]}, with the weighting {weighting}"
    if kept := ", ".join(rating for rating, row in chosen.items() if row["basis"] == "kept"):
        source += f"; {kept} kept from {published.source}"
        text = f"The file has nothing for: {kept}. CBO's {published.vintage} values are kept there."
        warnings.append(Message(text, "published-values-kept"))
    warnings += _gaps(yearly, years, assumed, weighting)
    result = {
        "source": source,
        "sha256": sha256,
        "vintage": years[-1] + 2 if vintage is None else vintage,
        "weighting": weighting,
        "assumptions": attrs.asdict(assumed) | {"default_history": assumed.default_history.source},
        "years": {rating: {str(year): row for year, row in by_year.items()} for rating, by_year in yearly.items()},
        "year_weights": {name: _text_keys(assumed.year_weights(years, name)) for name in WEIGHTINGS},
        "ratings": chosen,
        "alternatives": {name: table for name, table in tables.items() if name != weighting},
        "warnings": warnings,
    }
    comment = f"Written by `fvframe calibrate bonds` from the file with SHA-256 {sha256}"
    toolkit.save_parameters(output, _parameters(result, assumed), inputs, comment)
    return result


def _text_keys(weights: dict[int, float] | None) -> dict[str, float] | None:
    return None if weights is None else {str(year): weight for year, weight in weights.items()}


def _yearly(observations: list[Observation]) -> dict[str, dict[int, Row]]:
    """Average the observations by rating and year, so that a year with more of them weighs no more."""
    grouped: dict[str, dict[int, list[Observation]]] = {}
    for one in sorted(observations, key=lambda one: (ROWS.index(one.rating), one.year)):
        grouped.setdefault(one.rating, {}).setdefault(one.year, []).append(one)
    return {
        rating: {
            year: {"observations": len(own)} | {part: fmean(getattr(one, part) for one in own) for part in PARTS}
            for year, own in by_year.items()
        }
        for rating, by_year in grouped.items()
    }


def _table(yearly: dict[str, dict[int, Row]], assumed: Assumptions, weighting: str) -> dict[str, Row] | None:
    published = next(iter(read_ratings(None).periods.values()))
    rows: dict[str, Row] = {
        rating: {"basis": "kept"} | {part: getattr(published[rating], part) for part in _KEPT} for rating in ROWS
    }
    for rating, by_year in yearly.items():
        if (weights := assumed.year_weights(by_year, weighting)) is None:
            return None
        means = {part: sum(weights[year] * row[part] for year, row in by_year.items()) for part in PARTS}
        rows[rating] = {"basis": "data", **means}
    if "B" not in yearly and ("BB" in yearly or LOWEST in yearly):
        rows["B"] = {"basis": "rule"} | {part: rule_for_b(rows["BB"][part], rows[LOWEST][part]) for part in _KEPT}
    return rows


def rule_for_b(bb: float, below_b: float) -> float:
    """Place B 40% of the way from BB to below B- (the market-risk paper, Table 4; its text misprints BB as BBB)."""
    return bb + B_WEIGHT * (below_b - bb)


def _gaps(yearly: dict[str, dict[int, Row]], years: list[int], assumed: Assumptions, weighting: str) -> list[str]:
    gaps: list[str] = [
        Message(
            f"{rating} has no data for {', '.join(map(str, absent))}; its other years are weighted anew.",
            "years-missing",
            key=rating,
        )
        for rating, by_year in yearly.items()
        if (absent := [year for year in years if year not in by_year])
    ]
    if weighting == "equal":
        return gaps
    calm = [year for year in years if year not in assumed.crisis_years]
    if len({year >= assumed.recent_from for year in calm}) == 1:
        text = f"Crises apart, the years all lie on one side of {assumed.recent_from}, and take both weights."
        gaps.append(Message(text, "period-missing"))
    if weighting != "no-crisis" and (absent := [year for year in assumed.crisis_years if year not in years]):
        text = f"The file lacks the crisis years {', '.join(map(str, absent))}; the others take their weight."
        gaps.append(Message(text, "crisis-years-missing"))
    return gaps


def _parameters(result: dict[str, Any], assumed: Assumptions) -> dict[str, Any]:
    history = assumed.default_history
    rows = {
        rating: {"risk_premium": f"{row['risk_premium'] * 1e4:.2f} bp", "loss_multiple": round(row["loss_multiple"], 4)}
        for rating, row in result["ratings"].items()
    }
    data = {"source": result["source"], "vintage": result["vintage"], "periods": {assumed.period: rows}}
    if history != read_ratings(None).default_history:
        data["default_history"] = attrs.asdict(history) | {
            "recovery_rate": format_rate(history.recovery_rate),
            "cumulative": {rating: list(map(format_rate, rates)) for rating, rates in history.cumulative.items()},
        }
    return data
