"""Exact complex numbers: a tower of fields over the rationals. See docs/theory.md, "Exact constants".

A number is a rational, or a rational function of one generator whose coefficients use lower generators only. Every
rewriting here is an identity between the complex values, so a number that comes out as 0 is 0. That a number is not
0 is only ever proved by a ball.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import reduce
from itertools import zip_longest
from math import prod
from typing import Any, TypeAlias

import sympy
from flint import arb, ctx, fmpq, fmpq_poly

from rigorous_levinson.balls.common_factor import common_factor, generators
from rigorous_levinson.balls.convert import Ball
from rigorous_levinson.balls.elementary import whole_power
from rigorous_levinson.balls.precision import LOW, working
from rigorous_levinson.errors import ProofError
from rigorous_levinson.progress import check_budget

ZERO, ONE = fmpq(0), fmpq(1)
_UNIT: Polynomial = (ONE,)
_WIDE = 16  # a ball with fewer good bits is a range, and not a rounded number


class Undecided(ProofError):
    """A constant could be told neither from 0 nor to be 0."""


@dataclass(frozen=True, eq=False)
class Generator:
    """A complex number with a name, an enclosure at any precision and, if it is algebraic, a monic equation."""

    rank: tuple[int, str, int]  # above the rank of every generator in `equation`
    equation: Polynomial | None
    expr: sympy.Expr
    compute: Callable[[], Ball]
    mirror: Callable[[], Number]  # the complex conjugate
    balls: dict[int, Ball] = field(default_factory=dict)

    def ball(self) -> Ball:
        if ctx.prec not in self.balls:
            if len(self.balls) > 8:
                self.balls.clear()
            self.balls[ctx.prec] = self.compute()
        return self.balls[ctx.prec]


@dataclass(frozen=True, slots=True)
class Element:
    """top(g) / bottom(g) for a generator g. The bottom is monic, and it is 1 if g is algebraic.

    `==` compares the form. Use `is_zero(a - b)` to compare values.
    """

    generator: Generator
    top: Polynomial
    bottom: Polynomial = _UNIT
    _hash: int = field(default=0, compare=False)

    def __hash__(self) -> int:
        if not self._hash:  # the hash of an fmpq is slow
            parts = (c if isinstance(c, Element) else (int(c.p), int(c.q)) for c in self.top + self.bottom)
            object.__setattr__(self, "_hash", hash((self.generator, *parts)))
        return self._hash

    def _lift(self, other: Number | int) -> tuple[Polynomial, Polynomial] | None:
        """Write `other` as a fraction in this generator, unless it uses a higher one."""
        if isinstance(other, Element):
            if other.generator is self.generator:
                return other.top, other.bottom
            return None if other.generator.rank > self.generator.rank else ((other,), _UNIT)
        return (fmpq(other),), _UNIT

    def __add__(self, other: Number | int) -> Number:
        if not isinstance(other, Element | fmpq | int):
            return NotImplemented
        if (lifted := self._lift(other)) is None:
            return other + self
        top, bottom = lifted
        if bottom is _UNIT:  # adding a polynomial makes no common factor
            return _element(self.generator, add(self.top, multiply(top, self.bottom)), self.bottom)
        if bottom == self.bottom:
            return fraction(self.generator, add(self.top, top), bottom)
        total = add(multiply(self.top, bottom), multiply(top, self.bottom))
        return fraction(self.generator, total, multiply(self.bottom, bottom))

    def __mul__(self, other: Number | int) -> Number:
        if not isinstance(other, Element | fmpq | int):
            return NotImplemented
        if not isinstance(other, Element):
            return Element(self.generator, scale(self.top, other), self.bottom) if other else ZERO
        if (lifted := self._lift(other)) is None:
            return other * self
        if other.generator is not self.generator:
            return _element(self.generator, scale(self.top, other), self.bottom)
        return fraction(self.generator, multiply(self.top, lifted[0]), multiply(self.bottom, lifted[1]))

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Number:
        return self * -1

    def __sub__(self, other: Number | int) -> Number:
        return self + -other

    def __rsub__(self, other: Number | int) -> Number:
        return -self + other

    def __truediv__(self, other: Number | int) -> Number:
        return self * inverse(other if isinstance(other, Element) else fmpq(other))

    def __rtruediv__(self, other: Number | int) -> Number:
        return inverse(self) * other

    def __pow__(self, exponent: int) -> Number:
        if exponent < 0:
            return inverse(self) ** -exponent
        if exponent < 2:
            return self if exponent else ONE
        half = self ** (exponent // 2)
        return half * half * self if exponent % 2 else half * half

    def __repr__(self) -> str:
        return str(to_sympy(self))


Number: TypeAlias = fmpq | Element
Polynomial: TypeAlias = tuple[Number, ...]  # the constant term comes first


def add(a: Polynomial, b: Polynomial) -> Polynomial:
    return tuple([(p + q if p else q) if q else p for p, q in zip_longest(a, b, fillvalue=ZERO)])


def scale(a: Polynomial, factor: Number | int) -> Polynomial:
    return tuple([c * factor if c else c for c in a])


def _rational(a: Polynomial, b: Polynomial, least: int = 4) -> tuple[fmpq_poly, fmpq_poly] | None:
    """Hand long polynomials over the rationals to FLINT."""
    if min(len(a), len(b)) < least or Element in map(type, a + b):
        return None
    return fmpq_poly(list(a)), fmpq_poly(list(b))  # type: ignore[arg-type]


def multiply(a: Polynomial, b: Polynomial) -> Polynomial:
    if a is _UNIT or b is _UNIT:
        return b if a is _UNIT else a
    if (rational := _rational(a, b)) is not None:
        return tuple((rational[0] * rational[1]).coeffs()) or (ZERO,)
    product: list[Number] = [ZERO] * (len(a) + len(b) - 1)
    for i, p in enumerate(a):
        if p:
            for j, q in enumerate(b, i):
                if q:
                    product[j] += p * q
    return tuple(product)


def trimmed(a: Sequence[Number]) -> Polynomial:
    """Drop the leading coefficients that are 0."""
    size = len(a)
    while size and is_zero(a[size - 1]):
        size -= 1
    return tuple(a[:size])


def divide(a: Polynomial, monic: Polynomial) -> tuple[Polynomial, Polynomial]:
    """Return the quotient and the remainder."""
    if (rational := _rational(a, monic)) is not None:
        quotient, remainder = divmod(rational[0], rational[1])
        return tuple(quotient.coeffs()), tuple(remainder.coeffs())
    rest, degree = list(a), len(monic) - 1
    for i in range(len(a) - degree - 1, -1, -1):
        if factor := rest[i + degree]:
            for j, c in enumerate(monic[:degree], i):
                if c:
                    rest[j] -= factor * c
    return tuple(rest[degree:]), tuple(rest[:degree])


def bezout(a: Polynomial, monic: Polynomial) -> tuple[Polynomial, Polynomial]:
    """Return the monic greatest common divisor g, and s with s a = g modulo `monic`."""
    g, s = monic, (ZERO,)
    rest, t = trimmed(a), _UNIT
    while rest:
        check_budget()
        unit = inverse(rest[-1])
        rest, t = (*scale(rest[:-1], unit), ONE), scale(t, unit)
        quotient, remainder = divide(g, rest)
        g, s, rest, t = rest, t, trimmed(remainder), add(s, scale(multiply(quotient, t), -1))  # type: ignore[assignment]
    return g, s


def _common(a: Polynomial, monic: Polynomial) -> Polynomial:
    """Propose the monic greatest common divisor."""
    if (rational := _rational(a, monic, 1)) is not None:
        return tuple(rational[0].gcd(rational[1]).coeffs())
    lower = generators(a + monic)
    if all(generator.equation for generator in lower):
        return bezout(a, monic)[0]
    terms = common_factor(a, monic, lower)
    found: list[Number] = [ZERO] * (1 + max(degree for degree, *_ in terms))
    for (degree, *powers), c in terms.items() if len(found) > 1 else ():
        found[degree] += prod((Element(g, (ZERO, ONE)) ** k for g, k in zip(lower, powers, strict=True)), start=c)
    return (*scale(tuple(found[:-1]), inverse(found[-1])), ONE) if len(found) > 1 else _UNIT


def _cancel(top: Polynomial, bottom: Polynomial) -> tuple[Polynomial, Polynomial]:
    """Divide both by a common factor."""
    if not any(bottom[:-1]):
        shift = next((k for k, c in enumerate(top[: len(bottom)]) if not is_zero(c)), len(bottom) - 1)
        return top[shift:], bottom[shift:]
    if len(common := _common(top, bottom)) > 1:
        (p, p_rest), (q, q_rest) = divide(top, common), divide(bottom, common)
        if all(map(is_zero, p_rest + q_rest)):
            return p, q
    return top, bottom


def fraction(generator: Generator, top: Polynomial, bottom: Polynomial = _UNIT) -> Number:
    """Return top(g) / bottom(g) in lowest terms, where `bottom` is monic and bottom(g) is not 0."""
    if generator.equation is not None and len(top) >= len(generator.equation):
        top = divide(top, generator.equation)[1]
    return _element(generator, *(_cancel(top, bottom) if len(bottom) > 1 else (top, bottom)))


def _element(generator: Generator, top: Polynomial, bottom: Polynomial) -> Number:
    size = len(top)
    while size and not top[size - 1]:
        size -= 1
    if size == 0 or size == len(bottom) == 1:
        return top[0] if size else ZERO
    return Element(generator, top[:size], bottom if len(bottom) > 1 else _UNIT)


def _horner(polynomial: Polynomial, at: Any, convert: Callable[[Number], Any]) -> Any:
    total = convert(polynomial[-1])
    for c in polynomial[-2::-1]:
        total = total * at + convert(c)
    return total


def _centred(polynomial: Polynomial, at: Ball) -> tuple[int, Ball]:
    """Write a polynomial as at^k times the rest, and expand the rest about the midpoint, where its terms cancel."""
    k = next((k for k, c in enumerate(polynomial) if c), 0)
    middle, shifted = at.mid(), [enclose(c) for c in polynomial[k:]]
    plain = _horner(polynomial[k:], at, enclose)
    for i in range(len(shifted) - 1):
        for j in range(len(shifted) - 2, i - 1, -1):
            shifted[j] += middle * shifted[j + 1]
    value = reduce(lambda total, c: total * (at - middle) + c, reversed(shifted))
    return k, value if value.rad() < plain.rad() else plain


def _enclose_wide(number: Element, at: Ball) -> Ball:
    """Enclose a function of a generator that is known only to lie in a box, such as a parameter."""
    (k, top), (j, bottom) = _centred(number.top, at), _centred(number.bottom, at)
    try:
        return top * whole_power(at, k - j) / bottom
    except ProofError:
        return arb("nan")


def enclose(number: Number) -> Ball:
    """Enclose the number at the current precision."""
    if not isinstance(number, Element):
        return arb(number)
    at = number.generator.ball()
    if at.rel_accuracy_bits() < _WIDE <= ctx.prec // 2:
        return _enclose_wide(number, at)
    top: Ball = _horner(number.top, at, enclose)
    return top if number.bottom is _UNIT else top / _horner(number.bottom, at, enclose)


def to_sympy(number: Number) -> sympy.Expr:
    if not isinstance(number, Element):
        return sympy.Rational(int(number.p), int(number.q))
    top, bottom = (
        sympy.Add(*(to_sympy(c) * number.generator.expr**k for k, c in enumerate(side)))
        for side in (number.top, number.bottom)
    )
    return top / bottom


def conjugate(number: Number) -> Number:
    if not isinstance(number, Element):
        return number
    at = number.generator.mirror()
    result: Number = _horner(number.top, at, conjugate) / _horner(number.bottom, at, conjugate)
    return result


def real_part(number: Number) -> Number:
    return (number + conjugate(number)) / 2


def is_real(number: Number) -> bool:
    """True proves that the number is real."""
    return not isinstance(number, Element) or (enclose(number).imag.contains(0) and is_zero(number - conjugate(number)))


def _precisions() -> Iterator[int]:
    return (LOW * 4**k for k in range(6))


def _undecided(number: Number) -> Undecided:
    return Undecided(
        f"cannot decide whether {to_sympy(number)} is 0; simplify the constants of the problem, or narrow the range "
        "of its parameters"
    )


def _excludes_zero(ball: Ball) -> bool:
    return ball.is_finite() and not ball.contains(0)


def is_zero(number: Number) -> bool:
    """True proves that the number is 0. False proves nothing, as transcendental generators may be related."""
    if not isinstance(number, Element):
        return not number
    generator = number.generator
    if generator.equation is None:
        return all(map(is_zero, number.top))
    for bits in (LOW, 8 * LOW):
        with working(bits):
            if _excludes_zero(enclose(number)):
                return False
    # The equation is common * other, and common divides the number. If other(g) is not 0, then common(g) is.
    try:
        common = bezout(number.top, generator.equation)[0]
    except Undecided:  # a pivot may vanish somewhere in the range of a parameter
        return False
    other = divide(generator.equation, common)[0]
    for bits in _precisions() if len(common) > 1 else ():
        with working(bits):
            if _excludes_zero(_horner(other, generator.ball(), enclose)):
                return True
            if _excludes_zero(enclose(number)):
                break
    return False


def nonzero(number: Number) -> Ball:
    """Return a ball that holds the number and not 0."""
    before = None
    for bits in _precisions():
        with working(bits):
            if _excludes_zero(ball := enclose(number)):
                return ball
            if before is not None and bits > 4 * LOW and ball.is_finite() and 2 * ball.rad() > before:
                break  # the width is that of a parameter
            before = ball.rad()
    raise _undecided(number)


def real_sign(number: Number) -> int:
    """Prove the sign of the real part: -1, 0 or 1."""
    if not isinstance(number, Element):
        return (number > 0) - (number < 0)
    with working(LOW):
        part = enclose(number).real
    if not _excludes_zero(part):
        exact = real_part(number)
        if is_zero(exact):
            return 0
        part = nonzero(exact).real
        if not _excludes_zero(part):
            raise _undecided(exact)
    return 1 if part > 0 else -1


def inverse(number: Number) -> Number:
    nonzero(number)
    if not isinstance(number, Element):
        return 1 / number
    generator = number.generator
    if generator.equation is None:
        top = trimmed(number.top)
        unit = inverse(top[-1])
        return fraction(generator, scale(number.bottom, unit), (*scale(top[:-1], unit), ONE))
    equation = generator.equation
    while True:
        common, factor = bezout(number.top, equation)
        if len(common) == 1:
            return fraction(generator, factor)
        equation = divide(equation, common)[0]  # common divides the number, so g is not a root of it
