"""Gauges given by hand, and the rough bounds behind them."""

import json
import pickle
from pathlib import Path

import mpmath
import pytest
import sympy
from flint import acb, arb, fmpq

import rigorous_levinson as rl
from rigorous_levinson.balls.asymptotic.rough import Rough
from rigorous_levinson.balls.evaluate import value
from rigorous_levinson.balls.precision import working
from rigorous_levinson.cli import main

PLAIN = {"gauge": "[[1, 1], [-1, 1]]", "diagonal": [-1, 1], "start": 10}
LOGLOG = "y'' = (1 + log(log(x))/x^3) y"
x = sympy.Symbol("x")


def liouville(q):
    """The gauge of Liouville and Green for y'' = q y."""
    size, slope = q ** sympy.Rational(-1, 4), -q.diff(x) / 4 * q ** sympy.Rational(-5, 4)
    return {
        "gauge": sympy.Matrix([[size, size], [slope - 1 / size, slope + 1 / size]]),
        "diagonal": [-sympy.sqrt(q), sympy.sqrt(q)],
    }


def made_for(y):
    """The equation y'' = q y that has this solution."""
    u = sympy.Function("y")(x)
    return sympy.Eq(u.diff(x, 2), sympy.expand(y.diff(x, 2) / y) * u)


def holds(found, truth, width):
    with working(100):
        return found.is_finite() and acb(found).contains(truth) and found.rad() < width * abs(truth)


def test_a_chirp():
    truth = sympy.exp(-x + sympy.sin(x**2) / x**6)
    y = pickle.loads(pickle.dumps(rl.solve(made_for(truth), like="exp(-x)", **PLAIN)))
    assert y.unique and y.assumptions == ()
    with working(100):
        for point in (2, 10, 13, 40):
            assert holds(y(point)[0], value(truth, x, arb(point)), 0.01)
        assert y(2).digits == 2
        found = y.over(11, 12)[0]
        assert all(holds(found, value(truth, x, arb(point)), 1) for point in (11, 11.5, 12))


def test_a_narrow_bump_far_out_is_counted():
    truth = sympy.exp(-x + sympy.atan(x - 99) / 10**3 - sympy.pi / 2000)
    y = rl.solve(made_for(truth), like="exp(-x)", **PLAIN)
    with working(100):
        assert y.assumptions == () and holds(y(5)[0], value(truth, x, arb(5)), 0.02)
        assert not abs(arb(-5).exp() / value(truth, x, arb(5)) - 1) < 3e-3  # the bump matters


def test_like_fixes_the_constant_at_infinity():
    y = rl.solve("y'' = x y", like="exp(-2/3 x^(3/2))/(2 sqrt(pi) x^(1/4))", start=20, **liouville(x))
    assert y.unique and holds(y(0)[0], arb(0).airy_ai(), 2e-3)
    # The gauge is exact, and like is only its leading term.
    gauge = "[[1 + 1/x, 1 - 1/x], [-1 - 1/x - 1/x^2, 1 - 1/x + 1/x^2]]"
    y = rl.solve("y'' = (1 + 2/x^2) y", like="3 exp(-x)", gauge=gauge, diagonal="[-1, 1]", start=10)
    assert y(1).digits >= 12 and y(1).contains("6/E")


def test_oscillation_and_a_ratio_that_grows():
    truth = sympy.exp(sympy.I * x + sympy.sin(x**2) / x**6)
    y = rl.solve(made_for(truth), like="exp(I x)", gauge="[[1, 1], [I, -I]]", diagonal="[I, -I]", start=10)
    with working(100):
        assert y.unique and holds(y(3)[0], value(truth, x, arb(3)), 0.01)
    truth = sympy.exp(sympy.sin(x**2) / x**8)
    y = rl.solve(made_for(truth), like=1, gauge="[[1, x], [0, 1]]", diagonal=[0, 0], start=10)
    with working(100):
        assert y.unique and holds(y(3)[0], value(truth, x, arb(3)), 0.01)


