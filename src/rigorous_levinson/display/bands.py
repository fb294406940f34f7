"""Pictures of proved bands: a solution, and eigenfunctions over their potential."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy
from flint import arb
from numpy.typing import NDArray

from rigorous_levinson.balls.convert import Ball
from rigorous_levinson.balls.floats import float_ends
from rigorous_levinson.balls.precision import LOW, working
from rigorous_levinson.display.canvas import logarithmic, panels, plain, title

Array = NDArray[Any]


@dataclass(frozen=True)
class Band:
    """`boxes[k]` holds every value of a function from `nodes[k]` to `nodes[k + 1]`, which are exact."""

    nodes: Array
    boxes: Sequence[Ball]

    @property
    def middles(self) -> Array:
        return numpy.asarray((self.nodes[1:] + self.nodes[:-1]) / 2)


def exponent(size: arb) -> float:
    """Return about log10 of the upper end of a ball, or -inf for 0."""
    with working(LOW):
        return -math.inf if size.is_zero() else float(size.abs_upper().log() / arb(10).log())


def _widths(balls: Sequence[Ball]) -> list[float]:
    return [exponent(ball.real.rad().max(ball.imag.rad())) + math.log10(2) for ball in balls]


def _fill(ax: Any, band: Band, parts: Sequence[arb], label: str | None, line: float = 1.2) -> Any:
    """Draw the boxes, rounded outward, and a line through their middles to guide the eye."""
    low, high = numpy.array([float_ends(part) for part in parts]).T
    (curve,) = ax.plot(band.middles, (low + high) / 2, linewidth=line, label=label)
    corners = numpy.repeat(band.nodes, 2)[1:-1], numpy.repeat(low, 2), numpy.repeat(high, 2)
    ax.fill_between(*corners, color=curve.get_color(), alpha=0.3, linewidth=0)
    return curve.get_color()


def draw_solution(
    ax: Any,
    band: Band,
    samples: Sequence[tuple[float, Ball]],
    names: tuple[str, str],
    heading: Sequence[str],
    assumptions: Sequence[str],
) -> Any:
    """Draw a band, and on a log axis its width and that of the enclosures at some points. `names` label the axes."""
    main, *rest = panels(ax, nrows=2, sharex=True, height_ratios=(5, 2))
    (variable, name), largest = names, max(exponent(abs(box)) for box in band.boxes)
    power = round(largest) if 100 < abs(largest) < math.inf else 0  # floats would overflow
    with working(LOW + power.bit_length()):
        boxes = [box * arb(10) ** -power for box in band.boxes]
    real = all(box.imag.is_zero() for box in boxes)
    colour = _fill(main, band, [box.real for box in boxes], None if real else "real part")
    if not real:
        _fill(main, band, [box.imag for box in boxes], "imaginary part")
        main.legend(fontsize=9)
    plain(main.set_ylabel, name + (f" / 1e{power}" if power else ""))
    main.margins(x=0)
    title(main, heading, assumptions)

    lower = rest[0] if rest else main.twinx()
    across, at = _widths(band.boxes), _widths([value for _, value in samples])
    height, style = logarithmic(lower, [*across, *at]), {"color": colour if rest else "0.55", "linewidth": 0.9}
    lower.plot(band.middles, height(across), label="of the band", **style)
    lower.plot([x for x, _ in samples], height(at), ".", markersize=4, label="at a point", **style)
    lower.set_ylabel("width")
    lower.margins(x=0, y=0.12)
    lower.legend(fontsize=8, ncols=2, loc="best" if rest else "center right", framealpha=0.7)
    plain((lower if rest else main).set_xlabel, variable)
    return main


def _rooms(levels: Array, depth: float) -> Array:
    """Return the distance from each level to the next that the eye can tell from it."""
    gaps, mean = abs(levels[:, None] - levels), numpy.ptp(levels) / len(levels)
    gaps[gaps <= mean / 3] = math.inf
    found = gaps.min(axis=1) if mean > depth / 1000 else numpy.full(len(levels), math.inf)
    return numpy.where(numpy.isfinite(found), found, depth)


def draw_levels(
    ax: Any,
    potential: tuple[Array, Array],
    levels: Sequence[tuple[int, arb, Band | None]],
    names: tuple[str, str],
    heading: Sequence[str],
) -> Any:
    """Draw each eigenvalue as a level over the potential, and the band of its eigenfunction, scaled, on that level."""
    (main,) = panels(ax)
    (x, q), heights = potential, numpy.array([float(value) for _, value, _ in levels])
    finite = q[numpy.isfinite(q)]
    floor = finite.min() if len(finite) else 0.0
    if len(heights) and len(finite) and numpy.quantile(finite, 0.03) - floor > abs(heights.min() - floor) / 2:
        floor = 1.3 * heights.min() - 0.3 * numpy.quantile(finite, 0.9)  # a pole, which would flatten all the rest
    main.plot(x, q, color="0.15", linewidth=1.4)
    if len(heights):
        rooms = _rooms(heights, abs(heights.min() - floor) or 1.0)
        low, high = min(floor, (heights - 0.6 * rooms).min()), (heights + 0.8 * rooms).max()
        if len(finite) and finite.max() < 2 * high - low:
            high = max(high, finite.max())
        main.set_ylim(low - (high - low) / 25, high + (high - low) / 25)
        marks: dict[float, list[int]] = {}
        for (index, value, band), room in zip(levels, rooms, strict=True):
            colour = "0.6" if band is None else _raised(main, band, value, 0.45 * room)
            main.axhline(float(value), color=colour, linewidth=0.6, linestyle=(0, (4, 3)))
            near = next((mark for mark in marks if abs(mark - float(value)) < (high - low) / 28), float(value))
            marks.setdefault(near, []).append(index)
        labels = [", ".join(rf"$\lambda_{{{k}}}$" for k in ks[:2]) + ", …" * (len(ks) > 2) for ks in marks.values()]
        main.secondary_yaxis("right").set_yticks(list(marks), labels)
    main.fill_between(x, q.clip(*main.get_ylim()), main.get_ylim()[0], color="0.93", linewidth=0, zorder=0)
    main.set(xlim=(x[0], x[-1]))
    main.grid(False)
    plain(main.set_xlabel, names[0])
    plain(main.set_ylabel, names[1])
    title(main, heading)
    return main


def _raised(ax: Any, band: Band, value: arb, amplitude: float) -> Any:
    with working(2 * LOW):
        scale = (amplitude / max(box.abs_upper() for box in band.boxes)).mid()
        return _fill(ax, band, [value + scale * box.real for box in band.boxes], None)
