"""Functions at infinity, at so few bits that the remainder of each power series is far above the rounding."""

from math import exp, log

import pytest
from flint import acb, arb, fmpq

from lemmas.kit import expr, is_envelope, line, model, mono, near, series, value, x
from rigorous_levinson.balls.asymptotic.envelope import TooNear
from rigorous_levinson.balls.asymptotic.expansion import Expansion, PowerSeries
from rigorous_levinson.balls.asymptotic.functions import AtInfinity
from rigorous_levinson.balls.asymptotic.series import Series, TooShallow
from rigorous_levinson.balls.asymptotic.waves import Exponentials, expander
from rigorous_levinson.balls.constants import number
from rigorous_levinson.balls.convert import Uncertain
from rigorous_levinson.balls.walk import Singular, walk
from rigorous_levinson.errors import ProofError


def expand(text, depth=3, start=4):
    return walk(expr(text), x, AtInfinity(depth, start and line(start)))


def unknown(size, power=-1):
    """Any real function of at most this size at 4, that decays like this power."""
    return Expansion(series("0", f"x**{power}"), model("0", size, power), True)


@pytest.mark.parametrize(
    ("text", "terms", "error"),
    [
        ("1/(x + 2)", "1/x - 2/x**2 + 4/x**3", "x**-4"),
        ("sqrt(4*x**2 + 8*x)", "2*x + 2 - 1/x", "x**-2"),
        ("log(3*x**2*exp(x) + 3*x*exp(x))", "x + 2*log(x) + log(3) + 1/x - 1/(2*x**2) + 1/(3*x**3)", "x**-4"),
        ("exp(2*x + 1 + 1/x)", "E*exp(2*x)*(1 + 1/x + 1/(2*x**2))", "exp(2*x)/x**3"),
        ("1/(1 + exp(-x))", "1 - exp(-x) + exp(-2*x)", "exp(-3*x)"),
        ("log(1 + exp(-x))", "exp(-x) - exp(-2*x)/2 + exp(-3*x)/3", "exp(-4*x)"),
        ("(1 + x)**5", "1 + 5*x + 10*x**2 + 10*x**3 + 5*x**4 + x**5", None),
        ("(1 + exp(-x**2))**3", "1", "exp(-3*x)"),
        ("exp(-sqrt(x))", "0", "x**-12"),
    ],
)
def test_series(text, terms, error):
    found, expected = expand(text, start=None).series, series(terms, error)
    assert found.error is expected.error and (Series(found.terms) - Series(expected.terms)).order is None


@pytest.mark.parametrize(
    ("text", "real"),
    [
        *((text, True) for text in ("1/(x + 1)", "log(x + 1)", "cos(x + 1/x)", "exp(1/x)/(x + 1)", "asin(1/x)")),
        *((text, False) for text in ("I + 1/(x + 1)", "I/(x + 1)", "exp(I*x)", "1 + I*x", "(1 + 1/x)**I", "1/(x + I)")),
        *((text, False) for text in ("sqrt(1 - x)", "log(1 - x)", "log(x + I)", "exp(I/x)", "asin(x)", "asin(I/x)")),
        *((text, False) for text in ("sin(I/x)", "exp(I*x - x**2)", "1/(x + 1) + I/(x + 2)", "exp(I*x + 1/x)")),
    ],
)
def test_only_real_functions_are_called_real(text, real):
    assert expand(text, start=None).real is real


@pytest.mark.parametrize(
    "text",
    ["1/(x - 2)", "(1 + 1/x)**(7/2)", "log(x - 2)", "exp(9/x)", "tanh(-x)", "sqrt(-x + I*x + 1)", "(x - 1)**3/(x + 1)"],
)
def test_models(text):
    found = expand(text).model
    assert near(found.at(arb(4)), value(text, 4)) and near(found.at(arb(9)), value(text, 9))


