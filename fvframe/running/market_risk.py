"""A fair value with market risk priced higher or lower."""

import attrs

from fvframe.basics.messages import Message
from fvframe.market.curves import Array
from fvframe.pricing.case import Case, RiskScale
from fvframe.running import engine
from fvframe.specs.spec import Spec

MARKET_RISK = "market_risk"


def fair_value_rates(spec: Spec, case: Case, fcra: Array, scale: float | None) -> Array:
    """Return the fair-value rate on each path, with the price of market risk multiplied by `scale`."""
    if scale is None or scale == 1:
        return engine.subsidy_rates(spec, case, "fair_value")
    risk = RiskScale(scale)
    rates = engine.subsidy_rates(spec, attrs.evolve(case, risk=risk), "fair_value")
    if risk.used:
        return rates
    text = "The method uses no premium, multiple or shift, so its cost of market risk is scaled as a whole."
    case.warn(Message(text, "risk-scaled-as-a-whole", program=spec.id, key=MARKET_RISK))
    return fcra + scale * (rates - fcra)
