"""The solutions at the ends of a Sturm-Liouville problem, the signs of its coefficients, and Weyl's function."""

from dataclasses import replace
from math import cosh, exp, sinh, tanh
from types import SimpleNamespace as Stub

import pytest
from flint import acb, acb_mat, arb, arb_mat, fmpq
from sympy import I, Rational, S, oo

from lemmas.kit import expr, frame, line, model, mono, near, series, spans, sums, x
from rigorous_levinson.balls.asymptotic.envelope import TooNear
from rigorous_levinson.balls.asymptotic.growth import Growth
from rigorous_levinson.balls.field import ONE, ZERO
from rigorous_levinson.errors import InputError, ProofError
from rigorous_levinson.problem.end import End
from rigorous_levinson.problem.sturm import NEUMANN, SturmLiouville
from rigorous_levinson.proof import boundary, signs, weyl
from rigorous_levinson.proof.asymptote import Outline, Tail
from rigorous_levinson.proof.basis import Head
from rigorous_levinson.proof.boundary import Tails, Wall
from rigorous_levinson.proof.riccati import Stride
from rigorous_levinson.proof.step import Step
from rigorous_levinson.proof.weyl import Circle, Descent

ORIGIN = End(S(0))


@pytest.fixture(autouse=True)
def _forget():
    for cached in (boundary.is_wall, weyl.is_limit_point, signs.is_smooth, signs.check_weights):
        cached.cache_clear()


def posed(q="0", p="1", w="1", on=(0, oo), **conditions):
    return SturmLiouville(expr(q), tuple(map(S, on)), x, expr(p), expr(w), **conditions)


def tails(phases, gauge, inverse, count=1, start=4):
    heads = tuple(Head(k, column, mono("x**(-1/2)")) for k, column in enumerate(zip(*sums(gauge), strict=True)))
    outline = Outline(frame(phases, gauge, inverse), heads, fmpq(4), fmpq(1), 100)
    return Tails(outline, (Tail(fmpq(start), 100, {0: [{}, {}], 1: [{}, {}]}),) * count)


def decaying(**changes):
    """For y'' = y at infinity."""
    return tails(["-x", "x"], [["1", "1"], ["-1", "1"]], [["1/2", "-1/2"], ["1/2", "1/2"]], **changes)


def regular(count=2):
    """For y'' = 0 at 0, with the modes 1 and x."""
    return tails(["0", "0"], [["1", "1/x"], ["0", "1"]], [["1", "-1/x"], ["0", "1"]], count)


@pytest.mark.parametrize(
    ("text", "point", "end", "true"),
    [
        ("2", 0, oo, True),
        ("-2", 0, oo, False),
        ("2 + I", 0, oo, False),
        ("x - 1", 2, oo, True),
        ("x - 3", 2, oo, False),
        ("x**2 - 5*x + 7", 9, oo, True),
        ("-x", 2, oo, False),
        ("1/x", 1, 0, True),
        ("x - 2", 3, 1, False),
    ],
)
def test_a_sign_up_to_an_end(text, point, end, true):
    assert signs.positive_up_to(expr(text), x, S(point), End(S(end))) == true


@pytest.mark.parametrize(
    ("text", "true"), [("-x", False), ("exp(I*x)", False), ("exp(-x)*(x - 1)", True), ("exp(-x)*(1 - x)", False)]
)
def test_a_sign_on_a_half_line(text, true):
    assert signs._positive_beyond(expr(text), x, fmpq(4)) == true


def test_a_function_of_a_positive_argument_need_not_be_positive():
    with pytest.raises(TooNear):
        signs._positive_beyond(expr("sin(exp(x))"), x, fmpq(4))
    assert not signs._positive_between(2 + I, x, S(0), S(1))


