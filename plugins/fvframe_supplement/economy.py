"""A folder's `_economy.toml`: OMB's discount rates, and CBO's projections with the curve that they imply."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import fvframe
from fvframe import Message, format_rate, toolkit
from fvframe_supplement.discount_rates import FEWEST_LOANS, MATURITIES, DiscountRates
from fvframe_supplement.projections import projected_curve, read_projections

FILE = "_economy.toml"
_YEARS_AHEAD = 8  # CBO projects ten years, from a year or two before the budget year
OMB, CBO = "omb", "cbo"


def economy_of(
    cohort: int, rates: DiscountRates, projections: Path | None, named: str | None, warn: Callable[[str], None]
) -> dict[str, Any]:
    """Return the content of a catalog's file, in which OMB's curve is the default."""
    if rates.par_yields:
        used = sum(loan.used for loan in rates.loans)
        source = f"To the borrower rates of {used} Treasury-rate loans in OMB's {cohort} Supplement."
        omb = curve_table("fitted", source, rates.par_yields)
    else:
        omb = _market_curve(cohort, warn)
    economy: dict[str, Any] = {"vintage": cohort, "curves": {}}
    if projections:
        economy = cbo_economy(cohort, projections, named, warn)
    economy["curves"] = {OMB: omb, **economy["curves"]}
    return economy


def cbo_economy(cohort: int, projections: Path, named: str | None, warn: Callable[[str], None]) -> dict[str, Any]:
    """Return CBO's projections and its curve. `named` says which they are, where their file's name does not."""
    series, named = read_projections(projections, cohort), named or f"CBO's projections in {projections.name}"
    if (last := max(series["ten_year"])) < cohort + _YEARS_AHEAD:
        text = f"{projections.name} ends in {last}, so it looks too old for {cohort}. Give later projections."
        warn(Message(text, "projections-too-old", key=str(projections)))
    reason = f"{named}: the 3-month and 10-year rates of fiscal year {cohort}. The other maturities are by rule."
    written = {name: list(map(format_rate, by_year.values())) for name, by_year in series.items()}
    return {
        "vintage": cohort,
        "curves": {CBO: curve_table("assumed", reason, projected_curve(series, cohort))},
        "projections": {"source": named, "first_year": min(series["ten_year"]), **written},
    }


def curve_table(kind: str, source: str, par_yields: Mapping[str, float]) -> dict[str, Any]:
    """Return one curve as the file holds it."""
    return {"kind": kind, "source": source, "par_yields": {key: format_rate(rate) for key, rate in par_yields.items()}}


def _market_curve(cohort: int, warn: Callable[[str], None]) -> dict[str, Any]:
    # A budget's economic assumptions are fixed in the winter before it is published.
    decembers = [name for name in fvframe.list_curves() if "-12-" in name]
    name = min(decembers, key=lambda name: abs(int(name.split("-")[1]) - (cohort - 2)))
    reason = (
        f"OMB's discount rates cannot be inferred: fewer than {FEWEST_LOANS} of its Treasury-rate loans agree. "
        f"The market's curve {name} is used in their place."
    )
    warn(Message(f"{reason} --curve gives another.", "market-curve-stands-in", key="--curve"))
    curve = context_in({"curve": name}, cohort).curve
    return curve_table("assumed", reason, {f"{years}y": round(curve.par_yield(years), 4) for years in MATURITIES})


def context_in(discount: dict[str, Any], cohort: int, warn: Callable[[str], None] = lambda _: None) -> fvframe.Context:
    """Return the context that any program of the cohort would be given under this `[discount]`."""
    spec = {
        "program": {"name": "Any", "kind": "direct", "sector": "commercial", "cohort": cohort, "volume": 1},
        "cash_flows": {"model": "terms", "maturity": 1, "interest_rate": "1%"},
        "discount": discount,
    }
    return toolkit.context_of(fvframe.load(spec), warn=warn)
