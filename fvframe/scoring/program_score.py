"""One program's part of a score: its budget authority and outlays by year, or the change in them."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from fvframe.basics.messages import Message, as_message, kind_of, message_dicts
from fvframe.basics.settings import inferred_settings
from fvframe.product.bases import BASES, Basis
from fvframe.product.budget import Budget
from fvframe.running.results import Result
from fvframe.running.sampling_error import standard_error
from fvframe.running.steps import MOVED_A_STEP
from fvframe.running.successors import with_successors
from fvframe.scoring.amounts import BEFORE_RESPONSES, Amounts, ByYear, Span, Tally
from fvframe.scoring.anchor_warnings import anchor_warnings
from fvframe.scoring.changes import COHORT, START
from fvframe.scoring.cohorts import Cohort, Group
from fvframe.scoring.differences import Setting, changed_settings, other_base_warnings
from fvframe.scoring.plans import Plan
from fvframe.scoring.responses import GroupCost, cost_of
from fvframe.scoring.valuing import Valuer
from fvframe.scoring.volumes import VOLUME_KEYS
from fvframe.specs.spec import Spec

_FLOATING_POINT = 1e-12  # of volume
_STEPPED = (
    "The reform moves an inferred setting, and with it the fair value by a step. Give it in [valuation] to hold it."
)


@attrs.frozen
class CohortScore:
    """In a score of a change, the first three are the reform's. A cohort that is not made has no rates."""

    cohort: int
    volume: float
    fcra_rate: float | None
    fair_value_rate: float | None
    base_volume: float = 0.0
    base_fcra_rate: float | None = None
    base_fair_value_rate: float | None = None

    def to_dict(self, is_change: bool) -> dict[str, Any]:
        """Return the cohort as JSON gives it."""
        return {key: value for key, value in attrs.asdict(self).items() if is_change or not key.startswith("base_")}


@attrs.frozen
class Step:
    """What one step of a change, such as a section, does to one program."""

    amounts: Amounts = attrs.field(factory=Amounts)
    years: tuple[int, ...] = ()
    """The cohorts that it changes."""
    settings: tuple[Setting, ...] = ()
    """What differs in the first of them."""
    spec: Spec | None = None
    """The terms that it gives the first of them."""
    cancelled: float = 0.0
    """The face value of the loans that it cancels, in dollars."""


@attrs.frozen(kw_only=True)
class ProgramScore:
    """The score of one program."""

    id: str
    name: str
    agency: str | None
    sector: str
    in_totals: bool
    status: str
    """Changed, unchanged, added or removed. With no base, every program is added."""
    cohorts: tuple[CohortScore, ...]
    fcra: ByYear
    fair_value: ByYear
    outside: tuple[Span, ...]
    settings: tuple[Setting, ...]
    warnings: tuple[str, ...]
    spec: Spec = attrs.field(repr=False)
    """The reform's, or the base's if the program is removed."""
    base: Result | None = attrs.field(repr=False)
    reform: Result | None = attrs.field(repr=False)
    """Each side's first scored cohort, as the model values it at the spec's own volume."""
    amounts: Amounts = attrs.field(repr=False)
    at_first_rates: Amounts = attrs.field(repr=False)
    """What the amounts would be if every cohort had the subsidy rates of the first."""
    is_outstanding: bool = False
    """Whether its loans are already made, so that a change to them is a modification."""
    cancelled: float = 0.0
    """The face value of the loans that are cancelled, in dollars."""
    _steps: tuple[Step, ...] = attrs.field(default=(), repr=False)
    _standard_errors: Mapping[Basis, float] = attrs.field(factory=dict, repr=False)

    def to_dict(self, is_change: bool) -> dict[str, Any]:
        """Return the program as JSON gives it."""
        change = {"status": self.status, "settings": [setting.to_dict() for setting in self.settings]}
        budget = self.spec.budget or Budget()
        return {
            **{key: getattr(self, key) for key in ("id", "name", "agency", "sector", "in_totals")},
            **(change if is_change else {}),
            "anchored": bool(self.spec.anchor or budget.has_published_rates),
            "category": budget.category or "discretionary",
            "recorded_at": budget.recorded_at,
            "is_outstanding": self.is_outstanding,
            "cancelled": self.cancelled,
            "cohorts": [cohort.to_dict(is_change) for cohort in self.cohorts],
            **{basis: getattr(self, basis).to_dict() for basis in BASES},
            "outside": [attrs.asdict(span) for span in self.outside],
            "warnings": list(self.warnings),
            "messages": message_dicts(self.warnings),
        }


Signed = list[tuple[int, int, GroupCost]]
"""Costs that are added up, each with its year and its sign."""


