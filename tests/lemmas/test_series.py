"""Monomials, exact series, growths, and the link from `like` to the modes."""

from types import SimpleNamespace

import pytest
from flint import arb, fmpq

from lemmas.kit import expr, mono, near, series, value, x
from rigorous_levinson.balls.asymptotic.growth import Growth
from rigorous_levinson.balls.asymptotic.monomial import Monomial, compare, larger, monomial
from rigorous_levinson.balls.asymptotic.series import Series, TooShallow, dot
from rigorous_levinson.balls.constants import I, number
from rigorous_levinson.balls.field import ONE, Undecided, is_zero
from rigorous_levinson.errors import ProofError
from rigorous_levinson.proof.link import is_self_conjugate, leading_part, link

HIDDEN_ZERO = "(sin(1)**2 + cos(1)**2 - 1)"


def equal(a, b):
    return a.error is b.error and (Series(a.terms) - Series(b.terms)).order is None


def growth(phase, m="1"):
    return Growth.of(series(phase), mono(m))


def test_monomials():
    a, b = monomial(2, 3, 5), monomial(-1, fmpq(1, 2), -2)
    assert a * b is monomial(1, fmpq(7, 2), 3) and a / b is monomial(3, fmpq(5, 2), 7) and b**4 is monomial(-4, 2, -8)
    for m, text in ((a, "exp(2*x)*x**3*log(x)**5"), (b, "exp(-x)*sqrt(x)/log(x)**2")):
        assert near(m.at(arb(5)), value(text, 5))
    ladder = [monomial(-1, 9), monomial(0, -1, 9), monomial(log=-1), monomial(), monomial(log=1), monomial(1, -9)]
    for small, large in zip(ladder, ladder[1:], strict=False):
        assert compare(small, large) == -1 and larger(small, large) is larger(large, small) is large
    assert larger(None, a) is larger(a, None) is a
    assert [m.positive for m in (a, monomial(I), monomial(0, I))] == [True, False, False]


def test_error_terms_follow_the_rules_for_big_o():
    f, g = series("2*x + 3", "x**-2"), series("5 + 7/x", "x**-4")
    assert equal(f + g, series("2*x + 8 + 7/x", "x**-2")) and equal(g - f, series("2 - 2*x + 7/x", "x**-2"))
    assert equal(f * g, series("10*x + 29 + 21/x", "x**-2")) and equal(g * f, f * g)
    assert equal(series("x") * g, series("5*x + 7", "x**-3"))
    assert equal(f.times(fmpq(3), mono("1/x")), series("6 + 9/x", "x**-3"))
    assert equal(series("x + 1/x + x**-3").cut(mono("x**-2")), series("x + 1/x", "x**-3"))
    assert equal(dot([f, g], [series("1"), series("1")], mono("1")), series("2*x", "1"))
    assert equal(Series.of({mono("1"): ONE, mono("1/x"): ONE}, mono("1/x")), series("1", "1/x"))
    assert [f.is_below(mono(m)) for m in ("x**2", "x", "1")] == [True, False, False]
    assert series("0").is_below(mono("1"))


def test_derivatives():
    text = "3*exp(2*x)*x**5*log(x)**2 + 7*exp(2*x)*x**4*log(x)**2"
    assert near(series(text).derivative().at(arb(3)), value(str(expr(text).diff(x)), 3))
    with pytest.raises(ProofError):
        series("1", "1/x").derivative()


@pytest.mark.parametrize(
    ("terms", "error", "refusal"),
    [
        ("0", "1/x", TooShallow),
        ("0", None, TooShallow),
        ("2 + exp(I*x)", None, ProofError),
        (HIDDEN_ZERO, None, Undecided),
    ],
)
def test_a_leading_term_is_single_and_not_zero(terms, error, refusal):
    with pytest.raises(refusal):
        series(terms, error).lead()


def test_the_order_of_growths():
    ladder = [("-x", "x**9"), ("0", "1/x"), ("1/x", "1"), ("0", "log(x)"), ("log(x)", "1"), ("sqrt(x)", "x**-9")]
    ladder = [growth(*pair) for pair in [*ladder, ("0", "exp(x)"), ("x**2 - x", "1")]]
    for small, large in zip(ladder, ladder[1:], strict=False):
        assert (small.compare(large), large.compare(small), small.order(large), small.order(small)) == (-1, 1, -1, 0)
    up, down = growth("I*x", "log(x)"), growth("-I*x", "log(x)")
    assert (up.compare(down), up.order(down), up.conjugate().order(down)) == (0, 1, 0)
    assert growth("I*x**2 - x + sqrt(x)").compare(growth("0")) == -1


