"""Balls as decimal text, rounded outward, and the way back.

Decimals are pairs (m, e) that mean m 10^e. They pass through fmpz and arb, so that neither Python's limit on long
integers nor an exponent such as -10^12 is in the way.
"""

import re
from collections.abc import Mapping, Sequence

from flint import acb, arb, fmpq, fmpz

from rigorous_levinson.balls.convert import MAX_EXPONENT, Ball
from rigorous_levinson.balls.precision import LOW, bits_for, working
from rigorous_levinson.errors import InputError, ProofError

Enclosure = dict[str, list[str]]
Decimal = tuple[fmpz, int]

_DECIMAL = re.compile(r"([+-]?)([0-9]{1,2000000})(?:\.([0-9]{1,2000000}))?(?:[eE]([+-]?[0-9]{1,1000}))?")


def _magnitude(size: arb) -> int:
    """Return floor(log10(size)) for an exact size > 0, or one less."""
    with working(LOW + int(size.man_exp()[1]).bit_length()):
        return _whole((size.log() / arb(10).log()).lower().floor())


def _whole(number: arb) -> int:
    mantissa, exponent = number.man_exp()
    return int(mantissa) << int(exponent)


def _scaled(number: arb, exponent: int) -> arb:
    if exponent.bit_length() > LOW:  # repeated squaring would take one product for each bit
        return number * (exponent * arb(10).log()).exp()
    return number * arb(10) ** exponent if exponent >= 0 else number / arb(10) ** -exponent


def _text(mantissa: fmpz, exponent: int) -> str:
    if mantissa == 0:
        return "0"
    sign, full = "-" if mantissa < 0 else "", str(abs(mantissa))
    figures, point = full.rstrip("0"), len(full) + exponent
    if not -4 < point <= max(21, len(figures)):
        return f"{sign}{figures[0]}.{figures[1:]}".rstrip(".") + f"e{fmpz(point - 1)}"
    if point <= 0:
        return f"{sign}0.{'0' * -point}{figures}"
    return f"{sign}{figures[:point].ljust(point, '0')}.{figures[point:]}".rstrip(".")


def outward(part: arb, digits: int, spare: int) -> tuple[fmpz, fmpz, int]:
    """Return low, high and e with the ball inside [low, high] 10^e, to `digits` places or `spare` of the radius."""
    if not part.is_finite():
        raise ProofError("the enclosure is not finite")
    if part.is_zero():
        return fmpz(0), fmpz(0), 0
    with working(LOW):
        exponent = _magnitude(part.abs_upper()) - digits
    if not part.is_exact():
        exponent = max(exponent, _magnitude(part.rad()) - spare)
    with working(2 * bits_for(digits) + part.bits() + exponent.bit_length() + LOW):
        scaled = _scaled(part, -exponent)
        return fmpz(_whole(scaled.lower().floor())), fmpz(_whole(scaled.upper().ceil())), exponent


def interval(part: arb, digits: int) -> list[str]:
    """Return [low, high] around a real ball. Each end moves by under 10^-(digits + 3) of the size or 10^-5 radii."""
    low, high, exponent = outward(part, digits + 3, 5)
    return [_text(low, exponent), _text(high, exponent)]


def enclosure(ball: Ball, digits: int) -> Enclosure:
    """Return the JSON form of a ball, with enough figures to show `digits` digits.

    >>> enclosure(arb(1) / 3, 3)
    {'re': ['0.3333333', '0.3333334'], 'im': ['0', '0']}
    """
    return {"re": interval(ball.real, digits), "im": interval(ball.imag, digits)}


def _decimals(document: object) -> list[Decimal]:
    """Read the four ends of an enclosure: re low, re high, im low, im high."""
    rows = [document.get(key) for key in ("re", "im")] if isinstance(document, Mapping) else [None]
    decimals = []
    for row in rows:
        if not isinstance(row, Sequence) or isinstance(row, str) or len(row) != 2:
            raise InputError('an enclosure must have the form {"re": [low, high], "im": [low, high]}')
        for text in row:
            match = _DECIMAL.fullmatch(text) if isinstance(text, str) else None
            if match is None:
                raise InputError('each end of an enclosure must be a decimal in a string, such as "1.5e-3"')
            sign, whole, fraction, exponent = match.groups("")
            decimals.append((fmpz(sign.strip("+") + whole + fraction), int(exponent or 0) - len(fraction)))
    return decimals


def read_enclosure(document: object) -> tuple[tuple[fmpq, fmpq], tuple[fmpq, fmpq]]:
    """Return the exact ends ((re low, re high), (im low, im high)) of an enclosure.

    >>> read_enclosure({"re": ["0.25", "1e1"], "im": ["0", "0"]})
    ((1/4, 10), (0, 0))
    """
    decimals = _decimals(document)
    if any(abs(exponent) > MAX_EXPONENT // 4 for _, exponent in decimals):
        raise InputError("an end of the enclosure is too large or too small to write as a fraction")
    a, b, c, d = (mantissa * fmpq(10) ** exponent for mantissa, exponent in decimals)
    return (a, b), (c, d)


def encloses(document: object, ball: Ball) -> bool:
    """Prove that the ball lies inside a printed enclosure, whatever the size of its exponents.

    >>> encloses({"re": ["0.3", "0.4"], "im": ["0", "0"]}, arb(1) / 3)
    True
    """
    parts = (ball.real, ball.real, ball.imag, ball.imag)
    for (mantissa, exponent), part, side in zip(_decimals(document), parts, (1, -1, 1, -1), strict=True):
        if not part.is_finite():
            return False
        with working(min(4 * (mantissa.bit_length() + part.bits()) + exponent.bit_length() + 4 * LOW, MAX_EXPONENT)):
            scaled = _scaled(part.mid(), -exponent) - arb(mantissa)
            if not side * scaled >= _scaled(part.rad(), -exponent):
                return False
    return True


def human(ball: Ball, digits: int) -> str:
    """Write a ball as midpoint ± radius, with about `digits` digits. The text contains the ball.

    >>> human(arb(1) / 3, 5), human(acb(2, -0.5), 5)
    ('0.3333333 ± 1e-7', '2 - 0.5i')
    """
    if isinstance(ball, acb) and not ball.imag.is_zero():
        negative = ball.imag < 0
        parts = (human(part, digits) for part in (ball.real, ball.imag.neg(exact=True) if negative else ball.imag))
        real, imag = (f"({text})" if "±" in text else text for text in parts)
        return f"{real} {'-' if negative else '+'} {imag}i"
    low, high, exponent = outward(ball.real, digits + 1, 1)
    middle = (low + high) // 2
    radius = high - middle
    return _text(middle, exponent) + (f" ± {_text(radius, exponent)}" if radius else "")
