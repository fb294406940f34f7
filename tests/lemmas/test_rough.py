"""Bounds on a half-line for functions with no expansion, against ranges and integrals in closed form."""

from math import e, inf, log, pi
from types import SimpleNamespace as Stub

import pytest
import sympy
from flint import acb, acb_poly, arb, fmpq

from lemmas.kit import expr, is_envelope, mono, near, spans
from lemmas.kit import x as plain
from rigorous_levinson.balls.asymptotic import split, terms
from rigorous_levinson.balls.asymptotic.extent import Extent
from rigorous_levinson.balls.asymptotic.model import Model
from rigorous_levinson.balls.asymptotic.rough import Rough
from rigorous_levinson.balls.asymptotic.split import Split
from rigorous_levinson.balls.convert import Uncertain
from rigorous_levinson.balls.walk import Singular
from rigorous_levinson.errors import ProofError
from rigorous_levinson.progress import BudgetError

x = sympy.Symbol("x", positive=True)


def f(text):
    """In the text, w stands for sin(x^2), which has no expansion."""
    return expr(text.replace("w", "sin(x**2)")).xreplace({plain: x})


def rough(start=4):
    return Rough(x, fmpq(start))


def between(low, high):
    return Extent(arb(low), arb(high))


def reaches(found, low, high):
    return all(a == b if abs(b) == inf else near(a, b) for a, b in ((found.low, low), (found.high, high)))


def test_the_arithmetic_of_extents():
    assert reaches(Extent.of(arb(2, 1), arb(5, 1)), 1, 6) and reaches(between(1, 2) + between(4, 8), 5, 10)
    assert near(between(-3, 2).size, 3) and reaches(between(1, 5).meet(between(2, 9)), 2, 5)
    for first, second, product in (
        ((-2, 3), (5, 7), (-14, 21)),
        ((0, 1), (2, inf), (0, inf)),
        ((2, inf), (0, 1), (0, inf)),
        ((-inf, -1), (2, 3), (-inf, -2)),
        ((-3, -2), (-inf, -1), (2, inf)),
        ((-inf, inf), (-inf, inf), (-inf, inf)),
    ):
        assert reaches(between(*first) * between(*second), *product)
    for given, size in (
        ((1, 2), (1, 2)),
        ((-2, -1), (1, 2)),
        ((-3, 2), (0, 3)),
        ((-inf, 1), (0, inf)),
        ((-1, inf), (0, inf)),
    ):
        assert reaches(abs(between(*given)), *size)
    assert reaches(between(-inf, inf).function("atan"), -pi / 2, pi / 2)
    for refused in (lambda: between(1, inf).size, lambda: between(-inf, 1).size, lambda: between(0, 1).function("tan")):
        with pytest.raises(Singular):
            refused()


@pytest.mark.parametrize(
    "text",
    [
        "(x + 2)**3*cos(x)**3",
        "(x + 1)**sqrt(2)*sqrt(x + 1)",
        "x/(x + 1)**(3/2) - 3*sqrt(x + 1) + 1/(x + 2)",
        "(x + 1)**x*(1 + sqrt(2))**(1/3)*x",
    ],
)
def test_multiplying_out_is_an_identity(text):
    assert near(acb(complex(terms.simplified(f(text), x).subs(x, 1.5))), complex(f(text).subs(x, 1.5)))


def test_equal_terms_cancel(monkeypatch):
    for text in (
        "cos(x)**2 + sin(x)**2 - 1",
        "x/sqrt(x + 1) + 1/sqrt(x + 1) - sqrt(x + 1)",
        "x/(x + 1) + 1/(x + 1) - 1",
    ):
        assert terms.simplified(f(text), x) == 0
    assert not terms._is_open(f("x**2")) and not terms._is_open(f("cos(x)")) and not terms._is_open(f("sqrt(x + 1)"))
    monkeypatch.setattr(terms, "_MOST_TERMS", 3)
    for text, cause in (("(x + 1)**101", "too high"), ("(x + 1)*(x + 2)", "too many")):
        with pytest.raises(ProofError, match=cause):
            terms.multiplied_out(f(text))


