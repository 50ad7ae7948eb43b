"""The `calibrate abs` command."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from fvframe import format_table, toolkit
from fvframe_consumer.calibration.multiples import calibrate_abs

EXAMPLE = Path(__file__).parent.parent / "data" / "example-deals.csv"
_PARTS = ("collateral_losses", "expected_return", "risk_premium")
_FILE = click.Path(dir_okay=False, path_type=Path)


@click.command("abs")
@click.argument("file", type=_FILE)
@toolkit.parameters_option
@click.option("--assumptions", type=_FILE, help="A TOML file that replaces some of CBO's assumptions.")
@click.option("--vintage", type=click.IntRange(1900, 2200), help="By default the year after the latest deal.")
@toolkit.format_option
@toolkit.example_option(EXAMPLE, "file of deals")
def command(form: str, **options: Any) -> None:
    """Derive loss multiples for student and consumer loans, from a FILE of asset-backed securities."""
    toolkit.show_working(calibrate_abs(**options), form, _working, options["output"])


def _working(result: dict[str, Any]) -> Iterator[str]:
    yield f"{result['source']}.\nLosses, returns and premiums are in basis points a year.\n"
    headings = ("Deal", "Category", "Funding", "Share", "Losses", "Return", "Premium", "Multiple")
    yield format_table(headings, [row for deal in result["deals"] for row in _deal_rows(deal)])
    yield format_table(
        ("Category", "Lifetime loss up to", "Deals", "Premium", "Multiple", "Basis"),
        [
            (
                f"{sector} {name}",
                f"{row['loss_rate_to']:.0%}" if row["loss_rate_to"] else "",
                str(row["deals"]),
                f"{row['risk_premium'] * 1e4:,.1f}",
                f"{row['loss_multiple']:.2f}",
                "mean of the deals" if row["deals"] else "kept from CBO",
            )
            for sector, rows in result["categories"].items()
            for name, row in rows.items()
        ],
    )


def _deal_rows(deal: dict[str, Any]) -> Iterator[list[str]]:
    label = [deal["deal"], f"{deal['sector']} {deal['category']}"]
    for name, row in (deal["sources"] | {"all": deal}).items():
        points = [f"{row[part] * 1e4:,.1f}" for part in _PARTS]
        multiple = f"{deal['loss_multiple']:.2f}" if row is deal else ""
        yield [*label, name, f"{row.get('share', 1):.1%}", *points, multiple]
        label = ["", ""]
