"""Published figures of the FHA paper for the cohorts of 2014 and 2015."""

from collections.abc import Iterator
from typing import Any, Literal

import numpy as np

import fvframe
from fvframe import Figure
from fvframe_mortgage.engine.pool import monthly_payment
from fvframe_mortgage.fha.breakdown import fha_breakdown
from fvframe_mortgage.fha.published import FEW_PATHS, PAPER, percent, read_published, run, stated

SCENARIOS = ("lower-scores", "higher-streamline-ltv", "lower-severity", "lower-premium")
# Tables A.1 and 7.1, in percent: the mean, and the 5th and 95th percentiles.
_RANGES = {
    2014: ((7.6, 2.6, 15.9), (85.1, 70.0, 95.5), (47.9, 31.5, 68.8), (-5.65, -7.9, -3.1)),
    2015: ((8.3, 2.7, 16.7), (85.7, 69.8, 96.3), (46.9, 30.5, 67.8), (-5.32, -7.9, -2.5)),
}
_UNPUBLISHED = "CBO's loans, its economic paths and its model errors are not published."


def new_cohorts() -> Iterator[Figure]:
    """Yield the paper's figures for the 2014 and 2015 cohorts, beside ours."""
    for year in _RANGES:
        base, *others = run(f"examples/fha-{year}", *(f"examples/fha-{year}-{name}" for name in SCENARIOS)).programs
        yield from _ranges(base, year)
        yield percent(
            name=f"{year}: fair value",
            source=f"{PAPER}, Table A.2",
            published=stated(base).fair_value,
            ours=base.fair_value.rate,
            tolerance=0.01,
        )
        for other in others:
            for basis, label in (("fcra", "FCRA"), ("fair_value", "fair value")):
                if published := round(getattr(stated(other), basis) - getattr(stated(base), basis), 6):
                    yield percent(
                        name=f"{year} {other.spec.program.name.split(', ', 2)[2]}: change in {label}",
                        source=f"{PAPER}, Table A.2",
                        published=published,
                        ours=getattr(other, basis).rate - getattr(base, basis).rate,
                        tolerance=0.0025,
                        # How the premium compounds was chosen with this scenario in view.
                        evidence="selected" if other.id.endswith("lower-premium") else "conditional",
                        note=_UNPUBLISHED,
                    )
    payments = monthly_payment(np.array([0.06, 0.07]), np.array(360))
    yield percent(
        name="Mortgage premium from a fee of 100 bp",
        source=f"{PAPER}, section 4.3",
        published=0.097,
        ours=1 - payments[0] / payments[1],
        tolerance=0.0025,
        evidence="selected",
        note="The paper gives no formula. Ours is the one that this example suggests.",
    )


def _ranges(result: fvframe.Result, year: int) -> Iterator[Figure]:
    details: Any = result.fcra.details
    measures = [
        (label, details[key], details["percentiles"][key], tolerance, "A.1")
        for label, key, tolerance in (
            ("claims", "lifetime_default", 0.02),
            ("prepayments", "lifetime_prepayment", 0.04),
            ("loss given default", "loss_given_default", 0.02),
        )
    ]
    measures.append(("FCRA", result.fcra.rate, result.fcra.percentiles, 0.01, "7.1"))
    for (label, mean, ends, tolerance, table), published in zip(measures, _RANGES[year], strict=True):
        points = zip(
            ("", ", 5th percentile", ", 95th percentile"), published, (mean, ends["5"], ends["95"]), strict=True
        )
        for point, theirs, ours in points:
            yield percent(
                name=f"{year}: {label}{point}",
                source=f"{PAPER}, Table {table}",
                published=theirs / 100,
                ours=ours,
                tolerance=tolerance,
                evidence=_evidence(year, label, point),
                note=_UNPUBLISHED,
            )


def _evidence(year: int, label: str, point: str) -> Literal["fitted", "selected", "conditional"]:
    if (year, label, point) == (2014, "loss given default", ""):
        return "fitted"
    # The premium for private insurance in the incentive to refinance was set with these in view.
    return "selected" if (year, label) == (2014, "FCRA") else "conditional"


def breakdown() -> Iterator[Figure]:
    """Yield the cells of Table 7.5, beside ours."""
    table, spec = read_published().subsidy_rates, fvframe.load("examples/fha-2014", set=FEW_PATHS["set"])
    for cell in fha_breakdown(spec, paths=FEW_PATHS["paths"])["cells"]:
        if (published := table[cell["ltv"]].get(cell["credit_score"])) is not None:
            yield percent(
                name=f"Fair value at LTV {cell['ltv']}, score {cell['credit_score']}",
                source=f"{PAPER}, Table 7.5",
                published=published,
                ours=cell["fair_value"],
                tolerance=0.01,
                note="Up to an LTV of 95, CBO's fees are worth much less than ours, as if they "
                "ended sooner than Table 3.1 says.",
            )
