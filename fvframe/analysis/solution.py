"""The answer of `solve`, and its document."""

import json
import math
from collections.abc import Iterator, Mapping
from typing import Any

import attrs

from fvframe.analysis.solve_goal import Goal, Measure
from fvframe.product.bases import BASES, Basis
from fvframe.reports.document import Block, Cell, Document, Headline, Paragraph, Row, Table
from fvframe.reports.formats import DOLLARS, RATE, money_unit
from fvframe.reports.report import Report, document_of
from fvframe.running.results import Result
from fvframe.running.setting_words import setting_label
from fvframe.scoring.estimate import Score
from fvframe.scoring.program_score import CohortScore
from fvframe.scoring.volumes import VOLUME
from fvframe.text.report import percent, rounded, with_messages
from fvframe.version import RESULT_FORMAT


@attrs.frozen(kw_only=True)
class Solution(Report):
    """The answer of `solve`: the value of the setting that meets the target."""

    key: str
    value: float
    """For a rate, a fraction. Where a section changes a setting from what it is, the amount or factor of the change."""
    written: str
    """The value as a spec, a section's `set` or `--set` takes it."""
    was: float | None
    basis: Basis
    target: float
    """A fraction for a subsidy rate, and otherwise dollars."""
    searched: tuple[float, float]
    result: Result | None
    """The program at that value. For a bill it is the first that the bill changes, or None if it changes nothing."""
    warnings: tuple[str, ...]
    run: Mapping[str, Any] = attrs.field(repr=False)
    measure: Measure = "subsidy_rate"
    """What the target is of: "subsidy_rate", "budget_authority" or "outlays"."""
    score: Score | None = attrs.field(default=None, repr=False)
    """For a target in dollars, the score at that value."""
    section: int | None = None
    """For a bill, the number of the section that takes the value, from 1."""
    caveats: tuple[str, ...] = ()
    _in_brief: str = attrs.field(default="", repr=False)

    @property
    def line(self) -> str:
        """Return what to paste: into the section's `set` for a bill, and otherwise after `--set`."""
        if self.section is None:
            return f"{self.key}{self.written}" if "=" in self.written else f"{self.key}={self.written}"
        is_number = "=" not in self.written and not self.written.endswith("%")
        return f"{json.dumps(self.key)} = {self.written if is_number else json.dumps(self.written)}"

    def _totals(self) -> dict[str, float]:
        """Return the dollars at that value on both bases, and for a program the volume that they support."""
        if self.score is None:
            return {}
        sums = {basis: self.score.amounts.sum(basis, self.score.years) for basis in BASES}
        totals = {f"{basis}_total": getattr(each, self.measure) for basis, each in sums.items()}
        if self.score.is_bill:
            return totals
        volume = math.fsum(cohort.volume for cohort in _cohorts(self.score))
        rates = {f"{basis}_rate": each.budget_authority / volume for basis, each in sums.items() if volume}
        return {**rates, **totals, "volume": volume}

    def _records(self) -> list[dict[str, Any]]:
        own = {name: getattr(self, name) for name in ("key", "value", "written", "was", "basis", "target")}
        program = self.result if self.section is None else None
        rates = {f"{basis}_rate": program and getattr(program, basis).rate for basis in BASES}
        more = {"measure": self.measure, "section": self.section, "line": self.line} if self.score else {}
        return [{"id": program and program.id, **own, **rates, **more, **self._totals()}]

    def to_dict(self) -> dict[str, Any]:
        """Return what `--format json` prints."""
        program = self.result and self.result.to_dict()
        more: dict[str, Any] = {"searched": self.searched, "warnings": self.warnings, "program": program}
        if self.score:
            more |= {"years": list(self.score.years), "caveats": self.caveats, "score": self.score.to_dict()}
        return {"format": RESULT_FORMAT, "run": with_messages(self.run), **self._records()[0], **with_messages(more)}


def _cohorts(score: Score) -> list[CohortScore]:
    return [cohort for cohort in score.cohorts if cohort.cohort in score.years and cohort.volume]


