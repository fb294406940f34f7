"""Connection coefficients and their certificates, against closed forms in Arb."""

import json
import pickle

import pytest
import sympy
from flint import acb, arb, ctx, fmpq

import rigorous_levinson as rl
from rigorous_levinson.cli import main
from rigorous_levinson.solutions.accuracy import refine

PAPER = "y''' - x^2*y'' - x*y' + y = 0"
BESSEL = "x^2 y'' + x y' = (x^2 + nu^2) y"
K = "sqrt(pi/(2x)) exp(-x)"
GAUSS = "x (1 - x) y'' + (c - (a + b + 1) x) y' = a b y"
J = acb(0, 1)
x = sympy.Symbol("x")


@pytest.fixture(autouse=True)
def reference_precision():
    with ctx.workprec(600):
        yield


def q(top, bottom=1):
    return acb(fmpq(top, bottom))


def hold(values, true, digits):
    """Each ball is finite and narrow, and meets a far narrower reference. None must meet None."""
    assert [value is None for value in values] == [value is None for value in true]
    pairs = [(acb(a), acb(b)) for a, b in zip(values, true, strict=True) if a is not None]
    for value, reference in pairs:
        size = max(abs(b).upper() for _, b in pairs) if reference.contains(0) else abs(reference)
        assert value.is_finite() and reference.is_finite() and reference.rad() < size * arb(10) ** (-digits - 20)
        assert value.overlaps(reference)
        assert value.real.rad().max(value.imag.rad()) <= size * arb(10) ** -digits


@pytest.mark.parametrize(
    ("text", "nu"),
    [("1/3", lambda: q(1, 3)), ("5/2", lambda: q(5, 2)), ("-2I", lambda: -2 * J), ("pi", acb.pi)],
)
def test_bessel_k_in_the_frobenius_basis(text, nu):
    nu, found = nu(), rl.connection(BESSEL, like=K, at=0, digits=50, parameters={"nu": text})
    hold(found, [(-nu).gamma() * 2 ** (-nu - 1), nu.gamma() * 2 ** (nu - 1)], 50)
    power = sympy.sympify(text.replace("2I", "2*I"))
    assert found.like == (x**power, x**-power) and found.limits == (None, None) and found.digits == 50
    assert all(isinstance(value, arb) == nu.imag.is_zero() for value in found)


def test_bessel_k_0():
    found = rl.connection(BESSEL, like=K, at=0, digits=50, parameters={"nu": 0})
    hold(found, [arb(2).log() - arb.const_euler(), -1], 50)
    assert found.like == (1, sympy.log(x)) and found.end == "0+"


@pytest.mark.parametrize("n", [1, 2, 7])
def test_bessel_k_of_whole_order(n):
    first = (-1) ** n * (q(2).log() + (q(1).digamma() + q(n + 1).digamma()) / 2) / 2**n / arb.fac_ui(n)
    found = rl.connection(BESSEL, like=K, at=0, digits=30, parameters={"nu": n})
    hold(found, [first, arb.fac_ui(n - 1) * 2 ** (n - 1)], 30)


def test_the_constants_of_section_7():
    found, gamma = rl.connection(PAPER, like="1/x", at=0, digits=50), q(2, 3).gamma()
    hold(found, [1, -2 * 3 ** q(-2, 3) * gamma**2, 2 * 3 ** q(-1, 3) * gamma], 50)
    assert found.like == (x**2, x, 1)
    hold(found.limits, [2 * 3 ** q(-1, 3) * gamma, -2 * 3 ** q(-2, 3) * gamma**2, 2], 50)


def test_the_constants_c1_and_d1_of_the_paper_have_no_value():
    hold(rl.connection(PAPER, like=1, to=0, at="oo", digits=50), [None, None, -1], 50)


@pytest.mark.parametrize(("ell", "eta"), [(0, fmpq(-3, 2)), (2, fmpq(1))])
def test_the_coulomb_phase_shift(ell, eta):
    equation = f"y'' + (1 - 2 ({eta})/x - {ell * (ell + 1)}/x^2) y = 0"
    incoming, outgoing = rl.connection(equation, like=f"x^{ell + 1}", to=0, at="oo", digits=52)
    sigma = (ell + 1 + J * eta).gamma().arg()
    hold([(outgoing * J ** (ell + 1) * 2 ** (J * eta)).arg()], [sigma], 50)
    norm = 2**ell * (-arb.pi() * eta / 2).exp() * abs((ell + 1 + J * eta).gamma()) / arb.fac_ui(2 * ell + 1)
    hold([incoming * outgoing], [1 / (2 * norm) ** 2], 50)


