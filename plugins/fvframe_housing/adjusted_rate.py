"""The adjusted-discount-rate method (CBO's 2018 primer; Working Paper 2021-14, Appendix B)."""

from pathlib import Path
from typing import Any, Literal

import attrs
import numpy as np
from numpy.typing import NDArray

from fvframe import Case, FairValue, InputError, Message, Rate, setting
from fvframe.toolkit import bundled_parameters
from fvframe_housing.premiums import Guarantee, read_premiums

_WHOLE = Guarantee(share=1.0)


@attrs.frozen
class AdjustedDiscountRate:
    """Discounts the FCRA cash flows at Treasury rates plus a risk premium.

    A guarantee is the value of the guaranteed loan less that of the same loan unguaranteed.
    """

    risk_premium: Rate | None = setting(
        "If absent, it follows from `risk_category`, the model's own category, or the rule for other housing programs.",
        label="Risk premium",
        default=None,
        minimum=0,
        maximum=1,
        one_of="premium",
    )
    risk_category: str | None = setting(
        'A row of Table 1: `"fha"`, `"gse"` or `"va"`.',
        label="Risk category",
        default=None,
        one_of="premium",
        inferred=True,
    )
    convention: Literal["compound", "additive"] = setting(
        "Compound the premium with the Treasury rate (2021 paper), or add it (2018 primer).",
        label="How the premium is applied",
        default="compound",
    )
    guaranteed_spread: Rate = setting(
        "For a guarantee, the spread over Treasury rates of the guaranteed loan.",
        label="Spread on the guaranteed loan",
        default=0.0,
        minimum=0,
        maximum=1,
    )
    option_adjusted_spread: Rate = setting(
        "What investors ask for prepayment risk. It is added to every rate, the guaranteed loan's too (2014 FHA "
        "paper). `fvframe calibrate oas` solves it from a security's price.",
        label="Option-adjusted spread",
        default=0.0,
        minimum=-0.1,
        maximum=1,
    )
    fees_with: Literal["guaranteed", "unguaranteed"] = setting(
        "For a guarantee, the loan whose rate discounts the fees: guaranteed (2018 primer) or unguaranteed "
        "(2014 FHA paper).",
        label="Loan whose rate discounts the fees",
        default="guaranteed",
    )
    follow_share: bool | None = setting(
        "Whether a partial guarantee bears the premium in line with its share of the losses. If absent it does, "
        "unless the spec gives `risk_premium` or `guaranteed_spread`.",
        label="Premium follows the guaranteed share",
        when_true="The guarantee bears the risk premium in line with its share of the losses.",
        when_false="The guarantee bears the risk premium on the whole loan.",
        default=None,
        only_for="guarantee",
    )
    parameters: Path | None = setting(
        'A parameter file in place of Table 1, or a bundled one: `"cbo-2022"` or `"cbo-2027"`.',
        bundled=bundled_parameters(Path(__file__).parent / "data", "premiums"),
        label="Table of risk premiums",
        default=None,
    )

    def __attrs_post_init__(self) -> None:
        known = read_premiums(self.parameters).risk_premiums
        if self.risk_category is not None and self.risk_category not in known:
            message = f'"{self.risk_category}" is not a category. Choose from: {", ".join(known)}.'
            raise InputError(message, key="risk_category", code="unknown-category")

    @property
    def pathwise(self) -> bool:
        """The rule for other housing programs reads the default rate from the mean of the cash flows."""
        return self.risk_premium is not None or self.risk_category is not None

    def value(self, case: Case) -> FairValue:
        """Return the fair value at Treasury rates plus the premium."""
        guarantee = case.program.kind == "guarantee"
        if self.guaranteed_spread and not guarantee:
            raise InputError("Only for a guarantee. Remove it.", key="guaranteed_spread", code="only-for-guarantee")
        if not guarantee and self.fees_with != "guaranteed":
            case.warn(_ignored("fees_with", "a direct loan's fees are discounted with its other cash flows."))
        if not guarantee and self.follow_share is not None:
            case.warn(_ignored("follow_share", "a direct loan bears all of its risk."))
        premium, details = self._premium(case)
        if self.guaranteed_spread > premium:
            text = "guaranteed_spread is above the risk premium, so the guarantee makes the loan riskier. Lower it."
            case.warn(Message(text, "spread-above-premium", key="valuation.guaranteed_spread"))
        portion = np.ones(1)
        if guarantee:
            details |= {"guaranteed_spread": self.guaranteed_spread, "fees_with": self.fees_with}
            portion = self._portion(case, premium, details.get("risk_category"))
        if (portion != 1).any():
            details["base_premium"] = premium
            details["reason"] += f" In line with its share of the losses, the guarantee bears {_span(portion)} of"
            details["reason"] += f" that premium of {premium * 1e4:.4g} bp."
        if self.option_adjusted_spread:
            details["option_adjusted_spread"] = self.option_adjusted_spread
        loan = case.flows.loan
        if loan is not None and loan.treasury_factors is not None and case.flows.treasury_factors is None:
            # FCRA kept to the curve. Here claims and fees are discounted as their loan is, path by path.
            case = attrs.evolve(case, flows=attrs.evolve(case.flows, treasury_factors=loan.treasury_factors))
            details["discounted_by_path"] = True
        return case.raise_discount_rate(
            premium,
            additive=self.convention == "additive",
            base_spread=self.option_adjusted_spread,
            guaranteed_spread=self.guaranteed_spread,
            fees_with=self.fees_with,
            portion=portion,
        ).with_details(convention=self.convention, **details)

    def _portion(self, case: Case, premium: float, category: str | None) -> NDArray[np.float64]:
        """Return the guarantee's losses over those of the guarantee that the premium is for."""
        table = read_premiums(self.parameters)
        priced = table.guarantee_of(category) if category else _WHOLE
        if not self._follows_share(case, priced is not None):
            return np.ones(1)
        if priced is None or priced.share == 1:
            return case.share_of_losses()
        relative = case.losses_relative_to(priced.share, priced.position)
        if relative is None or premium <= self.guaranteed_spread:
            return np.ones(1)
        # No share of a loan bears more than a whole guarantee of the riskiest loans.
        most = (table.other_programs.highest - self.guaranteed_spread) / (premium - self.guaranteed_spread)
        return np.minimum(relative, max(most, 1))

    def _follows_share(self, case: Case, guarantee_is_known: bool) -> bool:
        if self.follow_share is not None:
            return self.follow_share
        given = self.risk_premium is not None
        if guarantee_is_known and not given and not self.guaranteed_spread:
            return True
        # With both given, the spec has divided the premium between the government and the lender itself.
        if case.flows.guarantee_share < 1 and not (given and (self.guaranteed_spread or not self.risk_premium)):
            text = (
                f"The premium is charged on the whole loan, though {case.flows.guarantee_share:.0%} is guaranteed. "
                "If it is the premium of a whole guarantee, set valuation.follow_share = true to have it follow the "
                "share. If it is the government's part alone, set it to false."
            )
            case.warn(Message(text, "premium-on-whole-loan", key="valuation.follow_share"))
        return False

    def _premium(self, case: Case) -> tuple[float, dict[str, Any]]:
        if self.risk_premium is not None:
            if self.parameters:
                case.warn(_ignored("parameters", "the spec gives risk_premium. Remove one of them."))
            return self.risk_premium, {"reason": "The spec gives the premium."}
        table = read_premiums(self.parameters)
        cited = {"source": table.source, "vintage": table.vintage}
        if self.risk_category is not None:
            details = {"risk_category": self.risk_category, "reason": "The spec gives the category."}
            return table.risk_premiums[self.risk_category], details | cited
        if (category := case.flows.details.get("risk_category")) in table.risk_premiums:
            details = {"risk_category": category, "reason": "The cash-flow model gives the category."}
            return table.risk_premiums[category], details | cited
        if case.program.sector != "housing":
            raise InputError(
                "Missing. Only housing programs have a default premium. Add it.", key="risk_premium", code="missing-key"
            )
        flows, share = case.flows, case.flows.guarantee_share
        # Claims cover only the guaranteed share; the default rate is that of the whole loans.
        default_rate = float((flows.defaults + flows.claims / share).sum(axis=1).mean()) / case.program.volume
        reason = f"Assumed, by fvframe's rule for other housing programs, from a default rate of {default_rate:.2%}."
        return table.other_programs.premium(default_rate), {"reason": reason} | cited


def _ignored(name: str, reason: str) -> Message:
    return Message(f"valuation.{name} is not used, because {reason}", "setting-ignored", key=f"valuation.{name}")


def _span(portion: NDArray[np.float64]) -> str:
    return " to ".join(dict.fromkeys(f"{end:.0%}" for end in (portion.min(), portion.max())))
