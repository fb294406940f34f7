"""The transition matrix between the ends, as polynomials in lambda. See docs/theory.md, "Crossing the interval"."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import sympy
from flint import acb, acb_mat, acb_poly, arb, arb_mat, arb_poly, fmpq

from rigorous_levinson.balls.asymptotic.monomial import UNIT
from rigorous_levinson.balls.breaks import has_breaks, smooth_piece
from rigorous_levinson.balls.convert import exact
from rigorous_levinson.balls.evaluate import ball
from rigorous_levinson.balls.models import norm
from rigorous_levinson.balls.precision import LOW, working
from rigorous_levinson.balls.rectangle import Rectangle
from rigorous_levinson.balls.walk import Singular
from rigorous_levinson.errors import ProofError
from rigorous_levinson.problem.pencil import Pencil
from rigorous_levinson.progress import check_budget
from rigorous_levinson.proof.evans.ends import subsets
from rigorous_levinson.proof.evans.ranges import Analytic, on_stretch
from rigorous_levinson.proof.levinson import disc
from rigorous_levinson.proof.step import is_finite
from rigorous_levinson.proof.step_equation import absolute, coefficients, total

Polynomials = list[list[acb_poly]]
"""A matrix of polynomials in z = (lambda - centre) / radius. At each z, its value as a ball holds the true entry."""

Node = tuple[fmpq, fmpq]
"""The real and imaginary part of a value of z."""


@dataclass(frozen=True)
class Leg:
    """A stretch of x on which the system is to be analytic for |z| <= reach."""

    start: sympy.Expr
    end: sympy.Expr
    reach: fmpq


def node_value(region: Rectangle, node: Node) -> sympy.Expr:
    centre, radius = region.centre, region.radius
    return exact(centre.left + radius * node[0]) + sympy.I * exact(centre.bottom + radius * node[1])


def majorant(pencil: Pencil, region: Rectangle, leg: Leg) -> arb_mat:
    """Bound each entry of the leg's transition matrix for |z| <= reach, and prove that it is analytic there."""
    x, size = pencil.system.variable, pencil.system.size
    with working(4 * LOW):
        if not all(isinstance(ball(point), arb) for point in (leg.start, leg.end)):
            raise ProofError("a leg must lie on the real line")
        box = region.centre.ball(region.radius * leg.reach)
        evaluate = Analytic(box, lambda f: (UNIT, on_stretch(f, x, leg.start, leg.end))).walker(pencil.parameter)
        for guard in pencil.guards:
            evaluate(smooth_piece(guard, x, leg.start, leg.end) if has_breaks(guard, x) else guard)
        entries = [evaluate(entry)[1].abs_upper() for entry in coefficients(pencil.system, leg.start, leg.end, False)]
        found = absolute((arb_mat(size, size, entries) * ball(leg.end - leg.start).abs_upper()).exp())
    if not is_finite(found):
        raise Singular("the transition matrix has no finite bound")
    return found


def aliasing(nodes: Sequence[acb], reach: fmpq) -> arb:
    """Bound f minus its interpolant for |z| <= 1, if f is analytic with |f| <= 1 for |z| < reach."""
    nodal = acb_poly.from_roots(nodes)
    lower = arb_poly([c.abs_upper() for c in nodal.coeffs()[:-1]])
    least = arb(reach) ** len(nodes) - lower(arb(reach))  # of the nodal polynomial, for |z| = reach
    if not (reach > 1 and least > 0):
        raise ProofError("the nodes of an interpolation are not proved to lie inside its disc")
    return (norm(nodal) / least * reach / (reach - 1)).upper()


def trimmed(polynomial: acb_poly) -> acb_poly:
    """Move the last terms into the radius of the first, for |z| <= 1, if that adds an eighth to it at most."""
    terms = polynomial.coeffs()
    length, noise = len(terms), polynomial[0].rad() / (8 * len(terms) + 1)
    while length > 1 and terms[length - 1].abs_upper() <= noise:
        length -= 1
    return polynomial.truncate(length) + disc(total(terms[length:])) if length < len(terms) else polynomial


def _centred(polynomial: acb_poly) -> acb_poly:
    """Move all radii into the first term, for |z| <= 1, where a change of variable cannot magnify them."""
    first, *others = polynomial.coeffs() or [acb(0)]
    return acb_poly([first + disc(total([c.rad() for c in others])), *(c.mid() for c in others)])


