"""Reads many specs. One that fails is reported, and the rest are still read."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs

from fvframe.basics.bundled import BUNDLED
from fvframe.basics.errors import Fault, InputError, merge_repeats
from fvframe.basics.messages import Message, note, warn_of
from fvframe.registry.plugins import Plugins
from fvframe.running.about import About, read_about
from fvframe.specs import targets
from fvframe.specs.layers import override_layer
from fvframe.specs.relative import leading_pluses
from fvframe.specs.selection import idle_patterns
from fvframe.specs.spec import DraftReader, Spec, build, load, warnings_of
from fvframe.text.report import listed

Named = targets.Target | Spec


@attrs.frozen
class Catalog:
    """The specs that could be read, the faults of the others, and notes on the whole."""

    specs: list[Spec]
    errors: list[Fault]
    notes: list[str]
    abouts: list[About]
    """What each folder says of itself."""
    failed: list[str]
    """The ids of the specs that could not be read."""
    is_folder: bool = False
    """Whether it is a folder as it stands, as opposed to single files or a reform of a folder."""

    @property
    def left_out(self) -> list[dict[str, Any]]:
        """Return the programs of the catalogs' sources that have no spec."""
        return [attrs.asdict(row) for about in self.abouts for row in about.left_out]


@attrs.define
class _Reading:
    reader: DraftReader
    specs: list[Spec] = attrs.field(factory=list)
    errors: list[Fault] = attrs.field(factory=list)
    warnings: list[str] = attrs.field(factory=list)
    taken: dict[str, list[bool]] = attrs.field(factory=dict)
    """For each change, whether each program that it was offered to took it."""
    accepted: set[str] = attrs.field(factory=set)
    """The changes that some sound program took."""
    selected: Counter[Path] = attrs.field(factory=Counter)
    """By reform of a whole catalog, how many programs it selects."""


def read_catalog(named: tuple[Named, ...], overrides: Mapping[str, Any], plugins: Plugins) -> Catalog:
    """Read the specs of these targets, with `--set` laid over each."""
    shared = override_layer(overrides, Path())  # a malformed key is a wrong call, not each program's fault
    named = tuple(each for item in named for each in (item if isinstance(item, list | tuple) else [item]))
    named = named or (BUNDLED / targets.DEFAULT_CATALOG,)
    found = targets.find(item for item in named if not isinstance(item, Spec))
    # A change goes to the programs that can take it. One that none can take is a fault.
    reading = _read_all(found, DraftReader(overrides, plugins, required=()))
    if required := [change for change, taken in reading.taken.items() if not any(taken)]:
        reading = _read_all(found, DraftReader(overrides, plugins, required))
    specs, errors = reading.specs, reading.errors
    if overrides or any(item.reforms for item in found):
        errors = merge_repeats(errors, {re.split("[-+*−]=", change)[0] for change in reading.taken} | {*overrides})
    if errors and reading.taken.keys() - reading.accepted:
        # A change failed wherever it applied. The programs that it passed over would total to a false answer.
        specs, reading.taken = [], {}
    notes = list(dict.fromkeys([*reading.warnings, *leading_pluses(shared.data), *_economy_warnings(specs)]))
    for warning in notes:
        warn_of(warning)
    notes += _selection_notes(reading)
    notes += [passed_over(change, taken) for change, taken in reading.taken.items() if not all(taken)]
    abouts = []
    for folder in filter(None, dict.fromkeys(item.folder for item in found)):
        try:
            abouts.append(read_about(folder))
        except InputError as error:
            errors += error.faults
    if reading.selected:
        abouts = list(map(_without_published_figures, abouts))
    notes += [each for about in abouts for each in about.notes]
    sound = {spec.id for spec in specs}
    for spec in (load(item, set=overrides, plugins=plugins) for item in named if isinstance(item, Spec)):
        is_taken = any(other.id == spec.id for other in specs)
        specs.append(attrs.evolve(spec, id=f"{spec.id}-{len(specs) + 1}") if is_taken else spec)
    failed = [item.id for item in found if item.id not in sound]
    is_folder = any(item.folder and not item.reforms for item in found)
    return Catalog(specs, errors, notes, abouts, failed, is_folder)


def _economy_warnings(specs: list[Spec]) -> Iterator[Message]:
    """A new economy does not move the Treasury rates of a program that gives a curve of its own."""
    key = "discount.economy"
    changes = {spec.id: [each for each in spec._layers[1:] if each.is_shared and each.gives(key)] for spec in specs}
    unreached = [
        spec.id
        for spec in specs
        if any(layer.data.get("discount", {}).keys() == {"economy"} for layer in changes[spec.id])
        and not spec.discount.takes_curve_from_economy
    ]
    if unreached:
        text = (
            f"{key} does not change the Treasury rates of a program that has a curve of its own: {listed(unreached)}. "
            "Set discount.curve too, to one of the economy's curves. `fvframe list --curves` shows them."
        )
        yield Message(text, "economy-reaches-some", key=key)


def _selection_notes(reading: _Reading) -> Iterator[Message]:
    """Say how many programs each reform of a whole catalog selects, and refuse a pattern that selects none."""
    for path, programs in reading.reader.offered.items():
        selected, total = reading.selected[path], len(programs)
        if not reading.errors and (idle := list(idle_patterns(reading.reader.reforms[path][1], programs))):
            raise InputError(idle, file=path)
        if not reading.errors and not selected:
            message = f"Together, its keys select none of the {total} programs. See `fvframe list`."
            raise InputError(message, key="only", file=path, code="selects-nothing")
        if 0 < selected < total:
            name = targets.label(path)
            yield note(f"{name} applies to {selected} of {total} programs.", "reform-selects-some", key=name)


def _without_published_figures(about: About) -> About:
    """They are of the catalog as it stands, and say nothing of a reform of it."""
    groups = tuple(attrs.evolve(group, fcra=None, fair_value=None) for group in about.published)
    return attrs.evolve(about, published=groups)


def passed_over(change: str, taken: list[bool]) -> Message:
    """Return the note on a change that only some of the programs could take."""
    share = f"{sum(taken)} of {len(taken)} programs"
    if "=" in change:
        text = f"{change} was applied to {share}; the others have no such value to change."
    else:
        text = f"{change} was set for {share}; the others have no such setting."
    return note(text, "change-passed-over", key=change)


def _read_all(found: list[targets.Found], reader: DraftReader) -> _Reading:
    reading = _Reading(reader)
    for item in found:
        try:
            draft = reader.read(item)
            reading.warnings += warnings_of(draft)
            layers = [step.layer for step in draft.steps()]
            reading.selected.update(layer.path for layer in layers if layer.is_shared and layer.path)
            for change, is_taken in draft.taken.items():
                reading.taken.setdefault(change, []).append(is_taken)
            reading.specs.append(build(draft, item.id, reader.plugins))
            reading.accepted |= {change for change, is_taken in draft.taken.items() if is_taken}
        except InputError as error:
            own = str(item.path)
            for fault in error.faults:
                needed_by = "" if fault.file == own else f" (Needed by {own}.)"
                reading.errors.append(attrs.evolve(fault, message=fault.message + needed_by, program=item.id))
    return reading
