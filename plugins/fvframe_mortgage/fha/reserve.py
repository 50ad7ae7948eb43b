"""What cohorts contribute to FHA's capital reserve (Tables 2.1 and 7.3)."""

import math
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal

import attrs
import numpy as np

import fvframe
from fvframe import InputError, Message, Rate
from fvframe.toolkit import read_parameters
from fvframe_mortgage.arrays import Array, origination, quarter_name
from fvframe_mortgage.fha.subsidy_file import Cohort, read_subsidies
from fvframe_mortgage.files import DATA, is_toml
from fvframe_mortgage.macro.history import read_history

PERCENTILES = (5, 17, 83, 95)


@attrs.frozen
class _Row:
    cohort: int
    subsidy_rate: Rate
    volume: float
    interest_rate: Rate


@attrs.frozen
class _Published:
    source: str
    vintage: int
    as_of: int
    transfer: float
    cohorts: tuple[_Row, ...]


def capital_reserve(
    *sources: str | os.PathLike[str],
    program: str | None = None,
    rates: Literal["reestimated", "original"] = "reestimated",
    as_of: int | None = None,
    transfer: float | None = None,
    seed: int = 0,
    paths: int | None = None,
) -> dict[str, Any]:
    """Add up each cohort's negative subsidy, with interest to the end of fiscal year `as_of`, less any `transfer` out.

    The sources are one table of subsidy rates and volumes, or specs to simulate. With none, the paper's Table 2.1.
    `program` and `rates` choose among the rows and columns that `fvframe history` writes.
    """
    warnings: list[str] = []
    tables = [Path(source) for source in sources if _is_table(Path(source))]
    if tables and len(sources) > 1:
        raise InputError("Name one table, or only specs.", file=tables[0])
    if not tables and (program or rates != "reestimated"):
        raise InputError("`program` and `rates` choose from a table of subsidy rates. Name one, or leave them out.")
    if transfer is not None and not math.isfinite(transfer):
        raise InputError("The transfer is not a number. Give dollars.")
    if tables:
        source, cohorts = tables[0].name, read_subsidies(tables[0], program, rates, warnings.append)
    elif sources:
        source, cohorts = "Simulated", cohorts_of_run(fvframe.run(*sources, seed=seed, paths=paths), warnings.append)
    else:
        table = read_parameters(None, DATA / "fha-reserve-2013.toml", _Published)
        source, transfer = table.source, table.transfer if transfer is None else transfer
        cohorts = [
            Cohort(row.cohort, row.volume, np.array([row.subsidy_rate * row.volume]), row.interest_rate)
            for row in table.cohorts
        ]
    latest = max(cohort.year for cohort in cohorts)
    as_of = latest if as_of is None else as_of
    if not min(cohort.year for cohort in cohorts) <= as_of <= 2200:
        raise InputError(f"No cohort was made by {as_of}. Give a later fiscal year, up to 2200.")
    if later := sorted({cohort.year for cohort in cohorts if cohort.year > as_of}):
        warnings.append(
            Message(f"Cohorts after {as_of} are left out: {', '.join(map(str, later))}.", "cohorts-after-date")
        )
    if not sources and as_of != latest:  # the table's interest rates are averages to its own year
        cohorts = [attrs.evolve(cohort, interest_rate=None) for cohort in cohorts]
    reserve = accumulate(cohorts, as_of, transfer or 0.0, warnings.append)
    return {"source": source, **reserve, "warnings": list(dict.fromkeys(warnings))}


