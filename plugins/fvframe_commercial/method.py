"""The corporate-rating method: market risk as priced in bonds of the same credit rating."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, Literal

import attrs
import numpy as np

from fvframe import Case, FairValue, InputError, Message, setting
from fvframe.toolkit import bundled_parameters
from fvframe_commercial.ratings import NOTCHES, ROWS, Ratings, Row, notch, read_ratings, row_of


def _is_rating(written: str) -> None:
    notch(written)


_NOTCHES_APART = 3  # a whole letter


@attrs.frozen
class CorporateRating:
    """Applies the loss multiple, or the risk premium, of corporate bonds with the program's rating."""

    rating: str | None = setting(
        'From `"AAA"` to `"B-"`, or `"Below B-"`. If absent, it is inferred from the loss rate and the '
        "weighted average life.",
        label="Credit rating",
        default=None,
        check=_is_rating,
        inferred=True,
    )
    loss_multiple: float | None = setting(
        "Overrides the rating's multiple.", label="Loss multiple", default=None, minimum=1, maximum=1000
    )
    period: str | None = setting(
        'The half of Table 4, by its years of default history: `"1981-2019"` (if absent) or `"1970-2020"`.',
        label="Years of default history",
        default=None,
    )
    apply: Literal["loss-multiple", "risk-premium"] = setting(
        "Scale the losses, as CBO does now, or raise the discount rate, as it used to.",
        label="How market risk is priced",
        default="loss-multiple",
    )
    parameters: Path | None = setting(
        'A parameter file in place of Table 4, or a bundled one: `"cbo-2022"` or `"cbo-2027"`.',
        bundled=bundled_parameters(Path(__file__).parent / "data", "ratings"),
        label="Table of ratings",
        default=None,
    )

    def __attrs_post_init__(self) -> None:
        periods = read_ratings(self.parameters).periods
        if self.period is not None and self.period not in periods:
            raise InputError(f'"{self.period}" is not a period. Choose from: {", ".join(periods)}.', key="period")
        if self.apply == "risk-premium" and self.loss_multiple is not None:
            raise InputError('Not used with apply = "risk-premium". Remove one.', key="loss_multiple")

    @property
    def pathwise(self) -> bool:
        """Nothing is inferred from the cash flows if the spec gives the rating or the multiple."""
        return self.rating is not None or self.loss_multiple is not None

    def inferred_at(self, case: Case, loss_scale: float) -> dict[str, str]:
        """Return the rating that would be inferred if losses were so many times as large."""
        if self.pathwise:
            return {}
        return {"rating": _inference(case, read_ratings(self.parameters), loss_scale)["inferred_rating"]}

    def alternatives(self, case: Case, details: Mapping[str, Any]) -> Iterator[tuple[dict[str, str], str]]:
        """Yield the other way to price the rating, with the reason why it may give another answer."""
        if self.loss_multiple is None and "weighted_average_life" in details:
            row = row_of(details["rating"], read_ratings(self.parameters).periods[details["period"]], _maturity(case))
            other = "risk-premium" if self.apply == "loss-multiple" else "loss-multiple"
            yield {"apply": other}, _why_the_ways_differ(row, _yearly_loss(case), details)

    def value(self, case: Case) -> FairValue:
        """Return the fair value at the rating's loss multiple or risk premium."""
        table = read_ratings(self.parameters)
        details = _inference(case, table)
        rating = notch(self.rating) if self.rating else details.get("inferred_rating")
        if self.loss_multiple is not None:
            for name in ("rating", "period", "parameters"):
                if getattr(self, name) is not None:
                    text = f"valuation.{name} is not used, because the spec gives loss_multiple. Remove one of them."
                    # A rating beside a multiple still labels the program, as in CBO's own tables.
                    tell = case.note if name == "rating" else case.warn
                    tell(Message(text, "setting-ignored", key=f"valuation.{name}"))
            reason = "The spec gives the multiple."
            return case.scale_losses(self.loss_multiple).with_details(rating=rating, reason=reason, **details)
        if rating is None:
            raise InputError(
                "Cannot be inferred with no principal payments to date. Give it.", key="rating", code="missing-key"
            )
        period = self.period or next(iter(table.periods))
        rows = table.periods[period]
        maturity = _maturity(case)
        if any(row.shorter_loans for row in rows.values()) and maturity < np.inf:
            details["maturity"] = maturity
        row = row_of(rating, rows, maturity)
        reason = "The spec gives the rating."
        if not self.rating:
            reason = (
                f"Inferred from a lifetime loss rate of {details['loss_rate']:.2%} over a weighted average "
                f"life of {details['weighted_average_life']:.1f} years."
            )
        if self.apply == "risk-premium":
            # A rating's premium is for all of a loan's risk, and the lender keeps the part not guaranteed.
            kept = (1 - case.flows.guarantee_share) * row.risk_premium
            answer = case.raise_discount_rate(row.risk_premium, guaranteed_spread=kept)
        else:
            answer = case.scale_losses(row.loss_multiple)
            _warn_if_losses_disagree(case, rating, details)
            if self.rating and not case.has_losses:
                case.warn(_riskless_despite(rating, table, details))
        return answer.with_details(
            rating=rating,
            risk_premium=row.risk_premium,
            apply=self.apply,
            period=period,
            reason=reason,
            **details,
            source=table.source,
            vintage=table.vintage,
        )


