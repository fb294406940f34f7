"""Eigenvalues in a rectangle, against closed forms."""

import json
import pickle
from concurrent.futures import ThreadPoolExecutor

import pytest
from flint import acb, arb, ctx

import rigorous_levinson as rl
from rigorous_levinson.cli import main

S = "sech(x)^2"


def holds(found, expected, digits):
    """`expected` gives pairs of a value and its multiplicity, in any order."""
    with ctx.workprec(300):
        pairs = expected()
        assert len(found) == len(pairs) and found.total == sum(times for _, times in pairs)
        for true, times in pairs:
            (ball,) = (ball for ball in found if ball.value.contains(acb(true)))
            assert ball.is_finite() and ball.multiplicity == times and ball.digits == digits
            assert ball.rad() <= abs(acb(true)).max(1) / 10**digits


def simple(*values):
    return [(value, 1) for value in values]


KNOWN = {
    "complex oscillator": (
        {"potential": "I x^2", "region": "0..3+3i"},
        lambda: simple(acb(0, 1).sqrt(), 3 * acb(0, 1).sqrt()),
    ),
    "centred far from 0": (
        {"potential": "I x^2 - 60 I x + 900 I", "region": "0..1+i"},
        lambda: simple(acb(0, 1).sqrt()),
    ),
    "a half-line far from 0": (
        {"potential": "I (x + 50)^2", "on": "-oo..-50", "region": "0..3+3i"},
        lambda: simple(3 * acb(0, 1).sqrt()),
    ),
    "half-line": (
        {"potential": "I x", "on": "0..oo", "region": "0..3/2+3i"},
        lambda: simple(-arb.airy_ai_zero(1) * (acb(1) / 3).exp_pi_i()),
    ),
    "neumann on the left half-line": (
        {"potential": "I x^2", "on": "-oo..0", "right": "neumann", "region": "0..3+3i"},
        lambda: simple(acb(0, 1).sqrt()),
    ),
    "complex robin": (
        {"potential": 0, "on": "0..oo", "left": "2+I, 1", "region": "-5-5i..-1"},
        lambda: simple(acb(-3, -4)),
    ),
    "lambda in a condition": (  # y = exp(-k x) with k^2 = lambda and k = 6 - lambda
        {"equation": "y'' = lambda y", "on": "0..oo", "left": "6 - lambda, 1", "region": "1-i..12+i"},
        lambda: simple(4),
    ),
    "lambda in both terms of a condition": (  # y = exp(-k x) with k^2 = lambda and k (lambda - 1) = 10 - lambda
        {"equation": "y'' = lambda y", "on": "0..oo", "left": "10 - lambda, lambda - 1", "region": "1/2-i..12+i"},
        lambda: simple(4),
    ),
    "conditions that mix": (  # the rows span y = y'' = 0 for each lambda, and no minor is constant at the left end
        {
            "equation": "y'''' = lambda y",
            "on": "0..pi",
            "left": "[[lambda + 9, 0, 1, 0], [1, 0, 1, 0]]",
            "right": "[[1, 0, 2, 0], [3, 0, 1, 0]]",
            "region": "-3-i..2+i",
        },
        lambda: simple(1),
    ),
    "a factor that cancels": (
        {"equation": "lambda y'' + lambda^2 y = 0", "on": "0..pi", "region": "1/2-i/4..3/2+i/4"},
        lambda: simple(1),
    ),
    "singular end": (
        {"potential": "2/x^2 + I x^2", "on": "0..oo", "region": "2+2i..5+5i"},
        lambda: simple(5 * acb(0, 1).sqrt()),
    ),
    "algebraic decay": (  # y = x exp(-k x), with 2 k = 4 + i
        {"potential": "-(4 + I)/x", "on": "0..oo", "region": "-5-3i..-3-i"},
        lambda: simple(-(acb(2, 0.5) ** 2)),
    ),
    "different limits": (  # y = exp(-x/2) sech(x)^2
        {"potential": f"2 tanh(x) - 6{S}", "region": "-5-i..-3+i"},
        lambda: simple(-4.25),
    ),
    "weights": (
        {"potential": 0, "on": "1..E", "p": "x", "w": "I/x", "region": "-1-12i..1"},
        lambda: simple(acb(0, -1) * arb.pi() ** 2),
    ),
    "fourth order": (  # sin(x) has y = y'' = 0 at both ends
        {
            "equation": "y'''' = lambda y",
            "on": "0..pi",
            "left": "[[1, 0, 0, 0], [0, 0, 1, 0]]",
            "right": [[1, 0, 0, 0], [0, 0, 1, 0]],
            "region": "-3-i..20+i",
        },
        lambda: simple(1, 16),
    ),
    "not polynomial in lambda": (  # the pole at 0 makes the search cut the region
        {"equation": "y'' = -y/lambda", "on": "0..pi", "region": "1/2-i/4..3/2+i/4"},
        lambda: simple(1),
    ),
    "nothing": ({"potential": "x^2", "region": "-4-3i..1/2+3i"}, simple),
}