@attrs.define
class _Costs:
    """The cost of each group that one program's plan holds, worked out once."""

    valuer: Valuer
    static: bool
    found: dict[Group, GroupCost] = attrs.field(factory=dict)

    def of(self, groups: Iterable[Group], year: int) -> list[GroupCost]:
        for group in groups:
            if group not in self.found:
                self.found[group] = cost_of(group, year, self.valuer, static=self.static)
        return [self.found[group] for group in groups]

    def change(self, old: Mapping[int, Cohort], new: Mapping[int, Cohort]) -> Signed:
        signed: Signed = []
        for year in (year for year in old if old[year] is not new[year] and not old[year].is_like(new[year])):
            for cohort, sign in ((new[year], 1), (old[year], -1)):
                if not cohort.is_like(Cohort()):
                    signed += [(year, sign, cost) for cost in self.of(cohort.groups, year)]
                    signed += [(year, -sign, cost) for cost in self.of(cohort.replaces, year)]
        return signed


def score_program(plan: Plan, valuer: Valuer, *, window: range, static: bool, set_keys: Sequence[str]) -> ProgramScore:
    """Value the cohorts of a plan, and subtract the base's cost from the reform's."""
    old, new = (plan.stages[0], plan.stages[-1]) if plan.stages else ({}, {})
    base, reform = (_first_result(*sides, valuer) for sides in ((old, new), (new, old)))
    costs = _Costs(valuer, static)
    change = costs.change(old, new)
    cohorts = tuple(_cohort_score(year, old[year], new[year], costs) for year in old)
    amounts = _amounts(change, plan)
    steps = tuple(_step(before, after, costs, plan) for before, after in itertools.pairwise(plan.stages))
    settings = _settings(plan, steps)
    spec = next(spec for spec in (plan.reform, plan.base) if spec)
    status = "changed" if settings or change else "unchanged"
    if plan.base is None or plan.reform is None:
        status = "removed" if plan.base else "added"
    side = new if reform else old
    warnings = [w for year in side for cost in costs.of(side[year].groups, year) for w in cost.valuation.warnings]
    if base and reform:
        written = attrs.evolve(reform, spec=attrs.evolve(reform.spec, files=spec.files))
        own = [*anchor_warnings(base, written, set_keys), *_moved_steps(base, reform)]
        own += other_base_warnings(plan.base or spec, spec)
        warnings = list(with_successors([*own, *warnings], spec, set_alone=True))
    return ProgramScore(
        id=plan.id,
        name=spec.program.name,
        agency=spec.program.agency,
        sector=spec.program.sector,
        in_totals=plan.in_totals,
        status=status,
        cohorts=cohorts,
        fcra=amounts.by_year("fcra", window),
        fair_value=amounts.by_year("fair_value", window),
        outside=amounts.outside(window),
        settings=settings,
        warnings=_once_each(warnings, plan.id),
        spec=spec,
        base=base,
        reform=reform,
        amounts=amounts,
        at_first_rates=_amounts(_at_first_rates(change), plan),
        is_outstanding=plan.is_outstanding,
        cancelled=_cancelled(change),
        steps=steps,
        standard_errors=_standard_errors(change, [result for result in (base, reform) if result]),
    )


def change_in_cost(plan: Plan, valuer: Valuer, *, window: range, static: bool) -> Span:
    """Return only a plan's totals over the window, for work that scores it many times."""
    old = {year: plan.stages[0][year] for year in plan.years if year <= window[-1]}
    signed = _Costs(valuer, static).change(old, plan.stages[-1]) if old else []
    return _amounts(signed, plan).span(window)


def _distinctive(cohort: Cohort, other: Cohort) -> Group:
    """Return the first group whose terms the other cohort lacks, or else the first group."""
    shared = {group.version.key for group in other.groups}
    return next((group for group in cohort.groups if group.version.key not in shared), cohort.groups[0])


def _first_result(side: Mapping[int, Cohort], other: Mapping[int, Cohort], valuer: Valuer) -> Result | None:
    year = next((year for year, cohort in side.items() if cohort.groups), None)
    if year is None:
        return None
    return valuer.value(_distinctive(side[year], other[year]).version, year, whole=True).result


def _amounts(signed: Signed, plan: Plan) -> Amounts:
    tally = Tally()
    for year, sign, cost in signed:
        budget = cost.group.version.spec.budget or Budget()
        disbursed = (1.0,) if plan.is_outstanding else cost.valuation.disbursed
        for basis in BASES:
            tally.add(basis, year, sign * cost.volume * cost.rates[basis], disbursed)
            tally.add(BEFORE_RESPONSES[basis], year, sign * cost.static_volume * cost.static_rates[basis], disbursed)
        recorded = sign * cost.volume * cost.rates[budget.recorded_basis]
        tally.add(budget.category or "discretionary", year, recorded, disbursed)
    return tally.amounts(_FLOATING_POINT * max((cost.static_volume for *_, cost in signed), default=0))