def test_a_positive_function_must_be_bounded_too(monkeypatch):
    assert signs._is_bounded(expr("1/(x**2 - x + 1)"), x, S(-1), S(2))
    assert not signs._is_bounded(expr("1/(x - 1)"), x, S(0), S(3))
    assert not signs._positive_between(expr("Piecewise((1, x < 1), (-1, True))"), x, S(0), S(2))
    monkeypatch.setattr(signs, "_is_bounded", lambda *_: False)
    assert not signs._positive_between(x, x, S(1), S(2))


def test_the_kinds_of_ends():
    assert signs.is_plain(posed("x"), ORIGIN) and signs.is_regular(posed("x**(-1/2)"), ORIGIN)
    assert not signs.is_plain(posed(p="x"), ORIGIN) and not signs.is_regular(posed(p="x"), ORIGIN)
    assert not signs.is_regular(posed(), End()) and not signs.is_smooth(expr("1/(x - 1)"), x, End(S(1)))
    pole = expr("Piecewise((1, x < 1), (1/(x - 1), True))")
    assert signs.is_smooth(pole, x, End(S(1), -1)) and not signs.is_smooth(pole, x, End(S(1)))
    assert weyl.near_and_far(posed(on=(-oo, 3))) == (End(S(3), -1), End(-oo))
    assert [signs.middle(posed(on=on)) for on in ((-oo, oo), (-oo, 3), (3, oo), (3, 7))] == [0, 2, 4, 5]
    for problem in (posed(w="x - 1/2", on=(0, 2)), posed(p="3/2 - x", on=(0, 2))):
        with pytest.raises(ProofError, match="positive"):
            signs.check_weights(problem)


def test_the_equation_for_the_slope():
    found, to_flux = boundary.stepping_form(posed("3", "x**2", "5"), S(7), True)
    assert found.rows[1] == (-32 / x**2, -2 / x) and near(to_flux(S(3)), [1, 0, 0, 9])
    for p, point in (("x", -1), ("x", I), ("Abs(x)", 1)):
        with pytest.raises(ProofError, match=r"positive|breaks"):
            boundary.stepping_form(posed(p=p), S(0), True)[1](S(point))


def test_a_wall_is_checked():
    problem = posed("7", w="2", on=(0, 9))
    left, right = problem.boundaries
    assert near(boundary.opening(problem, right, S(2), Wall(S(1), S(3)))[1], [0, 1, -1, 0])
    for side, value, point, level in (
        (left, 3, 1, 2),
        (left, 2, 1, 4),
        (left, 2, 10, 3),
        (replace(left, slope=S(0)), 2, 1, 3),
    ):
        with pytest.raises(ProofError, match="positive"):
            boundary.opening(problem, side, S(value), Wall(S(point), S(level)))
    with pytest.raises(ProofError, match="can't begin"):
        boundary.opening(posed(p="x"), left, S(0), None)


def test_the_principal_solution():
    problem = posed("3", "3")
    point, column = boundary.opening(problem, problem.boundaries[1], S(0), decaying())
    assert point == 4 and near(column, [exp(-4), -3 * exp(-4)])


@pytest.mark.parametrize(
    ("low", "changes", "cause"), [(0, {"count": 2}, "number"), (5, {}, "inside"), (-9, {"start": -4}, "inside")]
)
def test_the_tails_must_fit(low, changes, cause):
    problem = posed("1", on=(low, oo))
    with pytest.raises(ProofError, match=cause):
        boundary.opening(problem, problem.boundaries[1], S(0), decaying(**changes))
    with pytest.raises(ProofError, match="must fit"):
        weyl._start_of(problem, End(), decaying(**changes), 1)


def modes(*phases):
    return [Stub(growth=Growth.of(series(phase)), head=Stub(vector=(series("x"),))) for phase in phases]


def family(error=0.0, smaller=(), real=True):
    """Here y = x (1 + u), where |u| <= 1/4 + (3/4) 2 error for x >= 4."""
    bounds = Stub(line=line(), gauge=[[model("3")]], real=real)
    sizes = {"growth": arb_mat([[2]]), "forcing": arb_mat([[error]])}
    return Stub(bounds=bounds, vector=[model("x + 1")], weight=mono("1/x"), smaller=smaller, **sizes)


