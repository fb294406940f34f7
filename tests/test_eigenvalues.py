"""Eigenvalues by index, against closed forms and mpmath."""

import json
import pickle
from dataclasses import replace

import mpmath
import pytest
import sympy
from flint import arb, ctx

import rigorous_levinson as rl
from rigorous_levinson.balls.precision import working
from rigorous_levinson.balls.ranges import Ranges
from rigorous_levinson.balls.walk import Singular, walk
from rigorous_levinson.cli import main
from rigorous_levinson.problem.end import End
from rigorous_levinson.problem.sturm import read_problem
from rigorous_levinson.proof.boundary import Wall
from rigorous_levinson.proof.index import count, eigenvalue
from rigorous_levinson.proof.signs import positive_up_to
from rigorous_levinson.spectral.bracket import Search
from rigorous_levinson.spectral.shooting import Plan

mp = mpmath.mp.clone()
mp.dps = 50
x = sympy.Symbol("x")


def holds(ball, value, digits, size=None):
    with ctx.workprec(250):
        true = arb(mp.nstr(mp.mpf(value), 48), 1e-45 * float(abs(value)))
        size = max(1, abs(value)) if size is None else size
        return ball.is_finite() and ball.overlaps(true) and ball.rad() <= float(size) * 10.0**-digits


def square_well():
    return mp.findroot(lambda k: k * mp.cos(k) + mp.sqrt(25 - k * k) * mp.sin(k), 2.6) ** 2 - 25


def wide_well():
    return 2 * mp.findroot(lambda k: k * mp.cos(90 * k) + mp.sqrt(1 - k * k) * mp.sin(90 * k), 0.0345) ** 2 - 2


def two_media():
    return mp.findroot(lambda k: mp.sin(2 * k) * mp.cos(k / 2) + mp.cos(2 * k) * mp.sin(k / 2), 2.5) ** 2


CHEBYSHEV = {"on": "-1..1", "p": "sqrt(1 - x^2)", "w": "1/sqrt(1 - x^2)"}
KNOWN = {
    "quartic": ("x^4", {}, 0, lambda: mp.mpf("1.06036209048418289964704601669266354551520872852897793")),
    "high index": ("x^2", {}, 100, lambda: 201),
    "far from 0": ("(x - 1000)^2", {}, 1, lambda: 3),
    "a narrow well far from 0": ("1 - 2 sech(x - 5000)^2", {}, 0, lambda: 0),
    "small scale": ("x^2/10^40", {}, 1, lambda: 3 * mp.mpf(10) ** -20),
    "zero": ("x^6 - 3x^2", {}, 0, lambda: 0),
    "Morse": ("exp(-2x) - 9exp(-x)", {}, 3, lambda: -1),
    "weakly bound": ("-(10^-6 + 10^-12) sech(x)^2", {}, 0, lambda: -(mp.mpf(10) ** -12)),
    "hydrogen": ("2/x^2 - 2/x", {"on": "0..oo"}, 3, lambda: -mp.mpf(1) / 25),
    "corner": ("abs(x)", {}, 2, lambda: -mp.airyaizero(2, derivative=1)),
    "square well": ("Piecewise((-25, abs(x) < 1), (0, True))", {}, 1, square_well),
    "left half-line": ("-x", {"on": "-oo..0", "right": "neumann"}, 1, lambda: -mp.airyaizero(2, derivative=1)),
    "Robin": ("0", {"on": "0..oo", "left": (3, 1)}, 0, lambda: -9),
    "Robin on the right": ("0", {"on": "-oo..0", "right": "-3, 1"}, 0, lambda: -9),
    "Legendre": ("0", {"on": "-1..1", "p": "1 - x^2"}, 4, lambda: 20),
    "Bessel": ("-1/(4x^2)", {"on": "0..1"}, 2, lambda: mp.besseljzero(0, 3) ** 2),
    "Hermite": ("0", {"p": "exp(-x^2)", "w": "exp(-x^2)"}, 3, lambda: 6),
    "Chebyshev T": ("0", {**CHEBYSHEV, "left": "neumann"}, 1, lambda: 2.25),
    "principal, and bounded": ("0", {"on": "1..oo", "w": "1/x^4"}, 1, lambda: 4 * mp.pi**2),
    "a break far out": ("Piecewise((-2, x < 90), (0, True))", {"on": "0..oo", "p": 2}, 0, wide_well),
    "two media": (
        "0",
        {"on": "0..2", "p": "Piecewise((1, x < 1), (4, True))", "w": "Piecewise((4, x < 1), (1, True))"},
        1,
        two_media,
    ),
}


