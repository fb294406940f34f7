"""The m-function, against special functions."""

import json
import pickle
from concurrent.futures import ThreadPoolExecutor

import mpmath
import pytest
import sympy
from flint import acb, acb_mat, arb, ctx

import rigorous_levinson as rl
from rigorous_levinson.balls.precision import working
from rigorous_levinson.cli import main
from rigorous_levinson.problem.sturm import read_problem
from rigorous_levinson.proof.riccati import Disc, Stride, cross
from rigorous_levinson.proof.weyl import Circle, is_limit_point, weyl_disc

mp = mpmath.mp.clone()
mp.dps = 50


def holds(ball, value, digits):
    with ctx.workprec(250):
        true = acb(*(arb(mp.nstr(part, 48), 1e-40) for part in (mp.re(value), mp.im(value))))
        return ball.is_finite() and ball.overlaps(true) and ball.rad() <= 1.5 * float(abs(value)) * 10.0**-digits


def falling(z):
    turn = mp.expjpi(-mp.mpf(1) / 3)
    return turn * mp.airyai(turn * z, 1) / mp.airyai(turn * z)


def parabola(z, k=1):
    """The potential is k^2 x^2."""
    return -2 * mp.sqrt(k) * mp.gamma(0.75 - z / k / 4) / mp.gamma(0.25 - z / k / 4)


def along_a_ray(alpha, z):
    """For -x^alpha, psi decays along the ray of angle pi/4, where the ratio is stable inward."""
    with mp.workdps(15):
        turn = mp.expjpi(0.25)
        square = lambda s: -z - (turn * s) ** alpha  # noqa: E731
        rate = lambda u, r: -4 * (2.2 - u) ** 3 * turn * (square((2.2 - u) ** 4) - r * r)  # noqa: E731
        r, steps = 1j * mp.sqrt(-square(2.2**4)), 1500
        for k in range(steps):
            u, h = mp.mpf(2.2) * k / steps, mp.mpf(2.2) / steps
            a = rate(u, r)
            b = rate(u + h / 2, r + h * a / 2)
            c = rate(u + h / 2, r + h * b / 2)
            r += h * (a + 2 * b + 2 * c + rate(u + h, r + h * c)) / 6
        return r


tiny = mp.mpf(10) ** -20
KNOWN = {
    "disc": ("x^2", "2 + I/10", {}, lambda: parabola(mp.mpc(2, "0.1"))),
    "lower half-plane": ("x^2", "2 - I", {}, lambda: parabola(mp.mpc(2, -1))),
    "real": ("x^2", "2", {}, lambda: parabola(mp.mpf(2))),
    "near the axis": ("-x", "2 + I/10^20", {}, lambda: falling(mp.mpc(2, tiny))),
    "below the axis": ("-x", "2 - I/10^20", {}, lambda: mp.conj(falling(mp.mpc(2, tiny)))),
    "strides from a tail": ("-x", "200 + I/10", {}, lambda: falling(mp.mpc(200, "0.1"))),
    "the last limit point": ("-x^2", "3 + I/1000", {}, lambda: parabola(mp.mpc(3, "0.001"), mp.mpc(0, -1))),
    "left half-line": ("x^2", "2 + I", {"on": "-oo..0"}, lambda: -parabola(mp.mpc(2, 1))),
    "complex": ("I x^2", "1", {}, lambda: parabola(1, mp.expjpi(0.25))),
    "weights": ("0", "I", {"p": "exp(-x^2)", "w": "exp(-x^2)"}, lambda: parabola(mp.mpc(1, 1))),
    "root at the end": ("0", "I", {"p": "sqrt(x)", "w": "1/sqrt(x)"}, lambda: 1j * mp.sqrt(1j)),
    "finite far end": (
        "2/(1 - x)^2",
        "-1",
        {"on": "0..1"},
        lambda: -mp.diff(f := lambda t: mp.cosh(t) - mp.sinh(t) / t, 1) / f(mp.mpf(1)),
    ),
}


@pytest.mark.parametrize("name", KNOWN)
def test_known(name):
    potential, at, options, value = KNOWN[name]
    found = rl.m_function(potential, at, digits=25, **options)
    assert holds(found, value(), 25) and found.digits == 25
    assert bool(found._descent.strides) == name.startswith("strides")