def test_the_hypotheses_of_a_principal_solution(monkeypatch):
    def principal(found, y=-2, real=True, phases=("-x", "x")):
        monkeypatch.setattr(boundary, "smallest_value", lambda *_: acb_mat([[y], [5]]))
        return boundary.principal(None, Stub(modes=modes(*phases), real=real, condition=Stub(end=End())), found)

    assert near(principal(family(0.49)), [2, -5])
    for given in ([family(0.51)], [family(smaller=(0,))], [family(), arb(1, 2)]):
        with pytest.raises(TooNear):
            principal(*given)
    for given in ([family(real=False)], [family(), 1, False], [family(), 1, True, ("-I*x", "I*x")]):
        with pytest.raises(ProofError, match=r"real|oscillate"):
            principal(*given)


def test_a_condition_at_a_regular_end(monkeypatch):
    problem = posed(left=(S.Half, S(1)))
    point, column = boundary.opening(problem, problem.boundaries[0], S(0), regular())
    assert point == Rational(1, 4) and near(column, [0.875, -0.5])
    monkeypatch.setattr(boundary, "from_regular_end", lambda *_: acb_mat([[1, 0], [0, 1]]))
    bounds = Stub(real=True, coefficients=[[None, model("x**-2/2")], [model("5*x**-2"), None]])  # 1/8 and 5/4
    assert near(boundary.robin(None, arb(-0.74), [], [Stub(bounds=bounds)]), [1, -0.74])
    with pytest.raises(TooNear):
        boundary.robin(None, arb(-0.76), [], [Stub(bounds=bounds)])
    with pytest.raises(ProofError, match="real"):
        boundary.robin(None, arb(0), [], [Stub(bounds=Stub(real=False))])


def test_an_end_must_be_regular_to_be_crossed(monkeypatch):
    def crossed(p="1", phase="0", start=4):
        found = [Stub(growth=Growth.of(series(phase)), leading=v) for v in ((ONE, ZERO), (ZERO, ONE))]
        families = [Stub(bounds=Stub(line=line(t))) for t in (4, start)]
        return boundary.from_regular_end(posed(p=p), [Stub(modes=found, condition=Stub(end=ORIGIN))] * 2, families)

    member = Stub(matrix=acb_mat([[1, 2], [3, 4]]), factor=acb_mat([[1], [5]]))
    monkeypatch.setattr(boundary, "member", lambda *_: member)
    assert near(crossed(), [11, 11, 23, 23])
    for change in ({"p": "x"}, {"phase": "log(x)"}, {"start": 5}):
        with pytest.raises(ProofError, match="regular"):
            crossed(**change)


@pytest.mark.parametrize(
    ("w", "end", "orders", "error"),
    [
        ("1", oo, ("1/x", "x**(-1/2)"), None),
        ("1", oo, ("1/x", "x**(-3/4)"), weyl.LimitCircle),
        ("1", oo, ("x**(-1/2)", "1"), weyl.NotOne),
        ("1/log(x)", oo, ("x**(-1/2)*log(x)**(-1/4)", "x**(-1/2)"), None),
        ("1", oo, ("x**(-1/2)*log(x)**(-3/4)", "1"), None),
        ("x", oo, ("x**-2", "1/x"), None),
        ("exp(-2*x + 1/x)", oo, ("1", "exp(x)"), None),
        ("exp(1/(x + 1))", oo, ("1/x", "1"), None),
        ("1", 0, ("1", "x**(1/4)"), weyl.LimitCircle),
    ],
)
def test_exactly_one_mode_is_square_integrable(w, end, orders, error):
    found = [Stub(growth=Growth.of(series("0"), mono(order))) for order in orders]
    for unique, expected in ((True, error), (False, error or weyl.NotOne)):
        try:
            raised = weyl.check_limit_point(
                posed(w=w), Stub(modes=found, unique=unique, condition=Stub(end=End(S(end))))
            )
        except weyl.NotOne as caught:
            raised = type(caught)
        assert raised is expected


