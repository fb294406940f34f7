"""Expressions that are linear in the unknown, held as the factor of each derivative."""

from collections import defaultdict
from collections.abc import Sequence
from typing import TypeAlias

import sympy

from .. import limits
from ..errors import InputError
from .build import Builder, total
from .functions import BROKEN, PARTS
from .scan import short
from .system import System
from .write import write

Linear: TypeAlias = dict[int, sympy.Expr]  # k -> the factor of y^(k); FORCING -> the part that is free of y
Value: TypeAlias = sympy.Expr | Linear
FORCING = -1
OUTSIDE_PIECES = "the unknown must stand outside Piecewise, as in Piecewise((1, x < 0), (2, True))*y"

_NOT_SMOOTH = (sympy.Piecewise, *(getattr(sympy, name) for name in (*BROKEN, *PARTS)))


def nonlinear(how: str) -> InputError:
    """The error for an equation that is not linear."""
    return InputError(f"the equation is nonlinear: the unknown is {how}; only linear equations are supported")


def add(values: Sequence[Value]) -> Value:
    """The sum."""
    if not any(isinstance(value, dict) for value in values):
        return total(values)
    terms = defaultdict(list)
    for value in values:
        for order, factor in value.items() if isinstance(value, dict) else [(FORCING, value)]:
            terms[order].append(factor)
    return {order: total(factors) for order, factors in terms.items()}


def multiply(values: Sequence[Value], builder: Builder) -> Value:
    """The product, in which at most one factor may hold the unknown."""
    forms = [value for value in values if isinstance(value, dict)]
    others = [value for value in values if not isinstance(value, dict)]
    if len(forms) > 1:
        raise nonlinear("multiplied by itself or by a derivative")
    if not forms:
        return builder.product(others)
    return {k: builder.product(others if others and c == 1 else [*others, c]) for k, c in forms[0].items()}


def differentiate(value: Value, variable: sympy.Symbol, times: int) -> Value:
    """A derivative, by the product rule."""
    form = value if isinstance(value, dict) else {FORCING: value}
    if times + max(form) > limits.SIZE:
        raise InputError(f"the limit on the order is {limits.SIZE}")
    work = 0
    for _ in range(times):
        terms: list[Value] = [{order + 1: factor for order, factor in form.items() if order != FORCING}]
        for order, factor in form.items():
            if factor.has(variable):
                # sympy's derivative of a jump is 0, which is the wrong equation.
                if any(part.has(variable) for part in factor.atoms(*_NOT_SMOOTH)):
                    raise InputError("a coefficient with a break cannot be differentiated; write a first-order system")
                work += sum(1 + len(part.args) ** 2 * part.is_Mul for part in sympy.preorder_traversal(factor))
                if work > limits.TOKENS // 10:
                    raise InputError("this derivative is too large to multiply out")
                slope = factor.diff(variable)
                if slope.has(sympy.Derivative):
                    raise InputError(f"{short(write(factor))} cannot be differentiated")
                terms.append({order: slope})
        form = dict(add(terms)) or {FORCING: sympy.S.Zero}
    return form if isinstance(value, dict) else form[FORCING]


def to_system(value: Value, variable: sympy.Symbol, unknown: str) -> System:
    """The companion system of the equation value = 0."""
    form = {order: factor for order, factor in value.items() if factor != 0} if isinstance(value, dict) else {}
    if max(form, default=0) < 1:
        raise InputError(f"the equation has no derivative of {unknown}, or its derivatives cancel")
    if FORCING in form:
        term = short(write(-form[FORCING]))
        raise InputError(
            f"the equation is inhomogeneous: the term {term} does not multiply {unknown} or a derivative; "
            "only homogeneous equations are supported"
        )
    return System.from_coefficients([form.get(k, sympy.S.Zero) for k in range(max(form) + 1)], variable, unknown)
