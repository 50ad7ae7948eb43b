"""Pairs the rows of two tables, whose names differ in spelling, wrapping and abbreviation."""

import difflib
import functools
import re
from collections.abc import Sequence

from fvframe_supplement.outline import Entry

ROUNDING = 0.011  # percentage points


def agency_key(agency: str) -> str:
    """Return an agency's short name, such as `treasury` for the Department of the Treasury."""
    return slug(re.sub(r"^Department of( the)? |—.*", "", agency)) or "other"


def slug(text: str) -> str:
    """Return a name as lower-case words joined by hyphens."""
    return "-".join(re.findall(r"[a-z0-9]+", text.lower().replace("&", "and")))[:80].strip("-")


def same_rate(first: float | None, second: float | None) -> bool:
    """Say whether two printed rates are equal, apart from rounding."""
    return first is not None and second is not None and abs(first - second) < ROUNDING


@functools.lru_cache(maxsize=50_000)
def _likeness(first: str, second: str) -> float:
    first, second = (slug(text).replace("-", "") for text in (first, second))
    return 1.0 if first == second else difflib.SequenceMatcher(None, first, second, autojunk=False).ratio()


def _likeness_needed(same_agency: bool, rates_agree: bool, rate: float | None) -> float:
    """The more else two rows share, the less alike their names need to be."""
    if not same_agency:
        return 0.9
    if not rates_agree:
        return 0.75
    if rate == 0:  # many programs are priced at zero, so that is weak evidence
        return 0.5
    return 0.2


def pairs(rows: Sequence[Entry], others: Sequence[Entry]) -> dict[Entry, Entry]:
    """Return each row's counterpart, taking the best matches first. An equal subsidy rate is evidence too."""
    rates = {entry: entry.peek("rate") for entry in (*rows, *others)}
    agencies = {entry: agency_key(entry.agency) for entry in rates}
    traits = {entry: (entry.is_average, "legislative" in entry.name.lower()) for entry in rates}
    scored = []
    for at, row in enumerate(rows):
        for other_at, other in enumerate(others):
            agree, same_agency = same_rate(rates[row], rates[other]), agencies[row] == agencies[other]
            if traits[row][0] != traits[other][0] or not (same_agency or agree):
                continue
            likeness = _likeness(row.name, other.name)
            if likeness >= _likeness_needed(same_agency, agree, rates[row]) and (agree or traits[row] == traits[other]):
                context = _likeness(row.account or row.bureau, other.account or other.bureau)
                score = likeness + agree + same_agency + (traits[row] == traits[other]) / 2 + context / 10
                scored.append((-score, at, other_at))
    paired: dict[Entry, Entry] = {}
    taken = set()
    for _, at, other_at in sorted(scored):
        if rows[at] not in paired and other_at not in taken:
            paired[rows[at]] = others[other_at]
            taken.add(other_at)
    return paired
