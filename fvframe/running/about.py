"""A folder's `_catalog.toml`: what a reader of its totals must know."""

import contextlib
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import attrs

from fvframe.basics import limits
from fvframe.basics.confinement import is_file
from fvframe.basics.errors import Fault, InputError
from fvframe.basics.messages import Message, as_message
from fvframe.basics.settings import setting
from fvframe.product.program import Program
from fvframe.reading.files import read_toml
from fvframe.reading.structure import structure
from fvframe.specs.spec import Spec
from fvframe.specs.targets import CATALOG_FILE

ABOUT_FILE = CATALOG_FILE
LEFT_OUT = "left-out"
"""The code of the note that says how much lending a catalog leaves out."""
ANCHORED = "baseline-anchored"
"""The code of a baseline's note that its levels are anchored. A score has a caveat of its own for that."""


@attrs.frozen
class Note:
    """A note as the file gives it. A plain string is a note that has only its text."""

    text: str = setting("What a reader must know.")
    code: str = setting("The kind of note, in a few hyphenated words.", default="catalog-note")
    programs: tuple[str, ...] = setting("The ids, within the folder, of the programs that it concerns.", default=())


@attrs.frozen
class LeftOut:
    """A program of the source document that the catalog has no spec for."""

    name: str
    reason: str
    agency: str = ""
    place: str = ""
    volume: float = 0.0


def _cost(doc: str) -> float | None:
    cost: float | None = setting(doc, default=None, unit="dollars", minimum=-limits.DOLLARS, maximum=limits.DOLLARS)
    return cost


@attrs.frozen
class PublishedTotal:
    """What others published for a group of the folder's programs. With no figure, it only defines the group."""

    group: str = setting("The group's label in tables.")
    cohort: int = setting("The fiscal year of the programs.", minimum=1900, maximum=2200)
    agency: str | None = setting("The group is this agency's programs.", default=None, one_of="selector")
    sector: str | None = setting("The group is this sector's programs.", default=None, one_of="selector")
    fcra: float | None = _cost("The lifetime subsidy under FCRA.")
    fair_value: float | None = _cost("The lifetime subsidy at fair value.")
    source: str = setting("The document that gives the figures.", default="")

    def __attrs_post_init__(self) -> None:
        if not self.group.strip():
            raise InputError("The text is empty. Give the group a label.", key="group", code="missing-key")
        if not self.source.strip() and (self.fcra is not None or self.fair_value is not None):
            raise InputError("Missing. Name the document that gives the figures.", key="source", code="missing-key")

    @property
    def is_whole(self) -> bool:
        """Say whether this is the total of all the cohort's programs."""
        return self.agency is None and self.sector is None

    def includes(self, program: Program) -> bool:
        """Say whether a program belongs to the group."""
        selected = self.agency in (None, program.agency) and self.sector in (None, program.sector)
        return selected and program.cohort == self.cohort


@attrs.frozen
class AboutFile:
    """The keys of `_catalog.toml`."""

    notes: tuple[Note, ...] = ()
    baseline: str = ""
    left_out: tuple[LeftOut, ...] = ()
    publisher: str = ""
    published: tuple[PublishedTotal, ...] = ()

    def __attrs_post_init__(self) -> None:
        seen: set[object] = set()
        faults = []
        for index, row in enumerate(self.published):
            names = {(row.cohort, row.group), (row.cohort, row.agency, row.sector)}
            if names & seen:
                message = f"An earlier row for {row.cohort} has the same label or the same programs. Keep one."
                faults.append(Fault(message, f"published[{index}]", code="repeated-group"))
            seen |= names
        if faults:
            raise InputError(faults)


@attrs.frozen(kw_only=True)
class About:
    """What one folder says of itself."""

    folder: Path
    notes: tuple[Message, ...] = ()
    baseline: str = ""
    left_out: tuple[LeftOut, ...] = ()
    publisher: str = ""
    published: tuple[PublishedTotal, ...] = ()


def read_about(folder: Path) -> About:
    """Read a folder's `_catalog.toml`. A folder without one says nothing."""
    file = folder / ABOUT_FILE
    data = dict(read_toml(file)) if is_file(file) else {}
    if isinstance(data.get("notes"), list):
        data["notes"] = [_as_table(note, folder) for note in data["notes"]]
    try:
        written = structure(data, AboutFile)
    except InputError as error:
        raise InputError(error.faults, file=file) from None
    fields = attrs.asdict(written, recurse=False)
    fields["notes"] = tuple(map(_message, written.notes))
    return About(folder=folder.resolve(), **fields)


def _as_table(note: object, folder: Path) -> object:
    """Catalogs that were stored with plain notes name a note's subject only before a colon at its start."""
    if isinstance(note, dict):
        return note | {"programs": [note["programs"]]} if isinstance(note.get("programs"), str) else note
    if not isinstance(note, str) or ": " not in note:
        return {"text": note}
    if note.startswith("Left out: "):
        return {"text": note, "code": LEFT_OUT}
    return {"text": note, "programs": [id for id, name in _program_names(folder) if note.startswith(f"{name}: ")]}


def _program_names(folder: Path) -> Iterator[tuple[str, object]]:
    for path in sorted(filter(is_file, folder.rglob("[!_.]*.toml"))):
        with contextlib.suppress(InputError):  # the run reports a spec that cannot be read
            program = read_toml(path).get("program")
            if isinstance(program, dict) and "name" in program:
                yield path.relative_to(folder).with_suffix("").as_posix(), program["name"]


def _message(note: Note) -> Message:
    first = note.programs[0] if note.programs else None
    return Message(note.text, note.code, severity="note", program=first, other_programs=note.programs[1:])


def label_notes(notes: Sequence[str], abouts: Sequence[About]) -> list[str]:
    """Return each note once. A note that only some of the folders make starts with their names."""
    folders = {about.folder: about.notes for about in abouts}

    def label(note: str) -> str:
        names = [folder.name for folder, own in folders.items() if note in own]
        if 0 < len(names) < len(folders):
            return as_message(note, text=f"{', '.join(names)}: {note}")
        return note

    return [label(note) for note in dict.fromkeys(notes)]


def concerns(note: str, specs: Iterable[Spec]) -> bool:
    """Say whether a catalog's note is about one of these programs, or about a spec that one of them extends."""
    message = as_message(note)
    if message.program is None:
        return False
    ids = (message.program, *message.other_programs)
    endings = tuple(f"/{id}.toml" for id in ids)
    return any(spec.id in ids or any(f"/{file.as_posix()}".endswith(endings) for file in spec.files) for spec in specs)


def sort_notes(
    notes: Iterable[str], specs: Sequence[Spec], whole_costs: Sequence[Spec], *, is_whole: bool = True
) -> tuple[list[str], list[str]]:
    """Return the notes that qualify a report's figures, and then its other notes.

    The report is about `specs`, and a note on any other program is dropped. A note qualifies the figures if it is about
    one of `whole_costs`, the programs whose level is shown and not only a change. What a catalog leaves out matters
    only if the report `is_whole`, which means about all of the catalog.
    """
    caveats: list[str] = []
    others: list[str] = []
    for note in map(as_message, notes):
        if concerns(note, whole_costs):
            caveats.append(note)
        elif concerns(note, specs) or (note.program is None and (is_whole or note.code != LEFT_OUT)):
            others.append(note)
    return caveats, others
