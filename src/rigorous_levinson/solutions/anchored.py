"""A solution carried from one enclosed point to any other, with what was computed on the way kept for later.

A subclass says which solution it is by `_anchor`. If it knows the solution directly on part of the real line, it also
overrides `_enclose`, `_cover` and `_is_carried` there. Each of these runs inside `working(bits)`.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cmp_to_key
from typing import Any

import sympy
from flint import acb_mat, arb, arb_mat

from rigorous_levinson import progress
from rigorous_levinson.balls.breaks import compare
from rigorous_levinson.balls.convert import Uncertain
from rigorous_levinson.balls.evaluate import ball
from rigorous_levinson.balls.precision import working
from rigorous_levinson.errors import ProofError
from rigorous_levinson.problem.system import System
from rigorous_levinson.proof.fan import check_fan
from rigorous_levinson.proof.step import Step
from rigorous_levinson.solutions.accuracy import first_bits, refine
from rigorous_levinson.solutions.chart import Chart, Vector, applied, centred, hull, sweep
from rigorous_levinson.solutions.values import Values
from rigorous_levinson.stepping.carry import carry, dense

Path = tuple[sympy.Expr, ...]

_FEW = 6  # this many real points are each reached on their own; after that, dense output pays
_ORDER = cmp_to_key(compare)


@dataclass(frozen=True)
class Anchor:
    """Y(point) = matrix factor. What is uncertain belongs in `factor`. `witness` is the subclass's proof of this."""

    point: sympy.Expr
    matrix: arb_mat | acb_mat
    factor: Vector
    witness: object = None


@dataclass(frozen=True)
class Evidence:
    """Values at the last point of `path`, with the exact witnesses that prove them.

    `start` is the witness of the anchor, which is at the first point of `path`. `steps` lead along the path.
    """

    values: Vector
    path: Path
    steps: tuple[Step, ...]
    start: object
    bits: int


def on_line(*points: sympy.Expr) -> bool:
    return all(p.is_Rational or (not p.has(Uncertain) and isinstance(ball(p), arb)) for p in points)


