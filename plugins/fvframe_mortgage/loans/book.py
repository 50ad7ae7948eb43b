"""The pool of a spec that gives none: an assumed picture of a year's business, as bins."""

import itertools
import math
import statistics
from collections.abc import Iterator

import attrs

from fvframe import Rate, setting
from fvframe.toolkit import check_shares, read_parameters
from fvframe_mortgage.engine.pool import Pool
from fvframe_mortgage.files import DATA
from fvframe_mortgage.loans.bins import Bin, Purpose, pool_of_bins


@attrs.frozen(kw_only=True)
class Product:
    """A product is one kind of loan. All shares in a book are of dollars."""

    purpose: Purpose
    term_months: int = 360
    spread: Rate = 0.0
    """The note rate less the market's for the same term."""
    ltv: tuple[Rate, ...]
    base_ltv: tuple[Rate, ...] = ()
    """The same ratios before a financed premium, if the loans have one."""
    ltv_shares: tuple[Rate, ...] = setting("The share at each ratio.", check=check_shares)


@attrs.frozen(kw_only=True)
class Era:
    """An era gives the mix of products and borrowers from one cohort on."""

    from_cohort: int
    shares: dict[str, Rate]
    """The share of each product."""
    credit_score: float | None = None
    credit_score_deviation: float = 0.0
    dti: Rate
    loan_sizes: tuple[Rate, ...] = ()
    """Each is an equal share of the volume."""
    outside_downpayment: Rate | None = None
    """The share of purchases that have help with the down payment."""

    def __attrs_post_init__(self) -> None:
        check_shares(tuple(self.shares.values()))

    def scores(self, edges: tuple[float, ...]) -> Iterator[tuple[float | None, float]]:
        """Yield the mean score and the share of each band of a normal distribution."""
        if self.credit_score is None:
            yield None, 1.0
            return
        normal = statistics.NormalDist(self.credit_score, self.credit_score_deviation)
        for low, high in itertools.pairwise((-math.inf, *edges, math.inf)):
            share = normal.cdf(high) - normal.cdf(low)
            if share > 1e-9:
                mean = normal.mean + normal.variance * (normal.pdf(low) - normal.pdf(high)) / share
                yield min(max(mean, 300), 850), share


@attrs.frozen
class Book:
    """A book is a file that describes a program's typical loans."""

    source: str
    vintage: int
    score_edges: tuple[float, ...]
    products: dict[str, Product]
    eras: tuple[Era, ...]

    def pool(self, cohort: int, score_floor: float | None = None) -> Pool:
        """Return a cohort's bins, each with its spread over the market's rate.

        A band of scores is split at `score_floor`, so that the floor reaches only the borrowers below it.
        """
        edges = self.score_edges
        if score_floor is not None and all(abs(edge - score_floor) > 0.5 for edge in edges):
            edges = tuple(sorted((*edges, score_floor - 0.5)))  # scores are whole numbers
        era = [self.eras[0], *(era for era in self.eras if era.from_cohort <= cohort)][-1]
        bins = []
        for name, share in era.shares.items():
            product = self.products[name]
            cells = itertools.product(
                zip(product.ltv, product.base_ltv or product.ltv, product.ltv_shares, strict=True),
                era.scores(edges),
                era.loan_sizes or [None],
            )
            bins += [
                Bin(
                    weight=share * at_ltv * at_score,
                    purpose=product.purpose,
                    term_months=product.term_months,
                    ltv=ltv,
                    base_ltv=base_ltv,
                    credit_score=score,
                    sato=product.spread,
                    dti=era.dti,
                    loan_size=size,
                    outside_downpayment=era.outside_downpayment if product.purpose == "purchase" else 0.0,
                )
                for (ltv, base_ltv, at_ltv), (score, at_score), size in cells
            ]
        return pool_of_bins(bins)


def read_book(name: str) -> Book:
    """Read a bundled book."""
    return read_parameters(None, DATA / name, Book)
