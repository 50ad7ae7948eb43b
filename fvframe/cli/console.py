"""Where a command's answer goes, and in what format."""

import contextlib
import functools
import os
import stat
import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import click

from fvframe.basics.errors import Fault, UsageError
from fvframe.basics.output import check_output, encode, write_file
from fvframe.cli.messages import tell, tell_warnings
from fvframe.cli.options import Command, output_option
from fvframe.reports.report import FORMATS, Report
from fvframe.specs import targets

_NOT_TEXT = ("toml", "xls", "xlsx", "html", "pdf", "docx")


@attrs.frozen
class Output:
    """The format of a command's answer, and its file. With no file, it goes to standard output."""

    form: str
    path: Path | None

    def deliver(self, report: Report, run: Mapping[str, Any], rows: Sequence[Any], errors: Sequence[Fault] = ()) -> int:
        """Print the warnings, the answer and then the errors, and return the exit status."""
        tell_warnings(run, rows)
        if self.path and targets.label(self.path) in {targets.label(Path(name)) for name in run["inputs"]}:
            raise UsageError(
                "This is an input of the run. Write the results to another file.",
                file=self.path,
                code="output-is-input",
            )
        # A run that failed whole replaces no earlier results.
        try:
            if rows or not errors or not (self.path and self.path.exists()):
                emit(getattr(report, f"to_{self.form}")(), self.path, self.form)
        finally:
            for fault in errors:
                tell("error", str(fault))
        return 1 if errors else 0


def output_options(*more: str) -> Callable[[Command], Command]:
    """Add `--format` and `-o` to a command. They are checked before any work is done, and passed on as one `Output`."""
    forms = tuple(dict.fromkeys(("table", "csv", "json", "xlsx", "html", *more)))

    def decorate(command: Command) -> Command:
        @click.option("--format", "form", type=click.Choice(forms), help="By default that of -o's extension, or table.")
        @output_option
        @functools.wraps(command)
        def wrapper(*args: Any, form: str | None, output: Path | None, **options: Any) -> Any:
            extension = output.suffix.lower().lstrip(".") if output else ""
            extension = FORMATS.get(extension, extension)
            if form is None and extension in _NOT_TEXT and extension not in forms:
                raise UsageError(
                    f"Cannot be written as .{extension}. Choose from: {', '.join(forms)}.",
                    file=output,
                    code="unknown-format",
                )
            if form and form != extension and extension in ("csv", "json", "xlsx", "html"):
                raise UsageError(
                    f"The name says {extension}, and --format says {form}. Change one.",
                    file=output,
                    code="format-differs-from-name",
                )
            if form == "xlsx" and output is None and sys.stdout.isatty():
                raise UsageError(
                    "A workbook cannot be shown in a terminal. Add -o FILE.xlsx.", code="workbook-in-terminal"
                )
            if output:
                check_output(output)
            return command(
                *args, output=Output(form or (extension if extension in forms else "table"), output), **options
            )

        return wrapper

    return decorate


def emit(content: str | bytes, output: Path | None, form: str = "") -> None:
    """Write an answer to a file, or else to standard output.

    A table is for a person, and follows the stream's own encoding. Any other `form` is UTF-8 unless a terminal
    shows it.
    """
    if output:
        write_file(output, content)
    elif form == "table" or sys.stdout.isatty() or not hasattr(sys.stdout, "buffer"):
        click.echo(content, nl=False)
    else:
        click.echo(encode(content, for_excel=form == "csv" and _starts_a_file()), nl=False)


def _starts_a_file() -> bool:
    """Say whether standard output goes to an empty file. A program reading a pipe expects no byte-order mark."""
    with contextlib.suppress(OSError, ValueError):
        found = os.fstat(sys.stdout.fileno())
        return stat.S_ISREG(found.st_mode) and not found.st_size
    return False
