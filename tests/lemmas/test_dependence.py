"""Analytic dependence on parameters: identities, hypotheses, and the bookkeeping of a Taylor model."""

from dataclasses import replace
from math import exp
from types import SimpleNamespace as Stub

import pytest
import sympy
from flint import acb, arb, fmpq
from sympy import I, Rational, S

from lemmas.kit import expr, frame, mono, near, series, spans, sums, system, x
from rigorous_levinson.balls.asymptotic.envelope import TooNear
from rigorous_levinson.balls.asymptotic.growth import Growth
from rigorous_levinson.balls.convert import Uncertain
from rigorous_levinson.balls.evaluate import ball
from rigorous_levinson.errors import ProofError
from rigorous_levinson.problem.end import End
from rigorous_levinson.proof import analytic, continuation, dependence
from rigorous_levinson.proof.analytic import NotAnalytic, check_analytic, continued
from rigorous_levinson.proof.asymptote import Asymptote, Condition, Outline
from rigorous_levinson.proof.basis import Head
from rigorous_levinson.proof.continuation import Continuation
from rigorous_levinson.proof.dependence import Disc, Model

TINY = Rational(1, 64)
a = Uncertain("a", (2 - TINY, 2 + TINY))
box = Disc(a, 2 * TINY).box


def of(text, parameter=a):
    return expr(text).xreplace({sympy.Symbol("a"): parameter})


@pytest.mark.parametrize(
    "text",
    [
        *(f"{name}((a + 3*I)*(1 + I))" for name in ("conjugate", "re", "im", "arg", "Abs", "sign")),
        *(f"{name}({inner})" for name in ("Abs", "sign") for inner in ("a - 1", "1 - a")),
        *("sqrt(1 - a)", "log(1 - a)", "(1 - a)**a", "sqrt(a)", "(1 - a)**3", "Max(a, 1)", "conjugate(besselj(1, a))"),
    ],
)
def test_a_continuation_agrees_on_the_range(text):
    found, point = continued(of(text), {a: box}), 2 + TINY / 2
    assert not found.has(a) and near(ball(found.xreplace({box: point})), complex(of(text, point)))


@pytest.mark.parametrize(
    "text",
    [
        "sqrt(x - a)",
        "(1 - a)**3*x",
        "log(-2)*a",
        "acoth(a)",
        "gamma(a)",
        "Piecewise((a, x < 1), (2, True))",
        "Abs(x)*a",
    ],
)
def test_what_is_analytic(text):
    assert check_analytic(of(text, box), [box]) is None and continued(of(text), {a: box}).has(box)


@pytest.mark.parametrize(
    "text",
    [
        *("x + sqrt(1 - a)", "log(1 - a)", "acoth(a/4)", "besselk(1, 1 - a)", "Abs(a)", "x/(a - 2)", "zeta(a)"),
        *("Piecewise((log(1 - a), x < 1), (2, True))", "besselj(a, -x)*Max(x, re(a))"),
    ],
)
def test_what_is_not_proved_analytic(text):
    with pytest.raises(ProofError):
        check_analytic(of(text, box), [box])


@pytest.mark.parametrize(
    "text",
    [
        *("Abs(a - 2)", "Max(x, a)", "Piecewise((1, x < a), (2, True))", "Abs(x - a)", "arg(-1 + I*(a - 2))"),
        *("conjugate(besselk(a, -1))", "conjugate(log(-1 + I*(a - 2)))", "zeta(a)"),
    ],
)
def test_what_has_no_continuation(text):
    with pytest.raises(ProofError):
        continued(of(text), {a: box})


def test_a_conjugate_needs_real_parameters_and_no_cut():
    with pytest.raises(NotAnalytic):
        continued(sympy.conjugate(box), {box: box})
    with pytest.raises(NotAnalytic):
        analytic._unbent(sympy.conjugate(a + box, evaluate=False), [a, box])
    for inner in (sympy.conjugate(of("log(-1 + I*(a - 2))"), evaluate=False), sympy.arg(of("-1 + I*(a - 2)"))):
        with pytest.raises(ProofError, match="branch cut"):
            analytic._unbent(inner, [a])
    with pytest.raises(ProofError, match="break"):
        analytic._unbent(sympy.Abs(a - 2), [a])


