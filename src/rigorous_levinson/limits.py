"""Limits on the size of a problem. They are far above real use, and make absurd input fail at once."""

from operator import index
from typing import Any

from .errors import InputError

TEXT_LENGTH = 1_000_000  # characters of an equation or an expression, and bytes of a problem file
TOKENS = 20_000  # numbers, names and signs in it
NESTING = 40  # brackets, functions and powers inside one another
EXPONENT = 100_000  # size of a constant exponent
NUMBER_DIGITS = 200_000  # digits of one exact number, and of all the numbers that one text has computed
ROOT_DIGITS = 300  # digits of an exact number under a root, which sympy tries to factor
ARGUMENT_DIGITS = 1000  # digits before the point in a constant argument of an elementary function
SPECIAL_ARGUMENT = 10_000  # size of a constant argument of a special function
ROOT_DEGREE = 100  # degree of the polynomial in CRootOf
SIZE = 200  # order of an equation, or rows of a system
ORDER = 100_000  # terms of an asymptotic series, or transformations
DIGITS = 100_000
START_DIGITS = 200  # the start of a half-line lies between 10^-200 and 10^200, since searches guess in floats
MODEL_BITS = 2**31  # terms times precision of one Taylor model; FLINT aborts if it cannot allocate


def check_whole(value: Any, name: str, least: int, most: int) -> int:
    """Return `value` as an int, if it is a whole number from `least` to `most`.

    >>> check_whole(3, "mode", 0, 5)
    3
    """
    if isinstance(value, bool) or not hasattr(value, "__index__"):
        raise InputError(f"{name} must be a whole number, not a {type(value).__name__}")
    number = index(value)
    if not least <= number <= most:
        shown = f", not {number}" if number.bit_length() < 100 else ""
        raise InputError(f"{name} must be from {least} to {most}{shown}")
    return number


def check_digits(digits: Any) -> int:
    """Return the number of digits asked for, if it is within the limit."""
    return check_whole(digits, "digits", 1, DIGITS)


def check_order(order: Any) -> int:
    """Return the order of an asymptotic series, if it is within the limit."""
    return check_whole(order, "order", 1, ORDER)


def check_size(size: Any) -> int:
    """Return the order of an equation or the size of a system, if it is within the limit."""
    return check_whole(size, "the order of an equation or the size of a system", 1, SIZE)
