"""The Titchmarsh-Weyl function, from the square-integrable solution. See docs/theory.md, "The m-function"."""

from dataclasses import dataclass
from functools import lru_cache

import sympy
from flint import acb, acb_mat, arb, fmpq

from rigorous_levinson.balls.asymptotic.growth import Growth
from rigorous_levinson.balls.asymptotic.monomial import X
from rigorous_levinson.balls.asymptotic.series import NOTHING, Series
from rigorous_levinson.balls.convert import exact
from rigorous_levinson.balls.evaluate import ball
from rigorous_levinson.balls.precision import LOW, working
from rigorous_levinson.errors import InputError, ProofError
from rigorous_levinson.problem.end import End
from rigorous_levinson.problem.sturm import SturmLiouville, is_real
from rigorous_levinson.problem.write import write
from rigorous_levinson.proof import boundary
from rigorous_levinson.proof.asymptote import Asymptote
from rigorous_levinson.proof.boundary import Tails
from rigorous_levinson.proof.levinson import disc
from rigorous_levinson.proof.riccati import Disc, Stride, cross
from rigorous_levinson.proof.signs import check_weights, is_plain, leading_series, moved, positive_up_to
from rigorous_levinson.proof.step import Step
from rigorous_levinson.proof.transport import check_path, transport


class NotOne(ProofError):
    """The square-integrable solutions are proved not to be the multiples of one."""


class LimitCircle(NotOne):
    """All solutions are square-integrable at the end. That is then so for every lambda."""


@dataclass(frozen=True)
class Circle:
    """The claim that p and w are constant, and that q + bound (1 + x^2) is positive from the point to infinity."""

    point: sympy.Expr
    bound: sympy.Expr


@dataclass(frozen=True)
class Descent:
    """The witnesses of m at lambda = `value`, in order from the far end: a start, strides, steps, and the near end.

    The steps are for (y, y') if `scalar`, and else for (y, p y').
    """

    value: sympy.Expr
    far: Tails | Circle
    strides: tuple[Stride, ...]
    steps: tuple[Step, ...]
    scalar: bool
    near: Tails | None
    bits: int


def near_and_far(problem: SturmLiouville) -> tuple[End, End]:
    """Return the end at which m is taken, which is the left one unless that is infinite, and then the other."""
    left, right = (side.end for side in problem.boundaries)
    if not (left.finite or right.finite):
        raise InputError("the m-function is taken at a finite end, so give a half-line such as 0..oo")
    return (left, right) if left.finite else (right, left)


def check_limit_point(problem: SturmLiouville, asymptote: Asymptote) -> None:
    """Prove that w |y|^2 is integrable near the end for the smallest mode, and not for the other."""
    x, end = problem.variable, asymptote.condition.end
    phase, factors = NOTHING, sympy.Mul.make_args(moved(boundary.smooth_near(problem.w, x, end), x, end))
    rest = [end.position(x).diff(x)]
    for factor in factors:  # an exponential of a finite sum needs no expansion
        exponent = leading_series(factor.args[0], x) if isinstance(factor, sympy.exp) else None
        if exponent is not None and exponent.error is None:
            phase += Series({m: c for m, c in exponent.terms.items() if m.trend > 0})
        else:
            rest.append(factor)
    weight = Growth.of(phase, leading_series(sympy.Mul(*rest), x).lead()[0] * X)
    small, large = (
        Growth(g.phase + g.phase + weight.phase, 2 * g.log + weight.log).compare(Growth(NOTHING, fmpq(-1))) < 0
        for g in (mode.growth for mode in asymptote.modes)
    )
    if large:
        raise LimitCircle(
            f"the equation is in the limit-circle case at {end}: every solution is square-integrable there, so the "
            "m-function is not defined without a boundary condition at that end"
        )
    if not (small and asymptote.unique):
        raise NotOne(
            f"no solution is square-integrable at {end}, so this lambda is in the essential spectrum; move it off "
            "the real axis"
        )


@lru_cache(maxsize=64)
def is_limit_point(problem: SturmLiouville, end: End, circle: Circle) -> bool:
    """True proves the claim, and so that the end is in the limit-point case."""
    x = problem.variable
    return (
        not (end.finite or problem.p.has(x) or problem.w.has(x))
        and is_real(circle.bound)
        and problem.inside(circle.point)
        and positive_up_to(problem.potential + circle.bound * (1 + x**2), x, circle.point, end)
    )


