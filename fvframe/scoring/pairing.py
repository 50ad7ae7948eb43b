"""Two versions of a program or catalog: which program is which.

The pairs are the same in either order, so that swapping the two sides only changes the sign.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import attrs

from fvframe.basics.errors import Fault, UsageError
from fvframe.basics.messages import Message, note
from fvframe.registry.plugins import Plugins
from fvframe.running.about import label_notes
from fvframe.running.catalog import Catalog, Named, read_catalog
from fvframe.specs import targets
from fvframe.specs.spec import Spec, load
from fvframe.text.report import count

REFORM_PASSED_OVER = "reform-programs-passed-over"


@attrs.frozen
class Pair:
    """One side is None for a program that the other side ends or starts."""

    id: str
    before: Spec | None
    after: Spec | None

    @property
    def latest(self) -> Spec:
        """Return the second side's spec, or the first's if the program is removed."""
        return next(spec for spec in (self.after, self.before) if spec)


@attrs.frozen
class Pairing:
    """The programs of both sides, with the faults and notes of their catalogs."""

    pairs: list[Pair]
    errors: list[Fault]
    notes: list[str]

    @property
    def specs(self) -> list[Spec]:
        """Return the specs of both sides."""
        return [spec for pair in self.pairs for spec in (pair.before, pair.after) if spec]

    @property
    def sums(self) -> bool:
        """Say whether the pairs have a total. Several reforms of one program are alternatives, and have none."""
        sides = ([pair.before for pair in self.pairs], [pair.after for pair in self.pairs])
        return all(max(Counter(id(spec) for spec in side if spec).values(), default=1) == 1 for side in sides)

    @property
    def years(self) -> tuple[int, int] | None:
        """Return the two cohorts, where each side is a catalog of its own year."""
        old = {pair.before.program.cohort for pair in self.pairs if pair.before}
        new = {pair.after.program.cohort for pair in self.pairs if pair.after}
        is_reform = all(pair.before and pair.after and extends(pair.after, pair.before) for pair in self.pairs)
        is_two_years = len(old) == len(new) == 1 and old != new and len(self.pairs) > 1 and self.sums
        return (min(old), min(new)) if is_two_years and not is_reform else None


def pair_programs(first: Named, second: Named | None, overrides: Mapping[str, Any], plugins: Plugins) -> Pairing:
    """Read and pair two targets. `overrides` change the second only, which by default is a copy of the first."""
    if second is None and not overrides:
        raise UsageError("There is nothing to compare with. Name a second target, or give --set table.key=value.")
    before = read_catalog((first,), {}, plugins)
    after = read_catalog((first if second is None else second,), overrides, plugins)
    return pair_catalogs(before, after, plugins)


def pair_catalogs(before: Catalog, after: Catalog, plugins: Plugins) -> Pairing:
    """Pair the programs of two sides.

    A side that only amends the other says nothing about the programs that it lacks. A whole version removes them.
    """
    errors = list(dict.fromkeys([*before.errors, *after.errors]))
    notes = label_notes([*before.notes, *after.notes], [*before.abouts, *after.abouts])
    if before is after:
        return Pairing([Pair(spec.id, spec, spec) for spec in before.specs], errors, notes)
    homes = _homes_of_bases(before) & _homes_of_bases(after)
    if _size(before) == _size(after) == 1 and not (homes and _are_different_programs(before, after)):
        return Pairing([Pair(new.id, old, new) for old in before.specs for new in after.specs], errors, notes)
    linked = _linked_by_file(before.specs, after.specs, homes)
    copies = _copies(before, after, linked)
    bases = {id(new): old for old, new in (*linked, *copies)}
    pairs = [Pair(new.id, bases[id(new)], new) for new in after.specs if id(new) in bases]
    pairs += [Pair(old.id, old, new) for old, new in linked if bases[id(new)] is not old]
    met = {id(spec) for pair in pairs for spec in (pair.before, pair.after)}

    def counterpart(spec: Spec, own: Catalog, other: Catalog) -> Spec | None:
        if base := _base_in(spec, homes):
            return attrs.evolve(load(base, plugins=plugins), id=spec.id)
        if not _amends(other, own, linked, copies):
            return None
        is_reformed = any(layer.is_shared and layer.path for layer in spec._layers)
        return attrs.evolve(load(spec.files[0], plugins=plugins), id=spec.id) if is_reformed else spec

    pairs += [Pair(new.id, counterpart(new, after, before), new) for new in after.specs if id(new) not in met]
    order = {id(spec): index for index, spec in enumerate(after.specs)}
    pairs.sort(key=lambda pair: order[id(pair.after)])
    rest = [Pair(old.id, old, counterpart(old, before, after)) for old in before.specs if id(old) not in met]
    if untouched := sum(pair.before is pair.after for pair in rest):
        notes.append(note(f"The reform does not touch {count(untouched, 'program')} of the base.", "untouched"))
    passed_over = sum(pair.before is pair.after and id(pair.after) not in met for pair in pairs)
    if passed_over and all(old.files[0] == new.files[0] for old, new in linked):
        text = (
            "The base is the smaller side, so it is read as a part of the reform or an addition to it. That leaves "
            f"out {count(passed_over, 'program')} that only the reform has. To add programs, write a bill with `add`."
        )
        notes.append(Message(text, REFORM_PASSED_OVER))
    # A program that could not be read on one side is not thereby ended or started.
    failed = {*before.failed, *after.failed}
    return Pairing([pair for pair in (*pairs, *rest) if pair.id not in failed], errors, notes)


def extends(reform: Spec, base: Spec) -> bool:
    """Say whether one spec is made from the other's file."""
    return bool(base.files) and base.files[0].resolve() in (file.resolve() for file in reform.files)


