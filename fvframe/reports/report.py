"""What every answer can be turned into."""

import abc
import functools
import json
import os
from pathlib import Path
from typing import Any

from fvframe.basics.errors import InputError, UsageError
from fvframe.basics.output import write_file
from fvframe.reports import as_text
from fvframe.reports.document import Document, Row, Worksheet
from fvframe.text.grid import format_table

FORMATS = {
    "txt": "table",
    "csv": "csv",
    "json": "json",
    "xlsx": "xlsx",
    "html": "html",
    "htm": "html",
    "md": "markdown",
}
"""The format that each extension of a file's name stands for."""


@functools.singledispatch
def document_of(report: object) -> Document:
    """Lay out an answer. Each kind of answer registers its layout here, so that its class need not know of it."""
    raise TypeError(f"No document is registered for {type(report).__name__}.")


class Report(abc.ABC):
    """An answer that can be shown as text, a page or a workbook, and saved as JSON or CSV."""

    __slots__ = ()

    @abc.abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """Return what `--format json` prints."""

    @abc.abstractmethod
    def _records(self) -> list[dict[str, Any]]:
        """Return flat rows with the same keys, unrounded, with rates as fractions."""

    def to_table(self) -> str:
        """Return the text that the command prints for a person."""
        return as_text.render(document_of(self))

    def to_html(self, *, fragment: bool = False) -> str:
        """Return a page that needs no network.

        A `fragment` is one element for another page to embed, with no script and no folded detail. That page needs
        the CSS from `stylesheet`.
        """
        from fvframe.reports import as_html  # Jinja loads only when it is needed

        return as_html.render(document_of(self), is_whole_page=not fragment)

    @staticmethod
    def stylesheet() -> str:
        """Return the CSS for the fragments of `to_html`. It is the same for every report, and styles nothing else."""
        from fvframe.reports import as_html

        return as_html.stylesheet()

    def to_xlsx(self) -> bytes:
        """Return a workbook, as the bytes of its file."""
        from fvframe.reports import as_xlsx  # XlsxWriter loads only when it is needed

        document = document_of(self)
        return as_xlsx.render(document, document.worksheets() if document.worksheets else self._data_sheets())

    def _data_sheets(self) -> list[Worksheet]:
        if not (records := self._records()):
            return []
        rows = [Row(records[0], "heading")]
        for record in records:
            rows.append(Row(str(value) if isinstance(value, list | dict) else value for value in record.values()))
        return [Worksheet("Data", [18] * len(records[0]), rows, filtered_rows=len(records))]

    def to_json(self) -> str:
        """Return `to_dict` as JSON text."""
        return json.dumps(self.to_dict(), indent=2, allow_nan=False) + "\n"

    def to_csv(self) -> str:
        """Return the figures as CSV text, unrounded, with rates as fractions."""
        records = self._records()
        return format_table(list(records[0]), [list(row.values()) for row in records], "csv") if records else ""

    def to_pandas(self) -> Any:
        """Return the rows of `to_csv` as a DataFrame."""
        try:
            import pandas
        except ImportError:
            message = "A DataFrame needs pandas. Install it: pip install pandas"
            raise InputError(message, code="missing-package") from None
        return pandas.DataFrame(self._records())

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a file, in the format of its extension."""
        extension = Path(path).suffix.lower().lstrip(".")
        render = getattr(self, f"to_{FORMATS.get(extension)}", None)
        if render is None:
            known = ", ".join(f".{name}" for name, form in FORMATS.items() if hasattr(self, f"to_{form}"))
            message = f"Cannot be written as .{extension}. Choose from: {known}."
            raise UsageError(message, file=path, code="unknown-format")
        write_file(Path(path), render())

    def __str__(self) -> str:
        return self.to_table() + "".join(f"error: {fault}\n" for fault in getattr(self, "errors", ()))

    def _repr_pretty_(self, printer: Any, _cycle: bool) -> None:
        printer.text(str(self))

    def _repr_html_(self) -> str:
        # The classes keep a notebook from reading the text between two dollar signs as mathematics.
        frame = '<div class="tex2jax_ignore mathjax_ignore" style="max-height: 40em; overflow: auto">'
        return f"{frame}<style>{self.stylesheet()}</style>{self.to_html(fragment=True)}</div>"
