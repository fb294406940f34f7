"""`integrate` and `transition` contain independent values, and have the digits that they promise."""

import math
import pickle
import sys
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import mpmath
import numpy
import pytest
import sympy
from flint import acb, acb_mat, arb, arb_mat, ctx, fmpq

from rigorous_levinson import progress
from rigorous_levinson.balls.convert import Uncertain
from rigorous_levinson.balls.precision import working
from rigorous_levinson.errors import InputError, ProofError
from rigorous_levinson.proof.transport import check_path, transport
from rigorous_levinson.solutions import anchored, exchange
from rigorous_levinson.solutions.accuracy import refine
from rigorous_levinson.solutions.initial import integrate, transition

x = sympy.Symbol("x")
WAVE = "y'' + y = 0"


@pytest.fixture(autouse=True)
def exact_oracles():
    before = ctx.prec
    ctx.prec = 1200
    yield
    ctx.prec = before


def holds(found, true, digits=None):
    assert found.is_finite() and found.overlaps(true)
    assert digits is None or found.rad() <= abs(true) / arb(10) ** digits


def airy(start, digits):
    return integrate("y'' = x y", start, [sympy.airyai(start), sympy.airyaiprime(start)], digits=digits)


def test_a_box_of_initial_values_gives_the_best_box():
    centres = ["0.0999600993", "-0.009984070", "0.0019920140"]
    values = integrate("y''' - x^2 y'' - x y' + y = 0", 10, [f"{c} +/- 2e-8" for c in centres])(0)
    assert [float(2 * v.rad()) for v in values] == pytest.approx([4.16868e-6, 3.93214e-6, 4.44000e-6], rel=1e-5)
    holds(values[2], arb(2))
    assert values.digits == 5


@pytest.mark.parametrize("digits", [15, 100])
@pytest.mark.parametrize(("start", "end"), [(30, 0), (0, -100), (0, 30)])
def test_airy(start, end, digits):
    values = airy(start, digits)(end)
    assert values.digits == digits and all(type(v) is arb for v in values)
    for found, true in zip(values, arb(end).airy(), strict=False):
        holds(found, true, digits)


def test_a_coefficient_that_is_not_rational_against_mpmath():
    values = integrate("y'' + (1 + exp(-x) sin(x)) y = 0", 0, [1, 0], digits=20)(3)
    with mpmath.workdps(26):
        true = mpmath.odefun(lambda t, y: [y[1], -(1 + mpmath.exp(-t) * mpmath.sin(t)) * y[0]], 0, [1, 0])(3)
        for found, number in zip(values, true, strict=True):
            holds(found, arb(str(number), "1e-24"), 20)


def test_cancellation_and_exact_zeros():
    holds(integrate("y'' = (x^2 - 1) y", 0, [1, 0], digits=30)(-12)[0], arb(-72).exp(), 30)
    sine, cosine = integrate(WAVE, 0, [0, 1], digits=30)("pi")
    assert sine.contains(0) and sine.rad() < 1e-30
    holds(cosine, arb(-1), 30)
    assert integrate(WAVE, 0, [0, 0])(3) == (0, 0)
    assert integrate(WAVE, 2, [1, 3])(2) == (1, 3)
    with pytest.raises(ProofError, match="exactly 0"):
        integrate("y' = 0", 0, [sympy.sin(1) ** 2 + sympy.cos(1) ** 2 - 1])(0)


def test_paths_choose_the_branch():
    y = integrate("x y'' + y' = 0", 1, [0, 1], digits=20)
    for side in (1, -1):
        holds(y(-2, path=[side * sympy.I])[0], acb(arb(2).log(), side * arb.pi()), 20)
    holds(y("1 + I")[0], acb(1, 1).log(), 20)
    with pytest.raises(ProofError, match="x = 0"):
        y(-2)
    loop = transition("x y' = y/3", 1, 1, path=["I", -1, "-I"])
    assert isinstance(loop, acb_mat)
    holds(loop[0, 0], (acb(2) / 3).exp_pi_i(), 15)


