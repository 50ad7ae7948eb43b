"""Checks that each of OMB's rows and dollars is either written or left out, and that its tables agree."""

import math
from collections import defaultdict
from collections.abc import Iterable

import attrs

import fvframe
from fvframe import InputError, Message
from fvframe_supplement.identities import is_proposal
from fvframe_supplement.matching import same_rate
from fvframe_supplement.supplement import Kind, Listing, Supplement


@attrs.frozen
class LeftOut:
    """One of OMB's rows that has no spec, with the reason."""

    name: str
    agency: str
    place: str
    volume: float
    reason: str


@attrs.frozen
class Tally:
    """One kind's rows and dollars. Averages and totals are rows, but add no dollars."""

    rows_read: int
    written: int
    skipped: int
    volume_in_table: float
    volume_written: float
    volume_skipped: float


def left_out_row(listing: Listing, reason: str) -> LeftOut:
    """Record why a row has no spec."""
    entry = listing.entry
    return LeftOut(entry.name, entry.agency, entry.place, 0.0 if entry.is_average else listing.volume, reason)


def tally_of(kind: Kind, supplement: Supplement, listings: list[Listing], specs: dict[Listing, fvframe.Spec]) -> Tally:
    """Count the rows and dollars that were written and skipped, and check that they sum to the table's."""
    table = supplement.table("volumes", kind)
    rows = [row for row in (supplement.entries[table] if table else ()) if not row.is_average]
    ours = [listing for listing in listings if listing.kind == kind]
    written = [specs[listing].program.volume for listing in ours if listing in specs]
    tally = Tally(
        rows_read=len(ours),
        written=len(written),
        skipped=len(ours) - len(written),
        volume_in_table=round(math.fsum((row.peek("volume") or 0) * row.grid.dollars for row in rows), 2),
        volume_written=math.fsum(written),
        volume_skipped=math.fsum(left_out_row(listing, "").volume for listing in ours if listing not in specs),
    )
    if table and abs(tally.volume_in_table - tally.volume_written - tally.volume_skipped) > len(ours):
        raise InputError("The programs' volumes do not sum to the table's. Report this file.", file=table.path)
    return tally


def disagreements(listings: list[Listing]) -> Iterable[str]:
    """Yield a warning wherever OMB's tables contradict each other, or our pairing of their rows is wrong."""
    groups: dict[tuple[object, ...], list[Listing]] = defaultdict(list)
    for listing in listings:
        row, volumes = listing.assumptions, listing.volumes
        if volumes:
            groups[listing.kind, volumes.agency, volumes.account].append(listing)
        if row and volumes and listing.volume and not same_rate(row.peek("rate"), volumes.peek("rate")):
            text = f"{row.name}: {row.place} and {volumes.place} give different subsidy rates. The first is used."
            yield Message(text, "rates-disagree", key=row.place)
    for group in groups.values():
        current = [listing for listing in group if not is_proposal(listing.entry.name)]
        averages = [listing for listing in current if listing.entry.is_average and listing.volume]
        running = 0.0
        sums = [running := running + listing.volume for listing in current if not listing.entry.is_average]
        # An account's heading may also cover later rows, so any run from its top may be the one that is summed.
        if len(averages) == 1 and not any(math.isclose(total, averages[0].volume, rel_tol=1e-5) for total in sums):
            entry = averages[0].volumes or averages[0].entry
            text = f"{entry.place}: this total differs from the sum of the rows under {entry.account or entry.bureau}."
            yield Message(text, "total-disagrees", key=entry.place)
