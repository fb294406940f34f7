"""Matrices of exact numbers, as numpy arrays of objects, and finite sums of them over monomials."""

from collections.abc import Mapping
from typing import Any

import numpy
from numpy.typing import NDArray

from rigorous_levinson.balls.asymptotic.monomial import UNIT, Monomial
from rigorous_levinson.balls.asymptotic.series import Matrix, Series
from rigorous_levinson.balls.field import ONE, ZERO, Element, Number, enclose, inverse, is_zero

Array = NDArray[Any]
Layers = Mapping[Monomial, Array]  # the sum of monomial * matrix


def zeros(rows: int, columns: int) -> Array:
    return numpy.full((rows, columns), ZERO, dtype=object)


def identity(size: int) -> Array:
    matrix = zeros(size, size)
    numpy.fill_diagonal(matrix, ONE)
    return matrix


def vanishes(matrix: Array) -> bool:
    return all(map(is_zero, matrix.flat))


def _risk(pivot: Number) -> float:
    """A rational pivot is cheap, and surely not 0. Of the others, prefer one that no parameter brings near 0."""
    if not isinstance(pivot, Element):
        return -2
    value = enclose(pivot)
    return -round(float(value.abs_lower() / value.abs_upper()), 2) if value.abs_lower() > 0 else 0


def echelon(matrix: Array) -> tuple[Array, list[int]]:
    """Return the reduced row echelon form, and its pivot columns."""
    rows = matrix.copy()
    pivots: list[int] = []
    for j in range(rows.shape[1]):
        i = len(pivots)
        usable = [k for k in range(i, len(rows)) if not is_zero(rows[k, j])]
        if not usable:
            rows[i:, j] = ZERO
            continue
        k = min(usable, key=lambda k: _risk(rows[k, j]))
        rows[[i, k]] = rows[[k, i]]
        rows[i, j:] = rows[i, j:] * inverse(rows[i, j])
        for k in range(len(rows)):
            if k != i and rows[k, j]:
                rows[k, j:] = rows[k, j:] - rows[i, j:] * rows[k, j]
        rows[:, j], rows[i, j] = ZERO, ONE
        pivots.append(j)
    return rows, pivots


def kernel(matrix: Array) -> Array:
    """Return a basis of the null space, as columns."""
    rows, pivots = echelon(matrix)
    free = [j for j in range(matrix.shape[1]) if j not in pivots]
    basis = identity(matrix.shape[1])[:, free]
    basis[pivots] = -rows[: len(pivots)][:, free]
    return basis


def invert(matrix: Array) -> Array | None:
    size = len(matrix)
    rows, pivots = echelon(numpy.hstack([matrix, identity(size)]))
    return rows[:, size:] if pivots[-1] < size else None


def to_layers(matrix: Matrix) -> dict[Monomial, Array]:
    layers: dict[Monomial, Array] = {}
    for i, row in enumerate(matrix):
        for j, entry in enumerate(row):
            for m, c in entry.terms.items():
                if m not in layers:
                    layers[m] = zeros(len(matrix), len(row))
                layers[m][i, j] = c
    return layers


def from_layers(layers: Layers, shape: tuple[int, ...]) -> Matrix:
    return tuple(
        tuple(Series.of({m: layer[i, j] for m, layer in layers.items()}) for j in range(shape[1]))
        for i in range(shape[0])
    )


def constant(matrix: Array) -> Matrix:
    return from_layers({UNIT: matrix}, matrix.shape)
