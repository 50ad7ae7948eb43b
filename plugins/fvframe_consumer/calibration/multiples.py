"""Deals averaged into Table 3's categories, and the parameter file that holds them."""

import math
import os
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean
from typing import Any

import fvframe
from fvframe import InputError, Message, format_rate, toolkit
from fvframe_consumer.calibration.deals import HEADINGS, decompose, read_assumptions, read_deals
from fvframe_consumer.categories import category_of, read_multiples

_SECTORS = ("student", "consumer")


def calibrate_abs(
    file: str | os.PathLike[str],
    *,
    output: str | os.PathLike[str] | None = None,
    assumptions: str | os.PathLike[str] | None = None,
    vintage: int | None = None,
) -> dict[str, Any]:
    """Derive loss multiples from a file of deals, as `fvframe calibrate abs --format json` prints them.

    `output` is written as a parameter file for `multiple-of-losses`. Raises `fvframe.InputError`.
    """
    path, published = Path(file), read_multiples(None)
    assumed = read_assumptions(Path(assumptions) if assumptions else None)
    table = fvframe.read_table(path, HEADINGS)
    warnings: list[str] = []
    toolkit.check_headings(table, HEADINGS, warnings.append)
    deals = [deal | decompose(deal, assumed) for deal in read_deals(table, assumed)]
    for deal in deals:
        categories = getattr(published, deal["sector"])
        deal["category"] = category_of(deal["expected_loss"], categories)
        warnings += _warnings_about(deal, categories[deal["category"]].loss_rate_to)
    averages = {sector: _averages(sector, deals, path) for sector in _SECTORS}
    kept = [f"{sector} {name}" for sector in _SECTORS for name, row in averages[sector].items() if not row["deals"]]

    origin, sha256 = toolkit.describe_input(path)
    source = f"Calibrated from {origin}"
    if kept:
        source += f"; {', '.join(kept)} kept from {published.source}"
        text = f"No deal falls in: {', '.join(kept)}. CBO's {published.vintage} values are kept there."
        warnings.append(Message(text, "category-without-deals"))
    years = [deal["year"] for deal in deals if deal["year"]]
    if vintage is None and not years:
        raise InputError(
            "The deals have no year. Add a `year` column, or give the vintage.", file=path, code="missing-column"
        )
    result = {
        "source": source,
        "sha256": sha256,
        "vintage": max(years) + 1 if vintage is None else vintage,
        "assumptions": assumed,
        "deals": deals,
        "categories": averages,
        "warnings": warnings,
    }
    comment = f"Written by `fvframe calibrate abs` from the file with SHA-256 {sha256}"
    toolkit.save_parameters(output, _parameters(result), (file, assumptions), comment)
    return result


def _warnings_about(deal: dict[str, Any], highest_loss: float) -> Iterator[Message]:
    name = deal["deal"]
    if deal["expected_loss"] > highest_loss + 1e-9:
        text = f"{name}: its expected loss is above every category, and it is put in the highest."
        yield Message(text, "loss-rate-above-categories", key=name)
    if deal["sources"]["investors"]["expected_return"] < 0:
        text = f"{name}: its investors' expected return is negative; check the coupon."
        yield Message(text, "deal-return-negative", key=name)
    if deal["sources"]["debt"]["collateral_losses"] < 0:
        text = f"{name}: its investors lose more than the collateral does; check `abs_default_rate`."
        yield Message(text, "deal-losses-inconsistent", key=name)


def _averages(sector: str, deals: list[dict[str, Any]], path: Path) -> dict[str, dict[str, Any]]:
    """Each deal counts once, and the multiple is the mean of the deals' multiples."""
    rows: dict[str, dict[str, Any]] = {}
    for name, published in getattr(read_multiples(None), sector).items():
        own = [deal for deal in deals if (deal["sector"], deal["category"]) == (sector, name)]
        rows[name] = {
            "loss_rate_to": published.loss_rate_to if math.isfinite(published.loss_rate_to) else None,
            "deals": len(own),
            "risk_premium": fmean(deal["risk_premium"] for deal in own) if own else published.risk_premium,
            "loss_multiple": fmean(deal["loss_multiple"] for deal in own) if own else published.loss_multiple,
        }
        if rows[name]["loss_multiple"] < 1 or rows[name]["risk_premium"] < 0:
            listed = ", ".join(deal["deal"] for deal in own[:5])
            message = f"The {sector} {name} deals ({listed}) price below their losses. Check their coupons."
            raise InputError(message, file=path, code="priced-below-losses")
    return rows


def _parameters(result: dict[str, Any]) -> dict[str, Any]:
    data = {key: result[key] for key in ("source", "vintage")}
    data["wage_adjustment"] = format_rate(result["assumptions"]["wage_adjustment"])
    for sector in _SECTORS:
        for name, row in result["categories"][sector].items():
            data.setdefault(sector, {})[name] = {
                **({"loss_rate_to": format_rate(row["loss_rate_to"])} if row["loss_rate_to"] else {}),
                "risk_premium": f"{row['risk_premium'] * 1e4:.2f} bp",
                "loss_multiple": round(row["loss_multiple"], 4),
            }
    return data
