"""From OMB's loan characteristics to a `terms` spec. What is missing or absurd is assumed, and says so."""

from typing import Any

import attrs

import fvframe
from fvframe import Curve, InputError, toolkit
from fvframe_supplement.draft import Draft, percent
from fvframe_supplement.layout import YEARS
from fvframe_supplement.outline import Entry
from fvframe_supplement.rules import VALUATION, Rule
from fvframe_supplement.supplement import Listing

COMPONENTS = ("defaults", "interest", "fees", "other")
_LONGEST = 100  # years; a longer maturity is taken to be in months


@attrs.frozen
class Year:
    """What all of a year's programs share."""

    cohort: int
    discount: dict[str, object]
    discount_label: tuple[str, str]
    curve: Curve
    usual_rates: dict[str, float]
    """The median borrower rate of guaranteed loans in each sector, in percent."""
    treasury_loans: frozenset[str]
    """The places of the rows to which the discount rates were fitted."""
    stale_rates: frozenset[str]
    """The places of those that were too far from the rest."""

    def cite(self, entry: Entry) -> str:
        """Name the Supplement, the table and the row."""
        return f"OMB's {self.cohort} Federal Credit Supplement, {entry.place}"


def draft_spec(listing: Listing, row: Entry, rules: dict[str, Rule], year: Year, plugins: fvframe.Plugins) -> Draft:
    """Draft a spec from the tables and the rules, without its fees or any fit. `row` has the program's terms."""
    draft = Draft()
    _program(draft, listing, rules, year)
    _contract(draft, listing, row, rules)
    _disbursement(draft, listing.disbursements)
    draft.put("discount", year.discount, *year.discount_label)
    if why := _borrowers_rate(draft, listing, row, rules, year):
        _fit_direct_rate(draft, row, why, plugins)
    for key in VALUATION:
        if key in rules:
            value = getattr(rules[key], key)
            draft.put(f"valuation.{key}", percent(100 * value) if key == "risk_premium" else value, *rules[key].label)
    figures = {key: row.figure(key) for key in (*COMPONENTS, "default_rate", "recovery_rate")}
    published = {key: percent(figure) for key, figure in figures.items() if figure is not None}
    draft.tables["published"] = {"source": year.cite(row), "fcra": percent(subsidy_rate(listing)), **published}
    return draft


def subsidy_rate(listing: Listing) -> float:
    """Return OMB's subsidy rate, in percent."""
    for row in (listing.assumptions, listing.volumes):
        if row and (rate := row.figure("rate")) is not None:
            return rate
    raise InputError("OMB gives no subsidy rate.")


def _program(draft: Draft, listing: Listing, rules: dict[str, Rule], year: Year) -> None:
    entry = listing.entry
    notes = [f"{', '.join(filter(None, (entry.bureau, entry.account)))}."] if entry.bureau or entry.account else []
    if entry.notional:
        notes.append("OMB marks these figures as notional.")
    counted = rules["in_totals"].in_totals if "in_totals" in rules else True
    if not counted:
        notes.append(f"Not in totals. {rules['in_totals'].label[1]}")
        draft.put("program.in_totals", False, *rules["in_totals"].label)
    draft.tables.setdefault("program", {}).update(
        name=entry.name, kind=listing.kind, cohort=year.cohort, source=year.cite(entry)
    )
    agency = entry.agency.replace("–", "—").removesuffix("—Military Programs")  # the same in every year
    draft.tables["program"] |= {key: text for key, text in (("agency", agency), ("notes", " ".join(notes))) if text}
    draft.put("program.sector", rules["sector"].sector, *rules["sector"].label)
    place = (listing.volumes or entry).place
    draft.put("program.volume", listing.volume, "published", place)
    if listing.category:
        draft.put("budget.category", listing.category, "published", place)
    if listing.average_loan:
        draft.put("budget.average_loan", listing.average_loan, "published", place)


def maturity_of(printed: float) -> int:
    """Return OMB's maturity in whole years. One over 100 is taken to be in months."""
    return max(round(printed / 12 if printed > _LONGEST else printed), 1)


def grace_of(printed: float, maturity: int) -> int:
    """Return OMB's grace period in whole years, leaving at least one year to repay."""
    return min(max(round(printed), 0), maturity - 1)


