"""The frame, the dichotomy, Levinson's theorem and the pin, on examples that are worked by hand."""

from dataclasses import replace
from math import exp

import pytest
from flint import acb, acb_mat, arb, arb_mat, fmpq

from lemmas.kit import IDENTITY, bounds, frame, line, mono, near, series, spans, sums, system, value
from rigorous_levinson.balls.asymptotic.envelope import TooNear
from rigorous_levinson.balls.constants import number
from rigorous_levinson.balls.convert import Uncertain
from rigorous_levinson.errors import ProofError
from rigorous_levinson.proof.basis import Head, basis
from rigorous_levinson.proof.dichotomy import steady_sign
from rigorous_levinson.proof.frame import Remainder, is_integrable, neumann
from rigorous_levinson.proof.levinson import _drift, disc, levinson, smaller_components
from rigorous_levinson.proof.pin import NotPinned, _solve, member

# With G = I and D = diag(-1, 1), the integral of W over [4, oo) is K. H is only roughly the inverse of G.
ROWS = [["-1 + 1/x**2", "1/(2*x**2)"], ["2/x**2", "1 + 3/(2*x**2)"]]
PHASES, ROUGH = ["-x", "x"], [["4/5", "0"], ["0", "4/5"]]
K = arb_mat([[0.25, 0.125], [0.5, 0.375]])
GROWTH = [c / 13 for c in (20, 4, 16, 24)]  # (I - K)^-1


def example(weight="x**(-1/2)"):
    found = bounds(ROWS, PHASES, IDENTITY, ROUGH)
    heads = [Head(k, column, mono(weight)) for k, column in enumerate(sums(IDENTITY))]
    return found, basis(found.remainder, heads, False)


def test_neumann_sums_the_series():
    assert near(neumann(K.tolist(), "K"), GROWTH)
    assert near(neumann([[arb(0), arb(2, 1)], [arb(0), arb(0)]], "K"), [1, 3, 0, 1])


@pytest.mark.parametrize("rows", [[[1]], [[2]], [["nan"]], [[0.5, 1], [0.5, 0.25]], [[0, "inf"], [0, 0]]])
def test_neumann_refuses_a_series_that_may_diverge(rows):
    with pytest.raises(TooNear):
        neumann([list(map(arb, row)) for row in rows], "K")


def test_integrability_has_room_to_spare():
    texts = ("0", "log(x)**9/x**2", "exp(-x)*x", "1/x", "1/(x*log(x)**2)", "1")
    assert [is_integrable(series(text)) for text in texts] == [True] * 3 + [False] * 3


def test_the_remainder_of_a_frame():
    found, _ = example()
    assert near(found.spread, [1.25, 0, 0, 1.25]) and near(found.integrals, K.entries())
    # A = 1 - 1/(x - 1), G = 1 + 1/x and D = 1 - 1/x give A G - G' - G D = -2/(x^2 (x - 1)).
    found = bounds([["1 - 1/(x - 1)"]], ["x - log(x)"], [["1 + 1/x"]], [["1"]])
    assert near(found.defect[0][0].at(arb(5)), -2 / 100) and near(found.defect[0][0].bound.power, -3)
    assert near(found.integrals, [4 / 3 * (2 / 48) * 4 / 2])
    assert found.real and not bounds([["0", "I/x**2"], ["0", "0"]], ["0", "0"]).real


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"gauge": [["1", "0"]]}, "size"),
        ({"inverse": [["1", "0"]]}, "size"),
        ({"phases": ["-x"]}, "size"),
        ({"inverse": [["1", "0"], ["0", "x"]]}, "invertible"),
        ({"phases": ["-x", "x + log(x)/10**30"]}, "integrable"),
    ],
)
def test_a_frame_is_checked(change, words):
    with pytest.raises(ProofError, match=words):
        Remainder(system(ROWS), frame(**{"phases": PHASES} | change))


def test_a_frame_has_no_error_terms():
    with pytest.raises(ProofError, match="gauge must be made of finite sums"):
        Remainder(system([["0"]]), replace(frame(["0"], [["1"]], [["1"]]), inverse=((series("1", "x**-5"),),)))


@pytest.mark.parametrize(
    ("text", "border", "sign", "lead"),
    [
        ("I*x**2 + 2*x - 10", 5, 1, "x"),
        ("-2*x + 10 - 99/x", 5, -1, "x"),
        ("(1 + 9*I)/x - 2/x**2 - 15/x**3", 5, 1, "1/x"),
        ("-1 + 3*I*exp(I*x)/x + 2/x", 5, -1, "1"),
        ("1 - 1000000/x", 10**6, 1, "1"),
        ("log(x) + x*log(x)", 1, 1, "x*log(x)"),
    ],
)
def test_the_sign_is_proved_from_the_border_on_and_no_sooner(text, border, sign, lead):
    assert steady_sign(series(text), border * fmpq(1001, 1000)) == (sign, mono(lead))
    with pytest.raises(TooNear):
        steady_sign(series(text), border * fmpq(999, 1000))


def test_level_and_wavering_differences():
    assert steady_sign(series("I*x + I"), fmpq(1)) == steady_sign(series("0"), fmpq(1)) == (0, None)
    assert steady_sign(series("x + 1"), fmpq(1, 2)) == (1, mono("x"))
    for text in ("exp(I*x)", "I*exp(I*x) + 1/x"):
        with pytest.raises(ProofError, match="for ever"):
            steady_sign(series(text), fmpq(9))


