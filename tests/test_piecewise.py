"""Coefficients with breaks, from text to enclosures. For y' = f y the answer is exp of an integral that is known."""

import pytest
import sympy
from flint import arb, ctx

import rigorous_levinson as rl
from rigorous_levinson.balls.breaks import compare, smooth_piece
from rigorous_levinson.balls.evaluate import ball
from rigorous_levinson.balls.walk import Singular

x = sympy.Symbol("x")


@pytest.fixture(autouse=True)
def reference_precision():
    with ctx.workprec(400):
        yield


def holds(value, text):
    true = ball(sympy.sympify(text))
    assert isinstance(value, arb) and value.is_finite() and true.rad() < abs(true) * 1e-60
    assert value.overlaps(true) and value.rad() < abs(true) * 1e-30


@pytest.mark.parametrize(
    ("entry", "start", "end", "integral"),
    [
        ("Abs(cos(x))", 0, 5, "4 + sin(5)"),
        ("|x^2 - 2|", 2, 0, "4/3 - 8*sqrt(2)/3"),
        ("Abs(Abs(x) - 1)", -2, 2, "2"),
        ("Abs(1 - cos(x))", -1, 1, "2 - 2*sin(1)"),
        ("sign(x^5 - x - 1)", 0, 2, "2 - 2*CRootOf(x**5 - x - 1, 0)"),
        ("sign(x^3 - pi)", 0, 2, "2 - 2*pi**(1/3)"),
        ("sign(exp(x) - 3)", 0, 2, "2 - 2*log(3)"),
        ("sign(cosh(x) - 2)", 0, 2, "2 - 2*acosh(2)"),
        ("sign(sin(x) - 1/3)", 0, 3, "2*pi - 4*asin(1/3) - 3"),
        ("Max(sin(x), cos(x))", 0, 2, "sqrt(2) - cos(2)"),
        ("Max(-1/|x|, -1)", -3, 3, "-2 - 2*log(3)"),
        ("x/Abs(x)", -1, 2, "1"),
        ("Heaviside(x - 1)/x", -3, 3, "log(3)"),
        ("Piecewise((5, Eq(x, 1)), (1, True))", 0, 2, "2"),
        ("Piecewise((1, x < 1), (sqrt(x), True))", -3, 4, "4 + 14/3"),
        ("sign(x^2 - 2) + sign(x^4 - 4)", 0, "sqrt(2)", "-2*sqrt(2)"),
        # One break, written in two ways.
        ("Heaviside(x - log(6)) + Heaviside(x - log(2) - log(3))", 0, 3, "6 - 2*log(6)"),
        ("Heaviside(x - sqrt(3 + 2 sqrt(2))) + Heaviside(x - 1 - sqrt(2))", 0, 3, "4 - 2*sqrt(2)"),
        # Two breaks that no ball of the working precision tells apart.
        ("10^60 (Heaviside(x - pi) - Heaviside(x - pi - 10^-60))", 0, 4, "1"),
        ("10^400 Piecewise((1, sqrt(2) < x < sqrt(2) + 10^-400), (0, True))", 0, 4, "1"),
    ],
)
def test_the_integrator_stops_at_each_break(entry, start, end, integral):
    holds(rl.integrate(f"y' = ({entry}) y", start, [1], digits=30)(end)[0], f"exp({integral})")


@pytest.mark.parametrize("well", ["Piecewise((-4, |x| < 1), (1, True))", "1 - 5 Heaviside(1 - x^2)"])
def test_a_solution_at_infinity_enters_a_well(well):
    for like, to, slope in (("exp(-x)", "oo", ""), ("exp(-|x|)", "-oo", "-")):
        value = rl.solve(f"y'' = ({well}) y", like=like, to=to, digits=30)(0)
        holds(value[0], "(cos(2) + sin(2)/2)/E")
        holds(value[1], slope + "(2*sin(2) - cos(2))/E")


def test_a_narrow_step_far_out_is_not_missed():
    solution = rl.solve("y' = (Piecewise((10^6, 500 < x < 500 + 10^-6), (0, True)) - 1) y", like="exp(-x)", digits=30)
    holds(solution(0)[0], "exp(-1)")
    holds(solution(501)[0], "exp(-501)")


def test_a_factor_that_is_switched_off_needs_no_expansion():
    holds(rl.solve("y' = Heaviside(pi - x) Abs(sin(x)) y", like=1, digits=30)("-pi")[0], "exp(-4)")


@pytest.mark.parametrize(("end", "like"), [("1-", "1 - x"), ("1+", "1 - x")])
def test_an_end_at_a_break(end, like):
    solution = rl.solve("y'' = Piecewise((-4, |x| < 1), (1, True)) y", like=like, to=end, digits=30)
    holds(solution(2)[0], "-sinh(1)")
    holds(solution(0)[0], "sin(2)/2")


@pytest.mark.parametrize(
    ("entry", "end", "words"),
    [
        ("Heaviside(x - pi/4) + Heaviside(x - atan(1/2) - atan(1/3))", 3, "can't be decided"),
        ("sign(x - cos(x))", 2, "no closed form"),
        ("Heaviside(x - a)", 2, "uncertain"),
        ("Piecewise((1, x < 1))", 2, "no case"),
        ("sign(x - 1)", "2 + I", "real line"),
    ],
)
def test_refusals(entry, end, words):
    parameters = {"a": "1 +/- 1e-9"} if "a)" in entry else None
    with pytest.raises(rl.ProofError, match=words):
        rl.integrate(f"y' = ({entry}) y", 0, [1], parameters=parameters)(end)


def test_numbers_that_agree_to_thousands_of_digits_are_not_called_equal():
    tiny = sympy.exp(-(10**4))
    for near in (sympy.cos(tiny), sympy.sqrt(1 + tiny), sympy.sin(1) ** 2 + sympy.cos(1 + tiny) ** 2):
        with pytest.raises(Singular, match="can't be decided"):
            compare(near, sympy.S.One)


@pytest.mark.parametrize(
    "g", [(x - 1) ** 2 - sympy.Rational(1, 10**50), x - 2 + sympy.Rational(1, 10**70), 1 / (x - 1), sympy.sin(3 * x)]
)
def test_a_range_with_a_break_inside_has_no_smooth_piece(g):
    with pytest.raises(Singular):
        smooth_piece(sympy.sign(g), x, sympy.S.Zero, sympy.S(2))
