"""What a reader of a score must know before quoting its totals."""

from collections.abc import Iterator, Sequence

import attrs

from fvframe.basics.messages import Message, note
from fvframe.basics.rates import format_rate
from fvframe.product.bases import BASES
from fvframe.product.budget import Budget, Response
from fvframe.scoring.amounts import BEFORE_RESPONSES, Amounts, add_amounts
from fvframe.scoring.plans import Plan
from fvframe.scoring.program_score import ProgramScore
from fvframe.specs import targets
from fvframe.specs.spec import Spec
from fvframe.text.report import count, listed, rounded

_DRIFT_WORTH_TELLING = 0.01  # of the total


@attrs.frozen(kw_only=True)
class Scored:
    """A score's programs and options, from which its caveats are drawn."""

    programs: Sequence[ProgramScore]
    plans: dict[str, Plan]
    window: range
    defaults: Budget
    is_change: bool
    is_bill: bool
    hold_rates: bool
    static: bool
    failed: bool

    @property
    def counted(self) -> list[ProgramScore]:
        """Return the programs that make up the total."""
        return [each for each in self.programs if each.in_totals and each.cohorts and each.status != "unchanged"]

    @property
    def lending(self) -> list[ProgramScore]:
        """Return those of them that make new loans."""
        return [program for program in self.counted if not program.is_outstanding]

    @property
    def amounts(self) -> Amounts:
        """Return the total."""
        return add_amounts(program.amounts for program in self.counted)


def caveats_of(score: Scored) -> Iterator[Message]:
    """Yield the caveats of a score, the weightiest first."""
    if score.failed:
        text = "The totals are incomplete: a program that could not be read or valued is left out. See the errors."
        yield Message(text, "incomplete")
    if not score.is_bill:
        yield from _no_effect(score)
    if score.counted:
        for caveats in (
            *(_whole_costs, _partial_economy, _no_baseline, _counted_by_name, _responses, _outside, _start),
            *(_outstanding_loans, _volumes, _idle_options, _later_rates, _anchors, _rates_carried_on, _loan_limits),
            _sampling_error,
        ):
            yield from caveats(score)
    scored = [program for program in score.programs if program.cohorts and program.status != "unchanged"]
    if uncounted := len(scored) - len(score.counted):
        yield note(
            f"Not in the totals, because they would count twice: {count(uncounted, 'program')}.", "not-in-totals"
        )


def _clause(some: Sequence[object], of: Sequence[object], one: str, several: str) -> str:
    """Return a subject, with the singular or the plural of what is said of it."""
    if len(some) == len(of):
        return f"The program {one}" if len(of) == 1 else f"Each program {one}"
    if len(some) == 1:
        return f"Of the {len(of)} programs, one {one}"
    return f"Of the {len(of)} programs, {len(some)} {several}"


def _names(programs: Sequence[ProgramScore]) -> str:
    return listed([program.name for program in programs])


def _on_both_bases(fcra: float, fair_value: float) -> str:
    return f"{rounded(fcra)} under FCRA and {rounded(fair_value)} at fair value"


def _no_effect(score: Scored) -> Iterator[Message]:
    changed = [program for program in score.programs if program.status != "unchanged"]
    if score.programs and not changed:
        yield Message("Nothing differs between the base and the reform.", "nothing-differs")
    if not changed or any(program.status != "changed" or program.amounts.years() for program in changed):
        return
    keys = list(dict.fromkeys(setting.key for program in changed for setting in program.settings))
    if keys == ["program.cohort"]:
        text = (
            "A reform's program.cohort is the year in which its other changes start, and this one has none. To score a "
            "delay, give the years without lending a volume of 0 in budget.volumes."
        )
        yield Message(text, "start-without-change", key=keys[0])
    elif keys:
        text = (
            f"The change in {', '.join(keys)} has no effect on the cost: the model ignores it for these loans, or no "
            "loans are made after it starts."
        )
        yield Message(text, "change-has-no-effect", key=keys[0])


def _whole_costs(score: Scored) -> Iterator[Message]:
    """A reform that is scored alone is easily taken for the change that it makes."""
    programs = score.counted
    bases = {file.stem for program in programs for file in program.spec.files[1:2] if not file.name.startswith("_")}
    if not score.is_change and bases and (len(programs) == 1 or len(bases) == 1):
        text = "This is the whole cost, not the change that the file makes. For that, name its base and then the file."
        yield Message(text, "whole-cost")


