"""Text and sympy into exact systems, and back."""

import pickle
import re
from fractions import Fraction

import pytest
import sympy
from flint import arb
from sympy import Abs, E, Eq, I, Piecewise, Rational, cos, exp, log, oo, pi, sin, sqrt

from rigorous_levinson import InputError, limits
from rigorous_levinson.balls.convert import Uncertain
from rigorous_levinson.problem.read import read_expression, read_number, read_range, read_system
from rigorous_levinson.problem.system import System
from rigorous_levinson.problem.write import uncertain_names, write, write_box, write_system

x, t, a = sympy.symbols("x t a")
y = sympy.Function("y")
AIRY = ((0, 1), (x, 0))


@pytest.mark.parametrize(
    "equation",
    [
        *("y'' = x*y", "y''-x y", "y''=xy", "-y'' + x*y = 0", "y''(x) == x*y(x)", "y(x)'' = y x", 'y" = x y'),
        *("y″ − x·y", "y’’ = x × y", "y^(2) = x y", "y^{(2)}(x) = xy", "y⁽²⁾ = 𝑥𝑦", "xy'' = x^2y", "2y''=2xy"),
        *("diff(y,x,2) = x*y", "diff(y(x), x, x) - x*y(x)", "diff(diff(y, x), x) = xy", "y(x).diff(x, 2) = x*y(x)"),
        *("d^2y/dx^2 = xy", "d²y/dx² = xy", "d/dx(dy/dx) = xy", "(y')' = xy", "y''/x = y", "1/x y'' = y"),
        *("Eq(Derivative(y(x), (x, 2)), x*y(x))", "0*y''' + y'' = [x]*{y}", "y'' + 1 = x*y + 1", "y''\u00a0=\n x y"),
        Eq(y(x).diff(x, 2), x * y(x)),
        y(x).diff(x, 2) - x * y(x),
    ],
)
def test_spellings_of_one_equation(equation):
    assert read_system(equation) == System(AIRY, x, scalar=True)


@pytest.mark.parametrize(
    "matrix",
    ["[[0,1],[x,0]]", "Y' = [[0, 1], [x, 0]] Y", "Matrix([[0, 1], [x, 0]])", sympy.Matrix(AIRY), [[0, 1.0], ["x", 0]]],
)
def test_matrices(matrix):
    assert read_system(matrix) == System(AIRY, x)


@pytest.mark.parametrize(
    ("equation", "unknown", "variable"),
    [
        ("u'' = t u", "u", "t"),
        ("x'' = t x", "x", "t"),
        ("w''(q) = q w", "w", "q"),
        ("zw'' = z^2 w", "w", "z"),
        ("ψ'' = ξ ψ", "psi", "xi"),
        ("psi''(r) = r*psi(r)", "psi", "r"),
        ("f^(2) = x^(1) f", "f", "x"),
        ("d^2u/dk^2 = k u", "u", "k"),
    ],
)
def test_other_letters(equation, unknown, variable):
    letter = sympy.Symbol(variable)
    assert read_system(equation) == System(((0, 1), (letter, 0)), letter, True, unknown)


def test_the_papers_equation():
    system = read_system("y''' - x^2*y'' - x*y' + y = 0")
    assert system.rows == ((0, 1, 0), (0, 0, 1), (-1, x, x**2))
    assert system.text == "y''' - x^2*y'' - x*y' + y = 0"
    assert pickle.loads(pickle.dumps(system)) == system
    assert read_system(system) is system


