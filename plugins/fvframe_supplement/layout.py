"""Finds the Supplement's tables, and their columns, by their headings. No one heading is essential."""

import itertools
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, Literal

import attrs

import fvframe
from fvframe import InputError, Message, Sheet

Role = Literal["volumes", "assumptions", "disbursements", "reestimates"]

YEARS = ("one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
_COLUMNS: dict[Role, dict[str, str]] = {
    "reestimates": {
        "original_rate": "original.*rate",
        "reestimated_rate": "current reestimated",
        "interest_change": "due to interest",
        "technical_change": "due to technical",
        "current_reestimate": "current reestimate amount",
        "lifetime_reestimate": "net lifetime(?!.*excluding)",
        "lifetime_without_interest": "net lifetime.*excluding",
        "volume": "disbursements to date",
        "outstanding": "outstanding",
    },
    "assumptions": {
        "rate": "^subsidy rate",
        "defaults": "^defaults? net",
        "interest": "^interest$",
        "fees": "^fees$",
        "other": "^all other",
        "maturity": "maturity",
        "borrower_rate": "^borrower",
        "grace": "^grace",
        "upfront_fee": "^up ?front",
        "annual_fee": "^annual fee",
        "other_fees": "^other fee",
        "default_rate": "^default rate",
        "recovery_rate": "^recovery rate",
        "guaranteed": "guaranteed",
    },
    "volumes": {"rate": "^subsidy rate", "volume": "^(obligations|commitments|loan levels?)"},
    "disbursements": {word: rf"^(year )?{word}\b" for word in YEARS},
}
_OPTIONAL = {
    "other_fees",
    "guaranteed",
    "outstanding",
    "current_reestimate",
    "lifetime_reestimate",
    "lifetime_without_interest",
    *YEARS[2:],
}
_WORKBOOKS = (".xls", ".xlsx", ".xlsm", ".csv", ".tsv")
_WIDEST = 60  # a sheet may claim 16,384 columns
_TITLE_ROWS = 30


@attrs.frozen(eq=False)
class Grid:
    """One table. In a table of volumes, `rate` and `volume` are the budget year's columns."""

    path: Path
    sheet: Sheet
    role: Role
    names: int
    columns: dict[str, int]
    first_row: int
    title: str
    year: int | None
    dollars: float
    """What one unit of an amount is worth."""
    doubts: tuple[str, ...] = ()
    """What was taken from its place, for lack of a heading."""
    details: dict[str, int] = attrs.field(factory=dict)
    """The columns of a table of volumes that may be absent: `category`, and the budget year's `average_loan`."""

    @property
    def label(self) -> str:
        """The table's name in messages."""
        return self.sheet.name or self.path.name

    def cell(self, row: int, column: int) -> Any:
        """Return one cell, which is blank past the end of its row."""
        cells = self.sheet.rows[row]
        return cells[column] if column < len(cells) else ""


def find_grids(paths: Iterable[Path]) -> tuple[list[Grid], list[str]]:
    """Return the tables in these files and folders, and a warning for each file that holds none."""
    grids: list[Grid] = []
    warnings: list[str] = []
    files = dict.fromkeys(file for path in paths for file in _files(path))
    for file in files:
        found = [grid for sheet in fvframe.read_sheets(file) if (grid := _grid(file, sheet))]
        if not found:
            text = f"{file}: passed over; it has none of the Supplement's tables."
            warnings.append(Message(text, "file-passed-over", key=str(file)))
        grids += found
        warnings += [doubt for grid in found for doubt in grid.doubts]
    if not grids:
        message = "No table has the headings of OMB's Supplement, such as Subsidy rate. Name its workbooks."
        first = next(iter(files))
        raise InputError(message, file=first if len(files) == 1 else first.parent, code="missing-table")
    return grids, warnings


def _files(path: Path) -> Iterator[Path]:
    if not path.is_dir():
        yield path
        return
    # "~$" marks the lock file of a workbook that is open.
    files = [f for f in sorted(path.iterdir()) if f.suffix.lower() in _WORKBOOKS and f.name[0] not in "~."]
    if not files:
        message = "This folder holds no workbook. Name the folder of one year's tables."
        raise InputError(message, file=path, code="missing-table")
    yield from files


def _words(cell: object) -> str:
    return " ".join(re.findall("[a-z]+", str(cell).lower()))


def _grid(path: Path, sheet: Sheet) -> Grid | None:
    head = [row[:_WIDEST] for row in sheet.rows[:_TITLE_ROWS]]
    band = _heading_rows(head)
    if not band:
        return None
    headings = [(column, _words(cell)) for row in band for column, cell in enumerate(head[row])]
    by_role = {
        role: {key: sorted({c for c, words in headings if re.search(p, words)}) for key, p in patterns.items()}
        for role, patterns in _COLUMNS.items()
    }
    role = max(by_role, key=lambda role: (sum(map(len, by_role[role].values())), role == "volumes"))
    found, below = by_role[role], sheet.rows[band.stop :]
    headed, figured = {column for at in found.values() for column in at}, _columns_of_figures(below)
    if len(headed) < 4 and len(headed.intersection(figured)) < 2:
        return None  # a glossary uses the same words
    names = _column_of_names(below, min(headed))
    place = sheet.place(band.start, names)
    unclaimed = [column for column in figured if column > names and column not in headed]
    year, doubts = None, list[str]()
    try:
        if role == "volumes":
            year, columns = _budget_year([head[row] for row in band], _blocks(found, unclaimed), doubts)
        else:
            columns = _fill_by_place({key: at[0] if at else None for key, at in found.items()}, unclaimed, doubts)
    except InputError as error:
        raise InputError(error.faults, key=place, file=path) from None
    title = " ".join(str(cell) for row in head[: band.start] for cell in row)
    dollars = 1e6 if "millions" in f"{title} {' '.join(words for _, words in headings)}".lower() else 1e3
    told = tuple(Message(f"{path}: {place}: {doubt}", "heading-inferred", key=place) for doubt in doubts)
    details = _details(headings, columns) if role == "volumes" else {}
    return Grid(path, sheet, role, names, columns, band.stop, title, year, dollars, told, details)


def _details(headings: list[tuple[int, str]], columns: dict[str, int]) -> dict[str, int]:
    """Find the budget category, and the average loan that stands just after the budget year's volume."""
    details = {}
    for column, words in headings:
        if re.search("^(bea|bbedca|budget) category", words):
            details["category"] = column
        elif words.startswith("average loan") and column == columns["volume"] + 1:
            details["average_loan"] = column
    return details


def _heading_rows(head: list[list[Any]]) -> range:
    """Find the row with the most known headings, and the rows beside it that also head the columns."""
    patterns = [pattern for patterns in _COLUMNS.values() for pattern in patterns.values()]
    known = [[c for c, cell in enumerate(row) if any(re.search(p, _words(cell)) for p in patterns)] for row in head]
    most = max(range(len(head)), key=lambda row: len(known[row]), default=0)
    if not head or len(known[most]) < 2:
        return range(0)

    def is_heading(row: int) -> bool:
        """A title, and the first agency, have nothing above the figures."""
        return any(str(cell).strip() for cell in head[row][max(known[most][0] - 1, 1) :])

    def is_subheading(row: int) -> bool:
        return is_heading(row) and not any(isinstance(cell, float) or _is_figure(cell) for cell in head[row])

    above = itertools.takewhile(is_heading, range(most - 1, max(most - 4, -1), -1))
    below = itertools.takewhile(is_subheading, range(most + 1, len(head)))
    return range(min(above, default=most), max(below, default=most) + 1)


def _is_figure(cell: object) -> bool:
    return isinstance(cell, int | float) or bool(re.fullmatch(r"[-−(]?[\d.,]*\d\)?|\.{2,}|…+\.*", str(cell).strip()))


def _column_of_names(rows: list[list[Any]], first_figure: int) -> int:
    """Of the columns before the figures, return the one with the most text."""
    return max(range(max(first_figure, 1)), key=lambda c: sum(len(_words(row[c])) for row in rows if c < len(row)))


def _columns_of_figures(rows: list[list[Any]]) -> list[int]:
    return sorted({column for row in rows for column, cell in enumerate(row[:_WIDEST]) if _is_figure(cell)})


def _fill_by_place(columns: dict[str, int | None], unclaimed: list[int], doubts: list[str]) -> dict[str, int]:
    """A column whose heading is lost is the only column of figures between its usual neighbors."""
    known = {key: column for key, column in columns.items() if column is not None}
    keys = list(columns)
    for index, key in enumerate(keys):
        if key in known:
            continue
        left = next((known[k] for k in reversed(keys[:index]) if k in known), -1)
        right = next((known[k] for k in keys[index:] if k in known), left + 2)
        between = [column for column in unclaimed if left < column < right]
        between = [column for column in between if column in (left + 1, right - 1)]
        name = key.replace("_", " ")
        if len(between) == 1:
            known[key] = between[0]
            doubts.append(f"No column is headed as the {name}. Column {between[0] + 1}, in its usual place, is read.")
        elif key not in _OPTIONAL:
            message = f"No column is headed as the {name}, or stands in its place. Restore OMB's heading."
            raise InputError(message, code="missing-column")
    return known


def _blocks(found: dict[str, list[int]], unclaimed: list[int]) -> list[dict[str, int]]:
    """Each year has a subsidy rate, and then a volume. Where one's heading is lost, the other places it."""
    rates = {*found["rate"], *(column - 1 for column in found["volume"] if column - 1 in unclaimed)}
    volumes = {*found["volume"], *(column + 1 for column in found["rate"] if column + 1 in unclaimed)}
    if len(found["rate"]) == len(found["volume"]):
        rates, volumes = set(found["rate"]), set(found["volume"])
    if len(rates) != len(volumes):
        raise InputError("Each year needs a subsidy rate and a volume. Restore OMB's headings.", code="missing-column")
    return [{"rate": rate, "volume": volume} for rate, volume in zip(sorted(rates), sorted(volumes), strict=True)]


def _budget_year(
    head: list[list[Any]], blocks: list[dict[str, int]], doubts: list[str]
) -> tuple[int | None, dict[str, int]]:
    """Return the latest year and its columns. A block with no year above it is dated by its neighbor."""
    years = {
        min(range(len(blocks)), key=lambda block: _distance(column, blocks, block)): int(written[1])
        for row in head
        for column, cell in enumerate(row)
        if (written := re.search(r"(?<!\d)((?:19|20)\d\d)", str(cell)))
    }
    first = next((year - block for block, year in years.items()), None)
    if first is not None and len(blocks) - 1 not in years:
        doubts.append(f"The last columns have no year above them. They are read as {first + len(blocks) - 1}.")
    dated = [years.get(block, (first or 0) + block) for block in range(len(blocks))]
    *earlier, latest = sorted(range(len(blocks)), key=dated.__getitem__)
    columns = blocks[latest] | ({"earlier_rate": blocks[earlier[-1]]["rate"]} if earlier else {})
    return None if first is None else dated[latest], columns


def _distance(column: int, blocks: list[dict[str, int]], block: int) -> float:
    """A year stands above its block's first column, or further right."""
    start = min(blocks[block].values())
    return column - start if column >= start else 100.0 + start - column
