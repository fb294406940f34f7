"""Results as LaTeX for Jupyter: what is shown is true, and a user's text stays text."""

import pickle
import re
from fractions import Fraction

import pytest
import sympy
from flint import acb, arb, fmpq
from hypothesis import example, given, settings
from hypothesis import strategies as st
from IPython.core.formatters import DisplayFormatter

import rigorous_levinson as rl
from rigorous_levinson.balls.convert import ends
from rigorous_levinson.balls.precision import working
from rigorous_levinson.display.figures import at_most, claim, number
from rigorous_levinson.display.latex import words

PAPER = "y''' - x^2*y'' - x*y' + y = 0"


def shown(result):
    """What Jupyter gets, which must be one formula with its braces and environments closed."""
    data, _ = DisplayFormatter().format(result)
    text = data["text/latex"]
    bare = re.sub(r"\\[^a-zA-Z]", "", text)
    assert "text/html" not in data and "$" not in bare.strip("$") and not set(bare) & set("%#")
    assert bare.count("{") == bare.count("}") and bare.count(r"\left") == bare.count(r"\right")
    assert sorted(re.findall(r"\\begin(\{\w+\})", text)) == sorted(re.findall(r"\\end(\{\w+\})", text))
    return " ".join(text.split())


def bold(text):
    return "".join(re.findall(r"\\mathbf\{([0-9.]*)\}", re.sub(r"\\phantom\{\\mathbf\{.*?\}\}", "", text)))


def read(text):
    """Read a number as a person does: its midpoint, its radius, its bold part, and the last unit of that."""
    middle, _, radius = text.partition(r"\pm")
    sign = -1 if re.match(r"(\{\\begin\{array\}\{l\})?-", middle) else 1

    def value(part):
        part = re.sub(r"\\phantom\{(\\mathbf\{.*?\}|-)\}", "", part)
        figures, _, power = part.partition(r"\times 10^")
        scale = Fraction(10) ** int(re.search("-?[0-9]+", power)[0] if power else 0)
        return re.sub("[^0-9.]", "", figures) or "0", scale

    (figures, scale), (error, size) = value(middle), value(radius)
    certain = bold(middle).replace(".", "")
    unit = scale * Fraction(10) ** (len(figures.partition(".")[0]) - len(certain))
    return sign * Fraction(figures) * scale, Fraction(error) * size, certain and sign * int(certain) * unit, unit


@settings(max_examples=400)
@given(
    st.integers(-(10**70), 10**70), st.integers(0, 999), st.integers(-90, 30), st.integers(-5, 70), st.integers(1, 80)
)
@example(2 * 10**20 - 1, 3, -20, 0, 30)
@example(999, 2, 0, 0, 15)
@example(-5, 0, -1, 0, 15)
@example(123456, 500, 0, 0, 15)
def test_a_number_contains_its_ball_and_its_bold_digits_are_certain(middle, radius, power, spread, digits):
    with working(400):
        ball = arb(middle * fmpq(10) ** power, arb(radius * fmpq(10) ** (power + spread)))
    centre, error, certain, unit = read(number(ball, digits))
    for end in (Fraction(int(end.p), int(end.q)) for end in ends(ball)):
        assert abs(end - centre) <= error
        assert certain == "" or abs(end - certain) < unit


def test_the_bold_digits_are_as_many_as_are_known():
    assert bold(number(arb(1.2345, 0.0004), 15)) == "1.234"
    assert bold(number(arb(2 - 1e-12, 3e-12), 15)) == "2.00000000000"
    assert bold(number(arb(0, 1e-20), 15)) == "" and r"\pm 1" in number(arb(0, 1e-20), 15)
    assert bold(number(acb(1.5, -0.25), 15)) == "1.50.25" and r"-\,i" in number(acb(1.5, -0.25), 15)
    assert bold(claim({"re": ["1.2341", "1.2359"], "im": ["0", "0"]})) == "1.23" * 2
    assert bold(claim({"re": ["9.9e5", "9.9e6"], "im": ["0", "0"]})) == ""
    assert at_most(arb(0.12301)) == r"\le 1.24\times 10^{-1}"


def test_very_long_and_very_small_numbers_stay_short():
    with working(40000):
        assert len(text := number(arb.pi(), 10000)) < 1500 and "9800 more digits" in text
    assert "10^{-434294481904}" in number(arb(-(10**12)).exp(), 15)
    assert len(shown(rl.integrate("y' = 10^5000 y", 0, [1]))) > 5000


