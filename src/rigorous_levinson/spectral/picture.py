"""The range and the data for a picture of eigenvalues."""

import math
from collections.abc import Sequence
from typing import Any

import numpy

from rigorous_levinson import progress
from rigorous_levinson.balls.evaluate import ball
from rigorous_levinson.balls.floats import float_ends
from rigorous_levinson.balls.precision import LOW, working
from rigorous_levinson.display.bands import draw_levels
from rigorous_levinson.display.canvas import check_axes
from rigorous_levinson.errors import InputError
from rigorous_levinson.problem.sturm import SturmLiouville
from rigorous_levinson.solutions.picture import Span, band, read_span, rough
from rigorous_levinson.spectral.mesh import Mesh, sample
from rigorous_levinson.spectral.spectrum import Eigenvalue, Request

_MOST = 12  # eigenfunctions; the other eigenvalues are drawn as levels only
_CELLS = 200
_FOLDS = 5  # of decay, at which the picture ends


def _interval(problem: SturmLiouville) -> Span:
    """Return the ends, rounded inward."""
    with working(2 * LOW):
        low, high = ((float(p),) * 2 if p.is_infinite else float_ends(ball(p).real) for p in problem.on)
    return low[1], high[0]


def window(problem: SturmLiouville, values: Sequence[float]) -> Span:
    """Return a range outside which the eigenfunctions for these eigenvalues are too small to see."""
    mesh, (low, high) = Mesh.of(problem), _interval(problem)
    lefts, rights = ([mesh.wall(value, side, _FOLDS) for value in sorted(values)] for side in (1, -1))
    left, right = (found[-1][1] if found and found[-1] else end for found, end in ((lefts, low), (rights, high)))
    if values and lefts[0] and rights[0]:  # a state that is barely bound must not crowd out the well
        turning = [wall[0] for wall in (*lefts, *rights) if wall]
        room = max(max(turning) - min(turning), rights[0][1] - lefts[0][1])
        left, right = max(left, min(turning) - room), min(right, max(turning) + room)
    if math.isinf(left):
        left = right - 10 if math.isfinite(right) else -5
    if math.isinf(right):
        right = left + 10
    near = (right - left) / 4
    return low if left - low < near else left, high if high - right < near else right


def plot(request: Request, found: Sequence[Eigenvalue], start: object, end: object, ax: Any) -> Any:
    """Draw eigenvalues and their eigenfunctions over q / w."""
    problem, span = request.problem, read_span(start, end, request.parameters)
    check_axes(ax, 1)
    low, high = _interval(problem)
    if span and not low <= span[0] < span[1] <= high:
        raise InputError("the range of the picture must lie in the interval of the problem")
    with progress.budget(request.budget):
        span = span or window(problem, [float(value) for value in found])
        levels = []
        for k, value in enumerate(sorted(found, key=lambda value: value.index)):
            shape = band(rough(value.eigenfunction), span, 0, _CELLS) if k < _MOST else None
            levels.append((value.index, value.value, shape))
    x = numpy.linspace(*span, 1601)
    q = sample(problem.potential / problem.w, problem.variable, x)
    label = "potential" if problem.w == 1 else "potential / w"
    return draw_levels(ax, (x, q), levels, (problem.variable.name, f"{label}, and λ"), [problem.text])
