"""Any document as an HTML page that needs no network, or as a fragment for another page to embed."""

import functools
import math
import re
from collections.abc import Iterable, Iterator

import jinja2
from markupsafe import Markup, escape

from fvframe.reports.document import PAGE, Block, Document, Fold, Row, Section, Table
from fvframe.text.report import DISCLAIMER, rounded

_MOST_YEARS_ACROSS = 13


def render(document: Document, *, is_whole_page: bool) -> str:
    """Return the HTML. A fragment leaves out the folds and the script, so that it is quick to draw."""
    template = _environment().get_template("page.html" if is_whole_page else "body.html")
    return template.render(document=document, is_whole_page=is_whole_page) + "\n"


def stylesheet() -> str:
    """Return the CSS. It styles only what is inside an element of the class "fvframe"."""
    return _environment().get_template("page.css").render() + "\n"


def prose(text: str) -> Markup:
    """Return a sentence as HTML. Commands are set as code, and an amount stays on one line with its sign."""
    html = re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(text)))
    html = re.sub(r"(?<![\w-])-(?=\$\d|[\d.]+%)", "−", html)
    return Markup(re.sub(r"[−+]?\$[\d,.]*\d( (m|b|tr)illion)?", r'<span class="amount">\g<0></span>', html))


def minus(figure: object) -> str:
    """Return a figure with a true minus sign in place of a hyphen."""
    return str(figure).replace("-", "−")


def shown(blocks: Iterable[Block], is_whole_page: bool) -> Iterator[Block]:
    """Yield the blocks that this page has. A section with nothing to show is left out."""
    for block in blocks:
        if PAGE not in block.media or (isinstance(block, Fold) and not is_whole_page):
            continue
        if not isinstance(block, Section) or block.headlines or any(shown(block.blocks, is_whole_page)):
            yield block


def across(table: Table) -> Iterator[tuple[Table, list[str]]]:
    """Turn a table of years so that they run across. Yield it in equal parts, each with its headings of totals."""
    parts = math.ceil(len(table.rows) / _MOST_YEARS_ACROSS)
    width = math.ceil(len(table.rows) / parts)
    for start in range(0, len(table.rows), width):
        years = table.rows[start : start + width]
        rows = [Row([name, *(year.cells[index] for year in years)]) for index, name in enumerate(table.headings)]
        totals = [str(year.cells[0]) for year in years if year.role == "total"]
        yield Table([str(cell) for cell in rows[0].cells], rows[1:]), totals


@functools.cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("fvframe.reports"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {function.__name__: function for function in (prose, minus, shown, across, rounded)}
    environment.filters["kind"] = lambda block: type(block).__name__
    environment.globals["disclaimer"] = DISCLAIMER
    return environment
