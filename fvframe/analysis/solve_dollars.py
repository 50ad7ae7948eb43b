"""Solves for a total in dollars: a bill's, or the whole cost of a program's first cohort or of a window."""

import math
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from fvframe.analysis.solution import Solution
from fvframe.analysis.solve_goal import Goal
from fvframe.analysis.solve_search import DollarSearch
from fvframe.analysis.solve_unknown import (
    DIGITS,
    Unknown,
    section_index,
    section_with,
    unknown_in_program,
    unknown_in_section,
)
from fvframe.basics.errors import InputError, UsageError
from fvframe.basics.messages import note
from fvframe.product.bases import BASES
from fvframe.product.budget import Budget
from fvframe.product.model import model_members
from fvframe.registry.plugins import Plugins
from fvframe.running import engine
from fvframe.running.engine import Draws
from fvframe.running.runs import Progress
from fvframe.scoring.bill import Bill
from fvframe.scoring.estimate import Score
from fvframe.scoring.options import Window, read_window
from fvframe.scoring.program_score import change_in_cost
from fvframe.scoring.score import score_sides
from fvframe.scoring.sides import Sides, read_sides
from fvframe.scoring.valuing import Cache, Valuer
from fvframe.scoring.volumes import VOLUME
from fvframe.specs.spec import Spec, load
from fvframe.text.report import percent, rounded, without_residue

_USUAL_TRIALS = 5


