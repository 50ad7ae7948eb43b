"""One program's part of a score: its budget authority and outlays by year, or the change in them."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import attrs

from fvframe.analysis.anchor_warnings import anchor_warnings
from fvframe.analysis.pairing import Setting, changed_settings, other_base_warnings
from fvframe.analysis.score_cohorts import Cohorts, value_cohorts
from fvframe.analysis.score_plan import Plan
from fvframe.basics.messages import Message, message_dicts
from fvframe.basics.settings import inferred_settings
from fvframe.product.bases import BASES, Basis
from fvframe.running.engine import Draws
from fvframe.running.results import Result
from fvframe.running.steps import MOVED_A_STEP
from fvframe.running.successors import with_successors
from fvframe.specs.spec import Spec

_FLOATING_POINT = 1e-12  # of volume
_STEPPED = (
    "The reform moves an inferred setting, and with it the fair value by a step. Give it in [valuation] to hold it."
)


@attrs.frozen
class ByYear:
    """Dollars on one basis, for each year of the window."""

    budget_authority: tuple[float, ...]
    outlays: tuple[float, ...]


@attrs.frozen
class Sum:
    """Dollars on one basis, over several years."""

    budget_authority: float
    outlays: float


@attrs.frozen
class Span:
    """Totals from the fiscal year `first` to `last`."""

    first: int
    last: int
    fcra: Sum
    fair_value: Sum


@attrs.frozen
class Amounts:
    """Dollars by fiscal year, inside the window or not."""

    budget_authority: Mapping[Basis, Mapping[int, float]]
    outlays: Mapping[Basis, Mapping[int, float]]

    def by_year(self, basis: Basis, years: Sequence[int]) -> ByYear:
        lines = (self.budget_authority[basis], self.outlays[basis])
        return ByYear(*(tuple(line.get(year, 0.0) for year in years) for line in lines))

    def span(self, years: Sequence[int]) -> Span:
        sides = (self.by_year(basis, years) for basis in BASES)
        return Span(years[0], years[-1], *(Sum(math.fsum(s.budget_authority), math.fsum(s.outlays)) for s in sides))

    def outside(self, window: Sequence[int]) -> tuple[Span, ...]:
        """What falls before the window, and after it, where anything does."""
        lines = (*self.budget_authority.values(), *self.outlays.values())
        years = sorted({year for line in lines for year, dollars in line.items() if dollars})
        parts = ([year for year in years if year < window[0]], [year for year in years if year > window[-1]])
        return tuple(self.span(part) for part in parts if part)


def add_amounts(parts: Sequence[Amounts]) -> Amounts:
    return Amounts(
        {basis: _add(part.budget_authority[basis] for part in parts) for basis in BASES},
        {basis: _add(part.outlays[basis] for part in parts) for basis in BASES},
    )


def _add(lines: Iterable[Mapping[int, float]]) -> dict[int, float]:
    terms: dict[int, list[float]] = {}
    for line in lines:
        for year, dollars in line.items():
            terms.setdefault(year, []).append(dollars)
    return {year: math.fsum(terms[year]) for year in sorted(terms)}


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
        return {key: value for key, value in attrs.asdict(self).items() if is_change or not key.startswith("base_")}


@attrs.frozen(kw_only=True)
class ProgramScore:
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
    """Each side's first scored cohort, at the spec's own volume. None for a side that was not valued."""
    amounts: Amounts = attrs.field(repr=False)
    at_first_rates: Amounts = attrs.field(repr=False)
    """What the amounts would be if every cohort had the subsidy rates of the first."""

    def to_dict(self, is_change: bool) -> dict[str, Any]:
        change = {"status": self.status, "settings": [setting.to_dict() for setting in self.settings]}
        return {
            **{key: getattr(self, key) for key in ("id", "name", "agency", "sector", "in_totals")},
            **(change if is_change else {}),
            "anchored": self.spec.anchor is not None,
            "cohorts": [cohort.to_dict(is_change) for cohort in self.cohorts],
            **{basis: lists_of(getattr(self, basis)) for basis in BASES},
            "outside": [attrs.asdict(span) for span in self.outside],
            "warnings": list(self.warnings),
            "messages": message_dicts(self.warnings),
        }


def lists_of(by_year: ByYear) -> dict[str, list[float]]:
    return {"budget_authority": list(by_year.budget_authority), "outlays": list(by_year.outlays)}


def settings_of(plan: Plan) -> tuple[Setting, ...]:
    before, after = plan.base, plan.reform
    if before is None or after is None or before.spec == after.spec:
        return ()
    return changed_settings(before.spec, after.spec)


def status_of(plan: Plan) -> str:
    if plan.base is None or plan.reform is None:
        return "removed" if plan.base else "added"
    return "changed" if settings_of(plan) else "unchanged"


def score_program(
    plan: Plan, draws: Draws, *, window: range, hold_rates: bool, alone: str | None, set_keys: Sequence[str]
) -> ProgramScore:
    """`alone` is the id of a program that is the whole total, whatever its `in_totals`. It is valued if unchanged."""
    status, is_alone = status_of(plan), plan.id == alone
    base = reform = Cohorts()
    if status != "unchanged" or is_alone:
        base = value_cohorts(plan.base, draws, hold_rates)
        reform = base if status == "unchanged" else value_cohorts(plan.reform, draws, hold_rates)
    counted = (True, True) if is_alone else _counted_sides(plan)
    if any(counted):  # a program that enters or leaves the totals is, to them, added or removed
        base, reform = (side if counts else Cohorts() for side, counts in zip((base, reform), counted, strict=True))
    spec = next(side.spec for side in (plan.reform, plan.base) if side)
    amounts, warnings = _change(base, reform), (reform if reform.first else base).warnings
    if base.first and reform.first:
        # An equal reform shares the base's result, but its own files say what it meant to change.
        after = attrs.evolve(reform.first, spec=spec) if reform is base else reform.first
        doubts = (
            *other_base_warnings(base.first.spec, spec),
            *anchor_warnings(base.first, after, set_keys),
            *_steps(base.first, after),
        )
        warnings = with_successors((*doubts, *warnings), spec, set_alone=True)
    return ProgramScore(
        id=plan.id,
        name=spec.program.name,
        agency=spec.program.agency,
        sector=spec.program.sector,
        in_totals=any(counted),
        status=status,
        cohorts=tuple(_cohort(year, base, reform) for year in sorted({*base.by_year, *reform.by_year})),
        fcra=amounts.by_year("fcra", window),
        fair_value=amounts.by_year("fair_value", window),
        outside=amounts.outside(window),
        settings=settings_of(plan),
        warnings=warnings,
        spec=spec,
        base=base.first,
        reform=reform.first,
        amounts=amounts,
        at_first_rates=_change(_at_first_rates(base), _at_first_rates(reform)),
    )


def _steps(base: Result, reform: Result) -> Iterator[str]:
    for key in inferred_settings(type(reform.spec.valuation)):
        was, now = (side.fair_value.details.get(key) for side in (base, reform))
        if was and now and was != now and getattr(reform.spec.valuation, key) is None:
            text = f'The reform moves the inferred {key} from "{was}" to "{now}", and with it the fair value by a step.'
            yield Message(
                f'{text} Give valuation.{key} = "{was}" to hold it.',
                MOVED_A_STEP,
                summary=_STEPPED,
                dollars=base.spec.program.volume,
            )


def _counted_sides(plan: Plan) -> tuple[bool, bool]:
    """A reform file often keeps itself out of its own folder's totals. It counts if its base does."""
    base, reform = (side is not None and side.spec.program.in_totals for side in (plan.base, plan.reform))
    is_amendment = plan.base and plan.reform and plan.base.spec.id != plan.reform.spec.id
    return base, base if is_amendment else reform


def _change(base: Cohorts, reform: Cohorts) -> Amounts:
    residue = _FLOATING_POINT * max((c.volume for side in (base, reform) for c in side.by_year.values()), default=0)

    def less(new: dict[int, float], old: dict[int, float]) -> dict[int, float]:
        change = {year: new.get(year, 0.0) - old.get(year, 0.0) for year in sorted({*new, *old})}
        return {year: dollars if abs(dollars) > residue else 0.0 for year, dollars in change.items()}

    return Amounts(
        {basis: less(reform.budget_authority(basis), base.budget_authority(basis)) for basis in BASES},
        {basis: less(reform.outlays(basis), base.outlays(basis)) for basis in BASES},
    )


def _at_first_rates(side: Cohorts) -> Cohorts:
    first = next(iter(side.by_year.values()), None)
    return Cohorts({year: attrs.evolve(c, rates=first.rates) for year, c in side.by_year.items()}) if first else side


def _cohort(year: int, base: Cohorts, reform: Cohorts) -> CohortScore:
    figures: list[Any] = []
    for cohort in (reform.by_year.get(year), base.by_year.get(year)):
        figures += (cohort.volume, *cohort.rates.values()) if cohort else (0.0, None, None)
    return CohortScore(year, *figures)
