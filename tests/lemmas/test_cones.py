"""The cone at an end of an Evans function, and coefficients on a box, on examples that are worked by hand."""

from dataclasses import replace
from math import exp, log, sqrt
from types import SimpleNamespace as Stub

import pytest
import sympy
from flint import acb, acb_mat, arb, fmpq
from sympy import S, oo

from lemmas.kit import expr, mono, near, spans, system, x
from rigorous_levinson.balls.asymptotic.envelope import TooNear
from rigorous_levinson.balls.walk import Singular
from rigorous_levinson.errors import InputError, ProofError
from rigorous_levinson.problem.end import End
from rigorous_levinson.problem.pencil import Boundary, Pencil
from rigorous_levinson.proof.evans import ends, ranges
from rigorous_levinson.proof.evans.ends import NoChart, NoCone, Scaling, Tail, cone, normalised

z = sympy.Symbol("z")
ONE = acb_mat([[1, 0], [0, 1]])


@pytest.fixture(autouse=True)
def _forget():
    for cached in (ranges._ratio, ranges._lead, ranges.on_stretch):
        cached.cache_clear()


def balls(rows):
    return acb_mat(rows).tolist()


def test_minors_and_norms():
    assert near(ends.minors(balls([[2, 3], [5, 7], [11, 13]]), 2), [-1, -7, -12])
    assert near(ends._length([arb(2, 1), acb(0, 4)]), 5) and near(ends._norm([]), 0) and near(ends._norm([[], []]), 0)
    assert near(ends._norm(balls([[3, 1], [0, 3]])), 4) and near(ends._norm(balls([[3, 4], [1, 0]])), sqrt(26))
    assert near(ends._norm(balls([[5, 0, 0], [0, 3, 3]])), sqrt(30))


def test_the_abscissa_of_a_block():
    rows, errors = balls([[-9, 1 + 2j], [2 - 2j, -7]]), [[arb(1), arb(0.5)], [arb(1.5), arb(0.25)]]
    assert near([ends._abscissa(rows, errors, range(2), sign) for sign in (1, -1)], [-7 + 2.5 + 1.25, 9 + 2.5 + 2])


def test_the_abscissa_takes_the_upper_end():
    assert near(ends._abscissa(balls([[arb(-3, 1)]]), [[arb(0)]], range(1), 1), -2)


def test_the_constants_of_a_cone():
    """In the frame, a = 2, d = 4, b = 1/2 and c = 3/2."""
    frame, rows = acb_mat([[2, 0], [0, 8]]), [[arb(-3, 1), 0.125], [arb(2, 4), 4]]
    assert near(cone(acb_mat(rows), frame, 1), [33 / 32 * (6 - sqrt(33)), 33 / 32 / 4])
    assert all(0 < bound < 1e-25 for bound in cone(acb_mat([[-1, 0], [0, 1]]), ONE, 1))
    for a, b, c, d in ((4, 3, 3, 4), (4, 0.25, 3, 1), (1, 3, 0.25, 4)):
        slope = (a + d - sqrt((a + d) ** 2 - 4 * b * c)) / (2 * b)
        assert near(cone(acb_mat([[-a, b], [c, d]]), ONE, 1), [33 / 32 * slope, 33 / 32 * b / a])


@pytest.mark.parametrize(
    "rows",
    [
        [[-1, 0], [1, -1]],
        [[-2, 3], [3, 4]],
        [[-4, 3], [3, 2]],
        [[-1, 1], [1, 1]],
        [[1, 0], [0, 1]],
        [[-1, 0], [0, -1]],
        [[1, 1], [0, 1]],
        [[-1, 0], [arb("nan"), 1]],
    ],
)
def test_no_cone_without_a_splitting(rows):
    with pytest.raises(NoCone):
        cone(acb_mat(rows), ONE, 1)


def test_the_basis_of_a_graph():
    """The slope is (3 + 11 p) / (2 + 4 p) with |p| <= 1/4. It is 3/2 at p = 0, and 1/4 at p = -1/4."""
    frame = acb_mat([[2, 4], [3, 11]])
    (first,), (second,) = normalised(frame, arb(0.25), (0,))
    assert first == 1 and spans(second.real, 1.5, 1.25)
    assert normalised(frame, arb(9), (0, 1)) == ONE.tolist() and normalised(frame, arb(9), ()) == [[], []]
    for rows in ([[2, 9], [3, 11]], [[0, 1], [1, 0]]):
        with pytest.raises(NoChart):
            normalised(acb_mat(rows), arb(0.25), (0,))


def tail(rows=(("0", "1"), ("z", "0")), end=oo, rate="1", scales=("1", "1"), dimension=1, chart=0, start=4):
    pencil = Pencil(system(rows), z, Boundary(End(S(0))), Boundary(End()))
    return Tail(pencil, End(S(end)), Scaling(mono(rate), tuple(map(mono, scales)), dimension, chart), fmpq(start))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"scales": ["1"]}, "does not fit"),
        ({"chart": 2}, "does not fit"),
        ({"chart": -1}, "does not fit"),
        ({"start": -4}, "does not fit"),
        ({"scales": ["1", "x**I"]}, "does not fit"),
        ({"scales": ["1", "log(x)"], "start": 1}, "logarithm"),
        ({"end": 0, "dimension": 2}, "order 2"),
        ({"end": 0, "rate": "x**-2"}, "order 2"),
        ({"rate": "1/x"}, "faster"),
        ({"scales": ["1", "exp(x)"]}, "faster"),
    ],
)
def test_a_scaling_is_checked(change, cause):
    with pytest.raises(ProofError, match=cause):
        tail(**change)


