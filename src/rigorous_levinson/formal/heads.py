"""From the columns of a reduction to modes whose leading terms are independent, each with the coefficient 1."""

from dataclasses import replace
from fractions import Fraction
from functools import cmp_to_key

from flint import fmpq

from rigorous_levinson.balls.asymptotic.growth import Growth
from rigorous_levinson.balls.asymptotic.monomial import LOG, Monomial, monomial
from rigorous_levinson.balls.asymptotic.series import Vector
from rigorous_levinson.balls.field import ZERO, Element, Number, inverse, is_zero
from rigorous_levinson.formal.reduction import Column
from rigorous_levinson.formal.sizes import approximate
from rigorous_levinson.proof.basis import leading_term


def lead(vector: Vector, scalar: bool) -> tuple[Monomial, int, Number]:
    """Return the leading monomial, the first place that has it, and its coefficient there."""
    m, leading = leading_term(vector[:1] if scalar else vector)
    return next((m, k, c) for k, c in enumerate(leading) if c)


def _scaled(vector: Vector, factor: Number) -> Vector:
    return vector if factor == 1 else tuple(entry.times(factor) for entry in vector)


def normalised(column: Column, scalar: bool) -> Column:
    c = lead(column.right, scalar)[2]
    return replace(column, right=_scaled(column.right, inverse(c)), left=_scaled(column.left, c))


def _ratio(a: Column, b: Column) -> Monomial | None:
    """Return exp(a.phase - b.phase), if that is a power of x."""
    difference = (a.phase - b.phase).terms
    if difference.keys() - {LOG}:
        return None
    power = difference.get(LOG, ZERO)
    if isinstance(power, Element):  # roots of different polynomials can differ by a rational
        guess = fmpq(*Fraction(approximate(power)).limit_denominator(720).as_integer_ratio())
        power = guess if is_zero(power - guess) else power
    return monomial(power=power)


def echelon_heads(columns: list[Column], scalar: bool) -> list[Vector]:
    """Combine the columns so that none has the leading term of another. That is also the Frobenius basis."""
    vectors = [column.right for column in columns]
    ratios = {(j, i): _ratio(a, b) for j, a in enumerate(columns) for i, b in enumerate(columns) if i != j}
    waiting = [j for j in range(len(columns)) if any(ratio for (k, _), ratio in ratios.items() if k == j)]

    def by_size(i: int, j: int) -> int:
        (m, p, _), (n, q, _) = lead(vectors[i], scalar), lead(vectors[j], scalar)
        return Growth.of(columns[i].phase, m).compare(Growth.of(columns[j].phase, n)) or q - p

    while waiting:
        j = max(waiting, key=cmp_to_key(by_size))
        waiting.remove(j)
        m, place, c = lead(vectors[j], scalar)
        vectors[j] = _scaled(vectors[j], inverse(c))
        for i, vector in enumerate(vectors):
            ratio = ratios.get((j, i))
            if ratio is not None and (c := vector[place].terms.get(m * ratio, ZERO)):
                vectors[i] = tuple(a - b.times(c, ratio) for a, b in zip(vector, vectors[j], strict=True))
    return vectors
