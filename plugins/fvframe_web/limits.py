"""The most that one request may ask for. docs/web.md states each limit. The command line's are far higher."""

import re
from typing import Any

import fvframe
from fvframe import InputError

REQUEST_BYTES = 200_000
NESTING = 12
SECTIONS = 40
PROGRAMS_NAMED = 150
WINDOW_YEARS = 30
MODEL_SIZES = {"paths": 2_000, "borrower_count": 16_384, "bins": 200}
"""By the name of a model's setting, the largest number or the longest list."""
SECONDS = 300
REQUESTS_AT_ONCE = 16
CACHE_BYTES = 100_000_000

COMMAND_LINE = "download the bill and use `fvframe score`"


def over_limit(what: str, limit: str, key: str | None = None) -> InputError:
    """Return the error for a request that asks for too much."""
    message = f"{what} over this page's limit of {limit}. Ask for less, or {COMMAND_LINE}."
    return InputError(message, key=key, code="over-limit")


def check_nesting(value: Any, depth: int = 0) -> None:
    """Refuse data that nests more deeply than any bill does."""
    if depth > NESTING:
        raise over_limit("The values nest", f"{NESTING} levels")
    if isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            check_nesting(item, depth + 1)


def check_bill(bill: dict[str, Any]) -> None:
    """Refuse a bill with too many sections, programs or years."""
    if len(bill["section"]) > SECTIONS:
        raise over_limit("The sections are", str(SECTIONS), "section")
    for index, section in enumerate(bill["section"]):
        if isinstance(section.get("programs"), list) and len(section["programs"]) > PROGRAMS_NAMED:
            raise over_limit("The programs named are", str(PROGRAMS_NAMED), f"section[{index}].programs")
    years = [int(year) for year in re.findall(r"\d{4}", str(bill["bill"].get("window", "")))]
    if years and max(years) - min(years) >= WINDOW_YEARS:
        raise over_limit("The window is", f"{WINDOW_YEARS} years", "bill.window")


def check_spec(spec: fvframe.Spec) -> None:
    """Refuse a program whose one cohort would take too long, since work stops only between cohorts."""
    for name, limit in MODEL_SIZES.items():
        value = getattr(spec.cash_flows, name, None)
        size = len(value) if isinstance(value, tuple | list) else value
        if isinstance(size, int) and size > limit:
            raise over_limit(f"{size:,} is", f"{limit:,}", f"cash_flows.{name}")
