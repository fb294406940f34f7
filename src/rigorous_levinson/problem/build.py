"""Exact sympy expressions, built one operation at a time.

sympy computes as it constructs: it multiplies out 9^(9^9), and it turns 1/(1/0) into 0. So each operation is
checked for size before it is made, and for a finite value after.
"""

import math
import re
from collections.abc import Sequence

import sympy
from flint import fmpz

from .. import limits
from ..balls.evaluate import ball
from ..balls.precision import LOW, working
from ..balls.roots import root_near
from ..errors import InputError, ProofError
from .functions import BROKEN, PARTS, SPECIAL

_NOT_FINITE = frozenset({sympy.nan, sympy.zoo, sympy.oo, -sympy.oo})
# sympy evaluates these numerically to learn a sign, which can take minutes.
_SLOW = (sympy.hyper, *(getattr(sympy, name) for name in SPECIAL if name not in ("gamma", "factorial")))
_NUMBER = re.compile(r"([0-9]*)\.?([0-9]*)(?:[eE]([+-]?)0*([0-9]+))?")


def finite(value: sympy.Expr) -> sympy.Expr:
    """Return the value, unless sympy has found it infinite or undefined."""
    if value in _NOT_FINITE or isinstance(value, sympy.AccumBounds):
        raise InputError("this has no finite value")
    if not value.is_Relational:  # x < oo is a fair condition
        for part in value.args:
            finite(part)
    return value


def check_real(values: Sequence[sympy.Expr]) -> None:
    """Refuse to compare what is not real."""
    if any(value.is_extended_real is False for value in values):
        raise InputError("only real numbers can be compared")


def against_infinity(relation: sympy.Basic) -> sympy.Basic:
    """Decide a condition such as x < oo, which holds for every real value. Return any other as it is."""
    if relation.is_Relational and any(side in (sympy.oo, -sympy.oo) for side in relation.args):
        return relation.func(*(side if side in (sympy.oo, -sympy.oo) else sympy.S.Zero for side in relation.args))
    return relation


def _digits(number: sympy.Rational) -> float:
    return math.log10(max(abs(number.p), number.q))


def _weight(base: sympy.Expr) -> float:
    """About how many digits sympy writes out for each unit of an exponent on this base."""
    if base.is_Rational:
        return _digits(base)
    if base.is_Mul:
        return sum(map(_weight, base.args))
    if base.is_Pow and base.exp.is_Rational:
        return _weight(base.base) * float(min(abs(base.exp), limits.EXPONENT))
    return 0


def _check_size(value: sympy.Expr, most: int, what: str) -> None:
    """Refuse a constant that is larger than `most`, before sympy tries to evaluate a function of it."""
    if value.is_Rational:
        small = abs(value.p) <= most * value.q
    elif value.free_symbols:
        small = all(abs(term.p) <= most * term.q for term in sympy.Add.make_args(value) if term.is_Rational)
    else:
        try:
            with working(LOW):
                small = not ball(value).abs_lower() > most and ball(value).abs_upper() < 2**LOW * most
        except ProofError:
            raise InputError(f"{what} cannot be shown to have a finite value") from None
    if not small:
        raise InputError(f"{what} is too large: the limit is {most if most < 10**9 else f'1e{len(str(most)) - 1}'}")


def _check_work(numbers: list[sympy.Rational]) -> None:
    """Refuse fractions that take more work to combine than two at the limit. Each step is a quadratic gcd."""
    if (len(numbers) - 1) * sum(map(_digits, numbers)) ** 2 > (2 * limits.NUMBER_DIGITS) ** 2:
        raise InputError("the exact numbers here are too large to combine")


def total(terms: Sequence[sympy.Expr]) -> sympy.Expr:
    """The sum."""
    alike: dict[sympy.Expr, list[sympy.Rational]] = {}
    for term in terms:
        for part in sympy.Add.make_args(term):
            number, rest = part.as_coeff_Mul(rational=True)
            if number.q != 1:
                alike.setdefault(rest, []).append(number)
    for numbers in alike.values():
        _check_work(numbers)
    return sympy.Add(*terms)


