"""`loans`."""

from typing import Any

import click

from fvframe.analysis.loans import loans
from fvframe.basics.progress import show_progress
from fvframe.cli.console import Output, output_options
from fvframe.cli.options import set_option
from fvframe.registry.plugins import Plugins


@click.command("loans")
@click.argument("target")
@click.option("--by", metavar="COLUMN", help="Add up the loans that share each value of this column.")
@output_options()
@set_option
@click.pass_obj
def loans_command(plugins: Plugins, /, target: str, output: Output, **options: Any) -> int:
    """Show the cost of a table of loans, by loan or by any column.

    TARGET is a spec that names the table as cash_flows.loans.
    """
    with show_progress("Valuing"):
        answer = loans(target, plugins=plugins, **options)
    return output.deliver(answer, answer.run, [answer.result])
