"""Each program's id in its year's catalog, and the identity that it keeps from year to year."""

import re
from collections import Counter
from collections.abc import Iterable

from fvframe_supplement.matching import agency_key, slug
from fvframe_supplement.rules import Rule
from fvframe_supplement.supplement import Listing

# Words that come and go between years, and tell no two programs of one kind apart.
_FILLER = re.compile(r"\b(loans?|program|direct|guarantee[ds]?|the|and|of|for|to|section)\b")
_PROPOSAL = re.compile(r"\(?legislative proposal\)?", re.IGNORECASE)


def is_proposal(name: str) -> bool:
    """Say whether OMB's name for a row marks it as a proposal, which is not current law."""
    return bool(_PROPOSAL.search(name))


def assign_ids(listings: list[Listing], taken: Iterable[str]) -> dict[Listing, str]:
    """Return ids of the form agency/program. Programs that share a name also get their account, or else their kind."""

    def candidates(listing: Listing) -> list[str]:
        entry = listing.entry
        agency, name = agency_key(entry.agency), slug(entry.name) or "program"
        within = slug(entry.account or entry.bureau)
        longer = [f"{within}-{name}"] if within else []
        return [f"{agency}/{n}" for n in (name, *longer, f"{name}-{listing.kind}", f"{name}-{slug(entry.place)}")]

    counts = Counter([*taken, *(name for listing in listings for name in candidates(listing))])
    return {
        listing: next((n for n in candidates(listing) if counts[n] == 1), candidates(listing)[-1] + listing.kind)
        for listing in listings
    }


def identity_of(listing: Listing, rules: dict[str, Rule]) -> str:
    """Return the name that a program keeps from year to year.

    A rule may give it. Otherwise it is made of the agency, the distinctive words of OMB's name, and the kind.
    """
    entry = listing.entry
    name, proposal = _PROPOSAL.subn("", entry.name.lower())
    words = slug(_FILLER.sub("", slug(name).replace("-", " ")))
    identity = "-".join(filter(None, (words, listing.kind)))
    identity = (rules["identity"].identity if "identity" in rules else None) or f"{agency_key(entry.agency)}/{identity}"
    return f"{identity}-proposal" if proposal else identity
