"""Exact constants, and expansions at infinity, against sympy's and mpmath's values."""

import pytest
import sympy
from flint import acb, arb, fmpq

from rigorous_levinson.balls.asymptotic.envelope import TooNear
from rigorous_levinson.balls.asymptotic.model import HalfLine
from rigorous_levinson.balls.asymptotic.waves import expander
from rigorous_levinson.balls.constants import number
from rigorous_levinson.balls.field import Undecided, inverse, is_zero, real_sign
from rigorous_levinson.balls.precision import working
from rigorous_levinson.errors import InputError, ProofError

x = sympy.Symbol("x")


def exact(text):
    return number(sympy.sympify(text))


def expand(text, start=100):
    return expander(x, 3, HalfLine(fmpq(start), fmpq(1)))(sympy.sympify(text))


@pytest.mark.parametrize(
    ("left", "right"),
    [
        ("sqrt(3 + 2*sqrt(2))", "1 + sqrt(2)"),
        ("(-8)**(1/3)", "1 + I*sqrt(3)"),
        ("exp(I*pi/8)**2*sqrt(2)", "1 + I"),
        ("1/(sqrt(pi) - 1)", "(sqrt(pi) + 1)/(pi - 1)"),
        ("(exp(1/2) + 1)*(exp(1/2) - 1)", "E - 1"),
        ("CRootOf(z**3 - z - 1, 0) + CRootOf(z**3 - z - 1, 1) + CRootOf(z**3 - z - 1, 2)", "0"),
    ],
)
def test_equal_constants_cancel_and_near_ones_do_not(left, right):
    assert is_zero(exact(left) - exact(right))
    assert not is_zero(exact(left) - exact(right) + fmpq(1, 10**60))
    assert real_sign(exact(left) - exact(right) - fmpq(1, 10**60)) == -1


def test_quotients_of_several_constants_come_out_in_lowest_terms():
    a, b, c = exact("pi**2 + 4*E"), exact("pi*E - sqrt(2)"), exact("log(2)*pi + 1/E")
    assert (a * b) / (a * c) == b / c
    assert (a / c + b / c) * c - a == b
    assert exact("pi**3*E") / exact("pi**2*E**2") == exact("pi") / exact("E")


def test_a_hidden_zero_is_never_divided_by_or_given_a_sign():
    hidden = exact("sin(1)**2 + cos(1)**2 - 1")
    for operation in (inverse, real_sign):
        with pytest.raises(Undecided):
            operation(hidden)


@pytest.mark.parametrize(
    "text",
    [
        "1/(x**3-1)",
        "sqrt(x**2+1)-x",
        "sqrt(1-x)",
        "(x+I)**(1/3)",
        "x**sqrt(2)/(1+x**pi)",
        "(1+1/x)**x",
        "log(x+1)",
        "log(1+exp(x))",
        "1/(x+log(x))",
        "1/(x+sin(x))",
        "1/(exp(x)+x)",
        "sin(1+1/x)",
        "cos(x+pi/4)",
        "tan(1/x)",
        "sech(x)**2",
        "tanh(x)",
        "coth(x/3)",
        "sinh(1/x)",
        "atan(x)",
        "atan(1+1/x)",
        "acot(x)",
        "asinh(1-x)",
        "acosh(x)",
        "asin(1/x)",
        "asin(x)",
        "acos(1/x+1/2)",
        "atanh(x)",
        "Abs(1-x)",
        "log(1+exp(x**2))",
        "exp(x**2)/(x+exp(x**2+1))",
        "sqrt(x-exp(x**2))*exp(-x**2/2)",
        "1+sin(x**2)*exp(-x)",
        "sinh(x**2)/cosh(x**2+1/x)",
        "Abs(1-exp(x**2))*exp(-x**2)",
    ],
)
def test_a_model_holds_on_the_whole_half_line(text):
    with working(100):
        model = expand(text).model
        found = [acb(model.at(arb(point))) for point in (100, 137, 2000)]
    with working(400):
        for point, value in zip((100, 137, 2000), found, strict=True):
            parts = sympy.sympify(text).subs(x, point).evalf(70).as_real_imag()
            true = acb(*map(str, parts))
            assert value.is_finite() and value.overlaps(true * acb(arb(1, 1e-60), arb(0, 1e-60)))
        assert found[0].rad() < abs(found[0]) * 1e-22


@pytest.mark.parametrize(
    "text", ["exp(-x**2)", "exp(-sqrt(x))", "exp(-(x - 20)**2)", "sech(x**2)", "1/(1 + exp(x**2))", "cos(x**2)/x**3"]
)
def test_terms_below_every_power_get_a_small_true_bound(text):
    with working(100):
        bound = expand(text).model.bound
        for point in (100, 101, 300):
            assert abs(arb(str(sympy.sympify(text).subs(x, point).evalf(40)))) <= bound.at(arb(point)) * (1 + 1e-15)
        assert bound.integral() < 2e-3


@pytest.mark.parametrize("text", ["1/(x - 10**6)", "sqrt(x - 10**6)", "Abs(x - 10**6)", "log(x - 101)"])
def test_a_feature_beyond_the_start_is_seen(text):
    with working(100), pytest.raises(TooNear):
        expand(text)


@pytest.mark.parametrize(
    ("text", "error", "words"),
    [
        ("gamma(x)", InputError, "gamma"),
        ("tan(x)", ProofError, "oscillates"),
        ("exp(x**2)", ProofError, "exp"),
        ("sqrt(-1 + I/x)", ProofError, "cut"),
    ],
)
def test_refusals(text, error, words):
    with working(100), pytest.raises(error, match=words):
        expand(text)