@pytest.mark.parametrize("name", KNOWN)
def test_known(name):
    potential, options, index, value = KNOWN[name]
    found = rl.eigenvalues(potential, index=index, digits=20, **options)
    assert holds(found, value(), 20) and (found.index, found.digits) == (index, 20)


def test_a_potential_with_no_expansion_at_infinity():
    """y = exp(-x^2/2 + sin x) is positive, so it is the ground state."""
    assert holds(rl.eigenvalues("(x - cos(x))^2 - sin(x)", index=0), 1, 15)


def test_a_periodic_tail():
    """y = exp(cos(x)/10) sech(x)^2 is the ground state."""
    potential = "sin(x)^2/100 - cos(x)/10 + 2/5 sin(x) tanh(x) - 6 sech(x)^2"
    assert holds(rl.eigenvalues(potential, index=0, digits=10), -4, 10)
    assert rl.count_eigenvalues("cos(x)", below=-2) == 0


def test_a_pair_is_told_apart_beyond_the_digits():
    even, odd = rl.eigenvalues("x^4 - 10x^2", index=[0, 1], digits=3)
    assert holds(even, mp.mpf("-20.6335767029477991499585548374315087653159460577355"), 6)
    assert holds(odd, mp.mpf("-20.6335468844049110793438741004613903678429341014948"), 6) and even < odd


@pytest.mark.parametrize("below", ["-5", "0.99", "1.01", "pi", "20", "300.5"])
def test_counts(below):
    value = float(sympy.sympify(below))
    assert rl.count_eigenvalues("x^2", below=below) == len([n for n in range(200) if 2 * n + 1 < value])
    assert rl.count_eigenvalues("0", "0..pi", below=below, left="neumann") == sum(
        (n + 0.5) ** 2 < value for n in range(30)
    )


def test_all_below_the_edge():
    found = rl.eigenvalues("-15/4 sech(x)^2", below=0, digits=8)
    assert [each.index for each in found] == [0, 1] and holds(found[0], -2.25, 8) and holds(found[1], -0.25, 8)


@pytest.mark.parametrize(
    ("potential", "options", "kind", "words"),
    [
        ("-10 sech(x)^2", {"index": 3}, rl.InputError, "there are 3 eigenvalues below 0"),
        ("-12 sech(x)^2", {"index": 3}, rl.ProofError, "3 eigenvalues.*could not be decided at the edge"),
        ("exp(-x^2)", {"index": 0}, rl.InputError, "no eigenvalue below 0"),
        ("-2/x", {"on": "0..oo", "below": 0}, rl.InputError, "infinitely many"),
        ("1 - 1/(1 + x^4)", {"below": 2}, rl.InputError, "essential spectrum starts at 1"),
        ("1 - tanh(x)/10^30", {"below": 1}, rl.InputError, "essential spectrum starts at 9{30}/10{30},"),
        ("Piecewise((cos(x), x > 0), (5, True))", {"below": 6}, rl.InputError, "starts at 5 or lower"),
        ("Piecewise((cos(x) - 5, x > -1), (1/x, True))", {"below": 0}, rl.InputError, "or points of the essential"),
        # For a = 2.3 there is such an eigenvalue, and for a = -0.2 there is a lower bound.
        ("-a sech(x)^2", {"index": 1, "parameters": {"a": "1.5..2.3"}}, rl.InputError, "at the middle.*no eigenvalue"),
        ("a/x^2", {"on": "0..1", "index": 0, "parameters": {"a": "-0.4..-0.2"}}, rl.InputError, "at the middle.*bound"),
        ("x^2", {"below": 3}, rl.ProofError, "an eigenvalue itself"),
        ("x", {"index": 0}, rl.InputError, "no lower bound"),
        ("-1/x^2", {"on": "0..1", "index": 0}, rl.InputError, "no lower bound"),
        ("x^2 + 1/x^2", {"index": 0}, rl.ProofError, "inside the interval, at x = 0"),
        ("x^2 + I x", {"index": 0}, rl.ProofError, "real"),
        ("I x", {"on": "0..1", "index": 0}, rl.ProofError, "real"),
        ("0", {"on": "-1..1", "p": "x", "index": 0}, rl.ProofError, "p = x is not proved to be positive"),
        ("0", {"on": "-1..1", "w": "1/x^2", "below": 0}, rl.ProofError, "w = .* is not proved"),
        ("0", {"on": "0..1", "w": -1, "index": 0}, rl.InputError, "positive"),
        ("1/x", {"on": "0..1", "left": "neumann", "index": 0}, rl.InputError, "singular"),
        ("x^2", {"right": "neumann", "index": 0}, rl.InputError, "singular"),
        ("0", {"on": "0..1", "left": "robin", "index": 0}, rl.InputError, "left end"),
        ("0", {"on": "0..1", "left": (0, 0), "index": 0}, rl.InputError, "not both 0"),
        ("0", {"on": "1..0", "index": 0}, rl.InputError, "empty"),
        ("0", {"on": "0..I", "index": 0}, rl.InputError, "real"),
        ("x^2", {"index": -1}, rl.InputError, "index"),
        ("x^2", {"index": "0"}, rl.InputError, "index"),
        ("x^2", {"below": "I"}, rl.InputError, "real"),
        ("x^2", {}, rl.InputError, "index"),
    ],
)
def test_refusals(potential, options, kind, words):
    with pytest.raises(kind, match=words):
        rl.eigenvalues(potential, **options)


