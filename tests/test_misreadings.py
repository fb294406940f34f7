"""Input that could be taken for another problem than its author means: it is read rightly, or refused."""

import json
import re
import shlex
from decimal import Decimal
from fractions import Fraction

import mpmath
import pytest
import sympy
from sympy import Rational, oo

from rigorous_levinson import InputError
from rigorous_levinson.balls.evaluate import ball
from rigorous_levinson.balls.precision import working
from rigorous_levinson.cli import main
from rigorous_levinson.problem.end import read_end
from rigorous_levinson.problem.read import read_expression, read_number, read_parameters, read_range, read_system
from rigorous_levinson.problem.write import write

x, y = sympy.Symbol("x"), sympy.Function("y")
COSH = "equation = \"y'' = k^2 y\"\nstart = 0\nvalue = [1, 0]\nat = 1\njson = true\n[set]\n"


@pytest.fixture
def run(capsys, tmp_path):
    def call(line, file=None):
        path = tmp_path / "problem.toml"
        path.write_text(file or "")
        return main(shlex.split(line) + ["--file", str(path)] * bool(file)), *capsys.readouterr()

    return call


def assert_value(output, function):
    low, high = json.loads(output)["values"][0]["y"][0]["re"]
    with mpmath.workdps(50):
        assert mpmath.mpf(low) <= function() <= mpmath.mpf(high) < mpmath.mpf(low) + 1e-13


@pytest.mark.parametrize(
    "text",
    [
        *("d/dx (1-x^2) dy/dx + y", "d/dx(1-x^2)*dy/dx + y", "d/dx(x)*2*y' + y", "d/dx(y') x = y"),
        *("y'' = 2½ y", "y'' = x^1½ y", "y'' = 1.234(5) y", "y'' = 0.(3) y", "y'' = |2|x|-1| y"),
        *("y'' = sin 2√x y", "y'' = cos 2ln x y", "y'' = exp 2sqrt(x) y", "y'' = sin a*x y", "[[dE/dx]]"),
    ],
)
def test_text_with_two_readings(text):
    with pytest.raises(InputError, match="ambiguous"):
        read_system(text, parameters={"a": "1..2", "dE": 1} | ({"dx": 2} if "dE" in text else {}))


@pytest.mark.parametrize(
    ("text", "same"),
    [
        ("y''[x] + x y[x] + y'", "y'' + x*y + y'"),
        ("d/dx(x y')/x = y", "y'' + y'/x = y"),
        ("d/dx(x y')*x = y", "x^2*y'' + x*y' = y"),
        ("y'' = sin 2x cos x y", "y'' = sin(2*x)*cos(x)*y"),
        ("y'' = |x| y + |-x+1| y'", "y'' = Abs(x)*y + Abs(1 - x)*y'"),
        ("x' = [[0, 1], [t, 0]] x", "[[0, 1], [t, 0]]"),
        ("y'' = Piecewise((1, 0 < x < oo), (2, -oo < x)) y", "y'' = Piecewise((1, x > 0), (2, True)) y"),
        (
            y(x).diff(x, 2) - sympy.Piecewise((1, (x > 0) & (x < oo)), (2, True)) * y(x),
            "y'' = Piecewise((1, x > 0), (2, True)) y",
        ),
    ],
)
def test_text_with_one_reading(text, same):
    assert read_system(text) == read_system(same)


@pytest.mark.parametrize(
    ("equation", "cause"),
    [
        ("y' = [[0, 1], [y, 0]] y", "nonlinear"),
        ("x' = [[0, 1], [x, 0]] x", "nonlinear"),
        ("Y'(x) = [[0, 1], [x, 0]] Y(x)", "its matrix alone"),
        ("y'' = Max(x, I) y", "only real numbers"),
        ("y'' = Piecewise((1, x < I), (0, True)) y", "only real numbers"),
        ("y'' = Piecewise((y, x < 0), (0, True))", "outside Piecewise"),
        (y(x).diff(x) - sympy.Piecewise((y(x), x < 0), (0, True)), "outside Piecewise"),
    ],
)
def test_refusals_name_their_cause(equation, cause):
    with pytest.raises(InputError, match=cause):
        read_system(equation)


