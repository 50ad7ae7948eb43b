"""The five types of federal student loan, as the law of each cohort has them."""

import math
from pathlib import Path
from typing import Any

import attrs

from fvframe import Rate, format_rate, toolkit

TEMPLATES = Path(__file__).parents[1] / "data" / "student"


@attrs.frozen
class _PlanMix:
    fixed: dict[str, Rate]
    income_driven: dict[str, Rate]


@attrs.frozen
class _Law:
    from_cohort: int
    reason: str
    capitalize: bool
    default_probabilities: dict[str, Rate]
    default_reason: str
    income_driven_risk: float
    income_driven_risk_reason: str
    plans: dict[str, _PlanMix]


@attrs.frozen
class _Laws:
    law: tuple[_Law, ...]


def federal_loans(name: str, cohort: int, income_driven_share: float | None) -> dict[str, Any]:
    """Return the tables of a spec for one type of loan, such as "subsidized". They lack a volume and a curve."""
    laws = toolkit.read_parameters(None, TEMPLATES / "_law.toml", _Laws).law
    law = max((law for law in laws if law.from_cohort <= cohort), key=lambda law: law.from_cohort, default=laws[0])
    shares = _plan_shares(law.plans[name], income_driven_share)
    cash_flows: dict[str, Any] = {
        "dollars_of": cohort,
        "plan_shares": shares,
        "default_probability": format_rate(law.default_probabilities[name]),
        "income_driven_risk": law.income_driven_risk,
    }
    published = {}
    assumed = {
        "cash_flows.dollars_of": "A later cohort has that year's wages.",
        "cash_flows.plan_shares": law.reason,
        "cash_flows.default_probability": law.default_reason,
        "cash_flows.income_driven_risk": law.income_driven_risk_reason,
    }
    if not name.startswith("plus"):  # The templates of PLUS loans capitalize interest under every law.
        cash_flows["capitalize"] = law.capitalize
        published["cash_flows.capitalize"] = "34 CFR 685.202, amended from 1 July 2023"
    if "parent" in name or name.endswith("-graduate"):
        cash_flows["usual_plans"] = shares
        assumed["cash_flows.usual_plans"] = "These borrowers keep their plans if a reform names one closed to them."
    return {
        "extends": str(TEMPLATES / f"{name}.toml"),
        "program": {"cohort": cohort},
        "cash_flows": cash_flows,
        "provenance": {"published": published, "assumed": assumed},
    }


def _plan_shares(mix: _PlanMix, income_driven_share: float | None) -> dict[str, str]:
    """Return the law's shares by plan, with the two kinds of plan rescaled to any published share."""
    shares = mix.fixed | mix.income_driven
    if income_driven_share is not None and mix.income_driven:
        for plans, total in ((mix.fixed, 1 - income_driven_share), (mix.income_driven, income_driven_share)):
            shares |= {name: total * share / math.fsum(plans.values()) for name, share in plans.items()}
    return {name: format_rate(round(share + 1e-12, 6)) for name, share in shares.items()}
