"""The `schedule` model: the user's own cash flows."""

import datetime
from pathlib import Path
from typing import Any, ClassVar, Literal

import attrs
import numpy as np

from fvframe.basics import limits
from fvframe.basics.errors import InputError
from fvframe.basics.messages import Message
from fvframe.basics.settings import Component, setting
from fvframe.models.schedules import periods
from fvframe.models.schedules.lender import LenderLoan
from fvframe.models.schedules.periods import Dated
from fvframe.product.cashflows import LINES, CashFlows
from fvframe.product.context import Context
from fvframe.reading.naming import columns_setting

_MONTHS = 12
_SMALLEST, _LARGEST = 1e-3, 20.0  # a guarantee's fees and claims, over its volume


def _amounts(doc: str, label: str, component: Component | None, minimum: float = 0) -> Any:
    bounds: dict[str, Any] = {"minimum": minimum, "maximum": limits.DOLLARS}
    return setting(doc, label=label, component=component, default=(), unit="dollars", **bounds)


@attrs.frozen
class Schedule:
    """Values cash flows that are given as lists from period 0, or as a file.

    For a guarantee, `disbursement`, `principal`, `interest` and `defaults` describe the lender's loan. They
    are not the government's cash flows, and only a method that values that loan needs them.
    """

    states_dollars: ClassVar[bool] = True

    periods_per_year: int = setting(
        "4 for quarters, 12 for months.", label="Periods a year", default=1, minimum=1, maximum=limits.PERIODS_PER_YEAR
    )
    disbursement: tuple[float, ...] = _amounts("Paid out to borrowers.", "Disbursements", None)
    principal: tuple[float, ...] = _amounts("Principal owed, before defaults.", "Principal", "interest")
    interest: tuple[float, ...] = _amounts("Interest owed, before defaults.", "Interest", "interest")
    fees: tuple[float, ...] = _amounts("Fees received.", "Fees", "fees")
    defaults: tuple[float, ...] = _amounts("Principal and interest not paid.", "Defaults", "defaults")
    recoveries: tuple[float, ...] = _amounts("Received after defaults or claims.", "Recoveries", "defaults")
    claims: tuple[float, ...] = _amounts("Paid to lenders under a guarantee.", "Claims", "defaults")
    other: tuple[float, ...] = _amounts(
        "Any other outflow; an inflow is negative.", "Other outflows", "other", -limits.DOLLARS
    )
    first_period: int | None = setting(
        "The period of the lists' first amounts, if not 0. Those before period 0 earn Treasury's rate until then.",
        label="First period",
        default=None,
        minimum=-limits.PERIODS,
        maximum=limits.PERIODS,
    )
    disbursed_by_fiscal_year: tuple[float, ...] = setting(
        "The share of the loans disbursed in each fiscal year, from the cohort's year. It sets the timing of a "
        "score's outlays. A file that has dates, quarters or fiscal years does not need it.",
        label="Disbursed by fiscal year",
        default=(),
        minimum=0,
        maximum=1,
    )
    discount_to: Literal["first-disbursement", "each-disbursement"] = setting(
        "Whether all is discounted to one moment, or each loan to its own disbursement. The second assumes that "
        "loans made at different times are alike.",
        label="Discounted to",
        default="first-disbursement",
    )
    file: Path | None = setting(
        "A CSV file or workbook with those lines, in place of the lists. Its times may be periods, years, quarters, "
        "months or dates.",
        label="File of cash flows",
        default=None,
    )
    sheet: str | None = setting(
        "The sheet of `file` to read, where several could be the schedule.", label="Sheet", default=None
    )
    columns: dict[str, str] | None = columns_setting()
    start: datetime.date | None = setting(
        "The day to which the dates in `file` are discounted. If absent, that of the first disbursement.",
        label="Day of the loans",
        default=None,
    )
    loan: LenderLoan | None = setting(
        "For a guarantee, the terms of the lender's loan, in place of its `principal` and `interest`.",
        label="The lender's loan",
        default=None,
        only_for="guarantee",
    )

    def __attrs_post_init__(self) -> None:
        given = [name for name in LINES if getattr(self, name)]
        if self.file and (given or self.first_period):
            message = f"Cannot be given with {[*given, 'first_period'][0]}. Keep the file or the lists."
            raise InputError(message, key="file", code="rival-keys")
        if not self.file and not given:
            message = f"No cash flows. Give `file`, or lists for some of: {', '.join(LINES)}."
            raise InputError(message, code="no-cash-flows")
        if self.disbursed_by_fiscal_year and abs((total := sum(self.disbursed_by_fiscal_year)) - 1) > 1e-4:
            message = f"The shares sum to {total:.2%}. Make them sum to 100%."
            raise InputError(message, key="disbursed_by_fiscal_year", code="shares-do-not-sum")
        for key in ("sheet", "columns", "start"):
            if not self.file and getattr(self, key) is not None:
                raise InputError("Goes with `file`. Add the file, or remove this.", key=key, code="unused-setting")

    def project(self, context: Context) -> CashFlows:
        """Put the given amounts on one grid of periods, and return them as the government's cash flows."""
        volume, direct = context.program.volume, context.program.kind == "direct"
        if direct and self.loan:
            raise InputError(
                'Only for a guarantee. Remove it, or set kind = "guarantee".', key="loan", code="wrong-kind"
            )
        dated = self._dated(context)
        contract = self.loan.contract(_last_claim_or_fee(dated), context) if self.loan else None
        times = [dated.years, contract.years] if contract else [dated.years]
        per_year = periods.periods_per_year(times, self.periods_per_year)
        lines = {
            name: periods.by_period(dated.years, line, per_year, context.curve) for name, line in dated.lines.items()
        }
        details = {"read": dated.reading.to_dict()} if dated.reading else {}
        flows = CashFlows(periods_per_year=per_year, details=details, **lines)  # type: ignore[arg-type]
        disbursed = flows.disbursement.sum()
        if (direct or disbursed) and not np.isclose(disbursed, volume, rtol=1e-3):
            hint = _scale_hint(disbursed / volume) if self.file else ""
            text = f"Disbursements sum to {disbursed:,.0f}, but rates are shares of {volume:,.0f}.{hint}"
            context.warn(Message(text, "disbursements-differ-from-volume", key="program.volume"))
        lent = flows.disbursement[0]
        flows = _direct_loan(flows, context) if direct else self._guarantee(flows, contract, context)
        if self.discount_to == "each-disbursement" and disbursed:
            flows = periods.discounted_to_each(flows, lent / disbursed)
        if shares := self.disbursed_by_fiscal_year or dated.disbursed_by_fiscal_year:
            flows = attrs.evolve(flows, disbursed_by_fiscal_year=tuple(share / sum(shares) for share in shares))
        return flows.with_payment_periods() if per_year > _MONTHS else flows

    def _dated(self, context: Context) -> Dated:
        if self.file:
            from fvframe.models.schedules.file import read_schedule  # a catalog's run never needs it

            return read_schedule(self.file, self.sheet, self.columns or {}, self.start, self.periods_per_year, context)
        count = max(len(getattr(self, name)) for name in LINES)
        years = (np.arange(count) + (self.first_period or 0)) / self.periods_per_year
        if np.abs(years).max() > 2 * limits.YEARS:
            raise InputError(
                f"Runs past the limit of {2 * limits.YEARS} years. Check periods_per_year.", code="over-limit"
            )
        given = {name: line for name in LINES if (line := getattr(self, name))}
        return Dated(years, {name: np.array([*line, *[0.0] * (count - len(line))]) for name, line in given.items()})

    def _guarantee(self, flows: CashFlows, contract: CashFlows | None, context: Context) -> CashFlows:
        volume = context.program.volume
        if flows.defaults.any() and not flows.claims.any():
            raise InputError("A guarantee's cost is its claims. Give `claims` too.", key="defaults", code="missing-key")
        size = (flows.fees + flows.claims + np.abs(flows.other)).sum() / volume
        if self.file and size and not flows.disbursement.any() and not _SMALLEST < size < _LARGEST:
            text = (
                f"{self.file.name}: Fees and claims sum to ${size * volume:,.0f}, on a volume of ${volume:,.0f}. "
                'Check the scale: a title such as "In thousands of dollars" sets it.'
            )
            context.warn(Message(text, "out-of-scale", key=self.file.name))
        lender, share = None, 1.0
        if self.loan and contract:
            if flows.principal.any() or flows.interest.any() or flows.defaults.any():
                raise InputError(
                    "Cannot be given with the lender's own cash flows. Keep one of them.", key="loan", code="rival-keys"
                )
            lender, share = self.loan.behind(flows, contract, context), self.loan.guarantee_share
        elif flows.principal.any():
            lender = attrs.evolve(
                flows,
                disbursement=flows.disbursement if flows.disbursement.any() else [volume],
                # With no defaults given, the claims are the lender's losses (2018 primer).
                defaults=flows.defaults if flows.defaults.any() else flows.claims,
                fees=(),
                claims=(),
                other=(),
            )
        elif flows.interest.any():
            raise InputError(
                "A guarantee's `interest` is its lender's, and needs `principal`. Put interest that the "
                "government pays or gets in `other`.",
                key="interest",
            )
        return attrs.evolve(
            flows, disbursement=(), principal=(), interest=(), defaults=(), loan=lender, guarantee_share=share
        )


def _direct_loan(flows: CashFlows, context: Context) -> CashFlows:
    if flows.claims.any():
        raise InputError(
            'Only for a guarantee. Use `defaults`, or kind = "guarantee".', key="claims", code="wrong-kind"
        )
    owed = (flows.principal + flows.interest)[0, ::-1].cumsum()[::-1]
    if (excess := np.flatnonzero(flows.defaults[0] > owed * (1 + 1e-9))).size and owed[0]:
        text = f"In period {excess[0]}, defaults are more than all that is still owed."
        remedy = "`principal` and `interest` should be before defaults."
        context.warn(Message(f"{text} {remedy}", "defaults-exceed-owed", key="cash_flows.defaults"))
    return flows


def _last_claim_or_fee(dated: Dated) -> float:
    paid = (dated.years[dated.lines[name] > 0] for name in ("claims", "fees") if name in dated.lines)
    return max((float(years.max()) for years in paid if years.size), default=0.0)


def _scale_hint(ratio: float) -> str:
    for scale, word in ((1e3, "thousands"), (1e6, "millions")):
        if 0.5 < ratio * scale < 2:
            return f' If the file is in {word}, give it the title "In {word} of dollars".'
    return ""
