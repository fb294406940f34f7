"""The search for the witnesses of one value of the m-function."""

from math import log

import numpy as np
import sympy
from flint import acb, acb_mat, arb

from rigorous_levinson.balls.convert import Uncertain
from rigorous_levinson.balls.evaluate import ball
from rigorous_levinson.balls.precision import LOW, working
from rigorous_levinson.errors import InputError, ProofError
from rigorous_levinson.formal.survey import folds
from rigorous_levinson.problem.sturm import SturmLiouville
from rigorous_levinson.problem.write import write
from rigorous_levinson.progress import BudgetError
from rigorous_levinson.proof import boundary
from rigorous_levinson.proof.boundary import Tails
from rigorous_levinson.proof.riccati import Stride
from rigorous_levinson.proof.signs import check_weights, is_plain, is_regular, middle
from rigorous_levinson.proof.weyl import (
    Circle,
    Descent,
    NotOne,
    check_limit_point,
    half_plane,
    is_limit_point,
    m_value,
    near_and_far,
)
from rigorous_levinson.solutions.fixed import find_asymptote
from rigorous_levinson.spectral.mesh import Mesh, approximate, sample
from rigorous_levinson.spectral.shooting import carry_inside, find_tails, regular_modes, rounded
from rigorous_levinson.spectral.strides import find_strides

_CHEAP, _BEARABLE = 1500, 10**6  # turns and folds that are left to the integrator: gladly, and as a last resort


class Descender:
    """Finds descents for one problem."""

    def __init__(self, problem: SturmLiouville) -> None:
        self.problem, (self.near, self.far) = problem, near_and_far(problem)
        check_weights(problem)
        if not is_regular(problem, self.near):
            raise InputError(
                f"the m-function is taken at a regular end, and 1/p, q and w are not all integrable at "
                f"{write(self.near.point)}; start the interval a little further in"
            )

    def _circle(self, value: sympy.Expr, bits: int, most: float) -> Circle | None:
        """Find a point from which Weyl's disc is small enough, if it is no more than `most` turns and folds away."""
        problem, far, x = self.problem, self.far, self.problem.variable
        if far.finite or problem.p.has(x) or problem.w.has(x) or not half_plane(far, value):
            return None
        mesh, way = Mesh.of(problem), 1 if far.point == sympy.oo else -1
        rates = np.sqrt(mesh.b.sum(axis=0) * (mesh.q - complex(acb(ball(value))) * mesh.w).sum(axis=0))[::way]
        decay, cost = (np.concatenate([[0], np.cumsum(part)]) for part in (rates.real, abs(rates)))
        nodes, depth = mesh.nodes[::way], bits * log(2) / 2 + 3
        if not decay[-1] > depth or np.interp(depth, decay, cost) > most:
            return None
        place = float(np.interp(depth, decay, nodes))
        point = rounded(place, abs(place - approximate(self.near.point)) / 256)
        beyond = nodes[way * nodes >= way * place]
        with np.errstate(all="ignore"):
            need = np.nan_to_num(-sample(problem.potential, x, beyond) / (1 + beyond**2), posinf=1e300)
        if need[-1] > 1.5 * max(need[len(need) // 2], 1):  # it falls faster than -x^2
            return None
        circle = Circle(point, sympy.Integer(int(4 * max(need.max(), 0)) + 4))
        return circle if is_limit_point(problem, far, circle) else None

    def _tail(self, value: sympy.Expr, bits: int, wide: bool) -> tuple[Tails, tuple[Stride, ...], sympy.Expr]:
        """Find the tail of the square-integrable solution, and strides from there if it starts far out."""
        problem, far = self.problem, self.far
        mode = find_asymptote(boundary.smallest(problem, far, value))
        with working(LOW):
            check_limit_point(problem, mode)
            turns = folds(mode.outline.frame, mode.outline.base)
            height, size = abs(ball(value).imag), abs(ball(value)) + 1
        striding = turns > _CHEAP / 8 and not wide
        if striding:  # an error in a stride is damped only as fast as the solutions part
            bits += int(float((size / height).min(arb(turns)).log()) / log(2) if height > 0 else log(turns, 2)) + 16
        tails, point, vector = find_tails(
            [mode], middle(problem), bits, wide, lambda found: boundary.smallest_value(problem, mode, *found), striding
        )
        if not striding:
            return tails, (), point
        with working(bits + LOW):
            return tails, *find_strides(
                problem.system(value), far, point, middle(problem), vector[1, 0] / vector[0, 0], bits
            )

    def descend(self, value: sympy.Expr, bits: int) -> tuple[Descent, acb]:
        """Return witnesses, and the ball that they prove, which may not be finite."""
        problem, wide = self.problem, self.problem.uncertain or value.has(Uncertain)
        near, last, strides = None, self.near.point, tuple[Stride, ...]()
        far: Tails | Circle | None = self._circle(value, bits, _CHEAP)
        if far is None:
            try:
                far, strides, first = self._tail(value, bits, wide)
            except (BudgetError, NotOne):
                raise
            except ProofError as error:
                if (far := self._circle(value, bits, _BEARABLE)) is None:
                    raise ProofError(f"the square-integrable solution at {self.far} is out of reach: {error}") from None
        if isinstance(far, Circle):
            first = far.point
        if not is_plain(problem, self.near):
            near, last, _ = find_tails(regular_modes(problem, self.near, value), middle(problem), bits, wide, list)
        moved = carry_inside(problem.system(value), first, last, bits)
        descent = Descent(value, far, strides, moved.steps, near, bits + LOW)
        with working(descent.bits):
            return descent, m_value(problem, descent, acb_mat(moved.matrix))
