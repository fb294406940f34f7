"""Short exact numbers, and values of lambda in messages."""

import math

from flint import arb, fmpq

from rigorous_levinson.balls.convert import to_fmpq
from rigorous_levinson.balls.rectangle import Rectangle


def exponent(number: fmpq) -> int:
    """About log2 of the modulus of a number that is not 0."""
    return int(number.p.bit_length() - number.q.bit_length())


def on_grid(number: fmpq | arb, unit: fmpq) -> fmpq:
    """The nearest multiple of the unit."""
    value = to_fmpq(number.mid()) if isinstance(number, arb) else number
    return (value / unit + fmpq(1, 2)).floor() * unit


def rounded(number: fmpq, bits: int) -> fmpq:
    """Round up to about this many bits."""
    unit = fmpq(2) ** (exponent(number) - bits)
    return (number / unit).ceil() * unit


def spot(where: Rectangle) -> fmpq:
    """A lower bound of max(1, |lambda|) on the rectangle, against which radii are measured."""
    return max(fmpq(1), where.left, -where.right, where.bottom, -where.top)


def name(where: Rectangle) -> str:
    """The centre, to six figures."""
    x, y = (float(part) for part in (where.centre.left, where.centre.bottom))
    noise = max(1e-7 * math.hypot(x, y), 4 * float(where.radius) if where.radius * 10**6 < 1 else 0)
    x, y = (part if abs(part) > noise else 0.0 for part in (x, y))
    return f"{x:.6g}{y:+.6g}i" if y else f"{x:.6g}"
