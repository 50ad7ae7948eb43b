"""The value of one setting at which a program reaches a subsidy rate."""

import contextlib
import itertools
import math
from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import numpy as np

from fvframe.analysis.numeric_setting import NumericSetting, with_values
from fvframe.basics.errors import InputError, UsageError
from fvframe.basics.messages import Message
from fvframe.basics.rates import Rate, parse_rate
from fvframe.product.bases import BASES, Basis
from fvframe.product.cashflows import mean
from fvframe.product.program import Provenance
from fvframe.registry.plugins import Plugins, load_plugins
from fvframe.reports.document import Cell, Document, Headline, Paragraph, Row, Table
from fvframe.reports.formats import DOLLARS, RATE
from fvframe.reports.report import Report, document_of
from fvframe.running import engine
from fvframe.running.engine import Draws
from fvframe.running.results import Result
from fvframe.running.runs import about_run
from fvframe.running.setting_words import setting_label
from fvframe.specs import targets
from fvframe.specs.spec import Spec, load
from fvframe.text.report import percent, with_messages
from fvframe.version import RESULT_FORMAT

_MET = 5e-5  # a target is met if it prints as met: half a hundredth of a point
_DOUBLINGS = 24


@attrs.frozen(kw_only=True)
class Solution(Report):
    """The answer of `solve`: the value of the setting that meets the target."""

    key: str
    value: float
    """For a rate, a fraction."""
    written: str
    """The value as a spec or `--set` takes it."""
    was: float | None
    basis: Basis
    target: float
    searched: tuple[float, float]
    result: Result
    """The program at that value."""
    warnings: tuple[str, ...]
    run: Mapping[str, Any] = attrs.field(repr=False)

    def _records(self) -> list[dict[str, Any]]:
        own = {name: getattr(self, name) for name in ("key", "value", "written", "was", "basis", "target")}
        return [{"id": self.result.id, **own, **{f"{b}_rate": getattr(self.result, b).rate for b in BASES}}]

    def to_dict(self) -> dict[str, Any]:
        """Return what `--format json` prints."""
        more = {"searched": self.searched, "warnings": self.warnings, "program": self.result.to_dict()}
        return {"format": RESULT_FORMAT, "run": with_messages(self.run), **self._records()[0], **with_messages(more)}


@document_of.register
def _document(solution: Solution) -> Document:
    result, target = solution.result, f"{percent(solution.target)} ({BASES[solution.basis]})"
    estimates = {label: getattr(result, basis) for basis, label in BASES.items()}
    rows = [Row([label, Cell(each.rate, RATE), Cell(each.cost, DOLLARS)]) for label, each in estimates.items()]
    return Document(
        title=result.spec.program.name,
        summary=f"The value of one setting at which the subsidy rate is {target}.",
        headlines=[Headline(setting_label(solution.key, result.spec), solution.written)],
        warnings=solution.warnings,
        blocks=[
            Paragraph(f"{solution.key}={solution.written}"),
            Table(["At that value", "Rate", "Cost, dollars"], rows),
        ],
        run=solution.run,
    )


def solve(
    target: targets.Target | Spec,
    key: str,
    *,
    fcra: float | str | None = None,
    fair_value: float | str | None = None,
    between: tuple[float | str, float | str] | None = None,
    set: Mapping[str, Any] | None = None,
    seed: int = 0,
    paths: int | None = None,
    plugins: Plugins | None = None,
) -> Solution:
    """Find the value of the setting `key` at which a program reaches a subsidy rate.

    Give that rate as `fcra` or `fair_value`, either as text such as "1.5%" or as a fraction. The search runs outward
    from the spec's own value. If there is no solution, it raises `InputError`.
    """
    goals: dict[Basis, float | str | None] = {"fcra": fcra, "fair_value": fair_value}
    given = [(basis, goal) for basis, goal in goals.items() if goal is not None]
    if len(given) != 1:
        raise UsageError("Give one target: fcra=RATE or fair_value=RATE.", code="invalid-target")
    basis, goal = given[0]
    try:
        rate = parse_rate(goal) if isinstance(goal, str) else float(goal)
    except InputError as error:
        raise UsageError(error.faults, key=basis) from None
    draws, plugins = Draws(seed, paths), plugins or load_plugins()
    spec = load(target, set=set, plugins=plugins)
    number = NumericSetting.of(spec, key)
    if between:
        lowest, highest = sorted(map(number.read, between))
        number = attrs.evolve(number, lowest=lowest, highest=highest)
    search = _Search(spec, number, basis, rate, draws)
    value = search.root()
    solved = attrs.evolve(with_values(spec, {number: value}), provenance=_provenance_with_fit(spec, key, basis, rate))
    result = engine.value_spec(solved, draws)
    return Solution(
        key=key,
        value=value,
        written=number.written(value, 7),
        was=number.current,
        basis=basis,
        target=rate,
        searched=(min(search.misses), max(search.misses)),
        result=result,
        warnings=(*search.warnings, *result.warnings),
        run=about_run([spec], draws, set or {}, plugins),
    )


