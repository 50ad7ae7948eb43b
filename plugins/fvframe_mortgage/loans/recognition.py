"""Tells the enterprises' layouts apart: by where their codes stand, or else by their headings."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence

import attrs

from fvframe import Message
from fvframe_mortgage.engine.pool import PURPOSES
from fvframe_mortgage.loans import fannie, freddie
from fvframe_mortgage.loans.columns import COLUMNS, FLAGS
from fvframe_mortgage.loans.layout import NAN, Field, Layout, Row

ROWS_SEARCHED = 20
REQUIRED = ("balance", "ltv", "credit_score", "note_rate")
_PUBLISHED = (freddie.ORIGINATION, fannie.ACQUISITION, fannie.EARLY_ACQUISITION, fannie.MONTHLY)
# A program may have put row numbers in front, or dropped the monthly layout's empty first field.
_CANDIDATES = (*_PUBLISHED, *(layout.moved(1) for layout in _PUBLISHED), fannie.MONTHLY.moved(-1))
_INTEREST_ONLY = (
    "flag_int_only",
    "io",
    "io_ind",
    "interest_only",
    "interest_only_indicator",
    "interest_only_i_o_indicator",
)
_YES_NO = dict.fromkeys(("Y", "YES", "TRUE", "1"), 1.0) | dict.fromkeys(("N", "NO", "FALSE", "0"), 0.0) | {"": NAN}


def has_publishers_headings(headings: Collection[str]) -> bool:
    """Say whether a table has a publisher's name for the balance or the term

    Other names, such as `fico`, are common in users' own tables too.
    """
    telling = (layout.fields[name] for layout in _PUBLISHED for name in ("balance", "term_months"))
    return any(heading in headings for field in telling for heading in field.headings)


def layout_by_content(rows: Sequence[Row]) -> tuple[Layout, int] | None:
    """Return the layout of a file that begins with these rows, and the index of its first loan."""
    for index, row in enumerate(rows):
        if layout := next((layout for layout in _CANDIDATES if layout.fits(row)), None):
            # A row of figures above it is a damaged loan, which must be named and not skipped.
            first = next((i for i in range(index) if _is_a_loan(rows[i])), index)
            headings = next((row for row in reversed(rows[:first]) if len(row) >= layout.width), ())
            return _with_own_columns(layout, _positions(headings)), first
    return None


def layout_by_headings(rows: Sequence[Row], warn: Callable[[Message], None]) -> tuple[Layout, int] | None:
    """Return the layout of a table that has some of a publisher's fields in any order, under the publisher's names."""
    for index, row in enumerate(rows):
        positions = _positions(row)
        found = {layout.name: dict(_headed(layout, positions)) for layout in (freddie.ORIGINATION, fannie.ACQUISITION)}
        name, fields = max(found.items(), key=lambda item: len(item[1]))
        if has_publishers_headings(positions) and all(key in fields for key in REQUIRED):
            flags = tuple(positions[key] for key in _INTEREST_ONLY if key in positions)
            loan_id = positions.get("loan_id") if name == fannie.ACQUISITION.name else None
            layout = _with_own_columns(Layout(name, fields, flags, loan_id), positions)
            read = {*flags, loan_id, *(field.position for field in layout.fields.values())}
            read |= set(layout.fields["credit_score"].later_positions)
            if unread := [heading for heading, position in positions.items() if position not in read]:
                warn(
                    Message(
                        f"these columns are not used: {', '.join(unread[:10])}{', …' if len(unread) > 10 else '.'}",
                        "unused-columns",
                    )
                )
            return layout, index + 1
    return None


def _is_a_loan(row: Row) -> bool:
    figures = [cell for cell in row if re.fullmatch(r"\d+(\.\d*)?", str(cell).strip())]
    is_numbering = [float(cell) for cell in figures] in ([*range(len(figures))], [*range(1, len(figures) + 1)])
    return bool(figures) and not is_numbering  # a program may head the columns 0, 1, 2


def _positions(headings: Row) -> dict[str, int]:
    names = (re.sub(r"[^a-z0-9.]+", "_", str(cell).lower()).strip("_") for cell in headings)
    return {name: position for position, name in enumerate(names) if name}


def _headed(layout: Layout, positions: Mapping[str, int]) -> Iterator[tuple[str, Field]]:
    for name, field in layout.fields.items():
        if found := [positions[key] for key in (name, *field.headings) if key in positions]:
            later = tuple(found[1:]) if name == "credit_score" else ()
            yield name, attrs.evolve(field, position=found[0], later_positions=later)


def _with_own_columns(layout: Layout, positions: Mapping[str, int]) -> Layout:
    """A column under one of fvframe's own headings is read, though the layout lacks it or has it elsewhere."""
    own = {position for name, position in positions.items() if name in (*COLUMNS, *FLAGS, "purpose")}
    fields = {
        name: attrs.evolve(field, later_positions=tuple(at for at in field.later_positions if at not in own))
        for name, field in layout.fields.items()
    }
    for name, position in positions.items():
        if name in COLUMNS:
            fields[name] = attrs.evolve(fields.get(name, Field(position)), position=position)
        elif name in FLAGS or name == "purpose":
            words = _YES_NO if name in FLAGS else {word.upper(): index for index, word in enumerate(PURPOSES)}
            fields[name] = Field(position, codes={**words, **(fields.get(name, Field(position)).codes or {})})
    return attrs.evolve(layout, fields=fields)
