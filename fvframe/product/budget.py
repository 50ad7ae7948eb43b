"""The `[budget]` and `[response]` tables of a spec, which only `score` uses."""

import re
from collections.abc import Mapping
from typing import Literal

import attrs

from fvframe.basics import limits
from fvframe.basics.checks import check_shares
from fvframe.basics.errors import Fault, InputError
from fvframe.basics.rates import Rate
from fvframe.basics.settings import setting
from fvframe.product.bases import Basis
from fvframe.product.program import Program

MOST_COHORTS = limits.YEARS
FIRST_YEAR, LAST_YEAR = 1900, 2200


def is_year(text: str) -> bool:
    """Say whether text is a fiscal year of four digits."""
    return bool(re.fullmatch(r"[0-9]{4}", text)) and FIRST_YEAR <= int(text) <= LAST_YEAR


def value_in(by_year: Mapping[str, float] | None, year: int, *, before_first: bool = False) -> float | None:
    """Return a year's value, or else the last one before it. `before_first` gives earlier years the first value."""
    if not by_year:
        return None
    earlier = [key for key in by_year if int(key) <= year]
    if earlier:
        return by_year[max(earlier)]
    return by_year[min(by_year)] if before_first else None


def _keyed_by_year(volumes: dict[str, float]) -> None:
    if not volumes:
        raise InputError("The table is empty. Give at least one year, as in { 2028 = 1_000_000 }.")
    if wrong := [key for key in volumes if not is_year(key)]:
        raise InputError(Fault("Not a fiscal year. Write four digits, as in 2028.", key) for key in wrong)


def _one_share_a_quarter(shares: tuple[float, ...]) -> None:
    if len(shares) != 4:
        raise InputError("Give four shares, the first for October to December.")
    check_shares(shares)


