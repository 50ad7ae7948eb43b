"""CBO's economic projections by calendar year, and the Treasury curve that they imply for a fiscal year."""

import math
from pathlib import Path

import numpy as np

from fvframe import Curve, InputError
from fvframe.toolkit import Series, read_time_series

Projections = dict[str, dict[int, float]]
"""Fractions, by series and calendar year."""

_SERIES = {
    "short_rate": Series(r"3 month treasury|treasury bill rate 3mo", "the 3-month Treasury rate", -1, 30),
    "ten_year": Series(r"10 year treasury|treasury note rate 10yr", "the 10-year Treasury rate", 0.2, 30),
    "unemployment": Series(r"^unemployment rate", "the unemployment rate", 0.5, 50),
    "house_price_growth": Series(r"fhfa", "the FHFA house price index", 10, 1e5),
    "wage_growth": Series(r"^employment cost index|^eci wages", "the employment cost index", 10, 1e5),
    "inflation": Series(r"^consumer price index all urban|^cpiu$", "the CPI-U", 10, 1e5),
}
_GDP_PRICES = Series(r"^gdp price index", "the GDP price index", 1, 1e5)
# Added to the forward rate, up to each maturity. Their mean, 0.85 points, is fitted to the 30-year zero rates of CBO's
# curves of January 2025 and February 2026. They rise so that zero rates lie near a line from 10 to 30 years.
_TERM_PREMIUMS = {20: 0.00425, 30: 0.01275, 50: 0.0085}
_INDEXES = ("house_price_growth", "wage_growth", "inflation")
_FRACTIONS_BELOW = 0.18  # percent; no projection has stayed this low throughout
_YEARS_BEFORE = 2  # of the cohort's; the mortgage models look back a year


def read_projections(path: Path, cohort: int) -> Projections:
    """Read CBO's file of economic projections, from two years before the cohort's."""
    found = read_time_series(path, _SERIES)
    if 0 < found.values["short_rate"].max() < _FRACTIONS_BELOW:
        raise InputError(
            "The 3-month Treasury rate looks like a fraction. Give it in percent.", file=path, code="wrong-scale"
        )
    per_year = 4 if found.by_quarter else 1
    first, last = math.ceil(found.first / per_year), (found.first + len(found.values["ten_year"])) // per_year - 1
    if not first < cohort - 1 < last:
        message = f"The projections run from {first} to {last}, and must cover {cohort - 2} to {cohort}. Name others."
        raise InputError(message, file=path, code="wrong-year")
    years = range(max(cohort - _YEARS_BEFORE, first + 1), last + 1)
    projections: Projections = {}
    for name, values in found.values.items():
        start = first * per_year - found.first
        by_year = values[start : start + (last - first + 1) * per_year].reshape(-1, per_year)
        levels = by_year.mean(axis=1)
        if name == "house_price_growth":
            levels = by_year[:, -1] if found.by_quarter else _year_ends(levels)
        rates = np.append(np.nan, levels[1:] / levels[:-1] - 1) if name in _INDEXES else levels / 100
        projections[name] = {year: round(float(rates[year - first]), 5) for year in years}
    return projections


def _year_ends(averages: np.ndarray) -> np.ndarray:
    following = np.append(averages[1:], averages[-1] ** 2 / averages[-2])
    return np.asarray(np.sqrt(averages * following))


def projected_curve(projections: Projections, cohort: int) -> dict[str, float]:
    """Return par yields for a fiscal year, from the only two maturities that CBO projects.

    Between three months and ten years, yields are joined by the logarithm of maturity, as market curves roughly are.
    After ten years, the forward rate is the 10-year rate at which the projections end, plus a term premium.
    """
    short, ten = (_in_fiscal_year(projections[name], cohort) for name in ("short_rate", "ten_year"))
    yields = {years: short + (ten - short) * math.log(4 * years) / math.log(40) for years in (0.25, 1, 2, 3, 5, 7, 10)}
    curve = Curve.from_par_yields(yields)
    last_ten_year = projections["ten_year"][max(projections["ten_year"])]
    long_run_rate = (1 + last_ten_year / 2) ** 2 - 1
    for maturity, premium in _TERM_PREMIUMS.items():
        start = curve.years[-1]
        growth = (1 + long_run_rate + premium) ** (maturity - start) / float(curve.factors(start))
        zero_rate = growth ** (1 / maturity) - 1
        curve = Curve((*curve.years, maturity), (*curve.rates, zero_rate), constant_forwards=True)
        yields[maturity] = curve.par_yield(maturity)
    return {"3m" if years < 1 else f"{years}y": round(rate, 4) for years, rate in yields.items()}


def _in_fiscal_year(by_calendar_year: dict[int, float], year: int) -> float:
    return 0.25 * by_calendar_year[year - 1] + 0.75 * by_calendar_year[year]


def read_price_index(path: Path) -> dict[int, float]:
    """Return the GDP price index by calendar year. A baseline carries discretionary amounts forward with it."""
    found = read_time_series(path, {"prices": _GDP_PRICES})
    per_year = 4 if found.by_quarter else 1
    by_year: dict[int, list[float]] = {}
    for period, level in enumerate(found.values["prices"].tolist(), found.first):
        by_year.setdefault(period // per_year, []).append(level)
    return {year: sum(levels) / per_year for year, levels in by_year.items() if len(levels) == per_year}
