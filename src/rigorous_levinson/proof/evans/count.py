"""The number of eigenvalues in a rectangle. See docs/theory.md, "Counting zeros"."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from flint import acb, acb_mat, arb

from rigorous_levinson.balls.rectangle import Rectangle, check_halving
from rigorous_levinson.errors import ProofError
from rigorous_levinson.problem.pencil import Pencil
from rigorous_levinson.progress import check_budget
from rigorous_levinson.proof.evans.crossing import Leg, Minors, Node, crossing, extent
from rigorous_levinson.proof.evans.ends import Side

Cell = tuple[Rectangle, acb_mat | None]
"""A part of a region, and the frame of the cone on it. An end with conditions needs no frame."""


@dataclass(frozen=True)
class Arc:
    """A piece of an edge, the frames of the two cones on it, and an enclosure of the Evans function on it."""

    piece: Rectangle
    frames: tuple[acb_mat | None, ...]
    value: acb


def opened(cell: Rectangle) -> acb:
    """Enclose a neighbourhood of the cell."""
    return cell.ball(cell.radius / 64)


def check_cover(side: Side, region: Rectangle, cells: Sequence[Cell]) -> None:
    """Prove that the subspace of an end is analytic on a neighbourhood of the region."""
    if not (region.width and region.height):
        raise ProofError("a region must have an interior")
    check_halving(region, [cell for cell, _ in cells])
    for cell, frame in cells:
        check_budget()
        side.subspace(opened(cell), frame)


class Evans:
    """E = det[U | T V], analytic on the region. U and V span the subspaces at the two ends, and T leads from V to U.

    `values[j][i]` must enclose the transition matrix of leg i at node j. Use it at one precision.
    """

    def __init__(
        self,
        pencil: Pencil,
        region: Rectangle,
        sides: tuple[Side, Side],
        covers: Sequence[Sequence[Cell]],
        legs: Sequence[Leg],
        nodes: Sequence[Node],
        values: Sequence[Sequence[acb_mat]],
    ) -> None:
        left, right = self.sides = sides
        if left.dimension + right.dimension != pencil.system.size:
            raise ProofError("the dimensions of the subspaces at the two ends do not add up to the size of the system")
        if [right.point, *(leg.end for leg in legs)] != [*(leg.start for leg in legs), left.point]:
            raise ProofError("the legs do not lead from one end to the other")
        for side, cells in zip(sides, covers, strict=True):
            check_cover(side, region, cells)
        self.minors = Minors.of(region, crossing(pencil, region, legs, nodes, values), right.dimension)

    def arc(self, piece: Rectangle, frames: Sequence[acb_mat | None]) -> Arc:
        left, right = (side.subspace(piece.ball(), frame) for side, frame in zip(self.sides, frames, strict=True))
        return Arc(piece, tuple(frames), extent(self.minors.on(piece).polynomial(left, right)))


def around(edges: Sequence[Sequence[Arc]]) -> list[Arc]:
    """Put the arcs of the bottom, right, top and left edge in anticlockwise order."""
    bottom, right, top, left = edges
    return [*bottom, *right, *reversed(top), *reversed(left)]


def winding(region: Rectangle, edges: Sequence[Sequence[Arc]]) -> int:
    """Count the zeros in the region of an analytic function that has these enclosures on its edges."""
    if not (region.width and region.height and len(edges) == 4):
        raise ProofError("a region must have an interior and four edges")
    for edge, arcs in zip(region.edges, edges, strict=True):
        check_halving(edge, [arc.piece for arc in arcs])
    values = [arc.value for arc in around(edges)]
    if not all(value.is_finite() and value.rad() < abs(value.mid()) for value in values):
        raise ProofError("the Evans function may vanish on the edge of a region")
    angle = sum(((b.mid() / a.mid()).arg() for a, b in pairwise([*values, values[0]])), arb(0))
    turns = (angle / (2 * arb.pi())).unique_fmpz()
    if turns is None:
        raise ProofError("the winding number of the Evans function is undecided")
    return int(turns)