def test_a_removable_singularity_is_no_obstacle():
    y = integrate("y' = sin(x)/x y", 2, "exp(1)", digits=30)
    for end in (0, -3):
        holds(y(end)[0], (1 + arb(end).si() - arb(2).si()).exp(), 30)


def test_piecewise_coefficients():
    holds(integrate("y' = abs(cos(x)) y", 0, 1, digits=30)(3)[0], (2 - arb(3).sin()).exp(), 30)


def test_ranges_and_balls_are_covered_closely():
    y = integrate(WAVE, 1, ["sin(1)", "cos(1)"])
    for a, b, low, high in [(-1, 2, -math.sin(1), 1), (30, 3, -1, 1), (-3, -2, -math.sin(2), -math.sin(3))]:
        found = y.over(a, b)[0]
        assert (
            found.is_finite()
            and low - 0.03 < found.lower() < low + 1e-15
            and high - 1e-15 < found.upper() < high + 0.03
        )
    values = y(arb(2, 1e-8))
    assert values.digits == 7 and all(values[0].contains((2 + arb(d)).sin()) for d in (-1e-8, 1e-8))
    for found in (y(acb(arb(2, 1e-3), arb(1, 1e-3)))[0], y.over("1.999 + I", "2.001 + I")[0]):
        assert found.contains(acb(2.0009, 1).sin()) and found.rad() < 0.1


def test_uncertain_inputs():
    a = Uncertain("a", (1, 2))
    assert integrate("y'' = y", 0, [a, -a])(20)[0].rad() < 0.51 * math.exp(-20)
    values = integrate("y' = a y", 0, 1, parameters={"a": "1 +/- 1e-6"})(2)
    assert 4 <= values.digits <= 5 and all(values[0].contains((2 + arb(d)).exp()) for d in (-1.999e-6, 1.999e-6))
    assert integrate("y' = y", 0, [arb.pi()], digits=50)(1).digits == 50


@pytest.mark.parametrize("order", [1, -1])
def test_many_values_share_their_steps(monkeypatch, order):
    calls = []
    monkeypatch.setattr(anchored, "carry", lambda *a, carry=anchored.carry: calls.append(a) or carry(*a))
    y = airy(0, 15)
    for k in range(-400, 100)[::order]:
        holds(y(Fraction(k, 10))[0], arb(fmpq(k, 10)).airy_ai(), 15)
    assert len(calls) < 50


def test_a_sweep_may_come_close_to_a_pole():
    y = integrate("(1 - x) y' = y", 0, 1)
    for k in range(100):
        holds(y(Fraction(k, 100))[0], arb(100) / (100 - k), 15)
    with pytest.raises(ProofError, match="x = 1"):
        y(2)
    holds(y(Fraction(1, 2))[0], arb(2), 15)


def test_evidence_can_be_checked_and_has_no_history():
    y = airy(0, 15)
    evidence, _ = y._prove(sympy.Integer(-20))
    check_path(evidence.steps, evidence.path)
    holds((transport(y.system, evidence.steps) * arb_mat(2, 1, arb(0).airy()[:2]))[0, 0], evidence.values[0], 15)
    y.bounds(numpy.linspace(-30, 5, 20))
    assert y._prove(sympy.Integer(-20))[0].steps == evidence.steps


def test_transition():
    matrix = transition(WAVE, 0, 1, digits=40)
    assert isinstance(matrix, arb_mat) and matrix.digits == 40
    holds(matrix[0, 1], arb(1).sin(), 40)
    holds(transition([[1, 0], [0, -1]], 0, 100)[1, 1], arb(-100).exp(), 15)


def test_results_pickle():
    y = integrate(WAVE, 0, [arb(1, 1e-9), 0])
    for result in (y(1), y.over(0, 1)):
        back = pickle.loads(pickle.dumps(result))
        assert back.digits == result.digits and back[0].contains(result[0])
    holds(pickle.loads(pickle.dumps(y))(1)[0], arb(1).cos(), 8)
    matrix = pickle.loads(pickle.dumps(transition(WAVE, 0, "I")))
    holds(matrix[0, 0], arb(1).cosh(), matrix.digits)


