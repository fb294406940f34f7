"""`solve` and `modes`, against closed forms in Arb and mpmath."""

import pickle
import random
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import mpmath
import pytest
import sympy
from flint import acb, arb, ctx, fmpq
from sympy.polys.matrices import DomainMatrix

import rigorous_levinson as rl
from rigorous_levinson.balls.evaluate import ball

PAPER = "y''' - x^2*y'' - x*y' + y = 0"
AIRY = "exp(-2/3*x^(3/2))/(2*sqrt(pi)*x^(1/4))"
BESSEL_K = "x^2 y'' + x y' - (x^2 + nu^2) y = 0"
x = sympy.Symbol("x")


@pytest.fixture(autouse=True)
def reference_precision():
    with ctx.workprec(1200), mpmath.workdps(70):
        yield


def holds(value, true, digits, scale=None):
    """The ball is finite and narrow, and meets a reference that is far narrower still."""
    value, true = acb(value), acb(true)
    size = abs(true) if scale is None else scale
    assert value.is_finite() and true.is_finite()
    assert true.rad() <= size * arb(10) ** (-digits - 8)
    assert value.overlaps(true)
    assert value.real.rad() <= size * arb(10) ** -digits and value.imag.rad() <= size * arb(10) ** -digits


def from_mpmath(number):
    real, imag = (arb(mpmath.nstr(part, 65)) for part in (mpmath.re(number), mpmath.im(number)))
    error = arb(0, (abs(real) + abs(imag)) * arb(10) ** -55)
    return acb(real + error, imag + error)


def test_the_papers_example_to_1000_digits():
    y = rl.solve(PAPER, like="1/x", digits=1000)
    with ctx.workprec(4000):
        holds(y(0)[0], 2 * arb(3) ** fmpq(-1, 3) * arb(fmpq(2, 3)).gamma(), 1000)
    assert y.unique


@pytest.mark.parametrize("point", ["0", "-10", "5", "1000", "1 + 2*I", "-30 - 4*I", "40 + 50*I"])
def test_airy_on_both_sides_of_the_start_and_off_the_axis(point):
    values, z = rl.solve("y'' = x y", like=AIRY, digits=50)(point), acb(ball(sympy.sympify(point)))
    holds(values[0], z.airy_ai(), 50)
    holds(values[1], z.airy_ai(derivative=1), 50)
    assert isinstance(values[0], acb if "I" in point else arb)


@pytest.mark.parametrize(
    ("nu", "point"),
    [("1/3", "1/10"), ("0", "1/10^20"), ("50", "1"), ("300", "2"), ("3*I", "1"), ("sqrt(2) + I*pi", "2")],
)
def test_bessel_k(nu, point):
    y = rl.solve(BESSEL_K, like="sqrt(pi/(2x)) exp(-x)", parameters={"nu": nu}, digits=40)
    holds(y(point)[0], acb(ball(sympy.sympify(point))).bessel_k(ball(sympy.sympify(nu))), 40)


def test_a_far_turning_point():
    y = rl.solve("y'' = (x - 200) y", like=AIRY.replace("x^", "(x - 200)^"), digits=20)
    holds(y(0)[0], arb(-200).airy_ai(), 20)


def test_slow_decay():
    y = rl.solve("y'' = y/x^(3/2)", like="x^(3/8) exp(-4 x^(1/4))", digits=30)
    holds(y(1)[0], arb(4).bessel_k(2) * (8 / arb.pi()).sqrt(), 30)


