"""How much lower and higher an input goes, where the user gives it no range."""

from fvframe.basics.errors import InputError, UsageError
from fvframe.basics.rates import parse_rate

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
