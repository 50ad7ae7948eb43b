"""Reads an insurer's rate card, by loan-to-value ratio and credit score."""

import math
import re
from collections.abc import Callable
from pathlib import Path

import attrs
import numpy as np
from numpy.typing import NDArray

from fvframe.basics.errors import InputError
from fvframe.market.curves import Array
from fvframe.reading.columns import Column, check_headings, read_choices, read_columns
from fvframe.reading.tables import Table, read_table

_LTV, _COVERAGE = ("ltv_band", "ltv"), ("coverage", "coverage_pct")
_PREMIUM = Column(0.02, 10, percent=True, example="0.55")
_BELOW, _UP_TO, _ABOVE = (
    r"<(?!=)|below|less than|under",
    r"<=|≤|up to|(or|and|&) (below|less|lower|under)",
    r">(?!=)|above|over",
)
_FROM = r">=|≥|\+|(or|and|&) (above|more|higher|over|up)"


@attrs.frozen(order=True)
class Band:
    """A band is a range of loan-to-value ratios in percent, or of credit scores. It includes both ends."""

    low: float
    high: float

    def __str__(self) -> str:
        if not self.low:
            return f"<={self.high:g}"
        if self.high == math.inf:
            return f"{self.low:g}+"
        return f"{self.low:g}-{self.high:g}"


@attrs.frozen
class RateCell:
    """A cell is one band of LTV and of credit score, with its yearly premium at each level of coverage."""

    ltv: Band
    credit_score: Band
    premiums: dict[float, float]
    coverage: float
    """The standard level."""

    def holds(self, ltv: Array, credit_score: Array) -> NDArray[np.bool_]:
        """Say whether each loan lies in this cell."""
        # Insurers round a ratio up to the hundredth, so 95.004 lies in the band from 95.01.
        ltv, score = np.ceil(ltv * 100 - 1e-6) / 100, np.floor(credit_score)
        fits_ltv = (self.ltv.low <= ltv) & (ltv <= self.ltv.high)
        return np.asarray(fits_ltv & (self.credit_score.low <= score) & (score <= self.credit_score.high))


def read_rate_card(path: Path, warn: Callable[[str], None]) -> list[RateCell]:
    """Read a card with a row for each `ltv_band` and `coverage`, and a column for each band of scores.

    Bands are written as `<620`, `620-679` or `760+`. A column `standard` marks each LTV band's standard coverage,
    which is otherwise its highest. A blank premium leaves its cell out.
    """
    table = read_table(path, (*_LTV, *_COVERAGE, "standard"))
    ltv, coverage = (next((name for name in names if name in table.headings), names[0]) for names in (_LTV, _COVERAGE))
    scores = _score_bands(table)
    check_headings(table, (ltv, coverage, "standard", *scores), warn)
    bands = _ltv_bands(table, ltv)
    rates = read_columns(
        table, {coverage: Column(1.01, 100, required=True, percent=True)} | dict.fromkeys(scores, _PREMIUM)
    )
    levels = rates[coverage].tolist()
    cells = []
    for band in sorted(set(bands), reverse=True):
        rows = [row for row, own in enumerate(bands) if own == band]
        if twice := [row for place, row in enumerate(rows) if levels[row] in (levels[r] for r in rows[:place])]:
            raise InputError([table.fault(twice[0], coverage, f"The band {band} has this coverage twice. Keep one.")])
        standard = _standard_row(table, rows, levels)
        for name, score in scores.items():
            if not math.isnan(rates[name][standard]):
                premiums = {levels[row]: float(rates[name][row]) for row in rows if not math.isnan(rates[name][row])}
                cells.append(RateCell(band, score, premiums, levels[standard]))
    return cells


def _standard_row(table: Table, rows: list[int], levels: list[float]) -> int:
    if "standard" not in table.headings:
        return max(rows, key=levels.__getitem__)
    marked = [row for row in rows if read_choices(table, "standard")[row] == 1]
    if len(marked) != 1:
        raise InputError([table.fault(rows[0], "standard", "Mark one row of each LTV band yes, and the others no.")])
    return marked[0]


def _ltv_bands(table: Table, column: str) -> list[Band]:
    bands = []
    for row, text in enumerate(table.texts(column)):
        ends = sorted(float(number.replace(",", ".")) for number in re.findall(r"\d+(?:[.,]\d+)?", text))
        if len(ends) == 1 and re.search(_UP_TO, text.lower()):
            ends = [0, *ends]
        elif len(ends) == 1 and re.search(_BELOW, text.lower()):
            ends = [0, round(ends[0] - 0.01, 2)]
        if len(ends) != 2 or not 2 <= ends[1] <= 200:
            message = f'"{text[:40]}" is not a band of loan-to-value ratios. Write 90.01-95, or <=85.'
            raise InputError([table.fault(row, column, message)])
        bands.append(Band(*ends))
    # In "85-90" and "90-95", the shared end belongs to the lower band.
    tops = {band.high for band in bands}
    bands = [Band(round(band.low + 0.01, 2), band.high) if band.low in tops else band for band in bands]
    _refuse_overlap(sorted(set(bands)), table)
    return bands


def _score_bands(table: Table) -> dict[str, Band]:
    found = {name: sorted(map(int, re.findall(r"(?<![\d.])[3-8]\d\d(?!\d)", name))) for name in table.headings}
    ends = {name: scores for name, scores in found.items() if len(scores) in (1, 2)}
    if not ends:
        raise InputError(
            "No column is headed by credit scores. Head them as 760+ and 740-759.",
            file=table.path,
            code="missing-column",
        )
    lowest_range = min((scores[0] for scores in ends.values() if len(scores) == 2), default=0)
    bands = {
        name: Band(*scores) if len(scores) == 2 else _open_band(table.title(name).lower(), scores[0], lowest_range)
        for name, scores in ends.items()
    }
    # A band that is open upward ends where the next begins.
    for name, band in bands.items():
        if band.high == math.inf:
            bands[name] = Band(band.low, min((b.low for b in bands.values() if b.low > band.low), default=math.inf) - 1)
    _refuse_overlap(sorted(bands.values()), table)
    return dict(sorted(bands.items(), key=lambda item: item[1], reverse=True))


def _open_band(title: str, score: int, lowest_range: int) -> Band:
    """With no sign or word beside it, a score is open upward unless it lies at or under the lowest range."""
    signs = ((_UP_TO, 0, score), (_FROM, score, math.inf), (_BELOW, 0, score - 1), (_ABOVE, score + 1, math.inf))
    for sign, low, high in signs:
        if re.search(sign, title):
            return Band(low, high)
    return Band(0, min(score, lowest_range - 1)) if score <= lowest_range else Band(score, math.inf)


def _refuse_overlap(bands: list[Band], table: Table) -> None:
    for place, band in enumerate(bands[1:]):
        if band.low <= bands[place].high:
            raise InputError(
                f"The bands {bands[place]} and {band} overlap. Correct one.", file=table.path, code="bands-overlap"
            )
