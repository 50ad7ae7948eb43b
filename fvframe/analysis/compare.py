"""What a change costs: a reform against its baseline, on the same random draws."""

import contextlib
import functools
from collections.abc import Mapping
from typing import Any

import attrs

from fvframe.analysis.changes import Change, Compared, TotalChange, difference_of, subtotals_of, totals_of
from fvframe.basics.errors import Fault, InputError, UsageError, merge_repeats
from fvframe.basics.messages import Message
from fvframe.basics.settings import inferred_settings
from fvframe.pricing.case import PRICES_OF_RISK, Case
from fvframe.product.bases import BASES
from fvframe.registry.plugins import Plugins, load_plugins
from fvframe.reports.report import Report
from fvframe.running import engine, parallel
from fvframe.running.assumptions import price_of_risk
from fvframe.running.catalog import Named
from fvframe.running.engine import Draws
from fvframe.running.groups import By, check_grouping
from fvframe.running.results import Result
from fvframe.running.runs import Progress, about_run, for_each
from fvframe.running.steps import MOVED_A_STEP, is_about_a_step
from fvframe.running.successors import with_successors
from fvframe.scoring.anchor_warnings import anchor_warnings
from fvframe.scoring.differences import Setting, changed_settings, other_base_warnings
from fvframe.scoring.pairing import Pair, pair_programs
from fvframe.text.report import error_dicts, flatten, rounded, with_messages
from fvframe.version import RESULT_FORMAT

_SIDES = ("base", "reform", "change", "base_rate", "reform_rate", "standard_error")
_FIRST_COLUMNS = (
    "id",
    "name",
    "status",
    *(f"{basis}_{key}" for basis in BASES for key in _SIDES),
    "warnings",
    "settings",
)
_MOVED = (
    "The reform moves an inferred setting, which shifts the fair value by a step. Give the setting in [valuation] to "
    "hold it."
)


@attrs.frozen(kw_only=True)
class Comparison(Report):
    """The answer of `compare`: each program's change in lifetime cost, with totals and subtotals."""

    programs: tuple[Change, ...]
    totals: tuple[TotalChange, ...]
    errors: tuple[Fault, ...]
    run: Mapping[str, Any] = attrs.field(repr=False)
    subtotals: tuple[TotalChange, ...] = ()
    """The subtotals of the programs that are in totals. They are by sector, unless `by` says otherwise."""
    by: By | None = None
    """The grouping that the caller asked for, if any. The rows of the CSV and the DataFrame are then the subtotals."""
    title: str | None = None
    _pairs: tuple[Pair, ...] = attrs.field(default=(), eq=False, repr=False)
    """The specs of each of `programs`."""
    _years: tuple[int, int] | None = attrs.field(default=None, repr=False)
    """The cohorts, if these are two years' catalogs and not a reform."""

    def to_dict(self) -> dict[str, Any]:
        """Return what `--format json` prints."""
        return {
            "format": RESULT_FORMAT,
            "run": with_messages(self.run),
            "programs": [change.to_dict() for change in self.programs],
            "totals": [attrs.asdict(total) for total in self.totals],
            "subtotals_by": self.by or "sector",
            "subtotals": [attrs.asdict(subtotal) for subtotal in self.subtotals],
            "errors": error_dicts(self.errors),
        }

    def _records(self) -> list[dict[str, Any]]:
        if self.by:
            rows = [flatten(attrs.asdict(subtotal)) for subtotal in self.subtotals]
            return [{self.by: row.pop("group")} | row for row in rows]
        return [_record(change) for change in self.programs]


def _record(change: Change) -> dict[str, Any]:
    row = flatten(change.to_dict()) | {"held": " | ".join(change.held)}
    row["settings"] = " | ".join(setting.key for setting in change.settings)
    return {column: row[column] for column in _FIRST_COLUMNS} | row


def compare(
    base: Named,
    reform: Named | None = None,
    *,
    set: Mapping[str, Any] | None = None,
    seed: int = 0,
    paths: int | None = None,
    plugins: Plugins | None = None,
    progress: Progress | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    by: By | None = None,
    title: str | None = None,
) -> Comparison:
    """Score a reform of a program or catalog. `set` changes the reform, which by default is a copy of the base.

    `by` is "agency" or "sector", for subtotals, and `title` heads the table, the page and the workbook.
    """
    check_grouping(by)
    draws, plugins = Draws(seed, paths), plugins or load_plugins()
    found = pair_programs(base, reform, set or {}, plugins)
    if by and not found.sums:
        raise UsageError(
            "Several reforms of one program are alternatives, and have no subtotals. Leave out --by.",
            code="no-subtotals",
        )
    reformed = sum(pair.after is not pair.before for pair in found.pairs)
    call = _Call(tuple(set or ()), is_alone=reformed == 1, is_two_years=found.years is not None)
    with parallel.workers(jobs, scheduler) as workers:
        scored, errors = for_each(functools.partial(_score_pair, call), found.pairs, draws, workers, progress)
    return Comparison(
        programs=tuple(change for _, change in scored),
        totals=tuple(totals_of(scored) if found.sums else ()),
        subtotals=tuple(subtotals_of(scored, by or "sector") if found.sums else ()),
        errors=tuple(dict.fromkeys([*found.errors, *(merge_repeats(errors) if set else errors)])),
        run=about_run(found.specs, draws, set or {}, plugins) | {"notes": found.notes},
        by=by,
        title=title,
        pairs=tuple(pair for pair, _ in scored),
        years=found.years,
    )


