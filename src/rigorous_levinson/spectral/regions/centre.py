"""The point from which the tails at infinite ends are measured, for coefficients that are centred far from 0."""

import math
from collections.abc import Sequence
from dataclasses import replace

import sympy
from flint import fmpq

from rigorous_levinson import progress
from rigorous_levinson.balls.evaluate import ball
from rigorous_levinson.balls.rectangle import Rectangle
from rigorous_levinson.errors import ProofError
from rigorous_levinson.problem.pencil import Pencil
from rigorous_levinson.spectral.regions.ends import Reach
from rigorous_levinson.spectral.regions.places import on_grid

_MOST = 6  # candidates that are tried
_GAIN = 0.75  # the share of the stretch between the ends that a centre may leave, to be worth having


def _candidates(pencil: Pencil) -> list[fmpq]:
    """The mean root of the polynomial part of each sum and inequality in the coefficients."""
    x, entries = pencil.system.variable, sympy.Tuple(*(entry for row in pencil.system.rows for entry in row))
    found = set()
    for part in (*entries.atoms(sympy.Add), *(each.lhs - each.rhs for each in entries.atoms(sympy.Rel))):
        terms = (term.as_coeff_exponent(x) for term in sympy.Add.make_args(part))
        powers = {int(n): c for c, n in terms if n.is_Integer and not c.has(x, pencil.parameter)}
        if (top := max(powers, default=0)) > 0 and top - 1 in powers and not ball(powers[top]).contains(0):
            root = (-ball(powers[top - 1]) / (top * ball(powers[top]))).real
            if 2 < abs(root) < 2**40:
                found.add(on_grid(root, fmpq(1, 64)))
    return sorted(found, key=abs)[-_MOST:]


def _about(reach: Reach, centre: fmpq, point: Rectangle) -> Reach:
    if reach.scaling is None or reach.boundary.end.finite:
        return reach
    return replace(reach, scaling=replace(reach.scaling, centre=centre)).started(point)


def _stretch(reaches: Sequence[Reach], point: Rectangle) -> float:
    """About how far apart the two ends would be."""
    try:
        left, right = (reach.useful(point).side().point for reach in reaches)
    except progress.BudgetError:
        raise
    except ProofError:
        return math.inf
    return abs(float(ball(right - left).real))


def centred(reaches: Sequence[Reach], region: Rectangle) -> Sequence[Reach]:
    """Give both ends a centre other than 0, if that brings them much closer together."""
    point = region.centre
    if all(reach.boundary.end.finite for reach in reaches) or not (centres := _candidates(reaches[0].pencil)):
        return reaches
    best, shortest = reaches, _GAIN * _stretch(reaches, point)
    for centre in centres:
        moved = [_about(reach, centre, point) for reach in reaches]
        if (length := _stretch(moved, point)) < shortest:
            best, shortest = moved, length
    return best
