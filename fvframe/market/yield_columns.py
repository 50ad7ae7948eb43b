"""The headings of Treasury yields, as Treasury, the Federal Reserve and FRED write them."""

import re
from collections.abc import Callable

import numpy as np

from fvframe.basics import limits
from fvframe.basics.errors import InputError
from fvframe.reading.tables import Table, listed

_NUMBER = r"(\d+(?:\.\d+)?)"
# By the periods in a year.
_SPELLINGS = {
    52: (rf"{_NUMBER}_?(?:w|wk|weeks?)",),
    12: (rf"(?:bc_)?{_NUMBER}_?(?:m|mo|months?)", r"riflgfcm(\d\d)_n\.\w+", r"[dw]?gs(\d+)mo?"),
    1: (rf"(?:bc_)?{_NUMBER}_?(?:y|yr|yrs|years?)", r"riflgfcy(\d\d)_n\.\w+", r"[dw]?gs(\d+)(?:yr)?", r"svenpy(\d\d)"),
}
_MONTHLY = re.compile(r"gs\d+m?|riflgfc\w+_n\.m")
_REAL_SERIES = re.compile(
    r"[dw]?fii\d+|tips(?:py|y|f)\d\d|riflgfcy\d\d_xii\w*\.\w+|tc_\d+year|\d+_?(?:y|yr|years?)_(?:real|tips)\w*"
    r"|(?:real|tips)_(?:yield_)?\d+_?(?:y|yr|years?)"
)
_OTHER_CURVE = re.compile(
    r"zero.coupon|\bspot (?:rate|curve|yield)|forward (?:rate|curve)|discount factor|corporate|swap|break.?even",
    re.IGNORECASE,
)
# These are downloads that hold no par yields, by a pattern for their headings.
_OTHER_DOWNLOADS = {
    r"sven(?:y|1?f)\d\d|beta0": "the Federal Reserve's fitted curve without its par yields (SVENPY01 to SVENPY30)",
    r"bank_discount|coupon_equivalent|^d?tb\d": "rates on Treasury bills, which end at one year",
    r"lt_composite|lt_real|extrapolation_factor": "Treasury's long-term average rates",
    r"^(?:threefy|acmy|hqm|tnc)": "zero-coupon or corporate yields from a model",
    r"^(?:maturity|tenor|term|years?_to_maturity)(?:_|$)": "a table with a row for each maturity",
}
_REAL_TITLE = re.compile(r"\breal (?:par |long.term )?(?:yield|curve|rate)|\btips\b|inflation.(?:indexed|protected)")
_REAL_MATURITIES = {5.0, 7.0, 10.0, 20.0, 30.0}


def maturity_of(heading: str) -> float | None:
    """Return the years to maturity of a nominal par yield, or None for any other heading."""
    for per_year, spellings in _SPELLINGS.items():
        for spelling in spellings:
            if (written := re.fullmatch(spelling, heading)) and 0 < float(written[1]) / per_year <= limits.YEARS:
                return float(written[1]) / per_year
    return None


def is_monthly_average(heading: str) -> bool:
    """Tell whether a series' code marks it as monthly averages."""
    return bool(_MONTHLY.fullmatch(heading))


def is_real_series(heading: str) -> bool:
    """Tell whether a heading names a yield of inflation-protected securities."""
    return bool(_REAL_SERIES.fullmatch(heading))


def not_a_curve(table: Table, maturities: int) -> InputError:
    """Make the refusal of a file with too few par yields. It says what the file is, and what to download."""
    kinds = (kind for sign, kind in _OTHER_DOWNLOADS.items() if any(re.search(sign, name) for name in table.headings))
    if kind := next(kinds, None):
        found = f"This is {kind}, and not a curve of par yields by date."
    elif maturities:
        found = "One column of yields is not a curve."
    else:
        found = f"No heading names a par yield, among: {listed(map(table.title, table.headings), 200)}."
    remedy = (
        'Download the "Daily Treasury Par Yield Curve Rates" from treasury.gov, whose headings are Date and 1 Mo to '
        "30 Yr. Or type the figures as discount.par_yields, discount.zero_rates or discount.rate."
    )
    return InputError(f"{found} {remedy}", file=table.path, code="not-a-curve")


def check_nominal(table: Table, warn: Callable[[str], None]) -> None:
    """Refuse a download of real yields, which are those of inflation-protected securities (TIPS).

    Treasury's file does not say that it is real. It has 5, 7, 10, 20 and 30 years alone, and writes "YR" in capitals.
    """
    nominal = {name: years for name in table.headings if (years := maturity_of(name))}
    coded = any(re.match(r"[a-z]", name) for name in nominal)  # a series' code says that it is nominal
    maturities = set(nominal.values())
    title = next(
        (note for note in table.notes if _REAL_TITLE.search(note.lower()) and "nominal" not in note.lower()), ""
    )
    sign = ""
    if not coded and (other := next(filter(_OTHER_CURVE.search, table.notes), None)):
        text = f'The figures are read as Treasury\'s par yields, though the file says "{other[:60]}".'
        warn(table.warning(text, "maybe-not-par-yields"))
    if not nominal and (real := [name for name in table.headings if is_real_series(name)]):
        sign = f"the series {table.title(real[0])}"
    elif title and not coded:
        sign = f'the title "{title[:60]}"'
    elif not coded and len(maturities) > 1 and maturities <= _REAL_MATURITIES:
        if _REAL_TITLE.search(re.sub(r"[\W_]+", " ", table.path.stem.lower())):
            sign = "the file's name and its maturities"
        elif 7.0 in maturities and all(table.title(name).endswith("YR") for name in nominal):
            sign = f"the headings {', '.join(map(table.title, nominal))}"
        elif any(np.any(table.numbers(name, blank=np.nan, unit="percent") < 0) for name in nominal):
            sign = "negative yields at its maturities"
        elif 5.0 in maturities:
            text = "These are the maturities of the real (TIPS) curve. Check that it is nominal."
            warn(table.warning(text, "maybe-real-yields"))
    if sign:
        remedy = "Download the nominal par yields, which start at one month or one year."
        message = f"These are real yields, of TIPS, to judge by {sign}. {remedy}"
        raise InputError(message, file=table.path, code="real-yields")
