"""One step of the integrator, on examples that are worked by hand. tests/test_step.py has the true solutions."""

from math import e, exp, factorial, prod

import pytest
from flint import arb, arb_mat, arb_poly
from sympy import I, Rational, S

from lemmas.kit import expr, near, system, value, x
from rigorous_levinson.balls.convert import Uncertain
from rigorous_levinson.balls.precision import working
from rigorous_levinson.balls.walk import Singular
from rigorous_levinson.errors import InputError, ProofError
from rigorous_levinson.problem.system import System
from rigorous_levinson.proof.rational import polynomial_form
from rigorous_levinson.proof.step import Step, is_finite, prove, remainder, response
from rigorous_levinson.proof.step_equation import Equation, absolute, localise, total
from rigorous_levinson.proof.step_model import _variation
from rigorous_levinson.proof.step_series import expand
from rigorous_levinson.proof.transport import check_path, transport

WIDE = arb(2, 1)


def test_sizes_are_rounded_up():
    assert near(total([WIDE, -WIDE]), 6) and near(absolute(arb_mat([[-WIDE]])), [3])
    assert not is_finite(arb_mat([[1, arb("inf")]]))
    with working(8):
        assert total([arb(1), arb(2**-20)]) > 1


def test_the_response_needs_the_whole_spectrum_below_the_order():
    forcing = arb_mat([[3, 0], [0, 3]])
    assert near(response(arb_mat([[0, 0], [0, 1]]), forcing, 1), [1.5, 0, 0, 3])
    assert near(response(arb_mat([[0, 0], [0, 5]]), forcing, 1), [1.5, 0, 0, 1.5 * exp(5)])


def test_the_skew_bound():
    """T = I + P s/2 has the size 2.2 and the defect P^2 s/2, whose entries add up to 0.04."""
    entries = [arb_poly([c]) for c in (0.2, 0.1, 0, 0.1)]
    series = expand(Equation(2, False, arb(1), entries, arb_poly([2]), arb(2), [arb(0.001)] * 4, 1), rounded=True)
    series.extend(2)
    assert near(remainder(series), [3.2**2 * exp(0.3 / 2 + 0.004) * (0.04 / 2 + 0.004 * 2.2)] * 4)


def test_a_step_that_is_not_finite_is_refused():
    with pytest.raises(ProofError, match="not proved"):
        prove(system([["9"]]), Step(S.Zero, S.One, 1, 64))
    assert prove(system([["0", "0"], ["0", "0"]]), Step(S.Zero, S.One, 1, 64)).matrix == arb_mat([[1, 0], [0, 1]])


@pytest.mark.parametrize(
    ("row", "ends", "degree"),
    [(["1", "x"], (I, 1 + I), 0), (["1", "2"], (-I, I), 3), (["1", "I*x"], (0, 1), 3), (["1", "I*x"], (0, 1), 0)],
)
def test_only_a_real_equation_on_a_real_step_is_called_real(row, ends, degree):
    assert not localise(system([["0", "1"], row]), *map(S, ends), degree).real


@pytest.mark.parametrize(("ends", "anchor"), [((1, Rational(5, 4)), -1), ((Rational(5, 4), 1), 1)])
def test_a_step_at_an_integrable_singular_point(ends, anchor):
    found = localise(system([["0", "3/sqrt(x - 1)"], ["0", "0"]]), *map(S, ends), 0, anchor)
    assert near(found.majorant, [3] * 4) and near(found.radius, -anchor / 4)


@pytest.mark.parametrize("text", ["(x/3 + 1)*(x/5 + 1)/(2*x + 4)**2", "(x/3 + 1)**2/(1 - x) + 1/(x + pi)"])
def test_the_polynomial_form(text):
    form = polynomial_form((expr(text),), x, 100)
    found = form.numerators[0](7) / form.scale
    for factor, power in form.factors:
        found /= factor(7) ** power
    assert near(found, value(text, 7))


def test_what_has_no_polynomial_form():
    assert [polynomial_form((expr(text),), x, 100) for text in ("x**(3/2)", "(x**2 + 1)**129")] == [None, None]
    with pytest.raises(Singular):
        polynomial_form((expr("1/((x + 1)**2 - x**2 - 2*x - 1)"),), x, 100)


