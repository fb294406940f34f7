"""Stiff steps, against closed forms and Arb's special functions."""

from dataclasses import replace

import pytest
import sympy
from flint import acb, acb_mat, acb_poly, arb, arb_mat, arb_poly
from sympy import I, Rational, S, exp, log, sqrt
from test_carry import airy, check, closed, equation, system_of, x
from test_step import excess

import rigorous_levinson as rl
from rigorous_levinson.balls.convert import Uncertain
from rigorous_levinson.balls.precision import working
from rigorous_levinson.errors import ProofError
from rigorous_levinson.proof.leap import decay, leap, leap_error
from rigorous_levinson.proof.step import Step
from rigorous_levinson.proof.step_equation import Equation
from rigorous_levinson.stepping.carry import carry, pieces


def gauged(*exponents):
    """A coupled system with the solutions exp(exponent) behind a slowly varying gauge, and its fundamental matrix."""
    n = len(exponents)
    lower = sympy.Matrix(n, n, lambda i, j: (i + 1 / x) / 4 if i > j else int(i == j))
    upper = sympy.Matrix(n, n, lambda i, j: Rational(1, 1 + j) if i < j else int(i == j))
    gauge, inverse = upper * lower, lower.inv() * upper.inv()
    matrix = ((gauge * sympy.diag(*exponents).diff(x) + gauge.diff(x)) * inverse).expand()
    return system_of(matrix), closed(gauge * sympy.diag(*map(exp, exponents)))


@pytest.mark.parametrize(
    "exponents",
    [
        (-x, -(10**6) * x),
        (10**4 * x**2, log(x)),
        (I * x, -I * x, -(10**5) * x**2),
        (10**5 * sqrt(x), 10**5 * sqrt(x) + x, S.Zero),
        (x, -(10**4) * x, -(10**6) * x**2),
        ((10**5 + 10**5 * I) * x, -x),
        (10**5 * x + log(x), 10**5 * x - x),
    ],
)
def test_millions_of_e_foldings_take_few_steps(exponents):
    system, basis = gauged(*exponents)
    found = check(system, [2, 6], 60, basis, real=not sympy.Tuple(*exponents).has(I))
    assert len(found.steps) < 30 and any(step.dominant for step in found.steps)


@pytest.mark.parametrize(("path", "bits"), [([10**4, 0], 60), ([1, 3000 + 1000 * I], 60), ([3000, 1000], 333)])
def test_airy_far_out(path, bits):
    assert len(check(equation(-x, 0), path, bits, airy, real=S(path[1]).is_real).steps) < 60


def test_a_scalar_equation_with_a_repeated_rate():
    solutions = [exp(-(10**5) * x), x * exp(-(10**5) * x), exp(-x)]
    basis = closed([[y.diff(x, i) for y in solutions] for i in range(3)])
    found = check(equation(10**10, 10**10 + 2 * 10**5, 2 * 10**5 + 1), [0, 2], 60, basis)
    assert len(found.steps) < 20


@pytest.mark.parametrize(
    "change",
    [{"order": 3}, {"order": 6}, {"order": 12}, {"degree": 5}, {"degree": 9}, {"order": 8, "precision": 90}],
)
@pytest.mark.parametrize("exponents", [(x, -500 * x), (500 * x**2, x), (-x, log(x), -800 * x)])
def test_a_rough_step_is_enclosed(exponents, change):
    system, basis = gauged(*exponents)
    step = replace(Step(S(4), Rational(9, 2), 40, 400, dominant=len(exponents) - 1), **change)
    with working(900):
        found, true = leap(system, step).matrix, basis(step.end) * basis(step.start).inv()
        size = abs(true[0, 0]).mid()
        assert excess(acb_mat(found) / size, true / size) < 1e5


def test_a_solution_that_has_not_died_out_is_counted():
    system, basis = gauged(S.Zero, -12 * x)
    with working(300):
        found = leap(system, Step(S(4), S(5), 20, 200, dominant=1)).matrix
        assert excess(found, basis(S(5)) * basis(S(4)).inv()) < 5000