@pytest.mark.parametrize("height", [3, -2])  # the well of depth 2 reflects nothing
def test_a_sech_squared_barrier(height):
    found = rl.connection(f"y'' + (1 - ({height}) sech(x)^2) y = 0", like="exp(I x)", at="-oo", digits=51)
    s = (q(1 - 4 * height).sqrt() - 1) / 2
    transmission = (-J - s).gamma() * (1 - J + s).gamma() / ((1 - J).gamma() * (-J).gamma())
    reflection = transmission * (1 - J).gamma() * J.gamma() * (-s).rgamma() * (1 + s).rgamma()
    assert found.like == (sympy.exp(sympy.I * x), sympy.exp(-sympy.I * x))
    hold([1 / found[0], found[1] / found[0]], [transmission, reflection], 50)


@pytest.mark.parametrize(
    ("potential", "depth", "width"),
    [
        ("Piecewise((3, Abs(x) < 1), (0, True))", 3, lambda: q(1)),
        ("5 Heaviside(2 - x^2)", 5, lambda: q(2).sqrt()),
        ("sign(x - pi) - sign(x + pi)", -2, acb.pi),
        ("Piecewise((3, -300 < x < 300), (0, True))", 3, lambda: q(300)),
    ],
)
def test_a_square_well(potential, depth, width):
    found = rl.connection(f"y'' + (1 + {potential}) y = 0", like="exp(I x)", at="-oo", digits=51)
    a, k = width(), q(1 + depth).sqrt()
    transmission = (-2 * J * a).exp() / ((2 * k * a).cos() - J * (1 + k * k) / (2 * k) * (2 * k * a).sin())
    reflection = transmission * J * (k * k - 1) / (2 * k) * (2 * k * a).sin()
    hold([1 / found[0], found[1] / found[0]], [transmission, reflection], 50)


def test_the_hypergeometric_function():
    solution = rl.solve(GAUSS, like=1, to=0, digits=30, parameters={"a": "1/3", "b": "1/5", "c": "9/7"})
    a, b, c = q(1, 3), q(1, 5), q(9, 7)
    small = c.gamma() * (a + b - c).gamma() / (a.gamma() * b.gamma())
    large = c.gamma() * (c - a - b).gamma() / ((c - a).gamma() * (c - b).gamma())
    left, right = rl.connection(solution, at=1), rl.connection(solution, at=1, path=["1 + I/2", 2])
    assert (left.end, right.end) == ("1-", "1+")
    hold(left, [small, large], 30)
    hold(left.limits, [large, None], 30)
    hold(right, [small * (a + b - c).exp_pi_i(), large], 30)
    far = c.gamma() * (a - b).gamma() / (a.gamma() * (c - b).gamma())
    hold(rl.connection(solution, at="-oo", path=["I", -1]), [None, far], 30)


def legendre(scale, factor):
    sine = q(1, 3).sin_pi() / acb.pi()
    return [sine * (2 * acb(arb.const_euler()) + 2 * q(4, 3).digamma() - scale.log()) + q(1, 2), factor * sine]


def whittaker(k, m):
    return [(-2 * m).gamma() / (q(1, 2) - m - k).gamma(), (2 * m).gamma() / (q(1, 2) + m - k).gamma()]


def double_logarithm():  # the residue of Gamma(s)^3 x^-s at 0
    return [9 * arb.const_euler() ** 2 / 2 + arb.pi() ** 2 / 4, 3 * arb.const_euler(), q(1, 2)]


