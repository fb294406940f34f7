"""The remainder W = G^-1 (A G - G') - D of a proposed gauge. See docs/theory.md, "The remainder of a frame"."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from flint import arb, arb_mat

from rigorous_levinson.balls.asymptotic import model
from rigorous_levinson.balls.asymptotic.envelope import TooNear
from rigorous_levinson.balls.asymptotic.model import HalfLine, Model
from rigorous_levinson.balls.asymptotic.monomial import UNIT, Monomial, compare, monomial
from rigorous_levinson.balls.asymptotic.series import Matrix, Series, TooShallow, Vector, dot, product, transpose
from rigorous_levinson.balls.asymptotic.waves import expander
from rigorous_levinson.balls.convert import Uncertain
from rigorous_levinson.errors import ProofError
from rigorous_levinson.problem.system import System

Models = Sequence[Sequence[Model]]


@dataclass(frozen=True)
class Frame:
    """A proposal, made of finite sums: the gauge G, a rough inverse H, and the phases whose derivatives are D.

    The coefficients of the system are expanded to `depth` orders, and terms of H (A G - G' - G D) are cancelled
    exactly down to O(`cut`).
    """

    gauge: Matrix
    inverse: Matrix
    phases: Vector
    depth: int
    cut: Monomial


def is_integrable(series: Series) -> bool:
    """True proves that the function is O(x^(-1-e)) for some e > 0."""
    order = series.order
    return order is None or compare(monomial(order.rate, order.power), monomial(power=-1)) < 0


def neumann(bounds: Sequence[Sequence[arb]], what: str) -> arb_mat:
    """Bound I + K + K^2 + ... entry by entry, for every matrix K with 0 <= K <= bounds.

    Step k adds the paths that pass through the index k, so the sum converges if every pivot is below 1.
    """
    paths, size = [list(row) for row in bounds], len(bounds)
    for k in range(size):
        margin = 1 - paths[k][k]
        if not margin > 0:
            raise TooNear(f"{what} is too large; raise the order or start further out")
        through = [entry / margin for entry in paths[k]]
        paths = [[(entry + row[k] * via).upper() for entry, via in zip(row, through, strict=True)] for row in paths]
    total = arb_mat(paths) + 1
    if not all(entry.is_finite() for entry in total.entries()):
        raise TooNear(f"{what} has no finite bound; start further out")
    return total


class Remainder:
    """The exact part of the check: H G = O(1), and H (A G - G' - G D) is integrable at infinity."""

    def __init__(self, system: System, frame: Frame) -> None:
        size = system.size
        rows = (*frame.gauge, *frame.inverse, frame.phases)
        if len(frame.gauge) != size or len(frame.inverse) != size or any(len(row) != size for row in rows):
            raise ProofError(f"the gauge must have the size of the system, {size}")
        if any(entry.error is not None for row in rows for entry in row):
            raise ProofError("the gauge must be made of finite sums")
        self.system, self.frame = system, frame
        expand = expander(system.variable, frame.depth)
        self.coefficients = tuple(tuple(expand(entry).series for entry in row) for row in system.rows)
        self.diagonal = tuple(phase.derivative() for phase in frame.phases)
        self.overlap = product(frame.inverse, frame.gauge, UNIT)
        if any(entry.order is not None and entry.order.trend > 0 for row in self.overlap for entry in row):
            raise TooShallow("the gauge is not proved to be invertible at infinity")
        self.columns = tuple(Residual(self, column, k) for k, column in enumerate(transpose(frame.gauge)))
        if not all(is_integrable(entry) for column in self.columns for entry in column.reduced):
            raise TooShallow("the remainder is not proved to be integrable at infinity")

    @cached_property
    def whole_overlap(self) -> Matrix | None:
        """H G as finite sums, if a parameter lies in a range. Balls would then not see that it tends to I."""
        wide = any(entry.has(Uncertain) for row in self.system.rows for entry in row)
        return product(self.frame.inverse, self.frame.gauge) if wide else None


class Residual:
    """r = A v - v' - D_k v, and H r, for a vector v of finite sums."""

    def __init__(self, remainder: Remainder, vector: Vector, k: int) -> None:
        self.vector, self.k = vector, k
        self.motion = tuple(entry.derivative() + remainder.diagonal[k] * entry for entry in vector)
        self.series = tuple(dot(row, vector) - m for row, m in zip(remainder.coefficients, self.motion, strict=True))
        self.reduced = tuple(dot(row, self.series, remainder.frame.cut) for row in remainder.frame.inverse)


class Bounds:
    """The same frame on a half-line, at the current precision. G is invertible there, and A has no singularity."""

    def __init__(self, remainder: Remainder, line: HalfLine) -> None:
        self.remainder, self.line = remainder, line
        system, frame = remainder.system, remainder.frame
        expand = expander(system.variable, frame.depth, line)
        entries = [[expand(entry) for entry in row] for row in system.rows]
        self.real = all(entry.real for row in entries for entry in row)
        self.coefficients: Models = [[entry.model for entry in row if entry.model] for row in entries]
        self.gauge: Models = [self.models(row) for row in frame.gauge]
        self.inverse: Models = [self.models(row) for row in frame.inverse]
        columns = list(zip(*self.gauge, strict=True))
        self.overlap: Models = [self.models(row) for row in remainder.whole_overlap or ()] or [
            [model.dot(row, column).within(entry.order) for column, entry in zip(columns, exact, strict=True)]
            for row, exact in zip(self.inverse, remainder.overlap, strict=True)
        ]
        one = Model.of(line, Series.term())
        distance = [
            [(entry - one if i == j else entry).bound.supremum() for j, entry in enumerate(row)]
            for i, row in enumerate(self.overlap)
        ]
        self.spread = neumann(distance, "the distance of H G from the identity")  # bounds |(H G)^-1|
        self._reduced: dict[Residual, list[Model]] = {}

    def models(self, vector: Vector) -> list[Model]:
        return [Model.of(self.line, entry) for entry in vector]

    def reduced(self, residual: Residual) -> list[Model]:
        """Return H r on the half-line."""
        if residual not in self._reduced:
            vector = self.models(residual.vector)
            models = [
                Model.of(self.line, entry)
                if entry.error is None
                else (model.dot(row, vector) - Model.of(self.line, motion)).within(entry.order)
                for entry, row, motion in zip(residual.series, self.coefficients, residual.motion, strict=True)
            ]
            self._reduced[residual] = [
                model.dot(row, models).within(entry.order)
                for row, entry in zip(self.inverse, residual.reduced, strict=True)
            ]
        return self._reduced[residual]

    @cached_property
    def defect(self) -> Models:
        """M = H (A G - G' - G D), so that W = (H G)^-1 M."""
        return list(zip(*map(self.reduced, self.remainder.columns), strict=True))

    @cached_property
    def integrals(self) -> arb_mat:
        """Upper bounds of the integrals of |W_ij| over the half-line."""
        return self.spread * arb_mat([[entry.bound.integral() for entry in row] for row in self.defect])
