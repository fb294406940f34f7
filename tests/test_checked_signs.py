"""Constants whose sign sympy gets wrong in floating point."""

import pytest
import sympy
from flint import arb, ctx, fmpq

import rigorous_levinson as rl
from rigorous_levinson.problem.read import read_number

CONSTANTS = {
    "acos(0.9999999)": lambda: arb("0.9999999").acos(),
    "acosh(1.0000001)": lambda: arb("1.0000001").acosh(),
    "loggamma(1.000001)": lambda: arb("1.000001").lgamma(),
    "cot(103993/66204)": lambda: arb(fmpq(103993, 66204)).cot(),
    "Ci(0.6165055)": lambda: arb("0.6165055").ci(),
}


def holds(value, true):
    assert value.is_finite() and value.overlaps(true) and value.rad() < 1e-14


@pytest.mark.parametrize("text", CONSTANTS)
def test_a_constant_near_a_zero_of_its_function(text):
    with ctx.workprec(300):
        c = CONSTANTS[text]()
        holds(rl.solve(f"y' = {text} y", like=f"exp({text} (x + 1))")(0)[0], c.exp())
        holds(rl.integrate(f"y' = sqrt({text}^2) y", 0, [1])(1)[0], abs(c).exp())
        given = rl.integrate("y' = sqrt(c^2) y", 0, [1], parameters={"c": text})
        holds(given(1)[0], abs(c).exp())


def test_a_comparison_of_constants():
    c = read_number("cot(103993/66204)")
    assert sympy.Max(c, 0) == c
    assert sympy.sqrt(2) * sympy.sin(1) > 1


@pytest.mark.parametrize(("near", "sign"), [("1.41421356", -1), ("1.41421357", 1), ("1.41421356237309504881", 1)])
def test_a_constant_with_no_function_whose_roots_lie_close_to_their_cut(near, sign):
    above, below = (-1 + side * sympy.I * sympy.sqrt(2) - side * sympy.I * sympy.Rational(near) for side in (1, -1))
    c = sympy.I * sympy.sqrt(above) - sympy.I * sympy.sqrt(below)
    with ctx.workprec(300):
        modulus = (1 + (arb(2).sqrt() - arb(near)) ** 2).sqrt()
        true = sign * (2 * modulus + 2).sqrt()
        holds(rl.integrate("y' = c y", 0, [1], parameters={"c": c})(1)[0].real, true.exp())
    assert c.is_positive in (sign > 0, None)
    assert c.is_negative in (sign < 0, None)


def test_constants_that_balls_do_not_know_keep_their_signs():
    assert (sympy.catalan(sympy.S.Half) - 1).is_negative