@pytest.mark.parametrize(
    "solution",
    [
        "exp(-x)*(1 + log(x)/x)",
        "exp(-x)*(1 + sin(x)/x**2)",
        "exp(-x)*(2 + tanh(x))",
        "exp(-sqrt(1 + x**2))",
        "exp(-x)*atan(x)",
        "exp(-exp(x))*(1 + exp(-x))",
        "exp(-x**sqrt(2))",
        "exp(-x)*(1 + exp(-x**2))",
        "exp(-x)*log(x)",
        "exp(-x**2)/sqrt(log(x))",
        "exp(-x**2)*x**(2*I)",
        "exp(-x*log(x))*exp(-x**2)",
    ],
)
def test_coefficients_beyond_powers(solution):
    true = sympy.sympify(solution, {"x": x})
    y = rl.solve(
        sympy.Function("y")(x).diff(x, 2) - sympy.cancel(true.diff(x, 2) / true) * sympy.Function("y")(x), like=true
    )
    holds(y(2)[0], ball(true.subs(x, 2)), 15)
    assert y.unique


def test_modes_of_exponentially_different_shapes():
    y = rl.solve("y'' + exp(x) y' + exp(x) y = 0", like="exp(-exp(x))", digits=20)
    holds(y(0)[0], arb(-1).exp(), 20)


def test_a_growing_exponential_beside_a_power():
    """y = x U(1/3, 2, exp(x)), from Kummer's equation."""
    y, z = sympy.Function("y")(x), sympy.exp(x)
    slope = (y / x).diff(x) / z
    found = rl.solve(slope.diff(x) + (2 - z) * slope - y / (3 * x), like="x exp(-x/3)", digits=25)
    holds(found(1)[0], arb(1).exp().hypgeom_u(arb(1) / 3, 2), 25)


def test_level_modes_combine_into_a_real_solution():
    y = rl.solve("x y'' + y' + x y = 0", like="sqrt(2/(pi x)) sin(x + 1)", digits=30)
    turn = 1 + arb.pi() / 4
    for point in (1, 500):
        value = y(point)[0]
        holds(value, arb(point).bessel_j(0) * turn.sin() + arb(point).bessel_y(0) * turn.cos(), 30)
        assert isinstance(value, arb)
    assert y.unique


def test_the_left_end():
    y = rl.solve("y'' = x y", like="sin(2/3 (-x)^(3/2) + pi/4)/(sqrt(pi) (-x)^(1/4))", to="-oo", digits=30)
    for point in (-400, 0, 3):
        holds(y(point)[0], arb(point).airy_ai(), 30)


def test_an_interval_on_both_sides_of_the_start():
    y = rl.solve("x y'' + 2 y' = 0", like="1/x")
    for low, high in [(1, 10**4), (10**3, 2 * 10**3)]:
        value = y.over(low, high)[0]
        assert value.is_finite() and value.contains(1 / arb(low)) and value.contains(1 / arb(high))
        assert value.rad() < 0.55 * (1 / low - 1 / high)


def test_a_singular_point_is_named_and_a_path_goes_round_it():
    y = rl.solve(BESSEL_K, like="sqrt(pi/(2x)) exp(-x)", parameters={"nu": 0})
    with pytest.raises(rl.ProofError, match="x = 0"):
        y(-1)
    above = acb(arb(1).bessel_k(0), -arb.pi() * arb(1).bessel_i(0))
    holds(y(-1, path=["I"])[0], above, 15)
    holds(y(-1, path=["-I"])[0], above.conjugate(), 15)


def test_values_of_a_solution_that_is_not_unique_belong_together():
    y = rl.solve("y'' = x y", like="exp(2/3 x^(3/2))/(sqrt(pi) x^(1/4))", digits=40)
    assert not y.unique and "many" in y.description
    share = (y(0)[0] - arb(0).airy_bi()) / arb(0).airy_ai()
    assert share.rad() < 1e-35
    for point in (-7, 3, 20, 200):
        value, true = y(point)[0], arb(point).airy_bi() + share * arb(point).airy_ai()
        assert value.is_finite() and value.overlaps(true) and value.rel_accuracy_bits() > 130
    assert pickle.loads(pickle.dumps(y))(-7)[0].overlaps(y(-7)[0])


