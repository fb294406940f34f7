"""The bounds (3.15) and (4.1), and the solutions that they enclose, against closed forms."""

import json
import pickle
from fractions import Fraction
from functools import cache

import mpmath
import pytest
import sympy
from flint import acb, arb, ctx, fmpq
from sympy import I, Matrix, Rational, exp, log, sin, sqrt

from rigorous_levinson import InputError, ProofError
from rigorous_levinson.balls.asymptotic.monomial import UNIT, X
from rigorous_levinson.balls.asymptotic.series import Series
from rigorous_levinson.balls.constants import number
from rigorous_levinson.balls.evaluate import ball
from rigorous_levinson.balls.precision import working
from rigorous_levinson.cli import main
from rigorous_levinson.cli.paper import CXSC, EQUATION, GAUGE
from rigorous_levinson.proof.classical import kernel
from rigorous_levinson.solutions.paper import LevinsonSystem

x = sympy.Symbol("x")
third = Rational(1, 3)
AT_ZERO = (2 * 3**-third * sympy.gamma(2 * third), -2 * 3 ** (-2 * third) * sympy.gamma(2 * third) ** 2, sympy.S(2))


def check(values, expected, point, width):
    """Each ball is finite, contains its closed form, and is narrow next to the largest component."""
    with working(600):
        truth = [acb(ball(sympy.S(entry).subs(x, sympy.S(point)))) for entry in expected]
        size = max(abs(entry).upper() for entry in truth)
        for value, true in zip(values, truth, strict=True):
            assert value.is_finite() and acb(value).contains(true)
            assert value.rad() < width * size


@cache
def paper(order=3):
    return LevinsonSystem.from_gauge(EQUATION, GAUGE).transform(order=order)


def disguised(rho, phases, gauge):
    """The system whose solutions are the columns of `gauge` times exp(phases)."""
    diagonal = sympy.diag(*(phase.diff(x) for phase in phases))
    whole = (gauge.diff(x) + gauge * diagonal) * gauge.adjugate() / gauge.det()
    return LevinsonSystem(rho, diagonal / rho, (whole - diagonal) / rho)


@pytest.mark.parametrize(
    "options, radius", [([], 1e-6), (["--order", "8"], 1e-13), (["--order", "12", "--start", "20"], 1e-28)]
)
def test_the_command_encloses_the_exact_values(options, radius, capsys):
    assert main(["paper", "--json", *options]) == 0
    document = json.loads(capsys.readouterr().out)
    assert document["unique"] is True and document["values"][1]["x"] == "0"
    for found, true, box in zip(document["values"][1]["y"], AT_ZERO, CXSC, strict=True):
        (low, high), (left, right) = map(Rational, found["re"]), map(Rational, box)
        assert left < low < true.evalf(60) < high < right
        assert high - low < min(2 * radius, (right - left) / 10) and found["im"] == ["0", "0"]
    norm, total, eta = (list(map(Fraction, document[k]["re"])) for k in ("remainder_norm", "total_error", "eta_bound"))
    assert norm[1] <= total[0] < 1.1 * norm[0]
    if not options:
        assert 3.6549e-7 < eta[0] <= eta[1] < 4e-7 and abs(norm[0] - 3.28999306e-6) < 1e-14


@pytest.mark.parametrize("options", [[], ["--order", "12", "--start", "20"], ["--order", "2", "--start", "7/2"]])
def test_the_table_fits_a_terminal(options, capsys):
    assert main(["paper", *options]) == 0
    text = capsys.readouterr().out
    assert max(map(len, text.splitlines())) <= 80 and "The enclosure of Y(0) contains them." in text
    assert ("157 times" in text) == (not options)


@pytest.mark.parametrize(
    "options, code, words",
    [
        (["--start", "1"], 1, "start further out"),
        (["--order", "0"], 2, "order"),
        (["--start", "oo"], 2, "--start"),
        (["--start", "-3"], 2, "positive"),
    ],
)
def test_the_command_refuses(options, code, words, capsys):
    assert main(["paper", *options]) == code
    captured = capsys.readouterr()
    assert words in captured.err and not captured.out


@pytest.mark.parametrize("order", [1, 2, 3, 5])
def test_the_bounds_hold_for_the_exact_remainder(order):
    steps = paper(order)
    bounds = steps.prove(start=10)
    for point in (10, 11, 30, 10**6):
        norm = max(abs(entry) for entry in steps.remainder.xreplace({x: sympy.S(point)}))
        with working(600):
            assert bounds.remainder_norm(point).overlaps(ball(norm)) and bounds.remainder_norm(point).rad() < 1e-30
            assert ball(norm) < bounds.total_error(point) < 1.3 * ball(norm)
    entries = sympy.lambdify(x, list(steps.remainder), "mpmath")
    integral = mpmath.quad(lambda t: max(map(abs, entries(t))) / t * 1000**order, [10, 20, 100, mpmath.inf])
    assert float(integral) < float(bounds.integral) * 1000**order < 1.05 * float(integral)


