"""Balls as floats, rounded outward."""

import math
import sys

from flint import arb

from rigorous_levinson.balls.precision import LOW, working


def _below(part: arb) -> float:
    """Return a float that no number in the ball is below."""
    with working(LOW):
        low = part.lower()
        if abs(low) > sys.float_info.max:
            return sys.float_info.max if low > 0 else -math.inf
        guess = float(low) if abs(low) > math.ulp(0.0) else 0.0
        while not arb(guess) <= low:
            guess = math.nextafter(guess, -math.inf)
        return guess


def float_ends(part: arb) -> tuple[float, float]:
    """Return a lower and an upper bound of a finite ball."""
    return _below(part), 0.0 - _below(part.neg(exact=True))
