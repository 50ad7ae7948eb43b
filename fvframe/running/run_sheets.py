"""The sheets of data behind a run's workbook: a row for each program, and each program's cash flows."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from fvframe.pricing.ledger import LABELS, OUTSIDE, Ledger
from fvframe.product.bases import BASES
from fvframe.reports.document import Cell, Row, Worksheet
from fvframe.reports.formats import DOLLARS, FINE_RATE, RATE, YEAR, Format
from fvframe.reports.formulas import Listing, column_name
from fvframe.running.results import Result, Results
from fvframe.text.report import RESIDUE, without_residue

FIGURES = ("Volume", "FCRA rate", "FCRA cost", "Fair-value rate", "Fair-value cost", "Market risk")
SUMMED = ("Volume", "FCRA cost", "Fair-value cost")

_WIDTHS = {
    **{"Program": 33, "Agency": 25, "Kind": 9.5, "Sector": 11, "Cohort": 8.5, "In totals": 9, "Volume": 17.5},
    **{"FCRA cost": 16, "FCRA rate": 9.5, "Fair-value cost": 16, "Fair-value rate": 11, "Market risk": 16},
    **{"Method": 22, "Implied premium": 10, "FCRA anchored": 10, "FCRA standard error": 16},
    **{"Fair-value standard error": 16, "Sheet": 24, "Id": 40, "Warnings": 60, "Published group": 26},
}
_MOST_PRINTED_PROGRAMS = 200
_SUBSIDY_CELLS = ("F4", "F5")  # of a sheet of cash flows, on each basis
_FIRST_PERIOD_ROW = 9


def summary_of(results: Results) -> Listing:
    """Return the shape of the sheet Summary, for the formulas that refer to it."""
    return Listing("Summary", list(_WIDTHS), len(results.programs))


def sums_of(members: Sequence[Result]) -> list[float]:
    """Return the programs' dollars for each of `SUMMED`, without rounding residues."""
    volumes = [result.spec.program.volume for result in members]
    costs = ([getattr(result, basis).cost for result in members] for basis in BASES)
    return [math.fsum(volumes), *(math.fsum(map(without_residue, own, volumes)) for own in costs)]


def with_rates(sums: Sequence[Cell], places: Sequence[str]) -> dict[str, Cell]:
    """From the cells of `SUMMED` and the names of their places, return the cells of all the `FIGURES`."""
    cells = dict(zip(SUMMED, sums, strict=True))
    volume, fcra, fair_value = sums
    for heading, cost, place in (("FCRA rate", fcra, places[1]), ("Fair-value rate", fair_value, places[2])):
        rate = cost.value / volume.value if volume.value else 0.0
        cells[heading] = Cell(rate, RATE, f"=IF({places[0]}=0,0,{place}/{places[0]})")
    return cells | {"Market risk": Cell(fair_value.value - fcra.value, fcra.format, f"={places[2]}-{places[1]}")}


def published_group_of(results: Results) -> dict[str, str]:
    """Return, by a program's id, the first published group that has it."""
    return {id: group.group for group in reversed(results.published) for id in group.ids}


def total_label(cohort: int, results: Results) -> str:
    """Return the label of a cohort's total, which says so if some programs failed."""
    return f"Total, {cohort}{' (incomplete: see errors)' if results.errors else ''}"


def worksheets(results: Results) -> list[Worksheet]:
    """Return the sheet Summary, and then each program's sheet of cash flows."""
    sheets = [cash_flow_sheet(result, number) for number, result in enumerate(results.programs, start=1)]
    summary, groups = summary_of(results), published_group_of(results)
    rows = [Row(summary.headings, "heading")]

    def add(cells: dict[str, Cell], sums: Sequence[Cell], role: Any = "") -> None:
        cells |= with_rates(sums, [f"{summary.letter(heading)}{len(rows) + 1}" for heading in SUMMED])
        rows.append(Row(map(cells.get, summary.headings), role))

    for result, sheet in zip(results.programs, sheets, strict=True):
        formulas = [None, *(f"='{sheet.name}'!{place}" for place in _SUBSIDY_CELLS)]
        sums = [Cell(dollars, DOLLARS, formula) for dollars, formula in zip(sums_of([result]), formulas, strict=True)]
        add(
            _facts(result)
            | {"Sheet": Cell(sheet.name, link=sheet.name), "Published group": Cell(groups.get(result.id))},
            sums,
        )
    rows.append(Row([]))
    for cohort in (total.cohort for total in results.totals if total.volume):
        conditions = f'{summary.column("Cohort")},{cohort},{summary.column("In totals")},"yes"'
        sums = [
            Cell(dollars, DOLLARS, f"=SUMIFS({summary.column(heading)},{conditions})")
            for heading, dollars in zip(SUMMED, sums_of(results._counted(cohort)), strict=True)
        ]
        add({"Program": Cell(total_label(cohort, results)), "Cohort": Cell(cohort, YEAR)}, sums, "total")
    printed = summary.headings.index("Market risk") if summary.items <= _MOST_PRINTED_PROGRAMS else 0
    first = Worksheet(summary.name, list(_WIDTHS.values()), rows, filtered_rows=summary.items, printed_columns=printed)
    return [first, *sheets]


