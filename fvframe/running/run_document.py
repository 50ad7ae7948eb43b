"""The document of a run: its totals, any published figures, and each program with its cash flows."""

import functools
from collections import Counter
from collections.abc import Iterator, Sequence

import attrs

from fvframe.product.bases import BASES
from fvframe.reports.charts import BarChart, Bars
from fvframe.reports.document import (
    PAGE,
    TEXT,
    WORKBOOK,
    Block,
    Cell,
    Document,
    Fold,
    Headline,
    Paragraph,
    Row,
    Section,
    Table,
)
from fvframe.reports.formats import RATE, YEAR, Format, money_unit
from fvframe.reports.formulas import at, same_text
from fvframe.reports.report import document_of
from fvframe.running.about import sort_notes
from fvframe.running.groups import NO_AGENCY, By, group_label, group_of, subtotals
from fvframe.running.published import published_blocks
from fvframe.running.results import Result, Results, Total
from fvframe.running.run_sheets import FIGURES, SUMMED, summary_of, sums_of, total_label, with_rates, worksheets
from fvframe.running.working import COMPONENTS, cash_flows_by_year, reasons_of, simulation
from fvframe.text.report import count, percent, rounded, without_residue
from fvframe.text.warning_lines import main_warnings, worth_telling

_TITLE = "The cost of federal credit: FCRA and fair value"
_RISKIEST = 10
_FEW_PROGRAMS = 10
_MOST_UNDER_ONE_HEADING = 20
_MOST_PRINTED = 25
_MOST_UNFOLDED = 3


@attrs.frozen
class _Flag:
    """Something to know about a program: one character in text, and a word on a page."""

    mark: str
    word: str
    meaning: str


_ANCHORED = _Flag("a", "anchored", "FCRA rate anchored to a published rate, not reproduced")
_UNCOUNTED = _Flag("x", "not in totals", "not in totals, because it would count twice or its loans are already made")
_WARNED = _Flag("!", "warning", "has a warning")


@document_of.register
def _of_one_program(result: Result) -> Document:
    return run_document(Results(programs=(result,)))


@document_of.register
def run_document(results: Results) -> Document:
    """Lay out the results of a run."""
    specs = [result.spec for result in results.programs]
    caveats, notes = sort_notes(results.run.get("notes", ()), specs, whole_costs=specs)
    totals = [total for total in results.totals if total.volume]
    return Document(
        title=results.title or _TITLE,
        summary="The lifetime subsidy of each year's loans and guarantees. A negative figure is a saving.",
        headlines=_headlines(results, totals[0]) if len(totals) == 1 else (),
        caveats=caveats,
        warnings=results.run.get("warnings", ()),
        blocks=list(_Layout(results).blocks()) if results.programs else (),
        notes=notes,
        errors=results.errors,
        run=results.run,
        worksheets=functools.partial(worksheets, results),
    )


def _headlines(results: Results, total: Total) -> list[Headline]:
    programs = f"{count(len(results._counted(total.cohort)), 'program')} in totals."
    headlines = [Headline(f"Loans and guarantees, {total.cohort}", rounded(total.volume), programs)]
    costs = [(basis, label, getattr(total, basis)) for basis, label in BASES.items()]
    for series, label, cost in [*costs, ("risk", "Market risk", total.fair_value - total.fcra)]:
        figure = rounded(without_residue(cost, total.volume))
        headlines.append(Headline(label, figure, f"{percent(cost / total.volume)} of volume.", series))
    return headlines


