"""The user's `like` as a combination of modes. See docs/theory.md, "The link to like"."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cmp_to_key, reduce

import sympy
from flint import fmpq

from rigorous_levinson.balls.asymptotic.expansion import MAX_TERMS, Expansion
from rigorous_levinson.balls.asymptotic.functions import AtInfinity
from rigorous_levinson.balls.asymptotic.growth import Growth
from rigorous_levinson.balls.asymptotic.monomial import LOG, X
from rigorous_levinson.balls.asymptotic.series import NOTHING, Series, TooShallow
from rigorous_levinson.balls.constants import I, number
from rigorous_levinson.balls.field import ONE, Number, conjugate, is_real, is_zero, nonzero
from rigorous_levinson.balls.walk import Singular, walk
from rigorous_levinson.proof.basis import Behaviour

Waves = list[tuple[Series, Expansion]]  # the sum of exp(phase) * factor
_BY_SIZE = cmp_to_key(Growth.compare)
_HALF = fmpq(1, 2)
_WAVES: dict[str, tuple[Number, Number, Number]] = {  # f(a) = p exp(rate a) + q exp(-rate a)
    "sin": (I, -I / 2, I / 2),
    "cos": (I, _HALF, _HALF),
    "sinh": (ONE, _HALF, -_HALF),
    "cosh": (ONE, _HALF, _HALF),
}


@dataclass(frozen=True)
class _Exponentials:
    """Extends the series at infinity by factors such as exp(x^3), which have no place in their scale."""

    inner: AtInfinity

    def constant(self, expr: sympy.Expr) -> Waves:
        return [(NOTHING, self.inner.constant(expr))]

    def variable(self) -> Waves:
        return [(NOTHING, self.inner.variable())]

    def add(self, a: Waves, b: Waves) -> Waves:
        total = list(a)
        for phase, factor in b:
            k = next((k for k, (other, _) in enumerate(total) if (phase - other).order is None), None)
            total.append((phase, factor if k is None else self.inner.add(factor, total.pop(k)[1])))
        if len(total) > 100:
            raise Singular("there are too many different exponentials")
        return total

    def multiply(self, a: Waves, b: Waves) -> Waves:
        return self.add([], [(p + q, self.inner.multiply(f, g)) for p, f in a for q, g in b])

    def _dominant(self, a: Waves) -> tuple[Series, Expansion]:
        """Write the sum as one exponential, whose factor has the others in its error term."""
        sized = [(Growth.of(p, f.series.order), p, f) for p, f in a if f.series.order is not None]
        if len(sized) < 2:
            return sized[0][1:] if sized else a[0]
        *others, (_, phase, factor) = sorted(sized, key=lambda item: _BY_SIZE(item[0]))
        error = factor.series.lead()[0] * X**-self.inner.depth
        if not all(growth.compare(Growth.of(phase, error)) < 0 for growth, _, _ in others):
            raise Singular("no one exponential leads the argument of a function or a divisor")
        real = all(f.real and all(map(is_real, p.terms.values())) for p, f in a)
        return phase, Expansion(factor.series + Series({}, error), None, real)

    def _plain(self, a: Waves) -> Expansion:
        phase, factor = self._dominant(a)
        if phase.order is None:
            return factor
        return self.inner.multiply(self.inner.exp(self.inner.exact(phase)), factor)

    def _steady(self, a: Waves) -> tuple[Series, Expansion]:
        phase, factor = self._dominant(a)
        if not all(map(is_real, phase.terms.values())):
            raise Singular("the argument of a root or logarithm winds round 0 at infinity")
        return phase, factor

    def power(self, a: Waves, exponent: sympy.Expr) -> Waves:
        if exponent.is_Integer and 0 < exponent <= MAX_TERMS and len(a) > 1:
            return reduce(self.multiply, [a] * int(exponent))
        phase, factor = self._dominant(a) if exponent.is_Integer else self._steady(a)
        return [(phase.times(number(exponent)), self.inner.power(factor, exponent))]

    def _exp(self, a: Expansion, rate: Number, scale: Number) -> Waves:
        a = self.inner.scale(a, rate)
        phase = Series({m: c for m, c in a.series.terms.items() if m.trend > 0 and m not in (X, LOG)})
        Growth.of(phase)
        return [(phase, self.inner.scale(self.inner.exp(self.inner.add(a, self.inner.exact(-phase))), scale))]

    def function(self, name: str, a: Waves) -> Waves:
        if name == "log":
            phase, factor = self._steady(a)
            return [(NOTHING, self.inner.add(self.inner.exact(phase), self.inner.log(factor)))]
        plain = self._plain(a)
        if name == "exp":
            return self._exp(plain, ONE, ONE)
        if name in _WAVES:
            rate, p, q = _WAVES[name]
            return self.add(self._exp(plain, rate, p), self._exp(plain, -rate, q))
        return [(NOTHING, self.inner.function(name, plain))]

    def holds(self, relation: str, a: Waves) -> bool:
        return self.inner.holds(relation, self._steady(a)[1])


def leading_part(like: sympy.Expr, variable: sympy.Symbol, depth: int) -> list[tuple[Growth, Number]]:
    """Return level growths g and constants c != 0 with like = sum of c g + o(g)."""
    waves = walk(like, variable, _Exponentials(AtInfinity(depth)))
    terms = [(Growth.of(p, m), c) for p, f in waves for m, c in f.series.terms.items()]
    errors = [Growth.of(p, f.series.error) for p, f in waves if f.series.error is not None]
    top = max((growth for growth, _ in terms), key=_BY_SIZE, default=None)
    if top is None or not all(error.compare(top) < 0 for error in errors):
        raise TooShallow(f"{like} has no leading term at infinity, to the order that was tried")
    leading = [(growth, c) for growth, c in terms if growth.compare(top) == 0]
    for k, (growth, c) in enumerate(leading):
        nonzero(c)
        if any(growth.order(other) == 0 for other, _ in leading[:k]):
            raise TooShallow(f"two terms of {like} are alike; write their exponents in one way")
    return leading


def link(leading: Sequence[tuple[Growth, Number]], modes: Sequence[Behaviour]) -> dict[int, Number] | None:
    """Return the coefficient of each mode of a scalar equation in `like`, or None if some term is no mode."""
    found = {k: c for growth, c in leading for k, mode in enumerate(modes) if mode.growth.order(growth) == 0}
    return found if len(found) == len(leading) else None


def is_self_conjugate(combination: Mapping[int, Number], modes: Sequence[Behaviour]) -> bool:
    """True proves that the sum of the leading terms is real."""
    terms = [(modes[k].growth, [c * v for v in modes[k].leading]) for k, c in combination.items()]
    return all(
        any(
            (growth.conjugate().phase - other.phase).order is None
            and all(is_zero(conjugate(p) - q) for p, q in zip(vector, mirror, strict=True))
            for other, mirror in terms
        )
        for growth, vector in terms
    )
