"""The transition matrix along a chain of steps. See docs/theory.md, "A chain of steps"."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import sympy
from flint import acb_mat, arb, arb_mat

from rigorous_levinson.balls.evaluate import ball
from rigorous_levinson.balls.precision import LOW, working
from rigorous_levinson.errors import ProofError
from rigorous_levinson.problem.system import System
from rigorous_levinson.progress import report
from rigorous_levinson.proof.leap import Leap, leap
from rigorous_levinson.proof.step import ProvedStep, Step, prove
from rigorous_levinson.proof.step_equation import Matrix


class Product:
    """A product of matrices, each new one on the left.

    It is grouped as a balanced tree, so a radius passes through log n products and not n, and only log n are stored.
    """

    def __init__(self, size: int) -> None:
        self.size, self.count, self.precision = size, 0, LOW
        self.parts: list[Matrix] = []

    def include(self, proved: ProvedStep | Leap) -> None:
        """Multiply by the next step's matrix."""
        self.count += 1
        self.precision = max(self.precision, proved.step.precision)
        matrix, carry = proved.matrix, self.count
        with working(self.precision):
            while carry % 2 == 0:
                matrix, carry = matrix * self.parts.pop(), carry // 2
        self.parts.append(matrix)

    def value(self) -> Matrix:
        """Enclose the product so far."""
        with working(self.precision):
            matrix = arb_mat(self.size, self.size) + 1
            for part in reversed(self.parts):
                matrix = matrix * part
            return matrix


def chain(system: System, steps: Sequence[Step], *, keep: bool = False) -> Iterator[ProvedStep]:
    """Check that each step starts where the one before it ends, and prove them in turn. None may be a stiff step."""
    return (prove(system, step, keep=keep) for step in _joined(steps))


def _joined(steps: Sequence[Step]) -> Iterator[Step]:
    for before, after in pairwise(steps):
        if before.end != after.start:
            raise ProofError(f"the steps do not join up: one ends at {before.end}, the next starts at {after.start}")
    for index, step in enumerate(steps):
        report("checking steps", index, len(steps))
        yield step


def transport(system: System, steps: Sequence[Step]) -> arb_mat | acb_mat:
    """Enclose the matrix that takes Y at the start of the first step to Y at the end of the last.

    It is an arb_mat where it is proved real. `check_path` ties the steps to a stated path.

    >>> x, zero, one = sympy.Symbol("x"), sympy.S.Zero, sympy.S.One
    >>> steps = [Step(zero, one / 2, 20, 64), Step(one / 2, one, 20, 64)]
    >>> print(transport(System(((2 * x,),), x), steps)[0, 0].str(10, radius=False))
    2.718281828
    """
    product = Product(system.size)
    for step in _joined(steps):
        product.include(leap(system, step) if step.dominant else prove(system, step))
    matrix: arb_mat | acb_mat = product.value()
    return matrix


def _on_line(point: sympy.Expr, start: sympy.Expr, end: sympy.Expr) -> bool:
    """Prove that all three are real, or that point = start + t (end - start) for a rational t."""
    with working(LOW):
        if all(isinstance(ball(z), arb) for z in (point, start, end)):
            return True
    offset, direction = sympy.expand(point - start), sympy.expand(end - start)
    term, weight = next(iter(direction.as_coefficients_dict().items()))
    share = offset.as_coefficients_dict()[term] / weight if weight else sympy.S.Zero
    return bool(share.is_Rational and sympy.expand(offset - share * direction) == 0)


def check_path(steps: Sequence[Step], path: Sequence[sympy.Expr]) -> None:
    """Raise ProofError unless the steps have the same transition matrix as the straight segments through `path`.

    They must visit its corners in order, and stay on the line through each two in between.

    >>> zero, one = sympy.S.Zero, sympy.S.One
    >>> check_path([Step(zero, one / 2, 20, 64), Step(one / 2, one, 20, 64)], [zero, one])
    """
    remaining = iter(steps)
    for start, end in pairwise(path):
        here = start
        while here != end:
            step = next(remaining, None)
            if step is None or step.start != here or not (step.end == end or _on_line(step.end, start, end)):
                raise ProofError(f"the steps do not follow the path from {start} to {end}")
            here = step.end
    if next(remaining, None) is not None:
        raise ProofError("the steps go on past the end of the path")
