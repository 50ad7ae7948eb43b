"""Commercial loans: the corporate-rating method, and its calibration."""

import fvframe
from fvframe_commercial.calibration.premiums import calibrate_bonds
from fvframe_commercial.method import CorporateRating

__all__ = ["calibrate_bonds"]


@fvframe.hookimpl
def register_methods(register: fvframe.RegisterMethod) -> None:
    """Register `corporate-rating` as the default for commercial loans."""
    register("corporate-rating", CorporateRating, default_for=["commercial"])


@fvframe.hookimpl
def register_commands(register: fvframe.RegisterCommand) -> None:
    """Register `calibrate bonds`."""
    from fvframe_commercial.calibration.command import command

    register("calibrate bonds", command)


@fvframe.hookimpl
def register_figures(register: fvframe.RegisterFigures) -> None:
    """Register the published figures that test the method and its calibration."""
    from fvframe_commercial import figures
    from fvframe_commercial.calibration.figures import rating_b

    figures.register_all(register)
    register("The rule for B", rating_b)
