"""The published figures that bond calibration can be held to. CBO's spreads are proprietary, so they are few."""

from collections.abc import Iterator

from fvframe import Figure
from fvframe_commercial.calibration.premiums import rule_for_b
from fvframe_commercial.ratings import LOWEST, read_ratings


def rating_b() -> Iterator[Figure]:
    """Yield Table 4's figures for B beside those that the rule for B gives."""
    table = read_ratings(None)
    for period, rows in table.periods.items():
        bb, b, below = rows["BB"], rows["B"], rows[LOWEST]
        # Inputs and answer are both rounded in the table, so each tolerance is one unit of its last digit.
        yield Figure(
            name=f"Risk premium of B, {period}",
            source=table.source,
            published=b.risk_premium,
            ours=rule_for_b(bb.risk_premium, below.risk_premium),
            tolerance=1e-4,
            unit="bp",
            evidence="arithmetic",
        )
        yield Figure(
            name=f"Loss multiple of B, {period}",
            source=table.source,
            published=b.loss_multiple,
            ours=rule_for_b(bb.loss_multiple, below.loss_multiple),
            tolerance=0.1,
            evidence="arithmetic",
        )
