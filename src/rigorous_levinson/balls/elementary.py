"""Elementary functions of balls, clear of python-flint's traps: the result is finite, and arb where it is real."""

from flint import acb, arb, fmpq

from rigorous_levinson.balls.convert import Ball
from rigorous_levinson.balls.walk import Singular

_MONOTONE = frozenset({"exp", "log", "sqrt", "sinh", "tanh", "asin", "acos", "atan", "asinh", "acosh", "atanh"})


def settled(a: Ball) -> Ball:
    """Require a finite ball, and drop an imaginary part that is exactly 0."""
    if not a.is_finite():
        raise Singular("a pole or a branch point may lie in the range")
    return a.real if isinstance(a, acb) and a.imag.is_zero() else a


def _is_wide(a: arb) -> bool:
    return a.rel_accuracy_bits() < 16


def meets_cut(name: str, a: Ball) -> bool:
    """Say whether the ball may meet a cut of this function, branch points included. Powers have the cut of log."""
    along, across = (a.imag, a.real) if name in ("atan", "asinh") else (a.real, a.imag)
    if not across.contains(0):
        return False
    if name in ("log", "sqrt"):
        return not along > 0
    if name == "acosh":
        return not along > 1
    return name in ("asin", "acos", "atanh", "atan", "asinh") and not (along > -1 and along < 1)


def function(name: str, a: Ball) -> Ball:
    """Enclose the principal value of sqrt or of a function in `walk.FUNCTIONS`."""
    if name == "Abs":
        size = abs(a)
        return settled(size if size >= 0 else a.abs_lower().union(a.abs_upper()))
    if name == "sign":
        return settled(a.sgn())
    if isinstance(a, arb):
        method = getattr(arb, name)
        # Each of these is monotone on its real domain, which is an interval; outside it the result is NaN.
        result = method(a.lower()).union(method(a.upper())) if name in _MONOTONE and _is_wide(a) else method(a)
        if result.is_finite():
            return settled(result)
    if name == "sqrt" and acb(a).rel_accuracy_bits() < 16 and not meets_cut(name, a):
        return settled((acb(a).log() / 2).exp())  # Arb's own imaginary radius is the root of the ball's
    return settled(getattr(acb(a), name)())


def whole_power(a: Ball, exponent: int) -> Ball:
    """Enclose a^exponent. python-flint's own power is NaN when the midpoint is 0."""
    if exponent < 0:
        if a.contains(0):
            raise Singular("a pole may lie in the range")
        return whole_power(settled(1 / a), -exponent)
    if exponent == 0 or a.is_zero():
        return arb(int(exponent == 0))
    if isinstance(a, arb) and not a.is_exact() and _is_wide(a):
        low, high = (a.lower(), a.upper()) if exponent % 2 else (a.abs_lower(), a.abs_upper())
        return settled((low**exponent).union(high**exponent))
    if not a.contains(0):
        return settled(a**exponent)
    half = whole_power(a, exponent // 2)
    return settled(half * half * a if exponent % 2 else half * half)


def power(a: Ball, exponent: Ball | fmpq) -> Ball:
    """Enclose the principal value of a^exponent."""
    if isinstance(exponent, fmpq):
        if exponent.q <= 2:
            return whole_power(a if exponent.q == 1 else function("sqrt", a), int(exponent.p))
        exponent = arb(exponent)
    if a.is_zero() and exponent.real > 0:
        return arb(0)
    return function("exp", exponent * function("log", a))


def holds(relation: str, a: Ball) -> bool:
    """Decide `a relation 0` for every number in the ball, or raise Singular."""
    if not isinstance(a, arb):
        raise Singular("an inequality needs real values, and these may be complex")
    true, false = {"<": (a < 0, a >= 0), "<=": (a <= 0, a > 0), ">": (a > 0, a <= 0), ">=": (a >= 0, a < 0)}[relation]
    if not (true or false):
        raise Singular("a break may lie in the range")
    return true