def test_a_solution_and_its_values():
    y = rl.solve(PAPER, like="1/x", digits=30)
    assert r"y''' - x^{2}\,y'' - x\,y' + y = 0" in shown(y) and r"y \sim \frac{1}{x}" in shown(y)
    assert "The one solution" in shown(y) and "One of many" in shown(rl.solve(PAPER, like="x"))
    assert bold(text := shown(y(0))).startswith("1.87778588020348913268236076004") and r"y''\!\left(0\right)" in text
    assert shown(pickle.loads(pickle.dumps(y(0)))).count("y'") == 2
    assert r"\subset" in shown(y.over(0, 1))
    assert r"\in" in (text := shown(y.certificate(at=0))) and "1.8777858802034891326823607600" in bold(text)
    assert "depends on the choice" in shown(rl.connection(rl.integrate(PAPER, 0, [1, 0, 0]), at="oo"))
    assert bold(shown(rl.transition("y' = y", 0, 1, digits=5))).startswith("2.7182")


def test_ranges_and_derivatives_are_named():
    y = rl.integrate("y' = k y", 0, [1], parameters={"k": "0.99..1.01"})
    assert r"k \in \left[0.99, 1.01\right]" in shown(y)
    assert r"k \in" in shown(y(1)) and "proved to 1 digit" in shown(y(1))
    assert r"\partial_{k}\,y" in shown(y.derivative(1, by="k"))


def test_modes_run_from_the_largest_term_down():
    modes = rl.modes("x^2 y'' + x y' + (x^2 - 1) y = 0", to=0, terms=3)
    series = r"x\left(1 - \frac{x^{2}}{8} + \frac{x^{4}}{192} + \cdots\right)"
    assert series in shown(modes) and series in shown(modes[0]) and r"x \to {0}^{+}" in shown(modes[0])
    assert "not unique" in shown(modes[1]) and "not unique" not in shown(modes[0])
    assert shown(pickle.loads(pickle.dumps(modes))) == shown(modes)
    assert r"\cdots" not in shown(rl.modes("y'' = y")) and "pmatrix" in shown(rl.modes("[[0, 1], [x, 0]]")[0])


def test_eigenvalues():
    found = rl.eigenvalues("x^2", below=4, digits=6)
    assert "exactly 2 eigenvalues below" in shown(found) and r"\lambda_{1} &= \mathbf{3.}" in shown(found[1])
    assert "Eigenfunction 1" in shown(found[1].eigenfunction)
    assert bold(shown(rl.m_function("-x", at="I", digits=6))).startswith("0.73929")
    region = rl.eigenvalues("0", "0..pi", region="0-i..2+i", digits=6)
    assert "exactly 1 eigenvalue," in shown(region) and bold(shown(region[0])).startswith("1.000")


def test_the_method_of_the_paper():
    system = rl.LevinsonSystem(1, [1, -1], [[0, "1/x^2"], ["1/x^2", 0]])
    bounds = (steps := system.transform(order=3)).prove(start=10)
    assert r"\rho = 1" in shown(system) and r"\Lambda_{3}" in shown(steps) and "S_{2} &=" in shown(steps.recurrences)
    assert r"\int_{10}" in shown(bounds) and r"\|\eta\| \le" in shown(bounds.solution(1))


def test_assumptions_always_show():
    data = {"gauge": "[[1, 1], [-1, 1]]", "diagonal": [-1, 1], "start": 10, "majorant": "log(x)/x^3"}
    y = rl.solve("y'' = (1 + log(log(x))/x^3) y", like="exp(-x)", digits=5, **data)
    for result in (y, y(9), y.over(8, 9), pickle.loads(pickle.dumps(y(9))), y.certificate(at=9)):
        assert shown(result).count("ASSUMED") == 1 and "log" in shown(result).partition("ASSUMED")[2]


@pytest.mark.parametrize("name", [r"t}\href{u}{v", "<script>", "a$b%", "input", "x_#&^~"])
def test_names_stay_text(name):
    t = sympy.Symbol(name)
    f = sympy.Function("def")(t)
    y = rl.solve(f.diff(t) + t * f, mode=0, digits=5)
    for result in (y, y(1), rl.modes(f.diff(t) + t * f), rl.connection(y, at=0)):
        assert not re.search(r"\\(href|input|def)|<script", shown(result))
    assert words(name, "textit") in shown(y)
