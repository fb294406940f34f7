"""Limits and coefficients at an end, for modes that are written down by hand."""

from dataclasses import replace
from types import SimpleNamespace as Stub

import pytest
from flint import acb, acb_mat, arb, arb_mat, fmpq
from sympy import S

from lemmas.kit import IDENTITY, frame, line, mono, near, series, sums, system, x
from rigorous_levinson.balls.asymptotic.growth import Growth
from rigorous_levinson.balls.field import ONE, ZERO
from rigorous_levinson.problem.end import End
from rigorous_levinson.proof import endpoint
from rigorous_levinson.proof.asymptote import Asymptote, Condition, Outline
from rigorous_levinson.proof.basis import Behaviour, Head
from rigorous_levinson.proof.endpoint import Basis, Expanded, NotSolved, is_frobenius, mode_limit

ORIGIN = End(S(0))


def growth(power):
    return Growth.of(series("0"), mono(power))


def mode(text, lead="1", weight="1/x", leading=(ONE,)):
    return Behaviour(Head(0, (series(text), series("0")), mono(weight)), None, growth(lead), leading)


def test_what_is_known_of_a_component():
    shifted = frame(["2*log(x)", "0"], [["x", "0"], ["0", "1"]])  # the error is O(x^2 x / x^5)
    found = mode("1", weight="x**-5")
    assert endpoint.known_beyond(shifted, found, 0, growth("1/x"))
    assert not endpoint.known_beyond(shifted, found, 0, growth("x**-2"))
    plain = frame(["0", "0"])
    assert mode_limit(plain, mode("3 + 1/x"), 0) == 3 and mode_limit(plain, mode("1/x"), 0) == 0
    assert mode_limit(plain, mode("3 + x"), 0) is None and mode_limit(plain, mode("3", weight="1"), 0) is None


def test_a_frobenius_solution_lacks_the_other_leading_terms():
    plain, others = frame(["0", "log(x)"]), [mode("x**-2", "x**-2"), mode("1/x", "1/x")]
    assert is_frobenius(plain, mode("1 + x**-3", weight="x**-4"), others)
    assert not is_frobenius(plain, mode("1 + x**-2", weight="x**-4"), others)
    assert not is_frobenius(plain, mode("1", weight="x**-2"), others)
    assert not is_frobenius(frame(["x", "log(x)"]), mode("1"), [])


def test_when_a_condition_names_one_solution():
    def asymptote(chosen, end=ORIGIN, unique=False):
        modes = (mode("1/x + 1", "1/x", "x**-4"), mode("1", "1", "x**-4"), mode("x + 1", "x", "x**-4"))
        outline = Stub(frame=frame(["0", "0"]))
        return Stub(outline=outline, modes=modes, condition=Stub(end=end), combination=chosen, unique=unique)

    assert endpoint.is_determined(asymptote([1])) and endpoint.is_determined(asymptote([2], unique=True))
    assert not any(map(endpoint.is_determined, [asymptote([0]), asymptote([1, 2]), asymptote([1], End())]))


def euler(end=ORIGIN, weight="x**-2"):
    """The modes are (1/t, 0) and (0, 1), in the variable t of the end."""
    rows = system([["1/x" if end.finite else "-1/x", "0"], ["0", "0"]])
    heads = tuple(Head(k, column, mono(weight)) for k, column in enumerate(sums(IDENTITY)))
    outline = Outline(frame(["-log(x)", "0"]), heads, fmpq(4), fmpq(1), 100)
    return Basis(rows, end, outline), Asymptote(Condition(rows, end, mode=1), outline)


def test_the_coefficients_that_are_exact():
    (basis, source), (far, distant) = euler(), euler(End())
    assert basis.known(source) == {0: 0, 1: 1} and far.known(distant) == {1: 1}
    assert basis.known(None) == basis.known(distant) == {} and not basis.unique
    basis.combination, source.combination = {0: ONE, 1: -ONE}, {1: 3 * ONE}
    assert basis.known(source) == {0: 0, 1: -3}
    basis.frobenius = False
    assert basis.known(source) == {1: -3}
    basis.frobenius, (small, large) = True, source.modes
    source.modes = small, replace(large, head=replace(large.head, vector=(series("1/x"), series("1"))))
    assert basis.known(source) == {1: -3}
    for changed in (replace(large, growth=growth("x")), replace(large, leading=(ONE, ONE))):
        source.modes = small, changed
        assert basis.known(source) == {}


def families(columns, real=True):
    """Families whose members at the start are these columns, times the bound 6 of their error."""
    shared = {"bounds": Stub(line=line(), real=real), "growth": arb_mat([[2]]), "forcing": arb_mat([[3]])}
    return [Stub(at=lambda _, error, c=c: acb_mat(2, 1, c) * error[0, 0], **shared) for c in columns]


def test_a_solution_in_the_basis():
    basis, source = euler(End())
    basis.combination, columns = {0: -ONE, 1: ONE}, [[1, 0], [1, 1]]
    found = basis.expand(families(columns), [arb(6), arb(18)], None)
    assert near(found.coefficients, [2, 3]) and found.real
    assert near(basis.expand(families(columns), [arb(6), arb(18)], source).coefficients, [2, 1])
    assert not basis.expand(families(columns), [arb(6), acb(0, 1)], None).real
    assert not basis.expand(families(columns, False), [arb(6), arb(1)], None).real
    for bad, values in (([[1, 1], [1, 1]], [arb(1), arb(1)]), ([[1, 0], [0, 1]], [arb(0, "inf"), arb(1)])):
        with pytest.raises(NotSolved):
            basis.expand(families(bad), values, None)


def expanded(modes, coefficients, frobenius=False, real=False):
    signs = dict.fromkeys(range(len(modes)), -ONE)
    basis = Stub(modes=modes, frobenius=frobenius, outline=Stub(frame=frame(["0", "0"])), combination=signs)
    return Expanded(basis, tuple(map(acb, coefficients)), real)


def test_a_coefficient_under_a_larger_mode():
    modes, z = [mode("1/x", "1/x"), mode("1"), mode("x", "x")], 2 + 1j
    assert expanded(modes, [z, 0, 1]).coefficient(0) is None
    assert expanded(modes, [z, 0, 1], True).coefficient(0) == expanded(modes, [z, 0, 0]).coefficient(0) == z
    assert expanded(modes, [z, 0, 0], real=True).coefficient(0) == 2
    assert expanded([mode("x**I", "x**I")], [z], real=True).coefficient(0) == z


def test_the_limit_of_a_combination():
    modes = [mode("3"), mode("5"), mode("x", "x")]
    assert expanded(modes, [2, 7j, 0]).limit(0) == -6 - 35j and expanded(modes, [2, 7, 1]).limit(0) is None
    assert mode_limit(frame(["0", "0"]), modes[0], 1) == ZERO


def test_coefficients_at_a_regular_point():
    third = system([["0", "1", "0"], ["0", "0", "1"], ["0", "0", "0"]], True)
    assert near(endpoint.taylor_coefficients(third, -1, [arb(3), arb(5), arb(8)]), [4, -5, 3])
    assert endpoint.taylor_modes(third, End(S(2), -1)) == ((2 - x) ** 2, 2 - x, 1)
    assert endpoint.measured([arb(0), None]) == [0, 1] and endpoint.measured([arb(0), arb(2)]) == [0, 2]
