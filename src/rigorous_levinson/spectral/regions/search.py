"""All the eigenvalues in a rectangle."""

from concurrent.futures import Executor

from flint import fmpq

from rigorous_levinson.balls.rectangle import Rectangle, check_apart
from rigorous_levinson.errors import ProofError
from rigorous_levinson.problem.pencil import Pencil
from rigorous_levinson.progress import BudgetError
from rigorous_levinson.spectral.regions.ends import TooWide
from rigorous_levinson.spectral.regions.isolate import SHARES, isolate
from rigorous_levinson.spectral.regions.patch import Count, Patch, Unclear

_DEPTH = 16  # cuts of a region that one Evans function does not serve


def _patches(pencil: Pencil, region: Rectangle, executor: Executor | None, share: fmpq, depth: int = 0) -> list[Patch]:
    """Plan one patch for the region, or else patches on parts that fill it."""
    try:
        return [Patch(pencil, region, None, executor)]
    except TooWide as error:
        if depth == _DEPTH:
            raise ProofError(str(error)) from None
    return [patch for part in region.cut(share) for patch in _patches(pencil, part, executor, share, depth + 1)]


def tiles(pencil: Pencil, region: Rectangle, executor: Executor | None) -> list[Count]:
    """Count in the region, or in parts that fill it. Call this outside `working`."""
    for share in SHARES:
        try:
            found = [patch.settle() for patch in _patches(pencil, region, executor, share)]
        except Unclear as error:  # an eigenvalue on a cut is no fault of the user's
            if share == SHARES[-1] or any(edge.contains(error.piece) for edge in region.edges):
                raise ProofError(str(error) + ", or narrow the intervals" * pencil.uncertain) from None
        else:
            break
    check_apart(region, [count.region for count in found], filling=True)
    return found


def locate(region: Rectangle, counts: list[Count], digits: int) -> list[Count]:
    """Return small rectangles that hold all the eigenvalues that were counted."""
    total = sum(count.zeros for count in counts)
    try:
        found = isolate(counts, digits)
    except BudgetError as error:
        raise BudgetError(f"{error}. The count is proved: the region holds {total}, with multiplicity") from None
    check_apart(region, [count.region for count in found])
    if sum(count.zeros for count in found) != total:
        raise ProofError("the eigenvalues that were found do not add up to the count")
    return found
