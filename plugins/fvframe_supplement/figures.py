"""Published figures that the catalogs can be held to: CBO's annual reports, and its discount curve."""

import math
import statistics
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import attrs

import fvframe
from fvframe import Figure, Results
from fvframe_supplement.economy import CBO, context_in

_REPORT = "CBO, Estimates of the Cost of Federal Credit Programs in {}"
_OMB = "OMB's {} Federal Credit Supplement"
_IN_VIEW = "Nothing is fitted to it, but the assumptions in the table of selected choices were made with it in view."
# For the cost of market risk: the tolerance, the evidence and a note.
_GROUPS: dict[str, tuple[float, Any, str]] = {
    "Fannie Mae and Freddie Mac": (0.2, "predicted", "It is the premium over the life of an assumed pool of loans."),
    "Housing and Urban Development": (0.2, "selected", _IN_VIEW),
    "Student loans": (0.2, "selected", _IN_VIEW),
    "Total": (0.1, "selected", f"{_IN_VIEW} The catalog page says where ours falls short."),
}


_OUT_OF_SAMPLE = Path(__file__).parent / "data" / "out-of-sample.toml"
_CURVE_SOURCE = "CBO's discount curve of {}, from a second-hand account"
# CBO's zero rates by maturity, with the bundled economy that has the projections of the same date.
_CBOS_CURVES = {
    "January 2025": ("fy2025", {1: 0.0414, 10: 0.0422, 30: 0.0460}),
    "February 2026": ("baseline-2026-02", {1: 0.03535, 10: 0.04195, 30: 0.04836}),
}
_CURVE_TOLERANCE = 0.0015
_OLDER_VOLUMES = "The mortgage volumes for 2026 are a year older than CBO's report. That is the likely cause."


@attrs.frozen
class _Record:
    release: str
    tolerance: fvframe.Rate
    market_risk: dict[str, float]


def catalog() -> Iterator[Figure]:
    """Yield the 2022 catalog's figures beside those of CBO's report."""
    return _figures(2022)


def catalog_2024() -> Iterator[Figure]:
    """Yield the 2024 catalog's figures beside those of CBO's report."""
    return _figures(2024)


def other_years() -> Iterator[Figure]:
    """Yield the cost of market risk in the years that were withheld: as a release predicted it, and as it is today."""
    record = fvframe.read_settings(_OUT_OF_SAMPLE, _Record)
    for year, predicted in record.market_risk.items():
        rows = _run(int(year)).to_dict()["published"]
        total = next(row for row in rows if row["group"] == "Total")
        theirs, ours = _market_risk(total), _market_risk(total["ours"])
        source, tolerance = _REPORT.format(year), record.tolerance * theirs
        name, cause = f"Fair value less FCRA in {year}", f" {_OLDER_VOLUMES}" if year == "2026" else ""
        note = f"A record of that release's result, made before CBO's figure was seen.{cause}"
        yield _billions(f"{name}, release {record.release}", source, theirs, predicted, tolerance, "predicted", note)
        note = f"Nothing is fitted to it, but the models have changed since it was seen.{cause}"
        yield _billions(f"{name}, today", source, theirs, ours, tolerance, "selected", note)


def discount_curve() -> Iterator[Figure]:
    """Yield the zero rates of the curve `cbo` beside those that CBO used."""
    for date, (economy, zero_rates) in _CBOS_CURVES.items():
        curve = context_in({"economy": economy, "curve": CBO}, 2025).curve
        for years, published in zero_rates.items():
            is_fitted = years == 30
            yield Figure(
                name=f"{years}-year zero rate, {date}",
                source=_CURVE_SOURCE.format(date),
                published=published,
                ours=float(curve.zero_rates(years)),
                tolerance=_CURVE_TOLERANCE,
                unit="percent",
                evidence="fitted" if is_fitted else "selected",
                note="One term premium is fitted to both dates." if is_fitted else "The rule was kept with it in view.",
            )


def _run(year: int) -> Results:
    results = fvframe.run(f"fy{year}")
    if results.errors:
        raise fvframe.InputError(results.errors)
    return results


def _market_risk(costs: dict[str, Any]) -> float:
    return float(costs["fair_value"] - costs["fcra"])


def _figures(year: int) -> Iterator[Figure]:
    results = _run(year)
    yield from _anchors(results, _OMB.format(year))
    source = _REPORT.format(year)
    if year == 2022:
        counted = [result.spec.program for result in results.programs if result.spec.program.in_totals]
        direct = math.fsum(program.volume for program in counted if program.kind == "direct")
        yield _billions("Volume", source, 2.2e12, results.totals[0].volume, 5e10, "arithmetic")
        yield _billions("Volume of direct loans", source, 158e9, direct, 5e8, "arithmetic")
    for row in results.to_dict()["published"]:
        if row["group"] in _GROUPS and row["fcra"] is not None and row["fair_value"] is not None:
            yield from _group(row, source)


def _anchors(results: Results, source: str) -> Iterator[Figure]:
    anchored = [(r.fcra, r.spec.published.fcra or 0) for r in results.programs if r.fcra.anchored and r.spec.published]
    yield Figure(
        name="Largest miss of an anchored FCRA rate",
        source=source,
        published=0,
        ours=max(abs(fcra.rate - published) for fcra, published in anchored),
        tolerance=3e-4,
        unit="percent",
        evidence="fitted",
    )
    yield Figure(
        name="Median miss before anchoring",
        source=source,
        published=0,
        ours=statistics.median(abs(fcra.modeled_rate - published) for fcra, published in anchored),
        tolerance=0.01,
        unit="percent",
        evidence="fitted",
        note="Prepayment and the timing of defaults are fitted to OMB's components.",
    )


def _group(row: dict[str, Any], source: str) -> Iterator[Figure]:
    group, ours = row["group"], row["ours"]
    share, evidence, note = _GROUPS[group]
    theirs, risk = _market_risk(row), _market_risk(ours)
    name = "Fair value less FCRA" if group == "Total" else f"{group}, fair value less FCRA"
    yield _billions(name, source, theirs, risk, share * theirs, evidence, note)
    if group == "Fannie Mae and Freddie Mac":
        yield _billions(f"{group}, FCRA", source, row["fcra"], ours["fcra"], 5e7, "fitted")
    if group == "Total":
        note = "Its parts are anchored to OMB's rates and to CBO's baseline, which the report may have revised."
        yield _billions("FCRA total", source, row["fcra"], ours["fcra"], 5e7, "fitted", note)
        note = "It carries the misses of the FCRA total and of the cost of market risk."
        yield _billions("Fair-value total", source, row["fair_value"], ours["fair_value"], 5e7, "selected", note)


def _billions(
    name: str, source: str, published: float, ours: float, tolerance: float, evidence: Any, note: str = ""
) -> Figure:
    return Figure(
        name=name,
        source=source,
        published=published,
        ours=ours,
        tolerance=tolerance,
        unit="billions",
        evidence=evidence,
        note=note,
    )
