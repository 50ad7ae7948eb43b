"""The cost of a table of loans, by loan or by any of its columns."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from fvframe.basics.errors import UsageError, suggest
from fvframe.basics.messages import as_message, message_dicts, note
from fvframe.market.curves import Array
from fvframe.models.loan_flows import LoanFlows
from fvframe.models.loan_table import IDENTIFIERS, LoanTable
from fvframe.pricing.case import Case
from fvframe.product.model import model_members
from fvframe.product.program import Anchor
from fvframe.reading.headings import heading
from fvframe.registry.plugins import Plugins, load_plugins
from fvframe.reports.document import Cell, Document, Row, Table
from fvframe.reports.formats import COUNT, RATE, money_unit
from fvframe.reports.report import Report, document_of
from fvframe.running import engine
from fvframe.running.catalog import Named
from fvframe.running.engine import Draws
from fvframe.running.results import Result
from fvframe.running.runs import about_run
from fvframe.specs.spec import load
from fvframe.text.report import count, with_messages
from fvframe.version import RESULT_FORMAT

_ROWS_SHOWN = 100
_BLANK = "(blank)"


@attrs.frozen
class LoanCost:
    """One loan, or all that share a value of a column. Dollars are scaled to the program's volume."""

    label: str
    loans: int
    volume: float
    fcra: float
    fair_value: float
    components: Mapping[str, float]
    """OMB's four parts of `fcra`, in dollars."""

    def rate(self, dollars: float) -> float | None:
        """Return an amount as a share of these loans' volume, or None if they have no volume."""
        return dollars / self.volume if self.volume else None

    def to_dict(self) -> dict[str, Any]:
        """Return the row as JSON gives it."""
        components = {name: self.rate(dollars) for name, dollars in self.components.items()}
        return {
            "label": self.label,
            "loans": self.loans,
            "volume": self.volume,
            "fcra": {"cost": self.fcra, "rate": self.rate(self.fcra), "components": components},
            "fair_value": {"cost": self.fair_value, "rate": self.rate(self.fair_value)},
        }


@attrs.frozen(kw_only=True)
class LoanCosts(Report):
    """The answer of `loans`: the cost of each loan in a table, or of each group of loans."""

    result: Result
    """The program as a whole, to which the rows sum."""
    by: str
    rows: tuple[LoanCost, ...]
    notes: tuple[str, ...]
    run: Mapping[str, Any] = attrs.field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """Return what `--format json` prints."""
        return {
            "format": RESULT_FORMAT,
            "run": with_messages(self.run),
            "program": self.result.to_dict(),
            "by": self.by,
            "rows": [row.to_dict() for row in self.rows],
            "notes": list(self.notes),
            "messages": message_dicts(self.notes),
        }

    def _records(self) -> list[dict[str, Any]]:
        records = [
            {"loans": row.loans, "volume": row.volume, "fcra_cost": row.fcra, "fcra_rate": row.rate(row.fcra)}
            | {f"fcra_{name}": row.rate(dollars) for name, dollars in row.components.items()}
            | {"fair_value_cost": row.fair_value, "fair_value_rate": row.rate(row.fair_value)}
            for row in self.rows
        ]
        key = f"by_{self.by}" if self.by in records[0] else self.by
        return [{key: row.label, **record} for row, record in zip(self.rows, records, strict=True)]


@document_of.register
def _document(costs: LoanCosts) -> Document:
    groups, note = list(costs.rows), ""
    if len(groups) > _ROWS_SHOWN + 1:
        groups.sort(key=lambda group: -group.volume)
        groups[_ROWS_SHOWN:] = [_sum_of(f"{len(groups) - _ROWS_SHOWN:,} others", groups[_ROWS_SHOWN:])]
        note = f"The {_ROWS_SHOWN} largest are listed. The CSV and the workbook have them all."
    total = _sum_of("Total", groups)
    unit = money_unit(dollars for group in (*groups, total) for dollars in (group.volume, group.fair_value))
    rows = []
    for group in (*groups, total):
        cells = [Cell(group.loans, COUNT), Cell(group.volume, unit)]
        for cost in (group.fcra, group.fair_value):
            cells += [Cell(group.rate(cost), RATE), Cell(cost, unit)]
        rows.append(Row([group.label, *cells], "total" if group is total else ""))
    headings = [costs.by, "Loans", "Volume", "FCRA rate", "FCRA cost", "Fair-value rate", "Fair-value cost"]
    return Document(
        title=costs.result.spec.program.name,
        summary="The cost of a table of loans. A negative figure is a saving.",
        warnings=costs.result.warnings,
        blocks=[Table(headings, rows, note=note, title="Lifetime subsidy", subtitle=unit.name)],
        notes=costs.notes,
        run=costs.run,
    )


def _sum_of(label: str, rows: list[LoanCost]) -> LoanCost:
    sums = (sum(getattr(row, name) for row in rows) for name in ("volume", "fcra", "fair_value"))
    volume, fcra, fair_value = sums
    return LoanCost(label, sum(row.loans for row in rows), volume, fcra, fair_value, {})


