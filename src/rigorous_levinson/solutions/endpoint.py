"""A solution at an end: its coefficients in the basis there, and its limit."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import sympy
from flint import arb

from rigorous_levinson import progress
from rigorous_levinson.balls.breaks import compare
from rigorous_levinson.balls.convert import Ball, Uncertain, exact
from rigorous_levinson.balls.elementary import settled
from rigorous_levinson.balls.evaluate import ball
from rigorous_levinson.balls.precision import working
from rigorous_levinson.errors import InputError, ProofError
from rigorous_levinson.formal.plan import Options, propose
from rigorous_levinson.problem.end import End, read_end
from rigorous_levinson.problem.system import System
from rigorous_levinson.problem.write import write
from rigorous_levinson.proof.asymptote import Asymptote, Tail
from rigorous_levinson.proof.endpoint import Basis, Expanded, NotSolved
from rigorous_levinson.solutions.accuracy import first_bits, refine
from rigorous_levinson.solutions.endpoint_basis import find_basis
from rigorous_levinson.solutions.modes import like_of
from rigorous_levinson.solutions.values import Values
from rigorous_levinson.stepping.carry import carry

if TYPE_CHECKING:
    from rigorous_levinson.solutions.solution import Evidence, Path, Solution


class NoLimit(ProofError):
    """Some component of a solution is not proved to have a limit at a point."""


@dataclass(frozen=True)
class Arrival:
    """`values` are read off `expanded`, at `bits`. `evidence` leads to the start of the `tail` of its basis."""

    values: tuple[Ball | None, ...]
    expanded: Expanded
    tail: Tail
    evidence: Evidence
    bits: int


def fixed_by(solution: Solution) -> Asymptote | None:
    """Return the behaviour at an end that fixes the solution, if that is how it is fixed."""
    found = getattr(solution, "_asymptote", None)
    return found if isinstance(found, Asymptote) else None


def _is_real(point: sympy.Expr) -> bool:
    return not point.has(Uncertain) and isinstance(ball(point), arb)


def approach(solution: Solution, point: sympy.Expr, way: Path) -> End | None:
    """Return a point with the side from which the path arrives, unless it does not arrive along the real line."""
    source, bits = fixed_by(solution), first_bits(solution.digits)
    with working(bits):
        if not _is_real(point):
            return None
        if source and not way:
            end = source.condition.end
            if not end.finite:
                return End(point, 1 if end.point == sympy.oo else -1)
            side = compare(end.point, point)
            return End(point, side) if side else end
        last = way[-1] if way else solution._anchored(bits).point
        return End(point, side) if _is_real(last) and (side := compare(last, point)) else None


def read_target(solution: Solution, value: object, way: Path) -> tuple[End, bool]:
    """Read an end, which is on the side of the path unless its text names one. Also say whether it does."""
    end = read_end(value, solution._parameters)
    sided = isinstance(value, str) and value.strip()[-1] in "+-\N{MINUS SIGN}"
    return (end if sided or not end.finite else approach(solution, end.point, way) or end), sided


def is_regular(system: System, end: End) -> bool:
    """Say whether the integrator can step right up to the end. This only chooses between two proofs."""
    if not end.finite:
        return False
    try:
        carry(system, [end.position(sympy.Integer(2) ** 80), end.point], 32)
    except progress.BudgetError:
        raise
    except ProofError:
        return False
    return True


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


def measured(values: Sequence[Ball | None]) -> list[list[Ball]]:
    """Return the column whose digits count. If no value can be told from 0, they are measured against 1."""
    column = [value for value in values if value is not None]
    return [[*column, arb(1)] if all(value.contains(0) for value in column) else column]


def arrive(
    solution: Solution, end: End, way: Path, read: Callable[[Expanded], Sequence[Ball | None]], extra: int = 0
) -> tuple[Arrival, int]:
    """Expand the solution at the end, until what `read` takes from that has the digits. Return their number too."""
    with working(first_bits(solution.digits)):
        if way and not _is_real(way[-1]):
            raise InputError(f"{end} is approached along the real line, so end the path with a real point on its side")
    basis = find_basis(solution.system, end)

    def attempt(bits: int) -> Arrival:
        expanded, tail, evidence, precision = _expand(solution, basis, way, bits + extra)
        with working(precision):
            values = tuple(None if value is None else settled(value) for value in read(expanded))
        return Arrival(values, expanded, tail, evidence, precision)

    return refine(attempt, lambda found: measured(found.values), solution.digits, uncertain=has_width(solution, way))


def _label(system: System, row: int) -> str:
    return system.unknown + ("'" * row if row < 5 else f"^({row})") if system.scalar else f"Y[{row}]"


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
        remedy = f'There is a limit for {names}: ask for it with limit("{end}", component={good[0]}); {remedy}'
    return NoLimit(f"{name} is not proved to have a limit as {system.variable} -> {end}: {cause}. {remedy}")


def limits(solution: Solution, end: End, way: Path, rows: Sequence[int]) -> tuple[Arrival, int]:
    """Enclose the limits of these components at an end, or raise NoLimit."""

    def read(expanded: Expanded) -> list[Ball | None]:
        found = [expanded.limit(row) for row in rows]
        for row, value in zip(rows, found, strict=True):
            if value is None:
                raise _refusal(expanded, row)
        return found

    return arrive(solution, end, way, read)


def limit_values(solution: Solution, end: End, way: Path, rows: Sequence[int]) -> Values:
    """Return those limits as an evaluation does."""
    arrival, digits = limits(solution, end, way, rows)
    return Values((value for value in arrival.values if value is not None), digits)


def singular_end(solution: Solution, point: sympy.Expr, way: Path) -> End | None:
    """Return the point and its side, if it is where the solution is fixed or is singular on the side of the path."""
    end, source = approach(solution, point, way), fixed_by(solution)
    if end is None or (source and not way and end == source.condition.end):
        return end
    return None if is_regular(solution.system, end) else end
