"""Frames in which a constant matrix visibly splits into a decaying and a growing part."""

from itertools import product
from typing import Any

import numpy
from flint import acb_mat, ctx

from rigorous_levinson.stepping.sizes import capped

Array = Any
_SKEW = 8  # the condition number beyond which eigenvectors make a poor frame


def floats(matrix: acb_mat) -> Array:
    found = numpy.array([[complex(entry) for entry in row] for row in matrix.tolist()])
    return numpy.nan_to_num(found, posinf=1e100, neginf=-1e100)


def rates(matrix: Array) -> Array:
    """The eigenvalues, by rising real part."""
    return numpy.sort_complex(numpy.linalg.eigvals(matrix))


def _balance(sizes: Array) -> Array:
    """Scales d for which each row of the matrix d_j B_ij / d_i is about as large as its column."""
    scales = numpy.ones(len(sizes))
    floor = sizes.diagonal().max() / 4
    numpy.fill_diagonal(sizes, 0)
    for _, i in product(range(2 if len(sizes) < 3 else 6), range(len(sizes))):
        row, column = sizes[i] @ scales / scales[i] + floor, sizes[:, i] @ (scales[i] / scales) + floor
        if row and column:
            scales[i] *= (row / column) ** 0.5
    return scales


def _basis(matrix: Array, others: Array, sign: int) -> Array:
    """Span the invariant subspace that lacks the `others`, so that sign * B has a positive diagonal Hermitian part.

    Where eigenvalues are about to collide, Lyapunov's equation stands in for the eigenvectors.
    """
    size, count = len(matrix), len(matrix) - len(others)
    basis = numpy.eye(size, dtype=complex)
    for step, rate in enumerate(others, 1):
        basis = numpy.linalg.svd(matrix @ basis - rate * basis)[0][:, : size - step]
    if count < 2:
        return basis
    block, one = sign * basis.conj().T @ matrix @ basis, numpy.eye(count)
    vectors = numpy.linalg.eig(block)[1]
    if numpy.linalg.cond(vectors) < _SKEW:
        return basis @ vectors
    lyapunov = numpy.kron(block.conj().T, one) + numpy.kron(one, block.T)
    weights, axes = numpy.linalg.eigh(numpy.linalg.solve(lyapunov, one.ravel()).reshape(count, count))
    return basis @ axes / numpy.sqrt(abs(weights) / abs(weights).max())


def _polished(matrix: acb_mat, frame: acb_mat, count: int) -> acb_mat:
    """Make the first columns invariant to the working precision, by Newton's method."""
    size = frame.nrows()
    places = list(product(range(count, size), range(count)))
    for _ in range((ctx.prec // 40).bit_length()):
        c = frame.solve(matrix * frame, nonstop=True).mid()
        sylvester = acb_mat([[c[i, k] * int(j == m) - c[m, j] * int(i == k) for k, m in places] for i, j in places])
        move = acb_mat(size, size) + 1
        solved = sylvester.solve(acb_mat([[-c[place]] for place in places]), nonstop=True)
        for place, entry in zip(places, solved.entries(), strict=True):
            move[place] = entry
        frame = (frame * move).mid()
    return frame


def propose(matrix: acb_mat, count: int) -> acb_mat:
    """Return a frame whose first `count` columns span the decaying part of the matrix."""
    middle, radii = floats(matrix), numpy.array([[capped(z.rad()) for z in row] for row in matrix.tolist()])
    with numpy.errstate(all="ignore"):
        try:
            scales = _balance(abs(middle) + radii)
            middle = middle * scales / scales[:, None]
            found = rates(middle)
            columns = numpy.hstack([_basis(middle, found[count:], -1), _basis(middle, found[:count], 1)])
        except numpy.linalg.LinAlgError:
            return acb_mat(len(middle), len(middle)) + 1
        frame = acb_mat(numpy.nan_to_num(columns * scales[:, None]).tolist())
    narrow = radii.max() < 1e-12 * abs(middle).max()
    return _polished(matrix.mid(), frame, count) if narrow and 0 < count < len(middle) else frame
