"""Taylor models of sympy expressions on a straight segment, real or complex.

`taylor_models(expressions, x, center, step, order)` expands each expression in s, where x = center + step s. It holds
for 0 <= s <= 1, or for -1 <= s <= 1 with `two_sided=True`. Each result is a `TaylorModel`:

    f(center + step s) = sum of f_k s^k,   f_k in polynomial[k] for k < order,
    and the sum of |f_k| over k >= order is at most the remainder.

So |f - polynomial(s)| <= remainder |s|^order, and the same model serves for any shorter step. The series converges on
the whole disc |s| <= 1, so a step can't be longer than the distance to the nearest complex singularity. The remainder
falls like (step / that distance)^order. The radii of `Uncertain` numbers go into the coefficients.

`Singular` means "not proved on this segment": try a shorter step. If it persists, its text names the pole, cut or
break. A real function of a real variable gives an arb_poly. One that lies on a cut all along a real range, as
sqrt(x) does for x < 0, takes its principal value. A removable singularity is allowed at the centre, and at 0
on a real range.

With Abs, sign, Heaviside, Max, Min or Piecewise, the segment must be real with no break inside. Either end may be
exactly on a break, and the model is then that of the piece inside. `breaks.break_points` finds the breaks, and
`breaks.smooth_piece` takes them out of an expression once for many steps.
"""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

import sympy
from flint import acb, arb, ctx

from rigorous_levinson.balls import models
from rigorous_levinson.balls.breaks import has_breaks, smooth_piece
from rigorous_levinson.balls.convert import exact
from rigorous_levinson.balls.evaluate import ball
from rigorous_levinson.balls.models import TaylorModel
from rigorous_levinson.balls.precision import working
from rigorous_levinson.balls.walk import Singular, walker

__all__ = ["Singular", "TaylorModel", "taylor_model", "taylor_models"]

_I = acb(0, 1)
_HALF = arb(0.5)
_SPARE_ORDERS = (0, 8, 64)  # each removable zero at the centre costs one order
_SHELF_BITS, _SHELF_MODELS = 2**16, 16  # the largest model that is remembered, and how many for one range


@dataclass(frozen=True)
class _Quotient:
    """The function model(s) / s^pole."""

    model: TaylorModel
    pole: int = 0

    def analytic(self) -> TaylorModel:
        if self.pole:
            raise Singular("there is a pole or a branch point at the centre of the range")
        return self.model


def _times_s(a: TaylorModel, power: int) -> TaylorModel:
    """Multiply by s^power. A negative power needs that many leading coefficients to be exactly 0."""
    shifted = a.polynomial.left_shift(power) if power >= 0 else a.polynomial.right_shift(-power)
    return TaylorModel(shifted, a.remainder, a.order + power) if power else a


def _zeros(a: TaylorModel) -> int:
    return next((k for k in range(a.order) if not a.polynomial[k].is_zero()), a.order - 1)


