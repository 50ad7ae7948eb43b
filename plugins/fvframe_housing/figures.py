"""Published figures that the adjusted-discount-rate method can be held to."""

from collections.abc import Iterator

import fvframe
from fvframe import Figure

_PAPER = "CBO Working Paper 2021-14"
_PRIMER = "CBO's 2018 primer"


def register_all(register: fvframe.RegisterFigures) -> None:
    """Register the worked examples of the primer and the market-risk paper."""
    register("Adjusted discount rate", _examples)


def _examples() -> Iterator[Figure]:
    table, box, year, tifia = fvframe.run(
        *(f"examples/{n}" for n in ("table-b1-adjusted-rate", "primer-box-1", "primer-one-year", "tifia-adjusted-rate"))
    ).programs
    # Each tolerance is the rounding of the published figure.
    for name, source, published, ours, tolerance in (
        ("Fair-value subsidy", f"{_PAPER}, Table B-1", 7320, table.fair_value.cost, 0.5),
        ("Three-year loans, FCRA", f"{_PRIMER}, Box 1", -1.6e6, box.fcra.cost, 5e4),
        ("Three-year loans, fair value", f"{_PRIMER}, Box 1", 1.3e6, box.fair_value.cost, 5e4),
        ("One-year loans, FCRA", _PRIMER, -10_000, year.fcra.cost, 500),
        ("One-year loans, fair value", _PRIMER, 10_000, year.fair_value.cost, 500),
    ):
        yield Figure(
            name=name,
            source=source,
            published=published,
            ours=ours,
            tolerance=tolerance,
            unit="dollars",
            evidence="arithmetic",
        )
    defaults = tifia.fcra.components["defaults"]
    yield Figure(
        name="TIFIA: fair-value default subsidy over FCRA's",
        source=f"{_PAPER}, Appendix B",
        published=14,
        ours=(defaults + tifia.fair_value.rate - tifia.fcra.rate) / defaults,
        tolerance=0.5,
        evidence="predicted",
        note="The paper gives no cash flows; the example's borrower rate and defaults are OMB's for 2022.",
    )
