"""A range of points is enclosed on the branch that each of its points has, or else it is refused."""

import pytest
import sympy
from flint import acb, arb, arb_mat

import rigorous_levinson as rl
from rigorous_levinson.balls.convert import Uncertain
from rigorous_levinson.balls.precision import working
from rigorous_levinson.balls.printing import encloses
from rigorous_levinson.cli import main
from rigorous_levinson.errors import ProofError
from rigorous_levinson.problem.system import System
from rigorous_levinson.proof.certificate import values
from rigorous_levinson.proof.fan import check_fan
from rigorous_levinson.proof.step import Step
from rigorous_levinson.proof.step_model import pieces
from rigorous_levinson.solutions import anchored
from rigorous_levinson.solutions.chart import Chart

x, i = sympy.Symbol("x"), sympy.I
ROOT = "y' = y/(2x - I)"  # y is a multiple of sqrt(x - i/2)


def from_above(point):
    """sqrt(x - i/2) / sqrt(i/2), continued from x = i along a straight segment."""
    with working(100):
        return ((acb(point) - acb(0, 0.5)) / acb(0, 0.5)).sqrt()


def test_the_points_of_a_range_lie_on_two_branches():
    y = rl.integrate(ROOT, "I", [1])
    assert all(y(point)[0].overlaps(from_above(point)) for point in (-1, 1))
    assert not y.over(-1, 1)[0].overlaps(from_above(1))  # this goes by -1, and so below the branch point
    for place in ("-1..1", arb(0, 1), 1 + 2 * Uncertain("a", (-1, 0), identity=1)):
        with pytest.raises(ProofError, match="different branches"):
            y(place)


def test_a_path_decides_in_place_of_the_start():
    with pytest.raises(ProofError, match="different branches"):
        rl.integrate(ROOT, 2, [1])("-1..1", path=["I"])
    found = rl.integrate(ROOT, "I", [1])("-1..1", path=[1])[0]
    assert found.contains(from_above(1)) and found.contains(-from_above(-1)) and found.rad() < 2


def test_a_clear_triangle_is_accepted():
    y = rl.integrate(ROOT, "I", [1])
    found = y("1/1000..1")[0]
    assert found.contains(from_above(1)) and found.contains(from_above(arb(1) / 1000)) and found.rad() < 1
    assert rl.verify(y.certificate(at="1/2..1").document).claim["values"][0]["x"] == "1/2..1"


def test_the_checker_refuses_two_branches(monkeypatch):
    with monkeypatch.context() as patch:
        for module in (values, anchored):
            patch.setattr(module, "check_fan", lambda *_: None)
        document = rl.integrate(ROOT, 2, [1]).certificate(at="-1/10..1/10", path=["I"]).document
    with pytest.raises(ProofError, match="different branches"):
        rl.verify(document)


def test_the_command_refuses_two_branches(capsys):
    assert main(["integrate", ROOT, "--start", "2", "--value", "1", "--at", "-1..1", "--via", "I"]) != 0
    assert "different branches" in capsys.readouterr().err


@pytest.mark.parametrize(
    "entry", [1 / (x - i / 2), sympy.sqrt(x - i / 2), sympy.log(x - 5 - i / 2), sympy.tanh(4 * x), sympy.Abs(x - 5)]
)
def test_poles_cuts_and_breaks_in_a_triangle(entry):
    with pytest.raises(ProofError, match="different branches"):
        check_fan(System(((entry,),), x), i, sympy.S(-1), sympy.S(1))
    check_fan(System(((entry,),), x), sympy.S(3), sympy.S(-1), sympy.S(1))


def test_a_chart_does_not_rely_on_the_direction_of_its_steps():
    system, points = System(((sympy.S.One,),), x), [sympy.Rational(k, 4) for k in (0, 2, 1, 4)]
    with working(64):
        chart = Chart(system, points[0], points[-1], arb_mat([[1]]), (arb(1),), 64)
        chart.pending = pieces(system, [Step(a, b, 20, 64) for a, b in zip(points, points[1:], strict=False)])
        (found,) = chart.enclose(points[0], points[-1])
        assert found.contains(1) and found.contains(arb(1).exp()) and found.rad() < 1


@pytest.mark.parametrize(
    ("equation", "like", "end", "power"),
    [("2 x y' + y = 0", "1/sqrt(x)", "oo", -0.5), ("2 x y' = y", "sqrt(x)", 0, 0.5)],
)
def test_a_box_that_is_reached_from_an_end(equation, like, end, power):
    y = rl.solve(equation, like=like, to=end)
    above, below = acb(-4000, 2**-9), acb(-4000, -(2**-11))
    assert y(below)[0].overlaps(below**power) and y(above)[0].overlaps(above**power)
    with pytest.raises(ProofError, match="different branches"):
        y(acb(-4000, above.imag.union(below.imag)))
    found = y(acb(-4000, arb(2**-9, 2**-10)))[0]
    assert found.contains(above**power) and found.rad() < abs(found) / 10


def test_a_point_that_moves_with_a_parameter():
    y = rl.solve("2 x y' + y = 0", like="1/sqrt(x)", parameters={"a": "-0.001..0.003"})
    with pytest.raises(ProofError, match="different branches"):
        y._plain(-4000 + i * y._parameters["a"], ())  # y(...) refuses too, after a long search in the range


def test_a_certificate_of_the_papers_method_names_where_it_leaves_the_line():
    """Z_1 = exp(-x - 1/x) solves the second row."""
    system = rl.LevinsonSystem(1, [1, -1], [[0, 0], [0, "1/x^2"]])
    theorem = system.transform(order=4).prove(start=10).solution(1).certificate(at="3 + I")
    assert "continued through 10" in str(theorem)
    claimed = rl.verify(theorem.document).claim["values"][0]
    with working(200):
        assert claimed["digits"] >= 1 and encloses(claimed["y"][1], (-acb(3, 1) - 1 / acb(3, 1)).exp())