@pytest.mark.parametrize(
    ("equation", "likes", "unique"),
    [
        (PAPER, ["1/x", "x", "exp(x**3/3)/x**3"], [True, False, False]),
        ("y''' = 0", ["1", "x", "x**2"], [True, False, False]),
        ("x y'' + y' = 0", ["1", "log(x)"], [True, False]),
        ("y'''' + 2y'' + y = 0", ["exp(-I*x)", "exp(I*x)", "x*exp(-I*x)", "x*exp(I*x)"], [True, True, False, False]),
        ("y'' - 2y' + (1 - 1/x) y = 0", ["x**(1/4)*exp(x - 2*sqrt(x))", "x**(1/4)*exp(x + 2*sqrt(x))"], [True, False]),
        ("x^2 y'' + x y' + y = 0", ["x**(-I)", "x**I"], [True, True]),
    ],
)
def test_modes_run_from_the_smallest(equation, likes, unique):
    found = rl.modes(equation)
    assert [sympy.simplify(m.like / sympy.sympify(like, {"x": x})) for m, like in zip(found, likes, strict=True)] == [
        1
    ] * len(likes)
    assert [m.unique for m in found] == unique


def test_the_series_of_the_modes():
    small, _, large = rl.modes(PAPER)
    assert small.series == 1 - sympy.Rational(2, 5) / x**3 + x**-6
    assert large.series == 1 + 4 / x**3 + 28 / x**6


@pytest.mark.parametrize(
    "equation", ["y''' = y' + y + y/x", "y''' = pi x y", "y'' = (sqrt(2) + I + 1/x) y", "y^(5) = x y"]
)
def test_like_accepts_each_mode_as_it_is_printed(equation):
    for mode in rl.modes(equation, terms=1):
        value = rl.solve(equation, like=str(mode.like), digits=8)(3)[0]
        assert value.is_finite() and acb(value).overlaps(acb(rl.solve(equation, mode=mode.index, digits=8)(3)[0]))


@pytest.mark.parametrize(
    ("equation", "options", "error", "words"),
    [
        (PAPER, {"like": "1/x^2"}, rl.InputError, "0: 1/x; 1: x"),
        (PAPER, {"like": "0"}, rl.InputError, "modes"),
        ("y'' + y = 0", {"like": "sin(x) + sin(2x)"}, rl.InputError, "modes"),
        ("y'' = y", {"like": "exp(-x) log(x)"}, rl.InputError, "modes"),
        (PAPER, {}, rl.InputError, "either"),
        (PAPER, {"mode": 3}, rl.InputError, "mode"),
        ("[[0, 1], [x, 0]]", {"like": "1"}, rl.InputError, "with mode"),
        (PAPER, {"mode": 0, "start": -1}, rl.InputError, "start"),
        (PAPER, {"mode": 0, "start": 2}, rl.ProofError, "further out"),
        ("y'' = (1 + 1/(x - 10^6)) y", {"mode": 0, "start": 100}, rl.ProofError, "pole"),
        ("y'' + (1 + sin(2x)/x) y = 0", {"mode": 0}, rl.ProofError, "Wigner"),
        ("y'' + (1 + sin(x)) y = 0", {"mode": 0}, rl.ProofError, "Floquet"),
        ("y'' = (1 + sin(x^2)) y", {"mode": 0}, rl.ProofError, "integrable"),
        ("y'' = y log(x)/x^3", {"mode": 0, "to": 0}, rl.ProofError, "x here stands for 1/x"),
        ("y'' = exp(x^2) y", {"mode": 0}, rl.ProofError, "not a sum of terms"),
        ("y' = pi y/(x log(x))", {"mode": 0}, rl.ProofError, "power of log"),
    ],
)
def test_refusals_name_their_cause(equation, options, error, words):
    with pytest.raises(error, match=words):
        rl.solve(equation, **options)(0)


@pytest.mark.parametrize("options", [{"start": 30}, {"order": 8}, {"start": 30, "order": 14}])
def test_a_fixed_start_or_order(options):
    holds(rl.solve("y'' = x y", like=AIRY, **options)(0)[0], arb(0).airy_ai(), 15)


