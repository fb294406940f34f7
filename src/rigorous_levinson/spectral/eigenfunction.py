"""The eigenfunction of norm 1. See docs/theory.md, "The norm of an eigenfunction"."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from math import ceil, log2
from typing import Any

import sympy
from flint import arb, arb_mat, fmpq

from rigorous_levinson import progress
from rigorous_levinson.balls.breaks import compare, has_breaks
from rigorous_levinson.balls.convert import Uncertain, exact, to_fmpq
from rigorous_levinson.balls.evaluate import ball, rational
from rigorous_levinson.balls.precision import LOW, working
from rigorous_levinson.display import typeset
from rigorous_levinson.display.latex import words
from rigorous_levinson.errors import InputError, ProofError
from rigorous_levinson.formal.plan import Options
from rigorous_levinson.limits import check_whole
from rigorous_levinson.problem.end import read_end
from rigorous_levinson.problem.sturm import Boundary, SturmLiouville, is_real
from rigorous_levinson.problem.write import write
from rigorous_levinson.proof.boundary import Wall, is_wall, smallest
from rigorous_levinson.proof.index import Count, amplitude, eigenvalue, leg_angle
from rigorous_levinson.proof.prufer import Blurred
from rigorous_levinson.proof.signs import is_regular, is_smooth, middle
from rigorous_levinson.proof.vectors import Vector, applied, hull
from rigorous_levinson.solutions.accuracy import count_digits, first_bits
from rigorous_levinson.solutions.anchored import Anchor, Path
from rigorous_levinson.solutions.endpoint import NoLimit
from rigorous_levinson.solutions.fixed import AsymptoticSolution
from rigorous_levinson.solutions.solution import Solution
from rigorous_levinson.solutions.values import Values
from rigorous_levinson.spectral.indexed import Finder, central
from rigorous_levinson.spectral.mesh import approximate
from rigorous_levinson.spectral.spectrum import Request
from rigorous_levinson.stepping.carry import carry

_LEVELS = 6  # each doubles the bits


class _OnInterval(Solution):
    """A solution that is given on the whole interval. Its branch elsewhere must not depend on where its anchor is."""

    problem: SturmLiouville

    def _route(self, point: sympy.Expr, way: Path, bits: int) -> Path:
        """Leave the interval straight up or down if that leads to the first point, and otherwise from its middle."""
        anchor, first = self._anchored(bits).point, (*way, point)[0]
        if is_real(first):
            return anchor, *way, point
        foot = sympy.re(central(first))
        return anchor, foot if self.problem.inside(foot) else middle(self.problem), *way, point


class _Branch(_OnInterval):
    """The eigenfunction from one point on, for a lambda that is known only as a ball."""

    def __init__(
        self, problem: SturmLiouville, value: sympy.Expr, point: sympy.Expr, vector: Vector, digits: int
    ) -> None:
        super().__init__(problem.system(value), digits=digits, budget=None, uncertain=True)
        self.problem = problem
        self.anchor = Anchor(point, arb_mat([[entry.real] for entry in vector]), (arb(1),))

    def _anchor(self, bits: int) -> Anchor:
        return self.anchor


@dataclass
class _Level:
    """The eigenvalue between two values, and the length of Y at the `point`, to about `bits`."""

    bits: int
    values: tuple[sympy.Expr, sympy.Expr]
    value: sympy.Expr
    point: sympy.Expr
    length: arb
    branches: dict[sympy.Expr, _Branch] = field(default_factory=dict)


class Eigenfunction(_OnInterval):
    """Y = (y, p y'), where w y^2 has the integral 1 and y is positive near the left end.

    Each half is integrated from its own end towards the middle, which is the stable direction.
    """

    def __init__(self, request: Request, index: int, value: arb) -> None:
        system = request.problem.system(exact(value))
        super().__init__(system, digits=request.digits, budget=request.budget, parameters=request.parameters)
        self.problem, self.index = request.problem, index
        self._near = float(value)
        self._finder: Finder | None = None
        self._levels: list[_Level | None] = []

    def __getstate__(self) -> dict[str, Any]:
        return {**super().__getstate__(), "_finder": None, "_levels": []}

    def __repr__(self) -> str:
        return f"<eigenfunction {self.index} of {self.problem.text}, to {self.digits} digits>"

    def _statement(self) -> list[str]:
        return [words(f"Eigenfunction {self.index}, of norm 1, of"), *typeset.sturm_liouville(self.problem)]

    def _heading(self) -> list[str]:
        return [self.problem.text, f"eigenfunction {self.index}"]

    def _label(self, row: int) -> str:
        return ("y", "y'" if self.problem.p == 1 else "p y'")[row]

    def _window(self) -> tuple[float | None, float, float]:
        from rigorous_levinson.spectral.picture import window

        return None, *window(self.problem, [self._near])

    def _make_level(self, bits: int) -> _Level:
        finder = self._finder = self._finder or Finder(self.problem)
        search, index, goal = finder.search, self.index, 3 * bits // 2 + LOW
        low, high = finder.bracket(index, goal)
        point, ends = low.shot.point, (rational(low.shot.value), rational(high.shot.value))

        def beside(distance: fmpq, precision: int) -> tuple[Count, Count]:
            a, b = (exact(value) for value in (ends[0] - distance, ends[1] + distance))
            return tuple(search.count_at(v, precision, tries=1, point=point).count for v in (a, b))  # type: ignore[return-value]

        with working(goal + LOW):
            value, gap = eigenvalue(index, low.count, high.count), max(abs(ends[0]), fmpq(1)) / 64
            if search.shooter.edge != sympy.oo:
                gap = min(gap, to_fmpq((ball(search.shooter.edge).real - value).lower()) / 8)
            gap, stride = fmpq(2) ** int(gap.p.bit_length() - gap.q.bit_length()), 3
            while gap > ends[1] - ends[0]:
                far = beside(gap, goal + LOW)
                if far[0].least == index and far[1].most == index + 1:
                    # The errors from the width and from the other eigenvalues balance at this distance.
                    ratio = (ends[1] - ends[0]) / gap
                    near = beside(gap / 2 ** ((ratio.q.bit_length() - ratio.p.bit_length()) // 3 + 2), goal + LOW)
                    return _Level(
                        bits, (low.shot.value, high.shot.value), exact(value), point, amplitude(index, value, near, far)
                    )
                gap, stride = gap / 2**stride, stride + stride // 2
        raise Blurred("the eigenvalue is not told apart from its neighbours")

    def _level(self, k: int) -> _Level | None:
        if k == len(self._levels):
            try:
                self._levels.append(self._make_level((first_bits(self.digits) + 16) << k))
            except Blurred:
                self._levels.append(None)
        return self._levels[k]

    def _refined(self, evaluate: Callable[[_Level], list[Vector]], *, ranged: bool = False) -> Values:
        """Go up the levels until the hull has the digits. Over a range, it is enough that the level has them."""
        digits = 0
        for k in range(1 if self.problem.uncertain else _LEVELS):
            if (level := self._level(k)) is not None:
                with working(2 * level.bits + LOW), suppress(Blurred):
                    first, *others = evaluate(level)
                    values = hull([first, *others]) if others else first
                    digits = count_digits(values, self.digits)
                    if self.problem.uncertain or self.digits == (
                        count_digits([level.length], self.digits) if ranged else digits
                    ):
                        return Values(values, digits)
        raise ProofError(
            f"only {digits} of the {self.digits} digits of the eigenfunction could be proved; its eigenvalue may be "
            "too close to another, or an interval in the problem too wide"
        )

    def _outer(self, level: _Level, side: Boundary, point: sympy.Expr) -> sympy.Expr:
        """Return a point at or beyond this one, towards the end. Many points share one."""
        end, centre = side.end, level.point
        if is_regular(self.problem, end):
            return end.point
        if end.finite:
            return end.point + (centre - end.point) / 16 ** (
                int(log2(approximate((centre - end.point) / (point - end.point))) / 4) + 1
            )
        assert self._finder is not None
        found = self._finder.search.mesh.wall(approximate(level.values[1]), side.side, 4)
        least = abs(found[1] - approximate(centre)) if found else 1
        power = ceil(2 * log2(max(least, 1.001 * abs(approximate(point - centre)))))
        return centre - side.side * sympy.Integer(2) ** (power // 2) * (sympy.Rational(3, 2) if power % 2 else 1)

    def _direction(self, level: _Level, side: Boundary, point: sympy.Expr) -> Vector:
        """Enclose a positive multiple of Y. Its angle lies between those for the two ends of the eigenvalue's range."""
        sign = 1 if side.side > 0 else (-1) ** self.index
        if point == side.end.point:
            return (arb(0), arb(sign * side.side)) if side.slope is None else (arb(sign), sign * ball(side.slope))
        assert self._finder is not None
        search, bits, angles = self._finder.search, level.bits + LOW, []
        wall = search.shooter.wall(search.mesh, side, level.values[1], bits, approximate(point))
        for value in level.values:
            leg, _ = search.shooter.leg(side, value, wall, point, bits)
            angles.append(leg_angle(self.problem, side, value, leg, point))
        angle = angles[0].union(angles[1])
        return sign * angle.sin(), sign * angle.cos()

    def _branch(self, level: _Level, side: Boundary, outer: sympy.Expr) -> _Branch:
        if outer not in level.branches:
            vector = self._direction(level, side, outer)
            y, z = applied(carry(self.problem.system(level.value), [outer, level.point], level.bits).matrix, vector)
            scale = level.length / (y * y + z * z).real.sqrt()
            if not scale.is_finite():
                raise Blurred("the eigenfunction is lost on the way to the middle")
            digits = self.digits + (level.bits - first_bits(self.digits) - 16) // 4
            level.branches[outer] = _Branch(self.problem, level.value, outer, tuple(scale * v for v in vector), digits)
        return level.branches[outer]

    def _toward(self, level: _Level, point: sympy.Expr) -> _Branch:
        """Return the branch that serves between a real point and the middle."""
        side = self.problem.boundaries[compare(point, level.point) > 0]
        return self._branch(level, side, self._outer(level, side, point))

    def _middle(self, level: _Level) -> _Branch:
        return self._branch(level, self.problem.boundaries[0], level.point)

    def _end_at(self, point: sympy.Expr) -> Boundary | None:
        """Return the singular end that this real point is, if it is one. Refuse a point outside the interval."""
        if not point.is_infinite and self.problem.inside(point):
            return None
        for side in self.problem.boundaries:
            if point == side.end.point or (side.end.finite and point.is_finite and not compare(point, side.end.point)):
                return None if is_regular(self.problem, side.end) else side
        raise InputError(f"{write(point)} is outside the interval of the eigenfunction")

    def _vanishes(self, level: _Level, side: Boundary) -> bool:
        """True proves that Y tends to 0 at an infinite end, by a wall. This needs no expansion there."""
        problem, end = self.problem, side.end
        if end.finite or problem.p.has(problem.variable) or problem.w.has(problem.variable):
            return False
        size = ceil(abs(approximate(level.point))) + 1
        walls = (Wall(end.position(sympy.Integer(size << power)), level.values[1]) for power in (4, 12, 40))
        return any(is_wall(problem, end, wall) for wall in walls)

    def _limit(self, level: _Level, side: Boundary, rows: Sequence[int]) -> Vector:
        """Enclose components at a singular end, as those of the principal solution there, scaled."""
        problem, end, x = self.problem, side.end, self.problem.variable
        if self._vanishes(level, side):
            return tuple(arb(0) for _ in rows)
        if problem.p != 1 and any(has_breaks(part, x) for part in (problem.p, problem.potential, problem.w)):
            raise NoLimit(f"the limit at {end} needs coefficients without breaks, or p = 1; give a point beside it")
        principal = AsymptoticSolution(
            smallest(problem, end, level.value), Options(), digits=self._middle(level).digits, budget=None
        )
        p = problem.p
        limits = [principal.limit(end.point, component=k) for k in rows]
        if 1 in rows and p.has(x) and not is_smooth(p, x, end):
            raise NoLimit(f"p y' is not proved to have a limit at {end}; ask for limit({end.point}, component=0)")
        y, slope = principal(level.point)
        ours, z = self._middle(level).anchor.matrix.entries(), slope * ball(p.xreplace({x: level.point}))
        scale = (ours[0] * y + ours[1] * z) / (y * y + z * z)
        return tuple(
            scale * v * (ball(p.xreplace({x: end.point})) if k else 1) for k, v in zip(rows, limits, strict=True)
        )

    def limit(self, end: object, *, component: int | None = None, path: Iterable[object] | None = None) -> Any:
        """Enclose the limit of (y, p y'), or of one component, at a point or an end of the interval."""
        rows = range(2) if component is None else [check_whole(component, "component", 0, 1)]
        point = read_end(end, self._parameters).point
        with progress.budget(self.budget), working(first_bits(self.digits)):
            if path is None and (side := self._end_at(point)):
                values = self._refined(lambda level: [self._limit(level, side, rows)])
                return values if component is None else values[0]
        return self(point, path=path) if component is None else self(point, path=path)[rows[0]]

    def _plain(self, point: sympy.Expr, way: Path) -> Values:
        if point.has(Uncertain) and is_real(point):
            return super()._plain(point, way)
        if way or not is_real(point):
            return self._refined(lambda level: [self._middle(level)._at(point, way)])
        if side := self._end_at(point):
            return self._refined(lambda level: [self._limit(level, side, range(2))])
        return self._refined(lambda level: [self._toward(level, point)._at(point, ())])

    def _over(self, start: sympy.Expr, end: sympy.Expr, way: Path) -> Values:
        if way or not all(is_real(point) and not point.has(Uncertain) for point in (start, end)):
            return self._refined(lambda level: [self._middle(level)._over(start, end, way)], ranged=True)
        if self._end_at(start) or self._end_at(end):
            raise ProofError("a range of an eigenfunction must stop short of a singular end")

        def parts(level: _Level) -> list[Vector]:
            sides = [compare(point, level.point) for point in (start, end)]
            if sides[0] * sides[1] < 0:
                return [self._toward(level, point)._over(point, level.point, ()) for point in (start, end)]
            outer = end if compare(end, start) * sum(sides) > 0 else start
            return [self._toward(level, outer)._over(start, end, ())]

        return self._refined(parts, ranged=True)

    def _anchor(self, bits: int) -> Anchor:
        points = []

        def anchored(level: _Level) -> list[Vector]:
            points.append(level.point)
            return [tuple(self._middle(level).anchor.matrix.entries())]

        values = self._refined(anchored)
        return Anchor(points[-1], arb_mat([[value.real] for value in values]), (arb(1),))
