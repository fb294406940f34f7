"""Solutions that are fixed by their behaviour at an end."""

from collections.abc import Mapping, Sequence
from typing import Any

import sympy

from rigorous_levinson import progress
from rigorous_levinson.balls.evaluate import rational
from rigorous_levinson.errors import InputError, ProofError
from rigorous_levinson.formal.plan import METHODS, Options
from rigorous_levinson.limits import START_DIGITS, check_order, check_size, check_whole
from rigorous_levinson.problem.end import End, read_end
from rigorous_levinson.problem.read import read_expression, read_number, read_system
from rigorous_levinson.proof.asymptote import Condition
from rigorous_levinson.solutions.accuracy import BUDGET
from rigorous_levinson.solutions.fixed import AsymptoticSolution
from rigorous_levinson.solutions.gauged import GaugedSolution, solve_by_hand
from rigorous_levinson.solutions.parametric.answers import Source
from rigorous_levinson.solutions.parametric.at_end import AtEnd, Patchwork


def _options(end: End, start: object, order: object, method: object, parameters: Any) -> Options:
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(f"the method must be one of {', '.join(METHODS)}")
    t = None
    if start is not None:
        point = read_number(start, parameters=parameters)
        t = end.distance(point)
        if not (t.is_Rational and t > 0):
            side = (
                "at a rational distance from the end, on its side"
                if end.finite
                else "rational, with the sign of the end"
            )
            raise InputError(f"the start must be {side}, and {point} is not")
        if not max(t, 1 / t) <= 10**START_DIGITS:
            raise InputError(f"the size of the start must be from 1e-{START_DIGITS} to 1e{START_DIGITS}")
    return Options(None if t is None else rational(t), None if order is None else check_order(order), method)


def _read(
    parameters: Any, equation: object, like: object, mode: Any, to: object, variable: Any, *choices: object
) -> AtEnd:
    system, end = read_system(equation, parameters=parameters, variable=variable), read_end(to, parameters)
    if (like is None) == (mode is None):
        raise InputError("give either like or mode, to say which solution is meant; `modes` lists the choices")
    if like is None:
        condition = Condition(system, end, mode=check_whole(mode, "mode", 0, system.size - 1))
    elif system.scalar:
        condition = Condition(system, end, like=read_expression(like, system.variable, parameters=parameters))
    else:
        raise InputError("a solution of a system is chosen with mode, not like; `modes` lists the choices")
    start, order, method = choices
    return AtEnd(condition, _options(end, start, order, method, parameters))


def solve(
    equation: object,
    *,
    like: object = None,
    mode: int | None = None,
    to: object = sympy.oo,
    digits: int = 15,
    parameters: Mapping[Any, Any] | None = None,
    variable: str | sympy.Symbol | None = None,
    start: object = None,
    order: int | None = None,
    method: str = "recurrence",
    budget: float | None = BUDGET,
    gauge: object = None,
    diagonal: object = None,
    majorant: object = None,
) -> AsymptoticSolution | Patchwork | GaugedSolution:
    """Return the solution with y / like -> 1 as x tends to `to`, as a function that gives proved enclosures.

    Give `mode`, an index into `modes(equation)`, in place of `like` for a system. If `like` oscillates, as
    sin(x) / x does, the condition is that y - like is o(its amplitude).

    The `start` X of the half-line and the `order` of the series are chosen to reach the `digits`, unless they are
    given. `method` is "recurrence" or "transformations". `budget` is the number of seconds for each call.

    For coefficients that are refused, give the matrix `gauge`, the list `diagonal` and the `start` of Levinson's
    theorem by hand; `mode` is then a column of the gauge. A `majorant` of its remainder is assumed if it is needed.

    >>> y = solve("y''' - x^2*y'' - x*y' + y = 0", like="1/x", digits=30)
    >>> print(y(0)[0].str(30, radius=False), y.unique)
    1.87778588020348913268236076005 True
    """
    arguments = equation, like, mode, to, variable, start, order, method
    settings = {"digits": digits, "budget": budget, "parameters": parameters}
    if any(given is not None for given in (gauge, diagonal, majorant)):
        if read_end(to, parameters) != End() or order is not None or method != "recurrence":
            raise InputError("a gauge by hand is for the end oo, and takes no order or method; change the variable")
        return solve_by_hand(equation, like, mode, (gauge, diagonal, start, majorant), variable, **settings)
    problem = _read(parameters, *arguments)
    solution: AsymptoticSolution | Patchwork
    with progress.budget(budget):
        try:
            solution = AsymptoticSolution(problem.condition, problem.options, **settings)
        except ProofError as error:
            if isinstance(error, progress.BudgetError) or not problem.ranges(()):
                raise
            solution = Patchwork(problem, **settings)
    solution._problem, solution._source = problem, Source.of(_read, parameters, *arguments)
    return solution


def hypergeometric_equation(n: int, alpha: object, coefficients: Sequence[object]) -> sympy.Eq:
    """Return y^(n) = x^alpha (a_0 y + a_1 x y' + ... + a_m x^m y^(m)), which is (6.1) of the paper, with m < n.

    >>> print(hypergeometric_equation(3, 0, [-1, 1, 1]).rhs)
    x**2*Derivative(y(x), (x, 2)) + x*Derivative(y(x), x) - y(x)
    """
    if (
        isinstance(coefficients, str)
        or not hasattr(coefficients, "__len__")
        or not 0 < len(coefficients) <= check_size(n)
    ):
        raise InputError(f"the coefficients must be a list of 1 to {n} numbers: a_0, a_1, ...")
    x, power = sympy.Symbol("x"), read_number(alpha)
    y = sympy.Function("y")(x)
    terms = (read_number(a) * x ** (power + j) * y.diff(x, j) for j, a in enumerate(coefficients))
    return sympy.Eq(y.diff(x, n), sympy.Add(*terms))
