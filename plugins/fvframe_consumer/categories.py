"""Risk categories of student and other consumer loans (CBO Working Paper 2021-14, Table 3)."""

import math
from pathlib import Path

import attrs

from fvframe import InputError, Rate, setting, toolkit


@attrs.frozen
class Category:
    """This is one row of Table 3."""

    risk_premium: Rate = setting("The yearly premium, including expected losses.", minimum=0)
    loss_multiple: float = setting("The premium over the annual loss rate.", minimum=1)
    loss_rate_to: Rate = setting("The highest lifetime loss rate in the category.", default=math.inf)


def _not_empty(categories: dict[str, Category]) -> None:
    if not categories:
        raise InputError("The table is empty. Give at least one category.", code="empty-table")


@attrs.frozen
class Multiples:
    """This is a parameter file of loss multiples."""

    source: str
    vintage: int
    wage_adjustment: Rate = setting("The cut in yearly wage growth.", minimum=0, maximum=0.5)
    student: dict[str, Category] = setting("The categories of student loans.", check=_not_empty)
    consumer: dict[str, Category] = setting("The categories of other consumer loans.", check=_not_empty)

    def for_sector(self, sector: str) -> dict[str, Category]:
        """Return the categories of student loans, or for any other sector those of consumer loans."""
        return self.student if sector == "student" else self.consumer


def category_of(loss_rate: float, categories: dict[str, Category]) -> str:
    """Return the first category that reaches the loss rate, or else the last, so that every rate has one."""
    ranked = sorted(categories, key=lambda name: categories[name].loss_rate_to)
    return next((name for name in ranked if loss_rate <= categories[name].loss_rate_to + 1e-9), ranked[-1])


def read_multiples(path: Path | None) -> Multiples:
    """Read the user's parameter file, or else Table 3."""
    return toolkit.read_parameters(path, Path(__file__).parent / "data" / "multiples-2022.toml", Multiples)
