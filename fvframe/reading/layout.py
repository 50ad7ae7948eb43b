"""Works out a table's columns, rows and scale, and notes all that was left out and could matter."""

import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import attrs

from fvframe.basics.errors import InputError
from fvframe.basics.messages import Message
from fvframe.reading import cells, units
from fvframe.reading.body import find_body
from fvframe.reading.delimited import column_of, width_of
from fvframe.reading.headings import Headings, Namer, heading
from fvframe.reading.sheets import Sheet

_IN_DOLLARS = re.compile(r"(?:\(|\bin |\bwhole )dollars")


@attrs.define
class Layout:
    """This says where a table lies in its sheet, and what stands around it."""

    sheet: Sheet
    top: int
    """The last row of headings."""
    columns: dict[str, int]
    typed: dict[str, str]
    rows: Sequence[int] = ()
    notes: tuple[str, ...] = ()
    labels: tuple[str, ...] = ()
    scales: dict[str, float] = attrs.field(factory=dict)
    """What one unit is worth, for each column in dollars."""
    warnings: list[Message] = attrs.field(factory=list)
    passed_over: list[str] = attrs.field(factory=list)


def lay_out(found: Headings, name_of: Namer, in_dollars: Callable[[str], bool], lenient: bool) -> Layout:
    """Work out the table below these headings. A row of totals is refused unless the reader is `lenient`."""
    sheet = found.sheet
    columns = _columns(found, name_of, lenient)
    layout = Layout(sheet, found.last, columns, {name: found.typed[index] for name, index in columns.items()})
    body = find_body(sheet, found.last + 1, columns.values(), lenient)
    if body.totals and not lenient:
        filled = [(i, cell) for i, cell in enumerate(sheet.rows[body.totals[0]]) if not cells.is_empty(cell)]
        index, label = next((one for one in filled if "total" in str(one[1]).lower()), filled[0])
        what = "This row" if cells.is_figure(label) else f'"{label.strip()[:40]}"'
        message = f"{what} is a sum of other rows, and would count twice. Remove the row."
        raise InputError(message, key=sheet.place(body.totals[0], index), code="row-of-totals")
    if not body.rows:
        raise InputError("The table has headings and no rows. Add the data.", code="no-rows")
    layout.rows, layout.warnings = body.rows, body.warnings
    layout.passed_over = [f"the total at {sheet.place(row, 0)}" for row in body.totals[:3]]
    layout.passed_over += [f"{len(body.totals) - 3} more totals"] * (len(body.totals) > 3)
    around = [sheet.rows[row] for row in (*range(found.first), *body.footnotes)]
    layout.notes = (
        *sheet.titles,
        *(cell.strip() for row in around for cell in row if type(cell) is str and cell.strip()),
    )
    below = _take_units(layout, in_dollars)
    _unheaded_columns(layout, lenient)
    layout.notes += tuple(text for text in found.typed[1:] if units.is_unit(text) and units.scales_in(text))
    layout.labels = (*sheet.labels, *(label for row in around for label in labels_of_figures(row)))
    _scales(layout, found, below, in_dollars)
    layout.notes += tuple(dict.fromkeys(filter(None, (*found.above, *below.values()))))
    return layout


def _columns(found: Headings, name_of: Namer, lenient: bool) -> dict[str, int]:
    """Give each headed column a name. Two columns may share a heading only if the reader has no use for it."""
    columns: dict[str, int] = {}
    for index, text in enumerate(found.typed):
        name = name_of(text) or heading(text) if text else ""
        if name in columns and name_of(text) and not lenient:
            message = f'"{name}" heads two columns: "{found.typed[columns[name]]}" and "{text}". Keep one.'
            raise InputError(message, key=found.sheet.place(found.last, index), code="repeated-heading")
        if name:
            columns[f"{name}_{index + 1}" if name in columns else name] = index
    return columns


def _take_units(layout: Layout, in_dollars: Callable[[str], bool]) -> dict[str, str]:
    """Return a row of units below the headings, by column. It is refused unless the reader can act on it."""
    if len(layout.rows) < 2:
        return {}
    row = layout.sheet.rows[layout.rows[0]]
    text = " ".join(map(str, row))
    stated = all(map(units.is_unit, row)) and units.scales_in(text)
    if not stated and (re.search(r"\d", text) or not re.search(r"[a-z]{3}|[%$]", text)):
        return {}
    below = {name: str(row[index]) for name, index in layout.columns.items() if index < len(row)}
    dollars = [unit for name, unit in below.items() if in_dollars(name)]
    if dollars and all(map(units.is_unit, row)) and not re.search("%|percent|pct", " ".join(dollars), re.IGNORECASE):
        layout.rows = layout.rows[1:]
        return below
    message = "This row has no figures. If it gives units, check that they are those expected, and remove it."
    raise InputError(message, key=layout.sheet.place(layout.rows[0], 0), code="row-of-units")


