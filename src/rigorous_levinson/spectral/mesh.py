"""The problem in floating point, on a mesh that is geometric towards the ends. It only guides the search."""

from dataclasses import dataclass
from math import asinh, inf, pi, sinh
from typing import Any

import numpy as np
import sympy
from numpy.typing import NDArray

from rigorous_levinson.balls.breaks import break_points
from rigorous_levinson.balls.evaluate import ball
from rigorous_levinson.balls.precision import LOW, working
from rigorous_levinson.balls.walk import walk
from rigorous_levinson.errors import ProofError
from rigorous_levinson.problem.sturm import SturmLiouville
from rigorous_levinson.progress import BudgetError, check_budget

Array = NDArray[Any]

_SPACING = 0.08  # of the first mesh, in the logarithm of the distance to an end
_NEAR, _FAR, _HUGE = 1e-24, 1e14, 1e120
_NUMPY = {"Abs": "abs"} | {name: "arc" + name[1:] for name in ("asin", "acos", "atan", "asinh", "acosh", "atanh")}


def approximate(number: sympy.Expr) -> float:
    """Return about the real part of a constant, or an infinity."""
    if number.is_infinite:
        return inf if number > 0 else -inf
    with working(2 * LOW):
        return float(ball(number).real)


class _Mixed(Exception):
    """A condition holds at some of the points only. Carries which."""


@dataclass(frozen=True)
class _Floats:
    points: Array

    def constant(self, expr: sympy.Expr) -> Array:
        return np.full(self.points.shape, approximate(expr))

    def variable(self) -> Array:
        return self.points

    def add(self, a: Array, b: Array) -> Array:
        return np.asarray(a + b)

    def multiply(self, a: Array, b: Array) -> Array:
        return np.asarray(a * b)

    def power(self, a: Array, exponent: sympy.Expr) -> Array:
        return a ** approximate(exponent)

    def function(self, name: str, a: Array) -> Array:
        return np.asarray(getattr(np, _NUMPY.get(name, name))(a))

    def holds(self, relation: str, a: Array) -> bool:
        truth = {"<": a < 0, "<=": a <= 0, ">": a > 0, ">=": a >= 0}[relation]
        if truth.any() != truth.all():
            raise _Mixed(truth)
        return bool(truth.all())


def sample(expr: sympy.Expr, x: sympy.Symbol, points: Array) -> Array:
    """Evaluate a function at many points."""
    try:
        with np.errstate(all="ignore"):
            return walk(expr, x, _Floats(points))
    except _Mixed as mixed:
        values = np.empty(points.shape)
        for part in (mixed.args[0], ~mixed.args[0]):
            values[part] = sample(expr, x, points[part])
        return values


def _first_nodes(a: float, b: float) -> Array:
    def ladder(origin: float, reach: float) -> Array:
        near = max(_NEAR * min(1.0, reach), 1e-13 * abs(origin))
        return np.geomspace(near, reach, max(2, int(np.log(reach / near) / _SPACING)))

    if a > -inf and b < inf:
        half = (b - a) / 2
        return np.concatenate([a + ladder(a, half), b - ladder(b, half)[:-1], np.linspace(a, b, 64)[1:-1]])
    parts = [end + side * ladder(end, _FAR * max(1.0, abs(end))) for end, side in ((a, 1), (b, -1)) if abs(end) < inf]
    if a < 0 < b:
        around = np.geomspace(1e-12, _FAR, int(60 / _SPACING))
        parts += [around, -around]
    nodes = np.concatenate(parts)
    return np.asarray(nodes[(a < nodes) & (nodes < b)])


def _shifted_nodes(problem: SturmLiouville, a: float, b: float) -> list[Array]:
    """Crowd nodes round each c for which x - c stands in a function or a divisor. A narrow well may be there."""
    x, parts = problem.variable, sympy.Tuple(problem.p, problem.potential, problem.w).atoms(sympy.Function, sympy.Pow)
    sums = {each for part in parts if not (part.is_Pow and part.exp.is_positive) for each in part.atoms(sympy.Add)}
    pairs = (each.as_independent(x, as_Add=True) for each in sums if each.has(x))
    centres = {approximate(-shift * x / term) for shift, term in pairs if (term / x).is_number}
    ladder = np.geomspace(1e-7, 0.5, 200)
    inside = sorted(c for c in centres if a < c < b and 0 < abs(c) < _FAR)[:8]
    return [c + side * min(abs(c), c - a, b - c) * ladder for c in inside for side in (1, -1)]