def _provenance_with_fit(spec: Spec, key: str, basis: Basis, rate: float) -> Provenance:
    kept = {
        kind: {k: v for k, v in (notes or {}).items() if k != key}
        for kind, notes in attrs.asdict(spec.provenance or Provenance()).items()
    }
    kept["fitted"][key] = f"To a subsidy rate of {percent(rate)} ({BASES[basis]})."
    return Provenance(**{kind: notes or None for kind, notes in kept.items()})


class _Search:
    def __init__(self, spec: Spec, number: NumericSetting, basis: Basis, target: float, draws: Draws):
        self._spec, self._number, self._basis, self._target, self._draws = spec, number, basis, target, draws
        self._simulated = False
        self._refusals: list[InputError] = []
        self.misses: dict[float, float] = {}
        self.warnings: list[str] = []

    def _miss(self, value: float) -> float:
        if value not in self.misses:
            spec = with_values(self._spec, {self._number: value})
            case = engine.case_of(spec, self._draws, lambda _: None)
            self._simulated = case.flows.paths > 1
            self.misses[value] = mean(engine.subsidy_rates(spec, case, self._basis)) - self._target
        return self.misses[value]

    def root(self) -> float:
        start = self._start()
        for value in self._grid(start):
            try:
                self._miss(value)
            except InputError as error:  # outside what the model takes
                self._refusals.append(error)
            # A simulation is too slow to look further for a second root.
            if self._simulated and self._brackets():
                break
        if not self.misses:
            raise self._refusals[0]
        if abs(self.misses.get(start, 1)) < 1e-12:
            return start
        found = sorted({self._refine(*pair) for pair in self._brackets()}, key=lambda value: abs(value - start))
        roots = [value for value in found if abs(self.misses[value]) <= _MET]
        if len(roots) > 1:
            others = ", ".join(self._number.written(value, 5) for value in roots[1:4])
            text = f"The target is also met at {others}. The value nearest the spec's own is given."
            self.warnings.append(Message(text, "several-solutions", program=self._spec.id, key=self._number.key))
        if roots:
            return roots[0]
        raise self._no_solution(found[0] if found else None)

    def _start(self) -> float:
        number = self._number
        start = max(number.current or 0.0, -math.inf if number.lowest is None else number.lowest)
        return float(min(start, math.inf if number.highest is None else number.highest))

    def _grid(self, start: float) -> Iterator[float]:
        """Yield values on each side of the start in turn, in steps that double, as far as the setting's bounds."""
        number = self._number
        first = max(abs(start) / 8, 0.001) if number.kind == Rate else max(abs(start) / 8, 0.125)
        reach = 1.0 if number.kind == Rate else first * 2**_DOUBLINGS
        lowest = start - reach if number.lowest is None else number.lowest
        highest = start + reach if number.highest is None else number.highest
        steps = (sign * first * 2**n for n in range(_DOUBLINGS) for sign in (1, -1))
        # The bound itself may be refused, as a maturity of 0 is, so it is also approached by halves.
        halves = (lowest + (start - lowest) / 2**n for n in range(1, 9))
        points = [start, *(start + step for step in steps if lowest < start + step < highest), highest, *halves, lowest]
        for point in points:
            if number.kind is not int:
                yield point
            # Some numbers, such as a maturity in years, may have to be whole.
            if number.kind != Rate and point not in self.misses and lowest <= round(point) <= highest:
                yield float(round(point))

    def _brackets(self) -> list[tuple[float, float]]:
        pairs = itertools.pairwise(sorted(self.misses))
        return [(a, b) for a, b in pairs if np.sign(self.misses[a]) != np.sign(self.misses[b])]

    def _refine(self, low: float, high: float) -> float:
        from scipy.optimize import brentq

        with contextlib.suppress(InputError):
            root = float(brentq(self._miss, low, high, xtol=1e-11 * (high - low), maxiter=200))
            self._miss(root)
            return root
        while high - low > 1 and low < (middle := float((low + high) // 2)):
            low, high = (middle, high) if self._miss(middle) * self.misses[low] > 0 else (low, middle)
        return min(low, high, key=lambda value: abs(self.misses[value]))

    def _no_solution(self, jump: float | None) -> InputError:
        def at(value: float) -> str:
            return f"{percent(self.misses[value] + self._target)} at {self._number.written(value, 6)}"

        lowest, highest = (self._number.written(end(self.misses), 6) for end in (min, max))
        message = (
            f"No solution: no value from {lowest} to {highest} gives a subsidy rate of {percent(self._target)} "
            f"({BASES[self._basis]})."
        )
        if jump is not None:
            sides = min(self._brackets(), key=lambda pair: abs(pair[0] - jump) + abs(pair[1] - jump))
            message += f" The rate steps over it, from {at(sides[0])} to {at(sides[1])}. Choose one of those."
        elif max(self.misses.values()) - min(self.misses.values()) < 1e-12:
            message += " The setting does not move that rate. Solve for another."
        else:
            nearest = min(self.misses, key=lambda value: abs(self.misses[value]))
            message += f" The nearest is {at(nearest)}. Change the target, or solve for another setting."
        return InputError(
            message, key=self._number.key, file=self._spec.files[0] if self._spec.files else None, code="no-solution"
        )
