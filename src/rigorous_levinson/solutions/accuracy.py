"""The guarantee on digits: how it is measured, and the search for a precision that meets it."""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import TypeVar

from flint import arb

from rigorous_levinson.balls.convert import Ball
from rigorous_levinson.balls.precision import LOW, bits_for, working
from rigorous_levinson.errors import ProofError
from rigorous_levinson.progress import BudgetError, check_budget

T = TypeVar("T")
Columns = Sequence[Sequence[Ball]]

BUDGET = 600
"""Seconds that one call may take, unless the user says otherwise."""

_GUARD = 16
_MOST_BITS = 2**17  # or eight times the first precision, if that is more


def _radius(value: Ball) -> arb:
    return (value.real.rad() + value.imag.rad()).upper()


def _good_bits(column: Sequence[Ball], most: int) -> list[int]:
    """For each ball, a number b <= most with radius <= 2^-b size, or 0 if there is no such positive number.

    The size of a ball that contains 0 is that of the largest one.
    """
    if not all(value.is_finite() for value in column):
        raise ProofError("the enclosure is not finite")
    largest = reduce(arb.max, (value.abs_lower() for value in column))
    found = []
    for value in column:
        size = largest if value.contains(0) else value.abs_lower()
        if value.is_exact():
            found.append(most)
        elif not size > _radius(value):
            found.append(0)
        else:
            mantissa, exponent = (size / _radius(value)).lower().man_exp()
            found.append(min(most, int(mantissa.bit_length() + exponent - 1)))
    return found


def _digits(bits: int) -> int:
    # One bit is held back, so that the guarantee survives outward printing and pickling.
    return max(0, (bits - 1) * 10000 // 33220)


def count_digits(column: Sequence[Ball], most: int) -> int:
    """Return how many digits, up to `most`, all of these balls are proved to have.

    >>> count_digits([arb(1, 1e-8), arb(0, 1e-6)], 15)
    5
    """
    with working(LOW):
        return _digits(min(_good_bits(column, bits_for(most) + 1)))


def first_bits(digits: int) -> int:
    """Return the precision that is tried first."""
    return bits_for(digits) + _GUARD


def refine(
    attempt: Callable[[int], T], columns: Callable[[T], Columns], digits: int, *, uncertain: bool
) -> tuple[T, int]:
    """Call `attempt(bits)` at rising precision until each of its columns of balls has the digits.

    Return the last result and its digits. These are fewer than asked only if the inputs are `uncertain` and more
    precision no longer narrows the balls.
    """
    goal, bits = bits_for(digits) + 1, first_bits(digits)
    limit = max(_MOST_BITS, 8 * bits)
    best: int | None = None
    before: list[arb] = []
    stalls = 0
    while True:
        try:
            check_budget()
            with working(bits):
                result = attempt(bits)
        except BudgetError as error:
            if best is None:
                raise
            raise BudgetError(f"{error}. The best that was proved has {best} of the {digits} digits") from None
        with working(LOW):
            good = [b for column in columns(result) for b in _good_bits(column, goal)]
            radii = [_radius(value) for column in columns(result) for value in column]
            stalled = len(before) == len(radii) and all(  # more bits may prove that more values exist
                b == goal or 2 * new > old for b, new, old in zip(good, radii, before, strict=True)
            )
        worst, stalls = min(good), stalls + 1 if stalled else 0
        if worst == goal or (uncertain and stalled):
            return result, _digits(worst)
        # With no correct bit there is no telling how many were lost. A small rise shows whether the inputs are why.
        rise = 0 if uncertain and not before else goal - worst + _GUARD if worst else bits
        best, before = max(best or 0, _digits(worst)), radii
        # Precisions come from a short ladder, so that what was computed for one point serves for the next.
        extra = max(bits - first_bits(digits) + rise, 2 * _GUARD)
        bits = first_bits(digits) + (1 << (extra - 1).bit_length())
        if stalls > 1 or bits > limit:
            raise ProofError(
                f"only {best} of the {digits} digits could be proved, and more precision did not help; "
                "ask for fewer digits, or check whether the solution is exactly 0"
            )