class Mesh:
    """The integrals of 1/p, q and w over each cell, by Gauss's rule, for Magnus's method of order four."""

    def __init__(self, problem: SturmLiouville, nodes: Array) -> None:
        self.problem, width = problem, np.diff(nodes)
        points = nodes[:-1] + width * (0.5 + np.array([[-1], [1]]) / 12**0.5)
        parts = (1 / problem.p, problem.potential, problem.w)
        with np.errstate(all="ignore"):
            values = np.array([sample(part, problem.variable, points) * width / 2 for part in parts])
        # Keep the longest run of cells in which nothing overflows.
        good = (abs(values) < _HUGE).all(axis=(0, 1)) & (values[::2] > 1 / _HUGE).all(axis=(0, 1))
        marks = np.flatnonzero(np.diff(np.concatenate([[False], good, [False]]))).reshape(-1, 2)
        if not len(marks):
            raise ProofError("the coefficients are not real, or are too large or too small; scale the problem")
        with np.errstate(all="ignore"):  # a run that reaches into the bulk of the interval is worth more
            worth = np.cumsum(np.concatenate([[0], width / (1 + nodes[1:] ** 2) + 1e-9]))
        first, last = max(marks, key=lambda run: worth[run[1]] - worth[run[0]])
        self.nodes, (self.b, self.q, self.w) = nodes[first : last + 1], values[:, :, first:last]

    @classmethod
    def of(cls, problem: SturmLiouville) -> "Mesh":
        """Return a coarse mesh of the whole interval, with the breaks of the coefficients among its nodes."""
        a, b = map(approximate, problem.on)
        if not b - a > 1e-11 * min(abs(a), abs(b)) and b - a < inf:
            raise ProofError("the interval is too short for its distance from 0; shift the variable")
        nodes, breaks = np.concatenate([_first_nodes(a, b), *_shifted_nodes(problem, a, b)]), []
        inner = sympy.Rational(max(nodes.min(), min(b, 0) - 1000)), sympy.Rational(min(nodes.max(), max(a, 0) + 1000))
        try:
            with working(LOW):
                breaks = break_points([problem.p, problem.potential, problem.w], problem.variable, *inner)
        except BudgetError:
            raise
        except ProofError:
            pass
        mesh = cls(problem, np.unique(np.concatenate([nodes, [approximate(point) for point in breaks]])))
        return mesh._cut(np.ceil(8 * mesh._drift()))

    def _drift(self) -> Array:
        """Return about half the change of log p across each cell."""
        return np.asarray(abs(np.log(self.b[0] / self.b[1])) * 3**0.5 / 2)

    def _cut(self, parts: Array) -> "Mesh":
        places = np.concatenate([[0], np.cumsum(parts.clip(1))])
        return Mesh(self.problem, np.unique(np.interp(np.arange(places[-1] + 1), places, self.nodes)))

    def squares(self, value: float) -> Array:
        """Return the square of the growth across each cell. It is negative where solutions turn."""
        return np.asarray(self.b.sum(axis=0) * (self.q - value * self.w).sum(axis=0))

    def _slopes(self, value: float) -> list[float]:
        """Return p y' / y at the two outer nodes."""
        found = []
        for side, (outer, inner) in zip(self.problem.boundaries, ((0, 12), (-1, -13)), strict=True):
            b = self.b.sum(axis=0)
            if side.slope is not None:
                found.append(approximate(side.slope))
            elif len(b) > 13 and b[outer] > 0.98 * b[inner]:  # 1/p is not integrable, so y needn't vanish
                found.append(side.side * float(max(self.squares(value)[outer], 0) ** 0.5 / b[outer]))
            else:
                found.append(side.side * _HUGE)
        return found

    def count(self, value: float) -> int:
        """Return about the number of eigenvalues below the value."""
        check_budget()
        with np.errstate(all="ignore"):
            c = self.q - value * self.w
            up, down = self.b.sum(axis=0), c.sum(axis=0)
            skew = np.where(abs(up * down) < 4, (self.b[1] * c[0] - self.b[0] * c[1]) / 3**0.5, 0)
            square = skew**2 + up * down
            rate = np.sqrt(abs(square)) + 1e-150
            turns, rest = np.divmod(np.where(square < 0, rate, 0), pi)
            even, odd = np.where(square < 0, np.cos(rest), 1), np.where(square < 0, np.sin(rest), np.tanh(rate)) / rate
            cells = np.array([even + odd * skew, odd * up, odd * down, even - odd * skew])
        (slope, last), zeros = self._slopes(value), 0
        window = self._window(value)
        slope, last = (slope if window.start == 0 else _HUGE), (last if window.stop >= len(up) else -_HUGE)
        for m00, m01, m10, m11 in zip(*cells[:, window].tolist(), strict=True):
            y = m00 + m01 * slope or 1e-150
            slope, zeros = (m10 + m11 * slope) / y, zeros + (y < 0)
        return zeros + int(min(np.nan_to_num(turns.sum()), 1e18)) + (slope < last)

    def eigenvalue(self, index: int, near: float, accuracy: float) -> float:
        """Bisect, on a scale that is logarithmic away from 0."""
        tiny = 1e-30
        centre, step = asinh(near / tiny), 1e-3 if near else 300.0
        low, high = centre - step, centre + step
        while low > -300 and self.count(tiny * sinh(low)) > index:
            low, high, step = max(low - 8 * step, -300), low, 8 * step
        while high < 300 and self.count(tiny * sinh(high)) <= index:
            low, high, step = high, min(high + 8 * step, 300), 8 * step
        while high - low > accuracy:
            middle = (low + high) / 2
            low, high = (low, middle) if self.count(tiny * sinh(middle)) > index else (middle, high)
        return tiny * sinh((low + high) / 2)

    def _turning(self, value: float) -> tuple[int, int]:
        """Return the first and the last cell in which an eigenfunction may be large."""
        found = np.flatnonzero((self.q - value * self.w).min(axis=0) <= 0)
        cells = [int(found[0]), int(found[-1])] if len(found) else []
        cells += [k for k, side in zip((0, len(self.nodes) - 2), self.problem.boundaries, strict=True) if side.slope]
        if not cells:  # take the lowest cell; a periodic q has many, so prefer those near 0
            height = self.q.sum(axis=0) / self.w.sum(axis=0) - value
            cells = [int(np.argmin(height * (1 + np.log1p(abs(self.nodes[1:])) / 20)))]
        return min(cells), max(cells)

    def _window(self, value: float) -> slice:
        """Return the cells in which an eigenfunction near the value is not negligible."""
        first, last = self._turning(value)
        growth = np.sqrt(abs(self.squares(value)))
        first -= int(np.searchsorted(np.cumsum(growth[:first][::-1]), 16)) + 1
        last += int(np.searchsorted(np.cumsum(growth[last + 1 :]), 16)) + 1
        return slice(max(first, 0), last + 1)

    def refined(self, value: float, cells: int, least: int) -> "Mesh":
        """Spread about so many more cells over the window of the value, and cut each that matters into `least`."""
        weight, window = np.zeros(len(self.nodes) - 1), self._window(value)
        c = self.q - value * self.w
        weight[window] = np.sqrt(self.b.sum(axis=0) * (abs(c).sum(axis=0) + 8 * abs(c[0] - c[1])))[window]
        parts = np.ceil(cells * weight / (weight.sum() or 1)).clip(1).astype(int)
        parts[weight > 1e-3] = parts[weight > 1e-3].clip(least)
        return self._cut(parts)

    def centre(self, value: float) -> tuple[float, float]:
        """Return a point at which an eigenfunction near the value should be large, and how far it may be moved."""
        widths, size = np.diff(self.nodes), abs(self.nodes[1:]) + _NEAR
        ends = [abs(self.nodes[1:] - approximate(point)) for point in self.problem.on if point.is_finite]
        reach = np.min([*ends, size] if not ends or self.nodes[0] < 0 < self.nodes[-1] else ends, axis=0) + _NEAR
        # The turns within reach of a point, with a slight preference for points that are not extreme.
        turns = -(self.squares(value) + self._drift() ** 2) * (reach / widths) ** 2 / (1 + abs(np.log(reach)) / 20)
        k = int(np.argmax(turns))
        if turns[k] < 1e-3:  # nothing turns, so take a point of moderate size in the window
            window = self._window(value)
            k = window.start + int(np.argmin(abs(np.log(reach[window]))))
        return float(self.nodes[k] + widths[k] / 2), float(widths[k] / 2)

    def wall(self, value: float, side: int, folds: float, beyond: float | None = None) -> tuple[float, float] | None:
        """Return the outermost turning point at one end, and where solutions have decayed by so many folds from it."""
        first, last = self._turning(value)
        nodes, squares = (
            (self.nodes, self.squares(value)) if side < 0 else (self.nodes[::-1], self.squares(value)[::-1])
        )
        start = last + 1 if side < 0 else len(squares) - first
        if beyond is not None:
            start = max(start, int(np.searchsorted(-side * nodes, -side * beyond)))
        reached = np.concatenate([[0], np.cumsum(np.sqrt(squares[start:].clip(0)))])
        if not reached[-1] > folds:
            return None
        return float(nodes[start]), float(np.interp(folds, reached, nodes[start:]))


def guess(coarse: Mesh, index: int) -> tuple[float, float, Mesh]:
    """Return an estimate of an eigenvalue, an estimate of its error, and a mesh that suits it."""
    mesh, value, change, cells = coarse, coarse.eigenvalue(index, 0.0, 1e-3), 0.0, min(200 + 6 * index, 20000)
    for accuracy, share, least in ((1e-6, 1, 1), (1e-9, 2, 1), (1e-12, 6, 2)):
        mesh = mesh.refined(value, share * cells, least)
        value, change = (better := mesh.eigenvalue(index, value, accuracy)), abs(better - value)
    return value, change / 4 + 1e-11 * abs(value), mesh
