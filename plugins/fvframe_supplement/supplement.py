"""One year's Supplement: which table is which, and each program's rows across them."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Literal

import attrs

from fvframe import InputError, Message
from fvframe_supplement.layout import Grid, Role, find_grids
from fvframe_supplement.matching import pairs, same_rate, slug
from fvframe_supplement.outline import Entry, Outlines

Kind = Literal["direct", "guarantee"]
KINDS: dict[Kind, str] = {"direct": "direct loans", "guarantee": "loan guarantees"}
_GUARANTEE_SHARE = 0.2  # of names that speak of guarantees; a table of direct loans has a few


@attrs.frozen
class Listing:
    """One program's rows. A row that a table lacks is None."""

    kind: Kind
    entry: Entry
    assumptions: Entry | None
    volumes: Entry | None
    disbursements: Entry | None = None

    @property
    def volume(self) -> float:
        """The budget year's volume in dollars, or 0 if none is printed."""
        return round((self.volumes.peek("volume") or 0) * self.volumes.grid.dollars, 2) if self.volumes else 0.0

    @property
    def average_loan(self) -> float | None:
        """The average loan in dollars, unless none is printed or it is larger than the whole volume."""
        if self.volumes is None:
            return None
        average = round((self.volumes.peek("average_loan") or 0) * self.volumes.grid.dollars, 2)
        return average if 0 < average <= self.volume else None

    @property
    def category(self) -> str | None:
        """The budget category, "mandatory" or "discretionary", unless the table gives neither or both."""
        if self.volumes is None or "category" not in self.volumes.grid.details:
            return None
        cell = str(self.volumes.grid.cell(self.volumes.row, self.volumes.grid.details["category"])).lower()
        named = [category for category in ("mandatory", "discretionary") if category[:4] in cell]
        return named[0] if len(named) == 1 else None


class Supplement:
    """The tables in some files. Their headings and content say which is which, not their names or order."""

    def __init__(self, paths: Iterable[Path]):
        self.grids, self.warnings = find_grids(paths)
        outlines = Outlines(self.grids)
        self.entries = {grid: outlines.entries(grid) for grid in self.grids}
        self._names: dict[Kind, set[str]] = {kind: set() for kind in KINDS}
        for grid in self.grids:
            if grid.role == "assumptions":
                self._names[self.kind_of(grid)] |= {slug(entry.name) for entry in self.entries[grid]}

    def kind_of(self, grid: Grid) -> Kind:
        """Say whether a table is of direct loans or of guarantees."""
        if grid.role == "assumptions":
            return "guarantee" if "guaranteed" in grid.columns else "direct"
        if said := re.search("direct loan|guarantee", grid.title, re.IGNORECASE):
            return "guarantee" if said[0].lower() == "guarantee" else "direct"
        names = {slug(entry.name) for entry in self.entries[grid]}
        direct, guarantee = (len(names & self._names[kind]) for kind in KINDS)
        if abs(direct - guarantee) > len(names) / 5:
            return "direct" if direct > guarantee else "guarantee"
        speaking = sum("guarant" in name or "insur" in name for name in names)
        return "guarantee" if speaking > _GUARANTEE_SHARE * len(names) else "direct"

    def tables(self, role: Role, kind: Kind) -> list[Grid]:
        """Return all the tables with this role and kind."""
        return [grid for grid in self.grids if grid.role == role and self.kind_of(grid) == kind]

    def table(self, role: Role, kind: Kind) -> Grid | None:
        """Return the table with this role and kind, if there is one. Two are an error."""
        found = self.tables(role, kind)
        if len(found) > 1:
            first, second = (f"{grid.path} ({grid.label})" for grid in found[:2])
            raise InputError(f"{first} and {second} both give the {role} of {KINDS[kind]}. Name one year's files.")
        return found[0] if found else None

    @property
    def year(self) -> int:
        """The budget year, which the tables of volumes give."""
        years = {grid.year: grid for grid in self.grids if grid.year}
        if not years:
            if undated := next((grid for grid in self.grids if grid.role == "volumes"), None):
                raise InputError("No block of columns has its year above it. Restore one.", file=undated.path)
            remedy = "Add Tables 1 and 2, which give the year and the volumes."
            message = f"No table of obligations or commitments was found. {remedy}"
            raise InputError(message, file=self.grids[0].path, code="missing-table")
        if len(years) > 1:
            listed = " and ".join(f"{year} ({grid.path})" for year, grid in years.items())
            raise InputError(f"The tables are for {listed}. Name one year's files.", code="wrong-year")
        return next(iter(years))

    def listings(self, kind: Kind) -> list[Listing]:
        """Return every row of the budget year's assumptions and volumes, in OMB's order."""
        volumes = self.table("volumes", kind)
        if volumes is None:
            if given := self.tables("assumptions", kind):
                message = f"No table gives the volumes of these {KINDS[kind]}. Add it (Table 1 or 2)."
                raise InputError(message, file=given[0].path, code="missing-table")
            text = f"No tables of {KINDS[kind]} were given, so the catalog has none."
            self.warnings.append(Message(text, "kind-not-given", key=kind))
            return []
        assumptions, matched = self._budget_year_assumptions(volumes, kind)
        schedule = self.table("disbursements", kind)
        if schedule is None:
            text = f"No table gives the disbursements of {KINDS[kind]}; all are put in the first year."
            self.warnings.append(Message(text, "disbursements-not-given", key=kind))
        schedules = pairs(assumptions, self.entries[schedule]) if schedule else {}
        # A proposal often has no schedule of its own, and then takes that of current law.
        by_name = {(row.account, slug(row.name)): row for row in (self.entries[schedule] if schedule else ())}
        for row in assumptions:
            if current := by_name.get((row.account, slug(row.name).removesuffix("-legislative-proposal"))):
                schedules.setdefault(row, current)
        used = set(matched.values())
        return [Listing(kind, row, row, matched.get(row), schedules.get(row)) for row in assumptions] + [
            Listing(kind, row, None, row) for row in self.entries[volumes] if row not in used
        ]

    def _budget_year_assumptions(self, volumes: Grid, kind: Kind) -> tuple[list[Entry], dict[Entry, Entry]]:
        """Two years' assumptions have the same headings. The budget year's are those with its subsidy rates."""
        active = [row for row in self.entries[volumes] if row.peek("rate") is not None or row.peek("volume")]
        best, most = None, 0
        for grid in self.tables("assumptions", kind):
            matched = pairs(self.entries[grid], active)
            now, earlier = (
                sum(same_rate(row.peek("rate"), other.peek(key)) for row, other in matched.items())
                for key in ("rate", "earlier_rate")
            )
            if now > most and now >= earlier and now >= len(matched) / 2:
                best, most = (self.entries[grid], matched), now
        if best is None:
            for row in (row for grid in self.tables("assumptions", kind) for row in self.entries[grid]):
                row.figure("rate")  # a cell that cannot be read is the likelier cause
            raise InputError(
                f"No table gives the assumptions behind the {self.year} subsidy rates of these {KINDS[kind]}. "
                f"Add it (Table 5 or 6 of the same Supplement). {' '.join(self.warnings)}".strip(),
                file=volumes.path,
                code="missing-table",
            )
        return best
