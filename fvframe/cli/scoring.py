"""`score`."""

from typing import Any

import click

from fvframe.basics.progress import show_progress
from fvframe.cli.console import Output, output_options
from fvframe.cli.options import draw_options, set_option, static_option, worker_options
from fvframe.registry.plugins import Plugins
from fvframe.scoring.score import score


@click.command("score")
@click.argument("target")
@click.argument("reform", required=False)
@click.option("--window", metavar="FIRST:LAST", help="The fiscal years. By default ten, from the first cohort.")
@click.option("--start", type=int, metavar="YEAR", help="The first cohort that the change applies to.")
@click.option("--growth", metavar="RATE", help="Yearly growth of volume, as in 2%, where [budget] does not say.")
@click.option("--last-cohort", type=int, metavar="YEAR", help="The last year of lending, where [budget] does not say.")
@click.option("--hold-rates", is_flag=True, help="Give every cohort the subsidy rates of the first.")
@static_option
@click.option("--title", help="The heading of the table, page or workbook.")
@output_options("table", "csv", "json", "xlsx", "html")
@set_option
@draw_options
@worker_options
@click.pass_obj
def score_command(plugins: Plugins, /, target: str, reform: str | None, output: Output, **options: Any) -> int:
    """Score a bill: budget authority and outlays by fiscal year.

    If TARGET is a bill, this is the change from its baseline, section by section. For any other TARGET it is the whole
    cost, or with a REFORM or --set the change from the TARGET.
    """
    with show_progress("Scoring") as progress:
        answer = score(target, reform, plugins=plugins, progress=progress, **options)
    return output.deliver(answer, answer.run, answer.programs, answer.errors)
