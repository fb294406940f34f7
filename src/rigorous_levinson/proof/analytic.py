"""Expressions as analytic functions of their parameters. See docs/theory.md, "Analytic expressions"."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import sympy
from flint import acb, arb

from rigorous_levinson.balls.breaks import has_breaks
from rigorous_levinson.balls.convert import Uncertain
from rigorous_levinson.balls.elementary import holds, meets_cut
from rigorous_levinson.balls.evaluate import ball
from rigorous_levinson.balls.roots import root_near
from rigorous_levinson.balls.walk import BRANCHING, OF_ONE_OVER, branch, is_elementary
from rigorous_levinson.errors import ProofError
from rigorous_levinson.problem.system import System

Boxes = Mapping[Uncertain, Uncertain]
"""Each parameter's range, and the complex box round it to which a function is continued."""

_MEROMORPHIC = (
    "sinc gamma factorial binomial RisingFactorial beta erf erfc erfi Si Shi fresnels fresnelc "
    "airyai airybi airyaiprime airybiprime"
)
_UNCUT = frozenset(getattr(sympy, name) for name in _MEROMORPHIC.split())
_CUT_IN_LAST = frozenset(getattr(sympy, name) for name in ["loggamma", "besselj", "bessely", "besseli", "besselk"])
_ROUGH = (sympy.Abs, sympy.sign, sympy.conjugate, sympy.re, sympy.im, sympy.arg)


class NotAnalytic(ProofError):
    """The dependence on a parameter has a form that is not proved analytic. A smaller box will not help."""


def _varies(expr: sympy.Basic, parameters: Collection[Uncertain]) -> bool:
    return not expr.free_symbols.isdisjoint(parameters)


def _is_constant(expr: sympy.Basic) -> bool:
    return all(isinstance(symbol, Uncertain) for symbol in expr.free_symbols)


def _off_cut(name: str, argument: sympy.Expr, parameters: Collection[Uncertain]) -> None:
    # If the variable stands in the argument, the Taylor models check the cut wherever they are used.
    if _is_constant(argument) and _varies(argument, parameters) and meets_cut(name, acb(ball(argument))):
        raise ProofError(f"{argument} may meet a branch cut of {name} near the range of the parameters")


def _check_node(expr: sympy.Basic, parameters: Collection[Uncertain]) -> None:
    name = type(expr).__name__
    if expr.is_Pow:
        if not expr.exp.is_Integer:
            _off_cut("log", expr.base, parameters)
    elif is_elementary(expr) and not isinstance(expr, _ROUGH):
        _off_cut(OF_ONE_OVER.get(name, name), 1 / expr.args[0] if name in OF_ONE_OVER else expr.args[0], parameters)
    elif type(expr) in _CUT_IN_LAST:
        _off_cut("log", expr.args[-1], parameters)
    elif not (expr.is_Add or expr.is_Mul or expr.is_Symbol or type(expr) in _UNCUT or isinstance(expr, root_near)):
        raise NotAnalytic(f"{expr} is not proved to be analytic in its parameters")
    if _is_constant(expr):
        ball(expr)  # finite, so there is no pole, and a root is simple and stays the nearest


def check_analytic(expr: sympy.Basic, parameters: Collection[Uncertain]) -> None:
    """Prove that each part of `expr` that is free of the variable is analytic on the boxes of these parameters.

    Every other part that holds a parameter must be built from sums, products, powers and smooth elementary functions.
    """
    if not _varies(expr, parameters):
        return
    if isinstance(expr, sympy.Piecewise) and not any(_varies(case, parameters) for _, case in expr.args):
        for piece, _ in expr.args:
            check_analytic(piece, parameters)
        return
    _check_node(expr, parameters)
    for part in expr.args:
        check_analytic(part, parameters)


def _mirrored(expr: sympy.Expr, parameters: Collection[Uncertain]) -> sympy.Expr:
    """Return the conjugate of an analytic constant in real parameters. Off its cuts, each function commutes with it."""
    if not _varies(expr, parameters):
        return sympy.conjugate(expr)
    if type(expr) in _CUT_IN_LAST and meets_cut("log", acb(ball(expr.args[-1]))):  # even if only the order varies
        raise NotAnalytic(f"{expr} lies on a branch cut, so its conjugate is not proved to be analytic")
    return expr.func(*(_mirrored(part, parameters) for part in expr.args)) if expr.args else expr


