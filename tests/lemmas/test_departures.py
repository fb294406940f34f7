"""The regions that are free of singular points, on the way from an end to a complex point."""

import pytest
from flint import acb, fmpq
from sympy import I, Rational, S, oo

from lemmas.kit import expr, line, system, x
from rigorous_levinson.balls.convert import Uncertain
from rigorous_levinson.balls.walk import Singular, walk
from rigorous_levinson.errors import ProofError
from rigorous_levinson.problem.end import End
from rigorous_levinson.proof import departure, fan


@pytest.fixture(autouse=True)
def _forget():
    departure._free_from.cache_clear()


@pytest.mark.parametrize(
    ("entry", "clear"),
    [
        ("1/(x - 3 - 3*I)", True),
        ("1/(x - 1 - I)", False),
        ("1/(x + 1 - 2*I)", False),
        ("1/(x - 3 - I/2)", False),
        ("sqrt(x - 9 - I)", False),
        ("Piecewise((1, x > 99), (2, True))", False),
    ],
)
def test_a_triangle_is_searched_in_full(monkeypatch, entry, clear):
    monkeypatch.setattr(fan, "_MAX_DEPTH", 12)
    assert fan.is_holomorphic(system([[entry]]), 4 * I, S(-4), S(4)) == clear


def test_the_patches_cover_the_triangle(monkeypatch):
    """Two rounds of halving, for a triangle with a long base."""
    seen, answers = [], iter([False, False, True, True, True])
    monkeypatch.setattr(fan, "_is_clear", lambda *given: seen.append(set(map(complex, given[2]))) or next(answers))
    assert fan.is_holomorphic(system([["1"]]), 1 + 2 * I, S(-7), S(13))
    left, middle, right = -3 + 1j, 2 + 1j, 7 + 1j
    assert seen[1:] == [{left, right, -7, 13}, {middle, right, 3, 13}, {left, middle, -7, 3}, {1 + 2j, left, right}]


def test_a_fan_from_the_real_line_needs_no_check(monkeypatch):
    monkeypatch.setattr(fan, "_MAX_DEPTH", 4)
    fan.check_fan(system([["1/x"]]), S(3), S(-1), S(1))
    fan.check_fan(system([["1/x"]]), I + 2, S(1), S(2))
    with pytest.raises(ProofError, match="different branches"):
        fan.check_fan(system([["1/x"]]), I, S(-1), S(1))
    assert not fan._is_clear({1 / x}, x, (acb(-1, -1), acb(1, 1), acb(1), acb(1)))


@pytest.mark.parametrize(
    ("text", "divisors"),
    [
        ("3*x**2 + exp(x) + log(2)", []),
        ("1/(x + 1) + sqrt(x + 2)", ["x + 1", "x + 2"]),
        ("log(2*(x + 1)**2*(x + 3)*exp(x))", ["x + 1", "x + 3"]),
        ("sin(tan(x))", ["cos(x)"]),
    ],
)
def test_where_a_function_may_be_singular(text, divisors):
    assert set(departure._divisors(expr(text), x)) == set(map(expr, divisors))


@pytest.mark.parametrize(
    ("text", "powers"),
    [
        ("1/(1 + x**(I - 1))", True),
        ("1/(x + log(x))", True),
        ("1/(1 + exp(-x))", True),
        ("1/(x + 1)", False),
        ("exp(-x**2)", True),
    ],
)
def test_a_bound_that_fails_off_the_line_is_refused(text, powers):
    with pytest.raises(Singular, match="off the real line"):
        walk(expr(text), x, departure._Steady(2, line(), powers))


@pytest.mark.parametrize("operation", ["add", "multiply"])
def test_a_remainder_may_not_meet_a_wave(operation):
    algebra = departure._Steady(2, line())
    rough, wave = (walk(expr(text), x, algebra) for text in ("1/(x + 1)", "exp(I*x)"))
    for pair in ((rough, wave), (wave, rough)):
        with pytest.raises(Singular, match="off the real line"):
            getattr(algebra, operation)(*pair)


def test_the_zeros_of_a_divisor_are_left_behind():
    assert departure._free_from(expr("x**2 + 100"), x, fmpq(1), None) == 16
    assert departure._free_from(expr("exp(x) + 100"), x, fmpq(1), (0, 4)) == 8
    assert departure._free_from(expr("exp(x) + 100"), x, fmpq(1), None) is None
    assert departure._free_from(expr("exp(I*x) + 2"), x, fmpq(1), None) is None
    with pytest.raises(ProofError, match="near to the end"):
        departure.departure(system([["tanh(1/x)"]]), End(S(0)), fmpq(1), I)


def test_a_wave_is_bounded_at_each_height_of_a_strip(monkeypatch):
    seen = []
    monkeypatch.setattr(departure, "expander", lambda *_: seen.append)
    assert departure._free_from(expr("x + exp(I*x)"), x, fmpq(2), (-3, 0)) == 2
    (height,) = seen[0].atoms(Uncertain)
    assert height.real == (-3, 0) and seen[0].xreplace({height: S(-3)}) == expr("1/(x - 3*I + exp(I*(x - 3*I)))")


def test_the_corners_of_a_path(monkeypatch):
    seen = []
    monkeypatch.setattr(departure, "_start", lambda *given: seen.append(given[3]) or fmpq(8))
    for end, point, corners in (
        (oo, 3 + 5 * I / 2, (8, 8 + 5 * I / 2)),
        (-oo, -20 + 5 * I / 2, (-20, -20 + 5 * I / 2)),
        (1, 1 + 5 * I / 16, (Rational(9, 8), 1 + 5 * I / 48)),
        (1, 1 + I / 16, (Rational(9, 8),)),
        (oo, S(3), ()),
    ):
        assert departure.departure(system([["1/(x - 8 - 5*I/2)"]]), End(S(end)), fmpq(1), point) == corners
    assert seen == [(0, 3), (-3, 0), None, None]


def test_all_points_of_a_box_need_one_branch(monkeypatch):
    monkeypatch.setattr(fan, "_MAX_DEPTH", 8)
    monkeypatch.setattr(departure, "_start", lambda *_: fmpq(8))
    box = I * Uncertain("a", (1, 3))
    assert departure.departure(system([["1/(x - 4)"]]), End(), fmpq(1), box) == (8, 8 + 2 * I)
    tall = I * Uncertain("a", (Rational(1, 16), Rational(5, 16)))
    assert departure.departure(system([["1"]]), End(S(0)), fmpq(1), tall) == (Rational(1, 8), I / 16)
    for pole in ("4 + 11*I/4", "8 + I/2"):
        with pytest.raises(ProofError, match="different branches"):
            departure.departure(system([[f"1/(x - ({pole}))"]]), End(), fmpq(1), box)