Links = list[tuple[Spec, Spec]]


def _linked_by_file(before: list[Spec], after: list[Spec], homes: set[Path]) -> Links:
    """Two specs are one program if one is made from the other's file, or both reform the same file."""

    def bases_of(reforms: list[Spec], bases: list[Spec]) -> Links:
        by_file = {spec.files[0].resolve(): spec for spec in bases if spec.files}
        found = (next(filter(None, (by_file.get(file.resolve()) for file in spec.files)), None) for spec in reforms)
        return [(base, reform) for base, reform in zip(found, reforms, strict=True) if base]

    links = bases_of(after, before)
    links += [(old, new) for new, old in bases_of(_unmet(before, links), _unmet(after, links))]
    by_base = {_base_in(spec, homes): spec for spec in _unmet(before, links)}
    siblings = ((_base_in(spec, homes), spec) for spec in _unmet(after, links))
    return links + [(by_base[base], spec) for base, spec in siblings if base and base in by_base]


def _unmet(specs: list[Spec], links: Links) -> list[Spec]:
    met = {id(spec) for link in links for spec in link}
    return [spec for spec in specs if id(spec) not in met]


def _copies(before: Catalog, after: Catalog, linked: Links) -> Links:
    """Pair the specs that share no file, by their identities and ids."""
    same = _same_programs(_unmet(before.specs, linked), _unmet(after.specs, linked))
    # Beside files that reform the other side, a file under a name of its own is a new program, even if it is a copy.
    return [(old, new) for old, new in same if old.id == new.id] if linked else same


def _amends(side: Catalog, other: Catalog, linked: Links, copies: Links) -> bool:
    """A folder that holds copies of the other side's programs is a whole version. A smaller part or a reform amends."""
    if side.is_folder and copies:
        return False
    own = {id(spec) for spec in side.specs}
    derived = [(old, new) if id(old) in own else (new, old) for old, new in linked]
    reforms = [extends(ours, theirs) for ours, theirs in derived if ours.files[0] != theirs.files[0]]
    if any(reforms) or (reforms and not other.is_folder):
        return any(reforms)
    if not linked and not copies and _is_in_a_catalog(side) != _is_in_a_catalog(other):
        return _is_in_a_catalog(other)  # programs of one's own add to a catalog's, however many there are
    if not other.is_folder and _size(other) > 1:
        return bool(linked)  # the other side reforms a whole catalog, of which this is a part
    return not reforms and _size(side) < _size(other)


def _is_in_a_catalog(side: Catalog) -> bool:
    return all(spec.program.identity for spec in side.specs)


def _base_in(spec: Spec, homes: set[Path]) -> Path | None:
    """Return the file that a spec reforms, if it lies in one of these folders."""
    return next((file for file in _bases(spec) if _home(file) in homes), None) if homes else None


def _bases(spec: Spec) -> list[Path]:
    """A file whose name starts with _ is a template, and a catalog's own program is nobody's reform."""
    own = [layer.path for layer in reversed(spec._layers) if layer.path and not layer.is_shared]
    bases = [file.resolve() for file in own if file != own[0] and not file.name.startswith("_")]
    return bases[::-1] if bases and not targets.catalog_around(own[0]) else []


def _home(file: Path) -> Path:
    return targets.catalog_around(file) or file.parent


def _homes_of_bases(catalog: Catalog) -> set[Path]:
    """Return the folders of the programs that a side reforms, other than its own."""
    own = {spec.files[0].resolve() for spec in catalog.specs if spec.files}
    return {_home(bases[0]) for spec in catalog.specs if (bases := _bases(spec)) and bases[0] not in own}


def _are_different_programs(before: Catalog, after: Catalog) -> bool:
    identities = {spec.program.identity for spec in (*before.specs, *after.specs)}
    return len(identities) == 2 and None not in identities


def _same_programs(before: list[Spec], after: list[Spec]) -> Links:
    """Pair each spec once, by the first rule that fits.

    Between years, a spec in totals is paired only with another, so that the rows in totals add up to their change.
    """
    rules: list[Callable[[Spec], object]] = [
        lambda spec: (_identity(spec), spec.program.in_totals, spec.id),
        lambda spec: (_identity(spec), spec.program.in_totals),
        lambda spec: (spec.id, spec.program.in_totals),
        lambda spec: (spec.id, spec.program.cohort),
    ]
    earlier, later = (sorted(side, key=lambda spec: -spec.program.volume) for side in (before, after))
    same: dict[str, Spec] = {}
    for rule in rules:
        taken = {spec.id for spec in same.values()}
        free = defaultdict(list)
        for spec in (spec for spec in earlier if spec.id not in taken):
            free[rule(spec)].append(spec)
        for spec in later:
            if spec.id not in same and free[rule(spec)]:
                same[spec.id] = free[rule(spec)].pop(0)
    return [(same[spec.id], spec) for spec in after if spec.id in same]


def _identity(spec: Spec) -> str:
    return spec.program.identity or spec.id


def _size(catalog: Catalog) -> int:
    return len(catalog.specs) + len(catalog.failed)
