"""A Taylor model in the parameters. See docs/theory.md, "Taylor models in a parameter"."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from operator import mul

import sympy
from flint import acb, arb

from rigorous_levinson.balls.convert import Ball, Uncertain
from rigorous_levinson.balls.elementary import settled
from rigorous_levinson.balls.evaluate import ball
from rigorous_levinson.errors import InputError, ProofError
from rigorous_levinson.problem.system import System
from rigorous_levinson.proof.asymptote import Condition
from rigorous_levinson.proof.interpolation import Axis, Interpolant
from rigorous_levinson.proof.vectors import Vector

Ranges = tuple[Uncertain, ...]


def centre(box: Uncertain) -> sympy.Expr:
    return sum(box.real) / 2 + sympy.I * sum(box.imag) / 2


def halves(ranges: Ranges, axis: int, side: int) -> tuple[Ranges, Ranges]:
    """Cut one range in two: across its real part if side = 0, and else across its imaginary part."""
    box = ranges[axis]
    low, high = (box.real, box.imag)[side]
    parts = ((low, (low + high) / 2), ((low + high) / 2, high))
    first, second = (Uncertain(box.name, *((box.real, p) if side else (p, box.imag)), box.identity) for p in parts)
    return (*ranges[:axis], first, *ranges[axis + 1 :]), (*ranges[:axis], second, *ranges[axis + 1 :])


def lies_in(number: sympy.Expr, box: Uncertain) -> bool:
    """Prove that a constant lies in the closed box."""
    real, imag = number.as_coeff_Add()
    if (imag := imag / sympy.I).is_Rational:
        return bool(box.real[0] <= real <= box.real[1] and box.imag[0] <= imag <= box.imag[1])
    value = ball(number)
    sides = ((value.real, box.real), (value.imag, box.imag))
    return all(ball(low).real <= part <= ball(high).real for part, (low, high) in sides)


@dataclass(frozen=True)
class Disc:
    """The range of a parameter, a disc about its centre, and the nodes in the range at which values are known."""

    range: Uncertain
    radius: sympy.Rational
    nodes: tuple[sympy.Expr, ...] = ()

    @cached_property
    def box(self) -> Uncertain:
        """The square round the disc. Its identity keeps it apart from every range."""
        real, imag, r = sum(self.range.real) / 2, sum(self.range.imag) / 2, self.radius
        return Uncertain(self.range.name, (real - r, real + r), (imag - r, imag + r), -1 - self.range.identity)

    def axis(self) -> Axis:
        if not all(lies_in(node, self.range) for node in self.nodes):
            raise ProofError(f"a node lies outside the range of {self.range}")
        axis = Axis(ball(centre(self.range)), ball(self.radius).real, [ball(node) for node in self.nodes])
        axis.scaled(self.range.ball())  # the range lies in the disc
        return axis


def grid(discs: Sequence[Disc]) -> list[dict[Uncertain, sympy.Expr]]:
    """List the values of the parameters at each point of the grid."""
    ranges = [disc.range for disc in discs]
    return [dict(zip(ranges, point, strict=True)) for point in product(*(disc.nodes for disc in discs))]


def boxes_of(discs: Sequence[Disc]) -> Mapping[Uncertain, Uncertain]:
    return {disc.range: disc.box for disc in discs}


class Model:
    """A vector function of the parameters on their ranges. Make and use it at one precision.

    `values` holds it at each point of the grid. `crude` holds an analytic continuation of it on the discs' boxes, and
    `plain` holds it on the ranges.
    """

    def __init__(self, discs: Sequence[Disc], values: Sequence[Vector], crude: Vector, plain: Vector) -> None:
        self.discs, self.plain = discs, plain
        self.interpolant = Interpolant([disc.axis() for disc in discs], values, crude)

    def _real(self, values: Sequence[acb]) -> Vector:
        """A function that is real on real ranges has real derivatives there."""
        real = all(disc.range.is_real for disc in self.discs)
        return tuple(
            settled(value.real if real and isinstance(known, arb) else value)
            for value, known in zip(values, self.plain, strict=True)
        )

    def over(self, box: Sequence[Ball], orders: Sequence[int]) -> Vector:
        """Enclose a derivative at the points of the box that lie in the ranges."""
        values = self._real(self.interpolant.over(box, orders))
        return values if any(orders) else meet(values, self.plain)

    def guess(self, point: Sequence[Ball], orders: Sequence[int]) -> Vector:
        """The polynomial alone, which only guides a search."""
        return self._real(self.interpolant.polynomial(point, orders))


def put(system: System, numbers: Mapping[Uncertain, sympy.Expr]) -> System:
    """Put exact values, or smaller ranges, for parameters."""
    try:
        return system.substitute(numbers) if any(old != new for old, new in numbers.items()) else system
    except InputError as error:
        raise ProofError(f"{error}; narrow the range of the parameters") from None


def put_all(expressions: Iterable[sympy.Expr], numbers: Mapping[Uncertain, sympy.Expr]) -> tuple[sympy.Expr, ...]:
    found = tuple(expr.xreplace(numbers) for expr in expressions)
    if any(expr.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo) for expr in found):
        raise ProofError("an expression of the problem has no value somewhere in the range of the parameters")
    return found


def put_condition(condition: Condition, numbers: Mapping[Uncertain, sympy.Expr]) -> Condition:
    like = None if condition.like is None else put_all([condition.like], numbers)[0]
    return replace(condition, system=put(condition.system, numbers), like=like)


def linear_parts(values: tuple[sympy.Expr, ...], ranges: Ranges) -> tuple[list[tuple[sympy.Expr, ...]], Vector]:
    """Write initial values as a sum of columns times a factor, which takes the uncertain numbers outside `ranges`."""
    others = [u for u in sympy.ordered(sympy.Tuple(*values).atoms(Uncertain)) if u not in ranges]
    slopes = [tuple(value.diff(u) for value in values) for u in others]
    if not all(v.is_polynomial(*others) for v in values if others) or sympy.Tuple(*slopes).has(*others):
        raise ProofError("the initial values are not linear in their own uncertain numbers")
    middle = put_all(values, {u: centre(u) for u in others})
    return [middle, *slopes], (arb(1), *(u.ball() - ball(centre(u)) for u in others))


def combined(columns: Vector, factor: Vector | None) -> Vector:
    """Add up columns, which stand one after the other, with these factors."""
    if factor is None or len(factor) == 1:
        return columns
    size = len(columns) // len(factor)
    return tuple(settled(sum(map(mul, columns[k::size], factor), arb(0))) for k in range(size))


def meet(first: Vector, second: Vector) -> Vector:
    """Of two enclosures of one vector, take the narrower of each real and each imaginary part."""

    def narrower(a: arb, b: arb) -> arb:
        if not a.overlaps(b):
            raise ProofError("two enclosures of one value do not meet; please report this")
        return a if a.rad() <= b.rad() else b

    return tuple(
        settled(acb(narrower(a.real, b.real), narrower(a.imag, b.imag))) for a, b in zip(first, second, strict=True)
    )
