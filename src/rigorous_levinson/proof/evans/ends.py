"""The subspace of solutions that meet the condition at one end. See docs/theory.md, "The cone at an end"."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial, reduce
from itertools import chain, combinations, product
from operator import mul

import sympy
from flint import acb, acb_mat, arb, arb_mat, ctx, fmpq

from rigorous_levinson.balls.asymptotic.envelope import TooNear
from rigorous_levinson.balls.asymptotic.monomial import UNIT, Monomial, X, compare
from rigorous_levinson.balls.convert import Ball, exact
from rigorous_levinson.balls.evaluate import ball
from rigorous_levinson.balls.field import ZERO, enclose
from rigorous_levinson.balls.walk import Singular
from rigorous_levinson.errors import ProofError
from rigorous_levinson.problem.end import End
from rigorous_levinson.problem.pencil import Boundary, Pencil
from rigorous_levinson.proof.evans.ranges import Analytic, on_tail
from rigorous_levinson.proof.levinson import disc
from rigorous_levinson.proof.step import is_finite
from rigorous_levinson.proof.step_equation import absolute, total


class NoCone(ProofError):
    """The cone condition is not proved on this box."""


class NoChart(ProofError):
    """The minor that normalises a subspace may vanish on this box."""


def subsets(size: int, count: int) -> list[tuple[int, ...]]:
    """The sets of rows that index the minors of a matrix with `count` columns."""
    return list(combinations(range(size), count))


def minors(rows: Sequence[Sequence[acb]], count: int) -> list[acb]:
    """All the largest minors of a matrix with `count` columns, by Laplace's rule, which does not divide."""
    found: dict[tuple[int, ...], acb] = {(): acb(1)}
    for k in range(count):
        found = {
            own: sum((rows[i][k] * found[own[:j] + own[j + 1 :]] * (-1) ** (j + k) for j, i in enumerate(own)), acb(0))
            for own in subsets(len(rows), k + 1)
        }
    return list(found.values())


def _length(entries: Iterable[Ball]) -> arb:
    """Bound the Euclidean norm."""
    sizes = [entry.abs_upper() for entry in entries]
    return sum(map(mul, sizes, sizes), arb(0)).sqrt().upper()


def _norm(rows: Sequence[Sequence[Ball]]) -> arb:
    """Bound the operator norm, by that of Frobenius and by Schur's test."""
    if len(rows) < 2 or len(rows[0]) < 2:
        return _length(chain(*rows))
    across, down = (reduce(arb.max, map(total, lines)) for lines in (rows, zip(*rows, strict=True)))
    return _length(chain(*rows)).min((across * down).sqrt()).upper()


def _abscissa(rows: Sequence[Sequence[acb]], errors: Sequence[Sequence[arb]], block: range, sign: int) -> arb:
    """Bound the Hermitian part of sign * (this diagonal block) from above, by Gershgorin's theorem."""
    sums = (
        sign * rows[i][i].real
        + total([rows[i][j] + rows[j][i].conjugate() for j in block if j != i]) / 2
        + total([errors[i][j] + errors[j][i] for j in block]) / 2
        for i in block
    )
    return reduce(arb.max, sums).upper() if block else arb(-1)


def cone(matrix: acb_mat, frame: acb_mat, count: int) -> tuple[arb, arb]:
    """For Z' = rho B Z with B in `matrix`, put Z = frame (u, v), where u has `count` entries. Return delta and gamma.

    The solutions that decay are a graph v = P u with |P| <= delta. All others grow, and end up in |u| <= gamma |v|.
    """
    size, inverse = matrix.nrows(), frame.inv(nonstop=True)
    middle, first, second = inverse * matrix.mid() * frame, range(count), range(count, size)
    spread = absolute(inverse) * arb_mat(size, size, [entry.rad() for entry in matrix.entries()]) * absolute(frame)
    if is_finite(middle) and is_finite(spread):
        rows, errors, sizes = middle.tolist(), spread.tolist(), (absolute(middle) + spread).tolist()
        a, d = -_abscissa(rows, errors, first, 1), -_abscissa(rows, errors, second, -1)
        b, c = _norm([sizes[i][count:] for i in first]), _norm([sizes[i][:count] for i in second])
        delta, gamma = ((ratio * 33 / 32 + arb(2) ** -ctx.prec).upper() for ratio in (c / d, b / a))
        if a > 0 and d > 0 and delta * d > c and gamma * a > b and delta * gamma < 1:
            narrow = (c * 33 / 16 / (a + d + ((a + d) ** 2 - 4 * b * c).sqrt()) + arb(2) ** -ctx.prec).upper()
            return (narrow if (a + d) * narrow > c + b * narrow * narrow else delta), gamma
    raise NoCone("the solutions are not proved to split into decaying and growing ones")


def normalised(frame: acb_mat, delta: arb, chart: Sequence[int]) -> list[list[acb]]:
    """Enclose the basis of the graph v = P u, |P| <= delta, whose rows `chart` are the identity."""
    rows, count = frame.tolist(), len(chart)
    basis = [[acb(i == j) for j in chart] for i in range(len(rows))]
    if not 0 < count < len(rows):
        return basis
    inverse = acb_mat([rows[i][:count] for i in chart]).inv(nonstop=True)
    tilt = inverse * acb_mat([rows[i][count:] for i in chart])
    margin = 1 - _norm(tilt.tolist()) * delta
    if not (is_finite(tilt) and margin > 0):
        raise NoChart("the decaying solutions are not proved to have one normalisation on the whole region")
    heights = [_length(column) * delta / margin for column in inverse.transpose().tolist()]
    for i in set(range(len(rows))) - set(chart):
        row = acb_mat([rows[i][:count]])
        width = _length((acb_mat([rows[i][count:]]) - row * tilt).entries())
        basis[i] = [z + disc(width * height) for z, height in zip((row * inverse).entries(), heights, strict=True)]
    return basis