def _unheaded_columns(layout: Layout, lenient: bool) -> None:
    sheet, rows, headed = layout.sheet, layout.rows, set(layout.columns.values())
    for index in sorted(set(range(width_of(sheet.rows))) - headed):
        column = column_of(sheet.rows, index)
        filled = [row for row in rows if column[row] != "" and not cells.is_blank(column[row])]
        figure = next((row for row in filled if cells.is_figure(column[row])), None)
        if index > max(headed):
            # An unquoted 1,234 in a comma file pushes every later cell under the wrong heading.
            if figure is not None or (filled and sheet.delimiter):
                message = "A value has no heading above it. Add the heading, or quote numbers that hold commas."
                raise InputError(message, key=sheet.place(figure or filled[0], index), code="no-heading")
            if not sheet.delimiter:
                _beside_the_table(layout, index, column)
        elif filled and lenient:
            layout.columns[f"column_{index + 1}"] = index
            layout.typed[f"column_{index + 1}"] = f"the column at {sheet.place(layout.top, index)}"
        elif figure is not None and not cells.counts_rows([column[row] for row in rows]):
            text = f"{sheet.place(figure, index)}: This column has figures and no heading, and was not read."
            layout.warnings.append(Message(text, "no-heading"))


def _beside_the_table(layout: Layout, index: int, column: list[Any]) -> None:
    """Words beside the table are notes, and may state a scale."""
    filled = [row for row in range(layout.top + 1, len(column)) if not cells.is_blank(column[row])]
    layout.notes += tuple(dict.fromkeys(str(column[row]).strip() for row in filled))
    if figure := next((row for row in filled if cells.is_figure(column[row])), None):
        text = f"{layout.sheet.place(figure, index)}: This figure is outside the table, and was not read."
        layout.warnings.append(Message(text, "figure-outside-table"))


def _scales(layout: Layout, found: Headings, below: dict[str, str], in_dollars: Callable[[str], bool]) -> None:
    """A column's own scale comes before that of the table, which a title, a footnote or the sheet's name gives."""
    own = {
        name: f"{found.typed[index]} | {below.get(name, '')}".strip("| ")
        for name, index in layout.columns.items()
        if index < len(found.typed)
    }
    dollars = [name for name in own if in_dollars(name)]
    # The corner of a table, over its years or labels, often states the scale of the whole.
    corner = [own[name] for name in list(own)[:1] if name not in dollars]
    around = (layout.sheet.name, *layout.notes, *corner)
    general, above = _stated(text for text in around if text not in layout.labels), _stated(found.above)
    if not dollars:
        for title in (_stated(around) | above).values():
            text = f'"{title[:80]}" states a scale, which was not applied. Give amounts in whole dollars.'
            layout.warnings.append(Message(text, "scale-not-applied"))
        return
    unstated = []
    for name in dollars:
        scales = _stated([own[name]]) or _stated([found.above[layout.columns[name]]])
        if not scales and not _IN_DOLLARS.search(f"{own[name]} {found.above[layout.columns[name]]}".lower()):
            scales = general or above
            unstated += [] if scales else [layout.typed[name]]
        if len(scales) > 1:
            listed = " and ".join(f'"{text[:60]}"' for text in dict.fromkeys(scales.values()))
            raise InputError(
                f"More than one scale is stated, in {listed}. Keep one, or give each in its heading.", code="two-scales"
            )
        layout.scales[name] = next(iter(scales), 1.0)
    if unstated and max(layout.scales.values()) > 1:
        text = f"Some headings state a scale. These do not, and were read as dollars: {', '.join(unstated)}."
        layout.warnings.append(Message(text, "mixed-scales"))
    elif unstated and (mention := next(filter(units.mentions_a_scale, (*around, *found.above)), None)):
        text = f'"{mention[:80]}" was not taken as a scale. If it is one, write "In thousands of dollars".'
        layout.warnings.append(Message(text, "scale-not-applied"))


def labels_of_figures(row: list[Any]) -> Iterator[str]:
    """Yield each label that has a figure beside it. In "Volume ($ millions), 50", the scale is that figure's."""
    for label, figure in itertools.pairwise(cell for cell in row if not cells.is_empty(cell)):
        if isinstance(label, str) and not units.is_unit(label) and cells.to_number(str(figure)) is not None:
            yield label.strip()


def _stated(texts: Iterable[str]) -> dict[float, str]:
    return {scale: text for text in texts for scale in units.scales_in(text)}