def test_the_product_rule():
    for equation in ("-(x^2 y')' = y", Eq(-sympy.Derivative(x**2 * y(x).diff(x), x), y(x))):
        assert read_system(equation).rows[1] == (-1 / x**2, -2 / x)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-x^2", -(x**2)),
        ("2^3^2", 512),
        ("2**-x*3", 3 * 2**-x),
        ("1/2/x", 1 / (2 * x)),
        ("2/3 x^(3/2)", 2 * x ** Rational(3, 2) / 3),
        ("x^2/4", x**2 / 4),
        ("x^2(x+1)", x**2 * (x + 1)),
        ("x^2e^x", x**2 * exp(x)),
        ("2e-3x", x / 500),
        ("2e-x", 2 * E - x),
        ("xe^(ix)", x * exp(I * x)),
        ("e⁻ˣx⁻²", exp(-x) / x**2),
        ("ln x + Log(x, 2)", log(x) + log(x) / log(2)),
        ("sin 2x cos x", sin(2 * x) * cos(x)),
        ("sin x^2", sin(x**2)),
        ("sin^2 x", sin(x) ** 2),
        ("sin²(x) x", x * sin(x) ** 2),
        ("sin(x)^2", sin(x) ** 2),
        ("√2/2 + ½π", sqrt(2) / 2 + pi / 2),
        ("2|x|+||x|-1|", 2 * Abs(x) + Abs(Abs(x) - 1)),
        ("ln|x|", log(Abs(x))),
        ("Heaviside(x - 1)", sympy.Heaviside(x - 1)),
        ("Piecewise((1, 0 < x <= 1), (2, otherwise))", Piecewise((1, sympy.Lt(0, x) & (x <= 1)), (2, True))),
        ("Piecewise((1, (x < 0) | (|x| > 2)), (2, x < oo))", Piecewise((1, (x < 0) | (Abs(x) > 2)), (2, True))),
        ("5!*Gamma(2/3)*BesselK(1/3, 2)*Ai(1)", 120 * sympy.gamma("2/3") * sympy.besselk("1/3", 2) * sympy.airyai(1)),
        ("CRootOf(z**3 - z - 1, 0)", sympy.CRootOf(x**3 - x - 1, 0)),
        ("12^0.123456789", 2 ** Rational("0.246913578") * 3 ** Rational("0.123456789")),
    ],
)
def test_expressions(text, value):
    assert read_expression(text, x) == value
    assert read_expression(write(sympy.S(value)), x) == value


@pytest.mark.parametrize(
    ("text", "one", "other"),
    [
        ("1/2x", "(1/2)*x", "1/(2*x)"),
        ("1/x(x+1)", "(1/x)*(x+1)", "1/(x*(x+1))"),
        ("e^2x", "e^(2*x)", "(e^2)*x"),
        ("e^-ix", "e^(-i*x)", "(e^-i)*x"),
        ("x^2a", "x^(2*a)", "(x^2)*a"),
        ("x^1/2", "x^(1/2)", "(x^1)/2"),
        ("sin x/2", "sin(x)/2", "sin(x/2)"),
        ("sin a x", "sin(a)*x", "sin(a*x)"),
        ("sin pi*x", "sin(pi)*x", "sin(pi*x)"),
        ("√2x", "√(2)*x", "√(2*x)"),
        ("sin^-1(x)", "sin(x)^(-1)", "asin(x)"),
        ("2E-1", "2*10^(-1)", "2*E-1"),
        ("gamma(x+1)", "gamma*(...)", "GAMMA(...)"),
    ],
)
def test_ambiguous_text_names_both_readings(text, one, other):
    with pytest.raises(InputError, match="ambiguous") as caught:
        read_expression(text, x, parameters={"a": 2, "gamma": 3, "E": 4})
    assert one in str(caught.value) and other in str(caught.value)