OTHERS = [
    ("x (1 - x) y'' + (1 - 2x) y' = y/4", "1", 0, 1, lambda: [q(16).log() / acb.pi(), -1 / acb.pi()]),
    ("(1 - x^2) y'' - 2x y' + 4y/9 = 0", "1", "1-", -1, lambda: legendre(q(2), 1)),
    ("(1 - x^2) y'' - 2x y' + 6y = 0", "1", "1-", -1, lambda: [1, 0]),
    ("(2 - x^2) y'' - 2x y' + 4y/9 = 0", "1", "sqrt(2)-", "-sqrt(2)", lambda: legendre(q(8).sqrt(), 1)),
    ("y'' + cot(x) y' + 4y/9 = 0", "1", "pi", "2 pi", lambda: legendre(q(4), 2)),
    ("y'' = (1/4 - 1/(3x) - 21/(100 x^2)) y", "x^(1/3) exp(-x/2)", "oo", 0, lambda: whittaker(q(1, 3), q(1, 5))),
    ("x^2 y''' + 3x y'' + y' + y = 0", "2 pi exp(-3 x^(1/3))/(sqrt(3) x^(1/3))", "oo", 0, double_logarithm),
    ("x y'' + y' + x y = 0", "1", 0, "oo", lambda: [q(k, 4).exp_pi_i() / (2 * acb.pi()).sqrt() for k in (1, -1)]),
    ("y'' = x y", "exp(-2 x^(3/2)/3)/x^(1/4)", "oo", "-oo", lambda: [q(k, 4).exp_pi_i() for k in (1, -1)]),
    ("y'' = (x^2 - 2) y", "sqrt(x) exp(-x^2/2)", "oo", "-oo", lambda: [None, -q(1, 8).sqrt()]),
    ("x^4 y'' = y", "1", "oo", 0, lambda: [None, q(1, 2)]),
    ("x^4 y'' + y = 0", "1", "oo", 0, lambda: [J / 2, -J / 2]),
    ("y'' + Heaviside(1 - x) y = 0", "x", 0, "oo", lambda: [None, q(1).cos()]),
    ("y'' + (1 + 3 Heaviside(x)) y = 0", "exp(2 I x)", "oo", "-oo", lambda: [q(3, 2), q(-1, 2)]),
    ("y'' = y", "exp(x)", "-oo", 1, lambda: [q(1).exp(), q(1).exp()]),
    ("y''' = y", "exp(x)", "-oo", "1-", lambda: [q(1).exp() / 2, -q(1).exp(), q(1).exp()]),
    ("y'' = y", "2 exp(-x)", "oo", "oo", lambda: [2, 0]),
    ("x y'' + y' = x y", "3 log(x)", 0, 0, lambda: [0, 3]),
]


@pytest.mark.parametrize(("equation", "like", "to", "at", "true"), OTHERS, ids=[case[0] for case in OTHERS])
def test_closed_forms(equation, like, to, at, true):
    hold(rl.connection(equation, like=like, to=to, at=at, digits=30), true(), 30)


def test_a_system():
    found = rl.connection("[[0, 1], [1, -1/x]]", mode=0, at=0, digits=30)
    scale = (2 / arb.pi()).sqrt()
    hold(found, [scale * (arb(2).log() - arb.const_euler()), -scale], 30)
    assert found.like == ((1, 0), (0, 1 / x))


def test_a_coefficient_of_0_does_not_give_the_next_one_a_value():
    small, large = rl.connection("y'' = (x^2 - 1) y", mode=0, at="-oo", digits=30)
    assert small is None and large.contains(0) and large.rad() < 1e-30


def test_an_interval_parameter_and_an_interval_of_initial_values():
    found = rl.connection(BESSEL, like=K, at=0, parameters={"nu": "0.333 +/- 1e-9"})
    for nu in (arb("0.332999999"), arb("0.333000001")):
        assert found[1].is_finite() and found[1].contains(nu.gamma() * 2 ** (nu - 1))
    assert 5 <= found.digits < 15
    found = rl.connection(rl.integrate("x y'' + y' = 0", 1, [1, "2 +/- 1e-6"]), at=0)
    assert found[1].contains(arb("2.000001")) and found[1].contains(arb("1.999999")) and found[1].rad() < 1e-5


def test_pickling():
    found = rl.connection("y'' + 2x y' = 0", like="x", to=0, at="oo")
    copy = pickle.loads(pickle.dumps(found))
    assert copy[0] is None and copy[1].contains(found[1]) and copy.limits[0].contains(found.limits[0])
    assert (copy.like, copy.end, copy.digits) == (found.like, "oo", 15)


@pytest.mark.parametrize(
    ("options", "kind", "words"),
    [
        ({"mode": 1, "at": 0}, rl.ProofError, "many solutions"),
        ({"mode": 0, "at": "-oo"}, rl.ProofError, "singular point"),
        ({"mode": 0, "at": "0-"}, rl.ProofError, "singular point"),
        ({"mode": 0, "at": "I"}, rl.InputError, "exact real number"),
        ({"mode": 0, "at": 0, "path": ["I"]}, rl.InputError, "along the real line"),
        ({"at": 0}, rl.InputError, "either like or mode"),
    ],
)
def test_refusals(options, kind, words):
    with pytest.raises(kind, match=words):
        rl.connection("x y'' + y' = x y", **options)


def test_a_solution_keeps_its_own_settings():
    with pytest.raises(rl.InputError, match="its own digits"):
        rl.connection(rl.integrate("y' = y", 0, [1]), at=1, digits=30)