def weyl_disc(matrix: acb_mat, side: int) -> acb:
    """Enclose (c + d r) / (a + b r) for all r with side Im r >= 0, where [[a, b], [c, d]] has the determinant 1."""
    a, b, c, d = matrix.entries()
    twist = (a * b.conjugate()).imag  # the pole -a / b must be in the other half-plane
    if not side * twist > 0:
        return acb(arb("nan"))
    return (c * b.conjugate() - d * a.conjugate()) / acb(0, 2 * twist) + disc(1 / (2 * twist))


def half_plane(end: End, value: sympy.Expr) -> int:
    """Return the sign of Im(p psi' / psi) near an infinite end, or 0 unless lambda is proved not to be real."""
    height = ball(value).imag
    return ((height > 0) - (height < 0)) * (1 if end.point == sympy.oo else -1)


def _start_of(problem: SturmLiouville, end: End, tails: Tails, count: int) -> sympy.Expr:
    t = tails.tails[0].start
    if not (len(tails.tails) == count and t > 0 and problem.inside(point := end.position(exact(t)))):
        raise ProofError("the tails must fit the end, and start inside the interval")
    return point


def _far(problem: SturmLiouville, end: End, descent: Descent) -> tuple[sympy.Expr, acb_mat | int]:
    """Return where the steps begin, and a multiple of (psi, p psi') there, or the half-plane of its ratio."""
    start = descent.far
    if isinstance(start, Circle):
        point, side = start.point, half_plane(end, descent.value)
        if not (side and is_limit_point(problem, end, start)):
            raise ProofError(f"Weyl's disc at lambda = {write(descent.value)} is not proved to hold the m-function")
        ratio: Disc | int = side
    else:
        point, tail = _start_of(problem, end, start, 1), start.tails[0]
        asymptote = Asymptote(boundary.smallest(problem, end, descent.value, tail.start), start.outline)
        with working(LOW):
            check_limit_point(problem, asymptote)
        with working(tail.bits):
            vector = boundary.smallest_value(problem, asymptote, asymptote.families(tail)[0])
            ratio = Disc(vector[1, 0] / vector[0, 0], arb(0))
        if not descent.strides:
            return point, vector
    for stride in descent.strides:
        if not problem.inside(stride.end):
            raise ProofError("a stride must end inside the interval")
        point, ratio = stride.end, cross(problem.system(descent.value), point, ratio, stride)
    return point, acb_mat([[1], [ratio.ball]]) if isinstance(ratio, Disc) else ratio


def _near(problem: SturmLiouville, end: End, descent: Descent) -> tuple[sympy.Expr, acb_mat]:
    """Return the point at which the steps stop, and the transition matrix from there to the end."""
    if descent.near is None:
        if not is_plain(problem, end):
            raise ProofError(f"the steps can't stop at {end}")
        return end.point, acb_mat([[1, 0], [0, 1]])
    point, tails = _start_of(problem, end, descent.near, 2), descent.near.tails
    asymptotes = [Asymptote(each, descent.near.outline) for each in boundary.both_modes(problem, end, descent.value)]
    families = [each.families(tail)[k] for k, (each, tail) in enumerate(zip(asymptotes, tails, strict=True))]
    with working(tails[0].bits):
        a, b, c, d = boundary.from_regular_end(problem, asymptotes, families).entries()
        return point, acb_mat([[d, -b], [-c, a]])  # the determinant is 1


def m_value(problem: SturmLiouville, descent: Descent, carried: acb_mat | None = None) -> acb:
    """Enclose p psi' / psi at the near end. The ball is not finite if psi may vanish there.

    `carried` spares a search that has the transition matrix of the steps from proving them again.
    """
    check_weights(problem)
    near, far = near_and_far(problem)
    with working(descent.bits):
        (first, known), (last, closing) = _far(problem, far, descent), _near(problem, near, descent)
        system, to_flux = boundary.stepping_form(problem, descent.value, descent.scalar)
        check_path(descent.steps, [first, last])
        moved = transport(system, descent.steps) if carried is None else carried
        matrix = closing * to_flux(last) * moved * to_flux(first).inv()
        if isinstance(known, int):
            return weyl_disc(matrix, known)
        y, z = (matrix * known).entries()
        return z / y
