"""Parameters in ranges, and derivatives by them, against mpmath and closed forms."""

import json
import pickle
from itertools import product

import mpmath
import pytest
import sympy
from flint import acb, arb, ctx

import rigorous_levinson as rl
from rigorous_levinson.balls.constants import number
from rigorous_levinson.balls.convert import Uncertain
from rigorous_levinson.balls.evaluate import ball
from rigorous_levinson.balls.field import enclose, is_real
from rigorous_levinson.balls.precision import working
from rigorous_levinson.cli import main
from rigorous_levinson.proof.analytic import NotAnalytic, check_analytic, continued
from rigorous_levinson.proof.dependence import Disc

WEBER, U = "y'' = (x^2/4 + a) y", "exp(-x^2/4) x^(-a - 1/2)"
BESSEL = "x^2 y'' + x y' = (k^2 x^2 + nu^2) y"
mp = mpmath.mp.clone()
mp.dps = 40


def line(low, high, count=21):
    return mp.linspace(mp.mpf(low), mp.mpf(high), count)


def as_ball(value):
    value = mp.mpc(value)
    return acb(*(arb(mp.nstr(part, 38)) for part in (value.real, value.imag)))


def assert_tight(found, values, ratio=1.1):
    """The ball holds each value, and each of its parts is hardly wider than their spread."""
    assert found.is_finite()
    with ctx.workprec(150):
        assert all(acb(found).contains(as_ball(value)) for value in values)
    for part, numbers in ((found.real, [mp.re(v) for v in values]), (found.imag, [mp.im(v) for v in values])):
        assert 2 * float(part.rad()) <= ratio * float(max(numbers) - min(numbers))


def assert_digits(found, value, digits):
    with ctx.workprec(150):
        assert found.is_finite() and acb(found).overlaps(
            as_ball(value) + acb(arb(0, 1e-35), arb(0, 1e-35))
        )  # mpmath's error
        assert found.rad() <= abs(found) * arb(10) ** -digits


def test_parabolic_cylinder_is_within_a_tenth_of_its_range():
    y = rl.solve(WEBER, like=U, parameters={"a": "0.99..1.01"})
    values = pickle.loads(pickle.dumps(y))(0)
    assert_tight(values[0], [mp.pcfu(a, 0) for a in line("0.99", "1.01")])
    assert_tight(values[1], [-mp.pcfu(a - 1, 0) for a in line("0.99", "1.01")])
    assert values.digits == 2 and y.unique
    assert_tight(y(30)[0], [mp.pcfu(a, 30) for a in line("0.99", "1.01")])
    assert_tight(y("1 + 2I")[0], [mp.pcfu(a, 1 + 2j) for a in line("0.99", "1.01")])


def jost(k):
    """exp(ikx) (1 + i/(kx)) at x = 1."""
    return mp.expj(k) * (1 + 1j / k)


def well(k):
    inner = mp.sqrt(k * k + 3)
    return mp.expj(k) * (mp.cos(inner) - 1j * k * mp.sin(inner) / inner)


FAMILIES = {
    "narrow": (WEBER, U, "oo", 0, {"a": "1 +/- 1e-9"}, lambda a: mp.pcfu(a, 0), line("0.999999999", "1.000000001")),
    "box": (
        *(WEBER, U, "oo", 0, {"a": "0.95-0.05I..1.05+0.05I"}, lambda a: mp.pcfu(a, 0)),
        [mp.mpc(*z) for z in product(line("0.95", "1.05", 5), line("-0.05", "0.05", 5))],
    ),
    "two": (
        *(BESSEL, "sqrt(pi/(2 k x)) exp(-k x)", "oo", 1, {"k": "0.99..1.01", "nu": "0.35..0.36"}),
        lambda p: mp.besselk(*p),
        list(product(line("0.35", "0.36", 3), line("0.99", "1.01", 3))),
    ),
    "frobenius": (
        *(BESSEL, "(x/2)^(-nu)/gamma(1 - nu)", 0, 2, {"k": 1, "nu": "0.32..0.34"}),
        lambda nu: mp.besseli(-nu, 2),
        line("0.32", "0.34"),
    ),
    "frequency": ("y'' + (k^2 - 2/x^2) y = 0", "exp(I k x)", "oo", 1, {"k": "0.98..1.02"}, jost, line("0.98", "1.02")),
    "well": (
        *("y'' + (k^2 + Piecewise((3, x < 1), (0, True))) y = 0", "exp(I k x)", "oo", 0, {"k": "0.98..1.02"}),
        *(well, line("0.98", "1.02")),
    ),
    "phase": (
        *("y'' + (1 - 2 eta/x) y = 0", "sin(x - eta log(2x) + arg(gamma(1 + I eta)))", "oo", 1, {"eta": "0.5..0.52"}),
        *(lambda eta: mp.coulombf(0, eta, 1), line("0.5", "0.52", 5)),
    ),
    "moving point": (
        "y'' = k^2 y",
        "exp(-k x)",
        "oo",
        "k",
        {"k": "0.9..1.1"},
        lambda k: mp.exp(-k * k),
        line("0.9", "1.1"),
    ),
    "too wide for one proof": (
        "y'' = (k^2 - 2k + 1.1) y",
        "exp(-sqrt(k^2 - 2k + 1.1) x)",
        "oo",
        1,
        {"k": "0.8..1.2"},
        lambda k: mp.exp(-mp.sqrt((k - 1) ** 2 + mp.mpf("0.1"))),
        line("0.8", "1.2"),
    ),
}


