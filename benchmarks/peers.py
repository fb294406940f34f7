"""Other solvers, on the same problems. Each function returns the work to time, or None if its solver does not apply.

The work returns the problem's first number. mpmath and SciPy carry one solution, and prove nothing.
"""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from importlib.util import find_spec

import mpmath
from flint import arb, ctx
from problems import Problem, exact_answer

Work = Callable[[], object]

PATIENCE = 8
"""Seconds after which mpmath is stopped, unless the run is a slow one. Its work then returns None."""


def _first_column(problem: Problem) -> list[int]:
    return [1] + [0] * (problem.size - 1)


def with_mpmath(problem: Problem, digits: int, patience: float = PATIENCE) -> Work | None:
    if problem.slope is None:
        return None
    start, end = problem.span
    sign = 1 if start < end else -1  # odefun only goes forward

    def work() -> str | None:
        deadline = time.process_time() + patience

        def slope(t: object, y: list) -> list:
            if time.process_time() > deadline:
                raise TimeoutError
            return [sign * v for v in problem.slope(sign * t, y, mpmath)]

        with mpmath.workdps(digits), suppress(TimeoutError):
            return mpmath.nstr(mpmath.odefun(slope, sign * start, _first_column(problem))(sign * end)[0], digits + 5)
        return None

    return work


def with_scipy(problem: Problem, digits: int) -> Work | None:
    if problem.slope is None or digits > 15 or not find_spec("scipy"):
        return None
    from scipy.integrate import solve_ivp

    options = {"method": "DOP853", "rtol": 2.3e-14, "atol": 1e-20, "args": (math,)}
    return lambda: solve_ivp(problem.slope, problem.span, _first_column(problem), **options).y[0, -1]


def with_ore_algebra(problem: Problem, digits: int) -> Work | None:
    if problem.operator is None or not find_spec("ore_algebra"):
        return None
    # Sage's modules import only in its own order. Its modular wheels have no sage.all.
    import_module("sage.all" if find_spec("sage.all") else "sage.all__sagemath_symbolics")
    from ore_algebra import DifferentialOperators

    def work() -> str:
        _, x, d = DifferentialOperators()
        matrix = problem.operator(x, d).numerical_transition_matrix(list(problem.span), x.base_ring()(10) ** -digits)
        return matrix[0, 0].real().mid().str()

    return work


def quartic_with_pyslise(problem: Problem, digits: int) -> Work | None:
    """In double precision, whatever the digits, and on [-6, 6]."""
    if not find_spec("pyslise"):
        return None
    from pyslise import PysliseHalf

    return lambda: PysliseHalf(lambda x: x**4, 6, tolerance=1e-14).eigenvaluesByIndex(0, 1, (0, 1))[0][1]


def correct_digits(problem: Problem, digits: int, answer: object) -> int:
    """How many digits of a peer's answer are right, up to `digits`."""
    true = exact_answer(problem, digits)[0]
    with ctx.workprec(4 * digits + 64):
        error = (abs(arb(str(answer)) / true - 1) + arb(10) ** -digits / 2).upper()
        return max(0, math.floor(-float(error.log()) / math.log(10)))