@pytest.mark.parametrize(
    ("other", "smaller"), [("-x", (1,)), ("x", ()), ("-log(x)", (1,)), ("-log(x)/4", ()), ("I*x", ())]
)
def test_the_weight_decides_which_components_are_smaller(other, smaller):
    assert split(other) == smaller


@pytest.mark.parametrize("other", ["-log(x)/2", "-log(x)/2 + 1/x"])
def test_the_weight_must_not_equal_a_difference(other):
    with pytest.raises(ProofError, match="weight"):
        split(other)


def split(other):
    remainder = Remainder(system([["0", "0"], ["0", f"diff({other}, x)"]]), frame(["0", other]))
    mode = replace(example()[1][0], head=Head(0, (), mono("x**(-1/2)")))
    return smaller_components(remainder, mode, fmpq(4))


def test_the_drift_of_a_correction():
    found, _ = example()
    terms = {mono("exp(-3*x)/x"): arb(5), mono("log(x)/x**2"): arb(7)}
    z = "(5*exp(12 - 3*x)*4/x + 7*log(x)/log(4)*16/x**2)"
    drift = _drift(found, series("2 + 1/x"), terms)
    assert near(drift.at(arb(5)), value(f"(2 + 1/x)*{z} - diff({z}, x)", 5))


def test_the_bound_of_the_theorem():
    found, (small, large) = example()
    # All terms of f = W (e_0 + z) + F z - z' are positive. Under the weight its envelope integrates to 8 f(4).
    family = levinson(found, small, [{mono("1/x"): arb(3)}, {mono("x**-2"): arb(5)}])
    forcing = [8 * (4 / 16 + 5 / 32 + 3 / 4), 8 * (8 / 16 + 15 / 32 + 10 + 10 / 4)]
    assert near(family.growth, GROWTH) and near(family.forcing, forcing) and family.smaller == ()
    y = family.at(arb(16), arb_mat([[2], [6]])) * acb(16).exp()
    assert spans(y[0, 0].real, 1 + 3 / 4, 1) and spans(y[1, 0].real, 5 / 16, 3) and spans(y[1, 0].imag, 0, 3)
    assert levinson(found, large, [{}, {}]).smaller == (0,)
    assert spans(disc(arb(2, 1)).real, 0, 3)


@pytest.mark.parametrize(
    "terms", [[{}], [{"1/x": arb(1), "x**(-1/4)": arb(1)}, {}], [{"1/x": arb(1, 1)}, {}], [{"1/x": arb("inf")}, {}]]
)
def test_the_later_terms_are_checked(terms):
    found, (small, _) = example()
    with pytest.raises(ProofError, match="later terms"):
        levinson(found, small, [{mono(m): c for m, c in row.items()} for row in terms])


def pinned(growth):
    """A family whose solutions are exp(x) (e_1 + eta), to be pinned by 4/5 Y_0(2) = 0."""
    found, (_, large) = example()
    family = replace(levinson(found, large, [{}, {}]), growth=arb_mat(growth), forcing=arb_mat([[0.0], [0.125]]))
    return member(family, fmpq(2), acb_mat([[2, 1], [3, 5]]) * exp(-4))


def test_the_pin():
    # The offset and the coupling are both 1/2, so sigma = -(1 + beta) / (2 + Gamma), with |beta|, |Gamma| <= 1/4.
    found, sigma = pinned([[3, 1], [0.25, 2]]), 1.25 / 1.75
    for error, least in zip(found.error.entries(), [0.125 + 3 * sigma, 0.25 + sigma / 4], strict=True):
        assert least <= error < 1.35 * least
    assert found.origin == 2 and near([c + 1 for c in found.matrix.entries()], [1, 1, 4.5, 4.5])
    assert found.factor[0, 0] == 1 and spans(found.factor[1, 0].real, 0, found.error[1, 0].mid())


def test_a_pin_that_may_have_no_solution_is_refused():
    with pytest.raises(NotPinned, match="solvable"):
        pinned([[1, 0], [2, 1]])
    with pytest.raises(NotPinned, match="solvable"):
        _solve(acb_mat([[1]]), acb_mat([[1, arb("nan")]]))
    found, (_, large) = example()
    with pytest.raises(NotPinned, match="steps"):
        member(levinson(found, large, [{}, {}]), fmpq(2), None)


def test_a_family_of_one_needs_no_pin():
    found, (small, _) = example()
    only = member(levinson(found, small, [{}, {}]), fmpq(2), None)
    assert only.origin == line().start and near(only.error, [(20 * 0.5 + 4) / 13, (16 * 0.5 + 24) / 13])
    assert near(only.matrix * exp(4), [1, 1, 0, 0, 0, 1])


def test_a_residual_keeps_what_its_series_could_not_cancel():
    """The series of A stops at x^-6, so the derivative of G is not known to cancel against it."""
    found = bounds([["-1/(x**2 + x)"]], ["0"], [["1 + 1/x + x**-9"]], [["1"]])
    assert near(found.defect[0][0].at(arb(5)), value("-x**-9/(x**2 + x) + 9*x**-10", 5))


def test_a_harmful_term_is_measured_against_the_leading_one():
    with pytest.raises(TooNear):  # x^-2 is 1/4 of 1/x at 4, although it is only 1/16
        steady_sign(series("1/x - 5/x**2"), fmpq(4))
    assert steady_sign(series("x**3 - 3*x**2"), fmpq(4)) == (1, mono("x**3"))
    wide = number(Uncertain("a", (-9, 1)))
    with pytest.raises(TooNear):
        steady_sign(series("1") + series("1/x").times(wide), fmpq(4))
