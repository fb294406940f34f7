"""A solution in the basis at an end, from its witnesses. See docs/theory.md, "Connection coefficients"."""

from __future__ import annotations

from typing import TYPE_CHECKING

from flint import arb

from rigorous_levinson.balls.convert import exact
from rigorous_levinson.balls.evaluate import ball
from rigorous_levinson.balls.precision import working
from rigorous_levinson.errors import ProofError
from rigorous_levinson.problem.end import End
from rigorous_levinson.proof.certificate.document import Node
from rigorous_levinson.proof.certificate.witnesses import read_outline, read_tail
from rigorous_levinson.proof.endpoint import Basis, Expanded
from rigorous_levinson.proof.vectors import Vector

if TYPE_CHECKING:
    from rigorous_levinson.proof.certificate.values import Known, Points


def expand(solution: Known, end: End, way: Points, witness: Node) -> Expanded:
    """Continue the solution through `way`, and then along the real line to the end.

    `outline` and `tail` prove the basis there, and `joint` the values of the solution at the start of that tail.
    """
    size = solution.system.size
    basis = Basis(solution.system, end, read_outline(witness["outline"], size))
    tail = read_tail(witness["tail"], size)
    if tail.corrections.keys() != basis.combination.keys():
        raise ProofError(f"{witness.place}.tail must have every mode")
    joint = end.position(exact(tail.start))
    if not isinstance(ball(way[-1] if way else solution.origin(way, joint, witness["joint"])[0]), arb):
        raise ProofError(f"{end} has to be approached from a real point")
    families, values = basis.families(tail), solution.at(joint, way, witness["joint"])
    with working(witness["precision"].precision()):
        return basis.expand(families, values, None if way else solution.asymptote)


def limits(solution: Known, end: End, way: Points, witness: Node) -> Vector:
    """Enclose the limit of every component."""
    expanded = expand(solution, end, way, witness)
    with working(witness["precision"].precision()):
        found = [expanded.limit(row) for row in range(solution.system.size)]
    if any(value is None for value in found):
        raise ProofError(f"{witness.place} does not prove that every component has a limit")
    return tuple(value for value in found if value is not None)
