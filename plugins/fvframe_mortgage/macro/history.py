"""What the economy did: the bundled record, or a user's table."""

from collections.abc import Callable
from pathlib import Path

import attrs
import numpy as np

from fvframe import InputError
from fvframe.toolkit import read_parameters
from fvframe_mortgage.files import DATA
from fvframe_mortgage.macro import series
from fvframe_mortgage.macro.quarterly import Quarterly

_RATES = ("unemployment", "one_year", "ten_year", "mortgage_rate")


@attrs.frozen
class _Record:
    source: str
    vintage: int
    first_year: int
    first_quarter: int
    percent: dict[str, tuple[float, ...]]


def read_history(path: Path | None, warn: Callable[[str], None]) -> Quarterly:
    """Read a table of economic history. With no path, read the bundled record."""
    if path is None:
        record = read_parameters(None, DATA / "history.toml", _Record)
        columns = {name: np.array(values) / 100 for name, values in record.percent.items()}
        return Quarterly(record.source, record.first_year * 4 + record.first_quarter - 1, columns)
    found = {name: series.read_rate(path, name, warn, alone=False) for name in _RATES}
    found["house_price_growth"] = series.read_house_price_growth([path], warn)
    try:
        span = series.common_span(found)
        columns = {name: np.array(series.values_over(values, span, name)) for name, values in found.items()}
    except InputError as error:
        raise InputError(error.faults, file=path) from None
    return Quarterly(path.name, span.start, columns)
