"""The choice of legs and nodes between the ends, and the integration at each node."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from itertools import pairwise

import sympy
from flint import acb_mat, arb, fmpq

from rigorous_levinson import progress
from rigorous_levinson.balls.breaks import break_points
from rigorous_levinson.balls.convert import Frozen, exact, freeze, thaw
from rigorous_levinson.balls.evaluate import ball
from rigorous_levinson.balls.precision import LOW, working
from rigorous_levinson.balls.rectangle import Rectangle
from rigorous_levinson.balls.taylor import taylor_model
from rigorous_levinson.balls.walk import Singular
from rigorous_levinson.errors import ProofError
from rigorous_levinson.problem.end import End
from rigorous_levinson.problem.pencil import Pencil
from rigorous_levinson.problem.system import System
from rigorous_levinson.proof.evans.crossing import Leg, Node, majorant, node_value
from rigorous_levinson.proof.evans.ranges import Unbounded
from rigorous_levinson.proof.step import Step
from rigorous_levinson.proof.step_equation import rational_form
from rigorous_levinson.spectral.parallel import run_all
from rigorous_levinson.spectral.regions.ends import not_analytic
from rigorous_levinson.spectral.regions.places import exponent, on_grid, spot
from rigorous_levinson.stepping.carry import carry
from rigorous_levinson.stepping.sizes import log2

_MOST_LEGS = 5000
_DEPTH = 24  # halvings round a point at which a coefficient has no bound
_TRIES = 5  # halvings of a leg on which the system is not proved to be analytic in lambda


@dataclass(frozen=True)
class Route:
    """The legs, the nodes, and the steps of each leg at each node."""

    legs: tuple[Leg, ...]
    nodes: tuple[Node, ...]
    steps: tuple[tuple[tuple[Step, ...], ...], ...]


@dataclass(frozen=True)
class _Planner:
    pencil: Pencil
    region: Rectangle
    bits: int
    stride: int  # rational coefficients allow long steps, so a leg costs more there than a node

    def _growth(self, leg: Leg) -> float:
        return log2(majorant(self.pencil, self.region, leg).trace())

    def _cheapest(self, start: sympy.Expr, end: sympy.Expr) -> tuple[float, Leg]:
        """Choose the reach that needs the fewest nodes."""
        found: list[tuple[float, Leg]] = []
        power, safe = 1, exponent(spot(self.region) / self.region.radius)
        while power < max(safe, 0) + 64:
            leg = Leg(start, end, fmpq(2) ** power)
            try:
                found.append(((self.bits + self._growth(leg)) / power, leg))
            except Singular:
                if not found:
                    raise
                break
            if len(found) > 1 and found[-1][0] > found[-2][0]:
                break
            power += 1 if power < 3 else max(2, (safe - power) // 2)
        return min(found, key=lambda pair: pair[0])

    def legs(self, start: sympy.Expr, end: sympy.Expr, depth: int = 0, tries: int = 0) -> list[tuple[float, Leg]]:
        """Halve a stretch until its bound is moderate, and halving again would save few nodes."""
        progress.check_budget()
        middle = _between(start, end)
        try:
            growth = self._growth(Leg(start, end, fmpq(2)))
            if growth > _MOST_LEGS * self.bits and depth > _DEPTH // 2:
                raise ProofError(
                    f"the solutions change too fast near {self.pencil.system.variable} = {sympy.N(middle, 5)}; "
                    "choose a region that is nearer to 0, or further from the essential spectrum"
                )
            if growth <= self.stride * max(32, self.bits / 3):
                best = self._cheapest(start, end)
                if (
                    best[0] < 6 * self.stride + self.bits * (self.stride + 1) / 12
                    or self._cheapest(start, middle)[0] > 0.85 * best[0]
                ):
                    return [best]
        except Unbounded as error:
            if depth > _DEPTH:
                raise ProofError(f"a coefficient is singular inside the interval: {error}") from None
        except Singular as error:
            if (tries := tries + 1) > _TRIES:
                raise not_analytic(self.region, error) from None
        found = self.legs(start, middle, depth + 1, tries) + self.legs(middle, end, depth + 1, tries)
        if len(found) > _MOST_LEGS:
            raise ProofError("the interval is too long; choose a region that is further from the essential spectrum")
        return found


def _between(start: sympy.Expr, end: sympy.Expr) -> sympy.Expr:
    """A short rational number near the middle."""
    unit = fmpq(2) ** int(log2(abs(ball(end - start))) - 5)
    return exact(on_grid(ball((start + end) / 2).real, unit))


def is_regular(system: System, parameter: sympy.Symbol, end: End) -> bool:
    """Say whether each function of x in the system is analytic at a finite end, from the inside."""
    x, parts = system.variable, [entry for row in system.rows for entry in row]
    with working(LOW):
        while parts:
            if (part := parts.pop()).has(parameter):
                parts += [inner for inner in part.args if isinstance(inner, sympy.Expr)]
            elif part.has(x):
                step = sympy.Rational(end.side, 2**40)
                try:
                    taylor_model(part, x, end.point, step, 4)
                except Singular:
                    return False
    return True


def _corners(pencil: Pencil, start: sympy.Expr, end: sympy.Expr) -> list[sympy.Expr]:
    """The points at which legs must end: breaks, a branch point at 0, and a geometric sequence to a singular end."""
    entries = [entry for row in (*pencil.system.rows, pencil.guards) for entry in row]
    points = {start, end, *break_points(entries, pencil.system.variable, start, end)}
    if ball(start * end).real < 0 and not is_regular(pencil.system, pencil.parameter, End(sympy.S.Zero)):
        points.add(sympy.S.Zero)
    for boundary, near in ((pencil.right, start), (pencil.left, end)):
        if boundary.end.finite and boundary.conditions is None:
            offset = 16 * (near - boundary.end.point)
            while 2 * abs(ball(offset)) < abs(ball(end - start)):
                points.add(boundary.end.point + offset)
                offset *= 16
    return sorted(points, key=lambda point: abs(ball(point - start)).mid())


def plan(
    pencil: Pencil, region: Rectangle, start: sympy.Expr, end: sympy.Expr, bits: int
) -> tuple[list[Leg], list[Node]]:
    """Choose legs from `start` to `end`, and nodes near the unit circle, for about this many bits on each leg."""
    with working(bits + 4 * LOW):
        entries = tuple(entry.xreplace({pencil.parameter: sympy.pi}) for row in pencil.system.rows for entry in row)
        planner = _Planner(pencil, region, bits, 2 if rational_form(entries, pencil.system.variable) else 1)
        found = [each for a, b in pairwise(_corners(pencil, start, end)) for each in planner.legs(a, b)]
        count = max(2, math.ceil(max((nodes for nodes, _ in found), default=0)))
        unit = fmpq(1, 2 ** (count + 8))
        turns = (arb(fmpq(2 * k, count)).sin_cos_pi() for k in range(count))
        return [leg for _, leg in found], [(on_grid(cosine, unit), on_grid(sine, unit)) for sine, cosine in turns]


def _integrate(task: tuple[System, Sequence[Leg], int]) -> list[tuple[Frozen, tuple[Step, ...]]]:
    system, legs, bits = task
    found = (carry(system, [leg.start, leg.end], bits) for leg in legs)
    return [(freeze(each.matrix), each.steps) for each in found]


def integrate(
    pencil: Pencil, region: Rectangle, legs: Sequence[Leg], nodes: Sequence[Node], bits: int, executor: Executor | None
) -> tuple[Route, list[list[acb_mat]]]:
    """Enclose each leg at each node. Call this outside `working`."""
    tasks = [(pencil.at(node_value(region, node)), legs, bits) for node in nodes]
    results = run_all(_integrate, tasks, executor, stage="enclosing the Evans function")
    route = Route(tuple(legs), tuple(nodes), tuple(tuple(steps for _, steps in row) for row in results))
    with working(bits + LOW):
        return route, [[acb_mat(thaw(matrix)) for matrix, _ in row] for row in results]
