"""`solve` for many values of one parameter."""

from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import sympy
from flint import acb, arb

from rigorous_levinson import progress
from rigorous_levinson.balls.convert import Frozen, exact, freeze, thaw
from rigorous_levinson.errors import InputError, ProofError
from rigorous_levinson.limits import check_digits
from rigorous_levinson.problem.read import read_number, read_parameters, read_system
from rigorous_levinson.solutions.accuracy import BUDGET
from rigorous_levinson.solutions.solve import solve
from rigorous_levinson.solutions.values import Values
from rigorous_levinson.spectral.parallel import run_all


@dataclass(frozen=True)
class Sample:
    """The solution for one value of the parameter: its `values` at each point, and whether it is `unique`."""

    parameter: sympy.Expr
    values: tuple[Values, ...]
    unique: bool


@dataclass(frozen=True)
class _Task:
    label: str
    equation: object
    points: tuple[object, ...]
    options: dict[str, Any]


def _solve(task: _Task) -> tuple[list[tuple[list[Frozen], int]], bool]:
    """Balls are frozen with or without workers, since that may round a radius up."""
    try:
        solution = solve(task.equation, budget=None, **task.options)
        found = [solution(point) for point in task.points]
    except progress.BudgetError:
        raise
    except (InputError, ProofError) as error:
        raise (InputError if isinstance(error, InputError) else ProofError)(f"at {task.label}: {error}") from None
    return [([freeze(value) for value in values], values.digits) for values in found], solution.unique


def _portable(value: object) -> object:
    return exact(value) if isinstance(value, arb | acb) else value


def sweep(
    equation: object,
    parameter: str | sympy.Symbol,
    values: Iterable[object],
    *,
    at: object,
    like: object = None,
    mode: int | None = None,
    to: object = sympy.oo,
    digits: int = 15,
    parameters: Mapping[Any, Any] | None = None,
    variable: str | sympy.Symbol | None = None,
    executor: Executor | None = None,
    budget: float | None = BUDGET,
) -> list[Sample]:
    """Call `solve` for each value of a parameter, and enclose the solution `at` a point or a list of points.

    The results are in the order of the values, and are the same with any `executor` or none. `budget` is the number
    of seconds for the whole sweep.

    >>> for sample in sweep("y'' = k^2 y", "k", [1, 2], like="exp(-k x)", at=1):
    ...     print(sample.parameter, sample.values[0][0].str(10, radius=False))
    1 0.3678794412
    2 0.1353352832
    """
    if isinstance(values, str | Mapping | set | frozenset) or not isinstance(values, Iterable):
        raise InputError('the values of a sweep are a list of numbers, such as [1, "3/2", 2]')
    (name,) = read_parameters(None, [parameter])
    if parameters is not None and not isinstance(parameters, Mapping):
        read_parameters(parameters)  # names the fault
    others = {key: _portable(value) for key, value in (parameters or {}).items()}
    read_parameters(dict.fromkeys(others, 0), [parameter])  # the parameter must not have a value already
    points = tuple(map(_portable, at if isinstance(at, list | tuple | range) else [at]))
    options = {"like": _portable(like), "mode": mode, "to": to, "digits": check_digits(digits), "variable": variable}
    numbers, tasks = [read_number(value) for value in values], []
    for number in numbers:
        settings = {name: number, **others}
        # Text is read by the workers. Anything else may hold balls, which do not pickle.
        text = isinstance(equation, str)
        system = equation if text else read_system(equation, parameters=settings, variable=variable)
        tasks.append(_Task(f"{name} = {number}", system, points, {**options, "parameters": settings}))
    with progress.budget(budget):
        results = run_all(_solve, tasks, executor, stage="sweeping")
    return [
        Sample(number, tuple(Values(map(thaw, balls), good) for balls, good in found), unique)
        for number, (found, unique) in zip(numbers, results, strict=True)
    ]
