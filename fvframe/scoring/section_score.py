"""One section's part of a bill's score."""

from collections.abc import Iterator, Sequence
from typing import Any

import attrs

from fvframe.basics.messages import Message
from fvframe.product.bases import BASES
from fvframe.product.fiscal_years import fiscal_year
from fvframe.scoring.amounts import Amounts, ByYear, add_amounts
from fvframe.scoring.program_score import ProgramScore
from fvframe.scoring.section_words import Touched, description_of
from fvframe.specs.sections import Section


@attrs.frozen(kw_only=True)
class SectionScore:
    """The change in cost that a section makes, on top of those before it."""

    title: str
    fcra: ByYear
    fair_value: ByYear
    description: tuple[str, ...]
    """What it does, in a few sentences."""
    programs: tuple[str, ...]
    """The ids of the programs whose loans it changes."""
    cancelled: float
    """The face value of the loans that it cancels, in dollars."""
    amounts: Amounts = attrs.field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """Return the section as JSON gives it."""
        return {
            "title": self.title,
            **{basis: getattr(self, basis).to_dict() for basis in BASES},
            "description": list(self.description),
            "programs": list(self.programs),
            "cancelled": self.cancelled,
        }


def touched_by(step: int, programs: Sequence[ProgramScore]) -> Touched:
    """Return the programs in the totals whose loans one step of a change alters, each with that step."""
    return [
        (each, each._steps[step]) for each in programs if each.in_totals and each._steps and each._steps[step].years
    ]


def section_score(title: str, section: Section | None, touched: Touched, window: range) -> SectionScore:
    """Add up one step of a change. It has no `section` if it is not part of a bill."""
    amounts = add_amounts(step.amounts for _, step in touched)
    return SectionScore(
        title=title,
        fcra=amounts.by_year("fcra", window),
        fair_value=amounts.by_year("fair_value", window),
        description=tuple(description_of(section, touched)) if section else (),
        programs=tuple(program.id for program, _ in touched),
        cancelled=sum(step.cancelled for _, step in touched),
        amounts=amounts,
    )


def idle_warning(index: int, section: Section, touched: Touched, window: range) -> Iterator[Message]:
    """Warn of a section that scores zero, with the likely reason."""
    if not touched and section.start and fiscal_year(section.start) > window[-1]:
        reason = f"It starts after {window[-1]}, the last year shown."
    elif not touched:
        reason = f"Its values are already in force, or its programs make no loans in its years through {window[-1]}."
    elif not any(step.amounts.years() for _, step in touched):
        keys = ", ".join(dict.fromkeys(setting.key for _, step in touched for setting in step.settings))
        reason = f"The model gives the same cost with this change in {keys}." if keys else "Its loans have no subsidy."
    else:
        return
    text = f'"{section.title}" changes nothing in the estimate. {reason}'
    yield Message(text, "section-changes-nothing", key=f"section[{index}]")


def early_start_warning(index: int, section: Section, touched: Touched, first_year: int | None) -> Iterator[Message]:
    """Warn of a section that starts before the baseline does, since its first years are not scored."""
    is_new_lending = not section.add and any(not program.is_outstanding for program, _ in touched)
    if is_new_lending and section.start and first_year and fiscal_year(section.start) < first_year:
        text = (
            f'"{section.title}" starts in fiscal year {fiscal_year(section.start)}, but the baseline starts in '
            f"{first_year}. Its effect on earlier loans is not in the estimate."
        )
        yield Message(text, "section-before-baseline", key=f"section[{index}]")
