"""The options and the output of a command that shows its working, as the calibrations do."""

import json
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import click

from fvframe.basics.errors import InputError
from fvframe.basics.rates import parse_rate
from fvframe.cli.console import emit
from fvframe.cli.messages import tell
from fvframe.cli.options import Command
from fvframe.text.grid import printable


def format_option(command: Command) -> Command:
    """Add the option `--format table|json`, which is passed on as `form`."""
    choices = click.Choice(["table", "json"])
    return click.option("--format", "form", type=choices, default="table", show_default=True)(command)


def parameters_option(command: Command) -> Command:
    """Add the option `-o FILE` for a parameter file, which is passed on as `output`."""
    file = click.Path(dir_okay=False)
    return click.option("-o", "--output", type=file, help="Write the parameter file here.")(command)


def rate_option(name: str, help: str, *, required: bool = False) -> Callable[[Command], Command]:
    """Make an option that takes a rate with its unit, and passes on a fraction."""

    def rate(text: str) -> float:
        try:
            return parse_rate(text)
        except InputError as error:
            raise click.BadParameter(str(error)) from None

    return click.option(name, type=rate, metavar="RATE", required=required, help=help)


def example_option(example: Path, what: str) -> Callable[[Command], Command]:
    """Make the option `--example`, which prints a bundled input and stops."""

    def show(context: click.Context, _option: click.Parameter, wanted: bool) -> None:
        if wanted:
            emit(example.read_text("utf-8"), None)
            context.exit()

    help = f"Print a made-up {what}, and stop."
    return click.option("--example", is_flag=True, is_eager=True, expose_value=False, callback=show, help=help)


def show_working(
    result: Mapping[str, Any],
    form: str,
    as_text: Callable[[Any], Iterable[str]],
    output: object = None,
    key: str = "valuation.parameters",
) -> None:
    """Print a result as JSON or as text, then its `warnings`, then the `key` by which a spec names its `output`."""
    text = json.dumps(result, indent=2) if form == "json" else "\n".join(as_text(result)).rstrip()
    click.echo("\n".join(map(printable, text.split("\n"))))
    for warning in result["warnings"]:
        tell("warning", warning)
    if output:
        click.echo(f"Wrote {output}. Name it in a spec as {key}.", err=True)