class _Layout:
    """The body of a run's document. Text and a workbook have subtotals as tables, and a page has them as bars."""

    def __init__(self, results: Results):
        self.results, self.summary = results, summary_of(results)
        self.totals = [total for total in results.totals if total.volume]
        self.numbers = {result.id: number for number, result in enumerate(results.programs, start=1)}
        self.names = _names(results.programs)
        amounts = [dollars for result in results.programs for dollars in sums_of([result])]
        smallest = min((abs(dollars) for dollars in amounts if abs(dollars) >= 1e6), default=None)
        self.unit = money_unit([*amounts, *(total.volume for total in self.totals)], detail=smallest)

    def blocks(self) -> Iterator[Block]:
        results = self.results
        yield from self._text_tables()
        published = list(published_blocks(results))
        if len(self.totals) > 1:
            yield from published
        groupings: list[By] = [results.by or "sector"]
        if not results.by and len(self.totals) == 1 and len(results.programs) > _FEW_PROGRAMS:
            groupings.append("agency")
        for by in groupings if self.totals else ():
            rows = self._subtotal_rows(by)
            yield Table([by.capitalize(), *FIGURES], rows, title=f"By {by}", subtitle=self.unit.name, media=[WORKBOOK])
        if len(self.totals) == 1:
            yield from published
        for total in self.totals:
            yield self._year(total, is_printed=len(self.totals) == 1 or not published)
        yield from self._for_the_workbook()
        yield self._list()
        yield self._cash_flows()

    def _flags(self, result: Result) -> Iterator[_Flag]:
        if result.fcra.anchored:
            yield _ANCHORED
        if not result.spec.program.in_totals:
            yield _UNCOUNTED
        if warnings := worth_telling(result.warnings, len(self.results.programs)):
            yield attrs.evolve(_WARNED, meaning=" ".join(warnings))

    def _figures(self, members: Sequence[Result], formulas: Sequence[str | None] = (None,) * 3) -> list[Cell]:
        """Return the cells of `FIGURES` for some programs together, to follow one label."""
        sums = [Cell(dollars, self.unit, formula) for dollars, formula in zip(sums_of(members), formulas, strict=True)]
        cells = with_rates(sums, [at(1 + FIGURES.index(heading)) for heading in SUMMED])
        return [cells[heading] for heading in FIGURES]

    def _sums_where(self, *conditions: str) -> list[str]:
        return [f"=SUMPRODUCT({','.join(conditions)},{self.summary.column(heading)})" for heading in SUMMED]

    def _subtotal_rows(self, by: By, *, fewest_groups: int = 1) -> list[Row]:
        rows: list[Row] = []
        column, in_totals = self.summary.column(by.capitalize()), f'--({self.summary.column("In totals")}="yes")'
        for total in self.totals:
            counted, first = self.results._counted(total.cohort), len(rows)
            groups = sorted({group_of(result.spec.program, by) for result in counted})
            for group in groups if len(groups) >= fewest_groups else ():
                members = [result for result in counted if group_of(result.spec.program, by) == group]
                in_group = same_text(column, at(0), any_case=by == "sector")
                if not getattr(members[0].spec.program, by):
                    in_group = f'--({column}="")'
                formulas = self._sums_where(in_totals, f"--({self.summary.column('Cohort')}={total.cohort})", in_group)
                rows.append(Row([group_label(group, by), *self._figures(members, formulas)]))
            places = (1 + FIGURES.index(heading) for heading in SUMMED)
            formulas = [f"=SUM({at(place, first)}:{at(place, len(rows) - 1)})" for place in places]
            rows.append(Row([total_label(total.cohort, self.results), *self._figures(counted, formulas)], "total"))
        return rows

    def _text_tables(self) -> Iterator[Table]:
        """Yield the programs by agency, and then the totals. There is no room for the column of market risk."""
        results, rows = self.results, []
        for result in sorted(results.programs, key=_place_in_text):
            program = result.spec.program
            group = (program.agency or NO_AGENCY) + (f", {program.cohort}" if len(results.totals) > 1 else "")
            marks = "".join(flag.mark for flag in self._flags(result))
            rows.append(Row([self.names[result.id], marks, *self._figures([result])[:-1]], group=group))
            if result.fcra.standard_error or result.fair_value.standard_error:
                fcra, fair_value = (Cell(getattr(result, basis).standard_error or None, RATE) for basis in BASES)
                rows.append(Row(["  standard error", "", "", fcra, "", fair_value, ""], group=group))
        marks = "".join(str(row.cells[1]) for row in rows)
        key = "; ".join(
            f"{flag.mark} = {flag.meaning}" for flag in (_ANCHORED, _UNCOUNTED, _WARNED) if flag.mark in marks
        )
        by = results.by or "sector"
        sums = self._subtotal_rows(by, fewest_groups=1 if results.by else 2)
        is_long = len(results.programs) > _MOST_UNDER_ONE_HEADING
        if not is_long:
            rows += [Row([row.cells[0], "", *row.cells[1:-1]], group="" if row.role else f"By {by}") for row in sums]
        yield Table(["Program", "", *FIGURES[:-1]], rows, title="Cost", subtitle=self.unit.name, note=key, media=[TEXT])
        if is_long and sums:
            yield Table([by.capitalize(), *FIGURES], sums, title=f"By {by}", subtitle=self.unit.name, media=[TEXT])

    def _for_the_workbook(self) -> Iterator[Block]:
        programs, rows = self.results.programs, []
        for number, result in enumerate(programs if len(programs) <= _FEW_PROGRAMS else (), start=1):
            label = self.names[result.id] + ("" if result.spec.program.in_totals else " (not in totals)")
            # A program is found by the number that starts its sheet's name, which sorting the summary does not change.
            condition = f'--(LEFT({self.summary.column("Sheet")}&" ",{len(str(number)) + 1})="{number} ")'
            rows.append(Row([label, *self._figures([result], self._sums_where(condition))]))
        if rows:
            yield Table(["Program", *FIGURES], rows, title="By program", subtitle=self.unit.name, media=[WORKBOOK])
        for warning in main_warnings([(result.spec.program.name, result.warnings) for result in programs]):
            yield Paragraph(warning, "warning", media=[WORKBOOK])
        if any(result.fcra.anchored for result in programs):
            text = "An anchored FCRA rate is made to meet a published rate. It is not reproduced."
            yield Paragraph(text, "note", media=[WORKBOOK])

    def _year(self, total: Total, is_printed: bool) -> Section:
        counted, unit = self.results._counted(total.cohort), self.unit
        riskiest = sorted(counted, key=lambda result: result.fcra.cost - result.fair_value.cost)[:_RISKIEST]
        risks = [Bars(_with_agency(r), [r.fair_value.cost - r.fcra.cost], self._anchor(r)) for r in riskiest]
        subtitle = f"fair value less FCRA, {unit.name}"
        risk = BarChart(risks, unit, {"risk": "Cost"}, title="The most market risk", subtitle=subtitle)
        panels = [_bars_by(counted, "agency", unit), Section([_bars_by(counted, "sector", unit), risk])]
        is_alone = len(self.totals) == 1
        return Section(
            panels if len(counted) > 1 or self.results.by else [],
            () if is_alone else _headlines(self.results, total),
            "panels",
            title="" if is_alone else f"Fiscal year {total.cohort}",
            media=[PAGE],
            is_printed=is_printed,
        )

    def _anchor(self, result: Result) -> str:
        return f"program-{self.numbers[result.id]}"

    def _list(self) -> Table:
        rows = []
        for result in self.results.programs:
            program, tags = result.spec.program, [(flag.word, flag.meaning) for flag in self._flags(result)]
            if len(self.results.totals) > 1:
                tags.insert(0, (str(program.cohort), "The cohort"))
            name = Cell(self.names[result.id], link=self._anchor(result), tags=tags)
            facts = [Cell(program.agency or NO_AGENCY), Cell(program.sector), Cell(program.cohort, YEAR)]
            rows.append(Row([name, *facts, *self._figures([result])]))
        return Table(
            ["Program", "Agency", "Sector", "Cohort", *FIGURES],
            rows,
            "list",
            optional=["Agency", "Sector", "Cohort", "Volume", "Market risk"],
            title="Programs",
            subtitle=self.unit.name,
            media=[PAGE],
            is_printed=len(rows) <= _MOST_PRINTED,
            is_appendix=True,
        )

    def _cash_flows(self) -> Section:
        is_few, is_several_years = len(self.results.programs) <= _MOST_UNFOLDED, len(self.results.totals) > 1
        folds = [
            Fold(
                functools.partial(_working, result),
                self._anchor(result),
                is_few,
                title=result.spec.program.name,
                subtitle=f"{result.id}, {result.spec.program.cohort}" if is_several_years else result.id,
            )
            for result in self.results.programs
        ]
        return Section(folds, title="Cash flows", media=[PAGE], is_printed=is_few, is_appendix=True)


