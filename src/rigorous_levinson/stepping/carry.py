"""Transition matrices along a path, with the steps that prove them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import sympy
from flint import acb_mat, arb, arb_mat

from rigorous_levinson.balls.convert import Uncertain, exact
from rigorous_levinson.balls.evaluate import ball
from rigorous_levinson.balls.precision import LOW, working
from rigorous_levinson.errors import InputError
from rigorous_levinson.problem.system import System
from rigorous_levinson.progress import report
from rigorous_levinson.proof.leap import Leap
from rigorous_levinson.proof.step import ProvedStep, Step, prove
from rigorous_levinson.proof.step_model import Piece, pieces
from rigorous_levinson.proof.transport import Product
from rigorous_levinson.stepping.effort import Effort
from rigorous_levinson.stepping.segment import segments
from rigorous_levinson.stepping.sizes import accuracy, log2
from rigorous_levinson.stepping.stepper import Stepper

__all__ = ["Piece", "Transition", "carry", "dense", "pieces"]

_GUARD = 10  # bits for the product of the steps
_GROWTH, _MODEL_GROWTH, _DENSE_GROWTH = 48.0, 16.0, 4.0


@dataclass(frozen=True)
class Transition:
    """Y(end) = matrix Y(start). `transport(system, steps)` proves the same matrix again."""

    matrix: arb_mat | acb_mat
    steps: tuple[Step, ...]


def _noise(system: System, path: Sequence[sympy.Expr], bits: int) -> float:
    """The good bits of the least accurate uncertain number, measured against its size or 1."""
    entries = (*path, *(entry for row in system.rows for entry in row if not entry.is_Number))
    with working(2 * bits + 4 * LOW):
        balls = [number.ball() for entry in entries for number in entry.atoms(Uncertain)]
        return min((max(0.0, log2(abs(z))) - log2(z.rad()) for z in balls), default=math.inf)


def _search(
    system: System,
    path: Sequence[object],
    bits: int,
    *,
    longest: arb | None = None,
    keep: bool = False,
    stiff: bool = False,
) -> Iterator[ProvedStep | Leap]:
    points = [exact(point) for point in path]
    if not points:
        raise InputError("a path needs at least one point")
    noise, parts = _noise(system, points, bits), segments(system, points, bits)
    for index, segment in enumerate(parts):
        if segment.crossing is not None:
            yield prove(system, segment.crossing, keep=keep)
            continue
        growth = max(_GROWTH, bits / 3) if segment.rational else max(_MODEL_GROWTH, bits / 10)
        if keep:
            growth = max(_DENSE_GROWTH, bits / 32)
        # Balls pass through a step as if nothing cancelled, which magnifies their radii by about exp(2 growth).
        growth = min(growth, max(0.25 if noise < 12 else 1.0, (noise - bits - 2 * _GUARD) / 5))
        wanted = int(min(bits + _GUARD + (3 * growth if keep else 0), max(noise, 0) + 2 * _GUARD))
        report("integrating", index, len(parts))
        effort = Effort(system, wanted, growth, noise, keep)
        for reached, proved in Stepper(segment, effort, longest, stiff).walk():
            yield proved
            share = (reached - segment.first) / (segment.last - segment.first)
            report("integrating", index + float(share), len(parts))


def carry(system: System, path: Sequence[object], bits: int, *, stiff: bool = True) -> Transition:
    """Enclose the transition matrix along the straight segments through the exact points of `path`.

    It aims at `bits` good bits relative to the norm of the matrix. It returns fewer where uncertain input or heavy
    cancellation prevents that, so the caller checks the radii. The matrix is an arb_mat where it is proved real.
    Stiff steps give no values between their ends, so steps that are meant for `pieces` need `stiff=False`.

    >>> x = sympy.Symbol("x")
    >>> waves = System.from_coefficients([sympy.S.One, sympy.S.Zero, sympy.S.One], x)
    >>> print(carry(waves, [0, sympy.pi / 3], 60).matrix[0, 0].str(15, radius=False))
    0.500000000000000
    """
    aim = bits
    for _ in range(2):
        product, steps = Product(system.size), []
        for proved in _search(system, path, aim, stiff=stiff):
            product.include(proved)
            steps.append(proved.step)
        matrix = product.value()
        with working(LOW):
            lacking = bits - accuracy(matrix)
        if lacking <= 2 or _noise(system, [exact(point) for point in path], bits) < aim + lacking + LOW:
            break
        aim += int(min(lacking, 4 * bits + 256)) + _GUARD
    return Transition(matrix, tuple(steps))


def dense(system: System, path: Sequence[object], bits: int, *, longest: object = None) -> Iterator[Piece]:
    """Yield the transition matrix from the start of the path as one Taylor model for each step, in order.

    No step is longer than the exact number `longest`. `pieces(system, steps)` yields the same from stored steps.

    >>> x = sympy.Symbol("x")
    >>> first, second = dense(System(((sympy.S.One,),), x), [0, 2], 40, longest=1)
    >>> second.step.start, second.at(arb(1.5))[0, 0].str(8, radius=False)
    (1, '4.4816891')
    """
    cap = None
    if longest is not None:
        with working(LOW):
            length = ball(exact(longest))
        if not (isinstance(length, arb) and length > 0):
            raise InputError(f"the longest step must be positive, not {longest}")
        cap = length
    product = Product(system.size)
    for proved in _search(system, path, bits, longest=cap, keep=True):
        assert isinstance(proved, ProvedStep)
        yield Piece(proved, product.value())
        product.include(proved)
