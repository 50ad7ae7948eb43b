"""Reads numbers and dates as spreadsheets and people spell them."""

import calendar
import datetime
import math
import re
import unicodedata
from collections.abc import Iterable

EARLIEST = 1960
"""A year of two digits falls in the hundred years from this one, unless the reader knows better."""

_BLANKS = frozenset(["", "-", "–", "—", "nd", "n/a", "na", "n.a.", "#n/a", "null"])
_PLAIN = re.compile(r"[0-9.]+")
_POINT = re.compile(r"(\d{1,3}(,\d{3})+|\d\d?(,\d\d)+,\d{3}|\d*)(\.\d*)?(e[-+]?\d+)?", re.IGNORECASE)
_SWAP_MARKS = str.maketrans(",.", ".,")
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_MONTH_NAMES = [name.lower() for name in calendar.month_name[1:]]
_TIME = re.compile(r"(?:[Tt ]\s*|(?<=\d{4}):)\d{1,2}:\d\d.*$")
_LONGEST = 400  # characters in a number or a date
_AMOUNT = re.compile(
    r"(?:[\W_]|usd|[a-z]{1,2}\$|us|eur|about|approx|ca?)*+\d[\d\W_]*+(?:e[-+]?\d+)?"
    r"(?:[\W_]|thousands?|millions?|billions?|mil|mm|mn|bn|bps?|usd|eur|dollars|est|[kmbe])*+",
    re.IGNORECASE,
)
_LENGTH_OF_TIME = re.compile(r"(\d+(?:\.\d+)?)[ -]?(?:mo(?:nth)?s?|(?P<years>y(?:ea)?rs?))\.?", re.IGNORECASE)
_TWO_ORDERS = re.compile(r"(\d{1,2})([-/.])(\d{1,2})\2(\d{4}|\d\d)")


def is_blank(cell: object) -> bool:
    """Tell whether a cell is empty, or has a mark for "no value", such as dots or ND."""
    return isinstance(cell, str) and cell.strip().lower().lstrip(".…$ ") in _BLANKS


def is_empty(cell: object) -> bool:
    """Tell whether a cell holds nothing but spaces."""
    return isinstance(cell, str) and not cell.strip()


def is_figure(cell: object) -> bool:
    """Tell whether a cell is a number or a date, even one that `to_number` refuses, such as $400K."""
    if not isinstance(cell, str):
        return not isinstance(cell, bool)
    text = cell.strip()
    return 0 < len(text) <= _LONGEST and bool(_AMOUNT.fullmatch(text) or (len(text) < 30 and to_date(text)))


def counts_rows(column: list[object]) -> bool:
    """Tell whether a column holds the row numbers that pandas and R write."""
    texts = [str(cell).removesuffix(".0") for cell in column]
    return any(texts == list(map(str, range(first, first + len(texts)))) for first in (0, 1))


def _bare(text: str) -> tuple[str, bool]:
    """Return the digits and marks of a number, and whether it is negative."""
    if _PLAIN.fullmatch(text):  # nearly every cell of a large file
        return text, False
    if not text.isascii():  # full-width digits and marks; a superscript is a footnote's, and stays
        text = "".join(unicodedata.normalize("NFKC", char) if "！" <= char <= "～" else char for char in text)
    text = re.sub(r"(?<=\d)[\s'’_](?=\d{3}\b)", "", text.strip().lstrip("'"))
    text = re.sub(r"^(?:[A-Z]{1,2}\$|[$€£₹])\s*|\s*[$€£₹]$|(?<=^[-−–(])\s*[$€£₹]|\s*%(?=\)?$)", "", text).strip()
    if text.startswith("(") and text.endswith(")"):
        return text[1:-1].strip(), True
    if text.startswith(("-", "−", "–")):
        return text[1:], True
    return (text[:-1], True) if text.endswith("-") else (text.removeprefix("+"), False)


def to_number(text: str, decimal_mark: str = ".") -> float | None:
    """Read a number such as `$1,234`, `(1,234)` or `4.5%`, which is 4.5. Return None for other text."""
    if len(text := text.strip()) > _LONGEST:
        return None
    digits, negative = _bare(text)
    if decimal_mark == ",":
        digits = digits.translate(_SWAP_MARKS)
    if not _POINT.fullmatch(digits) or ("," in digits and digits.startswith("0")):
        return None
    try:
        value = float(digits.replace(",", ""))
    except ValueError:
        return None
    return (-value if negative else value) if math.isfinite(value) else None


