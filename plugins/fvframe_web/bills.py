"""A bill as the page holds it, which is JSON, and as its file writes it."""

import contextlib
import datetime
import json
import re
import tomllib
from typing import Any

import tomli_w

from fvframe import InputError
from fvframe_web import limits

Bill = dict[str, Any]

_ORDER = ("title", "notes", "programs", "from", "through", "share", "end", "add", "set")
_SIGN_IN_KEY = re.compile(r"(.*?)\s*([-+*])=?")


def to_toml(bill: Any) -> str:
    """Return the file of a bill that the page sent."""
    bill = _checked_layout(bill)
    others = {key: value for key, value in bill.items() if key not in ("bill", "section")}
    try:
        parts = [tomli_w.dumps(others | {"bill": _without_blanks(bill["bill"])})]
        return "\n".join([*parts, *map(_section_toml, bill["section"])])
    except TypeError:
        raise InputError("The bill has a value that a file cannot hold, such as null.", code="bad-request") from None


def to_score(bill: Any) -> Bill:
    """Return what the bill's file would be read as, so that the page and the command line score the same thing."""
    data = _checked_layout(tomllib.loads(to_toml(bill)))
    limits.check_bill(data)
    return data


def for_page(data: Bill) -> Bill:
    """Return a bill that was opened, with each setting under the one dotted key by which the form knows it."""
    bill = _checked_layout(data)
    limits.check_nesting(bill)
    limits.check_bill(bill)
    try:
        json.dumps(bill, default=str, allow_nan=False)
    except ValueError:
        raise InputError("The bill has a value of nan or inf. Write a finite number.", code="wrong-type") from None
    return bill | {"section": [section | {"set": _dotted(section.get("set", {}))} for section in bill["section"]]}


def _checked_layout(bill: Any) -> Bill:
    if isinstance(bill, dict):
        heading, sections = bill.get("bill", {}), bill.get("section", [])
        is_listed = isinstance(sections, list) and all(_is_section(section) for section in sections)
        if isinstance(heading, dict) and is_listed:
            return bill | {"bill": heading, "section": sections}
    message = "A bill has one table [bill], and a table [[section]] for each section. `fvframe check` finds the fault."
    raise InputError(message, code="not-a-bill")


def _is_section(section: Any) -> bool:
    return isinstance(section, dict) and isinstance(section.get("set", {}), dict)


def _without_blanks(table: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in table.items() if value not in ("", {}, None)}


def _section_toml(section: dict[str, Any]) -> str:
    table = _without_blanks({key: section[key] for key in (*_ORDER, *section) if key in section})
    for key in table.keys() & {"from", "through"}:
        table[key] = _year_or_date(table[key])
    # tomli_w writes a short list of tables inline, and a table alone under the heading that a section needs.
    return tomli_w.dumps({"section": table | {"title": table.get("title", "")}}).replace("[section]", "[[section]]", 1)


def _year_or_date(value: Any) -> Any:
    text = str(value).strip()
    if re.fullmatch(r"[0-9]{4}", text):
        return int(text)
    with contextlib.suppress(ValueError):
        return datetime.date.fromisoformat(text)
    return value


def _dotted(settings: dict[str, Any]) -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in settings.items():
        if isinstance(value, dict) and "." not in key:
            flat |= _dotted({f"{key}.{name}": inner for name, inner in value.items()})
        elif (signed := _SIGN_IN_KEY.fullmatch(key)) and signed[1] not in {*settings, *flat}:
            flat[signed[1]] = f"{signed[2]}={value}"
        else:
            flat[key] = value
    return flat
