"""A problem whose parameters can be given other values."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeVar

import sympy

from rigorous_levinson.balls.convert import Uncertain
from rigorous_levinson.errors import ProofError
from rigorous_levinson.problem.system import System
from rigorous_levinson.progress import BudgetError
from rigorous_levinson.proof.analytic import Boxes
from rigorous_levinson.proof.dependence import Ranges
from rigorous_levinson.proof.vectors import Vector

if TYPE_CHECKING:
    from rigorous_levinson.solutions.solution import Solution

T = TypeVar("T")
Numbers = Mapping[Uncertain, sympy.Expr]
Path = tuple[sympy.Expr, ...]

_KEPT = 400  # solutions that are remembered, so that a second point costs less than the first


def unknowns(system: System, others: Iterable[sympy.Expr | None]) -> Ranges:
    """List the uncertain numbers in a system and in other expressions."""
    parts = [*(entry for row in system.rows for entry in row), *(expr for expr in others if expr is not None)]
    return tuple(sympy.ordered({u for part in parts if not part.is_Number for u in part.atoms(Uncertain)}))


class Problem(ABC):
    """What fixes one or more solutions, the columns. The answer is their combination by `factor`, or all of them."""

    system: System

    def __init__(self) -> None:
        self._kept: dict[Hashable, Any] = {}

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_kept": {}}

    def remembered(self, key: Hashable, make: Callable[[], T]) -> T:
        """Call `make` once for each key. A failure is remembered too."""
        if (found := self._kept.pop(key, None)) is None:
            try:
                found = make()
            except BudgetError:
                raise
            except ProofError as error:
                found = error
            if len(self._kept) >= _KEPT:
                self._kept.pop(next(iter(self._kept)))
        self._kept[key] = found
        if isinstance(found, ProofError):
            raise found.with_traceback(None)
        result: T = found
        return result

    @abstractmethod
    def ranges(self, others: Iterable[sympy.Expr]) -> Ranges:
        """List the parameters of a Taylor model. Those in `others` are among them."""

    def factor(self, ranges: Ranges) -> Vector | None:
        """Enclose the factors of the columns."""
        return None

    @abstractmethod
    def columns(self, numbers: Numbers, digits: int) -> list[Solution]:
        """Solve with a value or a smaller range for each parameter. The solutions treat ranges as plain balls."""

    @abstractmethod
    def continued(
        self, numbers: Numbers, boxes: Boxes, digits: int, first: sympy.Expr, reach: sympy.Expr | None = None
    ) -> list[Solution]:
        """Continue `columns(numbers, digits)` to complex boxes, for a path from `first`, or the range up to `reach`."""