def accumulate(cohorts: list[Cohort], as_of: int, transfer: float, warn: Callable[[str], None]) -> dict[str, Any]:
    """Add interest to each cohort, and total the cohorts on each path before taking percentiles."""
    rows, total = [], np.zeros(1)
    for cohort in sorted((cohort for cohort in cohorts if cohort.year <= as_of), key=lambda cohort: cohort.year):
        rate = cohort.interest_rate
        if rate is None:
            rate = average_one_year_rate(cohort.year, as_of, warn)
        # Table 2.1, note 4: loans are made, on average, in the middle of their year.
        contribution = -cohort.cost * (1 + rate) ** (as_of + 0.5 - cohort.year)
        total = total + contribution
        cost = float(cohort.cost.mean())
        row = {"cohort": cohort.year, "subsidy_rate": cost / cohort.volume, "volume": cohort.volume}
        row |= {"before_interest": -cost, "interest_rate": rate, "interest": float(contribution.mean()) + cost}
        rows.append(row | _summary(contribution, "contribution"))
    return {
        "as_of": as_of,
        "cohorts": rows,
        "total": {name: sum(row[name] for row in rows) for name in ("volume", "before_interest", "interest")}
        | _summary(total, "contribution"),
        "transfer": transfer,
        "reserve": _summary(total - transfer, "balance"),
    }


def average_one_year_rate(cohort: int, as_of: int, warn: Callable[[str], None]) -> float:
    """Return the mean one-year rate from the middle of the cohort's fiscal year to the end of `as_of`."""
    history, quarters = read_history(None, warn), np.arange(origination(cohort) + 1, 4 * as_of + 3)
    if quarters[0] < history.first or quarters[-1] > history.last:
        warn(
            Message(
                f"The bundled one-year rates run from {quarter_name(history.first)} to {quarter_name(history.last)}; "
                "the nearest stands in outside them. A table can give its own, as interest_rate.",
                "interest-rates-extended",
            )
        )
    return float(history.at("one_year", quarters).mean())


def _is_table(path: Path) -> bool:
    return not is_toml(path) and (path.suffix.lower() in (".csv", ".xlsx", ".xls") or os.path.isfile(path))  # noqa: PTH113


def cohorts_of_run(results: fvframe.Results, warn: Callable[[str], None]) -> list[Cohort]:
    """Return each cohort's FCRA cost by path

    Path n is the same future for every cohort, so they can be added up on it.
    """
    if results.errors:
        raise InputError(results.errors)
    cohorts = []
    for result in results.programs:
        spec, file = result.spec, result.spec.files[0]
        if getattr(spec.cash_flows, "horizon", "life") != "life" or getattr(spec.cash_flows, "age", 0):
            raise InputError(
                'The reserve counts whole lives. Set horizon = "life", and give no age.', key="cash_flows", file=file
            )
        if not spec.program.in_totals:
            warn(
                Message(
                    f"{result.id} is marked as counting twice (in_totals = false), and is counted here all the same.",
                    "counted-twice",
                )
            )
        for warning in result.warnings:
            text, code = f"{result.id}: {warning}", getattr(warning, "code", "uncoded")
            warn(Message(text, code, severity=getattr(warning, "severity", "warning"), program=result.id))
        cost = result.fcra.flows.cost(spec.discount.build(warn))
        cohorts.append(Cohort(spec.program.cohort, spec.program.volume, cost - cost.mean() + result.fcra.cost))
    if len({len(cohort.cost) for cohort in cohorts} - {1}) > 1:
        raise InputError("The specs have different numbers of paths. Give one number for all, with --paths.")
    futures = {
        (
            result.fcra.details.get("history_to"),
            result.fcra.details.get("sources", {}).get("baseline"),
            *(getattr(result.spec.cash_flows, name, None) for name in ("economy", "sampling")),
        )
        for result in results.programs
        if result.fcra.flows.paths > 1
    }
    if len(futures) > 1:
        warn(
            Message(
                "The specs differ in valuation date, economy or baseline, so the total's percentiles mix futures.",
                "specs-in-different-economies",
            )
        )
    return cohorts


def _summary(by_path: Array, name: str) -> dict[str, Any]:
    spread = {"percentiles": {str(p): float(np.percentile(by_path, p)) for p in PERCENTILES}}
    return {name: float(by_path.mean())} | (spread if len(by_path) > 1 else {})
