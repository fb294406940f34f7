"""Initial value problems and transition matrices."""

from collections.abc import Iterable, Mapping
from typing import Any

import sympy
from flint import acb_mat, arb_mat

from rigorous_levinson import progress
from rigorous_levinson.balls.convert import Uncertain
from rigorous_levinson.display import typeset
from rigorous_levinson.display.latex import formula, words
from rigorous_levinson.display.saving import Destination, check_destination
from rigorous_levinson.errors import InputError
from rigorous_levinson.limits import check_digits
from rigorous_levinson.problem.read import read_number, read_parameters, read_system
from rigorous_levinson.problem.system import System
from rigorous_levinson.problem.write import write
from rigorous_levinson.proof.vectors import column, linear_balls
from rigorous_levinson.solutions.accuracy import BUDGET, count_digits, refine
from rigorous_levinson.solutions.anchored import Anchor
from rigorous_levinson.solutions.certificate.values import Subject, certify_transition
from rigorous_levinson.solutions.certificate.writer import Writer
from rigorous_levinson.solutions.parametric.answers import Source, listed, tight
from rigorous_levinson.solutions.parametric.from_start import FromStart
from rigorous_levinson.solutions.solution import Solution, is_uncertain, read_path
from rigorous_levinson.solutions.values import ComplexMatrix, RealMatrix, Values, with_digits
from rigorous_levinson.stepping.carry import carry


class InitialValueSolution(Solution):
    """The solution that has the exact `values` at the exact point `start`."""

    def __init__(self, system: System, start: sympy.Expr, values: tuple[sympy.Expr, ...], **options: Any) -> None:
        super().__init__(system, uncertain=is_uncertain(system, start, *values), **options)
        self.start, self.values, self._opening = start, values, (start,)

    def _anchor(self, bits: int) -> Anchor:
        return Anchor(self.start, *linear_balls(self.values), self.values)

    def _statement(self) -> list[str]:
        first, *rest = typeset.equation(self.system, self.start, *self.values)
        given = r",\quad ".join(
            rf"{typeset.component(self._label(k))}\!\left({formula(self.start)}\right) = {formula(value)}"
            for k, value in enumerate(self.values)
        )
        return [
            rf"\text{{The solution of}}\quad {first}",
            words("with ") + given + words(f", to {self.digits} digits"),
            *rest,
        ]

    def _heading(self) -> list[str]:
        start, *values = (
            value.name if isinstance(value, Uncertain) else write(value) for value in (self.start, *self.values)
        )
        given = (f"{self._label(k)}({start}) = {value}" for k, value in enumerate(values))
        return [self.system.text, ", ".join(given)]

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


def _read(parameters: Any, equation: object, start: object, values: object, variable: Any) -> FromStart:
    system = read_system(equation, parameters=parameters, variable=variable)
    point = read_number(start, parameters=parameters)
    return FromStart(InitialValueSolution, system, point, _read_values(values, system, parameters))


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
    named, arguments = read_parameters(parameters), (equation, start, listed(values), variable)
    problem = _read(named, *arguments)
    solution = InitialValueSolution(
        problem.system, problem.start, problem.values or (), digits=digits, budget=budget, parameters=named
    )
    solution._problem, solution._source = problem, Source.of(_read, parameters, *arguments)
    return solution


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
    certificate: Destination | None = None,
) -> RealMatrix | ComplexMatrix:
    """Enclose the matrix M with Y(end) = M Y(start), along straight segments through the points of `path`.

    It is an arb_mat where it is proved real, else an acb_mat. Each column has the guarantee on digits that a solution
    has, and the attribute `digits` says how many there are if an input is uncertain. A proof that `verify` can
    check is written to the file `certificate`.

    >>> print(transition("y'' + y = 0", 0, "pi/3")[0, 0].str(15, radius=False))
    0.500000000000000
    """
    named, digits = read_parameters(parameters), check_digits(digits)
    system = read_system(equation, parameters=named, variable=variable)
    points = (read_number(start, parameters=named), *read_path(path, named), read_number(end, parameters=named))
    if certificate is not None:
        check_destination(certificate)
    with progress.budget(budget):
        (bits, moved), found = refine(
            lambda bits: (bits, carry(system, points, bits)),
            lambda result: result[1].matrix.transpose().tolist(),
            digits,
            uncertain=is_uncertain(system, *points),
        )
        if certificate is not None:
            certify_transition(Writer(system, named), points, moved, bits, digits)._saved(certificate)
        elif found < digits:
            problem, size = FromStart(InitialValueSolution, system, points[0], None), system.size
            entries = tight(problem, points[1:], digits, lambda: Values(moved.matrix.transpose().entries(), found))
            found = min(count_digits(entries[k : k + size], digits) for k in range(0, size * size, size))
            kind: Any = type(column(entries))
            return with_digits(kind(size, size, list(entries)).transpose(), found)
    return with_digits(moved.matrix, found)