def test_numbers_and_ends():
    for read, text in ((read_number, "1+-0.1"), (read_number, "1 -+ 0.1"), (read_end, "1-0"), (read_end, "-0")):
        with pytest.raises(InputError, match="ambiguous"):
            read(text)
    with pytest.raises(InputError, match="as its text"):
        read_number(Decimal("0.1"))
    assert read_number("1 + -0.1") == Rational(9, 10)
    assert (read_range("[0, oo)"), read_range("(-oo, 1]"), str(read_end("-10"))) == ((0, oo), (-oo, 1), "-10+")


def test_a_value_uses_the_parameter_and_not_the_constant():
    assert list(read_parameters({"k": "sqrt(E)", "a": "2ik", "E": 4, "i": 3}).values()) == [2, 12, 4, 3]
    with pytest.raises(InputError, match="defined by each other"):
        read_parameters({"k": "E", "E": "k"})
    with pytest.raises(InputError, match="being varied"):
        read_parameters({"k": "sqrt(E)"}, ["E"])


@pytest.mark.parametrize(
    ("options", "table"),
    [("--set E=4", 'E = 1\nk = "sqrt(E)"'), ("--set ν=1", 'nu = 5\nk = "2nu"'), ("--set k=2 energy=1", "k = 1")],
)
def test_set_replaces_a_parameter_of_the_file(run, options, table):
    code, output, _ = run(f"integrate {options}", COSH + table)
    assert code == 0
    assert_value(output, lambda: mpmath.cosh(2))


@pytest.mark.parametrize(
    ("line", "file", "cause"),
    [
        ("integrate", COSH + "k = 1\ndigits = 30", "move the option above"),
        ("integrate --at 1 —digits 5", COSH + "k = 1", "two plain hyphens"),
        ("integrate --set k=1,a=2", COSH, "a word of its own"),
        ("eigenvalues x^2 --index 0", None, "after its option"),
        ("sweep y\\'=k*y --parameter E --value 1 4 --set 'k=sqrt(E)' --mode 0 --at 1", None, "being varied"),
        ("sweep y\\'=k*y --parameter k --value 1..oo --points 2 --mode 0 --at 1", None, "must be finite"),
    ],
)
def test_bad_command_lines(run, line, file, cause):
    code, output, errors = run(line, file)
    assert (code, output) == (2, "") and cause in errors


def test_a_sweep_shows_its_intervals_and_their_cost(run):
    code, output, _ = run("sweep y\\'=a*k*y --parameter k --value 1 2 --points 3 --set a=1..1.01 --mode 0 --at 1")
    assert code == 0 and "for every a in 1..101/100" in output and "3/2" in output
    assert re.search(r"which leaves \d digits", output)


def test_a_modulus_survives_the_move_of_an_end(run):
    code, output, _ = run("solve \"y'' = (1 + |exp(x)|) y\" --to -oo --like 'exp(x)' --at 0 --json")
    assert code == 0
    assert_value(output, lambda: 2 * mpmath.besseli(2, 2))


def test_the_paper_s_ratio_is_rounded_down(run):
    values = json.loads(run("paper --json")[1])["values"][1]["y"]
    widths = [Fraction(value["re"][1]) - Fraction(value["re"][0]) for value in values]
    ratio = min(Fraction(box, 10**6) / width for box, width in zip((27, 19, 23), widths, strict=True))
    claimed = Fraction(re.search(r"is (\S+) times narrower", run("paper")[1])[1])
    assert ratio * Fraction(99, 100) < claimed <= ratio


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        (sympy.jn(0, 2), sympy.sin(2) / 2),
        (1 / sympy.yn(0, -3), 3 / sympy.cos(3)),
        (2 * sympy.Li(3), 2 * sympy.li(3) - 2 * sympy.li(2)),
    ],
)
def test_functions_without_a_name_in_text_are_written_by_others(expression, value):
    with working(100):
        assert abs(ball(read_expression(write(expression), "x")) - ball(value)) < 1e-25


@pytest.mark.parametrize(("top", "bottom"), [("d", "dt"), ("dE", "dx"), ("d2", "dx2")])
def test_a_quotient_is_not_written_as_a_derivative(top, bottom):
    parameters = read_parameters({top: "1..2", bottom: "3..4"})
    quotient = parameters[top] / parameters[bottom]
    assert read_expression(write(quotient), "x", parameters=parameters) == quotient
