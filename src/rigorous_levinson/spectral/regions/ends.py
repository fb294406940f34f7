"""The search at one end: its scaling, the cells that cover a region, and how far out to start."""

import heapq
import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial, reduce
from itertools import product

import numpy
from flint import acb, acb_mat, arb, fmpq

from rigorous_levinson import progress
from rigorous_levinson.balls.asymptotic.envelope import TooNear
from rigorous_levinson.balls.asymptotic.monomial import UNIT, Monomial, X, compare, larger
from rigorous_levinson.balls.convert import exact, to_fmpq
from rigorous_levinson.balls.evaluate import ball
from rigorous_levinson.balls.rectangle import Rectangle
from rigorous_levinson.balls.walk import Singular
from rigorous_levinson.errors import ProofError
from rigorous_levinson.problem.pencil import Boundary, Pencil
from rigorous_levinson.proof.evans.count import Cell, opened
from rigorous_levinson.proof.evans.ends import NoChart, NoCone, Scaling, Side, Tail, Wall, minors, subsets
from rigorous_levinson.proof.evans.ranges import Analytic, on_tail
from rigorous_levinson.proof.step_equation import total
from rigorous_levinson.spectral.regions import frames
from rigorous_levinson.spectral.regions.places import name, rounded, spot
from rigorous_levinson.stepping.sizes import log2

FAR = fmpq(2**60)  # stands for t = oo
FAILURES = (NoCone, NoChart, Singular, TooNear)
_LOOSEST = -3  # log2 of the widest enclosure of a subspace at one value of lambda that is worth using
_FINEST = 2**30  # a cell is not cut below this share of the region, or of |lambda|
_MOST_CELLS = 20_000


class TooWide(ProofError):
    """One Evans function does not serve the whole rectangle, but its parts may each have one."""


def not_analytic(where: Rectangle, error: Exception) -> TooWide:
    return TooWide(f"the problem is not proved to be analytic near lambda = {name(where)}: {error}; move the region")


def subspace(side: Side, box: acb) -> tuple[acb_mat | None, list[acb]]:
    """Return a frame for the box, and the minors that it proves."""
    if isinstance(side, Wall):
        return None, side.subspace(box)
    matrix = side.matrix(box)
    frame = frames.propose(matrix, side.dimension)
    return frame, side.subspace(box, frame, matrix)


def _probes(region: Rectangle, count: int) -> list[Rectangle]:
    shares = [fmpq(k, count - 1) for k in range(count)]
    return [
        Rectangle.around(region.left + region.width * a, region.bottom + region.height * b)
        for a, b in product(shares, shares)
    ]


def _rates(tail: Tail, point: Rectangle) -> frames.Array:
    return frames.rates(frames.floats(tail.matrix(point.ball()))).real


def _margin(side: Side, cell: Rectangle) -> float:
    """How far the rates at the centre are from the imaginary axis, on the side where they belong."""
    if isinstance(side, Wall):
        return 0.0
    try:
        found = _rates(side, cell.centre)
    except Singular:
        return -math.inf
    return float(min([*-found[: side.dimension], *found[side.dimension :]]))


def _looseness(tail: Tail, point: Rectangle) -> float:
    """log2 of the relative radius of the subspace at one value of lambda; infinite if it has no enclosure."""
    try:
        frame, found = subspace(tail, point.ball())
    except FAILURES:
        return math.inf
    assert frame is not None
    sizes = [
        m.at(arb(tail.start)) * sum(map(abs, row)) for m, row in zip(tail.scaling.scales, frame.tolist(), strict=True)
    ]
    weights = [math.prod((sizes[i] for i in rows), start=arb(1)) for rows in subsets(len(sizes), tail.dimension)]
    pairs = list(zip(found, weights, strict=True))
    return log2(total([z.rad() / w for z, w in pairs]) / total([z.mid() / w for z, w in pairs]))


class _Stuck(Exception):
    def __init__(self, cell: Rectangle, cause: ProofError) -> None:
        self.cell, self.cause = cell, cause


