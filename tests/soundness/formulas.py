"""Formulas that know their text, derivative and value. They share no code with the package, or with sympy."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from flint import acb, arb, ctx, fmpq


@dataclass(frozen=True, eq=False)
class Formula:
    """A function of x. `value` takes an acb, and `slope` gives the derivative, or is None for a constant."""

    text: str
    value: Callable
    slope: Callable | None = None
    rational: Fraction | None = None

    @cached_property
    def d(self):
        return self.slope() if self.slope else ZERO

    @cached_property
    def _last(self):
        return [None, 0, None]

    def __call__(self, x=None):
        """Enclose the value. Derivatives share their subformulas, so the last value is kept."""
        last = self._last
        if last[0] is not x or last[1] != ctx.prec:
            last[:] = x, ctx.prec, self.value(x)
        return last[2]

    def __repr__(self):
        return self.text

    def __add__(self, other):
        a, b = self, of(other)
        if a.rational is not None and b.rational is not None:
            return of(a.rational + b.rational)
        if 0 in (a.rational, b.rational):
            return b if a.rational == 0 else a
        return _joined(f"({a} + {b})", lambda x: a(x) + b(x), lambda: a.d + b.d, a, b)

    def __mul__(self, other):
        a, b = self, of(other)
        if a.rational is not None and b.rational is not None:
            return of(a.rational * b.rational)
        if 0 in (a.rational, b.rational):
            return ZERO
        if 1 in (a.rational, b.rational):
            return b if a.rational == 1 else a
        return _joined(f"{a}*{b}", lambda x: a(x) * b(x), lambda: a.d * b + a * b.d, a, b)

    def __pow__(self, exponent):
        p = of(exponent)
        whole = p.rational is not None and p.rational.denominator == 1
        if p.rational in (0, 1):
            return self if p.rational else ONE
        if whole and self.rational is not None:
            return of(self.rational**p.rational)

        def value(x):
            return self(x) ** (int(p.rational) if whole else p(x))

        return _joined(f"({self})^({p})", value, lambda: p * self ** (p - 1) * self.d, self)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self):
        return -1 * self

    def __sub__(self, other):
        return self + -of(other)

    def __rsub__(self, other):
        return other + -self

    def __truediv__(self, other):
        return self * of(other) ** -1

    def __rtruediv__(self, other):
        return other * self**-1


def _joined(text, value, slope, *parts):
    return Formula(text, value, slope if any(part.slope for part in parts) else None)


def of(number):
    """Take a formula, or anything that Fraction takes."""
    if isinstance(number, Formula):
        return number
    q = Fraction(number)
    text = str(q) if q >= 0 and q.denominator == 1 else f"({q})"
    return Formula(text, lambda _: acb(fmpq(q.numerator, q.denominator)), rational=q)


def _function(name, slope):
    def apply(argument):
        a = of(argument)
        return _joined(f"{name}({a})", lambda x: getattr(a(x), name)(), lambda: slope(a) * a.d, a)

    return apply


ZERO, ONE = of(0), of(1)
X = Formula("x", lambda x: x, lambda: ONE)
I, PI = Formula("I", lambda _: acb(0, 1)), Formula("pi", lambda _: acb(arb.pi()))  # noqa: E741
exp = _function("exp", lambda a: exp(a))
log = _function("log", lambda a: 1 / a)
sin = _function("sin", lambda a: cos(a))
cos = _function("cos", lambda a: -sin(a))
sinh = _function("sinh", lambda a: cosh(a))
cosh = _function("cosh", lambda a: sinh(a))
tanh = _function("tanh", lambda a: cosh(a) ** -2)
atan = _function("atan", lambda a: 1 / (1 + a**2))
gamma, rgamma = _function("gamma", None), _function("rgamma", None)  # of constants only
asinh = _function("asinh", lambda a: 1 / sqrt(1 + a**2))


def sqrt(a):
    return of(a) ** "1/2"


def where_negative(test, inside):
    """`inside` where test < 0, and 0 elsewhere. It must vanish there to a higher order than is differentiated."""

    def value(x):
        return inside(x) if test(x).real < 0 else acb(0) if test(x).real > 0 else inside(x).union(acb(0))

    text = f"Piecewise(({inside}, {test} < 0), (0, True))"
    return Formula(text, value, lambda: where_negative(test, inside.d))


def tricomi(a, b, z):
    """Tricomi's function U(a, b, z), which is asymptotic to z^-a."""
    return Formula(
        f"U({a}, {b}, {z})", lambda x: z(x).hypgeom_u(a(x), b(x)), lambda: -a * tricomi(a + 1, b + 1, z) * z.d
    )


def parameter(value, shift):
    """The parameter `a`, at one of the values in its range plus `shift[0]`, which serves for difference quotients."""
    return Formula("a", lambda x: of(value)(x) + shift[0])
