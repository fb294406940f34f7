"""The Prüfer angle along a chain of steps, which counts zeros. See docs/theory.md, "The angle along a step"."""

from collections.abc import Iterable
from contextlib import suppress

from flint import arb, arb_mat

from rigorous_levinson.balls.models import norm
from rigorous_levinson.balls.precision import LOW, working
from rigorous_levinson.errors import ProofError
from rigorous_levinson.progress import check_budget
from rigorous_levinson.proof.step import scaling
from rigorous_levinson.proof.step_model import Piece

_MAX_SAMPLES = 10**6


class Blurred(ProofError):
    """The balls are too wide to follow the angle. More precision may help."""


def lifted(y: arb, z: arb, near: arb) -> arb:
    """Enclose the angle theta with (y, z) = rho (sin theta, cos theta), given that |theta - near| <= 2."""
    angle = arb.atan2(y, z) if z.mid() >= 0 else arb.atan2(-y, -z) + arb.pi()
    turns = ((near + arb(0, 2) - angle) / (2 * arb.pi())).unique_fmpz() if angle.is_finite() else None
    if turns is None or (y.contains(0) and z.contains(0)):
        raise Blurred("the enclosure of a solution is too wide to count its zeros")
    return angle + 2 * turns * arb.pi()


def _sampled(piece: Piece, angle: arb, scale: arb, count: int, bits: int, terms: int) -> arb:
    """Lift the angle of (scale y, z) through count + 1 points of a step, between which it moves by at most 2."""
    with working(bits):
        parts = [
            (p.truncate(terms), arb(0, error + norm(p.right_shift(terms))))
            for (p,), (error,) in zip(piece.polynomials, piece.remainder.tolist(), strict=True)
        ]
    for k in range(count + 1):
        check_budget()
        with working(bits):
            y, z = (p(arb(2 * k - count) / count) + error for p, error in parts)
        with working(LOW):
            angle = lifted(y * scale, z, angle)
    return angle


def _advance(piece: Piece, angle: arb) -> arb:
    """Carry the angle of one column over one step of Y' = A Y, where A has 0 at its top left."""
    equation = piece.proved.series.equation
    if not equation.real:
        raise ProofError("the potential is not proved to be real; for a complex one, ask for a region")
    with working(LOW):
        # In the coordinates (scale y, z) the angle moves by at most `speed` for each unit of s.
        up, down = equation.majorant[0, 1], equation.majorant[1, 0]
        down = down.max(1 / (4 * up))
        own = scaling(equation, 1)  # the majorant is for the unknown `own` Y
        scale = (down / up).sqrt() * abs(own[0, 0] / own[1, 1])
        speed = ((up * down).sqrt() + equation.majorant[1, 1] / 2).upper()
        if not (speed < _MAX_SAMPLES and scale > 0):
            raise ProofError("a step is too long to count the zeros on it")
        count = int(float(speed)) + 1
    with suppress(Blurred):  # a few bits of each value are enough, and they seldom need the whole series
        rough = _sampled(piece, angle, scale, count, min(3 * count + LOW, piece.step.precision), 4 * count + LOW)
        if rough.rad() < 0.01:
            return rough
    return _sampled(piece, angle, scale, count, piece.step.precision, piece.step.order + 1)


def follow(start: arb_mat, angle: arb, pieces: Iterable[Piece]) -> tuple[arb_mat, arb]:
    """Return the columns of `start` at the end of the steps, and the angle of the first, continued from the given one.

    The angles that go in and come out are those of (c y, z) for some c > 0. A change of c keeps a vector in its
    quadrant, so it moves the angle by less than pi/2.
    """
    values = start
    for piece in pieces:
        angle = _advance(piece.times(arb_mat([[start[0, 0]], [start[1, 0]]])), angle)
        with working(piece.step.precision):
            values = piece.proved.matrix * (piece.initial * start)
    return values, angle