def test_the_exponent_of_a_weight_must_be_known_in_full():
    with pytest.raises(ProofError) as caught:
        weyl.check_limit_point(posed(w="exp(-x**6/(x + 1))"), Stub(modes=modes("0", "x"), condition=Stub(end=End())))
    assert not isinstance(caught.value, weyl.NotOne)


def test_the_criterion_for_the_limit_point_case():
    def holds(problem, end=oo, point=1, bound=2):
        return weyl.is_limit_point(problem, End(S(end)), Circle(S(point), S(bound)))

    assert holds(posed("-2*x**2 - 1")) and not holds(posed("-3*x**2"))
    assert not any([holds(posed(), 0), holds(posed(p="x")), holds(posed(w="x")), holds(posed(), point=-1)])
    assert not holds(posed("1 - I - I*x**2"), bound=I)


def test_the_disc_of_weyl():
    """r -> (3i - 11 r/2) / (2 + 4i r) has its pole at i/2, and maps 0 and oo to the ends of a diameter."""
    matrix = acb_mat([[2, acb(0, 4)], [acb(0, 3), -5.5]])
    found = weyl.weyl_disc(matrix, -1)
    assert spans(found.real, 0, 1 / 16) and spans(found.imag, 23 / 16, 1 / 16)
    assert not weyl.weyl_disc(matrix, 1).is_finite()
    assert [weyl.half_plane(End(end), z) for end, z in ((oo, I), (oo, -I), (-oo, I), (oo, S(1)))] == [1, -1, -1, 0]


def descent(far, *points, value=0, strides=(), near=None):
    steps = tuple(Step(S(a), S(b), 40, 100) for a, b in zip(points, points[1:], strict=False))
    return Descent(S(value), far, strides, steps, True, near, 100)


def test_the_m_function_of_a_constant():
    problem, stride = posed("3", "3"), Stride(S(2), (acb(-3),), 100)
    assert near(weyl.m_value(problem, descent(decaying(), 4, 0)), -3)
    assert near(weyl.m_value(problem, descent(decaying(), 2, 0, strides=(stride,))), -3)
    carried = acb_mat([[cosh(1), sinh(1)], [2 * sinh(1), cosh(1)]])
    assert near(weyl.m_value(problem, descent(decaying(), 4, 0), carried), 3 * (2 * tanh(1) - 1) / (1 - tanh(1)))
    found = weyl.m_value(posed(), descent(Circle(S(4), S(1)), 4, 0, value=2 * I))
    assert found.contains(acb(-1, 1)) and found.rad() < 0.01
    point, closing = weyl._near(posed(), ORIGIN, descent(None, near=regular()))
    assert point == Rational(1, 4) and near(closing, [1, -0.25, 0, 1])


def test_the_way_to_the_near_end_counts(monkeypatch):
    monkeypatch.setattr(weyl, "_near", lambda *_: (S(0), acb_mat([[1, 1], [0, 1]])))
    assert near(weyl.m_value(posed("3", "3"), descent(decaying(), 4, 0)), 1.5)


def test_the_hypotheses_of_the_m_function():
    circle, outside = Circle(S(4), S(1)), (Stride(S(-1), (acb(-1),), 100),)
    for problem, given, cause in (
        (posed(on=(-oo, oo)), descent(circle), "finite end"),
        (posed(w="-1"), descent(circle), "positive"),
        (posed(), descent(circle, 4, 0), "Weyl's disc"),
        (posed(w="x"), descent(circle, 4, 0, value=I), "Weyl's disc"),
        (posed("1"), descent(decaying(), -1, 0, strides=outside), "stride must end"),
        (posed("1"), descent(decaying(), 3, 0), "steps"),
        (posed("1", w="exp(-3*x)"), descent(decaying(), 4, 0), "limit-circle"),
        (posed("1/x", left=NEUMANN), descent(circle, 4, 0, value=I), "can't stop"),
    ):
        with pytest.raises((InputError, ProofError), match=cause):
            weyl.m_value(problem, given)
