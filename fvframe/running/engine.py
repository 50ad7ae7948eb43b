"""Values one spec: its model's cash flows, FCRA at Treasury rates, then its method's fair value."""

import functools
import math
import os
from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np

from fvframe.basics import limits
from fvframe.basics.errors import InputError, UsageError, under
from fvframe.basics.messages import Message, as_message, ignored, kind_of
from fvframe.basics.settings import fields_of, inferred_settings, rivals
from fvframe.market.curves import Array
from fvframe.pricing import implied
from fvframe.pricing.case import Case, FairValue
from fvframe.pricing.ledger import ledger_of
from fvframe.product.bases import Basis
from fvframe.product.cashflows import CashFlows, mean
from fvframe.product.context import Context, Map
from fvframe.product.model import model_members
from fvframe.product.program import KINDS, Anchor
from fvframe.running.results import FairValueEstimate, FcraEstimate, Result
from fvframe.running.sampling_error import standard_error
from fvframe.running.steps import step_warnings
from fvframe.running.successors import with_successors
from fvframe.specs.spec import Spec, load
from fvframe.specs.targets import Target
from fvframe.text.plain import plain

PERCENTILES = (5, 17, 83, 95)


@attrs.frozen
class Draws:
    """This says which paths a simulated model runs, and where it runs them."""

    seed: int = 0
    paths: int | None = None
    map: Map = map

    def __attrs_post_init__(self) -> None:
        if self.seed < 0:
            raise UsageError("The seed is negative. Give 0 or more.")
        if self.paths is not None and not 1 <= self.paths <= limits.PATHS:
            raise UsageError(f"Cannot run {self.paths:,} paths. Give from 1 to the limit of {limits.PATHS:,}.")


def value(spec: Spec | Target, *, seed: int = 0, paths: int | None = None) -> Result:
    """Return both estimates of one program. Raises `InputError` if it cannot be valued."""
    return value_spec(load(spec), Draws(seed, paths))


def value_spec(spec: Spec, draws: Draws) -> Result:
    """Return both estimates of a loaded spec."""
    return value_with_case(spec, draws)[0]


def value_with_case(spec: Spec, draws: Draws) -> tuple[Result, Case]:
    """Return the result with its case, on which a caller can try other settings of the method."""
    warnings: list[str] = []
    case = case_of(spec, draws, warnings.append)
    with FaultScope(spec, "cash_flows", f'The model "{spec.model}"'):
        fcra = _fcra(spec, case)
    with FaultScope(spec, "valuation", f'The method "{spec.method}"'):
        fair_value = _fair_value(spec, case)
        warnings += _unused_prices_of_risk(spec, case, fair_value, warnings)
        # Taken now, as the trials of other settings below would add warnings of their own.
        unique = tuple(dict.fromkeys(as_message(text, program=spec.id) for text in warnings))
        result = Result(spec=spec, id=spec.id, fcra=fcra, fair_value=fair_value, warnings=unique, curve=case.curve)
        steps = tuple(step_warnings(result, case, functools.partial(fair_value_rate_with, spec, case)))
    return attrs.evolve(result, warnings=with_successors(unique + steps, spec)), case


def _unused_prices_of_risk(spec: Spec, case: Case, estimate: FairValueEstimate, said: list[str]) -> list[Message]:
    """Name a rating, category or multiple that has no losses to scale, unless the method has named it itself."""
    is_multiplied = "applied_multiple" in estimate.details and estimate.details.get("loss_multiple") != 1
    if not is_multiplied or case.has_losses:
        return []
    method = spec.valuation
    reason = (
        "the loans have no expected losses for a multiple to scale. Nothing is charged for default risk. "
        "Give their defaults in [cash_flows]."
    )
    choices = {*inferred_settings(type(method)), "loss_multiple"} & fields_of(type(method)).keys()
    choices |= {rival for name in choices for rival in rivals(type(method), name)}
    found = (ignored(f"valuation.{name}", reason) for name in sorted(choices) if getattr(method, name) is not None)
    return [message for message in found if kind_of(message) not in map(kind_of, said)]


def fair_value_rate_with(spec: Spec, case: Case, settings: Mapping[str, Any]) -> float:
    """Return the fair-value rate of the same cash flows, with these settings of the method changed."""
    method: Any = spec.valuation
    return mean(subsidy_rates(attrs.evolve(spec, valuation=attrs.evolve(method, **settings)), case, "fair_value"))


def project(spec: Spec | Target, *, seed: int = 0, paths: int | None = None) -> Case:
    """Return a program's cash flows and curve, as its method would get them. Warnings are not kept."""
    return case_of(load(spec), Draws(seed, paths), lambda _: None)


def subsidy_rates(spec: Spec, case: Case, basis: Basis) -> Array:
    """Return the subsidy rate on each path, anchor included. It skips a result's details, so it is quick."""
    with FaultScope(spec, "valuation", f'The method "{spec.method}"'):
        costs = case.cost if basis == "fcra" else _answer(spec, case).cost
        return _finite(costs) / spec.program.volume + (spec.anchor.rate_on(basis) if spec.anchor else 0.0)


def context_of(spec: Spec, draws: Draws, warn: Callable[[str], None]) -> Context:
    """Build what a spec's model is given. A model that is not for this kind of program is refused."""
    kinds = tuple(model_members(spec.cash_flows).kinds)
    if spec.program.kind not in kinds:
        remedy = f'Set program.kind = "{kinds[0]}", or choose another model.'
        message = f'With these settings, the model "{spec.model}" is for {KINDS[kinds[0]]} only. {remedy}'
        raise InputError(message, key="cash_flows.model", file=spec.files[0] if spec.files else None, code="wrong-kind")
    with FaultScope(spec, "discount", "The curve"):
        curve, economy = spec.discount.build(warn), spec.discount.outlook()
    return Context(
        program=spec.program,
        curve=curve,
        warn=warn,
        seed=draws.seed,
        paths=draws.paths,
        map=draws.map,
        economy=economy,
        rate_shift=spec.discount.shift,
        years_ahead=spec.discount.years_ahead,
    )


