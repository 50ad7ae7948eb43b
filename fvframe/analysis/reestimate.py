"""A cohort's reestimate, split as the glossary of OMB's Federal Credit Supplement splits it.

The interest-rate part comes solely from the Treasury rates: the original cash flows at the updated rates. The
technical part is all the rest, a changed borrower's rate included, even one that is tied to Treasury's. The two parts
of a Treasury-rate loan therefore offset each other, as they do for such programs in the Supplement's Table 7.
"""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import attrs

from fvframe.basics.errors import Fault, UsageError, merge_repeats
from fvframe.basics.messages import Message, note
from fvframe.market.curves import Curve, Rediscounted
from fvframe.product.bases import BASES, Basis
from fvframe.product.cashflows import mean
from fvframe.registry.plugins import Plugins, load_plugins
from fvframe.reports.document import Block, Cell, Document, Row, Table
from fvframe.reports.formats import RATE, money_unit
from fvframe.reports.report import Report, document_of
from fvframe.running import engine, parallel
from fvframe.running.about import sort_notes
from fvframe.running.catalog import Named
from fvframe.running.engine import Draws
from fvframe.running.runs import Progress, about_run, for_each
from fvframe.scoring.differences import Setting, changed_settings
from fvframe.scoring.pairing import Pair, pair_programs
from fvframe.specs.spec import Spec
from fvframe.text.report import as_written, error_dicts, flatten, with_messages
from fvframe.text.warning_lines import main_warnings
from fvframe.version import RESULT_FORMAT


@attrs.frozen
class Split:
    """Subsidy rates and their changes, then the changes in dollars of the updated volume."""

    original_rate: float
    reestimated_rate: float
    interest: float
    technical: float
    interest_cost: float
    technical_cost: float
    cost: float

    @classmethod
    def of(cls, original: float, repriced: float, updated: float, volume: float) -> "Split":
        """Split a change, given the original rate, that rate at the updated Treasury rates, and the updated rate."""
        interest, technical = repriced - original, updated - repriced
        costs = (change * volume for change in (interest, technical, updated - original))
        return cls(original, updated, interest, technical, *costs)


@attrs.frozen(kw_only=True)
class Reestimated:
    """One program's reestimate, on both bases."""

    id: str
    name: str
    cohort: int
    volume: float
    in_totals: bool
    fcra: Split
    fair_value: Split
    settings: tuple[Setting, ...]
    warnings: tuple[str, ...]


@attrs.frozen(kw_only=True)
class Reestimate(Report):
    """The answer of `reestimate`: each change in subsidy, split into its interest-rate and technical parts."""

    programs: tuple[Reestimated, ...]
    totals: tuple[dict[str, Any], ...]
    errors: tuple[Fault, ...]
    run: Mapping[str, Any] = attrs.field(repr=False)
    _specs: list[Spec] = attrs.field(factory=list, repr=False, eq=False)
    """The specs of the programs that change."""

    def to_dict(self) -> dict[str, Any]:
        """Return what `--format json` prints."""
        programs = [with_messages(attrs.asdict(program)) for program in self.programs]
        rest = {"programs": programs, "totals": list(self.totals), "errors": error_dicts(self.errors)}
        return {"format": RESULT_FORMAT, "run": with_messages(self.run), **rest}

    def _records(self) -> list[dict[str, Any]]:
        return [flatten(attrs.asdict(program)) for program in self.programs]


@document_of.register
def _document(answer: Reestimate) -> Document:
    split = (
        "The interest-rate part is the change from discounting the original cash flows at the updated Treasury rates. "
        "The rest is technical, including any change in a borrower's rate that follows Treasury's."
    )
    subject = answer.programs[0].name if len(answer.programs) == 1 else f"{len(answer.programs)} programs"
    return Document(
        title=f"A reestimate of {subject}",
        summary="The subsidy rates, and their change in dollars of the updated volume. A positive change is a cost.",
        warnings=main_warnings([(program.name, program.warnings) for program in answer.programs]),
        blocks=list(_tables(answer)) if answer.programs else (),
        notes=[split, *sort_notes(answer.run["notes"], answer._specs, whole_costs=())[1]],
        errors=answer.errors,
        run=answer.run,
    )


def _tables(answer: Reestimate) -> Iterator[Block]:
    is_alone = len(answer.programs) == 1
    if is_alone and (settings := answer.programs[0].settings):
        changes = [Row([setting.key, *map(as_written, setting.in_force)]) for setting in settings]
        yield Table(["What changed", "Original", "Updated"], changes, "words")
    listed = [(program.name, attrs.asdict(program)) for program in answer.programs if program.settings or is_alone]
    programs = len(listed)
    if not is_alone:
        incomplete = " (incomplete: see errors)" if answer.errors else ""
        listed += [(f"Total, {total['cohort']}{incomplete}", total) for total in answer.totals]
    unit = money_unit(row[basis]["cost"] for _, row in listed for basis in BASES).signed
    columns = {"original_rate": RATE, "reestimated_rate": RATE, "interest": RATE.signed, "technical": RATE.signed}
    for basis, label in BASES.items():
        rows = []
        for place, (name, row) in enumerate(listed):
            cells = (Cell(row[basis][key], format) for key, format in (columns | {"cost": unit}).items())
            rows.append(Row([name, *cells], "" if place < programs else "total"))
        headings = ["Program", "Original", "Reestimated", "Interest", "Technical", "Amount"]
        yield Table(headings, rows, title=f"{label}: the reestimate", subtitle=unit.name)


