"""`new`, `list`, `plugins` and `schema`."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Literal

import click

from fvframe.basics.bundled import BUNDLED
from fvframe.basics.errors import InputError
from fvframe.cli.console import emit
from fvframe.cli.messages import tell
from fvframe.cli.options import output_option
from fvframe.market.discount import bundled_curves
from fvframe.market.economy import bundled_economies, read_economy
from fvframe.registry.plugins import Plugins
from fvframe.running import catalog
from fvframe.scoring.bill import bill_in
from fvframe.specs import targets
from fvframe.specs.schema import reference
from fvframe.specs.schema import schema as spec_schema
from fvframe.specs.starter import BILL, starter
from fvframe.text.grid import format_table, paragraphs, printable

_MATURITIES = ("3m", "1y", "2y", "5y", "10y", "20y", "30y")


@click.command()
@click.argument("file", required=False, type=click.Path(dir_okay=False, path_type=Path))
@output_option
@click.option("--kind", type=click.Choice(["direct", "guarantee"]), default="direct", show_default=True)
@click.option("--sector", help="The program's sector. `fvframe plugins` lists them.")
@click.option("--bill", is_flag=True, help="Start a bill, in place of a program.")
@click.pass_obj
def new(
    found: Plugins,
    file: Path | None,
    output: Path | None,
    kind: Literal["direct", "guarantee"],
    sector: str | None,
    bill: bool,
) -> None:
    """Write a commented spec or bill to start from, to FILE or to standard output."""
    path = file or output
    if path and not path.suffix:
        path = path.with_suffix(".toml")
    if path and path.exists():
        raise InputError("The file exists. Choose another name.", file=path, code="file-exists")
    emit(BILL if bill else starter(kind, sector, found), path)
    if path:
        click.echo(f"Wrote {path}. Edit it, then: fvframe {'score' if bill else 'run'} {path}", err=True)


@click.command("list")
@click.argument("within", required=False, metavar="[CATALOG]")
@click.option("--curves", is_flag=True, help="List the bundled curves and their yields instead.")
@click.pass_obj
def list_(found: Plugins, within: str | None, curves: bool) -> int:
    """List the bundled programs by id and name, or with `bills` the bundled bills."""
    if within == "bills":
        for id in targets.list_bills():
            bill = bill_in(id)
            click.echo(printable(f"{id}  {bill.heading.title if bill else ''}"))
        return 0
    if curves:
        click.echo(_curves(), nl=False)
        return 0
    read = catalog.read_catalog((within or BUNDLED,), {}, found)
    for spec in read.specs:
        click.echo(printable(f"{targets.label(spec.files[0]).removesuffix('.toml')}  {spec.program.name}"))
    for row in read.left_out:
        click.echo(printable(f"(left out)  {row['name']}: {row['reason']}"))
    for fault in read.errors:
        tell("error", str(fault))
    return 1 if read.errors else 0


def _curves() -> str:
    def row(name: str, par_yields: Mapping[str, float]) -> list[str]:
        return [name, *(f"{par_yields[years]:.2%}" if years in par_yields else "" for years in _MATURITIES)]

    economies = {name: read_economy(path) for name, path in bundled_economies().items() if name != targets.LATEST}
    own = [
        row(f"{year}, {name} ({curve.kind})", curve.par_yields)
        for year, economy in economies.items()
        for name, curve in economy.curves.items()
    ]
    return paragraphs(
        format_table(["Par yields of discount.curve", *_MATURITIES], [row(*item) for item in bundled_curves().items()]),
        format_table(["Of discount.economy and .curve", *_MATURITIES], own) if own else "",
    )


@click.command()
@click.pass_obj
def plugins(found: Plugins) -> None:
    """List the plugins: versions, what each adds, and failures."""
    for plugin in found.all:
        click.echo(f"{plugin.name} {plugin.version}")
        if plugin.failure:
            click.echo(f"  FAILED   {printable(plugin.failure)}")
        for claim in plugin.claims:
            if claim.value is not None:
                routed = f" (uses {claim.value})" if claim.kind == "sector" else ""
                click.echo(f"  {claim.kind:<8} {claim.name}{routed}")
    for problem in found.problems:
        tell("warning", problem)


@click.command()
@click.option("--format", "form", type=click.Choice(["json", "markdown"]), default="json", show_default=True)
@output_option
@click.pass_obj
def schema(found: Plugins, form: str, output: Path | None) -> None:
    """Describe the spec format: a JSON Schema for editors, or a reference page."""
    emit(
        json.dumps(spec_schema(found), indent=2) + "\n" if form == "json" else reference(found),
        output,
    )
