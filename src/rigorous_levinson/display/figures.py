"""Enclosures in LaTeX, with the certain digits in bold."""

from os.path import commonprefix

from flint import acb, arb, fmpz

from rigorous_levinson.balls.convert import Ball
from rigorous_levinson.balls.printing import Enclosure, outward

_GROUP, _LINE = 5, 50  # figures
_MOST = 300  # of more figures than this, the middle ones are left out
_FAINT = r"\color{gray}"


def _styled(text: str, first: int, certain: int) -> str:
    """Set figures whose first has this place among all of them."""
    cut = max(0, certain - first)
    return rf"\mathbf{{{text[:cut]}}}" * bool(cut) + f"{{{_FAINT}{text[cut:]}}}" * bool(text[cut:])


def _rows(whole: str, fraction: str, certain: int) -> list[str]:
    """Set whole.fraction in lines, with so many figures in bold."""
    head = _styled(whole + "." * bool(fraction), 0, certain + (certain >= len(whole)))
    rows: list[str] = []
    starts = range(0, max(len(fraction) - _GROUP, 1), _LINE)  # the last line may have one more group
    for start in starts if len(fraction) <= _MOST else (*starts[:2], *starts[-2:]):
        if len(rows) == 2 and len(fraction) > _MOST:
            rows.append(rf"\cdots\text{{ {start - 2 * _LINE} more digits }}\cdots")
        places = range(start, len(fraction) if start == starts[-1] else start + _LINE, _GROUP)
        rows.append(r"\,".join(_styled(fraction[k : k + _GROUP], len(whole) + k, certain) for k in places))
    return [head + "".join(rows[:1]), *(rf"\phantom{{\mathbf{{{whole}.}}}}{row}" for row in rows[1:])]


def _stacked(rows: list[str]) -> str:
    return rows[0] if len(rows) == 1 else r"{\begin{array}{l}" + r"\\ ".join(rows) + r"\end{array}}"


def _power(exponent: int) -> str:
    return rf"\times 10^{{{fmpz(exponent)}}}" if exponent else ""


def _centre(low: fmpz, high: fmpz) -> fmpz:
    """Return the middle, or 2000 in place of a middle such as 1999 if the range holds both."""
    unit = fmpz(10) ** (len(str(high - low)) + 2)
    return high // unit * unit if high // unit * unit >= low else (low + high) // 2


def _doubtful(low: fmpz, middle: fmpz, high: fmpz) -> int:
    """Return how many figures of the middle must go, for the rest to be within less than a unit of both ends."""
    count = 0
    while not high - (unit := fmpz(10) ** count) < middle // unit * unit < low + unit:
        count += 1
    return count


def _real(part: arb, digits: int) -> list[str]:
    low, high, exponent = outward(part, digits + 1, 1)
    if low <= 0 <= high:
        return ["0" + _radius(max(-low, high), exponent) if low < high else r"\mathbf{0}"]
    sign, (low, high) = "-" * (high < 0), sorted((abs(low), abs(high)))
    middle = _centre(low, high)
    figures, radius = str(middle), max(high - middle, middle - low)
    certain, point = max(0, len(figures) - _doubtful(low, middle, high)), len(figures) + exponent
    power = 0 if -4 < point <= min(len(figures), 21) else point - 1
    zeros = max(0, 1 - (point - power))
    figures, point = "0" * zeros + figures, point - power + zeros
    fraction = figures[point:] if radius else figures[point:].rstrip("0")
    rows = _rows(figures[:point], fraction, certain and certain + zeros)
    rows[0] = sign + rows[0]
    rows[1:] = (r"\phantom{-}" * bool(sign) + row for row in rows[1:])
    rows[-1] += _power(power) + _radius(radius, exponent)
    return rows


def _radius(radius: fmpz, exponent: int) -> str:
    """Set the radius, rounded up to two figures."""
    if not radius:
        return ""
    return rf"\;{{{_FAINT}{{}}\pm {_rounded_up(radius, exponent, 2)}}}"


def _rounded_up(mantissa: fmpz, exponent: int, count: int) -> str:
    dropped = max(0, len(str(mantissa)) - count)
    figures = str(-(-mantissa // fmpz(10) ** dropped))
    return f"{figures[0]}.{figures[1:]}".rstrip("0").rstrip(".") + _power(exponent + dropped + len(figures) - 1)


def at_most(bound: arb) -> str:
    """Set "<= bound", rounded up, for a bound that is not negative."""
    _, high, exponent = outward(bound, 5, 5)
    return rf"\le {_rounded_up(high, exponent, 3)}"


def number(ball: Ball, digits: int) -> str:
    r"""Set a ball as midpoint and radius. What is set contains it, and the bold part is off by less than its last unit.

    >>> print(number(arb(1.2345, 0.0004), 15))
    \mathbf{1.}\mathbf{234}{\color{gray}50}\;{\color{gray}{}\pm 4.1\times 10^{-4}}
    """
    if not isinstance(ball, acb) or ball.imag.is_zero():
        return _stacked(_real(ball.real, digits))
    negative = ball.imag < 0
    real, imag = _real(ball.real, digits), _real(ball.imag.neg(exact=True) if negative else ball.imag, digits)
    second = rf"{'-' if negative else '+'}\,i\left({_stacked(imag)}\right)"
    if ball.real.is_zero():
        return second.removeprefix(r"+\,")
    return rf"\left({_stacked(real)}\right){second}" if digits <= 10 else _stacked([_stacked(real), second])


def _interval(ends: list[str]) -> str:
    mantissas, _, exponents = zip(*(text.lower().partition("e") for text in ends), strict=True)
    alike = exponents[0] == exponents[1] and len({len(text.partition(".")[0]) for text in mantissas}) == 1
    certain = sum(map(str.isdigit, commonprefix(mantissas))) if alike else 0
    sides = []
    for mantissa, exponent in zip(mantissas, exponents, strict=True):
        whole, _, fraction = mantissa.lstrip("+-").partition(".")
        rows = [row.replace(_FAINT, "") for row in _rows(whole, fraction, certain)]
        rows[0] = "-" * mantissa.startswith("-") + rows[0]
        rows[-1] += _power(int(exponent or 0))
        sides.append(_stacked(rows))
    long = max(map(len, mantissas)) > _LINE // 2
    return r"\left[" + (_stacked([sides[0] + ",", sides[1]]) if long else r",\ ".join(sides)) + r"\right]"


def claim(enclosure: Enclosure) -> str:
    """Set the ends of an enclosure as they are written, with the digits that they share in bold."""
    real, imag = _interval(enclosure["re"]), _interval(enclosure["im"])
    return real if enclosure["im"] == ["0", "0"] else _stacked([real, rf"+\,i{imag}"])
