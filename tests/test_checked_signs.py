"""Constants whose sign sympy gets wrong in floating point."""

import pytest
import sympy
from flint import acb, arb, ctx, fmpq
from sympy.core import relational
from sympy.core.cache import clear_cache

import rigorous_levinson as rl
from rigorous_levinson.balls.checked_signs import check_signs
from rigorous_levinson.balls.precision import LOW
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


a, k, x = sympy.symbols("a k x")
UNKNOWN = {
    "catalan": sympy.Piecewise((1, sympy.catalan(a) > 1), (2, True)),
    "Sum": sympy.Max(sympy.Sum(a**k, (k, 1, 3)), 1),
    "Integral": sympy.Heaviside(sympy.Integral(sympy.exp(-(k**2)), (k, 0, a)) - 1),
    "Mod": sympy.Mod(sympy.exp(a), 1),
    "fibonacci": sympy.hyper([1], [2], sympy.sign(sympy.fibonacci(a))),
    "TribonacciConstant": sympy.Piecewise((1, a * sympy.TribonacciConstant > 1), (2, True)),
}


@pytest.mark.parametrize("name", UNKNOWN)
def test_a_function_that_balls_do_not_know_is_refused_before_a_parameter_can_remove_it(name):
    c, y, parameters = UNKNOWN[name], sympy.Function("y")(x), {"a": "1/2"}
    for call in (
        lambda: rl.integrate(sympy.Eq(y.diff(x), c * y), 0, [1], parameters=parameters),
        lambda: rl.integrate(sympy.Matrix([[c]]), 0, [1], parameters=parameters, variable="x"),
        lambda: rl.integrate("y' = c y", 0, [1], parameters={**parameters, "c": c}),
        lambda: rl.solve("y' = y", like=c * sympy.exp(x), parameters=parameters),
    ):
        with pytest.raises(rl.InputError, match=f"the function {name} in .* is not supported"):
            call()


@pytest.fixture
def checked(monkeypatch):
    """The two wrappers, round a guess and a ball that the test chooses."""

    def wrap(guess, ball):
        with monkeypatch.context() as patch:
            patch.setattr(sympy.Expr, "_eval_is_extended_positive_negative", lambda expr, positive: guess)
            patch.setattr(relational, "_n2", lambda a, b: guess)
            check_signs(lambda expr: ball())
            return sympy.Expr._eval_is_extended_positive_negative, relational._n2

    yield wrap
    clear_cache()


def undefined():
    raise rl.ProofError("a pole may lie in the range")


@pytest.mark.parametrize("guess", [True, False])
@pytest.mark.parametrize(
    ("ball", "positive", "negative"),
    [
        (lambda: arb(2, 1), True, False),
        (lambda: arb(-2, 1), False, True),
        (lambda: arb(0), False, False),
        (lambda: arb(0, 1), None, None),
        (lambda: arb("nan"), None, None),
        (lambda: acb(1, 1), False, False),
        (lambda: acb(1, arb(0, 1)), None, False),
        (lambda: arb(1) if ctx.prec > 8 * LOW else arb(0, 1), True, False),
        (lambda: arb(1) if ctx.prec > 2 * LOW else undefined(), True, False),
        (undefined, None, None),
    ],
)
def test_a_sign_is_what_the_ball_proves_whatever_was_guessed(checked, guess, ball, positive, negative):
    has_sign, _ = checked(guess, ball)
    assert has_sign(sympy.pi, True) is positive
    assert has_sign(sympy.pi, False) is negative


def test_no_ball_is_made_where_sympy_has_no_guess(checked):
    has_sign, difference = checked(None, lambda: pytest.fail("a ball was made"))
    assert has_sign(x, True) is None
    assert difference(x, sympy.S.One) is None


@pytest.mark.parametrize("guess", [-1, 0, 1])
@pytest.mark.parametrize(("ball", "sign"), [(arb(2, 1), 1), (arb(-2, 1), -1), (arb(0, 1), None), (acb(1, 1), None)])
def test_a_difference_stands_only_if_the_ball_has_its_sign(checked, guess, ball, sign):
    found = sympy.Float(guess)
    _, difference = checked(found, lambda: ball)
    for first in (sympy.sqrt(2), sympy.sin(1)):
        assert difference(first, sympy.S.One) is (found if guess == sign else None)


def test_an_exact_difference_needs_no_ball(checked):
    _, difference = checked(sympy.S.One, lambda: pytest.fail("a ball was made"))
    assert difference(sympy.pi + 1, sympy.pi) == 1


def test_a_parameter_turns_no_known_function_into_an_unknown_one():
    with ctx.workprec(300):
        true = (arb.pi() / 2).exp()
    for text in ("beta(a, a + 1)", "Max(beta(a, a + 1), 3/2)"):
        for equation in (f"y' = {text} y", sympy.Matrix([[sympy.sympify(text)]])):
            holds(rl.integrate(equation, 0, [1], parameters={"a": "1/2"}, variable="x")(1)[0], true)


def test_a_comparison_goes_by_the_difference():
    read_number("1")
    assert relational._n2(sympy.sqrt(2), sympy.sqrt(3)) < 0 < relational._n2(-sympy.sqrt(2), -sympy.sqrt(3))


def test_signs_that_were_guessed_earlier_are_forgotten(checked):
    earlier = sympy.acos(sympy.Rational(1, 7))
    assert sympy.acos(sympy.Rational(1, 7)) is earlier
    checked(None, undefined)
    assert sympy.acos(sympy.Rational(1, 7)) is not earlier
