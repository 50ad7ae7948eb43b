"""Reads OMB's Federal Credit Supplement, CBO's baseline tables, and cash flows made for OMB's subsidy calculator."""

import importlib
from typing import TYPE_CHECKING, Any

import fvframe
from fvframe_supplement import commands, figures
from fvframe_supplement.baseline import figures as scores
from fvframe_supplement.baseline.command import baseline_command
from fvframe_supplement.calculator.command import calculator_command

if TYPE_CHECKING:
    from fvframe_supplement.baseline.importer import import_baseline
    from fvframe_supplement.calculator.importer import import_calculator
    from fvframe_supplement.history import Cohort, read_history
    from fvframe_supplement.importer import Imported, import_supplement

__all__ = ["Cohort", "Imported", "import_baseline", "import_calculator", "import_supplement", "read_history"]
_MODULES = {
    "Cohort": "history",
    "Imported": "importer",
    "import_supplement": "importer",
    "import_baseline": "baseline.importer",
    "read_history": "history",
    "import_calculator": "calculator.importer",
}


def __getattr__(name: str) -> Any:
    # Every command loads this package, and few need the readers.
    if name not in _MODULES:
        raise AttributeError(name)
    return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)


@fvframe.hookimpl
def register_commands(register: fvframe.RegisterCommand) -> None:
    """Add the import commands and `history`."""
    register("import supplement", commands.import_command)
    register("import baseline", baseline_command)
    register("import calculator", calculator_command)
    register("history", commands.history_command)


@fvframe.hookimpl
def register_figures(register: fvframe.RegisterFigures) -> None:
    """Add the published figures that the catalogs and the baselines are checked against."""
    register("The 2022 catalog", figures.catalog)
    register("The 2024 catalog", figures.catalog_2024)
    register("The catalogs of 2023, 2025 and 2026", figures.other_years)
    register("CBO's discount curve", figures.discount_curve)
    register("mortgage scores", scores.mortgage_scores)
    register("mortgage scores before responses", scores.mortgage_scores_before_responses)
    register("Loan limits", scores.loan_limit)
