"""`import calculator`."""

import json
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs
import click

import fvframe
from fvframe import toolkit

if TYPE_CHECKING:
    from fvframe_supplement.calculator.importer import Imported


@click.command()
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("-o", "--output", type=click.Path(path_type=Path), help="The spec's file, or a folder for it.")
@click.option("--sector", help="One that `fvframe plugins` lists; commercial is assumed.")
@click.option("--sheet", help="The sheet to read, if several hold cash flows.")
@toolkit.set_option
@click.option("--force", is_flag=True, help="Replace a file that is not an unedited import.")
@toolkit.format_option
def calculator_command(file: Path, output: Path | None, form: str, **options: Any) -> None:
    """Turn cash flows prepared for OMB's Credit Subsidy Calculator into a spec.

    It shows how each row was read. Without -o, the spec goes to standard output and that account to standard error.
    The layout has not been checked against the calculator itself.
    """
    from fvframe_supplement.calculator.importer import import_calculator

    if output and (output.is_dir() or not output.suffix):
        output /= f"{file.stem}.toml"
    done = import_calculator(file, output=output, **options)
    if form == "json":
        found = attrs.asdict(done, filter=lambda field, _: field.name != "spec")
        found["spec"] = found.pop("text")
        toolkit.emit(json.dumps({"format": 1, "output": output and str(output), **found}, indent=2) + "\n", None)
    else:
        click.echo(_report(done, output), nl=False, err=output is None)
        if output is None:
            toolkit.emit(done.text, None)
    for warning in done.warnings:
        toolkit.tell("warning", warning)


def _report(done: "Imported", output: Path | None) -> str:
    from fvframe_supplement.calculator.importer import UNCHECKED

    rows = [
        [row.place.rpartition("!")[2], row.text, row.read_as, row.timing, row.dollars and f"{row.dollars:,.0f}"]
        for row in done.rows
    ]
    sheet = f'The sheet "{done.sheet}" was read. ' if done.sheet else ""
    notes = [
        f"{sheet}Amounts were read as {done.scale}, and period 0 is {done.discounted_to}. {UNCHECKED}",
        *(f"Assumed, {text}" for text in done.assumed),
    ]
    if done.spec.program.kind == "guarantee":
        notes.append("For fair value, give the guaranteed loans' terms under [cash_flows.loan].")
    if output:
        notes.append(f"Wrote {output}. Next: fvframe run {output}")
    text = "\n".join(textwrap.fill("".join(filter(str.isprintable, note)), 100) for note in notes)
    return f"{fvframe.format_table(['Cell', 'Row', 'Read as', 'Timing', 'Dollars'], rows)}\n{text}\n"