@pytest.mark.parametrize(
    ("apply", "least", "most"),
    [
        (lambda a, u: a.power(a.shift(u, fmpq(1)), expr("-1")), 1, 1),
        (lambda a, u: a.power(a.shift(u, fmpq(1)), expr("-3")), 7, 11),
        (lambda a, u: a.power(a.shift(u, fmpq(1)), expr("-1/2")), 2**0.5 - 1, 0.5),
        (lambda a, u: a.log(a.shift(u, fmpq(1))), log(2), 1),
        (lambda a, u: a.exp(u), exp(0.5) - 1, 2 / 3),
        (lambda a, u: a.exp(a.scale(u, fmpq(6))), exp(3) - 1, 27),
    ],
)
def test_the_rest_of_a_power_series_covers_the_worst_argument(apply, least, most):
    """`least` is the distance from f(0) that f attains at 1/2 or -1/2."""
    found = apply(AtInfinity(3, line()), unknown(0.5)).model.rest
    assert least <= found.size <= most * (1 + 1e-9) and near(found.power, -1)


def test_the_rest_of_a_geometric_series_is_attained():
    geometric = PowerSeries(1, lambda k: fmpq(3, 2), lambda k: arb(1.5))
    assert is_envelope(AtInfinity(3, line()).compose(unknown(0.5), geometric, True).model.rest, 2, -1)
    constant = Expansion(series("0", "1/x"), model("0", 0.5, 0), True)
    with pytest.raises(TooNear):
        AtInfinity(3, line()).compose(constant, geometric, True)


@pytest.mark.parametrize(
    ("text", "size", "power", "rate"),
    [
        ("exp(-3*x**2 + 2*x)", exp(-40), 0, -20),  # level 16 (3 - 3/6), slope 2
        ("exp(-3*sqrt(x) + 1)", exp(-5), -2.5, 0),
        ("exp(-exp(x)/exp(4))", exp(-1), 0, -1),
        ("exp((4*I - 3)*(x**2 + x))", exp(-28), 0, -14),  # level 16 (3 - 5/4)
    ],
)
def test_the_bound_of_a_vanishing_exponential(text, size, power, rate):
    found = expand(text).model.bound
    assert near([found.size, found.power, arb(found.rate)], [size, power, rate])


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("1/(x - 7/2)", TooNear),
        ("sign(x - 5)", TooNear),
        ("exp(65/x)", TooNear),
        ("sqrt(I*x/10 - x - I)", TooNear),
        ("log(I*x/10 - x - I)", TooNear),
        ("exp((4*I - 1)*(x**2 + 2*x))", TooNear),
        ("exp(-sqrt(x)/log(x))", TooNear),
        ("sqrt(I/x - x)", Singular),
        ("sqrt(exp(I*x) + 1/x)", Singular),
        ("1/(1 + 1/log(x))", Singular),
        ("log(x)**pi", Singular),
        ("log(log(x))", Singular),
        ("exp(x**2)", Singular),
        ("exp(I*x**2)", Singular),
        ("exp(-log(x)**2)", Singular),
        ("exp(-x**2*exp(I*x))", Singular),
        ("sign(x + I)", Singular),
        ("1/((x + 1)**2 - x**2 - 2*x - 1)", Singular),
        ("exp(x**9/(x + 1) - x**8 + x**7 - x**6)", TooShallow),
        ("sign(2 + cos(x))", ProofError),
    ],
)
def test_each_hypothesis_is_checked(text, error):
    with pytest.raises(error):
        expand(text)


def test_a_negative_real_argument_takes_the_principal_value():
    assert near(acb(expand("sqrt(1 - 4*x)").model.at(arb(4))), 15**0.5 * 1j)


@pytest.mark.parametrize(("text", "sign"), [("x - 1", 1), ("1 - x", -1), ("0", 0)])
def test_relations(text, sign):
    found = [AtInfinity(3, line()).holds(relation, expand(text)) for relation in ("<", "<=", ">", ">=")]
    assert found == [sign < 0, sign <= 0, sign > 0, sign >= 0]