def reestimate(
    original: Named,
    updated: Named | None = None,
    *,
    set: Mapping[str, Any] | None = None,
    seed: int = 0,
    paths: int | None = None,
    plugins: Plugins | None = None,
    progress: Progress | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
) -> Reestimate:
    """Split the change in a program's or a catalog's subsidy into its interest-rate and technical parts.

    `set` changes the updated side, which by default is a copy of the original.
    """
    draws, plugins = Draws(seed, paths), plugins or load_plugins()
    found = pair_programs(original, updated, set or {}, plugins)
    pairs = [pair for pair in found.pairs if pair.before and pair.after]
    if not pairs and not found.errors:
        raise UsageError(
            "The two targets share no program. Give each updated spec the id of its original.", code="no-shared-program"
        )
    alone = [pair.id for pair in found.pairs if not (pair.before and pair.after)]
    notes = list(found.notes)
    if alone:
        notes.append(note(f"Left out, because they are on one side only: {', '.join(alone)}.", "on-one-side-only"))
    with parallel.workers(jobs, scheduler) as workers:
        programs, errors = for_each(_reestimate_pair, pairs, draws, workers, progress)
    counted = [program for program in programs if program.in_totals and found.sums]
    return Reestimate(
        programs=tuple(programs),
        totals=tuple(_total(year, counted) for year in sorted({program.cohort for program in counted})),
        errors=tuple(dict.fromkeys([*found.errors, *(merge_repeats(errors) if set else errors)])),
        run=about_run(found.specs, draws, set or {}, plugins) | {"notes": notes},
        specs=[pair.latest for pair in pairs if pair.after != pair.before],
    )


def _reestimate_pair(pair: Pair, draws: Draws) -> Reestimated:
    assert pair.before and pair.after
    original, program = engine.value_spec(pair.before, draws), pair.after.program
    updated = original if pair.after == pair.before else engine.value_spec(pair.after, draws)
    repriced = {basis: getattr(original, basis).rate for basis in BASES}
    if pair.after.discount != pair.before.discount:
        repriced = _rediscounted(pair.before, pair.after.discount.build(lambda _: None), draws)
    warnings = list(updated.warnings if updated is not original else ())
    if program.cohort != pair.before.program.cohort:
        text = "The two cohorts differ. A reestimate is of one cohort. Use `compare` for two."
        warnings.append(Message(text, "cohorts-differ", program=pair.id, key="program.cohort"))
    if original.fcra.flows.treasury_factors is not None:
        text = "The model simulates its own Treasury rates. A change to those counts as technical here."
        warnings.append(Message(text, "simulated-rates-are-technical", program=pair.id, key="discount"))
    fcra, fair_value = (
        Split.of(getattr(original, b).rate, repriced[b], getattr(updated, b).rate, program.volume) for b in BASES
    )
    return Reestimated(
        id=pair.id,
        name=program.name,
        cohort=program.cohort,
        volume=program.volume,
        in_totals=program.in_totals,
        fcra=fcra,
        fair_value=fair_value,
        settings=changed_settings(pair.before, pair.after),
        warnings=tuple(warnings),
    )


def _rediscounted(spec: Spec, actual: Curve, draws: Draws) -> dict[Basis, float]:
    """Return the subsidy rates of the original cash flows, in the original economy, at the actual Treasury rates."""
    context = engine.context_of(spec, draws, lambda _: None)
    curve = Rediscounted(actual.years, actual.rates, actual=actual, assumed=context.curve)
    case = engine.case_in(spec, attrs.evolve(context, curve=curve))
    return {basis: mean(engine.subsidy_rates(spec, case, basis)) for basis in BASES}


def _total(cohort: int, programs: list[Reestimated]) -> dict[str, Any]:
    members = [program for program in programs if program.cohort == cohort]
    total: dict[str, Any] = {"cohort": cohort, "volume": math.fsum(program.volume for program in members)}
    for basis in BASES:
        original, interest, updated = (
            math.fsum(getattr(getattr(p, basis), key) * p.volume for p in members) / total["volume"]
            for key in ("original_rate", "interest", "reestimated_rate")
        )
        total[basis] = attrs.asdict(Split.of(original, original + interest, updated, total["volume"]))
    return total
