"""`compare` and `reestimate`."""

from typing import Any

import click

from fvframe.analysis.compare import compare
from fvframe.analysis.reestimate import reestimate
from fvframe.basics.progress import show_progress
from fvframe.cli.console import Output, output_options
from fvframe.cli.options import draw_options, set_option, worker_options
from fvframe.cli.report_options import by_option, title_option
from fvframe.registry.plugins import Plugins


@click.command("compare")
@click.argument("base")
@click.argument("reform", required=False)
@output_options()
@by_option
@title_option
@set_option
@draw_options
@worker_options
@click.pass_obj
def compare_command(plugins: Plugins, /, base: str, reform: str | None, output: Output, **options: Any) -> int:
    """Score a reform of a program or catalog, or compare two years.

    --set changes the REFORM, which by default is a copy of the BASE.
    """
    with show_progress("Comparing") as progress:
        answer = compare(base, reform, plugins=plugins, progress=progress, **options)
    return output.deliver(answer, answer.run, answer.programs, answer.errors)


@click.command("reestimate")
@click.argument("original")
@click.argument("updated", required=False)
@output_options()
@set_option
@draw_options
@worker_options
@click.pass_obj
def reestimate_command(plugins: Plugins, /, original: str, updated: str | None, output: Output, **options: Any) -> int:
    """Split a change into its interest-rate and technical parts.

    --set changes the UPDATED program or catalog, which by default is a copy of the ORIGINAL.
    """
    with show_progress("Reestimating") as progress:
        answer = reestimate(original, updated, plugins=plugins, progress=progress, **options)
    return output.deliver(answer, answer.run, answer.programs, answer.errors)
