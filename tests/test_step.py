"""The trusted integrator, at orders and precisions where a missing term of a bound shows."""

from dataclasses import replace
from itertools import pairwise

import pytest
import sympy
from flint import acb, acb_mat, arb, arb_mat
from sympy import I, Rational, S, exp, pi

from rigorous_levinson.balls.convert import Uncertain
from rigorous_levinson.balls.evaluate import ball
from rigorous_levinson.balls.precision import working
from rigorous_levinson.errors import InputError, ProofError
from rigorous_levinson.problem.system import System
from rigorous_levinson.proof.rational import polynomial_form
from rigorous_levinson.proof.step import Step, prove, remainder, response
from rigorous_levinson.proof.step_equation import localise
from rigorous_levinson.proof.step_model import pieces
from rigorous_levinson.proof.step_series import expand
from rigorous_levinson.proof.transport import check_path, transport

x = sympy.Symbol("x")


def from_basis(basis, scalar=False):
    """The system whose fundamental matrix is `basis`, or the Wronskian matrix of that list of solutions."""
    if scalar:
        basis = [[y.diff(x, i) for y in basis] for i in range(len(basis))]
    matrix = sympy.Matrix(basis)
    rows = (matrix.diff(x) * matrix.inv()).applyfunc(sympy.simplify).tolist()
    return System(tuple(map(tuple, rows)), x, scalar), matrix


def exact_transition(matrix, start, end):
    first, last = (
        acb_mat([[ball(entry.subs(x, z)) for entry in row] for row in matrix.tolist()]) for z in (start, end)
    )
    return last * first.inv()


def excess(found, true):
    """Require containment, and return the largest radius over the largest true error."""
    pairs = list(zip(found.entries(), true.entries(), strict=True))
    assert all(a.is_finite() and b.rad() < 1e-50 and acb(a).overlaps(b) for a, b in pairs)
    return max(float(a.rad()) for a, _ in pairs) / max(float(abs(a.mid() - b).upper()) for a, b in pairs)


CASES = {
    "growth": (from_basis([[exp(x)]]), 0),
    "scalar growth": (from_basis([exp(x)], True), 0),
    "pole": (from_basis([[1 / (2 - x)]]), 0),
    "scalar pole": (from_basis([1 / (12 - x), (12 - x) ** -3], True), 0),
    "third order": (from_basis([exp(x), exp(x / 2), S.One], True), 0),
    "coupled": (from_basis([[exp(x), exp(x**2)], [0, exp(x**2)]]), 30),
    "turning": (from_basis([[exp(I * x)]]), 0),
    "long recurrence": (from_basis([exp(x + x**14 / 14)], True), 0),
}


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("order", [4, 5, 8, 13])
def test_a_low_order_is_enclosed_tightly(name, order):
    (system, matrix), degree = CASES[name]
    with working(300):
        found = transport(system, [Step(S.Zero, S.Half, order, 128, degree, anchor=-1)])
        assert excess(found, exact_transition(matrix, 0, S.Half)) < 4


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("anchor", [-1, 0, 1])
@pytest.mark.parametrize(("order", "precision"), [(6, 64), (31, 20), (33, 200), (64, 300), (65, 300), (130, 40)])
def test_every_anchor_order_and_precision_encloses(name, anchor, order, precision):
    (system, matrix), degree = CASES[name]
    start, end = Rational(2, 3), Rational(1, 4) + I / 8
    with working(900):
        found = transport(system, [Step(start, end, order, precision, degree, anchor=anchor)])
        excess(found, exact_transition(matrix, start, end))
        assert max(entry.rad() for entry in found.entries()) < 2.0 ** -min(order / 2 - 3, precision - 14, 20)


@pytest.mark.parametrize("scalar", [False, True])
@pytest.mark.parametrize("degree", [1, 2, 5])
@pytest.mark.parametrize("skew", [False, True])
def test_the_coefficients_own_remainder_counts(scalar, degree, skew):
    system, end = System(((exp(x),),), x, scalar), Rational(1, 4)
    with working(200):
        found = transport(system, [Step(S.Zero, end, 40, 128, degree, skew, -1)])
        assert excess(found, exact_transition(sympy.Matrix([exp(exp(x))]), 0, end)) < (40 if skew and not scalar else 2)


def test_the_bound_for_an_order_below_the_growth():
    # E' = 3 E + s has E(1) = (e^3 - 4) / 9, and 2 - 3 is not positive.
    bound = response(arb_mat([[3]]), arb_mat([[1]]), 1)[0, 0]
    assert (arb(3).exp() - 4) / 9 < bound < 11
    assert response(arb_mat([[1]]), arb_mat([[1]]), 2)[0, 0] >= 2 * arb(1).exp() - 5


@pytest.mark.parametrize(("order", "precision"), [(6, 100), (9, 100), (40, 24)])
def test_a_skew_step_counts_truncation_and_rounding(order, precision):
    system, matrix = from_basis([[exp(x), x * exp(-x / 3)], [0, exp(-x / 3)]])
    with working(200):
        found = transport(system, [Step(S.Zero, S.Half, order, precision, skew=True)])
        assert excess(found, exact_transition(matrix, 0, S.Half)) < 2000
    with pytest.raises(ProofError, match="not proved"):
        prove(system, Step(S.Zero, S(3), 4, 64, skew=True))


def test_the_skew_bound_is_the_theorems():
    # With one term, T = I. So K = 3, and the trace and the defect are both 2 a.
    step, small, large = Step(-S.One, S.One, 1, 64, skew=True), Rational(1, 100), Rational(1, 15)
    bound = prove(System(((small, S.Zero), (S.Zero, small)), x), step).remainder[0, 1]
    assert abs(bound - 9 * arb("0.02") * arb("0.02").exp()) < 1e-8
    rows = ((large, S.Zero), (S.Zero, large))
    assert not remainder(expand(localise(System(rows, x), step.start, step.end, 0), rounded=True))[0, 0].is_finite()


