"""The Prüfer angle, the index, the norm of an eigenfunction and strides, against closed forms."""

from dataclasses import replace
from math import atan2, cos, exp, pi, sin, sqrt
from types import SimpleNamespace as Stub

import pytest
from flint import acb, acb_poly, arb, arb_mat, arb_poly
from sympy import I, Rational, S

from lemmas.kit import near, spans, system, x
from rigorous_levinson.balls.convert import Uncertain
from rigorous_levinson.errors import InputError, ProofError
from rigorous_levinson.problem.sturm import SturmLiouville
from rigorous_levinson.proof import index, prufer, riccati
from rigorous_levinson.proof.boundary import Wall
from rigorous_levinson.proof.index import Count, Leg, Shot
from rigorous_levinson.proof.prufer import Blurred, lifted
from rigorous_levinson.proof.riccati import Disc, Stride, cross
from rigorous_levinson.proof.step import Step
from rigorous_levinson.proof.step_equation import Equation
from rigorous_levinson.proof.step_model import pieces


@pytest.mark.parametrize("angle", [0.5, 3.0, 9.0, -14.0])
def test_an_angle_is_lifted_to_its_turn(angle):
    assert all(near(lifted(arb(sin(angle)), arb(cos(angle)), arb(angle + d)), angle) for d in (-1.9, 1.9))


def test_a_ball_may_lie_across_either_half_of_the_axis():
    assert abs(lifted(arb(0, 0.01), arb(1), arb(0))) < 0.02 > abs(lifted(arb(0, 0.01), arb(-1), arb(3)) - pi)
    assert near(lifted(arb(1), arb(0), arb(0)), pi / 2)


@pytest.mark.parametrize(("y", "z", "guess"), [(0, 0, 0), (0, 1, 3), (0, 1, arb(3, 2)), ("nan", 1, 0)])
def test_an_angle_that_is_not_determined(y, z, guess):
    with pytest.raises(Blurred):
        lifted(arb(y), arb(z), arb(guess))


def test_the_samples_of_a_step(monkeypatch):
    seen = []
    monkeypatch.setattr(prufer, "lifted", lambda y, z, angle: seen.append((y, z)) or angle)
    piece = Stub(polynomials=[[arb_poly([1, 2, 0.25])], [arb_poly([3])]], remainder=arb_mat([[0.125], [0.5]]))
    prufer._sampled(piece, arb(0), arb(4), 4, 100, 2)
    assert all(spans(y, c, 1.5) and spans(z, 3, 0.5) for (y, z), c in zip(seen, (-4, 0, 4, 8, 12), strict=True))


def advanced(entries, scalar=False, kind=arb_poly):
    equation = Equation(2, scalar, arb(-0.25), [kind([c]) for c in entries], kind([1]), arb(1))
    return prufer._advance(Stub(proved=Stub(series=Stub(equation=equation)), step=Step(S(0), S(1), 500, 999)), arb(0))


def test_the_speed_of_the_angle(monkeypatch):
    seen = []
    monkeypatch.setattr(prufer, "_sampled", lambda *given: seen.append(given[2:]) or arb(0, len(seen) > 3))
    advanced([0, 4, 25, 7]), advanced([30.25, 0], True), advanced([0, 4, 0, 0])
    assert near([each[0] for each in seen], [2.5, 22, 0.125]) and [each[1] for each in seen] == [14, 6, 1]
    advanced([0, 4, 25, 7])  # a rough angle that is wide is found again, from all the terms
    assert seen[-1][2:] == (999, 501)
    for entries, kind in (([0, 1, 1, 0], acb_poly), ([0, 1e7, 1e7, 0], arb_poly), ([0, "nan", 1, 0], arb_poly)):
        with pytest.raises(ProofError, match=r"real|too long"):
            advanced([arb(c) for c in entries], kind=kind)


def test_the_angle_of_a_sine():
    steps = [Step(S(k), S(k + 1), 30, 100) for k in range(2)]
    values, angle = prufer.follow(arb_mat([[0], [5]]), arb(0), pieces(system([["0", "5"], ["-5", "0"]]), steps))
    assert near(values, [5 * sin(10), 5 * cos(10)]) and near(angle, 10)


