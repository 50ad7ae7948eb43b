"""Published figures that the corporate-rating method can be held to."""

import functools
from collections.abc import Iterator

import fvframe
from fvframe import Figure
from fvframe_commercial.ratings import NOTCHES, read_ratings, row_of

_TABLE = "CBO Working Paper 2021-14, Table B-1"
_SLIDES = "CBO's slides on its 2022 estimates"
_SEEN = ("treasury-telecommunications-loans", "water-and-waste-disposal-loans")
_BOUND = " The bound on fitted prepayment is in the table of selected choices."
_arithmetic = functools.partial(Figure, evidence="arithmetic")


def register_all(register: fvframe.RegisterFigures) -> None:
    """Register the figures of Table B-1, and those of CBO's published ratings."""
    register("Multiple of losses", _table_b1)
    register("Credit ratings", _ratings)


def _table_b1() -> Iterator[Figure]:
    result = fvframe.value(fvframe.load("examples/table-b1"))
    for name, published, ours in (
        ("FCRA subsidy", -2657, result.fcra.cost),
        ("Fair-value subsidy", 5941, result.fair_value.cost),
    ):
        yield _arithmetic(name=name, source=_TABLE, published=published, ours=ours, tolerance=0.5, unit="dollars")
    premium = result.fair_value.implied_premium or 0
    yield _arithmetic(name="Implied premium", source=_TABLE, published=0.0097, ours=premium, tolerance=5e-5, unit="bp")


def _ratings() -> Iterator[Figure]:
    rows = read_ratings(None).periods["1981-2019"]
    for rating, published in (("AA+", 11.3), ("A-", 7.5), ("B-", 2.2)):
        ours = row_of(rating, rows).loss_multiple
        yield _arithmetic(
            name=f"Loss multiple of {rating}", source=_SLIDES, published=published, ours=ours, tolerance=0.05
        )
    # The catalog gives a rating only where CBO published one.
    scale = list(NOTCHES)
    for result in fvframe.run().programs:
        if given := getattr(result.spec.valuation, "rating", None):
            inferred = result.fair_value.details["inferred_rating"]
            yield Figure(
                name=f"{result.spec.program.name}: notches below AAA",
                source=_SLIDES,
                published=scale.index(given),
                ours=scale.index(inferred),
                tolerance=1,
                # Each rests on default timing that is fitted to OMB's subsidy rate.
                evidence="selected" if result.id.endswith(_SEEN) else "conditional",
                note=f"Published {given}, inferred {inferred}." + (_BOUND if result.id.endswith(_SEEN) else ""),
            )
