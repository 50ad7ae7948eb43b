"""Estimates, for one program and for a run. Rates are fractions, and a positive number is a cost."""

from collections.abc import Mapping
from typing import Any

import attrs

from fvframe.basics.errors import Fault
from fvframe.basics.messages import message_dicts
from fvframe.market.curves import Array, Curve
from fvframe.pricing.case import PRICES_OF_RISK
from fvframe.pricing.ledger import Ledger
from fvframe.product.bases import Basis
from fvframe.product.cashflows import CashFlows
from fvframe.reading.structure import unstructure
from fvframe.reports.report import Report
from fvframe.running.groups import By, PublishedGroup, Subtotal, subtotals
from fvframe.specs.spec import Spec
from fvframe.text.report import error_dicts, with_messages
from fvframe.version import RESULT_FORMAT

_PROGRAM_COLUMNS = ("name", "agency", "kind", "sector", "cohort", "volume", "in_totals")
_FCRA_COLUMNS = tuple(
    f"fcra_{key}"
    for key in ("cost", "rate", "defaults", "interest", "fees", "other", "anchored", "modeled_rate", "standard_error")
)
_FAIR_VALUE_COLUMNS = tuple(
    f"fair_value_{key}" for key in ("cost", "rate", "method", "implied_premium", "standard_error")
)


@attrs.frozen(kw_only=True)
class Estimate:
    """A program's lifetime subsidy on one basis. `cost` is in dollars, and `rate` is that over the volume."""

    cost: float
    rate: float
    details: Mapping[str, Any]
    standard_error: float | None = None
    """The standard error of the rate, where it is simulated."""
    percentiles: Mapping[str, float] | None = None
    """The percentiles of the rate across paths, where it is simulated."""
    flows: CashFlows = attrs.field(eq=False, repr=False)
    by_path: Array = attrs.field(eq=False, repr=False)
    """The rate on each path."""
    _ledger: Ledger = attrs.field(eq=False, repr=False)

    def to_dict(self) -> dict[str, Any]:
        """Return the estimate as JSON gives it."""
        left_out = [] if self.percentiles else ["standard_error", "percentiles"]
        names = [field.name for field in attrs.fields(type(self)) if field.repr and field.name not in left_out]
        return {name: getattr(self, name) for name in sorted(names, key=lambda name: name == "details")}


@attrs.frozen(kw_only=True)
class FcraEstimate(Estimate):
    """The subsidy under FCRA, with OMB's four components as shares of volume."""

    components: Mapping[str, float]
    anchored: bool
    modeled_rate: float
    """The rate without the spec's `[anchor]`."""


@attrs.frozen(kw_only=True)
class FairValueEstimate(Estimate):
    """The subsidy at fair value, with its method and the risk premium that it implies."""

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
        """Return the program as JSON gives it."""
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

    def _outside(self, basis: Basis) -> dict[str, float]:
        """Return the dollars of an estimate that its cash flows do not show: the anchor, and what a method adds."""
        estimate, volume = getattr(self, basis), self.spec.program.volume
        anchor = self.spec.anchor.rate_on(basis) * volume if self.spec.anchor else 0.0
        rest = estimate.cost - estimate._ledger.cost - anchor
        return {"anchor": anchor, "method": rest if abs(rest) > 1e-11 * volume else 0.0}

    def _records(self) -> list[dict[str, Any]]:
        return Results(programs=(self,))._records()

    def _record(self, chosen: tuple[str, ...]) -> dict[str, Any]:
        """Return this program's row of the CSV. `chosen` are the details of the fair value that have columns."""
        found: dict[str, Any] = {"id": self.id, "warnings": " | ".join(self.warnings)}
        found |= {key: self.fair_value.details.get(key) for key in chosen}
        found |= {key: getattr(self.spec.program, key) for key in _PROGRAM_COLUMNS}
        found |= {f"fcra_{key}": value for key, value in {**self.fcra.to_dict(), **self.fcra.components}.items()}
        found |= {f"fair_value_{key}": value for key, value in self.fair_value.to_dict().items()}
        columns = ("id", *_PROGRAM_COLUMNS, *_FCRA_COLUMNS, *_FAIR_VALUE_COLUMNS, *chosen, "warnings")
        record = {column: found.get(column) for column in columns}
        # These columns sum to the totals.
        summed = ("volume", "fcra_cost", "fair_value_cost")
        return record | {f"{key}_in_totals": record[key] if record["in_totals"] else 0.0 for key in summed}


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
    """The grouping that the caller asked for, if any. The rows of the CSV and the DataFrame are then the subtotals."""
    title: str | None = None

    @property
    def subtotals(self) -> tuple[Subtotal, ...]:
        """Return the subtotals of the programs that are in totals. They are by sector, unless `by` says otherwise."""
        return subtotals(self.programs, self.by or "sector")

    @property
    def totals(self) -> tuple[Total, ...]:
        """Return each cohort's total, of the programs that are in totals."""
        totals = []
        for cohort in sorted({result.spec.program.cohort for result in self.programs}):
            whole = Subtotal.of(cohort, "", self._counted(cohort))
            totals.append(Total(cohort, whole.volume, whole.fcra, whole.fair_value))
        return tuple(totals)

    def _counted(self, cohort: int) -> list[Result]:
        return [r for r in self.programs if r.spec.program.cohort == cohort and r.spec.program.in_totals]

    def to_dict(self) -> dict[str, Any]:
        """Return what `--format json` prints."""
        return {
            "format": RESULT_FORMAT,
            "run": with_messages(self.run),
            "programs": [result.to_dict() for result in self.programs],
            "totals": [attrs.asdict(total) for total in self.totals],
            "subtotals_by": self.by or "sector",
            "subtotals": [attrs.asdict(subtotal) for subtotal in self.subtotals],
            "published": [attrs.asdict(group) for group in self.published],
            "errors": error_dicts(self.errors),
        }

    def _records(self) -> list[dict[str, Any]]:
        if self.by:
            return [subtotal._record(self.by) for subtotal in self.subtotals]
        inferred = dict.fromkeys(name for result in self.programs for name in result.spec._inferred)
        return [result._record((*PRICES_OF_RISK, *inferred)) for result in self.programs]