def test_the_command(capsys, tmp_path):
    arguments = ["connection", "y'' + 2x y' = 0", "--like", "x", "--to", "0", "--at", "-oo", "--digits", "30"]
    for more in ([], ["--certificate", str(tmp_path / "proof.json")]):
        assert main([*arguments, "--json", *more]) == 0
        document = json.loads(capsys.readouterr().out)
        assert list(document) == ["equation", "end", "coefficients", "limits", "digits"]
        small, large = document["coefficients"]
        assert small["value"] is None and (large["index"], large["like"], document["digits"]) == (1, "1", 30)
        for low, high in (large["value"]["re"], document["limits"][0]["re"]):
            assert arb(low) < -arb.pi().sqrt() / 2 < arb(high) < arb(low) + 2e-30
    assert rl.verify(tmp_path / "proof.json").claim == document
    assert main(arguments) == 0
    assert "no value" in capsys.readouterr().out
    assert main([*arguments[:-3], "I"]) == 2
    assert "--at" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("equation", "options"),
    [
        ("x y'' + y' = x y", {"like": K, "at": 0}),
        ("x y'' + y' = x y", {"like": "log(x)", "to": 0, "at": 0}),
        ("x y'' + y' = x y", {"mode": 0, "at": "-oo", "path": ["I", -1]}),
        ("x^2 y'' + x y' = (x^2 - 4) y", {"mode": 0, "at": 0}),
        (PAPER, {"like": "1/x", "at": "pi-"}),
        ("y'' + (1 + 5 Heaviside(2 - x^2)) y = 0", {"like": "exp(I x)", "at": "-oo"}),
        ("[[0, 1], [1, -1/x]]", {"mode": 0, "at": 0}),
        ("[[0, 1], [1, -1/x]]", {"mode": 0, "at": 1}),
    ],
)
def test_a_certificate_proves_what_was_returned(equation, options):
    found = rl.connection(equation, **options)
    theorem = rl.verify(found.certificate().document)
    assert theorem.kind == "connection" and theorem.claim["digits"] == 15 and "coefficient" in theorem.latex()
    for value, row in zip(found, theorem.claim["coefficients"], strict=True):
        assert (value is None) == (row["value"] is None)
        for part, name in ((value.real, "re"), (value.imag, "im")) if value is not None else ():
            low, high = map(arb, row["value"][name])
            assert low <= part.mid() <= high and high - low < 1e-14


def forged(document, change):
    data = json.loads(document)
    change(data)
    return json.dumps(data)


def test_a_certificate_cannot_claim_what_has_no_value():
    document = rl.connection("x y'' + y' = x y", like=1, to=0, at="oo").certificate().document
    everything = {"re": ["-1e99", "1e99"], "im": ["-1e99", "1e99"]}
    for change in (
        lambda data: data["claim"]["coefficients"][0].update(value=everything),
        lambda data: data["claim"].update(limits=[everything, None]),
    ):
        with pytest.raises(rl.ProofError, match="not proved to have a value"):
            rl.verify(forged(document, change))
    with pytest.raises(rl.ProofError, match="does not name one solution"):
        other = json.loads(rl.solve("x y'' + y' = x y", mode=1).certificate(at=1).document)

        def swap(data):
            data["problem"].update({key: other["problem"][key] for key in ("to", "mode", "like")})
            data["witness"].update({key: other["witness"][key] for key in ("outline", "tails")})

        rl.verify(forged(document, swap))


def test_a_regular_point_must_be_regular_on_the_side_that_is_named():
    document = rl.connection("y' = Piecewise((1/x, x > 0), (1, True)) y", mode=0, to="-oo", at=0).certificate().document
    assert json.loads(document)["claim"]["end"] == "0-"

    def turn(data):
        data["problem"]["at"] = data["claim"]["end"] = "0+"

    with pytest.raises(rl.ProofError, match="on its side"):
        rl.verify(forged(document, turn))


def test_the_certificate_of_a_limit():
    document = rl.integrate("y' = y/sqrt(1 - x^2)", 0, [1], digits=30).certificate(at=[1, "1/2"]).document
    theorem = rl.verify(document)
    low, high = map(arb, theorem.claim["values"][0]["y"][0]["re"])
    assert low < (arb.pi() / 2).exp() < high < low + 1e-29 and "In the limit x -> 1-" in str(theorem)
    with pytest.raises(rl.ProofError, match="another point"):
        rl.verify(forged(document, lambda data: data["claim"]["values"][0].update(x="2")))


def test_more_precision_may_prove_that_more_limits_exist():
    answers = iter([[arb(1, 1)], [arb(1), arb(2)]])
    assert refine(lambda bits: next(answers), lambda found: [found], 5, uncertain=False) == ([1, 2], 5)
