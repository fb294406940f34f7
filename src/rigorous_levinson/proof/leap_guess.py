"""Polynomial matrices, and guesses for a stiff step. The theorem in `leap` holds whatever is guessed here."""

from dataclasses import replace
from typing import Any

from flint import acb, acb_mat, acb_poly, arb, ctx

from rigorous_levinson.balls.precision import LOW, working
from rigorous_levinson.errors import ProofError
from rigorous_levinson.progress import check_budget
from rigorous_levinson.proof.step_equation import Equation, total
from rigorous_levinson.proof.step_series import MatrixSeries

Grid = list[list[Any]]
"""A matrix of polynomials or of balls, row by row."""

_MOST_NODES = 64


def times(a: Grid, b: Grid) -> Grid:
    """Multiply two matrices."""
    check_budget()
    columns = list(zip(*b, strict=True))
    return [[sum((p * r for p, r in zip(row, c, strict=True)), acb_poly([])) for c in columns] for row in a]


def combine(a: Grid, factor: Any, b: Grid) -> Grid:
    """Return a + factor b."""
    return [[p + factor * r for p, r in zip(one, other, strict=True)] for one, other in zip(a, b, strict=True)]


def at(grid: Grid, s: int | arb) -> acb_mat:
    """Evaluate each entry."""
    return acb_mat([[p(s) for p in row] for row in grid])


def full_matrix(equation: Equation) -> Grid:
    """The matrix P of F' = (P/q + Δ) F, with all its rows."""
    n, zero = equation.size, acb_poly([])
    above = [equation.divisor if j == i + 1 else zero for i in range(n - 1) for j in range(n)]
    entries = [acb_poly(p) for p in (*(above if equation.scalar else ()), *equation.entries)]
    return [entries[i * n : (i + 1) * n] for i in range(n)]


def _bits(matrix: acb_mat) -> int:
    """About log2 of the size of the entries, and at least 0."""
    if not (size := 1 + total(matrix.entries())).is_finite():
        raise ProofError("a stiff step is not proved; shorten it, or raise its precision")
    mantissa, exponent = size.upper().man_exp()
    return int(exponent) + mantissa.bit_length()


def spectrum(equation: Equation, top: Grid, s: int | arb = 0) -> list[tuple[acb, list[acb]]]:
    """Approximate eigenvalues and eigenvectors of P/q at one point, by falling real part."""
    check_budget()
    matrix, n = at(top, s) / equation.divisor(s), equation.size
    with working(min(ctx.prec, 128 + 2 * _bits(matrix))):
        # A slight disturbance gives a Jordan block distinct eigenvectors.
        nudge = acb_mat(n, n, [arb(k + 2).sqrt() for k in range(n * n)]) * arb(2) ** (_bits(matrix) + 32 - ctx.prec)
        values, vectors = (matrix + nudge).mid().eig(right=True, algorithm="approx")
        pairs = zip(values, vectors.transpose().tolist(), strict=True)
        return sorted(pairs, key=lambda pair: -pair[0].real.mid())


def _rounded(z: acb) -> acb:
    """The midpoint, without an imaginary part that is only noise, since real numbers multiply faster."""
    return acb(z.real.mid()) if abs(z.imag) < abs(z.real) * arb(2) ** -64 else z.mid()


def guess_frame(equation: Equation, top: Grid, count: int) -> tuple[acb_mat, acb_poly, arb | None]:
    """Return a basis, a polynomial near the mean of the first `count` eigenvalues, and their lead over the others.

    The basis is made of eigenvectors at s = 0, which are made orthogonal where their eigenvalues are close.
    """
    pairs = spectrum(equation, top)
    mean = sum((value for value, _ in pairs[:count]), acb(0)) / count
    columns: list[list[acb]] = []
    for i, (value, vector) in enumerate(pairs):
        for j, (other, column) in enumerate(zip(pairs, columns, strict=False)):
            if i < count or (j >= count and 4 * abs(value - other[0]) < abs(value - mean)):
                weights = [z.conjugate() for z in column]
                share = sum(map(acb.__mul__, weights, vector), acb(0)) / sum(map(acb.__mul__, weights, column), acb(0))
                vector = [(z - share * w).mid() for z, w in zip(vector, column, strict=True)]
        largest = max(vector, key=lambda z: abs(z).mid())
        columns.append([_rounded(z / largest) for z in vector])
    size = 1 if abs(mean) < 4 else min(_MOST_NODES, 1 + 2 * _bits(acb_mat([[mean]])) // 3)
    nodes = [(arb(2 * k + 1) / (2 * size)).cos_pi().mid() for k in range(size)]
    means = [sum((value for value, _ in spectrum(equation, top, s)[:count]), acb(0)) / count for s in nodes]
    shift = acb_poly.interpolate([acb(s) for s in nodes], [_rounded(z) for z in means])
    lead = (mean - pairs[count][0]).real.mid() if count < len(pairs) else None
    return acb_mat(columns).transpose(), acb_poly([z.mid() for z in shift.coeffs()]), lead


def _smooth(equation: Equation, top: Grid, count: int, order: int) -> tuple[Grid, int]:
    """The combinations of Taylor series whose last terms have no fast part, and the bits that survive cancellation."""
    n, entries = equation.size, [p for row in top for p in row]
    system = replace(equation, scalar=False, entries=entries, divisor=acb_poly(equation.divisor))
    series = MatrixSeries(system, keep=True, rounded=True)
    series.extend(order + 1)
    last, *terms = series.terms
    weights = (acb_mat(count, count) + 1).tolist()
    if rows := last.tolist()[count:]:
        slow, fast = acb_mat([row[:count] for row in rows]), acb_mat([row[count:] for row in rows])
        weights += fast.solve(-slow, nonstop=True, algorithm="approx").tolist()
    mixture, bits = acb_mat(weights), max(min(ctx.prec, LOW), ctx.prec - _bits(last))
    columns = list(zip(*((term * mixture).mid().entries() for term in reversed(terms)), strict=True))
    with working(bits):
        entries = [acb_poly([(+z).mid() for z in column]) for column in columns]
    return [entries[i * count : (i + 1) * count] for i in range(n)], bits


def guess_solutions(equation: Equation, top: Grid, count: int, order: int) -> tuple[Grid, Grid, int]:
    """Return U and V with q U' ≈ top U, q V' ≈ -V top and V U ≈ I, and a precision that is enough to check them."""
    right, bits = _smooth(equation, top, count, order)
    adjoint, _ = _smooth(equation, [[-p for p in column] for column in zip(*top, strict=True)], count, order)
    left = [list(column) for column in zip(*adjoint, strict=True)]
    with working(bits):
        return right, times((at(left, 0) * at(right, 0)).inv(nonstop=True).mid().tolist(), left), bits
