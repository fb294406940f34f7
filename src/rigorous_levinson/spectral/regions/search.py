"""All the eigenvalues in a rectangle."""

from concurrent.futures import Executor
from contextlib import suppress
from itertools import chain

import sympy
from flint import fmpq

from rigorous_levinson.balls.asymptotic.monomial import UNIT
from rigorous_levinson.balls.precision import LOW, working
from rigorous_levinson.balls.rectangle import Rectangle, check_apart
from rigorous_levinson.balls.walk import Singular
from rigorous_levinson.errors import ProofError
from rigorous_levinson.problem.pencil import Pencil
from rigorous_levinson.progress import BudgetError
from rigorous_levinson.proof.evans.count import opened
from rigorous_levinson.proof.evans.ends import Wall
from rigorous_levinson.proof.evans.ranges import Analytic, Unbounded, on_stretch
from rigorous_levinson.spectral.regions.ends import TooWide, not_analytic
from rigorous_levinson.spectral.regions.isolate import SHARES, isolate
from rigorous_levinson.spectral.regions.patch import Count, Patch, Unclear

_LOOKS = 2000
_DEPTH = 16  # cuts of a region that one Evans function does not serve


def _look_for_singularities(pencil: Pencil, region: Rectangle) -> None:
    """Name a pole or a cut in lambda that shows at one x or in a condition, before the region is cut up round it."""
    low, high = (each.end.point for each in (pencil.left, pencil.right))
    low = low if low.is_finite else sympy.Min(high, 2) - 2
    x = low + sympy.Min(high - low, 2) * 5 / 7
    cells, variable = [region], pencil.system.variable
    walls = [Wall(pencil, end) for end in (pencil.left, pencil.right) if end.conditions is not None]
    with working(2 * LOW), suppress(Unbounded):
        for _ in range(_LOOKS):
            cell = cells.pop()
            algebra = Analytic(opened(cell), lambda f: (UNIT, on_stretch(f, variable, x, x, 0)))
            try:
                for wall in walls:
                    wall.subspace(algebra.at)
                list(map(algebra.walker(pencil.parameter), chain(pencil.guards, *pencil.system.rows)))
            except Singular as error:
                if cell.radius * 2**30 < region.radius:
                    raise ProofError(str(not_analytic(cell, error))) from None
                cells += cell.cut()
            if not cells:
                return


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
    _look_for_singularities(pencil, region)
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
