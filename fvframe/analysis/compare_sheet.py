"""The sheet Programs of a comparison's workbook, and the cells of its tables, which are formulas on that sheet."""

import math
from collections.abc import Iterator

from fvframe.analysis.changes import Change, Difference, TotalChange
from fvframe.analysis.compare import Comparison
from fvframe.product.bases import BASES, Basis
from fvframe.reports.document import Cell, Row, Worksheet
from fvframe.reports.formats import DOLLARS, RATE, YEAR, Format
from fvframe.reports.formulas import Listing, at, same_text
from fvframe.running.groups import NO_AGENCY
from fvframe.scoring.pairing import Pair
from fvframe.text.report import without_residue

STEP = "Step from inferred settings"
_TEXT_WIDTHS = {"Program": 44, "Agency": 30, "Sector": 12, "Status": 11}
_ON_A_BASIS = ("base cost", "reform cost", "change", "base rate", "reform rate", "from volume", "from rate")
_HEADINGS = (
    *_TEXT_WIDTHS,
    *("Base in total of", "Reform in total of", "Base volume", "Reform volume"),
    *(f"{label} {name}" for label in BASES.values() for name in _ON_A_BASIS),
    *(STEP, "Id", "Warnings"),
)


def shown_costs(row: Change | TotalChange, basis: Basis) -> tuple[float, float]:
    """Return the base and the reform with any rounding residue shown as zero, and still apart by the change."""
    side: Difference = getattr(row, basis)
    if row.base_volume and not without_residue(side.base, row.base_volume):
        return 0.0, side.change
    if row.reform_volume and not without_residue(side.reform, row.reform_volume):
        return -side.change, 0.0
    return side.base, side.reform


class ProgramSheet:
    """A row for each program of a comparison."""

    def __init__(self, comparison: Comparison):
        self._comparison = comparison
        self._listing = Listing("Programs", _HEADINGS, len(comparison.programs))
        self._places = {id(change): place for place, change in enumerate(comparison.programs)}
        self._rows = [self._row(*both) for both in zip(comparison.programs, comparison._pairs, strict=True)]

    def worksheets(self) -> Iterator[Worksheet]:
        """Yield the sheet."""
        rows = [Row(_HEADINGS, "heading"), *(Row(row.values()) for row in self._rows)]
        yield Worksheet(self._listing.name, [*_TEXT_WIDTHS.values(), 9, 9, *[17] * 17, 40, 60], rows)

    def figure(self, source: Change | TotalChange, heading: str, unit: Format, *sides: str) -> Cell:
        """Return one program's figure. For a total, return the sum over the programs that have these sides in it."""
        if isinstance(source, Change):
            place = self._places[id(source)]
            return Cell(self._rows[place][heading].value or 0.0, unit, f"={self._listing.cell(heading, place)}")
        cohorts = {"Base": source.base_cohort, "Reform": source.reform_cohort}
        wanted: dict[str, object] = {f"{side} in total of": cohorts[side] for side in sides}
        conditions = [f"--({self._listing.column(column)}={cohort})" for column, cohort in wanted.items()]
        if source.group:
            by = (self._comparison.by or "sector").capitalize()
            wanted[by] = source.group
            # A label that follows programs starts with "Subtotal: ", so the formula takes only its end.
            label = f"RIGHT({at(0)},{len(source.group.encode('utf-16-le')) // 2})"
            conditions.append(same_text(self._listing.column(by), label, any_case=by == "Sector"))
        members = [row for row in self._rows if all(row[column].value == value for column, value in wanted.items())]
        dollars = math.fsum(row[heading].value or 0.0 for row in members)
        return Cell(dollars, unit, f"=SUMPRODUCT({','.join(conditions)},{self._listing.column(heading)})")

    def _row(self, change: Change, pair: Pair) -> dict[str, Cell]:
        held = change.fair_value.change_held
        cohorts = (s.program.cohort if s and s.program.in_totals else None for s in (pair.before, pair.after))
        cells = [
            *map(Cell, (change.name, change.agency or NO_AGENCY, change.sector, change.status)),
            *(Cell(cohort, YEAR) for cohort in cohorts),
            *(Cell(volume, DOLLARS) for volume in (change.base_volume, change.reform_volume)),
            *(cell for basis in BASES for cell in self._on_a_basis(change, basis)),
            Cell(None if held is None else change.fair_value.change - held, DOLLARS),
            Cell(change.id),
            Cell(" | ".join(change.warnings) or None),
        ]
        return dict(zip(_HEADINGS, cells, strict=True))

    def _on_a_basis(self, change: Change, basis: Basis) -> Iterator[Cell]:
        def place(heading: str) -> str:
            return f"{self._listing.letter(heading)}{self._places[id(change)] + 2}"

        base, reform, whole, base_rate, _, volume_part, _ = (place(f"{BASES[basis]} {name}") for name in _ON_A_BASIS)
        old, new = place("Base volume"), place("Reform volume")
        costs, volumes = shown_costs(change, basis), (change.base_volume, change.reform_volume)
        rates = [cost / volume if volume else 0.0 for cost, volume in zip(costs, volumes, strict=True)]
        difference = costs[1] - costs[0]
        from_volume = (volumes[1] - volumes[0]) * rates[0] if volumes[0] else difference
        yield from (Cell(cost, DOLLARS) for cost in costs)
        yield Cell(difference, DOLLARS, f"={reform}-{base}")
        yield Cell(rates[0], RATE, f"=IF({old}=0,0,{base}/{old})")
        yield Cell(rates[1], RATE, f"=IF({new}=0,0,{reform}/{new})")
        yield Cell(from_volume, DOLLARS, f"=IF({old}=0,{whole},({new}-{old})*{base_rate})")
        yield Cell(difference - from_volume, DOLLARS, f"={whole}-{volume_part}")
