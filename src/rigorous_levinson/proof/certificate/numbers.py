"""Exact numbers in a witness: rationals, binary fractions, and rational functions of named constants."""

import re
from collections.abc import Mapping

from flint import acb, arb, fmpq, fmpz

from rigorous_levinson import limits
from rigorous_levinson.balls.convert import Ball
from rigorous_levinson.balls.field import ONE, ZERO, Element, Number, inverse
from rigorous_levinson.errors import InputError
from rigorous_levinson.progress import check_budget

MAX_DEGREE = 1000  # of a named constant in one product

_WHOLE = f"[0-9]{{1,{limits.NUMBER_DIGITS}}}"
_RATIONAL = re.compile(f"(-?{_WHOLE})(?:/(?!0)({_WHOLE}))?")
_PART = r"([0-9]{1,400000})\*2\^(-?[0-9]{1,8})"
_BINARY = re.compile(rf"(-?){_PART}(?: ([+-]) {_PART}\*I)?")
_TOKEN = re.compile(r"[0-9]+|[A-Za-z][A-Za-z0-9]*|\S")


def rational(text: str) -> fmpq | None:
    """Read "p" or "p/q", or return None."""
    match = _RATIONAL.fullmatch(text)
    return match and fmpq(fmpz(match[1]), fmpz(match[2] or 1))


def binary(text: str) -> Ball:
    """Read "m*2^e" or "m*2^e + n*2^f*I" as a ball of radius 0.

    >>> binary("-3*2^-1")
    -1.50000000000000
    """
    match = _BINARY.fullmatch(text)
    if match is None:
        raise InputError('expected a binary fraction of moderate size, such as "3*2^-5" or "3*2^-5 - 1*2^0*I"')
    parts = [match.group(k, k + 1, k + 2) for k in (1, 4) if match[k + 1]]
    real, *imag = (arb((fmpz(sign.strip("+") + m), int(e))) for sign, m, e in parts)
    return acb(real, *imag) if imag else real


class _Formula:
    """sum = [-] product {(+|-) product};  product = factor {(*|/) factor};  factor = whole | name[^whole] | (sum)."""

    def __init__(self, text: str, names: Mapping[str, Number]) -> None:
        self.tokens, self.names, self.degree = ["", *reversed(_TOKEN.findall(text))], names, 0

    def skip(self, *signs: str) -> str | None:
        return self.tokens.pop() if self.tokens[-1] in signs else None

    def whole(self, digits: int) -> fmpq:
        token = self.tokens[-1]
        if not (token.isascii() and token.isdigit() and len(token) <= digits):
            raise InputError(f"expected a number of moderate size or a listed constant, not {token[:20]!r}")
        return fmpq(fmpz(self.tokens.pop()))

    def sum(self, depth: int) -> Number:
        if depth > limits.NESTING:
            raise InputError("the brackets are nested too deeply")
        total: Number = ZERO
        sign: str | None = self.skip("-") or "+"
        before = highest = self.degree
        while sign:
            self.degree = before
            total += self.product(depth) * (-1 if sign == "-" else 1)
            sign, highest = self.skip("+", "-"), max(highest, self.degree)
        self.degree = highest
        return total

    def product(self, depth: int) -> Number:
        total: Number = ONE
        sign: str | None = "*"
        while sign:
            check_budget()
            factor = self.factor(depth)
            if sign == "/" and not isinstance(factor, Element) and not factor:
                raise InputError("division by 0")
            total, sign = total * (factor if sign == "*" else inverse(factor)), self.skip("*", "/")
        return total

    def factor(self, depth: int) -> Number:
        if self.skip("("):
            inner = self.sum(depth + 1)
            if not self.skip(")"):
                raise InputError("a bracket is not closed")
            return inner
        if self.tokens[-1] not in self.names:
            return self.whole(limits.NUMBER_DIGITS)
        base, exponent = self.names[self.tokens.pop()], int(self.whole(9).p) if self.skip("^") else 1
        self.degree += exponent
        if self.degree > MAX_DEGREE or (not isinstance(base, Element) and base.height_bits() * exponent > 10**6):
            raise InputError(f"a power is too large; the limit on degrees is {MAX_DEGREE}")
        return base**exponent


def formula(text: str, names: Mapping[str, Number]) -> Number:
    """Read a rational function of named constants. It is worked out in their field, so nothing is simplified.

    >>> formula("(1 + c1^2)/3 - 1", {"c1": fmpq(2)})
    2/3
    """
    if (simple := rational(text)) is not None:
        return simple
    reader = _Formula(text, names)
    value = reader.sum(0)
    if reader.tokens != [""]:
        raise InputError(f"unexpected {reader.tokens[-1][:20]!r} in a number")
    return value
