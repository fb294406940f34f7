"""A user's sympy objects into exact expressions in plain symbols."""

import sympy
from sympy.core.function import AppliedUndef

from ..balls.convert import Uncertain, exact
from ..balls.evaluate import check_known
from ..errors import InputError
from .build import Builder, against_infinity, finite
from .linear import OUTSIDE_PIECES, Value, add, differentiate, multiply, nonlinear
from .names import Scope, unset
from .scan import short, spelled


def symbol_names(expression: sympy.Basic) -> set[str]:
    """The names of the symbols that need a meaning."""
    return {spelled(str(symbol.name)) for symbol in expression.free_symbols if not isinstance(symbol, Uncertain)}


def adopt(expression: sympy.Basic, scope: Scope) -> sympy.Expr:
    """Put the plain variable and the parameters' values into an expression. Symbols are matched by name."""
    if not isinstance(expression, sympy.Expr) or expression.is_Matrix:
        raise InputError(f"an expression is needed, not a {type(expression).__name__}")
    for number in expression.atoms(sympy.Float):
        exact(number)  # raises, and shows how to write it exactly
    for function in expression.atoms(AppliedUndef):
        raise InputError(f"the function {short(str(function))} is not defined")
    if expression.has(sympy.asech):  # sympy's derivative of it has the wrong sign left of -1
        expression = expression.replace(sympy.asech, lambda z: sympy.acosh(1 / z))
    if expression.has(sympy.oo, -sympy.oo):
        expression = expression.xreplace({part: against_infinity(part) for part in expression.atoms(sympy.Rel)})
    if expression.has(sympy.Derivative):
        return adopt(_without_derivatives(expression), scope)
    check_known(expression)
    values = {}
    for symbol in sorted(expression.free_symbols, key=str):
        if isinstance(symbol, Uncertain):
            continue
        name = spelled(str(symbol.name))
        if scope.variable is not None and name == spelled(scope.variable.name):
            values[symbol] = scope.variable
        elif name in scope.values:
            values[symbol] = scope.values[name]
            _check_assumptions(symbol, scope.values[name])
        else:
            raise InputError(unset(name))
    try:
        return finite(expression.xreplace(values))
    except (InputError, TypeError):
        raise InputError(f"{short(str(expression))} has no finite value") from None


def _without_derivatives(expression: sympy.Expr) -> sympy.Expr:
    def evaluate(inner: sympy.Expr, *counts: tuple[sympy.Symbol, sympy.Expr]) -> Value:
        for variable, times in counts:
            if not times.is_Integer:
                raise InputError(f"the order {times} of a derivative must be a whole number")
            inner = differentiate(inner, variable, int(times))
        return inner

    return expression.replace(sympy.Derivative, evaluate)


def _check_assumptions(symbol: sympy.Symbol, value: sympy.Expr) -> None:
    """sympy has already simplified by the symbol's assumptions, so the value has to satisfy them."""
    cases = [value]
    if isinstance(value, Uncertain) and value.is_real:
        # A sign shows at the ends and at 0; being whole or rational fails at a transcendental point.
        low, high = value.real
        cases = [low, high, low + (high - low) / sympy.pi] + [sympy.S.Zero] * bool(low < 0 < high)
    for fact, stated in sorted(symbol.assumptions0.items()):
        if any(getattr(case, f"is_{fact}") is not stated for case in cases):
            raise InputError(
                f"the symbol {symbol} was made with {fact}={stated}, which its value {short(str(value))} is not known "
                "to satisfy; make the symbol without assumptions"
            )


def unknown_of(equation: sympy.Basic) -> sympy.Expr:
    """The one undefined function y(x) of an equation."""
    found = sorted(equation.atoms(AppliedUndef), key=str)
    if len(found) != 1 or len(found[0].args) != 1 or not found[0].args[0].is_Symbol:
        listed = short(", ".join(map(str, found))) or "none"
        raise InputError(
            f"an equation needs one unknown function of one symbol, such as y(x), but this has {listed}; "
            "give a system as its matrix"
        )
    return found[0]


def linear_form(expression: sympy.Expr, unknown: sympy.Expr, scope: Scope) -> Value:
    """The factor of each derivative of the unknown."""
    if not expression.has(unknown):
        return adopt(expression, scope)
    if expression == unknown:
        return {0: sympy.S.One}
    if expression.is_Add or expression.is_Mul:
        values = [linear_form(part, unknown, scope) for part in expression.args]
        return add(values) if expression.is_Add else multiply(values, Builder())
    if isinstance(expression, sympy.Piecewise):
        raise InputError(OUTSIDE_PIECES)
    if not isinstance(expression, sympy.Derivative):
        raise nonlinear(f"inside {short(str(expression))}")
    times = adopt(expression.derivative_count, scope)
    if {by for by, _ in expression.variable_count} != set(unknown.args) or not (times.is_Integer and times >= 0):
        raise InputError(f"{short(str(expression))} must be a derivative by {unknown.args[0]}, of a whole order")
    return differentiate(linear_form(expression.expr, unknown, scope), scope.variable, int(times))
