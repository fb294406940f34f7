"""Piecewise expressions on a real range: where they break, and which smooth expression they equal in between."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cmp_to_key, lru_cache

import sympy
from flint import arb, ctx

from rigorous_levinson.balls.constants import number
from rigorous_levinson.balls.convert import Uncertain
from rigorous_levinson.balls.elementary import meets_cut
from rigorous_levinson.balls.evaluate import Values, ball, value
from rigorous_levinson.balls.field import Undecided, is_zero
from rigorous_levinson.balls.precision import LOW, working
from rigorous_levinson.balls.walk import BRANCHING, Singular, branch, walk
from rigorous_levinson.errors import ProofError
from rigorous_levinson.progress import check_budget

_BREAKING = (*BRANCHING, sympy.Abs, sympy.sign)
_MAX_BOXES = 2000
_MAX_MULTIPLICITY = 12


@lru_cache(maxsize=256)
def has_breaks(expr: sympy.Expr, variable: sympy.Symbol) -> bool:
    """Say whether the variable stands inside Abs, sign, Heaviside, Max, Min or Piecewise."""
    return any(variable in node.free_symbols for node in expr.atoms(*_BREAKING))


def _is_zero(constant: sympy.Expr) -> bool:
    """Prove that a constant is exactly 0, in exact arithmetic. False means only that it was not proved."""
    if constant.is_Rational or constant.has(sympy.zoo, sympy.nan) or not ball(constant).contains(0):
        return bool(constant == 0)
    for form in _forms(constant):
        with suppress(Undecided):
            if is_zero(number(form)):
                return True
    return False


def _forms(constant: sympy.Expr) -> Iterator[sympy.Expr]:
    """Yield the constant as rewritten by identities alone. `simplify` and `equals` may decide by floats."""
    yield constant
    yield sympy.expand_log(constant, factor=True)
    yield sympy.expand_trig(constant)
    yield constant.rewrite(sympy.exp)


def compare(a: sympy.Expr, b: sympy.Expr) -> int:
    """Return the proved sign of a - b, for real constants.

    >>> compare(sympy.pi, sympy.Rational(22, 7))
    -1
    """
    for bits in (ctx.prec + LOW, 4 * ctx.prec + 1024):
        with working(bits):
            difference = ball(a - b)
            if not isinstance(difference, arb):
                raise Singular("a piecewise coefficient needs a real range and real conditions")
            if not difference.contains(0):
                return 1 if difference > 0 else -1
            if _is_zero(a - b):
                return 0
    raise Singular(f"it can't be decided which of {a} and {b} is larger; if they are equal, write them in one way")


class _Analytic(Values):
    """Values on a ball where, in addition, the function is proved analytic and real at every node."""

    def _check_cut(self, name: str, a: object) -> None:
        if not isinstance(a, arb) or name in ("Abs", "sign") or meets_cut(name, a):
            raise Singular("a condition is not real and smooth on the range")


def _sign_on_box(
    g: sympy.Expr, variable: sympy.Symbol, left: sympy.Expr, right: sympy.Expr, order: int = 0
) -> int | None:
    """Try to prove the sign of g strictly between left < right: by its values, or by its slope and its sign at an end.

    g is the derivative of this `order` of the function in question.
    """
    try:
        values = walk(g, variable, _Analytic(ball(left).real.union(ball(right).real)))
    except Singular:
        return None
    if isinstance(values, arb) and not values.contains(0):
        return 1 if values > 0 else -1
    try:
        first, last = (compare(g.subs(variable, point), sympy.S.Zero) for point in (left, right))
    except Singular:
        if order:
            return None
        raise  # no box with that end could succeed
    if first * last < 0 or (order and first and last) or order == _MAX_MULTIPLICITY:
        return None
    slope = _sign_on_box(g.diff(variable), variable, left, right, order + 1)
    return None if slope is None else slope if slope * first >= 0 else -slope if slope * last <= 0 else None


def _sign(g: sympy.Expr, variable: sympy.Symbol, left: sympy.Expr, right: sympy.Expr) -> int:
    """Prove that g has one sign on [left, right], but for finitely many zeros; or that it is 0 throughout."""
    if variable not in g.free_symbols:
        return compare(g, sympy.S.Zero)
    if g.is_rational_function(variable) and variable in (parts := g.as_numer_denom())[1].free_symbols:
        return _sign(parts[0], variable, left, right) * _sign(parts[1], variable, left, right)
    boxes, signs = [(left, right)], set()
    for _ in range(_MAX_BOXES):
        check_budget()
        low, high = boxes.pop(0)
        sign = _sign_on_box(g, variable, low, high)
        if sign is None:
            boxes += [(low, (low + high) / 2), ((low + high) / 2, high)]
        else:
            signs.add(sign)
        if len(signs) > 1:
            break
        if not boxes:
            return signs.pop()
    error = Singular("a break may lie inside the range")
    error.where = g
    raise error


def resolve(expr: sympy.Expr, variable: sympy.Symbol, sign: Callable[[sympy.Expr], int | None]) -> sympy.Expr:
    """Replace each breaking node by its branch. `sign` gives None for a function with complex values."""

    def holds(relation: str, difference: sympy.Expr) -> bool:
        found = sign(visit(difference))
        if found is None:
            raise Singular(f"an inequality needs real values, and {difference} may be complex")
        return {"<": found < 0, "<=": found <= 0, ">": found > 0, ">=": found >= 0}[relation]

    def visit(node: sympy.Expr) -> sympy.Expr:
        if not has_breaks(node, variable):
            return node
        if isinstance(node, BRANCHING):
            return visit(branch(node, holds))
        parts = [visit(part) for part in node.args]
        if isinstance(node, sympy.Abs | sympy.sign):
            found = sign(parts[0])
            if found is None:
                return node.func(parts[0], evaluate=False)
            return found * (parts[0] if isinstance(node, sympy.Abs) else sympy.S.One)
        return node.func(*parts)

    return visit(expr)


def _is_complex(g: sympy.Expr, variable: sympy.Symbol, left: sympy.Expr, right: sympy.Expr) -> bool:
    """Guess, from one point. An Abs that is left in place by a wrong guess is still evaluated with proof."""
    with suppress(Singular):
        return not isinstance(value(g, variable, ball((left + right) / 2)), arb)
    return False


def _ordered(a: sympy.Expr, b: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
    if not (isinstance(ball(a), arb) and isinstance(ball(b), arb)):
        raise Singular("a piecewise coefficient has no continuation off the real line; keep the path real")
    return (a, b) if compare(a, b) <= 0 else (b, a)


def smooth_piece(expr: sympy.Expr, variable: sympy.Symbol, start: sympy.Expr, end: sympy.Expr) -> sympy.Expr:
    """Return an expression without breaks that equals `expr` between two real points, or raise Singular.

    The two may differ at finitely many points, which a differential equation does not see. Abs and sign of a complex
    function are left as they are. See docs/theory.md, "Breaks".

    >>> x = sympy.Symbol("x")
    >>> smooth_piece(sympy.Abs(sympy.cos(x)), x, sympy.pi / 2, sympy.Integer(3))
    -cos(x)
    """
    left, right = _ordered(start, end)
    if compare(left, right) == 0:
        raise Singular("a piecewise coefficient needs a range of positive length")
    return resolve(
        expr, variable, lambda g: None if _is_complex(g, variable, left, right) else _sign(g, variable, left, right)
    )


class _Unsolved(Exception):
    """The zeros of a function cannot be written down."""


class _Split(Exception):
    """Carries the zeros that were found inside a range."""


@lru_cache(maxsize=256)
def _zeros(g: sympy.Expr, variable: sympy.Symbol, left: sympy.Expr, right: sympy.Expr) -> list[sympy.Expr]:
    """Propose the zeros of g, and the poles of a rational g, strictly inside the range."""
    if g.has(Uncertain):
        raise _Unsolved(f"the break at {g} = 0 moves with an uncertain number; give that number exactly")
    t = sympy.Dummy(real=True)
    top, bottom = sympy.together(g).as_numer_denom()
    top = (top * bottom if g.is_rational_function(variable) else top).subs(variable, t)
    if top.is_polynomial(t) and all(c.is_Rational for c in sympy.Poly(top, t).coeffs()):
        found = sympy.real_roots(top, t)
    elif (slope := top.diff(t)).is_number and slope != 0 and isinstance(ball(root := -top.subs(t, 0) / slope), arb):
        found = [root]
    else:
        found = sympy.solveset(top, t, sympy.Interval(left, right))
        if not (found.is_FiniteSet or found is sympy.S.EmptySet):
            raise _Unsolved(f"the break at {g} = 0 has no closed form; write the condition with an exact point")
    return [zero for zero in set(found) if compare(left, zero) < 0 < compare(right, zero)]


def break_points(
    expressions: Iterable[sympy.Expr], variable: sympy.Symbol, start: sympy.Expr, end: sympy.Expr
) -> list[sympy.Expr]:
    """Find the exact breaks strictly between two real points, in order from `start` to `end`.

    The list holds the breaks of inner conditions too, such as 0 for |x| < 1.
    No proof rests on the list being complete, since `smooth_piece` checks each range that it is given.

    >>> x = sympy.Symbol("x")
    >>> break_points([sympy.Abs(sympy.cos(x)), sympy.sign(x**2 - 2)], x, sympy.Integer(5), sympy.Integer(0))
    [3*pi/2, pi/2, sqrt(2)]
    """
    total = sympy.Tuple(*(expr for expr in expressions if has_breaks(expr, variable)))
    if not total or start == end:
        return []

    def inside(left: sympy.Expr, right: sympy.Expr) -> list[sympy.Expr]:
        def sign(g: sympy.Expr) -> int | None:
            zeros = _proposed(g, variable, left, right)
            if zeros:
                raise _Split(*zeros)
            return None if _is_complex(g, variable, left, right) else _sign(g, variable, left, right)

        try:
            resolve(total, variable, sign)
        except _Split as split:
            points = [left, *sorted(split.args, key=cmp_to_key(compare)), right]
            return [p for a, b in zip(points, points[1:], strict=False) for p in (*inside(a, b), b)][:-1]
        return []

    left, right = _ordered(start, end)
    points = inside(left, right)
    return points if left == start else points[::-1]


def _proposed(g: sympy.Expr, variable: sympy.Symbol, left: sympy.Expr, right: sympy.Expr) -> list[sympy.Expr]:
    try:
        return _zeros(g, variable, left, right)
    except _Unsolved as error:
        try:  # there is nothing to solve for if g keeps its sign
            if not _is_complex(g, variable, left, right):
                _sign(g, variable, left, right)
        except Singular:
            raise ProofError(str(error)) from None
        return []
