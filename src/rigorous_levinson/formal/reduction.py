"""Reduction to Levinson form: shear, split by the leading eigenvalues, and go on in each block.

Each block is followed on its own, so its numbers lie in the field of its own eigenvalue. The field of all the
eigenvalues together can have a degree of n!, and is never formed.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from rigorous_levinson.balls.asymptotic.growth import descending
from rigorous_levinson.balls.asymptotic.monomial import LOG, UNIT, Monomial, X, compare
from rigorous_levinson.balls.asymptotic.series import NOTHING, Matrix, Series, Vector, dot, product, transpose
from rigorous_levinson.balls.field import ONE, ZERO, Element, Number
from rigorous_levinson.errors import ProofError
from rigorous_levinson.formal import split
from rigorous_levinson.formal.linear import Array, constant, identity, to_layers
from rigorous_levinson.formal.shear import Gauged, leading_matrix, shear, triangulate
from rigorous_levinson.formal.sizes import depth_of, largest, magnitude
from rigorous_levinson.formal.spectrum import eigenspace, eigenvalues
from rigorous_levinson.proof.frame import is_integrable


@dataclass(frozen=True)
class Column:
    """A column of G, the row of H that is dual to it, and its phase."""

    right: Vector
    left: Vector
    phase: Series


class _Deeper(Exception):
    """The matrix has to be known more closely, by this factor."""

    def __init__(self, factor: Monomial) -> None:
        self.factor = factor


def finite(matrix: Matrix, cut: Monomial | None = None) -> Matrix:
    """Forget the error terms, and what is O(cut)."""
    return tuple(tuple(Series((e if cut is None else e.cut(cut)).terms) for e in row) for row in matrix)


def integral(series: Series, cut: Monomial = UNIT) -> Series:
    """Integrate the terms that have an elementary integral. The others must be integrable, and are left out.

    A decaying exponential times any power is integrated by parts, down to the power of x in `cut`.
    """
    total = NOTHING
    while series.terms:
        m, c = descending(series)[0]
        if m.rate:
            elementary = not (m.log or isinstance(m.power, Element)) and m.power.q == 1 and m.power >= 0
            elementary |= bool(cut.rate) and depth_of(m)[0] > 0 and depth_of(m)[1] < depth_of(cut)[1]
        else:
            elementary = (m.log.q == 1 and m.log >= 0) or (m.power == -1 and m.log != -1)
        if not elementary or (m.trend >= 0 and not m.positive):
            if not is_integrable(Series.term(c, m)):
                raise ProofError(f"the exponent of a mode is the integral of {m}, which is not supported")
            series -= Series.term(c, m)
            continue
        if m.rate:
            term = Series.term(c / m.rate, m)
        else:
            term = Series.term(c / (m.log + 1), m * X * LOG) if m.power == -1 else Series.term(c / (m.power + 1), m * X)
        total, series = total + term, series - term.derivative()
    return total


def _scalar(entry: Series, cut: Monomial) -> Column:
    """Solve y' = entry y. A term c / (x log x) gives the factor log(x)^c, which belongs in the gauge."""
    slow = (X * LOG).inverse
    c = entry.terms.get(slow, ZERO)
    if isinstance(c, Element):
        raise ProofError("a mode has an irrational or complex power of log(x), which is not supported")
    phase = integral(entry - Series.term(c, slow), cut)
    return Column((Series.term(ONE, LOG**c),), (Series.term(ONE, LOG**-c),), phase)


def _adjoint(matrix: Matrix) -> Matrix:
    return tuple(tuple(-entry for entry in row) for row in transpose(matrix))


def _dual(left: Matrix, right: Matrix, cut: Monomial) -> Matrix:
    """Given left right = I + o(1), improve left until the difference is O(cut), by Newton's iteration."""
    unit = constant(identity(len(left)))
    for _ in range(12):
        overlap = finite(product(left, right, cut))
        gap = tuple(tuple(u - e for u, e in zip(*rows, strict=True)) for rows in zip(unit, overlap, strict=True))
        if largest(gap) is None:
            break
        step = finite(product(gap, left, cut))
        left = tuple(tuple(e + s for e, s in zip(*rows, strict=True)) for rows in zip(left, step, strict=True))
    return left


def _carried(columns: list[Column], right: Matrix, left: Matrix, phase: Series = NOTHING) -> list[Column]:
    return [
        Column(tuple(dot(row, c.right) for row in right), product((c.left,), left)[0], c.phase + phase) for c in columns
    ]


def deepening(make: Callable[[Monomial], Matrix], cut: Monomial, known: Monomial | None = None) -> list[Column]:
    """Reduce the matrix make(order), which is right up to O(order), for an order that the shears leave enough of."""
    order = cut
    while True:
        if known is not None and compare(order, known) < 0:
            raise _Deeper(order / known)
        matrix = make(order)
        try:
            return _reduce(finite(matrix), cut, None if all(e.error is None for row in matrix for e in row) else order)
        except _Deeper as deeper:
            order = order * deeper.factor