@pytest.mark.parametrize("name", FAMILIES)
def test_families(name):
    equation, like, to, x, parameters, truth, samples = FAMILIES[name]
    assert_tight(rl.solve(equation, like=like, to=to, parameters=parameters)(x)[0], [truth(p) for p in samples])


def test_initial_values_and_transitions():
    ks = line("0.9", "1.1", 101)
    y = rl.integrate("y'' + k^2 y = 0", 0, ["1 +/- 0.01", "k"], parameters={"k": "0.9..1.1"})
    assert_tight(y(10)[0], [u * mp.cos(10 * k) + mp.sin(10 * k) for k in ks for u in line("0.99", "1.01", 2)])
    matrix = rl.transition("y'' + k^2 y = 0", 0, 3, parameters={"k": "0.9..1.1"})
    assert_tight(matrix[0, 0], [mp.cos(3 * k) for k in ks])  # the least value is inside the range
    assert_tight(matrix[1, 0], [-k * mp.sin(3 * k) for k in ks])


def test_a_range_of_points():
    y = rl.integrate("y'' + k^2 y = 0", 0, [1, 0], parameters={"k": "0.99..1.01"})
    truth = [mp.cos(k * x) for k in line("0.99", "1.01") for x in line("8", "8.01", 3)]
    assert_tight(y.over(8, "8.01")[0], truth, 1.25)
    assert_tight(y("8..8.01")[0], truth, 1.25)
    y = rl.solve(WEBER, like=U, parameters={"a": "0.99..1.01"})
    assert_tight(
        y.over("3.0001", 3)[0], [mp.pcfu(a, x) for a in line("0.99", "1.01") for x in line(3, "3.0001", 2)], 1.25
    )


def test_a_kink_in_the_range_is_not_smoothed_over():
    y = rl.integrate("y' = Abs(a) y", 0, [1], parameters={"a": "-0.1..0.2"})
    assert_tight(y(1)[0], [mp.exp(abs(a)) for a in line("-0.1", "0.2", 31)])
    with pytest.raises(rl.ProofError, match="not proved to exist"):
        rl.integrate("y' = Abs(a) y", 0, [1], parameters={"a": 0}).derivative(1, by="a")


def test_a_narrow_peak_between_the_nodes_is_kept():
    y = rl.integrate("y' = y/(1 + 1e4 (a - 0.3137)^2)", 0, [1], parameters={"a": "0..1"}, digits=5)
    assert_tight(y(1)[0], [mp.e, mp.exp(1 / (1 + 10**4 * mp.mpf("0.6863") ** 2))])


def test_many_solutions_stay_plain_balls():
    y = rl.solve("y'' = k^2 y", like="exp(k x)", parameters={"k": "0.99..1.01"})
    value, slope = y(1)
    assert not y.unique and value.is_finite()
    assert (arb(1, 0.01) * value + slope).contains(arb("2.01") * arb("1.005").exp())
    with pytest.raises(rl.ProofError, match="many solutions"):
        y.derivative(1, by="k")


def test_a_change_of_behaviour_in_the_range_is_refused():
    with pytest.raises(rl.ProofError, match="near k"):
        rl.solve("y'' = k^2 y", like="exp(-k x)", parameters={"k": "-1..2"})


def test_derivatives_at_exact_values():
    y = rl.solve(WEBER, like=U, parameters={"a": "pi/3"}, digits=25)
    for order in (1, 3):
        found = y.derivative(0, by=["a"] * order)
        assert found.digits == 25 and isinstance(found[0], arb)
        assert_digits(found[0], mp.diff(lambda a: mp.pcfu(a, 0), mp.pi / 3, order), 25)
    y = rl.solve(BESSEL, like="sqrt(pi/(2 k x)) exp(-k x)", parameters={"k": "1 + I/2", "m": "1/2", "nu": "m^2"})
    truth = mp.diff(lambda k, m: mp.besselk(m * m, 2 * k), (1 + 0.5j, 0.5), (1, 1))
    assert_digits(pickle.loads(pickle.dumps(y)).derivative(2, by=["k", "m"])[0], truth, 15)
    y = rl.solve("y'' + (k^2 - 2/x^2) y = 0", like="exp(I k x)", parameters={"k": 2})
    assert_digits(y.derivative(1, by="k")[0], mp.diff(jost, 2), 15)