def case_of(spec: Spec, draws: Draws, warn: Callable[[str], None]) -> Case:
    """Project a spec's cash flows."""
    return case_in(spec, context_of(spec, draws, warn))


def case_in(spec: Spec, context: Context) -> Case:
    """Project a spec's cash flows in a given context."""
    with FaultScope(spec, "cash_flows", f'The model "{spec.model}"'):
        flows = spec.cash_flows.project(context)
        if not isinstance(flows, CashFlows):
            raise TypeError("`project` must return fvframe.CashFlows")
    return Case(flows, context, spec.cash_flows, spec.model, spec.anchor or Anchor())


def _fcra(spec: Spec, case: Case) -> FcraEstimate:
    flows, volume, anchor = case.flows, spec.program.volume, spec.anchor or Anchor()
    modeled = case.cost
    # An anchor that holds only market risk leaves the FCRA rate to the model.
    is_anchored = spec.anchor is not None and (any(anchor.components.values()) or not anchor.market_risk)
    effective = implied.single_effective_rate(flows, case.curve)
    gross = float((flows.defaults + flows.claims).sum(axis=1).mean())
    details = {
        "single_effective_rate": effective.rate,
        # Fees come early and claims late, so for many guarantees this is routine: no warning.
        **({"single_effective_rate_note": str(effective.caveat)} if effective.caveat else {}),
        "lifetime_default": gross / volume,
        "lifetime_recovery": float(flows.recoveries.sum(axis=1).mean()) / gross if gross else None,
        **({"anchor": anchor.components} if is_anchored else {}),
        **flows.details,
    }
    if effective.rate is None and effective.caveat and spec.program.kind == "direct":
        case.note(effective.caveat)
    return FcraEstimate(
        **_summary(modeled + anchor.rate * volume, volume, flows),
        components={k: v / volume + anchor.components[k] for k, v in flows.components(case.curve).items()},
        anchored=is_anchored,
        modeled_rate=float(modeled.mean()) / volume,
        details=plain(details),
        flows=flows,
        ledger=ledger_of(flows, case.curve),
    )


def _answer(spec: Spec, case: Case) -> FairValue:
    answer = spec.valuation.value(case)
    if not isinstance(answer, FairValue):
        raise TypeError("`value` must return fvframe.FairValue")
    if answer.cost.ndim > 1 or (case.flows.paths > 1 and len(answer.cost) not in (1, case.flows.paths)):
        raise TypeError(
            f"its cost has the shape {answer.cost.shape}, and must be one for each of {case.flows.paths} paths"
        )
    return answer


def _fair_value(spec: Spec, case: Case) -> FairValueEstimate:
    answer = _answer(spec, case)
    volume, anchor = spec.program.volume, spec.anchor or Anchor()
    summary = _summary(answer.cost + anchor.rate_on("fair_value") * volume, volume, case.flows)
    market_risk = float(answer.cost.mean() - case.cost.mean()) + anchor.market_risk * volume
    premium = implied.implied_premium(case.flows, case.curve, market_risk, spec.program.kind == "guarantee")
    if premium.caveat:
        case.note(premium.caveat)
    details = dict(answer.details)
    if anchor.market_risk:
        details["anchored_market_risk"] = anchor.market_risk
    return FairValueEstimate(
        **summary,
        method=spec.method,
        implied_premium=premium.rate,
        details=plain(details),
        flows=answer.flows or case.flows,
        ledger=ledger_of(answer.flows or case.flows, case.curve, answer._legs),
    )


def _finite(costs: Array) -> Array:
    if not math.isfinite(mean(costs)):
        raise InputError("The cost is not a finite number. Check the settings for extremes.", code="not-finite")
    return costs


def _summary(costs: Array, volume: float, flows: CashFlows) -> dict[str, Any]:
    rates = _finite(costs) / volume
    summary: dict[str, Any] = {"cost": float(costs.mean()), "rate": float(costs.mean()) / volume, "by_path": rates}
    if len(costs) > 1:
        summary["standard_error"] = standard_error(rates, flows)
        summary["percentiles"] = {str(p): float(np.percentile(rates, p)) for p in PERCENTILES}
    return summary


class FaultScope:
    """This scope gives a failure its file and table, so that one program's error never stops a catalog."""

    def __init__(self, spec: Spec | None, table: str, culprit: str):
        self._file = spec.files[0] if spec and spec.files else None
        self._program = spec.id if spec else None
        self._table, self._culprit = table, culprit
        self._quiet = np.errstate(all="ignore")  # results are checked for being finite instead

    def __enter__(self) -> None:
        self._quiet.__enter__()

    def __exit__(self, _kind: object, error: BaseException | None, _traceback: object) -> None:
        self._quiet.__exit__(None, None, None)
        file = self._file
        if isinstance(error, InputError):
            # A fault in a data file keeps its own place, and says which spec led there.
            faults = (
                attrs.evolve(f, message=f"{f.message} (Named in {file}.)") if f.file and file else f
                for f in under(self._table, error.faults)
            )
            raise InputError((attrs.evolve(f, program=self._program) for f in faults), file=file) from None
        if isinstance(error, Exception | SystemExit) and not os.environ.get("FVFRAME_DEBUG"):
            remedy = "Tell its author; FVFRAME_DEBUG=1 shows where."
            message = f"{self._culprit} failed with {type(error).__name__}: {error}. {remedy}"
            raise InputError(message, key=self._table, file=file, code="plugin-failed") from error
