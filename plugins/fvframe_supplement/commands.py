"""`import supplement` and `history`."""

import datetime
import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs
import click

import fvframe

if TYPE_CHECKING:
    from fvframe_supplement.discount_rates import DiscountRates
    from fvframe_supplement.history import Cohort
    from fvframe_supplement.importer import Imported

_paths = click.argument("paths", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))


def warn(message: str) -> None:
    """Print a warning of an import."""
    click.echo(f"warning: {message}", err=True)


def warn_of_kept(paths: tuple[Path, ...]) -> None:
    """Name each file that an import left as it was."""
    for path in paths:
        warn(f"{path}: edited since it was imported, or not from an import, and so kept. --force overwrites it.")


def _json(data: object) -> str:
    return json.dumps(data, indent=2, default=str) + "\n"


@click.command()
@_paths
@click.option("-o", "--output", required=True, type=click.Path(path_type=Path), help="The folder for the specs.")
@click.option("--rules", multiple=True, type=click.Path(path_type=Path), help="Your rules, read first. Repeatable.")
@click.option("--curve", help="A bundled curve, or a Treasury download, in place of OMB's inferred rates.")
@click.option("--date", type=click.DateTime(["%Y-%m-%d"]), help="The day to take from a download.")
@click.option("--projections", type=click.Path(path_type=Path), help="CBO's economic projections, as published.")
@click.option(
    "--cbo", type=click.Path(path_type=Path), help="CBO's volumes and rates for the programs that it projects."
)
@click.option("--force", is_flag=True, help="Overwrite specs that were edited.")
@click.option("--format", "form", type=click.Choice(["table", "json"]), default="table", help="Of the report.")
def import_command(
    paths: tuple[Path, ...],
    output: Path,
    date: datetime.datetime | None,
    form: str,
    **options: Any,
) -> int:
    """Turn one year of OMB's Federal Credit Supplement into specs.

    PATHS are its workbooks, or their folder.
    """
    from fvframe_supplement.importer import import_supplement

    with fvframe.show_progress("Fitting") as progress:
        done = import_supplement(*paths, output=output, date=date and date.date(), progress=progress, **options)
    for warning in done.warnings:
        warn(warning)
    warn_of_kept(done.kept)
    if form == "json":
        messages = [w if isinstance(w, fvframe.Message) else fvframe.Message(w) for w in done.warnings]
        click.echo(_json({"format": 1, **attrs.asdict(done), "messages": [m.to_dict() for m in messages]}), nl=False)
    else:
        click.echo(_report(done, output), nl=False)
    for fault in done.errors:
        click.echo(f"error: {fault}", err=True)
    return 1 if done.errors else 0


def _report(done: "Imported", folder: Path) -> str:
    rows = [
        [kind, t.rows_read, t.written, t.skipped]
        + [f"{dollars / 1e9:,.3f}" for dollars in (t.volume_in_table, t.volume_written, t.volume_skipped)]
        for kind, t in done.tallies.items()
    ]
    headings = ["Kind", "Rows read", "Written", "Skipped", "In the table, $bn", "Written, $bn", "Skipped, $bn"]
    lines = [f"Federal Credit Supplement, fiscal year {done.year}", "", fvframe.format_table(headings, rows)]
    if done.left_out:
        skipped = [[row.place, row.name, row.reason] for row in done.left_out]
        lines += [fvframe.format_table(["Skipped", "Program", "Reason"], skipped)]
    lines += _discount_working(done.discount_rates)
    if done.miss_of_terms is not None and done.miss_after_fit is not None:
        lines.append(
            f"Median miss of OMB's rate before anchoring: {100 * done.miss_after_fit:.2f} points "
            f"({100 * done.miss_of_terms:.2f} with nothing fitted)."
        )
    if done.direct_volume_at_bound is not None:
        lines.append(f"Direct loans whose fit ended at a bound: {done.direct_volume_at_bound:.0%} of their volume.")
    lines += [f"Added: {name}" for name in done.added]
    lines += [f"Removed, as no longer in the import: {path}" for path in done.removed]
    if done.kept:
        lines.append(f"Kept as they were: {len(done.kept)} edited files.")
    return "\n".join([*lines, f"Next: fvframe run {folder}"]) + "\n"


def _discount_working(rates: "DiscountRates") -> list[str]:
    if not rates.par_yields:
        return []
    rows = []
    for loan in rates.loans:
        shown = (f"{rate:.2%}" for rate in (loan.borrower_rate, loan.implied_rate, loan.fitted_rate or 0))
        rows.append([loan.name, loan.maturity, *shown, "yes" if loan.used else "no: too far off"])
    return [
        "OMB's discount rates, fitted to its direct loans whose interest subsidy is near zero:\n",
        fvframe.format_table(["Loan", "Years", "Borrower's rate", "At no subsidy", "On the curve", "Used"], rows),
        fvframe.format_table(
            ["", *rates.par_yields], [["Par yield", *(f"{y:.2%}" for y in rates.par_yields.values())]]
        ),
    ]


@click.command()
@_paths
@click.option("--program", help="Only the programs of this name, or else those whose name holds it.")
@click.option("--format", "form", type=click.Choice(["table", "csv", "json"]), help="By default that of -o, or table.")
@click.option("-o", "--output", type=click.Path(dir_okay=False, path_type=Path), help="Write to this file.")
def history_command(paths: tuple[Path, ...], program: str | None, form: str | None, output: Path | None) -> None:
    """List past cohorts' original and reestimated subsidy rates.

    PATHS are one year's workbooks of OMB's Federal Credit Supplement (Tables 7 and 8), or their folder.
    """
    from fvframe_supplement.history import read_history

    extension = output.suffix.lower().lstrip(".") if output else ""
    if form is None and extension in ("xls", "xlsx"):
        raise click.UsageError("The history cannot be written as a workbook. Use .csv, .json or .txt.")
    cohorts = read_history(*paths, program=program, warn=warn)
    if (form or extension) == "json":
        text = _json({"format": 1, "cohorts": [attrs.asdict(cohort) for cohort in cohorts]})
    else:
        text = _csv(cohorts) if (form or extension) == "csv" else _table(cohorts)
    if output:
        fvframe.write_file(output, text)
    else:
        click.echo(text, nl=False)


def _csv(cohorts: list["Cohort"]) -> str:
    """Rates carry their unit, so that no reader must guess it."""
    from fvframe_supplement.history import RATES

    records = [attrs.asdict(cohort) for cohort in cohorts]
    for record in records:
        record |= {key: fvframe.format_rate(record[key]) for key in RATES if record[key] is not None}
    return fvframe.format_table(list(records[0]) if records else [], [list(r.values()) for r in records], "csv")


def _table(cohorts: list["Cohort"]) -> str:
    rows = []
    for before, cohort in zip([None, *cohorts], cohorts, strict=False):
        first = before is None or (before.program, before.account) != (cohort.program, cohort.account)
        rates = (cohort.original_rate, cohort.reestimated_rate, cohort.interest_change, cohort.technical_change)
        rows.append(
            [f"{cohort.program} ({cohort.kind})" if first else "", cohort.cohort]
            + ["" if rate is None else f"{rate:z.2%}" for rate in rates]
            + ["" if cohort.volume is None else f"{cohort.volume / 1e6:,.1f}"]
        )
    headings = ["Program", "Cohort", "Original", "Reestimated", "Interest", "Technical", "Disbursed, $m"]
    return fvframe.format_table(headings, rows)
