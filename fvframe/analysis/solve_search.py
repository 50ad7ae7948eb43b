"""The search for the value of one setting at which a figure meets its target."""

import contextlib
import itertools
import math
from collections.abc import Callable, Iterator
from pathlib import Path

import attrs
import numpy as np

from fvframe.analysis.numeric_setting import NumericSetting
from fvframe.analysis.solve_goal import Goal
from fvframe.basics.errors import InputError
from fvframe.basics.messages import Message
from fvframe.basics.rates import Rate

_RATE_IS_MET = 5e-5  # a target is met if it prints as met: half a hundredth of a point
# These two are shares of the miss at the start of a search for dollars.
_CLOSE_ENOUGH, _DOLLARS_ARE_MET = 1e-9, 1e-4
_DOUBLINGS = 24
_SECANT_STEPS = 16


@attrs.define
class Search:
    """Looks outward from a setting's own value, in steps that double."""

    number: NumericSetting
    goal: Goal
    figure_at: Callable[[float], float]
    write: Callable[[float, int], str]
    """Writes a value for a message, to a number of digits."""
    file: Path | None
    is_slow: Callable[[], bool] = lambda: True
    """Says whether each figure takes too long to look further for a second solution."""
    misses: dict[float, float] = attrs.field(factory=dict, init=False)
    warnings: list[str] = attrs.field(factory=list, init=False)
    _refusals: dict[float, InputError] = attrs.field(factory=dict, init=False)

    def root(self) -> float:
        """Return the solution that is nearest the setting's own value. Raise `InputError` if there is none."""
        start = self._within_bounds(self.number.current or 0.0)
        self._explore(start)
        if not self.misses:
            raise next(iter(self._refusals.values()))
        if start in self.misses and abs(self.misses[start]) < 1e-12:
            return start
        found = sorted({self._refine(*pair) for pair in self._brackets()}, key=lambda value: abs(value - start))
        roots = [value for value in found if abs(self.misses[value]) <= self._tolerance()]
        if len(roots) > 1:
            others = ", ".join(self.write(value, 5) for value in roots[1:4])
            text = f"The target is also met at {others}. The value nearest the setting's own is given."
            self.warnings.append(Message(text, "several-solutions", key=self.number.key))
        if roots:
            return roots[0]
        raise self._no_solution(found[0] if found else None)

    def _tolerance(self) -> float:
        return _RATE_IS_MET

    def _miss(self, value: float) -> float:
        if value not in self.misses:
            self.misses[value] = self.figure_at(value) - self.goal.amount
        return self.misses[value]

    def _takes(self, value: float) -> bool:
        """Try a value, and say whether the model takes it."""
        if value not in self._refusals:
            try:
                self._miss(value)
            except InputError as error:
                self._refusals[value] = error
        return value in self.misses

    def _explore(self, start: float) -> None:
        for value in self._grid(start, stride=1):
            self._takes(value)
            if self.is_slow() and self._brackets():
                break

    def _within_bounds(self, value: float) -> float:
        number = self.number
        value = max(value, -math.inf if number.lowest is None else number.lowest)
        return float(min(value, math.inf if number.highest is None else number.highest))

    def _first_step(self, start: float) -> float:
        return max(abs(start) / 8, 0.001 if self.number.kind == Rate else 0.125)

    def _grid(self, start: float, stride: int) -> Iterator[float]:
        """Yield values on each side of the start in turn, as far as the bounds. Each step doubles `stride` times."""
        number, first = self.number, self._first_step(start)
        reach = 1.0 if number.kind == Rate else first * 2**_DOUBLINGS
        lowest = start - reach if number.lowest is None else number.lowest
        highest = start + reach if number.highest is None else number.highest
        steps = (sign * first * 2**n for n in range(0, _DOUBLINGS, stride) for sign in (1, -1))
        # The bound itself may be refused, as a maturity of 0 is, so it is also approached by halves.
        halves = (lowest + (start - lowest) / 2**n for n in range(1, 9, stride))
        points = [start, *(start + step for step in steps if lowest < start + step < highest), highest, *halves, lowest]
        for point in points:
            if number.kind is not int:
                yield float(point)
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
            return f"{self.goal.show(self.misses[value] + self.goal.amount)} at {self.write(value, 6)}"

        figure = "total" if self.goal.is_dollars else "rate"
        lowest, highest = (self.write(end(self.misses), 6) for end in (min, max))
        message = f"No solution: no value from {lowest} to {highest} gives {self.goal}."
        if jump is not None:
            sides = min(self._brackets(), key=lambda pair: abs(pair[0] - jump) + abs(pair[1] - jump))
            message += f" The {figure} steps over it, from {at(sides[0])} to {at(sides[1])}. Choose one of those."
        elif max(self.misses.values()) - min(self.misses.values()) < (0.01 if self.goal.is_dollars else 1e-12):
            message += f" The setting does not move that {figure}. Solve for another."
        else:
            nearest = min(self.misses, key=lambda value: abs(self.misses[value]))
            message += f" The nearest is {at(nearest)}. Change the target, or solve for another setting."
        return InputError(message, key=self.number.key, file=self.file, code="no-solution")


