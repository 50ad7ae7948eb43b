"""The short file of CBO's volumes and rates for one year."""

from typing import Any, get_args

import attrs

from fvframe import InputError, Rate, setting
from fvframe_supplement.student_figures import LoanType, Students

GROUPS: dict[str, dict[str, str]] = {
    "enterprises": {"group": "Fannie Mae and Freddie Mac", "agency": "Government-Sponsored Enterprises"},
    "hud": {"group": "Housing and Urban Development", "agency": "Department of Housing and Urban Development"},
    "student": {"group": "Student loans", "sector": "student"},
    "total": {"group": "Total"},
}


def _dollars(doc: str) -> Any:
    return setting(doc, default=None, unit="dollars", minimum=-1e13, maximum=1e13)


@attrs.frozen
class Projected:
    """A program that CBO projects itself."""

    source: str = setting("Where the figures come from.")
    volume: float = setting("Loans made or guaranteed.", unit="dollars", minimum=1e6, maximum=1e13)
    fcra: Rate | None = setting("CBO's FCRA subsidy rate, if it is known.", default=None, minimum=-1, maximum=1)


@attrs.frozen
class Reported:
    """A total of CBO's annual report. Only the enterprises' FCRA figure enters an estimate."""

    source: str = setting("The report.")
    fcra: float | None = _dollars("The FCRA subsidy.")
    fair_value: float | None = _dollars("The fair-value subsidy.")


def _known_groups(report: dict[str, Reported]) -> None:
    for name in report.keys() - GROUPS.keys():
        raise InputError(f"Not a group. Choose from: {', '.join(GROUPS)}.", key=name)


@attrs.frozen
class CboFigures:
    vintage: int = setting("The budget year.", minimum=1900, maximum=2200)
    projections: str | None = setting("Which economic projections are given, and why those.", default=None)
    enterprises: Projected | None = setting("Fannie Mae and Freddie Mac.", default=None)
    fha: Projected | None = setting("FHA's single-family insurance.", default=None)
    va: Projected | None = setting("VA's home loan guarantees.", default=None)
    student: Students | None = setting("The five types of student loan.", default=None)
    report: dict[str, Reported] | None = setting("By group, to set beside ours.", default=None, check=_known_groups)
    notes: tuple[str, ...] = setting("Shown with the catalog's results.", default=())

    @property
    def gaps(self) -> list[str]:
        """OMB's student loan rows mix the types, so they cannot stand in for one that is not given."""
        absent = [name for name in get_args(LoanType) if self.student and name not in self.student.types]
        return [f"Left out: the student loans {', '.join(absent)}, for which CBO's file has no figures."] * bool(absent)

    def published_totals(self) -> list[dict[str, Any]]:
        """The rows of `_catalog.toml`. A group with no figure is still listed, so that years line up."""
        given = {name: attrs.asdict(row) for name, row in (self.report or {}).items()}
        return [
            GROUPS[name] | {"cohort": self.vintage} | {k: v for k, v in given.get(name, {}).items() if v is not None}
            for name in GROUPS
        ]
