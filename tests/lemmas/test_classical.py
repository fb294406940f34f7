"""The paper's bounds (3.15) and (4.1), on examples that are worked by hand."""

from math import exp

import pytest
from flint import arb, fmpq

from lemmas.kit import IDENTITY, bounds, envelope, is_envelope, near, series, sums
from rigorous_levinson.balls.asymptotic.envelope import TooNear
from rigorous_levinson.errors import ProofError
from rigorous_levinson.proof.classical import Classical, beyond, kernel, largest, levinson_bound
from rigorous_levinson.proof.total_error import _dropped, total_error

ROWS, PHASES = [["-1 + 1/x**2", "1/(2*x**2)"], ["0", "1"]], ["-x", "x"]


def test_the_bound_3_15():
    assert near(levinson_bound(arb(0.125), 3), 0.2) and levinson_bound(arb(0.125, 0.125), 3) >= 1
    for integral in (0.5, 1, "nan"):
        with pytest.raises(TooNear, match="is 1.50|is 3.00|is nan"):
            levinson_bound(arb(integral), 3)


def test_maxima_and_later_starts():
    assert is_envelope(largest([envelope(1, -2), envelope(arb(2, 1), -3)]), 3, -2)
    assert is_envelope(beyond(envelope(8, -2), fmpq(8)), 2, -2)
    with pytest.raises(ProofError):
        beyond(envelope(8, -2), fmpq(3))


@pytest.mark.parametrize(
    ("difference", "smaller", "factor"),
    [
        ("I*x - 2/x**2 + 9/x**3", False, exp(0.5)),
        ("3*I*exp(I*x)/x**2", False, exp(0.75)),
        ("I - 1/x", True, 1),
        ("-1", True, 1),
        ("1/x", False, 1),
        ("1/(x*log(x)**2)", False, 1),
    ],
)
def test_kernels(difference, smaller, factor):
    found = kernel(series(difference), fmpq(4))
    assert found[0] is smaller and near(found[1], factor)


def test_a_smaller_mode_needs_an_infinite_integral():
    with pytest.raises(ProofError, match="infinite"):
        kernel(series("-1/(x*log(x)**2)"), fmpq(4))


def test_the_theorem_for_a_frame():
    found = Classical(bounds(ROWS, PHASES, IDENTITY, [["4/5", "0"], ["0", "4/5"]]))
    small, large = found.mode(0), found.mode(1)
    assert near([found.integral(fmpq(8)), found.eta(small, fmpq(8)), found.eta(large, fmpq(8))], [1 / 8, 1 / 6, 1 / 2])
    assert near(found.factor(small, arb(5)), [exp(-5), 0, 0, exp(-5)])
    slow = Classical(bounds([["1/x**2", "0"], ["0", "-2/x**2"]], ["0", "2/x"]))
    assert near(slow.eta(slow.mode(0), fmpq(4)), 1 / (4 * exp(-0.5) - 2))
    with pytest.raises(TooNear):
        Classical(bounds(ROWS, PHASES, start=2)).mode(0)


def test_the_gauge_tends_to_the_identity():
    with pytest.raises(ProofError, match="identity"):
        Classical(bounds([["0", "0"], ["0", "0"]], ["0", "0"], [["1", "1/9"], ["0", "1"]]))


@pytest.mark.parametrize(
    ("entry", "phase", "gauge", "real"),
    [("1", "x", "1", True), ("I/x**2", "0", "1", False), ("0", "I/x", "1", False), ("0", "0", "1 + x**(I - 1)", False)],
)
def test_only_a_real_frame_is_called_real(entry, phase, gauge, real):
    assert Classical(bounds([[entry]], [phase], [[gauge]], [["1"]])).real is real


def test_the_total_error():
    """P_1 = P_2 = diag(1/(2x), 0) has n P = 1/4 at 4, and their product has 17/32. With C = 0 a step drops P'."""
    found = bounds([["3/x**2", "0"], ["0", "0"]], ["0", "0"])
    zero, change = sums([["0", "0"], ["0", "0"]]), sums([["1/(2*x)", "0"], ["0", "0"]])
    dropped = 1 / 32 / (1 - 1 / 4)
    assert is_envelope(total_error(found, [zero] * 2, [change] * 2), 3 / 16 * 49 / 15 + dropped * (5 / 3 + 1), -2)
    with pytest.raises(TooNear):
        total_error(found, [zero], [sums([["3/x", "0"], ["0", "0"]])])


def test_what_a_step_drops():
    """C + C P - P C~ - P' - C~ is 2/x^2 in the corner."""
    before, after = sums([["1", "2/x + 1/x**2"], ["0", "3"]]), sums([["1", "0"], ["0", "3"]])
    found = _dropped(bounds(ROWS, PHASES), before, sums([["0", "1/x"], ["0", "0"]]), after)
    assert is_envelope(found, 2 / 16, -2) and _dropped(bounds(ROWS, PHASES), *[sums([["0"]])] * 3).size == 0
    assert is_envelope(total_error(bounds([["1 + 1/x**2"]], ["x"], [["1"]], [["1"]]), [], []), 1 / 16, -2)
    assert is_envelope(total_error(bounds([["1 + 1/x**2"]], ["x - 2/x**2"], [["1"]], [["1"]]), [], []), 1 / 8, -2)