@pytest.mark.parametrize("seed", range(15))
def test_random_members_of_the_hypergeometric_family(seed):
    """With theta = x d/dx and z = x^K / K^(n - m), (6.1) is Meijer's equation. G^(n,0) is its smallest solution."""
    rng, n = random.Random(seed), 2 + seed % 5
    m, alpha = rng.randrange(n), Fraction(rng.randint(-2, 4), 2)
    betas = [Fraction(rng.randint(-40, 40), 11) + Fraction(1, 13) for _ in range(m)]
    equation = rl.hypergeometric_equation(n, alpha, _falling_coefficients(betas, (-1) ** (n - m)))
    k, sigma = n + alpha, n - m
    a, b = [1 - beta / k for beta in betas], [Fraction(j) / k for j in range(n)]
    theta = sympy.Rational((Fraction(1 - sigma, 2) + sum(b) - sum(a)) / sigma)
    z = x ** sympy.Rational(k) / sympy.Rational(k) ** sigma
    root = x ** sympy.Rational(k / sigma) / sympy.Rational(k)
    like = (2 * sympy.pi) ** sympy.Rational(sigma - 1, 2) / sympy.sqrt(sigma) * sympy.exp(-sigma * root) * z**theta
    y = rl.solve(equation, like=like, digits=25)
    as_mpf = [[mpmath.mpf(c.numerator) / c.denominator for c in row] for row in (a, b, [k])]
    true = mpmath.meijerg([[], as_mpf[0]], [as_mpf[1], []], mpmath.mpf(2) ** as_mpf[2][0] / as_mpf[2][0] ** sigma)
    holds(y(2)[0], from_mpmath(true), 25)
    assert y.unique


def _falling_coefficients(betas, sign):
    """Return a_j with sum of a_j s (s - 1) ... (s - j + 1) = sign * product of (s + beta)."""
    values = [sign * sympy.prod([s + sympy.Rational(beta) for beta in betas]) for s in range(len(betas) + 1)]
    coefficients = []
    for j in range(len(values)):
        coefficients.append(sympy.S(values[0]) / sympy.factorial(j))
        values = [b - a for a, b in zip(values, values[1:], strict=False)]
    return coefficients


@pytest.mark.parametrize(("size", "seed"), [(size, seed) for size in range(2, 7) for seed in range(3)])
def test_random_gauges_of_a_known_system(size, seed):
    """The smallest solution of the plain system is (Ai, Ai', 0, ...), so that of the gauged one is P times it."""
    rng = random.Random(100 * size + seed)
    others = [rng.randint(-3, 3) + sympy.Rational(rng.randint(-5, 5), 3) / x for _ in range(size - 2)]
    plain, gauge = sympy.diag(sympy.Matrix([[0, 1], [x, 0]]), *others), sympy.eye(size)
    for _ in range(2 * size):
        i, j = rng.sample(range(size), 2)
        gauge[i, :] = (gauge[i, :] + gauge[j, :] * (rng.randint(-2, 2) * x + rng.randint(-2, 2))).expand()
    if seed == 2:
        gauge[0, :] *= x**2 + 1  # a determinant that is not constant makes the coefficients rational
    p, slope, a = (
        DomainMatrix.from_Matrix(m).convert_to(sympy.QQ.frac_field(x)) for m in (gauge, gauge.diff(x), plain)
    )
    values = rl.solve(((slope + p * a) * p.inv()).to_Matrix(), mode=0, digits=20)(1)

    root = sympy.Symbol("root", positive=True)  # the square root of x
    rough = [sympy.Poly((row[0] - root * row[1]).subs(x, root**2), root) for row in gauge.tolist()]
    scale = 2 * arb.pi().sqrt() / ball(max(rough, key=lambda entry: entry.degree()).LC())
    true = [(ball(r[0]) * arb(1).airy_ai() + ball(r[1]) * arb(1).airy_ai(1)) * scale for r in gauge.subs(x, 1).tolist()]
    for value, entry in zip(values, true, strict=True):
        holds(value, entry, 20, scale=sum(map(abs, true)))


