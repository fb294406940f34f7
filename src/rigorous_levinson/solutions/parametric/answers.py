"""Tight values, and derivatives by a parameter."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import reduce
from typing import TYPE_CHECKING, Any

import numpy
import sympy
from flint import acb, acb_mat, arb, arb_mat

from rigorous_levinson.balls.convert import Uncertain, exact, to_fmpq
from rigorous_levinson.balls.evaluate import ball
from rigorous_levinson.balls.precision import LOW, bits_for, working
from rigorous_levinson.errors import InputError, ProofError
from rigorous_levinson.problem.read import read_number, read_parameters
from rigorous_levinson.problem.scan import spelled
from rigorous_levinson.progress import BudgetError
from rigorous_levinson.proof.certificate.parameters import MOST_ORDER, MOST_RANGES
from rigorous_levinson.proof.dependence import centre, lies_in, meet
from rigorous_levinson.proof.vectors import Vector
from rigorous_levinson.solutions.accuracy import count_digits, first_bits
from rigorous_levinson.solutions.parametric.from_start import FromStart
from rigorous_levinson.solutions.parametric.nodes import narrowness
from rigorous_levinson.solutions.parametric.problem import Path, Problem
from rigorous_levinson.solutions.parametric.search import Cell, Search
from rigorous_levinson.solutions.values import Values

if TYPE_CHECKING:
    from rigorous_levinson.solutions.solution import Solution


def is_varied(problem: Problem, path: Path) -> bool:
    """Say whether a Taylor model can serve. A point that is a box of its own is no parameter."""
    own = {u for point in path for u in point.atoms(Uncertain) if u.identity} - set(problem.ranges(()))
    return not own and 0 < len(problem.ranges(path)) <= MOST_RANGES


def tight(
    problem: Problem, path: Path, digits: int, plain: Callable[[], Values], reach: sympy.Expr | None = None
) -> Values:
    """Improve on the enclosure that treats each parameter as a plain ball, unless that has the digits."""
    if not is_varied(problem, path):
        return plain()
    known = min(map(narrowness, problem.ranges(path)))
    found: list[Values] = []
    failures: dict[Callable[[], Values], ProofError] = {}

    def modelled() -> Values:
        values = Search(problem, path, digits, reach=reach).run()[1]
        return Values(values, count_digits(values, digits))

    for attempt in (plain, modelled) if known + 2 > digits else (modelled, plain):
        try:
            found.append(attempt())
        except BudgetError:
            raise
        except ProofError as error:
            failures[attempt] = error
            continue
        # If a model has more digits than the parameters, they hardly count, and plain balls may keep them all.
        if found[-1].digits >= digits or (attempt is modelled and reach is None and found[-1].digits <= known + 2):
            break
    if not found:
        raise failures[plain]
    with working(first_bits(digits) + LOW):
        values = reduce(meet, map(tuple, found))
    return Values(values, count_digits(values, digits))


def tight_over(solution: Solution, start: sympy.Expr, end: sympy.Expr, way: Path) -> Values:
    """Enclose a segment. On the real line, each node of a model is enclosed on all of it."""
    problem, ends = solution._problem, (start, end)
    if (
        problem is None
        or way
        or start == end
        or not all(not p.has(Uncertain) and isinstance(ball(p), arb) for p in ends)
    ):
        return solution._over(start, end, way)
    return tight(problem, (start,), solution.digits, lambda: solution._over(start, end, way), end)


def listed(value: Any) -> Any:
    """Turn an iterator into a list, so that it can be read twice."""
    return list(value) if isinstance(value, Iterator) else value


def kept(value: Any) -> Any:
    """Copy an argument, so that it can be read again later and can be pickled."""
    if isinstance(value, arb | acb):
        return exact(value)
    if isinstance(value, sympy.MatrixBase):
        return value.as_immutable()
    if isinstance(value, arb_mat | acb_mat):
        return kept(value.entries())
    if isinstance(value, numpy.ndarray):
        return kept(value.tolist())
    if isinstance(value, Mapping):
        return {key: kept(item) for key, item in value.items()}
    return [kept(item) for item in value] if isinstance(value, list | tuple) else value


@dataclass(frozen=True)
class Source:
    """A problem as the user gave it: `read(parameters, *arguments)`. Reading loses the names of exact values."""

    read: Callable[..., Problem]
    parameters: Mapping[Any, Any]
    arguments: tuple[Any, ...]

    @staticmethod
    def of(read: Callable[..., Problem], parameters: Mapping[Any, Any] | None, *arguments: Any) -> Source | None:
        if not parameters:
            return None
        named = read_parameters(parameters)
        given = {
            n: named[n] if isinstance(v, arb | acb) else v for n, v in zip(named, parameters.values(), strict=True)
        }
        return Source(read, given, tuple(map(kept, arguments)))


def read_names(by: object, parameters: Mapping[str, sympy.Expr]) -> list[str]:
    """Read one name, or a list with a name for each differentiation."""
    given = list(by) if isinstance(by, Iterable) and not isinstance(by, str | Mapping) else [by]
    if not 0 < len(given) <= MOST_ORDER:
        raise InputError(f"a derivative needs 1 to {MOST_ORDER} names of parameters, one for each differentiation")
    names = [spelled(str(name).strip()) for name in given]
    for name, item in zip(names, given, strict=True):
        if not isinstance(item, str | sympy.Symbol) or name not in parameters:
            known = f"the parameters are {', '.join(parameters)}" if parameters else "this solution was given none"
            raise InputError(f"{name[:50]!r} is not a parameter; {known}")
        value = parameters[name]
        if value.has(Uncertain) and not (isinstance(value, Uncertain) and value.name == name):
            raise InputError(f"{name} is a function of another parameter's range; differentiate by that one")
    return names


def _about(name: str, value: sympy.Expr, bits: int) -> Uncertain:
    """Return a range round an exact value, of about 2^-bits times its size."""
    for factor in (1, 4, 16, 64):  # the terms of the value may cancel
        with working(factor * (bits + LOW)):
            near = ball(value)
            size = sympy.S(2) ** ((0 if near.contains(0) else int(abs(near).log_base(2).mid().floor().fmpz())) - bits)
            real, imag = (sympy.floor(exact(to_fmpq(part.mid())) / size) * size for part in (near.real, near.imag))
            sides = [(middle - 2 * size, middle + 2 * size) for middle in (real, imag)]
            if lies_in(value, box := Uncertain(name, sides[0], (0, 0) if isinstance(near, arb) else sides[1])):
                return box
    raise ProofError(f"the terms of {name} = {value} cancel too much for a derivative there; simplify that value")


def _check_independent(source: Source, names: list[str], name: str, value: sympy.Expr) -> None:
    """Refuse what is defined from a parameter and would not move with it: an interval, or another name in `by`.

    Reading turns an interval into a fixed box, so the problem is read for two ranges of the parameter and compared.
    """
    readings = []
    for bits in (LOW, 2 * LOW):
        box = _about(name, centre(value) if isinstance(value, Uncertain) else value, bits)
        parameters = read_parameters({**source.parameters, name: box})
        for other in names:
            if other != name and parameters[other].has(box):
                raise InputError(f"{other} is defined from {name}; differentiate by only one of the two")
        problem = source.read(parameters, *source.arguments)
        given = (problem.start, *(problem.values or ())) if isinstance(problem, FromStart) else ()
        readings.append([u for u in (*parameters.values(), *given) if isinstance(u, Uncertain) and u != box])
    for first, second in zip(*readings, strict=True):
        if (first.real, first.imag) != (second.real, second.imag):
            raise InputError(
                f"the ends of the interval {first.name} move with {name}; for a derivative, write it as a formula in "
                f"{name} and a parameter with fixed ends, such as {name} + d with d = -0.1..0.1"
            )


@dataclass(frozen=True)
class Derivative:
    """A derivative with its proof. In `parameters`, a name that had an exact value has a small range round it."""

    search: Search
    root: Cell
    parameters: Mapping[str, sympy.Expr]
    values: Values
    attempt: int


def derivative(solution: Solution, names: list[str], path: list[object], first: int = 0) -> Derivative:
    """Enclose a derivative at the last point of a path, which is read with the parameters set free."""
    source, digits, found = solution._source, solution.digits, solution._parameters
    if source is None:
        raise ProofError("a solution of this kind has no derivatives by a parameter; use solve or integrate")
    for name in dict.fromkeys(names):
        _check_independent(source, names, name, found[name])
    for attempt, extra in list(enumerate((0, digits + 10, 4 * digits + 40)))[first:]:
        bits = bits_for(digits + extra) // 2 + 32
        ranges = {n: found[n] if isinstance(found[n], Uncertain) else _about(n, found[n], bits) for n in names}
        parameters = read_parameters({**source.parameters, **ranges})
        problem = source.read(parameters, *source.arguments)
        if problem.system.size != solution.system.size:
            raise ProofError("the order of the equation changes with the parameter")
        points = tuple(read_number(point, parameters=parameters) for point in path)
        if any(u.identity for u in sympy.Tuple(*points).atoms(Uncertain)):
            raise InputError("a derivative by a parameter is taken at a point, not over an interval")
        orders = Counter(ranges[name] for name in names)
        exact_values = {ranges[name]: found[name] for name in names if ranges[name] != found[name]}
        search = Search(problem, points, digits + extra, orders, exact_values)
        try:
            root, values = search.run()
        except BudgetError:
            raise
        except ProofError as error:
            raise ProofError(f"the derivative by {', '.join(names)} is not proved to exist: {error}") from None
        proved = count_digits(values, digits)
        if proved < digits and (vanishing := _vanishing(solution, values, path)):
            proved = count_digits((*values, *vanishing), digits)
        with working(LOW):
            wide = len(search.ranges) > len(exact_values) or len(problem.factor(search.ranges) or ()) > 1
        if wide or proved == digits:
            return Derivative(search, root, parameters, Values(values, proved), attempt)
    raise ProofError(f"only {proved} of the {digits} digits of the derivative could be proved; ask for fewer")


def _vanishing(solution: Solution, values: Vector, path: list[object]) -> Vector:
    """If no component of a derivative can be told from 0, return the solution, to measure it against."""
    return solution(path[-1], path=path[:-1]) if all(value.contains(0) for value in values) else ()