def test_the_least_size_of_a_divisor():
    wide = System(((1 / (x + Uncertain("a", (4, 6))) ** 2,),), x)
    assert near(localise(wide, -S.One, S.One, 0).least, (4 - 1) ** 2)
    with pytest.raises(Singular):
        localise(system([["1/(2*x - 1)**2"]]), -S.One, S.One, 0)


def test_the_defect_of_a_matrix_series():
    """For (4 + c s) F' = 8 F, T = 1 + 2 s has the defect (2 c - 16) s, and 2 |c| + 16 bounds its size."""
    series = expand(Equation(1, False, arb(1), [arb_poly([8])], arb_poly([4, WIDE]), arb(1)))
    series.extend(2)
    assert near(series.defect()[0], [22]) and series.defect()[1] == 1


def test_a_scalar_series_in_several_calls_and_blocks():
    series = expand(localise(system([["0", "1"], ["1", "0"]], True), -S.One, S.One, 0), keep=True)
    for order in (3, 10, 66, 70):
        series.extend(order)
    cosh = series.polynomials()[0][0]
    assert near([cosh[k] * factorial(k) for k in range(0, 70, 2)], [1] * 35)


@pytest.mark.parametrize("radius", [2.0**-40, 0.5])
def test_the_variation_of_a_polynomial(radius):
    assert near(_variation(arb_poly([5, 0, 8]), arb(0), arb(radius)) / radius**2, 8)
    assert near(_variation(arb_poly([5, 0, 0, 8]), arb(0), arb(0.5)), 1)


def test_a_chain_multiplies_its_steps_in_order():
    steps = [Step(Rational(k, 7), Rational(k + 1, 7), 12, 64) for k in range(7)]
    assert near(transport(system([["1", "0"], ["1", "2"]]), steps), [e, 0, e**2 - e, e**2])


def test_a_step_stays_on_the_line_of_its_segment():
    def follow(middle):
        check_path([Step(S.Zero, middle, 1, 64), Step(middle, 2 + 2 * I, 1, 64)], [S.Zero, 2 + 2 * I])

    follow(1 + I)
    for middle in (1 + 2 * I, S.One, I - 1):
        with pytest.raises(ProofError):
            follow(middle)


def test_a_witness_that_a_taylor_step_cannot_serve_is_refused():
    with pytest.raises(InputError):
        Step(S.Zero, S.One, 9, 64, dominant=-1)
    with pytest.raises(ProofError, match="stiff"):
        prove(system([["1"]]), Step(S.Zero, S.One, 9, 64, dominant=1))
    with pytest.raises(ProofError, match="memory"):
        prove(system([["1"]]), Step(S.Zero, S.One, 9, 2**16, 2**16))


def test_the_slack_of_a_step_holds_for_its_greatest_length():
    assert near(localise(system([["x"]]), S.Zero, Uncertain("b", (1, 2)), 1, -1).slack, [4])


@pytest.mark.parametrize("bits", [2, 3, 4, 64])
def test_the_bound_of_a_denominator_is_positive_or_refused(bits):
    """At a few bits the ball of a long product holds 0, and its lower end is larger in size than the product."""
    scales = [Rational(1, 2**k) for k in range(40, 70)]
    equation = System(((1 / prod(4 * c - c * x for c in scales),),), x)
    try:
        with working(bits):
            least = localise(equation, S.Zero, S.One, 0, -1).least
    except Singular:
        assert bits < 64
    else:
        with working(64):
            assert 0 < least <= arb(3) ** 30 / arb(2) ** sum(range(40, 70))


@pytest.mark.parametrize(("anchor", "centre", "radius"), [(-1, 1, 2), (0, 2, 1), (1, 3, 2)])
def test_a_rational_equation_on_a_step(anchor, centre, radius):
    text = "x/(3*(x + 9)*(x + 20))"
    found = localise(system([[text]]), S(1), S(3), 0, anchor)
    assert near(found.entries[0](0.5) / found.divisor(0.5), radius * value(text, centre + radius / 2))
    assert near(found.least, abs(found.divisor(-1)))
    assert localise(system([["0", "1"], [text, "0"]], True), S(1), S(3), 0, anchor).scalar
