"""Connection coefficients: a solution that is fixed at one end, in the basis at another."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import sympy

from rigorous_levinson import progress
from rigorous_levinson.balls.convert import Ball, Frozen, freeze, thaw
from rigorous_levinson.balls.precision import LOW, working
from rigorous_levinson.errors import InputError, ProofError
from rigorous_levinson.problem.end import End, read_end
from rigorous_levinson.proof.asymptote import listed
from rigorous_levinson.proof.endpoint import Expanded, is_determined, taylor_coefficients
from rigorous_levinson.solutions import endpoint
from rigorous_levinson.solutions.accuracy import BUDGET, refine
from rigorous_levinson.solutions.modes import like_of
from rigorous_levinson.solutions.solution import Evidence, Path, Solution, read_path
from rigorous_levinson.solutions.solve import solve


@dataclass(frozen=True)
class Question:
    """The coefficients of `solution`, continued through `way`, at `end`. If `regular`, the integrator gets there."""

    solution: Solution
    end: End
    way: Path
    regular: bool


class Connection(tuple[Ball | None, ...]):
    """The coefficient of each mode at an end, in the order of `modes`: from the smallest to the largest.

    An entry is None if it depends on which of the many solutions with a larger mode's behaviour is put in the basis.
    `like` holds the leading term of each mode, `end` is the end with its side, and `digits` is as in `Values`.
    """

    like: tuple[Any, ...]
    end: str
    digits: int
    _question: Question

    def __reduce__(self) -> tuple[Any, ...]:
        return _thaw, ([None if c is None else freeze(c) for c in self],), self.__dict__


def _thaw(data: Sequence[Frozen | None]) -> Connection:
    return Connection(None if c is None else thaw(c) for c in data)


def _taylor_modes(question: Question) -> tuple[Any, ...]:
    system, end = question.solution.system, question.end
    if not system.scalar:
        return tuple(sympy.Tuple(*row) for row in sympy.eye(system.size).tolist())
    return tuple((end.side * (system.variable - end.point)) ** k for k in reversed(range(system.size)))


def at_regular_point(question: Question) -> tuple[tuple[tuple[Ball, ...], Evidence], int]:
    """Return the Taylor coefficients with their evidence, and the number of their digits."""
    solution, end, way = question.solution, question.end, question.way

    def attempt(bits: int) -> tuple[tuple[Ball, ...], Evidence]:
        evidence = solution._enclose(end.point, way, bits)
        with working(evidence.bits):
            return taylor_coefficients(solution.system, end.side, evidence.values), evidence

    uncertain = endpoint.has_width(solution, way)
    return refine(attempt, lambda found: endpoint.measured(found[0]), solution.digits, uncertain=uncertain)


def at_singular_end(question: Question) -> tuple[endpoint.Arrival, int]:
    """Return the coefficients with their evidence, and the number of their digits."""
    return endpoint.arrive(question.solution, question.end, question.way, Expanded.listing)


def _ask(solution: Solution, at: object, path: object) -> Question:
    source = endpoint.fixed_by(solution)
    if source is not None and not is_determined(source):
        raise ProofError(
            f"many solutions have this behaviour as {solution.system.variable} -> {source.condition.end}, since a "
            "smaller one may be added, and their coefficients differ; choose a smallest mode, or fix the solution at "
            "the other end"
        )
    way = read_path(path, solution._parameters)
    end, sided = endpoint.read_target(solution, at, way)
    regular = endpoint.is_reached(solution, end, way)
    return Question(solution, End(end.point) if regular and not sided else end, way, regular)


def _answer(question: Question) -> Connection:
    if question.regular:
        (coefficients, _), digits = at_regular_point(question)
        result, like = Connection(coefficients), _taylor_modes(question)
    else:
        arrival, digits = at_singular_end(question)
        system, end, modes = question.solution.system, question.end, arrival.expanded.basis.modes
        result = Connection(arrival.values)
        with working(LOW):
            like = tuple(like_of(modes[k], system.variable, end, system.scalar) for k in listed(modes, end))
    result.like, result.end, result.digits, result._question = like, str(question.end), digits, question
    return result


def connection(
    equation: object,
    *,
    at: object,
    like: object = None,
    mode: int | None = None,
    to: object = None,
    digits: int | None = None,
    path: Iterable[object] | None = None,
    parameters: Mapping[Any, Any] | None = None,
    variable: str | sympy.Symbol | None = None,
    budget: float | None = BUDGET,
) -> Connection:
    """Write a solution in the basis at the end `at`: a real point, oo or -oo. Return the coefficient of each mode.

    The solution is the one that `solve` gives for `like` or `mode` and `to` (default oo), to `digits` (default 15).
    A Solution may stand in place of the equation and those arguments. It is continued through the points of `path`.
    At a regular or regular singular point the basis is that of Frobenius.

    >>> c = connection("x y'' + y' = x y", like="sqrt(pi/(2x)) exp(-x)", at=0)  # K_0
    >>> c.like, [value.str(10, radius=False) for value in c]
    ((1, log(x)), ['0.1159315157', '-1.000000000'])
    """
    with progress.budget(budget):
        if isinstance(equation, Solution):
            given = {"like": like, "mode": mode, "to": to, "digits": digits, "parameters": parameters}
            for name, value in {**given, "variable": variable}.items():
                if value is not None:
                    raise InputError(f"a Solution has its own {name}; give that only with an equation")
            return _answer(_ask(equation, at, path))
        read_end(at, parameters)  # a bad end fails before the search
        solution = solve(
            equation,
            like=like,
            mode=mode,
            to=sympy.oo if to is None else to,
            digits=15 if digits is None else digits,
            parameters=parameters,
            variable=variable,
            budget=budget,
        )
        return _answer(_ask(solution, at, path))
