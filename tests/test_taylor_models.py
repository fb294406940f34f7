"""Taylor models hold the values that mpmath gives, and are tight."""

import math

import mpmath
import pytest
import sympy
from flint import acb, acb_poly, arb, arb_poly, ctx
from sympy import Abs, I, Piecewise, Rational, S, cos, exp, log, pi, sin, sqrt

from rigorous_levinson.balls.breaks import break_points, smooth_piece
from rigorous_levinson.balls.convert import Uncertain
from rigorous_levinson.balls.evaluate import ball
from rigorous_levinson.balls.models import TaylorModel, norm
from rigorous_levinson.balls.precision import working
from rigorous_levinson.balls.taylor import Singular, taylor_model
from rigorous_levinson.errors import ProofError

x = sympy.Symbol("x")
NAMES = ["sin", "cos", "tan", "cot", "sec", "csc", "sinh", "cosh", "tanh", "coth", "sech", "csch"]
FUNCTIONS = [getattr(sympy, name) for name in ["exp", "log", "sqrt", *NAMES, *("a" + name for name in NAMES)]]


def oracle(expr, point, digits=60):
    with mpmath.workdps(digits + 20):
        z = mpmath.mpmathify(sympy.lambdify(x, expr, "mpmath")(mpmath.mpmathify(point.evalf(digits + 20))))
        return acb(arb(mpmath.nstr(z.real, digits + 10)), arb(mpmath.nstr(z.imag, digits + 10)))


def check(expr, center, step, order, points=(0, S.One / 3, 1), digits=60, **options):
    model = taylor_model(expr, x, center, step, order, **options)
    for s in points:
        found = model(ball(S(s)))
        assert found.is_finite()
        assert abs(found - oracle(expr, S(center + step * s), digits)).abs_lower() < arb(10) ** -digits
    return model


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda f: f.__name__)
def test_each_function_on_and_off_the_real_line(function):
    with working(220):
        for center in (Rational(1, 2), Rational(-1, 2), S(2), S(-2), 1 + I / 2, -2 - I, -1 + 2 * I):
            for order in (1, 3, 30):
                model = check(function(x), center, Rational(1, 32), order, (-1, 0, 1), two_sided=True)
            assert model.remainder < 1e-25
            assert model.is_real == (center.is_real and oracle(function(x), center).imag.is_zero())


@pytest.mark.parametrize(
    "expr",
    [exp(x), 1 / (3 - x), log(3 - x), exp(exp(x) / 4), log(3 - exp(x) / 2), 1 / (4 - exp(x)), exp(x) * exp(x**2)],
)
@pytest.mark.parametrize("order", [1, 2, 3, 6])
def test_low_orders_where_the_remainder_is_nearly_attained(expr, order):
    with working(220):
        check(expr, 0, Rational(1, 2), order)


@pytest.mark.parametrize("expr", [1 + exp(-x) * sin(x), sympy.sech(x) ** 2, x**x, sqrt(1 + x**2), x ** sqrt(2), 2**x])
def test_long_steps_at_a_hundred_digits(expr):
    with working(340):
        model = check(expr, 5, Rational(3, 2), 230, digits=110)
        assert isinstance(model.polynomial, arb_poly)
        assert model(arb(1)).rad() < 1e-100 * abs(model(arb(1))).max(arb(1))


@pytest.mark.parametrize(
    ("expr", "center", "step", "word"),
    [
        (1 / (x - 1), 0, 2, "pole"),
        (1 / x, 0, 1, "pole"),
        (sympy.tan(x), 1, 1, "pole"),
        (sqrt(x), 1, -1, "branch"),
        (log(x), -4 + I / 2, -I, "cut"),
        (sympy.atan(x), 4 * I + Rational(1, 4), -S.Half, "cut"),
        (sympy.asin(x), 4 + I / 4, -I / 2, "cut"),
        (sympy.asinh(x), 4 * I + Rational(1, 4), -S.Half, "cut"),
        (sympy.acosh(x), I / 16, -I / 8, "cut"),
        (sympy.atanh(x), 4 + I / 4, -I / 2, "cut"),
        (Abs(x), -1, 3, "break"),
        (Abs(x), 1, I / 2, "real"),
        (Abs(x - Rational(1, 10**30)), 0, 1, "break"),
    ],
)
def test_singular_ranges_are_refused_by_name(expr, center, step, word):
    with working(64), pytest.raises(Singular, match=word):
        taylor_model(expr, x, center, step, 20)


@pytest.mark.parametrize("expr", [sin(x) / x, (1 - cos(x)) / x**2, 1 / sin(x) - 1 / x, x / (exp(x) - 1)])
@pytest.mark.parametrize("order", [1, 2, 40])
def test_removable_singularity_at_the_centre(expr, order):
    with working(220):
        assert check(expr, 0, S.Half, order, (Rational(1, 7), 1)).remainder < 4.0 ** (1 - order)


