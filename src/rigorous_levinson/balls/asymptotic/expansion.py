"""The evaluator's algebra at infinity: each function as an exact series and, on a half-line, as a Taylor model.

The series decides which terms cancel, and the model bounds what is left. See docs/theory.md, "Functions at infinity".
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import count

import sympy
from flint import acb, arb, ctx, fmpq

from rigorous_levinson.balls import constants
from rigorous_levinson.balls.asymptotic.envelope import Envelope, TooNear
from rigorous_levinson.balls.asymptotic.model import HalfLine, Model
from rigorous_levinson.balls.asymptotic.monomial import LOG, UNIT, Monomial, X, compare, monomial
from rigorous_levinson.balls.asymptotic.series import Series, TooShallow, dot
from rigorous_levinson.balls.convert import to_fmpq
from rigorous_levinson.balls.field import ONE, ZERO, Element, Number, enclose, inverse, is_real, nonzero, real_sign
from rigorous_levinson.balls.walk import Singular

MAX_TERMS = 2000


@dataclass(frozen=True, eq=False)
class Expansion:
    """One function, twice. `real` proves it real: on the half-line if there is a model, else for large x."""

    series: Series
    model: Model | None
    real: bool


@dataclass(frozen=True)
class PowerSeries:
    """first u^start (1 + ratio(start) u (1 + ...)), where |ratio(j)| <= growth(k) for all j >= k."""

    start: int
    ratio: Callable[[int], Number]
    growth: Callable[[int], arb]


@dataclass(frozen=True)
class Arithmetic:
    """Sums, products, powers, exp and log at infinity. Series are cut at x^-depth times their leading term."""

    depth: int
    line: HalfLine | None = None

    def exact(self, series: Series, real: bool | None = None) -> Expansion:
        """Return a finite sum."""
        if real is None:
            real = all(m.positive and is_real(c) for m, c in series.terms.items())
        return Expansion(series, None if self.line is None else Model.of(self.line, series), real)

    def term(self, coefficient: Number, m: Monomial = UNIT) -> Expansion:
        return self.exact(Series.term(coefficient, m))

    def constant(self, expr: sympy.Expr) -> Expansion:
        return self.term(constants.number(expr))

    def variable(self) -> Expansion:
        return self.term(ONE, X)

    def _pair(self, series: Series, model: Callable[[], Model | None], real: bool) -> Expansion:
        if series.error is None:
            return self.exact(series, real or None)
        found = model()
        return Expansion(series, found and found.within(series.order), real)

    def add(self, a: Expansion, b: Expansion) -> Expansion:
        return self._pair(a.series + b.series, lambda: a.model and b.model and a.model + b.model, a.real and b.real)

    def multiply(self, a: Expansion, b: Expansion) -> Expansion:
        series = a.series * b.series
        if len(series.terms) > MAX_TERMS:
            raise Singular(f"the expansion at infinity has over {MAX_TERMS} terms")

        def model() -> Model | None:
            if a.model is None or b.model is None or series.order is None:
                return None
            found = a.model * b.model
            return found.trimmed(found.bound.size * arb(2) ** -ctx.prec, series.order * self._floor)

        return self._pair(series, model, a.real and b.real)

    def scale(self, a: Expansion, coefficient: Number, m: Monomial = UNIT) -> Expansion:
        return self.multiply(a, self.term(coefficient, m))

    def shift(self, a: Expansion, coefficient: Number) -> Expansion:
        return self.add(a, self.term(coefficient))

    @property
    def _floor(self) -> Monomial:
        """A model keeps more orders than a series, so that the series can tell it which terms are 0."""
        return X ** (-2 * self.depth - 2)

    def factor(self, a: Expansion) -> tuple[Monomial, Number, Expansion]:
        """Return m, c and u -> 0 with a = c m (1 + u)."""
        if a.series.order is None:
            raise Singular("a divisor or the argument of a root or logarithm is 0 for all large x")
        m, c = a.series.lead()
        return m, c, self.shift(self.scale(a, inverse(c), m.inverse), -ONE)

    def size(self, u: Expansion, limit: fmpq = fmpq(3, 4)) -> arb:  # noqa: B008
        """Bound |u| on the half-line by at most `limit`. With no half-line, u -> 0 counts as 0."""
        if u.model is None:
            return arb(0)
        size = u.model.bound.supremum()
        if not size <= limit:
            raise TooNear(
                f"a coefficient may have a pole, a branch point or a change of sign on [{u.model.line.start}, oo); "
                "start further out"
            )
        return size

    def compose(self, u: Expansion, function: PowerSeries, real: bool) -> Expansion:
        """Sum a power series at u -> 0."""
        order = u.series.order
        if order is None:
            return self.term(ZERO if function.start else ONE)
        exponential = real_sign(order.rate) < 0
        if not exponential and real_sign(order.power) >= 0:
            raise Singular("the expansion at infinity is in powers of 1/log(x), which is not supported")
        cut = order**self.depth if exponential else X**-self.depth
        cut = cut * order if function.start else cut
        total = term = u.series.cut(cut) if function.start else Series.term()
        for k in range(function.start, MAX_TERMS):
            term = dot([term], [u.series.times(function.ratio(k))], cut)
            total += term
            if not term.terms:  # the rest of the power series is O(this term)
                return self._pair(total, lambda: u.model and self._sum(u.model, function, order), real)
            if len(total.terms) > MAX_TERMS:
                break
        raise Singular(f"the expansion at infinity needs over {MAX_TERMS} terms")

    def _sum(self, u: Model, function: PowerSeries, order: Monomial) -> Model:
        if not u.bound.is_below(UNIT):
            raise TooNear("a term is not proved to tend to 0; start further out")
        size, total = u.bound.supremum(), Model.of(u.line, Series.term())
        total = term = u if function.start else total
        tolerance = total.bound.size * arb(2) ** -ctx.prec
        floor = self._floor if real_sign(order.rate) == 0 else order ** (self.depth + 1)
        for k in count(function.start):
            quotient = size * function.growth(k)
            if not term.parts and quotient < 1:  # each later term is at most `quotient` times the one before
                return total.plus_error(term.bound.times(quotient / (1 - quotient)))
            term = (term * u).times(enclose(function.ratio(k)))
            term = term.trimmed(tolerance, floor * order if function.start else floor)
            total += term
        raise AssertionError

    def _branch(self, a: Expansion) -> tuple[Monomial, Number, Expansion]:
        """Factor a = c m (1 + u) so that log a = log c + log m + log(1 + u), in principal values."""
        m, c, u = self.factor(a)
        spread, value = arb(0, self.size(u)), nonzero(c)
        if not m.positive:
            raise Singular("the argument of a root or logarithm winds round 0 at infinity")
        if not (value.real > 0 or (a.real and is_real(c))):
            if value.imag.contains(0):
                raise Singular("the argument of a root or logarithm approaches the branch cut at infinity")
            if (value * acb(1 + spread, spread)).imag.contains(0):
                raise TooNear("a branch cut may cross the half-line; start further out")
        return m, c, u

    def power(self, a: Expansion, exponent: sympy.Expr) -> Expansion:
        alpha = constants.number(exponent)
        whole = isinstance(alpha, fmpq) and alpha.q == 1
        if whole and 0 <= exponent <= MAX_TERMS and len(a.series.terms) != 1:
            if exponent < 2:
                return a if exponent else self.term(ONE)
            half = self.power(a, exponent // 2)
            square = self.multiply(half, half)
            return self.multiply(square, a) if exponent % 2 else square
        if whole and exponent > 0 and len(a.series.terms) == 1 and a.series.error is not None:
            return self.multiply(a, self.power(a, exponent - 1)) if exponent > 1 else a
        m, c, u = self.factor(a) if whole else self._branch(a)
        if m.log and isinstance(alpha, Element):
            raise Singular("an irrational power of log(x) is not supported")
        self.size(u)
        binomial = PowerSeries(
            0, lambda k: (alpha - k) / (k + 1), lambda k: (abs(enclose(alpha)) + k).max(k + 1) / (k + 1)
        )
        rest = self.compose(u, binomial, u.real and is_real(alpha))
        return self.scale(rest, constants.power(c, alpha), m**alpha)

    def log(self, a: Expansion) -> Expansion:
        m, c, u = self._branch(a)
        if m.log:
            raise Singular("log(log(x)) is not supported at infinity")
        rest = self.compose(u, PowerSeries(1, lambda k: fmpq(-k, k + 1), lambda k: arb(1)), u.real)
        return self.add(rest, self.exact(Series.of({X: m.rate, LOG: m.power, UNIT: constants.log(c)})))

    def exp(self, a: Expansion) -> Expansion:
        if a.series.error is not None and a.series.error.trend >= 0:
            raise TooShallow("an exponent is not known up to a term that tends to 0")
        large = {m: c for m, c in a.series.terms.items() if m.trend >= 0}
        if not large.keys() <= {X, LOG, UNIT}:
            return self._vanishing(a)
        u = self.add(a, self.exact(-Series(large)))
        self.size(u, fmpq(16))
        rest = self.compose(u, PowerSeries(0, lambda k: fmpq(1, k + 1), lambda k: 1 / arb(k + 1)), u.real)
        result = self.scale(rest, constants.exp(large.get(UNIT, ZERO)), monomial(large.get(X, 0), large.get(LOG, 0)))
        return replace(result, real=result.real or a.real)

    def _vanishing(self, a: Expansion) -> Expansion:
        """Bound exp(a), where Re a tends to -oo like a power of x or faster."""
        m, c, u = self.factor(a)
        if not (m.positive and compare(m, monomial(log=m.log)) > 0 and real_sign(c) < 0):
            raise Singular("this growth or oscillation at infinity is not a sum of terms exp(c x) x^p log(x)^k")
        fast = compare(m, X) > 0
        series = Series({}, monomial(rate=-self.depth) if fast else X ** (-4 * self.depth))
        if self.line is None:
            return Expansion(series, None, a.real)
        start = self.line.start
        # Re a <= -level (x / X)^slope <= -level (1 + slope log(x / X)), and for slope >= 1 the line does better.
        level = (m.at(arb(start)).real * (-enclose(c).real - abs(enclose(c)) * self.size(u))).lower()
        shape = Envelope.of(m.inverse, start, arb(1))
        slope = -(shape.power + constants.upper(shape.rate * start)).upper()
        if not (level > 0 and slope > 0):
            raise TooNear("an exponential is not proved to decay on the half-line; start further out")
        level = level.min(2**40).lower()
        if slope >= 1:
            rest = Envelope(start, (-level).exp().upper(), arb(0), to_fmpq((-level * slope / start).upper()))
        else:
            rest = Envelope(start, (-level).exp().upper(), (-level * slope).upper())
        return Expansion(series, Model(self.line, {}, rest), a.real)

    def sign(self, a: Expansion) -> int:
        """Prove that a real function has one sign on the half-line."""
        if a.series.order is None:
            return 0
        m, c, u = self.factor(a)
        if not (a.real and m.positive):
            raise Singular("the sign of an expression that is not proved real is not defined at infinity")
        self.size(u)
        return real_sign(c)
