"""`mortgage pool`."""

from collections.abc import Iterator
from typing import Any

import click

import fvframe
from fvframe import toolkit
from fvframe_mortgage.commands.common import FILE
from fvframe_mortgage.pool_file import write_pool


@click.command("pool")
@click.argument("target")
@click.option("-o", "--output", type=FILE, required=True, help="Write the pool to this CSV file.")
@toolkit.set_option
@toolkit.format_option
def pool(target: str, output: str, set: dict[str, str], form: str) -> None:
    """Write the pool that a mortgage program assumes, as a loan file."""
    result = write_pool(fvframe.load(target, set=set), output)
    toolkit.show_working(result, form, _text, output, key="cash_flows.loans")


def _text(result: dict[str, Any]) -> Iterator[str]:
    yield f"The assumed pool of {result['id']} has {result['bins']} bins in {result['cohort']}."
