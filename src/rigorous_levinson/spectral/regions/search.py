"""All the eigenvalues in a rectangle."""

from concurrent.futures import Executor

from rigorous_levinson.balls.rectangle import Rectangle, check_apart
from rigorous_levinson.errors import ProofError
from rigorous_levinson.problem.pencil import Pencil
from rigorous_levinson.spectral.regions.ends import TooWide
from rigorous_levinson.spectral.regions.isolate import SHARES, isolate
from rigorous_levinson.spectral.regions.patch import Count, Patch, Unclear

_DEPTH = 16  # cuts of a region that one Evans function does not serve


def tiles(pencil: Pencil, region: Rectangle, executor: Executor | None, depth: int = 0) -> list[Count]:
    """Count in the region, or in parts that fill it. Call this outside `working`."""
    try:
        return [Patch(pencil, region, None, executor).settle()]
    except TooWide as error:
        if depth == _DEPTH:
            raise ProofError(str(error)) from None
    for share in SHARES:
        parts = region.cut(share)
        try:
            found = [count for part in parts for count in tiles(pencil, part, executor, depth + 1)]
        except Unclear as error:
            if share == SHARES[-1] or not all(part.contains(error.piece) for part in parts):
                raise
        else:
            break
    check_apart(region, [count.region for count in found], filling=True)
    return found


def locate(region: Rectangle, counts: list[Count], digits: int) -> list[Count]:
    """Return small rectangles that hold all the eigenvalues that were counted."""
    found = isolate(counts, digits)
    check_apart(region, [count.region for count in found])
    if sum(count.zeros for count in found) != sum(count.zeros for count in counts):
        raise ProofError("the eigenvalues that were found do not add up to the count")
    return found
