"""Subtotals of the programs that are in totals, and the published figures for the same groups."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, Literal, Protocol, get_args

import attrs

from fvframe.basics.errors import UsageError
from fvframe.basics.messages import Message
from fvframe.product.bases import BASES
from fvframe.product.program import Program
from fvframe.running.about import ABOUT_FILE, About, PublishedTotal
from fvframe.specs import targets
from fvframe.specs.spec import Spec

By = Literal["agency", "sector"]
GROUPINGS = get_args(By)
NO_AGENCY = "No agency"
OTHERS = "All others"


class Valued(Protocol):
    """What a subtotal reads of one program's result. It also reads the `cost` of each basis's estimate."""

    @property
    def id(self) -> str: ...

    @property
    def spec(self) -> Spec: ...


def check_grouping(by: str | None) -> None:
    """Refuse subtotals by anything but agency or sector."""
    if by is not None and by not in GROUPINGS:
        raise UsageError(
            f'Cannot give subtotals by "{by}". Choose from: {", ".join(GROUPINGS)}.', code="unknown-grouping"
        )


def group_of(program: Program, by: str) -> str:
    """Return a program's agency or its sector."""
    return program.sector if by == "sector" else program.agency or NO_AGENCY


def group_label(group: str, by: str | None) -> str:
    """Return a group's name for a table. A sector's name gets a capital letter."""
    return group if by == "agency" else group[:1].upper() + group[1:]


@attrs.frozen
class Subtotal:
    """Dollars for one group of one cohort."""

    cohort: int
    group: str
    volume: float
    fcra: float
    fair_value: float

    @classmethod
    def of(cls, cohort: int, group: str, members: Sequence[Valued]) -> "Subtotal":
        """Add up the programs of one group."""
        costs = (math.fsum(getattr(result, basis).cost for result in members) for basis in BASES)
        return cls(cohort, group, math.fsum(result.spec.program.volume for result in members), *costs)

    def _record(self, by: str) -> dict[str, Any]:
        record = {by: self.group, "cohort": self.cohort, "volume": self.volume}
        for basis in BASES:
            record |= {f"{basis}_cost": getattr(self, basis), f"{basis}_rate": getattr(self, basis) / self.volume}
        return record


def subtotals(programs: Sequence[Valued], by: str) -> tuple[Subtotal, ...]:
    """Add up the programs that are in totals, for each cohort and each agency or sector."""
    groups = defaultdict(list)
    for result in programs:
        if result.spec.program.in_totals:
            groups[result.spec.program.cohort, group_of(result.spec.program, by)].append(result)
    return tuple(Subtotal.of(*key, groups[key]) for key in sorted(groups))


@attrs.frozen(kw_only=True)
class PublishedGroup:
    """A group's published dollars, which are None where the catalog gives none, and ours for the same programs."""

    catalog: str
    cohort: int
    group: str
    role: Literal["group", "others", "total"]
    """The others are derived: the total less the groups."""
    agency: str | None = None
    sector: str | None = None
    publisher: str
    source: str
    fcra: float | None
    fair_value: float | None
    ids: tuple[str, ...]
    """The ids of the programs in totals that belong to the group."""
    ours: Subtotal | None
    """None where the run is not the catalog as it stands: `--set` changed it, or programs failed."""


def is_in_folder(result: Valued, about: About) -> bool:
    """Say whether a program's spec is in the folder that `about` describes."""
    return bool(result.spec.files) and result.spec.files[0].resolve().is_relative_to(about.folder)


def published_groups(about: About, programs: Sequence[Valued]) -> Iterator[PublishedGroup]:
    """Yield each cohort's published groups, then all its other programs, then its total."""
    counted = [r for r in programs if about.published and r.spec.program.in_totals and is_in_folder(r, about)]
    for cohort in sorted({row.cohort for row in about.published}):
        yield from _cohort_groups(about, cohort, [r for r in counted if r.spec.program.cohort == cohort])


def _cohort_groups(about: About, cohort: int, counted: list[Valued]) -> Iterator[PublishedGroup]:
    def beside(row: PublishedTotal, role: Literal["group", "others", "total"], ours: list[Valued]) -> PublishedGroup:
        return PublishedGroup(
            **attrs.asdict(row),
            catalog=targets.label(about.folder),
            role=role,
            publisher=about.publisher,
            ids=tuple(result.id for result in ours),
            ours=Subtotal.of(cohort, row.group, ours),
        )

    rows = [row for row in about.published if row.cohort == cohort]
    whole = next((row for row in rows if row.is_whole), PublishedTotal(group="Total", cohort=cohort))
    groups = [row for row in rows if not row.is_whole]
    for row in groups:
        yield beside(row, "group", [result for result in counted if row.includes(result.spec.program)])
    memberships = [sum(row.includes(result.spec.program) for row in groups) for result in counted]
    # Groups that overlap leave no remainder that can be derived.
    if groups and 0 in memberships and max(memberships) <= 1:
        fcra, fair_value = (_remainder(getattr(whole, b), [getattr(row, b) for row in groups]) for b in BASES)
        source = "Derived: the total less the groups."
        row = PublishedTotal(group=OTHERS, cohort=cohort, fcra=fcra, fair_value=fair_value, source=source)
        yield beside(row, "others", [result for result, count in zip(counted, memberships, strict=True) if not count])
    yield beside(whole, "total", counted)


def _remainder(total: float | None, parts: list[float | None]) -> float | None:
    known = [part for part in parts if part is not None]
    return None if total is None or len(known) < len(parts) else total - math.fsum(known)


def empty_group_warnings(groups: Sequence[PublishedGroup]) -> list[str]:
    """Warn of each published group that has none of our programs in it."""
    return [
        Message(
            f'{row.catalog}/{ABOUT_FILE}: No program in the totals of {row.cohort} is in the group "{row.group}". '
            "Check its cohort, and its agency or sector.",
            "empty-published-group",
            key=f"{row.catalog}/{ABOUT_FILE}",
        )
        for row in groups
        if row.ours and not row.ours.volume
    ]
