"""How sure an estimate is: its assumed and fitted inputs, ranked by how far each moves it."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs

from fvframe.analysis.market_risk import ASSUMED_SIZE, MARKET_RISK, fair_value_rates, read_share
from fvframe.analysis.sensitivity_ranges import (
    SHIFT,
    VOLUME,
    End,
    Range,
    Variation,
    default_variations,
    given_variation,
    read_ranges,
)
from fvframe.basics.errors import Fault, InputError, UsageError, merge_repeats
from fvframe.basics.messages import Message, message_dicts, note
from fvframe.pricing.method import method_members
from fvframe.product.bases import BASES, Basis
from fvframe.product.cashflows import mean
from fvframe.product.program import Anchor
from fvframe.registry.plugins import Plugins, load_plugins
from fvframe.reports.report import Report
from fvframe.running import engine, parallel
from fvframe.running.catalog import Named, read_catalog
from fvframe.running.engine import Draws
from fvframe.running.results import Result, Total
from fvframe.running.runs import Progress, about_run, for_each
from fvframe.specs.spec import Spec
from fvframe.text.report import count, error_dicts, flatten, with_messages
from fvframe.version import RESULT_FORMAT

_FLOATING_POINT = 1e-11  # of volume


@attrs.frozen
class Move:
    """The change in the estimate, in dollars, with an input at each end of its range."""

    low: float
    high: float

    @property
    def swing(self) -> float:
        """Return the length of the input's bar, which always reaches the central estimate."""
        return max(self.low, self.high, 0) - min(self.low, self.high, 0)


@attrs.frozen(kw_only=True)
class RankedInput:
    """One input, its range, and how far it moves the estimate on each basis."""

    key: str
    kind: str
    """Assumed or fitted; or published, for an input that was given a range."""
    range: str
    programs: int
    """In how many it is varied, all at once."""
    fcra: Move
    fair_value: Move


@attrs.frozen
class NotVaried:
    """An input that has no default range, and the reason."""

    key: str
    reason: str
    programs: int


@attrs.frozen(kw_only=True)
class Sensitivity(Report):
    """The answer of `sensitivity`: the inputs, ranked by how far each moves the estimate."""

    title: str
    basis: Basis
    """The one by which `inputs` are ranked."""
    central: Total
    inputs: tuple[RankedInput, ...]
    not_varied: tuple[NotVaried, ...]
    caveats: tuple[str, ...]
    programs: tuple[Result, ...] = attrs.field(repr=False)
    """The central estimates that make the total."""
    errors: tuple[Fault, ...]
    run: Mapping[str, Any] = attrs.field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """Return what `--format json` prints."""
        return {
            "format": RESULT_FORMAT,
            "run": with_messages(self.run),
            "title": self.title,
            "basis": self.basis,
            "central": attrs.asdict(self.central),
            "inputs": [attrs.asdict(row) for row in self.inputs],
            "not_varied": [attrs.asdict(row) for row in self.not_varied],
            "caveats": list(self.caveats),
            "messages": message_dicts(self.caveats),
            "programs": [
                with_messages({"id": result.id, "warnings": list(result.warnings)}) for result in self.programs
            ],
            "errors": error_dicts(self.errors),
        }

    def _records(self) -> list[dict[str, Any]]:
        return [flatten(attrs.asdict(row)) for row in self.inputs]


@attrs.frozen
class _Trial:
    id: str
    variation: Variation
    spec: Spec
    rates: dict[Basis, float]
    pinned_to: Mapping[str, float] | None
    """The FCRA components that an anchored program keeps."""


@attrs.frozen
class _Outcome:
    trial: _Trial
    moves: dict[Basis, Move]
    written: tuple[str, str]


def sensitivity(
    target: Named,
    *,
    by: float | str = ASSUMED_SIZE,
    ranges: Mapping[str, str | Sequence[Any]] | None = None,
    basis: Basis = "fair_value",
    unpinned: bool = False,
    title: str | None = None,
    set: Mapping[str, Any] | None = None,
    seed: int = 0,
    paths: int | None = None,
    plugins: Plugins | None = None,
    progress: Progress | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
) -> Sensitivity:
    """Move each assumed or fitted input of a program or catalog, one at a time, `by` a share of its value.

    `ranges` gives inputs their own, as "30%:60%" or a pair; a key may end in `+=`, `-=` or `*=`. An anchored program
    keeps its FCRA rate unless `unpinned`.
    """
    if basis not in BASES:
        raise UsageError(f'"{basis}" is not a basis. Choose from: {", ".join(BASES)}.', code="unknown-basis")
    draws, plugins = Draws(seed, paths), plugins or load_plugins()
    share, given = read_share(by, "--by"), read_ranges(ranges or {})
    catalog = read_catalog((target,), set or {}, plugins)
    specs = [spec for spec in catalog.specs if spec.program.in_totals] or catalog.specs
    if len(cohorts := sorted({spec.program.cohort for spec in specs})) > 1:
        message = f"Its programs are of {len(cohorts)} cohorts, which are never added up. Name those of one year."
        raise UsageError(message, file=target, code="several-cohorts")
    variations, left, refused = _variations(specs, share, given, plugins)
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
        inputs=_ranked(outcomes, basis, is_alone=len(results) == 1),
        not_varied=tuple(NotVaried(key, reason, programs) for (key, reason), programs in left.items()),
        caveats=tuple(_caveats(results, outcomes, unpinned, bool(errors))),
        programs=tuple(results),
        errors=errors,
        run=about_run(specs, draws, set or {}, plugins, catalog) | {"by": share, "unpinned": unpinned},
    )


