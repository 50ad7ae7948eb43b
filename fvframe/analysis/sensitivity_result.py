"""The answer of `sensitivity`, and the ranking of its inputs."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import attrs

from fvframe.analysis.sensitivity_ranges import SHIFT, Variation
from fvframe.basics.errors import Fault
from fvframe.basics.messages import message_dicts
from fvframe.product.bases import Basis
from fvframe.reports.report import Report
from fvframe.running.market_risk import MARKET_RISK
from fvframe.running.results import Result, Total
from fvframe.running.setting_words import setting_label
from fvframe.text.report import error_dicts, flatten, with_messages
from fvframe.version import RESULT_FORMAT

_LABELS = {MARKET_RISK: "Price of market risk", SHIFT: "Treasury rates"}


@attrs.frozen
class Move:
    """The change in the estimate, in dollars, with an input at each end of its range."""

    low: float
    high: float

    @property
    def swing(self) -> float:
        """Return the length of the input's bar, which always reaches the central estimate."""
        return max(self.low, self.high, 0) - min(self.low, self.high, 0)


@attrs.frozen(kw_only=True)
class RankedInput:
    """One input, its range, and how far it moves the estimate on each basis."""

    key: str
    kind: str
    """Assumed or fitted; or published, for an input that was given a range."""
    range: str
    programs: int
    """In how many it is varied, all at once."""
    fcra: Move
    fair_value: Move
    label: str = ""
    """Its name in plain words."""
    ids: tuple[str, ...] = ()
    """The programs in which it is varied."""


@attrs.frozen
class NotVaried:
    """An input that has no default range, and the reason."""

    key: str
    reason: str
    programs: int


@attrs.frozen(kw_only=True)
class Sensitivity(Report):
    """The answer of `sensitivity`: the inputs, ranked by how far each moves the estimate."""

    title: str
    basis: Basis
    """The one by which `inputs` are ranked."""
    central: Total
    """For a bill, the change in outlays and in lending over the window, whose first year stands as the cohort."""
    inputs: tuple[RankedInput, ...]
    not_varied: tuple[NotVaried, ...]
    caveats: tuple[str, ...]
    programs: tuple[Result, ...] = attrs.field(repr=False)
    """The central estimates that make the total. For a bill, the first cohort that it changes in each program."""
    errors: tuple[Fault, ...]
    run: Mapping[str, Any] = attrs.field(repr=False)
    years: tuple[int, ...] = ()
    """For a bill, the window."""

    def to_dict(self) -> dict[str, Any]:
        """Return what `--format json` prints."""
        return {
            "format": RESULT_FORMAT,
            "run": with_messages(self.run),
            "title": self.title,
            "basis": self.basis,
            **({"years": list(self.years)} if self.years else {}),
            "central": attrs.asdict(self.central),
            "inputs": [attrs.asdict(row) | {"ids": list(row.ids)} for row in self.inputs],
            "not_varied": [attrs.asdict(row) for row in self.not_varied],
            "caveats": list(self.caveats),
            "messages": message_dicts(self.caveats),
            "programs": [
                with_messages({"id": result.id, "warnings": list(result.warnings)}) for result in self.programs
            ],
            "errors": error_dicts(self.errors),
        }

    def _records(self) -> list[dict[str, Any]]:
        return [flatten(attrs.asdict(row)) for row in self.inputs]


@attrs.frozen
class Outcome:
    """How far one input of one program moves the estimate."""

    variation: Variation
    moves: Mapping[Basis, Move]
    written: tuple[str, str]
    """The two values that were tried."""
    ids: tuple[str, ...]
    """The program, or for a section's share all those that it reaches."""


def ranked(outcomes: Iterable[Outcome], basis: Basis, *, with_values: bool) -> tuple[RankedInput, ...]:
    """Add up each input's moves in all the programs, and put the largest first.

    `with_values` gives the range of an input of only one program as its two values.
    """
    by_key: dict[str, list[Outcome]] = defaultdict(list)
    for outcome in outcomes:
        by_key[outcome.variation.key].append(outcome)
    rows = [
        RankedInput(
            key=key,
            kind=" or ".join(sorted({outcome.variation.kind for outcome in found})),
            range=" to ".join(found[0].written) if with_values and len(found) == 1 else found[0].variation.range,
            programs=sum(len(outcome.ids) for outcome in found),
            ids=tuple(id for outcome in found for id in outcome.ids),
            fcra=_sum(found, "fcra"),
            fair_value=_sum(found, "fair_value"),
            label=found[0].variation.label or _LABELS.get(key) or setting_label(key, found[0].variation.ends[0].spec),
        )
        for key, found in by_key.items()
    ]
    return tuple(sorted(rows, key=lambda row: (-getattr(row, basis).swing, -row.fcra.swing - row.fair_value.swing)))


def _sum(outcomes: Sequence[Outcome], basis: Basis) -> Move:
    return Move(*(math.fsum(getattr(o.moves[basis], end) for o in outcomes) for end in ("low", "high")))
