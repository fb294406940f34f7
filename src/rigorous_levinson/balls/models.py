"""Arithmetic of power series on the unit disc, each kept as its first terms and a bound on all the others.

The norm of a series is the sum of the absolute values of its coefficients. Every bound here is proved in
docs/theory.md, "Taylor models". Operations that make a series need `ctx.cap >= order`.
"""

from dataclasses import dataclass, replace
from typing import Any

from flint import acb, acb_poly, acb_series, arb, arb_poly, arb_series

from rigorous_levinson.balls import elementary
from rigorous_levinson.balls.convert import Ball
from rigorous_levinson.balls.precision import LOW, working
from rigorous_levinson.balls.walk import Singular

Polynomial = arb_poly | acb_poly

_ZERO, _ONE, _SIGNS = arb(0), arb(1), arb(0, 1)
_PHASES = acb(_SIGNS, _SIGNS)
_SHORT = 5  # the first terms are added up one by one, which is tighter for complex ones


def norm(polynomial: Polynomial) -> arb:
    """Return an exact upper bound of the sum of the absolute values of the coefficients."""
    rest = _ZERO
    if polynomial.length() > _SHORT:
        # Times a ball that holds every number of size 1, each coefficient's ball holds its absolute value.
        tail: Any = polynomial.right_shift(_SHORT)
        rest = (tail * (_SIGNS if isinstance(tail, arb_poly) else _PHASES))(_ONE).real.abs_upper()
        polynomial = polynomial.truncate(_SHORT)
    return sum([c.abs_upper() for c in polynomial.coeffs()], rest).upper()


@dataclass(frozen=True)
class TaylorModel:
    """A power series f(s) = sum of f_k s^k that converges on the closed unit disc.

    For k < order, f_k lies in the ball `polynomial[k]`. The sum of |f_k| over k >= order is at most the exact number
    `remainder`, so |f(s) - polynomial(s)| <= remainder |s|^order. With an arb_poly, every f_k is real.
    """

    polynomial: Polynomial
    remainder: arb
    order: int

    def __post_init__(self) -> None:
        if self.order < 1 or not (self.remainder.is_finite() and self.polynomial(_ONE).is_finite()):
            raise Singular("a pole or a branch point may lie in the range")

    @property
    def is_real(self) -> bool:
        """Whether every coefficient of the series is proved real."""
        return isinstance(self.polynomial, arb_poly)

    def __call__(self, s: arb) -> Ball:
        """Enclose f at those points of the ball s that lie in [-1, 1]."""
        error = arb(0, self.remainder * s.abs_upper().min(arb(1)) ** self.order if not s.is_zero() else 0)
        return self.polynomial(s) + (error if self.is_real else acb(error, error))

    def __add__(self, other: "TaylorModel") -> "TaylorModel":
        return cut(self.polynomial + other.polynomial, self.remainder + other.remainder, min(self.order, other.order))

    def __mul__(self, other: "TaylorModel") -> "TaylorModel":
        # (P + t)(Q + u) = PQ + t (Q + u) + P u
        rest = arb(0)
        if not self.remainder.is_zero():
            rest += self.remainder * (norm(other.polynomial) + other.remainder)
        if not other.remainder.is_zero():
            rest += norm(self.polynomial) * other.remainder
        return cut(self.polynomial * other.polynomial, rest, min(self.order, other.order))

    def affine(self, factor: Ball | int, offset: Ball | int = 0) -> "TaylorModel":
        """Enclose factor f + offset."""
        scale, shift = (acb_poly([c]) if isinstance(c, acb) else arb_poly([c]) for c in (factor, offset))
        return cut(self.polynomial * scale + shift, self.remainder * scale[0].abs_upper(), self.order)

    def part(self, name: str) -> "TaylorModel":
        """Enclose the series of the "real" or "imag" parts of the coefficients: that part of f, for real s."""
        return replace(self, polynomial=arb_poly([getattr(c, name) for c in self.polynomial.coeffs()]))

    def extent(self, two_sided: bool) -> tuple[arb, arb]:
        """Bound the real part of f from below and from above, on [-1, 1] or on [0, 1]."""
        low = high = self.polynomial[0].real
        for c in self.polynomial.coeffs()[1:]:
            low += -c.real.abs_upper() if two_sided else c.real.lower().min(arb(0))
            high += c.real.abs_upper() if two_sided else c.real.upper().max(arb(0))
        return (low - self.remainder).lower(), (high + self.remainder).upper()


