"""The enterprises' guarantee fees by cohort."""

from pathlib import Path

import attrs

from fvframe import InputError, Rate, setting
from fvframe.toolkit import read_parameters
from fvframe_mortgage.files import DATA

_BUNDLED = DATA / "gse-fees.toml"


@attrs.frozen
class CohortFees:
    """These are one cohort's average guarantee fees."""

    cohort: int
    total: Rate = setting(
        "The whole yearly fee, with the upfront fee spread over the loan's life.", minimum=0, maximum=0.1
    )
    upfront: Rate = setting("The part of the total that is paid upfront.", default=0.0, minimum=0, maximum=0.1)
    to_treasury: Rate = setting("The part that the guarantor does not keep.", default=0.0, minimum=0, maximum=0.1)

    def __attrs_post_init__(self) -> None:
        if self.upfront + self.to_treasury > self.total + 1e-12:
            raise InputError("The total is less than its parts, upfront and to_treasury. Raise it.", key="total")


@attrs.frozen
class GuaranteeFees:
    """This is a file of guarantee fees by cohort."""

    source: str
    vintage: int
    upfront_years: float = setting("The upfront fee is this many times its yearly equivalent.", above=0, maximum=30)
    cohorts: tuple[CohortFees, ...] = setting("Each cohort's fees hold until the next that is listed.")

    def __attrs_post_init__(self) -> None:
        if not self.cohorts or len({fees.cohort for fees in self.cohorts}) < len(self.cohorts):
            raise InputError("Give one or more cohorts, each once.", key="cohorts")

    @property
    def first_cohort(self) -> int:
        """This is the earliest cohort that is listed."""
        return min(fees.cohort for fees in self.cohorts)

    def of(self, cohort: int) -> dict[str, float]:
        """Return a cohort's `annual_fee` and `upfront_fee`. The first cohort's also stand for earlier ones."""
        in_force = (fees for fees in self.cohorts if fees.cohort <= max(cohort, self.first_cohort))
        fees = max(in_force, key=lambda fees: fees.cohort)
        return {
            "annual_fee": round(fees.total - fees.upfront - fees.to_treasury, 10) + 0.0,
            "upfront_fee": round(fees.upfront * self.upfront_years, 10),
        }


def bundled_fees() -> dict[str, Path]:
    """Return the bundled fee schedules by name."""
    return {"fhfa": _BUNDLED}


def read_fees(path: Path | None) -> GuaranteeFees:
    """Read a fee schedule. With no path, read FHFA's averages."""
    return read_parameters(path, _BUNDLED, GuaranteeFees)