def _variations(
    specs: list[Spec], share: float, given: dict[str, Range], plugins: Plugins
) -> tuple[dict[str, list[Variation]], Counter[tuple[str, str]], list[Fault]]:
    """Return each program's variations by its id, a count of the inputs that are not varied, and any faults."""
    variations: dict[str, list[Variation]] = defaultdict(list)
    left: Counter[tuple[str, str]] = Counter()
    faults: list[Fault] = []
    for key, own in given.items():
        lacking = []
        for spec in specs:
            try:
                variations[spec.id].append(given_variation(spec, key, own, plugins))
            except UsageError as error:
                lacking.append(error)
            except InputError as error:
                faults += (attrs.evolve(f, message=f.message.replace("--set", "--range")) for f in error.faults)
        if lacking and len(lacking) == len(specs):
            raise lacking[0]
    for spec in specs:
        for found in default_variations(spec, share, plugins):
            if isinstance(found, Variation):
                variations[spec.id] += [] if found.key in given else [found]
            elif found[0] not in given:
                left[found] += 1
    return variations, left, faults


def _trial(result: Result, variation: Variation, unpinned: bool) -> _Trial:
    pinned_to = result.fcra.components if result.fcra.anchored and not unpinned else None
    is_the_anchor = variation.key.startswith("anchor.")
    rates = {basis: getattr(result, basis).rate for basis in BASES}
    return _Trial(result.id, variation, result.spec, rates, None if is_the_anchor else pinned_to)


def _run_trial(trial: _Trial, draws: Draws) -> _Outcome:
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
    return _Outcome(trial, moves, (written[0], written[1]))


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


def _ranked(outcomes: list[_Outcome], basis: Basis, is_alone: bool) -> tuple[RankedInput, ...]:
    by_key: dict[str, list[_Outcome]] = defaultdict(list)
    for outcome in outcomes:
        by_key[outcome.trial.variation.key].append(outcome)
    rows = [
        RankedInput(
            key=key,
            kind=" or ".join(sorted({outcome.trial.variation.kind for outcome in found})),
            range=" to ".join(found[0].written) if is_alone else found[0].trial.variation.range,
            programs=len(found),
            fcra=_sum(found, "fcra"),
            fair_value=_sum(found, "fair_value"),
        )
        for key, found in by_key.items()
    ]
    return tuple(sorted(rows, key=lambda row: (-getattr(row, basis).swing, -row.fcra.swing - row.fair_value.swing)))


def _sum(outcomes: list[_Outcome], basis: Basis) -> Move:
    return Move(*(math.fsum(getattr(o.moves[basis], end) for o in outcomes) for end in ("low", "high")))


def _caveats(results: list[Result], outcomes: list[_Outcome], unpinned: bool, failed: bool) -> Iterator[Message]:
    if failed:
        text = "The figures are incomplete: what could not be read or valued is left out. See the errors."
        yield Message(text, "incomplete")
    where = "" if len(results) == 1 else ", in every program in which it is assumed or fitted"
    text = f"The ranges are assumptions, not confidence intervals. Each input moves alone{where}."
    yield note(text, "ranges-are-assumed")
    if anchored := sum(result.fcra.anchored for result in results):
        yield _anchor_caveat(anchored, len(results), unpinned)
    if any(outcome.trial.variation.kind == "fitted" and not outcome.trial.spec.anchor for outcome in outcomes):
        text = "A fitted input is not fitted again when another moves, so the figure that it was fitted to moves too."
        yield note(text, "not-fitted-again")
    text = (
        "Varying market risk scales the risk premium, the loss multiple's excess over 1, or the shift of the economy."
    )
    yield note(text, "market-risk-scaled", key=MARKET_RISK)
    if any(outcome.trial.variation.key == SHIFT for outcome in outcomes):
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
