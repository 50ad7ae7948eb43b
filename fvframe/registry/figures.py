"""A published figure beside our own."""

from typing import Literal, get_args

import attrs

Evidence = Literal["arithmetic", "predicted", "conditional", "selected", "fitted"]
Status = Literal["reproduced", "inconclusive", "selected", "fitted", "missed"]

EVIDENCE: dict[Evidence, str] = {
    "arithmetic": "Computed from the source's own inputs",
    "predicted": "Computed with no input fitted to it or chosen by looking at it",
    "conditional": "Not fitted itself, but rests on an input fitted to a related figure",
    "selected": "The result of a choice made after seeing it",
    "fitted": "An input was fitted to it",
}
"""What meeting a figure shows, by its grade."""


@attrs.frozen(kw_only=True)
class Figure:
    """A figure sets our result beside a published one.

    `published`, `ours` and `tolerance` are dollars or fractions. `unit` says only how to show them.
    """

    name: str
    source: str
    published: float = attrs.field(converter=float)
    ours: float = attrs.field(converter=float)
    tolerance: float = attrs.field(converter=float)
    unit: Literal["number", "percent", "bp", "dollars", "billions"] = "number"
    fitted: bool = False
    """The same as `evidence="fitted"`."""
    note: str = ""
    """For a miss, its likely cause."""
    evidence: Evidence | None = attrs.field(default=None, validator=attrs.validators.in_((*get_args(Evidence), None)))
    """How far `ours` is independent of `published`. A figure without it is listed as not graded."""
    is_score: bool = False
    """Whether it is a published estimate of a bill or an option. The validation page opens with those."""

    def __attrs_post_init__(self) -> None:
        if self.fitted or self.evidence == "fitted":
            object.__setattr__(self, "fitted", True)
            object.__setattr__(self, "evidence", "fitted")

    @property
    def error(self) -> float:
        """This is our figure less the published one."""
        return self.ours - self.published

    @property
    def relative_error(self) -> float | None:
        """This is the error as a share of the published figure's size, or None if that is zero."""
        return self.error / abs(self.published) if self.published else None

    @property
    def status(self) -> Status:
        """This says whether the figure is met and what that shows. It is inconclusive if zero would meet it too."""
        if not self._is_met_by(self.ours):
            return "missed"
        if self.evidence == "fitted" or self.evidence == "selected":
            return self.evidence
        return "inconclusive" if self._is_met_by(0) else "reproduced"

    def _is_met_by(self, answer: float) -> bool:
        return abs(answer - self.published) <= self.tolerance * (1 + 1e-9)
