"""Reads a whole column of plainly written numbers at once. Any other cell is left for `cells` to read."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

_DIGITS = b"0123456789.eE+-\n"
_NOT_PLAIN = re.compile(r"^(?!-?\$?(?:[1-9]\d{0,2}(?:,\d{3})+|\d*)(?:\.\d*)?%?$).+", re.MULTILINE | re.ASCII)
_DECIMAL_COMMA = re.compile(r",|\.\d*+\.")


def join_texts(column: list[Any]) -> str:
    """Join the cells that are text, one on each line."""
    try:
        return "\n".join(column)
    except TypeError:
        return "\n".join(cell for cell in column if isinstance(cell, str))


def may_show_a_decimal_comma(text: str) -> Iterable[str]:
    """Pick, from cells joined by `join_texts`, the few that may need a decimal comma."""
    if "," not in text and not re.search(r"\.\d\d\d\.", text):
        return ()
    return filter(_DECIMAL_COMMA.search, set(_NOT_PLAIN.findall(text)))


def plain_numbers(column: list[Any], percent: bool) -> NDArray[np.float64]:
    """Read the numbers that have a decimal point, and with `percent` drop their % sign. Others become NaN."""
    try:
        text = "\n".join(column)
    except TypeError:
        return np.array([cell if type(cell) in (float, int) else np.nan for cell in column], dtype=np.float64)
    written = column
    if text.count("\n") != len(column) - 1 or ("%" in text and not percent):
        return np.full(len(column), np.nan)
    if not text.isascii() or text.encode().translate(None, _DIGITS):
        written = _NOT_PLAIN.sub("", text).replace(",", "").replace("$", "").replace("%", "").split("\n")
    try:
        values = np.array([cell or "nan" for cell in written] if "" in written else written, dtype=np.float64)
    except ValueError:  # a lone dash or dot
        values = np.array([_float(cell) for cell in written], dtype=np.float64)
    return np.where(np.isfinite(values), values, np.nan)


def _float(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return np.nan