def shot(value, point=S.One, starts=(None, None), origins=(0, 2), scalar=True):
    legs = (Leg(start, (Step(S(a), point, 30, 100),), scalar) for start, a in zip(starts, origins, strict=True))
    return Shot(S(value), point, tuple(legs), 100)


def test_the_count_on_a_free_interval():
    """With p = 4, y = sin(5 x) and p y' = 20 cos(5 x). The eigenvalues are (n pi)^2."""
    problem = SturmLiouville(S(0), (S(0), S(2)), x, S(4), left=(S(0), S(1)))
    found = index.count(replace(problem, left=problem.right), shot(100))
    assert (found.least, found.most) == (3, 3) and near(found.angle, 2 * (2 * pi + atan2(sin(5), 20 * cos(5))) - pi)
    robin = index.leg_angle(problem, replace(problem.boundaries[0], slope=S(8)), S(0), shot(0).legs[0], S(1))
    assert near(robin, atan2(3, 8))
    for bad in (shot(I), shot(1, S(3))):
        with pytest.raises(ProofError, match="real lambda"):
            index.count(problem, bad)
    with pytest.raises(InputError, match="positive"):
        index.count(replace(problem, w=S(-1)), shot(1))
    with pytest.raises(ProofError):
        index.count(problem, shot(1, origins=(S.Half, 2)))


@pytest.mark.parametrize("side", [0, 1])
def test_the_angle_from_a_wall(side):
    """Between the angles of sinh and cosh, one unit from the wall."""
    problem, leg = SturmLiouville(S(1), (-S.Infinity, S.Infinity), x), shot(0).legs[side]
    leg = replace(leg, start=Wall(S(2 * side), S(0)))
    found, low = index.leg_angle(problem, problem.boundaries[side], S(0), leg, S(1)), atan2(exp(2) - 1, exp(2) + 1)
    assert spans(found, pi / 4 + side * pi / 2, pi / 4 - low)


@pytest.mark.parametrize("side", [0, 1])
def test_the_columns_of_a_wall_may_be_nearly_opposite(monkeypatch, side):
    """They are the sine and the cosine of 4 x, and their angles are 2.65 apart at the point."""
    problem = SturmLiouville(S(0), (S(0), S(2)), x)
    monkeypatch.setattr(index, "opening", lambda *_: (S(2 * side), arb_mat([[0, 1], [1 - 2 * side, 0]])))
    found = index.leg_angle(problem, problem.boundaries[side], S(16), shot(0).legs[side], S(1))
    low, high = 2 * pi + atan2(sin(4), 4 * cos(4)), 2 * pi + atan2(cos(4), -4 * sin(4))
    assert spans(pi - found if side else found, (low + high) / 2, (high - low) / 2)


def counted(value, number, angle=0):
    return Count(S(value), number, number, arb(angle))


def test_two_counts_enclose_an_eigenvalue():
    assert spans(index.eigenvalue(2, counted(1, 2), counted(5, 3)), 3, 2)
    for wrong in (1, 3):
        with pytest.raises(ProofError):
            index.eigenvalue(wrong, counted(1, 2), counted(5, 3))


def norm(points, g, value=0.5, numbers=(2, 2, 3, 3)):
    a, b, c, d = (counted(p, n, atan2(1, -v)) for p, n, v in zip(points, numbers, g, strict=True))
    return index.amplitude(2, arb(value), (b, c), (a, d))


@pytest.mark.parametrize("far", [(-21, 12), (-11, 22)])
def test_the_norm_of_an_eigenfunction(far):
    found, inner = norm((far[0], -1, 2, far[1]), (1, 9, -7, 3)), 4 / 3
    least, most = sqrt(16 / inner), sqrt((16 + 0.3 * 2) / (inner - 0.3 * (1 / 21.5 + 1 / 11.5)))
    assert spans(found, (least + most) / 2, (most - least) / 2)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"numbers": (2, 2, 3, 4)}, "only one"),
        ({"value": 3}, "closely"),
        ({"points": (Uncertain("a", (-22, -21)), -1, 2, 12)}, "closely"),
        ({"g": (1, -9, 7, 3)}, "not proved"),
        ({"points": (Rational(-9, 8), -1, 2, 3)}, "not proved"),
        ({"g": (float("nan"), 9, -7, 3)}, "not proved"),
    ],
)
def test_a_norm_needs_its_hypotheses(change, cause):
    with pytest.raises(Blurred, match=cause):
        norm(**({"points": (-21, -1, 2, 12), "g": (1, 9, -7, 3)} | change))


