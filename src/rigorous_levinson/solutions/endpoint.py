"""A solution at an end: its coefficients in the basis there, and its limit."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, TypeVar

import sympy
from flint import arb

from rigorous_levinson import progress
from rigorous_levinson.balls.breaks import compare
from rigorous_levinson.balls.convert import Ball, Uncertain, exact
from rigorous_levinson.balls.evaluate import Values as Balls
from rigorous_levinson.balls.evaluate import ball
from rigorous_levinson.balls.precision import LOW, working
from rigorous_levinson.balls.walk import Singular, walker
from rigorous_levinson.errors import InputError, ProofError
from rigorous_levinson.formal.plan import Options, propose
from rigorous_levinson.problem.end import End, read_end
from rigorous_levinson.problem.system import System
from rigorous_levinson.problem.write import write
from rigorous_levinson.proof.asymptote import Asymptote, Tail
from rigorous_levinson.proof.certificate.values import component, name_of
from rigorous_levinson.proof.endpoint import Basis, Entries, Expanded, NotSolved, measured
from rigorous_levinson.proof.step_equation import localise
from rigorous_levinson.solutions.accuracy import first_bits, refine
from rigorous_levinson.solutions.anchored import on_line
from rigorous_levinson.solutions.endpoint_basis import find_basis
from rigorous_levinson.solutions.modes import like_of
from rigorous_levinson.solutions.values import Values

if TYPE_CHECKING:
    from rigorous_levinson.solutions.anchored import Evidence, Path
    from rigorous_levinson.solutions.solution import Solution

T = TypeVar("T")
_DEGREE = 12


class NoLimit(ProofError):
    """Some component of a solution is not proved to have a limit at a point."""


@dataclass(frozen=True)
class Arrival:
    """`values` are read off `expanded`, at `bits`. `evidence` leads to the start of the `tail` of its basis."""

    values: tuple[Entries, ...]
    expanded: Expanded
    tail: Tail
    evidence: Evidence
    bits: int


def fixed_by(solution: Solution) -> Asymptote | None:
    """Return the behaviour at an end that fixes the solution, if that is how it is fixed."""
    found = getattr(solution, "_asymptote", None)
    return found if isinstance(found, Asymptote) else None


def approach(solution: Solution, point: sympy.Expr, way: Path) -> End | None:
    """Return a point with the side from which the path arrives, unless it does not arrive along the real line."""
    source, bits = fixed_by(solution), first_bits(solution.digits)
    with working(bits):
        if not on_line(point):
            return None
        if source and not way:
            end = source.condition.end
            if not end.finite:
                return End(point, 1 if end.point == sympy.oo else -1)
            side = compare(end.point, point)
            return End(point, side) if side else end
        last = way[-1] if way else solution._anchored(bits).point
        return End(point, side) if on_line(last) and (side := compare(last, point)) else None


def read_target(solution: Solution, given: object, way: Path) -> tuple[End, bool]:
    """Read an end, which is on the side of the path unless its text names one. Also say whether it does."""
    end = read_end(given, solution._parameters)
    sided = isinstance(given, str) and given.strip()[-1] in "+-\N{MINUS SIGN}"
    return (end if sided or not end.finite else approach(solution, end.point, way) or end), sided


def is_regular(system: System, end: End) -> bool:
    """Say whether Taylor series reach right up to the end. This only chooses between two proofs."""
    for halvings in (40, 160) if end.finite else ():
        with suppress(Singular), working(2 * halvings + LOW):
            # The length is not dyadic, so that no pole cancels by a luck that the integrator's steps would not have.
            localise(system, end.position(sympy.Integer(3 << halvings)), end.point, _DEGREE, anchor=1)
            return True
    return False


def is_reached(solution: Solution, end: End, way: Path) -> bool:
    """Say whether the solution is carried right up to the end, so that the basis there is not needed."""
    source = fixed_by(solution)
    if source and not way and end.point == source.condition.end.point:
        return False
    return is_regular(solution.system, end)


def has_width(solution: Solution, way: Path) -> bool:
    """Say whether an input has a width which more bits do not remove."""
    return solution._uncertain or any(point.has(Uncertain) for point in way)


def _expand(solution: Solution, basis: Basis, way: Path, bits: int) -> tuple[Expanded, Tail, Evidence, int]:
    for more in (bits, 2 * bits, 8 * bits):
        with working(more):
            tail, families = propose(basis, more, Options(), solution._uncertain)
            evidence = solution._enclose(basis.condition.end.position(exact(tail.start)), way, more)
        precision = max(tail.bits, evidence.bits)
        with working(precision):
            try:
                expanded = basis.expand(families, evidence.values, None if way else fixed_by(solution))
                return expanded, tail, evidence, precision
            except NotSolved as error:
                failure = error
    raise failure


def arrive(
    solution: Solution, end: End, way: Path, read: Callable[[Expanded], Sequence[Entries]]
) -> tuple[Arrival, int]:
    """Expand the solution at the end, until each list that `read` takes from that has the digits. Count them too."""
    bits = first_bits(solution.digits)
    with working(bits):
        if not isinstance(ball(way[-1] if way else solution._anchored(bits).point), arb):
            raise InputError(f"{end} is approached along the real line, so end the path with a real point on its side")
    basis = find_basis(solution.system, end)

    def attempt(bits: int) -> Arrival:
        expanded, tail, evidence, precision = _expand(solution, basis, way, bits)
        with working(precision):
            return Arrival(tuple(read(expanded)), expanded, tail, evidence, precision)

    def columns(found: Arrival) -> list[list[Ball]]:
        return list(map(measured, found.values))

    return refine(attempt, columns, solution.digits, uncertain=has_width(solution, way))


def _label(system: System, row: int) -> str:
    return component(system, row).format(name_of(system).text)


def _refusal(expanded: Expanded, row: int) -> NoLimit:
    basis = expanded.basis
    system, end, k = basis.condition.system, basis.condition.end, expanded.obstacles(row)[-1]
    like = write(like_of(basis.modes[k], system.variable, end))
    name, coefficient = _label(system, row), expanded.coefficients[k]
    if coefficient.contains(0):
        cause = (
            f"the coefficient of the mode {like} is only known to be within "
            f"{coefficient.abs_upper().str(2, radius=False)} of 0, and {name} has no proved limit for that mode"
        )
    else:
        cause = f"the solution contains the mode {like}, for which {name} diverges or oscillates"
    good = [i for i in range(system.size) if not expanded.obstacles(i)]
    remedy = "`connection` gives the coefficient of each mode"
    if good:
        names = " and ".join(_label(system, i) for i in good)
        remedy += f', and the limit of {names}; so does limit("{end}", component={good[0]}) in Python'
    return NoLimit(f"{name} is not proved to have a limit as {system.variable} -> {end}: {cause}. {remedy}")


def limits(solution: Solution, end: End, way: Path, rows: Sequence[int]) -> tuple[Arrival, int]:
    """Enclose the limits of these components at an end, or raise NoLimit."""

    def read(expanded: Expanded) -> list[Entries]:
        found = tuple(expanded.limit(row) for row in rows)
        for row, entry in zip(rows, found, strict=True):
            if entry is None:
                raise _refusal(expanded, row)
        return [found]

    return arrive(solution, end, way, read)


def limit_values(solution: Solution, end: End, way: Path, rows: Sequence[int]) -> Values:
    """Return those limits as an evaluation does."""
    arrival, digits = limits(solution, end, way, rows)
    return Values((entry for entry in arrival.values[0] if entry is not None), digits)


def singular_end(solution: Solution, point: sympy.Expr, way: Path) -> End | None:
    """Return the point and its side, if it is where the solution is fixed or is singular on the side of the path."""
    end = approach(solution, point, way)
    return None if end is None or is_reached(solution, end, way) else end


@lru_cache(maxsize=16)
def _radicands(system: System) -> set[sympy.Expr]:
    nodes = sympy.Tuple(*(entry for row in system.rows for entry in row)).atoms(sympy.Pow, sympy.log)
    return {n.args[0] for n in nodes if n.args[0].has(system.variable) and not (n.is_Pow and n.exp.is_Integer)}


def _is_suspect(system: System, point: sympy.Expr) -> bool:
    """Guess quickly whether a coefficient has no value at the point, or has a branch point there."""
    at = walker(system.variable, Balls(ball(point)))
    try:
        for row in system.rows:
            list(map(at, row))
        return any(at(part).contains(0) for part in _radicands(system))
    except Singular:
        return True


def value_or_limit(
    solution: Solution, point: sympy.Expr, way: Path, plain: Callable[[], T], limit: Callable[[End], T]
) -> T:
    """Return `plain()`, or at a real singular point the `limit` from the side of the path."""
    # The integrator is slow to get to a branch point, and slow to give up at an irregular one.
    end = singular_end(solution, point, way) if _is_suspect(solution.system, point) else None
    if end is None:
        try:
            return plain()
        except progress.BudgetError:
            raise
        except ProofError:
            if (end := singular_end(solution, point, way)) is None:
                raise
    return limit(end)