def test_the_three_solutions_of_the_paper():
    bounds = paper(4).prove(start=10)
    large, middle, small = map(bounds.solution, range(3))
    assert [y.growth for y in (large, middle, small)] == [exp(x**3 / 3) / x**3, x, 1 / x]
    assert [y.unique for y in (large, middle, small)] == [False, False, True]
    check(middle(12), [x, 1, 0], 12, 1e-4)
    assert small.eta_bound(100) < small.eta_bound() * 1.1e-12 and middle.eta_bound(100) == middle.eta_bound()
    for point in (-1, 2, 10, 50, "1 + I"):  # y'' - x^2 y' + x y is constant, and 2 at infinity
        with working(200):
            (y, slope, curve), at = small(point), ball(sympy.sympify(point))
            constant = acb(curve - at * at * slope + at * y)
            assert constant.is_finite() and constant.contains(2) and constant.rad() < 1e-3
    with pytest.raises(InputError, match="x >= 10"):
        small.eta_bound(9)


def test_airy_after_the_liouville_green_substitution():
    quarter = x ** Rational(1, 4)
    airy = LevinsonSystem.from_gauge("y'' = x y", Matrix([[1 / quarter, 1 / quarter], [quarter, -quarter]]))
    assert (airy.large, airy.step) == (0, Rational(3, 2))
    bounds = airy.transform(order=12).prove(start=12)
    y = bounds.solution(1)
    assert y.unique and not bounds.solution(0).unique
    for point in (0, -3, 12, 40, 10**6):
        values = y(point)
        check(values, [2 * sqrt(sympy.pi) * f(x) for f in (sympy.airyai, sympy.airyaiprime)], point, 1e-12)
        assert isinstance(values[0], arb)


@pytest.mark.parametrize("nu", [sympy.S(0), third, sqrt(2) + I])
def test_hankel_functions_have_complex_constants(nu):
    gauge = Matrix([[1, 1], [I, -I]]) / sqrt(x)
    bessel = LevinsonSystem.from_gauge("x^2 y'' + x y' + (x^2 - nu^2) y = 0", gauge, parameters={"nu": nu})
    bounds = bessel.transform(order=7).prove(start=40)
    for column, (function, turn) in enumerate(((sympy.hankel1, I), (sympy.hankel2, -I))):
        scale = sqrt(sympy.pi / 2) * exp(turn * sympy.pi * (nu / 2 + Rational(1, 4)))
        y = bounds.solution(column)
        assert y.unique
        for point in (3, 40, 500):
            check(y(point), [scale * function(nu, x), scale * function(nu, x).diff(x)], point, 1e-5)


SMALL = Matrix([[1, 2, 0], [-1, 0, 1], [1, 0, 1]])


@pytest.mark.parametrize(
    "rho, phases, gauge, shape",
    [
        (1, [x**2 + x, -(x**2), 3 * x], sympy.eye(3) + SMALL / (x**2 + 1), (2, 1)),
        (1, [-(x**3) / 50, x + log(x), -x], sympy.eye(3) + SMALL / x**3, (1, 2)),
        (1 / x, [x**2, log(x) / 2, -log(x) / 3], sympy.eye(3) + SMALL / x**4, (1, 1)),
        (1, [x**2, -(x**2)], Matrix([[1, 1 / x**2], [1 / x**3, 1]]), (2, 1)),
        (1, [x, -x], Matrix([[1, log(x) / x**2], [exp(-x), 1 + 1 / x]]), (0, None)),
        (1, [x, -x], Matrix([[1, sin(x) / x**6], [x ** -sqrt(5), 1]]), (0, None)),
        (1, [sympy.pi * x, -x], Matrix([[1, sin(1 / x)], [1 / x, 1]]), (0, None)),
        (sqrt(x**2 + 1), [I * x**2, x**2], Matrix([[1, 1 / x], [I / x, 1]]), (0, None)),
    ],
)
def test_systems_with_known_solutions(rho, phases, gauge, shape):
    system = disguised(sympy.S(rho), phases, gauge)
    assert (system.large, system.lambda_order) == shape
    bounds = system.transform(order=6).prove(start=30)
    solutions = list(map(bounds.solution, range(system.size)))
    assert sum(y.unique for y in solutions) == 1
    for k, y in enumerate(solutions):
        for point in (30, 45, *[28] * y.unique):
            check(y(point), gauge[:, k] * exp(phases[k]), point, 1e-4)
    assert bounds.remainder_norm() <= bounds.total_error() < 1e-4


