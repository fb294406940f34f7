"""Rough bounds that hold only far out, joined to bounds on boxes. See docs/theory.md, "Rough bounds on a half-line"."""

from collections.abc import Callable
from functools import reduce
from heapq import heapify, heappop, heappush
from typing import TypeVar

import sympy
from flint import acb, arb, fmpq

from rigorous_levinson.balls.asymptotic.extent import Extent
from rigorous_levinson.balls.asymptotic.rough import Rough, trying
from rigorous_levinson.balls.asymptotic.terms import simplified
from rigorous_levinson.balls.convert import Ball
from rigorous_levinson.balls.elementary import settled
from rigorous_levinson.balls.evaluate import value
from rigorous_levinson.balls.taylor import taylor_model
from rigorous_levinson.balls.walk import Singular
from rigorous_levinson.errors import ProofError
from rigorous_levinson.progress import BudgetError, check_budget

T = TypeVar("T")
Box = tuple[fmpq, fmpq, Ball]

_DOUBLINGS = (3, 6, 12, 24, 48)  # from X to the start of the far part
_MOST_BOXES, _FINER = 1500, 300
_ORDER = 6


class Split(Rough):
    """Where a fact fails on [X, oo), as it does at a bump, prove it further out and on boxes up to there."""

    def __init__(self, x: sympy.Symbol, start: fmpq) -> None:
        super().__init__(x, start)
        self._boxes: dict[tuple[sympy.Expr, str, str], Ball] = {}
        self._whole, self._far = Rough(x, start), [Rough(x, start * 2**k) for k in _DOUBLINGS]

    def _box(self, expr: sympy.Expr, low: fmpq, high: fmpq) -> Box:
        if (key := (expr, str(low), str(high))) not in self._boxes:
            self._boxes[key] = self._enclose(expr, low, high)
        return low, high, self._boxes[key]

    def _enclose(self, expr: sympy.Expr, low: fmpq, high: fmpq) -> Ball:
        check_budget()
        found = []
        with trying():
            found.append(value(expr, self.x, arb(low).union(arb(high))))
        with trying():  # a Taylor model sees terms cancel
            model = taylor_model(expr, self.x, (low + high) / 2, (high - low) / 2, _ORDER, two_sided=True)
            rest = arb(0, sum((abs(c) for c in model.polynomial.coeffs()[1:]), model.remainder).upper())
            found.append(settled(model.polynomial[0] + (rest if model.is_real else acb(rest, rest))))
        if not found:
            raise Singular(f"{expr} may have a singular point between {low} and {high}")
        return min(found, key=lambda ball: ball.rad())

    def _cover(self, expr: sympy.Expr, doublings: int, good: Callable[[Ball], bool]) -> list[Box]:
        """Cover [X, 2^doublings X] by boxes on which the function has a good, finite ball."""
        found, pending = [], [(self.start * 2**k, self.start * 2 ** (k + 1)) for k in range(doublings)]
        for _ in range(_MOST_BOXES):
            low, high = pending.pop()
            box = None
            with trying():
                box = self._box(expr, low, high)
            if box is not None and good(box[2]):
                found.append(box)
            elif (high - low) * 2**40 < low:
                break
            else:
                pending += [(low, (low + high) / 2), ((low + high) / 2, high)]
            if not pending:
                return found
        raise Singular("the boxes do not cover the range")

    def _joined(self, prove: Callable[[Rough], T], join: Callable[[T, int], T]) -> T:
        try:
            return prove(self._whole)
        except BudgetError:
            raise
        except ProofError:
            for far, doublings in zip(self._far, _DOUBLINGS, strict=True):
                beyond: list[T] = []
                with trying():
                    beyond.append(prove(far))
                    return join(beyond[0], doublings)
                if beyond:  # the boxes failed, and more of them would too
                    break
            raise

    def _holds(self, expr: sympy.Expr, prove: Callable[[Rough], T], good: Callable[[T, Ball], bool]) -> T:
        def join(fact: T, doublings: int) -> T:
            self._cover(expr, doublings, lambda ball: good(fact, ball))
            return fact

        return self._joined(prove, join)

    def regular(self, expr: sympy.Expr, /) -> None:
        self._holds(expr, lambda rough: rough.regular(expr), lambda _, ball: True)

    def nonzero(self, expr: sympy.Expr, /) -> None:
        self._holds(expr, lambda rough: rough.nonzero(expr), lambda _, ball: not ball.contains(0))

    def sign(self, expr: sympy.Expr, /) -> int:
        return self._holds(expr, lambda r: r.sign(expr), lambda sign, ball: isinstance(ball, arb) and sign * ball > 0)

    def extent(self, expr: sympy.Expr, /) -> Extent:
        def join(far: Extent, doublings: int) -> Extent:
            boxes = self._cover(expr, doublings, lambda ball: isinstance(ball, arb))
            near = reduce(arb.union, (ball.real for _, _, ball in boxes))
            return Extent.of(far.low.min(near.lower()), far.high.max(near.upper()))

        return self._joined(lambda rough: rough.extent(expr), join)

    def supremum(self, expr: sympy.Expr) -> arb:
        def join(far: arb, doublings: int) -> arb:
            return reduce(arb.max, (b.abs_upper() for _, _, b in self._cover(expr, doublings, lambda _: True)), far)

        return self._joined(lambda rough: rough.supremum(expr), join).upper()

    def integral(self, expr: sympy.Expr) -> arb:
        def ranked(box: Box) -> tuple[float, fmpq, Box]:
            return -float((box[2].abs_upper() - box[2].abs_lower()) * (box[1] - box[0])), box[0], box

        def join(far: arb, doublings: int) -> arb:
            self.regular(expr)
            tidy = simplified(expr, self.x)
            tidy = -tidy if tidy.could_extract_minus_sign() else tidy  # entries of W often differ by a sign alone
            heapify(heap := list(map(ranked, self._cover(tidy, doublings, lambda _: True))))
            for _ in range(_FINER):
                total = sum((ball.abs_upper() * (high - low) for _, _, (low, high, ball) in heap), far)
                if -3 * sum(gap for gap, _, _ in heap) < float(total):  # more boxes would gain little
                    break
                low, high, _ball = heappop(heap)[2]
                for a, b in ((low, (low + high) / 2), ((low + high) / 2, high)):
                    heappush(heap, ranked(self._box(tidy, a, b)))
            return sum((ball.abs_upper() * (high - low) for _, _, (low, high, ball) in heap), far)

        return self._joined(lambda rough: rough.integral(expr), join).upper()