def test_a_slow_power_near_the_axis():
    found = rl.m_function("-x^(1/4)", "3 + I/10^6", digits=12)
    assert found._descent.strides and found.rad() < 1e-11
    assert abs(complex(found) - along_a_ray(0.25, mp.mpc(3, 1e-6))) < 1e-6


@pytest.mark.parametrize(
    ("potential", "at", "options", "kind", "words"),
    [
        ("-x^3", "I", {}, rl.ProofError, "limit-circle"),
        ("-x^2.01", "100 I", {}, rl.ProofError, "limit-circle"),
        ("0", "I", {"on": "0..1"}, rl.ProofError, "limit-circle"),
        ("-x", "1", {}, rl.ProofError, "essential spectrum"),
        ("x^2", "3", {}, rl.ProofError, "pole"),
        ("2/x^2", "I", {}, rl.InputError, "regular end"),
        ("x^2", "I", {"on": "-oo..oo"}, rl.InputError, "half-line"),
        ("x", 0.1 + 1j, {}, rl.InputError, "floating"),
    ],
)
def test_refusals(potential, at, options, kind, words):
    with pytest.raises(kind, match=words):
        rl.m_function(potential, at, **options)


def test_a_box():
    found = rl.m_function("x^2", "2 + I +/- 1e-9")
    assert all(holds(found, parabola(mp.mpc(2 + s * mp.mpf(10) ** -9, 1)), 5) for s in (-1, 1)) and found.digits < 15


def test_workers_change_nothing():
    with ThreadPoolExecutor(2) as pool:
        shared = rl.m_function("x", ["I", "2 + I"], executor=pool)
    assert [m.repr() for m in shared] == [m.repr() for m in rl.m_function("x", ["I", "2 + I"])]


def test_a_limit_circle_has_no_bound():
    problem = read_problem("-x^3", "0..oo")
    assert not is_limit_point(problem, problem.boundaries[1].end, Circle(sympy.S.One, sympy.Integer(10) ** 9))


def test_the_disc_is_the_image_of_the_half_plane():
    with working(64):
        matrix = acb_mat([[1, acb(1, -2)], [acb(0, 1), acb(3, 1)]])
        found = weyl_disc(matrix, 1)
        images = [(acb(0, 1) + acb(3, 1) * r) / (1 + acb(1, -2) * r) for r in (0, -1, 0.25, -0.3, 1e9, acb(2, 5))]
        assert all(found.overlaps(z) for z in images) and 0.24 < found.real.rad() < 0.26
        assert not weyl_disc(matrix, -1).is_finite()


@pytest.mark.parametrize("wrong", [0, 1e-6, 1e-3])
@pytest.mark.parametrize("off", [0, 1e-4])
def test_a_stride_holds_the_ratio_whatever_its_guess(wrong, off):
    """y'' = -y from 3 to 0."""
    system = read_problem("0", "0..oo").system(sympy.S.One)
    with working(100):
        start = acb(off, 1)
        found = cross(
            system, sympy.Integer(3), Disc(acb(0, 1), arb(off)), Stride(sympy.S.Zero, (acb(wrong, 1), acb(wrong)), 100)
        ).ball
        sine, cosine = arb(3).sin_cos()
        assert found.overlaps((sine + cosine * start) / (cosine - sine * start))
        assert found.rad() < 30 * (wrong + off) + 1e-25
        with pytest.raises(rl.ProofError, match="not proved"):
            cross(system, sympy.Integer(3), 1, Stride(sympy.S.Zero, (acb(0, 1),), 100))


def test_pickles_and_certificates(capsys):
    found = pickle.loads(pickle.dumps(rl.m_function("-x", ["I", "1 + I/100"], digits=8)))
    assert holds(found[0], falling(mp.mpc(0, 1)), 8) and found[1].at == 1 + sympy.I / 100
    document = found.certificate().document
    assert len(rl.verify(document).claim["values"]) == 2
    for old, new in (('"lambda": "I"', '"lambda": "-I"'), ('"potential": "-x"', '"potential": "-x^3"')):
        with pytest.raises(rl.ProofError) as caught:
            rl.verify(document.replace(old, new))
        assert "in words" not in str(caught.value)
    assert main(["m-function", "--potential", "0", "--at", "2I", "-4", "--json"]) == 0
    first, second = json.loads(capsys.readouterr().out)["values"]
    assert first["lambda"] == "2I" and float(first["m"]["re"][0]) <= -1 <= float(first["m"]["re"][1])
    assert float(second["m"]["re"][0]) <= -2 <= float(second["m"]["re"][1])
