"""A pool written in the spec, as weighted bins."""

from collections.abc import Sequence
from typing import Literal

import attrs
import numpy as np

from fvframe import InputError, Rate, setting
from fvframe_mortgage.engine.pool import PURPOSES, Pool

Purpose = Literal["purchase", "refinance", "cash-out", "streamline", "early-streamline"]
_IN_PERCENT = (
    "ltv",
    "base_ltv",
    "note_rate",
    "dti",
    "loan_size",
    "sato",
    "mi_coverage",
    "mi_premium",
    "annual_premium",
)


def _share(label: str, doc: str) -> Rate | None:
    found: Rate | None = setting(f"The share of the bin {doc}.", label=label, default=None, minimum=0, maximum=1)
    return found


@attrs.frozen
class Bin:
    """A bin is a group of like loans. What it leaves out is treated as a loan file's missing value is."""

    weight: float = setting(
        "The bin's share of the volume is its weight over the sum of all.", label="Weight", above=0, maximum=1e15
    )
    ltv: Rate = setting(
        "The loan-to-value ratio at origination, with any financed premium.",
        label="Loan-to-value ratio",
        minimum=0.02,
        maximum=2,
    )
    base_ltv: Rate | None = setting(
        "The same ratio before FHA's upfront premium is added to the loan. By default it is `ltv`.",
        label="Loan-to-value ratio of the base loan",
        default=None,
        minimum=0.02,
        maximum=2,
    )
    note_rate: Rate | None = setting(
        "The borrower's rate. If it is left out, it is the market's rate for the cohort plus `sato`.",
        label="Note rate",
        default=None,
        minimum=0,
        maximum=0.3,
    )
    credit_score: float | None = setting(
        "The borrower's credit score.", label="Credit score", default=None, minimum=300, maximum=850
    )
    purpose: Purpose = setting("Why the loan was taken.", label="Purpose", default="purchase")
    term_months: int | None = setting(
        "The original term. By default it is 360.", label="Term in months", default=None, minimum=41, maximum=372
    )
    age_months: int | None = setting(
        "The time since origination, in place of `cash_flows.age`. The weight is then today's balance.",
        label="Age in months",
        default=None,
        minimum=0,
        maximum=371,
    )
    dti: Rate | None = setting(
        "Debt payments over income.", label="Debt-to-income ratio", default=None, minimum=0, maximum=1
    )
    loan_size: Rate | None = setting(
        "The loan over the enterprises' average loan in its state.",
        label="Relative loan size",
        default=None,
        above=0,
        maximum=20,
    )
    sato: Rate | None = setting(
        "The note rate less the market's at origination.",
        label="Spread at origination",
        default=None,
        minimum=-0.2,
        maximum=0.2,
    )
    mi_coverage: Rate | None = setting(
        "The share of the balance that private mortgage insurance covers.",
        label="Private insurance coverage",
        default=None,
        minimum=0,
        maximum=1,
    )
    mi_premium: Rate | None = setting(
        "The yearly premium of that insurance.", label="Private insurance premium", default=None, minimum=0, maximum=0.1
    )
    annual_premium: Rate | None = setting(
        "FHA's yearly premium on these loans, in place of the schedule's. `cash_flows.annual_fee` overrides it.",
        label="FHA's annual premium",
        default=None,
        minimum=0,
        maximum=0.1,
    )
    first_time_buyer: Rate | None = _share("First-time buyers", "that buys a first home")
    owner_occupied: Rate | None = _share("Owner-occupiers", "that lives in the home")
    manufactured: Rate | None = _share("Manufactured homes", "in manufactured homes")
    outside_downpayment: Rate | None = _share("Help with the down payment", "whose down payment came from someone else")

    def __attrs_post_init__(self) -> None:
        if self.note_rate is None and self.sato is None:
            message = "Give the note rate, or give `sato` for a spread over the market's rate."
            raise InputError(message, key="note_rate", code="missing-key")
        if self.base_ltv is not None and self.base_ltv > self.ltv:
            message = "The base loan is larger than the whole loan. Give at most `ltv`."
            raise InputError(message, key="base_ltv", code="out-of-range")


def pool_of_bins(bins: Sequence[Bin]) -> Pool:
    """Turn bins into a pool, with a row for each."""
    numbers = [name for name in attrs.fields_dict(Bin) if name != "purpose"]
    columns = {name: np.array([getattr(one, name) for one in bins], dtype=np.float64) for name in numbers}
    columns["purpose"] = np.array([PURPOSES.index(one.purpose) for one in bins], dtype=np.float64)
    # Rounded, so that "29%" lies on an edge at 29 and not a hair below it.
    columns |= {name: np.round(100 * columns[name], 10) for name in _IN_PERCENT}
    columns["balance"] = columns.pop("weight")
    return Pool(columns)