def _partial_economy(score: Scored) -> Iterator[Message]:
    keys = [setting.key for program in score.counted for setting in program.settings]
    key = next((key for key in keys if key.startswith("discount.")), None)
    in_totals = [program for program in score.programs if program.in_totals and program.status != "added"]
    unreached = [
        program
        for program in in_totals
        if not program.amounts.years() or not any(setting.key.startswith("discount.") for setting in program.settings)
    ]
    unreached = [program for program in unreached if not program.is_outstanding]
    if key and unreached and len(in_totals) > 1:
        text = (
            f"The change in {key} does not reach {len(unreached)} of the {len(in_totals)} programs, so the total mixes "
            f"two economies: {_names(unreached)}. To move every program's Treasury rates, set discount.shift for all."
        )
        yield Message(text, "economy-reaches-some", key=key)


def _no_baseline(score: Scored) -> Iterator[Message]:
    """A baseline says what each program lends in later years. A catalog's programs only go on as they are."""
    for program in score.lending:
        plan = score.plans[program.id]
        original = plan.base or program.spec
        year, is_projected = original.program.cohort, (original.budget or Budget()).has_later_cohorts
        is_added = score.is_change and plan.base is None
        if original.program.identity and not is_projected and not is_added and program.cohorts[-1].cohort > year:
            text = (
                f"A catalog is not a baseline: it describes {year} alone, and later years only repeat it. They do not "
                f"follow CBO's projections or scheduled changes in law. For those, score against {targets.CURRENT_LAW}."
            )
            yield Message(text, "catalog-is-no-baseline")
            return


def _responses(score: Scored) -> Iterator[Message]:
    responding = [program for program in score.counted if (program.spec.response or Response()) != Response()]
    if score.static and responding and score.is_change:
        yield note(f"--static leaves out the responses of borrowers and markets for: {_names(responding)}.", "static")
        return
    for program in responding:
        amounts, response = program.amounts, program.spec.response or Response()
        if all(amounts.outlays[basis] == amounts.outlays[before] for basis, before in BEFORE_RESPONSES.items()):
            continue
        parts = []
        if response.pass_through != 1:
            parts.append(f"{format_rate(response.pass_through)} of the modeled change in its fair-value rate is scored")
        if response.volume:
            parts.append(f"its volume moves by {format_rate(response.volume)} for each point of subsidy")
        text = f"{program.name}: the estimate includes a response, in which {', and '.join(parts)}."
        yield Message(text, "response", program=program.id, key="response")


def _outside(score: Scored) -> Iterator[Message]:
    for span in score.amounts.outside(score.window):
        years = f"in {span.first}" if span.first == span.last else f"from {span.first} to {span.last}"
        parts = [f"outlays of {_on_both_bases(span.fcra.outlays, span.fair_value.outlays)}"]
        if span.fcra.budget_authority or span.fair_value.budget_authority:
            authority = _on_both_bases(span.fcra.budget_authority, span.fair_value.budget_authority)
            parts.insert(0, f"budget authority of {authority}")
        side = "before" if span.last < score.window[0] else "after"
        text = f"The totals leave out what falls {side} the window, {years}: {', and '.join(parts)}."
        yield note(text, f"{side}-the-window")


def _counted_by_name(score: Scored) -> Iterator[Message]:
    """A section may name a program that the totals leave out, such as loans that only refinance others."""
    bases = [(program, score.plans[program.id].base) for program in score.lending]
    if score.is_bill and (named := [program for program, base in bases if base and not base.program.in_totals]):
        text = (
            f"The baseline's totals leave out {_names(named)}, whose loans may also be counted in other programs. The "
            "bill's change is counted here, without any offsetting change in those programs, so it may be overstated."
        )
        yield Message(text, "counted-by-name")