@pytest.mark.parametrize(("q", "start", "far"), [(sympy.exp(x**2) + 1, 3, 3.3), (1 + 1 / sympy.log(x), 20, 32)])
def test_growth_beyond_the_scale(q, start, far):
    """y'/y of the smallest solution obeys Riccati's equation, which is stable inwards."""
    u = sympy.Function("y")(x)
    y = rl.solve(sympy.Eq(u.diff(x, 2), q * u), mode=0, start=start, digits=5, **liouville(q))
    f, slope, steps = sympy.lambdify(x, q, "math"), None, 20000
    h, slope = (start - far) / steps, -(f(far) ** 0.5)
    for k in range(steps):
        t = far + k * h
        slope += h * (f(t + h / 2) - (slope + h / 2 * (f(t) - slope**2)) ** 2)
    found = y(start)
    assert y.unique and y.assumptions == () and holds(found[1] / found[0], arb(slope), 0.05)


def test_a_majorant_is_an_assumption_in_every_output(tmp_path, capsys):
    with pytest.raises(rl.ProofError, match="give a majorant"):
        rl.solve(LOGLOG, like="exp(-x)", **PLAIN)
    y = rl.solve(LOGLOG, like="exp(-x)", majorant="log(x)/x^3", **PLAIN)
    (assumed,) = y.assumptions
    theorem = y.certificate(tmp_path / "proof.json", at=[3, 11])
    assert (
        "log(x)/x^3" in assumed and assumed in y.description and "ASSUMED" in repr(y) and len(theorem.assumptions) == 1
    )
    assert all("assumed" in text.lower() for text in (str(theorem), y._repr_latex_(), y(3)._repr_latex_()))
    problem = tmp_path / "problem.toml"
    problem.write_text(
        f'equation = "{LOGLOG}"\nlike = "exp(-x)"\ngauge = [[1, 1], [-1, 1]]\ndiagonal = [-1, 1]\nstart = 10\n'
        'majorant = "log(x)/x^3"\nat = 3\n'
    )
    assert main(["solve", "--file", str(problem)]) == 0 and assumed in capsys.readouterr().out
    assert main(["solve", "--file", str(problem), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["assumptions"] == [assumed]
    assert main(["verify", str(tmp_path / "proof.json")]) == 0 and "ASSUMED" in capsys.readouterr().out

    document = json.loads((tmp_path / "proof.json").read_text())
    document["statement"] = [line for line in document["statement"] if not line.startswith("Assumed")]
    (tmp_path / "hidden.json").write_text(json.dumps(document))
    with pytest.raises(rl.ProofError):
        rl.verify(tmp_path / "hidden.json")


def test_a_majorant_that_is_false_or_needless():
    with pytest.raises(rl.InputError, match="majorant is false"):
        rl.solve(LOGLOG, like="exp(-x)", majorant="1/x^3", **PLAIN)
    with pytest.raises(rl.ProofError, match="majorant is not proved to be integrable"):
        rl.solve(LOGLOG, like="exp(-x)", majorant="1/x", **PLAIN)
    assert rl.solve("y'' = (1 + sin(x^2)/x^3) y", like="exp(-x)", majorant="1/x^9", **PLAIN).assumptions == ()


MISLEADING = {"gauge": "[[11/10, x], [1/(10x), 1]]", "diagonal": [0, 0], "start": 1}
FREE = {"gauge": "[[1, 0], [0, 1]]", "start": 2, "mode": 0}


@pytest.mark.parametrize(
    ("equation", "data", "message"),
    [
        ("y'' = 0", {**MISLEADING, "like": "11/10"}, "not y / like -> 1"),
        ("y'' = 0", {**MISLEADING, "like": "11/10", "majorant": "1/(5x^2)"}, "not y / like -> 1"),
        (
            "y'' = 0",
            {"gauge": "[[1 + 1/log(x), x], [-1/(x log(x)^2), 1]]", "diagonal": [0, 0], "start": 9, "like": 2},
            "",
        ),
        ("y'' = (1 + 1e-40/x) y", {**PLAIN, "like": "exp(-x)"}, "integrable"),
        ("y'' = (1 + a/x) y", {**PLAIN, "like": "exp(-x)", "parameters": {"a": "0 +/- 1e-40"}}, "integrable"),
        ("y'' = (1 + 1/(x log(x))) y", {**PLAIN, "like": "exp(-x)"}, "integrable"),
        ("y'' = (1 + 1000/x^2) y", {**PLAIN, "like": "exp(-x)"}, "too large"),
        ("y'' = y", {**PLAIN, "like": "exp(-x)/x"}, "behave like"),
        ("y'' = (1 + 1/(x - 1e6)^4) y", {**PLAIN, "mode": 0}, "singular points"),
        ("y'' = y", {**PLAIN, "gauge": "[[1, 1], [1, 1]]", "mode": 0}, "invertible"),
        (
            "y'' = y",
            {**PLAIN, "gauge": "[[1 - 1e6/x, 1], [1e6/x - 1, 1]]", "mode": 0, "majorant": "1/x^2"},
            "invertible",
        ),
        ("y'' = y", {**PLAIN, "gauge": "[[2 + sign(x - 20), 1], [-2 - sign(x - 20), 1]]", "mode": 0}, "smooth"),
        ("[[0, 0], [0, sin(x^2) + 1/2]]", {**FREE, "diagonal": "[0, sin(x^2) + 1/2]"}, "dichotomy"),
        ("[[0, 0], [0, I + a]]", {**FREE, "diagonal": "[0, I + a]", "parameters": {"a": "0 +/- 1e-40"}}, "dichotomy"),
    ],
)
def test_misleading_gauges_are_rejected(equation, data, message):
    with pytest.raises(rl.ProofError, match=message or None):
        rl.solve(equation, **data)


def test_what_is_true_of_the_misleading_gauges():
    y = rl.solve("y'' = 0", mode=0, **MISLEADING)
    assert "~" not in y.description and y(5)[0].is_finite() and y(5)[0].contains(1)
    for gauge in ("[[x, x + 1], [1, 1]]", "[[x, 1], [1, 0]]"):  # x + 1 and x differ by a smaller solution
        assert not rl.solve("y'' = 0", like="x", gauge=gauge, diagonal=[0, 0], start=1).unique
    assert not rl.solve("y'' = y", like="exp(x)", **PLAIN).unique


def test_a_kernel_above_one():
    """For F = -c/x^2 the second component is integrated from infinity, with a kernel of up to exp(c/X)."""
    y = rl.solve("[[0, 0], [1/x^2, -8/x^2]]", diagonal="[0, -8/x^2]", **FREE)
    truth = (1 - arb(4).exp()) / 8
    assert y.unique and abs(truth) > 6 and holds(y(2)[1], truth, 5)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"diagonal": None}, "all three"),
        ({"start": 0}, "positive"),
        ({"diagonal": [1]}, "2 entries"),
        ({"diagonal": "[[1, 1], [0, 1]]"}, "must be diagonal"),
        ({"diagonal": "1, 2"}, "is a list"),
        ({"gauge": "[[1]]"}, "2 rows"),
        ({"gauge": "[[1, z], [1, 1]]"}, "in the gauge"),
        ({"mode": 2}, "mode"),
        ({"mode": None}, "give mode"),
        ({"to": 0}, "end oo"),
        ({"majorant": "1/"}, "in the majorant"),
    ],
)
def test_bad_input(changes, message):
    with pytest.raises(rl.InputError, match=message):
        rl.solve("y'' = y", **{**PLAIN, "mode": 0, **changes})