@pytest.mark.parametrize("text", ["sqrt(1 - a)", "log(1 - a)", "besselk(1, 1 - a)", "asin(a)"])
def test_a_range_may_not_lie_along_a_cut(text):
    with pytest.raises(ProofError, match="branch cut of"):
        check_analytic(of(text), [a])


def test_each_rewriting_checks_its_own_hypothesis():
    moving = of("Piecewise((1, x < a), (2, True))")
    for function, given in (
        (check_analytic, moving),
        (analytic._smoothed, moving),
        (analytic._mirrored, of("besselk(a, -1)")),
        (analytic._unbent, sympy.conjugate(of("zeta(a)"), evaluate=False)),
    ):
        with pytest.raises(NotAnalytic):
            function(given, [a])
    parts = [analytic._unbent(part(3 * a + 5 * I, evaluate=False), [a]) for part in (sympy.re, sympy.im)]
    assert parts == [3 * a, 5]


def test_a_path_may_move_only_without_breaks():
    smooth, broken = system([["x"]]), system([["Abs(x)"]])
    assert analytic.continued_path(smooth, (a,), {a: box}) == (box,)
    assert analytic.continued_path(broken, (S(1),), {a: box}) == (1,)
    with pytest.raises(NotAnalytic):
        analytic.continued_path(broken, (a,), {a: box})


WIDE = Uncertain("w", (1, 5), (6, 8), identity=3)


def test_the_parts_of_a_box():
    assert dependence.centre(WIDE) == 3 + 7 * I
    (_, low, _), (_, high, last) = dependence.halves((a, WIDE, box), 1, 0)
    assert (low.real, high.real, low.imag, last) == ((1, 3), (3, 5), (6, 8), box)
    assert len(dependence.halves((a, WIDE, box), 1, 0)[0]) == 3
    assert Disc(WIDE, S(4)).box == Uncertain("w", (-1, 7), (3, 11), -4)


@pytest.mark.parametrize("nudge", [0, sympy.sqrt(2) / 99])
def test_a_point_in_a_box(nudge):
    assert dependence.lies_in(2 + 7 * I + nudge, WIDE)
    assert not any(dependence.lies_in(z + nudge, WIDE) for z in (7 * I, 6 + 7 * I, 2 + 5 * I, 2 + 9 * I))


def test_a_disc_must_hold_its_range_and_the_range_its_nodes():
    assert Disc(WIDE, S(3), (2 + 7 * I,)).axis().radius == 3
    for disc in (Disc(WIDE, S(2)), Disc(WIDE, S(9), (2 + 7 * I, 7 * I))):
        with pytest.raises(ProofError, match=r"inside|outside"):
            disc.axis()


def test_only_a_real_function_of_real_parameters_has_real_derivatives():
    def slope(ranges, plain):
        model = Model([Disc(r, S(9), (dependence.centre(r),)) for r in ranges], [[arb(1)]], [arb(1, 1)], [plain])
        return model.over([r.ball() for r in ranges], [1] * len(ranges))[0]

    assert isinstance(slope([a], arb(1)), arb)
    assert isinstance(slope([a], acb(1, arb(0, 1))), acb) and isinstance(slope([a, WIDE], arb(1)), acb)


def test_two_enclosures_of_one_value():
    (found,) = dependence.meet([acb(arb(1, 2), arb(3, 1))], [acb(arb(2, 1), arb(4, 2))])
    assert spans(found.real, 2, 1) and spans(found.imag, 3, 1)
    with pytest.raises(ProofError, match="do not meet"):
        dependence.meet([arb(1)], [arb(2)])


def test_initial_values_are_split_into_columns():
    columns, factor = dependence.linear_parts((a * WIDE, a), (a,))
    assert columns == [(a * (3 + 7 * I), a), (a, 0)] and spans(factor[1].real, 0, 2)
    assert near(dependence.combined([*map(arb, (1, 2, 3, 4))], [arb(5), arb(7)]), [26, 38])
    assert dependence.combined([arb(3)], None) == dependence.combined([arb(3)], [arb(1)]) == [3]
    for values in ((WIDE**2,), (WIDE, sympy.Piecewise((1, sympy.re(WIDE) > 2), (2, True)))):
        with pytest.raises(ProofError, match="not linear"):
            dependence.linear_parts(values, ())
    with pytest.raises(ProofError, match="no value"):
        dependence.put_all([1 / (a - 2)], {a: S(2)})


