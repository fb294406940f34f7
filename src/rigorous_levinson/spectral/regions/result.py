"""What `eigenvalues` returns for a region."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING, Any

import sympy
from flint import acb, arb

from rigorous_levinson import progress
from rigorous_levinson.balls.convert import Frozen, freeze, thaw
from rigorous_levinson.balls.precision import LOW, bits_for, working
from rigorous_levinson.balls.rectangle import Rectangle
from rigorous_levinson.display import typeset
from rigorous_levinson.display.canvas import check_axes
from rigorous_levinson.display.contour import draw_contours
from rigorous_levinson.display.figures import number
from rigorous_levinson.problem.pencil import Pencil
from rigorous_levinson.proof.evans.count import around
from rigorous_levinson.solutions.exchange import Exchangeable
from rigorous_levinson.spectral.regions.patch import Count
from rigorous_levinson.spectral.regions.picture import fine_contour
from rigorous_levinson.spectral.regions.places import spot
from rigorous_levinson.spectral.regions.search import locate, tiles

if TYPE_CHECKING:
    from rigorous_levinson.display.theorem import Theorem

Contour = tuple[tuple[acb, acb], ...]


@dataclass(frozen=True)
class Question:
    """The problem and the region, and the settings of the call that posed them."""

    pencil: Pencil
    region: Rectangle
    digits: int
    budget: float | None
    parameters: Mapping[str, sympy.Expr]

    def count(self, executor: Executor | None) -> int:
        with progress.budget(self.budget):
            return sum(each.zeros for each in tiles(self.pencil, self.region, executor))

    def answer(self, executor: Executor | None) -> RegionSpectrum:
        with progress.budget(self.budget):
            counts = tiles(self.pencil, self.region, executor)
            found = locate(self.region, counts, self.digits)
        values = [_eigenvalue(each, self.digits) for each in found]
        return RegionSpectrum(values, self, [_contour(each) for each in counts], (counts, found))


class ComplexEigenvalue(typeset.Typeset, Exchangeable, acb):
    """A ball that contains `multiplicity` eigenvalues, counted with multiplicity.

    Its radius is at most 10^-digits max(1, |lambda|). `digits` is fewer than asked for only if an input is an interval.
    """

    multiplicity: int
    digits: int

    @property
    def value(self) -> acb:
        """The plain ball."""
        return acb(self)

    def _typeset(self) -> list[str]:
        note = rf"\qquad\text{{multiplicity {self.multiplicity}}}" * (self.multiplicity > 1)
        return [rf"\lambda = {number(self, self.digits)}{note}"]

    def __reduce__(self) -> tuple[Any, ...]:
        return _thaw_value, (freeze(self), self.multiplicity, self.digits)


def _thaw_value(data: Frozen, multiplicity: int, digits: int) -> ComplexEigenvalue:
    value = ComplexEigenvalue(thaw(data))
    value.multiplicity, value.digits = multiplicity, digits
    return value


def _eigenvalue(count: Count, digits: int) -> ComplexEigenvalue:
    with working(max(count.patch.precision, bits_for(digits) + LOW)):
        ball = count.region.ball()
        good = (arb(spot(count.region)) / (2 * (ball.real.rad() + ball.imag.rad()))).log() / arb(10).log()
        return _thaw_value(freeze(ball), count.zeros, max(0, min(digits, int(float(good.lower().floor())))))


def _contour(count: Count) -> list[tuple[Frozen, Frozen]]:
    with working(count.patch.precision):
        return [(freeze(arc.piece.ball()), freeze(arc.value)) for arc in around(count.edges)]


class RegionSpectrum(typeset.Typeset, tuple[ComplexEigenvalue, ...]):
    """All the eigenvalues in a rectangle, by their real parts and then their imaginary parts."""

    _question: Question
    _contours: Sequence[Sequence[tuple[Frozen, Frozen]]]
    _proof: tuple[list[Count], list[Count]] | None

    def __new__(
        cls, found: Iterable[ComplexEigenvalue], question: Question, contours: Any, proof: Any = None
    ) -> RegionSpectrum:
        self = super().__new__(cls, found)
        self._question, self._contours, self._proof = question, contours, proof
        return self

    @property
    def total(self) -> int:
        """The number of eigenvalues in the region, with multiplicity."""
        return sum(value.multiplicity for value in self)

    @property
    def region(self) -> tuple[sympy.Expr, sympy.Expr]:
        """The lower left and the upper right corner."""
        return self._question.region.corners

    @property
    def contours(self) -> tuple[Contour, ...]:
        """Pairs of balls: a piece of the edge, and the Evans function on that piece, in anticlockwise order.

        There is one contour, unless the region had to be cut into parts that each have their own Evans function.
        """
        return tuple(tuple((thaw(piece), thaw(value)) for piece, value in arcs) for arcs in self._contours)

    def certificate(self, file: str | PathLike[str] | None = None) -> Theorem:
        """Return the theorem that these are all the eigenvalues in the region, and save its certificate."""
        from rigorous_levinson.spectral.regions.certificate import certify

        proof = self._proof or self._question.answer(None)._proof  # a pickle drops the proof
        assert proof is not None
        with progress.budget(self._question.budget):
            return certify(self._question, *proof, self)._saved(file)

    def plot(self, *, ax: Any = None) -> Any:
        """Draw the region with its eigenvalues, and the image of its edge under the Evans function.

        `ax` is two of matplotlib's Axes or a Figure, or one Axes for the image alone. Return the Axes of the image.
        """
        check_axes(ax, 2)
        with progress.budget(self._question.budget):
            contours = list(map(fine_contour, self._proof[0])) if self._proof else self.contours
        return draw_contours(ax, contours, [(complex(value.mid()), value.multiplicity) for value in self])

    def _typeset(self) -> list[str]:
        question = self._question
        return [
            *typeset.in_region(question.pencil, self.region, self.total),
            *(row for value in self for row in value._typeset()),
            *typeset.fewer(min((value.digits for value in self), default=question.digits), question.digits),
        ]

    def __reduce__(self) -> tuple[Any, ...]:
        return RegionSpectrum, (tuple(self), self._question, self._contours)
