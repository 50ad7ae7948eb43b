"""`run`."""

from typing import Any

import click

from fvframe.basics.progress import show_progress
from fvframe.cli.console import Output, output_options
from fvframe.cli.options import draw_options, set_option, worker_options
from fvframe.cli.report_options import by_option, title_option
from fvframe.registry.plugins import Plugins
from fvframe.running import runs
from fvframe.specs.targets import DEFAULT_CATALOG


@click.command(epilog=f"With no TARGET, it values {DEFAULT_CATALOG}, the year of CBO's market-risk paper.")
@click.argument("targets", nargs=-1, metavar="[TARGET]...")
@output_options()
@by_option
@title_option
@set_option
@draw_options
@worker_options
@click.pass_obj
def run(plugins: Plugins, /, targets: tuple[str, ...], output: Output, **options: Any) -> int:
    """Value programs under FCRA and at fair value.

    A TARGET is a spec file, a folder, a bundled catalog or a bundled id. `latest` is the newest catalog.
    """
    with show_progress("Valuing") as progress:
        results = runs.run(*targets, plugins=plugins, progress=progress, **options)
    return output.deliver(results, results.run, results.programs, results.errors)
