"""The plans and poverty guidelines that a spec uses: the bundled ones, a user's file, and changes to single terms."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs

import fvframe
from fvframe import Fault, InputError, setting, toolkit
from fvframe_consumer.student.plans import Borrower, Plan

BUNDLED_PLANS = Path(__file__).parents[1] / "data" / "plans.toml"

if TYPE_CHECKING:
    PlanTerms = Plan
else:
    PlanTerms = attrs.make_class(
        "PlanTerms",
        {
            field.name: attrs.field(default=None, type=field.type | None, metadata=field.metadata)
            for field in attrs.fields(Plan)
            if field.name != "source"
        },
        frozen=True,
        kw_only=True,
        class_body={"__doc__": "These are some of a plan's terms. Those that are left out stay as they are."},
    )


@attrs.frozen
class Guideline:
    """This is the poverty guideline of one year."""

    first_person: float = setting("In dollars a year.", minimum=0, maximum=1e9)
    further_person: float = setting("In dollars a year.", minimum=0, maximum=1e9)


def _keyed_by_year(guidelines: dict[str, Guideline]) -> None:
    for year in guidelines:
        if not (year.isdecimal() and 1900 <= int(year) <= 2200):
            raise InputError("Not a year. Write it as in 2026.", key=year, code="invalid-year")


@attrs.frozen
class PlanBook:
    """This is the content of a file of plans."""

    plans: dict[str, Plan] = attrs.field(factory=dict)
    poverty_guidelines: dict[str, Guideline] = setting("By year.", default=attrs.Factory(dict), check=_keyed_by_year)

    def guideline(self, cohort: int) -> tuple[int, Guideline]:
        """Return the latest guideline up to the cohort's year, or else the earliest, with its year."""
        by_year = {int(year): guideline for year, guideline in self.poverty_guidelines.items()}
        year = max((year for year in by_year if year <= cohort), default=min(by_year))
        return year, by_year[year]

    def check_name(self, name: str, key: str) -> None:
        """Refuse a name that is not that of a plan."""
        if name not in self.plans:
            raise InputError(f'"{name}" is not a plan. {self.choices}', key=key, code="unknown-plan")

    def is_closed(self, name: str, borrower: Borrower | None) -> bool:
        """Say whether the plan of this name is closed to such a borrower."""
        return borrower in self.plans[name].closed_to

    def why_closed(self, name: str, borrower: Borrower | None) -> str:
        """Return the message for a borrower who is put in a plan that is closed to them."""
        others = ", ".join(other for other in self.plans if not self.is_closed(other, borrower))
        return (
            f'A {borrower} borrower may not enter "{name}". Choose from: {others}; '
            f"or open it with plan_terms.{name}.closed_to = []."
        )

    @property
    def choices(self) -> str:
        """Return the sentence that lists the plans."""
        return f"Choose from: {', '.join(self.plans)}; or define it in `plan_file`."

    def with_terms(self, changes: Mapping[str, PlanTerms]) -> "PlanBook":
        """Return the book with some terms of its plans changed."""
        plans = dict(self.plans)
        for name, terms in changes.items():
            self.check_name(name, f"plan_terms.{name}")
            given = attrs.asdict(terms, recurse=False, filter=lambda _, value: value is not None)
            try:
                plans[name] = attrs.evolve(plans[name], **given)
            except InputError as error:
                raise InputError(_in_plan_terms(name, fault) for fault in error.faults) from None
        return attrs.evolve(self, plans=plans)

    def changes_in(self, changes: Mapping[str, PlanTerms]) -> dict[str, PlanTerms]:
        """Return only those of the given terms that differ from the book's."""
        found = {}
        for name, terms in changes.items():
            given = attrs.asdict(terms, recurse=False)
            changed = {
                key: value for key, value in given.items() if value not in (None, getattr(self.plans[name], key))
            }
            if changed:
                found[name] = PlanTerms(**changed)
        return found

    def terms_of(self, name: str) -> PlanTerms:
        """Return all the terms that a plan of this kind can have, as `plan_terms` would give them."""
        plan = self.plans[name]
        terms: dict[str, Any] = {key: getattr(plan, key) for key in attrs.fields_dict(PlanTerms) if plan.takes(key)}
        return PlanTerms(**terms)


def _in_plan_terms(name: str, fault: Fault) -> Fault:
    return attrs.evolve(fault, key=f"plan_terms.{name}.{fault.key}" if fault.key else f"plan_terms.{name}")


def read_plans(path: Path | None) -> PlanBook:
    """Read the bundled plans, and over them those of the user's file."""
    bundled = toolkit.read_parameters(None, BUNDLED_PLANS, PlanBook)
    if path is None:
        return bundled
    own = fvframe.read_settings(path, PlanBook)
    if not (own.plans or own.poverty_guidelines):
        raise InputError("The file defines nothing. Add a table such as [plans.my-plan].", file=path, code="empty-file")
    return PlanBook(bundled.plans | own.plans, poverty_guidelines=bundled.poverty_guidelines | own.poverty_guidelines)
