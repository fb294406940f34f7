"""The search for the coefficients of a solution at an end, and for its limits there."""

from dataclasses import dataclass
from typing import Any

from rigorous_levinson.balls.precision import LOW, working
from rigorous_levinson.errors import ProofError
from rigorous_levinson.problem.end import End
from rigorous_levinson.proof.asymptote import listed
from rigorous_levinson.proof.endpoint import (
    Entries,
    Expanded,
    is_determined,
    measured,
    taylor_coefficients,
    taylor_modes,
)
from rigorous_levinson.solutions import endpoint
from rigorous_levinson.solutions.accuracy import refine
from rigorous_levinson.solutions.anchored import Evidence, Path
from rigorous_levinson.solutions.modes import like_of
from rigorous_levinson.solutions.solution import Solution, read_path


@dataclass(frozen=True)
class Question:
    """The coefficients of `solution`, continued through `way`, at `end`. If `regular`, the integrator gets there."""

    solution: Solution
    end: End
    way: Path
    regular: bool


@dataclass(frozen=True)
class Answer:
    """The leading term and the coefficient of each mode, the limit of each component, and their witnesses."""

    like: tuple[Any, ...]
    coefficients: Entries
    limits: Entries
    digits: int
    proof: Evidence | endpoint.Arrival


def ask(solution: Solution, at: object, path: object) -> Question:
    """Read the end and the path. At a regular point the basis is in powers of x - a, unless `at` names the left."""
    source = endpoint.fixed_by(solution)
    with working(LOW):
        if not (getattr(solution, "unique", True) or (source and is_determined(source))):
            raise ProofError(
                "many solutions have this behaviour, since a smaller one may be added, and their coefficients "
                "differ; choose a smallest mode, or fix the solution at the other end"
            )
    way = read_path(path, solution._parameters)
    end, sided = endpoint.read_target(solution, at, way)
    regular = endpoint.is_reached(solution, end, way)
    if regular and not sided and endpoint.is_regular(solution.system, End(end.point)):
        end = End(end.point)
    return Question(solution, end, way, regular)


def _at_regular_point(solution: Solution, end: End, way: Path) -> Answer:
    def attempt(bits: int) -> tuple[Entries, Evidence]:
        evidence = solution._enclose(end.point, way, bits)
        with working(evidence.bits):
            return taylor_coefficients(solution.system, end.side, evidence.values), evidence

    (coefficients, evidence), digits = refine(
        attempt,
        lambda found: [measured(found[0]), measured(found[1].values)],
        solution.digits,
        uncertain=endpoint.has_width(solution, way),
    )
    return Answer(taylor_modes(solution.system, end), coefficients, evidence.values, digits, evidence)


def answer(question: Question) -> Answer:
    """Enclose the coefficients and the limits, to the digits of the solution."""
    solution, end, system = question.solution, question.end, question.solution.system
    if question.regular:
        return _at_regular_point(solution, end, question.way)
    arrival, digits = endpoint.arrive(solution, end, question.way, Expanded.summary)
    modes, (coefficients, limits) = arrival.expanded.basis.modes, arrival.values
    with working(LOW):
        like = tuple(like_of(modes[k], system.variable, end, system.scalar) for k in listed(modes, end))
    return Answer(like, coefficients, limits, digits, arrival)