@pytest.mark.parametrize("name", KNOWN)
def test_known_spectra(name):
    problem, expected = KNOWN[name]
    holds(rl.eigenvalues(**problem, digits=12), expected, 12)


def test_the_front_is_stable():
    found = rl.eigenvalues(equation="v'' + (1 - 3 tanh(x/sqrt(2))^2) v = lambda v", region="-1-5i..5+5i", digits=20)
    holds(found, lambda: simple(0), 20)


def test_a_double_eigenvalue_of_a_coupled_system():
    """u + v has the eigenvalues 0 and 3, and u - v has 0. The limiting matrix has double eigenvalues everywhere."""
    own, other = f"lambda + 1 - 4{S}", f"-2{S}"
    matrix = [[0, 0, 1, 0], [0, 0, 0, 1], [own, other, 0, 0], [other, own, 0, 0]]
    assert rl.count_eigenvalues(equation=matrix, region="2-i..4+i") == 1
    holds(rl.eigenvalues(equation=matrix, region="-1/8-i/8..1/4+i/8", digits=3), lambda: [(0, 2)], 3)


def test_limiting_eigenvalues_that_collide():
    """The rates sqrt(lambda) and sqrt(2 lambda - 5) meet in a Jordan block at 5. The eigenvalues are 4 and 9/2."""
    matrix = f"[[0, 0, 1, 0], [0, 0, 0, 1], [lambda - 6{S}, 0, 0, 0], [1, 2 lambda - 5 - 6{S}, 0, 0]]"
    assert rl.count_eigenvalues(equation=matrix, region="7/2-i/2..11/2+i/2") == 2


def test_an_interval_costs_digits():
    (found,) = rl.eigenvalues("x^2 + a", region="0-i..2+i", parameters={"a": "-1e-6..1e-6"})
    assert found.is_finite() and found.value.contains(acb(arb(1, 1e-6))) and found.rad() < 1e-2 and 1 < found.digits < 7


@pytest.fixture(scope="module")
def oscillator():
    return rl.eigenvalues("x^2", region="0-i..4+i", digits=8)


def test_the_contour_winds_once_for_each_eigenvalue(oscillator):
    (contour,) = oscillator.contours
    assert all(
        a.overlaps(b) and not value.contains(0) for (a, value), (b, _) in zip(contour, contour[1:], strict=False)
    )
    values = [value.mid() for _, value in contour]
    assert (sum((b / a).arg() for a, b in zip(values, values[1:] + values[:1], strict=True)) / arb.pi()).contains(4)


def test_workers_pickles_and_precision_change_nothing(oscillator):
    with ThreadPoolExecutor(2) as pool, ctx.workprec(20):
        other = rl.eigenvalues("x^2", region="0-i..4+i", digits=8, executor=pool)
        assert ctx.prec == 20
    assert [z.repr() for z in other] == [z.repr() for z in oscillator]
    assert repr(other.contours) == repr(oscillator.contours)
    copy = pickle.loads(pickle.dumps(oscillator))
    assert copy.total == 2 and copy.region == oscillator.region and copy[1].value.contains(oscillator[1])


def test_a_certificate_cannot_drop_an_eigenvalue(oscillator, tmp_path):
    path = tmp_path / "proof.json"
    assert oscillator.certificate(path).claim["count"] == 2
    data = json.loads(path.read_text())
    data["claim"]["eigenvalues"].pop()
    functions = data["witness"]["functions"]
    for function in functions:
        function["contours"] = [contour for contour in function["contours"] if contour.get("eigenvalue") != 1]
    functions[:] = [function for function in functions if function["contours"]]
    path.write_text(json.dumps(data))
    with pytest.raises(rl.ProofError, match="not proved to be all"):
        rl.verify(path)


def test_a_certificate_with_a_centre(tmp_path):
    found = rl.eigenvalues("(x - 30)^2", region="0-i..2+i", digits=3)
    found.certificate(path := tmp_path / "proof.json")
    assert found[0].value.contains(1) and rl.verify(path).claim["count"] == 1
    data = json.loads(path.read_text())
    assert data["witness"]["functions"][0]["ends"][0].pop("centre") == "30"
    path.write_text(json.dumps(data))
    with pytest.raises(rl.ProofError, match="the legs do not lead"):
        rl.verify(path)


