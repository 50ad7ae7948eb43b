"""A fair value with market risk priced higher or lower."""

import attrs

from fvframe.basics.errors import InputError, UsageError
from fvframe.basics.messages import Message
from fvframe.basics.rates import parse_rate
from fvframe.market.curves import Array
from fvframe.pricing.case import Case, RiskScale
from fvframe.running import engine
from fvframe.specs.spec import Spec

MARKET_RISK = "market_risk"
ASSUMED_SIZE = "10%"


def read_share(size: float | str, option: str) -> float:
    """Read how much lower and higher an input goes, from text such as "10%" or from a fraction."""
    try:
        share = parse_rate(size) if isinstance(size, str) else size
    except InputError as error:
        raise UsageError(error.faults, key=option) from None
    if not 0 < share <= 1:
        raise UsageError("Give more than 0% and at most 100%, as in 10%.", key=option, code="invalid-share")
    return share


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
