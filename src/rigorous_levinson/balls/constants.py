"""sympy constants as exact numbers, and the generators that they need. See docs/theory.md, "Exact constants"."""

import atexit
from collections.abc import Callable, Hashable
from functools import lru_cache, reduce
from hashlib import blake2b
from itertools import count
from operator import add, mul
from weakref import WeakValueDictionary

import sympy
from flint import acb, arb, ctx, fmpq, fmpz_poly

from rigorous_levinson.balls import elementary
from rigorous_levinson.balls.convert import Ball
from rigorous_levinson.balls.evaluate import ball, rational
from rigorous_levinson.balls.field import (
    ONE,
    ZERO,
    Element,
    Generator,
    Number,
    Polynomial,
    conjugate,
    enclose,
    inverse,
    is_real,
    is_zero,
    nonzero,
    real_sign,
    to_sympy,
)
from rigorous_levinson.balls.precision import LOW, working
from rigorous_levinson.balls.roots import nearest_root, root_near
from rigorous_levinson.errors import ProofError

_DEGREE = 24  # past this, a root or a power is a generator with no relations: sound, and far cheaper
_generators: WeakValueDictionary[Hashable, Generator] = WeakValueDictionary()
_serial = count()
atexit.register(_generators.clear)  # an fmpq in a key cannot be hashed while Python shuts down


def _spelling(item: object) -> str:
    """Spell out a key, so that the order of the generators depends on the problem and not on what ran before."""
    if isinstance(item, fmpq | sympy.Rational):
        return f"{int(item.p):x}/{int(item.q):x}"
    if isinstance(item, Generator):
        return item.rank[1]
    if isinstance(item, Element):
        return _spelling((item.generator, item.top, item.bottom))
    if isinstance(item, sympy.Basic) and item.args:
        return type(item).__name__ + _spelling(item.args)
    return f"({','.join(map(_spelling, item))})" if isinstance(item, tuple) else str(item)


def _generator(
    key: Hashable,
    equation: Polynomial | None,
    expr: Callable[[], sympy.Expr],
    compute: Callable[[], Ball],
    mirror: Callable[[], Number] | None = None,
) -> Number:
    with working(LOW):  # also keeps two threads from making twins
        if (generator := _generators.get(key)) is None:
            below = [c.generator.rank[0] + 1 for c in equation or () if isinstance(c, Element)]
            level = max(below, default=0 if equation else 1)
            rank = (level, blake2b(_spelling(key).encode(), digest_size=8).hexdigest(), next(_serial))
            generator = Generator(rank, equation, expr(), compute, mirror or (lambda: _mirror(_generators[key])))
            _generators[key] = generator
    return Element(generator, (ZERO, ONE))


def _mirror(generator: Generator) -> Number:
    itself = Element(generator, (ZERO, ONE))
    with working(LOW):
        if generator.ball().imag.is_zero():
            return itself
    return _generator(
        ("conjugate", generator),
        generator.equation and tuple(map(conjugate, generator.equation)),
        lambda: sympy.conjugate(generator.expr, evaluate=False),
        lambda: acb(generator.ball()).conjugate(exact=True),
        lambda: itself,
    )


I: Number = _generator("I", (ONE, ZERO, ONE), lambda: sympy.I, lambda: acb(0, 1), lambda: -I)  # noqa: E741


def _opaque(expr: sympy.Expr) -> Number:
    with working(LOW):
        ball(expr)  # names a pole or an unknown function now, rather than in the middle of a proof
    return _generator(expr, None, lambda: expr, lambda: ball(expr))


def root(equation: Polynomial, near: Number) -> Number:
    """Return the root of a monic polynomial of degree at least 2 that is nearest to `near`."""

    def compute() -> Ball:
        for bits in (2 * ctx.prec, 8 * ctx.prec):
            with working(bits):
                try:
                    return nearest_root(enclose(near), [enclose(c) for c in equation])
                except ProofError as error:
                    failure = error
        raise failure

    def mirror() -> Number:
        return root(tuple(map(conjugate, equation)), conjugate(near))

    key = ("root", equation, near)
    return _generator(key, equation, lambda: root_near(*map(to_sympy, (near, *equation))), compute, mirror)