def _cover(side: Side, region: Rectangle, first: Sequence[Rectangle], patient: bool) -> list[Cell]:
    """Halve the first cells until the subspace is proved on each cell. The cells with the least margin go first."""
    done: list[tuple[tuple[int, ...], Cell]] = []
    waiting: list[tuple[float, tuple[int, ...], Rectangle]] = [(0.0, (k,), cell) for k, cell in enumerate(first)]
    while waiting:
        progress.check_budget()
        _, path, cell = heapq.heappop(waiting)
        try:
            done.append((path, (cell, subspace(side, opened(cell))[0])))
        except FAILURES as error:
            hopeless = False
            if isinstance(side, Tail) and not patient:  # starting further out may cost less than halving
                hopeless = _looseness(side, cell.centre) > (_LOOSEST + 1 if len(path) < 6 else 3 * _LOOSEST)
            small = cell.radius * _FINEST < min(region.radius, spot(cell))
            if hopeless or small or len(done) > _MOST_CELLS:
                raise _Stuck(cell, error) from None
            for index, half in enumerate(cell.cut()):
                urgency = _margin(side, half) if isinstance(error, NoCone) else -1e300 * len(path)
                heapq.heappush(waiting, (urgency, (*path, index), half))
    return [cell for _, cell in sorted(done, key=lambda pair: pair[0])]


def _scaling(pencil: Pencil, boundary: Boundary, point: Rectangle) -> Scaling:
    """Balance the orders of growth of the entries: the rate is their largest mean round a cycle."""
    system = boundary.end.move(pencil.system)
    leaf = partial(on_tail, x=system.variable, start=FAR)
    evaluate = Analytic(point.ball(spot(point) / 2**40), leaf, FAR).walker(pencil.parameter)
    orders = [[None if entry == 0 else evaluate(entry)[0] for entry in row] for row in system.rows]

    def times(row: Sequence[Monomial | None], column: Sequence[Monomial | None]) -> Monomial | None:
        return reduce(larger, (a and b and a * b for a, b in zip(row, column, strict=True)))

    size, walks, rate = system.size, orders, X.inverse
    for length in range(1, size + 1):
        for i in range(size):
            if (cycle := walks[i][i]) and compare(mean := cycle ** fmpq(1, length), rate) > 0:
                rate = mean
        walks = [[times(row, column) for column in zip(*orders, strict=True)] for row in walks]
    scales = [UNIT] * size
    for _ in range(size):
        scales = [
            larger(own, times(row, [s / rate for s in scales])) or UNIT for own, row in zip(scales, orders, strict=True)
        ]
    if boundary.end.finite and size == 2 and orders[0][1]:
        scales = [UNIT, rate / orders[0][1]]
    return Scaling(rate, tuple(scale / scales[0] for scale in scales), 1, 0)


def _chart(tail: Tail, points: Sequence[Rectangle]) -> int:
    """Choose the minor that stays largest."""
    shares = []
    for point in points:
        frame = frames.floats(frames.propose(tail.matrix(point.ball()), tail.dimension))
        rows = (frame / numpy.linalg.norm(frame, axis=1)[:, None].clip(1e-300))[:, : tail.dimension]
        sizes = numpy.array([abs(complex(z)) for z in minors(rows.tolist(), tail.dimension)])
        shares.append(sizes / max(sizes.max(), 1e-300))
    least = numpy.min(shares, axis=0)
    return int(numpy.argmax(least >= least.max() / 2))


def _essential(boundary: Boundary, scaling: Scaling, cell: Rectangle) -> ProofError:
    if boundary.end.finite:
        return ProofError(
            f"no solution is proved to be the principal one at {boundary.end.point}, for lambda near {name(cell)}; "
            "the real parts of the two exponents there must differ"
        )
    if scaling.rate is not UNIT:
        return ProofError(
            f"at {boundary.end}, for lambda near {name(cell)}, some solutions neither grow nor decay to leading order; "
            "the region may meet the essential spectrum, or the rates are of different orders, which is not supported"
        )
    return ProofError(
        f"the region meets the essential spectrum near lambda = {name(cell)}, or comes too close to it: there, the "
        f"solutions are not proved to split into decaying and growing ones at {boundary.end}; move the region"
    )


