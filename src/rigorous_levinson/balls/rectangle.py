"""Closed rectangles of the complex plane with rational corners, and checks that some of them fill another."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import sympy
from flint import acb, arb, fmpq

from rigorous_levinson.balls.convert import exact, to_fmpq
from rigorous_levinson.balls.precision import LOW, working
from rigorous_levinson.errors import ProofError


@dataclass(frozen=True)
class Rectangle:
    """left <= Re z <= right and bottom <= Im z <= top. It may be a segment or a point."""

    left: fmpq
    right: fmpq
    bottom: fmpq
    top: fmpq

    def __post_init__(self) -> None:
        if not (self.left <= self.right and self.bottom <= self.top):
            raise ProofError("the sides of a rectangle are out of order")

    @staticmethod
    def around(x: fmpq, y: fmpq, half: fmpq | int = 0) -> Rectangle:
        return Rectangle(x - half, x + half, y - half, y + half)

    @property
    def width(self) -> fmpq:
        return self.right - self.left

    @property
    def height(self) -> fmpq:
        return self.top - self.bottom

    @cached_property
    def centre(self) -> Rectangle:
        return Rectangle.around((self.left + self.right) / 2, (self.bottom + self.top) / 2)

    @cached_property
    def radius(self) -> fmpq:
        """At least half the diagonal."""
        if not (self.width and self.height):
            return (self.width + self.height) / 2
        with working(LOW):
            mantissa, exponent = (arb(self.width**2 + self.height**2).sqrt() / 2).upper().man_exp()
            spare = max(0, int(mantissa.bit_length()) - 8)
            return to_fmpq(arb((int(mantissa) >> spare) + 1) * arb(2) ** (int(exponent) + spare))

    @property
    def corners(self) -> tuple[sympy.Expr, sympy.Expr]:
        """The lower left and the upper right one."""
        return exact(self.left) + sympy.I * exact(self.bottom), exact(self.right) + sympy.I * exact(self.top)

    def ball(self, margin: fmpq | int = 0) -> acb:
        """Enclose the rectangle, widened by `margin` on each side."""
        real, imag = arb(0, arb(self.width / 2 + margin)), arb(0, arb(self.height / 2 + margin))
        return acb(real + self.centre.left, imag + self.centre.bottom)

    def contains(self, other: Rectangle) -> bool:
        return self.left <= other.left <= other.right <= self.right and (
            self.bottom <= other.bottom <= other.top <= self.top
        )

    def overlaps(self, other: Rectangle) -> bool:
        """Say whether the interiors may meet."""
        return (
            self.left < other.right and other.left < self.right and self.bottom < other.top and other.bottom < self.top
        )

    def cut(self, share: fmpq = fmpq(1, 2)) -> tuple[Rectangle, Rectangle]:  # noqa: B008
        """Cut across the longer side. The left or lower part comes first."""
        if self.width >= self.height:
            x = self.left + self.width * share
            return Rectangle(self.left, x, self.bottom, self.top), Rectangle(x, self.right, self.bottom, self.top)
        y = self.bottom + self.height * share
        return Rectangle(self.left, self.right, self.bottom, y), Rectangle(self.left, self.right, y, self.top)

    @property
    def edges(self) -> tuple[Rectangle, ...]:
        """The bottom, right, top and left edge."""
        a, b, c, d = self.left, self.right, self.bottom, self.top
        return Rectangle(a, b, c, c), Rectangle(b, b, c, d), Rectangle(a, b, d, d), Rectangle(a, a, c, d)


def check_halving(whole: Rectangle, parts: Sequence[Rectangle]) -> None:
    """Prove that the parts are, in order, what some repeated halving of the whole leaves."""
    waiting = [whole]
    for part in parts:
        while waiting and waiting[-1] != part and waiting[-1].width + waiting[-1].height > part.width + part.height > 0:
            waiting += reversed(waiting.pop().cut())
        if not waiting or waiting.pop() != part:
            raise ProofError("the parts of a rectangle are not those of repeated halving")
    if waiting:
        raise ProofError("the parts of a rectangle leave a gap")


def check_apart(whole: Rectangle, parts: Sequence[Rectangle], *, filling: bool = False) -> None:
    """Prove that the parts lie in the whole with disjoint interiors. With `filling`, prove that they cover it."""
    if not all(map(whole.contains, parts)) or any(a.overlaps(b) for a, b in combinations(parts, 2)):
        raise ProofError("the parts of a rectangle overlap, or reach outside it")
    if filling and sum((part.width * part.height for part in parts), fmpq(0)) != whole.width * whole.height:
        raise ProofError("the parts of a rectangle leave a gap")
