"""Turns a program's spec into a baseline's: ten years of volumes and published rates."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

import fvframe
from fvframe import Spec
from fvframe_supplement.baseline.tables import Projection
from fvframe_supplement.draft import Changes, percent

_BASES = {"fcra": "fcra_rates", "fair_value": "fair_value_rates"}
_RATE_DIGITS = 7  # enough to give CBO's millions of dollars


def in_economy(spec: Spec, cohort: int, economy: Path) -> Spec:
    """Move a catalog's spec to the baseline's first year and economy. It keeps its curve."""
    discount, outlook = spec.discount, spec.discount.outlook()
    if outlook is not None:
        has_own_rates = discount.rate is not None or discount.zero_rates or discount.par_yields or discount.file
        curve = discount.curve if discount.curve or has_own_rates else next(iter(outlook.curves))
        discount = attrs.evolve(discount, economy=economy, curve=curve)
    return attrs.evolve(spec, program=attrs.evolve(spec.program, cohort=cohort), discount=discount)


def carried_forward(spec: Spec, catalog_year: int, years: range, prices: Mapping[int, float]) -> Changes:
    """Return the changes that grow one of OMB's programs with prices, at an unchanged subsidy rate."""
    changes, volume = Changes(), spec.program.volume
    first_volume = round(volume * prices[years[0]] / prices[catalog_year])
    reason = f"The {catalog_year} catalog's ${volume:,.0f}, grown with CBO's GDP price index."
    changes.put("program.volume", first_volume, "assumed", reason)
    growth = (prices[years[-1]] / prices[years[0]]) ** (1 / (len(years) - 1)) - 1
    reason = f"The mean growth of CBO's GDP price index from {years[0]} to {years[-1]}."
    changes.put("budget.volume_growth", percent(100 * growth, 4), "assumed", reason)
    if spec.published and spec.published.fcra is not None:
        rates = {str(years[0]): percent(100 * spec.published.fcra)}
        changes.put(
            "budget.fcra_rates", rates, "assumed", f"The rate for {catalog_year} holds: {spec.published.source}."
        )
    return changes


def volumes_through(projection: Projection, years: range) -> dict[int, float]:
    """Return CBO's volumes, carried to the window's end at the growth of their last year."""
    volumes = dict(sorted(projection.volumes.items()))
    last = max(volumes)
    if not volumes[last]:
        return volumes
    growth = volumes[last] / (volumes.get(last - 1) or volumes[last])
    for year in range(last + 1, years.stop):
        volumes[year] = round(volumes[year - 1] * growth, -6)
    return volumes


def as_projected(projection: Projection, years: range, source: str) -> Changes:
    """Return the changes that give a program CBO's volumes, rates and average loans."""
    changes, volumes = Changes(), volumes_through(projection, years)
    changes.put("program.volume", volumes[years[0]], "published", source)
    changes.put("budget.volumes", _by_year(volumes), "published", source)
    for year in volumes.keys() - projection.volumes.keys():
        reason = f"{source} ends in {max(projection.volumes)}. Its last year's growth goes on."
        changes.label(f"budget.volumes.{year}", "assumed", reason)
    for key in _BASES.values():
        if rates := getattr(projection, key):
            held = f". The rate of {max(rates)} holds after it" if volumes.get(max(rates) + 1) else ""
            changes.put(f"budget.{key}", _rates_by_year(rates), "published", source + held)
    if projection.average_loans:
        changes.put("budget.average_loans", _by_year(projection.average_loans), "published", source)
    return changes


def from_account(spec: Spec, dollars: Mapping[int, float], volumes: Mapping[int, float], source: str) -> Changes:
    """Return the change that gives a program the subsidies of a budget account, on the basis that CBO records."""
    key = "fair_value_rates" if spec.budget and spec.budget.recorded_at == "fair-value" else "fcra_rates"
    rates = {year: dollars[year] / volume for year, volume in volumes.items() if volume}
    changes = Changes()
    note = f"To the budget authority of {source}, which is read as the subsidy on these volumes."
    changes.put(f"budget.{key}", _rates_by_year(rates), "fitted", note)
    return changes


def growing_with_house_prices(spec: Spec, catalog_year: int, years: range) -> Changes:
    """Return the change that grows a mortgage program's average loan, so that a fixed limit binds more each year."""
    changes, outlook = Changes(), spec.discount.outlook()
    average = spec.budget.average_loan if spec.budget else None
    if average is None or outlook is None or outlook.projections is None:
        return changes
    label = spec.provenance.labels().get("budget.average_loan", {}) if spec.provenance else {}
    reason = f"${average:,.0f} in {catalog_year} ({label.get('note', 'the catalog')}), grown with CBO's house prices."
    levels = {min(catalog_year, years[0]): 1.0}
    for year in range(min(levels) + 1, max(years[-1], catalog_year) + 1):
        levels[year] = levels[year - 1] * (1 + outlook.projections.at("house_price_growth", year))
    averages = {year: round(average * levels[year] / levels[catalog_year], -2) for year in years}
    changes.put("budget.average_loans", _by_year(averages), "assumed", reason)
    return changes


def with_first_rates_published(spec: Spec, source: str, plugins: fvframe.Plugins) -> Spec:
    """Return the spec with its first year's rates as its `[published]` table, to which it is then anchored."""
    published = {"published.source": source}
    for basis, key in _BASES.items():
        if rates := getattr(spec.budget, key, None):
            published[f"published.{basis}"] = percent(100 * rates[str(spec.program.cohort)], _RATE_DIGITS)
    return fvframe.load(attrs.evolve(spec, published=None), set=published, plugins=plugins)


def _by_year(values: Mapping[int, Any]) -> dict[str, Any]:
    return {str(year): value for year, value in sorted(values.items())}


def _rates_by_year(rates: Mapping[int, float]) -> dict[str, str]:
    return _by_year({year: percent(100 * rate, _RATE_DIGITS) for year, rate in rates.items()})
