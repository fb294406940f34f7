"""Taylor models on a step, and outward printing. A wide ball stands for rounding, so that its direction shows."""

from math import e, expm1, log

import pytest
import sympy
from flint import acb, acb_poly, arb, arb_poly, ctx, fmpq, fmpz

from lemmas.kit import expr, near, spans, value, x
from rigorous_levinson.balls import models
from rigorous_levinson.balls.models import TaylorModel
from rigorous_levinson.balls.precision import working
from rigorous_levinson.balls.printing import encloses, human, interval, read_enclosure
from rigorous_levinson.balls.taylor import _Segment, _times_s, taylor_model, taylor_models
from rigorous_levinson.balls.walk import Singular, walk
from rigorous_levinson.errors import InputError, ProofError

WIDE = arb(2, 1)


def taylor(coefficients, remainder=0, order=2):
    return TaylorModel(arb_poly(coefficients), arb(remainder), order)


def test_the_norm_is_an_upper_bound():
    assert near(models.norm(arb_poly([-WIDE] * 9)), 27) and near(models.norm(acb_poly([3 + 4j])), 5)
    assert 45 <= models.norm(acb_poly([3 + 4j] * 9)) < 54
    with working(8):
        assert models.norm(arb_poly([1, 2**-20])) > 1


@pytest.mark.parametrize("parts", [([1], 0, 0), ([1], "inf"), ([1, arb("nan")],)])
def test_a_model_is_finite(parts):
    with pytest.raises(Singular):
        taylor(*parts)


def test_values_and_extents():
    f = taylor([1], 2, 3)
    assert spans(f(arb(0, 0.5)), 1, 0.25) and spans(f(arb(0, 2)), 1, 2)
    f = taylor([arb(20, 1), WIDE, -2 * WIDE], 0.5, 3)
    assert near(f.extent(True), [9.5, 30.5]) and near(f.extent(False), [12.5, 24.5])


def test_remainders_of_the_arithmetic():
    f, g = taylor([2, 1], 3), taylor([5, -1], 7)
    assert near((f + g).remainder, 10) and near((f * g).remainder, 3 * (6 + 7) + 3 * 7 + 1)
    assert near(f.affine(-WIDE, 1).remainder, 9) and near(models.cut(arb_poly([1, 2, -4]), WIDE, 2).remainder, 7)
    moved = models.moved(f, arb(0.25), arb(0.5))
    assert spans(moved.polynomial[0], 2.25, 3) and spans(moved.polynomial[1], 0.5, 3) and moved.remainder == 3


def test_remainders_of_the_functions():
    assert near(models.inverse(taylor([4], 1)).remainder, 1 / 3 - 1 / 4)
    assert near(models.exp(taylor([0, 1], 0.5)).remainder, e / 2 + (2 + e / 2) * expm1(0.5))
    assert not models.exp(TaylorModel(acb_poly([]), arb(1), 2)).is_real
    # |1/P| <= 1/2, so |t/P| <= 1/2. P'/P is 1/2 - s/4 with the remainder 1/4.
    found = models.log(taylor([4, 2], 1))
    assert near([*found.polynomial.coeffs(), found.remainder], [log(4), 0.5, 1 / 8 + 1 / 12 + 1])
    for function in (models.log, models.inverse):
        with pytest.raises(Singular):
            function(taylor([4, 2], 4))


@pytest.mark.parametrize("text", ["Abs(x)", "sign(x)", "Piecewise((x, x > 0), (5, True))"])
def test_a_sign_is_proved_on_the_whole_segment(text):
    for centre in (2, -2):
        assert near(walk(expr(text), x, _Segment(taylor([centre, 1]), True)).model(arb(0)), value(text, centre))
    with pytest.raises(Singular, match="break"):
        walk(expr(text), x, _Segment(taylor([1, 2]), True))


