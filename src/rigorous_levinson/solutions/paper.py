"""The method of Brown, Eastham and McCormack, step by step: state a system, transform it, bound what is left."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any

import sympy
from flint import fmpq

from rigorous_levinson.balls.asymptotic.series import Matrix
from rigorous_levinson.balls.evaluate import rational
from rigorous_levinson.balls.field import to_sympy
from rigorous_levinson.balls.precision import LOW, working
from rigorous_levinson.display import typeset
from rigorous_levinson.display.canvas import check_axes
from rigorous_levinson.display.convergence import draw_errors
from rigorous_levinson.display.latex import formula, words
from rigorous_levinson.errors import InputError
from rigorous_levinson.formal.algorithm import Recurrences
from rigorous_levinson.formal.realise import Realisation
from rigorous_levinson.formal.shape import Hints, find_shape
from rigorous_levinson.formal.sums import Square
from rigorous_levinson.formal.tidy import tidy
from rigorous_levinson.limits import SIZE, check_whole
from rigorous_levinson.problem.read import Parameters, read_expression, read_number, read_system
from rigorous_levinson.problem.system import System
from rigorous_levinson.proof.substitution import Substitution
from rigorous_levinson.solutions.paper_bounds import LevinsonBounds
from rigorous_levinson.solutions.paper_picture import error_bounds

MAX_ORDER = 100


def _read(name: str, reader: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    try:
        return reader(*arguments, **options)
    except InputError as error:
        raise InputError(f"in {name}: {error}") from None


def _rows(matrix: Any, name: str) -> list[Any]:
    rows = matrix.tolist() if hasattr(matrix, "tolist") else matrix
    if not isinstance(rows, list | tuple):
        raise InputError(f"{name} must be a matrix or a list, not a {type(matrix).__name__}")
    return list(rows)


def _diagonal(given: Any) -> list[Any]:
    """Return the entries of a list, a row, a column or a diagonal matrix."""
    rows = [list(row) if isinstance(row, list | tuple) else [row] for row in _rows(given, "the diagonal")]
    if len(rows) == 1 or all(len(row) == 1 for row in rows):
        return [entry for row in rows for entry in row]
    if any(len(row) != len(rows) for row in rows) or any(
        entry not in (0, "0") for i, row in enumerate(rows) for j, entry in enumerate(row) if i != j
    ):
        raise InputError("Lambda must be diagonal; give its entries as a list, and put the rest into the perturbation")
    return [row[j] for j, row in enumerate(rows)]


def _positive(value: Any, name: str, parameters: Parameters = None) -> fmpq:
    number = _read(name, read_number, value, parameters=parameters)
    if not (number.is_Rational and number > 0):
        raise InputError(f"{name} must be a positive rational number, not {number}")
    return rational(number)


def _several(values: Any, name: str) -> list[Any]:
    found = list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    if not found:
        raise InputError(f"{name} must not be empty")
    return found


def _hints(rho: sympy.Expr | None, size: int, large: Any, step: Any, rho_order: Any, lambda_order: Any) -> Hints:
    if rho == 0:
        raise InputError("rho must not be 0")
    return Hints(
        rho,
        None if large is None else check_whole(large, "large", 0, size),
        None if step is None else _positive(step, "step"),
        None if rho_order is None else check_whole(rho_order, "rho_order", 0, SIZE),
        None if lambda_order is None else check_whole(lambda_order, "lambda_order", 1, SIZE),
    )


class LevinsonSystem(typeset.Typeset):
    """Z' = rho (Lambda + R) Z, where Lambda is `diagonal` and R is `perturbation`, in sympy or as text.

    The paper's N, a, K and L are inferred, unless they are given as `large`, `step`, `rho_order` and `lambda_order`.

    >>> system = LevinsonSystem(1, [1, -1], [[0, "1/x^2"], ["1/x^2", 0]])
    >>> system
    LevinsonSystem(n=2, N=0, a=1, K=1, rho=1)
    >>> system.transform(order=6).prove(start=20).solution(1).unique
    True
    """

    def __init__(
        self,
        rho: Any,
        diagonal: Any,
        perturbation: Any,
        *,
        large: int | None = None,
        step: Any = None,
        rho_order: int | None = None,
        lambda_order: int | None = None,
        parameters: Parameters = None,
        variable: str | sympy.Symbol | None = None,
    ) -> None:
        entries = _diagonal(diagonal)
        size = len(entries)
        if variable is None:  # read all three at once, so that they agree on it
            padded = [[rho, *entries], *([0, *_rows(row, "a row of R")] for row in _rows(perturbation, "R"))]
            if any(len(row) != len(padded) for row in padded):
                raise InputError(f"Lambda has {size} entries, so R must be a {size} by {size} matrix")
            variable = _read("[[rho, Lambda], [0, R]]", read_system, padded, parameters=parameters).variable
        rest = _read("R", read_system, perturbation, parameters=parameters, variable=variable)
        if rest.size != size or rest.scalar:
            raise InputError(f"Lambda has {size} entries, so R must be a {size} by {size} matrix")
        x = rest.variable
        rho = _read("rho", read_expression, rho, x, parameters=parameters)
        stated = tuple(rho * _read("Lambda", read_expression, entry, x, parameters=parameters) for entry in entries)
        rows = tuple(
            tuple(rho * entry + (stated[j] if i == j else 0) for j, entry in enumerate(row))
            for i, row in enumerate(rest.rows)
        )
        self._set(System(rows, x), None, stated, _hints(rho, size, large, step, rho_order, lambda_order))

    @classmethod
    def from_gauge(
        cls,
        equation: Any,
        gauge: Any,
        *,
        rho: Any = None,
        step: Any = None,
        parameters: Parameters = None,
        variable: str | sympy.Symbol | None = None,
    ) -> LevinsonSystem:
        """Derive rho, Lambda and R from an equation, or Y' = A Y, and Y = gauge Z. Its solutions enclose Y.

        >>> LevinsonSystem.from_gauge("y'' = x y", [["1", "1"], ["sqrt(x)", "-sqrt(x)"]])
        LevinsonSystem(n=2, N=0, a=3/2, K=1, rho=sqrt(x))
        """
        original = read_system(equation, parameters=parameters, variable=variable)
        x, size = original.variable, original.size
        matrix = _read("the gauge", read_system, gauge, parameters=parameters, variable=x)
        if matrix.size != size or matrix.scalar:
            raise InputError(f"the gauge must be a {size} by {size} matrix, like the system")
        rho = None if rho is None else _read("rho", read_expression, rho, x, parameters=parameters)
        self, change = cls.__new__(cls), Substitution(original, sympy.ImmutableMatrix(matrix.rows))
        self._set(change.system, change, (), _hints(rho, size, None, step, None, None))
        return self

    def _set(self, system: System, change: Substitution | None, stated: tuple[sympy.Expr, ...], hints: Hints) -> None:
        self._system, self._change, self._stated, self._hints = system, change, stated, hints
        with working(LOW):
            self._shape = shape = find_shape(system, hints)
        self.variable: sympy.Symbol = system.variable
        self.size: int = system.size
        self.rho: sympy.Expr = shape.rho.to_sympy(self.variable)
        self.large: int = sum(shape.large)
        self.step: sympy.Rational = to_sympy(shape.step)
        self.rho_order: int = shape.orders.rho
        self.lambda_order: int | None = shape.orders.large if self.large else None

    def __getstate__(self) -> tuple[Any, ...]:
        return self._system, self._change, self._stated, self._hints

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self._set(*state)

    @cached_property
    def diagonal(self) -> sympy.ImmutableMatrix:
        """Lambda, for `rho`, which is the leading term of the one that was given."""
        entries = [tidy(entry / self.rho) for entry in self._stated]
        return sympy.ImmutableMatrix.diag(*(entries or (e.to_sympy(self.variable) for e in self._shape.diagonal)))

    @cached_property
    def perturbation(self) -> sympy.ImmutableMatrix:
        """R."""
        return (sympy.ImmutableMatrix(self._system.rows) / self.rho - self.diagonal).applyfunc(tidy)

    def transform(self, *, order: int) -> Transformation:
        """Make M - 1 transformations, for M = order, which leave a remainder R_M = O(x^(-M a))."""
        return Transformation(self, check_whole(order, "order", 1, MAX_ORDER))

    def plot(
        self,
        *,
        orders: Iterable[int] = range(2, 8),
        starts: Iterable[object] = (5, 10, 20, 40),
        column: int | None = None,
        ax: Any = None,
    ) -> Any:
        """Draw the proved bound (4.1) against X and M, or the bound (3.15) for the solution of one `column`.

        `ax` is one of matplotlib's Axes, two of them, or a Figure. Return the first Axes.
        """
        ms = sorted({check_whole(order, "order", 1, MAX_ORDER) for order in _several(orders, "orders")})
        xs = [to_sympy(x) for x in sorted({_positive(start, "start") for start in _several(starts, "starts")})]
        check_axes(ax, 2)
        found = error_bounds(lambda order: self.transform(order=order).prove, ms, xs, column)
        label = r"bound (4.1) for $\|R_M\|$" if column is None else r"bound (3.15) for $\|\eta\|$"
        return draw_errors(ax, ms, list(map(float, xs)), found, label + r" on $[X, \infty)$")

    def _typeset(self) -> list[str]:
        diagonal = r",\ ".join(map(formula, self.diagonal.diagonal()))
        orders = {"n": self.size, "N": self.large, "a": self.step, "K": self.rho_order, "L": self.lambda_order}
        return [
            rf"Z' = \rho\,(\Lambda + R)\,Z,\qquad \rho = {formula(self.rho)},\qquad "
            rf"\Lambda = \operatorname{{dg}}\left({diagonal}\right)",
            f"R = {formula(self.perturbation)}",
            r",\quad ".join(f"{letter} = {formula(value)}" for letter, value in orders.items() if value is not None),
        ]

    def __repr__(self) -> str:
        large = f", L={self.lambda_order}" if self.large else ""
        return (
            f"LevinsonSystem(n={self.size}, N={self.large}, a={self.step}, K={self.rho_order}{large}, rho={self.rho})"
        )


class Transformation(typeset.Typeset):
    """Algorithms 4.1 and 4.2 for one system and one M. Indices are the paper's, so they start at 1.

    >>> steps = LevinsonSystem(1, [1, -1], [[0, "1/x"], ["1/x", 0]]).transform(order=3)
    >>> steps.P(1)
    Matrix([
    [      0, -1/(2*x)],
    [1/(2*x),        0]])
    """

    def __init__(self, system: LevinsonSystem, order: int) -> None:
        self.system, self.order = system, order
        with working(LOW):
            self._matrices = Realisation(system._system, system._shape, system._stated, order)

    @cached_property
    def recurrences(self) -> Recurrences:
        """The formulae for each S_j, V_jm and E_j."""
        return Recurrences.of(self.system._shape.orders, self.order)

    def _sympy(self, matrix: Square | Matrix) -> sympy.ImmutableMatrix:
        with working(LOW):
            rows = matrix.series if isinstance(matrix, Square) else matrix
        return sympy.ImmutableMatrix([[entry.to_sympy(self.system.variable) for entry in row] for row in rows])

    def _index(self, j: int, letter: str, most: int) -> int:
        if most < 1:
            raise InputError(f"order 1 makes no transformation, so there is no {letter}_j")
        return check_whole(j, f"the index of {letter}", 1, most) - 1

    def S(self, j: int) -> sympy.ImmutableMatrix:
        """Return S_j, the terms of order j, with their diagonal, for 1 <= j < M."""
        return self._sympy(self._matrices.stages[self._index(j, "S", self.order - 1)].leading).applyfunc(tidy)

    def P(self, j: int) -> sympy.ImmutableMatrix:
        """Return P_j, where Z_j = (I + P_j) Z_(j + 1), for 1 <= j < M."""
        return self._sympy(self._matrices.stages[self._index(j, "P", self.order - 1)].change).applyfunc(tidy)

    def E(self, j: int) -> sympy.ImmutableMatrix:
        """Return E_j, for 1 <= j <= M: the part of R that is small from the start, or what step j - 1 drops."""
        matrices, index = self._matrices, self._index(j, "E", self.order)
        if index == 0:
            whole = sympy.ImmutableMatrix(self.system._system.rows) / self.system.rho
            return (whole - self._sympy(matrices.first)).applyfunc(tidy)
        with working(LOW):
            stage = matrices.stages[index - 1]
            top, bottom = (matrices.one + stage.change).inverse()
            return (self._sympy(top * stage.dropped()) / bottom.to_sympy(self.system.variable)).applyfunc(tidy)

    @cached_property
    def diagonal(self) -> sympy.ImmutableMatrix:
        """Lambda_M."""
        return self._sympy(self._matrices.diagonal)

    @cached_property
    def gauge(self) -> sympy.ImmutableMatrix:
        """G = (I + P_1) ... (I + P_(M - 1))."""
        return self._sympy(self._matrices.gauge)

    @cached_property
    def remainder(self) -> sympy.ImmutableMatrix:
        """R_M, from its definition: Z = G Z_M gives Z_M' = rho (Lambda_M + R_M) Z_M."""
        matrices, gauge = self._matrices, self._matrices.gauge
        with working(LOW):
            top, bottom = gauge.inverse()
            slope = gauge.scalar(matrices.shape.over_rho) * gauge.derivative()
            finite = top * (matrices.first * gauge - slope - gauge * matrices.diagonal)
        total = self._sympy(finite) + self._sympy(top) * self.E(1) * self.gauge
        return (total / bottom.to_sympy(self.system.variable)).applyfunc(tidy)

    def prove(self, *, start: Any) -> LevinsonBounds:
        """Bound the remainder on all of [start, oo)."""
        return LevinsonBounds(self, _positive(start, "start"))

    def _typeset(self) -> list[str]:
        m, diagonal = self.order, r",\ ".join(map(formula, self.diagonal.diagonal()))
        return [
            rf"Z_{{{m}}}' = \rho\,(\Lambda_{{{m}}} + R_{{{m}}})\,Z_{{{m}}}"
            + words(f" after {m - 1} transformation{'s' * (m != 2)}, where"),
            rf"\Lambda_{{{m}}} = \operatorname{{dg}}\left({diagonal}\right)",
        ]

    def __reduce__(self) -> tuple[Any, ...]:
        return Transformation, (self.system, self.order)

    def __repr__(self) -> str:
        return f"{self.system!r}.transform(order={self.order})"
