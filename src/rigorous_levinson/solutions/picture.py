"""The band of a solution: its enclosures on the cells of a range, which is chosen here if the user gives none."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from copy import copy
from typing import Any, SupportsFloat

import numpy
import sympy
from flint import arb

from rigorous_levinson import progress
from rigorous_levinson.balls.convert import Ball, Uncertain
from rigorous_levinson.balls.evaluate import ball, value
from rigorous_levinson.balls.floats import float_ends
from rigorous_levinson.balls.precision import LOW, working
from rigorous_levinson.balls.walk import Singular
from rigorous_levinson.display.bands import Array, Band, draw_solution, exponent
from rigorous_levinson.display.canvas import check_axes
from rigorous_levinson.display.typeset import decimal
from rigorous_levinson.errors import InputError, ProofError
from rigorous_levinson.limits import check_whole
from rigorous_levinson.problem.read import Parameters, read_number, read_range
from rigorous_levinson.problem.sturm import is_real
from rigorous_levinson.problem.write import write
from rigorous_levinson.solutions.anchored import Path
from rigorous_levinson.solutions.initial import InitialValueSolution
from rigorous_levinson.solutions.solution import Solution
from rigorous_levinson.stepping.segment import segments

Span = tuple[float, float]

CELLS = 320
DIGITS = 6  # more than a picture can show
_SAMPLES = 25  # points at which the width is shown at full accuracy
_COARSE = 40  # cells of the first look, from which a range is chosen
_RISE, _FALL = 1.3, 3.0  # powers of ten: a chosen range stops where the solution has grown or decayed by so many


def _exact(point: SupportsFloat) -> sympy.Rational:
    return sympy.Rational(float(point))


def read_span(start: object, end: object, parameters: Parameters) -> Span | None:
    """Read two real ends, or one range such as "0..10". Round them inward to floats. Floats are taken as they are."""
    if start is None and end is None:
        return None
    given: Any = start if end is None else (start, end)
    if isinstance(given, list | tuple | numpy.ndarray):
        given = [_exact(p) if isinstance(p, float | numpy.floating) and math.isfinite(p) else p for p in given]
    points = read_range(given, parameters=parameters)
    if any(point.is_infinite or point.has(Uncertain) or not is_real(point) for point in points):
        raise InputError("the range of a picture needs two finite, exact, real ends")
    with working(2 * LOW):
        (_, low), (high, _) = sorted(float_ends(ball(point).real) for point in points)
    if not 1e-11 * max(abs(low), abs(high), 1e-280) < high - low < 1e300:
        raise InputError("the range of a picture is empty, or too short or too long for floats; shift or scale it")
    return low, high


def real_points(points: Iterable[sympy.Expr]) -> list[float]:
    """Return the real ones among some points, as sorted floats."""
    with working(2 * LOW):
        found = {float(ball(point).real) for point in points if is_real(point)}
    return sorted(point for point in found if abs(point) < 1e300)


def rough(solution: Solution) -> Solution:
    """Return the same solution, to the accuracy of a picture."""
    modest = copy(solution)
    modest.digits, modest._pieces = min(solution.digits, DIGITS), 2
    modest._problem = None  # a Taylor model in the parameters for each cell would take too long
    if patches := getattr(solution, "_patches", None):
        vars(modest)["_patches"] = list(map(rough, patches))
    return modest


def _modelled(solution: Solution) -> Solution | None:
    """If a parameter has a range, return the solution that keeps Taylor models in it, to a few digits."""
    if solution._problem is None or not solution._problem.ranges(()):
        return None
    modelled = rough(solution)
    modelled.digits, modelled._problem = min(solution.digits, 3), solution._problem
    return modelled


def _box(plain: Solution, modelled: Solution | None, low: sympy.Rational, high: sympy.Rational, row: int) -> Ball:
    """Enclose a component on a cell.

    A model costs far less at a point than on a cell. So the plain balls bound Y' = A Y, and Y on the cell lies in
    Y(middle) + (x - middle) Y'. Only where that bound is too crude is the model taken on the whole cell.
    """
    system, values = plain.system, plain.over(low, high)
    if modelled is None:
        return values[row]
    with working(2 * LOW), suppress(Singular):
        middle, cell = (low + high) / 2, ball(low).real.union(ball(high).real)
        slope = sum(
            (value(a, system.variable, cell) * y for a, y in zip(system.rows[row], values, strict=True)), arb(0)
        )
        centre = modelled(middle)[row]
        if slope.rad() * cell.rad() <= 2 * (centre.rad() + abs(slope.mid()) * cell.rad()):
            return min(values[row], centre + (cell - ball(middle)) * slope, key=lambda box: box.rad())
    return modelled.over(low, high)[row]


def band(
    solution: Solution, span: Span, row: int, cells: int, home: float | None = None, modelled: Solution | None = None
) -> Band:
    """Enclose a component on each cell, from `home` outward. The first or last is left out if it is singular."""
    nodes, boxes = numpy.linspace(*span, cells + 1), dict[int, Ball]()
    first = 0 if home is None else int(numpy.searchsorted(nodes[:-1], home))
    for k in (*range(first, cells), *range(first - 1, -1, -1)):
        try:
            boxes[k] = _box(solution, modelled, _exact(nodes[k]), _exact(nodes[k + 1]), row)
        except ProofError as error:
            if isinstance(error, progress.BudgetError) or 0 < k < cells - 1:
                raise
        progress.report("drawing", len(boxes), cells)
    return Band(nodes[min(boxes) : max(boxes) + 2], [boxes[k] for k in sorted(boxes)])


def _reach(solution: Solution, home: float, goal: float) -> float:
    """Return the goal, or about the first singular point on the way to it."""

    def is_free(point: float) -> bool:
        try:
            segments(solution.system, [_exact(home), _exact(point)], LOW)
        except ProofError as error:
            if isinstance(error, progress.BudgetError):
                raise
            return False
        return True

    if is_free(goal):
        return goal
    good, bad = home, goal
    while abs(bad - good) > max(1e-3 * min(1, abs(good - home)), 1e-9 * abs(good), 1e-12):
        good, bad = (middle, bad) if is_free(middle := (good + bad) / 2) else (good, middle)
    return good


def _regular(solution: Solution, home: float, near: float, far: float, points: Sequence[float]) -> tuple[float, float]:
    """Stretch a range to the points, and then stop it at singular points. One that cuts off `near` moves it along."""

    def reach(goal: float, side: float) -> float:
        return _reach(solution, home, goal) if side * (goal - home) > 0 else goal

    length = far - near
    first, *_, last = sorted([near, far, *points], reverse=length < 0)
    start = reach(first, -length)
    if start != first and (start + length - last) * length > 0:
        last = start + length
    return start, reach(last, length)


def _kept(sizes: Array, ceiling: float) -> int:
    """Return how many of these cells to keep. The solution may rise to a peak, but not leave the picture."""
    leaves = len(sizes) and sizes[-1] > max(ceiling, sizes.max() - 0.1)
    return int(numpy.argmax(sizes > ceiling)) if leaves else len(sizes)


def choose_span(solution: Solution, row: int, points: Sequence[float]) -> Span:
    """Choose a range that holds the points, stops short of singular points, and shows the solution at a fair scale."""
    home, near, far = solution._window()
    if home is None:
        return near, far
    plain = {near, far, *points}
    near, far = _regular(solution, home, near, far, points)
    if near == far:
        raise ProofError("there is no regular stretch of the real line to draw; give the range")
    look = band(solution, (min(near, far), max(near, far)), row, _COARSE, home)
    sizes = numpy.array([exponent(abs(box)) for box in look.boxes])
    marks = numpy.searchsorted(look.nodes[1:-1], points or [near + (far - near) / 10])
    first, last = max(marks.min() - 2, 0), min(marks.max() + 2, len(sizes) - 1)
    ceiling = sizes[marks.min() : marks.max() + 1].max() + _RISE
    first = 0 if near in plain and near < far else first - _kept(sizes[:first][::-1], ceiling)
    last = len(sizes) - 1 if near in plain and far < near else last + _kept(sizes[last + 1 :], ceiling)
    seen = first + numpy.flatnonzero(sizes[first : last + 1] >= sizes[first : last + 1].max() - _FALL)
    first, last = max(first, min(*marks, seen[0]) - 2), min(last, max(*marks, seen[-1]) + 2)
    nodes, gap = look.nodes.copy(), abs(far - near) / 100
    for edge, inner, side in ((0, 1, 1), (-1, -2, -1)):  # stand back from a pole
        if nodes[edge] not in plain and sizes[edge] > sizes[inner] + 0.1:
            nodes[edge] += side * gap
    return min([nodes[first], *points]), max([nodes[last + 1], *points])


def _restarted(solution: Solution, point: float, way: Path) -> Solution:
    """Return the solution as it is continued along the real line from a point that a path leads to."""
    values = tuple(read_number(each) for each in solution(_exact(point), path=way))
    return InitialValueSolution(solution.system, _exact(point), values, digits=solution.digits, budget=solution.budget)


def _samples(solution: Solution, nodes: Array, row: int) -> list[tuple[float, Ball]]:
    """Enclose the solution at some nodes, as it was asked for. With ranges in the input, each costs a search."""
    found, count = [], 7 if solution._uncertain and solution._problem else _SAMPLES
    for x in nodes[numpy.linspace(0, len(nodes) - 1, 2 * count + 1).astype(int)[1::2]]:
        with suppress(ProofError):
            found.append((float(x), solution(_exact(x))[row]))
        progress.report("evaluating", len(found), count)
    return found


def _ranges(solution: Solution) -> str:
    """Say over what the parameters range."""
    parts = []
    for name, box in solution._parameters.items():
        if isinstance(box, Uncertain):
            real, imag = (f"[{', '.join(decimal(end, write) for end in side)}]" for side in (box.real, box.imag))
            parts.append(f"{name} in {real}" + ("" if box.is_real else f" + i{imag}"))
    return "for every " * bool(parts) + ", ".join(parts)


def plot(
    solution: Solution, span: Span | None, component: int, way: Path, points: Sequence[float] = (), *, ax: Any
) -> Any:
    """Draw a component. If there is no `span`, one is chosen that holds the `points`."""
    system, heading, assumptions = solution.system, [*solution._heading(), _ranges(solution)], solution.assumptions
    row = check_whole(component, "component", 0, system.size - 1)
    names = system.variable.name, solution._label(row)
    check_axes(ax, 2)
    with progress.budget(solution.budget):
        if way:
            if span is None and not points:
                raise InputError("a picture along a path needs its range; the path leads to the lower end of that")
            solution = _restarted(solution, span[0] if span else points[0], way)
        modest, modelled = rough(solution), _modelled(solution)
        span = span or choose_span(modest, row, points)
        found = band(modest, span, row, CELLS // 2 if modelled else CELLS, modest._window()[0], modelled)
        return draw_solution(ax, found, _samples(solution, found.nodes, row), names, heading, assumptions)