@dataclass(frozen=True)
class _Segment:
    """The algebra of Taylor models on one segment. The formulas are in docs/theory.md, "Taylor models"."""

    line: TaylorModel
    two_sided: bool

    def constant(self, expr: sympy.Expr) -> _Quotient:
        return _Quotient(models.constant(ball(expr), self.line.order))

    def variable(self) -> _Quotient:
        return _Quotient(self.line)

    def add(self, a: _Quotient, b: _Quotient) -> _Quotient:
        pole = max(a.pole, b.pole)
        return self._reduced(_times_s(a.model, pole - a.pole) + _times_s(b.model, pole - b.pole), pole)

    def multiply(self, a: _Quotient, b: _Quotient) -> _Quotient:
        return self._reduced(a.model * b.model, a.pole + b.pole)

    def power(self, a: _Quotient, exponent: sympy.Expr) -> _Quotient:
        if not exponent.is_Integer:
            return _Quotient(models.exp(self._log(a.analytic()).affine(ball(exponent))))
        if exponent < 0:
            zeros = _zeros(a.model)
            a = self._reduced(_times_s(models.inverse(_times_s(a.model, -zeros)), a.pole), zeros)
        return self._reduced(models.whole_power(a.model, abs(int(exponent))), a.pole * abs(int(exponent)))

    def function(self, name: str, a: _Quotient) -> _Quotient:
        method: Callable[[TaylorModel], TaylorModel] = getattr(self, f"_{name.lower()}")
        return _Quotient(method(a.analytic()))

    def holds(self, relation: str, a: _Quotient) -> bool:
        return self._is_positive(a.analytic()) == (relation in (">", ">="))

    def _reduced(self, a: TaylorModel, pole: int) -> _Quotient:
        if not pole and a.order <= self.line.order:
            return _Quotient(a)
        common = min(pole, _zeros(a)) if pole else 0
        a = _times_s(a, -common)
        return _Quotient(models.cut(a.polynomial, a.remainder, min(a.order, self.line.order)), pole - common)

    def _is_positive(self, a: TaylorModel) -> bool:
        low, high = a.extent(self.two_sided)
        if not (a.is_real and (low > 0 or high < 0)):
            raise Singular("a break may lie in the range")
        return low > 0

    def _log(self, a: TaylorModel) -> TaylorModel:
        result = models.log(a)
        if not a.is_real:  # a real a has no zero by now, so its argument is constant
            low, high = result.part("imag").extent(self.two_sided)
            if not (-arb.pi() < low and high < arb.pi()):
                raise Singular("a branch cut may meet the range")
        return result

    def _sqrt(self, a: TaylorModel) -> TaylorModel:
        return models.exp(self._log(a).affine(_HALF))

    def _exp(self, a: TaylorModel) -> TaylorModel:
        return models.exp(a)

    def _sinh(self, a: TaylorModel) -> TaylorModel:
        return models.exp(a).affine(_HALF) + models.exp(a.affine(-1)).affine(-_HALF)

    def _cosh(self, a: TaylorModel) -> TaylorModel:
        return (models.exp(a) + models.exp(a.affine(-1))).affine(_HALF)

    def _tanh(self, a: TaylorModel) -> TaylorModel:
        side = _side(a)
        return models.inverse(models.exp(a.affine(-2 * side)).affine(1, 1)).affine(2 * side, -side)

    def _sin(self, a: TaylorModel) -> TaylorModel:
        return models.exp(a.affine(_I)).part("imag") if a.is_real else self._sinh(a.affine(_I)).affine(-_I)

    def _cos(self, a: TaylorModel) -> TaylorModel:
        return models.exp(a.affine(_I)).part("real") if a.is_real else self._cosh(a.affine(_I))

    def _tan(self, a: TaylorModel) -> TaylorModel:
        turned = self._tanh(a.affine(_I))
        return turned.part("imag") if a.is_real else turned.affine(-_I)

    def _atanh(self, a: TaylorModel) -> TaylorModel:
        return self._log(a.affine(1, 1)).affine(_HALF) + self._log(a.affine(-1, 1)).affine(-_HALF)

    def _atan(self, a: TaylorModel) -> TaylorModel:
        if a.is_real:  # 1 + ia stays in the right half-plane
            return models.log(a.affine(_I, 1)).part("imag")
        return self._atanh(a.affine(_I)).affine(-_I)

    def _asinh(self, a: TaylorModel) -> TaylorModel:
        side = _side(a)
        return self._log(a.affine(side) + self._sqrt((a * a).affine(1, 1))).affine(side)

    def _asin(self, a: TaylorModel) -> TaylorModel:
        if not a.is_real:
            return self._asinh(a.affine(_I)).affine(-_I)
        root = self._sqrt((a * a).affine(-1, 1))
        turned = self._log(a.affine(_I) + root)
        return turned.part("imag") if root.is_real else turned.affine(-_I)

    def _acos(self, a: TaylorModel) -> TaylorModel:
        return self._asin(a).affine(-1, arb.pi() / 2)

    def _acosh(self, a: TaylorModel) -> TaylorModel:
        return self._log(self._sqrt(a.affine(_HALF, _HALF)) + self._sqrt(a.affine(_HALF, -_HALF))).affine(2)

    def _abs(self, a: TaylorModel) -> TaylorModel:
        if a.is_real:
            return a if self._is_positive(a) else a.affine(-1)
        return models.exp(models.log(a).part("real"))

    def _sign(self, a: TaylorModel) -> TaylorModel:
        if a.is_real:
            return models.constant(arb(1 if self._is_positive(a) else -1), a.order)
        return models.exp(models.log(a).part("imag").affine(_I))


