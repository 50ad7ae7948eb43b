"""Small programs and bills, and ways to read their scores."""

import copy
from pathlib import Path

import numpy as np
import tomli_w

import fvframe
from helpers import PLUGINS

STEEP = {"zero_rates": {"1y": "1%", "5y": "3%", "30y": "6%"}}
LOAN = {
    "program": {"name": "Loan", "kind": "direct", "sector": "consumer", "cohort": 2027, "volume": 1_000_000},
    "cash_flows": {"model": "terms", "maturity": 1, "interest_rate": "0%"},
    "discount": {"rate": "25%"},  # so that the subsidy rate is 20%
    "budget": {"last_cohort": 2031},
}
FEE = "cash_flows.upfront_fee"


def loan_data(**tables):
    return {name: table for name, table in (copy.deepcopy(LOAN) | tables).items() if table is not None}


def loan(changes=None, **tables):
    return fvframe.load(loan_data(**tables), set=changes, plugins=PLUGINS)


def bill(*sections, baseline="base.toml", **heading):
    return {"bill": {"baseline": str(baseline), **heading}, "section": list(sections)}


def score(*targets, **options):
    return fvframe.score(*targets, plugins=PLUGINS, **options)


def write(path, **tables):
    Path(path).parent.mkdir(exist_ok=True, parents=True)
    Path(path).write_text(tomli_w.dumps(tables))


def lines(answer):
    return np.array([line for side in answer.to_dict()["total"].values() for line in side.values()])


def thousands(line):
    return [round(dollars / 1000, 6) for dollars in line]


def authority(answer, years=6):
    """FCRA budget authority in thousands of dollars."""
    return thousands(answer.total.fcra.budget_authority[:years])


def volumes(answer):
    return {cohort.cohort: round(cohort.volume / 1000, 6) for cohort in answer.cohorts}


def codes(answer):
    return [caveat.code for caveat in answer.caveats]
