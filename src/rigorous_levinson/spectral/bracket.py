"""The search for two values of lambda, close together, between which the count passes an index."""

from dataclasses import dataclass, replace
from math import inf

import sympy
from flint import arb, fmpq

from rigorous_levinson.balls.breaks import compare
from rigorous_levinson.balls.convert import exact, to_fmpq
from rigorous_levinson.balls.evaluate import ball
from rigorous_levinson.balls.precision import LOW, working
from rigorous_levinson.errors import InputError, ProofError
from rigorous_levinson.problem.sturm import SturmLiouville
from rigorous_levinson.problem.write import write
from rigorous_levinson.progress import BudgetError, report
from rigorous_levinson.proof.boundary import Oscillates, check_principal, smallest
from rigorous_levinson.proof.index import Count, Shot, count
from rigorous_levinson.proof.prufer import Blurred
from rigorous_levinson.solutions.fixed import find_asymptote
from rigorous_levinson.spectral.mesh import approximate, guess
from rigorous_levinson.spectral.shooting import Plan, Shooter

_GUARD = 32
_SURE = 12  # good bits that the Wronskian of a sample must have


@dataclass(frozen=True)
class Proved:
    """A count, with the shot that proves it."""

    shot: Shot
    count: Count


@dataclass(eq=False)
class _Sample:
    value: fmpq
    wronskian: arb
    plan: Plan
    shot: Shot
    below: int
    count: Count | None  # without it, `below` is inferred from the sign of the Wronskian


def _dyadic(x: float) -> fmpq:
    return fmpq(*x.as_integer_ratio())


def _log2(x: fmpq) -> int:
    return int(x.p.bit_length() - x.q.bit_length())


def _on_grid(x: fmpq, room: fmpq) -> fmpq:
    grid = fmpq(2) ** (_log2(room) - 1)
    return (x / grid).floor() * grid


def _predict(samples: list[_Sample], double: bool) -> fmpq | None:
    """Return the zero of the line or the parabola through the samples (Muller), or the vertex for a pair of zeros."""
    if len(samples) < 2 + double:
        return None
    with working(2 * samples[0].shot.bits):
        x, f = [arb(s.value - samples[0].value) for s in samples], [s.wronskian for s in samples]
        slope, bend = (f[1] - f[0]) / x[1], arb(0)
        if len(samples) > 2:
            bend = ((f[2] - f[0]) / x[2] - slope) / (x[2] - x[1])
            slope -= bend * x[1]
        root = (slope * slope - 4 * f[0] * bend).nonnegative_part().mid().sqrt()
        step = -slope / (2 * bend) if double else -2 * f[0] / (slope + (root if slope > 0 else -root))
        return samples[0].value + to_fmpq(step.mid()) if step.is_finite() and abs(step) < 1e300 else None


def some(number: int) -> str:
    """Say how many eigenvalues there are."""
    return {0: "there is no eigenvalue", 1: "there is 1 eigenvalue"}.get(number, f"there are {number} eigenvalues")


