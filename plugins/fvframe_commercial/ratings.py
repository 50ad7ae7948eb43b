"""Credit ratings: their premiums and multiples (CBO Working Paper 2021-14, Table 4), and their losses."""

import itertools
import math
from pathlib import Path

import attrs
import numpy as np

from fvframe import InputError, Rate, setting, toolkit

ROWS = ("AAA", "AA", "A", "BBB", "BB", "B", "Below B-")
LOWEST = ROWS[-1]
_BELOW_B = ("CCC+", "CCC", "CCC-", "CC", "C", "CCC/C")
B_WEIGHT = 0.4  # B lies this far from BB to below B-


def _notches() -> dict[str, float]:
    """Return each rating's place among the rows. A plus or minus lies a third of the way to the next row."""
    places = {ROWS[0]: 0.0}
    for place, row in enumerate(ROWS[1:-1], start=1):
        places |= {f"{row}+": place - 1 / 3, row: place, f"{row}-": place + 1 / 3}
    return places | {LOWEST: len(ROWS) - 1}


NOTCHES = _notches()


def notch(written: str) -> str:
    """Return a rating in Table 4's spelling. CCC and lower are all below B-."""
    text = written.strip().upper().replace("−", "-").replace("–", "-")
    if text.replace("-", " ").split() == ["BELOW", "B"] or text in _BELOW_B:
        return LOWEST
    if text not in NOTCHES:
        raise InputError(f'"{written}" is not a rating. Choose from: {", ".join(NOTCHES)}.', code="unknown-rating")
    return text


def _every_row(rows: dict[str, object]) -> None:
    if set(rows) != set(ROWS):
        raise InputError(f"Give exactly these ratings: {', '.join(ROWS)}.")


def _every_period(periods: dict[str, dict[str, object]]) -> None:
    for rows in periods.values() or [{}]:
        _every_row(rows)


@attrs.frozen
class MaturityBand:
    """This is a rating's price of risk for loans up to some maturity."""

    maturity_to: float = setting("The longest maturity in the band.", unit="years", above=0)
    risk_premium: Rate = setting("The premium, excluding expected losses.", minimum=0, maximum=1)
    loss_multiple: float = setting("The premium plus the loss rate, over the loss rate.", minimum=1)


def _rising(bands: tuple[MaturityBand, ...]) -> None:
    toolkit.check_rising([band.maturity_to for band in bands])


@attrs.frozen
class Row:
    """This is a rating's price of risk. It holds for every loan that is longer than the bands of `shorter_loans`."""

    risk_premium: Rate = setting("The premium, excluding expected losses.", minimum=0, maximum=1)
    loss_multiple: float = setting("The premium plus the loss rate, over the loss rate.", minimum=1)
    shorter_loans: tuple[MaturityBand, ...] = setting("Other values, by rising maturity.", default=(), check=_rising)

    def at(self, maturity: float) -> "Row":
        """Return the values for loans of this maturity."""
        for band in self.shorter_loans:
            if maturity <= band.maturity_to + 1e-9:
                return Row(risk_premium=band.risk_premium, loss_multiple=band.loss_multiple)
        return self


def row_of(rating: str, rows: dict[str, Row], maturity: float = math.inf) -> Row:
    """Return a rating's values at a maturity. A plus or minus is interpolated, and its multiple rounded as CBO's is."""
    rows = {name: row.at(maturity) for name, row in rows.items()}
    if rating in rows:
        return rows[rating]
    multiples = [rows[name].loss_multiple for name in ROWS]
    # The table rounds B, which is itself interpolated. Only the unrounded figure gives CBO's 2.2 for B-.
    unrounded = multiples[-3] + B_WEIGHT * (multiples[-1] - multiples[-3])
    if abs(unrounded - multiples[-2]) < 0.05:
        multiples[-2] = unrounded
    places = range(len(ROWS))
    premium = np.interp(NOTCHES[rating], places, [rows[name].risk_premium for name in ROWS])
    multiple = np.interp(NOTCHES[rating], places, multiples)
    return Row(risk_premium=float(premium), loss_multiple=round(float(multiple), 1))


@attrs.frozen
class DefaultHistory:
    """These are the cumulative default rates of corporate bonds, from which a rating is inferred."""

    source: str
    recovery_rate: Rate = setting("The share of a default that is recovered.", minimum=0, maximum=0.99)
    years: tuple[float, ...] = setting("The horizons of `cumulative`.", above=0)
    cumulative: dict[str, tuple[Rate, ...]] = setting("Default rates by rating.", check=_every_row)

    def __attrs_post_init__(self) -> None:
        if len(self.years) < 2 or any(a >= b for a, b in itertools.pairwise(self.years)):
            raise InputError("Give two or more years, in rising order.", key="years")
        for name, rates in self.cumulative.items():
            if len(rates) != len(self.years) or sorted(rates) != list(rates) or rates[0] < 0 or rates[-1] >= 1:
                message = "Give one rate for each of `years`, never falling and below 100%."
                raise InputError(message, key=f"cumulative.{name}")

    def loss(self, row: str, years: float) -> float:
        """Return a rating's cumulative loss after so many years. Past the table's end, its last hazard continues."""
        hazard = -np.log1p(-np.array([0, *self.cumulative[row]]))
        last = (hazard[-1] - hazard[-2]) / (self.years[-1] - self.years[-2])
        total = np.interp(years, [0, *self.years], hazard) + last * max(years - self.years[-1], 0)
        return float(-np.expm1(-total)) * (1 - self.recovery_rate)

    def annual_default_rate(self, row: str, years: float) -> float:
        """Return the steady yearly default rate that gives a rating's cumulative defaults after so many years."""
        surviving = 1 - self.loss(row, years) / (1 - self.recovery_rate)
        return float(1 - surviving ** (1 / years))

    def infer(self, loss_rate: float, life: float) -> str:
        """Return the rating whose loss at that life is nearest as a ratio, since losses multiply down the scale."""
        # At some lives AAA has defaulted more than AA, or not at all; the scale must still rise.
        by_row = np.maximum.accumulate([max(self.loss(row, life), 1e-6) for row in ROWS])
        by_notch = np.interp(list(NOTCHES.values()), range(len(ROWS)), np.log(by_row))
        return list(NOTCHES)[int(np.argmin(np.abs(by_notch - np.log(max(loss_rate, 1e-9)))))]


@attrs.frozen
class Ratings:
    """This is a parameter file of the corporate-rating method."""

    source: str
    vintage: int
    periods: dict[str, dict[str, Row]] = setting("By period of default history.", check=_every_period)
    default_history: DefaultHistory | None = setting("If absent, the bundled one.", default=None)


def read_ratings(path: Path | None) -> Ratings:
    """Read a parameter file, or Table 4 if none is given."""
    return toolkit.read_parameters(path, Path(__file__).parent / "data" / "ratings-2022.toml", Ratings)
