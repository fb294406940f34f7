"""Where a path from the end may leave the real line. See docs/theory.md, "The branch at a complex point"."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache

import sympy
from flint import arb, fmpq

from rigorous_levinson.balls.asymptotic.envelope import TooNear
from rigorous_levinson.balls.asymptotic.expansion import Expansion
from rigorous_levinson.balls.asymptotic.functions import AtInfinity
from rigorous_levinson.balls.asymptotic.model import HalfLine
from rigorous_levinson.balls.asymptotic.rough import trying
from rigorous_levinson.balls.asymptotic.series import TooShallow
from rigorous_levinson.balls.asymptotic.waves import expander
from rigorous_levinson.balls.breaks import has_breaks
from rigorous_levinson.balls.convert import Uncertain, ends, exact, to_fmpq
from rigorous_levinson.balls.evaluate import ball
from rigorous_levinson.balls.precision import LOW, working
from rigorous_levinson.balls.walk import Singular, walk
from rigorous_levinson.errors import ProofError
from rigorous_levinson.problem.end import End
from rigorous_levinson.problem.system import System
from rigorous_levinson.proof.fan import is_holomorphic

_DOUBLINGS = 14

# A function of an analytic f is singular only where this is 0.
_DIVISOR: dict[str, Callable[[sympy.Expr], sympy.Expr]] = {
    "log": lambda f: f,
    **dict.fromkeys(("exp", "sin", "cos", "sinh", "cosh"), lambda f: sympy.S.One),
    **dict.fromkeys(("tan", "sec"), sympy.cos),
    **dict.fromkeys(("cot", "csc"), sympy.sin),
    **dict.fromkeys(("tanh", "sech"), sympy.cosh),
    **dict.fromkeys(("coth", "csch"), sympy.sinh),
    **dict.fromkeys(("asin", "acos", "acosh", "atanh"), lambda f: 1 - f**2),
    **dict.fromkeys(("atan", "asinh"), lambda f: 1 + f**2),
    **dict.fromkeys(("asec", "acsc", "asech", "acoth"), lambda f: f * (1 - f**2)),
    **dict.fromkeys(("acot", "acsch"), lambda f: f * (1 + f**2)),
}


def _factors(expr: sympy.Expr, x: sympy.Symbol) -> Iterator[sympy.Expr]:
    """Yield functions among whose zeros are those of `expr`."""
    if expr.is_Mul or expr.is_Pow:
        for part in expr.args if expr.is_Mul else expr.args[:1]:
            yield from _factors(part, x)
    elif expr.has(x) and not isinstance(expr, sympy.exp):
        yield expr


def _divisors(expr: sympy.Expr, x: sympy.Symbol) -> Iterator[sympy.Expr]:
    """Yield functions among whose zeros are the poles and branch points of `expr`, which has no break."""
    if not expr.has(x) or expr == x:
        return
    for part in expr.args:
        yield from _divisors(part, x)
    if expr.is_Pow:
        yield from () if expr.exp.is_Integer and expr.exp > 0 else _factors(expr.base, x)
    elif not (expr.is_Add or expr.is_Mul):
        yield from _factors(_DIVISOR[type(expr).__name__](expr.args[0]), x)


@dataclass(frozen=True)
class _Steady(AtInfinity):
    """Bounds that hold for complex t too: where |t| >= X if `powers`, and else where Re t >= X.

    All that is ever bounded must be made of real powers alone, or else of real exponentials alone.
    """

    powers: bool = True

    def _require(self, *bounded: Expansion) -> None:
        for m in (m for a in bounded for m in (*a.series.terms, a.series.error) if m is not None):
            if not m.positive or m.log or (m.rate if self.powers else m.power):
                raise Singular(f"the modulus of {m} is not known off the real line")

    def add(self, a: Expansion, b: Expansion) -> Expansion:
        if a.series.error or b.series.error:
            self._require(a, b)
        return super().add(a, b)

    def multiply(self, a: Expansion, b: Expansion) -> Expansion:
        if a.series.error or b.series.error:
            self._require(a, b)
        return super().multiply(a, b)

    def size(self, u: Expansion, limit: fmpq = fmpq(3, 4)) -> arb:  # noqa: B008
        self._require(u)
        return super().size(u, limit)

    def _vanishing(self, a: Expansion) -> Expansion:
        raise Singular("this exponential is not bounded off the real line")


def _far_enough(prove: Callable[[int, HalfLine], object], start: fmpq) -> fmpq:
    """Return the start of a half-line on which a proof succeeds, at some depth."""
    depth = 2
    for _ in range(_DOUBLINGS):
        try:
            prove(depth, HalfLine(start, fmpq(1)))
            return start
        except TooNear:
            start *= 2
        except TooShallow:
            depth *= 4
            if depth > 32:
                break
    raise ProofError("no half-line is far enough out")


@lru_cache(maxsize=256)
def _free_from(divisor: sympy.Expr, t: sympy.Symbol, start: fmpq, heights: tuple[int, int] | None) -> fmpq | None:
    """Return T >= start such that the divisor has no zero with Re t >= T and Im t between the heights, or None.

    With no heights, it has none with |t| >= T.
    """
    for powers in (True, False) if heights else (True,):

        def steadily(depth: int, line: HalfLine, powers: bool = powers) -> arb:
            algebra = _Steady(depth, line, powers)
            return algebra.size(algebra.factor(walk(divisor, t, algebra))[2])

        with trying():
            return _far_enough(steadily, start)
    if heights:
        shifted = divisor.xreplace({t: t + sympy.I * Uncertain("height", heights, identity=1)})
        with trying():
            return _far_enough(lambda depth, line: expander(t, depth, line)(sympy.Pow(shifted, -1, False)), start)
    return None


def _start(system: System, end: End, base: fmpq, heights: tuple[int, int] | None) -> fmpq:
    """Return T >= base such that the system has no pole or branch point in the region of `_free_from`."""
    x, start = system.variable, base
    entries = (entry for row in system.rows for entry in row if not has_breaks(entry, x))  # steps refuse the others
    for divisor in dict.fromkeys(divisor for entry in entries for divisor in _divisors(entry, x)):
        found = _free_from(divisor.xreplace({x: end.position(x)}), x, base, heights)
        if found is None:
            raise ProofError(
                f"{divisor} may have zeros off the real line as near to the end as one likes, so the branch at a "
                "complex point is not known; give a path that begins at a real point"
            )
        start = max(start, found)
    return start


def departure(system: System, end: End, base: fmpq, point: sympy.Expr) -> tuple[sympy.Expr, ...]:
    """Return the exact corners of a path from the real half-line t >= base to a point, or to every point of a box.

    It gives the same branch as the horizontal line from an infinite end, or the straight segment from a finite one.
    """
    if isinstance(value := ball(point), arb):
        return ()
    with working(LOW):
        aim = exact(value.mid()) if point.has(Uncertain) else point
        if not end.finite:
            low, high = ends(ball(end.distance(point)).imag)
            start = _start(system, end, base, (min(0, int(low.floor())), max(0, int(high.ceil()))))
            corner = end.position(max(end.distance(exact(round(to_fmpq(value.real.mid())))), exact(start)))
            turn, own = corner + sympy.I * sympy.im(aim), corner + sympy.I * sympy.im(point, evaluate=False)
        else:
            start, reach = _start(system, end, base, None), to_fmpq(ball(point - end.point).abs_upper())
            corner, shrink = end.position(exact(start)), exact((reach * start).ceil())
            if shrink <= 1:
                return (corner,)
            turn, own = (end.point + (z - end.point) / shrink for z in (aim, point))
    if point.has(Uncertain) and not all(is_holomorphic(system, z, turn, own) for z in (corner, point)):
        raise ProofError(
            f"a singular point or a branch cut may lie between the ways from the end to the points of {point}, so they "
            "may be reached on different branches; narrow the box, or give a path that begins at an exact point"
        )
    return corner, turn