def _product(factors: Sequence[Polynomials]) -> Polynomials:
    """Multiply as a balanced tree, with each later factor on the left."""
    if len(factors) == 1:
        return factors[0]
    check_budget()
    right, left = _product(factors[: len(factors) // 2]), _product(factors[len(factors) // 2 :])
    columns = list(zip(*right, strict=True))
    return [[trimmed(sum(map(acb_poly.__mul__, row, column), acb_poly([]))) for column in columns] for row in left]


def crossing(
    pencil: Pencil, region: Rectangle, legs: Sequence[Leg], nodes: Sequence[Node], values: Sequence[Sequence[acb_mat]]
) -> Polynomials:
    """Enclose the product of the legs for |z| <= 1, given that values[j][i] encloses leg i at node j."""
    size, points = pencil.system.size, [acb(arb(x), arb(y)) for x, y in nodes]
    powers = acb_mat([[(acb_poly([1]).left_shift(k))(z) for k in range(len(points))] for z in points])
    solver = powers.inv(nonstop=True)
    if not (nodes and is_finite(solver)):
        raise ProofError("the nodes of an interpolation cannot be told apart")
    missed = {reach: aliasing(points, reach) for reach in {g.reach for g in legs}}
    factors = [[[acb_poly([int(i == j)]) for j in range(size)] for i in range(size)]]
    for index, leg in enumerate(legs):
        bound = majorant(pencil, region, leg) * missed[leg.reach]
        terms = (solver * acb_mat([row[index].entries() for row in values])).transpose().tolist()
        factors.append(
            [[trimmed(acb_poly(terms[i * size + j]) + disc(bound[i, j])) for j in range(size)] for i in range(size)]
        )
    return _product(factors)


@dataclass(frozen=True)
class Minors:
    """On the region, det[U | matrix V] is the sum of (minor i of U) terms[i][j] (minor j of V)."""

    region: Rectangle
    terms: Polynomials

    @staticmethod
    def of(region: Rectangle, matrix: Polynomials, count: int) -> Minors:
        """Expand by Laplace's rule, where V has `count` columns. A sign common to all terms is left out."""
        size = len(matrix)

        @cache
        def minor(rows: tuple[int, ...], columns: tuple[int, ...]) -> acb_poly:
            check_budget()
            found = acb_poly([] if rows else [1])
            for k, row in enumerate(rows):
                found += matrix[row][columns[0]] * minor(rows[:k] + rows[k + 1 :], columns[1:]) * (-1) ** k
            return trimmed(found)

        terms = []
        for taken in subsets(size, size - count):
            rows = tuple(i for i in range(size) if i not in taken)
            terms.append(
                [trimmed(_centred(minor(rows, columns))) * (-1) ** sum(taken) for columns in subsets(size, count)]
            )
        return Minors(region, terms)

    def on(self, part: Rectangle) -> Minors:
        """Expand again about the centre of a part of the region."""
        old, new, radius = self.region.centre, part.centre, self.region.radius
        if not self.region.contains(part):
            raise ProofError("the Evans function is needed outside the region on which it is proved")
        if part == self.region:
            return self
        offset = acb(arb((new.left - old.left) / radius), arb((new.bottom - old.bottom) / radius))
        line = acb_poly([offset, arb(part.radius / radius)])
        return Minors(part, [[trimmed(term(line)) for term in row] for row in self.terms])

    def polynomial(self, left: Sequence[acb], right: Sequence[acb]) -> acb_poly:
        """Enclose the determinant, given enclosures of the minors of U and V on the whole region.

        The minors of U are split into midpoints and errors, so that each radius multiplies a sum that has cancelled.
        """
        middles = [u.mid() for u in left]
        found = _combined([_combined(column, middles) for column in zip(*self.terms, strict=True)], right)
        for row, u in zip(self.terms, left, strict=True):
            if not u.is_exact():
                found += _combined(row, right) * (u - u.mid())
        return found


def _combined(polynomials: Sequence[acb_poly], factors: Sequence[acb]) -> acb_poly:
    return sum((p * c for p, c in zip(polynomials, factors, strict=True)), acb_poly([]))


def extent(polynomial: acb_poly) -> acb:
    """Enclose a polynomial for |z| <= 1."""
    return polynomial[0] + disc(norm(polynomial.right_shift(1)))
