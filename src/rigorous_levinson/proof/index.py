"""The number of eigenvalues below a value, from the angles of two solutions. See docs/theory.md, "The index"."""

from dataclasses import dataclass

import sympy
from flint import arb

from rigorous_levinson.balls.convert import Uncertain, ends
from rigorous_levinson.balls.evaluate import ball
from rigorous_levinson.balls.precision import working
from rigorous_levinson.errors import ProofError
from rigorous_levinson.problem.sturm import Boundary, SturmLiouville, is_real
from rigorous_levinson.proof.boundary import Start, opening, stepping_form
from rigorous_levinson.proof.prufer import Blurred, follow, lifted
from rigorous_levinson.proof.signs import check_weights
from rigorous_levinson.proof.step import Step
from rigorous_levinson.proof.step_model import pieces
from rigorous_levinson.proof.transport import check_path


@dataclass(frozen=True)
class Leg:
    """The way from one end to the meeting point. The steps are for (y, y') if `scalar`, and else for (y, p y')."""

    start: Start
    steps: tuple[Step, ...]
    scalar: bool


@dataclass(frozen=True)
class Shot:
    """The witnesses for one real lambda = `value`: a leg from the left end and one from the right meet at `point`."""

    value: sympy.Expr
    point: sympy.Expr
    legs: tuple[Leg, Leg]
    bits: int


@dataclass(frozen=True)
class Count:
    """From `least` to `most` eigenvalues are below `value`, and there is no other spectrum below it.

    `angle` encloses the angle of the left solution less that of the right one, at the meeting point.
    """

    value: sympy.Expr
    least: int
    most: int
    angle: arb


def leg_angle(problem: SturmLiouville, side: Boundary, value: sympy.Expr, leg: Leg, point: sympy.Expr) -> arb:
    """Enclose, at the point, the angle of the solution that meets the condition at this end."""
    origin, columns = opening(problem, side, value, leg.start)
    check_path(leg.steps, [origin, point])
    system, to_flux = stepping_form(problem, value, leg.scalar)
    angle = lifted(columns[0, 0], columns[1, 0], arb.pi() / 2)
    columns, angle = follow(to_flux(origin).inv() * columns, angle, pieces(system, leg.steps))
    columns = to_flux(point) * columns
    angle = lifted(columns[0, 0], columns[1, 0], angle)
    if columns.ncols() == 1:
        return angle
    # The two columns of a wall are never parallel, so the second stays less than pi ahead of the first.
    return angle.union(lifted(columns[0, 1], columns[1, 1], angle + side.side * arb.pi() / 2))


def count(problem: SturmLiouville, shot: Shot) -> Count:
    """Count the eigenvalues below the shot's value: they number ceil(D / pi), for the difference D of the angles."""
    if not (is_real(shot.value) and problem.inside(shot.point)):
        raise ProofError("a count needs a real lambda, and a meeting point inside the interval")
    check_weights(problem)
    with working(shot.bits):
        left, right = (
            leg_angle(problem, side, shot.value, leg, shot.point)
            for side, leg in zip(problem.boundaries, shot.legs, strict=True)
        )
        angle = left - right
        least, most = (max(0, int(bound.ceil())) for bound in ends(angle / arb.pi()))
        return Count(shot.value, least, most, angle)


def eigenvalue(index: int, low: Count, high: Count) -> arb:
    """Enclose the eigenvalue with this index, if at most `index` are below one value, and more are below the other."""
    if not low.most <= index < high.least:
        raise ProofError(f"the counts do not show that the eigenvalue {index} lies between the two values")
    return ball(low.value).real.union(ball(high.value).real)


def amplitude(index: int, value: arb, near: tuple[Count, Count], far: tuple[Count, Count]) -> arb:
    """Enclose the length of (y, p y') at the meeting point of four counts, for the eigenfunction of norm 1.

    Its square is the residue of -cot D at the eigenvalue, which is in `value`.
    See docs/theory.md, "The norm of an eigenfunction".
    """
    counts = (far[0], near[0], near[1], far[1])
    if [(each.least, each.most) for each in counts] != [(index, index)] * 2 + [(index + 1, index + 1)] * 2:
        raise Blurred("the eigenvalue is not proved to be the only one in its range")
    a, b, c, d = (ball(each.value).real for each in counts)
    if any(each.value.has(Uncertain) for each in counts) or not a < b < value < c < d:
        raise Blurred("the eigenvalue is not enclosed closely enough to give the norm")
    g = [-each.angle.cot() for each in counts]
    # The regular part R of -cot D rises on [a, d], so 0 <= R(c) - R(b) <= share (R(d) - R(a)).
    share = ((c - b) / (b - a)).max((c - b) / (d - c))
    inner, outer = 1 / (value - b) + 1 / (c - value), 1 / (value - a) + 1 / (d - value)
    least, margin = (g[1] - g[2]) / inner, inner - share * outer
    most = (g[1] - g[2] + share * (g[3] - g[0])) / margin
    if not (least > 0 and margin > 0 and most.is_finite()):
        raise Blurred("the norm of the eigenfunction is not proved")
    return least.sqrt().union(most.sqrt())