@pytest.mark.parametrize("factor", ["lambda - 2", "Piecewise((lambda - 2, x > 99), (1, True))"])
def test_a_certificate_cannot_hide_a_void_equation(oscillator, tmp_path, factor):
    """Where the factor is 0, every function is a solution."""
    oscillator.certificate(path := tmp_path / "proof.json")
    data = json.loads(path.read_text())
    data["problem"]["equation"] = f"({factor}) y'' + ({factor}) (lambda - x^2) y = 0"
    path.write_text(json.dumps(data))
    with pytest.raises(rl.ProofError, match="a (pole|break) may lie"):
        rl.verify(path)


@pytest.mark.parametrize(
    ("problem", "message"),
    [
        ({"potential": f"-2{S}", "region": "-2-i..1+i"}, r"essential spectrum near lambda = [0-9.e-]+,"),
        ({"potential": "I tanh(x)", "region": "1+i/2..2+2i"}, r"essential spectrum near lambda = [12][0-9.]*\+1i.* oo"),
        ({"potential": "x^2", "region": "1-i..2+i"}, "on the edge of the region near lambda = 1,"),
        ({"equation": "y' = (lambda - tanh(x)) y", "region": "-1/2-i..1/2+i"}, "lies in the essential spectrum"),
        (
            {"equation": "y'' = sqrt(lambda) y", "on": "0..1", "region": "-2-i..-1+i"},
            r"analytic near lambda = -[12]",
        ),
        ({"equation": "(lambda - 2) y'' = (lambda - 2) (x^2 - lambda) y", "region": "3/2-i..5/2+i"}, "lambda = 2:"),
        ({"equation": "y''/(lambda - 2) + y = 0", "on": "0..pi", "region": "1-i..5/2+i"}, "lambda = 2:"),
        (
            {"potential": 0, "on": "0..1", "left": "lambda - 2, lambda^2 - 4", "region": "1-i..5/2+i"},
            "lambda = 2: the conditions at 0 may fail to be independent",
        ),
        (
            {
                "equation": "y'''' = lambda y",
                "on": "0..1",
                "left": "[[lambda - 2, 0, 0, 0], [0, 1/(lambda - 2), 0, 0]]",
                "region": "1-i..5/2+i",
            },
            "lambda = 2:",
        ),
        ({"potential": "x^2 + 1/(x - 1/3)", "region": "i..2+2i"}, "singular inside the interval: near x = 0.3333"),
        ({"potential": "-x^2", "region": "i..2+2i"}, "neither grow nor decay to leading order"),
        ({"potential": "x^2 - 1/x^2", "on": "0..oo", "region": "i..2+2i"}, "principal"),
    ],
)
def test_refusals_say_where(problem, message):
    with pytest.raises(rl.ProofError, match=message):
        rl.eigenvalues(**problem)


@pytest.mark.parametrize(
    "problem",
    [
        {"potential": "x^2", "region": "0..2"},
        {"potential": "x^2", "region": "0..oo"},
        {"potential": "x^2", "region": "0..pi+i"},
        {"potential": "x^2", "index": 0},
        {"potential": "x^2", "left": "neumann"},
        {"potential": "1/x^2", "on": "0..1", "left": "neumann"},
        {"potential": "1/x^2", "on": "0..1", "left": "lambda, 0"},
        {"potential": "x^2", "equation": "y'' = lambda y"},
        {"equation": "y'' = x^2 y"},
        {"equation": "y'' = (x^2 + abs(lambda)) y"},
        {"equation": "y''' = lambda y", "on": "0..1"},
        {"equation": "y'' = lambda y", "on": "0..1", "left": "0, 0"},
        {"equation": "y'' = lambda y", "on": "0..1", "left": "1, 0, 0"},
        {},
    ],
)
def test_bad_input(problem):
    with pytest.raises(rl.InputError):
        rl.eigenvalues(**{"region": "1+i..2+2i", **problem})


def test_the_command(capsys, tmp_path):
    file = str(tmp_path / "proof.json")
    words = ["--equation", "y'' = -lambda y", "--on", "0..pi", "--left", "neumann", "--region", "0-i..1+i"]
    assert main(["eigenvalues", *words, "--certificate", file, "--json"]) == 0
    document = json.loads(capsys.readouterr().out)
    low, high = map(float, document["eigenvalues"][0]["value"]["re"])
    assert document["count"] == 1 and 0.25 - 1e-14 < low < 0.25 < high < 0.25 + 1e-14
    assert main(["verify", file]) == 0
