"""Where the zeros of an Evans function seem to be."""

import cmath
from dataclasses import dataclass
from itertools import pairwise

import numpy
from flint import acb, acb_mat, acb_poly, arb, fmpq

from rigorous_levinson.balls.precision import working
from rigorous_levinson.balls.rectangle import Rectangle
from rigorous_levinson.proof.evans.count import around
from rigorous_levinson.proof.evans.crossing import Minors
from rigorous_levinson.spectral.regions.ends import FAILURES
from rigorous_levinson.spectral.regions.patch import Count
from rigorous_levinson.spectral.regions.places import exponent, on_grid, spot
from rigorous_levinson.stepping.sizes import log2

_MOST_AT_ONCE = 8
_TAME = 32  # arcs for each zero, on the edge of a function that is nearly a polynomial


@dataclass(frozen=True)
class Cluster:
    """A guess: `zeros` zeros lie within 2^spread of a point, and the function is about 2^slope (lambda - it)^zeros.

    The radius of the function's values alone would give the spread `blur`.
    """

    point: Rectangle
    zeros: int
    spread: float
    blur: float
    slope: float


def _point(region: Rectangle, z: acb, bits: int) -> Rectangle:
    unit, centre = fmpq(2) ** (exponent(region.radius) - bits), region.centre
    x, y = (
        on_grid(c + on_grid(t * region.radius, unit), unit) for c, t in ((centre.left, z.real), (centre.bottom, z.imag))
    )
    return Rectangle.around(min(max(x, region.left), region.right), min(max(y, region.bottom), region.top))


def _local(region: Rectangle, point: Rectangle) -> acb:
    centre = region.centre
    return acb(arb(point.left - centre.left), arb(point.bottom - centre.bottom)) / region.radius


def _fit(count: Count, minors: Minors) -> acb_poly:
    """Interpolate the midpoints of the function on a circle in the rectangle."""
    region = count.region
    terms = count.zeros + (5 if region.radius * 1000 < spot(region) else 14)
    size = arb(min(region.width, region.height) / region.radius) * 7 / 16
    points = [_point(region, acb(fmpq(2 * k, terms)).exp_pi_i() * size, 16) for k in range(terms)]
    powers = acb_mat([[_local(region, point) ** k for k in range(terms)] for point in points])
    values = acb_mat([[count.patch.value(point, minors).mid()] for point in points])
    return acb_poly(powers.solve(values, algorithm="approx").entries())


def _cluster(count: Count, minors: Minors, fitted: acb_poly, roots: list[complex]) -> Cluster:
    """Centre a group of roots by Newton's method on a derivative, and estimate how far the zeros may be."""
    region, zeros, bits = count.region, len(roots), count.patch.precision
    target, z = fitted, acb(sum(roots) / zeros)
    for _ in range(zeros - 1):
        target = target.derivative()
    for _ in range(bits.bit_length()):
        moved = z - target(z) / target.derivative()(z)
        z = moved.mid() if abs(moved - z) < 1 else z
    point = _point(region, z, bits)
    moved_fit, value = fitted(acb_poly([_local(region, point), 1])), count.patch.value(point, minors)
    slope, scale = log2(abs(moved_fit[zeros])) - 1, exponent(region.radius) + 1
    sizes = [abs(value.mid()) + value.rad(), *(abs(moved_fit[k]) for k in range(1, zeros))]
    spread = max((log2(size) - slope) / (zeros - k) for k, size in enumerate(sizes))
    blur = (log2(value.rad()) - slope) / zeros
    for _ in range(2 * (zeros > 1)):  # near a multiple zero, it matters that the cones are as wide as an arc is long
        arc = Rectangle.around(point.left, point.bottom, fmpq(2) ** int(min(max(spread, blur), 0) + scale - 4))
        blur = (log2(count.patch.value(arc, minors).rad()) - slope) / zeros
    return Cluster(point, zeros, max(spread, blur) + scale, blur + scale, slope - zeros * scale)


def clusters_in(count: Count) -> list[Cluster]:
    """Find all the zeros where the function is nearly a polynomial, or return none."""
    region = count.region
    slender = max(region.width, region.height) > 3 * min(region.width, region.height)
    if slender or count.zeros > _MOST_AT_ONCE or sum(map(len, count.edges)) > _TAME * (count.zeros + 1):
        return []
    with working(count.patch.precision):
        try:
            minors = count.patch.evans.minors.on(region)
            fitted = _fit(count, minors)
            largest = sum(abs(c) for c in fitted.coeffs())
            terms = [complex((c / largest).mid()) for c in reversed(fitted.coeffs())]
            found = numpy.roots([c if abs(c) > 1e-30 else 0 for c in terms])
            wide, high = (float(side / region.radius) / 2 for side in (region.width, region.height))
            roots = sorted(map(complex, found), key=lambda z: max(abs(z.real) / wide, abs(z.imag) / high))
            roots, clusters = roots[: count.zeros], []
            if len(roots) < count.zeros or max(abs(roots[-1].real) / wide, abs(roots[-1].imag) / high) > 1.25:
                return []
            while roots:
                roots.sort(key=lambda z, first=roots[0]: abs(z - first))  # type: ignore[misc]
                for size in range(1, len(roots) + 1):
                    cluster = _cluster(count, minors, fitted, roots[:size])
                    reach = 2.0 ** min(cluster.spread - exponent(region.radius) + 3, 60)
                    if size == len(roots) or abs(roots[size] - roots[0]) > max(reach, 1e-13 ** (1 / (size + 1))):
                        break
                clusters.append(cluster)
                roots = roots[size:]
        except (*FAILURES, ZeroDivisionError, numpy.linalg.LinAlgError):
            return []
    return clusters


def moments(count: Count) -> list[Rectangle]:
    """Place the zeros roughly by their power sums, which are integrals round the contour."""
    region, arcs = count.region, around(count.edges)
    if count.zeros > _MOST_AT_ONCE // 2:
        return []
    with working(count.patch.precision):
        steps = [
            (complex(_local(region, a.piece.centre)), complex(_local(region, b.piece.centre)), complex(ratio.log()))
            for a, b in pairwise([*arcs, arcs[0]])
            for ratio in [b.value.mid() / a.value.mid()]
        ]
        sums, terms = list[complex](), [1 + 0j]
        for k in range(1, count.zeros + 1):  # Newton's identities
            mean = sum((b ** (k + 1) - a ** (k + 1)) / (b - a) * change for a, b, change in steps if a != b)
            sums.append(mean / (k + 1) / (2j * cmath.pi))
            terms.append(-sum(c * s for c, s in zip(terms, reversed(sums), strict=True)) / k)
        return [_point(region, acb(complex(z)), 16) for z in numpy.roots(terms)]
