"""Fair value by credit score and LTV (Table 7.5)."""

import itertools
from collections.abc import Callable
from typing import Any, ClassVar

import attrs
import numpy as np

import fvframe
from fvframe import InputError, Message
from fvframe.toolkit import context_of
from fvframe_mortgage.arrays import QUARTERS
from fvframe_mortgage.engine.performance import Performance, chosen_kernel
from fvframe_mortgage.engine.pool import Pool
from fvframe_mortgage.fha.model import FhaModel, Inputs
from fvframe_mortgage.targets import Target

# By label: the band's top, which it includes as Table 4.3's categories do, and a typical value in it.
LTV_BANDS = {"<=80": (80, 75), "80-90": (90, 87), "90-95": (95, 93.5), "95-97": (97, 96.5), ">97": (np.inf, 98)}
SCORE_BANDS = {
    "<560": (559, 530),
    "560-599": (599, 580),
    "600-639": (639, 620),
    "640-659": (659, 650),
    "660-679": (679, 670),
    "680-719": (719, 700),
    "720+": (np.inf, 750),
}


@attrs.frozen(eq=False)
class _Cell:
    """This models one cell's loans, with or without their fees, for the spec's own method to value."""

    shifts: ClassVar[tuple[str, ...]] = FhaModel.shifts

    model: FhaModel
    inputs: Callable[[fvframe.Context], Inputs]
    pool: Pool
    with_fees: bool = True
    rolled: dict[Any, Performance] = attrs.field(factory=dict)

    def project(self, context: fvframe.Context) -> fvframe.CashFlows:
        """Return the cash flows of the cell's loans."""
        inputs, key = attrs.evolve(self.inputs(context), pool=self.pool), tuple(context.shift.items())
        if key not in self.rolled:
            self.rolled[key] = self.model.roll(self.pool, inputs.coefficients, inputs.economy, inputs.outlook, context)
        inputs = attrs.evolve(inputs, details=inputs.details | {"volume_share": 1.0})  # a cell is per dollar of its own
        flows = self.model.flows(self.rolled[key], inputs, context)
        return flows if self.with_fees else attrs.evolve(flows, fees=())


def fha_breakdown(
    target: Target, *, all_purposes: bool = False, seed: int = 0, paths: int | None = None
) -> dict[str, Any]:
    """Value the fees, the guarantee and the subsidy of FHA's purchase loans, by LTV and credit score.

    A cell holds the loans of a file, or the bins, that fall in it. A drawn cohort has too few for that, so each
    cell holds all its loans, given the cell's score and LTV.
    """
    spec, warnings = fvframe.load(target), list[str]()
    model = spec.cash_flows
    if not isinstance(model, FhaModel):
        raise InputError(
            'Name a spec with model = "fha".', file=spec.files[0] if spec.files else None, code="wrong-model"
        )
    by_shift: dict[Any, Inputs] = {}

    def inputs(context: fvframe.Context) -> Inputs:
        if (key := tuple(context.shift.items())) not in by_shift:
            by_shift[key] = model.inputs(attrs.evolve(context, warn=warnings.append))
        return by_shift[key]

    context = context_of(spec, seed=seed, paths=paths, warn=warnings.append)
    whole = inputs(context)
    pool = whole.pool if all_purposes else whole.pool.take(whole.pool["refinance"] == 0)
    if not len(pool):
        raise InputError("The cohort has no purchase loans. Ask for all purposes.")
    if not model.distributions and (unscored := int(np.isnan(pool["credit_score"]).sum())):
        warnings.append(Message(f"{unscored:,} loans have no credit score, and are in no cell.", "loans-without-score"))
    bands = list(itertools.product(LTV_BANDS, SCORE_BANDS))
    work = len(pool) * whole.economy.paths * QUARTERS * (len(bands) if model.distributions else 1)
    quick = attrs.evolve(model, kernel=chosen_kernel(model.kernel, work, warnings.append))

    cells = []
    with fvframe.show_progress("Valuing cells") as update:
        for done, (ltv, score) in enumerate(bands):
            update(done, len(bands), f"{ltv}, {score}")
            loans = pool.take(_within(pool["ltv"], LTV_BANDS, ltv) & _within(pool["credit_score"], SCORE_BANDS, score))
            share = float(loans["balance"].sum() / pool["balance"].sum())
            if model.distributions:
                ratio = LTV_BANDS[ltv][1]
                moved = pool.with_columns(ltv=ratio, base_ltv=ratio, credit_score=SCORE_BANDS[score][1])
                loans = model.with_fees(moved, whole.outlook, context)
            if len(loans):
                rates = _rates(spec, _Cell(quick, inputs, loans), seed, paths)
                cells.append({"ltv": ltv, "credit_score": score, "share_of_volume": share, **rates})
    return {
        "id": spec.id,
        "method": spec.method,
        "loans": "all" if all_purposes else "purchase",
        "cells": cells,
        "seed": seed,
        "paths": whole.economy.paths,
        "warnings": list(dict.fromkeys(warnings)),
    }


def _within(values: np.ndarray, bands: dict[str, Any], label: str) -> np.ndarray:
    band = np.searchsorted([top for top, _ in bands.values()], values)  # NaN sorts past them all
    return np.asarray(band == list(bands).index(label))


def _rates(spec: fvframe.Spec, cell: _Cell, seed: int, paths: int | None) -> dict[str, float]:
    def case(model: _Cell) -> fvframe.Case:
        return fvframe.project(attrs.evolve(spec, cash_flows=model), seed=seed, paths=paths)

    whole, volume = case(cell), spec.program.volume
    subsidy = float(spec.valuation.value(whole).cost.mean()) / volume
    guarantee = float(spec.valuation.value(case(attrs.evolve(cell, with_fees=False))).cost.mean()) / volume
    return {
        "fees": guarantee - subsidy,
        "guarantee": guarantee,
        "fair_value": subsidy,
        "fcra": float(whole.cost.mean()) / volume,
    }
