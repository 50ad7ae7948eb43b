"""CBO's figures for one cohort of student loans."""

from typing import Any, Literal, get_args

import attrs

from fvframe import InputError, Rate, setting

LoanType = Literal["subsidized", "unsubsidized-undergraduate", "unsubsidized-graduate", "plus-graduate", "plus-parent"]


def _share(doc: str, maximum: float = 1) -> Any:
    return setting(doc, default=None, minimum=0, maximum=maximum)


@attrs.frozen
class StudentLoans:
    """These are CBO's figures for one type of loan."""

    volume: float = setting("Loans made.", unit="dollars", minimum=1e6, maximum=1e13)
    fcra: Rate = setting("CBO's FCRA subsidy rate.", minimum=-1, maximum=1)
    income_driven: Rate | None = _share("The share of volume in income-driven plans. If absent, the law's is assumed.")
    default_rate: Rate | None = _share("Lifetime defaults over volume. If absent, 2022's chance of default holds.", 2)
    recovery_rate: Rate | None = _share("Recoveries over defaults. If absent, 2022's.", 2)
    fixed_payment_fcra: Rate | None = setting(
        "CBO's FCRA rate for loans in fixed-payment plans. The chance of default is fitted to it.",
        default=None,
        minimum=-1,
        maximum=1,
    )
    loss_multiple: float | None = setting(
        "CBO's loss multiple. If absent, it follows from the year's losses.", default=None, minimum=1, maximum=100
    )


@attrs.frozen
class Students:
    """These are CBO's figures for the types of loan in one cohort."""

    source: str = setting("Where the figures come from.")
    types: dict[str, StudentLoans] = setting("By type of loan.")
    standing_in: str | None = setting("Why, if the rates are of another year than the volumes.", default=None)

    def __attrs_post_init__(self) -> None:
        for name in self.types:
            if name not in get_args(LoanType):
                raise InputError(f"Not a type. Choose from: {', '.join(get_args(LoanType))}.", key=f"types.{name}")
