"""The calculator's keywords, and the timing that follows each: `Recoveries (Sales) [Quarterly,End,2026:3]`."""

import re
from fractions import Fraction

import attrs

from fvframe import InputError

HEADINGS = ("Name", "Description", "Purpose", "Program Type", "Budget Year", "Cohort", "Loan Type")
VOLUMES = ("Obligation", "Commitment")

_FREQUENCIES = {"monthly": 12, "quarterly": 4, "semiannual": 2, "annual": 1}
_POINTS = {"beginning": Fraction(0), "middle": Fraction(1, 2), "end": Fraction(1)}
_PERIOD_NAMES = {12: "month", 4: "quarter", 2: "half"}
_EXAMPLE = "as in [Quarterly,End,2026:3] or [Annual,Middle,2026]"


@attrs.frozen
class Flow:
    """This says where a keyword's amounts go in a schedule. With a `sign` of -1 they are taken off that line."""

    line: str
    kind: str | None = None
    sign: int = 1

    @property
    def is_receipt(self) -> bool:
        """Tell whether the keyword is a receipt. Recoveries are left out, because some show them as negative claims."""
        return self.line in (("principal", "interest", "fees") if self.sign > 0 else ("other",))


FLOWS = {
    "Disbursement": Flow("disbursement"),
    "Other Outflows": Flow("other"),
    "Other Inflows": Flow("other", sign=-1),
    "Principal Payments, Scheduled": Flow("principal", "direct"),
    "Interest Payments, Scheduled": Flow("interest", "direct"),
    "Fees and Other Income": Flow("fees", "direct"),
    "Default Effect on Cash Flows": Flow("defaults", "direct"),
    "Recoveries": Flow("recoveries", "direct"),
    "Upfront Fee": Flow("fees", "guarantee"),
    "Annual Fees Received": Flow("fees", "guarantee"),
    "Lost Fees": Flow("fees", "guarantee", sign=-1),
    "Default Payments": Flow("claims", "guarantee"),
    "Recoveries on Defaults": Flow("recoveries", "guarantee"),
}


def _letters(text: str) -> str:
    """A keyword is the same in any case, with any punctuation, and in the singular or the plural."""
    return re.sub(r"[^a-z]", "", re.sub(r"s\b", "", text.lower()))


_KEYWORDS = {_letters(keyword): keyword for keyword in (*HEADINGS, *VOLUMES, *FLOWS)}


def bare_keyword(cell: object) -> str:
    """Return what comes before any note or timing."""
    return re.split(r"[(\[]", str(cell), maxsplit=1)[0].strip()


def keyword_of(cell: object) -> str | None:
    """Return the keyword that a cell starts with, in its usual spelling."""
    text = bare_keyword(cell)
    return _KEYWORDS.get(_letters(text)) if isinstance(cell, str) and not re.search(r"[*\d]", text) else None


@attrs.frozen
class Timing:
    """This holds a row's frequency, the point in each period, and the period of its first value."""

    per_year: int
    point: str
    year: int
    period: int

    def time(self, index: int) -> Fraction:
        """Return the time of a row's value at this index, in fiscal years. 2026 is the start of October 2025."""
        return self.year + (self.period - 1 + index + _POINTS[self.point]) / self.per_year

    def fiscal_year(self, index: int) -> int:
        """Return the fiscal year of a row's value at this index. The end of September is still in its year."""
        return self.year + (self.period - 1 + index) // self.per_year

    def __str__(self) -> str:
        frequency = next(name for name, count in _FREQUENCIES.items() if count == self.per_year)
        period = f"{_PERIOD_NAMES[self.per_year]} {self.period} of " if self.per_year > 1 else ""
        return f"{frequency}, from the {self.point} of {period}FY{self.year}"


def timing_of(text: str) -> Timing:
    """Read the timing in square brackets after a keyword."""
    written = re.search(r"\[([^\]]*)\]", text)
    if not written:
        raise InputError(f"The row has no timing. Add it after the keyword, {_EXAMPLE}.")
    parts = [part.strip().lower() for part in re.split("[,;]", written[1])]
    if len(parts) != 3:
        raise InputError(f'"{written[0][:60]}" is not a timing. Give a frequency, a point and a start, {_EXAMPLE}.')
    per_year = _FREQUENCIES.get(re.sub(r"[^a-z]", "", parts[0]).replace("annually", "annual"))
    if per_year is None:
        raise InputError(f'"{parts[0][:40]}" is not a frequency. Write Monthly, Quarterly, Semi-Annual or Annual.')
    if parts[1] not in _POINTS:
        raise InputError(f'"{parts[1][:40]}" is not a point in a period. Write Beginning, Middle or End.')
    start = re.fullmatch(r"(?:fy ?)?((?:19|2[01])\d\d)(?: ?: ?(\d\d?))?", parts[2])
    if not start or not 1 <= int(start[2] or 1) <= per_year:
        message = (
            f'"{parts[2][:40]}" is not a start. Give a fiscal year, and a period from 1 to {per_year}, {_EXAMPLE}.'
        )
        raise InputError(message)
    return Timing(per_year, parts[1], int(start[1]), int(start[2] or 1))
