"""Initial value problems and transition matrices."""

from collections.abc import Iterable, Mapping
from typing import Any

import sympy
from flint import acb_mat, arb_mat

from rigorous_levinson import progress
from rigorous_levinson.errors import InputError
from rigorous_levinson.limits import check_digits
from rigorous_levinson.problem.read import read_number, read_parameters, read_system
from rigorous_levinson.problem.system import System
from rigorous_levinson.proof.vectors import linear_balls
from rigorous_levinson.solutions.accuracy import BUDGET, refine
from rigorous_levinson.solutions.certificate.values import Subject
from rigorous_levinson.solutions.certificate.writer import Writer
from rigorous_levinson.solutions.solution import Anchor, Solution, is_uncertain, read_path
from rigorous_levinson.solutions.values import ComplexMatrix, RealMatrix, with_digits
from rigorous_levinson.stepping.carry import carry


class InitialValueSolution(Solution):
    """The solution that has the exact `values` at the exact point `start`."""

    def __init__(self, system: System, start: sympy.Expr, values: tuple[sympy.Expr, ...], **options: Any) -> None:
        super().__init__(system, uncertain=is_uncertain(system, start, *values), **options)
        self.start, self.values = start, values

    def _anchor(self, bits: int) -> Anchor:
        return Anchor(self.start, *linear_balls(self.values), self.values)

    def _subject(self, writer: Writer) -> Subject:
        values = [writer.text(value) for value in self.values]
        return Subject("integrate", {"start": writer.text(self.start), "values": values})


def _read_values(values: Any, system: System, parameters: Mapping[str, sympy.Expr]) -> tuple[sympy.Expr, ...]:
    if isinstance(values, Mapping | set | frozenset):
        raise InputError("the initial values must be a list, in the order y, y', ...")
    if isinstance(values, arb_mat | acb_mat):
        values = values.entries()
    several = isinstance(values, Iterable | sympy.MatrixBase) and not isinstance(values, str)
    given = list(values) if several and getattr(values, "shape", None) != () else [values]
    if len(given) != system.size:
        raise InputError(f"the equation needs a list of {system.size} initial values, not of {len(given)}")
    found = []
    for index, value in enumerate(given):
        try:
            found.append(read_number(value, parameters=parameters))
        except InputError as error:
            raise InputError(f"in initial value {index + 1}: {error}") from None
    return tuple(found)


def integrate(
    equation: object,
    start: object,
    values: object,
    *,
    digits: int = 15,
    parameters: Mapping[Any, Any] | None = None,
    variable: str | sympy.Symbol | None = None,
    budget: float | None = BUDGET,
) -> InitialValueSolution:
    """Return the solution with the `values` (y, y', ...) at `start`, as a function that gives proved enclosures.

    Values may be balls or intervals such as "1 +/- 1e-8", and the enclosures then hold for all of them. `budget` is
    the number of seconds that each evaluation may take.

    >>> y = integrate("y'' + y = 0", 0, [0, 1], digits=20)
    >>> print(y(1)[0].str(20, radius=False), y.contains("sin(x)", at="2 + I"))
    0.84147098480789650665 yes
    >>> integrate("y' = y", 0, ["1 +/- 1e-6"])(5).digits
    5
    """
    named = read_parameters(parameters)
    system = read_system(equation, parameters=named, variable=variable)
    point, initial = read_number(start, parameters=named), _read_values(values, system, named)
    return InitialValueSolution(system, point, initial, digits=digits, budget=budget, parameters=named)


def transition(
    equation: object,
    start: object,
    end: object,
    *,
    digits: int = 15,
    path: Iterable[object] | None = None,
    parameters: Mapping[Any, Any] | None = None,
    variable: str | sympy.Symbol | None = None,
    budget: float | None = BUDGET,
) -> RealMatrix | ComplexMatrix:
    """Enclose the matrix M with Y(end) = M Y(start), along straight segments through the points of `path`.

    It is an arb_mat where it is proved real, else an acb_mat. Each column has the guarantee on digits that a solution
    has, and the attribute `digits` says how many there are if an input is uncertain.

    >>> print(transition("y'' + y = 0", 0, "pi/3")[0, 0].str(15, radius=False))
    0.500000000000000
    """
    named, digits = read_parameters(parameters), check_digits(digits)
    system = read_system(equation, parameters=named, variable=variable)
    points = (read_number(start, parameters=named), *read_path(path, named), read_number(end, parameters=named))
    with progress.budget(budget):
        matrix, found = refine(
            lambda bits: carry(system, points, bits).matrix,
            lambda matrix: matrix.transpose().tolist(),
            digits,
            uncertain=is_uncertain(system, *points),
        )
    return with_digits(matrix, found)