def test_derivative_on_a_range_and_derivative_that_vanishes():
    y = rl.integrate("y'' + k^2 y = 0", 0, [1, 0], parameters={"k": "0.9..1.1", "unused": 1})
    assert_tight(y.derivative(2, by="k")[0], [-2 * mp.sin(2 * k) for k in line("0.9", "1.1")])
    found = rl.integrate("y'' + k^2 y = 0", 0, [1, 0], parameters={"k": 0}).derivative(1, by="k")
    assert found.digits == 15 and all(value.contains(0) and value.rad() < 1e-15 for value in found)


@pytest.mark.parametrize(
    ("by", "x", "message"),
    [
        ("b", 0, "not a parameter"),
        ([], 0, "1 to 12"),
        (1, 0, "not a parameter"),
        ("c", 0, "function of"),
        ("a", "0..1", "at a point"),
    ],
)
def test_bad_derivatives(by, x, message):
    with pytest.raises(rl.InputError, match=message):
        rl.integrate("y' = c y", 0, [1], parameters={"a": "1..2", "c": "a^2"}).derivative(x, by=by)


def test_analytic_expressions():
    x, a, box = sympy.Symbol("x"), Uncertain("a", (1, 2)), Uncertain("a", (-1, 4), (-1, 1))
    with working(64):
        for cut in (
            sympy.sqrt(box),
            sympy.log(box),
            box**x,
            sympy.atan(box),
            1 / box,
            sympy.loggamma(box),
            x * sympy.asin(box),
        ):
            with pytest.raises(rl.ProofError):
                check_analytic(cut, [box])
        for rough in (sympy.Abs(x - a), sympy.floor(a), sympy.Max(x, a), sympy.Piecewise((1, x < a), (0, True))):
            with pytest.raises(NotAnalytic):
                continued(rough, {a: box})
        a = Uncertain("a", (1, sympy.Rational(101, 100)))
        box, z = Disc(a, sympy.Rational(1, 20)).box, sympy.gamma(1 + sympy.I * a)
        for expr in (sympy.arg(z), sympy.Abs(z), sympy.im(z), sympy.log(-a), (-a) ** (sympy.I / 3)):
            assert ball(continued(expr, {a: box}).xreplace({box: sympy.S.One})).overlaps(
                ball(expr.xreplace({a: sympy.S.One}))
            )
        with pytest.raises(rl.ProofError, match="outside the range"):
            Disc(a, sympy.S.One, (sympy.Integer(0),)).axis()


def test_constants_in_wide_boxes():
    a = Uncertain("a", (sympy.Rational(39, 100), sympy.Rational(41, 100)))
    z = Uncertain("z", (sympy.Rational(9, 10), sympy.Rational(11, 10)), (sympy.Rational(-1, 10), sympy.Rational(1, 10)))
    with working(64):
        square = enclose(number(a**2 - a + sympy.Rational(1, 4)))
        assert square > 0 and square.contains(arb("0.0081")) and square.contains(arb("0.0121"))
        for expr, name in ((sympy.sqrt(z), "sqrt"), (sympy.gamma(z), "gamma")):
            found = ball(expr)
            assert found.rad() < 0.8 * getattr(z.ball(), name)().rad()
            assert all(found.contains(getattr(acb(p, q), name)()) for p in ("0.9", "1.1") for q in ("-0.1", "0.1"))
        assert is_real(number(sympy.exp(sympy.I * sympy.pi * a) + sympy.exp(-sympy.I * sympy.pi * a)))


def test_certificates(tmp_path):
    file = tmp_path / "proof.json"
    rl.solve(WEBER, like=U, parameters={"a": "0.99..1.01"}, digits=3).certificate(file, at=0)
    low, high = map(mp.mpf, rl.verify(file).claim["values"][0]["y"][0]["re"])
    least, most = mp.pcfu("1.01", 0), mp.pcfu("0.99", 0)
    assert low <= least and most <= high and high - low <= 1.1 * (most - least)

    def tampered(change):
        document = json.loads(file.read_text())
        change(document, document["witness"]["values"][0]["model"])
        (tmp_path / "other.json").write_text(json.dumps(document))
        with pytest.raises(rl.ProofError):
            rl.verify(tmp_path / "other.json")

    tampered(lambda document, model: model["discs"][0].update(radius="1/200"))
    tampered(lambda document, model: model["discs"][0]["nodes"].reverse())
    tampered(lambda document, model: model["crude"].update(scale="-1"))
    tampered(lambda document, model: model["values"].pop())


