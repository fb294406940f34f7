"""The choice of nodes, of radii and of the side to cut."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import product
from math import log10

import sympy

from rigorous_levinson.balls.convert import Uncertain
from rigorous_levinson.proof.dependence import Ranges

MOST_NODES = 28  # on one axis
TILES = 12
_GRID = 128


def _widths(box: Uncertain) -> tuple[sympy.Rational, sympy.Rational]:
    return box.real[1] - box.real[0], box.imag[1] - box.imag[0]


def reach(box: Uncertain) -> sympy.Rational:
    """Return a little more than the distance from the centre to a corner."""
    short, long = sorted(_widths(box))
    return (long + short / 2) / 2


def scale(box: Uncertain) -> sympy.Rational:
    """Guess the distance over which a function of this parameter changes."""
    size = max(abs(sum(box.real)), abs(sum(box.imag))) / 2
    return size if size > reach(box) else max(reach(box), sympy.S.One)


def narrowness(box: Uncertain) -> float:
    """Return about how many digits of the parameter are known."""
    ratio = scale(box) / reach(box)
    return log10(ratio.p) - log10(ratio.q)


def widest(part: Ranges, whole: Ranges, fixed: frozenset[int] = frozenset()) -> tuple[int, int]:
    """Choose the range to cut, and the side of it."""
    sides = [(k, side) for k in range(len(part)) if k not in fixed for side in (0, 1)]
    return max(sides, key=lambda place: _widths(part[place[0]])[place[1]] / scale(whole[place[0]]))


def tile(box: Uncertain, k: int) -> Uncertain:
    """Return one of the small boxes along the diagonal."""
    real, imag = ((a + (b - a) * k / TILES, a + (b - a) * (k + 1) / TILES) for a, b in (box.real, box.imag))
    return Uncertain(box.name, real, imag)


def corners(box: Uncertain) -> list[sympy.Expr]:
    return list(dict.fromkeys(real + sympy.I * imag for real, imag in product(box.real, box.imag)))


@lru_cache(maxsize=64)
def _leja(width: float, height: float) -> tuple[tuple[int, int], ...]:
    """Pick points on the rim of a box, each as far as can be from those before it. So more nodes keep the first."""
    rim = [(i, j) for i in range(_GRID + 1) for j in (0, _GRID)]
    places = {complex(i * width, j * height): (i, j) for i, j in rim + [pair[::-1] for pair in rim]}
    distances, chosen, last = dict.fromkeys(places, 1.0), [], 0j
    for _ in range(MOST_NODES):
        chosen.append(places[last])
        distances = {z: d * abs(z - last) for z, d in distances.items()}
        last = max(distances, key=distances.__getitem__)
    return tuple(chosen)


def nodes(box: Uncertain, count: int) -> tuple[sympy.Expr, ...]:
    """Return the first nodes in a range."""
    width, height = _widths(box)
    shape = (round(float(side / max(width, height)), 2) for side in (width, height))
    return tuple(
        box.real[0] + width * i / _GRID + sympy.I * (box.imag[0] + height * j / _GRID) for i, j in _leja(*shape)[:count]
    )


def _short(radius: sympy.Rational) -> sympy.Rational:
    """Round up to four bits."""
    unit = sympy.S(2) ** (int(radius.p).bit_length() - int(radius.q).bit_length() - 4)
    return sympy.ceiling(radius / unit) * unit


def radii(ranges: Ranges) -> Iterator[tuple[sympy.Rational, ...]]:
    """Yield ever smaller radii for the discs. A large disc needs few nodes, but its crude bound may be poor or fail."""
    least = [2 * reach(u) for u in ranges]
    found = [max(4 * reach(u), min(16 * reach(u), scale(u) / 4), scale(u) / 256) for u in ranges]
    for attempt in range(8):
        yield tuple(map(_short, found))
        if all(r <= 5 * low / 4 for r, low in zip(found, least, strict=True)):
            return
        found = [max(low, r / 4 ** (1 + attempt**2)) for r, low in zip(found, least, strict=True)]
