"""Says what each heading of a schedule stands for."""

import functools
import re
from collections.abc import Callable

import numpy as np

from fvframe.basics.messages import Message
from fvframe.market.curves import Array
from fvframe.product.cashflows import LINES
from fvframe.reading import cells, units
from fvframe.reading.headings import heading
from fvframe.reading.naming import SET_ASIDE

Warn = Callable[[Message], None]

TIME_UNITS = ("date", "day", "month", "quarter", "half", "year", "period", "count")
"""From the finest. A `count` numbers the rows, and gives their time only if nothing else does."""
FLOWS = (*LINES, "prepayment", "other_inflow", "other_outflow")
BESIDE_THE_LOAN = ("fees", "defaults", "claims", "recoveries", "other", "other_inflow", "other_outflow")
"""The lines that take no part in an amortization table's arithmetic."""
TOTALS = ("net", "sum")
PAYMENTS = ("payment", "repayment")
BALANCES = ("balance", "opening_balance")
AMOUNTS = (*FLOWS, *PAYMENTS, *TOTALS, *BALANCES)
NAMES = dict.fromkeys((*FLOWS, "upfront_fee", "annual_fee", "payment", "balance", "opening_balance", "net"), "dollars")
NAMES |= dict.fromkeys(("date", "month", "quarter", "year", "fiscal_year", "period", "notes"), "")
"""The names that `columns` may give, each with its unit."""

_TIME_WORDS = {
    "date": "dates?",
    "day": "days?",
    "month": "months?|mo|mth|mes|mese|mois|monat",
    "quarter": "quarters?|qtr|q|fq|trimestre|quartal",
    "half": "half",
    "year": "years?|yrs?|f?fye?|cy|ann?o|annee|jahr",
    "period": "periods?|time|t",
    "count": "no|nr|num|number|n|row|seq|index",
}
_TIME_FILLER = re.compile(
    "fiscal|calendar|budget|loan|payment|pmt|pay|due|end|ending|ended|start|beginning|of|as|in|cash|flow|posting"
    "|effective|value|transaction|settlement|program|since|from|after|disbursement|origination|federal|repayment"
    "|elapsed|age|installment"
)
_FILLER = re.compile(
    "scheduled|loans?|expected|projected|estimated|paid|received|due|gross|of|the|in|us|usd|dollars?|to|from|on"
    "|borrowers?|lenders?|government|collections?|collected|income|portion|monthly|quarterly|annual|yearly|cash|and"
    "|less|plus"
)
FEE_KINDS = "(?:up_?front|guaranty|guarantee|origination|commitment|ongoing|late|servicing|service|insurance|other)"
_RECEIVED = {"income", "received", "collected", "collection", "collections", "from"}
_RECEIPTS = ("principal", "prepayment", "interest", "fees", "other_inflow", "repayment", "payment")
# Words that turn a receipt into something else, or dollars into a share.
_NOT_RECEIVED = re.compile(r"(?:^|_)(?:to_(?:the_)?(?:lender|borrower|servicer)s?|lost|forgone|foregone|waived)(?:_|$)")
_SHARE = re.compile(r"(?:as_(?:a_)?)?(?:percent(?:age)?_|pct_|share_)?of_(?:[a-z]+_){1,2}(?=[a-z]+$)")
_ROLES = {
    "disbursement": "disbursements?|disbursed|draws?|drawdowns?|advances?|lent",
    "principal": "principal(?:_repayments?|_repaid)?|repayments?_principal",
    "prepayment": "(?:principal_)?prepayments?|(?:prepaid|extra|additional)(?:_principal)?",
    "interest": "interest",
    "fees": f"(?:{FEE_KINDS}_)?(?:fees?|premiums?)|fees?_{FEE_KINDS}",
    "defaults": "defaults?|default(?:s|ed)(?:_principal)?(?:_interest)?|lost_(?:principal|interest)",
    "recoveries": "recover(?:y|ies)(?:_defaults?|_claims?)?",
    "claims": "(?:default_|guarantee_)?claims?",
    "other": "(?:all_)?other",
    "other_inflow": "other_(?:inflows?|receipts?|revenues?)",
    "other_outflow": "other_outflows?",
    "repayment": "repayments?",
    "payment": "pmt|installment|debt_service|p_i|principal_interest",
    "net": "(?:net_)?flows?|net(?:_(?:in|out)flows?)?",
    "sum": "(?:sub)?total|(?:in|out)flows?",
    "opening_balance": "(?:opening|beg|begin|beginning|start|starting)_(?:principal_)?bal(?:ance)?|balance_start",
    "balance": r"(?:\w+_)?(?:balance|bal|upb|outstanding)(?:_\w+)?|remaining_principal|principal_remaining",
    "aside": r"(?:\w+_)?(?:cumulative|cum|rate|factor|npv|pv|present_value|discounted)(?:_\w+)?|\w+_to_date",
    "remark": "notes?|comments?|remarks?|memo|description|source",
}


