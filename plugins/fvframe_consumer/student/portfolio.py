"""The `[cash_flows.portfolio]` table, which describes loans that are already made."""

from typing import Any

import attrs

from fvframe import InputError, Rate, setting
from fvframe.toolkit import check_rising

MOST_BANDS = 20


def _share(doc: str) -> Any:
    return setting(doc, default=0.0, minimum=0, maximum=1)


def _years(doc: str, default: float) -> Any:
    return setting(doc, default=default, unit="years", minimum=0, maximum=15)


@attrs.frozen
class Balances:
    """These are the dollars that some borrowers owe, and the number of those borrowers."""

    dollars: float = setting("What they owe in all.", unit="dollars", above=0, maximum=1e14)
    borrowers: float = setting("How many they are.", above=0, maximum=1e10)

    @property
    def mean_debt(self) -> float:
        """Return what the average borrower owes."""
        return self.dollars / self.borrowers


@attrs.frozen
class DebtBand(Balances):
    """These are the borrowers whose debts run from one amount up to that of the next band."""

    debt_from: float = setting("The least debt in the band.", unit="dollars", minimum=0, maximum=1e9)


def _check_bands(bands: tuple[DebtBand, ...]) -> None:
    if not 1 <= len(bands) <= MOST_BANDS:
        raise InputError(f"Give from 1 to {MOST_BANDS} bands.", code="invalid-debt-band")
    check_rising([band.debt_from for band in bands])
    ends = [band.debt_from for band in bands[1:]] + [1e9]
    for index, (band, end) in enumerate(zip(bands, ends, strict=True)):
        if not max(band.debt_from, 1) < band.mean_debt < end:
            raise InputError(
                f"The mean debt, ${band.mean_debt:,.0f}, is outside the band, which runs from ${band.debt_from:,.0f} "
                f"to ${end:,.0f}. Give whole dollars and numbers of borrowers, not billions or millions.",
                key=f"[{index}]",
                code="invalid-debt-band",
            )


@attrs.frozen
class Portfolio:
    """This describes outstanding loans. The bands are scaled so that their dollars sum to `program.volume`."""

    debt_bands: tuple[DebtBand, ...] = setting("Balances by the size of the borrower's debt.", check=_check_bands)
    in_default: Balances | None = setting("The part of those balances that is already in default.", default=None)
    in_school_share: Rate = _share("The share of the other dollars that is owed by borrowers in school or in grace.")
    forbearance_share: Rate = _share("The share of the other dollars that is in deferment or forbearance.")
    forbearance_years: float = _years("The mean time until those borrowers pay again.", 1.0)
    years_counted: float = _years(
        "The mean time already counted toward a plan's forgiveness, among those who have left school. It runs "
        "evenly from none to twice this.",
        0.0,
    )
    public_service_years_counted: float = _years("The same, toward forgiveness for public service.", 0.0)
    rate_dispersion: Rate = setting(
        "The standard deviation of borrowers' interest rates, as a share of their mean.",
        default=0.0,
        minimum=0,
        maximum=0.5,
    )

    def __attrs_post_init__(self) -> None:
        if self.in_school_share + self.forbearance_share > 1 + 1e-9:
            message = "With `in_school_share`, this comes to more than 100%. Lower one of them."
            raise InputError(message, key="forbearance_share", code="shares-over-whole")
        if self.in_default and self.in_default.dollars >= self.dollars:
            message = "This is not less than the dollars of all the `debt_bands`, which include it. Lower it."
            raise InputError(message, key="in_default.dollars", code="shares-over-whole")

    @property
    def dollars(self) -> float:
        """Return the dollars of all the bands."""
        return sum(band.dollars for band in self.debt_bands)
