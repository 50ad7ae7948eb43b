"""Inferred settings, such as a rating: a small change in losses can move one, and with it the fair value by a step."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from fvframe.basics.messages import Message
from fvframe.pricing.case import Case
from fvframe.pricing.method import method_members
from fvframe.running.results import Result
from fvframe.text.report import percent

NEARBY_LOSSES = {0.9: "a tenth lower", 1.1: "a tenth higher"}
MATERIAL_STEP = 0.01
"""As a share of volume."""
NEAR_A_STEP, MOVED_A_STEP = "near-a-step", "moved-a-step"


def is_about_a_step(message: str) -> bool:
    """Say whether an inferred setting has changed or is close to changing, which qualifies the fair value alone."""
    return isinstance(message, Message) and message.code in (NEAR_A_STEP, MOVED_A_STEP)


def step_warnings(result: Result, case: Case, rate_with: Callable[[Mapping[str, Any]], float]) -> Iterator[Message]:
    """Warn if slightly different losses would change an inferred setting, and so the fair value.

    `rate_with` gives the fair-value rate under other settings of the method.
    """
    spec, fair_value = result.spec, result.fair_value
    for scale, words in NEARBY_LOSSES.items():
        for key, nearby in method_members(spec.valuation).inferred_at(case, scale).items():
            if nearby == (now := fair_value.details.get(key)):
                continue
            rate = rate_with({key: nearby})
            if abs(rate - fair_value.rate) >= MATERIAL_STEP:
                yield Message(
                    f'The inferred {key} is near a step. With losses {words} it would be "{nearby}", and that alone '
                    f"would move the fair value from {percent(fair_value.rate)} to {percent(rate)}. "
                    f'Give valuation.{key} = "{now}" to hold it.',
                    NEAR_A_STEP,
                    program=spec.id,
                    summary=_summary(spec._inferred or (key,)),
                    dollars=(rate - fair_value.rate) * spec.program.volume,
                )
                return


def _summary(inferred: tuple[str, ...]) -> str:
    keys = " or ".join(f"valuation.{key}" for key in inferred)
    names = " or ".join(inferred).replace("_", " ")
    return (
        f"Near a step: losses a tenth higher or lower would change the inferred {names}, and move the fair value by a "
        f"point or more. Give {keys} to hold it."
    )