def column_name(cell: object) -> str:
    """Turn a heading into a name, without any scale that it states."""
    return heading(units.without_scale(cell).replace("#", " no ").replace("&", " and ").replace(".", " "))


def name_of(cell: object) -> str | None:
    """Return a heading's name, if it gives the time or an amount."""
    if not isinstance(cell, str) or len(cell) > 100:
        return None
    name = column_name(cell)
    return name if role_of(name) in (*TIME_UNITS, *AMOUNTS, "aside", "unclear") else None


@functools.lru_cache(maxsize=1024)
def role_of(name: str) -> str | None:
    """Return a unit of time, a kind of amount, `aside` for a figure that is no cash flow, `remark`, or None.

    `unclear` is a line's name with words that change its meaning, as in "fees paid to lenders".
    """
    if name.endswith(SET_ASIDE):
        return "remark"
    role, (group, _, rest) = _plain_role(name), name.removeprefix("cash_").partition("_")
    if role is None and group in ("inflows", "outflows") and (role := role_of(rest)) in AMOUNTS:  # a merged heading
        if role == "other":
            return f"other_{group[:-1]}"
        return "unclear" if group == "outflows" and role in _RECEIPTS else role
    if role == "other" and _RECEIVED & set(name.split("_")):
        return "other_inflow"
    if role in (None, *_RECEIPTS) and _NOT_RECEIVED.search(name):
        return "unclear" if _plain_role(_NOT_RECEIVED.sub("_", name).strip("_")) in _RECEIPTS else None
    if (share := _SHARE.match(name)) and _plain_role(name[share.end() :]) in FLOWS:
        return "unclear"
    return role


def _plain_role(name: str) -> str | None:
    words = name.split("_")
    timed = [next((u for u, form in _TIME_WORDS.items() if re.fullmatch(form, word)), None) for word in words]
    if any(timed) and all(unit or _TIME_FILLER.fullmatch(word) for unit, word in zip(timed, words, strict=True)):
        unit = min(filter(None, timed), key=TIME_UNITS.index)
        return None if unit == "count" and "loan" in words else unit
    if re.fullmatch(_ROLES["aside"], name):
        return "aside"
    core = [word for word in words if not _FILLER.fullmatch(word)]
    if core[1:] and "total" in (core[0], core[-1]):
        core.remove("total")
    # "Interest payments" are interest, and a "payment" is principal and interest together.
    bare = [word for word in core if word not in ("payment", "payments", "amount", "amounts")]
    if core and not bare:
        if {"payment", "payments"} & set(core):
            return "payment"
        return "disbursement" if "loan" in words else "net"
    return next((role for role, form in _ROLES.items() if re.fullmatch(form, "_".join(bare))), None)


def is_amount(name: str) -> bool:
    """Tell whether a column's heading names an amount of money."""
    return role_of(name) in AMOUNTS


def counts_periods(column: list[object]) -> bool:
    """Tell whether a column holds the whole numbers from 0 or 1, in any order."""
    numbers = sorted(cells.to_number(str(cell)) or 0 for cell in column)
    return len(numbers) > 2 and numbers[0] in (0, 1) and bool((np.diff(numbers) == 1).all())


def rounding_of(dollars: Array, scale: float) -> float:
    """Return the dollars to which a column seems to be rounded, from one unit of its `scale` down to a cent."""
    units = (scale / 10**places for places in range(round(np.log10(scale)) + 2))
    return next((unit for unit in units if np.allclose(dollars / unit, np.round(dollars / unit), 0, 1e-6)), 0.01)
