"""Bounds of a real function on a half-line, which may be infinite. See docs/theory.md, "Signs up to an end"."""

from dataclasses import dataclass
from functools import reduce

import sympy
from flint import arb

from rigorous_levinson.balls.evaluate import ball
from rigorous_levinson.balls.walk import Singular

Range = tuple[arb, arb]
"""Exact bounds, which may be -oo and oo, of a real, continuous function. The function itself is finite."""

_INCREASING = ("exp", "sinh", "tanh", "atan", "asinh", "log")


def _hull(values: list[arb]) -> Range:
    if not all(v.is_finite() or v == arb.pos_inf() or v == arb.neg_inf() for v in values):
        raise Singular("a bound is out of reach")
    lows, highs = ([v if not v.is_finite() else side(v) for v in values] for side in (arb.lower, arb.upper))
    return reduce(lambda a, b: a if a <= b else b, lows), reduce(lambda a, b: a if a >= b else b, highs)


def _times(a: arb, b: arb) -> arb:
    if a.is_finite() and b.is_finite():
        return a * b
    return arb(0) if a.is_zero() or b.is_zero() else arb.pos_inf() if (a > 0) == (b > 0) else arb.neg_inf()


def _monotone(name: str, a: arb) -> arb:
    """Return the value of an increasing function, or its limit."""
    if a.is_finite():
        value: arb = getattr(a, name)()
        return value
    limit = {"tanh": arb(1), "atan": arb.pi() / 2}.get(name, arb.pos_inf())
    return limit if a > 0 else arb(0) if name == "exp" else -limit


@dataclass(frozen=True)
class Ranges:
    """The algebra of bounds on [start, oo). It sees no cancellation, but any growth and any oscillation will do.

    >>> from rigorous_levinson.balls.walk import walk
    >>> x = sympy.Symbol("x")
    >>> print(walk(x**2 + sympy.sin(x**3), x, Ranges(arb(2)))[0].str(5, radius=False))
    3.0000
    """

    start: arb

    def constant(self, expr: sympy.Expr) -> Range:
        value = ball(expr)
        if not isinstance(value, arb):
            raise Singular("a constant is not real")
        return _hull([value])

    def variable(self) -> Range:
        return self.start.lower(), arb.pos_inf()

    def add(self, a: Range, b: Range) -> Range:
        return _hull([a[0] + b[0], a[1] + b[1]])

    def multiply(self, a: Range, b: Range) -> Range:
        return _hull([_times(u, v) for u in a for v in b])

    def power(self, a: Range, exponent: sympy.Expr) -> Range:
        if exponent.is_Integer and exponent > 0:  # the range may hold 0, or have it as a limit
            base = a if exponent % 2 else self.function("Abs", a)
            return _hull([side ** int(exponent) if side.is_finite() else side for side in base])
        if exponent.is_Integer and exponent % 2 == 0:
            a = self.function("Abs", a)
        elif exponent.is_Integer and a[1] < 0:
            return self.multiply(self.power(self.function("Abs", a), exponent), (arb(-1), arb(-1)))
        return self.function("exp", self.multiply(self.function("log", a), self.constant(exponent)))

    def function(self, name: str, a: Range) -> Range:
        if name in _INCREASING and (name != "log" or a[0] > 0):
            return _hull([_monotone(name, side) for side in a])
        if name in ("sin", "cos"):
            return arb(-1), arb(1)
        if name == "Abs":
            return _hull([abs(side) for side in a] + [arb(0)] * (a[0] < 0 < a[1]))
        if name == "cosh":
            return _hull([side.cosh() if side.is_finite() else side for side in self.function("Abs", a)])
        raise Singular(f"{name} has no bounds on the half-line")

    def holds(self, relation: str, a: Range) -> bool:
        if not (a[0] > 0 or a[1] < 0):
            raise Singular("a break may lie in the range")
        return (a[0] > 0) == (relation in (">", ">="))
