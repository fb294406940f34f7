"""sympy expressions as balls, at the current precision."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise
from typing import Any

import sympy
from flint import acb, arb, ctx, fmpq, fmpz_poly

from rigorous_levinson.balls import elementary
from rigorous_levinson.balls.checked_rules import check_rules
from rigorous_levinson.balls.checked_signs import check_signs
from rigorous_levinson.balls.convert import Ball, Uncertain, exact
from rigorous_levinson.balls.elementary import settled
from rigorous_levinson.balls.precision import working
from rigorous_levinson.balls.roots import nearest_root, root_near
from rigorous_levinson.balls.walk import BRANCHING, Singular, apply, branch, is_elementary, walk
from rigorous_levinson.errors import InputError

_CONSTANTS: dict[sympy.Expr, Callable[[], Ball]] = {
    sympy.pi: arb.pi,
    sympy.E: arb.const_e,
    sympy.I: lambda: acb(0, 1),
    sympy.EulerGamma: arb.const_euler,
    sympy.Catalan: arb.const_catalan,
    sympy.GoldenRatio: lambda: (1 + arb(5).sqrt()) / 2,
}

_SAME_NAME = "sinc gamma erf erfc erfi Ei Si Ci Shi Chi li zeta LambertW elliptic_k elliptic_e"

# Keyed by sympy's function and its number of arguments, which come in sympy's order.
_SPECIAL: dict[tuple[type, int], Callable[..., Ball]] = {
    **{(getattr(sympy, name), 1): getattr(acb, name.lower()) for name in _SAME_NAME.split()},
    (sympy.re, 1): lambda z: z.real,
    (sympy.im, 1): lambda z: z.imag,
    (sympy.conjugate, 1): lambda z: z.conjugate(),
    (sympy.arg, 1): lambda z: z.log().imag if not z.contains(0) else arb("nan"),
    (sympy.atan2, 2): lambda y, x: acb(x.real, y.real).log().imag if _real(x, y) else arb("nan"),
    (sympy.floor, 1): lambda z: acb(z.real.floor(), z.imag.floor()),
    (sympy.ceiling, 1): lambda z: acb(z.real.ceil(), z.imag.ceil()),
    (sympy.log, 2): lambda z, base: z.log() / base.log(),
    (sympy.loggamma, 1): acb.lgamma,
    (sympy.factorial, 1): lambda z: (z + 1).gamma(),
    (sympy.binomial, 2): lambda n, k: (n + 1).gamma() * (k + 1).rgamma() * (n - k + 1).rgamma(),
    (sympy.RisingFactorial, 2): acb.rising,
    (sympy.beta, 2): lambda a, b: a.gamma() * b.gamma() * (a + b).rgamma(),
    (sympy.polygamma, 2): lambda n, z: (
        z.polygamma(n) if _real(n) and n.real.is_integer() and n.real >= 0 else arb("nan")
    ),
    (sympy.uppergamma, 2): lambda s, z: z.gamma_upper(s),
    (sympy.lowergamma, 2): lambda s, z: z.gamma_lower(s),
    (sympy.fresnels, 1): acb.fresnel_s,
    (sympy.fresnelc, 1): acb.fresnel_c,
    (sympy.expint, 2): lambda s, z: z.expint(s),
    (sympy.zeta, 2): lambda s, a: s.zeta(a) if a.real > 0 else arb("nan"),
    (sympy.polylog, 2): lambda s, z: z.polylog(s),
    (sympy.airyai, 1): acb.airy_ai,
    (sympy.airybi, 1): acb.airy_bi,
    (sympy.airyaiprime, 1): lambda z: z.airy_ai(derivative=1),
    (sympy.airybiprime, 1): lambda z: z.airy_bi(derivative=1),
    (sympy.besselj, 2): lambda n, z: z.bessel_j(n),
    (sympy.bessely, 2): lambda n, z: z.bessel_y(n),
    (sympy.besseli, 2): lambda n, z: z.bessel_i(n),
    (sympy.besselk, 2): lambda n, z: z.bessel_k(n),
    (sympy.hankel1, 2): lambda n, z: z.bessel_j(n) + acb(0, 1) * z.bessel_y(n),
    (sympy.hankel2, 2): lambda n, z: z.bessel_j(n) - acb(0, 1) * z.bessel_y(n),
    (sympy.legendre, 2): lambda n, z: z.legendre_p(n),
    (sympy.hermite, 2): lambda n, z: z.hermite_h(n),
    (sympy.jn, 2): lambda n, z: z.bessel_j(n + 0.5) * (arb.pi() / 2).sqrt() / z.sqrt(),
    (sympy.yn, 2): lambda n, z: z.bessel_y(n + 0.5) * (arb.pi() / 2).sqrt() / z.sqrt(),
    (sympy.chebyshevt, 2): lambda n, z: z.chebyshev_t(n),
    (sympy.chebyshevu, 2): lambda n, z: z.chebyshev_u(n),
    (sympy.laguerre, 2): lambda n, z: z.laguerre_l(n),
    (sympy.assoc_laguerre, 3): lambda n, a, z: z.laguerre_l(n, a),
    (sympy.assoc_legendre, 3): lambda n, m, z: z.legendre_p(n, m) if _real(z) and abs(z) < 1 else arb("nan"),
    (sympy.gegenbauer, 3): lambda n, a, z: z.gegenbauer_c(n, a),
    (sympy.jacobi, 4): lambda n, a, b, z: z.jacobi_p(n, a, b),
    (sympy.elliptic_f, 2): acb.elliptic_f,
    (sympy.elliptic_e, 2): acb.elliptic_e_inc,
    (sympy.elliptic_pi, 2): acb.elliptic_pi,
    (sympy.elliptic_pi, 3): acb.elliptic_pi_inc,
    (sympy.harmonic, 1): lambda z: (z + 1).digamma() + arb.const_euler(),
    (sympy.dirichlet_eta, 1): acb.dirichlet_eta,
    (sympy.lerchphi, 3): lambda z, s, a: z.lerch_phi(s, a) if a.real > 0 else arb("nan"),
    (sympy.erfinv, 1): lambda z: z.real.erfinv() if _real(z) else arb("nan"),
    (sympy.Li, 1): lambda z: z.li(offset=True),
    (sympy.LambertW, 2): lambda z, k: (
        z.lambertw(k.real.unique_fmpz()) if _real(k) and k.real.is_integer() else arb("nan")
    ),
}
_COMPOUND = (sympy.Add, sympy.Mul, sympy.Pow, sympy.hyper, sympy.AlgebraicNumber, root_near, *BRANCHING)


def _real(*balls: Ball) -> bool:
    return all(z.imag.is_zero() for z in balls)


def rational(number: sympy.Rational) -> fmpq:
    """Return a sympy rational as python-flint's."""
    return fmpq(int(number.p), int(number.q))