def test_the_callers_context_and_other_threads_play_no_part():
    def run(digits):
        return [
            (v.mid().man_exp(), v.rad().man_exp()) for v in integrate("y'' = sin(x) y", 0, [1, 0], digits=digits)(2)
        ]

    expected = [run(digits) for digits in (10, 40)]
    with working(8):
        ctx.cap = 1
        assert run(40) == expected[1] and (ctx.prec, ctx.cap) == (8, 1)
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(run, [10, 40] * 2)) == expected * 2


def test_a_spent_budget_names_the_best_result():
    with pytest.raises(ProofError, match="budget="):
        integrate(WAVE, 0, [1, 0], budget=1e-9)(10**6)

    def attempt(bits):
        if bits > 70:
            raise progress.BudgetError("out of time")
        return [arb(1, 1e-8)]

    with pytest.raises(ProofError, match="7 of the 15 digits"):
        refine(attempt, lambda v: [v], 15, uncertain=False)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: integrate(WAVE, 0, [1]), "list of 2 initial values"),
        (lambda: integrate(WAVE, 0, [1, 0.1]), "initial value 2"),
        (lambda: integrate(WAVE, 0, [1, 0], digits=0), "digits"),
        (lambda: integrate(WAVE, 0, [1, 0], budget=-1), "budget"),
        (lambda: integrate(WAVE, 0, [1, 0])(0.1), "Fraction"),
        (lambda: integrate(WAVE, 0, [1, 0])(1, path="I"), "list"),
        (lambda: integrate(WAVE, 0, [1, 0]).bounds([math.nan]), "finite"),
        (lambda: integrate(WAVE, 0, [1, 0]).bounds([1], component=2), "component"),
    ],
)
def test_bad_input(call, words):
    with pytest.raises(InputError, match=words):
        call()


def test_bounds_hold_at_the_exact_floats():
    y, points = integrate(WAVE, 0, [0, 1], digits=20), numpy.linspace(-7, 7, 24).reshape(4, 6)
    lower, upper = y.bounds(points)
    assert lower.shape == points.shape and lower.dtype == float and numpy.all(upper - lower < 3e-16)
    assert all(low <= arb(p).sin() <= high for p, low, high in zip(points.flat, lower.flat, upper.flat, strict=True))
    lower, upper = y.bounds([0.1j], component=None)
    assert lower.shape == (1, 2) and lower[0, 0].imag < arb(0.1).sinh() < upper[0, 0].imag
    lower, upper = exchange.float_bounds([arb("1e400"), arb("-1e-400"), arb(0)], (3,))
    assert list(lower) == [sys.float_info.max, -5e-324, 0] and list(upper) == [math.inf, 0, 0]


def test_exports_contain_the_ball():
    y = integrate("y' = y", 0, 1, digits=40)
    (interval,), (region,) = y(1).to_sympy(), y("I").to_sympy()
    assert interval.start < sympy.E < interval.end and interval.measure < 1e-39
    assert region.a_interval.start < sympy.cos(1) < region.a_interval.end
    (real,), (box,) = y(1).to_mpmath(), y("I").to_mpmath()
    with mpmath.workdps(100):
        for part, true in ((real, +mpmath.e), (box.imag, mpmath.sin(1))):
            low, high = map(mpmath.mpf, part._mpi_)
            assert low < true < high and high - low < 1e-39


def test_contains_has_three_answers():
    y = airy(0, 30)
    assert y.contains(sympy.airyai(x), at=2) == "yes" == y.contains(sympy.airyaiprime(2), at=2, component=1)
    no = y.contains(sympy.airyai(x) + sympy.Rational(1, 10**28), at=2)
    undecided = y(2).contains(Uncertain("a", (0, 1)))
    assert (no, undecided) == ("no", "undecided") and not no and not undecided
