"""Rough sizes of balls as floats. They guide the search, and never enter a proof."""

import math
from collections.abc import Sequence

from flint import arb

from rigorous_levinson.balls.convert import Ball
from rigorous_levinson.proof.step import is_finite
from rigorous_levinson.proof.step_equation import Matrix, total

_HUGE = 10**18


def log2(size: arb) -> float:
    """About log2 of an upper bound of |size|; huge where that is not finite, and hugely negative at 0."""
    if not size.is_finite():
        return float(_HUGE)
    mantissa, exponent = (size.mid() if size.is_exact() else size.abs_upper()).man_exp()
    return float(max(-_HUGE, min(_HUGE, int(exponent) + mantissa.bit_length())) if mantissa else -_HUGE)


def capped(number: arb) -> float:
    """The midpoint as a finite float."""
    return min(float(number.mid()), 1e300) if number.is_finite() else 1e300


def log2_middle(balls: Sequence[Ball]) -> float:
    """About log2 of the largest midpoint."""
    return log2(total([z.mid() for z in balls]))


def log2_radius(balls: Sequence[Ball]) -> float:
    """About log2 of the largest radius."""
    return log2(total([z.rad() for z in balls]))


def accuracy(matrix: Matrix) -> float:
    """The good bits of a matrix, relative to its norm."""
    if not is_finite(matrix):
        return -math.inf
    entries = matrix.entries()
    if all(entry.is_exact() for entry in entries):
        return math.inf
    return -log2(total([z.rad() for z in entries]) / total([z.mid() for z in entries]))
