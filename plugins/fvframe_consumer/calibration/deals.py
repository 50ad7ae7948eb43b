"""Asset-backed securities, and the risk premium of each (CBO Working Paper 2021-14, Table 2 and the box)."""

import math
import re
from pathlib import Path
from typing import Any

import attrs
import numpy as np

import fvframe
from fvframe import Fault, InputError, Rate, Table, setting
from fvframe.toolkit import Column, read_columns

DATA = Path(__file__).parent.parent / "data"
_NUMBERS = {
    "expected_loss": Column(0.001, 100, required=True, percent=True),
    "maturity": Column(0.01, 50, required=True),
    "coupon": Column(-5, 40, required=True, percent=True),
    "treasury_rate": Column(-5, 25, required=True, percent=True),
    "overcollateralization": Column(0, 100, required=True, percent=True),
    "abs_default_rate": Column(0, 99, required=True, percent=True),
    "debt_premium": Column(0, 25, percent=True),
    "equity_beta": Column(0, 10),
    "equity_premium": Column(0, 25, percent=True),
    "year": Column(1900, 2200, whole=True),
}
_PERCENT_AT_LEAST = {
    "overcollateralization": 0.005,
    "coupon": 0.001,
    "debt_premium": 0.001,
    "equity_premium": 0.001,
}
HEADINGS = ("deal", "collateral", *_NUMBERS)
_CONSUMER = re.compile(r"\b(consumer|auto|automobile|credit cards?|personal)\b")


@attrs.frozen
class Assumptions:
    """The bundled file gives every key; a user's replaces some."""

    liquidity_premium: Rate | None = setting("Taken off the investors' spread.", default=None, minimum=0, maximum=0.1)
    minimum_retention: Rate | None = setting("The least share a sponsor funds.", default=None, above=0, maximum=1)
    debt_share: Rate | None = setting("The share of debt in the sponsor's funding.", default=None, minimum=0, maximum=1)
    debt_premium: Rate | None = setting(
        "The premium on debt, where a deal gives none.", default=None, minimum=0, maximum=0.25
    )
    wage_adjustment: Rate | None = setting("Copied to the parameter file.", default=None, minimum=0, maximum=0.5)
    equity_beta: dict[str, float] | None = setting("By year.", default=None, minimum=0, maximum=10)
    equity_premium: dict[str, Rate] | None = setting("By year.", default=None, minimum=0, maximum=0.25)


def read_assumptions(path: Path | None) -> dict[str, Any]:
    """Read CBO's assumptions, with any of the user's in their place."""
    merged = attrs.asdict(fvframe.read_settings(DATA / "abs-2022.toml", Assumptions))
    for key, given in attrs.asdict(fvframe.read_settings(path, Assumptions) if path else Assumptions()).items():
        if given is not None:
            merged[key] = merged[key] | given if isinstance(given, dict) else given
    return merged


def decompose(deal: dict[str, Any], assumed: dict[str, Any]) -> dict[str, Any]:
    """Return a deal's premium by source of funding (the market-risk paper, Table 2).

    The premium includes expected losses, so the multiple is the premium over the annual loss.
    """
    sponsor = max(deal["overcollateralization"], assumed["minimum_retention"])
    annual_loss = deal["expected_loss"] / deal["maturity"]
    default_intensity = -math.log1p(-deal["abs_default_rate"]) / deal["maturity"]
    spread = deal["coupon"] - deal["treasury_rate"] - assumed["liquidity_premium"]
    sponsor_loss = (annual_loss - (1 - sponsor) * default_intensity) / sponsor
    parts = {
        "investors": (1 - sponsor, default_intensity, spread - default_intensity),
        "debt": (sponsor * assumed["debt_share"], sponsor_loss, deal["debt_premium"]),
        "equity": (sponsor * (1 - assumed["debt_share"]), sponsor_loss, deal["equity_beta"] * deal["equity_premium"]),
    }
    expected_return = sum(share * gain for share, _, gain in parts.values())
    return {
        "sources": {
            name: {"share": share, "collateral_losses": loss, "expected_return": gain, "risk_premium": loss + gain}
            for name, (share, loss, gain) in parts.items()
        },
        "collateral_losses": annual_loss,
        "expected_return": expected_return,
        "risk_premium": annual_loss + expected_return,
        "loss_multiple": (annual_loss + expected_return) / annual_loss,
    }


def read_deals(table: Table, assumed: dict[str, Any]) -> list[dict[str, Any]]:
    """Read each row as a deal, with its rates as fractions and its blanks filled from the assumptions."""
    columns = read_columns(table, _NUMBERS)
    # A workbook's cell shown as 15% holds 0.15, and one column may be so formatted without the others.
    for key, least in _PERCENT_AT_LEAST.items():
        if 0 < np.nan_to_num(columns[key]).max() < least:
            message = f"Every value is under {least:.2%}. Rates are in percent: write 1.5, not 0.015."
            raise InputError(message, key=key, file=table.path, code="rate-as-fraction")
    columns["debt_premium"] = np.nan_to_num(columns["debt_premium"], nan=assumed["debt_premium"])
    names = table.texts("deal") if "deal" in table.headings else [""] * len(table)
    deals: list[dict[str, Any]] = []
    faults: list[Fault] = []
    for row, (name, collateral) in enumerate(zip(names, table.texts("collateral"), strict=True)):
        deal: dict[str, Any] = {key: float(values[row]) for key, values in columns.items()}
        deal["year"] = None if math.isnan(deal["year"]) else int(deal["year"])
        words = " ".join(re.findall(r"[a-z]+", collateral.lower()))
        if "student" in words:
            sector = "student"
        elif _CONSUMER.search(words):
            sector = "consumer"
        else:
            sector = None
            remedy = "Choose from: student, auto, credit card, personal, consumer."
            faults.append(table.fault(row, "collateral", f'"{collateral[:40]}" is not a kind of loan. {remedy}'))
        for key in ("equity_beta", "equity_premium"):
            if math.isnan(deal[key]):
                deal[key] = assumed[key].get(str(deal["year"]))
            if deal[key] is None:
                remedy = f"Give it in a column or the assumptions, or give a `year` from: {', '.join(assumed[key])}."
                place = next(column for column in (key, "year", "collateral") if column in table.headings)
                faults.append(table.fault(row, place, f"The deal has no `{key}`. {remedy}"))
        deals.append({"deal": name or f"Deal {row + 1}", "sector": sector, **deal})
    if faults:
        raise InputError(faults[:10])
    return deals
