"""Levinson's theorem for a gauge that is given by hand, on examples whose integrals are known."""

from math import exp

import pytest
import sympy
from flint import arb, fmpq

from lemmas.kit import IDENTITY, expr, near, spans, system
from rigorous_levinson.balls.asymptotic.rough import Rough
from rigorous_levinson.errors import ProofError
from rigorous_levinson.proof import gauge as theorem
from rigorous_levinson.proof.gauge import Column, Gauge, Hand, Unbounded

ZEROS = [["0", "0"], ["0", "0"]]
SWAP = [["0", "1"], ["1", "0"]]


@pytest.fixture(autouse=True)
def _no_boxes(monkeypatch):
    monkeypatch.setattr(theorem, "Split", Rough)


def gauge(rows=ZEROS, matrix=IDENTITY, diagonal=("0", "0"), start=4, majorant=None, scalar=False):
    matrix = sympy.ImmutableMatrix([[*map(expr, row)] for row in matrix])
    given = tuple(map(expr, diagonal)), fmpq(start), majorant and expr(majorant)
    return Gauge(Hand(system(rows, scalar), matrix, *given))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"matrix": [["1"]]}, "size"),
        ({"diagonal": ["0"]}, "size"),
        ({"start": -1}, "start must be positive"),
        ({"matrix": [["Abs(x - 1)", "0"], ["0", "1"]]}, "smooth"),
        ({"diagonal": ["1/(x - 5)", "0"]}, "singular"),
        ({"matrix": [["1", "1"], ["1", "1"]]}, "determinant is 0"),
        ({"matrix": [["x - 5", "0"], ["0", "1"]]}, "invertible"),
    ],
)
def test_a_gauge_is_checked(change, cause):
    with pytest.raises(ProofError, match=cause):
        gauge(**change)


def test_the_remainder():
    found = gauge([["7", "2"], ["3", "I"]], [["x", "0"], ["0", "5"]], ["1", "2"])
    assert sympy.simplify(
        found.remainder - found.positive(expr("Matrix([[6 - 1/x, 10/x], [3*x/5, I - 2]])"))
    ).is_zero_matrix
    assert not found.real and gauge().real


@pytest.mark.parametrize(
    ("difference", "smaller", "bound"),
    [
        ("-1/x**2", False, exp(0.25)),
        ("sin(x**2)/x**2", False, exp(0.25)),
        ("1 + sin(x**2)", False, 1),
        ("(2 + sin(x**2))/x**2", False, 1),
        ("2/x + sin(x**2)/x", False, 1),
        ("sin(x**2) - 2", True, 1),
    ],
)
def test_the_kernels(difference, smaller, bound):
    found = gauge(diagonal=[f"{difference} + 3", "3"])
    result = found.kernel(0, 1, Rough(found.x, fmpq(4)))
    assert result[0] == smaller and near(result[1], bound)


def test_the_error_of_a_column():
    """The integrals of |W| are all 1/8, and the kernel of component 1 is k = exp(1/4)."""
    found, k = Column(gauge(diagonal=["0", "-1/x**2"], majorant="1/(2*x**2)"), 0, None), exp(0.25)
    assert near(found.error, [1 / (7 - k), k / (7 - k)]) and found.unique and found.real
    found.scale = arb(3)
    for found.real in (True, False):
        matrix, (first, second) = found.linear_form(arb(5), arb(2))
        assert (
            near(matrix, [2, 0, 0, 2]) and spans(first.real, 3, 3 / (7 - k)) and spans(second.real, 0, 3 * k / (7 - k))
        )
    with pytest.raises(Unbounded):
        Column(gauge(majorant="3/x**2"), 0, None)
    assert not Column(gauge([["I/x**2", "0"], ["0", "0"]]), 0, None).real


