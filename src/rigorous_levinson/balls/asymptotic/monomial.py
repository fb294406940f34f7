"""The scale of comparison at infinity: exp(c x) x^p (log x)^k."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any
from weakref import WeakValueDictionary

import sympy
from flint import arb, fmpq

from rigorous_levinson.balls.convert import Ball
from rigorous_levinson.balls.field import ZERO, Element, Number, enclose, is_real, is_zero, real_sign, to_sympy
from rigorous_levinson.balls.precision import LOW, working


@dataclass(frozen=True, eq=False)
class Monomial:
    """exp(rate x) x^power (log x)^log, for x > 1. Make one with `monomial`, so that equal forms are one object.

    Two objects may still be the same function, so no proof relies on their being different.
    """

    rate: Number
    power: Number
    log: fmpq

    def __mul__(self, other: Monomial) -> Monomial:
        return _product(self, other)

    def __truediv__(self, other: Monomial) -> Monomial:
        return _product(self, other.inverse)

    def __pow__(self, exponent: Any) -> Monomial:
        return monomial(self.rate * exponent, self.power * exponent, self.log * exponent if self.log else ZERO)

    @cached_property
    def inverse(self) -> Monomial:
        return self**-1

    @cached_property
    def trend(self) -> int:
        """1 if the modulus tends to infinity, -1 if it tends to 0, and 0 if it is constant."""
        return real_sign(self.rate) or real_sign(self.power) or real_sign(self.log)

    @cached_property
    def positive(self) -> bool:
        """True proves that the monomial is real, so that it does not oscillate."""
        return is_real(self.rate) and is_real(self.power)

    @cached_property
    def slope(self) -> tuple[tuple[Monomial, Number], ...]:
        """The terms of the logarithmic derivative."""
        terms = ((UNIT, self.rate), (X.inverse, self.power), ((X * LOG).inverse, self.log))
        return tuple((m, c) for m, c in terms if c)

    def at(self, x: arb) -> Ball:
        """Enclose the value on a ball with x > 1, or with x > 0 if there is no logarithm."""
        whole = isinstance(self.power, fmpq) and self.power.q == 1
        value = x ** int(self.power.p) if whole else (enclose(self.power) * x.log()).exp()  # type: ignore[union-attr]
        if self.rate:
            value = value * (enclose(self.rate) * x).exp()
        return value * x.log() ** self.log if self.log else value

    def to_sympy(self, x: sympy.Expr) -> sympy.Expr:
        return sympy.exp(to_sympy(self.rate) * x) * x ** to_sympy(self.power) * sympy.log(x) ** to_sympy(self.log)

    def __repr__(self) -> str:
        return str(self.to_sympy(sympy.Symbol("x")))


_known: WeakValueDictionary[tuple[object, ...], Monomial] = WeakValueDictionary()


def _key(parts: Iterable[Number | int]) -> tuple[object, ...]:
    return tuple([c if isinstance(c, Element) else (int(c.numerator), int(c.denominator)) for c in parts])


def monomial(rate: Number | int = 0, power: Number | int = 0, log: fmpq | int = 0) -> Monomial:
    if (found := _known.get(_key((rate, power, log)))) is not None:
        return found
    parts = [(ZERO if is_zero(c) else c) if isinstance(c, Element) else fmpq(c) for c in (rate, power, log)]
    with working(LOW):  # keeps two threads from making twins
        return _known.setdefault(_key(parts), Monomial(*parts))  # type: ignore[arg-type]


@lru_cache(maxsize=1 << 16)
def _product(a: Monomial, b: Monomial) -> Monomial:
    return monomial(a.rate + b.rate, a.power + b.power, a.log + b.log)


@lru_cache(maxsize=1 << 16)
def compare(a: Monomial, b: Monomial) -> int:
    """Return 1 if b = o(a), -1 if a = o(b), and 0 if the moduli are equal."""
    return (a / b).trend


def larger(a: Monomial | None, b: Monomial | None) -> Monomial | None:
    """Return the one with the larger modulus. None stands for the function 0."""
    return b if a is None or (b is not None and compare(b, a) > 0) else a


UNIT, X, LOG = monomial(), monomial(power=1), monomial(log=1)
