"""The document of a replication: each published figure beside ours, the misses, and a tally."""

import math
from collections.abc import Iterator

import attrs

from fvframe.analysis.replicate import COLUMNS, LEGEND, SCORE_COLUMNS, SUMMARY, Replication
from fvframe.reports.charts import BarChart, Bars, published_against_ours
from fvframe.reports.document import Block, Document, Paragraph, Row, Table
from fvframe.reports.formats import RATE
from fvframe.reports.report import document_of


@document_of.register
def replicate_document(replication: Replication) -> Document:
    """Lay out a replication."""
    return Document(
        title="Published figures beside fvframe's",
        summary="Only a predicted figure is an independent test of a model.",
        blocks=list(_blocks(replication)),
        errors=replication.errors,
        run=replication.run,
    )


def _blocks(replication: Replication) -> Iterator[Block]:
    if scores := [row.figure for row in replication._scores()]:
        rows = list(map(Row, replication._score_cells()))
        yield Table(SCORE_COLUMNS, rows, title="Published scores", note=replication._scores_in_words())
        errors = [Bars(figure.name, [figure.ours / figure.published - 1]) for figure in scores]
        title = "How much larger or smaller each of our scores is than the published one"
        yield BarChart(errors, attrs.evolve(RATE, digits=0), {"ours": "Error"}, title=title)
    figures = [row.figure for row in replication.rows]
    rates = [
        (figure.name, figure.published, figure.ours)
        for figure in figures
        if figure.unit == "percent" and figure.evidence in ("predicted", "conditional") and math.isfinite(figure.ours)
    ]
    if rates:
        yield published_against_ours(rates, RATE, title="The rates that are graded predicted or conditional")
    numbers = {source: number for number, source in enumerate(dict.fromkeys(f.source for f in figures), start=1)}
    rows = [
        Row([row.figure.name, f"[{numbers[row.figure.source]}]", *row.shown()], group=f"{row.group}:")
        for row in replication.rows
    ]
    yield Table(["Figure", "Source", *COLUMNS], rows, optional=["Source", "Tolerance"])
    sources = [Row([f"[{number}]", source]) for source, number in numbers.items()]
    yield Table(["", "Source"], sources, sheet="Sources")
    missed = [row for row in replication.rows if row.figure.status == "missed"]
    if misses := [Row([f"{row.group}: {row.figure.name}", row.figure.note]) for row in missed]:
        yield Table(["Missed", "Likely cause"], misses, "words", sheet="Misses")
    yield Table([*SUMMARY, "Meaning"], [Row(grade) for grade in replication._summary()], optional=["Meaning"])
    yield Paragraph(f"{replication._tally()} {LEGEND}")
