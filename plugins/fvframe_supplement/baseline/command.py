"""The command `import baseline`."""

from pathlib import Path
from typing import Any

import click

import fvframe
from fvframe_supplement.commands import warn, warn_of_kept

_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)


@click.command()
@click.argument("recipe", type=_FILE)
@click.option("-o", "--output", required=True, type=click.Path(path_type=Path), help="The folder for the specs.")
@click.option("--projections", required=True, type=_FILE, help="CBO's economic projections, as published.")
@click.option("--mortgages", type=_FILE, help="A table of CBO's volumes and subsidies for the mortgage programs.")
@click.option("--student-loans", type=_FILE, help="A table of CBO's volumes and rates for student loans.")
@click.option("--accounts", type=_FILE, help="CBO's spending projections by budget account, as published.")
@click.option("--only", multiple=True, metavar="PATTERN", help="Write only these ids again, as in 'education/*'.")
@click.option("--force", is_flag=True, help="Overwrite specs that were edited.")
def baseline_command(recipe: Path, output: Path, **options: Any) -> None:
    """Make a ten-year baseline from CBO's tables, for bills to be scored against.

    RECIPE is a short file that names the baseline's month, the catalog that gives the terms, and the dated law.
    """
    from fvframe_supplement.baseline.importer import import_baseline

    with fvframe.show_progress("Fitting") as progress:
        done = import_baseline(recipe, output=output, progress=progress, **options)
    for warning in done.warnings:
        warn(warning)
    warn_of_kept(done.kept)
    lines = [
        f"{done.name}, fiscal years {done.years[0]} to {done.years[-1]}",
        "",
        f"Programs with CBO's volumes and rates: {len(done.projected)}",
        f"Programs carried forward from the catalog: {len(done.carried)}",
        *(f"Removed, as no longer in the import: {path}" for path in done.removed),
        f"Next: fvframe score {output}",
    ]
    click.echo("\n".join(lines))
