"""Frobenius solutions, irregular finite ends and limits, against series that are summed here and closed forms."""

import random

import mpmath
import pytest
import sympy
from flint import acb, arb, ctx, fmpq
from sympy import I, Rational, S, log

import rigorous_levinson as rl
from rigorous_levinson.balls.evaluate import ball
from rigorous_levinson.cli import main

x, L = sympy.symbols("x L")
y = sympy.Function("y")(x)


@pytest.fixture(autouse=True)
def reference_precision():
    with ctx.workprec(600), mpmath.workdps(70):
        yield


def holds(value, true, digits):
    """The ball is finite and narrow, and meets a reference that is far narrower still."""
    value, true = acb(value), acb(true)
    assert value.is_finite() and true.is_finite()
    assert true.rad() <= abs(true) * arb(10) ** (-digits - 8)
    assert value.overlaps(true)
    assert value.real.rad().max(value.imag.rad()) <= abs(true) * arb(10) ** -digits


def euler_equation(exponents, others):
    """prod(theta - s) y + sum of x^p P(theta) y = 0, where theta = x d/dx and `others` maps p to P's coefficients."""
    leading = sympy.Poly(sympy.prod(L - s for s in exponents), L).all_coeffs()[::-1]
    powers = [y]
    for _ in exponents:
        powers.append(sympy.expand(x * powers[-1].diff(x)))
    return sum(x**p * c * powers[k] for p, row in {0: leading, **others}.items() for k, c in enumerate(row))


def frobenius(exponents, others, s, k, at, terms):
    """Sum the solution that starts with x^s log(x)^k, by the textbook recurrence on polynomials in log x."""

    def theta(c, power):  # on x^power sum c[j] log^j / j!
        return [ball(power) * a + b for a, b in zip(c, [*c[1:], 0], strict=True)]

    step, size = sympy.gcd([S.One, *map(S, others)]), len(exponents)
    series = {s: [acb(arb.fac_ui(k) if j == k else 0) for j in range(size)]}
    for n in range(1, terms):
        power, right = s + n * step, [acb(0)] * size
        for p, row in others.items():
            c = series.get(power - p, [acb(0)] * size)
            for a in row:
                right, c = [r - ball(S(a)) * b for r, b in zip(right, c, strict=True)], theta(c, power - p)
        for root in (root for root in exponents if root != power):
            for j in reversed(range(size)):
                right[j] = (right[j] - (right[j + 1] if j + 1 < size else 0)) / ball(power - root)
        # The lowest logarithms at an exponent are the leading terms of other solutions, and get 0.
        series[power] = ([acb(0)] * exponents.count(power) + right)[:size]
    logarithm = ball(log(at))
    parts = [
        (ball(power) * logarithm).exp() * sum(a * logarithm**j / arb.fac_ui(j) for j, a in enumerate(c))
        for power, c in series.items()
    ]
    error = arb(0, 100 * sum(abs(part) for part in parts[-12:]).upper())
    return sum(parts) + acb(error, error)


def random_case(seed):
    rng = random.Random(seed)
    size = rng.choice([2, 3, 3])
    first = Rational(rng.randint(-3, 3), rng.choice([1, 2, 3]))
    exponents = [first + rng.choice([0, 0, 1, 2, 3, S.Half]) for _ in range(size)]
    powers = rng.choice([[1], [1, 2], [S.Half], [S.Half, 1], [2]])
    return exponents, {p: [rng.choice([-2, -1, 1, 3]) for _ in range(rng.randint(1, size))] for p in powers}


CASES = [
    ([S(0), S(0)], {2: [1]}),
    ([S(-6), S(6)], {2: [-1]}),
    ([S(0), S(0), S(0)], {1: [1]}),
    ([S(0), S(1), S(2)], {1: [1, 2, -1]}),
    ([-2 * I, 2 * I], {2: [1]}),
    ([I, I + 1], {1: [1, 1]}),
    ([sympy.sqrt(2), sympy.sqrt(2) + 2], {1: [-1]}),
    ([S(0), Rational(2, 3)], {Rational(1, 3): [1, 1]}),
    *map(random_case, range(8)),
]


