"""Shearing: a gauge after which the leading matrix is not nilpotent, or the system is regular at infinity.

The largest mean of the entries' orders round a cycle is the steepest slope of the Newton polygon, or above it. A
diagonal shear brings every entry down to that mean. If the leading matrix is then nilpotent, a constant gauge makes
it strictly triangular, and the mean drops. Echelon bases respect the grading by fractional exponents, so each mean
keeps a denominator of at most the size of the system, and the descent ends.
"""

from dataclasses import dataclass
from functools import cmp_to_key

import numpy

from rigorous_levinson.balls.asymptotic.monomial import UNIT, Monomial, X, compare
from rigorous_levinson.balls.asymptotic.series import NOTHING, Matrix, Series, product
from rigorous_levinson.balls.field import ONE, ZERO
from rigorous_levinson.formal.linear import Array, constant, echelon, identity, invert, kernel, vanishes
from rigorous_levinson.formal.sizes import magnitude

_SIZE = cmp_to_key(compare)


@dataclass(frozen=True)
class Gauged:
    """The system Z' = matrix Z, for Y = right Z and Z = left Y."""

    matrix: Matrix
    right: Matrix
    left: Matrix

    @staticmethod
    def of(matrix: Matrix) -> "Gauged":
        unit = constant(identity(len(matrix)))
        return Gauged(matrix, unit, unit)

    def then(self, matrix: Matrix, right: Matrix, left: Matrix) -> "Gauged":
        return Gauged(matrix, product(self.right, right), product(left, self.left))


def _edges(matrix: Matrix, room: Monomial) -> list[tuple[int, int, Monomial]]:
    orders = [(i, j, e.order) for i, row in enumerate(matrix) for j, e in enumerate(row) if e.order]
    edges = [(i, j, magnitude(m) * (room if m.log and i != j else UNIT)) for i, j, m in orders]
    return edges + [(i, i, X.inverse) for i in range(len(matrix))]  # differentiation itself has the order 1/x


def _longer(walks: list[Monomial], edges: list[tuple[int, int, Monomial]]) -> list[Monomial]:
    best: dict[int, Monomial] = {}
    for i, j, weight in edges:
        walk = walks[j] * weight
        if i not in best or compare(walk, best[i]) > 0:
            best[i] = walk
    return [best[i] for i in range(len(walks))]


def _slope(matrix: Matrix, room: Monomial = UNIT) -> tuple[Monomial, list[Monomial]]:
    """Return the largest cycle mean, by Karp's formula, and a shear that brings every entry down to it.

    An entry with a logarithm counts as `room` times larger than it is.
    """
    size, edges = len(matrix), _edges(matrix, room)
    walks = [[UNIT] * size]
    for _ in range(size):
        walks.append(_longer(walks[-1], edges))
    mean = max(
        (
            min(((walks[size][i] / walks[k][i]) ** (ONE / (size - k)) for k in range(size)), key=_SIZE)
            for i in range(size)
        ),
        key=_SIZE,
    )
    scales = [max((walks[k][i] / mean**k for k in range(size)), key=_SIZE) for i in range(size)]
    top = max(scales, key=_SIZE)
    return mean, [scale / top for scale in scales]


def shear(state: Gauged) -> tuple[Gauged, Monomial]:
    """Shear until every entry is O(m), up to logarithms, for the least m >= 1/x that a shear can reach."""
    state, mean = _shear(state, UNIT)
    if any(e.order and e.order.log and compare(magnitude(e.order), mean) == 0 for row in state.matrix for e in row):
        # A logarithm that lies on no steepest cycle, as in y'' = y log(x)/x at 0, can be sheared below the mean.
        for room in (X ** (ONE / 2**k) for k in range(5)):
            if compare(_slope(state.matrix, room)[0], mean) == 0:
                return _shear(state, room)
    return state, mean


def _shear(state: Gauged, room: Monomial) -> tuple[Gauged, Monomial]:
    while True:
        mean, scales = _slope(state.matrix, room)
        if all(compare(scale, UNIT) == 0 for scale in scales):
            return state, mean
        matrix = tuple(
            tuple(
                entry.times(ONE, t / s) - (Series(dict(s.slope)) if i == j else NOTHING)
                for j, (entry, t) in enumerate(zip(row, scales, strict=True))
            )
            for i, (row, s) in enumerate(zip(state.matrix, scales, strict=True))
        )
        right = tuple(tuple(entry.times(ONE, s) for entry, s in zip(row, scales, strict=True)) for row in state.right)
        left = tuple(tuple(e.times(ONE, s.inverse) for e in row) for row, s in zip(state.left, scales, strict=True))
        state = Gauged(matrix, right, left)
        if not any(scale.rate for scale in scales):  # the derivative of a power of x changes nothing above 1/x
            return state, mean


def leading_matrix(matrix: Matrix, m: Monomial) -> Array:
    return numpy.array([[entry.terms.get(m, ZERO) for entry in row] for row in matrix], dtype=object)


def triangulate(state: Gauged, nilpotent: Array) -> Gauged:
    """Change to a basis in which this matrix is strictly triangular."""
    kernels: list[Array] = []
    power = nilpotent
    while not vanishes(power) and len(kernels) < len(nilpotent):
        kernels.append(kernel(power))
        power = power @ nilpotent
    flag = numpy.hstack([*kernels, identity(len(nilpotent))])
    basis = flag[:, echelon(flag)[1]]
    inverse = invert(basis)
    assert inverse is not None
    right, left = constant(basis), constant(inverse)
    return state.then(product(left, product(state.matrix, right)), right, left)