@attrs.define
class DollarSearch(Search):
    """Follows the slope of a total, since each trial values many cohorts and most totals are nearly linear."""

    _scale: float = attrs.field(default=0.0, init=False)

    def root(self) -> float:
        """Return the first solution that is found. One that is zero but for rounding is given as zero."""
        value = Search.root(self)
        is_tiny = abs(value) < _CLOSE_ENOUGH * max(map(abs, self.misses))
        return 0.0 if is_tiny and self._takes(0.0) and not self.misses[0.0] else value

    def _tolerance(self) -> float:
        return _DOLLARS_ARE_MET * self._scale

    def _miss(self, value: float) -> float:
        """A miss that is close enough counts as none, which ends the search."""
        if value not in self.misses:
            miss = self.figure_at(value) - self.goal.amount
            self._scale = self._scale or abs(miss)
            if self.goal.amount:
                self._scale = min(self._scale, 100 * abs(self.goal.amount))
            self.misses[value] = 0.0 if abs(miss) <= max(_CLOSE_ENOUGH * self._scale, 1e-6) else miss
        return self.misses[value]

    def _is_done(self) -> bool:
        return 0.0 in self.misses.values() or bool(self._brackets())

    def _explore(self, start: float) -> None:
        for value in self._grid(start, stride=3):
            self._takes(value)
            if self._is_done() or len(self.misses) == 2:
                break
        for _ in range(_SECANT_STEPS):
            if self._is_done() or (guess := self._next_guess()) is None:
                break
            self._takes(guess)
        for value in self._grid(start, stride=3):
            if self._is_done():
                break
            self._takes(value)

    def _next_guess(self) -> float | None:
        """Extend the line through the two best values. Where that passes a refused value, go halfway to it."""
        if len(self.misses) < 2:
            return None
        best, second = sorted(self.misses, key=lambda value: abs(self.misses[value]))[:2]
        if self.misses[best] == self.misses[second]:
            return None
        slope = (self.misses[best] - self.misses[second]) / (best - second)
        guess = self._within_bounds(best - self.misses[best] / slope)
        if self.number.kind == Rate:
            guess = min(max(guess, best - 1), best + 1)
        is_whole = self._must_be_whole()
        if is_whole:
            guess = float(math.ceil(guess) if guess > best else math.floor(guess))
        limits = (value for value in self._refusals if value.is_integer() or not is_whole)
        if passed := [value for value in limits if min(best, guess) <= value <= max(best, guess)]:
            halfway = (best + min(passed, key=lambda value: abs(value - best))) / 2
            guess = float(round(halfway)) if is_whole else halfway
        return None if guess in self.misses or guess in self._refusals else guess

    def _must_be_whole(self) -> bool:
        """A model shows that it wants a whole number, such as of years, by refusing one between two that it takes."""
        has_gap = any(min(self.misses) < value < max(self.misses) for value in self._refusals)
        return self.number.kind is int or (has_gap and all(value.is_integer() for value in self.misses))
