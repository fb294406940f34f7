"""The Evans function on one rectangle, and the search for a contour round any rectangle inside it."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import dataclass, replace

from flint import acb, acb_mat, fmpq

from rigorous_levinson import progress
from rigorous_levinson.balls.precision import LOW, working
from rigorous_levinson.balls.rectangle import Rectangle
from rigorous_levinson.errors import ProofError
from rigorous_levinson.problem.pencil import Pencil
from rigorous_levinson.proof.evans.count import Arc, Evans, winding
from rigorous_levinson.proof.evans.crossing import Minors, extent
from rigorous_levinson.spectral.regions import legs
from rigorous_levinson.spectral.regions.centre import centred
from rigorous_levinson.spectral.regions.ends import FAILURES, Reach, TooWide, subspace, survey
from rigorous_levinson.spectral.regions.losses import Losses
from rigorous_levinson.spectral.regions.places import exponent, name, spot
from rigorous_levinson.stepping.sizes import log2

_FIRST_BITS = 24
_FINEST = 2**30  # a piece of an edge is not cut below this share of the rectangle, or of |lambda|
_MOST_BITS = 1000  # that may be lost, before a region is cut
_UNCERTAIN_BITS = 4  # the same, where the inputs have only so many
_ROUNDS = 9


class Unclear(ProofError):
    """The Evans function cannot be told from 0 on this piece of an edge. If it is `final`, more work is no use."""

    def __init__(self, piece: Rectangle, final: bool) -> None:
        super().__init__(
            f"an eigenvalue lies on the edge of the region near lambda = {name(piece)}, or too close to it to tell "
            "on which side; move that edge"
        )
        self.piece, self.final = piece, final


@dataclass(frozen=True)
class Effort:
    """How far out each end starts, and the bits that each leg has beyond those that are likely to be lost."""

    reaches: tuple[Reach, ...]
    bits: int


@dataclass(frozen=True)
class Count:
    """There are `zeros` eigenvalues in the region, by these arcs of the patch's Evans function."""

    patch: Patch
    region: Rectangle
    edges: tuple[tuple[Arc, ...], ...]
    zeros: int


def _zoom(region: Rectangle) -> int:
    return max(0, exponent(spot(region) / region.radius))


