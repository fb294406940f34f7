"""The search for the witnesses of one count: where to leave each end, and the steps from there."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import floor, inf, log, log2
from typing import TypeVar

import sympy
from flint import arb, arb_mat

from rigorous_levinson.balls.asymptotic.envelope import TooNear
from rigorous_levinson.balls.breaks import has_breaks
from rigorous_levinson.balls.convert import Uncertain, exact, to_fmpq
from rigorous_levinson.balls.evaluate import ball
from rigorous_levinson.balls.precision import LOW, MAX_BITS, working
from rigorous_levinson.errors import InputError, ProofError
from rigorous_levinson.formal.plan import MAX_FOLDS, Options, propose
from rigorous_levinson.formal.survey import round_up, survey
from rigorous_levinson.problem.end import End
from rigorous_levinson.problem.sturm import Boundary, SturmLiouville
from rigorous_levinson.problem.system import System
from rigorous_levinson.problem.write import write
from rigorous_levinson.progress import BudgetError
from rigorous_levinson.proof import boundary
from rigorous_levinson.proof.asymptote import Asymptote
from rigorous_levinson.proof.boundary import Oscillates, Start, Tails, Wall
from rigorous_levinson.proof.index import Leg, Shot
from rigorous_levinson.proof.levinson import Family
from rigorous_levinson.proof.signs import check_weights, is_plain, is_regular, middle
from rigorous_levinson.solutions.fixed import find_asymptote
from rigorous_levinson.spectral.edge import edge, least_edge
from rigorous_levinson.spectral.mesh import Mesh, approximate
from rigorous_levinson.stepping.carry import Transition, carry

T = TypeVar("T")
Opening = tuple[Start, sympy.Expr, arb_mat]


def rounded(x: float, room: float) -> sympy.Expr:
    """Return a short dyadic number within `room` of x."""
    grid = sympy.Integer(2) ** floor(log2(room))
    return round(sympy.Rational(x) / grid) * grid


def widest(problem: SturmLiouville, *others: sympy.Expr) -> int:
    """Return about log2 of the greatest width of an uncertain number in the problem."""
    parts = sympy.Tuple(problem.potential, problem.p, problem.w, *problem.left, *problem.right, *others)
    width = max(high - low for u in parts.atoms(Uncertain) for low, high in (u.real, u.imag))
    return int(width.p.bit_length() - width.q.bit_length()) if width else -MAX_BITS


def carry_inside(system: System, start: sympy.Expr, end: sympy.Expr, bits: int, *, stiff: bool = True) -> Transition:
    """Integrate within the interval. The user chose no path, so a singular point on it is put in other words."""
    try:
        return carry(system, [start, end], bits, stiff=stiff)
    except ProofError as error:
        found = re.search(r"meets a singular point .* at (\w+ = [^;(]+)", str(error))
        if found is None:
            raise
        raise ProofError(
            f"a coefficient has a singular point or a branch cut inside the interval, at {found[1].strip()}; "
            "choose an interval that ends there"
        ) from None


def regular_modes(problem: SturmLiouville, end: End, value: sympy.Expr) -> list[Asymptote]:
    """Find both modes at an end that is regular, but at which a coefficient has no Taylor series."""
    conditions = boundary.both_modes(problem, end, value)
    with working(LOW):
        found = survey(end.move(conditions[0].system), False, lambda modes: (0, 1))
        return [Asymptote(condition, *found) for condition in conditions]


def find_tails(
    asymptotes: Sequence[Asymptote],
    point: sympy.Expr,
    bits: int,
    wide: bool,
    use: Callable[[list[Family]], T],
    striding: bool = False,
) -> tuple[Tails, sympy.Expr, T]:
    """Find tails with one start, between the point and the end, that `use` accepts. Return that start as an x too."""
    end, start = asymptotes[0].condition.end, None
    with working(LOW):
        least = to_fmpq(ball(end.distance(point)).real.upper())
    for attempt in range(40):
        try:
            found = [
                propose(each, bits, Options(start, most_folds=inf if striding else MAX_FOLDS), wide)
                for each in asymptotes
            ]
            start = max(tail.start for tail, _ in found)
            if start >= least and all(tail.start == start for tail, _ in found):
                with working(found[0][0].bits):
                    result = use([families[k] for k, (_, families) in enumerate(found)])
                tails = Tails(asymptotes[0].outline, tuple(tail for tail, _ in found))
                return tails, end.position(exact(start)), result
            start = max(start, round_up(float(least)) + 1) if start < least else start
        except BudgetError:
            raise
        except ProofError as error:
            if start is None or attempt == 39 or not (isinstance(error, TooNear) or attempt < 4):
                raise
            start = round_up(float(start) * (2 ** (attempt + 1) if end.finite else 1.5))
    raise ProofError(f"no start near {end} was found")


@dataclass(frozen=True)
class Plan:
    """What the shots for nearby values share. With the same plan, their Wronskians are one analytic function."""

    point: sympy.Expr
    walls: tuple[Wall | None, ...]
    bits: int


class Shooter:
    """Finds shots for one problem."""

    def __init__(self, problem: SturmLiouville) -> None:
        check_weights(problem)
        self.problem, self.sides = problem, problem.boundaries
        for side in self.sides:
            if side.slope is not None and not is_regular(problem, side.end):
                raise InputError(
                    f"the end {write(side.end.point)} counts as singular, since 1/p, q and w are not all proved to be "
                    "integrable there; it takes the principal solution, so leave out its condition"
                )
        self.edges = {side: edge(problem, side.end) for side in self.sides}
        for side, value in self.edges.items():
            if value == -sympy.oo:
                raise InputError(
                    f"the solutions oscillate at {side.end} for every lambda, so the spectrum has no lower bound, "
                    "and no eigenvalue has an index"
                )
        # Unless `is_least`, the essential spectrum may start lower.
        self.edge, self.is_least = least_edge(list(self.edges.values()))
        self.coarse = Mesh.of(problem)

    def wall(
        self, mesh: Mesh, side: Boundary, level: sympy.Expr, bits: int, beyond: float | None = None
    ) -> Wall | None:
        """Return a wall that is deep enough, unless Levinson's theorem promises to be quicker."""
        if side.slope is not None or is_plain(self.problem, side.end):
            return None
        end, known = side.end, self.edges[side]
        for depth in (1, 2):
            found = mesh.wall(approximate(level), side.side, depth * (bits * log(2) / 2 + 3), beyond)
            if found is None:
                return None
            turn, place = found
            if end.finite:
                room = abs(place - approximate(end.point))
                far = abs(turn - approximate(end.point)) > 32 * room
            else:
                room, centre = inf, mesh.centre(approximate(level))[0]
                waves = self.problem.potential.has(sympy.sin, sympy.cos)  # they make a tail dear
                most = 1e4 if known == sympy.oo else 64 if waves else 4
                far = abs(place - centre) > most * (abs(turn - centre) + abs(centre))
            if far and known is not None:
                return None
            wall = Wall(rounded(place, min(room, abs(place - turn)) / 64), level)
            if boundary.is_wall(self.problem, end, wall):
                return wall
        return None

    def plan(self, mesh: Mesh, level: sympy.Expr, bits: int) -> Plan:
        """Choose the meeting point and the walls for values up to the level."""
        point = rounded(*mesh.centre(approximate(level)))
        if not self.problem.inside(point):
            point = middle(self.problem)
        return Plan(point, tuple(self.wall(mesh, side, level, bits) for side in self.sides), bits)

    def _tails(self, side: Boundary, value: sympy.Expr, point: sympy.Expr, bits: int) -> Opening:
        problem, end = self.problem, side.end
        if side.slope is not None:
            modes, slope = regular_modes(problem, end, value), side.slope
            return find_tails(
                modes,
                point,
                bits,
                problem.uncertain,
                lambda found: boundary.robin(problem, ball(slope).real, modes, found),
            )
        mode = find_asymptote(boundary.smallest(problem, end, value))
        with working(LOW):
            boundary.check_principal(mode)
        return find_tails(
            [mode], point, bits, problem.uncertain, lambda found: boundary.principal(problem, mode, *found)
        )

    def leg(
        self, side: Boundary, value: sympy.Expr, wall: Wall | None, point: sympy.Expr, bits: int
    ) -> tuple[Leg, arb_mat]:
        """Return the leg from one end to the point, and its columns there."""
        start: Start = wall
        with working(bits + LOW):
            if wall is not None or is_plain(self.problem, side.end):
                origin, columns = boundary.opening(self.problem, side, value, wall)
            else:
                try:
                    start, origin, columns = self._tails(side, value, point, bits)
                except (BudgetError, Oscillates):
                    raise
                except ProofError as error:
                    raise ProofError(f"the principal solution at {side.end} is out of reach: {error}") from None
            scalar = start is not None and not has_breaks(self.problem.p, self.problem.variable)
            system, to_flux = boundary.stepping_form(self.problem, value, scalar)
            moved = carry_inside(system, origin, point, bits, stiff=False)  # zeros are counted along the steps
            if not isinstance(moved.matrix, arb_mat):
                raise ProofError("the potential is not proved to be real; for a complex one, ask for a region")
            return Leg(start, moved.steps, scalar), to_flux(point) * moved.matrix * (to_flux(origin).inv() * columns)

    def shoot(self, value: sympy.Expr, plan: Plan, bits: int) -> tuple[Shot, list[arb]]:
        """Return a shot, and the Wronskian of each pair of its columns, which has the sign of sin D."""
        (left, a), (right, b) = (
            self.leg(side, value, wall, plan.point, bits) for side, wall in zip(self.sides, plan.walls, strict=True)
        )
        with working(bits + LOW):
            crossed = [a[0, i] * b[1, j] - a[1, i] * b[0, j] for i in range(a.ncols()) for j in range(b.ncols())]
        return Shot(value, plan.point, (left, right), bits + LOW), crossed
