"""Options that the commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from fvframe.specs.relative import split_key

Command = Callable[..., Any]


def pairs(_context: click.Context, option: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    """Read the KEY=VALUE pairs of a repeated option into a dictionary."""
    if bad := [item for item in given if "=" not in item]:
        raise click.BadParameter(f'"{bad[0]}" has no value. Write {str(option.metavar).lower()}.')
    found: dict[str, str] = {}
    for written, _, value in (item.partition("=") for item in given):
        key, sign = split_key(written.strip())
        if sign and key + sign in found:
            raise click.BadParameter(f"{key}{sign}= is given twice. Give the whole change once.")
        found[key + sign] = value.strip()
    return found


def set_option(command: Command) -> Command:
    """Add `--set` to a command, which receives it as the dictionary `set`."""
    help = "Give a setting, as in cash_flows.annual_fee=0.5%, or change it with +=, -= or *=. Repeatable."
    return click.option("--set", multiple=True, callback=pairs, metavar="TABLE.KEY=VALUE", help=help)(command)


output_option = click.option(
    "-o", "--output", type=click.Path(dir_okay=False, path_type=Path), help="Write to this file."
)

static_option = click.option(
    "--static", is_flag=True, help="Leave out the responses of borrowers and markets to a change."
)


def draw_options(command: Command) -> Command:
    """Add `--seed` and `--paths` to a command."""
    seed = click.option("--seed", type=int, default=0, show_default=True, help="The seed of a simulation's draws.")
    return seed(click.option("--paths", type=int, help="How many paths a simulated model runs.")(command))


def worker_options(command: Command) -> Command:
    """Add `--jobs` and `--scheduler` to a command."""
    jobs = click.option("--jobs", type=int, default=1, help="Use this many local processes.")
    return jobs(click.option("--scheduler", metavar="ADDRESS", help="Use the Dask cluster at this address.")(command))
