"""One program's working as blocks of a document: its method, its cash flows by year, and its simulated paths."""

from collections.abc import Iterator

import attrs
import numpy as np

from fvframe.pricing.ledger import OUTSIDE
from fvframe.product.bases import BASES, Basis
from fvframe.reports.charts import Line, Plot
from fvframe.reports.document import PAGE, TEXT, Block, Cell, Paragraph, Row, Section, Table
from fvframe.reports.formats import COUNT, RATE, money_unit
from fvframe.running.fiscal_years import by_fiscal_year
from fvframe.running.results import Result
from fvframe.text.report import percent, without_residue

COMPONENTS = {"defaults": "Defaults, net of recoveries", "interest": "Interest", "fees": "Fees", "other": "All other"}
_MOST_FANS = 6
_MOST_POINTS = 120  # of a line
_MOST_PRINTED_YEARS = 8


def reasons_of(result: Result) -> Iterator[str]:
    """Yield sentences that say which method priced market risk, why, and from what source."""
    spec, details = result.spec, result.fair_value.details
    why = f'the default for the sector "{spec.program.sector}"' if spec.method_is_default else "which the spec names"
    yield f"The method is {spec.method}, {why}."
    if reason := details.get("reason"):
        yield str(reason)
    if source := details.get("source"):
        vintage = f" ({details['vintage']} vintage)" if details.get("vintage") else ""
        yield f"The method's parameters{vintage} are from {str(source).rstrip('.')}."


def cash_flows_by_year(result: Result) -> Iterator[Block]:
    """Yield each basis's cash flows, discount factors and present values, laid out as in CBO's Table B-1."""
    volume = result.spec.program.volume
    unit = money_unit([volume], detail=volume / 10_000)
    for basis, label in BASES.items():
        ledger = by_fiscal_year(result, basis)
        years = [str(result.spec.program.cohort + int(year)) for year in ledger.years]
        rows = [
            Row([name, *(f"{x:.4f}" if is_factor else unit.show(x or None) for x in figures.tolist())])
            for name, figures in ledger.rows()
            for is_factor in [any(figures is part.factors for part in ledger.parts)]
        ]
        blocks: list[Block] = [Paragraph(_how_to_read(result))] if basis == "fcra" else []
        blocks.append(Table(["", *years], rows, "ledger", is_printed=len(years) <= _MOST_PRINTED_YEARS))
        sums = [
            Row([name, Cell(dollars, unit), Cell(dollars / volume, RATE)]) for name, dollars in _sums(result, basis)
        ]
        blocks.append(Table([label, unit.name.capitalize(), "Rate"], sums, "ledger"))
        yield Section(blocks, title=f"{label}, year by year", subtitle=unit.name, media=[TEXT, PAGE])


def _sums(result: Result, basis: Basis) -> Iterator[tuple[str, float]]:
    estimate = getattr(result, basis)
    if outside := [(OUTSIDE[key], dollars) for key, dollars in result._outside(basis).items() if dollars]:
        yield "Present value of the outflows", estimate._ledger.cost
        yield from outside
    yield "Subsidy", without_residue(estimate.cost, result.spec.program.volume)


def _how_to_read(result: Result) -> str:
    flows = result.fcra.flows
    notes = ["Inflows to the government are positive."]
    if len(flows.disbursement_shares) > 1:
        notes.append(
            "Loans are shown in the years in which they are disbursed, each with the cohort's average cash flows. "
            "Each is discounted to its own disbursement, so a year's factor is a mean over loans of different ages."
        )
    if flows.periods_per_year > 1:
        notes.append(
            "The first column is the day of the first disbursement, and each later one is the next twelve months. "
            "Each period is discounted from its own date. The factor shown is that of the column's end."
        )
    if flows.paths > 1:
        notes.append("Each figure is a mean over paths.")
    return " ".join(notes)


def simulation(result: Result) -> Iterator[Block]:
    """For a simulated program, yield its sampling error, the distribution of its cost, and fans of its economy."""
    simulated = {label: estimate for basis, label in BASES.items() if (estimate := getattr(result, basis)).percentiles}
    for label, estimate in simulated.items():
        spread = ", ".join(f"{key}: {percent(rate)}" for key, rate in estimate.percentiles.items())
        error = percent(estimate.standard_error, digits=3) or "unknown"
        yield Paragraph(f"{label}, over {len(estimate.by_path):,} paths: standard error {error}; percentiles {spread}.")
    if simulated:
        yield Section([_distribution(result), *_fans(result)], layout="multiples")


def _distribution(result: Result) -> Plot:
    rates = {basis: getattr(result, basis).by_path for basis in BASES}
    low, high = np.percentile(np.concatenate(list(rates.values())), [0.25, 99.75])
    edges = np.linspace(low - 1e-6, high + 1e-6, 41)
    bars = []
    for basis, by_path in rates.items():
        # The outer bins hold the tails, so that every path is counted.
        shares = np.histogram(np.clip(by_path, low, high), edges)[0] / len(by_path)
        x, y = np.repeat(edges, 2)[1:-1].tolist(), np.repeat(shares, 2).tolist()
        bars.append(Line(basis, x, y, BASES[basis], floor=[0.0] * len(y)))
    x_label = "Percent of volume. The outer bars hold the tails."
    return Plot(bars, x_label, RATE, RATE, "Share of paths", title="Distribution of the subsidy rate")


def _fans(result: Result) -> Iterator[Plot]:
    flows = result.fcra.flows
    for label, given in list(flows.economy.items())[:_MOST_FANS]:
        paths = np.atleast_2d(given)
        shifted = np.atleast_2d(result.fair_value.flows.economy.get(label, paths))
        periods = np.arange(paths.shape[1])[:: 1 + paths.shape[1] // _MOST_POINTS]
        years = (periods / flows.periods_per_year).tolist()
        lowest, low, median, high, highest = np.percentile(paths[:, periods], [5, 17, 50, 83, 95], axis=0).tolist()
        if not np.isfinite([lowest, highest]).all():
            continue
        lines = [Line("fcra", years, highest, floor=lowest), Line("fcra", years, high, floor=low)]
        lines.append(Line("fcra", years, median, "Median"))
        if shifted.shape == paths.shape and not np.array_equal(shifted, paths):
            lines.append(Line("fair_value", years, np.median(shifted[:, periods], axis=0).tolist(), "Median, shifted"))
        is_rate = max(map(abs, median)) < 0.9  # and not an index
        x_label = "Years. The bands hold two-thirds and nine-tenths of paths."
        yield Plot(lines, x_label, COUNT, RATE if is_rate else attrs.evolve(COUNT, digits=2), title=str(label))
