"""Finds a root between two points. SciPy could, but importing it takes a third of a whole catalog's run."""

import math
from collections.abc import Callable


def root_between(function: Callable[[float], float], low: float, high: float, tolerance: float) -> float:
    """Find the root of a continuous function whose sign differs at the two ends, by Ridders' method."""
    at_low, at_high = function(low), function(high)
    if at_low == 0 or at_high == 0:
        return low if at_low == 0 else high
    for _ in range(200):  # each step at least halves the bracket
        middle = (low + high) / 2
        at_middle = function(middle)
        scale = math.hypot(at_middle, math.sqrt(abs(at_low)) * math.sqrt(abs(at_high)))
        step = (middle - low) * math.copysign(1, at_low) * at_middle / scale
        # Staying clear of the ends closes the bracket from both sides.
        guess = max(min(middle + step, high - tolerance / 2), low + tolerance / 2)
        at_guess = function(guess)
        for point, value in ((guess, at_guess), (middle, at_middle)):
            if value == 0:
                return point
            if low < point < high and (value > 0) == (at_low > 0):
                low, at_low = point, value
            elif low < point < high:
                high, at_high = point, value
        if high - low <= tolerance + 4e-16 * abs(guess):
            break
    return low if abs(at_low) < abs(at_high) else high