@dataclass(frozen=True)
class Values:
    """The algebra of the values that a function takes on the ball `at`."""

    at: Ball

    def constant(self, expr: sympy.Expr) -> Ball:
        return ball(expr)

    def variable(self) -> Ball:
        return settled(self.at)

    def add(self, a: Ball, b: Ball) -> Ball:
        return settled(a + b)

    def multiply(self, a: Ball, b: Ball) -> Ball:
        return settled(a * b)

    def power(self, a: Ball, exponent: sympy.Expr) -> Ball:
        if not exponent.is_Integer:
            self._check_cut("log", a)
        return elementary.power(a, rational(exponent) if exponent.is_Rational else ball(exponent))

    def function(self, name: str, a: Ball) -> Ball:
        self._check_cut(name, a)
        return elementary.function(name, a)

    def holds(self, relation: str, a: Ball) -> bool:
        return elementary.holds(relation, a)

    def _check_cut(self, name: str, a: Ball) -> None:
        # Arb encloses both sides of a jump, which is true but of no use. A ball within the cut's axis has no jump.
        across = a.real if name in ("atan", "asinh") else a.imag
        if not across.is_zero() and elementary.meets_cut(name, a):
            raise Singular("a branch cut may cross the range")


def _root(expr: sympy.CRootOf) -> Ball:
    """Pick, among Arb's enclosures of all the roots, the only one that meets sympy's box for this root."""
    polynomial: Any = fmpz_poly([int(c) for c in reversed(expr.poly.all_coeffs())])
    roots: list[acb] = [root for root, _ in polynomial.complex_roots()]
    bits = 2
    while bits <= 2 * ctx.prec:
        width = sympy.Rational(1, 2**bits)
        near, error = expr.eval_rational(dx=width, dy=width), arb(0, arb(2) ** (1 - bits))
        found = [root for root in roots if root.overlaps(ball(near) + acb(error, error))]
        if len(found) == 1:
            return found[0]
        bits *= 2
    raise Singular("the roots of a polynomial cannot be told apart at this precision")


