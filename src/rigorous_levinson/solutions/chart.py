"""Dense output: a solution on a stretch of path, kept as Taylor models so that many values cost one integration."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from itertools import chain
from typing import Any

import sympy
from flint import acb, acb_mat, arb, arb_mat, ctx

from rigorous_levinson.balls.breaks import compare
from rigorous_levinson.balls.convert import Ball
from rigorous_levinson.balls.elementary import settled
from rigorous_levinson.balls.evaluate import ball
from rigorous_levinson.balls.precision import LOW, working
from rigorous_levinson.errors import ProofError
from rigorous_levinson.problem.system import System
from rigorous_levinson.progress import check_budget
from rigorous_levinson.stepping.carry import Piece, dense

Vector = tuple[Ball, ...]

_PARTS = 32  # a range is cut into this many parts for each step, which makes its hull nearly the true one


def column(entries: Sequence[Ball]) -> arb_mat | acb_mat:
    """Return the balls as a matrix of one column, real if they all are."""
    kind: Any = arb_mat if all(isinstance(entry, arb) for entry in entries) else acb_mat
    matrix: arb_mat | acb_mat = kind(len(entries), 1, list(entries))
    return matrix


def applied(matrix: arb_mat | acb_mat, factor: Sequence[Ball]) -> Vector:
    """Enclose the product of a matrix and a vector."""
    entries = (matrix * column(factor)).entries()
    if not all(entry.is_finite() for entry in entries):
        raise ProofError("the enclosure is not finite; an uncertain number may be too wide")
    return tuple(map(settled, entries))


def centred(matrix: arb_mat | acb_mat, factor: Vector, uncertain: bool) -> tuple[arb_mat | acb_mat, Vector]:
    """Rewrite M f as [M c, M] (1, f - c) with c the midpoint of f, or as one column if f is only rounded.

    Over a range, the columns of M vary far more than their combination may, and only the combination should count.
    """
    if not uncertain:
        return matrix * column(factor), (arb(1),)
    middles = [entry.mid() for entry in factor]
    first = matrix * column(middles)
    kind: Any = type(first)
    rows = [[*head, *row] for head, row in zip(first.tolist(), matrix.tolist(), strict=True)]
    return kind(rows), (arb(1), *(entry - middle for entry, middle in zip(factor, middles, strict=True)))


def hull(vectors: Iterable[Vector]) -> Vector:
    """Enclose all the vectors in one. Unions are put off to the end, since each one spills a little."""
    sides: list[list[arb]] = []
    for vector in vectors:
        parts = [part for value in vector for part in (value.real, value.imag)]
        sides = sides or [[part.lower(), part.upper()] for part in parts]
        sides = [[low.min(p.lower()), high.max(p.upper())] for (low, high), p in zip(sides, parts, strict=True)]
    if not sides:
        raise ProofError("no step covers the range")
    parts = [reduce(arb.union, side) for side in sides]
    return tuple(settled(acb(real, imag)) for real, imag in zip(parts[::2], parts[1::2], strict=True))


def sweep(piece: Piece, factor: Sequence[Ball], low: arb, high: arb) -> Iterator[Vector]:
    """Yield vectors that together enclose the solution for low <= s <= high, which are exact and within [-1, 1]."""
    check_budget()
    count = int(float(high - low) * _PARTS / 2) + 1
    with working(max(ctx.prec, piece.step.precision)):
        marks = [low, *(low + (high - low) * k / count for k in range(1, count)), high]
        found = [applied(piece.over(marks[k].union(marks[k + 1])), factor) for k in range(count)]
    yield from found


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
                if not (start.is_finite() and end.is_finite()):
                    start = end = arb(0, 2)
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
