"""The document of a sensitivity analysis: a tornado chart, and its figures."""

import textwrap
from collections import defaultdict
from collections.abc import Iterator

import attrs

from fvframe.analysis.sensitivity_result import RankedInput, Sensitivity
from fvframe.product.bases import BASES
from fvframe.reports.charts import Swing, Tornado
from fvframe.reports.document import PAGE, TEXT, WORKBOOK, Block, Cell, Document, Headline, Paragraph, Row, Table
from fvframe.reports.formats import money_unit
from fvframe.reports.report import document_of
from fvframe.running.about import sort_notes
from fvframe.text.report import count, percent, rounded, without_residue

_MOST_BARS = 15
_LONGEST_NAME = 40  # characters, in a chart of text
_HEADINGS = ("Input", "Kind", "Range", "FCRA, low", "FCRA, high", "Fair value, low", "Fair value, high")


@document_of.register
def sensitivity_document(answer: Sensitivity) -> Document:
    """Lay out a sensitivity analysis."""
    specs = [result.spec for result in answer.programs]
    shown = [row for row in answer.inputs if any(_ends(row))][:_MOST_BARS]
    on_levels, notes = sort_notes(answer.run["notes"], specs, whole_costs=[] if answer.years else specs)
    return Document(
        title=answer.title,
        summary=f"The change in {_estimate(answer)} with each input at the low and the high end of its range.",
        headlines=list(_central_estimates(answer)) if specs else (),
        caveats=[*answer.caveats, *on_levels],
        blocks=list(_blocks(answer, shown)) if specs else (),
        notes=[*_left_out(answer, shown), *notes],
        errors=answer.errors,
        run=answer.run,
    )


def _estimate(answer: Sensitivity) -> str:
    return f"the bill's outlays over {answer.years[0]} to {answer.years[-1]}" if answer.years else "lifetime subsidy"


def _ends(row: RankedInput) -> list[float]:
    return [row.fcra.low, row.fcra.high, row.fair_value.low, row.fair_value.high]


def _central_estimates(answer: Sensitivity) -> Iterator[Headline]:
    central = answer.central
    for basis, words in (("fcra", "under FCRA"), ("fair_value", "at fair value")):
        if answer.years:
            details = f"Outlays over {answer.years[0]} to {answer.years[-1]}."
            yield Headline(f"Central estimate {words}", rounded(getattr(central, basis)), details)
            continue
        cost = without_residue(getattr(central, basis), central.volume)
        label = f"Central estimate {words}, {central.cohort}"
        yield Headline(label, rounded(cost), f"{percent(cost / central.volume)} of volume.")


def _blocks(answer: Sensitivity, shown: list[RankedInput]) -> Iterator[Block]:
    if not shown:
        yield Paragraph("No input moves the estimate.")
        return
    unit = money_unit(end for row in shown for end in _ends(row)).signed
    bases = sorted(BASES, key=lambda basis: basis != answer.basis)
    swings, rows = [], []
    for row in shown:
        span = row.range + _where(row, answer)
        moves = {BASES[basis]: (getattr(row, basis).low, getattr(row, basis).high) for basis in bases}
        swings.append(Swing(row.key, row.label, f"{row.kind}; {span}", moves))
        rows.append(Row([row.key, row.kind, span, *(Cell(end, unit) for end in _ends(row))]))
    if answer.years:
        yield from _bill_blocks(swings, rows, unit.name)
        return
    yield Tornado(swings, title="How far each input moves the lifetime subsidy")
    yield Table(_HEADINGS, rows, title="Change in lifetime subsidy", subtitle=unit.name, media=[TEXT, WORKBOOK])


def _where(row: RankedInput, answer: Sensitivity) -> str:
    if len(answer.programs) == 1:
        return ""
    names = [result.spec.program.name for result in answer.programs if (result.id,) == row.ids]
    return f" in {names[0] if names and answer.years else count(row.programs, 'program')}"


def _bill_blocks(swings: list[Swing], rows: list[Row], unit: str) -> Iterator[Block]:
    """A bill's reader gets plain names. The keys that `--range` takes are in the text's table and on the page."""
    title = "How far each input moves the bill's outlays"
    yield Tornado(swings, title=title, media=[PAGE])
    brief = _distinct([textwrap.shorten(swing.name, _LONGEST_NAME, placeholder="…") for swing in swings], swings)
    in_text = [attrs.evolve(swing, label=name) for swing, name in zip(swings, brief, strict=True)]
    yield Tornado(in_text, title=title, media=[TEXT])
    names = _distinct([swing.name for swing in swings], swings)
    named_rows = [Row([name, *row.cells[1:]]) for row, name in zip(rows, names, strict=True)]
    for medium, lines in ((TEXT, rows), (WORKBOOK, named_rows)):
        yield Table(_HEADINGS, lines, title="Change in outlays", subtitle=unit, media=[medium])


def _distinct(names: list[str], swings: list[Swing]) -> list[str]:
    """Two inputs that would share a name go by their keys."""
    return [name if names.count(name) == 1 else swing.label for name, swing in zip(names, swings, strict=True)]


def _left_out(answer: Sensitivity, shown: list[RankedInput]) -> Iterator[str]:
    idle = [row.key for row in answer.inputs if not any(_ends(row))]
    if smaller := len(answer.inputs) - len(shown) - len(idle):
        yield f"Not shown: {count(smaller, 'input')} with less effect. CSV and JSON have them all."
    if idle:
        yield f"No effect over their ranges: {', '.join(idle)}."
    varied, by_reason = {row.key for row in answer.inputs}, defaultdict(list)
    for row in answer.not_varied:
        if row.key not in varied:
            by_reason[row.reason].append(row.key)
    if by_reason:
        listed = "; ".join(f"{', '.join(keys)} ({reason})" for reason, keys in by_reason.items())
        yield f"Not varied unless given a range: {listed}."