t = sympy.Symbol("x", positive=True)


@pytest.mark.parametrize(
    "expr",
    [
        sympy.cos(t**2) ** 3 / (t**2 * (2 + sympy.sin(t**2))),
        (1 + 1 / sympy.log(t)) ** sympy.Rational(-5, 2) / t**2,
        sympy.exp(t**2) / (sympy.exp(t**2) + t) ** sympy.Rational(3, 2),
        sympy.exp(sympy.I * t**2 + sympy.sin(t**2)) / t**3,
        sympy.atan(t * sympy.sin(t**2)) / (-(t**3) - sympy.cos(t**2)),
    ],
)
def test_rough_bounds_hold_and_are_not_idle(expr):
    f = sympy.lambdify(t, expr, "mpmath")
    sizes = [abs(f(mpmath.mpf(3) + mpmath.mpf(k) / 100)) for k in range(1500)]
    with working(80):
        rough = Rough(t, fmpq(3))
        assert max(sizes) <= float(rough.supremum(expr)) <= 8 * max(sizes)
        assert sum(sizes[1:]) / 100 <= float(rough.integral(expr)) <= 12 * sum(sizes) / 100


def test_a_signed_integral_counts_a_power_that_comes_from_two_terms():
    expr = t ** (-1 / sympy.pi) / (t + 1) ** 2 + t ** (-1 / sympy.pi - 1) / (t + 2) ** 2
    true = mpmath.quad(sympy.lambdify(t, expr, "mpmath"), [10, 100, 10**4, mpmath.inf])
    with working(80):
        found = Rough(t, fmpq(10)).signed_integral(expr)
        assert abs(found - float(true)) < 1e-12