def test_a_finite_integral_of_the_real_part_goes_into_the_kernel():
    # Z_0' = (i - 30 / x^2) Z_0 + exp(i x) Z_1 / x^4, and Z_1 = 1. The kernel for Z_0 reaches exp(30 / X).
    system = LevinsonSystem(1, [I - 30 / x**2, 0], [[0, exp(I * x) / x**4], [0, 0]])
    bounds = system.transform(order=3).prove(start=10)
    y = bounds.solution(1)
    true = -mpmath.expj(10) * mpmath.quad(lambda t: mpmath.exp(3 - 30 / t) / t**4, [10, 20, 100, mpmath.inf])
    assert abs(true) > 2 * float(bounds.integral)  # so the bound without the factor would be false
    assert y.unique and y(10)[0].contains(acb(complex(true))) and y(10)[0].rad() < 0.02


def test_the_dichotomy():
    def difference(constant, slope, power):
        return Series({UNIT: number(sympy.S(constant)), X**-power: fmpq(slope)})

    with working(64):
        assert kernel(difference(I, -1, 1), fmpq(5))[0] and not kernel(difference(I, 1, 1), fmpq(5))[0]
        assert kernel(difference(I, 1, 2), fmpq(5)) == (False, 1)
        with pytest.raises(ProofError, match="keep its sign"):
            kernel(difference(1, -6, 1), fmpq(5))


def test_uniqueness_is_that_of_y():
    # Z has the modes x and 1. The gauge makes the second the larger one, so its leading term does not fix it.
    flipped = LevinsonSystem.from_gauge([["1/x", 0], [0, "5/x"]], [[1, 0], [0, "x^5"]]).transform(order=2)
    assert not flipped.prove(start=2).solution(1).unique
    # Here the columns x + 1 and x look level, but they differ by a smaller solution.
    mixed = LevinsonSystem.from_gauge("y'' = 0", [["x + 1", 1], [1, "1/x"]]).transform(order=1)
    assert not any(mixed.prove(start=2).solution(k).unique for k in range(2))
    plain = LevinsonSystem.from_gauge("y'' = 0", [[1, 1], [0, "1/x"]]).transform(order=1).prove(start=2)
    assert [plain.solution(k).unique for k in range(2)] == [True, False]


@pytest.mark.parametrize(
    "system, order, start, words",
    [
        (lambda: LevinsonSystem(1, [1, -1], [[0, "9/x^2"], ["9/x^2", 0]]), 1, 10, "n I < 1"),
        (lambda: LevinsonSystem(1, [1, -1], [[0, "1/x"], ["1/x", 0]]), 1, 10, "raise the order"),
        (lambda: LevinsonSystem(1, [1, -1], [[0, "sin(x)/x"], [0, 0]]), 5, 10, "oscillate"),
        (lambda: LevinsonSystem(1, ["1 - 20/x", 0], [[0, "1/x^3"], [0, 0]]), 3, 10, "keep its sign"),
        (lambda: LevinsonSystem(1, [1, 0], [[0, "1/(x - 20)^3"], [0, 0]]), 3, 10, "pole"),
        (lambda: LevinsonSystem.from_gauge([[1, 0], [0, 2]], [["1 - 20/x", 0], [0, 1]]), 3, 10, "invertible"),
    ],
)
def test_failed_hypotheses_are_named(system, order, start, words):
    with pytest.raises(ProofError, match=words):
        system().transform(order=order).prove(start=start).solution(0)


def test_the_callers_precision_plays_no_part():
    def run():
        y = LevinsonSystem(1, [1, -1], [[0, "1/x"], ["pi/x", 0]]).transform(order=4).prove(start=30).solution(1)
        return [(entry.mid().man_exp(), entry.rad().man_exp()) for entry in y(29)]

    expected = run()
    with ctx.workprec(11):
        assert run() == expected and ctx.prec == 11


def test_ranges_paths_and_pickles():
    y = pickle.loads(pickle.dumps(paper(8).prove(start=5).solution(2)))
    for ends_, point in (((4, 6), 4), ((6, 4), 6), ((20, 21), "20.5"), ((1, 2), "1.5")):
        whole, inner = y.over(*ends_)[0], y(point)[0]
        assert whole.is_finite() and whole.contains(inner) and whole.rad() < inner / 2
    assert y(0, path=["2 + I"]).contains(AT_ZERO[0]) and y(0).digits >= 7
    lower, upper = y.bounds([k + 0.5 for k in range(10)])
    assert all(0 < high - low < 1e-7 for low, high in zip(lower, upper, strict=True))


def test_the_total_error_decays_like_the_remainder_however_large_lambda_is():
    bounds = LevinsonSystem(1, [x**5, 1, 2], sympy.ones(3) / (3 * x + 1)).transform(order=2).prove(start=30)
    assert bounds.remainder_norm(10**6) <= bounds.total_error(10**6) < 4 * bounds.remainder_norm(10**6)