def cut(polynomial: Polynomial, remainder: arb, order: int) -> TaylorModel:
    """Move the terms from s^order on into the remainder."""
    if polynomial.length() > order:
        polynomial, remainder = polynomial.truncate(order), remainder + norm(polynomial.right_shift(order))
    return TaylorModel(polynomial, remainder.upper(), order)


def constant(value: Ball, order: int) -> TaylorModel:
    """Enclose a constant."""
    return TaylorModel(arb_poly([value]) if isinstance(value, arb) else acb_poly([value]), arb(0), order)


def _first_terms(name: str, a: TaylorModel) -> Polynomial:
    """Enclose the coefficients below s^order of exp(a) or of 1/a, which depend on a's polynomial alone."""
    if isinstance(a.polynomial, arb_poly):
        return arb_poly(getattr(arb_series(a.polynomial.coeffs(), prec=a.order), name)().coeffs())
    return acb_poly(getattr(acb_series(a.polynomial.coeffs(), prec=a.order), name)().coeffs())


def inverse(a: TaylorModel) -> TaylorModel:
    """Enclose 1/a. With Q its first terms, a Q = 1 - e and 1/a - Q = Q e / (1 - e)."""
    if a.polynomial[0].contains(0):
        raise Singular("a pole or a branch point may lie in the range")
    first = TaylorModel(_first_terms("inv", a), arb(0), a.order)
    defect = (a * first).remainder
    if not defect < 1:
        raise Singular("a pole or a branch point may lie in the range, or near it")
    return cut(first.polynomial, norm(first.polynomial) * defect / (1 - defect), a.order)


def exp(a: TaylorModel) -> TaylorModel:
    """Enclose exp(a). With Q its first terms, |exp(P) - Q| <= exp|P - P(0)| |P'Q - Q'| / order."""
    first = a.polynomial.right_shift(1)
    series = _first_terms("exp", a) if a.polynomial.length() else arb_poly([1]) + a.polynomial
    defect = norm((a.polynomial.derivative() * series).right_shift(a.order - 1))
    with working(LOW):
        rest = norm(first).exp() * defect / a.order
        return cut(series, rest + (norm(series) + rest) * a.remainder.expm1(), a.order)


def log(a: TaylorModel) -> TaylorModel:
    """Enclose the logarithm that is continuous on the disc and principal at 0: log P(0) + ∫ P'/P + log(1 + t/P)."""
    reciprocal = inverse(replace(a, remainder=arb(0)))
    ratio = a.remainder * (norm(reciprocal.polynomial) + reciprocal.remainder)
    if not ratio < 1:
        raise Singular("a branch point may lie in the range, or near it")
    slope = TaylorModel(a.polynomial.derivative(), arb(0), a.order) * reciprocal
    rest = slope.remainder / (a.order + 1) + ratio / (1 - ratio)
    return cut(slope.polynomial.integral(), rest, a.order).affine(1, elementary.function("log", a.polynomial[0]))


def whole_power(a: TaylorModel, exponent: int) -> TaylorModel:
    """Enclose a^exponent for exponent >= 0, by repeated squaring."""
    result = a if exponent else constant(arb(1), a.order)
    for bit in f"{exponent:b}"[1:]:
        result = result * result * a if bit == "1" else result * result
    return result


def moved(a: TaylorModel, offset: arb, scale: arb) -> TaylorModel:
    """Enclose a(offset + scale s), given |offset| + |scale| <= 1. The old remainder may reach every coefficient."""
    kind: Any = type(a.polynomial)
    error = arb(0, a.remainder)
    noise = kind([error if a.is_real else acb(error, error)] * a.order)
    return TaylorModel(a.polynomial(kind([offset, scale])) + noise, a.remainder, a.order)
