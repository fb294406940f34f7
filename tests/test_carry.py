"""The search for steps, against closed forms and Arb's special functions."""

import logging
import random
import tracemalloc

import mpmath
import pytest
import sympy
from flint import acb, acb_mat, arb, arb_mat, ctx
from sympy import I, Rational, S, cos, exp, log, pi, sin, sqrt

from rigorous_levinson.balls.convert import Uncertain
from rigorous_levinson.balls.evaluate import ball
from rigorous_levinson.balls.precision import working
from rigorous_levinson.errors import InputError, ProofError
from rigorous_levinson.problem.system import System
from rigorous_levinson.progress import watch
from rigorous_levinson.proof.transport import check_path, transport
from rigorous_levinson.stepping.carry import carry, dense, pieces

x = sympy.Symbol("x")


def equation(*factors):
    """factors[0] y + factors[1] y' + ... + y^(n) = 0."""
    return System.from_coefficients([*map(S, factors), S.One], x)


def system_of(matrix):
    return System(tuple(map(tuple, sympy.Matrix(matrix).tolist())), x)


def closed(basis):
    return lambda z: acb_mat([[ball(entry.subs(x, z)) for entry in row] for row in sympy.Matrix(basis).tolist()])


def airy(z):
    ai, ai_slope, bi, bi_slope = acb(ball(z)).airy()
    return acb_mat([[ai, bi], [ai_slope, bi_slope]])


def assert_encloses(found, true, bits):
    assert all(entry.is_finite() for entry in found.entries())
    size = max(abs(entry).upper() for entry in true.entries())
    assert max(entry.rad() for entry in true.entries()) < size * arb(2) ** (-bits - 60)
    assert acb_mat(found).overlaps(true)
    assert max(entry.rad() for entry in found.entries()) < size * arb(2) ** (4 - bits)


def check(system, path, bits, basis, real=True):
    """The matrix is right and narrow, and its steps follow the path and prove the very same balls."""
    path = [S(z) for z in path]
    found = carry(system, path, bits)
    assert isinstance(found.matrix, arb_mat if real else acb_mat)
    check_path(found.steps, path)
    again = transport(system, found.steps)
    assert again.contains(found.matrix) and found.matrix.contains(again)
    with working(3 * bits + 1500):
        assert_encloses(found.matrix, basis(path[-1]) * basis(path[0]).inv(), bits)
    return found


@pytest.mark.parametrize("bits", [10, 50, 333])
@pytest.mark.parametrize("path", [[30, 0], [0, -100], [pi / 3, -sqrt(2), Rational(1, 10)]])
@pytest.mark.parametrize("system", [equation(-x, 0), system_of([[0, 1], [x, 0]])])
def test_airy(system, path, bits):
    check(system, path, bits, airy)


def test_a_thousand_digits_on_a_complex_path():
    check(equation(-x, 0), [2, 3 * exp(I * pi / 5), -I], 3322, airy, real=False)


def test_a_long_rotation_does_not_wrap():
    check(system_of([[0, 1], [-1, 0]]), [0, 20000], 50, closed([[cos(x), sin(x)], [-sin(x), cos(x)]]))


def test_bessel_from_far_out_to_near_the_singular_point():
    def basis(z):
        z = acb(ball(z))
        return acb_mat([[z.bessel_j(0), z.bessel_y(0)], [-z.bessel_j(1), -z.bessel_y(1)]])

    check(equation(1, 1 / x), [10**4, Rational(1, 10**30)], 60, basis)


def test_steps_are_geometric_where_infinity_is_regular():
    found = check(equation(-2 / x**2, 0), [10**20, 1], 60, closed([[x**2, 1 / x], [2 * x, -1 / x**2]]))
    assert len(found.steps) < 120


@pytest.mark.parametrize(
    ("solution", "path"),
    [
        (exp(-x), [0, 1000]),
        (exp(10**6 * x), [0, Rational(1, 1000)]),
        (exp(x ** sqrt(2)), [20, Rational(1, 100)]),
        (exp(sympy.atan(10**20 * x)), [-1, 1]),
        (exp(sympy.tanh(10**4 * (x - Rational(7, 3)))), [0, 5]),
        (exp(x**300), [0, 1]),
        (1 / (x - pi), [0, pi - Rational(1, 10**25)]),
        (exp(x), [1, 1 + pi / 10**60]),
        (exp(x), [1, sin(1) ** 2 + cos(1) ** 2]),
        (exp(sympy.Si(x)), [7, 0]),
        (exp(sympy.Si(x)), [0, -2, 3]),
        (exp(sympy.Si(x - Rational(3, 4))), [-1, 2]),
        (exp(x + x**2 / 2), [-1, 1]),
    ],
)
@pytest.mark.parametrize("scalar", [False, True])
def test_first_order(solution, path, scalar):
    check(System(((solution.diff(x) / solution,),), x, scalar), path, 60, closed([[solution]]))


