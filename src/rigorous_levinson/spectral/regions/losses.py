"""A forecast of the bits that the Evans function loses against its largest size on a disc."""

import math
from contextlib import suppress

import numpy
from flint import acb, acb_mat, arb, fmpq

from rigorous_levinson.balls.asymptotic.monomial import UNIT
from rigorous_levinson.balls.evaluate import ball, value
from rigorous_levinson.balls.rectangle import Rectangle
from rigorous_levinson.errors import ProofError
from rigorous_levinson.problem.pencil import Pencil
from rigorous_levinson.proof.evans.ends import Side
from rigorous_levinson.proof.evans.ranges import Analytic
from rigorous_levinson.spectral.regions import frames

_SAMPLES = 12


class Losses:
    """Growth is estimated from the eigenvalues of A at a few values of x. Use it inside `working`."""

    def __init__(self, pencil: Pencil, region: Rectangle, left: Side, right: Side) -> None:
        self._pencil, self._count = pencil, right.dimension
        self._start, self._length = ball(left.point).real, ball(right.point - left.point).real
        circle = (region.centre.ball() + acb(fmpq(k, 4)).exp_pi_i() * region.radius for k in range(8))
        self._largest = max(self._growth(z)[0] for z in circle)
        points = {
            Rectangle.around(edge.left + edge.width * k / 4, edge.bottom + edge.height * k / 4)
            for edge in region.edges
            for k in range(5)
        }
        x, y = (
            min(max(fmpq(0), low), high) for low, high in ((region.left, region.right), (region.bottom, region.top))
        )
        losses = [self.at(point) for point in (*points, Rectangle.around(x, y))]
        self.worst, self.spread = max(losses), max(losses) - min(losses)

    def _growth(self, z: acb) -> tuple[float, float]:
        """The bits by which the fastest solutions grow: the first one's for each of them, and their own in all."""
        system, total = self._pencil.system, numpy.zeros(self._pencil.system.size)
        for k in range(_SAMPLES):
            x: arb = (self._start + self._length * (2 * k + 1) / (2 * _SAMPLES)).mid()
            evaluate = Analytic(z, lambda f, x=x: (UNIT, value(f, system.variable, x))).walker(self._pencil.parameter)  # type: ignore[misc]
            with suppress(ProofError):
                matrix = acb_mat([[evaluate(entry)[1] for entry in row] for row in system.rows])
                total -= frames.rates(frames.floats(matrix)).real
        total *= abs(float(self._length)) / _SAMPLES / math.log(2)
        return float(total[0] * self._count), float(total[: self._count].sum())

    def at(self, point: Rectangle) -> int:
        return int(max(0.0, self._largest - self._growth(point.ball())[1]))
