"""Every past cohort's original and reestimated subsidy rate (Tables 7 and 8)."""

import os
import warnings
from collections.abc import Callable
from pathlib import Path

import attrs

from fvframe import Fault, InputError, Message
from fvframe_supplement.outline import Entry
from fvframe_supplement.supplement import KINDS, Kind, Supplement

RATES = ("original_rate", "reestimated_rate", "interest_change", "technical_change")
_ROUNDING = 3e-4
AMOUNTS = ("volume", "outstanding", "current_reestimate", "lifetime_reestimate")


@attrs.frozen(kw_only=True)
class Cohort:
    """One past cohort of one program. Rates are fractions, amounts are dollars, and a blank cell is None."""

    agency: str
    program: str
    kind: Kind
    cohort: int
    original_rate: float | None
    reestimated_rate: float | None
    volume: float | None
    """Disbursements to date."""
    interest_change: float | None
    technical_change: float | None
    outstanding: float | None
    current_reestimate: float | None
    lifetime_reestimate: float | None
    account: str
    source: str


def read_history(
    *paths: str | os.PathLike[str], program: str | None = None, warn: Callable[[str], None] = warnings.warn
) -> list[Cohort]:
    """Return the past cohorts in one year's workbooks.

    `program` keeps the programs of that name or, if there are none, those whose names contain it.
    """
    supplement = Supplement(map(Path, paths))
    cohorts: list[Cohort] = []
    faults: list[Fault] = []
    tables = {kind: table for kind in KINDS if (table := supplement.table("reestimates", kind))}
    if not tables:
        message = "No table of reestimates was found. Name Table 7 or 8, or their folder."
        raise InputError(message, file=paths[0], code="missing-table")
    for kind, table in tables.items():
        for entry in supplement.entries[table]:
            if entry.cohort is None:
                text = f"{table.path}: {entry.place} names no cohort year, and is left out."
                warn(Message(text, "row-left-out", key=entry.place))
                continue
            try:
                cohorts.append(_cohort(entry, entry.cohort, kind))
            except InputError as error:
                faults += error.faults
    if faults:
        raise InputError(faults[:10])
    if program is None:
        return cohorts
    wanted = program.casefold()
    kept = [c for c in cohorts if c.program.casefold() == wanted] or [
        c for c in cohorts if wanted in c.program.casefold()
    ]
    if not kept:
        message = f'No program\'s name holds "{program}". Leave it out to see them all.'
        raise InputError(message, file=paths[0], code="selects-nothing")
    return kept


def _cohort(entry: Entry, year: int, kind: Kind) -> Cohort:
    def scaled(key: str, unit: float, digits: int) -> float | None:
        figure = entry.figure(key)
        return None if figure is None else round(figure * unit, digits) + 0.0

    rates = {key: scaled(key, 0.01, 10) for key in RATES}
    original, reestimated, interest, technical = (rate or 0 for rate in rates.values())
    if abs(original + interest + technical - reestimated) > _ROUNDING:
        # Some years store the footnote mark (4) as the number -4. It shows in a row that does not add up.
        rates |= {key: None for key in RATES[1:] if f"{-(entry.figure(key) or 0):g}" in entry.footnotes}
    return Cohort(
        agency=entry.agency,
        # Where a program's loan types are reestimated together, its only row is their average.
        program=(entry.account or entry.name) if entry.is_average else entry.name,
        kind=kind,
        cohort=year,
        **rates,
        **{key: scaled(key, entry.grid.dollars, 2) for key in AMOUNTS},
        account=entry.account or entry.bureau,
        source=entry.place,
    )
