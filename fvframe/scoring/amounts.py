"""Dollars by fiscal year: budget authority and outlays, on each line of a cost estimate."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

import attrs

from fvframe.product.bases import BASES

CATEGORIES = ("mandatory", "discretionary")
BEFORE_RESPONSES = {basis: f"{basis}_before_responses" for basis in BASES}
LINES = (*BASES, *CATEGORIES, *BEFORE_RESPONSES.values())
"""A category's line has each of its programs on the basis at which it is recorded."""


@attrs.frozen
class ByYear:
    """Dollars on one basis, for each year of the window."""

    budget_authority: tuple[float, ...]
    outlays: tuple[float, ...]

    def to_dict(self) -> dict[str, list[float]]:
        """Return the two lists as JSON gives them."""
        return {"budget_authority": list(self.budget_authority), "outlays": list(self.outlays)}


@attrs.frozen
class Sum:
    """Dollars on one basis, over several years."""

    budget_authority: float
    outlays: float


@attrs.frozen
class Span:
    """Totals from the fiscal year `first` to `last`."""

    first: int
    last: int
    fcra: Sum
    fair_value: Sum


def _no_dollars() -> dict[str, dict[int, float]]:
    return {line: {} for line in LINES}


@attrs.frozen
class Amounts:
    """Dollars by line and then by fiscal year, inside the window or not."""

    budget_authority: Mapping[str, Mapping[int, float]] = attrs.field(factory=_no_dollars)
    outlays: Mapping[str, Mapping[int, float]] = attrs.field(factory=_no_dollars)

    def by_year(self, basis: str, years: Sequence[int]) -> ByYear:
        """Return the dollars on one basis, or on another of the lines, in each of these years."""
        measures = (self.budget_authority[basis], self.outlays[basis])
        return ByYear(*(tuple(measure.get(year, 0.0) for year in years) for measure in measures))

    def sum(self, line: str, years: Sequence[int]) -> Sum:
        """Return one line's total over these years."""
        dollars = self.by_year(line, years)
        return Sum(math.fsum(dollars.budget_authority), math.fsum(dollars.outlays))

    def span(self, years: Sequence[int]) -> Span:
        """Return the totals on both bases over these years."""
        return Span(years[0], years[-1], self.sum("fcra", years), self.sum("fair_value", years))

    def years(self) -> list[int]:
        """Return the years that have any dollars."""
        lines = (measure[basis] for measure in (self.budget_authority, self.outlays) for basis in BASES)
        return sorted({year for line in lines for year, dollars in line.items() if dollars})

    def outside(self, window: Sequence[int]) -> tuple[Span, ...]:
        """Return what falls before the window, and after it, where anything does."""
        years = self.years()
        parts = ([year for year in years if year < window[0]], [year for year in years if year > window[-1]])
        return tuple(self.span(part) for part in parts if part)


@attrs.define
class Tally:
    """Adds up subsidies, each of which is budget authority in its own year and outlays as the loans are disbursed."""

    _terms: dict[tuple[bool, str, int], list[float]] = attrs.field(factory=lambda: defaultdict(list))

    def add(self, line: str, year: int, subsidy: float, disbursed: Sequence[float]) -> None:
        """Add one cohort's subsidy to a line."""
        self._terms[False, line, year].append(subsidy)
        for later, share in enumerate(disbursed, start=year):
            self._terms[True, line, later].append(share * subsidy)

    def include(self, amounts: Amounts) -> None:
        """Add all of another set of amounts."""
        for is_outlay, measure in ((False, amounts.budget_authority), (True, amounts.outlays)):
            for line, by_year in measure.items():
                for year, dollars in by_year.items():
                    self._terms[is_outlay, line, year].append(dollars)

    def amounts(self, residue: float = 0.0) -> Amounts:
        """Return the sums. One that is within `residue` of zero is only rounding, and is given as zero."""
        budget_authority, outlays = _no_dollars(), _no_dollars()
        for (is_outlay, line, year), terms in sorted(self._terms.items()):
            dollars = math.fsum(terms)
            (outlays if is_outlay else budget_authority)[line][year] = dollars if abs(dollars) > residue else 0.0
        return Amounts(budget_authority, outlays)


def add_amounts(parts: Iterable[Amounts]) -> Amounts:
    """Return the sum of several programs' or sections' amounts."""
    tally = Tally()
    for part in parts:
        tally.include(part)
    return tally.amounts()