def either_number(text: str) -> float | None:
    """Read a number with a decimal point, or failing that with a decimal comma."""
    value = to_number(text)
    return to_number(text, ",") if value is None else value


def to_months(cell: object) -> float | None:
    """Read a length of time that states its unit, such as "36 months" or "5 yrs". Return None for anything else."""
    written = _LENGTH_OF_TIME.fullmatch(str(cell).strip()[:_LONGEST])
    return float(written[1]) * (12 if written["years"] else 1) if written else None


def reads_both_ways(text: str) -> bool:
    """Tell whether text such as `1.234` is in the thousands in one country, and a decimal in another."""
    return len(text) <= _LONGEST and bool(_EITHER.fullmatch(_bare(text)[0]))


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """Return the decimal marks that these cells prove."""
    marks = set()
    for text in texts:
        if "," in text or "." in text:
            fits = [mark for mark in ".," if to_number(text, mark) is not None]
            if len(fits) == 1:
                marks.add(fits[0])
    return marks


def day_first(texts: Iterable[str]) -> bool | None:
    """Tell whether dates such as 03/04/2021 put the day first. Return None if they can be read either way."""
    found = [m for text in texts if (m := _TWO_ORDERS.fullmatch(_TIME.sub("", text.strip()[:_LONGEST])))]
    if any(int(m[3]) > 12 for m in found):
        return False
    if any(int(m[1]) > 12 or m[2] == "." for m in found):
        return True
    return None if any(int(m[1]) != int(m[3]) for m in found) else False


def to_date(cell: object, days_first: bool = False, earliest: int = EARLIEST) -> datetime.date | None:
    """Read a date in any common spelling, or return None."""
    if isinstance(cell, datetime.date):
        return cell.date() if isinstance(cell, datetime.datetime) else cell
    text = _TIME.sub("", str(cell).strip()[:_LONGEST]).lower().removesuffix(".0")
    if re.fullmatch(r"[1-7]\d{4}", text):  # a spreadsheet's day number
        return datetime.date(1899, 12, 30) + datetime.timedelta(int(text))
    numbers = re.findall(r"\d{1,4}", text)
    months = [month for word in re.findall(r"[a-z]+", text) if (month := month_named(word))]
    if written := re.fullmatch(r"(\d{4})[-/.年](\d\d?)[-/.月](\d\d?)日?|(\d{4})(\d\d)(\d\d)", text):
        year, month, day = (int(part) for part in written.groups() if part)
    elif written := _TWO_ORDERS.fullmatch(text):
        month, day, year = int(written[1]), int(written[3]), int(written[4])
        if days_first:
            month, day = day, month
    elif len(months) == 1 and len(numbers) == 2:
        day, year = map(int, numbers if len(numbers[0]) < 4 else numbers[::-1])
        month = months[0]
    else:
        return None
    try:
        return datetime.date(full_year(year, earliest), month, day)
    except ValueError:
        return None


def to_month(cell: object, earliest: int = EARLIEST) -> datetime.date | None:
    """Return the first day of a month that is written as 2000-01, 2000M01, 200001, 1/2000 or Jan-00."""
    text = str(cell).strip().lower().removesuffix(".0")
    if written := re.fullmatch(r"(\d{4})(?:[-/]|[-: ]?m|(?=\d\d$))(\d\d?)", text):
        year, month = int(written[1]), int(written[2])
    elif written := re.fullmatch(r"(\d\d?)[-/](\d{4})", text):
        year, month = int(written[2]), int(written[1])
    elif written := re.fullmatch(r"([a-z]+)[-/.,' ]*(\d{4}|\d\d)|(\d{4})[-/ ]*([a-z]+)", text):
        year, month = full_year(int(written[2] or written[3]), earliest), month_named(written[1] or written[4]) or 0
    else:
        return None
    return datetime.date(year, month, 1) if 1 <= month <= 12 and 1800 <= year <= 2400 else None


def month_named(word: str) -> int | None:
    """Return the number of a month from its name or the start of its name."""
    word = word.lower().rstrip(".")
    return next((n for n, name in enumerate(_MONTH_NAMES, 1) if len(word) > 2 and name.startswith(word)), None)


def full_year(year: int, earliest: int) -> int:
    """Put a year of two digits in the hundred years from `earliest`."""
    return year if year >= 100 else earliest + (year - earliest) % 100
