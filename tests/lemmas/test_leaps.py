"""Stiff steps, steps at an integrable point, and interpolation, on examples that are worked by hand."""

from math import exp

import pytest
from flint import acb, acb_mat, acb_poly, arb, arb_mat, arb_poly
from sympy import I, Rational, S

from lemmas.kit import expr, near, spans, system, x
from rigorous_levinson.balls.convert import Uncertain
from rigorous_levinson.balls.walk import Singular
from rigorous_levinson.errors import ProofError
from rigorous_levinson.proof import leap
from rigorous_levinson.proof.integrable import mass
from rigorous_levinson.proof.interpolation import Axis, Interpolant, remainder
from rigorous_levinson.proof.step import Step
from rigorous_levinson.proof.step_equation import Equation, localise

HALVED = Equation(1, False, arb(1), [], arb_poly([2]), arb(2))


def test_the_rate_of_decay():
    assert near(leap.decay(arb_mat([[-4, 8], [0, -4]]), arb(4)), [5, 2])  # d = (5/2, 1/2)
    assert near(leap.decay(arb_mat([[-4, 0], [0, -1.5]]), arb(4)), [6, 1])  # d = (1/3, 2)
    assert near(leap._size(arb_mat([[1, -2], [-3, 4]])), 7)


@pytest.mark.parametrize(("rows", "rate"), [([[-3, 4], [4, -3]], 4), ([[1, 0], [0, -9]], 4), ([[1]], -4)])
def test_growth_is_not_taken_for_decay(rows, rate):
    with pytest.raises(ProofError, match="die out"):
        leap.decay(arb_mat(rows), arb(rate))


def test_the_comparison_matrix():
    top = [[acb_poly([acb(-6, 8), 3]), acb_poly([acb(-6, 8), 5])], [acb_poly([-4]), acb_poly([2])]]
    found = leap._comparison(HALVED, top, arb_mat([[0.25, 0.125], [1, 2]]))
    assert near(found, [-3 + 1.5 + 0.25, 5 + 2.5 + 0.125, 3, 3])


def test_the_error_of_a_stiff_step(monkeypatch):
    """A = 1/50, U = 2 + s/100 and V = 3/5 + s/50, with the slack 1/200. The lemma is made to give C = 3 and k = 5/4."""
    seen = []
    monkeypatch.setattr(leap, "decay", lambda comparison, _: seen.append(comparison) or (arb(3), arb(1.25)))
    given = [[acb_poly([0.04])]], arb_mat([[0.005]]), [[acb_poly([2, 0.01])]], [[acb_poly([0.6, 0.02])]]
    u, v, first, opening = 2.01, 0.62, 0.58, 1.99 * 0.58 - 1
    alpha, beta, pull = 0.0302 + 0.005 * u, 0.0324 + 0.005 * v, 3 * 0.5 * u / 1.25
    theta, eta = 2 * pull * beta, pull * (first * opening + 2 * v * alpha * first) + 3 * alpha * first / 1.25
    true = 3 * opening * exp(-2.5) + eta + theta * (3 * opening + eta) / (1 - theta)
    assert near(leap.leap_error(HALVED, *given, arb(0.5)), true)
    assert near(seen[0], [0.005 + 0.02 - 0.5 * 1.2 + 0.5 * 0.0462])
    with pytest.raises(ProofError, match="not proved"):
        leap.leap_error(HALVED, *given, arb(3))


def test_a_stiff_step_against_its_closed_form():
    found = leap.leap(system([["0", "1"], ["-1000", "-1001"]], True), Step(S(0), S(1), 8, 100, dominant=1)).matrix
    assert isinstance(found, arb_mat) and near(found, [c * exp(-1) / 999 for c in (1000, 1, -1000, -1)])


def test_what_a_stiff_step_hands_to_its_theorem(monkeypatch):
    seen, errors, one = [], [arb("inf"), arb(0.25)], [[acb_poly([1])]]
    monkeypatch.setattr(leap, "guess_frame", lambda *_: (acb_mat([[4]]), acb_poly([1]), arb(1)))
    monkeypatch.setattr(leap, "guess_solutions", lambda *_: (one, one, 100))
    monkeypatch.setattr(leap, "leap_error", lambda *given: seen.append(given) or errors.pop())
    rows, step = system([["exp(x)"]]), Step(S(0), S(1), 4, 100, degree=3, dominant=1)
    assert spans(leap.leap(rows, step).matrix[0, 0], exp(2), exp(2) / 4)
    assert seen[0][2][0, 0] > 0 and near(seen[0][2], localise(rows, S(0), S(1), 3).slack)
    with pytest.raises(ProofError, match="not proved"):
        leap.leap(rows, step)


