"""Small specs, and the pieces of a projection, for the mortgage tests."""

import attrs
import numpy as np
import pytest

import fvframe
from fvframe.toolkit import context_of
from helpers import DATA, PLUGINS

PAPERS = DATA.parent / "papers"
needs_papers = pytest.mark.skipif(not PAPERS.is_dir(), reason="the papers in ../shared/papers are absent")

BINS = [
    {"weight": 3, "ltv": "95%", "credit_score": 700, "note_rate": "4.9%", "dti": "40%"},
    {"weight": 1, "ltv": "75%", "credit_score": 760, "note_rate": "4.5%", "purpose": "cash-out"},
]
TRANCHES = [
    {"name": "B", "attach": "0.5%", "detach": "1.5%", "spread": "4%"},
    {"name": "M", "attach": "1.5%", "detach": "4%", "spread": "2%"},
]


def _spec(model, cohort, program, discount, valuation, cash_flows):
    pool = {} if {"loans", "distributions"} & cash_flows.keys() else {"bins": BINS}
    data = {
        "program": {"name": "Pool", "kind": "guarantee", "sector": "housing", "cohort": cohort, "volume": 1e6}
        | (program or {}),
        "cash_flows": {"model": model, "paths": 8} | pool | cash_flows,
        "discount": discount or {"rate": "3%"},
        "valuation": valuation,
    }
    return fvframe.load(data, plugins=PLUGINS)


def gse(program=None, discount=None, valuation=None, **cash_flows):
    if "notes" in cash_flows:
        program = {"kind": "direct"} | (program or {})
    return _spec("gse", 2018, program, discount, valuation or {"method": "risk-neutral"}, cash_flows)


def fha(program=None, discount=None, valuation=None, **cash_flows):
    return _spec("fha", 2014, program, discount, valuation or {"risk_premium": "115 bp"}, cash_flows)


def short(model, cohort, discount, **cash_flows):
    """A spec with no pool, fees or method of its own."""
    program = {"name": "Cohort", "kind": "guarantee", "sector": "housing", "cohort": cohort, "volume": 1e6}
    data = {"program": program, "cash_flows": {"model": model, "paths": 8} | cash_flows, "discount": discount}
    return fvframe.load(data, plugins=PLUGINS)


def advice(result):
    """The warnings that are not routine."""
    return [warning for warning in result.warnings if warning.severity != "note"]


def example(name, **changes):
    """`cash_flows__paths=2` sets cash_flows.paths."""
    changes = {key.replace("__", "."): value for key, value in changes.items()}
    return fvframe.load(f"examples/{name}", set=changes, plugins=PLUGINS)


def pieces(spec, paths=None, seed=0, **shift):
    """The pool, the coefficients, the economy and the context."""
    context = attrs.evolve(context_of(spec, seed=seed, paths=paths, warn=lambda _: None), shift=shift)
    inputs = spec.cash_flows.inputs(context)
    economy = inputs.economy if spec.model == "fha" else spec.cash_flows.economy(inputs, context)
    return inputs.pool, inputs.coefficients, economy, context


def lines_of(performance):
    return np.array(attrs.astuple(performance, recurse=False))