def test_rough_integrals_and_signs():
    with working(80):
        rough = Rough(t, fmpq(3))
        assert abs(rough.integral(1 / (t * sympy.log(t) ** 3)) - 1 / (2 * arb(3).log() ** 2)) < 1e-15
        assert holds(rough.signed_integral(1 / (t**2 + t)), (arb(4) / 3).log(), 1e-6)
        assert rough.divergence(-(2 + sympy.sin(t**2)) / t) == -1
        for wrong in (sympy.sin(t**2) + 1, sympy.log(sympy.log(t)) - 3, 1 / sympy.log(t) - sympy.Rational(1, 50)):
            with pytest.raises(rl.ProofError):
                rough.sign(wrong)
        with pytest.raises(rl.ProofError):
            rough.divergence(-1 / (t * sympy.log(t) ** 2))


@pytest.mark.parametrize("u", ["sinh(x - 20)", "atan(x - 20)"])
def test_a_like_that_hides_a_jump_is_refused(u):
    """It is -exp(-x) at the start and exp(-x) beyond 20, and the slope of its logarithm does not show that."""
    with pytest.raises(rl.ProofError, match="like must be smooth"):
        rl.solve("y'' = y", like=f"exp(-x) sqrt({u}^2) / {u}", **PLAIN)


def test_a_complex_point_is_on_the_branch_of_the_horizontal_line():
    """The segment from X to the point passes below the branch point i of 1/sqrt(x^2 + 1), and the line above it."""
    y = rl.solve("y' = -x/(x^2 + 1) y", like="1/x", gauge="[[1]]", diagonal="[-x/(x^2 + 1)]", start=10)
    with working(100):
        z = acb(-5, arb(6) / 5)
        truth = 1 / (z * (1 + 1 / z**2).sqrt())
        assert holds(y("-5 + 1.2 I")[0], truth, 1e-14) and holds(y("-5 + 1.2 I", path=[10])[0], -truth, 1e-14)
    document = json.loads(y.certificate(at="-5 + 1.2 I").document)
    assert all(float(end) < 0 for end in document["claim"]["values"][0]["y"][0]["re"])
    assert "segments from 10" in document["statement"][3] and "continued through" in document["statement"][4]


def test_a_stored_certificate_that_needs_boxes_and_claims_less_than_is_proved():
    """The file is never written again. It stands apart since it is too slow to be altered field by field."""
    theorem = rl.verify(Path(__file__).parent / "certificates" / "slow" / "v1-gauge-bump.json")
    assert theorem.claim["unique"] is False


def test_uniqueness_is_proved_only_if_it_is_claimed():
    y = rl.solve("y'' = y", like="exp(-x)", **PLAIN)
    assert y.unique
    y.unique = False  # as a release that proves less would write it
    assert rl.verify(y.certificate(at=9).document).claim["unique"] is False
    y = rl.solve("y'' = y", like="exp(x)", **PLAIN)
    y.unique = True
    with pytest.raises(rl.ProofError, match="unique is true"):
        y.certificate(at=9)
