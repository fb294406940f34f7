"""The solution that meets the condition at one end. See docs/theory.md, "The angle at an end"."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import sympy
from flint import acb_mat, arb, arb_mat, fmpq

from rigorous_levinson.balls.asymptotic.envelope import Envelope, TooNear
from rigorous_levinson.balls.asymptotic.functions import AtInfinity
from rigorous_levinson.balls.asymptotic.growth import Growth
from rigorous_levinson.balls.asymptotic.model import HalfLine, Model
from rigorous_levinson.balls.asymptotic.series import NOTHING, Series
from rigorous_levinson.balls.asymptotic.terms import logarithmic_derivative
from rigorous_levinson.balls.breaks import compare, has_breaks, resolve
from rigorous_levinson.balls.convert import exact
from rigorous_levinson.balls.evaluate import ball
from rigorous_levinson.balls.field import ONE, enclose
from rigorous_levinson.balls.precision import LOW, working
from rigorous_levinson.balls.walk import walk
from rigorous_levinson.errors import ProofError
from rigorous_levinson.problem.end import End
from rigorous_levinson.problem.sturm import Boundary, SturmLiouville
from rigorous_levinson.problem.system import System
from rigorous_levinson.proof.asymptote import Asymptote, Condition, Outline, Tail
from rigorous_levinson.proof.basis import Behaviour, leading_term
from rigorous_levinson.proof.levinson import Family
from rigorous_levinson.proof.pin import member
from rigorous_levinson.proof.signs import DEPTHS, is_plain, is_regular, moved, positive_up_to


class Oscillates(ProofError):
    """No solution is smaller than the others at an end, so the real ones have infinitely many zeros."""


@dataclass(frozen=True)
class Wall:
    """The claim that q - level w > 0 from the point to the end. It serves for each lambda <= level."""

    point: sympy.Expr
    level: sympy.Expr


@dataclass(frozen=True)
class Tails:
    """Witnesses for Levinson's theorem at the end: one tail for the smallest mode, or two at a regular end."""

    outline: Outline
    tails: tuple[Tail, ...]


Start = Wall | Tails | None
"""How an end is left. None stands for a regular end, at which the steps themselves begin."""


def smooth_near(expr: sympy.Expr, x: sympy.Symbol, end: End, start: fmpq | None = None) -> sympy.Expr:
    """Return the smooth expression that equals this one for t >= start, or for large t if there is no start."""
    if not has_breaks(expr, x):
        return expr
    algebra = AtInfinity(DEPTHS[1], None if start is None else HalfLine(start, fmpq(1)))
    with working(2 * LOW):
        return resolve(expr, x, lambda g: algebra.sign(walk(moved(g, x, end), x, algebra)))


def quotient(expr: sympy.Expr, divisor: sympy.Expr) -> sympy.Expr:
    """Divide term by term, so that common exponential factors cancel."""
    return sympy.Add(*(sympy.powsimp(term / divisor, combine="exp") for term in sympy.Add.make_args(expr)))


def _scalar(p: sympy.Expr, q: sympy.Expr, w: sympy.Expr, x: sympy.Symbol, value: sympy.Expr) -> System:
    last = quotient(q, p) - value * quotient(w, p), -logarithmic_derivative(p, x)
    return System(((sympy.S.Zero, sympy.S.One), last), x, True)


def stepping_form(problem: SturmLiouville, value: sympy.Expr, scalar: bool) -> tuple[System, Callable[..., arb_mat]]:
    """Return the system for (y, y') if `scalar`, or else for Y, and the matrix that takes its unknown to Y at a point.

    The first is far cheaper for a p such as exp(-x^2).
    """
    x, factor = problem.variable, problem.p if scalar else sympy.S.One
    if has_breaks(factor, x):
        raise ProofError("an equation for y' needs a p without breaks")
    system = _scalar(problem.p, problem.potential, problem.w, x, value) if factor != 1 else problem.system(value)

    def to_flux(point: sympy.Expr) -> arb_mat:
        entry = ball(factor.xreplace({x: point}))
        if not (isinstance(entry, arb) and entry > 0):
            raise ProofError(f"p is not proved to be positive at {point}")
        return arb_mat([[1, 0], [0, entry]])

    return system, to_flux


def smallest(problem: SturmLiouville, end: End, value: sympy.Expr, start: fmpq | None = None) -> Condition:
    """Name the smallest mode of the equation for (y, y') near the end, whose modes are ordered by y alone."""
    x = problem.variable
    if problem.p == 1:
        return Condition(problem.system(value), end, mode=0)
    p, q, w = (smooth_near(part, x, end, start) for part in (problem.p, problem.potential, problem.w))
    return Condition(_scalar(p, q, w, x, value), end, mode=0)


def smallest_value(problem: SturmLiouville, asymptote: Asymptote, family: Family) -> acb_mat:
    """Enclose (y, p y') at the start of the tail, for the one solution that is the smallest mode."""
    start, end, x = family.bounds.line.start, asymptote.condition.end, problem.variable
    pinned = member(family, start, None)
    y, slope = (pinned.matrix * pinned.factor).entries()
    if problem.p == 1:
        return acb_mat([[y], [slope]])
    p, _, _ = (
        smooth_near(part, x, end, start) for part in (problem.p, problem.potential, problem.w)
    )  # no break is left
    return acb_mat([[y], [slope * ball(p.xreplace({x: end.position(exact(start))}))]])


