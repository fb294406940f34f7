"""Repeated transformations and the direct recurrence propose the same series, and one checker proves both."""

import pytest

from rigorous_levinson import ProofError
from rigorous_levinson.solutions.solve import solve

PAPER = "y''' - x^2*y'' - x*y' + y = 0"


@pytest.mark.parametrize(
    "equation, mode, digits, point, closed",
    [
        (PAPER, 0, 50, 0, "2*3^(-1/3)*gamma(2/3)"),
        ("y'' = x y", 0, 100, 1, "2*sqrt(pi)*airyai(x)"),
        ("x^2 y'' + x y' + (x^2 - 1/9) y = 0", 1, 50, 2, "sqrt(pi/2)*exp(5*pi*I/12)*hankel1(1/3, x)"),
        ("x^2 y'' + x y' - (x^2 + 4) y = 0", 0, 50, 2, "sqrt(2/pi)*besselk(2, x)"),
        ("x^2 y'' + x y' + (1/x^2 - 1) y = 0", 0, 30, 2, "2*besselj(1, 1/x)"),
        ("y'''' - x^3 y''' + x^4 y'' - x^4 y' - x y = 0", 0, 20, 1000, None),  # four orders of magnitude
        ("y'' + (1 + exp(-x)) y = 0", 0, 20, 0, "gamma(1 + 2*I)*besselj(2*I, 2*exp(-x/2))"),
    ],
)
def test_both_methods_meet_their_digits_and_overlap(equation, mode, digits, point, closed):
    repeated = solve(equation, mode=mode, digits=digits, method="transformations")
    found, direct = repeated(point), solve(equation, mode=mode, digits=digits)(point)
    assert repeated.unique and found.digits == direct.digits == digits
    assert all(a.is_finite() and a.overlaps(b) for a, b in zip(found, direct, strict=True))
    assert closed is None or repeated.contains(closed, at=point)


@pytest.mark.parametrize(
    "equation, mode",
    [(PAPER, 1), (PAPER, 2), ("x^2 y'' + x y' + (1/x^2 - 1) y = 0", 1), ("(x^2 + 1) y'' + 2 y' / x = 0", 1)],
)
def test_both_methods_pick_the_same_solution_among_many(equation, mode):
    found, direct = (solve(equation, mode=mode, digits=30, method=m)(3) for m in ("transformations", "recurrence"))
    assert found.digits == 30 and all(a.is_finite() and a.overlaps(b) for a, b in zip(found, direct, strict=True))


def test_a_fixed_order_limits_the_accuracy():
    def value(order):
        return solve(PAPER, like="1/x", digits=30, start=10, order=order, method="transformations")(0)

    assert value(40).contains("2*3^(-1/3)*gamma(2/3)")
    with pytest.raises(ProofError):
        value(4)
