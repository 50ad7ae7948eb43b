"""How sure a bill's total is: each input moves on both sides at once, and the change in outlays is scored again."""

import collections
import functools
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs

from fvframe.analysis.sensitivity_bill_inputs import (
    check_ranges,
    own_terms,
    program_variations,
    share_variations,
    varied_track,
)
from fvframe.analysis.sensitivity_ranges import SHIFT, End, Range, Variation, with_given_ranges
from fvframe.analysis.sensitivity_result import Move, NotVaried, Outcome, Sensitivity, ranked
from fvframe.basics.errors import Fault, InputError, merge_repeats
from fvframe.basics.messages import Message, note
from fvframe.basics.rates import format_rate
from fvframe.product.bases import BASES, Basis
from fvframe.product.budget import Budget
from fvframe.running import parallel
from fvframe.running.engine import Draws
from fvframe.running.results import Total
from fvframe.running.runs import Progress, for_each
from fvframe.scoring.estimate import Score
from fvframe.scoring.plans import Plan, Track
from fvframe.scoring.program_score import change_in_cost
from fvframe.scoring.score import score_sides
from fvframe.scoring.sides import Sides
from fvframe.scoring.valuing import Cache, Valuer
from fvframe.specs.spec import Spec
from fvframe.text.report import count

MOST_VALUATIONS = 600
"""Beyond about this many, one cohort is valued for several."""
_FLOATING_POINT = 1e-11  # of volume
_OUTSIDE_THE_MODEL = ("program.volume", "budget.", "response.")

Outlays = dict[Basis, float]


@attrs.frozen
class Study:
    """The options of a bill's sensitivity analysis."""

    share: float
    given: Mapping[str, Range]
    basis: Basis
    unpinned: bool
    static: bool
    draws: Draws
    cache: Cache
    workers: parallel.Workers
    progress: Progress | None


@attrs.frozen
class _Trial:
    """One program's cohorts with one input at one end of its range."""

    id: str
    place: tuple[str, int]
    """The input's key, and which end this is."""
    plan: Plan
    risk_scale: float