def test_an_interval_parameter():
    found = rl.eigenvalues("a x^2", index=1, parameters={"a": "1 +/- 1e-9"})
    assert all(holds(found, 3 * mp.sqrt(1 + s * mp.mpf(10) ** -9), 7) for s in (-1, 1)) and 6 < found.digits < 10


def test_the_eigenfunction_has_norm_one():
    y = rl.eigenvalues("x^2", index=1, digits=12).eigenfunction
    for point in (-3, 1, 20):
        true = -mp.sqrt(2) * point * mp.exp(-(point**2) / mp.mpf(2)) / mp.pi**0.25
        assert holds(y(point)[0], true, 12, abs(true))
    low, high = y.bounds([-1.0, 1.0])
    assert low[0] > 0.644 and high[1] < -0.644 and y.over(-2, 2)[0].contains(arb("0.644"))


def test_an_eigenfunction_at_the_ends():
    y = rl.eigenvalues("0", "0..1", p="x", w="x", index=1, digits=6).eigenfunction
    root = mp.besseljzero(0, 2)
    scale = mp.sqrt(2) / abs(mp.besselj(1, root))
    assert holds(y(0)[0], scale, 6) and y(1)[0].is_zero() and holds(y(1)[1], mp.sqrt(2) * root, 6)
    with pytest.raises(rl.InputError, match="outside"):
        y(2)


def test_an_eigenfunction_leaves_the_real_line_vertically():
    """y is a multiple of exp(-x^2/2) sqrt(1 + x^2), whose principal value has its cuts on the imaginary axis."""
    y = rl.eigenvalues("x^2 - 2x^2/(1 + x^2) + 1/(1 + x^2)^2", index=0, digits=6).eigenfunction
    for side in (1, -1):
        z = mp.mpc(mp.mpf(side) / 100, 2)
        true = mp.exp(-z * z / 2) * mp.sqrt(1 + z * z) / mp.sqrt(1.5 * mp.sqrt(mp.pi))
        point = f"{side}/100 + 2I"
        for found in (y(point)[0], y(point, path=[f"{side}/100 + 3I"])[0]):
            assert holds(found.real, true.real, 5, abs(true)) and holds(found.imag, true.imag, 5, abs(true))
        assert y.over(point, f"{side}/100 + 2.01I")[0].imag * side > 0