def _unbent(expr: sympy.Expr, parameters: Collection[Uncertain]) -> sympy.Expr:
    """Write Abs, sign, conjugate, re, im or arg of a constant without them."""
    z = _smoothed(expr.args[0], parameters)
    value = ball(z)
    if isinstance(expr, sympy.Abs | sympy.sign) and isinstance(value, arb):
        if value.contains(0):
            raise ProofError(f"{expr} may have a break in the range of the parameters")
        return (1 if value > 0 else -1) * (z if isinstance(expr, sympy.Abs) else sympy.S.One)
    if not all(p.is_real for p in z.free_symbols if p in parameters):
        raise NotAnalytic(f"{expr} is not analytic in a complex parameter")
    check_analytic(z, parameters)
    mirror, i = _mirrored(z, parameters), sympy.I
    if isinstance(expr, sympy.arg):
        _off_cut("log", z, parameters)
        return (sympy.log(z) - sympy.log(mirror)) / (2 * i)
    if isinstance(expr, sympy.Abs | sympy.sign):
        size = sympy.Pow(z * mirror, sympy.S.Half, evaluate=False)
        return size if isinstance(expr, sympy.Abs) else z / size
    return {sympy.conjugate: mirror, sympy.re: (z + mirror) / 2, sympy.im: (z - mirror) / (2 * i)}[type(expr)]


def _smoothed(expr: sympy.Expr, parameters: Collection[Uncertain], boxes: Boxes | None = None) -> sympy.Expr:
    """Rewrite `expr` by identities that hold on the ranges of the parameters, and put in their boxes if given."""
    if not _varies(expr, parameters):
        return expr
    if isinstance(expr, Uncertain):
        return boxes[expr] if boxes else expr
    if _is_constant(expr) and isinstance(expr, _ROUGH):
        plain = _unbent(expr, parameters)
        return plain.xreplace(boxes) if boxes else plain
    if _is_constant(expr) and isinstance(expr, BRANCHING):
        return _smoothed(branch(expr, lambda relation, gap: holds(relation, ball(gap))), parameters, boxes)
    if isinstance(expr, BRANCHING) and not (
        isinstance(expr, sympy.Piecewise) and not any(_varies(case, parameters) for _, case in expr.args)
    ):
        raise NotAnalytic(f"a break of {expr} moves with a parameter")
    parts = [_smoothed(part, parameters, boxes) for part in expr.args]
    if isinstance(expr, sympy.log) or (expr.is_Pow and not expr.exp.is_Integer):
        base = expr.args[0]
        if _is_constant(base) and isinstance(value := ball(base), arb) and value < 0:  # on the cut: take its upper side
            turn = sympy.I * sympy.pi
            return sympy.exp(turn * parts[1]) * (-parts[0]) ** parts[1] if expr.is_Pow else sympy.log(-parts[0]) + turn
    return expr.func(*parts)


def continued(expr: sympy.Expr, boxes: Boxes) -> sympy.Expr:
    """Return an expression that passes `check_analytic` on the boxes, and equals `expr` on the ranges.

    >>> a, box = Uncertain("a", (-3, -2)), Uncertain("a", (-4, -1), (-1, 1))
    >>> continued(sympy.Abs(a) + sympy.sqrt(a), {a: box})
    -a + I*sqrt(-a)
    """
    result = _smoothed(expr, list(boxes), boxes)
    check_analytic(result, list(boxes.values()))
    return result


def continued_system(system: System, boxes: Boxes) -> System:
    """Continue each coefficient."""
    return replace(system, rows=tuple(tuple(continued(e, boxes) for e in row) for row in system.rows), written=())


def continued_path(system: System, path: tuple[sympy.Expr, ...], boxes: Boxes) -> tuple[sympy.Expr, ...]:
    """Continue the corners of a path. They may move with a parameter only if the system has no breaks."""
    moving = any(_varies(point, boxes) for point in path)
    if moving and any(has_breaks(entry, system.variable) for row in system.rows for entry in row):
        raise NotAnalytic("a point of the path moves with a parameter, and the coefficients have breaks")
    return tuple(continued(point, boxes) for point in path)
