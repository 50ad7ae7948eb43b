"""A spec from a workbook for the calculator, with an account of how each row was read."""

import calendar
import hashlib
import os
import re
import textwrap
from collections.abc import Callable, Mapping
from fractions import Fraction
from pathlib import Path
from typing import Any

import attrs

import fvframe
from fvframe import InputError, Message, Spec
from fvframe_supplement.calculator.keywords import FLOWS, VOLUMES
from fvframe_supplement.calculator.lines import (
    Entry,
    by_tranche,
    disbursed_by_fiscal_year,
    doubts,
    entries_of,
    schedule_of,
)
from fvframe_supplement.calculator.workbook import Row, Workbook, read_workbook

File = str | os.PathLike[str]
Warn = Callable[[str], None]

UNCHECKED = "This reading of the layout has not been checked against OMB's calculator or its specification."
_FIRST_LINE = "# Imported from a workbook for OMB's Credit Subsidy Calculator. Checksum {}\n"
_SCALES = {1.0: "dollars", 1e3: "thousands of dollars", 1e6: "millions of dollars", 1e9: "billions of dollars"}
_ADD_TERMS = """\
# The workbook lacks the terms of the guaranteed loans, which fair value needs. FCRA does not use them.
# Remove the # before each of these lines, and give the loans' own figures.
# maturity = 10
# interest_rate = "5%"
# payments_per_year = 1
# guarantee_share = "100%"
"""


@attrs.frozen
class RowRead:
    """This says how one row of the workbook was read."""

    place: str
    text: str
    read_as: str
    timing: str = ""
    dollars: float | None = None


@attrs.frozen
class Imported:
    """This holds an imported spec, with an account of how the workbook was read."""

    spec: Spec
    text: str
    """The spec as TOML."""
    sheet: str
    scale: str
    discounted_to: str
    rows: tuple[RowRead, ...]
    assumed: tuple[str, ...]
    warnings: tuple[str, ...]


def import_calculator(
    path: File,
    *,
    output: File | None = None,
    sheet: str | None = None,
    sector: str | None = None,
    set: Mapping[str, Any] | None = None,
    force: bool = False,
) -> Imported:
    """Read a workbook in the layout of OMB's Credit Subsidy Calculator, and write its spec to any `output`.

    `set` changes the spec as `--set` does. A file that is not an unedited import is replaced only with `force`.
    """
    path = Path(path)
    warnings: list[str] = []
    try:
        book = read_workbook(path, sheet, warnings.append)
        headings = _headings(book.rows, warnings.append)
        kind = _kind(headings, book.rows, warnings.append)
        entries = entries_of(book.rows, kind, book.scale, warnings.append)
        if not entries:
            raise InputError("No row has cash flows. Fill them in.")
        origin, discounted_to = _origin(entries, kind, warnings.append)
        warnings += doubts(entries, origin)
        program = _program(path, book, headings, entries, warnings.append) | {"kind": kind}
        flows, how = _flows(entries, origin, warnings.append)
        discounted_to += f". {how.removesuffix('.')}" if how else ""
        if kind == "guarantee":
            flows["loan"] = {}
        if shares := disbursed_by_fiscal_year(entries, int(program["cohort"])):
            flows["disbursed_by_fiscal_year"] = shares
        spec = _load(program | {"sector": sector or "commercial"}, flows, sector is None, set)
        fvframe.project(spec)
    except InputError as error:
        raise type(error)(error.faults, file=path) from None
    rows = tuple(_account(row, entries, book.scale) for row in book.rows)
    text = _as_toml(spec, rows, discounted_to, Path(output).parent if output else Path())
    if output:
        _write(Path(output), text, path, force)
    labels = (spec.provenance and spec.provenance.assumed) or {}
    assumed = tuple(f"{key}: {reason}" for key, reason in labels.items())
    keyed = tuple(Message(text, getattr(text, "code", "uncoded"), key=path.name) for text in dict.fromkeys(warnings))
    return Imported(spec, text, book.sheet, _SCALES[book.scale], discounted_to, rows, assumed, keyed)


