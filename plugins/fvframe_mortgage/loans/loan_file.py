"""A pool from a file: a table with headings, or one of Fannie Mae's and Freddie Mac's layouts."""

import contextlib
import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path

import attrs
import numpy as np

import fvframe
from fvframe import InputError, Message, toolkit
from fvframe_mortgage import limits
from fvframe_mortgage.arrays import Array
from fvframe_mortgage.engine.pool import PURPOSES, Pool
from fvframe_mortgage.loans import recognition
from fvframe_mortgage.loans.columns import COLUMNS, FLAGS, check_count, loans_in_scope
from fvframe_mortgage.loans.layout import Layout, plain_number, read_layout
from fvframe_mortgage.loans.recognition import REQUIRED, ROWS_SEARCHED

_HEADINGS = (*COLUMNS, *FLAGS, "purpose")
_OTHER_PURPOSES = {
    "p": "purchase",
    "r": "refinance",
    "n": "refinance",
    "refi": "refinance",
    "c": "cash-out",
    "cashout": "cash-out",
    "cash-out-refinance": "cash-out",
}


def read_loans(path: Path, warn: Callable[[str], None], columns: Mapping[str, str] | None = None) -> Pool:
    """Read a pool from a table with headings, or from a file in one of the enterprises' layouts.

    `columns` says which of the file's headings is which. With it, the file is always read as a table.
    """
    if not columns and (found := _as_published(path)):
        with path.open(encoding="latin-1") as lines:
            return read_layout(found[0], _split(lines, *found), plain_number, path, warn)
    _check_length(path)
    try:
        table = _named_table(path, columns)
    except InputError:
        if columns or (pool := _saved_again(path, warn)) is None:
            raise
        return pool
    # Some of a layout's fields may have been given fvframe's headings, and the others still count.
    may_be_theirs = len(table.headings) > 20 or recognition.has_publishers_headings(table.headings)
    if may_be_theirs and not columns and (pool := _saved_again(path, warn)) is not None:
        return pool
    return _from_table(table, warn)


def _named_table(path: Path, columns: Mapping[str, str] | None) -> fvframe.Table:
    """Read a table that has the required columns. A spread over the market's rate may stand for the note rate."""

    def needing(*names: str) -> fvframe.Table:
        known = {name: attrs.evolve(column, required=name in names) for name, column in COLUMNS.items()}
        return toolkit.read_named_table(path, dict.fromkeys(_HEADINGS) | known, columns)

    try:
        return needing(*REQUIRED)
    except InputError as error:
        if error.faults[0].code == "missing-column":
            with contextlib.suppress(InputError):
                return needing("sato", *(name for name in REQUIRED if name != "note_rate"))
        raise


def _as_published(path: Path) -> tuple[Layout, int] | None:
    """Return the layout and first row of a plain file with bars. Such a file is read as a stream, at any size."""
    try:
        with path.open("rb") as file:
            start = file.read(1 << 14)
    except OSError:
        return None  # the table reader says why
    if re.search(rb'^\xef\xbb\xbf|[\0"]|\d,\d', start):
        return None
    return recognition.layout_by_content(
        [line.decode("latin-1").split("|") for line in start.splitlines()[:ROWS_SEARCHED]]
    )


def _split(lines: Iterable[str], layout: Layout, first: int) -> Iterator[tuple[int, list[str]]]:
    """Split each line only as far as it is read, and pass over a loan's later months without splitting them."""
    reach, same_loan = layout.reach, None
    for number, line in itertools.islice(enumerate(lines, 1), first, None):
        if same_loan is None or not line.startswith(same_loan):
            row = line.rstrip("\n\x1a").split("|", reach)
            if layout.loan_id is not None and len(row) > layout.width:
                same_loan = "|".join(row[: layout.loan_id + 1]) + "|"
            yield number, row


def _saved_again(path: Path, warn: Callable[[str], None]) -> Pool | None:
    """Read a published layout that an editor, a spreadsheet or a program has saved, with or without headings."""
    found = []
    for sheet in fvframe.read_sheets(path):
        start, warnings = sheet.rows[:ROWS_SEARCHED], list[Message]()
        if layout := recognition.layout_by_content(start) or recognition.layout_by_headings(start, warnings.append):
            found.append((sheet, *layout, warnings))
    if not found:
        return None
    (sheet, chosen, first, warnings), *others = found
    if shown := [other.name for other, *_ in others if not other.hidden]:
        raise InputError(
            f'The sheets "{sheet.name}" and "{shown[0]}" both hold loans. Put them on one.',
            file=path,
            code="several-sheets",
        )
    for warning in warnings:
        warn(Message(f"{path.name}: {warning}", warning.code, key=path.name))
    for other, *_ in others:
        warn(Message(f'{path.name}: the hidden sheet "{other.name}" is not used.', "hidden-sheet", key=path.name))
    return read_layout(chosen, enumerate(sheet.rows[first:], first + 1), sheet.number, path, warn, sheet.name)


def _check_length(path: Path) -> None:
    """Refuse a text file with too many lines before it is parsed."""
    try:
        with path.open("rb") as file:
            if not file.read(2).startswith((b"PK", b"\xd0\xcf")) and path.stat().st_size > limits.LOANS:
                lines = -1  # the headings
                while block := file.read(1 << 22):
                    check_count(lines := lines + block.count(b"\n"), path)
    except OSError:
        return  # the table reader says why


def _flags_or_shares(table: fvframe.Table, name: str) -> Array:
    """Read yes and no. A row that stands for many loans may give the share of them instead, as in 15% or 0.15."""
    shares = {}
    for text in set(table.texts(name)):
        number = plain_number(text.replace(",", ".").removesuffix("%"))
        if number is not None and 0 <= (share := number / 100 if text.endswith("%") else number) <= 1:
            shares[text] = share
    words = dict.fromkeys(("yes", "y", "true"), 1.0) | dict.fromkeys(("no", "n", "false"), 0.0)
    return toolkit.read_choices(table, name, words | shares, "Write yes or no, or a share such as 15%.")


def _from_table(table: fvframe.Table, warn: Callable[[str], None]) -> Pool:
    check_count(len(table), table.path)
    toolkit.check_headings(table, _HEADINGS, warn)
    wanted = {name: COLUMNS[name] for name in COLUMNS if name in table.headings}
    if "note_rate" not in wanted:
        wanted["sato"] = attrs.evolve(wanted["sato"], required=True)
    columns = toolkit.read_columns(table, wanted)
    # A pool is in percent. Rounding puts 29% on an edge at 29, and not a hair below it.
    columns |= {name: np.round(100 * values, 10) for name, values in columns.items() if COLUMNS[name].percent}
    columns |= {name: _flags_or_shares(table, name) for name in FLAGS if name in table.headings}
    if "purpose" in table.headings:
        named = {purpose: purpose for purpose in PURPOSES} | _OTHER_PURPOSES
        codes = {word: float(PURPOSES.index(purpose)) for word, purpose in named.items()}
        columns["purpose"] = toolkit.read_choices(table, "purpose", codes, f"Write one of: {', '.join(PURPOSES)}.")
    return loans_in_scope(columns, {"with no LTV": np.isnan(columns["ltv"])}, table.path, warn)