@dataclass(frozen=True)
class Scaling:
    """A proposal for one end: with Y_i = scales[i] Z_i, the system is Z' = rate B Z for a bounded matrix B.

    `dimension` solutions decay. Their basis is normalised by its minor with the index `chart`.
    The variable of an infinite end is measured from x = `centre`.
    """

    rate: Monomial
    scales: tuple[Monomial, ...]
    dimension: int
    chart: int
    centre: fmpq = ZERO


class Tail:
    """An end with no conditions, on t >= start in its variable t."""

    def __init__(self, pencil: Pencil, end: End, scaling: Scaling, start: fmpq) -> None:
        self.end, self.scaling, self.start, self.dimension = end, scaling, start, scaling.dimension
        x, self.parameter = pencil.system.variable, pencil.parameter
        position = end.position(x) + (0 if end.finite else exact(scaling.centre))
        self.point, self.system = position.xreplace({x: exact(start)}), pencil.system.change_variable(position, x)
        self._guards = [guard.xreplace({x: position}) for guard in pencil.guards]
        size, rate, monomials = self.system.size, scaling.rate, (scaling.rate, *scaling.scales)
        fits = len(scaling.scales) == size and 0 <= scaling.chart < len(subsets(size, self.dimension))
        if not (fits and start > 0 and all(m.positive for m in monomials)):
            raise ProofError("the scaling of an end does not fit its system")
        if any(m.log for m in monomials) and not start > 1:
            raise TooNear("a logarithm needs X > 1; start further out")
        if end.finite:
            if (size, self.dimension) != (2, 1) or compare(rate, X.inverse) < 0:
                raise ProofError(f"the end {end.point} is singular, which is only supported for order 2")
        elif not all(compare(rate, m) > 0 for m in (X.inverse, *(m for s in scaling.scales for m, _ in s.slope))):
            raise ProofError(f"solutions are not proved to decay or grow faster than powers of x at {end}")
        self.leaf = cache(partial(on_tail, x=x, start=start))  # at the precision of the first use

    @cached_property
    def _entries(self) -> list[tuple[tuple[int, int], sympy.Expr, Monomial]]:
        """The entries of A that are not 0, each with the monomial that divides it in B."""
        rate, scales, rows = self.scaling.rate, self.scaling.scales, self.system.rows
        places = product(range(len(rows)), repeat=2)
        return [((i, j), rows[i][j], rate * scales[i] / scales[j]) for i, j in places if rows[i][j] != 0]

    @cached_property
    def _drift(self) -> acb_mat:
        """What the derivatives of the scales add to B."""
        algebra, found = Analytic(acb(0), self.leaf, self.start), acb_mat(self.system.size, self.system.size)
        for i, scale in enumerate(self.scaling.scales):
            for m, c in scale.slope:
                found[i, i] -= algebra.against((m, enclose(c)), self.scaling.rate)
        return found

    def matrix(self, box: acb) -> acb_mat:
        """Enclose B for t >= start and lambda in the box. At a finite end, a constant is taken off its diagonal."""
        algebra, found = Analytic(box, self.leaf, self.start), acb_mat(self._drift)
        evaluate = algebra.walker(self.parameter)
        for guard in self._guards:
            evaluate(guard)
        for place, entry, weight in self._entries:
            found[place] += algebra.against(evaluate(entry), weight)
        return found - (found.trace() / 2).mid() if self.end.finite else found

    def subspace(self, box: acb, frame: acb_mat | None, matrix: acb_mat | None = None) -> list[acb]:
        """Enclose the minors of the basis of Y at `point`, which is analytic in the interior of the box.

        `matrix` spares a search that has called `matrix(box)` already from calling it again.
        """
        size, count = self.system.size, self.dimension
        if frame is None or (frame.nrows(), frame.ncols()) != (size, size):
            raise ProofError("the frame of a cone does not fit its system")
        delta, gamma = cone(self.matrix(box) if matrix is None else matrix, frame, count)
        if self.end.finite and not abs(frame[0, 1]) > gamma * abs(frame[0, 0]):
            raise NoCone("the principal solution is not proved to be the smallest")
        basis = normalised(frame, delta, subsets(size, count)[self.scaling.chart])
        scales = (m.at(arb(self.start)) for m in self.scaling.scales)
        return minors([[z * scale for z in row] for row, scale in zip(basis, scales, strict=True)], count)


class Wall:
    """An end with conditions."""

    def __init__(self, pencil: Pencil, boundary: Boundary) -> None:
        self.point, self.parameter, self.rows = boundary.end.point, pencil.parameter, boundary.conditions or ()
        self.size, self.dimension = pencil.system.size, pencil.system.size - len(self.rows)

    def subspace(self, box: acb, frame: acb_mat | None = None) -> list[acb]:
        """Enclose the minors of the basis of Y at `point`, which is analytic in the interior of the box."""

        def leaf(expr: sympy.Expr) -> tuple[Monomial, acb]:
            return UNIT, acb(ball(expr))

        evaluate = Analytic(box, leaf).walker(self.parameter)
        columns = [[acb(evaluate(entry)[1]) for entry in column] for column in zip(*self.rows, strict=True)]
        found = minors(columns, len(self.rows))[::-1]  # complements come in the opposite order
        if all(z.contains(0) for z in found):
            raise Singular(f"the conditions at {self.point} may fail to be independent")
        return [z * (-1) ** sum(own) for z, own in zip(found, subsets(self.size, self.dimension), strict=True)]


Side = Tail | Wall
