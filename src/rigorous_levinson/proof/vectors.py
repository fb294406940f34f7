"""Values of a solution as a matrix times a factor. See docs/theory.md, "Values in a certificate"."""

from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from typing import Any

import sympy
from flint import acb, acb_mat, arb, arb_mat, ctx

from rigorous_levinson.balls.convert import Ball, Uncertain
from rigorous_levinson.balls.elementary import settled
from rigorous_levinson.balls.evaluate import ball
from rigorous_levinson.balls.precision import working
from rigorous_levinson.errors import ProofError
from rigorous_levinson.progress import check_budget
from rigorous_levinson.proof.step_model import Piece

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
    first: Any = matrix * column(middles)
    kind: Any = type(first)
    rows = [head + row for head, row in zip(first.tolist(), matrix.tolist(), strict=True)]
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


def linear_form(values: tuple[sympy.Expr, ...]) -> tuple[list[list[sympy.Expr]], list[sympy.Expr]]:
    """Write a vector as an exact matrix times a factor, in which a number shared by several entries comes once.

    >>> a = Uncertain("a", (0, 1))
    >>> linear_form((a + 1, 2 * a))
    ([[1, 1], [0, 2]], [1, a])
    """
    found = [number for value in values for number in sorted(value.atoms(Uncertain), key=sympy.default_sort_key)]
    unknowns = list(dict.fromkeys(found))
    if len(unknowns) < len(found) and all(value.is_polynomial(*unknowns) for value in values):
        slopes = [[value.diff(number) for number in unknowns] for value in values]
        if not any(slope.has(Uncertain) for row in slopes for slope in row):
            origin = dict.fromkeys(unknowns, sympy.S.Zero)
            return [[v.subs(origin), *row] for v, row in zip(values, slopes, strict=True)], [sympy.S.One, *unknowns]
    return sympy.eye(len(values)).tolist(), list(values)


def linear_balls(values: tuple[sympy.Expr, ...]) -> tuple[arb_mat | acb_mat, Vector]:
    """Enclose the matrix and the factor of `linear_form`."""
    rows, factor = linear_form(values)
    entries: list[Any] = [ball(entry) for row in rows for entry in row]
    kind = arb_mat if all(isinstance(entry, arb) for entry in entries) else acb_mat
    return kind(len(rows), len(factor), entries), tuple(map(ball, factor))