@pytest.mark.parametrize(
    ("text", "low", "high"),
    [
        ("x + w", 3, inf),
        ("(w - 3)**2", 4, 16),
        ("(w - 3)**3", -64, 64),
        ("(w + 3)**3", 8, 64),
        ("1/(w - 3)", -0.5, -0.25),
        ("(w - 3)**-2", 1 / 16, 0.25),
        ("sqrt(w + 3)", 2**0.5, 2),
        ("log(w + 3)", log(2), log(4)),
        ("x*w/(x + 1)", -1.25, 1.25),
    ],
)
def test_the_range_of_a_function(text, low, high):
    found = rough().extent(f(text))
    assert reaches(found, low, high) if "x + 1" not in text else -2 < found.low <= -1 and 1 <= found.high < 2


@pytest.mark.parametrize(
    ("text", "sign"),
    [
        *[(text, 1) for text in ("w + 2", "exp(x*w)", "(w - 2)**-2/x", "(w + 2)**(x*w)", "(w - x)**-2", "3/x + w/x")],
        *[(text, -1) for text in ("w - 2", "(w - 2)/x", "1/(w - x)", "w/x - 3/x", "1 - x")],
    ],
)
def test_the_sign_of_a_function(text, sign):
    assert rough().sign(f(text)) == sign


@pytest.mark.parametrize(
    ("fact", "text"),
    [
        *[("regular", text) for text in ("x + 1/w", "exp(1/w)", "(1 + 1/w)**2", "2**(1/w)", "sqrt(w)", "tan(x**2)")],
        *[("nonzero", text) for text in ("x*w", "w**2", "exp(1/w)", "x - 5", "w + 1")],
        *[("sign", text) for text in ("w", "w/x + 1/(2*x)", "exp(I*x)", "x**I")],
        *[("extent", text) for text in ("I", "exp(I*x)", "sqrt(w - 2)", "log(w - 2)", "1/w", "Max(w, 0)")],
        *[("supremum", text) for text in ("x*w", "1/w", "(w + 1)/w - 1/w")],
        *[("divergence", text) for text in ("x**-2", "1/(x*log(x)**2)", "w")],
        *[("integral", text) for text in ("1/x", "1/(x*log(x))", "exp(x)/(x*log(x)**2)", "1/log(x)**2")],
    ],
)
def test_a_false_claim_is_refused(fact, text):
    with pytest.raises(ProofError):
        getattr(rough(), fact)(f(text))


@pytest.mark.parametrize("text", ["exp(I*x*w)", "(w - 2)**x", "(w + 2)**(I*x)"])
def test_a_power_is_positive_only_for_a_real_exponent_and_a_positive_base(monkeypatch, text):
    found, original = rough(), Rough.extent
    monkeypatch.setattr(found, "extent", lambda e: between(-1, 1) if e == f(text) else original(found, e))
    with pytest.raises(Singular):
        found.sign(f(text))


def test_what_is_regular_or_has_no_zero():
    for text in ("I*w**2", "(I + w)**2", "sin(I*w)", "(w + 2)**(I*w)", "1/(x + I)", "exp(x*w) + I"):
        assert rough().regular(f(text)) is None
    for text in ("I*exp(I*w)", "x + I", "(w + 2)**I"):
        assert rough().nonzero(f(text)) is None


def test_sums_and_integrals():
    found = rough()
    assert near(found.supremum(f("3*w/x + 8/x**2")), 1.25) and near(found.supremum(f("exp(2*w + I*x**3)/x")), e**2 / 4)
    assert near(found.integral(f("w/(x**2*(3*x + x*w)**2)")), 1 / 4 / 3 / 64)
    assert near(found.integral(f("w/(x*w - 3*x)**3")), 1 / 8 / 32)
    assert 1 / 5 <= found.integral(f("tanh(x*w)/(x + 1)**2")) < 0.5
    assert near(found.integral(f("3/(x*log(x)**3)")), 1.5 / log(4) ** 2)
    assert is_envelope(found.envelope(f("3*exp(w)/x")), 0.75 * e, -1)
    assert [found.divergence(f(text)) for text in ("1/(x*log(x))", "w - 2")] == [1, -1]
    assert rough(1).divergence(f("1/x")) == 1


def test_a_signed_integral():
    found = rough().signed_integral(f("-3/x**3 + I/x**2 + exp(I*x)/x**4 + 1/(x*log(x)**9)"))
    assert spans(found.real, -3 / 32, 1 / 192 + log(4) ** -8 / 8) and near(found.imag.mid(), 0.25)
    assert rough().signed_integral(f("log(x)/x**3")).contains(log(4) / 32 + 1 / 64)
    assert spans(rough().signed_integral(f("w/x**2")).imag, 0, 0.25)