class Search:
    """Finds brackets for one problem, and remembers every value that it has tried."""

    def __init__(self, problem: SturmLiouville) -> None:
        self.problem, self.shooter = problem, Shooter(problem)
        self.mesh, self.samples = self.shooter.coarse, list[_Sample]()
        self._plan: tuple[fmpq, fmpq, Plan] | None = None  # with the range of values that it serves
        self._extra = 0  # bits that cancel, beyond those of the answer
        self._guessed: set[int] = set()
        with working(1024):
            self._edge = None if self.shooter.edge == sympy.oo else to_fmpq(ball(self.shooter.edge).real.lower())

    def count_at(self, value: sympy.Expr, bits: int, *, tries: int = 3, point: sympy.Expr | None = None) -> Proved:
        """Count below an exact value, with more bits while that is undecided. The last count may still be."""
        for side, edge in self.shooter.edges.items():
            if value == edge:  # if they oscillate, the meeting point would be very far out
                with working(LOW):
                    check_principal(find_asymptote(smallest(self.problem, side.end, value)))
        for attempt in range(tries):
            try:
                with working(LOW):
                    level = exact(to_fmpq(ball(value).real.upper()))
                plan = self.shooter.plan(self.mesh, level, bits)
                shot, _ = self.shooter.shoot(value, plan if point is None else replace(plan, point=point), bits)
                found = count(self.problem, shot)
                if found.least == found.most or attempt == tries - 1:
                    break
            except Blurred:
                if attempt == tries - 1:
                    raise
            bits *= 2
        return Proved(shot, found)

    def _plan_for(self, value: fmpq, spread: fmpq, bits: int) -> Plan:
        if self._plan is None or not (self._plan[0] <= value <= self._plan[1] and self._plan[2].bits == bits):
            room = 4 * spread + abs(value) / 2**20
            room = room if self._edge is None else min(room, (self._edge - value) / 8)
            level = _on_grid(value + room, room / 4)
            self._plan = value - 4 * room, level, self.shooter.plan(self.mesh, exact(level), bits)
        return self._plan[2]

    def _try(self, value: fmpq, spread: fmpq, goal: int, ends: tuple[_Sample, _Sample] | None = None) -> _Sample:
        """Take a sample at the value, or a little beside it. `ends` are two samples with one eigenvalue between."""
        known = max(0, _log2(max(abs(value), fmpq(1)) / spread))
        for attempt in range(12):
            full = goal + _GUARD + self._extra
            bits = full if attempt else min(full, 96 + 4 * known + self._extra)
            plan = self._plan_for(value, spread, full)
            shot, crossed = self.shooter.shoot(exact(value), plan, bits)
            if all(w.rel_accuracy_bits() > _SURE and (w > 0) == (crossed[0] > 0) and w != 0 for w in crossed):
                sample = _Sample(value, crossed[0].mid(), plan, shot, 0, None)
                if ends is not None:
                    sample.below = ends[(crossed[0] > 0) != (ends[0].wronskian > 0)].below
                if ends is not None or self._confirm(sample):
                    self.samples.append(sample)
                    return sample
            if attempt == 1:  # the value may be an eigenvalue
                value -= spread / 64
            if bits == full:
                self._extra = 2 * self._extra + 2 * _GUARD
        raise ProofError(f"the number of eigenvalues below {float(value):.6g} could not be decided")

    def _confirm(self, sample: _Sample) -> bool:
        if sample.count is None:
            try:
                found = count(self.problem, sample.shot)
            except Blurred:
                return False
            if found.least != found.most:
                return False
            sample.below, sample.count = found.least, found
        return True

    def _ends(self, index: int) -> tuple[_Sample | None, _Sample | None]:
        return (
            max((s for s in self.samples if s.below <= index), key=lambda s: s.value, default=None),
            min((s for s in self.samples if s.below > index), key=lambda s: s.value, default=None),
        )

    def _check_exists(self, index: int, goal: int) -> None:
        """Raise unless more than `index` eigenvalues are below the edge, or nothing can be told there."""
        where = f"below {write(self.shooter.edge)}, where the essential spectrum starts"
        try:
            found = self.count_at(self.shooter.edge, goal + _GUARD, tries=2).count
        except BudgetError:
            raise
        except ProofError:  # they oscillate, or have no expansion for this one lambda
            return
        if found.least == found.most <= index:
            raise InputError(f"there is no eigenvalue with the index {index}: {some(found.most)} {where}")
        if found.least <= index:
            raise (InputError if found.most <= index else ProofError)(
                f"no eigenvalue with the index {index} was found: {some(found.least)} {where}, and whether there is "
                "one more could not be decided at the edge of the essential spectrum; it would be extremely near it"
            )

    def _open(self, index: int, goal: int) -> None:
        """Take samples on both sides of a guess, further and further out until the eigenvalue is between them."""
        estimate, error, self.mesh = guess(self.shooter.coarse, index)
        top = inf if self._edge is None else approximate(self.shooter.edge)
        checked = estimate + max(64 * error, 1e-12) >= top
        if checked:
            self._check_exists(index, goal)
            if estimate + error >= top:
                self.mesh, error = self.shooter.coarse, max(1.0, abs(top)) / 2**12
                estimate = top - 2 * error
        centre, step, shrink = _dyadic(estimate), _dyadic(max(error, 1e-30)), fmpq(1, 4)
        if abs(estimate) < 1e-9 and not checked:  # an eigenvalue at 0 is measured against the next one
            step = max(step, _dyadic(1e-12 * abs(self.shooter.coarse.eigenvalue(index + 1, 0.0, 0.1))))
        for attempt in range(200):
            low, high = self._ends(index)
            if low is not None and high is not None and high.value - low.value <= 32 * step:
                return
            if (high is not None and high.value <= centre + step) or (low is None and high is None):
                value = (centre if high is None else min(centre, high.value)) - step
            else:
                value = (centre if low is None else max(centre, low.value)) + step
            if self._edge is not None and value + step / 2 >= self._edge:
                if not checked:
                    self._check_exists(index, goal)
                gap = (self._edge - (centre if low is None else low.value)) * shrink
                if gap < fmpq(2) ** (-4 * goal - 256):
                    break
                checked, value, shrink = True, self._edge - gap, max(shrink * fmpq(1, 2), fmpq(1, 2**32))
                self._try(_on_grid(value, gap / 8), gap, goal)
            else:
                self._try(_on_grid(value, step / 8), step, goal)
            step *= 1 if attempt == 0 else 8
        known = max((s.below for s in self.samples), default=0)
        raise ProofError(
            f"no eigenvalue with the index {index} was found: {some(known)} up to the highest value that was tried, "
            "and whether there are more could not be decided at the edge of the essential spectrum"
        )

    def bracket(self, index: int, goal: int) -> tuple[Proved, Proved]:
        """Return counts on both sides of an eigenvalue, at most 2^-goal max(1, |lambda|) apart."""
        self._extra = 0
        if index not in self._guessed:
            try:
                self._open(index, goal)
            except Oscillates as error:
                raise ProofError(f"no eigenvalue with the index {index} was found before {error}") from None
            self._guessed.add(index)
        steps: list[fmpq] = []
        while True:
            low, high = self._ends(index)
            assert low is not None and high is not None
            width, inside = high.value - low.value, high.below - low.below
            size = max(fmpq(1), low.value, -high.value)
            tolerance = size / 2**goal
            report("refining an eigenvalue", min(goal, max(0, _log2(size / min([width, *steps[-1:]])))), goal)
            if width <= tolerance:
                doubtful = [end for end in (low, high) if not self._confirm(end)]
                if not doubtful and (low, high) == self._ends(index):
                    assert low.count is not None and high.count is not None
                    return Proved(low.shot, low.count), Proved(high.shot, high.count)
                for end in doubtful:
                    self.samples.remove(end)
                    self._extra = 2 * self._extra + 2 * _GUARD
                    self._try(end.value, tolerance, goal)
                continue
            if inside > 1:  # the Wronskian is as small as the product of the distances to the eigenvalues
                self._extra = max(self._extra, goal)
            value, spread = self._next(low, high, tolerance, steps)
            self._try(value, spread, goal, (low, high) if inside == 1 else None)

    def _next(self, low: _Sample, high: _Sample, tolerance: fmpq, steps: list[fmpq]) -> tuple[fmpq, fmpq]:
        """Interpolate as long as that converges, and otherwise bisect. Return a value and about its error."""
        width, inside = high.value - low.value, high.below - low.below
        near = [s for s in self.samples if s.plan == self.samples[-1].plan and abs(s.below - low.below) <= 2]
        best = sorted(near, key=lambda s: s.wronskian.abs_upper())[:3]
        root = _predict(best, inside == 2) if inside <= 2 else None
        if root is not None and low.value - tolerance < root < high.value + tolerance:
            step = max(abs(root - best[0].value), tolerance / 4)
            # Step a little past the zero, towards the farther end, so that the bracket closes from both sides.
            value = _on_grid(
                root + (tolerance if high.value - root > root - low.value else -tolerance) / 3, tolerance / 16
            )
            if (len(steps) < 3 or 2 * step < steps[-3]) and low.value < value < high.value:
                steps.append(step)
                return value, min(step, value - low.value, high.value - value)
        steps.clear()
        return _on_grid(low.value + width * fmpq(127, 256), width / 1024), width / 2


def is_below(a: sympy.Expr, b: sympy.Expr) -> bool:
    """Say whether a <= b, where b may be infinite."""
    with working(LOW):
        return b == sympy.oo or compare(a, b) <= 0
