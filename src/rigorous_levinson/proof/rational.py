"""Rational coefficients over one denominator, as polynomials with ball coefficients."""

import math
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache

import sympy
from flint import acb_poly, fmpz_poly

from rigorous_levinson.balls.evaluate import ball
from rigorous_levinson.balls.precision import working
from rigorous_levinson.balls.walk import Singular, walker

MAX_DEGREE = 256
"""Past this degree a Taylor model is cheaper."""


@dataclass(frozen=True, eq=False)
class Factor:
    """A factor of a denominator. Equal balls need not hold equal numbers, so factors are compared by identity."""

    polynomial: acb_poly


@dataclass(frozen=True, eq=False)
class _Ratio:
    """top / (scale * product of the factors). The whole number `scale` keeps short rational constants exact."""

    top: acb_poly
    scale: int
    factors: Counter[Factor]

    def over(self, scale: int, factors: Counter[Factor]) -> acb_poly:
        """The numerator over a multiple of this denominator."""
        top = self.top * (scale // self.scale)
        for factor, power in factors.items():
            if power > self.factors[factor]:
                top *= factor.polynomial ** (power - self.factors[factor])
        return top


class _NotRational(Exception):
    pass


def _common(*ratios: _Ratio) -> tuple[int, Counter[Factor]]:
    factors: Counter[Factor] = Counter()
    for ratio in ratios:
        if ratio.factors:
            factors |= ratio.factors
    if sum(factor.polynomial.degree() * power for factor, power in factors.items()) > MAX_DEGREE:
        raise _NotRational
    return math.lcm(*(ratio.scale for ratio in ratios)), factors


class _Ratios:
    """The algebra of rational functions."""

    def __init__(self) -> None:
        self.known: dict[object, Factor] = {}

    def constant(self, expr: sympy.Expr) -> _Ratio:
        if expr.is_Rational and expr.q < 2**32:
            return _Ratio(acb_poly([int(expr.p)]), int(expr.q), Counter())
        return _Ratio(acb_poly([ball(expr)]), 1, Counter())

    def variable(self) -> _Ratio:
        return _Ratio(acb_poly([0, 1]), 1, Counter())

    def add(self, a: _Ratio, b: _Ratio) -> _Ratio:
        common = _common(a, b)
        return _Ratio(a.over(*common) + b.over(*common), *common)

    def multiply(self, a: _Ratio, b: _Ratio) -> _Ratio:
        return _Ratio(a.top * b.top, a.scale * b.scale, a.factors + b.factors)

    def power(self, a: _Ratio, exponent: sympy.Expr) -> _Ratio:
        if not exponent.is_Integer or not 0 < abs(int(exponent)) * max(a.top.degree(), 1) <= MAX_DEGREE:
            raise _NotRational
        count = abs(int(exponent))
        if exponent < 0:
            a = self._inverse(a)
        _common(raised := _Ratio(a.top, 1, Counter({factor: power * count for factor, power in a.factors.items()})))
        return _Ratio(a.top**count, a.scale**count, raised.factors)

    def _inverse(self, a: _Ratio) -> _Ratio:
        top = _Ratio(acb_poly([1]), 1, Counter()).over(a.scale, a.factors)
        if a.top.degree() < 0:
            raise Singular("a denominator is 0")
        whole = [c.unique_fmpz() if c.is_exact() and abs(c) < 2**1024 else None for c in a.top.coeffs()]
        if any(c is None for c in whole):
            return _Ratio(top, 1, Counter([self.known.setdefault(a, Factor(a.top))]))
        content, parts = fmpz_poly([c for c in whole if c is not None]).factor()
        factors = {self.known.setdefault(tuple(p.coeffs()), Factor(acb_poly(p))): power for p, power in parts}
        return _Ratio(top if content > 0 else -top, abs(int(content)), Counter(factors))

    def function(self, name: str, a: _Ratio) -> _Ratio:
        raise _NotRational

    def holds(self, relation: str, a: _Ratio) -> bool:
        raise _NotRational


@dataclass(frozen=True)
class PolynomialForm:
    """Entry i is numerators[i] / (scale * product of factor^power). Each ball holds one fixed number."""

    numerators: tuple[acb_poly, ...]
    scale: int
    factors: tuple[tuple[acb_poly, int], ...]
    real: bool


@lru_cache(maxsize=16)
def polynomial_form(entries: tuple[sympy.Expr, ...], variable: sympy.Symbol, bits: int) -> PolynomialForm | None:
    """Put the entries over one denominator. Return None unless all are rational functions of moderate degree.

    >>> x = sympy.Symbol("x")
    >>> form = polynomial_form((1 / x, x / 3 + 1 / x**2), x, 64)
    >>> form.scale, [power for _, power in form.factors], [top.degree() for top in form.numerators]
    (3, [2], [1, 3])
    """
    with working(bits):
        try:
            ratios = list(map(walker(variable, _Ratios()), entries))
            scale, factors = _common(*ratios)
        except _NotRational:
            return None
        numerators = tuple(ratio.over(scale, factors) for ratio in ratios)
        below = tuple((factor.polynomial, power) for factor, power in factors.items())
        real = all(c.imag.is_zero() for p in (*numerators, *(p for p, _ in below)) for c in p.coeffs())
        return PolynomialForm(numerators, scale, below, real)