def _start(score: Scored) -> Iterator[Message]:
    changed = [program for program in score.lending if score.plans[program.id].base]
    modified = {program.sector for program in score.counted if program.is_outstanding}
    if not (changed := [program for program in changed if program.sector not in modified]):
        return
    first = min(program.cohorts[0].cohort for program in changed)
    subject = f"The change to {_names(changed)}" if modified else "The change"
    text = f"{subject} reaches only new loans, from the cohort of {first}. Outstanding loans are untouched."
    sectors = {program.sector for program in changed}
    stocks = (each for each in score.programs if each.is_outstanding and each.sector in sectors)
    stock = next(stocks, None)
    if stock and any(
        setting.key.startswith("cash_flows.")
        for each in changed
        if each.sector == stock.sector
        for setting in each.settings
    ):
        text += f" A section on `{stock.id}` would change them."
    yield Message(text, "new-loans-only")


def _outstanding_loans(score: Scored) -> Iterator[Message]:
    for program in score.counted:
        if not program.is_outstanding or not score.is_change:
            continue
        text = f"{program.name}: a change to loans already made is a modification. Its cost is recorded once"
        later = [cohort for cohort in program.cohorts if cohort.cohort > program.spec.program.cohort]
        if later and later[0].base_volume == program.spec.program.volume:
            text += ". The model cannot age these loans, so it is worked out on today's balance."
        else:
            text += f", on the balance at that time: {rounded(program.cohorts[0].base_volume)}."
        yield Message(text, "modification", key=program.id)


def _volumes(score: Scored) -> Iterator[Message]:
    plans, last_year = [score.plans[program.id] for program in score.lending], score.window[-1]
    carried = [plan for plan in plans if plan.is_carried and not _is_listed_through(plan, last_year)]
    if carried:
        budgets = [budget for plan in carried for budget in plan.budgets]
        own = [budget for budget in budgets if budget.volumes or budget.volume_growth is not None]
        growth = score.defaults.volume_growth
        volume = f"with its volume growing {format_rate(growth)} a year" if growth else "at the same dollar volume"
        if own:
            volume = "at its stated volumes" if len(own) == len(budgets) else f"{volume} unless it states others"
        unless = ""
        if score.is_bill:
            unless = ", except where the bill says otherwise"
        elif any(budget.last_cohort for budget in budgets):
            unless = ", except where the base or the reform gives a last cohort"
        text = f"{_clause(carried, plans, 'is', 'are')} assumed to go on lending through {last_year}, {volume}{unless}."
        yield Message(text, "assumed-to-go-on")
    if not score.is_change and any(plan.reform and plan.reform.program.identity for plan in plans):
        first = min(program.cohorts[0].cohort for program in score.lending)
        text = f"Loans committed before {first} are left out, with their remaining outlays and any reestimates."
        yield note(text, "earlier-loans-left-out")
    single = [
        plan
        for plan in plans
        if not (plan.is_carried or len(plan.years) > 1 or any(budget.has_later_cohorts for budget in plan.budgets))
    ]
    if single and not score.defaults.last_cohort and not (score.is_bill and any(p.base is None for p in single)):
        text = f"{_clause(single, plans, 'makes', 'make')} one cohort, because no budget.last_cohort is given."
        yield Message(text, "one-cohort")


def _is_listed_through(plan: Plan, year: int) -> bool:
    """Nothing is assumed of a program that lists its volumes to the window's end, or until they stop."""
    listed = plan.budgets[0].listed
    return bool(listed) and (max(listed) >= year or not listed[max(listed)])


def _idle_options(score: Scored) -> Iterator[Message]:
    budgets = [budget for program in score.counted for budget in score.plans[program.id].budgets]
    if score.defaults.last_cohort and all(budget.last_cohort for budget in budgets):
        text = "--last-cohort has no effect, because budget.last_cohort is given. Change that instead."
        yield Message(text, "option-ignored", key="--last-cohort")
    if score.defaults.volume_growth is not None and all(b.volumes or b.volume_growth is not None for b in budgets):
        text = "--growth has no effect, because [budget] gives the volumes. Change those instead."
        yield Message(text, "option-ignored", key="--growth")


