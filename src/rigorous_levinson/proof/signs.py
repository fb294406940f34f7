"""The hypotheses on p, q and w, and signs up to an end. See docs/theory.md, "Signs up to an end"."""

from contextlib import suppress
from functools import lru_cache
from itertools import pairwise

import sympy
from flint import arb, fmpq

from rigorous_levinson.balls.asymptotic.envelope import TooNear
from rigorous_levinson.balls.asymptotic.functions import AtInfinity
from rigorous_levinson.balls.asymptotic.model import HalfLine
from rigorous_levinson.balls.asymptotic.series import Series, TooShallow
from rigorous_levinson.balls.breaks import break_points, compare, smooth_piece
from rigorous_levinson.balls.convert import exact, to_fmpq
from rigorous_levinson.balls.evaluate import ball, value
from rigorous_levinson.balls.precision import LOW, working
from rigorous_levinson.balls.ranges import Ranges
from rigorous_levinson.balls.taylor import taylor_models
from rigorous_levinson.balls.walk import Singular, walk
from rigorous_levinson.errors import InputError, ProofError
from rigorous_levinson.problem.end import End
from rigorous_levinson.problem.sturm import SturmLiouville, is_real
from rigorous_levinson.problem.write import write
from rigorous_levinson.progress import BudgetError, check_budget
from rigorous_levinson.proof.frame import is_integrable

DEPTHS = (2, 8, 32)
_MAX_BOXES = 5000


def moved(expr: sympy.Expr, x: sympy.Symbol, end: End) -> sympy.Expr:
    """Return a function of x in the variable t of the end, which takes the name of x."""
    return expr.xreplace({x: end.position(x)})


def leading_series(expr: sympy.Expr, t: sympy.Symbol) -> Series:
    """Expand at infinity, deep enough to show a first term if that can be done."""
    for depth in DEPTHS[:-1]:
        with suppress(TooShallow):
            if (series := walk(expr, t, AtInfinity(depth)).series).terms:
                return series
    return walk(expr, t, AtInfinity(DEPTHS[-1])).series


def _positive_beyond(expr: sympy.Expr, t: sympy.Symbol, start: fmpq) -> bool:
    """True proves that the function is continuous and positive on [start, oo). After TooNear, a later start may do."""
    line = HalfLine(start, fmpq(1))
    with suppress(Singular):
        if walk(expr, t, Ranges(arb(start)))[0] > 0:
            return True
    if isinstance(expr, sympy.exp):
        return walk(expr.args[0], t, AtInfinity(DEPTHS[0], line)).real
    if expr.is_Mul and expr.has(sympy.exp) and all(_positive_beyond(part, t, start) for part in expr.args):
        return True
    for depth in DEPTHS:
        try:
            algebra = AtInfinity(depth, line)
            return algebra.sign(walk(expr, t, algebra)) > 0
        except TooShallow:
            continue
        except (TooNear, BudgetError):
            raise
        except ProofError:  # it has no expansion, so only its range can show the sign
            break
    raise TooNear(f"{write(expr)} is not proved to be positive for large {t}")


def _is_bounded(expr: sympy.Expr, x: sympy.Symbol, a: sympy.Expr, b: sympy.Expr) -> bool:
    boxes = [(ball(a).real, ball(b).real)]
    for _ in range(_MAX_BOXES):
        low, high = boxes.pop()
        try:
            value(expr, x, low.union(high))
        except Singular:
            if (high - low).abs_upper() < (abs(low) + 1) * arb(2) ** -LOW:
                break
            boxes += [(low, centre := ((low + high) / 2).mid()), (centre, high)]
        if not boxes:
            return True
    return False


def _positive_between(expr: sympy.Expr, x: sympy.Symbol, a: sympy.Expr, b: sympy.Expr) -> bool:
    """True proves that the function is bounded between two points, and positive but at finitely many."""
    if not expr.has(x):
        return is_real(expr) and compare(expr, sympy.S.Zero) > 0
    points = [a, *break_points([expr], x, a, b), b] if compare(a, b) else []
    sign = sympy.sign(expr, evaluate=False)
    return all(
        smooth_piece(sign, x, *part) == 1 and _is_bounded(smooth_piece(expr, x, *part), x, *part)
        for part in pairwise(points)
    )


def positive_up_to(expr: sympy.Expr, x: sympy.Symbol, point: sympy.Expr, end: End) -> bool:
    """True proves that the function is locally bounded from the point to the end, and positive almost everywhere."""
    with working(2 * LOW), suppress(Singular):
        if not expr.has(x) or is_smooth(expr, x, end):
            return _positive_between(expr, x, point, end.point)
        start = max(fmpq(2), to_fmpq(ball(end.distance(point)).real.upper().ceil()))
        while start < 2**256:
            check_budget()
            try:
                return _positive_beyond(moved(expr, x, end), x, start) and _positive_between(
                    expr, x, point, end.position(exact(start))
                )
            except TooNear:
                start *= 2 if start < 2**16 else start
    return False


@lru_cache(maxsize=64)
def is_smooth(expr: sympy.Expr, x: sympy.Symbol, end: End) -> bool:
    """True proves that the function is bounded near a finite end, where it has a Taylor series from that side."""
    if end.finite:
        step = sympy.Rational(end.side, 2**100)
        with working(4 * LOW), suppress(Singular):
            piece = smooth_piece(expr, x, end.point, end.point + step)
            return bool(taylor_models([piece], x, end.point, step, 2, two_sided=True))
    return False


def is_plain(problem: SturmLiouville, end: End) -> bool:
    """True proves that the end is regular, in a way that lets the integrator reach it."""
    return all(is_smooth(part, problem.variable, end) for part in (1 / problem.p, problem.potential, problem.w))


def is_regular(problem: SturmLiouville, end: End) -> bool:
    """True proves that the end is finite, and that 1/p, q and w are integrable near it."""
    x = problem.variable
    with working(LOW):
        return end.finite and all(
            is_smooth(part, x, end) or is_integrable(leading_series(moved(part, x, end) / x**2, x))
            for part in (1 / problem.p, problem.potential, problem.w)
        )


def middle(problem: SturmLiouville) -> sympy.Expr:
    """Return some point of the interval."""
    a, b = problem.on
    if a.is_infinite:
        return sympy.S.Zero if b.is_infinite else b - 1
    return a + 1 if b.is_infinite else (a + b) / 2


@lru_cache(maxsize=16)
def check_weights(problem: SturmLiouville) -> None:
    """Prove that 1/p and w are locally bounded in the interval, and positive almost everywhere."""
    point = middle(problem)
    for name, given, expr in (("p", problem.p, 1 / problem.p), ("w", problem.w, problem.w)):
        if not all(positive_up_to(expr, problem.variable, point, side.end) for side in problem.boundaries):
            kind = ProofError if given.has(problem.variable) else InputError
            raise kind(
                f"{name} = {write(given)} is not proved to be positive and free of singular points inside the "
                "interval; choose an interval that ends where it vanishes, changes sign or is singular"
            )