def test_the_coefficients_remainder_counts_toward_growth():
    found = transport(System(((x,),), x), [Step(S.Zero, S.One, 9, 64, 1, anchor=-1)])[0, 0]
    assert found.contains(arb(0.5).exp()) and found.rad() < 3


def test_the_remainder_of_a_derivative_is_scaled():
    (system, matrix), end = CASES["third order"][0], Rational(1, 8)
    (piece,) = pieces(system, [Step(S.Zero, end, 6, 100, anchor=-1)])
    with working(300):
        assert excess(piece.at(ball(end)), exact_transition(matrix, 0, end)) < 2


def test_the_remainder_holds_inside_the_step():
    system, matrix = CASES["scalar pole"][0]
    steps = [Step(S.Zero, S.Half, 7, 100, anchor=1), Step(S.Half, S.One, 7, 100)]
    with working(200):
        for piece in pieces(system, steps):
            for share in range(9):
                point = piece.step.start + Rational(share, 16)
                true = exact_transition(matrix, 0, point)
                excess(piece.at(ball(point)), true)
                excess(piece.over(arb(share / 4 - 1.125, 0.125)), true)
            with pytest.raises(ProofError, match="not on the step"):
                piece.at(arb(2))
            with pytest.raises(ProofError, match="not on the step"):
                piece.at(acb(0.5, 1))


@pytest.mark.parametrize("radius", [2.0**-40, 2.0**-10, 0.25])
@pytest.mark.parametrize("centre", [0, 0.5])
def test_a_range_inside_the_step_holds_its_end_values(centre, radius):
    (piece,) = pieces(System(((2 * x,),), x), [Step(-S.One, S.One, 80, 110)])
    found = piece.over(arb(centre, radius))[0, 0]
    with working(300):
        low, high = ((arb(centre + r) ** 2 - 1).exp() for r in (-radius if centre else 2.0**-200, radius))
        assert found.contains(low) and found.contains(high) and found.rad() < 12 * (high - low)


@pytest.mark.parametrize("entry", [1 / (x - 1), 1 / (x**2 - 2), 1 / (x - pi / 3), 1 / (x - 2), sympy.sqrt(x - 1)])
@pytest.mark.parametrize("degree", [0, 10])
def test_a_step_over_a_singular_point_is_refused(entry, degree):
    with pytest.raises(ProofError):
        prove(System(((entry,),), x), Step(Rational(1, 10), S(2), 20, 64, degree))


def test_a_step_over_a_break_is_refused():
    with pytest.raises(ProofError, match="break"):
        prove(System(((abs(x),),), x), Step(-S.One, S(2), 20, 64))


def test_bad_witnesses_are_refused():
    system, zero, one = CASES["third order"][0][0], S.Zero, S.One
    with pytest.raises(ProofError, match="as many terms"):
        prove(system, Step(zero, one, 2, 64))
    with pytest.raises(ProofError, match="join up"):
        transport(system, [Step(zero, one, 20, 64), Step(one / 2, one, 20, 64)])
    for change in ({"order": 0}, {"precision": 10**12}, {"degree": -1}, {"anchor": 2}, {"order": 2.5}):
        with pytest.raises(InputError):
            replace(Step(zero, one, 20, 64), **change)


def chain(*points):
    return [Step(S(a), S(b), 9, 64) for a, b in pairwise(points)]


def test_steps_are_tied_to_the_path():
    corner = exp(I * pi / 5)
    check_path(chain(0, 3, pi, 1), [S(0), S(1)])
    check_path(chain(1, (1 + corner) / 2, corner, 0), [S(1), corner, corner, S(0)])
    for steps, path in [
        (chain(1, I, -1), [1, -1]),
        (chain(1, -I, -1), [1, I, -1]),
        (chain(1, I), [1, I, -1]),
        (chain(1, I, -1), [1, I]),
        (chain(0, 1), [2, 1]),
        (chain(0, 1) + chain(2, 3), [0, 3]),
        (chain(1, (1 + I) / 3, I), [1, I]),
        ([], [0, 1]),
    ]:
        with pytest.raises(ProofError, match="path"):
            check_path(steps, [S(z) for z in path])


def test_equal_boxes_are_not_one_factor():
    a, b = (Uncertain(name, (1, Rational(11, 10))) for name in "ab")
    form = polynomial_form((1 / (x + a) - 1 / (x + b),), x, 64)
    assert len(form.factors) == 2
    assert form.numerators[0][0].contains(arb(1) / 11)


@pytest.mark.parametrize(
    "entry", [x / 3 + 1 / (4 - 6 * x) ** 3, (x + pi) ** -2 + I / (x + pi), 1 / (1 + 1 / (x / 7 - 1)), x / 2**40, S.Zero]
)
def test_the_polynomial_form_has_the_entrys_value(entry):
    form = polynomial_form((entry, 1 / (3 * x - 2)), x, 100)
    with working(100):
        below = arb(form.scale)
        for factor, power in form.factors:
            below *= factor(5) ** power
        found = form.numerators[0](5) / below
        assert found.overlaps(acb(ball(entry.subs(x, 5)))) and found.rad() < 1e-25
    assert form.real == (not entry.has(I))


@pytest.mark.parametrize("entry", [exp(x), sympy.sqrt(x), x**1000, (1 + x**100) ** -2 * (2 + x**100) ** -2])
def test_other_entries_have_no_polynomial_form(entry):
    assert polynomial_form((entry,), x, 64) is None
