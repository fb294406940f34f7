"""The search for the witnesses of one value of the m-function."""

from functools import lru_cache
from math import log

import numpy as np
import sympy
from flint import acb, acb_mat, arb

from rigorous_levinson.balls.breaks import has_breaks
from rigorous_levinson.balls.convert import Uncertain
from rigorous_levinson.balls.evaluate import ball
from rigorous_levinson.balls.precision import LOW, working
from rigorous_levinson.errors import InputError, ProofError
from rigorous_levinson.formal.survey import folds
from rigorous_levinson.problem.end import End
from rigorous_levinson.problem.sturm import SturmLiouville
from rigorous_levinson.problem.write import write
from rigorous_levinson.progress import BudgetError
from rigorous_levinson.proof import boundary
from rigorous_levinson.proof.boundary import Tails
from rigorous_levinson.proof.riccati import Disc, Stride
from rigorous_levinson.proof.signs import check_weights, is_plain, is_regular, is_smooth, middle
from rigorous_levinson.proof.weyl import (
    Circle,
    Descent,
    LimitCircle,
    NotOne,
    check_limit_point,
    half_plane,
    is_limit_point,
    m_value,
    near_and_far,
)
from rigorous_levinson.solutions.fixed import find_asymptote
from rigorous_levinson.spectral.mesh import Mesh, approximate, sample
from rigorous_levinson.spectral.shooting import carry_inside, find_tails, regular_modes, rounded, widest
from rigorous_levinson.spectral.strides import find_strides

_CHEAP, _BEARABLE = 1500, 10**6  # turns and folds that are left to the integrator: gladly, and as a last resort
_FARTHEST = 500  # log2 of the last point from which strides may start
_Far = tuple[Tails | Circle, tuple[Stride, ...], sympy.Expr]  # and the point at which the steps begin


@lru_cache(maxsize=16)
def _refuse_limit_circle(problem: SturmLiouville, end: End) -> None:
    """Look at lambda = 0, where the modes are simplest."""
    try:
        check_limit_point(problem, find_asymptote(boundary.smallest(problem, end, sympy.S.Zero)))
    except (BudgetError, LimitCircle):
        raise
    except ProofError:
        return


