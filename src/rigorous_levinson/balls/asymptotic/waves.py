"""Sums of exp(phase) * factor, for phases beyond the scale. See docs/theory.md, "Exponentials beyond the scale"."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cmp_to_key, reduce

import sympy
from flint import arb, fmpq

from rigorous_levinson.balls.asymptotic.envelope import Envelope
from rigorous_levinson.balls.asymptotic.expansion import MAX_TERMS, Expansion
from rigorous_levinson.balls.asymptotic.functions import WAVES, AtInfinity
from rigorous_levinson.balls.asymptotic.growth import Growth
from rigorous_levinson.balls.asymptotic.model import HalfLine, Model
from rigorous_levinson.balls.asymptotic.monomial import LOG, UNIT, X, monomial
from rigorous_levinson.balls.asymptotic.series import NOTHING, Series, TooShallow
from rigorous_levinson.balls.constants import number
from rigorous_levinson.balls.field import ONE, Number, is_real, real_part
from rigorous_levinson.balls.walk import Singular, walker

BY_SIZE = cmp_to_key(Growth.compare)
Wave = tuple[Series, Expansion]


@dataclass(frozen=True)
class Waves:
    """The sum of exp(phase) * factor. Each phase is a finite sum of positive monomials. `real` is about the sum."""

    terms: tuple[Wave, ...]
    real: bool


def _single(factor: Expansion, phase: Series = NOTHING) -> Waves:
    return Waves(((phase, factor),), factor.real and _is_real(phase))


def _is_real(phase: Series) -> bool:
    return all(map(is_real, phase.terms.values()))


@dataclass(frozen=True)
class Exponentials:
    """An algebra for `walk`. It keeps factors such as exp(x^3) apart until they have cancelled or are negligible."""

    inner: AtInfinity

    def constant(self, expr: sympy.Expr) -> Waves:
        return _single(self.inner.constant(expr))

    def variable(self) -> Waves:
        return _single(self.inner.variable())

    def _gather(self, terms: list[Wave], real: bool) -> Waves:
        total: list[Wave] = []
        for phase, factor in terms:
            k = next((k for k, (other, _) in enumerate(total) if (phase - other).order is None), None)
            total.append((phase, factor if k is None else self.inner.add(factor, total.pop(k)[1])))
            if len(total) > 100:
                raise Singular("there are too many different exponentials")
        return Waves(tuple(total), real)

    def add(self, a: Waves, b: Waves) -> Waves:
        return self._gather([*a.terms, *b.terms], a.real and b.real)

    def multiply(self, a: Waves, b: Waves) -> Waves:
        terms = [(p + q, self.inner.multiply(f, g)) for p, f in a.terms for q, g in b.terms]
        return self._gather(terms, a.real and b.real)

    def _merged(self, phase: Series, factor: Expansion, rate: Number) -> Expansion:
        """Return exp(phase) * factor in the scale. Any real `rate` will do; it is moved into the exponential."""
        inner, line = self.inner, self.inner.line
        size = Series.of({m: real_part(c) for m, c in phase.terms.items()}) + Series.term(rate, X)
        total = inner.multiply(inner.exp(inner.exact(size)), inner.scale(factor, ONE, monomial(rate=-rate)))
        if _is_real(phase):
            return total
        circle = None if line is None else Model(line, {}, Envelope(line.start, arb(1), arb(0)))  # |exp(i t)| = 1
        return inner.multiply(total, Expansion(Series({}, UNIT), circle, False))

    def _over(self, a: Waves, phase: Series, rate: Number) -> Expansion:
        """Return a / exp(phase), which is expected to be about exp(rate x) in size."""
        total = self.inner.exact(NOTHING)
        for p, f in a.terms:
            if f.series.order is not None:
                same = (p - phase).order is None
                part = f if same else self._merged(p - phase, f, real_part(f.series.order.rate) - rate)
                total = self.inner.add(total, part)
        return replace(total, real=total.real or (a.real and _is_real(phase)))

    def _dominant(self, a: Waves) -> Wave:
        """Write the sum as its largest exponential times a factor in the scale."""
        sized = [(Growth.of(p, f.series.order), p, f.series.order) for p, f in a.terms if f.series.order is not None]
        _, phase, order = max(sized, key=lambda item: BY_SIZE(item[0]), default=(None, NOTHING, UNIT))
        return phase, self._over(a, phase, real_part(order.rate))

    def plain(self, a: Waves) -> Expansion:
        return self._over(a, NOTHING, fmpq(0))

    def _steady(self, a: Waves) -> Wave:
        phase, factor = self._dominant(a)
        if not _is_real(phase):
            raise Singular("the argument of a root or logarithm winds round 0 at infinity")
        return phase, factor

    def power(self, a: Waves, exponent: sympy.Expr) -> Waves:
        if exponent.is_Integer and 0 < exponent <= MAX_TERMS and len(a.terms) > 1:
            return reduce(self.multiply, [a] * int(exponent))
        phase, factor = self._dominant(a) if exponent.is_Integer else self._steady(a)
        return _single(self.inner.power(factor, exponent), phase.times(number(exponent)))

    def _exp(self, a: Expansion, rate: Number, scale: Number) -> Wave:
        a = self.inner.scale(a, rate)
        phase = Series({m: c for m, c in a.series.terms.items() if m.trend > 0 and m not in (X, LOG)})
        Growth.of(phase)
        return phase, self.inner.scale(self.inner.exp(self.inner.add(a, self.inner.exact(-phase))), scale)

    def function(self, name: str, a: Waves) -> Waves:
        if name == "log":
            phase, factor = self._steady(a)
            return _single(self.inner.add(self.inner.exact(phase), self.inner.log(factor)))
        if name == "Abs":
            phase, factor = self._steady(a)
            return _single(self.inner.function(name, factor), phase)
        plain = self.plain(a)
        if name in WAVES:
            return self._gather([self._exp(plain, *pair) for pair in WAVES[name]], plain.real)
        return _single(self.inner.function(name, plain))

    def holds(self, relation: str, a: Waves) -> bool:
        return self.inner.holds(relation, self._steady(a)[1])


def expander(variable: sympy.Symbol, depth: int, line: HalfLine | None = None) -> Callable[[sympy.Expr], Expansion]:
    """Return a function that expands an expression at infinity, even if parts of it lie beyond the scale."""
    inner = AtInfinity(depth, line)
    outer = Exponentials(inner)
    direct, roundabout = walker(variable, inner), walker(variable, outer)

    def expand(expr: sympy.Expr) -> Expansion:
        try:
            return direct(expr)
        except (Singular, TooShallow) as failure:
            try:
                return outer.plain(roundabout(expr))
            except Singular:
                raise failure from None

    return expand