def test_an_uncertain_factor_counts_with_its_largest_size(monkeypatch):
    a, true = Uncertain("a", (1, 3)), 3 / log(4)
    assert near(rough().integral(a * f("1/(x*log(x)**2)")), true)
    found = rough().signed_integral(a * f("1/(x*log(x)**2)") + f("400*I/x**2"))
    assert spans(found.real, 0, true) and spans(found.imag, 100, true)
    model = Stub(polynomial=acb_poly([0, arb(2, 1)]), remainder=arb(0.5), is_real=True)
    monkeypatch.setattr(split, "taylor_model", lambda *_, **__: model)
    assert spans(Split(x, fmpq(1))._enclose(1 / (x - 3), fmpq(2), fmpq(4)), 0, 3.5)


def test_real_and_imaginary_parts():
    found, given = rough(), f("(2 + 3*I)*w + 5*I/x + 7*x")
    assert found.part(given, "real") == f("2*w + 7*x") and found.part(given, "imag") == f("3*w + 5/x")
    with pytest.raises(Singular):
        found.part(f("exp(I*x)"), "real")


def test_the_better_of_two_bounds_counts(monkeypatch):
    found = rough()
    model = Model.scaled(found._line, [(mono("1/x"), arb(1))])
    for factor, best in ((0.5, 0.5), (3, 1)):
        monkeypatch.setattr(found, "_parts", lambda _, factor=factor: [(arb(factor), model)])
        assert near(found.supremum(4 / x), best)
    with pytest.raises(Singular, match="finite"):
        found._best(1 / x, lambda _: arb("inf"))

    def late(_):
        raise BudgetError("late")

    monkeypatch.setattr(found, "_parts", late)
    with pytest.raises(BudgetError):
        found.supremum(1 / x)


def test_a_function_on_a_box():
    found = Split(x, fmpq(1))
    assert spans(found._enclose(f("x**2 - 6*x"), fmpq(2), fmpq(4)), -9, 1)
    assert spans(found._enclose(f("x**2 - 6*x + I"), fmpq(2), fmpq(4)).real, -9, 1)
    assert found._enclose(f("1/x"), fmpq(1), fmpq(3)).contains(1)
    with pytest.raises(Singular):
        found._enclose(f("1/(x - 3)"), fmpq(2), fmpq(4))


def test_the_boxes_cover_the_range():
    found = Split(x, fmpq(3))._cover(x, 2, lambda ball: ball.rad() < 2)
    assert sorted(box[:2] for box in found) == [(3, 6), (6, 9), (9, 12)]
    assert [far.start for far in Split(x, fmpq(3))._far[:2]] == [24, 192]


class Beyond:
    """Stands for Rough, and knows its facts only from 8 on."""

    def __init__(self, _, start):
        self.start = start

    def __getattr__(self, name):
        def fact(_):
            if self.start < 8:
                raise Singular("too near")
            return {"sign": -1, "extent": between(-2, 3), "supremum": arb(3), "integral": arb(3)}.get(name)

        return fact


def test_facts_are_joined_with_boxes(monkeypatch):
    monkeypatch.setattr(split, "Rough", Beyond)
    monkeypatch.setattr(split, "_MOST_BOXES", 60)
    found = Split(x, fmpq(1))
    assert found.sign(x - 9) == -1 and found.nonzero(x) is None and found.regular(x - 5) is None
    assert reaches(found.extent(x), -2, 8) and reaches(found.extent(-x), -8, 3)
    assert near(found.supremum(x), 8) and near(found.supremum(x / 8), 3) and near(found.integral(f("2")), 17)
    assert 3 + 31.5 < found.integral(x) < 3 + 31.5 * 1.25 and 3 + 12.5 < found.integral(x - 5) < 3 + 12.5 * 1.4
    for fact, text in (
        *(("regular", "1/(x - 5)"), ("nonzero", "x - 5"), ("sign", "x - 5"), ("sign", "x"), ("sign", "I - x")),
        *(("extent", "I*x"), ("integral", "x/(x - pi) - pi/(x - pi)")),
    ):
        with pytest.raises(Singular):
            getattr(found, fact)(f(text))