def loans(
    target: Named, *, by: str | None = None, set: Mapping[str, Any] | None = None, plugins: Plugins | None = None
) -> LoanCosts:
    """Value each loan in a spec's table on both bases, or the loans that share each value of the column `by`."""
    plugins = plugins or load_plugins()
    spec = load(target, set=set, plugins=plugins)
    if (table := model_members(spec.cash_flows)._loan_table) is None:
        message = 'Results by loan need the model "terms" and a table of loans. Name one as cash_flows.loans.'
        raise UsageError(message, file=spec.files[0] if spec.files else None, code="no-loan-table")
    column, labels, groups = _by_loan(table) if by is None else _by_column(table, by)
    result, case = engine.value_with_case(spec, Draws())
    notes: list[str] = []
    counts = np.bincount(groups).tolist()
    sums = {name: np.bincount(groups, dollars).tolist() for name, dollars in _dollars(result, case, notes).items()}
    volumes, fcra, fair_value = (sums.pop(name) for name in ("volume", "fcra", "fair_value"))
    components = (dict(zip(sums, parts, strict=True)) for parts in zip(*sums.values(), strict=True))
    return LoanCosts(
        result=result,
        by=column,
        rows=tuple(map(LoanCost, labels, counts, volumes, fcra, fair_value, components)),
        notes=tuple(as_message(text, program=spec.id) for text in notes),
        run=about_run([spec], Draws(), set or {}, plugins),
    )


def _by_loan(loans: LoanTable) -> tuple[str, list[str], Any]:
    rows = np.arange(len(loans.balances))
    if name := next((name for name in IDENTIFIERS if name in loans.table.headings), None):
        return name, _labels(loans, name), rows
    return "row", [str(row) for row in (rows + 1).tolist()], rows


def _by_column(loans: LoanTable, typed: str) -> tuple[str, list[str], Any]:
    if (name := heading(typed)) not in loans.table.headings:
        message = f'There is no column "{typed}". {suggest(name, loans.table.headings)}'
        raise UsageError(message, key="--by", file=loans.table.path, code="unknown-column")
    labels = _labels(loans, name)
    distinct = sorted(dict.fromkeys(labels), key=_in_order)
    places = {label: place for place, label in enumerate(distinct)}
    return name, distinct, np.array([places[label] for label in labels])


def _labels(loans: LoanTable, name: str) -> list[str]:
    """A setting is labeled by its value, so that 4.5 and 4.50% are one group."""
    if name in loans.choices:
        options, indexes = loans.choices[name]
        return [_BLANK if at != at else str(options[int(at)]).lower() for at in indexes.tolist()]
    if name in loans.numbers:
        scale, unit = (100, "%") if name in loans.rates else (1, "")
        return [_BLANK if x != x else f"{scale * x:.10g}{unit}" for x in loans.numbers[name].tolist()]
    # A workbook holds 2021 as 2021.0.
    return [text.removesuffix(".0") if text[:-2].isdigit() else text or _BLANK for text in loans.table.texts(name)]


def _in_order(label: str) -> tuple[bool, float, str]:
    is_number = label.removesuffix("%").removeprefix("-").replace(".", "", 1).isdecimal()
    return label == _BLANK, float(label.removesuffix("%")) if is_number else np.inf, label.lower()


def _dollars(result: Result, case: Case, notes: list[str]) -> dict[str, Array]:
    """Return each loan's volume, its two estimates and its four components."""
    spec, flows = result.spec, case.flows
    assert isinstance(flows, LoanFlows) and flows.by_loan
    volumes, anchor = flows.by_loan.volumes, spec.anchor or Anchor()
    parts = {name: dollars + getattr(anchor, name) * volumes for name, dollars in flows.by_loan.components.items()}
    with engine.FaultScope(spec, "valuation", f'The method "{spec.method}"'):
        answer = spec.valuation.value(case)
        fair_value = answer._by_loan() if answer._by_loan else flows.by_loan.cost
    rest = result.fair_value.cost - fair_value.sum()
    if spec.anchor:
        notes.append(note("The anchor is spread over the loans in proportion to their balances.", "anchor-spread"))
    if answer._by_loan is None or (not spec.anchor and abs(rest) > 1e-9 * volumes.sum()):
        text = f'The method "{spec.method}" prices market risk for the whole table, so it is spread by balance.'
        notes.append(note(text, "market-risk-spread", key="valuation.method"))
    if inferred := [name for name in spec._inferred if answer.details.get(name) and not getattr(spec.valuation, name)]:
        chosen = " and ".join(f'{name} "{answer.details[name]}"' for name in inferred)
        text = f"The {chosen} is inferred once, from all {count(len(volumes), 'loan')}, and applies to each."
        notes.append(note(text, "inferred-once", key=f"valuation.{inferred[0]}"))
    fair_value = fair_value + rest * volumes / volumes.sum()
    return {"volume": volumes, "fcra": np.sum(list(parts.values()), axis=0), "fair_value": fair_value, **parts}