@pytest.mark.parametrize(
    ("ratio", "majorant", "smaller", "proved"),
    [
        ("1", "x**-2", True, True),
        ("x", "x**-9", True, False),
        ("x", "x**-3", False, True),
        ("x", "x**-2", False, False),
        ("exp(x)", "exp(-2*x)", False, True),
        ("exp(x)", "x**-9", False, False),
        ("exp(x)/x**9", "exp(-x)", False, False),
        ("exp(-x)*x**9", "x**-9", False, False),
    ],
)
def test_the_link_to_the_first_component(ratio, majorant, smaller, proved):
    found = gauge(matrix=[["x", f"x*{ratio}"], ["0", "1"]], majorant=majorant)
    if proved:
        assert found.check_link(0, [False, smaller]) is None
    else:
        with pytest.raises(ProofError, match=r"G\[0, 1\]"):
            found.check_link(0, [False, smaller])


@pytest.mark.parametrize(
    ("diagonal", "second", "smallest"),
    [
        (["-1", "1"], "1", [True, False]),
        (["2", "1"], "1", [False, True]),
        (["1 - I", "1 + I"], "1", [True, True]),
        (["1", "1"], "1", [False, False]),
        (["0", "I + sin(x**2)"], "1", [False, False]),
        (["0", "I"], "2 + sin(x)", [False, False]),
        (["0", "1/x"], "x**-2", [False, False]),
        (["0", "0"], "x**-2", [False, True]),
    ],
)
def test_which_column_is_the_smallest(diagonal, second, smallest):
    found = gauge(matrix=[["1", second], ["0", "1"]], diagonal=diagonal, majorant="x**-9")
    assert [found.is_smallest(k) for k in (0, 1)] == smallest


def test_three_level_columns_may_cancel():
    matrix = [["1", "1", "1"], ["0", "1", "0"], ["0", "0", "1"]]
    assert not gauge([["0"] * 3] * 3, matrix, ["0", "I", "2*I"], majorant="x**-9").is_smallest(0)


def test_a_leading_term_has_no_zero(monkeypatch):
    found = gauge()
    found.matrix = sympy.Matrix([[found.x - 5] * 2])
    with pytest.raises(ProofError):
        found.check_link(0, [False, False])
    found = gauge(SWAP, [["1", "1"], ["-1", "1"]], ["-1", "1"], scalar=True)
    monkeypatch.setattr(found.rough, "signed_integral", lambda _: arb(0))
    with pytest.raises(ProofError, match="behave like"):
        Column(found, 0, expr("x - 5"))


@pytest.mark.parametrize(("k", "smallest"), [(0, False), (1, True)])
def test_uniqueness_needs_the_column_and_its_first_component_to_be_smallest(monkeypatch, k, smallest):
    found = gauge(SWAP, [["1", "1"], ["-1", "1"]], ["-1", "1"], scalar=True)
    monkeypatch.setattr(found, "is_smallest", lambda _: smallest)
    assert not Column(found, k, expr(f"exp({2 * k - 1}*x)")).unique


def test_a_column_is_scaled_to_its_leading_term():
    def column(like, k=0, matrix=(("2", "1"), ("-2", "1")), scalar=True, **changes):
        return Column(gauge(SWAP, matrix, ["-1", "1"], scalar=scalar, **changes), k, expr(like))

    found = column("6*exp(-x + 1/x)")
    assert near(found.scale, 3 * exp(-4)) and found.unique and found.real
    assert not column("I*exp(-x)").real and not column("exp(x)", 1).unique
    for like, changes, cause in (
        ("exp(-x)", {"scalar": False}, "scalar"),
        ("exp(-x)*Abs(x)", {}, "smooth"),
        ("exp(-x)*sqrt((x - 1)**2)/x", {}, "smooth"),
        ("exp(-2*x)", {}, "behave like"),
        ("exp(-x)", {"matrix": [["1", "x"], ["0", "1"]], "majorant": "x**-2"}, "not y / like"),
    ):
        with pytest.raises(ProofError, match=cause):
            column(like, **changes)