def _headings(rows: list[Row], warn: Warn) -> dict[str, Row]:
    found: dict[str, Row] = {}
    for row in (row for row in rows if row.keyword and row.keyword not in FLOWS):
        earlier = found.setdefault(row.keyword or "", row)
        if earlier is not row and row.keyword not in ("Name", "Description"):
            message = f'"{row.keyword}" is given twice, also at {earlier.place}. Give each cohort a sheet of its own.'
            raise InputError(message, key=row.place)
    if (purpose := found.get("Purpose")) and not re.search("^$|formulation|obligation|budget", purpose.words.lower()):
        text = f'The Purpose is "{purpose.words}", and the cash flows were read as those of a new cohort.'
        warn(Message(text, "not-a-new-cohort"))
    return found


def _kind(headings: dict[str, Row], rows: list[Row], warn: Warn) -> str:
    if row := headings.get("Program Type"):
        if not (written := re.fullmatch(r"(?:loan )?(direct|guarantee)[ds]?(?: loans?)?", row.words.lower())):
            raise InputError(f'"{row.words[:40]}" is not a Program Type. Write Direct or Guaranteed.', key=row.place)
        return written[1]
    kinds = {FLOWS[row.keyword].kind for row in rows if row.keyword in FLOWS} - {None}
    if len(kinds) != 1:
        raise InputError('There is no row "Program Type". Add it, with Direct or Guaranteed.')
    kind = kinds.pop() or ""
    warn(Message(f'There is no row "Program Type". The keywords are those of the kind "{kind}".', "kind-assumed"))
    return kind


def _origin(entries: list[Entry], kind: str, warn: Warn) -> tuple[Fraction, str]:
    disbursed = sorted({time for entry in entries if entry.line == "disbursement" for time in entry.dollars})
    if not disbursed and kind == "direct":
        raise InputError('There is no "Disbursement". Add the row, with its timing.')
    if not disbursed:
        first = min(time for entry in entries for time in entry.dollars)
        text = (
            f'There is no "Disbursement", so the loans are taken to be made at the first cash flow, {_in_words(first)}.'
        )
        warn(Message(text, "made-at-first-row"))
        return first, f"the first cash flow, at {_in_words(first)}"
    return disbursed[0], f"the first disbursement, at {_in_words(disbursed[0])}"


def _flows(entries: list[Entry], origin: Fraction, warn: Warn) -> tuple[dict[str, Any], str]:
    """Return the schedule that discounts each loan to its own disbursement, and a sentence that says how."""
    tranches = by_tranche(entries)
    flows = schedule_of(tranches or entries, origin, warn)
    how = "Each tranche is moved back to that time, and so is discounted to its own disbursement." if tranches else ""
    times = {time for entry in tranches or entries if entry.line == "disbursement" for time in entry.dollars}
    if len(times) > 1:
        flows["discount_to"] = "each-disbursement"
        how += " Later loans are taken to be like the first, and each is discounted to its own disbursement."
    return flows, how.strip()


def _in_words(time: Fraction) -> str:
    months, half = divmod((time - Fraction(1, 4)) * 12, 1)
    year, month = divmod(months, 12)
    return f"the {'middle' if half else 'start'} of {calendar.month_name[month + 1]} {year}"


def _program(path: Path, book: Workbook, headings: dict[str, Row], entries: list[Entry], warn: Warn) -> dict[str, Any]:
    words = {keyword: row.words for keyword, row in headings.items() if row.words}
    year = next((headings[key] for key in ("Cohort", "Budget Year") if key in words), None)
    if year is None:
        raise InputError('There is no row "Cohort". Add it, with the fiscal year.')
    if not (cohort := re.fullmatch(r"(?:fy ?)?(\d{4})", year.words.lower())):
        raise InputError(f'"{year.words[:40]}" is not a fiscal year. Write it as 2026.', key=year.place)
    volumes = {headings[key].total(book.scale) for key in VOLUMES if key in headings} - {0}
    if len(volumes) > 1:
        raise InputError("Obligation and Commitment give different volumes. Keep one.")
    disbursed = sum(sum(entry.dollars.values()) for entry in entries if entry.line == "disbursement")
    if not volumes and not disbursed:
        raise InputError('There is no "Obligation" or "Commitment". Add the row, with the volume.')
    if not volumes:
        text = 'There is no "Obligation" or "Commitment", so the volume is the sum of the disbursements.'
        warn(Message(text, "volume-assumed"))
    volume = volumes.pop() if volumes else disbursed
    if disbursed and abs(disbursed / volume - 1) > 1e-3:
        text = f"Disbursements sum to ${disbursed:,.0f}, but rates are shares of the volume, ${volume:,.0f}."
        warn(Message(text, "disbursements-differ-from-volume"))
    notes = " ".join(filter(None, (words.get("Description"), UNCHECKED)))
    return {
        "name": words.get("Name", path.stem),
        "cohort": int(cohort[1]),
        "volume": volume,
        "source": path.name,
        "notes": notes,
    }


