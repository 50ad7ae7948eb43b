"""What the page and the workbook of a comparison say."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import attrs

from fvframe.product.bases import BASES, Basis
from fvframe.reports import comparison as rows
from fvframe.reports.assumptions import catalog_assumptions, program_assumptions
from fvframe.reports.bars import bars_of
from fvframe.reports.handout import BarChart, Exhibit, Handout, Headline, Row, Table, Unit, split_notes, warning_caveats
from fvframe.running.steps import is_about_a_step
from fvframe.text.report import count, percent, rounded

if TYPE_CHECKING:
    from fvframe.analysis.changes import Change, Difference, TotalChange
    from fvframe.analysis.compare import Comparison
    from fvframe.analysis.pairing import Pair

LARGEST = 8
HELD = "Change, held"


def subjects(comparison: Comparison) -> list[Change]:
    """The programs that the comparison is about."""
    shown = rows.changed(comparison) or list(comparison.programs)
    counted = [change for change in shown if change.in_totals]
    return counted if counted and (comparison._years or (comparison.totals and len(shown) > LARGEST)) else shown


def listed_totals(comparison: Comparison) -> list[tuple[str, TotalChange]]:
    """Empty where there is one program, or where they are alternatives."""
    if len(comparison.programs) == 1 and not comparison.by:
        return []
    several = len({part.group for part in comparison.subtotals}) > 1 and len(subjects(comparison)) > 1
    return rows.label_totals(comparison, with_subtotals=several or bool(comparison.by))


def listed_programs(comparison: Comparison) -> list[tuple[str, Change]]:
    """Those that the budget table has rows for: all of a few, and none of many that have a total."""
    shown, has_totals = subjects(comparison), bool(listed_totals(comparison))
    return [] if has_totals and len(shown) > LARGEST else rows.label_programs(shown, has_totals)


def unit_of(comparison: Comparison) -> Unit:
    """Fine enough for the change, however large the costs."""
    sides = [getattr(row, basis) for row in (*comparison.programs, *comparison.totals) for basis in BASES]
    by_cost = Unit.for_amounts((cost for side in sides for cost in (side.base, side.reform)), math.inf)
    by_change = Unit.for_amounts((side.change for side in sides), math.inf)
    return by_change if by_change.scale == by_cost.scale else attrs.evolve(by_cost, digits=2)


def side_names(comparison: Comparison) -> tuple[str, str]:
    first, last = comparison._years or ("Base", "Reform")
    return str(first), str(last)


def is_split(comparison: Comparison) -> bool:
    """Whether any change comes from volume, so that the two parts are worth columns."""
    return bool(comparison._years) or any(
        change.base_volume and change.reform_volume and change.base_volume != change.reform_volume
        for change in comparison.programs
    )


def handout_of(comparison: Comparison) -> Handout:
    shown, unit = subjects(comparison), unit_of(comparison)
    listed = rows.in_one_list(listed_programs(comparison), listed_totals(comparison))
    headline = _headline_row(comparison)
    on_both, on_fair_value = (
        warning_caveats([(c.name, [w for w in c.warnings if is_about_a_step(w) == is_step]) for c in shown])
        for is_step in (False, True)
    )
    many = len(shown) > LARGEST
    on_levels, notes = split_notes(comparison.run["notes"], (c.name for c in shown if comparison._years))
    return Handout(
        title=comparison.title or _title(comparison),
        subtitle=_subtitle(comparison),
        headlines=[_headline(comparison, headline, basis, on_fair_value) for basis in BASES] if headline else [],
        caveats=[*_caveats(comparison), *on_levels, *on_both, *(() if headline else on_fair_value)],
        exhibits=[_budget_table(comparison, listed, unit)] if listed else [],
        bars=_chart(comparison, unit) if rows.changed(comparison) or len(shown) == 1 else None,
        changes=[] if comparison._years else _changes(comparison),
        assumptions=list(_assumptions(comparison)),
        notes=[*([rows.SPLIT] if is_split(comparison) else []), *notes],
        programs=_all_programs(comparison, unit) if many else None,
        errors=comparison.errors,
        run=comparison.run,
    )


def _with_specs(comparison: Comparison) -> list[tuple[Change, Pair]]:
    shown = set(map(id, subjects(comparison)))
    return [(c, pair) for c, pair in zip(comparison.programs, comparison._pairs, strict=True) if id(c) in shown]


def _title(comparison: Comparison) -> str:
    if comparison._years:
        return "The cost of federal credit: {} and {}".format(*comparison._years)
    bases = [pair.before or pair.latest for _, pair in _with_specs(comparison)]
    return f"A change to {bases[0].program.name if len(bases) == 1 else count(len(bases), 'program')}"


def _subtitle(comparison: Comparison) -> str:
    cohorts = sorted({s.program.cohort for pair in comparison._pairs for s in (pair.before, pair.after) if s})
    years = " and ".join(map(str, cohorts)) if len(cohorts) < 3 else f"{cohorts[0]} to {cohorts[-1]}"
    text = f"The change in the lifetime subsidy of the loans committed in {years}." if cohorts else ""
    return f"{text} {rows.tally(subjects(comparison))}" if comparison._years else text


def _headline_row(comparison: Comparison) -> Change | TotalChange | None:
    """Alternatives, and changes to several cohorts, have no one figure."""
    shown = subjects(comparison)
    if len(shown) == 1 and shown[0].status != "unchanged" and shown[0].base_in_totals == shown[0].reform_in_totals:
        return shown[0]
    totals = [total for _, total in listed_totals(comparison) if total.group is None]
    moved = [total for total in totals if total.fcra.change or total.fair_value.change] or totals[:1]
    return moved[0] if len(moved) == 1 else shown[0] if len(shown) == 1 else None


def _headline(comparison: Comparison, row: Change | TotalChange, basis: Basis, steps: Sequence[str]) -> Headline:
    side: Difference = getattr(row, basis)
    base, reform = map(rounded, rows.shown_costs(row, basis))
    details = [f"From {base} to {reform}."]
    if side.base_rate is not None and side.reform_rate is not None:
        details.append(f"The subsidy rate goes from {percent(side.base_rate)} to {percent(side.reform_rate)}.")
    if is_split(comparison):
        volume, rate = rounded(side.change_from_volume, "+"), rounded(side.change_from_rate, "+")
        details.append(f"Volume accounts for {volume}, and subsidy rates for {rate}.")
    if side.standard_error:
        details.append(f"The simulation's standard error is {rounded(side.standard_error)}.")
    caveats = list(steps) if basis == "fair_value" else []
    if side.change_held is not None:
        held = rows.held_names(comparison.programs)
        caveats.insert(0, f"With the inferred {held} held as in the base, it is {rounded(side.change_held, '+')}.")
    return Headline(
        basis, f"Change in cost, {'under FCRA' if basis == 'fcra' else 'at fair value'}", side.change, details, caveats
    )


def _caveats(comparison: Comparison) -> Iterator[str]:
    changed = rows.changed(comparison)
    if comparison.errors:
        yield "The totals are incomplete: a program that could not be read or valued is left out of both sides."
    if comparison.programs and not changed:
        yield "Nothing differs between the base and the reform."
    if len(comparison.programs) > 1 and not comparison.totals:
        yield "These reforms are alternatives, and have no total."
    elif len(comparison.programs) > 1 and (uncounted := sum(not change.in_totals for change in changed)):
        yield f"Not in the totals, because they would count twice: {count(uncounted, 'program')}."
    yield from comparison.run["warnings"]


def _budget_table(comparison: Comparison, listed: Sequence[tuple[str, Change | TotalChange]], unit: Unit) -> Exhibit:
    has_parts = is_split(comparison)
    has_held = any(row.fair_value.change_held is not None for _, row in listed)
    headings = [*side_names(comparison), "Change", *["From volume", "From rate"] * has_parts]

    def cells(row: Change | TotalChange, basis: Basis, with_held: bool) -> list[str]:
        side: Difference = getattr(row, basis)
        changes = [*rows.split(side)] if has_parts else [side.change]
        changes += [side.change if side.change_held is None else side.change_held] * with_held
        return [*map(unit.show, rows.shown_costs(row, basis)), *(unit.show(dollars, "+") for dollars in changes)]

    def table(*bases: Basis) -> Table:
        held = {basis: has_held and basis == "fair_value" for basis in bases}
        names = {basis: [*headings, *[HELD] * held[basis]] for basis in bases}
        body = [
            Row(label, [cell for b in bases for cell in cells(row, b, held[b])], "total" * is_total(row))
            for label, row in listed
        ]
        spans = [(BASES[basis], len(names[basis])) for basis in bases]
        return Table(["", *(name for basis in bases for name in names[basis])], body, spans)

    if len(listed) == 1:
        body = [Row(name, cells(listed[0][1], basis, has_held)) for basis, name in BASES.items()]
        return Exhibit("Lifetime subsidy", unit.name, [Table(["", *headings, *[HELD] * has_held], body)])
    return Exhibit("Lifetime subsidy", unit.name, [table(basis) for basis in BASES], [table(*BASES)])


def is_total(row: Change | TotalChange) -> bool:
    """Neither a program nor a subtotal."""
    return getattr(row, "group", "") is None


def _chart(comparison: Comparison, unit: Unit) -> BarChart:
    shown = rows.largest_first(subjects(comparison))
    if len(shown) == 1:
        base, reform = zip(*(rows.shown_costs(shown[0], basis) for basis in BASES), strict=True)
        change = (shown[0].fcra.change, shown[0].fair_value.change)
        return BarChart("Before and after", unit, bars_of([("Base", base), ("Reform", reform), ("Change", change)]))
    counted = [change for change in shown if change.in_totals or not comparison.totals] or shown
    largest = rows.label_programs(counted[:LARGEST], bool(comparison.totals))
    title = "The largest changes" if len(counted) > LARGEST else "Change in cost"
    return BarChart(title, unit, bars_of((label, (c.fcra.change, c.fair_value.change)) for label, c in largest))


def _changes(comparison: Comparison) -> list[list[str]]:
    shown = subjects(comparison)
    found = [(s.key, c.name, *s.in_force) for c in shown for s in c.settings]
    # The prices of risk follow from what is inferred, and would only repeat it.
    found += [(f"inferred {s.key}", c.name, s.before, s.after) for c in shown for s in c.chosen if s.key in c.held]
    found += [(f"program {c.status}", c.name, "", "") for c in shown if c.status in ("added", "removed")]
    return rows.gather_settings(found)


def _assumptions(comparison: Comparison) -> Iterator[list[str]]:
    pairs = _with_specs(comparison)
    if comparison._years:
        sides = ([pair.before for _, pair in pairs], [pair.after for _, pair in pairs])
        for year, specs in zip(comparison._years, sides, strict=True):
            found = catalog_assumptions([spec for spec in specs if spec])
            yield from ([f"{name}, {year}", *rest] for name, *rest in found)
    elif len(pairs) == 1:
        yield from program_assumptions(pairs[0][1].latest, pairs[0][0]._pricing)
    elif pairs:
        counted = [pair.latest for change, pair in pairs if change.in_totals]
        yield from catalog_assumptions(counted or [pair.latest for _, pair in pairs])


def _all_programs(comparison: Comparison, unit: Unit) -> Exhibit:
    listed = rows.label_programs(rows.largest_first(subjects(comparison)), bool(comparison.totals))
    has_held = any(change.held for _, change in listed)
    body = [
        Row(
            label,
            [unit.show(x, "+") for x in (c.fcra.change, c.fair_value.change, *[c.fair_value.change_held] * has_held)],
        )
        for label, c in listed
    ]
    table = Table(["Program", *BASES.values(), *["Fair value, held"] * has_held], body)
    return Exhibit("The change in each program", unit.name, [table])