def test_a_narrow_bump_is_not_stepped_over():
    bump = 1000 * exp(-(10**6) * (x - Rational(7, 3)) ** 2)
    check(system_of([[bump]]), [0, 5], 50, closed([[exp(sqrt(pi) / 2 * sympy.erf(1000 * x - Rational(7000, 3)))]]))


@pytest.mark.parametrize("k", [S(3), Rational(1, 3) + I])
def test_a_sech_well(k):
    basis = [(sign * k - sympy.tanh(x)) * exp(sign * k * x) for sign in (1, -1)]
    system = equation(2 * sympy.sech(x) ** 2 - k**2, 0)
    check(system, [15, -2], 100, closed([basis, [y.diff(x) for y in basis]]), real=k.is_real)


def test_an_oscillating_coefficient_against_mpmath():
    found = carry(equation(1 + exp(-x) * sin(x), 0), [0, 3], 60).matrix
    with mpmath.workdps(25), working(100):
        true = mpmath.odefun(lambda t, y: [y[1], -(1 + mpmath.exp(-t) * mpmath.sin(t)) * y[0]], 0, [1, 0])(3)
        for i in range(2):
            assert found[i, 0].rad() < 1e-17 and found[i, 0].overlaps(arb(str(true[i]), 1e-23))


def test_order_six_with_fractional_powers():
    powers = [Rational(k, 2) for k in (-3, 0, 1, 3, 4, 7)]
    basis = sympy.Matrix(6, 6, lambda i, j: (x ** powers[j]).diff(x, i))
    last = (basis.diff(x)[5, :] * basis.subs(x, 1).inv()).subs(x, 1)
    # sqrt(x^2) is not rational to the evaluator, so this goes through Taylor models.
    check(equation(*(-last[i] * sqrt(x**2) ** (i - 7) * x for i in range(6))), [9, 1], 100, closed(basis))


def test_monodromy():
    found = carry(equation(-1 / (3 * x)), [1, I, -1, -I * pi, 1], 100).matrix
    with working(400):
        assert_encloses(found, closed([[exp(2 * pi * I / 3)]])(0), 100)


def test_steps_stop_at_each_break():
    primitive = sympy.Piecewise(
        (2 * x - x**3 / 3, x**2 < 2), (x**3 / 3 - 2 * x + sympy.sign(x) * 8 * sqrt(2) / 3, True)
    )
    found = check(equation(-abs(x**2 - 2)), [3, -2], 80, closed([[exp(primitive)]]))
    assert {sqrt(2), -sqrt(2)} <= {step.end for step in found.steps}


@pytest.mark.parametrize("seed", range(5))
def test_systems_behind_a_polynomial_gauge(seed):
    rng, n = random.Random(seed), 2 + seed % 3
    lower = sympy.Matrix(n, n, lambda i, j: rng.randint(1, 3) * x + rng.randint(-3, 3) if i > j else int(i == j))
    gauge, inverse = (lower * lower.T).expand(), (lower.T.inv() * lower.inv()).expand()
    exponents = [rng.randint(-2, 2) * (x if seed < 3 else sqrt(x)) + rng.randint(-2, 2) * log(x) for _ in range(n)]
    matrix = ((gauge * sympy.diag(*exponents).diff(x) + gauge.diff(x)) * inverse).expand()
    found = check(system_of(matrix), [20, 5], 60, closed(gauge * sympy.diag(*map(exp, exponents))))
    assert len(found.steps) < 60


@pytest.mark.parametrize("shape", [S.One, exp(-x)])
def test_an_uncertain_coefficient_is_enclosed_with_little_excess(shape):
    a = Uncertain("a", (Rational(99, 100), Rational(101, 100)))
    found = carry(equation(a * shape, 0), [0, 6], 30).matrix
    with working(100):
        low, high = (carry(equation(value * shape, 0), [0, 6], 60).matrix for value in a.real)
        assert found.contains(low) and found.contains(high)
        assert max(z.rad() for z in found.entries()) < 6 * max(abs(z).upper() for z in (high - low).entries())


def test_wide_uncertainty_terminates():
    found = carry(equation(Uncertain("a", (-3, 5), (-1, 1)), 0), [0, 4], 30).matrix
    assert found[0, 0].is_finite() and found[0, 0].contains(acb(8).cos()) and found[0, 0].contains(acb(4).cosh())


