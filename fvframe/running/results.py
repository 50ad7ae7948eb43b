"""Estimates, for one program and for a run. Rates are fractions, and a positive number is a cost."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import attrs

from fvframe.basics.errors import Fault
from fvframe.basics.messages import message_dicts
from fvframe.market.curves import Array, Curve
from fvframe.pricing.ledger import Ledger
from fvframe.product.cashflows import CashFlows
from fvframe.reading.structure import unstructure
from fvframe.running.groups import By, PublishedGroup, Subtotal, subtotals
from fvframe.specs.spec import Spec
from fvframe.text.report import Report, error_dicts
from fvframe.version import RESULT_FORMAT


@attrs.frozen(kw_only=True)
class Estimate:
    """A program's lifetime subsidy on one basis. `cost` is in dollars, and `rate` is that over the volume."""

    cost: float
    rate: float
    details: Mapping[str, Any]
    standard_error: float | None = None
    """Of the rate, where it is simulated."""
    percentiles: Mapping[str, float] | None = None
    """Of the rate across paths, where it is simulated."""
    flows: CashFlows = attrs.field(eq=False, repr=False)
    by_path: Array = attrs.field(eq=False, repr=False)
    """The rate on each path."""
    _ledger: Ledger = attrs.field(eq=False, repr=False)

    def to_dict(self) -> dict[str, Any]:
        left_out = [] if self.percentiles else ["standard_error", "percentiles"]
        names = [field.name for field in attrs.fields(type(self)) if field.repr and field.name not in left_out]
        return {name: getattr(self, name) for name in sorted(names, key=lambda name: name == "details")}


@attrs.frozen(kw_only=True)
class FcraEstimate(Estimate):
    components: Mapping[str, float]
    anchored: bool
    modeled_rate: float
    """The rate without the spec's `[anchor]`."""


@attrs.frozen(kw_only=True)
class FairValueEstimate(Estimate):
    method: str
    implied_premium: float | None


@attrs.frozen(kw_only=True)
class Result(Report):
    """Both estimates of one program."""

    spec: Spec = attrs.field(repr=False)
    id: str
    fcra: FcraEstimate
    fair_value: FairValueEstimate
    warnings: tuple[str, ...]
    _curve: Curve | None = attrs.field(default=None, eq=False, repr=False)

    def to_dict(self) -> dict[str, Any]:
        spec, program = self.spec, self.spec.program
        shown = ("name", "agency", "kind", "sector", "cohort", "volume", "in_totals", "source", "notes")
        published = spec.published and {key: getattr(spec.published, key) for key in unstructure(spec.published)}
        return {
            "id": self.id,
            **{key: getattr(program, key) for key in shown},
            "model": spec.model,
            "fcra": self.fcra.to_dict(),
            "fair_value": self.fair_value.to_dict(),
            "published": published,
            "provenance": spec.provenance.labels() if spec.provenance else {},
            "warnings": list(self.warnings),
            "messages": message_dicts(self.warnings),
        }

    def _outside(self, basis: str) -> dict[str, float]:
        """Dollars of an estimate that its cash flows do not show: the anchor, and what a method adds."""
        estimate, volume = getattr(self, basis), self.spec.program.volume
        anchor = self.spec.anchor.rate_on(basis) * volume if self.spec.anchor else 0.0
        rest = estimate.cost - estimate._ledger.cost - anchor
        return {"anchor": anchor, "method": rest if abs(rest) > 1e-11 * volume else 0.0}

    def to_table(self) -> str:
        return Results(programs=(self,)).to_table()

    def _records(self) -> list[dict[str, Any]]:
        return Results(programs=(self,))._records()


@attrs.frozen
class Total:
    """Dollars for one cohort, of the programs that are in totals."""

    cohort: int
    volume: float
    fcra: float
    fair_value: float


@attrs.frozen(kw_only=True)
class Results(Report):
    """A run: the programs that were valued, and the faults of those that were not."""

    programs: tuple[Result, ...]
    errors: tuple[Fault, ...] = ()
    run: Mapping[str, Any] = attrs.field(factory=dict)
    """Versions, seed, paths, `--set` values, input hashes, notes and warnings."""
    published: tuple[PublishedGroup, ...] = ()
    """The figures that the catalogs quote, each with ours for the same programs."""
    by: By | None = None
    """What the subtotals were asked for by. The rows of the CSV and the DataFrame are then the subtotals."""
    title: str | None = None

    @property
    def subtotals(self) -> tuple[Subtotal, ...]:
        """Of the programs that are in totals: by sector, unless `by` says otherwise."""
        return subtotals(self.programs, self.by or "sector")

    @property
    def totals(self) -> tuple[Total, ...]:
        totals = []
        for cohort in sorted({result.spec.program.cohort for result in self.programs}):
            whole = Subtotal.of(cohort, "", self._counted(cohort))
            totals.append(Total(cohort, whole.volume, whole.fcra, whole.fair_value))
        return tuple(totals)

    @property
    def _largest_volume(self) -> float:
        """Of any total or program. It picks the unit of a table."""
        return max([0.0, *(total.volume for total in self.totals), *(r.spec.program.volume for r in self.programs)])

    def _counted(self, cohort: int) -> list[Result]:
        return [r for r in self.programs if r.spec.program.cohort == cohort and r.spec.program.in_totals]

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": RESULT_FORMAT,
            "run": dict(self.run),
            "programs": [result.to_dict() for result in self.programs],
            "totals": [attrs.asdict(total) for total in self.totals],
            "subtotals_by": self.by or "sector",
            "subtotals": [attrs.asdict(subtotal) for subtotal in self.subtotals],
            "published": [attrs.asdict(group) for group in self.published],
            "errors": error_dicts(self.errors),
        }

    def _records(self) -> list[dict[str, Any]]:
        from fvframe.reports.records import records, subtotal_records

        return subtotal_records(self.subtotals, self.by) if self.by else records(self.programs)

    def to_table(self) -> str:
        from fvframe.reports.table import render

        return render(self)

    def _names(self) -> dict[str, str]:
        """By id, the name to show: with the id, where two programs of one agency and cohort share it."""
        keys = {r.id: (r.spec.program.name, r.spec.program.agency, r.spec.program.cohort) for r in self.programs}
        counts = Counter(keys.values())
        return {id: f"{key[0]} ({id})" if counts[key] > 1 else key[0] for id, key in keys.items()}

    def to_xlsx(self) -> bytes:
        from fvframe.reports.workbook import render

        return render(self)

    def to_html(self) -> str:
        from fvframe.reports.page import render

        return render(self)

    def _repr_html_(self) -> str:
        from fvframe.reports.page import notebook

        return notebook(self)
