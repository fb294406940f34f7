"""Algorithms 4.1 and 4.2: the recurrences, their matrices, and the hypotheses that they need."""

from functools import cache

import pytest
import sympy
from sympy import I, Matrix, Rational, log, sqrt

from rigorous_levinson import InputError, ProofError
from rigorous_levinson.cli.paper import EQUATION, GAUGE
from rigorous_levinson.formal.algorithm import symbol
from rigorous_levinson.formal.tidy import tidy
from rigorous_levinson.solutions.paper import LevinsonSystem

x = sympy.Symbol("x")
FULL = Matrix([[1, 2, -1], [3, -2, 1], [1, 1, 2]])


@cache
def system(name):
    return {
        "paper": lambda: LevinsonSystem.from_gauge(EQUATION, GAUGE),
        "N=0": lambda: LevinsonSystem(sqrt(x), [1, -1], Matrix([[1, 2], [3, -1]]) / (x ** Rational(3, 2) + 1)),
        "N=n": lambda: LevinsonSystem(1 / x, [x + 1, -2 * x], Matrix([[1, 2], [3, -1]]) / (x + 1)),
        "N=2": lambda: LevinsonSystem(1, [x, 2 - x, 3], FULL / x),
        "L=2": lambda: LevinsonSystem(2 / x, [x**2 + x, Rational(1, 3), 1 / x], FULL / x),
        "complex": lambda: LevinsonSystem(1, [I, 1 - I], Matrix([[1, I], [3, -1]]) / x),
        "deferred": lambda: LevinsonSystem(1 / x, [1 / x**2, 7], Matrix([[0, 1 / x], [1 / x, 0]])),
    }[name]()


def same(a, b):
    return (Matrix(a) - Matrix(b)).applyfunc(sympy.cancel).is_zero_matrix


def test_the_gauge_gives_the_papers_system():
    paper, big = system("paper"), x**3
    assert (paper.rho, paper.large, paper.step, paper.rho_order, paper.lambda_order) == (1 / x, 1, 3, 0, 1)
    assert paper.diagonal == sympy.diag(big - 3, 1, -1)
    rows = [
        [-1 / (big - 1), 0, 2 / (big**2 - 1)],
        [4 / (big - 1) + 4 / big, 0, -1 / (big - 1) - 6 / (big * (big**2 - 1))],
        [0, 0, 1 / (big + 1)],
    ]
    assert same(paper.perturbation, 3 * Matrix(rows))


def test_the_formula_for_s2_is_the_papers():
    recurrences = system("paper").transform(order=3).recurrences
    named = symbol("T", 1) + symbol("Tbar", 1) + symbol("U", 1) + symbol("V", 2, 1)
    slope = symbol("Qtildeprime", 1) / sympy.Symbol("rho")
    assert recurrences["S_2"] == -slope + symbol("V", 1, 1) * symbol("Q", 1) + named
    assert recurrences["S_2"].is_commutative is False
    assert "S[2] = T[1] + Tbar[1] + U[1] + V[1,1]*Q[1] + V[2,1] - Qtilde[1]'/rho" in str(recurrences)
    assert r"\bar{T}_{1}" in recurrences.latex() and r"{\tilde{Q}}'_{1}" in sympy.latex(recurrences)


def test_the_papers_matrices():
    steps = system("paper").transform(order=3)
    long = 36 * (7 * x**3 + 2)
    assert steps.S(1) == Matrix([[-3, 0, 0], [24, 0, -3], [0, 0, 3]]) / x**3
    assert same(steps.S(2), Matrix([[-3, 0, 6], [long / x**3, 0, Rational(-24, 5)], [0, 0, -3]]) / x**6)
    assert steps.P(1) == Matrix([[0, 0, 0], [24 / x**6, 0, 3 / (5 * x**3)], [0, 0, 0]])
    assert same(steps.P(2), [[0, 0, -6 / x**9], [long / x**12, 0, 3 / (5 * x**6)], [0, 0, 0]])
    leading = steps.remainder.applyfunc(
        lambda entry: sympy.cancel(sympy.cancel(entry * x**9).subs(x, 1 / x)).subs(x, 0)
    )
    assert leading == Matrix([[-3, 0, -42], [3288, 0, -21], [0, 0, 3]])
    assert sympy.cancel(steps.remainder[1, 0] - 24 * (137 * x**6 - 54 * x**3 - 39) / (x**12 * (x**3 - 1))) == 0


@pytest.mark.parametrize("order", [2, 3, 4, 5])
def test_the_corrected_total_error_is_an_identity(order):
    paper = system("paper")
    steps = paper.transform(order=order)
    total, current = steps.E(1), paper.diagonal + paper.perturbation
    for m in range(1, order):
        change = sympy.eye(3) + steps.P(m)
        back = (change.adjugate(method="laplace") / change.det(method="laplace")).applyfunc(tidy)
        total = (back * total * change + steps.E(m + 1)).applyfunc(tidy)
        current = (back * (current * change - change.diff(x) / paper.rho)).applyfunc(tidy)
    assert (total - steps.remainder).applyfunc(tidy).is_zero_matrix
    assert (current - steps.diagonal - total).applyfunc(tidy).is_zero_matrix
    assert not total.is_zero_matrix


