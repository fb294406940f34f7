"""Enclosures as numpy bounds, mpmath intervals and sympy sets, and checks against closed forms."""

from fractions import Fraction

import mpmath
import numpy
import pytest
import sympy
from flint import acb, arb
from sympy import I, Rational, S, gamma, pi

import rigorous_levinson as rl
from rigorous_levinson.balls.precision import working
from rigorous_levinson.cli import main
from rigorous_levinson.problem.read import read_number

PAPER = "y''' - x^2*y'' - x*y' + y = 0"
A, B, Z = Rational(4, 3), Rational(2, 7), Rational(1, 3) + 3 * I / 2


@pytest.mark.parametrize("kind", [numpy.float32, numpy.float64])
def test_bounds_are_at_the_exact_floats_and_rounded_outward(kind):
    points = numpy.array([[0.1, 0.7], [1.3, -2.9]], dtype=kind)
    lower, upper = rl.integrate("x y' = 40 y", "1", [1], digits=30).bounds(abs(points))
    for point, low, high in zip(points.flat, lower.flat, upper.flat, strict=True):
        assert Fraction(low) < Fraction(float(point)) ** 40 < Fraction(high) and numpy.nextafter(low, 1e99) == high


def test_yes_no_and_undecided():
    y, value = rl.solve(PAPER, like="1/x", digits=30), 2 * 3 ** (-S(1) / 3) * gamma(S(2) / 3)
    assert y(0).contains(value) == y.contains(value, at=0) == "yes"
    assert y(0).contains(value + S(10) ** -29) == "no"
    answer = rl.integrate("y' = y", 0, [1])(0).contains("sin(1)^2 + cos(1)^2")
    assert answer == "undecided" and not answer


@pytest.mark.parametrize(
    ("check", "code", "answer"), [("exp(x)", 0, "yes"), ("2", 1, "no"), ("sin(1)^2 + cos(1)^2", 1, "undecided")]
)
def test_any_answer_but_yes_exits_1(check, code, answer, capsys):
    assert main(["integrate", "y' = y", "--start", "0", "--value", "1", "--at", "0", "5", "--check", check]) == code
    assert "".join(capsys.readouterr()).strip().endswith(f"y(0) contain the value? {answer}")


def around(value):
    """A ball of 30 digits, from mpmath."""
    with working(200):
        parts = (arb(mpmath.nstr(part, 40), "1e-30") for part in (mpmath.re(value), mpmath.im(value)))
        return rl.Values([acb(*parts)], 29)


@pytest.mark.parametrize(
    ("name", "oracle", "arguments"),
    [
        *((name, name, (Z,)) for name in ("gamma", "loggamma", "erf", "erfc", "erfi", "airyai", "airybi", "zeta")),
        *((name, name, (A, Z)) for name in ("besselj", "bessely", "besseli", "besselk", "hankel1", "hankel2")),
        *((name, name, (A, Z)) for name in ("legendre", "hermite", "expint", "beta")),
        ("digamma", "digamma", (Z,)),
        ("harmonic", "harmonic", (Z,)),
        ("dirichlet_eta", "altzeta", (Z,)),
        ("erfinv", "erfinv", (B,)),
        ("uppergamma", "gammainc", (A, Z)),
        ("chebyshevt", "chebyt", (A, Z)),
        ("chebyshevu", "chebyu", (A, Z)),
        ("laguerre", lambda n, z: mpmath.laguerre(n, 0, z), (A, Z)),
        ("assoc_laguerre", "laguerre", (A, B, Z)),
        ("assoc_legendre", "legenp", (A, S(1), B)),
        ("gegenbauer", "gegenbauer", (A, B, Z)),
        ("jacobi", "jacobi", (A, B, S(3), Z)),
        ("elliptic_f", "ellipf", (Z, B)),
        ("elliptic_e", "ellipe", (Z, B)),
        ("elliptic_pi", "ellippi", (B / 2, B)),
        ("elliptic_pi", "ellippi", (B / 2, A, B)),
        ("lerchphi", "lerchphi", (B, S(2), A)),
        ("LambertW", lambda z, k: mpmath.lambertw(z, int(k)), (Z, S(-1))),
    ],
)
def test_special_functions_agree_with_mpmath(name, oracle, arguments):
    with mpmath.workdps(45):
        function = getattr(mpmath, oracle) if isinstance(oracle, str) else oracle
        values = around(function(*(argument._to_mpmath(160) for argument in arguments)))
    text = f"{name}({', '.join(map(str, arguments))})"
    assert values.contains(text) == values.contains(read_number(text)) == "yes"
    assert values.contains(text + " + 1e-28") == "no"


@pytest.mark.parametrize("value", [sympy.jn(2, -A), sympy.yn(1, -A), sympy.jn(3, Z), sympy.Li(A)])
def test_functions_that_only_sympy_names(value):
    with mpmath.workdps(45):
        assert around(sympy.expand_func(value).rewrite(sympy.li).evalf(45)._to_mpmath(160)).contains(value)


def test_other_results_are_exchanged_in_the_same_way():
    value = rl.eigenvalues("0", "0..1", index=0)
    assert (value.contains(pi**2), value.contains("pi^2 + 1e-12"), value.contains(10)) == ("yes", "no", "no")
    assert value.contains(value.mid()) is True and pi**2 in value.to_sympy()
    with mpmath.workdps(40):
        assert mpmath.pi**2 in value.to_mpmath()
    assert rl.m_function("0", at="2I").contains("I - 1") == "yes"
    coefficients = rl.connection(rl.integrate("y'' = y", 0, [1, 0]), at="oo")
    assert coefficients.contains("1/2", component=1) == "yes" and S.Half in coefficients.to_sympy()[1]
    assert coefficients.to_mpmath()[0] is None and 0.5 in coefficients.to_mpmath()[1]
    with pytest.raises(rl.InputError, match="no value"):
        coefficients.contains(0)
