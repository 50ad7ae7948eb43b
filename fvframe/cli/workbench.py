"""`explain`, `solve`, `sweep`, `sensitivity` and `replicate`."""

from typing import Any

import attrs
import click

from fvframe.analysis.explain import explain
from fvframe.analysis.replicate import replicate
from fvframe.analysis.sensitivity import sensitivity
from fvframe.analysis.solve import solve
from fvframe.analysis.sweep import sweep
from fvframe.basics.progress import show_progress
from fvframe.cli.console import Output, output_options
from fvframe.cli.options import draw_options, pairs, set_option, static_option, worker_options
from fvframe.product.bases import BASES
from fvframe.registry.plugins import Plugins


def _once_each(context: click.Context, option: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    if len(found := pairs(context, option, given)) < len(given):
        raise click.BadParameter("A setting is given twice. Put all of its values in one list.")
    return found


@click.command("explain")
@click.argument("target")
@output_options()
@set_option
@draw_options
@click.pass_obj
def explain_command(plugins: Plugins, /, target: str, output: Output, **options: Any) -> int:
    """Show one program's working, from its rate down to each input."""
    with show_progress("Valuing"):
        answer = explain(target, plugins=plugins, **options)
    return output.deliver(answer, answer.run, [answer.result])


@click.command("solve")
@click.argument("target")
@click.option("--for", "key", required=True, metavar="TABLE.KEY", help="The setting to solve for.")
@click.option(
    "--target",
    "goal",
    required=True,
    metavar="BASIS=AMOUNT",
    help="A subsidy rate or dollars, as in fair_value=1.5% or 'fcra=$500 million'.",
)
@click.option("--between", nargs=2, metavar="LOW HIGH", help="Search only this range.")
@click.option("--section", metavar="N", help="The section of a bill to change: its number, or the start of its title.")
@click.option("--window", metavar="FIRST:LAST", help="The fiscal years over which a target in dollars is added up.")
@click.option("--outlays", is_flag=True, help="Add up outlays, in place of budget authority.")
@static_option
@output_options()
@set_option
@draw_options
@click.pass_obj
def solve_command(plugins: Plugins, /, target: str, key: str, goal: str, output: Output, **options: Any) -> int:
    """Find the fee, volume or other number that reaches a subsidy rate or a cost.

    If TARGET is a bill, this finds the value in one section at which the bill's total meets the target.
    """
    basis, _, amount = (part.strip() for part in goal.partition("="))
    basis = basis.lower().replace("-", "_")
    if basis not in BASES or not amount:
        remedy = "Write fcra=0% or fair_value=0%, or dollars in single quotes, as in 'fcra=$500 million'."
        raise click.BadParameter(f'"{goal}" is not a target. {remedy}', param_hint="--target")
    options[basis] = amount
    with show_progress("Solving") as progress:
        answer = solve(target, key, plugins=plugins, progress=progress, **options)
    if answer.score:
        return output.deliver(answer, answer.run, answer.score.programs)
    assert answer.result
    return output.deliver(answer, answer.run, [attrs.evolve(answer.result, warnings=answer.warnings)])


@click.command("sweep")
@click.argument("targets", nargs=-1, metavar="[TARGET]...")
@click.option(
    "--vary",
    multiple=True,
    callback=_once_each,
    metavar="TABLE.KEY=VALUES",
    help="A range, as in cash_flows.upfront_fee=0%:2%:0.5%, or a list, as in valuation.rating=A,BBB. Repeatable.",
)
@click.option("--market-risk", is_flag=True, help="Also price market risk lower and higher.")
@click.option("--by", metavar="SHARE", help="How much lower and higher market risk is priced. The default is 10%.")
@output_options()
@set_option
@draw_options
@worker_options
@click.pass_obj
def sweep_command(
    plugins: Plugins, /, targets: tuple[str, ...], market_risk: bool, by: str | None, output: Output, **options: Any
) -> int:
    """Value programs over ranges of settings, or of market risk."""
    with show_progress("Sweeping") as progress:
        answer = sweep(*targets, market_risk=by or market_risk, plugins=plugins, progress=progress, **options)
    return output.deliver(answer, answer.run, answer.points, answer.errors)


@click.command("sensitivity")
@click.argument("target")
@click.option("--by", default="10%", show_default=True, metavar="SHARE", help="How much lower and higher each goes.")
@click.option(
    "--range",
    "ranges",
    multiple=True,
    callback=_once_each,
    metavar="TABLE.KEY=LOW:HIGH",
    help="One input's own range, as in cash_flows.recovery_rate=30%:60% or market_risk=0.5:1.5. Repeatable.",
)
@click.option(
    "--basis",
    type=click.Choice(["fair_value", "fair-value", "fcra"]),
    default="fair_value",
    help="The basis to rank by.",
)
@click.option("--unpinned", is_flag=True, help="Let an anchored program's FCRA rate move from the published one.")
@click.option("--window", metavar="FIRST:LAST", help="For a bill, the fiscal years whose outlays are added up.")
@static_option
@click.option("--title", help="The heading of the table, the page or the workbook.")
@output_options()
@set_option
@draw_options
@worker_options
@click.pass_obj
def sensitivity_command(plugins: Plugins, /, target: str, basis: str, output: Output, **options: Any) -> int:
    """Rank assumed and fitted inputs by how far each moves the estimate.

    If TARGET is a bill, the estimate is its change in outlays over the window. Otherwise it is the first cohort's cost.
    """
    options["basis"] = basis.replace("-", "_")
    with show_progress("Varying") as progress:
        answer = sensitivity(target, plugins=plugins, progress=progress, **options)
    return output.deliver(answer, answer.run, answer.programs, answer.errors)


@click.command("replicate")
@click.argument("groups", nargs=-1, metavar="[GROUP]...")
@output_options("markdown")
@click.pass_obj
def replicate_command(plugins: Plugins, groups: tuple[str, ...], output: Output) -> int:
    """Compute published figures, and show ours beside them.

    A GROUP is part of the name of a plugin, or of a group of figures. A missed figure is shown, and is no error.
    """
    with show_progress("Replicating") as progress:
        answer = replicate(*groups, plugins=plugins, progress=progress)
    return output.deliver(answer, answer.run, answer.rows, answer.errors)
