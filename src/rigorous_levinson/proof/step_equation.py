"""The equation on one step, in the variable s of x = centre + radius s. See docs/theory.md, "One step"."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import sympy
from flint import acb, acb_mat, acb_poly, arb, arb_mat, arb_poly, ctx

from rigorous_levinson.balls.breaks import has_breaks, smooth_piece
from rigorous_levinson.balls.convert import Ball
from rigorous_levinson.balls.evaluate import ball
from rigorous_levinson.balls.models import norm
from rigorous_levinson.balls.taylor import taylor_models
from rigorous_levinson.balls.walk import Singular
from rigorous_levinson.errors import ProofError
from rigorous_levinson.limits import MODEL_BITS
from rigorous_levinson.problem.system import System
from rigorous_levinson.proof.integrable import mass
from rigorous_levinson.proof.rational import PolynomialForm, polynomial_form

Matrix = Any
"""An arb_mat, or an acb_mat. python-flint's stubs cannot say that the operands of one formula are of one kind."""
Polynomial = Any
"""An arb_poly, or an acb_poly."""


def total(values: Sequence[Ball]) -> arb:
    """An exact upper bound of the sum of the absolute values."""
    return sum([c.abs_upper() for c in values], arb(0)).upper()


def absolute(matrix: Matrix) -> arb_mat:
    """Exact upper bounds of the absolute values of the entries."""
    return arb_mat(matrix.nrows(), matrix.ncols(), [entry.abs_upper() for entry in matrix.entries()])


@dataclass(frozen=True)
class Equation:
    """F' = (P/q + Δ) F for -1 <= s <= 1, where |q| >= least > 0 and |Δ| <= slack |s|^degree in each entry.

    q is `divisor`, and `entries` holds P row by row. If `scalar`, P/q is a companion matrix and only its last row is
    stored; component i of F is then radius^i times that of Y. The ball of a coefficient holds one fixed number.
    """

    size: int
    scalar: bool
    radius: Ball
    entries: Sequence[Polynomial]
    divisor: Polynomial
    least: arb
    slack: Sequence[arb] = ()
    degree: int = 0

    @property
    def real(self) -> bool:
        """Whether the equation is proved real."""
        return isinstance(self.divisor, arb_poly)

    def matrix(self, *data: Any) -> Matrix:
        """Build a matrix of this equation's kind."""
        return arb_mat(*data) if self.real else acb_mat(*data)

    def polynomial(self, coefficients: list[Any]) -> Polynomial:
        """Build a polynomial of this equation's kind."""
        return type(self.divisor)(coefficients)

    @cached_property
    def perturbation(self) -> arb_mat:
        """`slack` as a full matrix."""
        return arb_mat(self.size, self.size, [0] * (self.size**2 - len(self.slack)) + list(self.slack))

    @cached_property
    def majorant(self) -> arb_mat:
        """An exact matrix B with |P/q| + |Δ| <= B in each entry."""
        n = self.size
        shift = [arb(int(j == i + 1)) for i in range(n - 1) for j in range(n)] if self.scalar else []
        return absolute(arb_mat(n, n, shift + [norm(p) / self.least for p in self.entries]) + self.perturbation)


@lru_cache(maxsize=16)
def _has_breaks(entries: tuple[sympy.Expr, ...], variable: sympy.Symbol) -> bool:
    return any(has_breaks(entry, variable) for entry in entries)


def coefficients(system: System, start: sympy.Expr, end: sympy.Expr, scalar: bool) -> tuple[sympy.Expr, ...]:
    """The entries of A, or of its last row if `scalar`, each as the smooth piece that it equals between two points."""
    entries = system.rows[-1] if scalar else tuple(entry for row in system.rows for entry in row)
    if _has_breaks(entries, system.variable):
        return tuple(smooth_piece(entry, system.variable, start, end) for entry in entries)
    return entries


def rational_form(entries: tuple[sympy.Expr, ...], variable: sympy.Symbol) -> PolynomialForm | None:
    """The entries over one denominator, at a precision that neighbouring steps share."""
    return polynomial_form(entries, variable, max(512, 1 << (ctx.prec - 1).bit_length()))


def _as_kind(polynomial: Polynomial, real: bool) -> Polynomial:
    """`real` must have been proved."""
    return arb_poly([c.real for c in polynomial.coeffs()]) if real else acb_poly(polynomial)


def _integrable(system: System, start: sympy.Expr, end: sympy.Expr, anchor: int) -> Equation:
    """The equation next to a singular point at the start or the end, where s measures the integral of |A|."""
    point, other, n = *((start, end) if anchor < 0 else (end, start)), system.size
    bound, real = mass(coefficients(system, start, end, False), system.variable, point, other - point)
    kind = arb_poly if real else acb_poly
    return Equation(n, False, ball(end - start), [kind([])] * (n * n), kind([1]), arb(1), [bound] * (n * n))


def localise(system: System, start: sympy.Expr, end: sympy.Expr, degree: int, anchor: int = 0) -> Equation:
    """Write the system on the segment between two points, at the current precision, or raise Singular.

    With degree 0 the coefficients must be rational. Otherwise each becomes a Taylor model with that many terms. The
    centre s = 0 is the start, the middle or the end, for an anchor of -1, 0 or 1. With degree 0 and a centre at one
    end, it is enough that they are integrable up to that end.
    """
    centre = (start + end) / 2 if anchor == 0 else start if anchor < 0 else end
    offset = (end - start) / 2 if anchor == 0 else end - start
    origin, radius, n = ball(centre), ball(offset), system.size
    # The scalar form divides by the length of the step, which would magnify a wide ball.
    scalar = system.scalar and 2 * radius.rel_accuracy_bits() >= ctx.prec and not radius.contains(0)
    entries = coefficients(system, start, end, scalar)
    scales: list[Any] = [radius ** (n - i) for i in range(n)] if scalar else [radius] * (n * n)
    real = isinstance(origin, arb) and isinstance(radius, arb)
    divisor, least, slack = acb_poly([1]), arb(1), []
    if degree * ctx.prec > MODEL_BITS:
        raise ProofError(f"a Taylor model of {degree} terms would take too much memory; ask for fewer digits")
    if degree:
        models = taylor_models(entries, system.variable, centre, offset, degree, two_sided=True)
        real = real and all(model.is_real for model in models)
        tops = [model.polynomial for model in models]
        slack = [(model.remainder * scale).abs_upper() for model, scale in zip(models, scales, strict=True)]
    else:
        form = rational_form(entries, system.variable)
        if form is None:
            if anchor:
                return _integrable(system, start, end, anchor)
            raise Singular("a step of degree 0 needs rational coefficients")
        real, line = real and form.real, acb_poly([acb(origin), acb(radius)])
        tops = [top(line) for top in form.numerators]
        divisor, least = divisor * form.scale, least * form.scale
        for factor, power in form.factors:
            moved = factor(line)
            margin = (moved[0].abs_lower() - norm(moved.right_shift(1))).lower()  # |factor| >= this on the unit disc
            if not margin > 0:
                raise Singular("a pole may lie in the range, or near it")
            divisor, least = divisor * moved**power, least * margin**power
        if not least.lower() > 0:  # a product of positive numbers, whose ball may be wide
            raise Singular("the denominators are not bounded away from 0 at this precision")
    tops = [_as_kind(top, real) * scale for top, scale in zip(tops, scales, strict=True)]
    return Equation(n, scalar, radius, tops, _as_kind(divisor, real), least.lower(), slack, degree)
