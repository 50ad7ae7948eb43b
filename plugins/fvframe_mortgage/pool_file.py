"""Writes a spec's assumed pool as a loan file, which can be edited and named in its place."""

import csv
import io
import math
import os
from pathlib import Path
from typing import Any

import attrs
import numpy as np

import fvframe
from fvframe import InputError, Message
from fvframe.toolkit import context_of
from fvframe_mortgage.engine.pool import PURPOSES, Pool
from fvframe_mortgage.fha.model import FhaModel
from fvframe_mortgage.loans.columns import COLUMNS, FLAGS
from fvframe_mortgage.model import MortgageModel
from fvframe_mortgage.targets import Target

_PATHS_CHECKED = 2


def write_pool(target: Target, output: str | os.PathLike[str]) -> dict[str, Any]:
    """Write the pool that a mortgage spec assumes to a CSV file, with a row for each bin and before any floor.

    With the file as its `cash_flows.loans`, the spec gives the same result. If it would not, a warning says why.
    """
    spec, path = fvframe.load(target), Path(output)
    model, file = spec.cash_flows, spec.files[0] if spec.files else None
    if not isinstance(model, MortgageModel):
        raise InputError('Name a spec with model = "fha" or "gse".', file=file, code="wrong-model")
    if model.gives_pool:
        message = "This spec gives its own loans, so no pool is assumed. Name a spec that gives none."
        raise InputError(message, file=file, code="pool-not-assumed")
    if path.suffix.lower() != ".csv":
        raise InputError("The pool is written as CSV. Give a name that ends in .csv.", file=path, code="unknown-format")
    context = context_of(spec, paths=_PATHS_CHECKED)
    assumed = fvframe.value(spec, paths=_PATHS_CHECKED)
    pool = model.assumed_loans(context)
    pool = pool.with_columns(balance=spec.program.volume * pool["balance"] / pool["balance"].sum())
    if isinstance(model, FhaModel) and model.annual_fee is None:
        pool = pool.with_columns(annual_premium=100 * model.implied_settings(context)["annual_fee"])
    fvframe.write_file(path, _as_csv(pool))

    warnings = []
    from_file = fvframe.value(attrs.evolve(spec, cash_flows=attrs.evolve(model, loans=path)), paths=_PATHS_CHECKED)
    if not math.isclose(from_file.fcra.rate, assumed.fcra.rate, abs_tol=1e-9):
        text = "With this file the spec gives another result, because a spec with its own loans and no economy takes "
        text += "other defaults for its fees and baseline. Give discount.economy, and write the pool again."
        warnings.append(Message(text, "pool-file-differs", key="discount.economy"))
    return {"id": spec.id, "cohort": spec.program.cohort, "bins": len(pool), "file": str(path), "warnings": warnings}


def _as_csv(pool: Pool) -> str:
    names = [name for name in ("purpose", *COLUMNS, *FLAGS) if name == "credit_score" or not np.isnan(pool[name]).all()]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(names)
    writer.writerows(zip(*([_cell(name, value) for value in pool[name]] for name in names), strict=True))
    return text.getvalue()


def _cell(name: str, value: float) -> str:
    if np.isnan(value):
        return ""
    if name == "purpose":
        return PURPOSES[int(value)]
    if name in FLAGS:
        return f"{100 * value:.12g}%"
    if COLUMNS[name].percent:
        return f"{value:.12g}%"
    return np.format_float_positional(value, precision=12, fractional=False, trim="-")
