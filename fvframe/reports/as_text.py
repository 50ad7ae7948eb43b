"""Any document as text for a terminal, 100 columns wide."""

import re
from collections.abc import Iterable, Iterator

from fvframe.reports.charts import Tornado
from fvframe.reports.document import TEXT, Block, Document, Paragraph, Section, Table
from fvframe.text.grid import WIDTH, format_table, paragraphs, printable
from fvframe.text.report import DISCLAIMER, rounded

_LONGEST_LABEL = 40


def render(document: Document) -> str:
    """Return the text. It ends on the headlines and caveats, since a terminal shows the end of a long answer."""
    if not document.blocks:
        return ""
    headlines = [f"{each.label}: {each.figure}. {each.details}".strip() for each in document.headlines]
    text = paragraphs(
        document.title,
        document.summary,
        *_blocks(document.blocks),
        "".join(map(paragraphs, headlines)),
        *document.caveats,
        *document.notes,
        DISCLAIMER,
    )
    return re.sub(r"(?<=\d)–(?=\d)", "-", text)


def _blocks(blocks: Iterable[Block]) -> Iterator[str]:
    for block in (block for block in blocks if TEXT in block.media):
        title = ", in ".join(filter(None, (block.title, block.subtitle)))
        if isinstance(block, Section):
            yield f"{printable(title)}\n{'=' * min(len(title), WIDTH)}\n" if title else ""
            yield from _blocks(block.blocks)
        elif isinstance(block, Paragraph):
            yield f"Warning: {block.text}" if block.role == "warning" else block.text
        elif isinstance(block, Table):
            yield from (title, *_table(block), block.note)
        elif isinstance(block, Tornado):
            yield _tornado(block)


def _table(table: Table) -> Iterator[str]:
    rows, group = [], ""
    for row in table.rows:
        if row.group and row.group != group:
            rows.append([row.group])
        group = row.group
        label, *rest = map(str, row.cells)
        rows.append([f"  {label}" if group else label, *rest])
    corner, *headings = table.full_headings()
    if table.layout != "ledger":
        yield format_table([corner, *headings], rows)
        return
    room = WIDTH - max(len(row[0]) for row in rows)
    widest = max(6, *(len(cell) for row in rows for cell in row[1:]))
    across = max(room // (widest + 2), 1)
    for start in range(0, len(headings), across):
        part = [[label, *cells[start : start + across]] for label, *cells in rows]
        yield format_table([corner, *headings[start : start + across]], [row for row in part if any(row[1:])])


def _tornado(chart: Tornado) -> str:
    basis = next(iter(chart.swings[0].moves))
    moves = {printable(swing.label)[-_LONGEST_LABEL:]: swing.moves[basis] for swing in chart.swings}
    moves = {label: ends for label, ends in moves.items() if any(ends)}
    if not moves:
        return ""
    left = max(map(len, moves)) + 2
    half = (WIDTH - left - 1) // 2
    reach = max(abs(end) for ends in moves.values() for end in ends)
    lines = [
        f"{basis}, with the input at its low end (-) and at its high end (+):",
        "",
        " " * left + rounded(-reach).ljust(half) + "0" + rounded(reach, "+").rjust(half),
    ]
    for label, (low, high) in moves.items():
        bar = _bar(round(low * half / reach), round(high * half / reach), half)
        if bar.strip() != "|":
            lines.append(label.ljust(left) + bar)
    return "".join(line.rstrip() + "\n" for line in lines)


def _bar(low: int, high: int, half: int) -> str:
    cells = [" "] * half + ["|"] + [" "] * half
    # Where both ends fall on one side, the shorter bar lies over the longer.
    for mark, length in sorted((("-", low), ("+", high)), key=lambda end: -abs(end[1])):
        for step in range(1, abs(length) + 1):
            cells[half + (step if length > 0 else -step)] = mark
    return "".join(cells)
