"""A program under one policy: for each fiscal year, that cohort's terms and volume.

A timeline is worked out from one side's own spec and sections. It does not depend on the other side or the window.
"""

import functools
import itertools
from collections.abc import Callable, Iterator, Sequence

import attrs

from fvframe.basics import limits
from fvframe.basics.errors import InputError, UsageError
from fvframe.product.budget import Budget
from fvframe.product.model import model_members
from fvframe.registry.plugins import Plugins
from fvframe.running import engine
from fvframe.scoring.changes import START, Change, reach_of, reform_changes
from fvframe.scoring.cohorts import Cohort, Group, Version
from fvframe.scoring.volumes import GROWTH, LISTED, Volumes, original_volumes
from fvframe.specs.changes import Draft
from fvframe.specs.layers import Layer
from fvframe.specs.sections import Section
from fvframe.specs.spec import Spec, draft_of, with_layers, without_history

LAST_COHORT = "budget.last_cohort"


def is_outstanding(spec: Spec) -> bool:
    """Say whether a spec is of loans already made, as opposed to a program that makes or buys some each year."""
    return model_members(spec.cash_flows).is_outstanding and not (spec.budget or Budget()).has_later_cohorts


@attrs.frozen
class Horizon:
    """How far a score looks, and what it assumes where a spec says nothing."""

    last_year: int
    growth: float = 0.0
    last_cohort: int | None = None
    is_carried: bool = False
    """Whether a program that states no last cohort goes on lending."""


class State:
    """The program with some of its changes in force. Each state remembers those that follow it."""

    def __init__(self, version: Callable[[], Version], draft: Callable[[], Draft], plugins: Plugins):
        # Most states are only a step on the way to another, so both are worked out when they are first asked for.
        self.version, self.draft = functools.cache(version), functools.cache(draft)
        self.parent: tuple[State, Change] | None = None
        self._original: State | None = None
        self._plugins = plugins
        self._changed: dict[Change, State] = {}
        self._aged: dict[tuple[int, int], State | None] = {}
        self._volumes: dict[tuple[range, float], Volumes] = {}

    @classmethod
    def of(cls, version: Version, plugins: Plugins) -> "State":
        """Return the state of a program that has no changes yet."""

        def draft() -> Draft:
            tables = draft_of(attrs.evolve(version.spec, history=()), plugins)
            return with_layers(tables, [Layer({}, removed=(LISTED, GROWTH, START))], plugins)

        return cls(lambda: version, draft, plugins)

    def changed_by(self, change: Change) -> "State":
        """Return the state with one more change in force."""
        if change not in self._changed:
            self._changed[change] = self._with_terms(change)
            self._changed[change].parent, self._changed[change]._original = (self, change), self._first()
        return self._changed[change]

    def _with_terms(self, change: Change) -> "State":
        if not change.changes_terms:
            return State(self.version, self.draft, self._plugins)

        def version() -> Version:
            first = self._first().version().spec
            spec = attrs.evolve(without_history(state.draft(), self._plugins), id=first.id, files=first.files)
            law = state._own_law()
            return Version(spec, state._curve_year(), None if law is state else law.version())

        def draft() -> Draft:
            return with_layers(self.draft(), [change.terms_of(self._first().version().spec)], self._plugins)

        state = State(version, draft, self._plugins)
        return state

    def lineage(self) -> "Iterator[tuple[State, Change]]":
        """Yield each change that is in force, from the last, with the state that it made."""
        state = self
        while state.parent:
            yield state, state.parent[1]
            state = state.parent[0]

    def _first(self) -> "State":
        return self._original or self

    def _curve_year(self) -> int:
        brought = (change.curve_year for _, change in self.lineage() if change.curve_year)
        return next(brought, self._first().version().curve_year)

    def _own_law(self) -> "State":
        """A change that gives published rates is the law that they were published for."""
        for state, change in self.lineage():
            if change.is_own_law or any(map(change.terms.gives, ("budget.fcra_rates", "budget.fair_value_rates"))):
                return state
        return self._first()

    def volumes(self, years: range, growth: float) -> Volumes:
        """Return the volume of each year, if the whole cohort had these changes."""
        if (years, growth) not in self._volumes:
            if self.parent:
                parent, change = self.parent
                volumes = change.volume.of(parent.volumes(years, growth), change.years)
            else:
                volumes = original_volumes(self.version().spec, years, growth)
            self._volumes[years, growth] = volumes
        return self._volumes[years, growth]

    def aged(self, year: int, later: int) -> "State | None":
        """Return outstanding loans as they will be in a later year, or None if they are repaid by then."""
        if (year, later) not in self._aged:
            self._aged[year, later] = self if year == later else self._after(year, later - year)
        return self._aged[year, later]

    def _after(self, year: int, years: int) -> "State | None":
        version = self.version()
        today = version.spec_in(year)
        context = engine.context_of(today, engine.Draws(), lambda _: None)
        with engine.FaultScope(today, "cash_flows", f'The model "{today.model}"'):
            try:
                model, left = model_members(today.cash_flows).after(years, context)
            except NotImplementedError:
                return self
        if left * today.program.volume < 1:
            return None
        program = attrs.evolve(version.spec.program, volume=left * today.program.volume)
        spec = attrs.evolve(version.spec, program=program, cash_flows=model)
        return State.of(Version(spec, version.curve_year), self._plugins)


