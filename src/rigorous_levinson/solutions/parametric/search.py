"""The search for Taylor models that cover the ranges of the parameters, and for a tight hull of their values."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from heapq import heappop, heappush
from itertools import count, product
from math import ceil, inf, prod
from typing import TYPE_CHECKING

import sympy
from flint import acb, arb

from rigorous_levinson.balls.convert import Ball, Uncertain
from rigorous_levinson.balls.evaluate import ball
from rigorous_levinson.balls.precision import LOW, bits_for, working
from rigorous_levinson.errors import ProofError
from rigorous_levinson.progress import BudgetError, report
from rigorous_levinson.proof.analytic import NotAnalytic, continued_path
from rigorous_levinson.proof.certificate.parameters import MOST_RANGES
from rigorous_levinson.proof.dependence import Disc, Model, Ranges, boxes_of, centre, combined, grid, halves, put_all
from rigorous_levinson.proof.interpolation import remainder
from rigorous_levinson.proof.vectors import Vector, hull
from rigorous_levinson.solutions.accuracy import first_bits
from rigorous_levinson.solutions.parametric.nodes import (
    MOST_NODES,
    TILES,
    corners,
    narrowness,
    nodes,
    radii,
    tile,
    widest,
)
from rigorous_levinson.solutions.parametric.problem import Numbers, Path, Problem
from rigorous_levinson.solutions.parametric.spread import Spread

if TYPE_CHECKING:
    from rigorous_levinson.solutions.solution import Solution

_MOST_GRID = 700  # nodes of one model
_MOST_SOLVES = 2000  # after this many nodes, or this many pieces, what is proved by then is the answer
_MOST_PIECES, _MOST_PLAIN = 200, 32
_MOST_CUTS = 1000  # of ranges that a model covers, which are cheap
_DEEPEST = 12  # cuts of a range on which nothing is proved


@dataclass(eq=False)
class Cell:
    """A part of the ranges, and an enclosure on it. `model` is its own, or that of a cell above it."""

    ranges: Ranges
    depth: int = 0
    stalls: int = 0  # cuts in a row above it that did not help
    values: Vector | None = None
    model: Model | None = None
    path: Path = ()  # the corners to which an own model belongs
    failure: ProofError | None = None
    cut: tuple[int, int] | None = None
    parts: list[Cell] = field(default_factory=list)

    def leaves(self) -> Iterator[Cell]:
        yield from (leaf for part in self.parts for leaf in part.leaves()) if self.parts else (self,)


class Search:
    """Enclose the answer at the last point of `path`, or a derivative of it, on the ranges.

    `orders` gives the derivative. A range in `points` is only a small neighbourhood of the one value that is wanted.
    With `reach`, the answer is for each point from the one point of `path` to that one. Both are exact and real.
    """

    def __init__(
        self,
        problem: Problem,
        path: Path,
        digits: int,
        orders: Mapping[Uncertain, int] | None = None,
        points: Numbers | None = None,
        reach: sympy.Expr | None = None,
    ) -> None:
        self.problem, self.path, self.digits, self.points = problem, path, digits, points or {}
        self._reach, self._enough = reach, 1 if reach is None else 8  # a range of points is rough anyway
        self.ranges = problem.ranges([*path, *(orders or ())])
        if len(self.ranges) > MOST_RANGES:
            raise ProofError(f"a Taylor model may have at most {MOST_RANGES} parameters, not {len(self.ranges)}")
        self.orders = [(orders or {}).get(u, 0) for u in self.ranges]
        self._fixed = frozenset(k for k, u in enumerate(self.ranges) if u in self.points)
        known = [narrowness(u) for u in self.ranges]
        useful = 2 * max((known[k] for k in range(len(known)) if k not in self._fixed), default=inf) + 15
        lost = sum(order * (digits + 3) for order, digits in zip(self.orders, known, strict=True))
        self.node_digits = ceil(min(digits, useful) + lost) + 8
        self.piece_digits = max(1, min(digits, ceil(min(known)) + 3))  # more would only move the start further out
        self.bits = bits_for(self.node_digits + ceil(max(known))) + 2 * LOW
        self._analytic, self._solves, self._pieces, self._cuts = True, 0, 0, 0
        with working(self.bits):
            self._factor, self._spread = problem.factor(self.ranges), Spread(first_bits(digits) - 8)

    def numbers(self, ranges: tuple[sympy.Expr, ...]) -> Numbers:
        return dict(zip(self.ranges, ranges, strict=True))

    def _values(self, columns: list[Solution], path: Path) -> Vector:
        if self._reach is not None:
            return tuple(value for column in columns for value in column._over(path[0], self._reach, ()))
        return tuple(value for column in columns for value in column._at(path[-1], path[:-1]))

    def _node(self, values: tuple[sympy.Expr, ...], path: Path) -> Vector:
        self._solves += 1
        numbers = self.numbers(values)
        return self._values(self.problem.columns(numbers, self.node_digits), put_all(path, numbers))

    def _balls(self, numbers: tuple[sympy.Expr, ...]) -> list[Ball]:
        return [ball(self.points.get(u, number)) for u, number in zip(self.ranges, numbers, strict=True)]

    def _sample(self, ranges: Ranges, model: Model) -> None:
        """Note the values of a model at the centre and the corners of a cell."""
        choices = [[centre(u)] if k in self._fixed else corners(u) for k, u in enumerate(ranges)]
        whole = ranges == tuple(disc.range for disc in model.discs)
        for point in [tuple(map(centre, ranges)), *(product(*choices) if whole or prod(map(len, choices)) < 5 else ())]:
            self._spread.include(combined(model.guess(self._balls(point), self.orders), self._factor))

    def _counts(self, discs: list[Disc], model: Model) -> list[Disc] | None:
        """Add nodes until the remainder is small beside the range, or return None if that takes too many."""
        tiles = [self._balls(tuple(tile(disc.range, k) for disc in discs)) for k in range(TILES)]
        bounds = [  # a component that is tight already needs no model
            arb(0) if not any(self.orders) and value.rad() <= abs(value) * arb(10) ** -self.digits else bound
            for value, bound in zip(model.plain, model.interpolant.bounds, strict=True)
        ]
        axes = [disc.axis() for disc in discs]
        while True:
            units = [remainder(axes, box, self.orders) for box in tiles]
            unit, box = max(zip(units, tiles, strict=True), key=lambda pair: pair[0])
            errors = [
                acb(arb(0, b * unit), 0 if isinstance(p, arb) else arb(0, b * unit))
                for b, p in zip(bounds, model.plain, strict=True)
            ]
            if self._spread.weigh(combined(tuple(errors), self._factor)) < 0.5:
                return discs
            shares = [axis.majorants(z, order) for axis, z, order in zip(axes, box, self.orders, strict=True)]
            k = max(range(len(discs)), key=lambda k: (shares[k][1] / shares[k][0]).mid())
            size = len(discs[k].nodes) + 1
            discs = [*discs[:k], replace(discs[k], nodes=nodes(discs[k].range, size)), *discs[k + 1 :]]
            if size > MOST_NODES or prod(len(disc.nodes) for disc in discs) > _MOST_GRID:
                return None
            axes[k] = discs[k].axis()

    def _model(self, ranges: Ranges, plain: Vector, path: Path) -> Model:
        """Find a model on these ranges. `path` has the parameters of the whole problem in it."""
        numbers, known = self.numbers(ranges), dict[tuple[sympy.Expr, ...], Vector]()
        local = put_all(path, numbers)

        def build(discs: list[Disc], crude: Vector) -> Model:
            points = [tuple(point.values()) for point in grid(discs)]
            for index, point in enumerate(points):
                report("solving at the nodes", index, len(points))
                if point not in known:
                    known[point] = self._node(point, path)
            return Model(discs, [known[point] for point in points], crude, plain)

        failure = ProofError("the solution varies too fast with the parameters for one Taylor model")
        for sizes in radii(ranges):
            first = [order + (3 if len(ranges) < 3 else 2) for order in self.orders]
            discs = [Disc(u, radius, nodes(u, n)) for u, radius, n in zip(ranges, sizes, first, strict=True)]
            try:
                boxes = boxes_of(discs)
                columns = self.problem.continued(numbers, boxes, self.piece_digits, local[0], self._reach)
                crude = self._values(columns, continued_path(columns[0].system, local, boxes))
            except (BudgetError, NotAnalytic):
                raise
            except ProofError as error:
                failure = error
                continue
            rough = build(discs, crude)
            self._spread.size = max(value.abs_lower() for value in plain) if any(self.orders) else arb(0)
            self._sample(ranges, rough)
            if (enough := self._counts(discs, rough)) is not None:
                return build(enough, crude)
        raise failure

    def _prove(self, cell: Cell) -> None:
        """Give a cell a model of its own, or else a plain enclosure, or else a failure."""
        self._pieces += 1
        numbers = self.numbers(cell.ranges)
        try:
            columns, local = self.problem.columns(numbers, self.piece_digits), put_all(self.path, numbers)
            plain = self._values(columns, local)
            if not any(self.orders):
                cell.values = combined(plain, self._factor)
                self._spread.include(combined(self._node(tuple(map(centre, cell.ranges)), self.path), self._factor))
            if self._analytic and (cell.values is None or self._spread.excess(cell.values) > self._enough):
                route = columns[0]._route(local[-1], local[:-1], first_bits(self.piece_digits))
                cell.path = (*route[1 : len(route) - len(local)], *self.path)
                cell.model = self._model(cell.ranges, plain, cell.path)
        except BudgetError:
            raise
        except ProofError as error:
            if isinstance(error, NotAnalytic):
                if cell.values is None:
                    raise
                self._analytic = False
            cell.failure = error

    def _fill(self, cell: Cell) -> None:
        if cell.model is None:
            self._prove(cell)
        if cell.model is not None:
            self._sample(cell.ranges, cell.model)
            cell.values = combined(cell.model.over(self._balls(cell.ranges), self.orders), self._factor)

    def _may_cut(self, cell: Cell) -> bool:
        if len(self._fixed) == len(self.ranges):
            return False
        if cell.model is not None:
            return self._cuts < _MOST_CUTS and cell.stalls <= 2 * len(self.ranges) and cell.depth < 100
        if cell.values is None:
            return cell.depth < _DEEPEST and self._pieces < 2 * _MOST_PIECES
        modelled = self._analytic and (self._cuts or self._solves > 2 * self._pieces)
        return self._pieces < (_MOST_PIECES if modelled else _MOST_PLAIN) and self._solves < _MOST_SOLVES

    def _urgency(self, cell: Cell) -> float:
        return -inf if cell.values is None else -self._spread.excess(cell.values)

    def run(self) -> tuple[Cell, Vector]:
        """Cut the cell that sticks out most, until none does. Return the tree of cells, and the hull of its leaves."""
        with working(self.bits):
            root, serial = Cell(self.ranges), count(1)
            self._node(tuple(map(centre, self.ranges)), self.path)  # if this fails, no cutting will help
            for point in product(*map(corners, self.ranges)) if len(self.ranges) < 3 and not any(self.orders) else ():
                with suppress(NotAnalytic):
                    self._spread.include(combined(self._node(point, self.path), self._factor))
            self._fill(root)
            pending = [(-inf, 0, root)]
            while pending:
                cell = heappop(pending)[2]
                urgency = self._urgency(cell)  # it falls as the spread grows
                if pending and urgency > pending[0][0]:
                    heappush(pending, (urgency, -next(serial), cell))
                elif urgency < -self._enough and self._may_cut(cell):
                    report(
                        "dividing the ranges", self._pieces + self._cuts, self._pieces + self._cuts + len(pending) + 1
                    )
                    for part in self._cut(cell):
                        heappush(pending, (self._urgency(part), -next(serial), part))
                elif cell.values is None:
                    assert cell.failure is not None
                    raise cell.failure
            return root, hull(leaf.values for leaf in root.leaves() if leaf.values is not None)

    def _cut(self, cell: Cell) -> list[Cell]:
        cut = widest(cell.ranges, self.ranges, self._fixed)
        parts = [Cell(half, cell.depth + 1, model=cell.model) for half in halves(cell.ranges, *cut)]
        self._cuts += cell.model is not None
        for part in parts:
            self._fill(part)
            if cell.model is not None and self._urgency(part) < 0.8 * self._urgency(cell):
                part.stalls = cell.stalls + 1
        if cell.values is not None and any(part.values is None for part in parts):
            return []
        cell.cut, cell.parts = cut, parts
        return parts
