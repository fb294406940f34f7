"""Real intervals whose ends may be infinite."""

from __future__ import annotations

from dataclasses import dataclass
from functools import reduce

from flint import arb

from rigorous_levinson.balls.walk import Singular

INFINITY = arb("inf")

# Functions that increase on all of their real domain, with their limits at -oo and at oo.
_RISING = {
    "exp": (arb(0), INFINITY),
    "sinh": (-INFINITY, INFINITY),
    "asinh": (-INFINITY, INFINITY),
    "tanh": (arb(-1), arb(1)),
}


def _is_infinite(end: arb) -> bool:
    return bool(end == INFINITY or end == -INFINITY)


@dataclass(frozen=True)
class Extent:
    """The real numbers from `low` to `high`. Each end is exact, or infinite."""

    low: arb
    high: arb

    @staticmethod
    def of(low: arb, high: arb) -> Extent:
        """Round outward. An end that is not known becomes infinite."""
        return Extent(low.lower() if low.is_finite() else -INFINITY, high.upper() if high.is_finite() else INFINITY)

    @property
    def size(self) -> arb:
        """Bound the modulus."""
        if not (self.low.is_finite() and self.high.is_finite()):
            raise Singular("a function is not proved to be bounded")
        return self.low.abs_upper().max(self.high.abs_upper()).upper()

    def meet(self, other: Extent) -> Extent:
        return Extent(
            other.low if other.low > self.low else self.low, other.high if other.high < self.high else self.high
        )

    def __add__(self, other: Extent) -> Extent:
        return Extent.of(self.low + other.low, self.high + other.high)

    def __neg__(self) -> Extent:
        return Extent.of(-self.high, -self.low)

    def __mul__(self, other: Extent) -> Extent:
        finite, signs = [], set()
        for a in (self.low, self.high):
            for b in (other.low, other.high):
                if a.is_zero() or b.is_zero():
                    finite.append(arb(0))
                elif _is_infinite(a) or _is_infinite(b):
                    signs.add((a > 0) == (b > 0))
                else:
                    finite.append(a * b)
        low = -INFINITY if False in signs or not finite else reduce(arb.min, (v.lower() for v in finite))
        high = INFINITY if True in signs or not finite else reduce(arb.max, (v.upper() for v in finite))
        return Extent.of(low, high)

    def __abs__(self) -> Extent:
        if self.low >= 0 or self.high <= 0:
            return self if self.low >= 0 else -self
        return Extent.of(arb(0), INFINITY if _is_infinite(self.low) or _is_infinite(self.high) else self.size)

    def log(self) -> Extent:
        """Enclose the logarithms of the positive numbers in the interval."""
        return Extent.of(self.low.log(), self.high.log())

    def function(self, name: str) -> Extent:
        """Apply a function that is real and locally bounded on the whole line."""
        if name in ("sin", "cos", "sign"):
            return Extent(arb(-1), arb(1))
        if name in ("Abs", "cosh"):
            size = abs(self)
            return size if name == "Abs" else Extent.of(size.low.cosh(), size.high.cosh())
        if name not in (*_RISING, "atan"):
            raise Singular(f"{name} is not proved to be smooth")
        least, most = _RISING.get(name, (-arb.pi() / 2, arb.pi() / 2))
        low, high = (getattr(end, name)() if end.is_finite() else arb("nan") for end in (self.low, self.high))
        return Extent.of(low, high).meet(Extent.of(least, most))
