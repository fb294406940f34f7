"""Rough sizes of monomials, which order the searches."""

from collections.abc import Iterable
from functools import lru_cache, reduce

from rigorous_levinson.balls.asymptotic.monomial import Monomial, larger, monomial
from rigorous_levinson.balls.asymptotic.series import Series
from rigorous_levinson.balls.field import Number, enclose, real_part
from rigorous_levinson.balls.precision import LOW, working


def approximate(number: Number) -> float:
    """Return the real part."""
    with working(LOW):
        return float(enclose(number).real)


@lru_cache(maxsize=1 << 16)
def depth_of(m: Monomial) -> tuple[float, float, float]:
    """Return a key that sorts monomials from the largest to the smallest."""
    return -approximate(m.rate), -approximate(m.power), -float(m.log)


@lru_cache(maxsize=1 << 12)
def magnitude(m: Monomial) -> Monomial:
    """Return the modulus, without the logarithm."""
    return monomial(real_part(m.rate), real_part(m.power))


def largest(rows: Iterable[Iterable[Series]]) -> Monomial | None:
    """Return the magnitude of the largest entry, or None if all are 0."""
    order = reduce(larger, (entry.order for row in rows for entry in row), None)
    return order and magnitude(order)