def _regular(matrix: Matrix, leading: Array, cut: Monomial) -> list[Column]:
    columns = []
    for exponent, multiplicity in eigenvalues(leading):
        shifted = leading - identity(len(leading)) * exponent
        right, left = eigenspace(shifted, multiplicity)
        lead = identity(multiplicity) * exponent
        u = split.solve(to_layers(matrix), right, [(X.inverse, lead)], split.regular(shifted), cut)[0]
        v = split.solve(to_layers(_adjoint(matrix)), left.T, [(X.inverse, -lead)], split.regular(-shifted.T), cut)[0]
        columns += [Column(*pair, Series.term(exponent, LOG)) for pair in zip(transpose(u), transpose(v), strict=True)]
    return columns


def _descend(
    matrix: Matrix,
    first: Array,
    lead: split.Terms,
    rule: split.Rule,
    dual: Callable[[Monomial], Matrix],
    cut: Monomial,
    known: Monomial | None,
) -> list[Column]:
    """Reduce the block C that this rule splits off. dual(depth) is a left inverse of U up to a factor I + o(1)."""
    gauges = []

    def make(depth: Monomial) -> Matrix:
        u, c = split.solve(to_layers(matrix), first, lead, rule, depth)
        gauges.append(u)
        return tuple(tuple(Series(entry.terms, depth) for entry in row) for row in c)

    columns = deepening(make, cut, known)
    reach = largest(column.left for column in columns) or UNIT
    if reach.trend <= 0 and compare(cut, X**-5) > 0:
        return _carried(columns, gauges[-1], dual(UNIT))
    # Rows that grow magnify the error of the dual basis. A deep frame has a use for a close inverse, too.
    depth = reach.inverse * cut ** (ONE / 2)
    return _carried(columns, gauges[-1], _dual(dual(depth), gauges[-1], depth))


def _block(
    matrix: Matrix, order: Monomial, cut: Monomial, known: Monomial | None, eigenvalue: Number, multiplicity: int
) -> list[Column]:
    """Split off the block of one leading eigenvalue, and reduce it."""
    leading = leading_matrix(matrix, order)
    shifted = leading - identity(len(leading)) * eigenvalue
    right, left = eigenspace(shifted, multiplicity)
    block = left @ leading @ right

    def dual(depth: Monomial) -> Matrix:
        if depth is UNIT:
            return constant(left)
        rule = split.irregular(-shifted.T, left.T, right.T, order)
        return transpose(split.solve(to_layers(_adjoint(matrix)), left.T, [(order, -block.T)], rule, depth * order)[0])

    return _descend(matrix, right, [(order, block)], split.irregular(shifted, right, left, order), dual, cut, known)


def _averaged(matrix: Matrix, cut: Monomial, known: Monomial | None) -> list[Column]:
    """Integrate the oscillating terms, which tend to 0, into the gauge."""
    steady = NOTHING
    if len(matrix) == 1:  # a scalar commutes with everything, so its steady part may be of any size
        steady = Series({m: c for m, c in matrix[0][0].terms.items() if not split.oscillates(m)})
        matrix = ((matrix[0][0] - steady,),)
    unit = identity(len(matrix))
    columns = _descend(matrix, unit, [], split.average, lambda _: constant(unit), cut, known)
    return [replace(column, phase=column.phase + integral(steady)) for column in columns]


def _check_leading(matrix: Matrix, order: Monomial) -> None:
    for m in (m for row in matrix for entry in row for m in entry.terms):
        if m is not order and compare(magnitude(m), order) == 0:
            if m.positive:
                raise ProofError(f"the leading term {m} at infinity has a logarithm, which is not supported")
            raise ProofError(
                f"the leading term {m} oscillates at infinity. Periodic coefficients need Floquet's theory, which "
                "Levinson's theorem does not cover"
            )


def _reduce(matrix: Matrix, cut: Monomial, known: Monomial | None) -> list[Column]:
    """Reduce a matrix that is right up to O(known), leaving a residual that is O(cut)."""
    state, phase, size = Gauged.of(matrix), NOTHING, len(matrix)
    for _ in range(split.MAX_STEPS):
        state, order = shear(state)
        spread = (largest(state.left) or UNIT) * (largest(state.right) or UNIT)
        left = known and known * spread
        if left is not None and compare(left, cut) > 0:
            raise _Deeper(cut / left)
        matrix = finite(state.matrix, cut)
        waves = [m for row in matrix for entry in row for m in entry.terms if split.oscillates(m)]
        if waves and (order.trend < 0 or (size == 1 and all(m.trend < 0 for m in waves))):
            return _carried(_averaged(state.matrix, cut, left), state.right, state.left, phase)
        if size == 1:
            return _carried([_scalar(matrix[0][0], cut)], state.right, state.left, phase)
        _check_leading(matrix, order)
        leading = leading_matrix(matrix, order)
        if order is X.inverse:
            return _carried(_regular(matrix, leading, cut), state.right, state.left, phase)
        (value, _), *others = spectrum = eigenvalues(leading)
        if others:
            block = partial(_block, state.matrix, order, cut, left)
            return _carried([c for pair in spectrum for c in block(*pair)], state.right, state.left, phase)
        shift = Series.term(value, order)
        phase += integral(shift)
        rows = (tuple(e - shift if i == j else e for j, e in enumerate(row)) for i, row in enumerate(state.matrix))
        state = triangulate(replace(state, matrix=tuple(rows)), leading - identity(size) * value)
    raise ProofError("the reduction at infinity does not end; simplify the constants of the problem")
