"""Published figures of the FHA paper for the cohorts of 1992 to 2013."""

import functools
from collections.abc import Iterator
from typing import Any

import numpy as np

import fvframe
from fvframe import Figure
from fvframe_mortgage.fha.published import FEW_PATHS, PAPER, billions, percent, read_published, run, stated
from fvframe_mortgage.fha.reserve import accumulate, capital_reserve, cohorts_of_run
from fvframe_mortgage.fha.samples import COHORTS

_NO_RECORDS = "We have national house prices only, and no loan records."
_SEVERITY = "One intercept, fitted to 2014's assumed loans, stands for every cohort's mix of states: see the FHA page."


def past_cohorts() -> Iterator[Figure]:
    """Yield the paper's figures for the cohorts of 1992 to 2013, beside ours."""
    results, published = run("examples/fha-cohorts"), read_published()
    programs = results.programs
    details: list[Any] = [result.fcra.details for result in programs]
    for label, table, theirs, ours, tolerance in (
        ("FCRA", "7.1", [stated(r).fcra for r in programs], [r.fcra.rate for r in programs], 0.01),
        ("claims", "A.1", [stated(r).default_rate for r in programs], [d["lifetime_default"] for d in details], 0.02),
        ("prepayments", "A.1", published.prepayments, [d["lifetime_prepayment"] for d in details], 0.04),
        ("loss given default", "A.1", published.loss_given_default, [d["loss_given_default"] for d in details], 0.02),
    ):
        for result, figure, our_figure in zip(programs, theirs, ours, strict=True):
            # Local house prices were adopted with these in view. They move neither claims nor prepayments.
            is_selected = label in ("FCRA", "loss given default") and result.spec.program.cohort in COHORTS
            yield percent(
                name=f"{result.spec.program.cohort}: {label}",
                source=f"{PAPER}, Table {table}",
                published=figure,
                ours=our_figure,
                tolerance=tolerance,
                evidence="selected" if is_selected else "conditional",
                note=_SEVERITY if label == "loss given default" else _NO_RECORDS,
            )
    total = accumulate(cohorts_of_run(results, lambda _: None), 2013, 0.0, lambda _: None)["total"]
    for name, figure, our_figure in (
        ("", 3.1, total["contribution"]),
        (", 5th percentile", -28.0, total["percentiles"]["5"]),
        (", 95th percentile", 25.7, total["percentiles"]["95"]),
    ):
        yield billions(
            name=f"Contribution to the capital reserve{name}",
            source=f"{PAPER}, Table 7.3",
            published=figure * 1e9,
            ours=our_figure,
            tolerance=5e9,
            evidence="selected",
            note=f"{_NO_RECORDS} A tenth of a point on every subsidy rate is $3 billion.",
        )


def outstanding() -> Iterator[Figure]:
    """Yield the paper's figures for the loans that remained in 2013, beside ours."""
    programs = run("examples/fha-outstanding", **FEW_PATHS).programs
    cause = f"{_NO_RECORDS} Loans already in default are left out, a reading that we chose by this table."
    figure = functools.partial(percent, source=f"{PAPER}, Table 7.4", tolerance=0.01, evidence="selected", note=cause)
    volumes = np.array([result.spec.program.volume for result in programs])
    for basis, label, in_all in (("fcra", "FCRA", 0.013), ("fair_value", "fair value", 0.058)):
        rates = [getattr(result, basis).rate for result in programs]
        yield figure(name=f"What remained in 2013: {label}", published=in_all, ours=np.average(rates, weights=volumes))
        for result, rate in zip(programs, rates, strict=True):
            name = f"{result.spec.program.cohort}: {label} of what remained"
            yield figure(name=name, published=getattr(stated(result), basis), ours=rate)

    cohorts = [result.spec.program.cohort for result in programs]
    lent = [fvframe.load(f"examples/fha-cohorts/{cohort}").program.volume for cohort in cohorts]
    left = np.array(lent) * [result.fcra.details["outstanding_share"] for result in programs]
    names = ["Balance outstanding in 2013", *(f"{cohort}: balance outstanding in 2013" for cohort in cohorts)]
    for name, theirs, ours in zip(names, [1087.6e9, *volumes], [left.sum(), *left], strict=True):
        yield billions(
            name=name,
            source=f"{PAPER}, Table 7.4",
            published=theirs,
            ours=ours,
            tolerance=0.1 * theirs,
            # The premium for private insurance in the incentive to refinance was set with the total in view.
            evidence="selected" if name == names[0] else "conditional",
            note="Most of our cohorts prepay faster than CBO's, and the gap adds up over the years.",
        )


def reserve() -> Iterator[Figure]:
    """Yield the paper's figures for the capital reserve, beside ours."""
    table = capital_reserve()
    figure = functools.partial(billions, source=f"{PAPER}, Table 2.1", tolerance=1e8, evidence="arithmetic")
    for row, published in zip(table["cohorts"], read_published().contributions, strict=True):
        yield figure(name=f"{row['cohort']} cohort", published=published * 1e9, ours=row["contribution"])
    yield figure(
        name="Total, less the transfer",
        published=-1e9,
        ours=table["reserve"]["balance"],
        note="From the table's rounded inputs.",
    )
