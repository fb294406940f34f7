"""The picture of an error bound against the start X and the order M."""

import math
from collections.abc import Sequence
from typing import Any

import numpy
from flint import arb

from rigorous_levinson.display.bands import exponent
from rigorous_levinson.display.canvas import load, logarithmic, panels, title


def draw_errors(
    ax: Any,
    orders: Sequence[int],
    starts: Sequence[float],
    bounds: Sequence[Sequence[arb | None]],
    label: str,
) -> Any:
    """Draw `bounds[i][j]`, which is for `orders[i]` and `starts[j]`. None, for no proof, leaves a gap."""
    first, *rest = panels(ax, ncols=2, sharey=True)
    sizes = numpy.array([[math.nan if bound is None else exponent(bound) for bound in row] for row in bounds])
    _curves(first, starts, sizes, [f"M = {order}" for order in orders], "viridis")
    first.set_xscale("log")
    first.set_xticks(starts, [f"{start:.4g}" for start in starts])
    first.set_xticks([], minor=True)
    first.set(xlabel="start X", ylabel=label)
    title(first, ["Against the start"])
    for second in rest:
        _curves(second, orders, sizes.T, [f"X = {start:.4g}" for start in starts], "plasma")
        second.set(xlabel="order M", xticks=orders)
        title(second, ["Against the order"])
    return first


def _curves(ax: Any, places: Sequence[float], rows: Any, labels: Sequence[str], palette: str) -> None:
    height = logarithmic(ax, rows)
    colours = load("cm").ScalarMappable(cmap=palette).cmap(numpy.linspace(0, 0.85, len(rows)))
    for row, label, colour in zip(rows, labels, colours, strict=True):
        ax.plot(places, height(row), "o-", markersize=3.5, linewidth=1.2, color=colour, label=label)
    ax.legend(fontsize=8, loc="lower left")