def test_the_scaled_system():
    found = tail([["0", "1"], ["z*x**2", "3*x"]], rate="x", scales=["x**2", "x**3"]).matrix(acb(5))
    assert spans(found[0, 0].real, -1 / 16, 1 / 16) and spans(found[1, 1].real, 3 - 3 / 32, 3 / 32)
    assert near([found[0, 1], found[1, 0]], [1, 5])
    assert tail(start=1).start == 1 and tail(scales=["1", "log(x)"]).start == 4


def test_the_subspace_at_infinity():
    found = tail([["0", "1/x"], ["z*x", "1/x"]], scales=["1", "x"], start=2**20)
    y, slope = found.subspace(acb(9), acb_mat([[1, 1], [-3, 3]]))
    assert y == 1 and near(slope, -3 * 2**20)
    for frame in (None, acb_mat([[1]])):
        with pytest.raises(ProofError, match="does not fit"):
            found.subspace(acb(9), frame)


def test_the_subspace_at_a_singular_point():
    found = tail([["z/x", "0"], ["0", "1/x"]], end=0, rate="1/x")
    assert near(found.matrix(acb(5)), [-2, 0, 0, 2])
    frame = acb_mat([[8, 1], [0, 1]])  # gamma is about 1/2, so the growing solutions may have y = 0
    with pytest.raises(NoCone, match="smallest"):
        found.subspace(acb(5), frame, frame * acb_mat([[-2, 1], [0, 2]]) * frame.inv())
    assert near(found.subspace(acb(5), frame, frame * acb_mat([[-2, 0.125], [0, 2]]) * frame.inv()), [1, 0])
    assert near(tail().subspace(acb(5), ONE, acb_mat([[-2, 0], [0, 2]])), [1, 0])


def test_a_tail_is_measured_from_its_centre_and_respects_guards():
    pencil = Stub(system=system([["0", "1"], ["z", "0"]]), parameter=z, guards=[1 / z])
    found = Tail(pencil, End(-oo), Scaling(mono("1"), (mono("1"),) * 2, 1, 0, fmpq(7)), fmpq(4))
    assert found.point == 3 and near(found.matrix(acb(5)), [0, -1, -5, 0])
    with pytest.raises(Singular):
        found.matrix(acb(0))


def test_the_subspace_of_a_condition():
    wall = ends.Wall(Stub(system=Stub(size=3), parameter=z), Boundary(End(S(0)), ((2 * z, 3 * z, S(0)),)))
    assert wall.dimension == 2 and near(wall.subspace(acb(1)), [0, 3, -2])  # the basis (3, -2, 0), (0, 0, 1)
    with pytest.raises(Singular):
        wall.subspace(acb(0))


def sized(text):
    return ranges.Analytic(acb(3), lambda f: ranges.on_tail(f, x, fmpq(4)), fmpq(4)).walker(z)(expr(text))


def test_functions_of_the_eigenvalue_on_a_tail():
    m, values = sized("z*x**2 + 8*x")
    assert m is mono("x**2") and spans(values.real, 4, 1)
    assert sized("(z + x)*(z + x**2)")[0] is mono("x**3")
    m, values = sized("(z + 1)**(1/2)*2**z")
    assert m is mono("1") and near(values, 16)
    assert sized("exp(z/x)")[1].contains(arb(exp(0.7))) and sized("exp(z/x)")[1].real < 2.2
    with pytest.raises(ranges.Unbounded):
        sized("exp(z*x)")
    with pytest.raises(InputError):
        ranges.Analytic(acb(3), None).function("Abs", (mono("1"), acb(3)))
    assert ranges.Analytic(acb(3), None).against((mono("x"), arb(0))) == 0


def test_a_function_on_a_tail():
    m, values = ranges.on_tail(expr("5*x**2 - 8*x + 4*exp(I*x)"), x, fmpq(4))
    assert m is mono("x**2") and spans(values.real, 4, 1.25) and spans(values.imag, 0, 0.25)
    m, values = ranges.on_tail(expr("3*exp(-x)"), x, fmpq(4))
    assert m is mono("1") and spans(values, 1.5 * exp(-4), 1.5 * exp(-4))
    assert [ranges.on_tail(expr(text), x, fmpq(4))[1] for text in ("2", "x*(x + 1) - x**2 - x")] == [2, 0]
    with pytest.raises((TooNear, ranges.Unbounded)):
        ranges.on_tail(expr("1/(x - 5)"), x, fmpq(4))


def test_a_function_on_a_stretch(monkeypatch):
    assert spans(ranges._beside(expr("sqrt(x - 1)"), x, S(1), S(10)), 1.5, 1.5)
    found = ranges.on_stretch(expr("sin(x - 3)/(x - 3)"), x, S(2), S(4))
    assert found.contains(1) and found.contains(arb(1).sin()) and found.rad() < 0.2
    found = ranges.on_stretch(expr("log(x**2 - 2*x + 2)"), x, S(0), S(4))
    assert found.contains(0) and found.contains(log(10)) and found.rad() < 9
    with pytest.raises(ranges.Unbounded):
        ranges.on_stretch(1 / x, x, S(0), S(1), 0)
    model = replace(ranges.taylor_model(x, x, S(3), S(1), 8), remainder=arb(0.5))
    monkeypatch.setattr(ranges, "taylor_model", lambda *_, **__: model)
    assert spans(ranges.on_stretch(1 / x, x, S(-1), S(1)).real, 3, 1.5)