@pytest.mark.parametrize(("exponents", "others"), CASES, ids=str)
def test_each_mode_is_the_frobenius_solution(exponents, others):
    equation, at = euler_equation(exponents, others), Rational(1, 4)
    leads = [(s, k) for s in set(exponents) for k in range(exponents.count(s))]
    leads.sort(key=lambda lead: (-sympy.re(lead[0]), lead[1], sympy.im(lead[0])))
    for index, (mode, (s, k)) in enumerate(zip(rl.modes(equation, to=0, terms=1), leads, strict=True)):
        like = x**s * log(x) ** k
        holds(ball(mode.like.subs(x, at)), ball(like.subs(x, at)), 100)
        named = {"like": like} if index % 2 == len(others) % 2 else {"mode": index}
        solution = rl.solve(equation, to=0, digits=25, **named)
        holds(solution(at)[0], frobenius(exponents, others, s, k, at, 150), 25)
        assert solution.unique == ((sympy.re(s), k) == (sympy.re(leads[0][0]), 0))
        assert solution.unique or "Frobenius" in solution.description


def test_the_series_of_a_resonant_mode_has_no_leading_term_of_the_other():
    small, large = rl.modes("x^2 y'' + x y' + (x^2 - 1) y = 0", to=0, terms=4)
    assert (small.like, large.like) == (x, 1 / x)
    assert large.series == 1 - x**2 * log(x) / 2 + x**4 * log(x) / 16 - 3 * x**4 / 64
    assert rl.modes("y'' = y'", to=0)[1].series == 1


def test_a_series_stays_in_powers_of_the_distance(capsys):
    assert main(["modes", "y' = y/3", "--to", "1", "--terms", "3"]) == 0
    assert "series: 1 + (x - 1)/3 + (x - 1)^2/18" in capsys.readouterr().out


def test_a_system_with_a_resonance():
    # Y = (u, x u') for x u'' = u. Its modes are (x, x) and (1, 0), and the second has no x in its first entry.
    solution = rl.solve("[[0, 1/x], [1, 1/x]]", to=0, mode=1, digits=25)
    holds(solution(1)[0], frobenius([S(0), S(1)], {1: [-1]}, S(0), 0, S.One, 80), 25)


@pytest.mark.parametrize(("end", "side"), [("1", 1), ("1-", -1), ("pi+", 1), ("pi-", -1), ("-sqrt(2)-", -1)])
def test_either_side_of_any_point(end, side):
    a = end.rstrip("+-")
    solution = rl.solve(f"(x - ({a})) y'' + y' = (x - ({a})) y", like=f"log({side} (x - ({a})))", to=end, digits=30)
    true = -arb(1).bessel_k(0) + (arb(2).log() - arb.const_euler()) * arb(1).bessel_i(0)
    holds(solution(f"{a} + ({side})")[0], true, 30)


def test_an_irregular_end():
    solution = rl.solve("x^4 y'' = y", like="x exp(-1/x)", to=0, digits=40)
    assert solution.unique and all(value.is_zero() for value in solution(0))
    holds(solution("1/50")[0], arb(-50).exp() / 50, 40)
    holds(solution(3)[0], 3 * arb(fmpq(-1, 3)).exp(), 40)
    assert "Frobenius" not in rl.solve("x^4 y'' = y", like="x exp(1/x)", to=0).description
    holds(rl.solve("x^4 y'' + y = 0", like="x sin(1/x)", to="0-", digits=30)(-2)[0], 2 * arb(0.5).sin(), 30)


def test_the_limit_at_a_branch_point():
    n = fmpq(2, 5)
    value, slope = rl.solve("y'' = sqrt(x) y", like="exp(-4 x^(5/4)/5)/x^(1/8)", digits=50)(0)
    scale = (n / arb.pi()).sqrt()
    holds(value, scale * arb(n).gamma() * arb(n) ** -n, 50)
    holds(slope, scale * arb(-n).gamma() * arb(n) ** n, 50)


def test_gauss_sum_is_a_limit_although_the_slope_has_none():
    solution = rl.solve("x (1 - x) y'' + (2 - 2x) y' = y/4", like=1, to=0, digits=30)
    holds(solution.limit(1, component=0), 4 / arb.pi(), 30)
    with pytest.raises(rl.ProofError, match=r"y' is not proved to have a limit as x -> 1-.*component=0"):
        solution(1)
    assert solution(0)[0] == 1
    holds(solution(0)[1], arb(fmpq(1, 8)), 30)


def test_the_limit_where_a_coefficient_is_flat():
    holds(rl.integrate("y' = (exp(-1/x)/x^2) y", 1, [1], digits=30, budget=60)(0)[0], (-arb(-1).exp()).exp(), 30)


def test_a_logarithm_in_a_coefficient_with_a_pole():
    # exp(x log(x)^2) solves this. Its expansion 1 + x log(x)^2 + ... has no term in x alone.
    equation = "y'' = ((2 log(x) + 2)/x + (log(x)^2 + 2 log(x))^2) y"
    holds(rl.solve(equation, like=1, to=0, digits=12)(2)[0], (2 * arb(2).log() ** 2).exp(), 12)


