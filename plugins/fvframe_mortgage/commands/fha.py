"""`fha breakdown` and `fha reserve`."""

from collections.abc import Iterator
from typing import Any

import click

import fvframe
from fvframe import toolkit
from fvframe_mortgage.fha.breakdown import LTV_BANDS, SCORE_BANDS, fha_breakdown
from fvframe_mortgage.fha.reserve import capital_reserve

_PANELS = {
    "fees": "Value of the fees",
    "guarantee": "Value of the guarantee",
    "fair_value": "Fair-value subsidy: the guarantee less the fees",
    "fcra": "FCRA subsidy",
}


@click.command("breakdown")
@click.argument("target")
@click.option("--all-purposes", is_flag=True, help="Refinances too, and not only purchase loans.")
@toolkit.set_option
@toolkit.draw_options
@toolkit.format_option
def breakdown(target: str, set: dict[str, str], form: str, **options: Any) -> None:
    """Show an FHA cohort's subsidy rates by LTV and credit score."""
    toolkit.show_working(fha_breakdown(fvframe.load(target, set=set), **options), form, _breakdown_text)


def _breakdown_text(result: dict[str, Any]) -> Iterator[str]:
    cells = {(cell["ltv"], cell["credit_score"]): cell for cell in result["cells"]}
    yield f"{result['loans'].capitalize()} loans by LTV and credit score, in percent of their volume.\n"
    for key, title in _PANELS.items():
        rows = (
            [ltv, *(f"{cells[ltv, score][key]:z.1%}" if (ltv, score) in cells else "" for score in SCORE_BANDS)]
            for ltv in LTV_BANDS
        )
        yield f"{title}\n{fvframe.format_table(['LTV', *SCORE_BANDS], rows)}"


@click.command("reserve")
@click.argument("sources", nargs=-1)
@click.option("--program", help="In a table from `fvframe history`, the program's name or a part of it.")
@click.option("--rates", type=click.Choice(["reestimated", "original"]), default="reestimated", show_default=True)
@click.option("--as-of", type=click.IntRange(1900, 2200), help="The fiscal year. By default the last cohort's.")
@click.option("--transfer", type=float, help="Dollars moved out of the reserve.")
@toolkit.draw_options
@toolkit.format_option
def reserve(sources: tuple[str, ...], form: str, **options: Any) -> None:
    """Work out FHA's capital reserve from a table of subsidy rates and volumes, or from specs to simulate.

    With no SOURCES, from the reestimates in Table 2.1 of CBO's 2014 paper.
    """
    toolkit.show_working(capital_reserve(*sources, **options), form, _reserve_text)


def _reserve_text(result: dict[str, Any]) -> Iterator[str]:
    ends = ("5", "95") if "percentiles" in result["total"] else ()

    def billions(dollars: float) -> str:
        return f"{dollars / 1e9:z,.1f}"

    def outcome(row: dict[str, Any], key: str) -> list[str]:
        return [billions(row[key]), *(billions(row.get("percentiles", {}).get(end, row[key])) for end in ends)]

    def line(label: str, row: dict[str, Any]) -> list[str]:
        subsidy, rate = (f"{row[key]:.2%}" if key in row else "" for key in ("subsidy_rate", "interest_rate"))
        volume, before, interest = (billions(row[key]) for key in ("volume", "before_interest", "interest"))
        return [label, subsidy, volume, before, rate, interest, *outcome(row, "contribution")]

    rows = [*(line(str(row["cohort"]), row) for row in result["cohorts"]), line("Total", result["total"])]
    if result["transfer"]:
        rows.append(["Transfer", *[""] * 5, *[billions(-result["transfer"])] * (1 + len(ends))])
        rows.append(["Reserve", *[""] * 5, *outcome(result["reserve"], "balance")])
    headings = ["Cohort", "Subsidy", "Volume", "Before interest", "Rate", "Interest", "Contribution"]
    yield f"Capital reserve at the end of fiscal year {result['as_of']}, in billions of dollars."
    yield f"Subsidy rates: {result['source']}.\n"
    yield fvframe.format_table([*headings, *(f"{end}th" for end in ends)], rows)
