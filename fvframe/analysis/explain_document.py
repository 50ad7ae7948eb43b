"""The document of an explanation: the two estimates, their components, the years, and then the inputs."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from fvframe.analysis.explain import Explanation
from fvframe.reports.document import ASSUMPTIONS_SHEET, Block, Cell, Document, Paragraph, Row, Section, Table
from fvframe.reports.formats import DOLLARS, RATE
from fvframe.reports.report import document_of
from fvframe.running.results import Result
from fvframe.running.run_sheets import cash_flow_sheet
from fvframe.running.working import COMPONENTS, cash_flows_by_year, simulation
from fvframe.specs.inputs import Input
from fvframe.text.report import as_written, percent, without_residue

_TOLD_ELSEWHERE = ("reason", "source", "vintage", "anchor", "read")
_MOST_VALUES = 12


@document_of.register
def explain_document(explanation: Explanation) -> Document:
    """Lay out the working behind one program's estimates."""
    result, program = explanation.result, explanation.result.spec.program
    kind = "Direct loans" if program.kind == "direct" else "Loan guarantees"
    sentences = [f"{kind} of ${program.volume:,.0f}, cohort {program.cohort}, by the model {result.spec.model}."]
    sentences += filter(None, (program.notes, program.source and f"Source: {program.source.rstrip('.')}."))
    return Document(
        title=f"{program.name} ({result.id})",
        summary=" ".join(sentences),
        blocks=list(_blocks(explanation)),
        run=explanation.run,
        worksheets=lambda: [cash_flow_sheet(result, 1)],
    )


def _blocks(explanation: Explanation) -> Iterator[Block]:
    result = explanation.result
    yield _subsidy_table(result)
    if result.fcra.anchored:
        yield Paragraph(
            f"The FCRA rate is anchored: the terms alone give {percent(result.fcra.modeled_rate)}, and a fixed amount "
            "is added to meet a published rate. That rate is not reproduced."
        )
    # A wide gap between two ways of pricing the risk goes beside the figure that it qualifies.
    gaps = [alternative.reason for alternative in explanation.alternatives]
    yield from map(Paragraph, gaps)
    yield from (Paragraph(warning, "warning") for warning in result.warnings)
    yield from simulation(result)
    details = {**result.fair_value.details, "implied_premium": result.fair_value.implied_premium}
    rows = [*_detail_rows(details, "fair_value."), *_detail_rows(result.fcra.details, "fcra.")]
    reasons = Paragraph(" ".join(reason for reason in explanation.reasons if reason not in gaps))
    used = Table(["Used or found (rates are fractions)", "Value"], rows, "words", sheet=ASSUMPTIONS_SHEET)
    yield Section([reasons, used], title="Why this fair value")
    yield from cash_flows_by_year(result)
    yield Section(list(_inputs(explanation.inputs)), title="Inputs")
    if readings := explanation.files_read:
        title = "How the files were read" if len(readings) > 1 else "How the file was read"
        yield Section([_reading_table(reading) for reading in readings], title=title)


def _subsidy_table(result: Result) -> Table:
    fcra, fair_value, spec = result.fcra, result.fair_value, result.spec
    lines = [(f"  {label}", key, fcra.components[key]) for key, label in COMPONENTS.items()]
    lines += [("FCRA subsidy", "fcra", fcra.rate), ("  Market risk", "risk", fair_value.rate - fcra.rate)]
    lines += [("Fair-value subsidy", "fair_value", fair_value.rate)]
    beside: dict[str, dict[str, float | None]] = {}
    if spec.anchor:
        beside["Of which anchor"] = {**spec.anchor.components, "fcra": spec.anchor.rate}
    if spec.published:
        beside["Published"] = {key: getattr(spec.published, key, None) for _, key, _ in lines}
    rows = []
    for label, key, rate in lines:
        cost = Cell(without_residue(rate * spec.program.volume, spec.program.volume), DOLLARS)
        others = (Cell(column.get(key), RATE) for column in beside.values())
        rows.append(Row([label, Cell(rate, RATE), cost, *others], "total" if key in ("fcra", "fair_value") else ""))
    return Table(["A negative figure is a saving", "Rate", "Dollars", *beside], rows)


def _detail_rows(details: Mapping[str, Any], prefix: str) -> Iterator[Row]:
    for key, value in details.items():
        if key in _TOLD_ELSEWHERE or value is None:
            continue
        if isinstance(value, Mapping):
            yield from _detail_rows(value, f"{prefix}{key}.")
        elif isinstance(value, list) and len(value) > _MOST_VALUES:
            yield Row([prefix + key, f"{len(value)} values; see --format json"])
        else:
            yield Row([prefix + key, as_written(value)])


def _inputs(inputs: Sequence[Input]) -> Iterator[Block]:
    rows = [Row([i.key, _in_short(i.value), i.unit, i.kind, i.source]) for i in inputs if not i.is_default]
    headings = ["Input", "Value", "Unit", "Kind", "Source or reason"]
    defaults = ", ".join(
        f"{item.key}={as_written(item.value)}{'' if item.unit in ('', 'percent') else ' ' + item.unit}"
        for item in inputs
        if item.is_default
    )
    note = f"Assumed, as left at their defaults: {defaults}." if defaults else ""
    yield Table(headings, rows, "words", note=note, optional=["Unit", "Kind"], sheet=ASSUMPTIONS_SHEET)


def _in_short(value: Any) -> str:
    is_long_table = isinstance(value, list) and len(value) > 3 and isinstance(value[0], dict)
    return f"{len(value)} rows; see --format json" if is_long_table else as_written(value)


def _reading_table(reading: Mapping[str, str]) -> Table:
    headings, *rows = ([key.replace("_", " ").capitalize(), as_written(value)] for key, value in reading.items())
    return Table(headings, [Row(row) for row in rows], "words", sheet=ASSUMPTIONS_SHEET)