def _warn_if_losses_disagree(case: Case, rating: str, details: Mapping[str, Any]) -> None:
    """Warn if the rating is far from the one that the losses imply. A better rating has a higher multiple."""
    inferred, scale = details.get("inferred_rating", rating), list(NOTCHES)
    if details.get("loss_rate", 0) > 0 and abs(scale.index(rating) - scale.index(inferred)) > _NOTCHES_APART:
        text = (
            f"The rating is {rating}, but the loans' losses are those of {inferred}. A rating only picks the multiple "
            "of those losses, and a better rating has a higher one. Change the defaults along with the rating."
        )
        case.warn(Message(text, "rating-differs-from-losses", key="valuation.rating"))


def _riskless_despite(rating: str, table: Ratings, details: Mapping[str, Any]) -> Message:
    """Make the warning for a rating on loans with no losses. It suggests the defaults of bonds with that rating."""
    text = (
        f"valuation.rating is not used, because the loans have no expected losses for the multiple of {rating} to "
        'scale. They are valued as riskless. Set valuation.apply = "risk-premium", or give their defaults in '
        "[cash_flows]."
    )
    history = table.default_history or read_ratings(None).default_history
    if history and (life := details.get("weighted_average_life")):
        row = ROWS[round(NOTCHES[rating])]
        text += (
            f" Over this life, {row} bonds have had an annual default rate of "
            f"{history.annual_default_rate(row, life):.2%}, with a recovery rate of {history.recovery_rate:.0%}."
        )
    return Message(text, "setting-ignored", key="valuation.rating")


def _maturity(case: Case) -> float:
    """Return the years from the loans' first disbursement to their last scheduled principal, if that is known."""
    loans = case.flows.loan or case.flows
    repaying, lending = (np.flatnonzero(line.any(axis=0)) for line in (loans.principal, loans.disbursement))
    if not repaying.size:
        return np.inf
    return float(loans.years[repaying[-1]] - (loans.years[lending[0]] if lending.size else 0))


def _yearly_loss(case: Case) -> float:
    """Return expected losses as a yearly share of the scheduled balance, both in present value."""
    loans = case.flows.loan or case.flows
    factors = loans.factors(case.curve)
    balance = loans.principal[:, ::-1].cumsum(axis=1)[:, ::-1]
    balance_years = float((balance * factors)[:, 1:].sum()) / loans.periods_per_year
    return float((loans.losses * factors).sum()) / balance_years if balance_years else 0.0


def _why_the_ways_differ(row: Row, yearly_loss: float, details: Mapping[str, Any]) -> str:
    return (
        f"The premium for {details['rating']} charges {row.risk_premium:.2%} of the balance every year, whatever the "
        f"loans are expected to lose. The multiple of {row.loss_multiple:g} charges in proportion to expected losses: "
        f"these are {yearly_loss:z.3%} of the balance a year, so it charges about "
        f"{max((row.loss_multiple - 1) * yearly_loss, 0):.2%}, before any cap or anchor. The two agree only where "
        "loans lose as much each year as the bonds behind the multiple, and the gap builds up over a weighted average "
        f"life of {details['weighted_average_life']:.1f} years. CBO now uses the multiple."
    )


def _inference(case: Case, table: Ratings, loss_scale: float = 1.0) -> dict[str, Any]:
    """Infer a rating from the loss rate and the life. A guarantee is rated by the whole loans behind it."""
    loans = case.flows.loan or case.flows
    principal = loans.principal.mean(axis=0)
    history = table.default_history or read_ratings(None).default_history
    if not principal.any() or history is None:
        return {}
    life = float(principal @ loans.years / principal.sum())
    loss_rate = float(loans.losses.sum(axis=1).mean()) / case.program.volume
    rating = history.infer(loss_rate * loss_scale, life)
    return {"inferred_rating": rating, "loss_rate": loss_rate, "weighted_average_life": life}
