"""The values that a sweep gives each setting: a range, or a list."""

import math
import re
from collections.abc import Iterable
from typing import Any

import attrs

from fvframe.analysis.numeric_setting import NotNumeric, NumericSetting
from fvframe.basics import limits
from fvframe.basics.errors import UsageError
from fvframe.basics.messages import warn_of
from fvframe.basics.rates import Rate
from fvframe.specs.relative import leading_pluses, split_key
from fvframe.specs.spec import Spec


@attrs.frozen
class Axis:
    """One setting that a sweep varies, and the values that it takes."""

    key: str
    values: list[Any]
    number: NumericSetting | None
    """None for a setting that is not one number, and for a relative change."""

    def written(self, value: Any) -> str:
        """Return one of the values as `--set` takes it."""
        return self.number.written(value) if self.number else str(value)


def numeric_setting(spec: Spec, key: str) -> NumericSetting | None:
    """Return the setting that a key names, or None if it does not hold one number."""
    try:
        return NumericSetting.of(spec, key)
    except NotNumeric:
        return None


def axis_of(key: str, given: str | Iterable[Any], specs: list[Spec]) -> Axis:
    """Read the range or list for one setting. It is enough that one of the programs has the setting."""
    name, sign = split_key(key)
    refusals = []
    for spec in specs:
        try:
            number = numeric_setting(spec, name)
            break
        except UsageError as error:
            refusals.append(error)
    else:
        raise refusals[0]
    if sign:
        return Axis(f"{name}{sign}=", _amounts(name, sign, number, given), None)
    if isinstance(given, str) and number and ":" in given:
        return Axis(key, _range(number, given), number)
    items = _items(key, given)
    if number:
        for doubt in (doubt for item in items for doubt in leading_pluses({key: item})):
            warn_of(doubt)
    return Axis(key, [number.read(item) for item in items] if number else items, number)


def _amounts(key: str, sign: str, number: NumericSetting | None, given: str | Iterable[Any]) -> list[str]:
    """Return the amounts of a relative change, as `--set` takes them."""
    has_units = number.kind == Rate if number else bool(re.search("%|bp", str(given).lower()))
    amount = NumericSetting(key, Rate if has_units and sign != "*" else float, None, None, None)
    is_range = isinstance(given, str) and ":" in given
    amounts = _range(amount, str(given)) if is_range else map(amount.read, _items(key, given))
    return [amount.written(each) for each in amounts]


def _items(key: str, given: str | Iterable[Any]) -> list[Any]:
    if not isinstance(given, Iterable):
        given = [given]
    # A comma inside brackets is part of one value.
    items = [part.strip() for part in re.split(r",(?![^\[{]*[\]}])", given)] if isinstance(given, str) else list(given)
    if not items or any(isinstance(item, str) and not item for item in items):
        raise UsageError(
            "A value is missing. Write START:STOP:STEP, or values with commas between.", key=key, code="invalid-range"
        )
    return items


def _range(number: NumericSetting, text: str) -> list[float]:
    parts = text.split(":")
    if len(parts) != 3:
        raise UsageError(
            f'"{text}" is not a range. Write START:STOP:STEP, as in 1%:5%:0.5%.', key=number.key, code="invalid-range"
        )
    start, stop, step = map(number.read, parts)
    if step == 0 or (stop - start) * step < 0:
        raise UsageError(
            f"A step of {parts[2]} does not lead from {parts[0]} to {parts[1]}. Change it.",
            key=number.key,
            code="invalid-range",
        )
    steps = (stop - start) / step + 1e-9
    check_size(steps + 1)
    return [float(f"{round(start + index * step, 14):.13g}") for index in range(math.floor(steps) + 1)]


def check_size(points: float) -> None:
    """Refuse a sweep that has too many points."""
    if points >= limits.SWEEP_POINTS + 1:
        message = f"The sweep has {points:,.0f} points, over the limit of {limits.SWEEP_POINTS:,}. Take longer steps."
        raise UsageError(message, code="too-many-points")
