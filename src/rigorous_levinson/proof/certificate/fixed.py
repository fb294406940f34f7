"""A solution that is fixed at an end, from its witnesses. See docs/theory.md, "Values in a certificate"."""

from abc import abstractmethod
from collections.abc import Callable
from itertools import pairwise

import sympy
from flint import arb, fmpq

from rigorous_levinson.balls.convert import exact
from rigorous_levinson.balls.elementary import settled
from rigorous_levinson.balls.evaluate import ball
from rigorous_levinson.balls.precision import working
from rigorous_levinson.errors import ProofError
from rigorous_levinson.problem.end import End
from rigorous_levinson.proof.asymptote import Asymptote, Condition, Enclosure
from rigorous_levinson.proof.certificate.document import Node
from rigorous_levinson.proof.certificate.values import Known, Origin, Points, along, is_real
from rigorous_levinson.proof.certificate.witnesses import read_outline, read_steps, read_tail
from rigorous_levinson.proof.vectors import Vector, hull

_PIECES = 256  # a range beyond X is enclosed in this many pieces


def enclose_tail(asymptote: Asymptote, node: Node) -> Enclosure:
    """Prove one tail. Its steps under `inward` lead from X to the base, in t, if a pin needs them."""
    system, base = asymptote.remainder.system, asymptote.outline.base
    tail, inward = read_tail(node, system.size), node.get("inward")
    steps = () if inward is None else read_steps(inward, system.size)
    if tail.corrections.keys() != asymptote.combination.keys():
        raise ProofError(f"{node.place} is for other modes than those of the solution")
    families = asymptote.families(tail)
    if steps and not any(family.smaller for family in families.values()):
        raise ProofError(f"{node.place} has inward steps, and no pin that they could serve")
    with working(tail.bits):
        return asymptote.enclose(families, lambda: along(system, steps, (exact(tail.start), exact(base))))


def covered(beyond: Callable[[arb], Vector], first: arb, last: arb) -> Vector:
    """Enclose Y at the t >= X between two positive balls. However the cuts are rounded, the pieces cover the range."""
    cuts = [first, *((first * (last / first) ** fmpq(k, _PIECES)).mid() for k in range(1, _PIECES)), last]
    return hull(beyond(a.union(b)) for a, b in pairwise(cuts))


class FromEnd(Known):
    """A solution that is known directly on a half-line t >= X towards an end."""

    end: End

    @abstractmethod
    def anchor(self, witness: Node) -> Origin:
        """Enclose the solution at one real point, which the real line joins to the half-line."""

    @abstractmethod
    def half_line(self, witness: Node) -> tuple[fmpq, Callable[[arb], Vector]]:
        """Return X, and a function that encloses Y at the points of a ball that have t >= X."""

    def origin(self, way: Points, last: sympy.Expr, witness: Node) -> Origin:
        if not is_real((*way, last)[0]):
            raise ProofError("a path from the end has to begin at a real point")
        return self.anchor(witness)

    def _far(self, point: sympy.Expr, way: Points, start: fmpq) -> arb:
        """Return the t of a point that is proved to lie on the half-line."""
        t = self.end.distance(point)
        if way or point == self.end.point or not (is_real(t) and ball(t - exact(start)).real >= 0):
            raise ProofError(f"{point} is not reached on the half-line of its tail, so it needs steps")
        return ball(t).real

    def at(self, point: sympy.Expr, way: Points, witness: Node) -> Vector:
        """With no key `steps`, the point lies beyond X."""
        if witness.get("steps"):
            return super().at(point, way, witness)
        with working(witness["precision"].precision()):
            start, beyond = self.half_line(witness)
            return beyond(self._far(point, way, start))

    def over(self, low: sympy.Expr, high: sympy.Expr, way: Points, witness: Node) -> Vector:
        """The key `beyond` lists the ends, 0 and 1, that lie beyond X. Steps cover what is left up to X."""
        listed, points = witness.get("beyond"), [low, high]
        if listed is None:
            return super().over(low, high, way, witness)
        far, (start, beyond) = {node.whole(0, 1) for node in listed.items(least=1, most=2)}, self.half_line(witness)
        with working(witness["precision"].precision()):
            parts = [covered(beyond, *(self._far(points[k], way, start) if k in far else arb(start) for k in (0, 1)))]
            if len(far) == 1:
                points[min(far)] = self.end.position(exact(start))
                parts.append(super().over(points[0], points[1], way, witness))
            return hull(parts)


class Fixed(FromEnd):
    """The solution that a condition names, from the keys `outline` and `tails`. All tails enclose the same one."""

    asymptote: Asymptote

    def __init__(self, condition: Condition, witness: Node) -> None:
        self.system, self.end = condition.system, condition.end
        self.asymptote = Asymptote(condition, read_outline(witness["outline"], self.system.size))
        self.tails = [enclose_tail(self.asymptote, node) for node in witness["tails"].items(least=1)]

    def tail(self, witness: Node) -> Enclosure:
        return self.tails[witness["tail"].whole(0, len(self.tails) - 1)]

    def anchor(self, witness: Node) -> Origin:
        tail = self.tail(witness)
        return self.end.position(exact(tail.origin)), *tail.linear_form()

    def half_line(self, witness: Node) -> tuple[fmpq, Callable[[arb], Vector]]:
        tail = self.tail(witness)
        return tail.start, lambda t: tuple(map(settled, tail.beyond(t)))
