"""Bounds on a whole half-line. See docs/theory.md, "Envelopes"."""

from __future__ import annotations

from dataclasses import dataclass

from flint import arb, fmpq

from rigorous_levinson.balls.asymptotic.monomial import Monomial, compare, monomial
from rigorous_levinson.balls.constants import upper
from rigorous_levinson.balls.convert import to_fmpq
from rigorous_levinson.balls.field import ZERO, Number, real_part, real_sign
from rigorous_levinson.errors import ProofError


class TooNear(ProofError):
    """A bound fails on [X, oo). A larger X may help."""


@dataclass(frozen=True, slots=True)
class Envelope:
    """The function size * (x / X)^power * exp(rate (x - X)) on [X, oo), where X = start. The rate is real and exact."""

    start: fmpq
    size: arb
    power: arb
    rate: Number = ZERO

    @staticmethod
    def zero(start: fmpq) -> Envelope:
        return Envelope(start, arb(0), arb(0))

    @staticmethod
    def of(m: Monomial, start: fmpq, size: arb) -> Envelope:
        """Bound size * |m(x) / m(X)|."""
        if m.log and not start > 1:
            raise TooNear("a logarithm needs X > 1; start further out")
        power = upper(m.power)
        if m.log > 0:  # log x / log X <= (x / X)^(1 / log X)
            power = (power + m.log / arb(start).log()).upper()
        return Envelope(start, size.upper(), power, real_part(m.rate))

    def __add__(self, other: Envelope) -> Envelope:
        if self.size.is_zero() or other.size.is_zero():
            return other if self.size.is_zero() else self
        if real_sign(self.rate - other.rate) < 0:
            return other + self
        # exp(-d (x - X)) <= (x / X)^(-d X) for d >= 0
        power = other.power + upper((other.rate - self.rate) * self.start)
        return Envelope(self.start, (self.size + other.size).upper(), self.power.max(power).upper(), self.rate)

    def __mul__(self, other: Envelope) -> Envelope:
        size, power = (self.size * other.size).upper(), (self.power + other.power).upper()
        return Envelope(self.start, size, power, self.rate + other.rate)

    def times(self, factor: arb) -> Envelope:
        return Envelope(self.start, (self.size * factor.abs_upper()).upper(), self.power, self.rate)

    def _decay(self) -> arb:
        """Return p such that the envelope is at most size * (x / X)^p."""
        if real_sign(self.rate) > 0 or not self.size.is_finite():
            raise TooNear(f"a remainder is not bounded on [{self.start}, oo)")
        return self.power + upper(self.rate * self.start)

    def supremum(self) -> arb:
        """Bound the envelope on [X, oo)."""
        if not self.size.is_zero() and not self._decay() <= 0:
            raise TooNear(f"a remainder is not proved to be bounded on [{self.start}, oo); start further out")
        return self.size

    def integral(self) -> arb:
        """Bound the integral over [X, oo)."""
        if self.size.is_zero():
            return self.size
        margin = -1 - self._decay()
        if not margin > 0:
            raise TooNear(f"a remainder is not proved to be integrable on [{self.start}, oo); start further out")
        return (self.size * self.start / margin).upper()

    def at(self, x: arb) -> arb:
        """Bound the envelope on a ball inside [X, oo)."""
        logarithm = self.power * (x / self.start).log() + upper(self.rate) * (x - self.start)
        return (self.size * logarithm.upper().exp()).upper()

    def is_below(self, m: Monomial) -> bool:
        """True proves that the envelope is o(m)."""
        return self.size.is_zero() or compare(monomial(self.rate, to_fmpq(self.power)), m) < 0
