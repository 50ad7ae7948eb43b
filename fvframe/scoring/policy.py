"""A policy: one side of a score. It is a target's programs, with the sections of any bill applied in order."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from fvframe.basics import limits
from fvframe.basics.bundled import BUNDLED
from fvframe.basics.errors import Fault, InputError, UsageError
from fvframe.basics.messages import as_message, warn_of
from fvframe.product.fiscal_years import fiscal_year
from fvframe.registry.plugins import Plugins
from fvframe.running.catalog import Catalog, Named, passed_over, read_catalog
from fvframe.scoring.bill import Bill, bill_in
from fvframe.scoring.changes import Change, section_change
from fvframe.scoring.timeline import Timeline
from fvframe.scoring.valuing import Cache
from fvframe.specs import targets
from fvframe.specs.changes import Draft
from fvframe.specs.layers import data_layers
from fvframe.specs.relative import leading_pluses
from fvframe.specs.sections import Section
from fvframe.specs.selection import matches, selects_none
from fvframe.specs.spec import Spec, build, load, with_layers

Scorable = Named | Mapping[str, Any]
"""A target, a loaded spec, or a dictionary that is laid out like a bill or a spec."""

_ALREADY_MADE = (
    "These loans are already made, so they have no lending to end, resize or sunset. A change to them is made "
    "once: give a temporary one its length in years, as cash_flows.pause_years does."
)


@attrs.define
class Policy:
    """The programs of a baseline, and the timelines of those that a bill touches."""

    catalog: Catalog
    plugins: Plugins
    bill: Bill | None = None
    stages: list[dict[str, Timeline]] = attrs.field(factory=lambda: [{}])
    """Before the bill and then after each section, the timelines that differ from the catalog's, by id."""
    named: set[str] = attrs.field(factory=set)
    """The programs that a section names by their whole id. They count even if they are not in totals."""
    notes: list[str] = attrs.field(factory=list)
    files: list[Path] = attrs.field(factory=list)
    """The bills that it was read from."""

    @property
    def added(self) -> dict[str, Spec]:
        """Return the programs that bills add, by id."""
        return {id: timeline.spec for id, timeline in self.stages[-1].items() if timeline.opening}

    @property
    def first_year(self) -> int | None:
        """Return the baseline's first cohort."""
        return min((spec.program.cohort for spec in self.catalog.specs), default=None)

    def enact(self, bill: Bill) -> "Policy":
        """Return the policy with a bill's sections applied in order."""
        if self.catalog.errors and not self.catalog.specs:
            raise InputError(self.catalog.errors)
        files = [*self.files, bill.path] if bill.path else self.files
        policy = Policy(self.catalog, self.plugins, bill, [dict(self.stages[-1])], {*self.named}, [], files)
        for index, section in enumerate(bill.sections):
            changed = policy._add(bill, index) if section.add else policy._amend(bill, index)
            policy.stages.append(policy.stages[-1] | changed)
        return policy

    def _amend(self, bill: Bill, index: int) -> dict[str, Timeline]:
        section = bill.sections[index]
        with bill.blaming(index, "programs"):
            selected, named = self._select(section)
        with bill.blaming(index, "set"):
            change = section_change(section)
        self._warn_of_pluses(change)
        self.named |= named
        amended: dict[str, Timeline] = {}
        taken: dict[str, list[bool]] = {}
        for id, timeline in selected.items():
            if timeline.is_outstanding and (section.ends or section.through or _changes_only_volume(change)):
                if id in named:
                    with bill.blaming(index, program=id):
                        raise InputError(_ALREADY_MADE)
                continue
            with bill.blaming(index, "set", id):
                own = change if id in named else self._as_taken(change, timeline, taken)
                if own:
                    amended[id] = _checked(timeline.amended(own))
        if refused := [key for key, by_program in taken.items() if not any(by_program)]:
            self._explain_refusal(bill, index, change, selected, refused)
        partly = (passed_over(key, by_program) for key, by_program in taken.items() if not all(by_program))
        self.notes += [as_message(note, text=f"{section.title}: {note}") for note in partly]
        return amended

    def _select(self, section: Section) -> tuple[dict[str, Timeline], set[str]]:
        """A pattern passes over the programs that would count twice, unless it matches no others."""
        specs = {spec.id: spec for spec in self.catalog.specs} | self.added
        selected: dict[str, Timeline] = {}
        named, faults = set(), []
        for pattern in section.programs or ("*",):
            bare = self._within_baseline(pattern)
            forms = (pattern, bare, f"{bare.rstrip('/')}/*")
            found = next(filter(None, ([id for id in specs if matches(id, form)] for form in forms)), [])
            if not found and not any(matches(id, bare) for id in self.catalog.failed):
                message = selects_none(bare, list(specs), len(specs), _named_like(bare, specs))
                faults.append(Fault(message, code="selects-nothing"))
            if len(found) == 1:
                named.add(found[0])
            timelines = {id: self._timeline(specs[id]) for id in found}
            counted = {id: each for id, each in timelines.items() if each.spec.program.in_totals or each.is_outstanding}
            selected |= counted or timelines
        if faults:
            raise InputError(faults)
        return selected, named

    def _within_baseline(self, pattern: str) -> str:
        """An id may be written as `fvframe list` shows it, with the baseline's own name in front."""
        first, _, rest = pattern.partition("/")
        is_own_name = any(about.folder.name == targets.newest(first) for about in self.catalog.abouts)
        return rest if rest and is_own_name else pattern

    def _timeline(self, spec: Spec) -> Timeline:
        if spec.id not in self.stages[-1]:
            timeline = Timeline.of(spec, self.plugins)
            for stage in self.stages:
                stage[spec.id] = timeline
        return self.stages[-1][spec.id]

    def _as_taken(self, change: Change, timeline: Timeline, taken: dict[str, list[bool]]) -> Change | None:
        """Among several programs, a setting goes to those that can have it. None if this one takes nothing."""
        below = attrs.evolve(timeline.state_in(change.years[0]).draft(), taken={})
        draft = with_layers(below, [attrs.evolve(change.terms, is_shared=True)], self.plugins, required=())
        for key, is_taken in draft.taken.items():
            taken.setdefault(key, []).append(is_taken)
        if draft.faults:
            return change  # reported when its timeline is checked
        own = attrs.evolve(change, terms=attrs.evolve(draft.layer, is_shared=False))
        return own if own.changes_terms or own.volume.changes_volume else None

    def _explain_refusal(
        self, bill: Bill, index: int, change: Change, selected: Mapping[str, Timeline], refused: list[str]
    ) -> None:
        """No selected program takes these changes. The largest one says why."""
        id, timeline = max(selected.items(), key=lambda item: item[1].spec.program.volume)
        with bill.blaming(index, "set", id):
            below = timeline.state_in(change.years[0]).draft()
            build(
                with_layers(below, [attrs.evolve(change.terms, is_shared=True)], self.plugins, refused),
                id,
                self.plugins,
            )
            raise InputError("None of the section's programs takes this change. Remove it.", key=refused[0])

    def _warn_of_pluses(self, change: Change) -> None:
        for warning in leading_pluses(change.terms.data):
            warn_of(warning)
            self.notes.append(warning)

    def _add(self, bill: Bill, index: int) -> dict[str, Timeline]:
        section = bill.sections[index]
        with bill.blaming(index, "add"):
            spec = self._new_spec(bill, section)
        start = section.start or max(spec.program.cohort, self.first_year or 0)
        timeline = attrs.evolve(
            Timeline.of(spec, self.plugins, is_new=True),
            first_year=fiscal_year(start),
            opening=attrs.evolve(section, start=start),
        )
        with bill.blaming(index, "set"):
            change = section_change(Section(settings=section.settings, folder=section.folder))
            self._warn_of_pluses(change)
            self.named.add(spec.id)
            return {spec.id: _checked(timeline.amended(change))}

    def _new_spec(self, bill: Bill, section: Section) -> Spec:
        if isinstance(section.add, str):
            try:
                spec = load(bill.target(section.add), plugins=self.plugins)
            except UsageError as error:
                raise InputError(_without_files(error)) from None
            id = spec.id.rpartition("/")[2]
        else:
            layers = data_layers(self._with_defaults(section), bill.path)
            try:
                spec = build(with_layers(Draft(), layers, self.plugins), "", self.plugins)
            except InputError as error:
                own = (attrs.evolve(f, file=None) if f.file == str(bill.path) else f for f in error.faults)
                raise InputError(own) from None
            id = re.sub(r"\W+", "-", spec.program.name.lower()).strip("-") or "program"
        ids = {*(spec.id for spec in self.catalog.specs), *self.added}
        unique = next(name for name in (id, *(f"{id}-{n}" for n in range(2, len(ids) + 3))) if name not in ids)
        return attrs.evolve(spec, id=unique)

    def _with_defaults(self, section: Section) -> dict[str, Any]:
        """A program that is written into the bill starts with its section, in the baseline's economy."""
        tables = dict(section.add) if isinstance(section.add, Mapping) else {}
        if "extends" in tables:
            return tables
        economy = next(filter(None, (spec.discount.economy for spec in self.catalog.specs)), None)
        cohort = fiscal_year(section.start) if section.start else self.first_year
        if economy and "discount" not in tables:
            tables["discount"] = {"economy": str(economy)}
            cohort = self.first_year  # the year of that economy's curve
        if cohort and isinstance(tables.get("program"), Mapping):
            tables["program"] = {"cohort": cohort, **tables["program"]}
        return tables


