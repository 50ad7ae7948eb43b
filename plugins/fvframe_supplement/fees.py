"""Reads OMB's three columns of fees as an upfront fee and an annual fee.

A column does not say how its fee is charged. Some years print an annual fee's lifetime total, and "Other fees" may
be of any kind. The reading taken is the one that can explain OMB's fee component.
"""

import itertools
import math
from typing import Literal

import attrs

from fvframe_supplement.draft import Draft, percent
from fvframe_supplement.outline import Entry
from fvframe_supplement.rules import Rule

Reading = Literal["upfront", "annual", "lifetime"]
_WORDS = {"upfront": "paid up front", "annual": "a yearly rate", "lifetime": "the lifetime total of a yearly fee"}
_READINGS: dict[str, tuple[Reading, ...]] = {
    "annual_fee": ("annual", "lifetime"),
    "other_fees": ("upfront", "annual", "lifetime"),
}
_COLUMNS = {"upfront_fee": "upfront fee", "annual_fee": "annual fee", "other_fees": '"Other fees"'}
_BETTER = 0.001  # of volume: by how much a later reading must beat an earlier one
_UNEXPLAINED = 0.0025  # of volume: fees beyond the printed ones that call for a fee of their own


@attrs.frozen
class Annuity:
    """What a yearly fee of 1 comes to, as a share of volume."""

    present_value: float
    total: float


@attrs.frozen
class Fees:
    """The printed figures, as fractions, with how each is read. `collected` is OMB's fee component, as an inflow."""

    printed: dict[str, float]
    readings: dict[str, Reading]
    collected: float
    most_annual: float = math.inf
    """The law's limit on the annual fee."""

    def _sum(self, reading: Reading) -> float:
        return sum(fee for key, fee in self.printed.items() if self.readings[key] == reading)

    @property
    def upfront(self) -> float:
        """The upfront fee, as a share of the whole loan."""
        return self._sum("upfront")

    @property
    def is_fitted(self) -> bool:
        """Whether OMB prints no yearly fee, and yet collects well more than the upfront one."""
        return set(self.readings.values()) <= {"upfront"} and self.collected - self.upfront > _UNEXPLAINED

    def annual(self, annuity: Annuity) -> float:
        """Return the annual fee that OMB's figures imply, within the law's limit."""
        return min(self._implied_annual(annuity), self.most_annual)

    def _implied_annual(self, annuity: Annuity) -> float:
        if self.is_fitted:
            return (self.collected - self.upfront) / annuity.present_value
        return self._sum("annual") + self._sum("lifetime") / annuity.total

    def present_value(self, annuity: Annuity) -> float:
        """Return the value of both fees, as a share of volume."""
        return self.upfront + self.annual(annuity) * annuity.present_value

    def put(self, draft: Draft, annuity: Annuity, place: str, rules: dict[str, Rule]) -> None:
        """Write both fees into the draft as the law charges them: on its base, and within its limits."""
        terms = draft.tables["cash_flows"]
        for key, fee in (("upfront_fee", self.upfront), ("annual_fee", self._implied_annual(annuity))):
            if not fee:
                continue
            kind, note = self._label(key, place)
            if key == "upfront_fee" and terms.get("fees_on") == "guaranteed-portion":
                kind = "assumed"
                note = f"OMB's {100 * fee:g}% ({place}) is read as a share of the whole loan, and restated."
                fee /= float(terms["guarantee_share"].removesuffix("%")) / 100
            rule = rules.get(f"most_{key}")
            if rule and fee > (limit := getattr(rule, f"most_{key}")) + 1e-12:
                kind, fee = "assumed", limit
                note = f"The legal limit, as OMB's figures ({place}) would imply more. {rule.label[1]}"
            draft.put(f"cash_flows.{key}", percent(100 * fee, 6 if kind == "published" else 4), kind, note)

    def _label(self, key: str, place: str) -> tuple[str, str]:
        if key == "annual_fee" and self.is_fitted:
            return "fitted", "To OMB's fee component, which the fees that it prints do not explain."
        parts = {name: read for name, read in self.readings.items() if (read == "upfront") == (key == "upfront_fee")}
        if parts == {key: key.removesuffix("_fee")}:
            return "published", place
        read = " and ".join(f"{_COLUMNS[k]} of {100 * self.printed[k]:g}%, as {_WORDS[r]}" for k, r in parts.items())
        return "assumed", f"OMB's {read} ({place}). That reading best explains its fee component."


def read_fees(row: Entry, shortest: Annuity, longest: Annuity, rules: dict[str, Rule]) -> Fees:
    """Return the reading of a row's fees that best explains its fee component.

    `shortest` and `longest` are the annuity at the most and the least prepayment that the fit allows.
    """
    printed = {key: fee / 100 for key in _COLUMNS if (fee := row.figure(key) or 0) > 0}
    choices = itertools.product(*(_READINGS.get(key, ("upfront",)) for key in printed))
    options = [Fees(printed, dict(zip(printed, c, strict=True)), -(row.figure("fees") or 0) / 100) for c in choices]

    def miss(fees: Fees) -> float:
        if fees.is_fitted:
            return fees.collected - fees.upfront
        low, high = sorted(map(fees.present_value, (shortest, longest)))
        return max(low - fees.collected, fees.collected - high, 0)

    least = min(map(miss, options))
    best = next(fees for fees in options if miss(fees) <= least + _BETTER)
    limit = rules["most_annual_fee"].most_annual_fee if "most_annual_fee" in rules else None
    return best if limit is None else attrs.evolve(best, most_annual=limit)