def _load(
    program: dict[str, Any], flows: dict[str, Any], assume_sector: bool, changes: Mapping[str, Any] | None
) -> Spec:
    assumed = (
        {"program.sector": "The workbook names no sector. The sector picks the fair-value method."}
        if assume_sector
        else {}
    )
    source = f"The agency's cash flows in {program['source']}."
    published = dict.fromkeys(
        ("program.volume", *(f"cash_flows.{key}" for key in flows if key not in ("model", "loan", "discount_to"))),
        source,
    )

    def with_rates(discount: dict[str, str], what: str) -> dict[str, Any]:
        labels = {
            "published": published,
            "assumed": assumed | {"discount": f"The workbook has no discount rates. {what}"},
        }
        return {"program": program, "cash_flows": flows, "discount": discount, "provenance": labels}

    year = program["cohort"]
    data = with_rates({"economy": f"fy{year}"}, f"These are the bundled ones for {year}.")
    try:
        fvframe.load(data)
    except InputError:  # no economy of that year is bundled
        curves = sorted(fvframe.list_curves())
        curve = max((name for name in curves if name < f"treasury-{year - 1}"), default=curves[0])
        data = with_rates({"curve": curve}, f"{curve} is the bundled curve nearest the time of that budget.")
    return fvframe.load(data, set=changes)


def _account(row: Row, entries: list[Entry], scale: float) -> RowRead:
    if entry := next((entry for entry in entries if entry.row is row), None):
        total = sum(entry.dollars.values())
        direction = {True: "other inflows", False: "other outflows"}[total < 0]
        line = direction if entry.line == "other" else f"less {entry.line}" if total < 0 else entry.line
        return RowRead(row.place, row.text, line, str(row.timing), abs(total))
    if row.keyword in VOLUMES:
        return RowRead(row.place, row.text, "the volume", dollars=row.total(scale))
    if row.keyword in FLOWS:
        return RowRead(row.place, row.text, "nothing: it is all zero")
    return RowRead(row.place, row.text, row.words if row.keyword else "a comment: not read")


def _as_toml(spec: Spec, rows: tuple[RowRead, ...], discounted_to: str, folder: Path) -> str:
    def on_few_lines(written: re.Match[str]) -> str:
        lines = textwrap.wrap(" ".join(written[1].split()), 116, break_on_hyphens=False, break_long_words=False)
        return "= [\n" + "".join(f"    {line}\n" for line in lines) + "]"

    body = re.sub(r"= \[\n((?: +[-+\d.e]+,\n)+)\]", on_few_lines, spec.to_toml(folder))
    body = re.sub(r"(?m)^\[cash_flows.loan\]\n(?=\n|\Z)", lambda table: table[0] + _ADD_TERMS, body)
    read = [f"{row.place}: {row.read_as}, ${row.dollars:,.2f}; {row.timing}" for row in rows if row.timing]
    comments = [f"Period 0 is {discounted_to}.", *read]
    body = "".join(f"# {''.join(filter(str.isprintable, line))}\n" for line in comments) + "\n" + body
    return _FIRST_LINE.format(_checksum(body)) + body


def _checksum(body: str) -> str:
    return hashlib.sha256(body.encode()).hexdigest()[:16]


def _write(output: Path, text: str, source: Path, force: bool) -> None:
    if output.is_file():
        if output.samefile(source):
            raise InputError("This is the input. Write the spec to another file.", file=output)
        first, _, body = output.read_text("utf-8", errors="replace").partition("\n")
        if not force and f"{first}\n" != _FIRST_LINE.format(_checksum(body)):
            message = "The file exists, and is not an unedited import. Choose another name, or add --force."
            raise InputError(message, file=output)
    fvframe.write_file(output, text)