@pytest.mark.parametrize("phase", [("x + 1",), ("x + x*exp(I*x)",), ("x", "1/x")])
def test_a_phase_grows_steadily(phase):
    with pytest.raises(ProofError):
        Growth.of(series(*phase))


def test_terms_of_one_size_do_not_decide_an_order():
    level = Growth(series("x + x*exp(I*x)"), fmpq(0))
    with pytest.raises(Undecided):
        level.compare(growth("0"))


@pytest.mark.parametrize(
    ("like", "terms"),
    [
        ("3*exp(x**2 + 1/x)*(x + 1) + exp(x**2)*x + exp(-x**2)", [("x**2", "x", "4")]),
        ("(exp(x**2) + 1)**2 - exp(2*x**2)", [("x**2", "1", "2")]),
        ("1/(2*exp(x**2) + exp(x) + exp(-x**3))", [("-x**2", "1", "1/2")]),
        ("sqrt(4*exp(x**2) + 1)", [("x**2/2", "1", "2")]),
        ("log(3*exp(x**2) + 1) - x**2", [("0", "1", "log(3)")]),
        ("1 + 2*cosh(x**2)", [("x**2", "1", "1")]),
        ("sinh(1 - x**2)", [("x**2", "1", "-exp(-1)/2")]),
        ("2*sin(x**2)/x", [("I*x**2", "1/x", "-I"), ("-I*x**2", "1/x", "I")]),
        ("exp(x**2)*cos(x)", [("x**2 + I*x", "1", "1/2"), ("x**2 - I*x", "1", "1/2")]),
        ("1/(exp(I*x**2)*x**9 + exp(-x**2))", [("-I*x**2", "x**-9", "1")]),
        ("cos(3*exp(-x**2))", [("0", "1", "1")]),
        ("Abs(-2*exp(-x) + exp(-x**2))", [("-x", "1", "2")]),
    ],
)
def test_the_leading_part_of_like(like, terms):
    found = leading_part(expr(like), x, 3)
    assert len(found) == len(terms)
    for phase, m, c in terms:
        assert any(g.order(growth(phase, m)) == 0 and is_zero(d - number(expr(c))) for g, d in found)


@pytest.mark.parametrize(
    "like",
    [
        "1/(2 + cos(x**2))",
        "sqrt(exp(I*x**2))",
        "log(exp(I*x**2))",
        "exp(x**2*exp(I*x))",
        "exp(x**2)*(sin(1/x)**2 + cos(1/x)**2 - 1) + 1",
        "sin(1/x)**2 + cos(1/x)**2 - 1",
        "1/(exp(x**2) + 1) - exp(-x**2) + exp(-3*x**2)",
        "Abs(exp(x**2) + I*exp(-x**2))*exp(-x**2)",
        "sqrt(-exp(x**2) - I)",
        "sqrt(-exp(x**2) + exp(I*x**2))",
        f"{HIDDEN_ZERO}*x + 1",
        "x**sqrt(3 + 2*sqrt(2)) - x**(1 + sqrt(2)) + 1",
    ],
)
def test_a_like_with_no_proved_leading_part_is_refused(like):
    with pytest.raises(ProofError):
        leading_part(expr(like), x, 3)


def test_each_term_of_like_is_a_mode_and_a_real_sum_is_recognised():
    phases, leading = ("I*x", "-I*x", "x"), ((ONE, I), (ONE, -I), (ONE, I))
    modes = [SimpleNamespace(growth=growth(p), leading=v) for p, v in zip(phases, leading, strict=True)]
    assert link([(growth("-I*x"), ONE)], modes) == {1: ONE}
    assert link([(growth("-I*x"), ONE), (growth("2*I*x"), ONE)], modes) is None
    assert is_self_conjugate({0: I, 1: -I}, modes)
    assert not any(is_self_conjugate(c, modes) for c in ({0: I, 1: I}, {0: ONE}, {2: ONE}, {0: I, 1: -I, 2: ONE}))
    modes[0].leading = (ONE, ONE)
    assert not is_self_conjugate({0: ONE}, modes)


def test_two_forms_of_one_monomial_are_added_when_they_meet():
    twins = Series({Monomial(fmpq(0), fmpq(1), fmpq(0)): fmpq(2), mono("x"): fmpq(3)})
    assert equal(twins.times(fmpq(7), mono("x")), series("35*x**2"))
