"""`calibrate var`, `calibrate risk-neutral` and `calibrate oas`."""

import textwrap
from collections.abc import Iterator
from typing import Any

import click

import fvframe
from fvframe import toolkit
from fvframe_mortgage.calibration.shifts import calibrate_risk_neutral
from fvframe_mortgage.calibration.var import calibrate_var
from fvframe_mortgage.commands import common
from fvframe_mortgage.commands.common import FILE
from fvframe_mortgage.fha.spread import calibrate_oas

_YEAR = click.IntRange(1900, 2200)
_LABELS = ("House price growth", "Unemployment", "10-year rate")


@click.command("var")
@click.option(
    "--house-prices",
    type=FILE,
    multiple=True,
    required=True,
    help="FHFA's monthly workbook, or an index from FRED. Repeat it to fill in earlier years.",
)
@click.option("--unemployment", type=FILE, required=True, help="FRED's UNRATE.")
@click.option("--ten-year", type=FILE, required=True, help="FRED's GS10 or DGS10, or an H.15 or Treasury download.")
@click.option("--first-year", type=_YEAR, help="By default, as early as the files allow.")
@click.option("--last-year", type=_YEAR, help="By default, as late as they allow.")
@toolkit.parameters_option
@toolkit.format_option
def var(form: str, **options: Any) -> None:
    """Refit the mortgage model's vector autoregression to economic history."""
    toolkit.show_working(calibrate_var(**options), form, _var_text, options["output"], "cash_flows.var")


def _var_text(result: dict[str, Any]) -> Iterator[str]:
    yield textwrap.fill(f"{result['source']}: {result['observations']} quarters. T statistics are in parentheses.", 100)
    terms = [[*lags, constant] for lags, constant in zip(result["lags"], result["constants"], strict=True)]
    rows = [
        [label, *(f"{row[i]:.4f} ({t[i]:.2f})" for row, t in zip(terms, result["t_statistics"], strict=True))]
        for i, label in enumerate((*(f"Lag of {label.lower()}" for label in _LABELS), "Constant"))
    ]
    rows.append(["Shock's deviation", *(f"{value:.5f}" for value in result["shock_deviations"])])
    rows.append(["Shift, per unit of α", *(f"{value:.3f}" for value in result["shift_loadings"])])
    yield "\n" + fvframe.format_table(["", *_LABELS], rows)


@click.command("risk-neutral")
@click.option(
    "--notes",
    multiple=True,
    default=["examples/crt-2018"],
    show_default=True,
    metavar="TARGET",
    help="A spec of credit-risk-transfer notes. Repeat it for several deals.",
)
@click.option(
    "--price", callback=common.share_of_par, metavar="PERCENT", help="The notes' price, in place of the spec's."
)
@click.option(
    "--insurance", default="examples/mi-2018", show_default=True, metavar="TARGET", help="A spec of insured loans."
)
@click.option("--rate-card", type=FILE, help="The insurer's premiums, in place of the spec's.")
@click.option("--unrestricted", is_flag=True, help="Take the best-fitting α₁ even if 0 fits about as well.")
@click.option(
    "--shocks",
    type=click.Choice(["house-prices", "all"]),
    help="Shift the shock to house prices alone, as by default, or all three.",
)
@toolkit.draw_options
@toolkit.parameters_option
@toolkit.format_option
def risk_neutral(form: str, **options: Any) -> None:
    """Find the risk-neutral shifts from the price of notes and from mortgage insurance premiums."""
    result = calibrate_risk_neutral(**options)
    toolkit.show_working(result, form, _shifts_text, options["output"], "valuation.parameters")


def _shifts_text(result: dict[str, Any]) -> Iterator[str]:
    yield textwrap.fill(f"{result['source']}.", 100)
    yield "\nPairs of shifts that give the notes their price, and how far each leaves the premiums:\n"
    rows = (
        [f"{at['initial_shift']:.3%}", f"{at['persistent_shift']:.4%}", f"{at['squared_error'] ** 0.5:.4%}"]
        for at in result["search"]
    )
    yield fvframe.format_table(["α₁", "α₂", "Root mean squared error"], rows)
    answer = [
        ["α₁, initial_shift", f"{result['initial_shift']:.4%}"],
        ["α₂, persistent_shift", f"{result['persistent_shift']:.4%}"],
        ["Shocks shifted", result["shocks"]],
        ["γ₁, the insurer's fixed margin", f"{result['gamma_1']:.4%}"],
        ["γ₂, its multiple of claims", f"{result['gamma_2']:.4f}"],
        ["The notes' value less their price", f"{result['notes_gain']:z.4%}"],
        ["The same with no shift", f"{result['unadjusted_notes_gain']:.4%}"],
    ]
    yield fvframe.format_table(["Result", "Value"], answer)


@click.command("oas")
@click.argument("target")
@click.option("--price", callback=common.share_of_par, required=True, metavar="PERCENT", help="Of par, as in 101.5.")
@toolkit.set_option
@toolkit.draw_options
@toolkit.format_option
def oas(target: str, set: dict[str, str], form: str, **options: Any) -> None:
    """Find the option-adjusted spread from the price of a security made of TARGET's loans."""
    toolkit.show_working(calibrate_oas(fvframe.load(target, set=set), **options), form, _oas_text)


def _oas_text(result: dict[str, Any]) -> Iterator[str]:
    spread = f"{result['option_adjusted_spread'] * 1e4:z.1f}"
    yield f"At Treasury rates the guaranteed loans are worth {result['price_at_no_spread']:.2%} of par."
    yield f"A price of {result['price']:.2%} implies an option-adjusted spread of {spread} bp."
    yield f"Use it with --set valuation.option_adjusted_spread={spread}bp"