class Anchored(ABC):
    """The part of a `Solution` that integrates."""

    system: System
    digits: int
    budget: float | None
    _uncertain: bool
    _opening: Path = ()  # the point where it is fixed, if that may lie off the real line

    # What a subclass gives, or may replace.

    @abstractmethod
    def _anchor(self, bits: int) -> Anchor:
        """Enclose the solution at one point, to about this many bits. Use `_anchored`, which remembers the result."""

    def _joint(self, bits: int) -> sympy.Expr:
        """Return the real point beyond which the solution is known directly, if `_is_carried` says there is one."""
        return self._anchored(bits).point

    def _route(self, point: sympy.Expr, way: Path, bits: int) -> Path:
        """Return the whole path from the anchor to a point. If the anchor moves with `bits`, its branch must not."""
        return (self._anchored(bits).point, *way, point)

    def _enclose(self, point: sympy.Expr, way: Path, bits: int) -> Evidence:
        """Enclose the solution at the point, through the way-points, and keep nothing but the witnesses."""
        anchor, path = self._anchored(bits), self._route(point, way, bits)
        moved = carry(self.system, path, bits)
        return Evidence(applied(moved.matrix * anchor.matrix, anchor.factor), path, moved.steps, anchor.witness, bits)

    def _is_carried(self, point: sympy.Expr, bits: int) -> bool:
        """Say whether a real point is reached by integrating from the anchor, so that dense output may serve for it."""
        return True

    def _cover(self, start: sympy.Expr, end: sympy.Expr, way: Path, bits: int) -> Vector:
        """Enclose the solution on the segment between two different points."""
        anchor = self._anchored(bits)
        if way or not on_line(start, end, anchor.point):
            matrix, factor = self._carried(self._route(start, way, bits), bits)
            pieces = (piece.times(matrix) for piece in dense(self.system, [start, end], bits))
            return hull(vector for piece in pieces for vector in sweep(piece, factor, arb(-1), arb(1)))
        low, high = sorted((start, end), key=_ORDER)
        parts = []
        if compare(high, anchor.point) > 0:
            parts.append(self._charted(max(low, anchor.point, key=_ORDER), high, bits))
        if compare(low, anchor.point) < 0:
            parts.append(self._charted(min(high, anchor.point, key=_ORDER), low, bits))
        return hull(parts)

    # The machinery.

    def _forget(self) -> None:
        self._anchors: dict[int, Anchor] = {}
        self._charts: dict[tuple[int, int], Chart] = {}  # by side of the anchor, and bits
        self._proofs: dict[tuple[Path, int], Evidence] = {}  # the first few, which a certificate may ask for again
        self._asked = 0
        self._span: Path = ()  # the least and the greatest real point asked for

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_anchors": {}, "_charts": {}, "_proofs": {}, "_asked": 0, "_span": ()}

    def _anchored(self, bits: int) -> Anchor:
        if bits not in self._anchors:
            self._anchors[bits] = self._anchor(bits)
        return self._anchors[bits]

    def _carried(self, path: Path, bits: int) -> tuple[arb_mat | acb_mat, Vector]:
        """Return the matrix and the factor with which dense output starts at the end of a path from the anchor."""
        anchor = self._anchored(bits)
        return centred(carry(self.system, path, bits).matrix * anchor.matrix, anchor.factor, self._uncertain)

    def _check_range(self, low: sympy.Expr, high: sympy.Expr, way: Path) -> None:
        """Prove that `_over`, which enters a real range at `low`, is on the branch of each of its points."""
        for apex in (*self._opening, *way)[-1:]:
            with progress.budget(self.budget), working(first_bits(self.digits)):
                check_fan(self.system, apex, low, high)

    def _note(self, point: sympy.Expr) -> None:
        self._asked += 1
        self._span = (min((point, *self._span), key=_ORDER), max((point, *self._span), key=_ORDER))

    def _prove(self, point: sympy.Expr, way: Path = ()) -> tuple[Evidence, int]:
        """Return evidence that has the digits, and their number. It does not depend on what was asked before."""
        uncertain = self._uncertain or any(number.has(Uncertain) for number in (point, *way))

        def attempt(bits: int) -> Evidence:
            evidence = self._proofs.get(((*way, point), bits)) or self._enclose(point, way, bits)
            if len(self._proofs) < 4 * _FEW:
                self._proofs[(*way, point), bits] = evidence
            return evidence

        with progress.budget(self.budget):
            return refine(attempt, lambda e: [e.values], self.digits, uncertain=uncertain)

    def _at(self, point: sympy.Expr, way: Path) -> Values:
        def attempt(bits: int) -> Vector:
            if self._is_carried(point, bits):
                origin = self._anchored(bits).point
                if on_line(origin) and compare(point, origin):
                    return self._charted(point, point, bits)
            return self._enclose(point, way, bits).values

        if not way and on_line(point):
            self._note(point)
            if self._asked > _FEW:
                return Values(*refine(attempt, lambda v: [v], self.digits, uncertain=self._uncertain))
        evidence, digits = self._prove(point, way)
        return Values(evidence.values, digits)

    def _over(self, start: sympy.Expr, end: sympy.Expr, way: Path) -> Values:
        if start == end or (on_line(start, end) and not compare(start, end)):
            return self._at(start, way)
        if not way and on_line(start, end):
            self._note(start)
            self._note(end)
        return Values(*refine(lambda b: self._cover(start, end, way, b), lambda v: [v], self.digits, uncertain=True))

    def _charted(self, first: sympy.Expr, last: sympy.Expr, bits: int) -> Vector:
        """Enclose the solution on a real range to one side of the anchor. `first` is the nearer end."""
        key = compare(last, self._anchored(bits).point), bits
        chart = self._charts.pop(key, None)  # a chart whose steps are interrupted must not be used again
        if chart is None or not chart.covers(first, last):
            chart = self._chart(first, last, key[0], bits)
        values = chart.enclose(first, last)
        self._charts[key] = chart
        return values

    def _chart(self, first: sympy.Expr, last: sympy.Expr, side: int, bits: int) -> Chart:
        """Start a chart with room to spare, so that a sweep in either direction starts only a few."""
        anchor, (low, high) = self._anchored(bits), self._span
        room = side * (high - low) if self._asked > _FEW else sympy.S.Zero
        if room == 0 and first == last:
            room = last - anchor.point
        near = first - 4 * room if side * compare(first - 4 * room, anchor.point) > 0 else anchor.point
        matrix, factor = self._carried((anchor.point, near), bits)
        for share in (4, 1, sympy.Rational(1, 8), sympy.Rational(1, 128)) if room != 0 else ():
            try:
                return Chart(self.system, near, last + share * room, matrix, factor, bits)
            except progress.BudgetError:
                raise
            except ProofError:  # there is a singular point ahead, perhaps beyond what was asked for
                continue
        return Chart(self.system, near, last, matrix, factor, bits)
