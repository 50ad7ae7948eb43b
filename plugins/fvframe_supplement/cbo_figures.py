"""The short file of CBO's volumes and rates for one year."""

from collections.abc import Iterator
from typing import Any, get_args

import attrs

from fvframe import Fault, InputError, Rate, setting
from fvframe_supplement.about import Note
from fvframe_supplement.student_figures import LoanType, Students

GROUPS: dict[str, dict[str, str]] = {
    "enterprises": {"group": "Fannie Mae and Freddie Mac", "agency": "Government-Sponsored Enterprises"},
    "hud": {"group": "Housing and Urban Development", "agency": "Department of Housing and Urban Development"},
    "student": {"group": "Student loans", "sector": "student"},
    "total": {"group": "Total"},
}
# CBO prints millions and billions. Each of these is far below any real figure, and above one left in those units.
_LEAST_VOLUME, _LEAST_ENTERPRISES_VOLUME, _LEAST_COST = 1e8, 1e10, 1e6


def _dollars(doc: str) -> Any:
    return setting(doc, default=None, unit="dollars", minimum=-1e13, maximum=1e13)


def _rate(doc: str) -> Any:
    return setting(doc, default=None, minimum=-1, maximum=1)


@attrs.frozen
class Projected:
    """A program that CBO projects itself."""

    source: str = setting("Where the figures come from.")
    volume: float = setting("Loans made or guaranteed.", unit="dollars", above=0, maximum=1e13)
    fcra: Rate | None = _rate("CBO's FCRA subsidy rate, if it is known.")
    fair_value: Rate | None = _rate("CBO's fair-value rate, if the program is to be anchored to it.")


@attrs.frozen
class Reported:
    """A total of CBO's annual report. Only the enterprises' FCRA figure enters an estimate."""

    source: str = setting("The report.")
    fcra: float | None = _dollars("The FCRA subsidy.")
    fair_value: float | None = _dollars("The fair-value subsidy.")


def _known_groups(report: dict[str, Reported]) -> None:
    for name in report.keys() - GROUPS.keys():
        raise InputError(f"Not a group. Choose from: {', '.join(GROUPS)}.", key=name, code="unknown-name")


@attrs.frozen
class CboFigures:
    """The whole file."""

    vintage: int = setting("The budget year.", minimum=1900, maximum=2200)
    projections: str | None = setting("Which economic projections are given, and why those.", default=None)
    enterprises: Projected | None = setting("Fannie Mae and Freddie Mac.", default=None)
    fha: Projected | None = setting("FHA's single-family insurance.", default=None)
    va: Projected | None = setting("VA's home loan guarantees.", default=None)
    student: Students | None = setting("The five types of student loan.", default=None)
    report: dict[str, Reported] | None = setting("By group, to set beside ours.", default=None, check=_known_groups)
    notes: tuple[str, ...] = setting("Shown with the catalog's results.", default=())
    note: tuple[Note, ...] = setting("The same, for notes that concern only some programs.", default=())

    def __attrs_post_init__(self) -> None:
        remedy = "It looks like millions or billions. Write whole dollars, as in 1_177_000_000_000 or 52.6e9."
        faults = [
            Fault(f"{amount:,.10g} is too small. {remedy}", key, code="wrong-scale")
            for key, amount, least in self._amounts()
            if 0 < abs(amount) < least
        ]
        if faults:
            raise InputError(faults)

    def _amounts(self) -> Iterator[tuple[str, float, float]]:
        """Yield each amount of dollars with its key, and with the least that it could really be."""
        if self.enterprises:
            yield "enterprises.volume", self.enterprises.volume, _LEAST_ENTERPRISES_VOLUME
        for name, program in (("fha", self.fha), ("va", self.va)):
            if program:
                yield f"{name}.volume", program.volume, _LEAST_VOLUME
        for name, loans in self.student.types.items() if self.student else ():
            yield f"student.types.{name}.volume", loans.volume, _LEAST_VOLUME
        for name, total in (self.report or {}).items():
            yield f"report.{name}.fcra", total.fcra or 0, _LEAST_COST
            yield f"report.{name}.fair_value", total.fair_value or 0, _LEAST_COST

    @property
    def enterprises_with_rate(self) -> Projected | None:
        """The enterprises' figures. If they have no FCRA rate, the annual report's dollars give it."""
        given, reported = self.enterprises, (self.report or {}).get("enterprises")
        if given is None or given.fcra is not None or reported is None or reported.fcra is None:
            return given
        return attrs.evolve(given, fcra=reported.fcra / given.volume, source=f"{given.source}; {reported.source}")

    @property
    def gaps(self) -> list[Note]:
        """A note of the student loans that are not given. OMB's rows mix the types, so they cannot stand in."""
        absent = [name for name in get_args(LoanType) if self.student and name not in self.student.types]
        if not absent:
            return []
        return [
            Note(f"Left out: the student loans {', '.join(absent)}, for which CBO's file has no figures.", "left-out")
        ]

    def published_totals(self) -> list[dict[str, Any]]:
        """Return the rows of `_catalog.toml`. A group with no figure is still listed, so that years line up."""
        given = {name: attrs.asdict(row) for name, row in (self.report or {}).items()}
        return [
            GROUPS[name] | {"cohort": self.vintage} | {k: v for k, v in given.get(name, {}).items() if v is not None}
            for name in GROUPS
        ]