@pytest.mark.parametrize(
    ("damping", "whole", "last"),
    [(2, 5.5, 3 * exp(-4) + 2.5), (0.25, 13, 3 * exp(-0.5) + 10), (-1, 13 * exp(2), 13 * exp(2))],
)
def test_gronwall_on_a_stride(damping, whole, last):
    assert near(riccati._reach(arb(3), arb(5), arb(damping)), [whole, last])


def test_the_equation_of_a_stride():
    b, c = riccati.stride_models(system([["0", "x"], ["5", "0"]]), S(1), S(7), 3)
    assert near([b.polynomial[0], b.polynomial[1], c.polynomial[0]], [12, 9, 15])
    assert spans(Disc(acb(3), arb(2)).ball.real, 3, 2)


def strode(monkeypatch, ratio, terms, b=0.5, c=8.0, remainders=(0.01, 0.03)):
    models = [Stub(polynomial=acb_poly([v]), remainder=arb(r)) for v, r in zip((b, c), remainders, strict=True)]
    monkeypatch.setattr(riccati, "stride_models", lambda *_: models)
    return cross(system([["0"]]), S(0), ratio, Stride(S(1), tuple(map(acb, terms)), 100))


def test_the_bound_of_a_stride(monkeypatch):
    """The guess 4 + s/10 for r' = 8 - r^2/2, whose defect is 1/10 + 2 s/5 + s^2/200."""
    defect, damping, error = 0.505 + 0.03 + 0.01 * 4.1**2, 2 * (2 - 0.05 - 0.041), 0.35 / 7.65

    def forced(limit):
        rate = damping - 0.1 / 3.9 * (1 + limit)
        return defect * (1 + limit) ** 2 / 7.8 / rate, rate

    push, rate = forced(2 * (error + forced(0)[0]) + 1 / 64)
    last, found = error * exp(-2 * rate) + push, strode(monkeypatch, Disc(acb(4), arb(0.25)), [4, 0.1])
    assert near([found.centre, found.radius], [4.1, 8.2 * last / (1 - last)])


def test_a_stride_takes_the_worst_point_of_each_ball(monkeypatch):
    found = strode(monkeypatch, Disc(acb(arb(4, 0.25)), arb(0)), [4], remainders=(0, 0))
    assert found.radius > 8 * exp(-8) / 31
    found = strode(monkeypatch, Disc(acb(4.25), arb(0)), [4], arb(0.5, 0.125), remainders=(0, 0))
    assert found.radius > 8 * (2 / 8 / 3) * 1.2**2


@pytest.mark.parametrize("side", [1, -1])
def test_a_stride_from_a_half_plane(monkeypatch, side):
    guess, last = 3 + 4j * side, 3.5 * exp(-6)
    found = strode(monkeypatch, side, [guess], 0.5, guess**2 / 2, (0, 0))
    assert near(found.radius, 10 * last / (1 - last))
    with pytest.raises(ProofError, match="not proved"):
        strode(monkeypatch, -side, [guess], 0.5, guess**2 / 2, (0, 0))


@pytest.mark.parametrize(
    ("centre", "radius", "terms", "b", "c"),
    [
        (4, 9, [4], 0.5, 8),  # r + guess may vanish
        (-1, 0, [4], 0, 0),  # |u| stays at 5/3
        (4, 0, [4], 50, 1600),  # |u| may pass its limit
        (0, 0, [1, 2], 0, 0),  # the guess has a zero
    ],
)
def test_a_stride_needs_its_hypotheses(monkeypatch, centre, radius, terms, b, c):
    with pytest.raises(ProofError, match="not proved"):
        strode(monkeypatch, Disc(acb(centre), arb(radius)), terms, b, c, (0, 0))