class Builder:
    """Makes the expressions of one text, and counts the digits that sympy has to compute for them."""

    def __init__(self) -> None:
        self.spent = 0.0

    def spend(self, digits: float) -> None:
        """Count digits that are about to be computed. Small numbers are free: the limit on tokens bounds them."""
        if digits > 50:
            self.spent += digits
            if self.spent > limits.NUMBER_DIGITS:
                raise InputError(f"the exact numbers here are too large: the limit is {limits.NUMBER_DIGITS} digits")

    def number(self, text: str) -> sympy.Expr:
        """The exact value of a decimal."""
        match = _NUMBER.fullmatch(text)
        assert match is not None
        whole, fraction, sign, exponent = match.groups("")
        if len(whole + fraction) > limits.NUMBER_DIGITS:
            raise InputError(f"this number has more than {limits.NUMBER_DIGITS} digits")
        shift = int(sign + (exponent[:10] or "0"))
        self.spend(abs(shift))
        shift -= len(fraction)
        mantissa = int(fmpz(whole + fraction))  # int() of text stops at 4300 digits
        return sympy.Integer(mantissa * 10**shift) if shift >= 0 else sympy.Rational(mantissa, 10**-shift)

    def reuse(self, value: sympy.Expr) -> sympy.Expr:
        """The value of a parameter, which a short text can multiply by itself many times."""
        self.spend(_weight(value) - 1000)
        return value

    def product(self, factors: Sequence[sympy.Expr]) -> sympy.Expr:
        """The product, taken all at once, so that a number is not multiplied into a sum on the way."""
        if len(factors) == 1:
            return factors[0]
        _check_work([factor.as_coeff_Mul(rational=True)[0] for factor in factors])
        terms = max(len(factor.args) if factor.is_Add else 0 for factor in factors)
        if terms:
            self.spend((terms - 1) * (sum(map(_weight, factors)) - 1000) / 10)
        roots = [part.base for factor in factors for part in sympy.Mul.make_args(factor) if part.is_Pow]
        if sum(_digits(base) for base in roots if base.is_Rational) > 2 * limits.ROOT_DIGITS:
            raise InputError(f"the numbers under the roots are too large: the limit is {limits.ROOT_DIGITS} digits")
        return sympy.Mul(*factors)

    def inverse(self, value: sympy.Expr) -> sympy.Expr:
        """1/value."""
        if value == 0:
            raise InputError("division by zero")
        result = finite(sympy.Pow(value, -1))
        return sympy.Mul(*result.args) if result.is_Mul else result  # 1/(1 + I) is left as the product (1 - I)/2

    def power(self, base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
        """The principal value of base^exponent."""
        if base is sympy.E:
            return self.function("exp", [exponent])
        _check_size(exponent, limits.EXPONENT, "the exponent")
        if base.is_Symbol:
            return sympy.Pow(base, exponent)
        if exponent.is_Rational and exponent.q == 2 and base.is_Add and base.is_number:  # sympy expands (3 + 4I)^(p/2)
            _check_size(exponent * max(1, int(sum(map(_weight, base.args)))), limits.ROOT_DIGITS, "the exponent")
        for factor in sympy.Mul.make_args(base):  # (b^p)^q may become b^(p q)
            inner, power = factor.as_base_exp()
            if inner is sympy.E:
                self._logarithms(power * exponent)
            elif factor.is_Pow:
                _check_size(power * exponent, limits.EXPONENT, "the exponent")
                if not power.is_Rational and (power * exponent).is_Rational:
                    self.power(inner, power * exponent)
        if not exponent.is_Rational:
            self._logarithms(exponent)
            return finite(sympy.Pow(base, exponent))
        self.spend(_weight(base) * float(abs(exponent)))
        if not exponent.is_Integer:
            if _weight(base) > limits.ROOT_DIGITS:
                raise InputError(f"the number under this root has more than {limits.ROOT_DIGITS} digits")
            number, rest = base.as_coeff_Mul()
            if exponent.q > 20 and abs(number) not in (0, 1):
                # sympy would write 12^(p/q) as the q-th root of a number with about p digits. Primes it leaves alone.
                primes = sympy.factorrat(abs(number), limit=2**15)
                powers = [sympy.Pow(prime, count * exponent) for prime, count in primes.items()]
                return finite(sympy.Mul(*powers, sympy.Pow(sympy.sign(number) * rest, exponent)))
        return finite(sympy.Pow(base, exponent))

    def _logarithms(self, exponent: sympy.Expr) -> None:
        """sympy turns c log(b) in an exponent into b^c, so that power has to be within the limits."""
        for term in exponent.atoms(sympy.Mul) if exponent.has(sympy.log) else ():
            number = term.as_coeff_Mul()[0]
            for logarithm in term.atoms(sympy.log):
                base = logarithm.args[0]
                if _weight(base):
                    self.power(base, number)
                    if number.q * _weight(base) > 10 * limits.ROOT_DIGITS and abs(number.p) > 20:
                        raise InputError("write exp(c*log(b)) as b^c")

    def function(self, name: str, arguments: Sequence[sympy.Expr]) -> sympy.Expr:
        """A function, by its name in sympy."""
        first = arguments[0]
        if name in ("sqrt", "cbrt", "root"):
            degree = arguments[1] if name == "root" else sympy.Integer(2 if name == "sqrt" else 3)
            return self.power(first, self.inverse(degree))
        if name == "Rational":
            return self.product([first, self.inverse(arguments[1])])
        if name == "root_near":
            return root_near(*arguments, evaluate=False)
        if name == "asech":  # sympy's derivative of it has the wrong sign left of -1
            return self.function("acosh", [self.inverse(first)])
        if name == "digamma":
            return self.function("polygamma", [sympy.S.Zero, first])
        if name == "log" and len(arguments) == 2:
            return self.product([self.function(name, [first]), self.inverse(self.function(name, arguments[1:]))])
        if name in ("Max", "Min", "Heaviside"):
            check_real(arguments if name != "Heaviside" else [first])
        if name in BROKEN or name in PARTS:
            # Beyond rationals sympy would decide signs by floating point, and write |exp(x)| with re(x).
            return finite(getattr(sympy, name)(*arguments, evaluate=all(part.is_Rational for part in arguments)))
        most = limits.SPECIAL_ARGUMENT if name in SPECIAL else 10**limits.ARGUMENT_DIGITS
        for argument in arguments:
            _check_size(argument, most, f"the argument of {name}")
        if name in ("gamma", "factorial") and first.is_Rational and first.q <= 2:
            self.spend(float(abs(first)) * _digits(first))
        elif name in SPECIAL or first.has(*_SLOW):
            return getattr(sympy, name)(*arguments, evaluate=False)
        if name == "exp":
            self._logarithms(first)
        return finite(getattr(sympy, name)(*arguments))

    def series(self, upper: list[sympy.Expr], lower: list[sympy.Expr], argument: sympy.Expr) -> sympy.Expr:
        """The hypergeometric function."""
        for part in (*upper, *lower, argument):
            _check_size(part, limits.SPECIAL_ARGUMENT, "the argument of hyper")
        return sympy.hyper(upper, lower, argument)

    def root(self, polynomial: sympy.Expr, index: sympy.Expr) -> sympy.Expr:
        """A root of a polynomial with rational coefficients, counted as sympy counts them."""
        for term in sympy.Add.make_args(polynomial):
            base, degree = term.as_coeff_Mul()[1].as_base_exp()
            if not ((base.is_Symbol or base == 1) and degree.is_Integer and 0 <= degree <= limits.ROOT_DEGREE):
                raise InputError(
                    f"CRootOf needs an expanded rational polynomial of degree at most {limits.ROOT_DEGREE}"
                )
        if not index.is_Integer or len(polynomial.free_symbols) != 1:
            raise InputError("CRootOf needs a polynomial in one letter, and a whole number")
        return sympy.CRootOf(polynomial, int(index))
