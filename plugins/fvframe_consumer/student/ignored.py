"""Warns of settings that have no effect on a spec's loans, so that a score of zero is never a surprise."""

from typing import Any

import attrs

from fvframe import Context, Message, format_rate
from fvframe_consumer.student.plan_book import PlanBook
from fvframe_consumer.student.settings import StudentSettings

_ONLY_FOR_OUTSTANDING_LOANS = ("cancellation", "pause_years", "pause_interest")
_ONLY_FOR_NEW_LOANS = ("upfront_fee", "subsidized", "disbursement", "debt", "debt_dispersion")


def _ignored(key: str, text: str) -> Message:
    return Message(text, "setting-ignored", key=f"cash_flows.{key}")


def without_ignored_settings(model: StudentSettings, context: Context) -> dict[str, Any]:
    """Return the settings by name, with the default in place of any that is not for loans of this kind."""
    if model.portfolio:
        names: tuple[str, ...] = _ONLY_FOR_NEW_LOANS
        reason = "it is for new loans, and these are already made."
    else:
        names = _ONLY_FOR_OUTSTANDING_LOANS
        reason = "it is for loans already made, such as those of current-law/outstanding/student-loans."
    settings = attrs.asdict(model, recurse=False)
    for name in names:
        default = attrs.fields_dict(StudentSettings)[name].default
        if settings[name] != default:
            context.warn(_ignored(name, f"`{name}` has no effect: {reason}"))
            settings[name] = default

    if model.portfolio and not model.pause_months and (model.pause_years or model.pause_interest == "waived"):
        context.warn(_ignored("pause_years", "There is no pause, as `pause_years` is less than half a month."))
    if not model.portfolio and model.rate_cap is not None and (model.interest_rate or 0) > model.rate_cap:
        cap = format_rate(model.rate_cap)
        context.warn(_ignored("rate_cap", f"The cap of {cap} has no effect: it limits only a rate set by a spread."))
    return settings


def warn_of_ignored_plan_terms(model: StudentSettings, book: PlanBook, context: Context) -> None:
    """Warn of changes to plans, and of caps on forgiveness, that reach none of these borrowers."""
    if model.borrowers:
        return  # The file may put borrowers in any plan.
    in_use = [book.plans[name] for name in model.shares]
    if model.public_service_cap is not None and not any(plan.public_service_after for plan in in_use):
        text = "`public_service_cap` has no effect: no plan of these borrowers has forgiveness for public service."
        context.note(_ignored("public_service_cap", text))
    if model.forgiveness_cap is not None and not any(plan.forgiven_after for plan in in_use):
        text = "`forgiveness_cap` has no effect: no plan of these borrowers forgives a balance."
        context.note(_ignored("forgiveness_cap", text))

    for name, terms in (model.plan_terms or {}).items():
        plan = book.plans[name]
        if name not in model.shares:
            text = f'The change to "{name}" has no effect: these borrowers are in {", ".join(model.shares)}.'
            tell = context.note if book.is_closed(name, model.borrower) else context.warn
            tell(_ignored(f"plan_terms.{name}", text))
        elif plan.income_tiers and terms.income_share is not None:
            text = (
                f'In "{name}", `income_share` holds only for incomes up to ${plan.income_tiers[0].above:,.0f}. '
                "For one share of every income, also set its `income_tiers` to []."
            )
            context.warn(Message(text, "income-share-under-tiers", key=f"cash_flows.plan_terms.{name}.income_share"))
