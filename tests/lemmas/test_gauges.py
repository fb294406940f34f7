"""Misleading gauges: each has a small remainder, and would still give a false claim. And the condition at the end."""

from dataclasses import replace
from types import SimpleNamespace

import pytest
import sympy
from flint import arb, arb_mat, fmpq

from lemmas.kit import IDENTITY, bounds, expr, frame, line, mono, near, series, sums, system
from rigorous_levinson.balls.asymptotic.envelope import TooNear
from rigorous_levinson.balls.asymptotic.growth import Growth
from rigorous_levinson.balls.asymptotic.series import TooShallow
from rigorous_levinson.errors import ProofError
from rigorous_levinson.problem.end import End
from rigorous_levinson.proof.asymptote import Asymptote, Condition, NoSuchMode, Outline, Tail, combination, listed
from rigorous_levinson.proof.basis import Head, basis, is_unique
from rigorous_levinson.proof.frame import Bounds, Remainder

LINES = [["0", "1"], ["0", "0"]]  # y'' = 0
TRUE, TRUE_INVERSE = [["1", "x"], ["0", "1"]], [["1", "-x"], ["0", "1"]]


def head(column, vector, weight):
    return Head(column, tuple(map(series, vector)), mono(weight))


def modes(found, *heads, scalar=True):
    return basis(found.remainder, [head(*parts) for parts in heads], scalar)


@pytest.mark.parametrize("weight", ["1", "x**(-1/2)", "1/x", "x**-2"])
@pytest.mark.parametrize("first", [["11/10", "1/(10*x)"], ["1", "1/(11*x)"]])
def test_eta_tending_to_0_does_not_give_the_leading_term(weight, first):
    """This gauge passes (3.15) with I = 1/10, but its first column stands for y = 1, and not for 11/10."""
    gauge, inverse = [["11/10", "x"], ["1/(10*x)", "1"]], [["1", "-x"], ["-1/(10*x)", "11/10"]]
    with pytest.raises(ProofError):
        found = bounds(LINES, ["0", "0"], gauge, inverse, start=1, scalar=True)
        modes(found, (0, first, weight), (1, ["x", "1"], "x**(-1/2)"))


def test_a_weight_must_beat_the_other_columns():
    found, large = bounds(LINES, ["0", "0"], TRUE, TRUE_INVERSE), (1, ["x", "1"], "x**(-1/2)")
    small, _ = both = modes(found, large, (0, ["1", "0"], "x**-2"))
    assert small.head.column == 0 and [is_unique(both, k) for k in (0, 1)] == [True, False]
    with pytest.raises(TooShallow, match="smaller than its leading term"):
        modes(found, (0, ["1", "0"], "1/x"), large)


def test_x_and_x_plus_1_are_not_two_modes():
    found = bounds(LINES, ["0", "0"], [["x + 1", "x"], ["1", "1"]], [["1", "-x"], ["-1", "x + 1"]])
    with pytest.raises(TooShallow, match="independent"):
        modes(found, (0, ["x + 1", "1"], "x**-2"), (1, ["x", "1"], "x**-2"))


def test_a_tiny_term_that_is_not_integrable_is_not_zero():
    for tiny in ("10**-100", "(sin(1)**2 + cos(1)**2 - 1 + 10**-100)"):
        with pytest.raises(TooShallow, match="integrable"):
            bounds([[f"{tiny}/x"]], ["0"], [["1"]], [["1"]])


@pytest.mark.parametrize(("gauge", "inverse"), [("1 - 10**6/x", "1"), ("1", "0"), ("1/x", "1"), ("1", "-1")])
def test_the_gauge_is_invertible_on_the_whole_half_line(gauge, inverse):
    with pytest.raises(TooNear, match="identity"):
        bounds([["0"]], ["0"], [[gauge]], [[inverse]])


@pytest.mark.parametrize(
    ("first", "words"),
    [
        ((-1, ["1", "0"], "1/x"), "fit"),
        ((2, ["1", "0"], "1/x"), "fit"),
        ((0, ["1"], "1/x"), "fit"),
        ((0, ["1", "0"], "1"), "fit"),
        ((0, ["1", "0"], "x"), "fit"),
        ((0, ["1", "0"], "log(x)/x"), "fit"),
        ((0, ["1", "0"], "exp(I*x)/x"), "fit"),
        ((0, ["1", "x**-2"], "x**-3"), "order that its weight needs"),
        ((0, ["2", "0"], "1/x"), "scaled"),
        ((0, ["0", "0"], "1/x"), "vanishes"),
        ((0, ["0", "1"], "1/x"), "independent"),
    ],
)
def test_each_head_is_checked(first, words):
    found, second = bounds([["0", "0"], ["0", "0"]], ["0", "0"]), (1, ["0", "1"], "1/x")
    assert [mode.pivot for mode in modes(found, second, (0, ["1", "3"], "1/x"), scalar=False)] == [0, 1]
    with pytest.raises(ProofError, match=words):
        modes(found, first, second, scalar=False)


def test_every_row_of_the_gauge_counts_for_a_system():
    found = bounds([["0", "0"], ["0", "1/x"]], ["0", "0"], [["1", "0"], ["0", "x"]], [["1", "0"], ["0", "1/x"]])
    with pytest.raises(TooShallow, match="smaller than its leading term"):
        modes(found, (0, ["1", "0"], "x**(-1/2)"), (1, ["0", "x"], "1/x"), scalar=False)


