"""Which inputs of a spec a sensitivity analysis varies, and the spec at each end of their ranges."""

import contextlib
import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any

import attrs

from fvframe.analysis.numeric_setting import NotNumeric, NumericSetting, with_values
from fvframe.basics.errors import Fault, InputError, UsageError
from fvframe.basics.rates import Rate, format_rate
from fvframe.pricing.case import PRICES_OF_RISK
from fvframe.registry.plugins import Plugins
from fvframe.running.market_risk import MARKET_RISK
from fvframe.specs.inputs import Input, inputs_of
from fvframe.specs.relative import split_key
from fvframe.specs.spec import Spec, load, takes_change
from fvframe.text.report import rounded

SHIFT, VOLUME = "discount.shift", "program.volume"
TREASURY_RANGE = ("-50 bp", "50 bp")

_NOT_A_NUMBER = "not a number"
_WHOLE = "a count"
_ZERO = "zero"
_NOT_SCALABLE = "a list or table that cannot be scaled"


@attrs.frozen
class Range:
    """The two ends as `--set` takes them. `sign` is that of a relative change, if it is one."""

    sign: str
    ends: tuple[Any, Any]


@attrs.frozen
class End:
    """The spec with one input at one end of its range."""

    spec: Spec
    written: str
    risk_scale: float = 1.0
    change: Mapping[str, Any] = attrs.field(factory=dict)
    """What leads there from the spec's own value, as `--set` takes it."""


@attrs.frozen
class Variation:
    """One input of one program, at both ends of its range."""

    key: str
    kind: str
    range: str
    """The rule that gave the ends, which is the same for every program."""
    ends: tuple[End, End]
    is_given: bool = False
    label: str = ""
    """Its plain name, if it is not a setting of a spec."""


def read_ranges(given: Mapping[str, str | Sequence[Any]], *, of_bill: bool) -> dict[str, Range]:
    """Read the ranges that the user gave, by each input's key."""
    ranges: dict[str, Range] = {}
    for written, text in given.items():
        key, sign = split_key(written)
        ends = [end.strip() for end in text.split(":")] if isinstance(text, str) else text
        if not isinstance(ends, Sequence) or len(ends) != 2 or "" in ends:
            raise UsageError(f'"{text}" is not a range. Write LOW:HIGH, as in 30%:60%.', key=key, code="invalid-range")
        if key in ranges or (key.startswith(("budget.", "response.")) and not of_bill):
            problem = "It has two ranges. Keep one." if key in ranges else "Only the first cohort is valued. Remove it."
            raise UsageError(problem, key=key, code="invalid-range")
        if key == MARKET_RISK:
            low, high = map(NumericSetting(key, float, None, None, None).read, ends)
            if sign not in ("", "*") or not 0 <= min(low, high) <= max(low, high) <= 100:
                raise UsageError(
                    "Give two factors from 0 to 100, as in market_risk=0.5:1.5.", key=key, code="invalid-range"
                )
            ends = [low, high]
        ranges[key] = Range(sign, (ends[0], ends[1]))
    return ranges


def given_variation(spec: Spec, key: str, given: Range, plugins: Plugins) -> Variation:
    """Vary one input over a given range.

    Raise `UsageError` if the spec has nothing there to vary, and `InputError` if it refuses one of the ends.
    """
    if key == MARKET_RISK:
        return _market_risk(spec, given.ends)
    number, suffix = _numeric_setting(spec, key), f"{given.sign}=" if given.sign else ""
    is_rate = number is not None and number.kind == Rate and given.sign != "*"
    texts = [format_rate(end) if is_rate and not isinstance(end, str) else str(end) for end in given.ends]
    if given.sign and not takes_change(spec, key + suffix, texts[1], plugins):
        raise UsageError(
            f"There is no value for {suffix} to change. Give the range with =.", key=key, code="nothing-to-change"
        )
    variants = [load(spec, set={key + suffix: text}, plugins=plugins) for text in texts]
    low, high = (
        End(variant, _value_of(variant, key) or suffix + text, change={key + suffix: text})
        for variant, text in zip(variants, texts, strict=True)
    )
    kind = next((item.kind for item in inputs_of(spec) if item.key == key), "assumed")
    return Variation(key, _kind(kind), f"{suffix}{texts[0]} to {suffix}{texts[1]}", (low, high), is_given=True)


def with_given_ranges(
    specs: Sequence[Spec],
    defaults: Mapping[str, Iterable[Variation | tuple[str, str]]],
    given: Mapping[str, Range],
    plugins: Plugins,
) -> tuple[dict[str, list[Variation]], Counter[tuple[str, str]], list[Fault]]:
    """Return each program's variations by its id, a count of the inputs that are not varied, and any faults."""
    variations: dict[str, list[Variation]] = defaultdict(list)
    left: Counter[tuple[str, str]] = Counter()
    faults: list[Fault] = []
    for key, own in given.items():
        lacking = []
        for spec in specs:
            try:
                variations[spec.id].append(given_variation(spec, key, own, plugins))
            except UsageError as error:
                lacking.append(error)
            except InputError as error:
                faults += (attrs.evolve(f, message=f.message.replace("--set", "--range")) for f in error.faults)
        if lacking and len(lacking) == len(specs):
            raise lacking[0]
    for spec in specs:
        for found in defaults[spec.id]:
            if isinstance(found, Variation):
                variations[spec.id] += [] if found.key in given else [found]
            elif found[0] not in given:
                left[found] += 1
    return variations, left, faults