@pytest.mark.parametrize(
    ("equation", "cause"),
    [
        *((text, "nonlinear") for text in ("y'' = y^2", "y y' = y''", "y' = 1/y", "y' = sin y", "y' = e^y", "y'=|y|")),
        (y(x).diff(x) - y(x) ** 2, "nonlinear"),
        ("y'' + y = sin(x)", "inhomogeneous: the term sin(x)"),
        (Eq(y(x).diff(x), 1), "inhomogeneous"),
        ("y'' + y^(2) = 0", "ambiguous"),
        ("y' = y(x - 1)", "ambiguous"),
        ("y'' = a*y", "a has no value"),
        ("y'' = xi*x*y", "xi has no value"),
        ("y'' = gamma*y", "gamma has no value"),
        ("y'' = q(x)*y", "q is not a known function"),
        ("y'' = (x + 1*y", "never closed\n  at character 7"),
        ("y'' = x*/y", "unexpected '/'\n  at character 9"),
        ("y'' = 0,5*y", "with a point"),
        ("y'' = 2 3 y", "operator is missing"),
        ("y'' = y/(1/0)", "division by zero"),
        ("y'' = y/log(0)", "no finite value"),
        ("y'' = oo*y", "finite"),
        ("y'' = y = 0", "one = sign"),
        ("y'' < y", "no inequality"),
        ("y' = z'", "matrix"),
        ("y' - y' = y", "cancel"),
        ("x + 1", "no derivative"),
        ("(|x| y')' = y", "break"),
        ("diff(y, x) = diff(y, t)", "t has no value"),
        ("__import__('os')", "unexpected character"),
        ("", "empty"),
        ("[[0, 1], [x]]", "square"),
        ([[0, 0.5], [1, 0]], "row 1, column 2"),
        (y(x).diff(x) - 0.1 * y(x), "floating-point"),
        (y(x).diff(x) - y(2 * x), "one unknown function"),
        (None, "not a NoneType"),
    ],
)
def test_bad_equations(equation, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        read_system(equation)


ABSURD = [
    *("9^9^9^9", "(2x)^(10^9)", "gamma(10^9)", "1e999999999", "1e-" + "9" * 5000, "(10^9)!", "((9^999)^999)^999"),
    *("exp(10^9*log(9))", "exp(pi*(10^9*log(9) + 1))", "(9^(10^4*pi))^(10^4/pi)", "sin(exp(exp(exp(100))))"),
    *("sqrt(10^50000 + 1)", "9^(x + 10^9)", "besselj(10^9, 10^9)", "CRootOf(x^10000 - 2, 0)", "x" + "!" * 1000),
    *("(" * 10_000 + "x" + ")" * 10_000, "sin(" * 100 + "x" + ")" * 100, "x^" * 5000 + "x", "x+" * 600_000 + "x"),
    "+".join(f"1/{7**900 + k}" for k in range(1200)),
    *("10^99999*" * 1000 + "1", "diff(exp(sin(x))/(1 + x^2), x, 200)", "9" * 300_000),
]


@pytest.mark.parametrize("text", ABSURD, ids=[text[:30] for text in ABSURD])
def test_absurd_sizes_are_refused(text):
    with pytest.raises(InputError, match="limit|nested|too large|more than|at most|ambiguous") as caught:
        read_expression(text, x)
    assert len(str(caught.value)) < 500


def test_limits_on_counts():
    assert limits.check_digits(10_000) == 10_000
    for digits in (0, 10**9, 10**5000, 1.5, True, "15"):
        with pytest.raises(InputError, match="digits must be"):
            limits.check_digits(digits)
    for equation in ("y^(1000000) = y", "y" + "'" * 1000, "diff(y, x, 10^9)"):
        with pytest.raises(InputError, match="limit on the order"):
            read_system(equation)


def test_parameters():
    parameters = {"ν": "1/3", sympy.Symbol("E"): Fraction(1, 2), "n": 2, "b": "3nu"}
    system = read_system("y^(n) = (nu + E + b - lambda) y", parameters=parameters, free=["lambda"])
    eigenvalue = sympy.Symbol("lambda")
    assert system.rows[1][0] == Rational(11, 6) - eigenvalue
    assert system.substitute({eigenvalue: 1}) == read_system(system, parameters={"λ": 1}) == read_system("y''=5/6 y")
    for bad in ({"x": 1}, {"pi": 3}, {"a b": 1}, {"a": 0.1}, {"a": "oo"}, {"a": x}, ["a"]):
        with pytest.raises(InputError):
            read_system("y'' = x y", parameters=bad)
    with pytest.raises(InputError, match="finite"):
        System(((a / t,),), x).substitute({a: 0, t: 0})


def test_assumptions_are_dropped_or_checked():
    r, k = sympy.symbols("r k", positive=True)
    equation = y(r).diff(r) - sqrt(k**2) * r * y(r)
    assert read_system(equation, parameters={k: 2}).rows == ((2 * sympy.Symbol("r"),),)
    assert read_system(equation, parameters={k: "1..2"}).size == 1
    for value in (-2, "-1..2", "I"):
        with pytest.raises(InputError, match="without assumptions"):
            read_system(equation, parameters={k: value})


def test_change_of_variable():
    assert read_system("y'' = x y").change_variable(-t) == System(((0, -1), (t, 0)), t)
    assert System(((a * x,),), x).change_variable(1 + 1 / t).rows == ((-a * (1 + 1 / t) / t**2,),)


def test_numbers_and_ranges():
    assert [read_number(text) for text in ("0.1", "1e-30", "pi/3", "1+2i", "-.5")] == [
        *(Rational(1, 10), Rational(1, 10**30), pi / 3, 1 + 2 * I, -Rational(1, 2))
    ]
    assert [read_number(value, infinite=True) for value in ("−∞", "+inf", -oo, float("inf"))] == [-oo, oo, -oo, oo]
    assert read_range("-oo..oo") == read_range((-oo, "inf")) == read_range("(-oo, oo)") == (-oo, oo)
    assert read_range("1/2-I/2..2+I/2") == ((1 - I) / 2, 2 + I / 2)
    assert read_range("0.5..1.5") == (Rational(1, 2), Rational(3, 2))
    for bad in ("oo", "x", "2..1", "1 +/- -1", "0...5", "1.2.3", "1/oo", 0.1, None, True):
        with pytest.raises(InputError):
            read_number(bad)


@pytest.mark.parametrize("text", ["[0.99, 1.01]", "0.99..1.01", "1 +/- 1e-2", "1±0.01", "[1.00 +/- 0.01]"])
def test_intervals(text):
    box = read_number(text)
    assert (box.real, box.imag) == ((Rational(99, 100), Rational(101, 100)), (0, 0))
    assert box - read_number(text) != 0, "two intervals are independent"


def test_boxes():
    box = read_number("2-I..1+I")
    assert (box.real, box.imag) == ((1, 2), (-1, 1))
    low, high = read_number("-pi..pi").real
    assert (low + pi).evalf(20, maxn=400) < 0 < (high - pi).evalf(20, maxn=400) < 1e-100


@pytest.mark.parametrize("value", ["1..2", arb(1, 0.5)])
def test_a_parameter_is_the_same_number_wherever_it_is_read(value):
    entry = read_system("y' = a y", parameters={"a": value}).rows[0][0]
    assert isinstance(entry, Uncertain) and entry == read_expression("a", x, parameters={"a": value})
    assert read_expression("a - b", x, parameters={"a": value, "b": value}) != 0


def test_uncertain_numbers_are_written_by_name():
    first, second = read_number("1..2"), read_number("1..2")
    system = System(((first, second * x), (read_number("a", parameters={"a": "0..1+I"}), first)), x)
    names = uncertain_names(entry for row in system.rows for entry in row)
    assert sorted(map(write_box, names.values())) == ["0..1 + I", "1..2", "1..2"]
    assert read_system(write_system(system, names=names), parameters=names) == system


def test_long_numbers_and_clashing_names_are_written():
    big, gamma = sympy.Integer(7) ** 9000, sympy.Symbol("gamma")
    for value in (x / big + big, big**x + x, gamma * sympy.gamma(Rational(1, 3)) + E * sympy.Symbol("E")):
        assert read_expression(write(value), x, free=["gamma", "E"]) == value
