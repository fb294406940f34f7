"""What `eigenvalues` returns: balls that know their index, their problem and their eigenfunction."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeGuard

import sympy
from flint import arb

from rigorous_levinson import progress
from rigorous_levinson.balls.convert import Frozen, freeze, thaw
from rigorous_levinson.display import typeset
from rigorous_levinson.display.figures import number
from rigorous_levinson.display.latex import formula, words
from rigorous_levinson.display.saving import Destination, check_destination
from rigorous_levinson.display.theorem import Theorem
from rigorous_levinson.problem.sturm import SturmLiouville
from rigorous_levinson.proof.index import Shot
from rigorous_levinson.solutions.exchange import Exchangeable
from rigorous_levinson.solutions.solution import Solution


def is_several(value: object) -> TypeGuard[Iterable[Any]]:
    """Tell a list, a range or an array from one number, which may be text."""
    return isinstance(value, Iterable) and not isinstance(value, str) and getattr(value, "shape", None) != ()


@dataclass(frozen=True)
class Request:
    """The problem, and the settings of the call that posed it."""

    problem: SturmLiouville
    digits: int
    budget: float | None
    parameters: Mapping[str, sympy.Expr]


@dataclass(frozen=True)
class Below:
    """Exactly this `number` of eigenvalues is below the `value`, as the shot proves."""

    value: sympy.Expr
    number: int
    shot: Shot | None


class Eigenvalue(typeset.Typeset, Exchangeable, arb):
    """A ball that contains the eigenvalue with this `index` of the `problem`.

    Its radius is at most 10^-digits max(1, |lambda|). `digits` is fewer than asked for only if an input is an interval,
    and more where that was needed to tell two eigenvalues apart.
    """

    index: int
    digits: int
    _request: Request
    _shots: tuple[Shot, ...]  # a pickle leaves them out, and they are found again if they are needed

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

    def certificate(self, file: Destination | None = None) -> Theorem:
        """Write a proof of this enclosure and its index that `verify` can check, and return the theorem."""
        return Spectrum([self], self._request).certificate(file)

    def plot(self, start: object = None, end: object = None, *, ax: Any = None) -> Any:
        """Draw the eigenvalue and the band of its eigenfunction over the potential. Return matplotlib's Axes."""
        return Spectrum([self], self._request).plot(start, end, ax=ax)

    def _typeset(self) -> list[str]:
        return Spectrum([self], self._request)._typeset()

    def __reduce__(self) -> tuple[Any, ...]:
        return _thaw, (freeze(self), self.index, self.digits, self._request, ())


def make_eigenvalue(value: arb, index: int, digits: int, request: Request, shots: tuple[Shot, ...]) -> Eigenvalue:
    """Attach to a ball what it is the enclosure of."""
    result = Eigenvalue(value)
    result.index, result.digits, result._request, result._shots = index, digits, request, shots
    return result


def _thaw(data: Frozen, *rest: Any) -> Eigenvalue:
    return make_eigenvalue(thaw(data), *rest)


class Spectrum(typeset.Typeset, tuple[Eigenvalue, ...]):
    """Eigenvalues of one `problem`, in the order of the indices that were asked for."""

    _request: Request
    _below: Below | None

    def __new__(cls, found: Iterable[Eigenvalue], request: Request, below: Below | None = None) -> Spectrum:
        self = super().__new__(cls, found)
        self._request, self._below = request, below
        return self

    @property
    def problem(self) -> SturmLiouville:
        """The problem: its `potential`, `p`, `w`, `variable`, the interval `on`, and all of it as `text`."""
        return self._request.problem

    def certificate(self, file: Destination | None = None) -> Theorem:
        """Write a proof of these enclosures and their indices that `verify` can check, and return the theorem."""
        from rigorous_levinson.spectral.certificates import certify_eigenvalues

        if file is not None:
            check_destination(file)
        with progress.budget(self._request.budget):
            return certify_eigenvalues(self._request, self, self._below)._saved(file)

    def plot(self, start: object = None, end: object = None, *, ax: Any = None) -> Any:
        """Draw the eigenvalues and the bands of their eigenfunctions over the potential. Return matplotlib's Axes."""
        from rigorous_levinson.spectral.picture import plot

        return plot(self._request, self, start, end, ax)

    def _typeset(self) -> list[str]:
        rows, wanted = typeset.sturm_liouville(self.problem), self._request.digits
        if self._below is not None:
            count = f"has exactly {len(self)} eigenvalue{'s' * (len(self) != 1)} below "
            rows.append(words(count) + formula(self._below.value))
        pairs = [(rf"\lambda_{{{value.index}}}", number(value, max(wanted, value.digits))) for value in self]
        fewest = min((value.digits for value in self), default=wanted)
        return [*rows, *[typeset.equalities(pairs)] * bool(pairs), *typeset.fewer(fewest, wanted)]

    def __reduce__(self) -> tuple[Any, ...]:
        return Spectrum, (tuple(self), self._request, self._below and replace(self._below, shot=None))