def test_an_uncertain_end_point():
    found = carry(equation(1, 0), [0, Uncertain("t", (1, Rational(1001, 1000)))], 50).matrix[0, 0]
    assert found.contains(arb(1).cos()) and found.contains(arb("1.001").cos()) and found.rad() < 0.003


@pytest.mark.parametrize(
    ("entry", "path", "words"),
    [
        (1 / (x**2 - 2) ** 4, [0, 3], r"\(x\*\*2 - 2\)\*\*4 at x = 1.414213562.*complex path"),
        (1 / (x - 10**6), [0, 10**7], "x = 1000000"),
        (sympy.tan(x), [3, 0], r"tan\(x\) at x = 1.570796327"),
        (1 / (1 + x**2), [0, 2 * I], "x = 1i"),
        (sqrt(x), [-1 + I, -1 - I], r"sqrt\(x\) at x = -1"),
        (log(x) / x, [1, 0], "x = 0.*end there"),
        (1 / (1 - cos(x)), [1, 7], "x = 6.283185307"),
        (1 / (x - Uncertain("a", (1, 2))), [0, 3], "singular point"),
    ],
)
def test_a_singular_point_is_named(entry, path, words):
    with pytest.raises(ProofError, match=words):
        carry(equation(entry, 0), path, 50)


@pytest.mark.parametrize("system", [equation(-x, 0), system_of([[0, 1], [x, 0]]), equation(-x * sqrt(x**2) / x, 0)])
def test_dense_output(system):
    start = S(9)
    found = list(dense(system, [start, Rational(1, 3)], 60, longest=Rational(3, 2)))
    check_path([piece.step for piece in found], [start, Rational(1, 3)])
    with working(600):
        for piece, stored in zip(found, pieces(system, [piece.step for piece in found]), strict=True):
            assert piece.step.start - piece.step.end <= Rational(3, 2)
            point = (2 * piece.step.start + piece.step.end) / 3
            true = airy(point) * airy(start).inv()
            assert_encloses(piece.at(ball(point)), true, 60)
            assert_encloses(stored.at(ball(point)), true, 60)
            column = acb_mat([[airy(start)[0, 0]], [airy(start)[1, 0]]])
            near = piece.times(column).at(ball(point) + arb(0, 0.01))[0, 0]
            assert near.contains(airy(point + Rational(1, 100))[0, 0]) and near.rad() < abs(near) / 20


def test_trivial_and_bad_paths():
    assert carry(equation(1, 0), [1, 1], 30).matrix == arb_mat([[1, 0], [0, 1]])
    with pytest.raises(InputError):
        carry(equation(1, 0), [], 30)
    with pytest.raises(InputError):
        next(dense(equation(1, 0), [0, 1], 30, longest=0))


def test_the_callers_context_plays_no_part():
    system, saved = equation(exp(x), 1 / x), (ctx.prec, ctx.cap)
    first = carry(system, [1, pi], 80)
    try:
        ctx.prec, ctx.cap = 7, 2
        second = carry(system, [1, pi], 80)
        assert (ctx.prec, ctx.cap) == (7, 2)
    finally:
        ctx.prec, ctx.cap = saved
    assert first.steps == second.steps and first.matrix.contains(second.matrix)


def test_progress_goes_to_the_callback_and_the_log(caplog):
    seen = []
    with caplog.at_level(logging.DEBUG, "rigorous_levinson"), watch(lambda *report: seen.append(report)):
        carry(equation(-x, 0), [0, -100, I], 50)
    shares = [done / total for stage, done, total in seen if stage == "integrating"]
    assert len(shares) > 8 and shares == sorted(shares) and (shares[0], shares[-1]) == (0, 1)
    assert len(caplog.records) == len(seen)


def test_one_long_step_shows_progress():
    seen = []
    with watch(lambda *report: seen.append(report)):
        assert len(carry(equation(-x, 0), [0, 30], 12000).steps) == 1
    inside = [done / total for stage, done, total in seen if stage == "summing one long step"]
    assert len(inside) > 1 and inside == sorted(inside) and 0 <= inside[0] < inside[-1] < 1


@pytest.mark.parametrize("system", [equation(-x, 0), system_of([[0, 1], [x, 0]])])
def test_a_single_value_keeps_no_dense_output(system):
    def peak(end):
        tracemalloc.start()
        try:
            terms = sum(step.order for step in carry(system, [0, end], 50).steps)
            return terms, tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(-100)  # fills the tables
    (few, small), (many, large) = peak(-100), peak(-400)
    assert many > 6 * few and large - small < 16 * (many - few)  # one stored ball would take 64 bytes