def test_threads_and_the_callers_precision_do_not_matter():
    def value(digits):
        return rl.solve("y'' = x y", like=AIRY, digits=digits)(0)[0]

    with ctx.workprec(10):
        with ThreadPoolExecutor(4) as pool:
            values = list(pool.map(value, [10, 80, 20, 60, 30, 40]))
        assert ctx.prec == 10
    for digits, found in zip([10, 80, 20, 60, 30, 40], values, strict=True):
        holds(found, arb(0).airy_ai(), digits)


@pytest.mark.parametrize("to", ["0+", "0-"])
@pytest.mark.parametrize("real", [-1, 1])
def test_a_complex_point_is_reached_straight_from_a_finite_end(to, real):
    """On a segment from 0, 1 + x^2 stays off the cut, although the segment passes close to the branch point i."""
    y, z = rl.solve("y' = x/(1 + x^2) y", like="1", to=to), acb(fmpq(real, 10), 3)
    holds(y(f"{real}/10 + 3I")[0], (1 + z * z).sqrt(), 15)
    assert rl.verify(y.certificate(at=f"{real}/10 + 3I").document).claim["values"]


def test_a_complex_point_is_reached_past_poles_that_go_on_to_infinity():
    """y = (1 + exp(-x^2))^(-1/3). On the line Im x = 4 from oo to 1, the base turns round 0 several times."""
    y = rl.solve("y' = 2x exp(-x^2)/(3 (1 + exp(-x^2))) y", like="1", digits=8)
    bases = [1 + (-(acb(fmpq(k, 50), 4) ** 2)).exp() for k in range(500, 49, -1)]
    logarithm = bases[0].log() + sum((bases[k + 1] / bases[k]).log() for k in range(len(bases) - 1))
    assert abs(logarithm.imag) > 4
    holds(y("1 + 4I")[0], (-logarithm / 3).exp(), 8)


def test_a_branch_that_is_not_proved_needs_a_path():
    y = rl.solve("y' = -exp(-1/x)/(x^2 (1 + exp(-1/x))) y", like="1", to=0)
    with pytest.raises(rl.ProofError, match="give a path that begins at a real point"):
        y("-1 + I")
    holds(y("-1 + I", path=[1, "1 + I"])[0], 1 / (1 + (-1 / acb(-1, 1)).exp()), 15)


@pytest.mark.parametrize(
    ("equation", "like", "to", "true"),
    [
        ("y' = -tanh(x) y", "2 exp(-x)", "oo", lambda z: 1 / z.cosh()),
        ("y' = -tanh(x) y", "2 exp(x)", "-oo", lambda z: 1 / z.cosh()),
        ("y' = cot(x) y", "x", 0, acb.sin),
        ("y' = (2x + cos(x))/(x^2 + sin(x)) y", "x^2", "oo", lambda z: z * z + z.sin()),
    ],
)
def test_complex_points_with_other_divisors(equation, like, to, true):
    holds(rl.solve(equation, like=like, to=to, digits=8)("-1 + 2I")[0], true(acb(-1, 2)), 8)


def test_the_derivative_of_asech_left_of_minus_one():
    """sympy's own rule has the wrong sign there."""
    f, true = sympy.Function("y")(x), acb(fmpq(-1, 2)).acosh() / acb(fmpq(-1, 3)).acosh()
    inside = sympy.Derivative(sympy.asech(-x), x) * f + sympy.asech(-x) * f.diff(x)
    for equation in ("(asech(-x) y)' = 0", sympy.Derivative(sympy.asech(-x) * f, x), inside):
        holds(rl.integrate(equation, 2, [1])(3)[0], true, 15)
