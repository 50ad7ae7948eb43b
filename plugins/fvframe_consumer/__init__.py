"""Student and other consumer loans: the `student` model, the multiple-of-losses method, and its calibration."""

import fvframe
from fvframe_consumer.calibration.multiples import calibrate_abs
from fvframe_consumer.multiple import MultipleOfLosses
from fvframe_consumer.student.model import Student

__all__ = ["calibrate_abs"]


@fvframe.hookimpl
def register_models(register: fvframe.RegisterModel) -> None:
    """Register the `student` model."""
    register("student", Student)


@fvframe.hookimpl
def register_methods(register: fvframe.RegisterMethod) -> None:
    """Register the multiple of losses, which is the default for student and consumer loans."""
    register("multiple-of-losses", MultipleOfLosses, default_for=["student", "consumer"])


@fvframe.hookimpl
def register_commands(register: fvframe.RegisterCommand) -> None:
    """Register `calibrate abs`."""
    from fvframe_consumer.calibration.command import command

    register("calibrate abs", command)


@fvframe.hookimpl
def register_figures(register: fvframe.RegisterFigures) -> None:
    """Register the published figures that `replicate` shows beside ours."""
    from fvframe_consumer import figures, scores

    register("Asset-backed security", figures.abs_box)
    register("Student loans", figures.student_loans)
    register("Student loans, market risk by plan", figures.market_risk_by_plan)
    register("Student loans, amounts forgiven and cancelled", scores.related_figures)
    register("student scores", scores.student_scores)
