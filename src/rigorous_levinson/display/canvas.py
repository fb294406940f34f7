"""What all pictures share: matplotlib, which is an extra; their panels, titles and log axes; and their files."""

import io
import os
import textwrap
from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Any

import numpy
from numpy.typing import ArrayLike

from rigorous_levinson.display.saving import check_destination, save
from rigorous_levinson.display.typeset import ASSUMED
from rigorous_levinson.errors import InputError

_FORMATS = ("png", "pdf", "svg", "eps", "jpg", "jpeg")
_SIZE = (7.2, 4.6)  # inches


class MissingExtra(InputError, ImportError):
    """matplotlib is not installed."""


def load(module: str) -> Any:
    """Import a module of matplotlib."""
    try:
        import_module("matplotlib")
    except ImportError:
        raise MissingExtra(
            'a picture needs matplotlib; install it with: pip install "rigorous-levinson[plot]"'
        ) from None
    return import_module(f"matplotlib.{module}")


def check_axes(ax: Any, most: int) -> None:
    """Refuse, before any work, what cannot be drawn on."""
    axes, figure = load("axes").Axes, load("figure").FigureBase
    several = isinstance(ax, list | tuple | numpy.ndarray) and numpy.shape(ax) == (most,)
    if not (ax is None or isinstance(ax, axes | figure) or (several and all(isinstance(a, axes) for a in ax))):
        raise InputError(f"ax must be one of matplotlib's Axes, {f'{most} of them, ' * (most > 1)}or a Figure")


def panels(ax: Any, **layout: Any) -> list[Any]:
    """Return the axes that the user gave, or else make those of the `layout`, which is as for `subplots`."""
    if ax is None:
        ax = load("pyplot").figure(figsize=_SIZE, layout="constrained")
    if isinstance(ax, load("figure").FigureBase):
        ax = ax.subplots(**layout)
    found = [ax] if isinstance(ax, load("axes").Axes) else list(ax)
    for each in found:
        each.grid(color="0.92", linewidth=0.6)
        each.set_axisbelow(True)
    return found


def plain(write: Callable[..., object], text: str, **style: Any) -> None:
    """Call a method such as `set_xlabel` so that matplotlib reads nothing in a user's text as mathematics or TeX."""
    write(text.replace("$", r"\$"), usetex=False, parse_math=True, **style)


def title(ax: Any, lines: Sequence[str], assumptions: Sequence[str] = ()) -> None:
    """Write plain text above the axes. A long line is cut short, but an assumption never is."""
    width = max(30, int(15.5 * ax.bbox.width / ax.figure.dpi))
    rows = [row for line in lines for row in textwrap.wrap(line, width, max_lines=2, placeholder=" ...")]
    rows += [row for line in assumptions for row in textwrap.wrap(f"{ASSUMED} {line}", width)]
    plain(ax.set_title, "\n".join(rows), fontsize=10)


def logarithmic(ax: Any, exponents: ArrayLike) -> Callable[[ArrayLike], Any]:
    """Make the vertical axis logarithmic, for numbers 10^exponent. Return the map from exponents to heights.

    Numbers beyond the range of floats are drawn at their exponents, which looks the same.
    """
    flat = numpy.ravel(exponents)
    if (abs(flat[numpy.isfinite(flat)]) < 200).all():
        ax.set_yscale("log")
        return lambda values: numpy.where(numpy.isfinite(values), 10.0 ** numpy.asarray(values), numpy.nan)
    ax.yaxis.set_major_locator(load("ticker").MaxNLocator(4, integer=True, min_n_ticks=1))
    ax.yaxis.set_major_formatter(lambda value, _: f"$10^{{{value:.0f}}}$")
    return numpy.asarray


def _format(name: str) -> str:
    return os.path.splitext(name)[1][1:].lower()


def check_picture(file: str) -> None:
    """Refuse, before any work, a picture that could not be written."""
    if _format(check_destination(file)) not in _FORMATS:
        raise InputError(f"the name of a picture must end in one of .{', .'.join(_FORMATS)}, and {file} does not")
    load("figure")


def write_picture(file: str, draw: Callable[..., object]) -> None:
    """Save what `draw(ax=...)` draws. This opens no window."""
    figure, data = load("figure").Figure(figsize=_SIZE, layout="constrained"), io.BytesIO()
    draw(ax=figure)
    figure.savefig(data, format=_format(file), dpi=150)
    save(file, data.getvalue())
