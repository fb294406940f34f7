"""Connection coefficients: a solution that is fixed at one end, in the basis at another."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import sympy

from rigorous_levinson import progress
from rigorous_levinson.balls.convert import Ball, Frozen, freeze, thaw
from rigorous_levinson.balls.precision import working
from rigorous_levinson.display import typeset
from rigorous_levinson.display.figures import number
from rigorous_levinson.display.latex import words
from rigorous_levinson.display.saving import Destination, check_destination
from rigorous_levinson.display.theorem import Theorem
from rigorous_levinson.errors import InputError
from rigorous_levinson.limits import check_whole
from rigorous_levinson.problem.end import read_end
from rigorous_levinson.problem.read import read_expression
from rigorous_levinson.solutions import exchange
from rigorous_levinson.solutions.accuracy import BUDGET, first_bits
from rigorous_levinson.solutions.certificate.connection import certify
from rigorous_levinson.solutions.coefficients import Question, answer, ask
from rigorous_levinson.solutions.solution import Solution
from rigorous_levinson.solutions.solve import solve


class Connection(typeset.Typeset, tuple[Ball | None, ...]):
    """The coefficient of each mode at an end, in the order of `modes`: from the smallest to the largest.

    An entry is None if it depends on which of the many solutions with a larger mode's behaviour is put in the basis.
    `like` holds the leading term of each mode, and `end` is the end with its side. `limits` holds the limits of
    (y, y', ...) there, with None where none is proved to exist. `digits` is as in `Values`.
    """

    like: tuple[Any, ...]
    limits: tuple[Ball | None, ...]
    end: str
    digits: int
    _question: Question

    def certificate(self, file: Destination | None = None) -> Theorem:
        """Write a proof of the coefficients and the limits that `verify` can check, and return its theorem."""
        if file is not None:
            check_destination(file)
        solution = self._question.solution
        with progress.budget(solution.budget), working(first_bits(solution.digits)):
            return certify(self._question)._saved(file)

    def contains(self, expression: object, *, component: int = 0) -> exchange.Verdict:
        """Say whether a coefficient's ball contains a constant, given as text or in sympy: yes, no or undecided."""
        value = self[check_whole(component, "component", 0, len(self) - 1)]
        if value is None:
            raise InputError(f"coefficient {component} has no value, since it depends on the choice of the basis")
        return exchange.verdict(
            value, read_expression(expression, None, parameters=self._question.solution._parameters)
        )

    def to_mpmath(self) -> tuple[Any, ...]:
        """Return the coefficients as `mpmath.iv` intervals."""
        return tuple(None if value is None else exchange.to_mpmath(value) for value in self)

    def to_sympy(self) -> tuple[sympy.Set | None, ...]:
        """Return the coefficients as sympy intervals, or complex regions, with rational ends."""
        return tuple(None if value is None else exchange.to_sympy(value) for value in self)

    def __repr__(self) -> str:
        return super().__repr__() + "".join(f"\nASSUMED: {line}" for line in self._question.solution.assumptions)

    def _typeset(self) -> list[str]:
        solution, none = self._question.solution, words("depends on the choice of the basis")
        shown = (none if value is None else number(value, solution.digits) for value in self)
        return [
            *solution._statement(),
            words("Its coefficients in the modes ") + typeset.tends(solution.system.variable, self._question.end),
            typeset.table(zip((typeset.leading(like) + r"\,:" for like in self.like), shown, strict=True), "rl"),
            *typeset.fewer(self.digits, solution.digits),
            *typeset.assumed(solution.assumptions),
        ]

    def __reduce__(self) -> tuple[Any, ...]:
        data = ([None if value is None else freeze(value) for value in column] for column in (self, self.limits))
        return _thaw, tuple(data), {key: value for key, value in self.__dict__.items() if key != "limits"}


def _thaw(*data: Sequence[Frozen | None]) -> Connection:
    coefficients, limits = (tuple(None if value is None else thaw(value) for value in column) for column in data)
    result = Connection(coefficients)
    result.limits = limits
    return result


def _connect(solution: Solution, at: object, path: object) -> Connection:
    with working(first_bits(solution.digits)):
        question = ask(solution, at, path)
        found = answer(question)
    result = Connection(found.coefficients)
    result.like, result.limits, result.digits = found.like, found.limits, found.digits
    result.end, result._question = str(question.end), question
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
            return _connect(equation, at, path)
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
        return _connect(solution, at, path)