def asymptote(entry="-a", phase="-a*x", weight="x**(-1/2)"):
    rows, plain = replace(system([["0"]]), rows=((of(entry),),)), [["1"]]
    proposal = replace(frame(["0"], plain, plain), phases=(series(of(phase)),))
    outline = Outline(proposal, (Head(0, sums(plain)[0], mono(of(weight))),), fmpq(4), fmpq(1), 100)
    return Asymptote(Condition(rows, End(), mode=0), outline)


def test_when_a_condition_names_one_function(monkeypatch):
    def definite(phases, like=None, determined=True):
        monkeypatch.setattr(continuation, "is_determined", lambda _: determined)
        modes = [Stub(growth=Growth.of(series(phase))) for phase in phases]
        return continuation.is_definite(Stub(modes=modes, combination=[0], condition=Stub(like=like)))

    assert definite(["-x", "x"]) and definite(["x", "x"], x) and not definite(["x", "x"])
    assert not definite(["-x", "x"], determined=False)
    with pytest.raises(NotAnalytic, match="many solutions"):
        Continuation(asymptote(), {a: box}, S(1))


def test_a_rate_that_stands_still_in_the_scaled_variable():
    found = Continuation(asymptote(), {a: box}, 1 / a)
    point, matrix, _ = found.at(fmpq(9))
    assert point == 9 / box and near(matrix[0, 0], exp(-9))
    for short, start in ((found, 8), (Continuation(asymptote(), {a: box}, S(2)), 3)):
        with pytest.raises(TooNear):
            short.at(fmpq(start))
    found.terms = [(S(3), mode) for _, mode in found.terms]
    assert near(found.at(fmpq(9))[1][0, 0], 3 * exp(-9))


def test_a_sum_in_the_scaled_variable():
    found, text = Continuation(asymptote(), {a: box}, S(3)), "5*x**2*log(x)**2 + 7*exp(-x)/x + 1"
    assert near(found._series(series(text)).at(arb(2)), complex(expr(text).subs(x, 6)))
    for power in ("1/2", "-1"):
        with pytest.raises(NotAnalytic, match="natural"):
            found._series(series(f"log(x)**({power})"))
    plain = Continuation(asymptote(), {a: box}, S(1))
    assert plain._series(series("1/log(x)")).order is mono("1/log(x)")


@pytest.mark.parametrize(
    ("real", "imag", "sign"), [((1, 2), (0, 0), 1), ((-2, -1), (0, 0), -1), ((-1, 2), (0, 0), 0), ((1, 2), (0, 1), 0)]
)
def test_the_sign_of_a_parameter_is_used_only_if_it_is_known(monkeypatch, real, imag, sign):
    u = Uncertain("u", real, imag)
    monkeypatch.setattr(continuation, "to_sympy", S)
    monkeypatch.setattr(continuation, "constants", Stub(number=S))
    monkeypatch.setattr(continuation, "continued", lambda found, _: found)
    assert Continuation._number(Stub(boxes={u: u}, _real_scale=S(1)), abs(u), 0) == (sign * u if sign else abs(u))


def test_the_breaks_of_a_system_are_resolved_on_the_tail():
    found = asymptote("-1", "-x")
    found.remainder = Stub(system=system([["Abs(1 - x) + 3*sign(2 - x) + Max(x, 1)"]]))
    assert continuation._unbroken(found).rows == ((2 * x - 4,),)


@pytest.mark.parametrize(
    ("scale", "weight", "cause"),
    [
        ("-1", "1/x", "positive"),
        ("1 + I", "1/x", "positive"),
        ("a - 2 + 3/128", "1/x", "positive"),
        ("1", "x**-a", "moves"),
        ("2", "exp(-x)", "moves"),
    ],
)
def test_the_hypotheses_of_a_continuation(scale, weight, cause):
    with pytest.raises(ProofError, match=cause):
        Continuation(asymptote(weight=weight), {a: box}, of(scale))


def test_a_continued_solution_must_stay_the_smallest(monkeypatch):
    monkeypatch.setattr(continuation, "levinson", lambda *_: Stub(smaller=(0,)))
    with pytest.raises(ProofError, match="smallest"):
        Continuation(asymptote(weight="exp(-x)"), {a: box}, S(1)).at(fmpq(4))
