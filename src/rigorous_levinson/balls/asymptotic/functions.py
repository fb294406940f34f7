"""The elementary functions at infinity, through exp, log and powers. See docs/theory.md, "Functions at infinity"."""

from dataclasses import replace

import sympy
from flint import fmpq

from rigorous_levinson.balls.asymptotic.expansion import Arithmetic, Expansion
from rigorous_levinson.balls.constants import I, number
from rigorous_levinson.balls.field import ONE, Number, real_sign

_HALF = fmpq(1, 2)
WAVES: dict[str, tuple[tuple[Number, Number], ...]] = {  # f(a) is the sum of scale * exp(rate a)
    "exp": ((ONE, ONE),),
    "sin": ((I, -I / 2), (-I, I / 2)),
    "cos": ((I, _HALF), (-I, _HALF)),
    "sinh": ((ONE, _HALF), (-ONE, -_HALF)),
    "cosh": ((ONE, _HALF), (-ONE, _HALF)),
}


class AtInfinity(Arithmetic):
    """The algebra that `walk` takes.

    >>> from rigorous_levinson.balls.walk import walk
    >>> x = sympy.Symbol("x")
    >>> walk(sympy.atan(x), x, AtInfinity(3)).series
    pi/2 - 1/x + 1/(3*x**3) + O(x**(-4))
    """

    def holds(self, relation: str, a: Expansion) -> bool:
        sign = self.sign(a)
        return {"<": sign < 0, "<=": sign <= 0, ">": sign > 0, ">=": sign >= 0}[relation]

    def _mix(self, a: Expansion, p: Number, b: Expansion, q: Number) -> Expansion:
        return self.add(self.scale(a, p), self.scale(b, q))

    def _root(self, a: Expansion, shift: Number) -> Expansion:
        return self.power(self.shift(a, shift), sympy.S.Half)

    def _tanh(self, a: Expansion) -> Expansion:
        side = -1 if any(m is a.series.order and real_sign(c) < 0 for m, c in a.series.terms.items()) else 1
        # tanh is odd, so either side is right. This one keeps the exponential small.
        divisor = self.shift(self.exp(self.scale(a, fmpq(-2 * side))), ONE)
        return self.shift(self.scale(self.power(divisor, sympy.S.NegativeOne), fmpq(2 * side)), fmpq(-side))

    def _atanh(self, a: Expansion) -> Expansion:
        return self._mix(self.log(self.shift(a, ONE)), _HALF, self.log(self.shift(self.scale(a, -ONE), ONE)), -_HALF)

    def _asin(self, a: Expansion) -> Expansion:
        root = self._root(self.scale(self.multiply(a, a), -ONE), ONE)
        return replace(self.scale(self.log(self._mix(a, I, root, ONE)), -I), real=a.real and root.real)

    def _unramified(self, name: str, a: Expansion) -> Expansion:
        """Return one of the functions that are real on the whole real line."""
        match name:
            case "sin" | "cos" | "sinh" | "cosh":
                return self.add(*(self.scale(self.exp(self.scale(a, rate)), scale) for rate, scale in WAVES[name]))
            case "tan":
                return self.scale(self._tanh(self.scale(a, I)), -I)
            case "tanh":
                return self._tanh(a)
            case "atan":
                return self.scale(self._atanh(self.scale(a, I)), -I)
            case "asinh":
                return self.log(self.add(a, self._root(self.multiply(a, a), ONE)))
            case "Abs":
                return self.scale(a, fmpq(self.sign(a)))
            case "sign":
                return self.term(fmpq(self.sign(a)))
        raise ValueError(name)

    def function(self, name: str, a: Expansion) -> Expansion:
        match name:
            case "exp":
                return self.exp(a)
            case "log":
                return self.log(a)
            case "atanh":
                return self._atanh(a)
            case "acosh":
                return self.log(self.add(a, self.multiply(self._root(a, ONE), self._root(a, -ONE))))
            case "asin":
                return self._asin(a)
            case "acos":
                return self.shift(self.scale(self._asin(a), -ONE), number(sympy.pi / 2))
        result = self._unramified(name, a)
        return replace(result, real=result.real or a.real)