def _side(a: TaylorModel) -> int:
    """Choose the sign with which an odd function is free of cancellation. Either choice is valid."""
    return -1 if a.polynomial[0].real.mid() < 0 else 1


def taylor_models(
    expressions: Iterable[sympy.Expr],
    variable: sympy.Symbol,
    center: object,
    step: object,
    order: int,
    *,
    two_sided: bool = False,
) -> list[TaylorModel]:
    """Return a model with `order` terms of each expression, at the current precision. See the module's description.

    `center` and `step` are exact numbers, as `convert.exact` takes them; they may be irrational.

    >>> x = sympy.Symbol("x")
    >>> (model,) = taylor_models([1 / (2 - x)], x, 0, 1, 10)
    >>> model.polynomial[3] == arb(1) / 16, model.remainder < 1e-3
    (True, True)
    """
    origin, length, expressions = exact(center), exact(step), list(expressions)
    # The radii of a quotient's coefficients grow geometrically, and faster than the coefficients do.
    with working(ctx.prec + 2 * order + 32):
        for index, expr in enumerate(expressions):
            if has_breaks(expr, variable):
                first = origin - length if two_sided else origin
                expressions[index] = smooth_piece(expr, variable, first, origin + length)
        middle, half = ball(origin), ball(length)
        try:
            return _expand(expressions, variable, origin, length, order, two_sided)
        except Singular:
            if isinstance(middle, arb) and isinstance(half, arb) and 0 < abs(middle) < 4 * abs(half):
                with suppress(Singular):  # the obstacle may be a removable singularity at 0, as in sin(x)/x
                    radius = (abs(middle) + abs(half)).upper()
                    wider = _expand(expressions, variable, sympy.S.Zero, exact(radius), order, True)
                    return [models.moved(model, middle / radius, half / radius) for model in wider]
            raise


@lru_cache(maxsize=256)
def _shelf(*_key: object) -> dict[sympy.Expr, _Quotient]:
    """Models of powers and functions on one range, which a search in a parameter asks for again and again."""
    return {}


def _expand(
    expressions: list[sympy.Expr],
    variable: sympy.Symbol,
    center: sympy.Expr,
    step: sympy.Expr,
    order: int,
    two_sided: bool,
) -> list[TaylorModel]:
    for spare in _SPARE_ORDERS:
        ctx.cap = terms = max(order, 2) + spare
        line = _times_s(models.constant(ball(step), terms - 1), 1).affine(1, ball(center))
        shelf = _shelf(variable, center, step, terms, two_sided, ctx.prec) if terms * ctx.prec <= _SHELF_BITS else {}
        known = dict(shelf)
        evaluate = walker(variable, _Segment(line, two_sided), known)
        try:
            found = [_analytic(evaluate(expr), expr) for expr in expressions]
        except Singular:
            if spare or order > _SPARE_ORDERS[1]:
                raise
            continue  # too few terms to see past a zero at the centre
        shelf.clear()
        shelf.update([item for item in known.items() if item[0].is_Pow or item[0].is_Function][-_SHELF_MODELS:])
        if all(model.order >= order for model in found):
            return [models.cut(model.polynomial, model.remainder, order) for model in found]
    raise Singular("a zero of a denominator at the centre has too high an order")


def _analytic(quotient: _Quotient, expr: sympy.Expr) -> TaylorModel:
    try:
        return quotient.analytic()
    except Singular as error:
        error.where = expr
        raise


def taylor_model(
    expr: sympy.Expr, variable: sympy.Symbol, center: object, step: object, order: int, *, two_sided: bool = False
) -> TaylorModel:
    """Return the model of one expression, as `taylor_models` does."""
    return taylor_models([expr], variable, center, step, order, two_sided=two_sided)[0]