@pytest.mark.parametrize(
    "name, order", [("N=0", 5), ("N=n", 4), ("N=2", 3), ("L=2", 3), ("complex", 3), ("deferred", 7), ("paper", 1)]
)
def test_the_identity_holds_for_every_shape_and_the_remainder_is_small(name, order):
    stated = system(name)
    steps, one = stated.transform(order=order), sympy.eye(stated.size)

    def at(matrix, point):
        return Matrix(matrix).xreplace({x: sympy.Integer(point)}).expand()

    def transformed(point):
        current = at(stated.diagonal + stated.perturbation, point)
        for change in (one + steps.P(m) for m in range(1, order)):
            value = at(change, point)
            current = (value.inv() * (current * value - at(change.diff(x) / stated.rho, point))).expand()
        return current - at(steps.diagonal, point)

    total = at(steps.E(1), 9)
    for m in range(1, order):
        value = at(one + steps.P(m), 9)
        total = (value.inv() * total * value + at(steps.E(m + 1), 9)).expand()
    assert (total - transformed(9)).expand().is_zero_matrix
    near, far = (max(abs(entry.evalf()) for entry in transformed(point)) for point in (10**4, 10**8))
    assert far < 2 * near * 10.0 ** (-4 * order * stated.step)


def test_orders_are_inferred_or_taken_as_given():
    assert repr(system("L=2")) == "LevinsonSystem(n=3, N=1, a=1, K=0, L=2, rho=2/x)"
    assert repr(system("N=0")) == "LevinsonSystem(n=2, N=0, a=3/2, K=1, rho=sqrt(x))"
    assert LevinsonSystem(x, [1, 2], [[0, "1/x"], [0, 0]]).rho_order == 2
    assert LevinsonSystem(1, [x, 2], [[0, "1/x"], [0, 0]], step="1/2").lambda_order == 2
    assert LevinsonSystem(1, [x, 2], [[0, "1/x"], [0, 0]], lambda_order=3).step == Rational(1, 3)
    assert LevinsonSystem("t", ["1", "2"], [[0, "nu/t"], [0, 0]], parameters={"nu": 3}).variable.name == "t"


def test_each_order_in_an_entry_has_its_own_divisor():
    entry = 1 / x**2 + 1 / x**3 + log(x) / x**3
    change = LevinsonSystem(1 / x, [0, Rational(1, 2)], [[0, entry], [0, 0]]).transform(order=2).P(1)[0, 1]
    assert sympy.expand(-x * change.diff(x) + entry - change / 2) == 0


@pytest.mark.parametrize(
    "make, words",
    [
        (lambda: LevinsonSystem("1/x", [0, 2], [[0, "1/x + 1/x^2"], [0, 0]]).transform(order=3), "resonance"),
        (lambda: LevinsonSystem(1, [1, 1], [[0, "1/x"], [0, 0]]), "distinct"),
        (lambda: LevinsonSystem(1, ["x", "x + 1"], [[0, "1/x"], [0, 0]]), "distinct"),
        (lambda: LevinsonSystem(1, ["x", 1], [[0, "1/x"], [0, 0]], large=2), "d_1, which is 0"),
        (lambda: LevinsonSystem(1, ["x^2", "x"], [[0, "1/x"], [0, 0]]), "d_1, which is 0"),
        (lambda: LevinsonSystem(1, ["x", 1], [[0, "1/x"], [0, 0]], large=0), "unbounded"),
        (lambda: LevinsonSystem(1, [1, 2], [[0, 1], [0, 0]]), "must tend to 0"),
        (lambda: LevinsonSystem("1/x^2", [1, 2], [[0, "1/x"], [0, 0]]), "rho must"),
        (lambda: LevinsonSystem(1, ["sin(x)", 2], [[0, "1/x"], [0, 0]]), "real powers"),
        (lambda: LevinsonSystem(1, [1, 2], [[0, "1/x"], [0, 0]], step=2), "not O"),
        (lambda: LevinsonSystem(1, [1, 2], [[0, "1/x^2"], [0, 0]], step=2), r"\(3.3\)"),
        (lambda: LevinsonSystem.from_gauge("y'' = y", [[1, 2], [1, 2]]), "singular"),
    ],
)
def test_failed_hypotheses_are_named(make, words):
    with pytest.raises(ProofError, match=words):
        make()


@pytest.mark.parametrize(
    "make, words",
    [
        (lambda: LevinsonSystem(1, [1, 2, 3], [[0, 0], [0, 0]]), "3 by 3"),
        (lambda: LevinsonSystem(1, Matrix([[1, 1], [0, 2]]), [[0, 0], [0, 0]]), "diagonal"),
        (lambda: LevinsonSystem(0, [1, 2], [[0, 0], [0, 0]]), "rho"),
        (lambda: LevinsonSystem(0.1, [1, 2], [[0, 0], [0, 0]]), "floating"),
        (lambda: LevinsonSystem(1, 5, [[0]]), "matrix or a list"),
        (lambda: LevinsonSystem.from_gauge("y'' = y", [[1]]), "2 by 2"),
        (lambda: system("paper").transform(order=0), "order"),
        (lambda: system("paper").transform(order=3).P(3), "from 1 to 2"),
        (lambda: system("paper").transform(order=3).prove(start=-1), "positive"),
    ],
)
def test_bad_input_is_named(make, words):
    with pytest.raises(InputError, match=words):
        make()


def test_tidy_keeps_the_value():
    expr = (sqrt(x) + I * log(x)) ** 2 / (x - 1) - sqrt(2) / (sqrt(x) + 1) ** 3 + sqrt(x + 1) ** 3 * sympy.exp(-x)
    assert abs((tidy(expr) - expr).evalf(30, subs={x: Rational(7, 3)})) < 1e-25
    assert tidy((x - 1) / (sqrt(x) - 1) - sqrt(x)) == 1