@pytest.mark.parametrize(("potential", "index"), [("-2/x", 1), ("exp(x^2)", 0)])
def test_an_eigenfunction_vanishes_at_infinity(potential, index):
    y = rl.eigenvalues(potential, "0..oo", index=index, digits=3).eigenfunction
    assert [value.is_zero() for value in y.limit("oo")] == [True, True]


def test_a_shallow_wall_gives_a_wide_count_and_a_false_one_none():
    problem = read_problem("x^2", "0..oo")
    shooter, value, one = Search(problem).shooter, sympy.Rational(301, 100), sympy.S.One
    shot, _ = shooter.shoot(value, Plan(one, (None, Wall(2 * one, 4 * one - one / 2)), 64), 64)
    found = count(problem, shot)
    assert (found.least, found.most) == (0, 1)
    with pytest.raises(rl.ProofError, match="do not show"):
        eigenvalue(0, found, found)
    for wall in (Wall(2 * one, 5 * one), Wall(2 * one, 3 * one)):
        with pytest.raises(rl.ProofError, match="not proved to be positive"):
            count(problem, replace(shot, legs=(shot.legs[0], replace(shot.legs[1], start=wall))))


@pytest.mark.parametrize(
    ("expr", "positive"),
    [
        (x**2 - 8, True),
        (x**2 - 10, False),
        (sympy.exp(x**2) - 1, True),
        (2 + sympy.cos(x**2), True),
        (sympy.cos(x) + sympy.Rational(99, 100), False),
        (1 - 2 * sympy.exp(-((x - 10**6) ** 2)), False),
        (1 - x / 10**30, False),
        (2 + sympy.cos(x) - 5 * sympy.sech(x) ** 2, True),
        (1 + 1 / (x - 100) ** 2, False),
    ],
)
def test_signs_up_to_infinity(expr, positive):
    assert positive_up_to(expr, x, sympy.Integer(3), End()) is positive


@pytest.mark.parametrize(
    "text",
    [
        "-1/x^3",
        "(1 - x)^3",
        "1/(1 - x)",
        "tanh(3 - x)*sin(x)",
        "1/cosh(x - 4)",
        "atan(-x)",
        "(3 - x)^3",
        "-(3 - x)^4",
        "sin(x)^2",
    ],
)
def test_ranges_hold_the_values(text):
    expr = sympy.sympify(text)
    with working(64):
        low, high = walk(expr, x, Ranges(arb(2)))
        assert low.is_finite() or high.is_finite()
        assert all(low - 1e-12 <= float(expr.subs(x, t)) <= high + 1e-12 for t in (2, 2.5, 3, 4, 5, 11, 500))
        with pytest.raises(Singular):
            walk(expr / (x - 5), x, Ranges(arb(2)))


def test_pickles_and_certificates():
    with ctx.workprec(9):
        found = pickle.loads(pickle.dumps(rl.eigenvalues("-2/x", "0..oo", below="-1/2", digits=6)))
        assert ctx.prec == 9
    assert len(found) == 1 and holds(found[0], -1, 6) and found.problem.on == (0, sympy.oo)
    document = json.loads(found.certificate().document)
    assert "their number is 1" in str(rl.verify(document))
    for old, new in (('"index": 0', '"index": 1'), ('"count": 1', '"count": 2'), ("-2/x", "-2.001/x")):
        with pytest.raises(rl.ProofError) as caught:
            rl.verify(json.dumps(document).replace(old, new))
        assert "in words" not in str(caught.value)


def test_command_line(capsys, tmp_path):
    problem = ["eigenvalues", "--on", "0..pi", "--left", "neumann", "--right=0,1", "--json"]
    assert main([*problem, "--index", "3", "0..1"]) == 0
    rows = json.loads(capsys.readouterr().out)["eigenvalues"]
    assert [row["index"] for row in rows] == [3, 0, 1]
    assert all(float(row["value"]["re"][0]) <= row["index"] ** 2 <= float(row["value"]["re"][1]) for row in rows)
    assert main([*problem, "--below", "50", "--count", "--certificate", str(tmp_path / "a.json")]) == 0
    assert (
        json.loads(capsys.readouterr().out) == rl.verify(tmp_path / "a.json").claim == {"eigenvalues": [], "count": 8}
    )
    assert main([*problem, "--index", "one"]) == main(problem) == 2