@pytest.mark.parametrize("order", [2, 5, 40])
def test_removable_singularity_at_zero_off_the_centre(order):
    with working(220):
        for center in (S.Half, -S.One / 5):
            model = check(sin(x) / x, center, S.Half, order, (-S.One / 3, 0, 1), two_sided=True)
            assert model.remainder < 4 / math.factorial(order)


def test_a_range_may_end_on_a_break():
    with working(220):
        assert check(Abs(cos(x)), pi / 2, 1, 50).remainder < 1e-55
        check(Abs(cos(x)), 1, pi / 2 - 1, 30)
        check(Abs(x**3), 0, -1, 5)
        check(Abs(x + I), 2, S.Half, 30)
        well = Piecewise((-5, Abs(x) < 1), (0, True))
        assert taylor_model(well, x, 1, -1, 3).polynomial[0] == -5
        assert taylor_model(well, x, 1, 2, 3).polynomial[0] == 0


def test_break_points_are_exact_and_give_smooth_pieces():
    root = sympy.CRootOf(x**3 - x - 1, 0)
    cases = [
        (Piecewise((-5, Abs(x) < 1), (0, True)), [-1, 0, 1]),
        (Abs(sin(x)), [-pi, 0, pi]),
        (sympy.Max(x, 2 - x / 3), [Rational(3, 2)]),
        (sympy.Heaviside(x**3 - x - 1), [root]),
        (Abs(exp(x) - 2), [log(2)]),
        (Abs(exp(x) + x**2), []),
    ]
    for expr, expected in cases:
        points = break_points([expr], x, S(-4), S(4))
        assert points == expected
        for a, b in zip([S(-4), *points], [*points, S(4)], strict=True):
            inside = Rational(str(((2 * a + b) / 3).evalf(10)))
            assert smooth_piece(expr, x, a, b).subs(x, inside) == expr.subs(x, inside)
    with pytest.raises(ProofError, match="closed form"):
        break_points([Abs(cos(x) - x)], x, S(0), S(1))


def test_an_uncertain_number_is_covered():
    a = Uncertain("a", (Rational(99, 100), Rational(101, 100)))
    with working(64):
        found = taylor_model(exp(a * x) / (a + x), x, 1, Rational(1, 4), 20)(arb(1))
        assert all(found.contains(oracle(exp(v * x) / (v + x), Rational(5, 4)).real) for v in a.real)
        assert found.rad() < 0.05


def test_the_context_is_left_alone():
    before = ctx.prec, ctx.cap
    taylor_model(exp(x), x, 0, 1, 40)
    assert (ctx.prec, ctx.cap) == before


@pytest.mark.parametrize("length", [1, 5, 6, 40])
def test_the_norm_adds_absolute_values_whatever_the_signs(length):
    real = arb_poly([(-1) ** (k // 2) * arb(k + 1, 0.25) for k in range(length)])
    turned = acb_poly([acb(3, 4) * acb(0, 1) ** k * (k + 1) for k in range(length)])
    total = length * (length + 1) // 2
    assert total + length / 4 <= norm(real) < total + length / 4 + 0.001
    assert 5 * total <= norm(turned) < 7.001 * total


@pytest.mark.parametrize("bad", ["nan", "inf", "[0 +/- inf]"])
@pytest.mark.parametrize("place", [0, 7, 29])
@pytest.mark.parametrize("kind", [arb_poly, acb_poly])
def test_no_coefficient_may_be_infinite(bad, place, kind):
    polynomial = kind([arb(bad) if k == place else arb(1) for k in range(30)])
    assert not norm(polynomial).is_finite()
    with pytest.raises(Singular):
        TaylorModel(polynomial, arb(0), 30)


def test_a_remembered_model_serves_only_its_own_range():
    with working(220):
        for expr in (sympy.sech(x) ** 2, 3 - 2 * sympy.sech(x) ** 2, I + sympy.sech(x)):
            for center, step, order in [(1, S.Half, 9), (1, S.Half / 2, 9), (2, S.Half, 9), (1, S.Half, 20)]:
                assert check(expr, center, step, order).order == order
        taylor_model(log(x), x, -1 + I / 8, I / 4, 9)
        with pytest.raises(Singular, match="cut"):
            taylor_model(log(x), x, -1 + I / 8, I / 4, 9, two_sided=True)
    for bits in (20, 400):
        with working(bits):
            assert taylor_model(exp(x), x, 1, 1, 5).polynomial[0].rel_accuracy_bits() > bits
