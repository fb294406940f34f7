"""What is known of the true range of a vector from inside, and how far an enclosure sticks out of it. Only a guide."""

from collections.abc import Sequence
from functools import reduce

from flint import arb

from rigorous_levinson.balls.convert import Ball

_SHARE = 128  # an enclosure may stick out by this fraction of the range, at each end


def _parts(vector: Sequence[Ball]) -> list[arb]:
    return [part for value in vector for part in (value.real, value.imag)]


class Spread:
    """The hull of some values that are taken. A width below 2^-bits of a component's size does not count."""

    def __init__(self, bits: int) -> None:
        self._tiny = arb(2) ** -bits
        self._low: list[arb] = []
        self._high: list[arb] = []
        self._tolerances: list[arb] | None = None
        self.size = arb(0)  # that of the function, against which a derivative that vanishes is measured

    def include(self, vector: Sequence[Ball]) -> None:
        parts = _parts(vector)
        self._low = [min(a, p.lower()) for a, p in zip(self._low or parts, parts, strict=True)]
        self._high = [max(a, p.upper()) for a, p in zip(self._high or parts, parts, strict=True)]
        self._low, self._high = [a.lower() for a in self._low], [a.upper() for a in self._high]
        self._tolerances = None

    @property
    def tolerances(self) -> list[arb]:
        """The excess that is accepted in each real and each imaginary part."""
        if self._tolerances is None:
            widths = [(high - low).upper() for low, high in zip(self._low, self._high, strict=True)]
            tops = [low.abs_upper().max(high.abs_upper()) for low, high in zip(self._low, self._high, strict=True)]
            least = reduce(arb.max, tops, self.size) / 2**40
            spans = [widths[k].max(widths[k ^ 1]) for k in range(len(widths))]
            sizes = [tops[k].max(tops[k ^ 1]).max(least) for k in range(len(tops))]
            shares = [span / size for span, size in zip(spans, sizes, strict=True) if size > 0]
            floor = (reduce(arb.max, shares, arb(0)) / 2**24).max(self._tiny)
            self._tolerances = [
                (width.max(span / 1024) / _SHARE).max(size * floor).upper()
                for width, span, size in zip(widths, spans, sizes, strict=True)
            ]
        return self._tolerances

    def _ratio(self, amounts: list[arb]) -> float:
        ratios = (a / t if t > 0 else arb("inf") for a, t in zip(amounts, self.tolerances, strict=True) if a > 0)
        return max((min(float(ratio), 1e300) for ratio in ratios), default=0.0)

    def excess(self, vector: Sequence[Ball]) -> float:
        """Return how many tolerances an enclosure sticks out by."""
        sides = zip(_parts(vector), self._low, self._high, strict=True)
        return self._ratio([(low - p.lower()).max(p.upper() - high).upper() for p, low, high in sides])

    def weigh(self, errors: Sequence[Ball]) -> float:
        """Return how many tolerances the radii of these balls amount to."""
        return self._ratio([part.rad() for part in _parts(errors)])
