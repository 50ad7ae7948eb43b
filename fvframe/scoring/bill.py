"""A bill: a title, a baseline, and sections that change, add or end programs."""

import contextlib
import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs

from fvframe.basics import limits
from fvframe.basics.confinement import is_file, is_folder, working_folder
from fvframe.basics.errors import Fault, InputError, suggest, under
from fvframe.reading import values
from fvframe.reading.files import decode, read_bytes, read_toml
from fvframe.reading.structure import structure
from fvframe.scoring.options import read_window
from fvframe.specs import targets
from fvframe.specs.layers import check_format, folder_of
from fvframe.specs.sections import Heading, Section, read_sections
from fvframe.version import SPEC_FORMAT

_TOP_KEYS = ("format", "bill", "section")
_TOP_NAME = re.compile(r"^[ \t]*(?:\[\[?[ \t]*(\w+)|(extends)\b)", re.MULTILINE)


@attrs.frozen
class Bill:
    """A bill as its file or dictionary gives it."""

    heading: Heading
    sections: tuple[Section, ...]
    path: Path | None

    def target(self, name: str) -> targets.Target:
        """Return a target that the bill names: a file or folder beside the bill if there is one, or else the name."""
        if self.path is None:
            return name
        beside = self.path.parent / name
        return beside if is_file(beside) or is_folder(beside) or is_file(Path(f"{beside}.toml")) else name

    @contextlib.contextmanager
    def blaming(self, index: int, table: str = "", program: str | None = None) -> Iterator[None]:
        """Place any fault in one of the sections, or in one of its tables, and name the program that it arose in."""
        try:
            yield
        except InputError as error:
            place = f"section[{index}].{table}" if table else f"section[{index}]"
            subject = f'"{self.sections[index].title}"' + (f", for {program}" if program else "")
            faults = (attrs.evolve(f, message=f"{f.message} (In {subject}.)", program=program) for f in error.faults)
            raise InputError(under(place, faults), file=self.path) from None


def is_bill(target: object) -> bool:
    """Say whether a target is a bill, sound or not."""
    try:
        return targets.is_bill(_data_of(target)[0])
    except InputError:
        return True


def bill_in(target: object) -> Bill | None:
    """Read the bill that a target is, or return None if it is anything else."""
    data, path = _data_of(target)
    return _read(data, path) if targets.is_bill(data) else None


def _data_of(target: object) -> tuple[Mapping[str, Any], Path | None]:
    if isinstance(target, Mapping):
        return target, None
    if isinstance(target, str | os.PathLike) and (path := targets.extended_file(os.fspath(target), working_folder())):
        try:
            return read_toml(path), path
        except InputError:
            if _has_a_bills_tables(path):  # any other file's fault is reported when it is read as a spec
                raise
    return {}, None


def _has_a_bills_tables(path: Path) -> bool:
    """Tell a bill from a spec by its headings, in a file that is not TOML."""
    try:
        text = decode(read_bytes(path, limits.TOML_BYTES))
    except InputError:
        return False
    return targets.is_bill(dict.fromkeys(first or second for first, second in _TOP_NAME.findall(text)))


def _read(data: Mapping[str, Any], path: Path | None) -> Bill:
    faults = [Fault(f"Unknown table or key. {_remedy_for(key)}", key) for key in data if key not in _TOP_KEYS]
    heading = Heading()
    sections: tuple[Section, ...] = ()
    try:
        check_format(data.get("format", SPEC_FORMAT))
        heading = _read_heading(data.get("bill", {}))
    except InputError as error:
        faults += error.faults
    try:
        sections = read_sections(data.get("section", []), folder_of(path), in_bill=True)
        if not sections:
            raise InputError("The bill has no sections. Add one; `fvframe new --bill` shows how.", key="section")
    except InputError as error:
        faults += error.faults
    if faults:
        raise InputError(faults, file=path)
    titled = (attrs.evolve(each, title=each.title or f"Section {n}") for n, each in enumerate(sections, start=1))
    return Bill(heading, tuple(titled), path)


def _read_heading(table: Any) -> Heading:
    try:
        heading = structure(values.with_folders(table, ()), Heading)
    except InputError as error:
        raise InputError(under("bill", error.faults)) from None
    try:
        if heading.window is not None:
            read_window(heading.window)
    except InputError as error:
        raise InputError(attrs.evolve(fault, key="bill.window") for fault in error.faults) from None
    return heading


def _remedy_for(key: str) -> str:
    if key == "extends":
        return "A bill names what it changes as its baseline, in [bill]."
    if key in ("program", "cash_flows", "discount", "valuation", "budget"):
        return "In a bill, settings go in a section's `set`, and a new program's tables in its `add`."
    return suggest(key, _TOP_KEYS)
