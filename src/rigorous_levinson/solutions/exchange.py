"""Balls as numpy bounds, mpmath intervals and sympy sets, always rounded outward, and checks against closed forms."""

from collections.abc import Sequence
from contextlib import suppress
from enum import StrEnum
from fractions import Fraction
from typing import Any

import numpy
import sympy
from flint import acb, arb
from mpmath import iv, libmp
from numpy.typing import ArrayLike, NDArray

from rigorous_levinson.balls.convert import Ball, ends, exact
from rigorous_levinson.balls.evaluate import ball
from rigorous_levinson.balls.floats import float_ends
from rigorous_levinson.balls.precision import LOW, working
from rigorous_levinson.balls.walk import Singular
from rigorous_levinson.errors import InputError
from rigorous_levinson.problem.read import read_expression


class Verdict(StrEnum):
    """Whether an enclosure contains a value. Only YES is true in a condition."""

    YES = "yes"
    NO = "no"
    UNDECIDED = "undecided"

    def __bool__(self) -> bool:
        return self is Verdict.YES


def verdict(enclosure: Ball, expr: sympy.Expr) -> Verdict:
    """Prove that the constant lies inside the ball or outside it, if a few rises in precision can do that.

    >>> print(verdict(arb(3, 0.25), sympy.pi), verdict(arb(3, 0.125), sympy.pi))
    yes no
    """
    bits = enclosure.bits() + LOW
    for _ in range(5):
        with working(bits), suppress(Singular):  # Arb gives up on some functions at a low precision
            inner, outer = acb(ball(expr)), acb(enclosure)
            if outer.is_finite() and outer.contains(inner):
                return Verdict.YES
            if not outer.overlaps(inner):
                return Verdict.NO
        bits *= 3
    return Verdict.UNDECIDED


def to_mpmath(value: Ball) -> Any:
    """Return an `mpmath.iv` interval, or a complex one, that contains the ball. `iv.prec` plays no part.

    >>> to_mpmath(arb(0.5))
    mpi('0.5', '0.5')
    """

    def pair(part: arb) -> tuple[Any, ...]:
        with working(part.bits() + LOW):
            return tuple(libmp.from_man_exp(*map(int, end.man_exp())) for end in (part.lower(), part.upper()))

    return iv.make_mpf(pair(value)) if isinstance(value, arb) else iv.make_mpc((pair(value.real), pair(value.imag)))


def to_sympy(value: Ball) -> sympy.Set:
    """Return the ball as a sympy Interval with rational ends, or as a ComplexRegion. A single point is a FiniteSet.

    >>> to_sympy(arb(0.5))
    {1/2}
    """
    real, imag = (sympy.Interval(*map(exact, ends(part))) for part in (value.real, value.imag))
    return real if isinstance(value, arb) else sympy.ComplexRegion(real * imag)


class Exchangeable:
    """For a result that is one ball: what `Values` has for several."""

    def contains(self: Any, expression: Any) -> Any:
        """Say whether the ball contains a constant, as text or in sympy: yes, no or undecided. A ball gets a bool."""
        if isinstance(expression, arb | acb | float | complex):
            return self.value.contains(expression)
        return verdict(self.value, read_expression(expression, None))

    def to_mpmath(self: Any) -> Any:
        """Return the ball as an `mpmath.iv` interval."""
        return to_mpmath(self.value)

    def to_sympy(self: Any) -> sympy.Set:
        """Return the ball as a sympy interval, or a complex region, with rational ends."""
        return to_sympy(self.value)


def float_bounds(balls: Sequence[Ball], shape: tuple[int, ...]) -> tuple[NDArray[Any], NDArray[Any]]:
    """Return arrays of lower and upper bounds. If a ball is complex, they bound real and imaginary parts apart.

    >>> [float(side[0]) for side in float_bounds([arb("1e-400")], (1,))]
    [0.0, 5e-324]
    """
    pairs: list[tuple[complex, ...]] = [float_ends(value.real) for value in balls]
    if any(isinstance(value, acb) for value in balls):
        pairs = [tuple(map(complex, pair, float_ends(value.imag))) for pair, value in zip(pairs, balls, strict=True)]
    lower, upper = (numpy.array([pair[side] for pair in pairs]).reshape(shape) for side in (0, 1))
    return lower, upper


def exact_points(points: ArrayLike) -> tuple[list[object], tuple[int, ...]]:
    """Flatten an array, with each float replaced by its exact binary value. Return its shape too."""

    def binary(number: Any) -> sympy.Expr:
        if not numpy.isfinite(number):
            raise InputError(f"the point {number} is not finite")
        return exact(Fraction(*number.as_integer_ratio()))

    array = numpy.asarray(points, dtype=object)
    inexact = float | complex | numpy.inexact
    flat = [binary(p.real) + sympy.I * binary(p.imag) if isinstance(p, inexact) else p for p in array.flat]
    return flat, array.shape
