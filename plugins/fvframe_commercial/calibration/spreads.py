"""Observations of bond indexes, each split into liquidity, default losses and a risk premium."""

import math
import re
from collections.abc import Callable
from pathlib import Path

import attrs
import numpy as np
from numpy.typing import NDArray

import fvframe
from fvframe import Fault, InputError, Message, Table, toolkit
from fvframe.toolkit import Column
from fvframe_commercial.calibration.assumptions import Assumptions
from fvframe_commercial.ratings import LOWEST, ROWS

_COLUMNS = {
    "spread": Column(-2, 40, required=True, percent=True),
    "yield": Column(-2, 50, required=True, percent=True),
    "swap_rate": Column(-2, 25, required=True, percent=True),
    "liquidity_premium": Column(0, 20, percent=True),
    "default_rate": Column(0.0001, 99, percent=True),
    "maturity": Column(0.01, 100, required=True),
    "year": Column(1900, 2200, required=True),
}
_HEADINGS = ("date", "rating", *_COLUMNS)
_SPECULATIVE = ("speculative", "speculative grade", "high yield")
_RATINGS = {" ".join(re.findall("[a-z]+", row.lower())): row for row in ROWS} | {"baa": "BBB", "ba": "BB"}
_RATINGS |= dict.fromkeys((*_SPECULATIVE, "ccc", "ccc c", "caa"), LOWEST)


@attrs.frozen
class Observation:
    """This is one spread in its three parts (the market-risk paper, Figure 1). All are yearly rates."""

    year: int
    rating: str
    spread: float
    liquidity_premium: float
    default_losses: float

    @property
    def risk_premium(self) -> float:
        """This is what is left of the spread to pay for market risk (the market-risk paper, on commercial loans)."""
        return self.spread - self.liquidity_premium - self.default_losses

    @property
    def loss_multiple(self) -> float:
        """This is the premium and the losses together, over the losses (the market-risk paper, Table 4)."""
        return (self.spread - self.liquidity_premium) / self.default_losses


def default_intensity(cumulative_default: float, years: float) -> float:
    """Return h = −ln(1 − d) / T (the market-risk paper, on commercial loans)."""
    return -math.log1p(-cumulative_default) / years


def read_spreads(path: Path, assumed: Assumptions, warn: Callable[[str], None]) -> list[Observation]:
    """Read a table of bond spreads, and split each into liquidity, default losses and a risk premium."""
    table = fvframe.read_table(path, _HEADINGS)
    toolkit.check_headings(table, _HEADINGS, warn)
    spreads, years = _spreads(table), _years(table)
    maturities, liquidity, given_default = _read(table, "maturity", "liquidity_premium", "default_rate")
    history = assumed.default_history

    observations, aggregates = [], 0
    faults: list[Fault] = []
    for row, label in enumerate(table.texts("rating")):
        words = " ".join(re.findall("[a-z]+", label.lower()))
        # A plus or minus is a finer grade than Table 4's rows, so it must not pass as its letter.
        rating = None if re.fullmatch(r"[AaBb]+\s*[-+−–\d]", label) else _RATINGS.get(words)
        if words == "investment grade":
            aggregates += 1
            continue
        if rating is None:
            remedy = f"Choose from: {', '.join(ROWS)}, speculative."
            faults.append(table.fault(row, "rating", f'"{label[:40]}" is not a row of Table 4. {remedy}'))
            continue
        default_rate = float(given_default[row])
        if math.isnan(default_rate) and words not in _SPECULATIVE:
            default_rate = history.loss(rating, maturities[row]) / (1 - history.recovery_rate)
        if not 0 < default_rate < 1:
            message = "The default history has no rate for this index at this maturity. Give its `default_rate`."
            faults.append(table.fault(row, "rating", message))
            continue
        losses = default_intensity(default_rate, float(maturities[row])) * (1 - assumed.recovery_rate)
        illiquidity = assumed.liquidity_premium[rating] if math.isnan(liquidity[row]) else float(liquidity[row])
        observations.append(Observation(years[row], rating, float(spreads[row]), illiquidity, losses))
    if faults:
        raise InputError(faults[:10])
    if aggregates:
        text = f"The {aggregates} rows for investment grade as a whole are not used: Table 4 has no such row."
        warn(Message(text, "aggregate-rows-ignored"))
    if not observations:
        raise InputError(f"No row has a rating. Give some of: {', '.join(ROWS)}.", file=path)
    return observations


def _spreads(table: Table) -> NDArray[np.float64]:
    from_yields = "spread" not in table.headings and "yield" in table.headings
    spreads = np.subtract(*_read(table, "yield", "swap_rate")) if from_yields else _read(table, "spread")[0]
    if np.median(spreads) < 0.001:
        raise InputError("Most spreads are under 0.1%. Rates are in percent: write 1.5, not 0.015.", file=table.path)
    return spreads


def _years(table: Table) -> list[int]:
    if "date" in table.headings:
        # Only the year is used, so it does not matter whether the day or the month comes first.
        return [day.year for day in table.dates("date", lambda _: None)]
    if "year" not in table.headings:
        raise InputError("The rows have no dates. Add a column `date` or `year`.", file=table.path)
    return [math.floor(year) for year in _read(table, "year")[0]]  # 2008.5 is in 2008


def _read(table: Table, *names: str) -> list[NDArray[np.float64]]:
    return list(toolkit.read_columns(table, {name: _COLUMNS[name] for name in names}).values())
