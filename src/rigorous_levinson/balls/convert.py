"""The one strict way from Python's numbers to exact sympy numbers, and from balls to exact data."""

import itertools
import math
import numbers
import secrets
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy
import sympy
from flint import acb, acb_mat, arb, arb_mat, fmpq, fmpz

from rigorous_levinson.balls.precision import LOW, working
from rigorous_levinson.errors import InputError, ProofError

Ball = arb | acb
Bounds = tuple[sympy.Rational, sympy.Rational]

MAX_EXPONENT = 2**24
"""The largest binary exponent that is turned into an integer. python-flint crashes or errs on far larger ones."""

# A random start keeps balls from different processes apart when their pickles meet.
_identities = itertools.count(1 + (secrets.randbits(64) << 64))


class Uncertain(sympy.Symbol):  # type: ignore[misc]
    """One unknown, fixed number in the box `real` + i `imag`, whose four sides are rational.

    Two of these stand for the same number when name, box and identity all agree.

    >>> a = Uncertain("a", (Fraction(99, 100), Fraction(101, 100)))
    >>> a.real, a.is_real, a - a
    ((99/100, 101/100), True, 0)
    """

    __slots__ = ("identity", "imag", "real")
    real: Bounds
    imag: Bounds
    identity: int

    def __new__(
        cls, name: str, real: tuple[object, object], imag: tuple[object, object] = (0, 0), identity: int = 0
    ) -> "Uncertain":
        sides = [(exact(low), exact(high)) for low, high in (real, imag)]
        if not all(low.is_Rational and high.is_Rational and low <= high for low, high in sides):
            raise InputError(f"the range of {name} needs rational ends, with the lower one first")
        facts = {"real": True} if sides[1] == (0, 0) else {"complex": True}
        self: Uncertain = sympy.Symbol.__xnew__(cls, name, **facts)
        self.real, self.imag = sides
        self.identity = identity
        return self

    def __getnewargs_ex__(self) -> tuple[tuple[Any, ...], dict[str, Any]]:
        return (self.name, self.real, self.imag, self.identity), {}

    def _hashable_content(self) -> tuple[Any, ...]:
        return (self.name, *self.real, *self.imag, self.identity)

    def sort_key(self, order: object = None) -> tuple[Any, ...]:
        return self.class_key(), (1, (self.name, self.identity)), sympy.S.One.sort_key(), sympy.S.One

    def ball(self) -> Ball:
        """Enclose the box at the current precision."""
        real, imag = (
            arb(_fmpq((low + high) / 2)) + arb(0, arb(_fmpq((high - low) / 2))) for low, high in (self.real, self.imag)
        )
        return real if self.is_real else acb(real, imag)


def _fmpq(number: sympy.Rational) -> fmpq:
    return fmpq(int(number.p), int(number.q))


def to_fmpq(number: arb) -> fmpq:
    """Return the value of a ball of radius 0, such as a midpoint or an end point.

    >>> to_fmpq(arb(3) / 8)
    3/8
    """
    if not (number.is_finite() and number.is_exact()):
        raise ProofError(f"{number.str(5)} is not an exact number")
    mantissa, exponent = number.man_exp()
    if abs(exponent) > MAX_EXPONENT:
        raise ProofError(f"{number.str(5)} is too large or too small to write as a fraction; scale the problem")
    return fmpq(mantissa) * fmpq(2) ** int(exponent)


def ends(number: arb) -> tuple[fmpq, fmpq]:
    """Return the exact end points of a finite ball."""
    middle, radius = to_fmpq(number.mid()), to_fmpq(number.rad())
    return middle - radius, middle + radius


def _from_ball(value: Ball) -> sympy.Expr:
    if not value.is_finite():
        raise InputError(f"the ball {value.str(5)} is not finite")
    try:
        real, imag = ends(value.real), ends(value.imag)
    except ProofError as error:
        raise InputError(str(error)) from None
    if value.is_exact():
        return exact(real[0]) + sympy.I * exact(imag[0])
    with working(LOW):
        return Uncertain(value.str(10, more=True), real, imag, next(_identities))


