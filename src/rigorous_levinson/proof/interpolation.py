"""An analytic function from a crude bound and a few accurate values. See docs/theory.md, "Interpolation"."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import factorial, perm, prod

from flint import acb, acb_mat, acb_poly, arb, arb_poly

from rigorous_levinson.balls.convert import Ball
from rigorous_levinson.balls.elementary import whole_power
from rigorous_levinson.errors import ProofError


@dataclass(frozen=True, eq=False)
class Axis:
    """One complex variable z, on the open disc |z - centre| < radius, and its nodes in that disc.

    Each ball stands for one fixed number. Use an axis at one precision, high enough to tell the nodes well apart.
    """

    centre: Ball
    radius: arb
    nodes: Sequence[Ball]

    def scaled(self, z: Ball) -> acb:
        """Return s = (z - centre) / radius, which must lie in the unit disc."""
        s = acb((z - self.centre) / self.radius)
        if not (self.radius > 0 and s.abs_upper() < 1):
            raise ProofError("a node or a point of an interpolation is not inside its disc")
        return s

    @cached_property
    def _roots(self) -> list[acb]:
        return [self.scaled(node) for node in self.nodes]

    @cached_property
    def _lagrange(self) -> list[acb_poly]:
        basis = []
        for j, root in enumerate(self._roots):
            others = self._roots[:j] + self._roots[j + 1 :]
            scale = 1 / prod((root - other for other in others), start=acb(1))
            if not scale.is_finite():
                raise ProofError("two nodes of an interpolation cannot be told apart")
            basis.append(acb_poly.from_roots(others) * scale)
        return basis

    def weights(self, middle: Ball, order: int, terms: int) -> acb_mat:
        """Take values at the nodes to the first Taylor coefficients, in s at `middle`, of a derivative by z."""
        moved = [p(acb_poly([self.scaled(middle), 1])) for p in self._lagrange]
        return acb_mat([[p[k + order] * perm(k + order, order) for p in moved] for k in range(terms)]) / (
            self.radius**order
        )

    def majorants(self, z: Ball, order: int) -> tuple[arb, arb]:
        """Bound a derivative by z, on this ball, of the sums over k of |s^k| and of |s^k - its interpolant|."""
        reach = self.scaled(z).abs_upper()
        whole = [1 / (1 - reach) ** (k + 1) for k in range(order + 1)]  # Taylor coefficients of 1 / (1 - s)
        # The Taylor coefficients of the nodal polynomial at any point of the ball, from those at its midpoint.
        s = self.scaled(z)
        about = acb_poly.from_roots([root - s.mid() for root in self._roots])
        nodal = arb_poly([c.abs_upper() for c in about.coeffs()])(arb_poly([(s - s.mid()).abs_upper(), 1]))
        missed = (nodal * arb_poly(whole))[order] / prod((1 - r.abs_upper() for r in self._roots), start=arb(1))
        scale = factorial(order) / self.radius**order
        return (whole[order] * scale).upper(), (missed * scale).upper()


def remainder(axes: Sequence[Axis], box: Sequence[Ball], orders: Sequence[int]) -> arb:
    """Bound a derivative of f minus its interpolant on the box, if f is analytic with |f| <= 1 on the discs."""
    kept, error = arb(1), arb(0)  # the product of the U, and that of the U + E less the former
    for axis, z, order in zip(axes, box, orders, strict=True):
        whole, missed = axis.majorants(z, order)
        kept, error = kept * whole, error * (whole + missed) + kept * missed
    return error.upper()


def _along(matrices: Sequence[acb_mat], tensor: list[acb]) -> list[acb]:
    """Multiply the first index of a flat tensor by each matrix in turn, moving that index to the end."""
    for matrix in matrices:
        size = matrix.ncols()
        tensor = (matrix * acb_mat(size, len(tensor) // size, tensor)).transpose().entries()
    return tensor


class Interpolant:
    """A vector function f that is analytic on the product of the discs, where its values lie in the balls `crude`.

    `values` encloses f at each point of the grid of nodes, in the order of `itertools.product`.

    >>> nodes = [arb(k) / 64 for k in (-3, -1, 1, 3)]
    >>> crude = acb(arb(0, 1), arb(0, 1)).exp()
    >>> f = Interpolant([Axis(arb(0), arb(1), nodes)], [[z.exp()] for z in nodes], [crude])
    >>> [f.over([arb(0)], [order])[0].real.str(2, radius=False) for order in (0, 1)]
    ['1.0', '1.0']
    """

    def __init__(self, axes: Sequence[Axis], values: Sequence[Sequence[Ball]], crude: Sequence[Ball]) -> None:
        if not 0 < len(values) == prod(len(axis.nodes) for axis in axes) or any(len(v) != len(crude) for v in values):
            raise ProofError("an interpolation needs one value at each of its nodes")
        if not all(entry.is_finite() for row in (*values, crude) for entry in row):
            raise ProofError("an interpolation needs finite values and a finite bound")
        self.axes = axes
        self._values = [acb(entry) for row in values for entry in row]
        # Constants are interpolated exactly, so only the distance from the midpoint counts.
        self.bounds = [acb(entry.real.rad(), entry.imag.rad()).abs_upper() for entry in crude]

    def polynomial(self, box: Sequence[Ball], orders: Sequence[int]) -> list[acb]:
        """Enclose a derivative of the interpolating polynomial on the box, by its expansion about the midpoint."""
        shifts, powers = [], []
        for axis, z, order in zip(self.axes, box, orders, strict=True):
            terms = 1 if z.is_exact() else len(axis.nodes)
            shifts.append(axis.weights(z.mid(), order, terms))
            powers.append(acb_mat([[whole_power((z - z.mid()) / axis.radius, k) for k in range(terms)]]))
        taylor = _along(shifts, self._values)
        size = len(self.bounds)
        return _along(powers, acb_mat(size, len(taylor) // size, taylor).transpose().entries())

    def errors(self, box: Sequence[Ball], orders: Sequence[int]) -> list[arb]:
        """Bound the distance of each component from its polynomial on the box, for a derivative of these orders."""
        unit = remainder(self.axes, box, orders)
        return [(unit * bound).upper() for bound in self.bounds]

    def over(self, box: Sequence[Ball], orders: Sequence[int] | None = None) -> list[acb]:
        """Enclose f on a box, or its derivative of these orders. The excess is quadratic in the size of the box."""
        orders = orders or [0] * len(self.axes)
        pairs = zip(self.polynomial(box, orders), self.errors(box, orders), strict=True)
        return [value + acb(arb(0, error), arb(0, error)) for value, error in pairs]
