"""A guess at the common factor of two polynomials over the tower of constants. The caller checks it by division.

Euclid's algorithm swells over rational functions, so all generators become the variables of one FLINT polynomial.
"""

from collections.abc import Sequence
from typing import Any

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

Quotient = tuple[fmpq_mpoly, fmpq_mpoly]


def generators(numbers: Sequence[Any]) -> list[Any]:
    """List the generators that the numbers use, each once."""
    found: dict[Any, None] = {}
    for c in numbers:
        if not isinstance(c, fmpq):
            found |= dict.fromkeys([c.generator, *generators(c.top + c.bottom)])
    return list(found)


def common_factor(a: Sequence[Any], b: Sequence[Any], lower: Sequence[Any]) -> dict[tuple[int, ...], fmpq]:
    """Return its terms, by their exponents: first of the polynomials' variable, then of the `lower` generators."""
    ring = fmpq_mpoly_ctx.get(("g", len(lower) + 1))
    variables, one = dict(zip((None, *lower), ring.gens(), strict=True)), ring.constant(1)

    def number(c: Any) -> Quotient:
        if isinstance(c, fmpq):
            return ring.constant(c), one
        (p, q), (r, s) = polynomial(c.top, c.generator), polynomial(c.bottom, c.generator)
        return p * s, q * r

    def polynomial(coefficients: Sequence[Any], generator: Any) -> Quotient:
        top, bottom = ring.constant(0), one
        for p, q in map(number, reversed(coefficients)):
            shared = bottom.gcd(q)
            top, bottom = top * variables[generator] * (q / shared) + p * (bottom / shared), bottom * (q / shared)
        return top, bottom

    return {tuple(map(int, powers)): c for powers, c in polynomial(a, None)[0].gcd(polynomial(b, None)[0]).terms()}
