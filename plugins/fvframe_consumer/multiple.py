"""The multiple-of-losses method (CBO Working Paper 2021-14, Appendix B)."""

from pathlib import Path
from typing import Any

import attrs

from fvframe import Case, FairValue, InputError, Message, Rate, setting
from fvframe.toolkit import bundled_parameters, check_shares
from fvframe_consumer.categories import Multiples, category_of, read_multiples


def wage_adjustment_of(equity_premium: float) -> float:
    """Return the cut in yearly wage growth that prices wage risk (the market-risk paper, on income-driven plans)."""
    return 3 / 8 * equity_premium


def _plain(category: str) -> str:
    """Return a category's name as the table has it, so that the paper's "Very Low" is accepted too."""
    return category.lower().replace(" ", "-").replace("_", "-")


@attrs.frozen
class MultipleOfLosses:
    """Multiplies defaults and recoveries by a loss multiple, and discounts at Treasury rates."""

    loss_multiple: float | None = setting(
        "The factor on defaults and recoveries. If absent, it follows from `risk_category`.",
        default=None,
        minimum=1,
        maximum=1000,
        one_of="multiple",
    )
    risk_category: str | None = setting(
        'A row of Table 3: `"very-low"`, `"low"`, `"moderate"` or `"high"`. If absent, it is inferred from the '
        "lifetime loss rate.",
        default=None,
        one_of="multiple",
        inferred=True,
    )
    risk_categories: dict[str, Rate] | None = setting(
        'A blend of rows, as in `{ low = "40%", moderate = "60%" }`: the weighted mean of their multiples.',
        default=None,
        minimum=0,
        maximum=1,
        one_of="multiple",
        check=check_shares,
    )
    wage_adjustment: Rate | None = setting(
        "The cut in yearly wage growth, for a model that projects wages; 2% if absent.",
        default=None,
        minimum=0,
        maximum=0.5,
        one_of="wages",
    )
    equity_premium: Rate | None = setting(
        "If this is given, the wage adjustment is 3/8 of it.", default=None, minimum=0, maximum=1, one_of="wages"
    )
    parameters: Path | None = setting(
        'A parameter file in place of Table 3, or a bundled one: `"cbo-2022"` or `"cbo-2027"`.',
        bundled=bundled_parameters(Path(__file__).parent / "data", "multiples"),
        default=None,
    )

    def __attrs_post_init__(self) -> None:
        table = read_multiples(self.parameters)
        known = table.student | table.consumer
        given = {"risk_category": self.risk_category} | {f"risk_categories.{n}": n for n in self.risk_categories or ()}
        for key, name in given.items():
            if name is not None and _plain(name) not in known:
                raise InputError(
                    f'"{name}" is not a category. Choose from: {", ".join(known)}.', key=key, code="unknown-name"
                )

    @property
    def pathwise(self) -> bool:
        """Say whether the multiple is given, so that nothing is inferred from the mean of the paths."""
        return any(given is not None for given in (self.loss_multiple, self.risk_category, self.risk_categories))

    def inferred_at(self, case: Case, loss_scale: float) -> dict[str, str]:
        """Return the category that would be inferred if losses were so many times as large."""
        if self.pathwise:
            return {}
        categories = read_multiples(self.parameters).for_sector(case.program.sector)
        return {"risk_category": category_of(_loss_rate(case) * loss_scale, categories)}

    def value(self, case: Case) -> FairValue:
        """Lower wage growth if the model projects wages, and then multiply the losses."""
        table = read_multiples(self.parameters)
        multiple, details = self._multiple(case, table)
        adjustment = self.wage_adjustment
        if self.equity_premium is not None:
            adjustment = wage_adjustment_of(self.equity_premium)
            details["equity_premium"] = self.equity_premium
        if adjustment is None and "wage_growth" in case.shifts:
            adjustment = table.wage_adjustment
        # The paper's order: lower wages first, then the multiple on the defaults that remain.
        shifted = case.shifted(wage_growth=-adjustment) if adjustment and _follows_wages(case) else case
        answer = shifted.scale_losses(multiple)
        if "wage_growth" in case.shifts:
            details |= {"wage_adjustment": adjustment, **_parts(case, shifted, answer)}
            if details["market_risk"]["wage_adjustment"] < -1e-12:
                text = (
                    "The wage adjustment lowers the cost: these borrowers repay in full at above Treasury rates, "
                    "and lower wages make them pay interest for longer."
                )
                case.note(Message(text, "wage-adjustment-saves", key="valuation.wage_adjustment"))
        return answer.with_details(**details)

    def _multiple(self, case: Case, table: Multiples) -> tuple[float, dict[str, Any]]:
        if self.loss_multiple is not None:
            if self.parameters:
                text = f"The multiples of {self.parameters.name} are not used: the spec gives `loss_multiple`."
                case.warn(Message(text, "setting-ignored", key="valuation.parameters"))
            return self.loss_multiple, {"reason": "The spec gives the multiple."}
        sector = case.program.sector
        categories = table.for_sector(sector)
        if sector not in ("student", "consumer"):
            text = f'The multiple is that of consumer loans, and the sector is "{sector}".'
            case.warn(Message(text, "method-of-another-sector", key="valuation.method"))
        loss_rate = _loss_rate(case)
        cited = {"source": table.source, "vintage": table.vintage}
        if blend := self.risk_categories:
            if not set(map(_plain, blend)) <= set(categories):
                message = f"Not all are for this sector. Choose from: {', '.join(categories)}."
                raise InputError(message, key="risk_categories", code="unknown-name")
            multiple = sum(share * categories[_plain(name)].loss_multiple for name, share in blend.items())
            blended = {"risk_categories": blend, "loss_rate": loss_rate, "reason": "The spec blends categories."}
            return multiple / sum(blend.values()), blended | cited
        name, reason = self.risk_category and _plain(self.risk_category), "The spec gives the category."
        if name is None:
            name = category_of(loss_rate, categories)
            reason = f"Inferred from a lifetime loss rate of {loss_rate:.2%}, net of recoveries."
            if loss_rate > categories[name].loss_rate_to + 1e-9:
                text = f'The loss rate of {loss_rate:.1%} is above every category; "{name}" is used.'
                case.note(Message(text, "loss-rate-above-categories", key="valuation.risk_category"))
        elif name not in categories:
            message = f"This category is not for this sector. Choose from: {', '.join(categories)}."
            raise InputError(message, key="risk_category", code="unknown-name")
        details = {"risk_category": name, "loss_rate": loss_rate, "reason": reason}
        return categories[name].loss_multiple, details | cited