def _facts(result: Result) -> dict[str, Cell]:
    program = result.spec.program
    return {
        "Program": Cell(program.name),
        "Agency": Cell(program.agency),
        "Kind": Cell(program.kind),
        "Sector": Cell(program.sector),
        "Cohort": Cell(program.cohort, YEAR),
        "In totals": Cell("yes" if program.in_totals else "no"),
        "Method": Cell(result.fair_value.method),
        "Implied premium": Cell(result.fair_value.implied_premium, RATE),
        "FCRA anchored": Cell("yes" if result.fcra.anchored else "no"),
        "FCRA standard error": Cell(result.fcra.standard_error, FINE_RATE),
        "Fair-value standard error": Cell(result.fair_value.standard_error, FINE_RATE),
        "Id": Cell(result.id),
        "Warnings": Cell(" | ".join(result.warnings) or None),
    }


def cash_flow_sheet(result: Result, number: int) -> Worksheet:
    """Return one program's sheet. Its present values are formulas, unless the program is simulated."""
    program, is_live = result.spec.program, result.fcra.flows.paths == result.fair_value.flows.paths == 1
    how = "Present values are formulas." if is_live else "Each figure is a mean over simulated paths."
    rows = [
        Row([f"{program.name}, {program.cohort}"], "title"),
        Row([f"Inflows to the government are positive. Years count from disbursement. {how}"]),
        Row(["Basis", "Volume", "Present value of outflows", *OUTSIDE.values(), "Subsidy", "Rate"], "heading"),
    ]
    years = max((getattr(result, basis)._ledger.years for basis in BASES), key=len)
    columns, spans = [("Years", [Cell(year, Format(2)) for year in years.tolist()])], [""]
    for basis, label in BASES.items():
        estimate, row = getattr(result, basis), len(rows) + 1
        present_values = list(_add_columns(columns, estimate._ledger, is_live))
        spans += [label, *[""] * (len(columns) - len(spans) - 1)]
        cost, whole = without_residue(estimate.cost, program.volume), f"SUM(C{row}:E{row})"
        cells = [
            Cell(program.volume, DOLLARS),
            Cell(estimate._ledger.cost, DOLLARS, f"=-({'+'.join(present_values) or 0})"),
            *(Cell(dollars, DOLLARS) for dollars in result._outside(basis).values()),
            Cell(cost, DOLLARS, f"=IF(ABS({whole})<{RESIDUE:.7f}*B{row},0,{whole})"),
            Cell(cost / program.volume, RATE, f"=F{row}/B{row}"),
        ]
        rows.append(Row([label, *cells]))
    rows += [Row([]), Row(spans, "title"), Row((heading for heading, _ in columns), "heading")]
    rows += [
        Row(cells[period] if period < len(cells) else None for _, cells in columns) for period in range(len(years))
    ]
    words = re.sub(r"[^\w\- ]", "", result.id.rpartition("/")[2], flags=re.ASCII)
    name = f"{number} {words}"[:31].strip()
    return Worksheet(name, [18] * max(len(columns), 7), rows, heading_row=_FIRST_PERIOD_ROW - 1)


def _add_columns(columns: list[tuple[str, list[Cell]]], ledger: Ledger, is_live: bool) -> Iterator[str]:
    """Add one basis's columns, and yield the formula of each part's present value. In a formula, # is the row."""
    rows = range(_FIRST_PERIOD_ROW, _FIRST_PERIOD_ROW + len(ledger.years))

    def add(heading: str, figures: Any, format: Format, formula: str | None = None) -> str:
        formulas = (formula and formula.replace("#", str(row)) for row in rows)
        columns.append((heading, [Cell(x, format, own) for x, own in zip(figures.tolist(), formulas, strict=True)]))
        return column_name(len(columns) - 1)

    lines = [add(LABELS[name], line, DOLLARS) for name, line in ledger.lines.items() if len(ledger.parts) == 1]
    for part in ledger.parts:
        net = add(part.name, part.inflow, DOLLARS, f"=SUM({lines[0]}#:{lines[-1]}#)" if lines else None)
        is_dated = (ledger.years > 0) & (part.factors > 0)
        factors = np.where(is_dated, part.factors, 1)
        rate = add("Discount rate", factors ** (-1 / np.where(is_dated, ledger.years, 1)) - 1, FINE_RATE)
        factor = add("Discount factor", factors, Format(6), f"=(1+{rate}#)^(-$A#)")
        value = add("Discounted present value", part.present_value, DOLLARS, f"={net}#*{factor}#" if is_live else None)
        yield f"SUM({value}{rows[0]}:{value}{rows[-1]})"
