"""Reads loans from the fields of a published layout, a block of rows at a time: a file can hold millions."""

import itertools
import math
import operator
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from fvframe import Fault, InputError, Message, toolkit
from fvframe_mortgage.arrays import Array
from fvframe_mortgage.engine.pool import PURPOSES, Pool
from fvframe_mortgage.loans.columns import check_count, check_ranges, loans_in_scope

Row = Sequence[Any]
Number = Callable[[str], float | None]
NAN = math.nan
PURCHASE, REFINANCE, CASH_OUT = (PURPOSES.index(name) for name in ("purchase", "refinance", "cash-out"))
PRODUCTS = {"FRM": 0, "ARM": 1}
PROPERTIES = {"MH": 1, "SF": 0, "CO": 0, "PU": 0, "CP": 0, "LH": 0, "99": NAN, "": NAN}
_BLOCK = 20_000


@attrs.frozen
class Field:
    """A field is one column of a published layout."""

    position: int
    """The field's place in a row, counted from 0."""
    headings: tuple[str, ...] = ()
    """What the publisher's guide and its sample programs call it."""
    codes: Mapping[str, float] | None = None
    """What each code means. A field of numbers has none."""
    absent: float | None = None
    """The number that stands for "not available"."""
    blank: float | None = NAN
    """What an empty number means. None refuses it."""
    later_positions: tuple[int, ...] = ()
    """Where later releases of the layout put it. These are tried in turn if the cell at `position` is empty."""

    @property
    def place(self) -> str:
        """This is the field's number or numbers, counted from 1 as the publisher's guide does."""
        return " or ".join(str(position + 1) for position in (self.position, *self.later_positions))

    def moved(self, by: int) -> "Field":
        """Return the field with so many more columns in front of it."""
        later = tuple(position + by for position in self.later_positions)
        return attrs.evolve(self, position=self.position + by, later_positions=later)

    def later_cell(self, row: Row) -> Any:
        """Return the first cell at a later position that has a value, or else an empty one."""
        cells = (row[position] for position in self.later_positions if position < len(row))
        return next((cell for cell in cells if _text_of(cell)), "")

    def read(self, cell: Any, number: Number) -> float | None:
        """Return a cell's value, or NaN if it is missing, or None if it cannot be read."""
        text = _text_of(cell)
        if self.codes is not None:
            return self.codes.get(text.upper().removesuffix(".0"))
        if not text:
            return self.blank
        value = cell if isinstance(cell, int | float) else number(text)
        return NAN if value is not None and value == self.absent else value

    def refusal(self, cell: Any) -> str:
        """Say why a cell cannot be read, and how to mend it."""
        if not str(cell).strip():
            return "The cell has no value. Fill it in."
        if self.codes is None:
            return f'"{str(cell)[:40]}" is not a number. Write digits.'
        return f'"{str(cell)[:40]}" is not a code here. Write one of: {", ".join(filter(None, self.codes))}.'


@attrs.frozen
class Layout:
    """A layout says where a publisher's file has each field."""

    name: str
    fields: Mapping[str, Field]
    """The fields, under the pool's names for them. There may also be `adjustable` and `coborrower_score`."""
    interest_only: tuple[int, ...] = ()
    """The positions at which a Y marks such a loan. Not every release has them."""
    loan_id: int | None = None
    """The position of the loan's identifier, if a loan has many rows."""

    @property
    def width(self) -> int:
        """This is the number of fields that every row must have."""
        return 1 + max(field.position for field in self.fields.values())

    @property
    def reach(self) -> int:
        """This is how many of a row's fields may be read. A row of an early release has only the first `width`."""
        later = (position for field in self.fields.values() for position in field.later_positions)
        return max((self.width, *(position + 1 for position in (*self.interest_only, *later))))

    def moved(self, by: int) -> "Layout":
        """Return the layout with so many more columns in front, such as a program's row numbers."""
        fields = {name: field.moved(by) for name, field in self.fields.items()}
        loan_id = None if self.loan_id is None else self.loan_id + by
        return Layout(self.name, fields, tuple(position + by for position in self.interest_only), loan_id)

    def fits(self, row: Row) -> bool:
        """Say whether the product and most other codes are in their places

        One damaged cell must not hide the layout.
        """
        if len(row) < self.width or str(row[self.fields["adjustable"].position]).strip().upper() not in PRODUCTS:
            return False
        coded = (field for field in self.fields.values() if field.codes is not None)
        return sum(field.read(row[field.position], plain_number) is None for field in coded) <= 1


