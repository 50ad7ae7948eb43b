"""An estimate's working by fiscal year: loans that are made in a later year start their cash flows there."""

import numpy as np

from fvframe.market.curves import Array
from fvframe.pricing.ledger import Discounted, Ledger
from fvframe.product.bases import Basis
from fvframe.running.results import Result


def by_fiscal_year(result: Result, basis: Basis) -> Ledger:
    """Return an estimate's working by fiscal year.

    Present values stay those at each loan's own disbursement, as FCRA has it, and so still sum to the subsidy.
    """
    estimate = getattr(result, basis)
    ledger: Ledger = estimate._ledger
    shares = np.trim_zeros(np.array(estimate.flows.disbursement_shares), "b")
    if len(shares) == 1:
        return ledger.by_year()
    relative = np.ones((len(shares), len(ledger.years)))
    if result._curve is not None and estimate.flows.treasury_factors is None:
        starts = np.arange(len(shares), dtype=np.float64)[:, None]
        forward = result._curve.factors(starts + ledger.years) / result._curve.factors(starts)
        relative = forward / (shares @ forward)
    vintages = [_vintage(ledger, share, factors).by_year() for share, factors in zip(shares, relative, strict=True)]
    lines = {name: _stagger([vintage.lines[name] for vintage in vintages]) for name in ledger.lines}
    parts = tuple(_join(own, shares) for own in zip(*(vintage.parts for vintage in vintages), strict=True))
    return Ledger(np.arange(len(vintages[0].years) + len(shares) - 1, dtype=np.float64), lines, parts)


def _vintage(ledger: Ledger, share: float, relative: Array) -> Ledger:
    """Return the working of one year's loans. `relative` is their discount factors over the cohort's mean ones."""
    parts = (
        Discounted(part.name, share * part.inflow, relative * part.factors, share * relative * part.present_value)
        for part in ledger.parts
    )
    return Ledger(ledger.years, {name: share * line for name, line in ledger.lines.items()}, tuple(parts))


def _stagger(by_vintage: list[Array]) -> Array:
    """Add up the vintages, with each starting a year after the one before."""
    total = np.zeros(len(by_vintage[0]) + len(by_vintage) - 1)
    for start, amounts in enumerate(by_vintage):
        total[start : start + len(amounts)] += amounts
    return total


def _join(by_vintage: tuple[Discounted, ...], shares: Array) -> Discounted:
    """A year's factor is the mean of the vintages', weighted by their cash flows, or by their loans if none flows."""
    sizes = [np.abs(part.inflow) + 1e-9 * share for part, share in zip(by_vintage, shares, strict=True)]
    weighted = _stagger([size * part.factors for size, part in zip(sizes, by_vintage, strict=True)])
    weights = _stagger(sizes)
    return Discounted(
        by_vintage[0].name,
        _stagger([part.inflow for part in by_vintage]),
        np.divide(weighted, weights, out=np.ones(len(weights)), where=weights > 0),
        _stagger([part.present_value for part in by_vintage]),
    )
