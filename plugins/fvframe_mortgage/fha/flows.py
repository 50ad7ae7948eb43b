"""From a cohort's performance to FHA's cash flows, and the lender's."""

import numpy as np

from fvframe import CashFlows, InputError
from fvframe_mortgage.arrays import Array
from fvframe_mortgage.engine.performance import Performance


def insurance_flows(
    pool: Performance,
    *,
    upfront_fee: float,
    servicing_fee: float,
    claim_delay: tuple[float, ...],
    first: int,
    with_earlier_defaults: bool,
    volume: float,
) -> CashFlows:
    """Return the cash flows after the age `first`, for `volume` dollars outstanding then.

    A defaulted loan stays outstanding until its claim, when FHA pays the balance and sells the home. The lender
    earns interest until then: the loss given default includes it (section 5).
    """
    counted = (np.arange(pool.loss.shape[1]) > first) | with_earlier_defaults
    claims, loss = _delay(pool.defaulted * counted, claim_delay), _delay(pool.loss * counted, claim_delay)
    balance, opening, repaid, defaulted, interest, fees = (
        np.pad(line, ((0, 0), (0, len(claim_delay) - 1)))
        for line in (pool.balance, pool.opening, pool.repaid, pool.defaulted * counted, pool.interest, pool.fees)
    )
    awaiting = np.maximum(np.cumsum(defaulted - claims, axis=1), 0)
    accruing = np.pad(awaiting[:, :-1], ((0, 0), (1, 0)))
    note_rate = float(pool.interest[0, 1])  # a quarter's, on the whole cohort
    interest = interest + accruing * note_rate - (opening + accruing) * servicing_fee / 4
    outstanding = float((balance + awaiting)[0, first])  # history, and so the same on every path
    if outstanding < 1e-12:
        raise InputError(
            "No loan is left on the valuation date. Give an earlier one.", key="valuation_date", code="no-loans-left"
        )

    def after(line: Array) -> Array:
        kept = line[:, first:] * (volume / outstanding)
        kept[:, 0] = 0
        return kept

    loan = CashFlows(
        disbursement=[volume],
        principal=after(repaid - defaulted + claims),
        interest=after(interest),
        defaults=after(claims),
        recoveries=after(claims - loss),
        periods_per_year=4,
    )
    fees = after(fees)
    fees[:, 0] = 0 if first else volume * upfront_fee
    return CashFlows(
        fees=fees,
        claims=loan.defaults,
        recoveries=loan.recoveries,
        periods_per_year=4,
        loan=loan,
        details={"outstanding_share": outstanding} if first else {},
    )


def _delay(amounts: Array, shares: tuple[float, ...]) -> Array:
    later = np.zeros((len(amounts), amounts.shape[1] + len(shares) - 1))
    for delay, share in enumerate(shares):
        later[:, delay : delay + amounts.shape[1]] += share / sum(shares) * amounts
    return later