@dataclass(frozen=True)
class Reach:
    """What has been chosen at one end. An end with conditions has no scaling."""

    pencil: Pencil
    boundary: Boundary
    scaling: Scaling | None = None
    start: fmpq = FAR
    cells: tuple[Rectangle, ...] = ()  # of the last region that was covered

    def side(self) -> Side:
        return Wall(self.pencil, self.boundary) if self.scaling is None else self._tail(self.start)

    def _tail(self, start: fmpq) -> Tail:
        assert self.scaling is not None
        return Tail(self.pencil, self.boundary.end, self.scaling, start)

    def _speed(self, start: fmpq, point: Rectangle) -> float:
        """The rate at which errors in the subspace shrink on the way in, against log t."""
        tail = self._tail(start)
        found, k = _rates(tail, point), tail.dimension
        gap = found[k] - found[k - 1] if 0 < k < len(found) else 1.0
        return float(max(gap * float((start * tail.scaling.rate.at(arb(start)).real).min(2**60)), 1e-9))

    def started(self, point: Rectangle) -> "Reach":
        """Choose a first start, which keeps the other end out of the tail."""
        assert self.scaling is not None
        start, end = fmpq(1), self.boundary.end
        while start > fmpq(1, 2**40) and not end.finite:  # a problem on a small scale
            try:
                if _looseness(self._tail(start / 2), point) > _LOOSEST or self._speed(start, point) < 16:
                    break
            except TooNear:
                break
            start /= 2
        other = (self.pencil.right if self.boundary is self.pencil.left else self.pencil.left).end
        if other.finite:
            distance = ball(end.distance(other.point - exact(self.scaling.centre))).real
            start = max(start, rounded(to_fmpq(distance.upper()) * fmpq(9, 8), 5))
        return replace(self, start=start)

    def useful(self, point: Rectangle) -> "Reach":
        """Move an infinite end out in long strides, until its subspace is worth using at this value of lambda."""
        start = self.start
        while start < FAR and not self.boundary.end.finite:
            progress.check_budget()
            with suppress(TooNear):
                if _looseness(self._tail(start), point) <= _LOOSEST:
                    break
            start = rounded(start * fmpq(5, 4), 5)
        return replace(self, start=start)

    def further(self, point: Rectangle, bits: float) -> "Reach":
        """Move out until the error that this end causes at this value of lambda is about 2^-bits of what it is."""
        if self.scaling is None or bits <= 0:
            return self
        start, shrunk = self.start, 0.0
        first = now = _looseness(self._tail(start), point)
        while (lacking := bits - shrunk - max(0.0, first - now if math.isfinite(first + now) else 0.0)) > 0:
            progress.check_budget()
            speed = self._speed(start, point)
            step = min(max(lacking * math.log(2) / speed / 3, 0.03), 20.0 if self.boundary.end.finite else 0.25)
            start = rounded(start * to_fmpq(arb(math.exp(step))), 7)
            shrunk += step * math.sqrt(speed * self._speed(start, point)) / math.log(2)
            now = _looseness(self._tail(start), point)
        return replace(self, start=start)

    def covering(self, region: Rectangle) -> tuple["Reach", list[Cell]]:
        """Cover the region, moving out if that is needed."""
        start, probes = self.start, _probes(region, 2)
        first = self.cells if self.cells and all(map(region.contains, self.cells)) else (region,)
        while start < FAR or self.scaling is None:
            progress.check_budget()
            try:
                side = replace(self, start=start).side()
                if isinstance(side, Wall) or all(_looseness(side, point) <= _LOOSEST for point in probes):
                    cover = _cover(side, region, first, patient=False)
                    return replace(self, start=start, cells=tuple(cell for cell, _ in cover)), cover
            except TooNear:
                pass
            except _Stuck as stuck:
                if self.scaling is None:
                    raise not_analytic(stuck.cell, stuck.cause) from None
                probes.insert(0, stuck.cell.centre)
            start = rounded(start * (4 if self.boundary.end.finite or start > 2**16 else fmpq(9, 8)), 5)
        raise ProofError(
            f"the coefficients vary too much at {self.boundary.end} for the decaying solutions to be enclosed at "
            f"lambda = {name(probes[0])}; the essential spectrum may be near, so move the region"
        )


def survey(pencil: Pencil, boundary: Boundary, region: Rectangle) -> Reach:
    """Study the region in the limit at an end, and choose a first start."""
    if boundary.conditions is not None:
        return Reach(pencil, boundary)
    points, where = _probes(region, 5), region.centre
    try:
        scaling = _scaling(pencil, boundary, where)
        if not boundary.end.finite:
            decaying = int((_rates(Tail(pencil, boundary.end, scaling, FAR), where) < 0).sum())
            scaling = replace(scaling, dimension=decaying)
        reach = Reach(
            pencil, boundary, replace(scaling, chart=_chart(Tail(pencil, boundary.end, scaling, FAR), points))
        )
        cover = _cover(reach.side(), region, [region], patient=True)
    except Singular as error:
        raise not_analytic(where, error) from None
    except _Stuck as stuck:
        if isinstance(stuck.cause, Singular):
            raise not_analytic(stuck.cell, stuck.cause) from None
        if isinstance(stuck.cause, NoChart):
            raise TooWide(f"{stuck.cause}, near lambda = {name(stuck.cell)}; split the region") from None
        raise _essential(boundary, scaling, stuck.cell) from None
    return replace(reach, cells=tuple(cell for cell, _ in cover)).started(where)