def turn(angle: fmpq) -> Number:
    """Return exp(i pi angle)."""
    p, q = int(angle.p), int(angle.q)
    if q in (1, 2, 3, 4, 6):
        return number(sympy.cos(sympy.pi * p / q) + sympy.I * sympy.sin(sympy.pi * p / q))
    if q > _DEGREE:
        return _opaque(sympy.exp(sympy.I * sympy.pi * p / q))
    unit: Number = _generator(
        ("turn", q),
        tuple(map(fmpq, fmpz_poly.cyclotomic(2 * q).coeffs())),
        lambda: sympy.exp(sympy.I * sympy.pi / q),
        lambda: acb(fmpq(1, q)).exp_pi_i(),
        lambda: turn(fmpq(-1, q)),
    )
    return unit ** (p % (2 * q))


def power(base: Number, exponent: Number) -> Number:
    """Return the principal value of a power."""
    if base == 1:
        return ONE
    if isinstance(exponent, Element) or exponent.q > _DEGREE or (isinstance(base, Element) and abs(exponent) > 64):
        return _opaque(sympy.Pow(to_sympy(base), to_sympy(exponent), evaluate=False))
    p, q = int(exponent.p), int(exponent.q)
    if q == 1 or (p > 0 and is_zero(base)):
        return base**p if p >= 0 else inverse(base) ** -p
    nonzero(base)
    if is_real(base) and real_sign(base) < 0:
        return power(-base, exponent) * turn(exponent)
    if isinstance(base, fmpq) and (guess := fmpq(base.p.root(q), base.q.root(q))) ** q == base:
        return guess**p

    def expr() -> sympy.Expr:
        short = isinstance(base, fmpq) and base.height_bits() < 64  # sympy tries to factor
        return sympy.Pow(to_sympy(base), sympy.Rational(1, q), evaluate=short)

    equation = (-base, *[ZERO] * (q - 1), ONE)
    return _generator(("radical", equation), equation, expr, lambda: elementary.power(enclose(base), fmpq(1, q))) ** p


def _exponential(term: sympy.Expr) -> Number:
    factor, rest = term.as_coeff_Mul(rational=True)
    if rest == sympy.I * sympy.pi:
        return turn(rational(factor))
    if isinstance(rest, sympy.log):
        return power(number(rest.args[0]), rational(factor))
    p, q = int(factor.p), int(factor.q)
    if max(abs(p), q) > _DEGREE:
        rest, p, q = abs(factor) * rest, -1 if p < 0 else 1, 1
    expr = sympy.exp(rest)
    with working(LOW):
        ball(expr)  # names a pole or an unknown function now
        turning = rest.is_imaginary or ball(rest).real.is_zero()
    mirror = (lambda: inverse(_exponential(rest))) if turning else None
    unit = _generator(("exp", rest), None, lambda: expr, lambda: ball(expr), mirror)
    if q > 1:
        part = sympy.exp(rest / q)
        unit = _generator(("exp", rest, q), (-unit, *[ZERO] * (q - 1), ONE), lambda: part, lambda: ball(part))
    return unit**p


def exp(value: Number) -> Number:
    return ONE if is_zero(value) else number(sympy.exp(to_sympy(value), evaluate=False))


def log(value: Number) -> Number:
    nonzero(value)
    return number(sympy.log(to_sympy(value)))


@lru_cache(maxsize=4096)
def number(expr: sympy.Expr) -> Number:
    """Return a constant expression as an exact number.

    >>> is_zero(number(sympy.sqrt(2)) * number(sympy.sqrt(3)) - number(sympy.sqrt(6)))
    True
    """
    if expr.is_Rational:
        return rational(expr)
    if expr is sympy.I:
        return I
    if expr.is_Add or expr.is_Mul:
        return reduce(add if expr.is_Add else mul, map(number, expr.args))
    if expr is sympy.E or isinstance(expr, sympy.exp):
        exponent = sympy.expand_mul(expr.as_base_exp()[1] if expr is sympy.E else expr.args[0])
        return reduce(mul, map(_exponential, sympy.Add.make_args(exponent)))
    if expr.is_Pow:
        return power(number(expr.base), number(expr.exp))
    if expr is sympy.GoldenRatio:
        return number((1 + sympy.sqrt(5)) / 2)
    if isinstance(expr, sympy.conjugate):
        return conjugate(number(expr.args[0]))
    if isinstance(expr, sympy.CRootOf):
        equation = tuple(rational(c) for c in reversed(expr.poly.monic().all_coeffs()))
        return _generator(expr, equation, lambda: expr, lambda: ball(expr))
    if isinstance(expr, root_near) and len(expr.args) > 3:
        near, *coefficients = map(number, expr.args)
        return root((*(c * inverse(coefficients[-1]) for c in coefficients[:-1]), ONE), near)
    return _opaque(expr)


def upper(value: Number) -> arb:
    """Return an exact upper bound of the real part."""
    return enclose(value).real.upper()