def _names(programs: Sequence[Result]) -> dict[str, str]:
    """Return each program's name by its id. The id is added where programs of one agency and cohort share a name."""
    keys = {r.id: (r.spec.program.name, r.spec.program.agency, r.spec.program.cohort) for r in programs}
    counts = Counter(keys.values())
    return {id: f"{key[0]} ({id})" if counts[key] > 1 else key[0] for id, key in keys.items()}


def _place_in_text(result: Result) -> tuple[int, bool, str]:
    program = result.spec.program
    return program.cohort, not program.agency, program.agency or ""


def _with_agency(result: Result) -> str:
    program = result.spec.program
    return f"{program.name} ({program.agency.removeprefix('Department of ')})" if program.agency else program.name


def _bars_by(programs: Sequence[Result], by: By, unit: Format) -> BarChart:
    bars = [
        Bars(group_label(part.group, by), [without_residue(getattr(part, basis), part.volume) for basis in BASES])
        for part in sorted(subtotals(programs, by), key=lambda part: part.fcra - part.fair_value)
    ]
    return BarChart(bars, unit, title=f"By {by}", subtitle=unit.name)


def _working(result: Result) -> Iterator[Block]:
    program, fcra = result.spec.program, result.fcra
    if program.notes or program.source:
        yield Paragraph(" ".join(filter(None, (program.notes, program.source and f"Source: {program.source}"))))
    components = "; ".join(f"{label.lower()} {percent(fcra.components[key])}" for key, label in COMPONENTS.items())
    sentences = [f"The FCRA rate is {percent(fcra.rate)}: {components}."]
    if fcra.anchored:
        sentences.append(f"It is anchored, and the terms alone give {percent(fcra.modeled_rate)}.")
    yield Paragraph(
        " ".join([*sentences, f"The fair-value rate is {percent(result.fair_value.rate)}.", *reasons_of(result)])
    )
    yield from (Paragraph(warning, "warning") for warning in result.warnings)
    yield from simulation(result)
    yield from cash_flows_by_year(result)
