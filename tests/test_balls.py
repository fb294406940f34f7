"""The converter, the evaluator, outward printing, the precision scope and budgets."""

import pickle
import random
import threading
from fractions import Fraction

import mpmath
import numpy
import pytest
import sympy
from flint import acb, acb_mat, arb, ctx, fmpq, fmpz
from sympy import I, Rational, S

from rigorous_levinson import progress
from rigorous_levinson.balls.convert import Uncertain, ends, exact, freeze, thaw, to_fmpq
from rigorous_levinson.balls.evaluate import _SPECIAL, ball, value
from rigorous_levinson.balls.precision import working
from rigorous_levinson.balls.printing import encloses, enclosure, human, read_enclosure
from rigorous_levinson.balls.walk import _NAMES, Singular
from rigorous_levinson.errors import InputError, ProofError

x = sympy.Symbol("x")
POINTS = [Rational(2, 5), Rational(-2, 5), Rational(7, 3), Rational(-7, 3), 2 * I, -2 * I, Rational(-3, 2) + I / 3]


def agrees(found, expr):
    real, imag = (arb(str(part)) for part in expr.evalf(50).as_real_imag())
    return found.is_finite() and abs(found - acb(real, imag)) < arb("1e-40") * (1 + abs(found))


@pytest.mark.parametrize("function", sorted(set(_NAMES) - {sympy.sign}, key=str), ids=str)
def test_elementary_functions_follow_sympy_on_and_off_the_cuts(function):
    with working(200):
        for point in POINTS:
            assert agrees(value(function(x), x, ball(point)), function(point)), point
            assert agrees(ball(function(point, evaluate=False)), function(point)), point


@pytest.mark.parametrize(("function", "count"), _SPECIAL, ids=str)
def test_special_functions_follow_sympy(function, count):
    whole = function in (sympy.polygamma, sympy.jn, sympy.yn, sympy.laguerre, sympy.assoc_laguerre)
    whole |= function in (sympy.gegenbauer, sympy.jacobi)  # sympy rounds their degree down
    first = [S(2) if whole else Rational(5, 4), Rational(2, 7), Rational(1, 5)][: count - 1]
    points = {sympy.atan2: POINTS[:4], sympy.zeta: POINTS[::2][:2], sympy.lerchphi: POINTS[::2][:2]}.get(
        function, POINTS
    )
    if function in (sympy.assoc_legendre, sympy.erfinv, sympy.elliptic_pi):
        points = POINTS[:2]
    if function in (sympy.elliptic_pi, sympy.lerchphi):  # mpmath is slow near their cuts
        first[0] = Rational(1, 3)
    if (function, count) == (sympy.LambertW, 2):
        points = [S(-1), S(2)]
    with working(200):
        for point in points:
            expr, expected = function(*first, point, evaluate=False), function(*first, point)
            if function in (sympy.jn, sympy.yn):  # evalf has the wrong sign on the negative axis
                expected = sympy.expand_func(expected)
            assert agrees(ball(expr), expected), point


def test_constants():
    with working(200):
        roots = [sympy.CRootOf(x**5 - x - 1, k) for k in (0, 1)]
        for expr in [*roots, sympy.hyper([1, S.Half], [3], S.One / 3), S(-8) ** Rational(1, 3), sympy.EulerGamma]:
            assert agrees(ball(expr), expr)
        assert isinstance(ball(roots[0]), arb)
        assert isinstance(ball(sympy.besselk(S.One / 3, 2) * sympy.airyai(-3)), arb)
    with working(53):
        assert ball(1 / (sympy.exp(Rational(1, 10**30)) - 1)).overlaps(arb("1e30") - 0.5)


def test_what_cannot_be_evaluated_is_named():
    with pytest.raises(InputError, match="besselj"):
        value(sympy.besselj(0, x), x, arb(1))
    with pytest.raises(InputError, match="b has no value"):
        value(sympy.Symbol("b") * x, x, arb(1))
    with pytest.raises(InputError, match="floating-point"):
        value(0.1 * x, x, arb(1))
    with pytest.raises(Singular, match=r"pole.*1/\(x - 1\)"):
        value(x + 1 / (x - 1), x, arb(1, 0.1))
    with pytest.raises(Singular, match="cut"):
        value(sympy.log(x), x, acb(-1, arb(0, 0.1)))
    with pytest.raises(Singular, match="pole"):
        ball(1 / (sympy.sin(1) ** 2 + sympy.cos(1) ** 2 - 1))


