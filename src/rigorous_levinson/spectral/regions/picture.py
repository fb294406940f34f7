"""A contour in finer pieces than its proof needs, for a picture."""

from dataclasses import replace

from rigorous_levinson import progress
from rigorous_levinson.balls.precision import working
from rigorous_levinson.display.contour import Contour
from rigorous_levinson.proof.evans.count import Arc, around
from rigorous_levinson.proof.evans.crossing import Minors
from rigorous_levinson.spectral.regions.ends import FAILURES
from rigorous_levinson.spectral.regions.patch import Count

_PIECES = 256  # about so many in all


def _halves(count: Count, arc: Arc, minors: Minors, depth: int) -> list[Arc]:
    """Halve an arc so many times, as long as the enclosures on the halves exclude 0 too."""
    progress.check_budget()
    if not depth:
        return [arc]
    minors = minors.on(arc.piece)
    try:
        halves = [replace(arc, piece=piece, value=count.patch.value(piece, minors)) for piece in arc.piece.cut()]
    except FAILURES:
        return [arc]
    if not all(half.value.rad() < abs(half.value.mid()) for half in halves):
        return [arc]
    return [part for half in halves for part in _halves(count, half, minors, depth - 1)]


def fine_contour(count: Count) -> Contour:
    """Enclose the Evans function on short pieces of the edge, in anticlockwise order."""
    depth, minors = (_PIECES // sum(map(len, count.edges))).bit_length(), count.patch.evans.minors
    with working(count.patch.precision):
        edges = [[part for arc in arcs for part in _halves(count, arc, minors, depth)] for arcs in count.edges]
        return [(arc.piece.ball(), arc.value) for arc in around(edges)]
