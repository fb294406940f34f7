"""The change of unknowns Y = T Z. See docs/theory.md, "The user's gauge"."""

from dataclasses import dataclass
from functools import cached_property, reduce

import sympy
from flint import acb_mat, arb, arb_mat, fmpq

from rigorous_levinson.balls.asymptotic.envelope import TooNear
from rigorous_levinson.balls.asymptotic.functions import AtInfinity
from rigorous_levinson.balls.asymptotic.growth import Growth
from rigorous_levinson.balls.asymptotic.model import HalfLine
from rigorous_levinson.balls.asymptotic.monomial import larger
from rigorous_levinson.balls.asymptotic.series import Series, TooShallow, product, transpose
from rigorous_levinson.balls.convert import Ball
from rigorous_levinson.balls.evaluate import value
from rigorous_levinson.balls.field import ONE, enclose
from rigorous_levinson.balls.walk import walker
from rigorous_levinson.errors import ProofError
from rigorous_levinson.problem.system import System
from rigorous_levinson.proof.basis import leading_term
from rigorous_levinson.proof.classical import Classical, Mode
from rigorous_levinson.proof.frame import Remainder, is_integrable
from rigorous_levinson.proof.levinson import disc


@dataclass(frozen=True)
class Substitution:
    """Y' = A Y, which is `original`, and Y = T Z, where T is `matrix`."""

    original: System
    matrix: sympy.ImmutableMatrix

    @cached_property
    def determinant(self) -> sympy.Expr:
        return self.matrix.det(method="laplace")

    @cached_property
    def system(self) -> System:
        """Z' = T^-1 (A T - T') Z. Nothing is simplified: the expansions at infinity do the cancelling."""
        if self.determinant == 0:
            raise ProofError("the gauge is singular: its determinant is 0; give independent columns")
        x = self.original.variable
        moved = sympy.Matrix(self.original.rows) * self.matrix - self.matrix.diff(x)
        rows = self.matrix.adjugate(method="laplace") * moved / self.determinant
        return System(tuple(map(tuple, rows.tolist())), x)

    def check(self, depth: int, line: HalfLine) -> bool:
        """Prove that A and T are smooth on the half-line, and that T is invertible there. True proves both real."""
        expand = walker(self.original.variable, AtInfinity(depth, line))
        real = [expand(entry).real for entry in (*self.matrix, *(e for row in self.original.rows for e in row))]
        try:
            AtInfinity(depth, line).power(expand(self.determinant), sympy.S.NegativeOne)
        except TooNear:
            raise TooNear(f"the gauge is not proved invertible on [{line.start}, oo); start further out") from None
        return all(real)

    def at(self, x: arb) -> acb_mat:
        return acb_mat([[value(entry, self.original.variable, x) for entry in row] for row in self.matrix.tolist()])

    def growths(self, remainder: Remainder, depth: int) -> tuple[Growth, ...]:
        """Prove the size of each mode in Y, or in y for a scalar equation, and that no combination is smaller.

        The remainder is that of a frame for Z whose gauge tends to I.
        """
        expand, frame = walker(self.original.variable, AtInfinity(depth)), remainder.frame
        watched = self.matrix.tolist()[: 1 if self.original.scalar else None]
        rows = product(tuple(tuple(expand(entry).series for entry in row) for row in watched), frame.gauge)
        defect = reduce(larger, (entry.order for column in remainder.columns for entry in column.reduced))
        widest = reduce(larger, (entry.order for row in rows for entry in row))
        modes = []
        for phase, column in zip(frame.phases, transpose(rows), strict=True):
            order, leading = leading_term(column)
            if not all(Series({}, entry.error).is_below(order) for entry in column):
                raise TooShallow("the leading term of a mode is not known to the order that was computed")
            # The link: eta = O(x^(1 + e) defect) for each e > 0, and T G eta has to be smaller than the leading term.
            if defect and widest and not is_integrable(Series.term(ONE, defect * widest / order)):
                raise ProofError("the error of a mode is not proved to be smaller than its leading term")
            modes.append((Growth.of(phase, order), [enclose(c) for c in leading]))
        for growth, _ in modes:
            alike = acb_mat([leading for other, leading in modes if growth.order(other) == 0])
            if not abs((alike * alike.transpose().conjugate()).det()) > 0:
                raise ProofError("the leading terms of the modes are not proved to be independent")
        return tuple(growth for growth, _ in modes)


def classical_form(
    proof: Classical, mode: Mode, change: Substitution | None, real: bool, x: arb, low: fmpq
) -> tuple[arb_mat | acb_mat, tuple[Ball, ...]]:
    """Return F and v with Y = F v at the points x >= low of a ball. v holds all of the error.

    `real` says that the proof, A and T are all proved real.
    """
    factor, radius = proof.factor(mode, x), proof.eta(mode, low)
    factor = change.at(x) * factor if change else factor
    error = arb(0, radius) if proof.real else disc(radius)
    return factor.real if real else factor, tuple(error + int(j == mode.column) for j in range(proof.size))
