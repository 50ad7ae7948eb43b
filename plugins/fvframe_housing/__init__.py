"""Housing and real estate: the adjusted-discount-rate method, and its calibration."""

import fvframe
from fvframe_housing.adjusted_rate import AdjustedDiscountRate
from fvframe_housing.calibration.insurance import calibrate_pmi

__all__ = ["calibrate_pmi"]


@fvframe.hookimpl
def register_methods(register: fvframe.RegisterMethod) -> None:
    """Register `adjusted-discount-rate` as the default for housing."""
    register("adjusted-discount-rate", AdjustedDiscountRate, default_for=["housing"])


@fvframe.hookimpl
def register_commands(register: fvframe.RegisterCommand) -> None:
    """Register `calibrate pmi`."""
    from fvframe_housing.calibration.command import command

    register("calibrate pmi", command)


@fvframe.hookimpl
def register_figures(register: fvframe.RegisterFigures) -> None:
    """Register the published figures that test the method and its calibration."""
    from fvframe_housing import figures
    from fvframe_housing.calibration.figures import partial_guarantee

    figures.register_all(register)
    register("Partial guarantee", partial_guarantee)
