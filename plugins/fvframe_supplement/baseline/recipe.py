"""The short file that says which baseline to make, and what CBO's tables leave out."""

import calendar
import re
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

import attrs

import fvframe
from fvframe import InputError, setting
from fvframe_supplement.about import Note

YEARS = 10
_COMMON_INPUTS = Path(__file__).parents[1] / "data" / "baseline-inputs.toml"


def _is_month(text: str) -> None:
    if not re.fullmatch(r"(19|20|21)\d\d-(0[1-9]|1[0-2])", text):
        raise InputError('Write the year and the month, as in "2026-02".')


def baseline_name(month: str) -> str:
    """Name a baseline in words: "2026-02" is CBO's baseline of February 2026."""
    return f"CBO's baseline of {calendar.month_name[int(month[5:])]} {month[:4]}"


@attrs.frozen
class Input:
    """Settings for some of the programs, with their label."""

    programs: tuple[str, ...] = setting("Ids, in which `*` stands for any text.")
    set: dict[str, Any] = setting("The values, by `table.key`.")
    source: str | None = setting("Where, if the values are published.", default=None, one_of="label")
    reason: str | None = setting("Why, if they are assumed.", default=None, one_of="label")
    fitted: str | None = setting("To what, if they are fitted.", default=None, one_of="label")

    def __attrs_post_init__(self) -> None:
        if not (self.source or self.reason or self.fitted):
            raise InputError("Say where the values come from, with one of: source, reason, fitted.")

    @property
    def label(self) -> tuple[str, str]:
        """The kind of input, and the note that goes with it."""
        if self.source:
            return "published", self.source
        if self.fitted:
            return "fitted", self.fitted
        return "assumed", self.reason or ""

    def applies_to(self, id: str) -> bool:
        """Say whether these settings are for a program."""
        return any(fnmatchcase(id, pattern) for pattern in self.programs)


@attrs.frozen
class Recipe:
    """One baseline's recipe."""

    vintage: int = setting("The first of the ten fiscal years.", minimum=1900, maximum=2190)
    baseline: str = setting("The baseline's year and month, as CBO's tables give them.", check=_is_month)
    catalog: str = setting("The bundled catalog, or the folder, that gives OMB's terms.")
    mortgages: str | None = setting("An earlier baseline to take the mortgages from.", default=None, check=_is_month)
    other_programs: bool = setting("Whether the catalog's other programs are carried forward.", default=False)
    projections: str | None = setting("Which economic projections are given, and why those.", default=None)
    accounts: dict[str, str] | None = setting("By id, the budget account that holds its subsidy.", default=None)
    outstanding_student_loans: Path | None = setting("A spec of the student loans already made.", default=None)
    input: tuple[Input, ...] = setting("Settings that CBO's tables do not give.", default=())
    law: dict[str, tuple[dict[str, Any], ...]] | None = setting("By id, its dated sections.", default=None)
    notes: tuple[Note, ...] = setting("Shown with the baseline's results.", default=())

    @property
    def name(self) -> str:
        """The baseline's name in words."""
        return baseline_name(self.baseline)

    @property
    def years(self) -> range:
        """The fiscal years of the budget window."""
        return range(self.vintage, self.vintage + YEARS)


@attrs.frozen
class _CommonInputs:
    input: tuple[Input, ...]


def common_inputs() -> tuple[Input, ...]:
    """Return the settings that every baseline has, unless its recipe gives others."""
    return fvframe.read_settings(_COMMON_INPUTS, _CommonInputs).input