def _later_rates(score: Scored) -> Iterator[Message]:
    later = [program for program in score.lending if program.cohorts[-1].cohort > program.spec.program.cohort]
    if later and score.hold_rates:
        yield note("Every cohort is given the subsidy rates of the first, whatever Treasury rates are by then.", "held")
        return
    if not (later := [program for program in later if not _has_published_rates(program.spec)]):
        return
    text = "Later cohorts are valued at the forward rates of the first one's Treasury curve."
    ours = score.amounts.span(score.window)
    held = add_amounts(p.at_first_rates if p in later else p.amounts for p in score.counted).span(score.window)
    pairs = [(getattr(ours, basis).budget_authority, getattr(held, basis).budget_authority) for basis in BASES]
    if any(abs(one - other) > _DRIFT_WORTH_TELLING * abs(one) for one, other in pairs):
        if fixed := [program for program in later if _has_a_fixed_rate(program.spec)]:
            text += (
                f" {_clause(fixed, score.lending, 'lends', 'lend')} at a stated rate, which does not follow them as a "
                "rate tied to Treasury's would."
            )
        text += (
            " If subsidy rates stayed at those of the first cohort scored, budget authority in the window would be "
            f"{_on_both_bases(pairs[0][1], pairs[1][1])}."
        )
        yield Message(text, "forward-rates")
    else:
        yield note(text, "forward-rates")


def _has_a_fixed_rate(spec: Spec) -> bool:
    return spec.program.kind == "direct" and getattr(spec.cash_flows, "interest_rate", None) is not None


def _has_published_rates(spec: Spec) -> bool:
    return (spec.budget or Budget()).has_published_rates


def _anchors(score: Scored) -> Iterator[Message]:
    programs = score.counted
    if yearly := [program for program in programs if _has_published_rates(program.spec)]:
        text = f"{_clause(yearly, programs, 'is', 'are')} anchored to the baseline's subsidy rate in each year. "
        if score.is_change:
            text += "A change of volume is priced at that rate, and a change of terms comes from the model."
        else:
            text += "Those levels are inputs, and agreement with their source shows nothing."
        yield note(text, "anchored-each-year")
    if anchored := [program for program in programs if program.spec.anchor and program not in yearly]:
        text = f"{_clause(anchored, programs, 'is', 'are')} anchored to a published FCRA rate. "
        if any(program.base for program in anchored):
            text += "Only the base's first cohort has that rate: the change and every later cohort come from the model."
        else:
            text += "Only the first cohort has that rate: later ones keep the same adjustment, and come from the model."
        yield note(text, "anchored")


def _loan_limits(score: Scored) -> Iterator[Message]:
    for program in score.counted:
        if any(setting.key == "budget.loan_limit" for setting in program.settings):
            budget = program.spec.budget or Budget()
            text = (
                f"{program.name}: the effect of the loan limit rests on an assumed spread of loan sizes, with a "
                f"standard deviation of {format_rate(budget.loan_size_dispersion)} of the mean. Of the borrowers above "
                f"the limit, {format_rate(budget.share_leaving)} leave and the rest borrow the limit. The subsidy rate "
                "stays as it is, and the limit does not rise with prices."
            )
            yield Message(text, "loan-limit", program=program.id, key="budget.loan_limit")
            base = score.plans[program.id].base
            if base and not (base.budget or Budget()).loan_limit:
                text = (
                    f"{program.name}: the baseline gives no loan limit, so the new one is scored against none, and can "
                    "only lower the volume. If the law has a limit today, a lower one is overstated, and a higher one "
                    "gets the wrong sign: score that as a change in program.volume."
                )
                yield Message(text, "no-limit-in-baseline", program=program.id, key="budget.loan_limit")


def _rates_carried_on(score: Scored) -> Iterator[Message]:
    """Reviving a program, or looking past the baseline's last year, needs rates that no one has published."""
    ends = []
    for program in score.lending:
        budget = program.spec.budget or Budget()
        years = {int(year) for year in (*(budget.fcra_rates or ()), *(budget.fair_value_rates or ()))}
        if len(years) > 1 and program.cohorts[-1].cohort > max(years):
            ends.append(f"{program.name} in {max(years)}")
    if ends:
        text = f"The baseline's subsidy rates end for {listed(ends)}. Later loans are given the last year's rates."
        yield Message(text, "rates-carried-on")


def _sampling_error(score: Scored) -> Iterator[Message]:
    """Programs may share their draws too, so their errors are added as if they did."""
    errors = [sum(program._standard_errors[basis] for program in score.counted) for basis in BASES]
    if max(errors) >= 1:
        text = (
            "Simulation adds a standard error to the budget authority of all the cohorts together: at most about "
            f"{_on_both_bases(*errors)}."
        )
        yield note(text, "sampling-error")