def test_wide_balls_and_branches():
    found = value(1 / (1 + x**2), x, arb(0, 1))
    assert found.is_finite() and found.contains(1) and found.contains(0.5) and found.rad() < 0.7
    piecewise = sympy.Piecewise((1, (x > 0) & (x < 1)), (x, True))
    assert [value(piecewise, x, arb(v)) for v in (-2, 0, 0.5, 1)] == [-2, 0, 1, 1]
    assert value(sympy.Max(x, -x, 5) + sympy.Heaviside(x), x, arb(0)) == 5.5
    with pytest.raises(Singular, match="break"):
        value(piecewise, x, arb(0, 0.1))


def test_exact():
    assert [exact(v) for v in (3, numpy.int64(3), fmpz(3), fmpq(3), 3.0, arb(3), acb(3), 3 + 0j)] == [3] * 8
    for bad in (0.1, 1e23, mpmath.mpf(2) / 3, sympy.Float(0.5), 0.5j, numpy.float32(0.1)):
        with pytest.raises(InputError, match="Fraction"):
            exact(bad)
    for bad in (None, True, "1", (1, 3), float("nan"), arb("nan"), sympy.oo, x, arb((1, 2**40))):
        with pytest.raises(InputError):
            exact(bad)
    with pytest.raises(ProofError):
        to_fmpq(arb((1, -(2**40))))


def test_uncertain_numbers_keep_their_identity():
    given = acb(arb(1, 0.25), 2)
    a, b = exact(given), exact(given)
    assert a - b != 0 and not a.is_real
    assert pickle.loads(pickle.dumps(a * x + b)) == a * x + b
    assert ball(a).contains(given) and ball(a).real.rad() < 0.2501
    assert Uncertain("a", (0, 1)) != Uncertain("a", (0, 2))
    with pytest.raises(InputError):
        Uncertain("a", (1, 0))


def test_frozen_balls_keep_all_their_bits():
    with working(300):
        matrix = acb_mat([[acb(1, 3) / 7, arb(-(10**12)).exp()]])
    back = thaw(pickle.loads(pickle.dumps(freeze(matrix))))
    assert back.contains(matrix) and back[0, 0].rel_accuracy_bits() > 290


def test_printing_rounds_outward_and_keeps_the_digits():
    generator = random.Random(1)
    for _ in range(300):
        digits = generator.randint(1, 40)
        with working(200):
            middle = arb(fmpq(generator.randint(-999, 999), 7)) * arb(10) ** generator.randint(-40, 40)
            given = middle * arb(1, arb(10) ** -generator.randint(0, 50))
        document = enclosure(given, digits)
        (low, high), imag = read_enclosure(document)
        assert [Fraction(text) for text in document["re"]] == [Fraction(int(v.p), int(v.q)) for v in (low, high)]
        lower, upper = ends(given)
        assert low <= lower and upper <= high and imag == (0, 0) and encloses(document, given)
        assert high - low <= upper - lower + max((upper - lower) / 10**4, max(-lower, upper) / 10 ** (digits + 2))
        middle, _, radius = human(given, digits).partition(" ± ")
        assert all(abs(Fraction(str(end)) - Fraction(middle)) <= Fraction(radius or 0) for end in (lower, upper))


def test_printing_of_extreme_balls():
    with working(40000):
        long, tiny = arb.pi(), arb(-(10**15)).exp()
    document = enclosure(long, 12000)
    assert document["re"][0].startswith("3.14159") and len(document["re"][0]) > 12000 and encloses(document, long)
    document = enclosure(tiny, 5)
    assert document["re"][0].endswith("e-434294481903252") and encloses(document, tiny)
    assert not encloses(document, tiny * 1.001) and not encloses(document, tiny * 0.999)
    assert not encloses(document, acb(tiny, tiny)) and not encloses(document, arb("nan"))
    assert enclosure(acb(2, -0.5), 15) == {"re": ["2", "2"], "im": ["-0.5", "-0.5"]}
    for bad in ({"re": ["1", "2"]}, {"re": ["1", "nan"], "im": ["0", "0"]}, [], {"re": [1, 2], "im": [0, 0]}):
        with pytest.raises(InputError):
            read_enclosure(bad)


def test_threads_keep_their_own_precision():
    seen, before = [], (ctx.prec, ctx.cap)

    def task(bits):
        for _ in range(30):
            with working(bits):
                ctx.cap = bits
                threading.Event().wait(1e-4)
                seen.append((ctx.prec, ctx.cap) == (bits, bits))

    threads = [threading.Thread(target=task, args=(bits,)) for bits in (20, 200, 2000)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert seen == [True] * 90 and (ctx.prec, ctx.cap) == before


def test_an_inner_budget_cannot_extend_an_outer_one():
    with progress.budget(1e-9), progress.budget(1000), pytest.raises(ProofError, match="budget="):
        threading.Event().wait(1e-3)
        progress.report("waiting", 0, 1)
    progress.check_budget()
