"""The Titchmarsh-Weyl m-function."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from functools import partial
from typing import Any

import sympy
from flint import acb, arb

from rigorous_levinson import progress
from rigorous_levinson.balls.convert import Frozen, Uncertain, freeze, thaw
from rigorous_levinson.display import typeset
from rigorous_levinson.display.figures import number
from rigorous_levinson.display.latex import formula
from rigorous_levinson.display.saving import Destination, check_destination
from rigorous_levinson.display.theorem import Theorem
from rigorous_levinson.errors import InputError, ProofError
from rigorous_levinson.limits import check_digits
from rigorous_levinson.problem.read import read_number, read_parameters
from rigorous_levinson.problem.sturm import SturmLiouville, read_problem
from rigorous_levinson.problem.write import write
from rigorous_levinson.proof.weyl import Descent
from rigorous_levinson.solutions.accuracy import BUDGET, refine
from rigorous_levinson.solutions.exchange import Exchangeable
from rigorous_levinson.spectral.descent import Descender
from rigorous_levinson.spectral.parallel import run_all
from rigorous_levinson.spectral.spectrum import Request, is_several


class MValue(typeset.Typeset, Exchangeable, acb):
    """A ball that contains m at lambda = `at`. It has `digits` digits, measured against 1 if it contains 0."""

    at: sympy.Expr
    digits: int
    _request: Request
    _descent: Descent | None  # a pickle leaves it out, and it is found again if it is needed

    @property
    def value(self) -> acb:
        """The plain ball."""
        return acb(self)

    @property
    def problem(self) -> SturmLiouville:
        """The problem: its `potential`, `p`, `w`, `variable`, the interval `on`, and all of it as `text`."""
        return self._request.problem

    def certificate(self, file: Destination | None = None) -> Theorem:
        """Write a proof of this value that `verify` can check, and return the theorem."""
        return MValues([self], self._request).certificate(file)

    def _typeset(self) -> list[str]:
        return MValues([self], self._request)._typeset()

    def __reduce__(self) -> tuple[Any, ...]:
        return _thaw, (freeze(self), self.at, self.digits, self._request, None)


def _make(value: acb, at: sympy.Expr, digits: int, request: Request, descent: Descent | None) -> MValue:
    result = MValue(value)
    result.at, result.digits, result._request, result._descent = at, digits, request, descent
    return result


def _thaw(data: Frozen, *rest: Any) -> MValue:
    return _make(thaw(data), *rest)


class MValues(typeset.Typeset, tuple[MValue, ...]):
    """Values of the m-function of one problem, in the order in which they were asked for."""

    _request: Request

    def __new__(cls, found: Iterable[MValue], request: Request) -> MValues:
        self = super().__new__(cls, found)
        self._request = request
        return self

    def certificate(self, file: Destination | None = None) -> Theorem:
        """Write a proof of these values that `verify` can check, and return the theorem."""
        from rigorous_levinson.spectral.certificates import certify_m

        if file is not None:
            check_destination(file)
        with progress.budget(self._request.budget):
            request = self._request
            found = [m if m._descent else _enclose(request, m.at) for m in self]
            return certify_m(request, [(m, m.digits, m._descent) for m in found if m._descent])._saved(file)

    def _typeset(self) -> list[str]:
        wanted = self._request.digits
        return [
            *typeset.sturm_liouville(self._request.problem),
            typeset.equalities((rf"m\!\left({formula(value.at)}\right)", number(value, wanted)) for value in self),
            *typeset.fewer(min((value.digits for value in self), default=wanted), wanted),
        ]

    def __reduce__(self) -> tuple[Any, ...]:
        return MValues, (tuple(self), self._request)


def _enclose(request: Request, value: sympy.Expr) -> MValue:
    descender = Descender(request.problem)

    def attempt(bits: int) -> tuple[Descent, acb]:
        for more in (bits, 2 * bits, 4 * bits):
            descent, found = descender.descend(value, more)
            if found.is_finite():
                return descent, found
        raise ProofError(
            f"m may have a pole at lambda = {write(value)}, which would be an eigenvalue for Dirichlet's condition; "
            "move lambda, narrow any interval, or ask for more digits"
        )

    def measured(found: tuple[Descent, acb]) -> list[list[Any]]:
        return [[found[1], arb(1) if found[1].contains(0) else found[1]]]

    uncertain = request.problem.uncertain or value.has(Uncertain)
    (descent, found), digits = refine(attempt, measured, request.digits, uncertain=uncertain)
    return _make(found, value, digits, request, descent)


def m_function(
    potential: object,
    at: object,
    *,
    on: object = (0, sympy.oo),
    p: object = 1,
    w: object = 1,
    digits: int = 15,
    parameters: Mapping[Any, Any] | None = None,
    variable: str | sympy.Symbol | None = None,
    executor: Executor | None = None,
    budget: float | None = BUDGET,
) -> Any:
    """Enclose m(lambda) = p psi' / psi at the regular end, for -(p y')' + q y = lambda w y with the potential q.

    psi is the solution for which w |psi|^2 is integrable. It is proved to be the only one, so the limit-circle case is
    refused. One number `at` gives one ball, and a list gives a tuple of them, which an `executor` may share out.

    >>> m_function("-x", at="I", digits=10).str(10, radius=False)
    '-0.7392925897 + 0.8862192381j'
    """
    problem = read_problem(potential, on, p=p, w=w, parameters=parameters, variable=variable)
    request = Request(problem, check_digits(digits), budget, read_parameters(parameters))
    if isinstance(at, Mapping | set | frozenset):
        raise InputError("at is one value of lambda, or a list of them")
    values = [read_number(each, parameters=parameters) for each in (at if is_several(at) else [at])]
    with progress.budget(budget):
        found = run_all(partial(_enclose, request), values, executor, stage="the m-function")
    return MValues(found, request) if is_several(at) else found[0]