def _text_of(cell: Any) -> str:
    text = str(cell).strip()
    return "" if text.upper() in ("NA", "N/A") else text  # as R and spreadsheets save an empty field


def plain_number(text: str) -> float | None:
    """Read a number as the enterprises write it. Return None for any other text."""
    try:
        value = float(text)
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def read_layout(
    layout: Layout,
    rows: Iterable[tuple[int, Row]],
    number: Number,
    path: Path,
    warn: Callable[[str], None],
    sheet: str = "",
) -> Pool:
    """Read the loans in `rows`, which come with their line numbers. `number` reads a figure that is text."""

    def fault(line: int, name: str, message: str) -> Fault:
        return Fault(message, f"line {line}, column {layout.fields[name].place} ({name})", str(path), code="bad-cell")

    blocks: list[dict[str, Array]] = []
    loans, count = _loan_rows(layout, rows, path), 0
    while block := list(itertools.islice(loans, _BLOCK)):
        check_count(count := count + len(block), path)
        lines, flags, *cells = zip(*block, strict=True)
        blocks.append({"line": np.array(lines), "interest_only": np.array(flags)})
        for (name, field), column in zip(layout.fields.items(), cells, strict=True):
            # Few values of a field differ, so each is read once.
            values = {cell: field.read(cell, number) for cell in set(column)}
            if None in values.values():
                row = next(row for row, cell in enumerate(column) if values[cell] is None)
                raise InputError([fault(lines[row], name, field.refusal(column[row]))])
            blocks[-1][name] = np.fromiter(map(values.__getitem__, column), np.float64, len(column))
    if not blocks:
        raise InputError("The table has headings and no rows. Add the loans.", file=path, code="empty-table")
    columns = {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}
    in_order = sorted(layout.fields.items(), key=lambda item: item[1].position)
    read_as = {f"field {field.place}": name for name, field in in_order}
    scale = f"dollars and percent, in {layout.name}"
    toolkit.record_reading(path, read_as, rows=count, scale=scale, sheet=sheet)
    numbers = columns.pop("line")
    checked = {name: values for name, values in columns.items() if name != "ltv"}
    check_ranges(checked, lambda row, name, message: fault(int(numbers[row]), name, message))
    if (second := columns.pop("coborrower_score", None)) is not None:
        check_ranges({"credit_score": second}, lambda row, _, text: fault(int(numbers[row]), "coborrower_score", text))
        columns["credit_score"] = np.fmin(columns["credit_score"], second)
    if (unscored := np.isnan(columns["credit_score"])).mean() > 0.5:
        text = f"{path.name}: {unscored.mean():.0%} of the loans have no credit score in field "
        text += f"{layout.fields['credit_score'].place}, which is unusual. The publisher may have moved it. "
        text += 'If so, add a row of headings, and head that column "credit_score".'
        warn(Message(text, "scores-not-found", key=path.name))
    outside = {
        "with an adjustable rate": columns.pop("adjustable", np.zeros(count)) == 1,
        "interest-only": columns.pop("interest_only") == 1,
        "with no LTV": np.isnan(columns["ltv"]),
        # Relief refinances are published with ratios of up to 998.
        "with an LTV over 200 or under 2": (columns["ltv"] > 200) | (columns["ltv"] < 2),
    }
    return loans_in_scope(columns, outside, path, warn)


def _loan_rows(layout: Layout, rows: Iterable[tuple[int, Row]], path: Path) -> Iterator[tuple[Any, ...]]:
    """Yield each loan's line, whether it is interest-only, and its fields."""
    fields, width = operator.itemgetter(*(field.position for field in layout.fields.values())), layout.width
    movable = [(index, field) for index, field in enumerate(layout.fields.values()) if field.later_positions]
    seen: set[Any] = set()
    for line, row in rows:
        if (
            len(row) < width
            or not any(cells := fields(row))
            or (layout.loan_id is not None and not row[layout.loan_id])
        ):
            if not any(str(cell).strip(" \t,;|") for cell in row):
                continue
            message = f"This is not a whole row of {layout.name}. Remove it, or download the file again."
            raise InputError(message, key=f"line {line}", file=path, code="damaged-row")
        if layout.loan_id is not None:
            if row[layout.loan_id] in seen:
                continue
            seen.add(row[layout.loan_id])
        for index, field in movable:
            if not _text_of(cells[index]):
                cells = (*cells[:index], field.later_cell(row), *cells[index + 1 :])
        interest_only = False
        for position in layout.interest_only:
            interest_only |= position < len(row) and str(row[position]).strip().upper() in ("Y", "YES")
        yield line, interest_only, *cells
