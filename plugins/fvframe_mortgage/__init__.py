"""Mortgage simulation: the GSE and FHA models, the risk-neutral method, and their calibration."""

import fvframe
from fvframe_mortgage.calibration.shifts import calibrate_risk_neutral
from fvframe_mortgage.calibration.var import calibrate_var
from fvframe_mortgage.fha.breakdown import fha_breakdown
from fvframe_mortgage.fha.model import FhaModel
from fvframe_mortgage.fha.reserve import capital_reserve
from fvframe_mortgage.fha.spread import calibrate_oas
from fvframe_mortgage.gse.model import GseModel
from fvframe_mortgage.pool_file import write_pool
from fvframe_mortgage.risk_neutral import RiskNeutral

__all__ = ["calibrate_oas", "calibrate_risk_neutral", "calibrate_var", "capital_reserve", "fha_breakdown", "write_pool"]


@fvframe.hookimpl
def register_models(register: fvframe.RegisterModel) -> None:
    """Register the GSE and FHA models."""
    register("gse", GseModel)
    register("fha", FhaModel)


@fvframe.hookimpl
def register_methods(register: fvframe.RegisterMethod) -> None:
    """Register the risk-neutral method."""
    register("risk-neutral", RiskNeutral)


@fvframe.hookimpl
def register_commands(register: fvframe.RegisterCommand) -> None:
    """Register the calibrations, and the commands for FHA and for pools."""
    from fvframe_mortgage.commands import calibrate, fha, pool

    for command in (calibrate.var, calibrate.risk_neutral, calibrate.oas):
        register(f"calibrate {command.name}", command)
    for command in (fha.breakdown, fha.reserve):
        register(f"fha {command.name}", command)
    register("mortgage pool", pool.pool)


@fvframe.hookimpl
def register_figures(register: fvframe.RegisterFigures) -> None:
    """Register the papers' figures that `fvframe replicate` checks."""
    from fvframe_mortgage.fha import figures as fha
    from fvframe_mortgage.fha import past_figures as past
    from fvframe_mortgage.fha import sample_figures as samples
    from fvframe_mortgage.gse import figures as gse

    register("GSE mortgages", gse.guarantee)
    register("Risk-neutral calibration", gse.calibration)
    register("FHA, 2014 and 2015", fha.new_cohorts)
    register("FHA by LTV and credit score", fha.breakdown)
    register("FHA, 1992 to 2013", past.past_cohorts)
    register("FHA's loan samples", samples.figures)
    register("FHA, what remained in 2013", past.outstanding)
    register("FHA's capital reserve", past.reserve)
