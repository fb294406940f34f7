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


def test_constants_that_balls_do_not_know_keep_their_signs():
    assert (sympy.catalan(sympy.S.Half) - 1).is_negative
