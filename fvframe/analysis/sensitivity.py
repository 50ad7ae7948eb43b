"""How sure an estimate is: its assumed and fitted inputs, ranked by how far each moves it."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs

from fvframe.analysis.default_range import ASSUMED_SIZE, read_share
from fvframe.analysis.sensitivity_bill import Study, bill_sensitivity
from fvframe.analysis.sensitivity_ranges import (
    SHIFT,
    VOLUME,
    End,
    Variation,
    default_variations,
    read_ranges,
    with_given_ranges,
)
from fvframe.analysis.sensitivity_result import Move, NotVaried, Outcome, Sensitivity, ranked
from fvframe.basics.errors import InputError, UsageError, merge_repeats
from fvframe.basics.messages import Message, note
from fvframe.pricing.method import method_members
from fvframe.product.bases import BASES, Basis
from fvframe.product.budget import Budget
from fvframe.product.cashflows import mean
from fvframe.product.program import Anchor
from fvframe.registry.plugins import Plugins, load_plugins
from fvframe.running import engine, parallel
from fvframe.running.catalog import Named, read_catalog
from fvframe.running.engine import Draws
from fvframe.running.market_risk import MARKET_RISK, fair_value_rates
from fvframe.running.results import Result, Total
from fvframe.running.runs import Progress, about_run, for_each
from fvframe.scoring.bill import bill_in
from fvframe.scoring.options import Window
from fvframe.scoring.sides import read_sides
from fvframe.scoring.valuing import Cache
from fvframe.specs.spec import Spec, load
from fvframe.text.report import count

_FLOATING_POINT = 1e-11  # of volume


@attrs.frozen
class _Trial:
    id: str
    variation: Variation
    spec: Spec
    rates: dict[Basis, float]
    pinned_to: Mapping[str, float] | None
    """The FCRA components that an anchored program keeps."""


def sensitivity(
    target: Named | Mapping[str, Any],
    *,
    by: float | str = ASSUMED_SIZE,
    ranges: Mapping[str, str | Sequence[Any]] | None = None,
    basis: Basis = "fair_value",
    unpinned: bool = False,
    window: Window | None = None,
    static: bool = False,
    title: str | None = None,
    set: Mapping[str, Any] | None = None,
    seed: int = 0,
    paths: int | None = None,
    plugins: Plugins | None = None,
    progress: Progress | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    cache: Cache | None = None,
) -> Sensitivity:
    """Move each assumed or fitted input of a program, catalog or bill, one at a time, `by` a share of its value.

    `ranges` gives inputs their own, as "30%:60%" or a pair; a key may end in `+=`, `-=` or `*=`. An anchored program
    keeps its FCRA rate unless `unpinned`.

    For a bill, which is a file or a dictionary, the estimate is the change in outlays over the `window`. `static` and
    `cache` are as in `score`.
    """
    if basis not in BASES:
        raise UsageError(f'"{basis}" is not a basis. Choose from: {", ".join(BASES)}.', code="unknown-basis")
    draws, plugins = Draws(seed, paths), plugins or load_plugins()
    bill = bill_in(target)
    share, given = read_share(by, "--by"), read_ranges(ranges or {}, of_bill=bill is not None)
    if bill:
        cache = {} if cache is None else cache
        sides = read_sides(bill, None, set or {}, window, Budget(), plugins, cache)
        with parallel.workers(jobs, scheduler) as workers:
            study = Study(share, given, basis, unpinned, static, draws, cache, workers, progress)
            return bill_sensitivity(sides, study, title, set or {})
    if window is not None or static:
        message = "This is for a bill. Of any other target, only the first cohort is valued."
        raise UsageError(message, key="--static" if static else "--window", code="not-a-bill")
    named = load(target, plugins=plugins) if isinstance(target, Mapping) else target
    catalog = read_catalog((named,), set or {}, plugins)
    specs = [spec for spec in catalog.specs if spec.program.in_totals] or catalog.specs
    if len(cohorts := sorted({spec.program.cohort for spec in specs})) > 1:
        message = f"Its programs are of {len(cohorts)} cohorts, which are never added up. Name those of one year."
        raise UsageError(message, file=named, code="several-cohorts")
    defaults = {spec.id: default_variations(spec, share, plugins) for spec in specs}
    variations, left, refused = with_given_ranges(specs, defaults, given, plugins)
    with parallel.workers(jobs, scheduler) as workers:
        results, failed = for_each(engine.value_spec, specs, draws, workers, progress)
        trials = [_trial(result, variation, unpinned) for result in results for variation in variations[result.id]]
        outcomes, unvalued = for_each(_run_trial, trials, draws, workers, progress)
    errors = (*catalog.errors, *failed, *merge_repeats([*refused, *unvalued], given))
    costs = (math.fsum(getattr(result, name).cost for result in results) for name in BASES)
    subject = results[0].spec.program.name if len(results) == 1 else count(len(results), "program")
    return Sensitivity(
        title=title or f"Sensitivity of {subject}",
        basis=basis,
        central=Total(cohorts[0] if cohorts else 0, math.fsum(r.spec.program.volume for r in results), *costs),
        inputs=ranked(outcomes, basis, with_values=len(results) == 1),
        not_varied=tuple(NotVaried(key, reason, programs) for (key, reason), programs in left.items()),
        caveats=tuple(_caveats(results, outcomes, unpinned, bool(errors))),
        programs=tuple(results),
        errors=errors,
        run=about_run(specs, draws, set or {}, plugins, catalog) | {"by": share, "unpinned": unpinned},
    )


def _trial(result: Result, variation: Variation, unpinned: bool) -> _Trial:
    pinned_to = result.fcra.components if result.fcra.anchored and not unpinned else None
    is_the_anchor = variation.key.startswith("anchor.")
    rates = {basis: getattr(result, basis).rate for basis in BASES}
    return _Trial(result.id, variation, result.spec, rates, None if is_the_anchor else pinned_to)


def _run_trial(trial: _Trial, draws: Draws) -> Outcome:
    volume = trial.spec.program.volume
    changes, written = [], []
    for end in trial.variation.ends:
        try:
            rates, text = _rates_at(end, trial, draws), end.written
        except InputError:
            if trial.variation.is_given:
                raise
            # The range was ours, so an end that the model refuses is no fault of the user's.
            rates, text = trial.rates, "its own value"
        change = {basis: rates[basis] * end.spec.program.volume - trial.rates[basis] * volume for basis in BASES}
        changes.append({basis: d if abs(d) > _FLOATING_POINT * volume else 0.0 for basis, d in change.items()})
        written.append(text)
    moves = {basis: Move(changes[0][basis], changes[1][basis]) for basis in BASES}
    return Outcome(trial.variation, moves, (written[0], written[1]), (trial.id,))


def _rates_at(end: End, trial: _Trial, draws: Draws) -> dict[Basis, float]:
    if trial.variation.key == VOLUME:  # a schedule's dollars would not follow it
        return trial.rates
    spec = end.spec
    case = engine.case_of(spec, draws, lambda _: None)
    if trial.pinned_to is not None:
        modeled, volume = case.flows.components(case.curve), spec.program.volume
        anchor = attrs.evolve(
            spec.anchor or Anchor(), **{name: rate - modeled[name] / volume for name, rate in trial.pinned_to.items()}
        )
        spec, case = attrs.evolve(spec, anchor=anchor), attrs.evolve(case, anchor=anchor)
    fcra = engine.subsidy_rates(spec, case, "fcra")
    return {"fcra": mean(fcra), "fair_value": mean(fair_value_rates(spec, case, fcra, end.risk_scale))}


def _caveats(results: list[Result], outcomes: list[Outcome], unpinned: bool, failed: bool) -> Iterator[Message]:
    if failed:
        text = "The figures are incomplete: what could not be read or valued is left out. See the errors."
        yield Message(text, "incomplete")
    where = "" if len(results) == 1 else ", in every program in which it is assumed or fitted"
    text = f"The ranges are assumptions, not confidence intervals. Each input moves alone{where}."
    yield note(text, "ranges-are-assumed")
    if anchored := sum(result.fcra.anchored for result in results):
        yield _anchor_caveat(anchored, len(results), unpinned)
    if any(outcome.variation.kind == "fitted" and not outcome.variation.ends[0].spec.anchor for outcome in outcomes):
        text = "A fitted input is not fitted again when another moves, so the figure that it was fitted to moves too."
        yield note(text, "not-fitted-again")
    text = (
        "Varying market risk scales the risk premium, the loss multiple's excess over 1, or the shift of the economy."
    )
    yield note(text, "market-risk-scaled", key=MARKET_RISK)
    if any(outcome.variation.key == SHIFT for outcome in outcomes):
        yield note("The shift in Treasury rates is added at every maturity.", "parallel-shift", key=SHIFT)
    if any(method_members(result.spec.valuation).pathwise is False for result in results):
        text = "A rating or category that a spec leaves out is inferred again at each end, so a bar may include a step."
        yield note(text, "inferred-again")


def _anchor_caveat(anchored: int, programs: int, unpinned: bool) -> Message:
    subject = "The program is"
    if programs > 1:
        subject = f"Of the {programs} programs, {anchored} {'is' if anchored == 1 else 'are'}"
    effect = (
        "Other assumptions would not have changed that rate or its components, so they are held, and only the cost of "
        "market risk moves. Any error in the published rate is not shown."
    )
    if unpinned:
        effect = "Here only the anchor is held, so the rate moves away from the published one."
    return note(f"{subject} anchored to a published FCRA rate. {effect}", "anchored", key="anchor")
