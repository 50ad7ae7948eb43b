"""The tables `[bill]` and `[[section]]`. A section is one dated change, in a bill or in a program's own law."""

import datetime
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import attrs

from fvframe.basics import limits
from fvframe.basics.errors import Fault, InputError, suggest, under
from fvframe.basics.rates import format_rate, parse_rate
from fvframe.basics.settings import setting
from fvframe.product.budget import FIRST_YEAR, LAST_YEAR, is_year
from fvframe.product.fiscal_years import When, first_day, fiscal_year, last_day
from fvframe.reading import values
from fvframe.specs.relative import split_key

KEYS = {
    "title": "The section's heading.",
    "notes": "Anything that a reader should know, such as the reason for its share.",
    "programs": "In a bill, an id in the baseline, a pattern with *, or a list of them. By default, all programs.",
    "from": "The first fiscal year, or the first day, of the commitments that it reaches.",
    "through": "The last fiscal year or day. By default the change is permanent.",
    "share": "The share of each cohort's volume that it reaches, or a table of shares by fiscal year.",
    "set": 'The settings that it changes, as in { "cash_flows.upfront_fee" = "+=25bp" }.',
    "end": "If true, it ends the lending that it reaches.",
    "add": "In a bill, a new program: a spec file, a bundled id, or a spec's tables.",
}
BILL_KEYS = ("programs", "add")
_DATES = ("program.cohort", "budget.start")


@attrs.frozen
class Heading:
    """A file that has this table is a bill. Its changes are in `[[section]]` tables."""

    title: str = setting("The bill's title, which heads its estimate.", default="")
    summary: str = setting("What the bill does, in a few sentences.", default="")
    baseline: str | None = setting("The target that it is scored against. By default, `current-law`.", default=None)
    window: str | None = setting(
        'The fiscal years shown, as in "2027:2036". By default ten, from the first year of the baseline.', default=None
    )


@attrs.frozen(kw_only=True)
class Section:
    """One change to the loans that are committed in a span of time."""

    title: str = ""
    notes: str = ""
    programs: tuple[str, ...] = ()
    start: When | None = None
    through: When | None = None
    share: float | Mapping[int, float] = 1.0
    settings: Mapping[str, Any] = attrs.field(factory=dict)
    """By dotted key, as `--set` takes them."""
    ends: bool = False
    add: str | Mapping[str, Any] | None = None
    folder: Path = attrs.field(factory=Path, eq=False)
    """The folder that its paths are relative to."""

    def share_in(self, year: int) -> float:
        """Return the share of a cohort that it reaches. The last listed share holds, and before the first is none."""
        if not isinstance(self.share, Mapping):
            return self.share
        listed = [listed_year for listed_year in self.share if listed_year <= year]
        return self.share[max(listed)] if listed else 0.0

    def to_data(self) -> dict[str, Any]:
        """Return the section of a spec as its file writes it."""
        share: Any = self.share
        if isinstance(share, Mapping):
            share = {str(year): format_rate(part) for year, part in share.items()}
        else:
            share = None if share == 1 else format_rate(share)
        written = {
            "title": self.title,
            "notes": self.notes,
            "from": self.start,
            "through": self.through,
            "share": share,
            "set": dict(self.settings),
            "end": self.ends,
        }
        return {key: value for key, value in written.items() if value}


def read_sections(given: Any, folder: Path, *, in_bill: bool) -> tuple[Section, ...]:
    """Read a file's `[[section]]` tables, and report all their faults at once."""
    if not isinstance(given, list | tuple):
        raise InputError("Start each section with [[section]], in double brackets.", key="section")
    if len(given) > limits.SECTIONS:
        message = f"There are {len(given):,} sections, over the limit of {limits.SECTIONS}. Join some of them."
        raise InputError(message, key="section", code="too-many-sections")
    sections, faults = [], []
    for index, table in enumerate(given):
        try:
            sections.append(_read_section(values.table(table), folder, in_bill))
        except InputError as error:
            title = table.get("title") if isinstance(table, Mapping) else None
            where = f' (In "{title}".)' if title and isinstance(title, str) else ""
            faults += under(f"section[{index}]", (attrs.evolve(f, message=f.message + where) for f in error.faults))
    if faults:
        raise InputError(faults)
    return tuple(sections)


def _read_section(table: Mapping[str, Any], folder: Path, in_bill: bool) -> Section:
    readers: dict[str, tuple[str, Callable[[Any], Any]]] = {
        "title": ("title", values.text),
        "notes": ("notes", values.text),
        "programs": ("programs", read_patterns),
        "from": ("start", _read_when),
        "through": ("through", _read_when),
        "share": ("share", _read_share),
        "set": ("settings", _read_settings),
        "end": ("ends", _read_end),
        "add": ("add", _read_addition),
    }
    fields, faults = {}, []
    for key, value in table.items():
        try:
            if key not in readers:
                raise InputError(f"Unknown key. {_remedy_for(key)}", code="unknown-key")
            if key in BILL_KEYS and not in_bill:
                raise InputError("This key is for a bill, which starts with [bill]. Remove it, or write a bill.")
            name, read = readers[key]
            fields[name] = read(value)
        except InputError as error:
            faults += under(key, error.faults)
    if faults:
        raise InputError(faults)
    section = Section(**fields, folder=folder)
    _check(section)
    return section


