"""Put a sympy expression over one denominator, in lowest terms, with python-flint doing the algebra."""

import math

import sympy
from flint import fmpq_mpoly, fmpq_mpoly_ctx

from rigorous_levinson.balls.evaluate import rational
from rigorous_levinson.balls.field import to_sympy

Ratio = tuple[fmpq_mpoly, fmpq_mpoly]
_MAX_POWER = 10_000


def _as_power(expr: sympy.Expr) -> tuple[sympy.Expr, sympy.Rational]:
    """Return b and a rational e with expr = b^e, where b is not taken apart any further."""
    if expr.is_Pow and expr.exp.is_Rational and abs(expr.exp) <= _MAX_POWER:
        return expr.base, expr.exp
    return expr, sympy.S.One


def _inner(expr: sympy.Expr) -> tuple[sympy.Expr, ...]:
    """List the operands of a sum, a product or a whole power of one. Anything else is a power of a generator."""
    if expr.is_Add or expr.is_Mul:
        return tuple(expr.args)
    base, exponent = _as_power(expr)
    return (base,) if exponent.is_Integer and (base.is_Add or base.is_Mul) else ()


def _reduced(top: fmpq_mpoly, bottom: fmpq_mpoly) -> Ratio:
    common = top.gcd(bottom)
    return top / common, bottom / common


def tidy(expr: sympy.Expr) -> sympy.Expr:
    """Return the same function as one fraction. Roots, functions and irrational constants count as unknowns.

    >>> x = sympy.Symbol("x")
    >>> tidy(252 / x**6 + 72 / x**9)
    36*(7*x**3 + 2)/x**9
    """
    roots: dict[sympy.Expr, int] = {}  # the generator for a base b is b^(1 / roots[b])
    seen, pending = set(), [expr]
    while pending:
        if (node := pending.pop()) not in seen and not node.is_Rational:
            seen.add(node)
            pending += _inner(node)
            if not _inner(node):
                base, exponent = _as_power(node)
                roots[base] = math.lcm(roots.get(base, 1), int(exponent.q))
    if not roots:
        return expr
    bases = sorted(roots, key=sympy.default_sort_key)
    ring = fmpq_mpoly_ctx.get(("t", len(bases)), "lex")
    generators, one = dict(zip(bases, ring.gens(), strict=True)), ring.constant(1)
    known: dict[sympy.Expr, Ratio] = {}

    def read(node: sympy.Expr) -> Ratio:
        if node.is_Rational:
            return ring.constant(rational(node)), one
        if node not in known:
            parts = [read(part) for part in _inner(node)]
            if node.is_Add or node.is_Mul:
                top, bottom = parts[0]
                for p, q in parts[1:]:
                    top, bottom = _reduced(top * q + p * bottom if node.is_Add else top * p, bottom * q)
            else:
                base, exponent = _as_power(node)
                top, bottom = parts[0] if parts else (generators[base], one)
                k = int(exponent if parts else exponent * roots[base])
                top, bottom = (top**k, bottom**k) if k > 0 else (bottom**-k, top**-k)
            known[node] = top, bottom
        return known[node]

    def write(poly: fmpq_mpoly) -> sympy.Expr:
        def term(powers: tuple[int, ...]) -> sympy.Expr:
            return sympy.Mul(*(b ** sympy.Rational(int(k), roots[b]) for b, k in zip(bases, powers, strict=True)))

        return sympy.Add(*(to_sympy(c) * term(powers) for powers, c in poly.to_dict().items()))

    top, bottom = read(expr)
    if top.is_zero():
        return sympy.S.Zero
    (a, above), (b, below) = top.factor_squarefree(), bottom.factor_squarefree()
    factors = [write(p) ** int(k) for p, k in above] + [write(p) ** -int(k) for p, k in below]
    return sympy.Mul(to_sympy(a / b), *factors)