@attrs.frozen
class Budget:
    """The cohorts that `score` adds up, and how the budget records them. Other commands value only the first."""

    last_cohort: int | None = setting(
        f"The program makes a cohort each year from `program.cohort` to this one: at most {MOST_COHORTS} in all.",
        default=None,
        label="Last year of lending",
        minimum=FIRST_YEAR,
        maximum=LAST_YEAR,
    )
    volume_growth: Rate | None = setting(
        "Each cohort's volume over that of the year before.",
        default=None,
        label="Yearly growth of volume",
        above=-1,
        maximum=1,
        one_of="volumes",
    )
    volumes: dict[str, float] | None = setting(
        "By fiscal year, as in `{ 2028 = 2_000_000 }`. A year that is left out keeps the volume of the year before.",
        default=None,
        label="Volume by year",
        unit="dollars",
        minimum=0,
        maximum=limits.DOLLARS,
        one_of="volumes",
        check=_keyed_by_year,
    )
    start: int | None = setting(
        "In a reform file, the first cohort that it changes. A bill uses `from`.",
        default=None,
        label="First cohort changed",
        minimum=FIRST_YEAR,
        maximum=LAST_YEAR,
    )
    lending_by_quarter: tuple[Rate, ...] | None = setting(
        "The share of a year's commitments made in each quarter, from October. By default every day has the same.",
        default=None,
        label="Commitments by quarter",
        minimum=0,
        maximum=1,
        check=_one_share_a_quarter,
    )
    category: Literal["mandatory", "discretionary"] | None = setting(
        "The budget's category for the program's cost. A program that gives none counts as discretionary.",
        default=None,
        label="Budget category",
    )
    recorded_at: Literal["fcra", "fair-value"] = setting(
        "The basis on which CBO records the program.", default="fcra", label="Recorded basis"
    )
    fcra_rates: dict[str, Rate] | None = setting(
        "Published FCRA subsidy rates by fiscal year. `score` gives each cohort its year's rate, plus the modeled "
        "effect of any reform. A year that is left out keeps the rate of the year before.",
        default=None,
        label="FCRA rate by year",
        minimum=-10,
        maximum=10,
        check=_keyed_by_year,
    )
    fair_value_rates: dict[str, Rate] | None = setting(
        "The same for fair value. Where only one basis has rates, the model gives the gap between the two.",
        default=None,
        label="Fair-value rate by year",
        minimum=-10,
        maximum=10,
        check=_keyed_by_year,
    )
    loan_limit: float | None = setting(
        "The most that one loan may be. A change in it changes the volume, and needs the average loan.",
        default=None,
        label="Loan limit",
        policy=True,
        unit="dollars",
        above=0,
        maximum=limits.DOLLARS,
    )
    average_loan: float | None = setting(
        "The average loan, under the program's own limit if it has one.",
        default=None,
        label="Average loan",
        unit="dollars",
        above=0,
        maximum=limits.DOLLARS,
        one_of="average_loan",
    )
    average_loans: dict[str, float] | None = setting(
        "The average loan by fiscal year. A year that is left out keeps that of the year before.",
        default=None,
        label="Average loan by year",
        unit="dollars",
        above=0,
        maximum=limits.DOLLARS,
        one_of="average_loan",
        check=_keyed_by_year,
    )
    loan_size_dispersion: Rate = setting(
        "The standard deviation of loan sizes over their mean, with no limit. Sizes follow a gamma distribution.",
        default=0.56,
        label="Spread of loan sizes",
        minimum=0.01,
        maximum=5,
    )
    share_leaving: Rate = setting(
        "The share of borrowers above the limit who leave the program. The others borrow the limit.",
        default=0.0,
        label="Share above the limit who leave",
        minimum=0,
        maximum=1,
    )

    @property
    def recorded_basis(self) -> Basis:
        """Return the basis on which the budget records the program."""
        return "fcra" if self.recorded_at == "fcra" else "fair_value"

    @property
    def has_published_rates(self) -> bool:
        """Say whether a score takes the program's subsidy rates from the table, and only changes from the model."""
        return bool(self.fcra_rates or self.fair_value_rates)

    @property
    def has_later_cohorts(self) -> bool:
        """Say whether the table says anything about lending after the first cohort."""
        return bool(self.last_cohort or self.volumes or self.volume_growth is not None)

    @property
    def listed(self) -> dict[int, float]:
        """Return the listed volumes by fiscal year."""
        return {int(year): volume for year, volume in (self.volumes or {}).items()}

    def faults(self, program: Program) -> list[Fault]:
        """Return what does not agree with the program's first cohort."""
        first, last = program.cohort, self.last_cohort
        if last is not None and last < first:
            return [Fault(f"{last} is before program.cohort, {first}. Give {first} or later.", "last_cohort")]
        if last is not None and last - first >= MOST_COHORTS:
            message = f"{first} to {last} is {last - first + 1} cohorts, over the limit of {MOST_COHORTS}."
            return [Fault(f"{message} Give {first + MOST_COHORTS - 1} or earlier.", "last_cohort")]
        last = last or first + MOST_COHORTS - 1
        faults = [
            Fault(f"Not one of the cohorts, {first} to {last}. Remove it, or change them.", f"volumes.{year}")
            for year in self.listed
            if not first <= year <= last
        ]
        if self.listed.get(first, 0) not in (0, program.volume):
            message = f"Differs from program.volume, {program.volume:,.0f}, which is the first cohort's. Remove it."
            faults.append(Fault(message, f"volumes.{first}"))
        return faults


@attrs.frozen
class Response:
    """How borrowers and markets respond to a reform. Only `score` uses it, and `--static` turns it off."""

    volume: Rate = setting(
        "The change in volume for each point that a reform adds to the subsidy rate, on the recorded basis.",
        default=0.0,
        label="Change in volume for a point of subsidy",
        minimum=-1,
        maximum=1,
    )
    pass_through: Rate = setting(
        "The share of a modeled change in the fair-value rate that is scored.",
        default=1.0,
        label="Share of a fair-value change that is scored",
        minimum=0,
        maximum=1,
    )