def _cancelled(signed: Signed) -> float:
    return math.fsum(sign * cost.volume * cost.valuation.cancelled for _, sign, cost in signed)


def _step(old: Mapping[int, Cohort], new: Mapping[int, Cohort], costs: _Costs, plan: Plan) -> Step:
    if not (signed := costs.change(old, new)):
        return Step()
    years = tuple(dict.fromkeys(year for year, *_ in signed))
    settings: dict[str, Setting] = {}
    spec, seen = None, set()
    for year in (year for year in years if new[year].groups):
        after = _distinctive(new[year], old[year]).version
        spec = spec or after.spec
        before = old[year].groups[0].version if old[year].groups else after
        if (before.key, after.key) not in seen:
            seen.add((before.key, after.key))
            for setting in changed_settings(before.spec, after.spec):
                if not setting.key.startswith((*VOLUME_KEYS, COHORT, START)):  # the timeline has those, not the terms
                    settings.setdefault(setting.key, setting)
    return Step(_amounts(signed, plan), years, tuple(settings.values()), spec, _cancelled(signed))


def _settings(plan: Plan, steps: Sequence[Step]) -> tuple[Setting, ...]:
    """Return what differs between the two specs' tables, and then what only their dated changes alter."""
    settings: dict[str, Setting] = {}
    for setting in (setting for step in steps for setting in step.settings):
        settings[setting.key] = attrs.evolve(settings.get(setting.key, setting), after=setting.after)
    if plan.base and plan.reform and plan.base != plan.reform:
        in_tables = {setting.key: setting for setting in changed_settings(plan.base, plan.reform)}
        settings = in_tables | {key: setting for key, setting in settings.items() if key not in in_tables}
    return tuple(settings.values())


def _cohort_score(year: int, old: Cohort, new: Cohort, costs: _Costs) -> CohortScore:
    figures: list[Any] = []
    for cohort in (new, old):
        groups = costs.of(cohort.groups, year)
        figures += pooled([(cost.volume, cost.rates["fcra"], cost.rates["fair_value"]) for cost in groups])
    return CohortScore(year, *figures)


def pooled(parts: Sequence[tuple[float, float | None, float | None]]) -> tuple[float, float | None, float | None]:
    """Return the total volume of some loans, and their subsidy rates on both bases weighted by volume."""
    made = [(volume, fcra or 0.0, fair_value or 0.0) for volume, fcra, fair_value in parts if volume]
    if len(made) < 2:
        return made[0] if made else (0.0, None, None)
    total = math.fsum(part[0] for part in made)
    fcra, fair_value = (math.fsum(part[0] * part[index] for part in made) / total for index in (1, 2))
    return total, fcra, fair_value


def _at_first_rates(signed: Signed) -> Signed:
    first: dict[str, GroupCost] = {}
    held = ((year, sign, cost, first.setdefault(cost.group.version.key, cost)) for year, sign, cost in signed)
    return [(year, sign, attrs.evolve(cost, rates=earliest.rates)) for year, sign, cost, earliest in held]


def _standard_errors(signed: Signed, results: Sequence[Result]) -> dict[Basis, float]:
    """Every cohort of both sides is simulated on the same draws, so their costs are added path by path."""
    errors = {}
    for basis in BASES:
        by_count: dict[int, list[np.ndarray]] = {}
        for _, sign, cost in signed:
            for weight, valuation in cost.simulated[basis]:
                paths = valuation.by_path[basis]
                by_count.setdefault(len(paths), []).append(sign * weight * cost.volume * paths)
        flows = [getattr(result, basis).flows for result in results]
        parts = (standard_error(np.sum(terms, axis=0), *flows) for count, terms in by_count.items() if count > 1)
        errors[basis] = math.hypot(*filter(None, parts))
    return errors


def _moved_steps(base: Result, reform: Result) -> Iterator[Message]:
    for key in inferred_settings(type(reform.spec.valuation)):
        was, now = (side.fair_value.details.get(key) for side in (base, reform))
        if was and now and was != now and getattr(reform.spec.valuation, key) is None:
            text = (
                f'The reform moves the inferred {key} from "{was}" to "{now}", and with it the fair value by a step. '
                f'Give valuation.{key} = "{was}" to hold it.'
            )
            yield Message(text, MOVED_A_STEP, summary=_STEPPED, dollars=base.spec.program.volume)


def _once_each(warnings: Iterable[str], id: str) -> tuple[str, ...]:
    """Later cohorts repeat a warning with other figures in it."""
    found: dict[object, str] = {}
    for warning in warnings:
        found.setdefault(kind_of(warning), as_message(warning, program=id))
    return tuple(found.values())