@attrs.define(kw_only=True)
class DollarSolver:
    """Scores one trial value after another. They share a cache, so what a value leaves alone is valued once."""

    goal: Goal
    between: Sequence[float | str] | None
    window: Window | None
    static: bool
    set: Mapping[str, Any]
    draws: Draws
    plugins: Plugins
    progress: Progress | None
    cache: Cache
    _trials: int = attrs.field(default=0, init=False)

    def for_bill(self, bill: Bill, key: str, sign: str, section: int | str | None) -> Solution:
        """Find the value in one section at which the bill's total meets the goal."""
        sides = read_sides(bill, None, self.set, self.window, Budget(), self.plugins, self.cache)
        assert sides.bill
        if sides.pairing.errors:  # a total that leaves out a program would give a wrong answer
            raise InputError(sides.pairing.errors)
        index = section_index(sides.bill, key, section)
        own = sides.bill.sections[index]
        unknown = unknown_in_section(sides, index, key, sign)

        def sides_at(written: str) -> Sides:
            return sides.with_section(index, section_with(own, key, written))

        return attrs.evolve(self._solution(unknown, sides_at, bill.path), section=index + 1)

    def for_program(self, spec: Spec, key: str, sign: str) -> Solution:
        """Find the value at which a program's whole cost meets the goal."""
        if self.window is None and self.goal.measure == "outlays":
            message = "A cohort's outlays add up to its cost. Give --window, or leave this out."
            raise UsageError(message, key="--outlays", code="needs-window")
        budget = spec.budget or Budget()
        first = max(spec.program.cohort, budget.start or 0)
        window = read_window((first, first) if self.window is None else self.window)
        file = spec.files[0] if spec.files else None

        def sides_at(written: str) -> Sides:
            changed = load(spec, set={key: written}, plugins=self.plugins)
            return read_sides(changed, None, {}, window, Budget(), self.plugins)

        # One value of program.volume would leave the listed years as they are, so they are all scaled.
        is_scaled = key == VOLUME and not sign and any(first < year <= window[-1] for year in budget.listed)
        if key == VOLUME:
            self._check_lending(self._score(sides_at("*=1")), file)
        unknown = unknown_in_program(spec, key, "*" if is_scaled else sign)
        unit = spec.program.volume if is_scaled else 1.0
        if is_scaled and self.between:
            self.between = [unknown.number.read(end) / unit for end in self.between]
        found = self._solution(unknown, sides_at, file)
        if is_scaled:
            searched = (found.searched[0] * unit, found.searched[1] * unit)
            found = attrs.evolve(found, value=found.value * unit, was=unit, searched=searched)
        if key != VOLUME:
            return found
        if model_members(spec.cash_flows).states_dollars:
            text = (
                f"The schedule's own dollars are those of {rounded(spec.program.volume)} of loans. They are scaled to "
                "this volume, as `score` does. Other commands value them as they are written."
            )
            return attrs.evolve(found, caveats=(note(text, "schedule-scaled", key=VOLUME), *found.caveats))
        solved = load(spec, set={key: found.written}, plugins=self.plugins)
        return attrs.evolve(found, result=engine.value_spec(solved, self.draws))

    def _check_lending(self, own: Score, file: Path | None) -> None:
        """Refuse a target that is on the other side of zero from the cost of any amount of lending."""
        goal = self.goal
        volume = math.fsum(cohort.volume for cohort in own.cohorts if cohort.cohort in own.years)
        total = own.amounts.sum(goal.basis, own.years)
        cost = without_residue(getattr(total, goal.measure), volume)
        if not volume or cost * goal.amount > 0:
            return
        reason = f"The subsidy rate is {percent(total.budget_authority / volume)} ({BASES[goal.basis]}), so "
        if not cost:
            reason = f"Its {goal.measure.replace('_', ' ')} ({BASES[goal.basis]}) would be zero at any volume."
        elif cost < 0:
            reason += "the loans make money and need no subsidy. A saving is a negative target."
        else:
            reason += "all lending has a cost."
        asked = f"saves {rounded(-goal.amount)}" if goal.amount < 0 else f"costs {rounded(goal.amount)}"
        amount = "one amount" if not cost and not goal.amount else "amount"
        raise InputError(f"No {amount} of lending {asked}. {reason}", key=VOLUME, file=file, code="no-solution")

    def _solution(self, unknown: Unknown, sides_at: Callable[[str], Sides], file: Path | None) -> Solution:
        unknown = unknown.between(self.between)

        def total_at(value: float) -> float:
            return self._total(sides_at(unknown.written(value)))

        search = DollarSearch(unknown.number, self.goal, total_at, unknown.written, file)
        value = float(f"{search.root():.{DIGITS}g}")
        written = unknown.written(value)
        score = self._score(sides_at(written))
        valued = [program for program in score.programs if program.reform or program.base]
        results = (program.reform or program.base for program in valued)
        is_one_cohort = self.window is None and not score.is_bill
        return Solution(
            key=unknown.number.key,
            value=value,
            written=written,
            was=unknown.number.current,
            basis=self.goal.basis,
            measure=self.goal.measure,
            target=self.goal.amount,
            searched=(min(search.misses), max(search.misses)),
            result=next(results, None),
            score=score,
            in_brief=unknown.written(value, 4),
            warnings=(*search.warnings, *(warning for program in valued for warning in program.warnings)),
            caveats=() if is_one_cohort else score.caveats,
            run={**score.run, "warnings": [*score.run["warnings"], *search.warnings]},
        )

    def _total(self, sides: Sides) -> float:
        plans, faults = sides.plans()
        if faults:
            raise InputError(faults)
        valuer, dollars = Valuer(self.draws, cache=self.cache), []
        for plan in (plan for plan in plans if plan.years and plan.in_totals):
            if self.progress:
                self.progress(self._trials, max(self._trials + 1, _USUAL_TRIALS), plan.id)
            span = change_in_cost(plan, valuer, window=sides.window, static=self.static)
            dollars.append(getattr(getattr(span, self.goal.basis), self.goal.measure))
        self._trials += 1
        return math.fsum(dollars)

    def _score(self, sides: Sides) -> Score:
        score = score_sides(sides, self.draws, set=self.set, static=self.static, cache=self.cache)
        if score.errors:
            raise InputError(score.errors)
        return score
