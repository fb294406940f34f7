"""Dense output: a solution on a stretch of path, kept as Taylor models so that many values cost one integration."""

from bisect import bisect_left
from collections.abc import Iterator
from itertools import chain

import sympy
from flint import acb_mat, arb, arb_mat, ctx

from rigorous_levinson.balls.breaks import compare
from rigorous_levinson.balls.evaluate import ball
from rigorous_levinson.balls.precision import LOW, working
from rigorous_levinson.problem.system import System
from rigorous_levinson.proof.vectors import Vector, applied, centred, column, hull, sweep
from rigorous_levinson.stepping.carry import Piece, dense

__all__ = ["Chart", "Vector", "applied", "centred", "column", "hull", "sweep"]


class Chart:
    """The solution from the real point `near` to the real point `far`. Steps are taken only as they are needed.

    At `near` the solution is matrix times factor. The factor is applied last, so that its width is not wrapped.
    """

    def __init__(
        self, system: System, near: sympy.Expr, far: sympy.Expr, matrix: arb_mat | acb_mat, factor: Vector, bits: int
    ) -> None:
        self.near, self.far, self.factor, self.direction = near, far, factor, compare(far, near)
        steps = (piece.times(matrix) for piece in dense(system, [near, far], bits))
        self.pending = chain([next(steps)], steps)  # the first step checks the whole path for singular points
        self.pieces: list[Piece] = []
        self.reached: list[arb] = []  # upper bounds of direction times the end of each piece

    def covers(self, first: sympy.Expr, last: sympy.Expr) -> bool:
        """Say whether a range lies on the chart. `first` is its end that is nearer to `near`."""
        return self.direction * compare(first, self.near) >= 0 <= self.direction * compare(self.far, last)

    def enclose(self, first: sympy.Expr, last: sympy.Expr) -> Vector:
        """Enclose the solution on a range that the chart covers."""
        return hull(self._vectors(first, last))

    def _vectors(self, first: sympy.Expr, last: sympy.Expr) -> Iterator[Vector]:
        index = bisect_left(self.reached, (self.direction * ball(first).real).lower())
        while (piece := self._piece(index)) is not None:
            with working(max(ctx.prec, piece.step.precision) + LOW):
                start, end = (((ball(x) - piece.middle) / piece.half).real for x in (first, last))
                if not (start.is_finite() and end.is_finite() and self.direction * piece.half.real > 0):
                    start = end = arb(0, 2)  # all of a step that is not proved to lead onward
                low, high = start.lower().max(arb(-1)), end.upper().min(arb(1))
            if low <= high:
                yield from sweep(piece, self.factor, low, high)
            if end <= 1:
                return
            index += 1

    def _piece(self, index: int) -> Piece | None:
        if index == len(self.pieces):
            piece = next(self.pending, None)
            if piece is None:
                return None
            self.reached.append((self.direction * ball(piece.step.end).real).upper())
            self.pieces.append(piece)
        return self.pieces[index]