@document_of.register
def _document(solution: Solution) -> Document:
    if solution.score:
        return _dollar_document(solution, solution.score)
    assert solution.result
    result, target = solution.result, f"{percent(solution.target)} ({BASES[solution.basis]})"
    estimates = {label: getattr(result, basis) for basis, label in BASES.items()}
    rows = [Row([label, Cell(each.rate, RATE), Cell(each.cost, DOLLARS)]) for label, each in estimates.items()]
    return Document(
        title=result.spec.program.name,
        summary=f"The value of one setting at which the subsidy rate is {target}.",
        headlines=[Headline(setting_label(solution.key, result.spec), solution.written)],
        warnings=solution.warnings,
        blocks=[Paragraph(solution.line), Table(["At that value", "Rate", "Cost, dollars"], rows)],
        run=solution.run,
    )


def _dollar_document(solution: Solution, score: Score) -> Document:
    goal, first, last = Goal(solution.basis, solution.measure, solution.target), score.years[0], score.years[-1]
    when = f"in {first}" if first == last else f"over {first} to {last}"
    spec = (solution.result or score.programs[0]).spec
    if solution.section:
        changed = score.sections[solution.section - 1].programs
        spec = next((program.spec for program in score.programs if program.id in changed), spec)
    headline = Headline(setting_label(solution.key, spec), solution._in_brief)
    if solution.section:
        headline = attrs.evolve(headline, details=f'In "{score.sections[solution.section - 1].title}".')
    elif solution.key == VOLUME:
        headline = Headline(f"Lending {when}", rounded(solution._totals()["volume"]))
    return Document(
        title=score.title if score.is_bill else spec.program.name,
        summary=f"The value of one setting that gives the {'bill' if score.is_bill else 'program'} {goal} {when}.",
        headlines=[headline],
        caveats=solution.caveats,
        warnings=solution.warnings,
        blocks=list(_bill_blocks(solution, score) if score.is_bill else _program_blocks(solution, score)),
        run=solution.run,
    )


def _bill_blocks(solution: Solution, score: Score) -> Iterator[Block]:
    yield Paragraph(f"Put this in the `set` of section {solution.section}:")
    yield Paragraph(solution.line)
    parts = [*((section.title, section.amounts) for section in score.sections), ("Total", score.amounts)]
    figures = [[getattr(amounts.sum(basis, score.years), solution.measure) for basis in BASES] for _, amounts in parts]
    unit = money_unit(dollars for pair in figures[:-1] for dollars in pair)
    rows = [Row([title, *(Cell(d, unit) for d in pair)]) for (title, _), pair in zip(parts, figures, strict=True)]
    rows[-1] = attrs.evolve(rows[-1], role="total")
    title = f"{solution.measure.replace('_', ' ').capitalize()} at that value"
    yield Table(["Section", *BASES.values()], rows, title=title, subtitle=unit.name)


def _program_blocks(solution: Solution, score: Score) -> Iterator[Block]:
    yield Paragraph(solution.line)
    volumes = {cohort.cohort: cohort.volume for cohort in _cohorts(score)}
    lines = [[volumes.get(year, 0.0) for year in score.years]]
    lines += [getattr(getattr(score.total, basis), solution.measure) for basis in BASES]
    unit = money_unit(dollars for line in lines for dollars in line)
    rows = [Row([str(year), *(Cell(line[i], unit) for line in lines)]) for i, year in enumerate(score.years)]
    if len(rows) > 1:
        rows.append(Row(["Total", *(Cell(math.fsum(line), unit) for line in lines)], "total"))
    totals = solution._totals()
    rates = " and ".join(f"{percent(totals.get(f'{basis}_rate'))} ({label})" for basis, label in BASES.items())
    yield Table(
        ["Fiscal year", "Lending", *BASES.values()],
        rows,
        title=f"Lending and {solution.measure.replace('_', ' ')} at that value",
        subtitle=unit.name,
        note=f"The subsidy rates are {rates}." if totals["volume"] else "",
    )
