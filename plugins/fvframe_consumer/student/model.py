"""The `student` model."""

from typing import Any, ClassVar

import attrs

from fvframe import CashFlows, Context
from fvframe_consumer.student import law, projection
from fvframe_consumer.student.in_force import borrowers_rate, in_force, long_run_growth
from fvframe_consumer.student.settings import StudentSettings


@attrs.frozen
class Student(StudentSettings):
    """Projects new or outstanding student loans month by month, for simulated borrowers or those of a file.

    Every default value but those of the loan's own terms is an assumption; see the page on student loans.
    """

    shifts: ClassVar[tuple[str, ...]] = ("wage_growth",)
    kinds: ClassVar[tuple[str, ...]] = ("direct",)
    stand_ins: ClassVar[dict[str, str]] = {"interest_rate": "interest_spread"}

    @property
    def is_outstanding(self) -> bool:
        """Say whether the loans are already made."""
        return self.portfolio is not None

    def project(self, context: Context) -> CashFlows:
        """Return the government's cash flows."""
        return projection.project(in_force(self, context), context)

    def implied_settings(self, context: Context) -> dict[str, Any]:
        """Return the values that hold for the settings that the spec leaves out."""
        book = self.read_book()
        return {
            **long_run_growth(self, context),
            "interest_rate": borrowers_rate(self, context),
            "plan_terms": {name: book.terms_of(name) for name in book.plans},
        }

    @staticmethod
    def federal_loans(name: str, cohort: int, income_driven_share: float | None = None) -> dict[str, Any]:
        """Return the tables of a spec for one type of federal loan, under a cohort's law, for an import to fit."""
        return law.federal_loans(name, cohort, income_driven_share)
