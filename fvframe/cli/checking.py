"""`check`."""

from collections.abc import Iterator, Mapping

import click

from fvframe.basics.messages import as_message
from fvframe.cli.messages import tell
from fvframe.cli.options import set_option
from fvframe.registry.plugins import Plugins
from fvframe.scoring import checking
from fvframe.text.grid import wrap


@click.command()
@click.argument("targets", nargs=-1, required=True, metavar="TARGET...")
@set_option
@click.pass_obj
def check(plugins: Plugins, /, targets: tuple[str, ...], set: dict[str, str]) -> int:
    """Find the faults of specs or bills, and of the files that they name.

    For each table it shows which sheet, columns, scale and timing were read.
    """
    found = checking.check_targets(targets, set, plugins)
    warnings = dict.fromkeys([*plugins.problems, *found.bill_warnings])
    shown = []
    for checked in found.sound:
        for reading in checked.readings:
            if reading not in shown:  # a catalog may name one curve in every spec
                shown.append(reading)
                click.echo("\n".join(_lines(checked.spec.id, reading)) + "\n")
        # Only the warnings about a file are given here. A run gives the rest.
        files = {path.name for path in checked.spec.inputs()}
        alone = len(found.sound) == 1 and checked.readings
        warnings |= {text: None for text in checked.warnings if alone or as_message(text).key in files}
    for warning in warnings:
        tell("warning", warning)
    for fault in found.errors:
        tell("error", str(fault))
    bills = f" Sound bills: {found.sound_bills}." if found.sound_bills else ""
    click.echo(f"Sound specs: {len(found.sound)}.{bills} Faults: {len(found.errors)}.")
    return 1 if found.errors else 0


def _lines(id: str, reading: Mapping[str, str]) -> Iterator[str]:
    yield from wrap(f"{id} reads {reading['file']}")
    for key, text in reading.items():
        if key != "file":
            yield from wrap(f"{key.replace('_', ' ').capitalize() + ':':<10}{text}", indent="  ", hang=" " * 10)