def test_a_basis_is_whole_and_steady():
    zero = bounds([["0", "0"], ["0", "0"]], ["0", "0"])
    with pytest.raises(ProofError, match="as many"):
        modes(zero, (0, ["1", "0"], "1/x"))
    wavy = bounds([["0", "0"], ["0", "0"]], ["0", "1"])
    with pytest.raises(ProofError, match="steadily"):
        modes(wavy, (0, ["1", "0"], "1/x"), (0, ["0", "1"], "1/x"), scalar=False)
    turning = bounds([["0", "0"], ["0", "I"]], ["0", "I*x"])
    with pytest.raises(ProofError, match="oscillates"):
        modes(turning, (0, ["1", "exp(I*x)"], "1/x"), (1, ["0", "1"], "1/x"), scalar=False)


WAVES = system([["0", "1"], ["-1", "0"]], True)
WAVE_FRAME = (["-I*x", "I*x"], [["1", "1"], ["-I", "I"]], [["1/2", "I/2"], ["1/2", "-I/2"]])


def asymptote(like=None, mode=None, equation=WAVES, proposal=WAVE_FRAME, checked=None, end=sympy.oo):
    heads = tuple(Head(k, column, mono("x**-2")) for k, column in enumerate(zip(*sums(proposal[1]), strict=True)))
    outline = Outline(checked.remainder.frame if checked else frame(*proposal), heads, fmpq(4), fmpq(1), 100)
    return Asymptote(Condition(equation, End(end), like and expr(like), mode), outline, checked)


@pytest.mark.parametrize(("like", "real"), [("3*sin(x) + cos(x)", True), ("2*exp(I*x)", False)])
def test_the_solution_is_the_combination_that_like_names(like, real):
    found = asymptote(like)
    enclosure = found.enclose(found.families(Tail(fmpq(5), 100, {0: [{}, {}], 1: [{}, {}]})), None)
    matrix, factor = enclosure.linear_form()
    expected = [[complex(expr(like).diff("x", k).subs("x", t)) for k in (0, 1)] for t in (5, 7)]
    assert found.unique and found.real is real and isinstance(matrix, arb_mat) is real
    assert near(matrix * type(matrix)([[c] for c in factor]), expected[0])
    assert near(enclosure.beyond(arb(7)), expected[1])


def test_a_complex_equation_has_no_real_solution():
    found = asymptote(mode=0, equation=system([["I/x**4"]]), proposal=(["0"], [["1"]], [["1"]]))
    assert not found.real


def test_a_logarithm_at_a_finite_end_is_that_of_the_distance():
    euler = system([["0", "1"], ["0", "-1/x"]], True)  # 1 and log x, whose derivatives by x are 0 and t
    proposal = (["0", "0"], [["1", "log(x)"], ["0", "-x"]], [["1", "log(x)/x"], ["0", "-1/x"]])
    found = [asymptote(None, k, euler, proposal, end=sympy.S.Zero) for k in (0, 1)]
    assert [(one.combination, one.unique) for one in found] == [({0: 1}, True), ({1: -1}, False)]


@pytest.mark.parametrize("question", [{"mode": 2}, {"mode": -1}, {}, {"like": "exp(2*I*x)"}, {"like": "tan(x)"}])
def test_a_condition_names_a_mode(question):
    with pytest.raises(NoSuchMode):
        asymptote(**question)


def test_like_does_not_name_a_solution_of_a_system():
    with pytest.raises(NoSuchMode, match="system"):
        asymptote("exp(I*x)", equation=replace(WAVES, scalar=False))


def test_bounds_are_not_taken_from_another_problem_or_start():
    found, tail = asymptote(mode=0), Tail(fmpq(5), 100, {0: [{}, {}]})
    other = Remainder(system([["0", "0"], ["0", "0"]]), frame(["0", "0"], IDENTITY))
    for call in (
        lambda: found.bounds(fmpq(3)),
        lambda: found.families(tail, found.bounds(fmpq(6))),
        lambda: found.families(tail, Bounds(other, line(5))),
        lambda: found.families(replace(tail, start=fmpq(3)), Bounds(found.remainder, line(3))),
        lambda: asymptote(mode=0, checked=found.bounds(fmpq(5))),
    ):
        with pytest.raises(ProofError, match="another problem|before the base"):
            call()


def test_modes_are_counted_and_scaled_in_the_users_variable():
    def behaviours(*pairs):
        return tuple(SimpleNamespace(growth=Growth(series(phase), fmpq(k))) for phase, k in pairs)

    powers, waves = behaviours(("-I*log(x)", 0), ("I*log(x)", 0)), behaviours(("-I*x", 0), ("I*x", 0))
    zero = End(sympy.S.Zero)
    assert [listed(powers, End()), listed(powers, zero), listed(waves, zero)] == [[0, 1], [1, 0], [0, 1]]
    for end, k, sign in ((End(), 1, 1), (zero, 1, -1), (zero, 2, 1), (zero, fmpq(1, 2), 1)):
        assert combination(Condition(WAVES, end, mode=0), behaviours(("0", k))) == {0: sign}
