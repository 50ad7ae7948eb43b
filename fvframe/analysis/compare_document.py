"""The document of a comparison: of a reform with its base, or of two years' catalogs."""

from collections import Counter
from collections.abc import Iterator, Sequence

import attrs

from fvframe.analysis.changes import Change, Difference, TotalChange
from fvframe.analysis.compare import Comparison
from fvframe.analysis.compare_sheet import STEP, ProgramSheet, shown_costs
from fvframe.basics.messages import Message
from fvframe.product.bases import BASES, Basis
from fvframe.reports.charts import BarChart, Bars
from fvframe.reports.document import TEXT, WORKBOOK, Block, Cell, Document, Fold, Headline, Row, Table
from fvframe.reports.formats import RATE, money_unit
from fvframe.reports.formulas import at
from fvframe.reports.report import document_of
from fvframe.running.about import sort_notes
from fvframe.running.assumptions import Assumption, assumptions_table, catalog_assumptions, program_assumptions
from fvframe.running.groups import group_label
from fvframe.running.setting_words import ChangedSetting, changes_by_key, changes_in_words
from fvframe.running.steps import is_about_a_step
from fvframe.text.report import count, percent, rounded
from fvframe.text.warning_lines import main_warnings

Labeled = tuple[str, Change | TotalChange]

_LARGEST = 8
_HELD, _ERROR = "Change, held", "Std. error"
_SPLIT = (
    "The part from volume is each program's change in volume at its earlier subsidy rate, and all of a program that is "
    "added or removed. The part from the rate is the change in rate on the later volume."
)


@document_of.register
def compare_document(comparison: Comparison) -> Document:
    """Lay out a comparison."""
    return _Layout(comparison).document()