def _contract(draft: Draft, listing: Listing, row: Entry, rules: dict[str, Rule]) -> None:
    def put(key: str, value: object, assumed: str | None = None) -> None:
        draft.put(f"cash_flows.{key}", value, "assumed" if assumed else "published", assumed or row.place)

    draft.put("cash_flows", {"model": "terms"}, "assumed", "OMB gives no payment schedule: level yearly payments.")
    printed = row.figure("maturity") or 0
    maturity = maturity_of(printed)
    why = "read as months" if printed > _LONGEST else "rounded to a whole year, and at least one"
    put("maturity", maturity, None if maturity == printed else f"OMB's maturity ({printed:g}) is {why}.")
    if grace := grace_of(row.figure("grace") or 0, maturity):
        reading = f"OMB's grace period ({row.figure('grace'):g} years) is read as deferring principal only."
        put("interest_only_years", grace, reading)
    if listing.kind == "guarantee":
        share = row.figure("guaranteed")
        put("guarantee_share", percent(share or 100), None if share else "OMB gives no share.")
        for key in ("fees_on", "annual_fee_on"):
            if key in rules:
                draft.put(f"cash_flows.{key}", getattr(rules[key], key), *rules[key].label)


def _borrowers_rate(draft: Draft, listing: Listing, row: Entry, rules: dict[str, Rule], year: Year) -> str | None:
    """Write the borrower's rate, or return why it must be fitted.

    A loan at Treasury's rate gets a spread, so that it follows the curve.
    """
    maturity, sector = draft.tables["cash_flows"]["maturity"], draft.tables["program"]["sector"]
    treasury, rate = 100 * year.curve.par_yield(maturity, 1), row.figure("borrower_rate")
    rule, direct = rules.get("treasury_rate"), listing.kind == "direct"
    follows = rule.treasury_rate if rule else None
    if direct and follows is not False and row.place in year.treasury_loans:
        # The printed rate is evidence for the curve. Taken as the loan's own, its miss would become a subsidy.
        return f"The loan is at Treasury's rate, which OMB prints as {rate:g}%."
    if direct and row.place in year.stale_rates and abs(row.figure("other") or 0) < 1:
        return f"OMB's borrower rate of {rate:g}% is far from the others at which it finds no interest subsidy."
    if direct and not rate:
        return "OMB gives no borrower rate."
    if rate and direct and rule and follows:
        note = f"To OMB's borrower rate of {rate:g}% ({row.place}), as a spread over Treasury's. {rule.label[1]}"
        draft.put("cash_flows.interest_spread", percent(round(rate - treasury, 4)), "fitted", note)
    elif rate:
        draft.put("cash_flows.interest_rate", percent(rate), "published", row.place)
    else:
        usual = year.usual_rates.get(sector)
        reason = f"the median of its {sector} guarantees" if usual else "Treasury's rate"
        draft.put("cash_flows.interest_rate", percent(usual or treasury, 3), "assumed", f"OMB gives none: {reason}.")
    return None


def _fit_direct_rate(draft: Draft, row: Entry, why: str, plugins: fvframe.Plugins) -> None:
    published, note = (row.figure("interest") or 0) / 100, f"To OMB's interest component. {why}"
    draft.put("cash_flows.interest_spread", "0%", "fitted", note)
    spec = draft.load(plugins)
    terms: Any = spec.cash_flows

    def subsidy(**rate: float | None) -> float:
        case = fvframe.project(attrs.evolve(spec, cash_flows=attrs.evolve(terms, **rate)))
        return case.flows.components(case.curve)["interest"] / spec.program.volume

    # A blank may mean no interest. It does if the interest subsidy is more than half of what that would cost.
    if not row.figure("borrower_rate") and published > max(subsidy(interest_rate=0.0, interest_spread=None), 0) / 2:
        draft.drop("cash_flows.interest_spread")
        reason = "OMB gives none, and its interest subsidy is that of an interest-free loan."
        draft.put("cash_flows.interest_rate", "0%", "assumed", reason)
        return
    spread = toolkit.root_between(lambda spread: subsidy(interest_spread=spread) - published, -0.05, 0.5, 1e-9)
    draft.put("cash_flows.interest_spread", percent(round(100 * spread, 3)), "fitted", note)


def _disbursement(draft: Draft, row: Entry | None) -> None:
    shares = [max(row.figure(word) or 0, 0) for word in YEARS] if row else []
    while shares and not shares[-1]:
        shares.pop()
    if row is None or not shares:
        draft.put("cash_flows.disbursement", ["100%"], "assumed", "OMB gives no schedule: all in the first year.")
        return
    total = sum(shares)
    scaled = [round(100 * share / total, 4) for share in shares]
    scaled[scaled.index(max(scaled))] += 100 - sum(scaled)
    label = ("published", row.place)
    if abs(total - 100) > 1e-6:
        label = ("assumed", f"The shares in {row.place} sum to {total:g}%, and are scaled to 100%.")
    draft.put("cash_flows.disbursement", [percent(share) for share in scaled], *label)