class Descender:
    """Finds descents for one problem."""

    def __init__(self, problem: SturmLiouville) -> None:
        self.problem, (self.near, self.far) = problem, near_and_far(problem)
        check_weights(problem)
        if not is_regular(problem, self.near):
            raise InputError(
                f"the m-function is taken at a regular end, and 1/p, q and w are not all proved to be integrable at "
                f"{write(self.near.point)}; start the interval a little further in"
            )
        self._way = 1 if self.far.point == sympy.oo else -1
        self._constant = not (self.far.finite or problem.p.has(problem.variable) or problem.w.has(problem.variable))

    def _circle(self, point: sympy.Expr) -> Circle | None:
        """Prove the limit-point case from the point on, with a bound that is read off a few values."""
        problem, x = self.problem, self.problem.variable
        with np.errstate(all="ignore"):
            beyond = approximate(point) + self._way * np.geomspace(1e-3, 1e12, 400)
            need = np.nan_to_num(-sample(problem.potential, x, beyond) / (1 + beyond**2), posinf=1e300)
        if need[-1] > 1.1 * max(need[-100], 1e-3):  # it falls faster than -x^2
            return None
        circle = Circle(point, sympy.Integer(int(4 * max(need.max(), 0)) + 4))
        return circle if is_limit_point(problem, self.far, circle) else None

    def _by_steps(self, value: sympy.Expr, bits: int, most: float) -> _Far | None:
        """Find a point from which Weyl's disc is small enough, if it is no more than `most` turns and folds away."""
        if not (self._constant and half_plane(self.far, value)):
            return None
        mesh, way = Mesh.of(self.problem), self._way
        rates = np.sqrt(mesh.b.sum(axis=0) * (mesh.q - complex(acb(ball(value))) * mesh.w).sum(axis=0))[::way]
        decay, cost = (np.concatenate([[0], np.cumsum(part)]) for part in (rates.real, abs(rates)))
        depth = bits * log(2) / 2 + 3
        if not decay[-1] > depth or np.interp(depth, decay, cost) > most:
            return None
        place = float(np.interp(depth, decay, mesh.nodes[::way]))
        circle = self._circle(rounded(place, abs(place - approximate(self.near.point)) / 256))
        return None if circle is None else (circle, (), circle.point)

    def _by_strides(self, value: sympy.Expr, bits: int) -> _Far | None:
        """Start so far out that the first stride shrinks Weyl's disc enough."""
        problem, far, x = self.problem, self.far, self.problem.variable
        if not (self._constant and (side := half_plane(far, value))):
            return None
        square = (problem.potential - value * problem.w) / problem.p
        for power in range(int(abs(approximate(self.near.point))).bit_length() + 3, _FARTHEST):
            point = far.position(sympy.Integer(2) ** power)
            with working(bits + 2 * power + LOW):
                if acb(ball(square.xreplace({x: point}))).mid().sqrt().real * 2**power > 2 * bits:
                    if circle := self._circle(point):
                        strides, first = find_strides(
                            problem.system(value), far, point, middle(problem), side, bits + 8
                        )
                        return (circle, strides, first) if strides else None
                    break
        return None

    def _by_tail(self, value: sympy.Expr, bits: int, wide: bool) -> _Far:
        """Find the tail of the square-integrable solution, and strides from there if it starts far out."""
        problem, far = self.problem, self.far
        _refuse_limit_circle(problem, far)
        mode = find_asymptote(boundary.smallest(problem, far, value))
        with working(LOW):
            check_limit_point(problem, mode)
            striding = folds(mode.outline.frame, mode.outline.base) > _CHEAP and not wide
        tails, point, vector = find_tails(
            [mode], middle(problem), bits, wide, lambda found: boundary.smallest_value(problem, mode, *found), striding
        )
        if not striding:
            return tails, (), point
        ratio = Disc(vector[1, 0] / vector[0, 0], arb(0))
        return tails, *find_strides(problem.system(value), far, point, middle(problem), ratio, bits + 8)

    def _has_long_series(self, value: sympy.Expr) -> bool:
        """Say whether q grows like x^alpha with alpha < 1, so that the exact series of the tail has very many terms."""
        low, high = abs(sample(self.problem.potential, self.problem.variable, np.array([1e20, 1e40]) * self._way))
        if not 1.01 * low < high < 1e19 * low:
            return False
        alpha = log(high / low) / log(1e20)
        simple = any(abs(alpha - short) < 1e-4 for short in (1 / 3, 1 / 2, 2 / 3, 3 / 4))
        size = 2 * float(abs(ball(value))) * 1e20**alpha / low  # the series holds once x^alpha is past this
        return not (simple and size < _CHEAP ** (2 * alpha / (2 + alpha)))

    def _leave(self, value: sympy.Expr, bits: int, wide: bool) -> _Far:
        found = self._by_steps(value, bits, _CHEAP)
        if found is None and not wide and self._has_long_series(value):
            found = self._by_steps(value, bits, bits**2 / 4) or self._by_strides(value, bits)
        try:
            return found or self._by_tail(value, bits, wide)
        except (BudgetError, NotOne):
            raise
        except ProofError as error:
            if (found := self._by_steps(value, bits, _BEARABLE)) is None:
                raise ProofError(f"the square-integrable solution at {self.far} is out of reach: {error}") from None
            return found

    def descend(self, value: sympy.Expr, bits: int) -> tuple[Descent, acb]:
        """Return witnesses, and the ball that they prove, which may not be finite."""
        problem, wide = self.problem, self.problem.uncertain or value.has(Uncertain)
        # Balls widen along a path, so it does not pay to start further out than their own accuracy needs.
        depth = min(bits, max(0, -widest(problem, value)) + 10) if wide else bits
        with working(bits + LOW):
            (far, strides, first), near, last = self._leave(value, depth, wide), None, self.near.point
            if not is_plain(problem, self.near):
                near, last, _ = find_tails(regular_modes(problem, self.near, value), middle(problem), bits, wide, list)
            p, x = problem.p, problem.variable
            scalar = not has_breaks(p, x) and (near is not None or is_smooth(p, x, self.near))
            moved = carry_inside(boundary.stepping_form(problem, value, scalar)[0], first, last, bits)
            descent = Descent(value, far, strides, moved.steps, scalar, near, bits + LOW)
            return descent, m_value(problem, descent, acb_mat(moved.matrix))
