"""The published figure that the rule for partial guarantees can be held to."""

from collections.abc import Iterator

from fvframe import Figure
from fvframe_housing.calibration.insurance import partial_share
from fvframe_housing.premiums import read_premiums


def partial_guarantee() -> Iterator[Figure]:
    """Yield VA's published premium beside the one that our rule derives from FHA's."""
    premiums = read_premiums(None).risk_premiums
    # VA's lowest guarantee, the 2014 FHA paper's severity, and the 2012 cohorts' default rates in the 2021 paper.
    share = partial_share(guarantee_share=0.25, severity=0.479, relative_defaults=3.0 / 3.6)
    yield Figure(
        name="VA's risk premium, from FHA's",
        source="CBO Working Paper 2021-14, Table 1",
        published=premiums["va"],
        ours=share * premiums["fha"],
        tolerance=0.0005,
        unit="bp",
        evidence="fitted",
        note="CBO's rule is unpublished. Ours, and the 25% end of VA's range, were chosen with this figure in view.",
    )