def _refuse_float(text: str) -> InputError:
    return InputError(
        f'{text} is a floating-point number, so it has been rounded already; write it exactly, as the text "{text}", '
        f'as Fraction("{text}") or as sympy.Rational("{text}"), or give a ball'
    )


def _from_float(value: float) -> sympy.Expr:
    if not math.isfinite(value):
        raise InputError(f"{value} is not a finite number")
    # 1e23 is whole, but it is not the 10^23 that was typed.
    if not value.is_integer() or Fraction(repr(value)) != value:
        raise _refuse_float(repr(value))
    return sympy.Integer(int(value))


def exact(value: object) -> sympy.Expr:
    """Turn a number into an exact sympy expression. A ball with a radius becomes a new `Uncertain`.

    >>> exact(Fraction(1, 3)), exact(2.0), exact(arb(0.5))
    (1/3, 2, 1/2)
    """
    if isinstance(value, sympy.Rational):
        return value
    if isinstance(value, sympy.Expr) and not value.is_Matrix:
        for number in value.atoms(sympy.Float):
            raise _refuse_float(sympy.sstr(number, full_prec=False))
        if value.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo):
            raise InputError(f"{value} is not a finite number")
        for symbol in sorted(value.free_symbols, key=str):
            if not isinstance(symbol, Uncertain):
                raise InputError(f"{value} is not a number: {symbol} has no value")
        return value
    if isinstance(value, arb | acb):
        return _from_ball(value)
    if isinstance(value, fmpz):
        return sympy.Integer(int(value))
    if isinstance(value, fmpq):
        return sympy.Rational(int(value.p), int(value.q))
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        return sympy.Rational(int(value.numerator), int(value.denominator))
    if isinstance(value, Decimal):
        raise InputError(f'give a Decimal as its text, "{value}", which is read exactly')
    if isinstance(value, float | numpy.float32 | numpy.float16):
        return _from_float(float(value))
    if isinstance(value, complex | numpy.complex64):
        return _from_float(float(value.real)) + sympy.I * _from_float(float(value.imag))
    if hasattr(value, "_mpf_") or hasattr(value, "_mpc_") or isinstance(value, numpy.inexact):
        raise _refuse_float(str(value))
    raise InputError(
        f"a {type(value).__name__} is not an exact number; give an int, a Fraction, a sympy number or a ball"
    )


Frozen = tuple[Any, ...]


def freeze(value: Ball | arb_mat | acb_mat) -> Frozen:
    """Turn a finite ball, or a matrix of them, into nested tuples that can be pickled. `thaw` undoes it.

    >>> thaw(freeze(arb(1, 0.5))).contains(arb(1, 0.5))
    True
    """
    if isinstance(value, arb_mat | acb_mat):
        kind = "arb_mat" if isinstance(value, arb_mat) else "acb_mat"
        return (kind, value.nrows(), value.ncols(), [freeze(entry) for entry in value.entries()])
    if isinstance(value, acb):
        return ("acb", freeze(value.real), freeze(value.imag))
    if not value.is_finite():
        raise ProofError("a ball that is not finite cannot be stored")
    return ("arb", *(tuple(int(number) for number in part.man_exp()) for part in (value.mid(), value.rad())))


def thaw(data: Frozen) -> Any:
    """Rebuild what `freeze` was given. The midpoint is the same; the radius may grow in its last bit."""
    kind, *parts = data
    if kind == "arb":
        return arb(*parts)
    if kind == "acb":
        return acb(*map(thaw, parts))
    rows, columns, entries = parts
    return {"arb_mat": arb_mat, "acb_mat": acb_mat}[kind](rows, columns, [thaw(entry) for entry in entries])
