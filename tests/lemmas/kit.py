"""Short ways to write the objects of the theory, and to compare a bound with the value that the theory gives."""

from functools import cache

import sympy
from flint import acb, arb, fmpq

from rigorous_levinson.balls.asymptotic.envelope import Envelope
from rigorous_levinson.balls.asymptotic.functions import AtInfinity
from rigorous_levinson.balls.asymptotic.model import HalfLine, Model
from rigorous_levinson.balls.asymptotic.series import Series
from rigorous_levinson.balls.walk import walk
from rigorous_levinson.problem.system import System
from rigorous_levinson.proof.frame import Bounds, Frame, Remainder

x = sympy.Symbol("x")
expr = cache(sympy.sympify)


def value(text, point):
    return complex(expr(text).evalf(30, subs={x: point}))


def series(text, error=None):
    """A finite sum, and perhaps an error term."""
    found = walk(expr(text), x, AtInfinity(3)).series
    assert found.error is None
    return Series(found.terms, error and mono(error))


def mono(text):
    (only,) = series(text).terms
    return only


def line(start=4, step=1):
    return HalfLine(fmpq(start), fmpq(step))


def envelope(size, power=0, rate=0, start=4):
    return Envelope(fmpq(start), arb(size), arb(power), fmpq(rate))


def model(text, *rest):
    """A finite sum on [4, oo), and perhaps the size and power of a remainder."""
    found = Model.of(line(), series(text))
    return found.plus_error(envelope(*rest)) if rest else found


def sums(rows):
    return tuple(tuple(map(series, row)) for row in rows)


def system(rows, scalar=False):
    return System(tuple(tuple(map(expr, row)) for row in rows), x, scalar)


IDENTITY = [["1", "0"], ["0", "1"]]


def frame(phases, gauge=IDENTITY, inverse=IDENTITY):
    return Frame(sums(gauge), sums(inverse), tuple(map(series, phases)), 6, mono("x**-8"))


def bounds(rows, *proposal, start=4, scalar=False):
    return Bounds(Remainder(system(rows, scalar), frame(*proposal)), line(start))


def near(found, expected, tolerance=1e-6):
    """Say whether every point of a ball is close to the number. Lists and matrices are compared entry by entry."""
    if hasattr(found, "entries"):
        found = found.entries()
    if isinstance(found, list | tuple):
        return all(near(a, b, tolerance) for a, b in zip(found, expected, strict=True))
    return found.is_finite() and abs(acb(found) - expected) <= tolerance * abs(expected) + 1e-25


def is_envelope(found, size, power, rate=0):
    return near([found.size, found.power], [size, power]) and found.rate == rate


def spans(ball, centre, radius):
    return near([ball.mid(), ball.rad()], [centre, radius])