def test_a_complex_function_has_no_sign():
    segment = _Segment(TaylorModel(acb_poly([2, 1j]), arb(0), 2), True)
    with pytest.raises(Singular, match="break"):
        segment.holds(">", segment.variable())


def test_a_break_behind_the_centre_counts_on_both_sides():
    assert near(taylor_model(expr("Abs(x)"), x, 1, 2, 3)(arb(1)), 3)
    with pytest.raises(Singular):
        taylor_model(expr("Abs(x)"), x, 1, 2, 3, two_sided=True)


@pytest.mark.parametrize("order", [1, 2, 3, 9])
def test_a_removable_zero_costs_terms(order):
    texts = ["exp(x)", "(sin(x) - x)/x**3", "(cos(x) - 1)/x**2"]
    for found, text in zip(taylor_models(map(expr, texts), x, 0, expr("1/2"), order), texts, strict=True):
        terms = sympy.series(expr(text), x, 0, order).removeO()
        assert near(
            [found.polynomial[k] for k in range(order)], [float(terms.coeff(x, k)) / 2**k for k in range(order)]
        )
        assert found.order == order and found(arb(1)).contains(arb(str(expr(text).evalf(50, subs={x: expr("1/2")}))))


def test_the_way_round_a_removable_singularity_is_only_for_real_ranges():
    for centre, step in (("1/4 + I/9", "1/2"), ("1/4", "1/2 + I/9")):
        with pytest.raises(Singular):
            taylor_model(expr("sin(x)/x"), x, expr(centre), expr(step), 5)


def test_printing_keeps_the_sign_and_the_digits():
    assert human(acb(1, -2) / 3, 3) == "(0.33333 ± 1e-5) - (0.66666 ± 1e-5)i"
    assert [human(z, 3) for z in (acb(2, 0.5), acb(2), arb(-2))] == ["2 + 0.5i", "2", "-2"]
    assert interval(arb(1) + arb(2) ** -90, 1)[1] > "1"
    assert [round(float(end), 4) for end in interval(arb(2, 1), 3)] == [1, 3]
    for ball in (arb("nan"), arb("inf"), arb(0, "inf")):
        with pytest.raises(ProofError, match="not finite"):
            interval(ball, 3)


def test_a_printed_end_is_compared_exactly():
    with working(3000):
        balls, digits = [1 + sign * arb(2) ** -2900 for sign in (1, -1)], "0" * 900
    found = [encloses({"re": ends, "im": ["0", "0"]}, ball) for ball in balls for ends in (["0", "1"], ["1", "2"])]
    assert found == [False, True, True, False]
    assert encloses({"re": ["0", f"1.{digits}1"], "im": ["0", "0"]}, arb(1))
    assert not encloses({"re": [f"1.{digits}1", "2"], "im": ["0", "0"]}, arb(1))


@pytest.mark.parametrize("ends", ["12", ["1"], ["1", "2", "3"], ["0", "1e999999999999"], 5, ["0", 1]])
def test_an_enclosure_has_two_decimal_ends(ends):
    assert read_enclosure({"re": ["-0.5", "2"], "im": ["0", "0"]})[0] == (fmpq(-1, 2), 2)
    with pytest.raises(InputError):
        read_enclosure({"re": ends, "im": ["0", "0"]})


@pytest.mark.parametrize("size", [30, 5000])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_ball_with_a_vast_exponent_is_printed(size, sign):
    exponent = sign * fmpz(10) ** size
    with ctx.workprec(4 * size + 200):
        ball = (exponent * arb(10).log()).exp() * arb("3.14159265358979")
    assert interval(ball, 3) == [f"3.141592e{exponent}", f"3.141593e{exponent}"]
    assert human(ball, 3).startswith(f"3.1415e{exponent} ± ")


def test_a_power_of_s_moves_the_order():
    assert [_times_s(taylor([0, 0, 1], 1, 5), power).order for power in (-2, 3)] == [3, 8]
