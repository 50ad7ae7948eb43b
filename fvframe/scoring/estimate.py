"""The answer of `score`, and its JSON and CSV."""

from collections.abc import Mapping
from typing import Any

import attrs

from fvframe.basics.errors import Fault
from fvframe.basics.messages import message_dicts
from fvframe.product.bases import BASES
from fvframe.reports.report import Report
from fvframe.scoring.amounts import BEFORE_RESPONSES, CATEGORIES, Amounts, ByYear, Span, add_amounts
from fvframe.scoring.program_score import CohortScore, ProgramScore
from fvframe.scoring.section_score import SectionScore
from fvframe.text.report import error_dicts, with_messages
from fvframe.version import RESULT_FORMAT


@attrs.frozen
class TotalScore:
    """Dollars by year on both bases."""

    fcra: ByYear
    fair_value: ByYear


@attrs.frozen
class RecordedScore:
    """Dollars by year as the budget would record them, with each program on the basis that CBO uses for it."""

    mandatory: ByYear
    discretionary: ByYear


@attrs.frozen(kw_only=True)
class Score(Report):
    """Dollars, of which a positive number is a cost. In a score of a change, each is the reform's less the base's."""

    title: str
    is_change: bool
    years: tuple[int, ...]
    """The window."""
    programs: tuple[ProgramScore, ...] = attrs.field(repr=False)
    total: TotalScore
    """Of the programs that are in totals, as are the other sums here."""
    spans: tuple[Span, ...]
    """Totals for the first five years, the first ten and the whole window, as far as those differ."""
    outside: tuple[Span, ...]
    """What falls before the window, and after it, where anything does."""
    cohorts: tuple[CohortScore, ...]
    """Each year's volume, and its subsidy rates weighted by volume. In a change, of the cohorts that change."""
    caveats: tuple[str, ...]
    """What a reader of the totals must know, the weightiest first."""
    errors: tuple[Fault, ...]
    run: Mapping[str, Any] = attrs.field(repr=False)
    summary: str = ""
    """The bill's own summary."""
    baseline: str = ""
    """What a bill is scored against, in words."""
    sections: tuple[SectionScore, ...] = ()
    """They sum to the total. Anything but a bill is one section."""
    is_bill: bool = False

    @property
    def amounts(self) -> Amounts:
        """Return the totals of every year, inside the window or not."""
        return add_amounts(program.amounts for program in self.programs if program.in_totals)

    @property
    def recorded(self) -> RecordedScore:
        """Return the totals as the budget would record them: mandatory apart from discretionary."""
        return RecordedScore(*(self.amounts.by_year(category, self.years) for category in CATEGORIES))

    @property
    def before_responses(self) -> TotalScore:
        """Return the totals as they would be if neither borrowers nor markets responded to the change."""
        return TotalScore(*(self.amounts.by_year(line, self.years) for line in BEFORE_RESPONSES.values()))

    def to_dict(self) -> dict[str, Any]:
        """Return what `--format json` prints."""
        return {
            "format": RESULT_FORMAT,
            "run": with_messages(self.run),
            "title": self.title,
            "summary": self.summary,
            "baseline": self.baseline,
            "is_change": self.is_change,
            "years": list(self.years),
            "sections": [section.to_dict() for section in self.sections],
            "programs": [program.to_dict(self.is_change) for program in self.programs],
            "total": _lists_of(self.total),
            "recorded": _lists_of(self.recorded),
            "before_responses": _lists_of(self.before_responses),
            "spans": [attrs.asdict(span) for span in self.spans],
            "outside": [attrs.asdict(span) for span in self.outside],
            "caveats": list(self.caveats),
            "messages": message_dicts(self.caveats),
            "errors": error_dicts(self.errors),
        }

    def _records(self) -> list[dict[str, Any]]:
        """There is a row for each year of each program in the total, so that a column of dollars sums to it."""
        records = []
        for program in (program for program in self.programs if program.in_totals):
            cohorts = {cohort.cohort: cohort for cohort in program.cohorts}
            for index, year in enumerate(self.years):
                row = {key: getattr(program, key) for key in ("id", "name", "agency", "sector")} | {"year": year}
                for basis in BASES:
                    row |= {f"{basis}_{key}": line[index] for key, line in getattr(program, basis).to_dict().items()}
                row |= cohorts.get(year, CohortScore(year, 0.0, None, None)).to_dict(self.is_change)
                del row["cohort"]
                records.append(row)
        return records


def _lists_of(lines: TotalScore | RecordedScore) -> dict[str, dict[str, list[float]]]:
    return {name: by_year.to_dict() for name, by_year in attrs.asdict(lines, recurse=False).items()}
