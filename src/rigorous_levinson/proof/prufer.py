"""The Prüfer angle along a chain of steps, which counts zeros. See docs/theory.md, "The angle along a step"."""

from collections.abc import Iterable

from flint import arb, arb_mat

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


def _advance(piece: Piece, angles: list[arb]) -> list[arb]:
    """Carry the angles of the columns over one step of Y' = [[0, 1/p], [q - lambda w, 0]] Y."""
    equation = piece.proved.series.equation
    if not equation.real:
        raise ProofError("the potential is not proved to be real; for a complex one, ask for a region")
    with working(LOW):
        # In the coordinates (scale y, z) the angle moves by at most `speed` for each unit of s.
        up, down = equation.majorant[0, 1], equation.majorant[1, 0]
        down = down.max(1 / (4 * up))
        own = scaling(equation, 1)  # the majorant is for the unknown `own` Y
        speed, scale = (up * down).sqrt().upper(), (down / up).sqrt() * abs(own[0, 0] / own[1, 1])
        if not (speed < _MAX_SAMPLES and scale > 0):
            raise ProofError("a step is too long to count the zeros on it")
        count = int(float(speed)) + 1
    for k in range(count + 1):
        check_budget()
        with working(piece.step.precision):
            values = piece.over(arb(2 * k - count) / count)
        with working(LOW):
            angles = [lifted(values[0, j].real * scale, values[1, j].real, near) for j, near in enumerate(angles)]
    return angles


def follow(start: arb_mat, angles: list[arb], pieces: Iterable[Piece]) -> tuple[arb_mat, list[arb]]:
    """Return the columns of `start` at the end of the steps, and their angles, continued from the given ones."""
    values = start
    for piece in pieces:
        piece = piece.times(start)
        # A change of scale keeps a vector in its quadrant, so it moves the angle by less than pi/2.
        angles = _advance(piece, angles)
        with working(piece.step.precision):
            values = piece.proved.matrix * piece.initial
    return values, [lifted(values[0, j], values[1, j], near) for j, near in enumerate(angles)]