def _follows_wages(case: Case) -> bool:
    """Say whether lower wages could change the cash flows. They cannot if every plan has fixed payments."""
    plans = case.flows.details.get("plans")
    return not plans or any(plan.get("income_driven", True) for plan in plans.values())


def _loss_rate(case: Case) -> float:
    """Return the lifetime loss rate of the whole loans, since a partial guarantee does not make its borrowers safer."""
    loans = case.flows.loan or case.flows
    return float(loans.losses.sum(axis=1).mean()) / case.program.volume


def _parts(case: Case, shifted: Case, answer: FairValue) -> dict[str, Any]:
    """Return the two parts of the cost of market risk as rates, for the program, and for each plan if it has plans."""
    fcra, lowered, fair = (float(cost.mean()) / case.program.volume for cost in (case.cost, shifted.cost, answer.cost))
    after = shifted.flows.details
    parts = {key: after[key] for key in ("sampling_error", "forgiven_share", "waived_share") if key in after}
    parts["market_risk"] = {"wage_adjustment": lowered - fcra, "loss_multiple": fair - lowered}
    for name, plan in after.get("plans", {}).items():
        scaled = (answer.details["applied_multiple"] - 1) * plan["losses"]
        wages = plan["rate"] - case.flows.details["plans"][name]["rate"]
        parts.setdefault("plans", {})[name] = {
            "share": plan["share"],
            "rate": plan["rate"] + scaled,
            "market_risk": {"wage_adjustment": wages, "loss_multiple": scaled},
            "forgiven_share": plan["forgiven_share"],
        }
    return parts