def test_command_line(tmp_path, capsys):
    file = str(tmp_path / "proof.json")
    arguments = ["--set", "k=2", "--at", "1", "--derivative", "k", "--json", "--certificate", file]
    for command, truth in (
        (["integrate", "y'' + k^2 y = 0", "--start", "0", "--value", "1", "0"], -mp.sin(2)),
        (["solve", "y'' = k^2 y", "--like", "exp(-k x)"], -mp.exp(-2)),
    ):
        assert main(command + arguments) == 0
        document = json.loads(capsys.readouterr().out)
        (row,) = document["values"]
        low, high = map(mp.mpf, row["derivative"][0]["re"])
        assert low <= truth <= high and high - low < 1e-14 and document["by"] == ["k"] and "y" in row
        assert rl.verify(file).claim["values"][0]["derivative"] == row["derivative"]


def constant(value, **parameters):
    return rl.integrate("y' = y", 0, [value], parameters=parameters)


@pytest.mark.parametrize(
    ("text", "ends", "truth"),
    [
        ("im(besselk(a, -2)) sin(40 a)", ("0.3", "0.5"), lambda a: mp.besselk(a, -2).imag * mp.sin(40 * a)),
        ("conjugate(loggamma(a))", ("-2.36", "-2.34"), lambda a: mp.conj(mp.loggamma(a))),
        ("conjugate(li(a))", ("-2.36", "-2.34"), lambda a: mp.conj(mp.li(a))),
        ("conjugate(uppergamma(1/3, a))", ("-2.36", "-2.34"), lambda a: mp.conj(mp.gammainc(mp.mpf(1) / 3, a))),
        ("im(exp(a) loggamma(-5/2)) sin(40 a)", ("0.3", "0.5"), lambda a: -3 * mp.pi * mp.exp(a) * mp.sin(40 * a)),
        ("gegenbauer(1/2, 1/4, a)", ("0.3", "0.4"), lambda a: mp.gegenbauer(0.5, 0.25, a)),
        ("legendre(a, -1/2)", ("0.3", "0.31"), lambda a: mp.legenp(a, 0, -0.5)),
    ],
)
def test_special_functions_on_a_cut_or_of_a_fractional_degree(text, ends, truth):
    found = pickle.loads(pickle.dumps(constant(text, a="..".join(ends))))(0)[0]
    values = [truth(a) for a in line(*ends, 41)]
    with ctx.workprec(150):
        assert found.is_finite() and all(acb(found).contains(as_ball(value)) for value in values)
        assert float(found.rad()) < 2 * max(abs(value - values[0]) for value in values)


@pytest.mark.parametrize(("side", "slope"), [("+", -1), ("-", 1)])
def test_a_derivative_at_a_value_whose_terms_cancel(side, slope):
    """The value is within 1e-24 of 1/3, which a ball of few digits does not show, and the kink is 1e-12 away."""
    y = rl.integrate(
        "y' = y", 0, [f"Abs(a - (1/3 {side} 1e-12))"], parameters={"a": "sqrt(1e48 + 2e24/3) - 1e24"}, digits=5
    )
    assert_digits(y.derivative(0, by="a")[0], slope, 5)


@pytest.mark.parametrize(
    ("value", "parameters", "by", "message"),
    [
        ("a +/- 1e-3", {"a": 1}, "a", "move with a"),
        ("0..a", {"a": "1..2"}, "a", "move with a"),
        ("b", {"a": 1, "b": "a..2a"}, "a", "move with a"),
        ("exp(a b)", {"a": 1, "b": "2a"}, ["a", "b"], "b is defined from a"),
        ("exp(a c)", {"a": 1, "b": "2a", "c": "b^2"}, ["c", "a"], "c is defined from a"),
    ],
)
def test_what_would_not_move_with_the_parameter_is_refused(value, parameters, by, message):
    with pytest.raises(rl.InputError, match=message):
        constant(value, **parameters).derivative(0, by=by)


def test_what_does_move_with_the_parameter():
    assert_digits(constant("a + d", a=1, d="-0.1..0.1").derivative(1, by="a")[0], mp.e, 15)
    assert_digits(constant("a b", a=1, b="2a").derivative(0, by="a")[0], 4, 15)
    assert_digits(constant("a b", a=1, b="2a").derivative(0, by="b")[0], 1, 15)


def test_a_range_of_one_point_is_that_number():
    """On such a range a step function would pass for a constant, with the derivative 0."""
    point = "(1 + I)(1 - I)..2"
    assert_digits(constant("a^2", a=point).derivative(0, by="a")[0], 4, 15)
    document = json.loads(constant("a", a="2..2.001").certificate(at=0, by="a").document)
    document["problem"]["parameters"]["a"] = point
    with pytest.raises(rl.InputError, match="range of its own"):
        rl.verify(json.dumps(document))
