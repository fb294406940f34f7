"""What `eigenvalues` returns: balls that know their index, their problem and their eigenfunction."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy
from flint import arb

from rigorous_levinson.balls.convert import Frozen, freeze, thaw
from rigorous_levinson.problem.sturm import SturmLiouville
from rigorous_levinson.proof.index import Shot
from rigorous_levinson.solutions.solution import Solution


@dataclass(frozen=True)
class Request:
    """The problem, and the settings of the call that posed it."""

    problem: SturmLiouville
    digits: int
    budget: float | None
    parameters: Mapping[str, sympy.Expr]


class Eigenvalue(arb):
    """A ball that contains the eigenvalue with this `index` of the `problem`.

    Its radius is at most 10^-digits max(1, |lambda|). `digits` is fewer than asked for only if an input is an interval,
    and more where that was needed to tell two eigenvalues apart.
    """

    index: int
    digits: int
    _request: Request
    _shots: tuple[Shot, Shot]

    @property
    def value(self) -> arb:
        """The plain ball."""
        return arb(self)

    @property
    def problem(self) -> SturmLiouville:
        """The problem: its `potential`, `p`, `w`, `variable`, the interval `on`, and all of it as `text`."""
        return self._request.problem

    @cached_property
    def eigenfunction(self) -> Solution:
        """The solution (y, p y') for which w y^2 has the integral 1, and that is positive near the left end."""
        from rigorous_levinson.spectral.eigenfunction import Eigenfunction

        return Eigenfunction(self._request, self.index, self.value)

    def __reduce__(self) -> tuple[Any, ...]:
        return _thaw, (freeze(self), self.index, self.digits, self._request, self._shots)


def make_eigenvalue(value: arb, index: int, digits: int, request: Request, shots: tuple[Shot, Shot]) -> Eigenvalue:
    """Attach to a ball what it is the enclosure of."""
    result = Eigenvalue(value)
    result.index, result.digits, result._request, result._shots = index, digits, request, shots
    return result


def _thaw(data: Frozen, *rest: Any) -> Eigenvalue:
    return make_eigenvalue(thaw(data), *rest)


class Spectrum(tuple[Eigenvalue, ...]):
    """Eigenvalues of one `problem`, in the order of the indices that were asked for."""

    _request: Request
    _below: Shot | None  # the count that shows that these are all the eigenvalues below its value

    def __new__(cls, found: Iterable[Eigenvalue], request: Request, below: Shot | None = None) -> Spectrum:
        self = super().__new__(cls, found)
        self._request, self._below = request, below
        return self

    @property
    def problem(self) -> SturmLiouville:
        """The problem: its `potential`, `p`, `w`, `variable`, the interval `on`, and all of it as `text`."""
        return self._request.problem

    def __reduce__(self) -> tuple[Any, ...]:
        return Spectrum, (tuple(self), self._request, self._below)