def test_a_stiff_step_divides_by_its_denominator():
    found = leap.leap(system([["1/(x + 9)"]]), Step(S(0), S(1), 12, 100, dominant=1)).matrix
    assert near(found, [10 / 9])


@pytest.mark.parametrize("change", [{"dominant": 0}, {"dominant": 2}, {"anchor": 1}, {"skew": True}])
def test_a_stiff_step_checks_its_kind(change):
    with pytest.raises(ProofError, match="neither anchored"):
        leap.leap(system([["1"]]), Step(S(0), S(1), 4, 100, **({"dominant": 1} | change)))


def test_the_mass_next_to_a_singular_point():
    bound, real = mass([expr("1/sqrt(1 - x)"), expr("I")], x, S(1), Rational(-1, 4))
    assert near(bound, 1.25) and not real
    bound, real = mass([expr("1/sqrt(x - 1)")], x, S(1), Rational(1, 4))
    assert near(bound, 1) and real
    with pytest.raises(Singular, match="integrable"):
        mass([1 / x], x, S(0), S(1))


@pytest.mark.parametrize(("point", "offset"), [(S(0), S.Pi), (S(0), S(0)), (Uncertain("a", (0, 1)), S(1)), (I, S(1))])
def test_the_mass_needs_an_exact_real_stretch(point, offset):
    with pytest.raises(Singular, match="rational length"):
        mass([S(1)], x, point, offset)


AXIS = Axis(arb(1), arb(2), [arb(0), arb(1.5)])  # the nodes are s = -1/2 and 1/4


def test_the_majorants_of_an_axis():
    """For |s - 1/2| <= 1/8, the nodal polynomial is at most 27/64, its slope 3/2, and half its curvature 1."""
    z, w = arb(2, 0.25), 8 / 3
    assert near(AXIS.majorants(z, 0), [w, 27 / 64 * w / 0.375])
    assert near(AXIS.majorants(z, 2), [w**3 / 2, (27 / 64 * w**3 + 1.5 * w**2 + w) / 0.375 / 2])
    (a, e), (b, f) = AXIS.majorants(z, 0), AXIS.majorants(z, 2)
    assert near(remainder([AXIS] * 3, [z] * 3, [0, 2, 0]), (a + e) ** 2 * (b + f) - a * a * b)


def test_a_wide_node_counts_with_its_far_side():
    assert near(Axis(arb(0), arb(1), [arb(0.5, 0.25)]).majorants(arb(0), 0), [1, 3])


def test_an_interpolant_gives_back_a_polynomial():
    nodes = [arb(0), arb(0.5), arb(1.5), arb(2)]
    f = Interpolant([Axis(arb(1), arb(2), nodes)], [[z**3, z] for z in nodes], [acb(arb(7, 3), arb(7, 4)), arb(0, 2)])
    assert near(f.polynomial([arb(1.25)], [2]), [7.5, 0]) and near(f.bounds, [5, 2])
    assert spans(f.polynomial([arb(1.25, 0.25)], [2])[0].real, 7.5, 1.5)
    assert spans(f.polynomial([arb(1.25, 0.25)], [0])[1].real, 1.25, 0.25)
    for orders in (None, [1]):
        error, found = 2 * remainder(f.axes, [arb(1.25)], orders or [0]), f.over([arb(1.25)], orders)[1]
        assert spans(found.real, 1 if orders else 1.25, error) and spans(found.imag, 0, error)


def test_an_interpolant_in_two_variables():
    f = Interpolant([AXIS, AXIS], [[a * (b + 2)] for a in AXIS.nodes for b in AXIS.nodes], [arb(0, 99)])
    assert near(f.polynomial([arb(2), arb(0.5)], [0, 0]), [5])
    assert f.over([arb(2), arb(0.5)])[0].contains(5)


@pytest.mark.parametrize(("radius", "point"), [(1, 1), (-1, 0), (1, arb(0.75, 0.5))])
def test_a_point_must_lie_in_its_disc(radius, point):
    with pytest.raises(ProofError, match="inside its disc"):
        Axis(arb(0), arb(radius), []).scaled(arb(point))


@pytest.mark.parametrize(
    ("nodes", "values", "crude", "cause"),
    [
        ([], [], 1, "one value"),
        ([0, 0.5], [[1]], 1, "one value"),
        ([0], [[1, 1]], 1, "one value"),
        ([0], [["nan"]], 1, "finite"),
        ([0], [[1]], "inf", "finite"),
        ([0, 0], [[1], [1]], 1, "told apart"),
    ],
)
def test_the_data_of_an_interpolant_are_checked(nodes, values, crude, cause):
    axis = Axis(arb(0), arb(1), [*map(arb, nodes)])
    with pytest.raises(ProofError, match=cause):
        Interpolant([axis], [[*map(arb, row)] for row in values], [arb(crude)]).over([arb(0)])