class _Layout:
    def __init__(self, comparison: Comparison):
        self.comparison, self.years, self.sheet = comparison, comparison._years, ProgramSheet(comparison)
        self.pairs = {id(change): pair for change, pair in zip(comparison.programs, comparison._pairs, strict=True)}
        self.changed = [change for change in comparison.programs if change.status != "unchanged"]
        self.subjects = self.changed or list(comparison.programs)
        """The programs that the comparison is about. Of many, those that are not in totals are left out."""
        if self.years or (comparison.totals and len(self.subjects) > _LARGEST):
            self.subjects = [change for change in self.subjects if change.in_totals] or self.subjects
        sides = [getattr(row, basis) for row in (*self.subjects, *comparison.totals) for basis in BASES]
        changes = sorted(abs(side.change) for side in sides if side.change) or [0.0]
        self.unit = money_unit(
            (x for side in sides for x in (side.base, side.reform)), detail=changes[len(changes) // 2]
        )
        self.is_split = bool(self.years) or any(
            change.base_volume and change.reform_volume and change.base_volume != change.reform_volume
            for change in comparison.programs
        )
        """Whether any change comes from volume, so that the two parts are worth their columns."""

    def document(self) -> Document:
        comparison, main_row = self.comparison, self._main_row()
        specs = [s for c in self.subjects for s in (self.pairs[id(c)].before, self.pairs[id(c)].after) if s]
        is_whole = bool(self.years) or len(self.changed) == len(comparison.programs)
        on_levels, notes = sort_notes(comparison.run["notes"], specs, specs if self.years else (), is_whole=is_whole)
        warnings = [*comparison.run["warnings"], *self._warnings(of_steps=False)]
        return Document(
            title=comparison.title or self._title(),
            summary=self._summary(),
            headlines=[self._headline(main_row, basis) for basis in BASES] if main_row else (),
            caveats=[*self._caveats(), *on_levels],
            warnings=warnings if main_row else [*warnings, *self._warnings(of_steps=True)],
            blocks=list(self._blocks()) if comparison.programs else (),
            notes=[_SPLIT, *notes] if self.is_split else notes,
            errors=comparison.errors,
            run=comparison.run,
            worksheets=self.sheet.worksheets,
        )

    def _title(self) -> str:
        if self.years:
            return f"The cost of federal credit: {self.years[0]} and {self.years[1]}"
        bases = [self.pairs[id(change)].before or self.pairs[id(change)].latest for change in self.subjects]
        return f"A change to {bases[0].program.name if len(bases) == 1 else count(len(bases), 'program')}"

    def _summary(self) -> str:
        cohorts = sorted({s.program.cohort for pair in self.pairs.values() for s in (pair.before, pair.after) if s})
        years = " and ".join(map(str, cohorts)) if len(cohorts) < 3 else f"{cohorts[0]} to {cohorts[-1]}"
        text = f"The change in the lifetime subsidy of the loans committed in {years}." if cohorts else ""
        if self.years:
            statuses = Counter(change.status for change in self.subjects)
            both = count(len(self.subjects) - statuses["added"] - statuses["removed"], "program")
            text += f" In both years' totals: {both}. Added: {statuses['added']}. Removed: {statuses['removed']}."
        return f"{text} A negative figure is a saving.".strip()

    def _warnings(self, *, of_steps: bool) -> list[str]:
        return main_warnings(
            [(c.name, [w for w in c.warnings if is_about_a_step(w) == of_steps]) for c in self.subjects]
        )

    def _caveats(self) -> Iterator[str]:
        comparison = self.comparison
        if comparison.errors:
            text = "The totals are incomplete: a program that could not be read or valued is left out of both sides."
            yield Message(text, "incomplete")
        if comparison.programs and not self.changed:
            yield Message("Nothing differs between the base and the reform.", "nothing-differs")
        if len(comparison.programs) > 1 and not comparison.totals:
            yield Message("These reforms are alternatives, and have no total.", "alternatives")
        elif len(comparison.programs) > 1 and (uncounted := sum(not change.in_totals for change in self.changed)):
            text = f"Not in the totals, because they would count twice: {count(uncounted, 'program')}."
            yield Message(text, "not-in-totals")

    def _main_row(self) -> Change | TotalChange | None:
        """Return the row that the headlines quote. Alternatives, and changes to several cohorts, have none."""
        only = self.subjects[0] if len(self.subjects) == 1 else None
        if only and only.status != "unchanged" and only.base_in_totals == only.reform_in_totals:
            return only
        totals = [total for _, total in self._totals() if total.group is None]
        moved = [total for total in totals if total.fcra.change or total.fair_value.change] or totals[:1]
        return moved[0] if len(moved) == 1 else only

    def _headline(self, row: Change | TotalChange, basis: Basis) -> Headline:
        side: Difference = getattr(row, basis)
        base, reform = map(rounded, shown_costs(row, basis))
        details = [f"From {base} to {reform}."]
        if side.base_rate is not None and side.reform_rate is not None:
            details.append(f"The subsidy rate goes from {percent(side.base_rate)} to {percent(side.reform_rate)}.")
        if self.is_split:
            volume, rate = rounded(side.change_from_volume, "+"), rounded(side.change_from_rate, "+")
            details.append(f"Volume accounts for {volume}, and subsidy rates for {rate}.")
        if side.standard_error:
            details.append(f"The simulation's standard error is {rounded(side.standard_error)}.")
        warnings = self._warnings(of_steps=True) if basis == "fair_value" else []
        if side.change_held is not None:
            held = rounded(side.change_held, "+")
            warnings.insert(0, f"With the inferred {self._held_names()} held as in the base, it is {held}.")
        label = f"Change in cost {'under FCRA' if basis == 'fcra' else 'at fair value'}"
        return Headline(label, rounded(side.change, "+"), " ".join(details), basis, warnings)

    def _held_names(self) -> str:
        keys = (key.replace("_", " ") for change in self.comparison.programs for key in change.held)
        return " or ".join(dict.fromkeys(keys))

    def _blocks(self) -> Iterator[Block]:
        totals, is_many = self._totals(), len(self.subjects) > _LARGEST
        ranked = sorted(self.subjects, key=lambda change: -max(abs(change.fcra.change), abs(change.fair_value.change)))
        programs = _label_programs(ranked if is_many else self.subjects, bool(totals))
        if not self.years:
            yield from changes_by_key(self._changes(for_text=True))
        listed: list[Labeled] = [*totals]
        if is_many and totals:
            yield from self._each_program(programs)
        else:
            # Subtotals that follow programs are marked, so that no one adds the two together.
            listed = [*programs, *((f"Subtotal: {name}" if row.group else name, row) for name, row in totals)]
        if len(listed) == 1:
            yield self._table("Lifetime subsidy", [(label, listed[0][1], basis) for basis, label in BASES.items()])
        else:
            for basis, label in BASES.items():
                yield self._table(f"{label}: lifetime subsidy", [(name, row, basis) for name, row in listed])
        if self.changed or len(ranked) == 1:
            yield self._chart(ranked)
        if not self.years:
            yield from changes_in_words(self._changes(for_text=False))
        yield from assumptions_table(self._assumptions())

    def _totals(self) -> list[tuple[str, TotalChange]]:
        """Return each total that has programs in it, after its subtotals. One program alone has no total."""
        comparison, listed = self.comparison, []
        if len(comparison.programs) == 1 and not comparison.by:
            return []
        is_varied = len({part.group for part in comparison.subtotals}) > 1 and len(self.subjects) > 1
        for total in (total for total in comparison.totals if total.base_volume or total.reform_volume):
            parts = [part for part in comparison.subtotals if _cohorts(part) == _cohorts(total)]
            if comparison.by or is_varied:
                listed += [(group_label(part.group or "", comparison.by), part) for part in parts]
            listed.append(
                (f"Total, {_cohorts(total)}{' (incomplete: see errors)' if comparison.errors else ''}", total)
            )
        return listed

    def _table(self, title: str, lines: Sequence[tuple[str, Change | TotalChange, Basis]]) -> Table:
        sides: list[Difference] = [getattr(source, basis) for _, source, basis in lines]
        first, last = self.years or ("Base", "Reform")
        headings = [f"{first} cost", f"{last} cost", "Change", *(["From volume", "From rate"] if self.is_split else [])]
        has_held = any(side.change_held is not None for side in sides)
        has_error = any(side.standard_error for side in sides)
        rates = [] if self.years else ["Base rate", "Reform rate"]
        rows = []
        for (label, source, basis), side in zip(lines, sides, strict=True):
            cells = self._costs(source, basis, has_held)
            cells += [Cell(side.standard_error, self.unit)] if has_error else []
            cells += self._rates(source, cells) if rates else []
            rows.append(Row([label, *cells], "total" if isinstance(source, TotalChange) and not source.group else ""))
        headings += [name for name, is_shown in ((_HELD, has_held), (_ERROR, has_error)) if is_shown]
        note = f"Held: the change with the inferred {self._held_names()} kept as in the base." if has_held else ""
        return Table(["", *headings, *rates], rows, note=note, optional=rates, title=title, subtitle=self.unit.name)

    def _costs(self, source: Change | TotalChange, basis: Basis, with_held: bool) -> list[Cell]:
        name, signed = BASES[basis], self.unit.signed
        base = self.sheet.figure(source, f"{name} base cost", self.unit, "Base")
        reform = self.sheet.figure(source, f"{name} reform cost", self.unit, "Reform")
        change = Cell(reform.value - base.value, signed, f"={at(2)}-{at(1)}")
        cells = [base, reform, change]
        if self.is_split:
            from_rate = self.sheet.figure(source, f"{name} from rate", signed, "Base", "Reform")
            cells += [Cell(change.value - from_rate.value, signed, f"={at(3)}-{at(5)}"), from_rate]
        if with_held and basis == "fair_value":
            step = self.sheet.figure(source, STEP, signed, "Base", "Reform")
            cells.append(Cell(change.value - step.value, signed, f"={at(3)}-{str(step.formula)[1:]}"))
        elif with_held:
            cells.append(Cell(change.value, signed, f"={at(3)}"))
        return cells

    def _rates(self, source: Change | TotalChange, costs: Sequence[Cell]) -> Iterator[Cell]:
        for column, side in enumerate(("Base", "Reform")):
            volume = self.sheet.figure(source, f"{side} volume", self.unit, side)
            if volume.value:
                yield Cell(costs[column].value / volume.value, RATE, f"={at(column + 1)}/{str(volume.formula)[1:]}")
            else:
                yield Cell()

    def _each_program(self, programs: Sequence[tuple[str, Change]]) -> Iterator[Block]:
        """Yield the change in each of many programs. A page folds the list, and a workbook has only the largest."""
        tables = [
            self._table(f"{label}: each program", [(name, change, basis) for name, change in programs])
            for basis, label in BASES.items()
        ]
        yield from (attrs.evolve(table, media=[TEXT]) for table in tables)
        yield Fold(lambda: tables, title="The change in each program", is_printed=False, is_appendix=True)
        rows = [
            Row([label, *(self.sheet.figure(change, f"{name} change", self.unit) for name in BASES.values())])
            for label, change in programs[:_LARGEST]
        ]
        headings = ["Program", *BASES.values()]
        yield Table(headings, rows, title="The largest changes", subtitle=self.unit.name, media=[WORKBOOK])

    def _chart(self, ranked: Sequence[Change]) -> BarChart:
        if len(ranked) == 1:
            base, reform = zip(*(shown_costs(ranked[0], basis) for basis in BASES), strict=True)
            change = (ranked[0].fcra.change, ranked[0].fair_value.change)
            bars = [Bars("Base", base), Bars("Reform", reform), Bars("Change", change)]
            return BarChart(bars, self.unit, title="Before and after", subtitle=self.unit.name)
        has_totals = bool(self.comparison.totals)
        counted = [change for change in ranked if change.in_totals or not has_totals] or ranked
        largest = _label_programs(counted[:_LARGEST], has_totals)
        bars = [Bars(label, (change.fcra.change, change.fair_value.change)) for label, change in largest]
        title = "The largest changes" if len(counted) > _LARGEST else "Change in cost"
        return BarChart(bars, self.unit.signed, title=title, subtitle=self.unit.name)

    def _changes(self, *, for_text: bool) -> list[ChangedSetting]:
        """The prices of risk follow from what is inferred, so only text has them too."""
        changes = []
        for change in self.changed if for_text else self.subjects:
            spec = self.pairs[id(change)].latest
            changes += [ChangedSetting(setting.key, *setting.in_force, spec) for setting in change.settings]
            word = "chosen" if for_text else "inferred"
            chosen = (setting for setting in change.chosen if for_text or setting.key in change.held)
            changes += [ChangedSetting(f"{word} {each.key}", each.before, each.after, spec) for each in chosen]
            if change.status in ("added", "removed"):
                changes.append(ChangedSetting(f"Program {change.status}", "", "", spec))
        return changes

    def _assumptions(self) -> Iterator[Assumption]:
        pairs = [self.pairs[id(change)] for change in self.subjects]
        if self.years:
            sides = ([pair.before for pair in pairs], [pair.after for pair in pairs])
            for year, specs in zip(self.years, sides, strict=True):
                for name, value, source in catalog_assumptions([spec for spec in specs if spec]):
                    yield f"{name}, {year}", value, source
        elif len(pairs) == 1:
            yield from program_assumptions(pairs[0].latest, self.subjects[0]._pricing)
        else:
            counted = [pair.latest for change, pair in zip(self.subjects, pairs, strict=True) if change.in_totals]
            yield from catalog_assumptions(counted or [pair.latest for pair in pairs])


def _cohorts(total: TotalChange) -> str:
    return " to ".join(map(str, dict.fromkeys((total.base_cohort, total.reform_cohort))))


def _label_programs(changes: Sequence[Change], has_totals: bool) -> list[tuple[str, Change]]:
    """Label each program by name, with its id where two share a name, and with what keeps it out of the total."""
    names = Counter((change.name, change.status) for change in changes)

    def label(change: Change) -> str:
        remarks = [change.id] if names[change.name, change.status] > 1 else []
        if change.status in ("added", "removed"):
            remarks.append(change.status)
        elif has_totals and change.base_in_totals != change.reform_in_totals:
            remarks.append("leaves the totals" if change.base_in_totals else "enters the totals")
        if has_totals and not change.in_totals:
            remarks.append("not in totals")
        return change.name + (f" ({', '.join(remarks)})" if remarks else "")

    return [(label(change), change) for change in changes]
