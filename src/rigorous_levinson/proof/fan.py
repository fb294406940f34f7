"""One branch for all the points of a range. See docs/theory.md, "A range that is reached from off the line"."""

from functools import reduce

import sympy
from flint import acb, arb, ctx

from rigorous_levinson.balls.breaks import has_breaks
from rigorous_levinson.balls.convert import Ball
from rigorous_levinson.balls.elementary import meets_cut
from rigorous_levinson.balls.evaluate import Values, ball
from rigorous_levinson.balls.precision import LOW, working
from rigorous_levinson.balls.walk import Singular, walker
from rigorous_levinson.errors import ProofError
from rigorous_levinson.problem.system import System
from rigorous_levinson.progress import check_budget

_MAX_PATCHES = 20_000
_MAX_DEPTH = 600

Patch = tuple[acb, acb, acb, acb]
"""(a, b, c, d) stands for the segments from a + u (b - a) to c + u (d - c), for 0 <= u <= 1."""


class _Holomorphic(Values):
    """Values on a box that is clear of every pole and cut. The expression has no breaks."""

    def _check_cut(self, name: str, a: Ball) -> None:
        if meets_cut(name, a):
            raise Singular("a branch cut may meet the range")


def _is_clear(entries: set[sympy.Expr], x: sympy.Symbol, corners: Patch) -> bool:
    box = acb(reduce(arb.union, (z.real for z in corners)), reduce(arb.union, (z.imag for z in corners)))
    try:
        list(map(walker(x, _Holomorphic(box)), entries))
    except Singular:
        return False
    return True


def is_holomorphic(system: System, *triangle: sympy.Expr) -> bool:
    """True proves that the coefficients are holomorphic on a closed triangle, whose corners may be uncertain."""
    entries, x = {entry for row in system.rows for entry in row}, system.variable
    if any(has_breaks(entry, x) for entry in entries):
        return False
    with working(max(ctx.prec, _MAX_DEPTH // 2) + LOW):
        apex, left, right = (acb(ball(corner)) for corner in triangle)
        waiting: list[tuple[Patch, int]] = [((apex, apex, left, right), 0)]
        for _ in range(_MAX_PATCHES):
            check_budget()
            (a, b, c, d), depth = waiting.pop()
            if not _is_clear(entries, x, (a, b, c, d)):
                if depth == _MAX_DEPTH:
                    return False
                if abs((a - b).mid()) + abs((c - d).mid()) > abs((a - c).mid()) + abs((b - d).mid()):
                    b, c = c, b
                middle = (a + c) / 2, (b + d) / 2
                waiting += [((a, b, *middle), depth + 1), ((*middle, c, d), depth + 1)]
            if not waiting:
                return True
    return False


def check_fan(system: System, apex: sympy.Expr, low: sympy.Expr, high: sympy.Expr) -> None:
    """Raise ProofError unless the segment from `apex` to each x between two real points is as good as going by `low`.

    >>> x = sympy.Symbol("x")
    >>> check_fan(System(((1 / x,),), x), sympy.I, sympy.Integer(-2), sympy.Integer(-1))
    """
    if not (isinstance(ball(apex), arb) or is_holomorphic(system, apex, low, high)):
        raise ProofError(
            f"a singular point or a branch cut may lie in the triangle between {apex} and the range from {low} to "
            f"{high}, so its points may be reached on different branches; end the path with a real point"
        )