def _remedy_for(key: str) -> str:
    usual = {"start": "from", "sunset": "through", "until": "through", "to": "through"}
    if key in usual:
        return f'Did you mean "{usual[key]}"?'
    if "." in key or key in ("program", "cash_flows", "discount", "valuation", "budget"):
        return 'Name programs with `programs`, and put settings in `set`, as in set = { "cash_flows.maturity" = 20 }.'
    return suggest(key, KEYS)


def _check(section: Section) -> None:
    if not (section.settings or section.ends or section.add):
        raise InputError("The section changes nothing. Give it set, end = true or add.", code="empty-section")
    if section.ends and (section.settings or section.add):
        raise InputError("A section that ends lending does nothing else. Make two sections.", key="end")
    if section.add and section.programs:
        raise InputError("A section that adds a program names no others. Make two sections.", key="programs")
    if section.start and section.through and last_day(section.through) < first_day(section.start):
        raise InputError(f"{section.through} is before the start, {section.start}. Give a later one.", key="through")
    if isinstance(section.share, Mapping) and section.start and min(section.share) > fiscal_year(section.start):
        message = f"There is no share for {fiscal_year(section.start)}, when the section starts. Add one."
        raise InputError(message, key="share")


def read_patterns(given: Any) -> tuple[str, ...]:
    """Read one pattern, or a list of them."""
    patterns = given if isinstance(given, list | tuple) else [given]
    if not patterns or not all(isinstance(pattern, str) and pattern.strip() for pattern in patterns):
        raise InputError('Give text in quotes, or a list of it, as in ["education/*", "state/*"].')
    return tuple(pattern.strip() for pattern in patterns)


def _read_when(given: Any) -> When:
    text = str(given).strip().upper().removeprefix("FY").strip()
    if is_year(text):
        return int(text)
    try:
        day = values.date(given)
    except InputError:
        day = None
    if day is None or not FIRST_YEAR <= day.year < LAST_YEAR:
        remedy = f"Write a fiscal year from {FIRST_YEAR} to {LAST_YEAR}, as in 2028, or a date, as in 2027-07-01."
        raise InputError(f'"{str(given)[:60]}" is not a fiscal year or a date. {remedy}')
    return datetime.date(day.year, day.month, day.day)


def _read_end(given: Any) -> bool:
    if is_year(str(given)) or isinstance(given, datetime.date):
        raise InputError(
            f"For a sunset, write through = {given}. To end the lending, write end = true, and give `from`."
        )
    return values.boolean(given)


def _read_share(given: Any) -> float | dict[int, float]:
    if not isinstance(given, Mapping):
        return _one_share(given)
    if not given:
        raise InputError('The table is empty. Give at least one year, as in { 2027 = "20%" }.')
    shares = {}
    for year, share in given.items():
        if not is_year(str(year)):
            raise InputError("Not a fiscal year. Write four digits, as in 2028.", key=str(year))
        try:
            shares[int(year)] = _one_share(share)
        except InputError as error:
            raise InputError(error.faults, key=str(year)) from None
    return dict(sorted(shares.items()))


def _one_share(given: Any) -> float:
    share = parse_rate(given)
    if not 0 <= share <= 1:
        raise InputError(f"{format_rate(share)} is not a share. Give from 0% to 100%.")
    return share


def _read_settings(given: Any) -> dict[str, Any]:
    """TOML reads a dotted key that has no quotes as a table in a table, so both forms come here."""
    if not isinstance(given, Mapping):
        raise InputError('Not a table. Write set = { "cash_flows.maturity" = 20 }.')
    settings: dict[str, Any] = {}
    for key, value in given.items():
        if isinstance(value, Mapping) and "." not in str(key):
            settings |= {f"{key}.{name}": inner for name, inner in value.items()}
        else:
            settings[str(key)] = value
    dates = [key for key in settings if split_key(key)[0] in _DATES]
    if dates:
        raise InputError(Fault("A section is dated by `from`. Use that.", key) for key in dates)
    return settings


def _read_addition(given: Any) -> str | Mapping[str, Any]:
    if isinstance(given, str | Path) and str(given).strip():
        return str(given)
    if not isinstance(given, Mapping) or not given:
        raise InputError("Give a spec file or a bundled id in quotes, or a spec's tables.")
    return given
