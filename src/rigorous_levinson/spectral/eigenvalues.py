"""The eigenvalues of -(p y')' + q y = lambda w y, on the true, unbounded domain."""

from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from itertools import islice
from typing import Any

import sympy

from rigorous_levinson import progress
from rigorous_levinson.errors import InputError
from rigorous_levinson.limits import check_digits, check_whole
from rigorous_levinson.problem.read import read_number, read_parameters
from rigorous_levinson.problem.sturm import is_real, read_problem
from rigorous_levinson.solutions.accuracy import BUDGET
from rigorous_levinson.spectral.indexed import Finder
from rigorous_levinson.spectral.regions.posing import ask
from rigorous_levinson.spectral.spectrum import Request, Spectrum, is_several

LINE = (-sympy.oo, sympy.oo)
MAX_INDEX = 10**6


def _read_indices(index: object) -> list[int]:
    given = list(islice(index, MAX_INDEX + 2)) if is_several(index) else [index]
    return [check_whole(each, "an index", 0, MAX_INDEX) for each in given]


def read_bound(below: object, parameters: Mapping[Any, Any] | None) -> sympy.Expr:
    """Read the value below which eigenvalues are counted."""
    value = read_number(below, parameters=parameters)
    if not is_real(value):
        raise InputError(f"eigenvalues are counted below a real value, not {value}")
    return value


def _check_choice(choices: Mapping[str, object], potential: object, equation: object, executor: object) -> None:
    if sum(value is not None for value in choices.values()) != 1:
        raise InputError(f"give either {' or '.join(choices)}, to say which eigenvalues are meant")
    if choices["region"] is None and not (equation is None and executor is None):
        raise InputError("an equation or an executor needs a region")
    if potential is None and equation is None:
        raise InputError("give a potential, or an equation and a region")


def eigenvalues(
    potential: object = None,
    on: object = LINE,
    *,
    index: int | Iterable[int] | None = None,
    below: object = None,
    region: object = None,
    equation: object = None,
    p: object = 1,
    w: object = 1,
    left: object = "dirichlet",
    right: object = "dirichlet",
    digits: int = 15,
    parameters: Mapping[Any, Any] | None = None,
    variable: str | sympy.Symbol | None = None,
    executor: Executor | None = None,
    budget: float | None = BUDGET,
) -> Any:
    """Enclose eigenvalues of -(p y')' + q y = lambda w y, where q is the potential, and prove their indices.

    One `index` gives one Eigenvalue, which is a ball. Several give a tuple of them, and so does `below`: all those
    below that value. They are counted from 0, from the bottom of the spectrum.

    `left` and `right` are "dirichlet", "neumann", or a pair (a, b) for a y + b p y' = 0. A singular end, finite or
    infinite, takes the principal solution.

    A `region`, given by two opposite corners, gives all the eigenvalues in that rectangle of the complex plane. The
    coefficients may then be complex, an `equation` in lambda may stand in place of the potential, and an `executor`
    may share the work.

    >>> for value in eigenvalues("x^4", on="-oo..oo", index=range(2), digits=20):
    ...     print(value.index, value.str(20, radius=False))
    0 1.0603620904841828996
    1 3.7996730298013941688
    """
    _check_choice({"index": index, "below": below, "region": region}, potential, equation, executor)
    if region is not None:
        posed = {"p": p, "w": w, "left": left, "right": right, "parameters": parameters, "variable": variable}
        return ask(region, digits, budget, potential=potential, equation=equation, on=on, **posed).answer(executor)
    problem = read_problem(potential, on, p=p, w=w, left=left, right=right, parameters=parameters, variable=variable)
    request = Request(problem, check_digits(digits), budget, read_parameters(parameters))
    with progress.budget(budget):
        if index is None:
            value, finder = read_bound(below, parameters), Finder(problem)
            bound = finder.count_below(value, request.digits)
            number = check_whole(bound.number, "the number of eigenvalues to enclose", 0, MAX_INDEX)
            return Spectrum(finder.enclose_all(request, range(number)), request, bound)
        indices = _read_indices(index)
        found = Finder(problem).enclose_all(request, indices)
        return Spectrum(found, request) if is_several(index) else found[0]


def count_eigenvalues(
    potential: object = None,
    on: object = LINE,
    *,
    below: object = None,
    region: object = None,
    equation: object = None,
    p: object = 1,
    w: object = 1,
    left: object = "dirichlet",
    right: object = "dirichlet",
    digits: int = 15,
    parameters: Mapping[Any, Any] | None = None,
    variable: str | sympy.Symbol | None = None,
    executor: Executor | None = None,
    budget: float | None = BUDGET,
) -> int:
    """Prove how many eigenvalues are less than `below`, or lie in a `region`, without finding them.

    `digits` is how near to an eigenvalue `below` may be. The rest is as in `eigenvalues`.

    >>> count_eigenvalues("x^2", below=100)
    50
    """
    _check_choice({"below": below, "region": region}, potential, equation, executor)
    if region is not None:
        posed = {"p": p, "w": w, "left": left, "right": right, "parameters": parameters, "variable": variable}
        return ask(region, digits, budget, potential=potential, equation=equation, on=on, **posed).count(executor)
    problem = read_problem(potential, on, p=p, w=w, left=left, right=right, parameters=parameters, variable=variable)
    value = read_bound(below, parameters)
    with progress.budget(budget):
        return Finder(problem).count_below(value, check_digits(digits)).number


def only_count(request: Request, below: object) -> Spectrum:
    """Return no eigenvalues, but their proved number below a value, for which a certificate can then be written."""
    value = read_bound(below, request.parameters)
    with progress.budget(request.budget):
        return Spectrum((), request, Finder(request.problem).count_below(value, request.digits))
