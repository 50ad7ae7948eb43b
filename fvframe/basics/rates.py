"""Rates as people write them, with a unit: "2%" or "113 bp"."""

import re
from decimal import Decimal
from typing import Annotated

from fvframe.basics.errors import InputError

Rate = Annotated[float, "rate"]
"""A setting written with its unit, and held as a fraction."""

_WRITTEN = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d{1,2})?)\s*(%|bps?)?", re.IGNORECASE)


def parse_rate(value: object) -> float:
    """Return the fraction that "2%" or "113 bp" stands for. A bare number other than 0 is refused."""
    if isinstance(value, dict):
        raise InputError('A table is not a rate. If its key holds a point, put the key in quotes: "0.5y".')
    text = str(value).strip().replace("−", "-")
    written = None if isinstance(value, bool) or len(text) > 400 else _WRITTEN.fullmatch(text)
    if written is None:
        raise InputError(
            f'{value!r} is not a rate. Write a number with a decimal point and a unit: "2.5%" or "113 bp".',
            code="not-a-rate",
        )
    # Decimal, so that "0.16%" is the float 0.0016 and is written back as typed.
    number, unit = Decimal(written[1]), written[2]
    if unit is None and number != 0:
        other = f'"{_plain(number * 100)}%" if it is a fraction'
        if abs(number) >= 10:
            other = f'"{_plain(number)} bp" if it is in basis points'
        message = f'{text} has no unit. Write "{_plain(number)}%" if it is a percentage, or {other}.'
        raise InputError(message, code="rate-without-unit")
    return float(number / (100 if unit == "%" else 10_000))


def format_rate(fraction: float) -> str:
    """Write a fraction as a percentage, such as "2%", that reads back to exactly the same fraction."""
    return f"{_plain(Decimal(repr(float(fraction) + 0.0)) * 100)}%"


def _plain(number: Decimal) -> str:
    return f"{number.normalize():f}"
