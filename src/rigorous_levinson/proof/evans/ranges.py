"""Enclosures of f(x, lambda) that prove it analytic in lambda. See docs/theory.md, "Coefficients on a box"."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

import sympy
from flint import acb, arb, fmpq

from rigorous_levinson.balls import elementary
from rigorous_levinson.balls.asymptotic.envelope import Envelope, TooNear
from rigorous_levinson.balls.asymptotic.functions import AtInfinity
from rigorous_levinson.balls.asymptotic.model import HalfLine
from rigorous_levinson.balls.asymptotic.monomial import UNIT, Monomial, compare, monomial
from rigorous_levinson.balls.asymptotic.series import Series, TooShallow
from rigorous_levinson.balls.convert import Ball
from rigorous_levinson.balls.evaluate import Values, ball, rational, value
from rigorous_levinson.balls.field import ONE, ZERO, Number, enclose, real_part, real_sign
from rigorous_levinson.balls.models import norm
from rigorous_levinson.balls.precision import LOW, working
from rigorous_levinson.balls.taylor import taylor_model
from rigorous_levinson.balls.walk import Singular, walk, walker
from rigorous_levinson.errors import InputError, ProofError
from rigorous_levinson.proof.step import widen

Sized = tuple[Monomial, Ball]
"""A positive monomial m, and a ball that holds f(x, lambda) / m(x) on the whole range of x and box of lambda."""

_PIECES = 4  # halvings of a stretch, before a coefficient counts as singular on it


class Unbounded(ProofError):
    """A function of x alone has no enclosure on the range."""


@lru_cache(maxsize=4096)
def _ratio(m: Monomial, start: fmpq) -> arb:
    with working(LOW):
        return arb(0).union(Envelope.of(m, start, abs(m.at(arb(start)))).supremum())


@dataclass(frozen=True)
class Analytic:
    """The algebra of functions of lambda on the box `at`. `leaf` encloses those of x alone.

    Monomials other than 1 are taken on [start, oo). Singular means that analyticity is not proved on this box.
    """

    at: acb
    leaf: Callable[[sympy.Expr], Sized]
    start: fmpq = ONE

    def against(self, a: Sized, m: Monomial = UNIT) -> Ball:
        """Enclose f / m."""
        return a[1] if a[0] is m or a[1].is_zero() else a[1] * _ratio(a[0] / m, self.start)

    def _bounded(self, a: Sized) -> Ball:
        if a[0].trend > 0:
            raise Unbounded("an argument that holds the eigenvalue grows at infinity, which is not supported")
        return self.against(a)

    def constant(self, expr: sympy.Expr) -> Sized:
        return self.leaf(expr)

    def variable(self) -> Sized:
        return UNIT, self.at

    def add(self, a: Sized, b: Sized) -> Sized:
        m = a[0] if compare(a[0], b[0]) >= 0 else b[0]
        return m, elementary.settled(self.against(a, m) + self.against(b, m))

    def multiply(self, a: Sized, b: Sized) -> Sized:
        return a[0] * b[0], elementary.settled(a[1] * b[1])

    def power(self, a: Sized, exponent: sympy.Expr) -> Sized:
        if exponent.is_Rational:
            return a[0] ** rational(exponent), Values(self.at).power(a[1], exponent)
        return self.function("exp", self.multiply(self.leaf(exponent), self.function("log", a)))

    def function(self, name: str, a: Sized) -> Sized:
        if name in ("Abs", "sign"):
            raise InputError(f"the coefficients must be analytic in the eigenvalue, and {name} is not")
        return UNIT, Values(self.at).function(name, self._bounded(a))

    def holds(self, relation: str, a: Sized) -> bool:
        return elementary.holds(relation, a[1])

    def walker(self, parameter: sympy.Symbol) -> Callable[[sympy.Expr], Sized]:
        return walker(parameter, self)


def _beside(expr: sympy.Expr, x: sympy.Symbol, point: sympy.Expr, other: sympy.Expr) -> Ball:
    """Enclose a function between two points, at the first of which it may have a branch point."""
    m, values = on_tail(expr.xreplace({x: point + (other - point) * 2 / x}), x, fmpq(2))
    return values * _ratio(m, fmpq(2))


@lru_cache(maxsize=4096)
def on_stretch(expr: sympy.Expr, x: sympy.Symbol, start: sympy.Expr, end: sympy.Expr, depth: int = _PIECES) -> Ball:
    """Enclose a function of x between two real points."""
    with working(2 * LOW):
        try:
            return value(expr, x, ball(start).real.union(ball(end).real))
        except Singular:
            middle = (start + end) / 2
        try:
            model = taylor_model(expr, x, middle, (end - start) / 2, 8, two_sided=True)
        except Singular as error:
            if not depth:
                for point, other in ((start, end), (end, start)):
                    with suppress(Unbounded, TooNear, Singular):
                        return _beside(expr, x, point, other)
                raise Unbounded(f"near {x} = {ball(middle).str(5, radius=False)}, {error}") from None
        else:
            found: Ball = widen(model.polynomial[0], norm(model.polynomial.right_shift(1)) + model.remainder)
            return found
        first, second = (on_stretch(expr, x, a, b, depth - 1) for a, b in ((start, middle), (middle, end)))
        return elementary.settled(acb(first).union(acb(second)))


@lru_cache(maxsize=4096)
def _lead(expr: sympy.Expr, x: sympy.Symbol, start: fmpq) -> tuple[Monomial, Number, Ball]:
    """Return m, c and a small ball that holds f / m - c on [start, oo). If that is an arb, f is real."""
    with working(LOW):
        for depth in (2, 8, 24):
            algebra = AtInfinity(depth, HalfLine(start, fmpq(1)))
            try:
                found = walk(expr, x, algebra)
            except TooShallow as error:
                failure: ProofError = error
                continue
            except Singular as error:
                failure = error
                break
            order = found.series.order
            if order is None or real_sign(order.rate) < 0:
                order = UNIT
            m = monomial(real_part(order.rate), real_part(order.power), order.log)
            scaled = algebra.scale(found, ONE, m.inverse)
            steady = {n: c for n, c in scaled.series.terms.items() if n.positive}
            rest = algebra.add(scaled, algebra.exact(-Series(steady))).model
            assert rest is not None
            near = sum((enclose(c) * _ratio(n, start) for n, c in steady.items() if n is not UNIT), acb(0))
            return m, steady.get(UNIT, ZERO), widen(near.real if found.real else near, rest.bound.supremum())
    raise Unbounded(f"the coefficient {expr} has no expansion at the end: {failure}")


def on_tail(expr: sympy.Expr, x: sympy.Symbol, start: fmpq) -> Sized:
    """Enclose a function of x on [start, oo), or raise TooNear."""
    if not expr.has(x):
        return UNIT, ball(expr)
    m, c, rest = _lead(expr, x, start)
    return m, elementary.settled(rest + (enclose(c).real if isinstance(rest, arb) else enclose(c)))
