"""The picture of a region, and of the image of its edge under the Evans function."""

import math
from collections.abc import Sequence
from typing import Any

import numpy
from flint import acb

from rigorous_levinson.balls.precision import LOW, working
from rigorous_levinson.display.bands import Array, exponent
from rigorous_levinson.display.canvas import load, panels, title

Contour = Sequence[tuple[acb, acb]]
"""Pieces of an edge in anticlockwise order, each with an enclosure of the function on it that excludes 0."""

_HOLE = 0.2  # the radius at which the least modulus is drawn, on a log scale; the greatest is at 1
_PALETTE = "turbo"
_DEGREE = 6


def _trend(contour: Contour, logs: Array) -> tuple[Array, Any]:
    """Fit the real part of a polynomial p to log |E|. Return p in the middle of each piece, and its change there.

    E is defined only up to a factor with no zeros. Dividing it by exp(p) takes out most turns that are undone later.
    """
    with working(2 * LOW):
        z = numpy.array([complex(piece.mid() - contour[0][0].mid()) for piece, _ in contour])
    scale = abs(z).max() or 1.0
    z, radii = z / scale, numpy.array([float(piece.rad()) for piece, _ in contour]) / scale
    z -= complex(z.real.max() + z.real.min(), z.imag.max() + z.imag.min()) / 2
    powers = numpy.vander(z, min(_DEGREE, len(z) // 8) + 1, increasing=True)
    fit = numpy.linalg.lstsq(numpy.hstack([powers.real, -powers.imag]), logs, rcond=1e-6)[0].reshape(2, -1)
    p = numpy.polynomial.Polynomial(fit[0] + 1j * fit[1])
    return p(z), sum(abs(p.deriv(k)(z)) * radii**k / math.factorial(k) for k in range(1, _DEGREE + 1))


def _sectors(contour: Contour) -> Array:
    """Enclose E exp(-p) in sectors. The rows are log10 of the least, central and greatest modulus; angle; spread."""
    rows = []
    with working(LOW):
        for _, value in contour:
            size, radius = abs(value.mid()), value.rad()
            moduli = map(exponent, ((size - radius).lower(), size, size + radius))
            rows.append((*moduli, float(value.mid().arg()), math.asin(min(1.0, float(radius / size)))))
    found = numpy.array(rows).T
    found[3] = numpy.unwrap(found[3])
    shift, slack = _trend(contour, found[1] * math.log(10))
    found[:3] -= (shift.real + numpy.outer([1, 0, -1], slack)) / math.log(10)
    found[3:] += [-shift.imag, slack]
    found[:3] -= found[2].max()
    return found


def _path(ax: Any, points: Array, shades: Array) -> None:
    corners = numpy.column_stack([points.real, points.imag])
    lines = numpy.stack([corners[:-1], corners[1:]], axis=1)
    style = {"cmap": _PALETTE, "clim": (-0.05, 1.05), "linewidth": 1.6, "capstyle": "round"}
    ax.add_collection(load("collections").LineCollection(lines, array=shades[:-1], **style))


def _arrow(ax: Any, points: Array) -> None:
    """Mark the direction at the longest step."""
    k = int(numpy.argmax(abs(numpy.diff(points))))
    tail, head = ((point.real, point.imag) for point in points[k : k + 2])
    ax.annotate("", head, tail, arrowprops={"arrowstyle": "-|>", "color": "0.15", "shrinkA": 0, "shrinkB": 0})


def _shades(contour: Contour) -> tuple[Array, Array]:
    """Return the middle of each piece, with the first again at the end, and how far round the contour it is."""
    points = numpy.array([complex(piece.mid()) for piece, _ in (*contour, contour[0])])
    lengths = numpy.cumsum([0, *abs(numpy.diff(points))])
    return points, lengths / (lengths[-1] or 1)


def _image(ax: Any, contours: Sequence[Contour]) -> None:
    found = [_sectors(contour) for contour in contours]
    depth = -min(sectors[0].min() for sectors in found)

    def radius(size: Any) -> Any:
        return 10.0**size if depth < 1.3 else 1 + (1 - _HOLE) * size / depth

    for contour, (least, middle, most, angle, spread) in zip(contours, found, strict=True):
        wedge = load("patches").Wedge
        for inner, outer, *turn in zip(radius(least), radius(most), angle - spread, angle + spread, strict=True):
            ax.add_artist(wedge((0, 0), outer, *numpy.degrees(turn), width=outer - inner, color="0.87", linewidth=0))
        turns = numpy.unwrap([*angle, angle[0]])
        fine, places = numpy.linspace(0, len(angle), 4 * len(angle) + 1), numpy.arange(len(turns))
        sizes, turns, shades = (
            numpy.interp(fine, places, v) for v in ([*middle, middle[0]], turns, _shades(contour)[1])
        )
        _path(ax, points := radius(sizes) * numpy.exp(1j * turns), shades)
        _arrow(ax, points)
    ax.plot([0], [0], "+", color="black", markersize=9)
    ax.set(xlim=(-1.08, 1.08), ylim=(-1.08, 1.08), aspect="equal")
    if depth < 1.3:
        ax.set(xlabel="Re $E e^{-p}$", ylabel="Im $E e^{-p}$")
        return
    ax.set(xticks=[], yticks=[], xlabel="$E e^{-p}$, with its modulus on a log scale")
    for power in range(0, math.floor(depth) + 1, math.ceil(depth / 4)):
        ax.add_artist(load("patches").Circle((0, 0), radius(-power), fill=False, color="0.75", linewidth=0.5))
        place = radius(-power) * numpy.array([math.cos(2.2), math.sin(2.2)])
        ax.text(*place, f"$10^{{{-power}}}$", fontsize=7, color="0.35", ha="center", va="center")


def _region(ax: Any, contours: Sequence[Contour], zeros: Sequence[tuple[complex, int]]) -> None:
    for contour in contours:
        points, shades = _shades(contour)
        boxes = [(complex(piece.mid()), complex(piece.real.rad(), piece.imag.rad())) for piece, _ in contour]
        lines = [[(z.real, z.imag) for z in (middle - half, middle + half)] for middle, half in boxes]
        style = {"cmap": _PALETTE, "clim": (-0.05, 1.05), "linewidth": 1.8, "capstyle": "projecting"}
        ax.add_collection(load("collections").LineCollection(lines, array=shades[:-1], **style))
        _arrow(ax, points[numpy.searchsorted(shades, 0.05) - 1 :][:2])
    for point, multiplicity in zeros:
        ax.plot(point.real, point.imag, "o", color="black", markersize=4)
        if multiplicity > 1:
            ax.annotate(f"×{multiplicity}", (point.real, point.imag), (4, 4), textcoords="offset points", fontsize=9)
    ax.autoscale_view()
    ax.set(xlabel="Re λ", ylabel="Im λ")
    ax.set_box_aspect(1)


def draw_contours(ax: Any, contours: Sequence[Contour], zeros: Sequence[tuple[complex, int]]) -> Any:
    """Draw the region with its `zeros` and their multiplicities, and the image. One Axes gets the image alone."""
    *first, image = panels(ax, ncols=2)
    total = sum(multiplicity for _, multiplicity in zeros)
    for region in first:
        _region(region, contours, zeros)
        title(region, ["The region", f"exactly {total} eigenvalue{'s' * (total != 1)}"])
    _image(image, contours)
    parts = "the edge" if len(contours) == 1 else f"the edges of {len(contours)} parts"
    title(image, [f"Evans function on {parts}", f"winding number {total}"])
    return image