def _constant(expr: sympy.Expr, known: dict[sympy.Expr, Ball]) -> Ball:
    if expr.is_Rational:
        return arb(rational(expr))
    if expr not in known:
        try:
            known[expr] = settled(_node(expr, lambda part: _constant(part, known)))
        except Singular as error:
            error.where = expr if error.where is None else error.where
            raise
    return known[expr]


def _tiled(function: Callable[[acb], Ball], box: acb) -> Ball:
    """Enclose a function on a wide box tile by tile, since Arb overestimates far more on the whole."""

    def tiles(side: arb) -> list[arb]:
        cuts = [side.mid() + side.rad() * fmpq(k, 4) for k in range(-4, 5)]
        return [side] if side.is_exact() else [a.union(b) for a, b in pairwise(cuts)]

    whole = acb(function(box))
    values = [acb(function(acb(real, imag))) for real in tiles(box.real) for imag in tiles(box.imag)]
    parts = ([value.real for value in values], [value.imag for value in values])
    found = acb(*(reduce(arb.union, part) for part in parts))
    return found if found.is_finite() and not (whole.is_finite() and whole.rad() <= found.rad()) else whole


def _node(expr: sympy.Expr, inner: Callable[[sympy.Expr], Ball]) -> Ball:
    algebra = Values(arb(0))
    if isinstance(expr, Uncertain):
        return expr.ball()
    if expr in _CONSTANTS:
        return _CONSTANTS[expr]()
    if expr.is_Add or expr.is_Mul:
        return reduce(algebra.add if expr.is_Add else algebra.multiply, map(inner, expr.args))
    if expr.is_Pow:
        return algebra.power(inner(expr.base), expr.exp)
    if is_elementary(expr):
        return apply(expr, inner(expr.args[0]), algebra)
    if isinstance(expr, BRANCHING):
        return inner(branch(expr, lambda relation, difference: algebra.holds(relation, inner(difference))))
    if isinstance(expr, sympy.CRootOf):
        return _root(expr)
    if isinstance(expr, root_near) and len(expr.args) > 2:
        return nearest_root(inner(expr.args[0]), [inner(part) for part in expr.args[1:]])
    if isinstance(expr, sympy.AlgebraicNumber):
        return inner(expr.as_expr())
    if isinstance(expr, sympy.hyper):
        upper, lower = ([acb(inner(part)) for part in row] for row in (expr.ap, expr.bq))
        return acb(inner(expr.argument)).hypgeom([*upper], [*lower])
    if (type(expr), len(expr.args)) in _SPECIAL:
        function, arguments = _SPECIAL[type(expr), len(expr.args)], [acb(inner(part)) for part in expr.args]
        if len(arguments) == 1 and arguments[0].rel_accuracy_bits() < 10 and expr.has(Uncertain):
            return _tiled(function, arguments[0])
        return function(*arguments)
    if expr.is_Atom:
        exact(expr)  # names a float, an infinity or a symbol without a value
    raise _unknown(expr)


def _unknown(expr: sympy.Basic) -> InputError:
    return InputError(f"the function {type(expr).__name__} in {expr} is not supported: it cannot be evaluated in balls")


def check_known(expr: sympy.Basic) -> None:
    """Refuse a function or constant that `ball` does not know, even if sympy could simplify it away, unchecked."""
    if expr.is_NumberSymbol and expr not in _CONSTANTS:
        raise _unknown(expr)
    if expr.is_Atom or isinstance(expr, sympy.CRootOf):
        return
    known = isinstance(expr, _COMPOUND) or is_elementary(expr) or (type(expr), len(expr.args)) in _SPECIAL
    if isinstance(expr, sympy.Expr) and not known:
        raise _unknown(expr)
    for part in expr.args:
        check_known(part)


def ball(expr: sympy.Expr) -> Ball:
    """Enclose a constant expression in a finite ball, which is an arb where the value is proved real.

    >>> with working(30):
    ...     print(ball(2 * sympy.gamma(sympy.Rational(2, 3)) / sympy.cbrt(3)).str(6, radius=False))
    1.87779
    """
    try:
        return _constant(expr, {})
    except Singular:  # cancellation can put a divisor's ball across 0
        with working(4 * ctx.prec + 256):
            return _constant(expr, {})


def value(expr: sympy.Expr, variable: sympy.Symbol, at: Ball) -> Ball:
    """Enclose every value of `expr` for `variable` in the ball `at`, or raise Singular.

    >>> x = sympy.Symbol("x")
    >>> value(x**2 + sympy.Abs(x), x, arb(-3)) == 12
    True
    """
    return walk(expr, variable, Values(at))


check_signs(ball)
check_rules()
