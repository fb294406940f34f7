"""Intervals and complex boxes as `Uncertain` numbers."""

import secrets

import sympy

from ..balls.convert import Bounds, Uncertain, ends, exact
from ..balls.evaluate import ball
from ..balls.precision import working
from ..errors import InputError, ProofError

_BITS = 512


def _sides(corner: sympy.Expr) -> tuple[Bounds, Bounds]:
    """Rational bounds on the real and imaginary parts: exact where those are rational, and else rounded outward."""
    real, imag = corner.as_coeff_Add()
    if (imag := imag / sympy.I).is_Rational:
        return (real, real), (imag, imag)
    try:
        with working(_BITS):
            value = ball(corner)
            (a, b), (c, d) = ends(value.real), ends(value.imag)
    except ProofError as error:
        raise InputError(f"an end of the interval cannot be evaluated: {error}") from None
    return (exact(a), exact(b)), (exact(c), exact(d))


def between(first: sympy.Expr, second: sympy.Expr, label: str, name: str | None) -> sympy.Expr:
    """An unknown number in the box with these corners.

    With a `name` it is that parameter, the same each time it is read. Without, it is independent of every other.
    """
    if first == second:
        return first
    (real, imag), (other_real, other_imag) = _sides(first), _sides(second)
    if imag == other_imag == (0, 0) and real[0] > other_real[1]:
        raise InputError(f"the interval {label} must have its lower end first")
    real, imag = ((min(a + b), max(a + b)) for a, b in ((real, other_real), (imag, other_imag)))
    if real[0] == real[1] and imag[0] == imag[1]:  # one number, written in two ways; nothing varies on such a range
        return real[0] + sympy.I * imag[0]
    return Uncertain(name or label, real, imag, 0 if name else 1 + secrets.randbits(128))


def around(centre: sympy.Expr, radius: sympy.Expr, label: str, name: str | None) -> sympy.Expr:
    """An unknown number within `radius` of `centre`: in an interval if that is real, and else in a square."""
    real, imag = _sides(radius)
    if imag != (0, 0) or real[0] < 0:
        raise InputError(f"the radius in {label} must be real and not negative")
    reach = radius if _sides(centre)[1] == (0, 0) else radius + radius * sympy.I
    return between(centre - reach, centre + reach, label, name)