def test_the_bound_is_the_theorems():
    # A = diag(0, -8) + Δ with |Δ| <= e in the first entry, U = (1, 2e), V = (1 + e, 3e) and c = 8.
    def bound(e):
        grids = [[0, 0], [0, -8]], [[1], [2 * e]], [[1 + e, 3 * e]]
        top, right, left = ([[acb_poly([entry]) for entry in row] for row in grid] for grid in grids)
        plain = Equation(2, False, arb(1), [], arb_poly([1]), arb(1))
        return leap_error(plain, top, arb_mat([[e, 0], [0, 0]]), right, left, arb(8))

    e = 2.0**-10
    constant, kappa = decay(arb_mat([[-8 - 7 * e, 24 * e], [16 * e * (1 + e), -8 - 48 * e * e]]), arb(8))
    alpha, beta, v, opening = 16 * e, 25 * e + e * e, 1 + 4 * e, 1 + 2 * e - 4 * e * e
    pull = constant * 8 / kappa
    eta, theta = pull * (v * (e + 6 * e * e) + 2 * v * alpha * v) + constant * alpha * v / kappa, 2 * pull * beta
    true = constant * opening * arb(-8).exp() + eta + theta * (constant * opening + eta) / (1 - theta)
    assert kappa == 4 and abs(bound(e) - true) < 1e-8
    with pytest.raises(ProofError, match="not proved"):
        bound(2.0**-6)


def test_decay():
    constant, kappa = decay(arb_mat([[-3, 4], [0, -3]]), arb(4))  # d = (5, 1)
    assert kappa == 2 and 5 <= constant < 5.001
    for matrix in ([[-3, 4], [4, -3]], [[0.125, 0], [0, -9]], [[-3, arb("nan")], [0, -3]]):
        with pytest.raises(ProofError, match="die out"):
            decay(arb_mat(matrix), arb(4))


@pytest.mark.parametrize(
    ("system", "change"),
    [
        (equation(10**6, 0), {}),
        (equation(0, 0), {}),
        (equation(1, 10**4 * (x - S.Half)), {}),
        (equation(1, 10**4 / (x - S.Half)), {}),
        (equation(1, 10**4), {"dominant": 3}),
        (equation(1, 10**4), {"anchor": 1}),
        (equation(1, 10**4), {"precision": 2}),
    ],
)
def test_a_step_that_is_not_stiff_is_refused(system, change):
    with pytest.raises(ProofError):
        leap(system, replace(Step(S.Zero, S.One, 20, 400, dominant=1), **change))


def test_an_uncertain_coefficient_is_enclosed():
    a, step = Uncertain("a", (999, 1001)), Step(S.Zero, S.One, 20, 300, dominant=1)
    found = leap(equation(a, 1000), step).matrix
    assert all(found.contains(carry(equation(end, 1000), [0, 1], 60, stiff=False).matrix) for end in a.real)


def test_only_taylor_steps_give_pieces():
    system = equation(x, 2000)
    with pytest.raises(ProofError, match="no values between"):
        list(pieces(system, carry(system, [0, 1], 30).steps))
    assert len(list(pieces(system, carry(system, [0, 1], 30, stiff=False).steps))) > 10


def test_an_uncoupled_solution_keeps_its_own_digits():
    found = rl.transition("Y' = [[-1, 0], [0, -2000]] Y", 0, 1)[1, 1]
    with working(100):
        assert found.overlaps(arb(-2000).exp()) and found.rel_accuracy_bits() > 49


def test_a_certificate_holds_stiff_steps(tmp_path):
    y = rl.integrate("y'' + 1000001 y' + 1000000 y = 0", 0, [1, -1])
    y.certificate(tmp_path / "stiff.json", at=3)
    assert '"dominant"' in (tmp_path / "stiff.json").read_text()
    rl.verify(tmp_path / "stiff.json")
    with working(100):
        assert acb(y(3)[0]).overlaps(acb(-3).exp()) and y(3)[0].rad() < 1e-16