def _named_like(text: str, specs: Mapping[str, Spec]) -> list[str]:
    """Return the ids of the programs whose name or id has every word of the text, the largest first."""

    def words(name: str) -> set[str]:
        return set(re.findall(r"[^\W_]+", name.lower()))

    found = [id for id, spec in specs.items() if words(text) and words(text) <= words(f"{id} {spec.program.name}")]
    return sorted(found, key=lambda id: -specs[id].program.volume)


def _changes_only_volume(change: Change) -> bool:
    return change.volume.changes_volume and not change.changes_terms


def _checked(timeline: Timeline) -> Timeline:
    """Work out each version that the newest change makes, so that any fault is laid at its section."""
    try:
        timeline.check()
    except InputError as error:
        own = {str(file) for file in timeline.spec.files} | {timeline.spec.id}
        raise InputError(attrs.evolve(f, file=None) if f.file in own else f for f in error.faults) from None
    return timeline


def read_policy(
    target: Scorable | Bill,
    plugins: Plugins,
    *,
    overrides: Mapping[str, Any] | None = None,
    baseline: Scorable = targets.CURRENT_LAW,
    cache: Cache | None = None,
    depth: int = 0,
) -> Policy:
    """Read one side of a score. `baseline` is for a bill that names none, and `overrides` are a bill's last section."""
    if isinstance(target, Bill):
        bill = target
    elif found := bill_in(target):
        bill = found
    else:
        return Policy(_catalog(target, overrides or {}, plugins, cache), plugins)
    if depth > limits.EXTENDS:
        raise InputError("The bills are each other's baselines. Remove one link.", key="bill.baseline", file=bill.path)
    if overrides:
        last = Section(title="--set", settings=overrides, folder=Path.cwd())
        bill = attrs.evolve(bill, sections=(*bill.sections, last))
    try:
        below = bill.target(bill.heading.baseline) if bill.heading.baseline else baseline
        return read_policy(below, plugins, cache=cache, depth=depth + 1).enact(bill)
    except UsageError as error:
        raise InputError(_without_files(error), key="bill.baseline", file=bill.path) from None


def _without_files(error: UsageError) -> list[Fault]:
    """A target that is not there is a fault of the bill that names it."""
    return [Fault(f'"{fault.file}": {fault.message}', code=fault.code) for fault in error.faults]


def _catalog(target: Scorable, overrides: Mapping[str, Any], plugins: Plugins, cache: Cache | None) -> Catalog:
    """Only a bundled catalog is kept in the cache, since a user's files may change."""
    key = ("catalog", target) if isinstance(target, str) and not overrides else None
    if cache is not None and key in cache:
        kept: Catalog = cache[key]
        return kept
    named = load(target, plugins=plugins) if isinstance(target, Mapping) else target
    catalog = read_catalog((named,), overrides, plugins)
    if cache is not None and key and all(file.is_relative_to(BUNDLED) for s in catalog.specs for file in s.files):
        cache[key] = catalog
    return catalog