@attrs.frozen
class _Subject:
    """A program whose loans the bill changes."""

    track: Track
    plan: Plan
    spec: Spec
    variations: Sequence[Variation]

    @property
    def is_only_anchored(self) -> bool:
        """Say whether its level comes from an anchor, as opposed to published rates by year."""
        is_anchored = self.spec.anchor is not None and any(self.spec.anchor.components.values())
        return is_anchored and not (self.spec.budget or Budget()).has_published_rates and not self.plan.is_outstanding

    def runs(self, window: range) -> Iterator[tuple[int, list[int]]]:
        """Yield each run of cohorts that have the same sets of terms, with the number of those sets."""

        def terms_in(year: int) -> frozenset[str]:
            cohorts = (self.plan.stages[0][year], self.plan.stages[-1][year])
            return frozenset(group.version.valuation_key for each in cohorts for group in each.groups + each.replaces)

        for terms, years in itertools.groupby((year for year in self.plan.years if year <= window[-1]), terms_in):
            yield len(terms), list(years)

    def stand_ins(self, window: range, parts: int) -> dict[int, int]:
        """Cut each run into parts, and let the middle year of a part stand in for the rest of it."""
        chosen: dict[int, int] = {}
        for _, years in self.runs(window):
            shown = [year for year in years if year in window] or years
            cuts = sorted({round(len(shown) * n / parts) for n in range(parts + 1)})
            for start, stop in itertools.pairwise(cuts):
                chosen |= dict.fromkeys(shown[start:stop], shown[(start + stop - 1) // 2])
            chosen |= {year: chosen[shown[0]] for year in years if year < shown[0]}
        return {} if self.plan.is_outstanding else {year: other for year, other in chosen.items() if year != other}


def bill_sensitivity(sides: Sides, study: Study, title: str | None, set: Mapping[str, Any]) -> Sensitivity:
    """Rank the inputs of the programs that a bill touches or adds, and the shares of its sections."""
    assert sides.bill
    plugins, window = sides.reform.plugins, sides.window
    given = check_ranges(study.given, sides.bill)
    score = score_sides(sides, study.draws, set=set, static=study.static, progress=study.progress, cache=study.cache)
    scored = {program.id: program for program in score.programs if program.in_totals and program.cohorts}
    plans = {plan.id: plan for plan in sides.plans()[0] if plan.id in scored}
    tracks = [track for track in sides.tracks if track.id in plans]
    specs = {track.id: own_terms(track) for track in tracks}
    defaults = {
        id: program_variations(spec, plans[id], study.share, plugins, static=study.static) for id, spec in specs.items()
    }
    variations, left, refused = with_given_ranges(list(specs.values()), defaults, given, plugins)
    subjects = [_Subject(track, plans[track.id], specs[track.id], variations[track.id]) for track in tracks]
    work = _Work(sides, study, subjects)
    outcomes = [outcome for subject in subjects for outcome in work.vary_program(subject)]
    outcomes += work.vary_shares(score)
    errors = (*score.errors, *merge_repeats([*refused, *work.faults], given))
    lending = math.fsum(cohort.volume - cohort.base_volume for cohort in score.cohorts if cohort.cohort in window)
    results = (attrs.evolve(r, id=p.id, warnings=p.warnings) for p in scored.values() if (r := p.reform or p.base))
    return Sensitivity(
        title=title or f"Sensitivity: {sides.bill.heading.title or 'a bill'}",
        basis=study.basis,
        central=Total(score.years[0] if score.years else 0, lending, *_outlays_of(score).values()),
        inputs=ranked(outcomes, study.basis, with_values=True),
        not_varied=tuple(NotVaried(key, reason, programs) for (key, reason), programs in left.items()),
        caveats=tuple(_caveats(subjects, outcomes, work, failed=bool(errors))),
        programs=tuple(results),
        errors=errors,
        run={**score.run, "by": study.share, "unpinned": study.unpinned},
        years=score.years,
    )


def _outlays_of(score: Score) -> Outlays:
    return {basis: score.amounts.sum(basis, score.years).outlays for basis in BASES}


def _is_modeled(variation: Variation) -> bool:
    """An input that no model reads costs no new valuation, so it is varied in every cohort."""
    return not variation.key.startswith(_OUTSIDE_THE_MODEL)


def _outlays(plan: Plan, valuer: Valuer, window: range, static: bool) -> Outlays:
    span = change_in_cost(plan, valuer, window=window, static=static)
    return {basis: getattr(span, basis).outlays for basis in BASES}


def _run_trial(
    trial: _Trial, draws: Draws, *, stand_ins: Mapping[int, int], window: range, static: bool
) -> tuple[tuple[str, int], Outlays | tuple[Fault, ...]]:
    try:
        valuer = Valuer(draws, risk_scale=trial.risk_scale, stand_ins=stand_ins)
        return trial.place, _outlays(trial.plan, valuer, window, static)
    except InputError as error:
        return trial.place, tuple(error.faults)


class _Work:
    """Scores the bill again for each end of each range, one program at a time."""

    def __init__(self, sides: Sides, study: Study, subjects: Sequence[_Subject]):
        self.sides, self.study, self._subjects = sides, study, subjects
        self.faults: list[Fault] = []
        ends = {each.track.id: 2 * sum(map(_is_modeled, each.variations)) for each in subjects}
        self._done, self._total = 0, sum(ends.values())
        runs = [(ends[each.track.id] * terms, years) for each in subjects for terms, years in each.runs(sides.window)]
        parts = 1
        while parts < len(sides.window):
            if sum(each * min(parts + 1, len(years)) for each, years in runs) > MOST_VALUATIONS:
                break
            parts += 1
        self.stand_ins = {each.track.id: each.stand_ins(sides.window, parts) for each in subjects}

    def _valuer(self, stand_ins: Mapping[int, int]) -> Valuer:
        """It reads the central estimate's valuations, and adds none to the caller's cache."""
        return Valuer(self.study.draws, stand_ins=stand_ins, cache=collections.ChainMap({}, self.study.cache))

    def _score(self, plan: Plan, stand_ins: Mapping[int, int]) -> Outlays:
        return _outlays(plan, self._valuer(stand_ins), self.sides.window, self.study.static)

    def _plan(self, subject: _Subject, end: End, pins: Mapping[str, Any]) -> Plan:
        plans, faults = attrs.evolve(self.sides, tracks=[varied_track(subject.track, end, pins)]).plans()
        if faults:
            raise InputError(faults)
        return plans[0]

    def _pins(self, subject: _Subject) -> dict[str, Any]:
        """An anchored program keeps the FCRA rate of each cohort, as if those rates were published."""
        if self.study.unpinned or not subject.is_only_anchored:
            return {}
        valuer, rates = self._valuer({}), {}
        for year in subject.plan.years:
            groups = (group for stage in subject.plan.stages for group in stage[year].groups)
            if group := next(groups, None):
                rates[str(year)] = format_rate(valuer.value(group.version.original or group.version, year).rate("fcra"))
        return {"budget.fcra_rates": rates}

    def vary_program(self, subject: _Subject) -> Iterator[Outcome]:
        """Yield how far each input of one program moves the bill's outlays."""
        id, pins = subject.track.id, self._pins(subject)
        found: dict[tuple[str, int], Outlays | tuple[Fault, ...]] = {}
        trials = []
        for variation in subject.variations:
            for index, end in enumerate(variation.ends):
                place = variation.key, index
                try:
                    if not _is_modeled(variation):
                        found[place] = self._score(self._plan(subject, end, {}), {})
                        continue
                    own_pins = {} if variation.key.startswith("anchor.") else pins
                    trials.append(_Trial(id, place, self._plan(subject, end, own_pins), end.risk_scale))
                except InputError as error:
                    found[place] = tuple(error.faults)
        work = functools.partial(
            _run_trial, stand_ins=self.stand_ins[id], window=self.sides.window, static=self.study.static
        )
        found |= dict(for_each(work, trials, self.study.draws, self.study.workers, self._tell)[0])
        self._done += len(trials)
        exact, unpinned = self._score(subject.plan, {}), self._score(subject.plan, self.stand_ins[id])
        pinned = self._score(self._plan(subject, End(subject.spec, ""), pins), self.stand_ins[id])
        for variation in subject.variations:
            central = unpinned if variation.key.startswith("anchor.") else pinned
            ends = [found[variation.key, index] for index in (0, 1)]
            yield from self._outcome(variation, ends, central if _is_modeled(variation) else exact, subject.spec)

    def _tell(self, done: int, _of_program: int, id: str) -> None:
        if self.study.progress:
            self.study.progress(self._done + done, self._total, id)

    def vary_shares(self, score: Score) -> Iterator[Outcome]:
        """Yield how far the share of each section moves the bill's outlays."""
        if not self._subjects or not self.sides.bill:
            return
        spec = self._subjects[0].spec
        failed = {fault.program for fault in score.errors}
        for index, variation, sections in share_variations(self.sides.bill, self.study.share, self.study.given, spec):
            ends: list[Outlays | tuple[Fault, ...]] = []
            for section in sections:
                try:
                    plans, _ = self.sides.with_section(index, section).plans()
                    parts = [self._score(plan, {}) for plan in plans if plan.in_totals and plan.id not in failed]
                    ends.append({basis: math.fsum(part[basis] for part in parts) for basis in BASES})
                except InputError as error:
                    ends.append(tuple(error.faults))
            for outcome in self._outcome(variation, ends, _outlays_of(score), spec):
                yield attrs.evolve(outcome, ids=score.sections[index].programs)

    def _outcome(
        self, variation: Variation, ends: Sequence[Outlays | tuple[Fault, ...]], central: Outlays, spec: Spec
    ) -> Iterator[Outcome]:
        changes, written = [], []
        for end, outlays in zip(variation.ends, ends, strict=True):
            if isinstance(outlays, tuple) and variation.is_given:
                self.faults += outlays
                return
            # A default range is ours, so an end that the model refuses is no fault of the user's.
            written.append("its own value" if isinstance(outlays, tuple) else end.written)
            moved = {basis: 0.0 if isinstance(outlays, tuple) else outlays[basis] - central[basis] for basis in BASES}
            changes.append({b: d if abs(d) > _FLOATING_POINT * spec.program.volume else 0.0 for b, d in moved.items()})
        moves = {basis: Move(changes[0][basis], changes[1][basis]) for basis in BASES}
        yield Outcome(variation, moves, (written[0], written[1]), (spec.id,))


def _caveats(subjects: Sequence[_Subject], outcomes: Sequence[Outcome], work: _Work, failed: bool) -> Iterator[Message]:
    if failed:
        text = "The figures are incomplete: what could not be read or valued is left out. See the errors."
        yield Message(text, "incomplete")
    if not subjects:
        yield Message("The bill changes no loans, so there is nothing to vary.", "nothing-differs")
        return
    where = "" if len(subjects) == 1 else ", in every program in which it is assumed or fitted"
    text = (
        f"The ranges are assumptions, not confidence intervals. Each input moves alone{where}. It moves both with the "
        "bill and without it, so only its effect on the difference shows."
    )
    yield note(text, "ranges-are-assumed")
    if published := sum((each.spec.budget or Budget()).has_published_rates for each in subjects):
        text = (
            f"The baseline's published subsidy rates stay as they are, in {count(published, 'program')}. An input "
            "moves what the model says a change of terms costs. It does not move the published rate at which lending "
            "is added or ended, so any error in that rate is not shown. Where only the FCRA rate is published, the "
            "cost of market risk still moves."
        )
        yield note(text, "published-rates-held")
    if anchored := sum(each.is_only_anchored for each in subjects):
        effect = "that rate moves with each input" if work.study.unpinned else "it is held, and no error in it is shown"
        yield note(
            f"The FCRA rate is anchored to a published one in {count(anchored, 'program')}. Here {effect}.", "anchored"
        )
    if sampled := [each for each in subjects if work.stand_ins[each.track.id]]:
        cohorts = sum(year <= work.sides.window[-1] for each in sampled for year in each.plan.years)
        valued = cohorts - sum(map(len, work.stand_ins.values()))
        text = (
            f"The bars are approximate. For a model's inputs, {valued} of {cohorts} cohorts are valued again, and each "
            "stands in for the years around it. The central estimate values them all."
        )
        yield note(text, "cohorts-sampled")
    if any(outcome.variation.kind == "fitted" for outcome in outcomes):
        yield note("A fitted input is not fitted again when another moves.", "not-fitted-again")
    if any(outcome.variation.key == SHIFT for outcome in outcomes):
        yield note("The shift in Treasury rates is added at every maturity.", "parallel-shift", key=SHIFT)