def test_exponents_in_the_field_of_the_coefficients_are_written_plainly():
    for exponents in ([sympy.sqrt(3) + k for k in (5, 1, 0)], [1 + I, -1 - I]):
        found = rl.modes(euler_equation(exponents, {1: [1]}), to=0, terms=1)
        assert [mode.like for mode in found] == [x**s for s in exponents]


def test_poles_that_cancel():
    solution = rl.solve("y' = (1/x - 4x (1/2 + 1/(4x^2))) y", like="exp(-x^2)", digits=30)
    holds(solution(0)[0], 1, 30)
    holds(rl.connection(solution, at=0)[0], 1, 30)


def test_limits_at_infinity():
    holds(rl.integrate("y'' + 2x y' = 0", 0, [0, 1], digits=40).limit("-oo")[0], -arb.pi().sqrt() / 2, 40)
    holds(rl.integrate("y' = y/(1 + x^2)", 0, [1], digits=40).limit("oo")[0], (arb.pi() / 2).exp(), 40)


@pytest.mark.parametrize(
    ("solution", "end", "words"),
    [
        (lambda: rl.solve("x y'' + y' = x y", mode=0), 0, r"contains the mode log\(x\)"),
        (lambda: rl.solve("x y' = I y", like="x^I", to=0), 0, "diverges or oscillates"),
        (lambda: rl.integrate("y'' + y = 0", 0, [0, 1]), "oo", "diverges or oscillates"),
        (lambda: rl.integrate("x y'' + y' = 0", 1, [1, "10^-60"]), 0, "not proved to have a limit"),
        (lambda: rl.solve("(1 - x^2) y'' - 2x y' + 6y = 0", like=1, to="1-"), -1, "only known to be within"),
    ],
)
def test_no_limit_is_given_unless_it_is_proved_to_exist(solution, end, words):
    with pytest.raises(rl.ProofError, match=words):
        solution().limit(end, component=0)


def test_an_end_is_not_approached_from_a_complex_point():
    with pytest.raises(rl.InputError, match="along the real line"):
        rl.integrate("y' = y/(1 + x^2)", "2 I", [1]).limit("oo")


@pytest.mark.parametrize(
    ("entry", "start", "end", "integral"),
    [
        ("sqrt(x)", 0, 1, "2/3"),
        ("log(x)", 1, 0, "1"),
        ("exp(-1/x)/x^3", 0, 1, "2/E"),
        ("sqrt(x)", 0, -1, "-2 I/3"),
        ("Abs(x)^(-1/3)", -1, 8, "15/2"),
        ("sqrt(2 - x^2)", "sqrt(2)", 0, "-pi/2"),
    ],
)
def test_an_integrable_singular_point_is_passed(entry, start, end, integral):
    value = rl.transition(f"y' = ({entry}) y", start, end, digits=12)[0, 0]
    holds(value, ball(sympy.exp(sympy.sympify(integral.replace(" ", "*")))), 12)
    assert isinstance(value, arb) == ("I" not in integral)


@pytest.mark.parametrize("entry", ["x^(-3/2)", "log(x)/x", "1/x + sqrt(x)", "sqrt(x) + 1/(x - 2^-90)", "sin(1/x)"])
def test_any_other_singular_point_stops_the_path(entry):
    with pytest.raises(rl.ProofError, match="singular point"):
        rl.transition(f"y' = ({entry}) y", 0, 1)


@pytest.mark.parametrize(("entry", "integral"), [(1 / sympy.sqrt(x), "1/4"), (sympy.cbrt(x) - log(x), None)])
def test_the_step_at_a_singular_point_holds_when_it_is_long(entry, integral):
    from rigorous_levinson.problem.system import System
    from rigorous_levinson.proof.step import Step, prove

    end = Rational(1, 64)
    total = ball(S(integral) if integral else 3 * end ** Rational(4, 3) / 4 + end * (1 - log(end)))
    for step, sign in ((Step(S.Zero, end, 1, 100, anchor=-1), 1), (Step(end, S.Zero, 1, 100, anchor=1), -1)):
        value = prove(System(((entry,),), x), step).matrix[0, 0]
        assert value.is_finite() and value.contains((sign * total).exp()) and value.rad() < 4 * total
    with pytest.raises(rl.ProofError):  # the singular point must be at the end that the step names
        prove(System(((entry,),), x), Step(S.Zero, end, 1, 100, anchor=1))