def default_variations(
    spec: Spec, share: float, plugins: Plugins, *, any_curve: bool = False
) -> Iterator[Variation | tuple[str, str]]:
    """Yield a variation for each input that is not published. For one that cannot be varied, yield its key and why.

    With `any_curve`, Treasury rates are varied even if they are published.
    """
    yield _market_risk(spec, factors_of(share))
    doubtful = [item for item in inputs_of(spec) if item.kind != "published"]
    curve = next((item for item in doubtful if item.key.startswith("discount.") and not item.is_default), None)
    if curve or any_curve:
        with contextlib.suppress(InputError):  # a shift that is already at its bound
            shifted = given_variation(spec, SHIFT, Range("+", TREASURY_RANGE), plugins)
            yield Variation(SHIFT, _kind(curve.kind) if curve else "published", f"±{TREASURY_RANGE[1]}", shifted.ends)
    # The anchor is whatever meets the published rate, and market risk's prices are varied together above.
    covered = ("discount.", "budget.", "response.", "anchor.", *(f"valuation.{key}" for key in PRICES_OF_RISK))
    yield from scaled_variations(spec, (item for item in doubtful if not item.key.startswith(covered)), share, plugins)


def scaled_variations(
    spec: Spec, items: Iterable[Input], share: float, plugins: Plugins
) -> Iterator[Variation | tuple[str, str]]:
    """Vary each of these inputs by a share of its value. For one that cannot be varied so, yield its key and why."""
    for item in items:
        ends = _scaled_ends(spec, item, factors_of(share), plugins)
        if not isinstance(ends, str):
            yield Variation(item.key, _kind(item.kind), f"±{format_rate(share)}", ends)
        elif not item.is_default:
            yield item.key, ends


def factors_of(share: float) -> tuple[float, float]:
    """Return the factors that make a number lower and higher by a share of itself."""
    return round(1 - share, 12), round(1 + share, 12)


def _numeric_setting(spec: Spec, key: str) -> NumericSetting | None:
    try:
        return NumericSetting.of(spec, key, in_score=True)
    except NotNumeric:
        return None


def _kind(kind: str) -> str:
    return "assumed" if kind == "unlabeled" else kind


def _market_risk(spec: Spec, factors: tuple[float, float]) -> Variation:
    low, high = (End(spec, f"×{factor:g}", factor) for factor in factors)
    return Variation(MARKET_RISK, "assumed", f"{low.written} to {high.written}", (low, high))


def _value_of(spec: Spec, key: str) -> str | None:
    number = _numeric_setting(spec, key)
    return None if number is None or number.current is None else _written(number, number.current)


def _written(number: NumericSetting, value: float) -> str:
    if number.key == VOLUME:
        return rounded(value)
    return f"{value:,.0f}" if abs(value) >= 1e4 else number.written(value, 4)


def _scaled_ends(spec: Spec, item: Input, factors: tuple[float, float], plugins: Plugins) -> tuple[End, End] | str:
    try:
        number = _numeric_setting(spec, item.key)
    except UsageError:
        return _NOT_A_NUMBER
    if number is not None:
        if number.kind is int or not number.current:
            return _WHOLE if number.current else _ZERO
        low, high = sorted(number.current * factor for factor in factors)
        return _nearest_end(spec, number, low), _nearest_end(spec, number, high)
    if not isinstance(item.value, list | dict):
        return _NOT_A_NUMBER
    changes = {f"×{factor:g}": {f"{item.key}*=": factor} for factor in factors}
    try:
        lower, higher = (End(load(spec, set=c, plugins=plugins), text, change=c) for text, c in changes.items())
    except InputError:  # shares that must sum to 100%, for example
        return _NOT_SCALABLE
    return lower, higher


def _nearest_end(spec: Spec, number: NumericSetting, value: float) -> End:
    """Return the end within the setting's bounds. A time that must be whole, such as a maturity, is rounded outward."""
    current = number.current or 0.0
    value = min(
        max(value, -math.inf if number.lowest is None else number.lowest),
        math.inf if number.highest is None else number.highest,
    )
    whole = math.floor(value) if value < current else math.ceil(value)
    for tried in (float(f"{value:.12g}"), *([] if number.kind == Rate else [float(whole)])):
        with contextlib.suppress(InputError):
            step = number.written(float(Decimal(repr(tried)) - Decimal(repr(current))), 15)
            return End(with_values(spec, {number: tried}), _written(number, tried), change={f"{number.key}+=": step})
    return End(spec, _written(number, current))