class Patch:
    """An Evans function on a rectangle. It is only planned until `settle` is called, outside `working`."""

    def __init__(self, pencil: Pencil, region: Rectangle, effort: Effort | None, executor: Executor | None) -> None:
        self.pencil, self.region, self.executor = pencil, region, executor
        bits = _FIRST_BITS + _zoom(region) if effort is None else effort.bits
        with working(bits + LOW):
            ends = pencil.left, pencil.right
            reaches = effort.reaches if effort else centred([survey(pencil, end, region) for end in ends], region)
            reaches, self.covers = zip(*(reach.covering(region) for reach in reaches), strict=True)
            left, right = self._sides = reaches[0].side(), reaches[1].side()
            self.losses = Losses(pencil, region, left, right)
        if left.dimension + right.dimension != pencil.system.size:
            raise ProofError(
                f"the region lies in the essential spectrum, or the conditions do not fit: at lambda = {name(region)}, "
                f"{left.dimension} solutions meet the condition at the left end and {right.dimension} that at the "
                f"right, and these must add up to {pencil.system.size}"
            )
        self.effort = Effort(tuple(reaches), bits)
        bits += self.losses.worst
        if effort is None and self.losses.spread > (_UNCERTAIN_BITS if pencil.uncertain else _MOST_BITS):
            raise TooWide(f"the Evans function varies too much near lambda = {name(region)}; choose a smaller region")
        self.precision = bits + self.losses.worst // 2 + LOW  # a polynomial of high degree loses more when it is moved
        self._plan, self._bits = legs.plan(pencil, region, right.point, left.point, bits), bits

    def _build(self) -> None:
        self.route, values = legs.integrate(self.pencil, self.region, *self._plan, self._bits, self.executor)
        with working(self.precision):
            self.evans = Evans(self.pencil, self.region, self._sides, self.covers, *self._plan, values)

    def _subspaces(self, piece: Rectangle) -> tuple[tuple[acb_mat | None, ...], tuple[list[acb], ...]]:
        (first, left), (second, right) = (subspace(side, piece.ball()) for side in self.evans.sides)
        return (first, second), (left, right)

    def value(self, point: Rectangle, minors: Minors) -> acb:
        """Enclose the function at a point, at the current precision. A square round it adds the width of its cones."""
        return extent(minors.on(point.centre).polynomial(*self._subspaces(point)[1]))

    def noises(self, point: Rectangle) -> tuple[float, ...]:
        """log2 of the radius at a point that comes from the left end, from the right end, and from the legs."""
        minors, (left, right) = self.evans.minors.on(point.centre), self._subspaces(point)[1]
        sharp = replace(minors, terms=[[term * 0 + term[0].mid() for term in row] for row in minors.terms])
        u, v = ([z.mid() for z in found] for found in (left, right))
        parts = sharp.polynomial(left, v), sharp.polynomial(u, right), minors.polynomial(u, v)
        return tuple(log2(extent(part).rad()) for part in parts)

    def improved(self, region: Rectangle, point: Rectangle, noise: float) -> Patch:
        """Build a patch on a part of this one, whose radius at the point should be 2^noise on this one's scale."""
        with working(self.precision):
            *ends, inner = self.noises(point)
            spare = self.losses.worst - self.losses.at(point.centre)
        bits = max(self.effort.bits + spare + int(inner - noise) + 8, _FIRST_BITS + _zoom(region))
        with working(max(self.precision, bits + LOW)):
            reaches = tuple(r.further(point, now - noise + 2) for r, now in zip(self.effort.reaches, ends, strict=True))
        return Patch(self.pencil, region, Effort(reaches, bits), self.executor)

    def _arcs(self, piece: Rectangle, outer: Minors, finest: fmpq) -> list[Arc]:
        progress.check_budget()
        minors = outer.on(piece)
        try:
            frames, found = self._subspaces(piece)
        except FAILURES:
            pass
        else:
            polynomial = minors.polynomial(*found)
            value = extent(polynomial)
            if 16 * value.rad() < 15 * abs(value.mid()):
                return [Arc(piece, frames, value)]
            flat = 3 * polynomial[0].rad() > 2 * value.rad()
            if flat and 2 * self.value(piece.centre, minors).rad() > value.rad():
                raise Unclear(piece, piece.radius < 16 * finest)
        if piece.radius < finest:
            raise Unclear(piece, True)
        first, second = piece.cut()
        return self._arcs(first, minors, finest) + self._arcs(second, minors, finest)

    def count(self, region: Rectangle) -> Count:
        """Count the eigenvalues in a rectangle inside the patch, or raise Unclear."""
        with working(self.precision):
            minors, finest = self.evans.minors.on(region), min(region.radius, spot(region)) / _FINEST
            edges = tuple(tuple(self._arcs(edge, minors, finest)) for edge in region.edges)
            return Count(self, region, edges, winding(region, edges))

    def settle(self) -> Count:
        """Count the eigenvalues in the whole patch, with a better one where that is needed."""
        patch, gain = self, 6
        for attempt in range(_ROUNDS):
            patch._build()
            try:
                return patch.count(patch.region)
            except Unclear as error:
                if error.final or attempt == _ROUNDS - 1:
                    raise
                unclear, point = error, error.piece.centre
            with working(patch.precision):
                *ends, inner = patch.noises(point)
            if inner > max(ends) - 4:  # the true size is unknown, and bits cost less than a second try
                if self.pencil.uncertain and (attempt or patch.effort.bits > 2 * _FIRST_BITS):
                    raise unclear  # the inputs are to blame
                noise = inner - max(2 * gain, patch.effort.bits * 2 // 3)
                effort = replace(patch.effort, bits=patch.effort.bits + int(inner - noise))
                patch = Patch(patch.pencil, patch.region, effort, patch.executor)
            else:
                patch, gain = patch.improved(patch.region, point, max(ends) - gain), 2 * gain
        raise AssertionError
