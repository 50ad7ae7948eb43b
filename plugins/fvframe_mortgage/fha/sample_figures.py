"""What the FHA paper says of its loans, beside ours. These figures show the causes of the cohorts' misses."""

import functools
from collections.abc import Iterator
from typing import Any

import numpy as np

from fvframe import Figure
from fvframe_mortgage.fha.published import PAPER, percent
from fvframe_mortgage.fha.samples import Sample, sample

_NATIONAL = "National house prices swung further than those of FHA's markets, so more of our defaults fall in the bust."
_ONE_NUMBER = "One number, `local_price_sensitivity`, is fitted to the table's nine bands of house price growth."
_PREMIUM = "We charge the new loan 0.96% a year of private insurance. CBO gives neither its premium nor its formula."


def figures() -> Iterator[Figure]:
    """Yield the statistics of the paper's loan samples, beside those of our cohorts."""
    ours = sample()
    yield from _table_4_2(ours)
    yield from _table_5_2(ours, sample({"cash_flows.local_price_sensitivity": 1}))


def _table_4_2(ours: Sample) -> Iterator[Figure]:
    figure = functools.partial(percent, source=f"{PAPER}, Table 4.2", tolerance=0.02)
    for when, age, published in (("origination", 1, 0.061), ("16 quarters", 16, 0.09)):
        mean = ours.mean_at_age(ours.mortgage_premium, age)
        yield figure(name=f"Mean mortgage premium at {when}", published=published, ours=mean, note=_PREMIUM)
    yield figure(
        name="Mean probability of negative equity at 16 quarters",
        published=0.11,
        ours=ours.mean_at_age(ours.negative_equity, 16),
        note="The national index rose more before 2007 than FHA's markets did, and our dispersion is assumed.",
    )


def _table_5_2(ours: Sample, national: Sample) -> Iterator[Figure]:
    def figure(label: str, published: float, of: Sample, among: Any, **more: Any) -> Figure:
        return percent(
            name=f"Defaults of 2000 to 2009 {label}",
            source=f"{PAPER}, Table 5.2",
            published=published,
            ours=of.share_of_defaults(among),
            tolerance=0.02,
            **more,
        )

    yield figure(
        "that had an outside down payment",
        0.187,
        ours,
        ours.outside_downpayment,
        evidence="selected",
        note=f"We count only help from seller-funded nonprofits, which peaked just before the bust. {_NATIONAL}",
    )
    yield figure("that had no credit score", 0.863, ours, np.isnan(ours.credit_score), note=_NATIONAL)
    yield figure("with a current LTV above 100", 0.024, ours, ours.current_ltv > 100, note=_NATIONAL)
    for label, published, low, high in (("fell", 0.17, -1, 0), ("rose by up to 8%", 0.529, 0, 0.08)):
        where = f"where house prices {label}"
        yield figure(where, published, ours, (ours.hpr > low) & (ours.hpr <= high), evidence="fitted", note=_ONE_NUMBER)
        among = (national.hpr > low) & (national.hpr <= high)
        yield figure(f"{where}, by the national index", published, national, among, note=_NATIONAL)
