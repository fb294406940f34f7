"""Exact constants and elementary functions of balls, against mpmath and exact fractions."""

from itertools import product
from operator import add, mul, sub, truediv

import pytest
from flint import acb, arb, fmpq

from lemmas.kit import expr, near, spans, value
from rigorous_levinson.balls import elementary, field
from rigorous_levinson.balls.constants import number
from rigorous_levinson.balls.convert import Uncertain
from rigorous_levinson.balls.field import Undecided, conjugate, enclose, inverse, is_real, is_zero, real_part, real_sign
from rigorous_levinson.balls.walk import Singular

TEXTS = ["-3/7", "2**(1/5) + 3*I", "(pi + 2)/(pi**2 - 3)", "pi**5 + 2*pi**3 + 5*pi - 1", "7/pi**2"]
TEXTS += ["(pi**2 - 3)/(pi**4 + pi + 1)", "E*I/(pi + E)", "2**(4/5) + 2**(3/5) - 1"]


@pytest.mark.parametrize("operation", [add, sub, mul, truediv])
def test_the_arithmetic_of_exact_numbers(operation):
    values = [(number(expr(text)), value(text, 0)) for text in TEXTS]
    for (a, p), (b, q) in product(values[1:6], values[:6]):
        assert near(enclose(operation(a, b)), operation(p, q))


@pytest.mark.parametrize("text", TEXTS)
def test_powers_and_conjugates(text):
    a, p = number(expr(text)), value(text, 0)
    found = [a, a**0, a**3, a**-2, 3 - a, 3 / a, conjugate(a), real_part(a), a * a]
    assert near(list(map(enclose, found)), [p, 1, p**3, p**-2, 3 - p, 3 / p, p.conjugate(), p.real, p * p])
    assert is_real(a) is (p.imag == 0) and real_sign(a) == (p.real > 0) - (p.real < 0)
    assert is_zero(a * inverse(a) - 1) and not is_zero(a)


def test_nothing_tiny_is_zero_or_real():
    tiny = "(sqrt(2) - sqrt(2 - 10**-200))"
    assert not is_zero(number(expr(tiny))) and not is_real(number(expr(f"1 + I*{tiny}")))
    assert [real_sign(number(expr(text))) for text in (f"I + {tiny}", f"I - {tiny}")] == [1, -1]
    assert not is_zero(number(expr("sqrt(3 + 2*sqrt(2)) + 1 + sqrt(2)")) * fmpq(1, 10**200))


def test_a_function_of_a_parameter_is_enclosed_and_has_no_sign_where_it_may_vanish():
    a = number(Uncertain("a", (2, 3)))
    found = enclose((a**4 - 4 * a**3 + 9 * a**2) / (a**3 + 7 * a))
    for point in (fmpq(2), fmpq(5, 2), fmpq(3)):
        assert found.is_finite() and found.contains(arb(point * (point**2 - 4 * point + 9) / (point**2 + 7)))
    assert enclose((a + 1) / a**3).contains(arb(4) / 27) and enclose((a + 1) / a**3) < 1
    assert spans(enclose(a**2 - 5 * a + 7), 0.75, 0.25)
    for operation in (real_sign, inverse):
        with pytest.raises(Undecided):
            operation(2 * a - 5)


@pytest.mark.parametrize(
    ("name", "clear", "met"),
    [
        ("log", [2, -2 + 1j], [-2, 0]),
        ("sqrt", [2], [-2]),
        ("acosh", [2, 1j], [0.5, 1]),
        ("asin", [0.5, 2 + 1j], [2, -2, 1]),
        ("atan", [0.5j, 1 + 2j], [2j, -2j]),
        ("exp", [-2, 2], []),
    ],
)
def test_cuts(name, clear, met):
    assert [elementary.meets_cut(name, acb(z)) for z in clear + met] == [False] * len(clear) + [True] * len(met)


def test_wide_balls():
    ball, across = arb(-2, 1), arb(1, 2)
    assert spans(elementary.function("Abs", across), 1.5, 1.5) and spans(elementary.function("Abs", ball), 2, 1)
    assert spans(elementary.function("sqrt", arb(6.5, 2.5)), 2.5, 0.5)
    box = acb(arb(0, 1e-3), 2)
    assert near([elementary.function(name, box) for name in ("sqrt", "exp")], [1 + 1j, acb(2j).exp()], 0.01)
    assert elementary.function("cos", arb(0, 1)).contains(1)
    assert spans(elementary.whole_power(ball, 3), -14, 13) and spans(elementary.whole_power(across, 2), 4.5, 4.5)
    assert spans(elementary.whole_power(ball, 2), 5, 4) and near(elementary.whole_power(acb(1, 1), -2), -0.5j)
    for exponent in (2, 3, 5):
        assert elementary.whole_power(acb(arb(0, 3), arb(0, 2**-9)), exponent).contains(3**exponent)


def test_powers_and_poles():
    assert near([elementary.power(arb(64), fmpq(2, q)) for q in (1, 4, 3)], [4096, 8, 16])
    assert elementary.power(arb(0), fmpq(1, 3)) == 0 and elementary.whole_power(arb(0), 0) == 1
    for exponent in (fmpq(-1), fmpq(-1, 3)):
        with pytest.raises(Singular):
            elementary.power(arb(0), exponent)


def test_a_relation_is_decided_for_the_whole_ball():
    for sign in (-1, 0, 1):
        found = [elementary.holds(relation, arb(sign)) for relation in ("<", "<=", ">", ">=")]
        assert found == [sign < 0, sign <= 0, sign > 0, sign >= 0]
    for relation, ball in product(("<", "<=", ">", ">="), (arb(0, 1), acb(1, 1))):
        with pytest.raises(Singular):
            elementary.holds(relation, ball)


def test_a_common_factor_is_checked_before_it_is_cancelled(monkeypatch):
    pi = number(expr("pi"))
    assert near(enclose(pi**5 * (7 / pi**2)), value("7*pi**3", 0))
    monkeypatch.setattr(field, "_common", lambda *_: (fmpq(1), fmpq(1)))
    assert near([enclose((pi + j) / (pi + k)) for j, k in ((1, 2), (2, 1))], [0.8055077, 1.2414530])
    assert not field._excludes_zero(arb("inf"))
