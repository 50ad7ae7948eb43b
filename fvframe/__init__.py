"""FCRA and fair-value cost estimates for US federal credit programs.

The names below and those of `fvframe.toolkit` are the whole public API. Anything in another submodule may change.
"""

from fvframe import toolkit
from fvframe.analysis.compare import Comparison, compare
from fvframe.analysis.explain import Explanation, explain
from fvframe.analysis.loans import LoanCosts, loans
from fvframe.analysis.reestimate import Reestimate, reestimate
from fvframe.analysis.replicate import Replication, replicate
from fvframe.analysis.sensitivity import sensitivity
from fvframe.analysis.sensitivity_result import Sensitivity
from fvframe.analysis.solution import Solution
from fvframe.analysis.solve import solve
from fvframe.analysis.sweep import Sweep, sweep
from fvframe.basics.errors import Fault, InputError, UsageError
from fvframe.basics.messages import Message
from fvframe.basics.output import write_file
from fvframe.basics.progress import show_progress
from fvframe.basics.rates import Rate, format_rate
from fvframe.basics.settings import setting
from fvframe.market.curves import Curve
from fvframe.market.discount import list_curves
from fvframe.market.economy import Economy
from fvframe.pricing.case import Case, FairValue
from fvframe.product.cashflows import CashFlows
from fvframe.product.context import Context, random
from fvframe.product.program import Program
from fvframe.reading.sheets import Sheet, read_sheets
from fvframe.reading.structure import read_settings
from fvframe.reading.tables import Table, read_table
from fvframe.registry.figures import Figure
from fvframe.registry.hooks import RegisterCommand, RegisterFigures, RegisterMethod, RegisterModel, hookimpl
from fvframe.registry.plugins import Plugins, load_plugins
from fvframe.running.engine import project, value
from fvframe.running.results import Estimate, Result, Results, Total
from fvframe.running.runs import run
from fvframe.scoring.checking import check
from fvframe.scoring.estimate import Score
from fvframe.scoring.score import score
from fvframe.specs.schema import schema
from fvframe.specs.spec import Spec, load
from fvframe.specs.starter import starter
from fvframe.specs.targets import list_bills, list_programs
from fvframe.text.grid import format_table
from fvframe.version import __version__

__all__ = [
    "Case",
    "CashFlows",
    "Comparison",
    "Context",
    "Curve",
    "Economy",
    "Estimate",
    "Explanation",
    "FairValue",
    "Fault",
    "Figure",
    "InputError",
    "LoanCosts",
    "Message",
    "Plugins",
    "Program",
    "Rate",
    "Reestimate",
    "RegisterCommand",
    "RegisterFigures",
    "RegisterMethod",
    "RegisterModel",
    "Replication",
    "Result",
    "Results",
    "Score",
    "Sensitivity",
    "Sheet",
    "Solution",
    "Spec",
    "Sweep",
    "Table",
    "Total",
    "UsageError",
    "__version__",
    "check",
    "compare",
    "explain",
    "format_rate",
    "format_table",
    "hookimpl",
    "list_bills",
    "list_curves",
    "list_programs",
    "load",
    "load_plugins",
    "loans",
    "project",
    "random",
    "read_settings",
    "read_sheets",
    "read_table",
    "reestimate",
    "replicate",
    "run",
    "schema",
    "score",
    "sensitivity",
    "setting",
    "show_progress",
    "solve",
    "starter",
    "sweep",
    "toolkit",
    "value",
    "write_file",
]
