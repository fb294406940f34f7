"""A contour in finer pieces than its proof needs, for a picture."""

from rigorous_levinson import progress
from rigorous_levinson.balls.precision import working
from rigorous_levinson.balls.rectangle import Rectangle
from rigorous_levinson.display.contour import Contour
from rigorous_levinson.proof.evans.count import Arc, around
from rigorous_levinson.spectral.regions.ends import FAILURES
from rigorous_levinson.spectral.regions.patch import Count

_PIECES = 256  # about so many in all


def _halves(count: Count, arc: Arc, depth: int) -> list[Arc]:
    """Halve an arc so many times, wherever the halves are proved too."""
    progress.check_budget()
    try:
        pieces: tuple[Rectangle, ...] = arc.piece.cut() if depth else ()
        halves = [count.patch.evans.arc(piece, arc.frames) for piece in pieces]
    except progress.BudgetError:
        raise
    except FAILURES:
        return [arc]
    if not (halves and all(half.value.rad() < abs(half.value.mid()) for half in halves)):
        return [arc]
    return [part for half in halves for part in _halves(count, half, depth - 1)]


def fine_contour(count: Count) -> Contour:
    """Enclose the Evans function on short pieces of the edge, in anticlockwise order."""
    depth = (_PIECES // sum(map(len, count.edges))).bit_length()
    with working(count.patch.precision):
        edges = [[part for arc in arcs for part in _halves(count, arc, depth)] for arcs in count.edges]
        return [(arc.piece.ball(), arc.value) for arc in around(edges)]