@attrs.frozen
class _Call:
    """What the scoring of one pair must know of the whole."""

    set_keys: tuple[str, ...]
    is_alone: bool
    is_two_years: bool


def _score_pair(call: _Call, pair: Pair, draws: Draws) -> Compared:
    before = engine.value_spec(pair.before, draws) if pair.before else None
    after, case = (before, None) if pair.after == pair.before else (None, None)
    if pair.after and not after:
        after, case = engine.value_with_case(pair.after, draws)
    latest = next(filter(None, (after, before)))
    warnings = latest.warnings if after is not before else ()
    # Where the second target only amends the first, `--set` does not reach the rest.
    set_keys = call.set_keys if pair.after is not pair.before else ()
    settings: tuple[Setting, ...] = ()
    chosen: tuple[Setting, ...] = ()
    held, held_cost = dict[str, Any](), None
    if before and after:
        settings = changed_settings(before.spec, after.spec)
        chosen = _chosen(before, after, settings)
        warnings = (*other_base_warnings(before.spec, pair.latest), *warnings)
    if before and after and not call.is_two_years:
        held, held_cost = _hold_inferred(after, case, chosen)
        # An equal reform shares the base's result, but its own files say what it meant to change.
        warnings = (*anchor_warnings(before, attrs.evolve(after, spec=pair.latest), set_keys), *warnings)
        if held_cost is not None:
            moved = _moved_warning(held, after, after.fair_value.cost - held_cost)
            warnings = (*(warning for warning in warnings if not is_about_a_step(warning)), moved)
    set_alone = call.is_alone and bool(set_keys)
    if pair.after and (after is not before or set_alone or pair.after.files != latest.spec.files):
        warnings = with_successors(warnings, pair.after, set_alone=set_alone)
    fcra, fair_value = difference_of(before, after, "fcra"), difference_of(before, after, "fair_value", held_cost)
    if not (before and after):
        status = "added" if after else "removed"
    else:
        status = "changed" if settings or fcra.change or fair_value.change else "unchanged"
    program = pair.latest.program
    return pair, Change(
        id=pair.id,
        name=program.name,
        status=status,
        fcra=fcra,
        fair_value=fair_value,
        settings=settings,
        chosen=chosen,
        warnings=warnings,
        base_id=pair.before.id if pair.before else None,
        agency=program.agency,
        sector=program.sector,
        base_volume=pair.before.program.volume if pair.before else 0.0,
        reform_volume=pair.after.program.volume if pair.after else 0.0,
        base_in_totals=bool(pair.before and pair.before.program.in_totals),
        reform_in_totals=bool(pair.after and pair.after.program.in_totals),
        held=tuple(held),
        pricing=price_of_risk(latest),
    )


def _chosen(before: Result, after: Result, settings: tuple[Setting, ...]) -> tuple[Setting, ...]:
    old, new = before.fair_value.details, after.fair_value.details
    given = {setting.key.rpartition(".")[2] for setting in settings}
    watched = (key for key in (*after.spec._inferred, *PRICES_OF_RISK) if key not in given)
    return tuple(Setting(key, old.get(key), new.get(key)) for key in watched if old.get(key) != new.get(key))


def _hold_inferred(
    after: Result, case: Case | None, chosen: tuple[Setting, ...]
) -> tuple[dict[str, Any], float | None]:
    """Return the base's values of the inferred settings that moved, and the reform's fair value with those values."""
    own = inferred_settings(type(after.spec.valuation))
    held = {s.key: s.before for s in chosen if s.key in own and s.before is not None and s.after is not None}
    if held and case:
        # Another method or sector may not know the base's value.
        with contextlib.suppress(InputError, ValueError):
            rate = engine.fair_value_rate_with(after.spec, case, held)
            if abs(rate - after.fair_value.rate) > 1e-12:
                return held, rate * after.spec.program.volume
    return {}, None


def _moved_warning(held: Mapping[str, Any], after: Result, step: float) -> Message:
    moves = " and ".join(f'{key} from "{was}" to "{after.fair_value.details[key]}"' for key, was in held.items())
    remedy = " and ".join(f'valuation.{key} = "{was}"' for key, was in held.items())
    text = (
        f"The reform moves the inferred {moves}, which alone changes the fair value by {rounded(step, '+')}. "
        f"Give {remedy} to hold it."
    )
    return Message(text, MOVED_A_STEP, program=after.id, summary=_MOVED, dollars=step)