def test_each_model_is_trimmed_to_the_precision_and_keeps_the_orders_of_the_series():
    found = expand("1/(10**40*(x + 1)*(x + 3))").model
    assert near(found.at(arb(4)) * 10**40, 1 / 35, 1e-6) and found.rest.size < 1e-60
    assert near(expand("log(1 + 1/(10**20*x))").model.at(arb(4)) * 10**20, 1 / 4)
    for text, power in [("exp(1/(10**40*x))", -8), ("log(1 + 1/(10**40*x))", -9), ("x**9/(x + 1/10**40)", 0)]:
        assert expand(text).model.rest.power <= power


def test_the_branch_cut_is_kept_off_the_whole_box():
    """The square of radius 0.7 round 1, times -1 + 2i, meets the real axis."""
    algebra = AtInfinity(3, line())
    with pytest.raises(TooNear, match="branch cut"):
        algebra.log(algebra.scale(algebra.shift(unknown(0.7), fmpq(1)), number(expr("2*I - 1"))))


@pytest.mark.parametrize("text", ["x", "-x", "x - 2", "2 - x"])
def test_tanh_stays_bounded(text):
    found = AtInfinity(3, line()).function("tanh", expand(text))  # sympy would move the sign out
    assert near([found.model.at(arb(t)) for t in (4, 10**6)], [value(f"tanh({text})", t) for t in (4, 10**6)])


@pytest.mark.parametrize("text", ["1/(1 + 1/log(x))", "exp(1/log(x))"])
def test_a_series_in_a_logarithm_is_named(text):
    with pytest.raises(Singular, match="in powers of"):
        expand(text, start=None)


def test_a_product_of_too_many_terms_is_refused():
    left, right = (Series({mono("x") ** (k * step): fmpq(1) for k in range(50)}) for step in (1, 50))
    with pytest.raises(Singular, match="terms"):
        AtInfinity(3).multiply(AtInfinity(3).exact(left), AtInfinity(3).exact(right))


@pytest.mark.parametrize(
    ("text", "real"),
    [
        ("exp(x**2)/(exp(x**2) + 1)", True),
        ("exp(-x**2)*cos(x**2)", True),
        ("exp(-x**2)*cos(x**2)*(x + I)", False),
        ("(x + I)*exp(x**2)/cosh(x**2)", False),
        ("exp(I*x**2)/x", False),
        ("1/(exp(I*x**2)*(x**3 + 1))", False),
        ("exp(2*x + x**2)/(exp(3*x + x**2) + exp(5*x))", True),
    ],
)
def test_exponentials_beyond_the_scale(text, real):
    found = expander(x, 3, line(6))(expr(text))
    assert found.real is real
    for point in (6, 7):
        ball, true = acb(found.model.at(arb(point))), value(text, point)
        assert ball.is_finite() and ball.overlaps(acb(true) * arb(1, 1e-12)) and ball.rad() < 1


def test_the_algebra_of_exponentials_refuses_what_it_cannot_hold():
    for text in ("(1 + exp(x**2))**10*(1 + exp(x**3))**9", "exp(x**2*exp(I*x))"):
        with pytest.raises(ProofError):
            walk(expr(text), x, Exponentials(AtInfinity(3)))


def test_a_complex_part_is_never_called_real():
    algebra = Exponentials(AtInfinity(3))
    assert not any(walk(expr(text), x, algebra).real for text in ("exp(x**2)*(x + I)", "1/(exp(I*x**2) + exp(-x**2))"))
    assert not algebra.power(walk(expr("exp(I*x**2)"), x, algebra), expr("-1")).real
    assert not algebra._over(walk(expr("cos(x**2)"), x, algebra), series("I*x**2"), fmpq(0)).real
    assert not algebra.inner.function("asin", expand("I/x", start=None)).real


def test_an_exponential_vanishes_no_faster_than_for_the_least_parameter():
    found = walk((-Uncertain("a", (1, 3)) * x**2), x, AtInfinity(3, line()))
    assert near(AtInfinity(3, line()).exp(found).model.bound.size, exp(-16), 1e-4)
