"""Envelopes and Taylor models on [4, oo). A wide ball stands for rounding, so that its direction shows."""

from math import exp, log

import pytest
from flint import acb, arb, fmpq

from lemmas.kit import envelope, is_envelope, line, model, mono, near, series, spans, value
from rigorous_levinson.balls.asymptotic.envelope import Envelope, TooNear
from rigorous_levinson.balls.asymptotic.model import HalfLine, Model, dot
from rigorous_levinson.errors import ProofError

WIDE = arb(2, 1)


@pytest.mark.parametrize(
    ("text", "power", "rate"),
    [("log(x)**2/x**3", 2 / log(4) - 3, 0), ("exp((I - 3)*x)*x**(2 + I)/log(x)", 2, -3)],
)
def test_the_envelope_of_a_monomial(text, power, rate):
    assert is_envelope(Envelope.of(mono(text), fmpq(4), WIDE), 3, power, rate)


@pytest.mark.parametrize("start", [fmpq(1), fmpq(1, 2)])
def test_a_logarithm_needs_a_start_beyond_1(start):
    assert is_envelope(Envelope.of(mono("x"), start, arb(1)), 1, 1)
    assert line(start).place(mono("x**-2")) == (mono("1"), 2)
    with pytest.raises(TooNear):
        Envelope.of(mono("1/log(x)"), start, arb(1))
    with pytest.raises(TooNear):
        line(start).place(mono("1/log(x)"))


def test_sums_and_products_of_envelopes():
    slow, fast, zero = envelope(WIDE, -2, -1), envelope(5, arb(10, 1), -3), envelope(0, 7, 7)
    assert is_envelope(slow + fast, 8, 11 - 2 * 4, -1) and is_envelope(fast + slow, 8, 3, -1)
    assert is_envelope(envelope(1, 5) + fast, 6, 5)
    assert slow + zero is slow and zero + slow is slow
    assert is_envelope(slow * fast, 15, 9, -4)
    assert is_envelope(slow.times(-WIDE), 9, -2, -1)


def test_the_supremum_integral_and_values_of_an_envelope():
    assert near(envelope(3, 1, -1).supremum(), 3) and near(envelope(3).supremum(), 3)
    assert near(envelope(WIDE, 1, -1).integral(), 3 * 4 / 2)
    assert near(envelope(WIDE, arb(2, 1), -1).at(arb(6)), 3 * 1.5**3 * exp(-2))
    assert envelope(0, 5).supremum() == envelope(0, 5).integral() == 0


@pytest.mark.parametrize("shape", [(1, 5, -1), (1, -100, 1), (1, arb(-2, 3)), ("inf", -5), ("nan", -5)])
@pytest.mark.parametrize("bound", [Envelope.supremum, Envelope.integral])
def test_an_envelope_that_may_rise_has_no_bound(shape, bound):
    with pytest.raises(TooNear):
        bound(envelope(*shape))


def test_the_borders_of_integrability_and_of_smallness():
    with pytest.raises(TooNear):
        envelope(1, -1).integral()
    assert [envelope(1, -2).is_below(mono(f"x**{k}")) for k in (-1, -2, -3)] == [True, False, False]
    assert envelope(0, 5).is_below(mono("1/x"))


@pytest.mark.parametrize(("start", "step"), [(0, 1), (-1, 1), (1, 0), (1, -1)])
def test_a_half_line_is_positive(start, step):
    with pytest.raises(ProofError):
        HalfLine(fmpq(start), fmpq(step))


@pytest.mark.parametrize("step", [fmpq(1), fmpq(2, 3)])
def test_models_of_finite_sums_follow_the_arithmetic(step):
    a, b = "3*x**(1/2) + 5/x**(5/3) + exp(-x)/x + 1/x", "2*x**(5/6) - log(x)/x + 7/x**3 + x**-sqrt(2)"
    f, g = (Model.of(line(4, step), series(text)) for text in (a, b))
    cases = {f"{a} + {b}": f + g, f"{a} - ({b})": f - g, f"({a})*({b})": f * g, f"3*({a})": f.times(arb(3))}
    cases |= {f"2*({a})*({b})": dot([f, g], [g, f]), f"2*({b})": Model.scaled(f.line, [*g.terms(), *g.terms()])}
    for text, found in cases.items():
        assert near(found.at(arb(7)), value(text, 7))


def test_monomials_share_a_base():
    assert line(4, fmpq(2, 3)).place(mono("x**-3")) == (mono("x**(-1/3)"), 4)


def test_a_model_takes_no_error_term_and_no_vast_gap():
    with pytest.raises(ProofError, match="error term"):
        Model.of(line(), series("1", "1/x"))
    far = "x**-1000010"
    for make in (lambda: model(f"x**-5 + {far}"), lambda: model("x**-5") + model(far)):
        with pytest.raises(ProofError, match="finely"):
            make()
    assert len(list((model(far) + model(f"{far}/x + {far}/x**2")).terms())) == 3


def test_the_bound_of_a_model_starts_at_its_first_term():
    f = model("1/x + 32/x**2 - 192/x**3", 7, -4) - model("1/x")
    assert is_envelope(f.bound, 2 + 3 + 7, -2)
    assert is_envelope(Model.scaled(line(), [(mono("1/x"), -WIDE)]).bound, 3, -1)


def test_remainders_of_sums_and_products():
    f, g = model("8/x", 3, -2), model("5", 7, -3)
    assert is_envelope((f + g).rest, 10, -2) and is_envelope((f - g).rest, 10, -2)
    assert is_envelope((f * g).rest, 3 * (5 + 7) + 2 * 7, -2)
    assert is_envelope(f.times(arb(-5)).rest, 15, -2)
    assert is_envelope(f.plus_error(envelope(1, -1)).rest, 4, -1)
    found = acb(f.at(arb(8)))
    assert spans(found.real, 1, 0.75) and spans(found.imag, 0, 0.75)


def test_trimming_moves_small_late_terms_into_the_remainder():
    sizes = {"1/x": arb(9), "x**-2": arb(0.5), "x**-3": arb(0.5, 1), "x**-4": arb(0.25), "x**-5": arb(0.125)}
    f = Model.scaled(line(), [(mono(m), c) for m, c in sizes.items()]).plus_error(envelope(2, -9))
    for order, kept, size in [("1/x", 3, 2.375), ("x**-5", 4, 2.125), ("x**-20", 5, 2)]:
        found = f.trimmed(arb(1), mono(order))
        assert len(list(found.terms())) == kept and is_envelope(found.rest, size, -kept - 1 if kept < 5 else -9)


def test_only_terms_above_both_the_order_and_the_remainder_cancel():
    def powers(f):
        return [int(m.power) for m, _ in f.terms()]

    text = "1/x + x**-2 + x**-3 + x**-4"
    assert powers(model(text, 1, -9).within(mono("x**-3"))) == [-3, -4]
    assert powers(model(text, 1, -2).within(mono("x**-4"))) == [-2, -3, -4]
    assert powers(model(text, 1, -9).within(mono("x**-8"))) == []
    assert is_envelope(model(text, 1, -9).within(mono("x**-8")).bound, 1, -9)
    assert model(text, 1, -9).within(None).bound.size == 0
