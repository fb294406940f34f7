"""A root of a polynomial with any constant coefficients, as a sympy number."""

from collections.abc import Sequence

import sympy
from flint import acb, acb_poly, arb, ctx

from rigorous_levinson.balls.convert import Ball
from rigorous_levinson.balls.precision import working
from rigorous_levinson.errors import ProofError


class root_near(sympy.Function):  # type: ignore[misc]
    """root_near(z, c0, c1, ..., cn) is the root of c0 + c1 t + ... + cn t^n that is nearest to z."""

    def _eval_evalf(self, prec: int) -> sympy.Expr | None:
        """Give sympy a floating-point value, for display. No proof uses it."""
        values = [part.evalf(prec // 3 + 10).as_real_imag() for part in self.args]
        if not all(side.is_Number for value in values for side in value):
            return None
        with working(prec + 30):
            near, *coefficients = (acb(*map(str, value)) for value in values)
            root = nearest_root(near, coefficients)
            real, imag = (sympy.Float(side.mid().str(prec // 3 + 5, radius=False)) for side in (root.real, root.imag))
        return real + sympy.I * imag


def isolate(coefficients: Sequence[Ball]) -> list[acb]:
    """Enclose the roots in disjoint balls, each with one root of every polynomial that the coefficients allow."""
    polynomial = acb_poly([acb(c) for c in coefficients])
    if all(c.is_finite() for c in coefficients) and not coefficients[-1].contains(0):
        for bits in (ctx.prec, ctx.prec // 2, ctx.prec // 4, None):
            try:
                tolerance = None if bits is None else arb(2) ** (8 - bits)
                return list(polynomial.roots(tol=tolerance, maxprec=4 * ctx.prec))
            except ValueError:
                continue
    raise ProofError("the roots of a polynomial cannot be told apart; narrow the range of the parameters")


def nearest_root(near: Ball, coefficients: Sequence[Ball]) -> Ball:
    """Enclose the root that is nearest to `near`, in an arb if it is proved real."""
    roots = isolate(coefficients)
    with working(2 * ctx.prec):
        for root in roots:
            others = [other for other in roots if other is not root]
            if all(abs(root - near) < abs(other - near) for other in others):
                # The conjugate of a root of a real polynomial is a root. If it is no other one, it is this one.
                alone = not any(root.conjugate().overlaps(other) for other in others)
                return root.real if alone and all(c.imag.is_zero() for c in coefficients) else root
    raise ProofError(f"no root of the polynomial is proved to be the nearest to {near.str(5)}")