Mix = list[tuple[float, State]]
"""The shares of a cohort, each with the changes that reach it."""


@attrs.frozen(eq=False, kw_only=True)
class Timeline:
    """A program's original terms, and the dated changes to them in order."""

    spec: Spec
    """With its tables as `run` values them."""
    original: State
    changes: tuple[Change, ...]
    first_year: int
    opening: Section | None = None
    """For a program that a bill adds, the section that says when it lends."""

    @classmethod
    def of(cls, spec: Spec, plugins: Plugins, *, is_new: bool = False) -> "Timeline":
        """Return a spec's timeline. A program that `is_new` starts with its own cohort, whatever it extends."""
        original, changes = spec, ()
        if spec._history:
            steps = draft_of(spec, plugins).steps()
            changes = tuple(reform_changes(steps))  # type: ignore[assignment]
            original = attrs.evolve(without_history(steps[0], plugins), id=spec.id, files=spec.files)
        cohort = spec.program.cohort if is_new else original.program.cohort
        first = State.of(Version(original, cohort), plugins)
        return cls(spec=spec, original=first, changes=changes, first_year=min(cohort, spec.program.cohort))

    def amended(self, change: Change) -> "Timeline":
        """Return the timeline with one more change. One that has no start starts with the spec's own cohort."""
        if change.section.start is None and self.spec.program.cohort > self.first_year and not self.opening:
            change = attrs.evolve(change, section=attrs.evolve(change.section, start=self.spec.program.cohort))
        return attrs.evolve(self, changes=(*self.changes, change))

    @property
    def original_spec(self) -> Spec:
        """Return the program before any dated change."""
        return self.original.version().spec

    @property
    def _budget(self) -> Budget:
        return self.original_spec.budget or Budget()

    @property
    def is_outstanding(self) -> bool:
        """Say whether its loans are already made."""
        return is_outstanding(self.original_spec)

    @property
    def goes_on(self) -> bool:
        """Say whether its own spec takes for granted that it lends in every year that no last cohort rules out."""
        growth = [self._budget.volume_growth, *(change.volume.growth for change in self.changes)]
        grows_without_end = any(rate is not None for rate in growth) and not self.last_cohorts()
        return bool(self.opening or self.spec.program.identity or grows_without_end)

    @property
    def starts_later(self) -> bool:
        """Say whether a change is dated in a way that takes for granted that the program lends in later years."""
        sections = [change.section for change in self.changes]
        years = [change.years[0] for change in self.changes]
        years += [max(section.share) for section in sections if isinstance(section.share, dict)]
        has_an_end = any(section.through or section.ends for section in sections)
        return bool(self._budget.start) or has_an_end or any(year > self.first_year for year in years)

    @property
    def has_sunset(self) -> bool:
        """Say whether the section that adds the program also ends it."""
        return bool(self.opening and self.opening.through)

    @property
    def original_last_cohort(self) -> int | None:
        """Return the last cohort before any dated change, if one is stated."""
        return self._budget.last_cohort

    def state_in(self, year: int) -> State:
        """Return the state of the loans of a year that all of that year's changes reach."""
        state, year = self.original, max(year, self.first_year)
        for change in self.changes:
            if year in change.years:
                state = state.changed_by(change)
        return state

    def check(self) -> None:
        """Work out the terms of each year in which a change starts or stops, and raise any fault in them."""
        for year in sorted({year for change in self.changes for year in change.turning_years}):
            year = max(year, self.first_year)
            if self.is_outstanding:
                self._outstanding(year)
                continue
            for _, state in self.mix(year):
                state.version()
        self._check_listed_years()

    def _check_listed_years(self) -> None:
        """A volume that the newest change lists for a year after the last cohort would be lost in silence."""
        for year, volume in self.changes[-1].volume.listed.items() if self.changes else ():
            last = (self.state_in(year).version().spec.budget or Budget()).last_cohort
            if volume and last and year > last:
                message = f"The program's last cohort is {last}. To lend in {year}, also set a later {LAST_COHORT}."
                raise InputError(message, key=f"{LISTED}.{year}", code="after-last-cohort")

    def last_cohorts(self) -> list[int]:
        """Return each last cohort that the spec or a change states."""
        states, state = [self.original], self.original
        for change in self.changes:
            state = state.changed_by(change)
            if change.terms.gives(LAST_COHORT):
                states.append(state)
        budgets = (state.version().spec.budget for state in states)
        return [budget.last_cohort for budget in budgets if budget and budget.last_cohort]

    def last_listed_year(self) -> int:
        """Return the last year that has a volume of its own."""
        listed = [year for change in self.changes for year in change.volume.listed]
        return max([self.first_year, *self._budget.listed, *listed])

    def cohort(self, year: int, horizon: Horizon) -> Cohort:
        """Return the loans of one fiscal year."""
        if year < self.first_year:
            return Cohort()
        if self.is_outstanding:
            return self._outstanding(year)
        years = range(min(self.first_year, self.original_spec.program.cohort), horizon.last_year + 1)
        groups = []
        for share, state in self.mix(year):
            volume = state.volumes(years, horizon.growth).by_year[year]
            if not volume or not self._lends(state, year, horizon):
                continue
            if volume > limits.DOLLARS:
                message = f"By {year} the volume is over the limit of ${limits.DOLLARS:,.0f}. Lower its growth."
                raise UsageError(message, file=self.spec.id)
            groups.append(Group(state.version(), share * volume))
        return Cohort(tuple(groups))

    def _lends(self, state: State, year: int, horizon: Horizon) -> bool:
        if last := (state.version().spec.budget or Budget()).last_cohort or horizon.last_cohort:
            return year <= last
        return horizon.is_carried or year <= self.last_listed_year()

    def mix(self, year: int) -> Mix:
        """Split a year's commitments: first at the dates on which changes start or stop, then by their shares."""
        quarters = (self.spec.budget or Budget()).lending_by_quarter
        changes = [change for change in self.changes if year in change.years]
        sections = [change.section for change in changes] + ([self.opening] if self.opening else [])
        reaches = [reach_of(section, quarters) for section in sections]
        cuts = sorted({year, year + 1, *(at for reach in reaches for at in reach if year < at < year + 1)})
        mix: Mix = []
        for begins, ends in itertools.pairwise(cuts):
            is_reached = [start <= begins < stop for start, stop in reaches]
            share = ends - begins
            if self.opening:
                share *= self.opening.share_in(year) if is_reached[-1] else 0.0
            if share:
                mix += self._split([(share, self.original)], list(itertools.compress(changes, is_reached)), year)
        return self._within_limit(mix, year)

    def _split(self, mix: Mix, changes: Sequence[Change], year: int) -> Mix:
        """Two changes' shares overlap at random."""
        for change in changes:
            reached = change.section.share_in(year)
            changed = [(share * reached, state.changed_by(change)) for share, state in mix if reached]
            mix = self._within_limit(changed + [(share * (1 - reached), s) for share, s in mix if reached < 1], year)
        return mix

    def _within_limit(self, mix: Mix, year: int) -> Mix:
        if len(mix) > limits.GROUPS:
            message = (
                f"Shares and dates split the cohort of {year} into more than the limit of {limits.GROUPS} groups. "
                "Join the sections that reach the same borrowers."
            )
            raise InputError(message, file=self.spec.id, code="too-many-groups")
        return mix

    def _outstanding(self, year: int) -> Cohort:
        """Each year's changes are made to the loans as the earlier ones and the passing of time have left them."""
        mix: Mix = [(1.0, self.original)]
        before: Mix = []
        today = self.first_year
        starts = {change: max(change.years[0], today) for change in self.changes}
        for when in sorted({today, year, *(start for start in starts.values() if start < year)}):
            mix = [(share, aged) for share, state in mix if (aged := state.aged(today, when))]
            before, today = mix if when > self.first_year else [], when
            mix = self._split(mix, [change for change, start in starts.items() if start == when], when)
        groups = (
            tuple(Group(state.version(), share * state.version().spec.program.volume) for share, state in each)
            for each in (mix, before)
        )
        return Cohort(*groups)
