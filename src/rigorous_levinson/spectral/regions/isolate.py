"""From a count in a rectangle to small rectangles that hold the same eigenvalues."""

from itertools import combinations

from flint import fmpq

from rigorous_levinson import progress
from rigorous_levinson.balls.precision import bits_for, working
from rigorous_levinson.balls.rectangle import Rectangle
from rigorous_levinson.errors import ProofError
from rigorous_levinson.spectral.regions.guesses import Cluster, clusters_in, moments
from rigorous_levinson.spectral.regions.patch import Count, Unclear
from rigorous_levinson.spectral.regions.places import exponent, name, on_grid, spot

SHARES = (fmpq(61, 128), fmpq(71, 128), fmpq(53, 128))  # off the middle, where a symmetric problem has eigenvalues
_STALLS = 6


def _square(region: Rectangle, point: Rectangle, power: float, digits: int) -> Rectangle:
    """The part of the region within 2^power of a point, or within the tolerance."""
    half = fmpq(2) ** int(min(max(power, exponent(tolerance(point, digits))), exponent(region.radius) + 2))
    x, y = (on_grid(part, half / 16) for part in (point.left, point.bottom))
    x, y = min(max(x, region.left), region.right), min(max(y, region.bottom), region.top)
    return Rectangle(
        max(x - half, region.left), min(x + half, region.right), max(y - half, region.bottom), min(y + half, region.top)
    )


def _merged(parts: list[Rectangle]) -> list[Rectangle]:
    for (i, a), (j, b) in combinations(enumerate(parts), 2):
        if a.overlaps(b):
            hull = Rectangle(min(a.left, b.left), max(a.right, b.right), min(a.bottom, b.bottom), max(a.top, b.top))
            return _merged([hull, *(part for k, part in enumerate(parts) if k not in (i, j))])
    return parts


def _confirm(count: Count, parts: list[Rectangle]) -> list[Count]:
    """Count in parts of the rectangle. Return nothing unless they hold all its eigenvalues."""
    found: list[Count] = []
    try:
        for part in parts:
            if sum(each.zeros for each in found) < count.zeros:
                found.append(count.patch.count(part))
    except Unclear:
        return []
    return [each for each in found if each.zeros] if sum(each.zeros for each in found) == count.zeros else []


def tolerance(region: Rectangle, digits: int) -> fmpq:
    """The half side of a square that has the digits, with room to spare."""
    return fmpq(2) ** (exponent(spot(region)) - bits_for(digits) - 5)


def _smaller(count: Count, clusters: list[Cluster], digits: int) -> list[Count]:
    """Do what the patch allows."""
    region = count.region
    blurred = clusters and all(cluster.blur > exponent(region.radius) - 6 for cluster in clusters)
    tries = [[(c.point, c.spread + spare) for c in clusters] for spare in (1, 3)]
    if not blurred:
        tries.append([(point, exponent(region.radius) - 4) for point in moments(count)])
    for squares in filter(None, tries):
        parts = _merged([_square(region, *square, digits) for square in squares])
        shrunk = all(2 * part.radius < region.radius or _is_done(part, digits) for part in parts)
        if shrunk and (found := _confirm(count, parts)):
            return found
    if blurred and count.zeros == 1:
        return []
    for share in SHARES[:1] if blurred else SHARES:
        if found := _confirm(count, list(region.cut(share))):
            return found
    return []


def _is_done(region: Rectangle, digits: int) -> bool:
    return max(region.width, region.height) <= 4 * tolerance(region, digits)


def _sharper(count: Count, clusters: list[Cluster], digits: int) -> Count:
    """Count again with a better patch, which aims to about triple the good bits."""
    region, patch = count.region, count.patch
    have = max(0, exponent(spot(region) / region.radius))
    last = exponent(tolerance(region, digits)) - 7
    near = exponent(region.radius) - (2 * have + 32) // count.zeros
    goal = last if near - last < 16 else near
    point = Rectangle.around(region.centre.left, region.centre.bottom, fmpq(2) ** (goal - 3) * int(count.zeros > 1))
    with working(patch.precision):
        noise = max(patch.noises(point)) - 16
    if clusters:
        noise = min(noise + 8, *(cluster.slope + cluster.zeros * goal for cluster in clusters))
    return patch.improved(region, point, noise).settle()


def _unrefined(count: Count) -> ProofError:
    return ProofError(f"the eigenvalue near {name(count.region)} was counted, but not refined; ask for fewer digits")


def isolate(counts: list[Count], digits: int) -> list[Count]:
    """Narrow the rectangles to the digits, or as far as uncertain inputs allow. Call this outside `working`."""
    waiting, done = [(count, 0) for count in counts if count.zeros], list[Count]()
    while waiting:
        progress.report("refining eigenvalues", sum(each.zeros for each in done), sum(each.zeros for each in counts))
        count, stalls = waiting.pop()
        uncertain = count.patch.pencil.uncertain
        if _is_done(count.region, digits) or (uncertain and stalls > 1):
            done.append(count)
        elif stalls > _STALLS:
            raise _unrefined(count)
        elif parts := _smaller(count, clusters := clusters_in(count), digits):
            waiting += [(part, 0) for part in parts]
        else:
            try:
                waiting.append((_sharper(count, clusters, digits), stalls + 1))
            except Unclear:
                if not uncertain:
                    raise _unrefined(count) from None
                done.append(count)
    return sorted(done, key=lambda count: (count.region.centre.left, count.region.centre.bottom))
