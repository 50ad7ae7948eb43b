"""A pool written in the spec, as weighted bins."""

from collections.abc import Sequence
from typing import Literal

import attrs
import numpy as np

from fvframe import Rate, setting
from fvframe_mortgage.engine.pool import PURPOSES, Pool

Purpose = Literal["purchase", "refinance", "cash-out", "streamline", "early-streamline"]
_IN_PERCENT = ("ltv", "base_ltv", "note_rate", "dti", "loan_size", "sato", "mi_coverage", "mi_premium")


def _share(doc: str) -> Rate | None:
    found: Rate | None = setting(f"The share of the bin {doc}.", default=None, minimum=0, maximum=1)
    return found


@attrs.frozen
class Bin:
    """Like loans. What is left out is treated as a loan file's missing value is."""

    weight: float = setting("The bin's share of the volume is its weight over the sum of all.", above=0, maximum=1e15)
    ltv: Rate = setting("The loan-to-value ratio at origination.", minimum=0.02, maximum=2)
    base_ltv: Rate | None = setting(
        "The same ratio before FHA's upfront premium is added to the loan. By default it is `ltv`.",
        default=None,
        minimum=0.02,
        maximum=2,
    )
    note_rate: Rate = setting("The borrower's rate.", minimum=0, maximum=0.3)
    credit_score: float | None = setting("The borrower's.", default=None, minimum=300, maximum=850)
    purpose: Purpose = setting("Why the loan was taken.", default="purchase")
    term_months: int | None = setting("The original term. By default 360.", default=None, minimum=41, maximum=372)
    age_months: int | None = setting(
        "The time since origination, in place of `cash_flows.age`. The weight is then today's balance.",
        default=None,
        minimum=0,
        maximum=371,
    )
    dti: Rate | None = setting("Debt payments over income.", default=None, minimum=0, maximum=1)
    loan_size: Rate | None = setting("The loan over its state's average GSE loan.", default=None, above=0, maximum=20)
    sato: Rate | None = setting(
        "The note rate less the market's at origination.", default=None, minimum=-0.2, maximum=0.2
    )
    mi_coverage: Rate | None = setting("Private mortgage insurance's cover.", default=None, minimum=0, maximum=1)
    mi_premium: Rate | None = setting("Its yearly premium.", default=None, minimum=0, maximum=0.1)
    first_time_buyer: Rate | None = _share("that buys a first home")
    owner_occupied: Rate | None = _share("that lives in the home")
    manufactured: Rate | None = _share("in manufactured homes")
    outside_downpayment: Rate | None = _share("whose down payment came from someone else")


def pool_of_bins(bins: Sequence[Bin]) -> Pool:
    numbers = [name for name in attrs.fields_dict(Bin) if name != "purpose"]
    columns = {name: np.array([getattr(one, name) for one in bins], dtype=np.float64) for name in numbers}
    columns["purpose"] = np.array([PURPOSES.index(one.purpose) for one in bins], dtype=np.float64)
    # Rounded, so that "29%" lies on an edge at 29 and not a hair below it.
    columns |= {name: np.round(100 * columns[name], 10) for name in _IN_PERCENT}
    columns["balance"] = columns.pop("weight")
    return Pool(columns)
