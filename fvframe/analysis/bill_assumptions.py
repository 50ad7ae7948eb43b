"""The assumptions that matter to a bill, program by program."""

from collections.abc import Iterator, Sequence

from fvframe.product.bases import BASES
from fvframe.product.budget import Budget
from fvframe.reports.document import Table
from fvframe.running.assumptions import Assumption, assumption_of, grouped_assumptions_table, price_of_risk
from fvframe.running.results import Result
from fvframe.scoring.amounts import BEFORE_RESPONSES
from fvframe.scoring.estimate import Score
from fvframe.scoring.program_score import ProgramScore
from fvframe.specs.inputs import Input, inputs_of
from fvframe.text.report import count, percent, rounded

_MOST_PROGRAMS = 8
_MOST_MODEL_INPUTS = 6
_LOAN_SIZES = ("budget.average_loan", "budget.loan_size_dispersion", "budget.share_leaving")


def bill_assumptions(score: Score, programs: Sequence[ProgramScore]) -> list[Table]:
    """Return the table of assumptions: those of every new program, and of the largest among the others."""

    def weight(program: ProgramScore) -> tuple[bool, float]:
        outlays = (program.amounts.sum(basis, score.years).outlays for basis in BASES)
        return program.status == "added", max(map(abs, outlays))

    ranked = sorted(programs, key=weight, reverse=True)
    shown = [each for rank, each in enumerate(ranked) if rank < _MOST_PROGRAMS or each.status == "added"]
    rest = len(ranked) - len(shown)
    note = f"Not listed: {count(rest, 'program')} with smaller changes." if rest else ""
    return grouped_assumptions_table([(program.name, list(_assumptions(program))) for program in shown], note)


def _assumptions(program: ProgramScore) -> Iterator[Assumption]:
    result = program.reform or program.base
    if result is None:
        return
    is_new = program.status == "added"
    spec = result.spec if is_new else program.spec
    inputs = {item.key: item for item in inputs_of(spec)}
    changed = {".".join(setting.key.split(".")[:2]) for setting in program.settings}
    yield _volume(program, inputs)
    if not is_new:
        yield _subsidy_rates(program, inputs)
    # A change of volume alone is priced at the base's rates, whatever the model assumes.
    if is_new or any(not key.startswith("budget.") for key in changed):
        terms = [item for item in inputs.values() if item.key.startswith("cash_flows.") and not item.is_default]
        for item in terms if is_new else _uncertain(terms, changed):
            yield assumption_of(item, spec)
        yield from _losses(result)
        yield "Market risk", *price_of_risk(result)
    others: tuple[str, ...] = ("discount.",) if is_new else ()
    if any(program.amounts.outlays[basis] != program.amounts.outlays[line] for basis, line in BEFORE_RESPONSES.items()):
        others += ("response.",)
    for key, item in inputs.items():
        is_about_sizes = "budget.loan_limit" in changed and key.startswith(_LOAN_SIZES)
        if is_about_sizes or (key.startswith(others) and not item.is_default and key != "discount.years_ahead"):
            yield assumption_of(item, spec)


def _uncertain(terms: Sequence[Input], changed: set[str]) -> list[Input]:
    """The fitted inputs come first, as they stand in for all that is unknown. Counts, such as paths, are left out."""
    kept = [item for item in terms if item.kind != "published" and item.key not in changed]
    kept = [item for item in kept if item.key not in ("cash_flows.paths", "cash_flows.borrower_count")]
    return sorted(kept, key=lambda item: item.kind != "fitted")[:_MOST_MODEL_INPUTS]


def _volume(program: ProgramScore, inputs: dict[str, Input]) -> Assumption:
    is_new = program.status == "added"
    volumes = {cohort.cohort: cohort.volume if is_new else cohort.base_volume for cohort in program.cohorts}
    first, last = min(volumes), max(volumes)
    value = f"{rounded(volumes[first])} in {first}"
    if last > first and volumes[last] == volumes[first]:
        value = f"{rounded(volumes[first])} a year, {first} to {last}"
    elif last > first:
        value += f", and {rounded(volumes[last])} in {last}"
    item = inputs.get("budget.volumes") or inputs["program.volume"]
    label = "Volume" if is_new else "Volume without the bill"
    source = assumption_of(item, program.spec)[2]
    if later := inputs.get(f"budget.volumes.{last}"):
        source = f"{source.rstrip('.')}. For {last}: {assumption_of(later, program.spec)[2]}"
    elif (
        last > program.spec.program.cohort and (growth := inputs.get("budget.volume_growth")) and not growth.is_default
    ):
        source = f"{source.rstrip('.')}. Its growth: {assumption_of(growth, program.spec)[2]}"
    return "Balance" if program.is_outstanding else label, value, source


def _subsidy_rates(program: ProgramScore, inputs: dict[str, Input]) -> Assumption:
    first = next((cohort for cohort in program.cohorts if cohort.base_volume), program.cohorts[0])
    value = f"{percent(first.base_fcra_rate)} under FCRA and {percent(first.base_fair_value_rate)} at fair value"
    source = "The model's, with its anchor to a published rate." if program.spec.anchor else "The model's."
    budget = program.spec.budget or Budget()
    if budget.has_published_rates:
        key = "budget.fcra_rates" if budget.fcra_rates else "budget.fair_value_rates"
        source = assumption_of(next(item for item in inputs.values() if item.key.startswith(key)), program.spec)[2]
        if not (budget.fcra_rates and budget.fair_value_rates):
            source += f" The {'fair value' if budget.fcra_rates else 'FCRA rate'} differs by the model's market risk."
    return f"Subsidy rate of {first.cohort} without the bill", value if first.base_volume else "None", source


def _losses(result: Result) -> Iterator[Assumption]:
    details = result.fcra.details
    source = "From the model, over the life of the first year's loans."
    if not details["lifetime_default"]:
        yield "Lifetime defaults", "None", "No defaults are given, so the loans are valued as if they were riskless."
        return
    yield "Lifetime defaults", f"{percent(details['lifetime_default'], digits=1)} of the volume", source
    if details["lifetime_recovery"]:
        yield "Recoveries", f"{percent(details['lifetime_recovery'], digits=1)} of the defaults", source
    elif result.spec.program.kind == "direct":
        yield "Recoveries", "None", "No recoveries are given, so a default loses the whole balance."