def check_principal(asymptote: Asymptote) -> None:
    """Prove that the smallest mode is o(the other), which makes it the principal solution."""
    small, large = asymptote.modes
    if not small.growth.compare(large.growth) < 0:
        raise Oscillates(f"the solutions oscillate at {asymptote.condition.end}")


def _check_no_zero(mode: Behaviour, family: Family) -> None:
    """Prove that y = exp(phase) m (1 + u) with |u| < 1 on the whole tail."""
    line, error = family.bounds.line, family.growth * family.forcing
    divisor = Model.of(line, Series.term(ONE, leading_term(mode.head.vector[:1])[0].inverse))
    rest = (family.vector[0] * divisor - Model.of(line, Series.term())).bound
    for j, entry in enumerate(family.bounds.gauge[0]):
        rest += entry.bound * Envelope.of(family.weight, line.start, error[j, 0]) * divisor.bound
    if family.smaller or not rest.supremum() < 1:
        raise TooNear("the principal solution is not proved to be free of zeros on the tail; start further out")


def principal(problem: SturmLiouville, asymptote: Asymptote, family: Family) -> arb_mat:
    """Enclose, at the start of the tail, the principal solution that is positive on the tail."""
    check_principal(asymptote)
    if not (asymptote.real and family.bounds.real):
        raise ProofError("the potential is not proved to be real; for a complex one, ask for a region")
    _check_no_zero(asymptote.modes[0], family)
    y, z = (entry.real for entry in smallest_value(problem, asymptote, family).entries())
    if y.contains(0):
        raise TooNear("the sign of the principal solution is not proved; start further out")
    return arb_mat([[y], [z]]) * (1 if y > 0 else -1)


def both_modes(problem: SturmLiouville, end: End, value: sympy.Expr) -> list[Condition]:
    """Name the two modes of the system for Y itself."""
    return [Condition(problem.system(value, scalar=False), end, mode=k) for k in (0, 1)]


def from_regular_end(problem: SturmLiouville, asymptotes: list[Asymptote], families: list[Family]) -> acb_mat:
    """Enclose the transition matrix from a regular end to the start of the tails, from its two modes."""
    start, modes = families[0].bounds.line.start, [each.modes[k] for k, each in enumerate(asymptotes)]
    if not is_regular(problem, asymptotes[0].condition.end) or any(
        mode.growth.order(Growth(NOTHING, fmpq(0))) or family.bounds.line.start != start
        for mode, family in zip(modes, families, strict=True)
    ):
        raise ProofError("the end is not proved to be regular")
    members = [member(family, start, None) for family in families]
    values = acb_mat([(each.matrix * each.factor).entries() for each in members])
    limits = acb_mat([[enclose(c) for c in mode.leading] for mode in modes])
    return limits.solve(values, nonstop=True).transpose()


def robin(problem: SturmLiouville, slope: arb, asymptotes: list[Asymptote], families: list[Family]) -> arb_mat:
    """Enclose, at the start of the tail, the solution with Y -> (1, slope), and prove it positive on the tail."""
    bounds = families[0].bounds
    if not bounds.real:
        raise ProofError("the potential is not proved to be real; for a complex one, ask for a region")
    up, down = (bounds.coefficients[i][1 - i].bound.integral() for i in (0, 1))
    if not 4 * up * (abs(slope) + down) < 1:  # then z / y can't reach twice |slope| + down
        raise TooNear("a solution is not proved to be free of zeros near the end; start nearer to it")
    values = from_regular_end(problem, asymptotes, families) * acb_mat([[1], [slope]])
    return arb_mat([[entry.real] for entry in values.entries()])


@lru_cache(maxsize=64)
def is_wall(problem: SturmLiouville, end: End, wall: Wall) -> bool:
    """True proves the wall's claim."""
    return problem.inside(wall.point) and positive_up_to(
        problem.potential - wall.level * problem.w, problem.variable, wall.point, end
    )


def opening(problem: SturmLiouville, side: Boundary, value: sympy.Expr, start: Start) -> tuple[sympy.Expr, arb_mat]:
    """Return a point, and one or two columns there. The angle of the solution at lambda = value lies between theirs.

    Each column has y > 0, or it is (0, side). The solution has no zero between the end and the point.
    """
    end, slope = side.end, None if side.slope is None else ball(side.slope).real
    if start is None:
        if not is_plain(problem, end):
            raise ProofError(f"the steps can't begin at {end}")
        return end.point, arb_mat([[0], [side.side]] if slope is None else [[1], [slope]])
    if isinstance(start, Wall):
        if not (slope is None and compare(value, start.level) <= 0 and is_wall(problem, end, start)):
            raise ProofError(f"q - lambda w is not proved to be positive from {start.point} to {end}")
        return start.point, arb_mat([[0, 1], [side.side, 0]])
    if len(start.tails) != (1 if slope is None else 2):
        raise ProofError("the number of tails does not fit the condition at the end")
    t = start.tails[0].start
    if not (t > 0 and problem.inside(point := end.position(exact(t)))):
        raise ProofError("a tail must start inside the interval")
    conditions = [smallest(problem, end, value, t)] if slope is None else both_modes(problem, end, value)
    asymptotes = [Asymptote(condition, start.outline) for condition in conditions]
    families = [each.families(tail)[k] for k, (each, tail) in enumerate(zip(asymptotes, start.tails, strict=True))]
    with working(start.tails[0].bits):
        if slope is None:
            return point, principal(problem, asymptotes[0], families[0])
        return point, robin(problem, slope, asymptotes, families)
