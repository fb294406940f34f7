"""The problems, each with an answer that owes nothing to the package: a closed form, or a power series at 0."""

import math
import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from flint import arb, arb_mat, ctx, fmpq

import rigorous_levinson as rl

EXAMPLE = "y''' - x^2*y'' - x*y' + y = 0"
BESSEL = "x^2*y'' + x*y' - (x^2 + 2500)*y = 0"


@dataclass(frozen=True)
class Problem:
    """`run(digits)` gives the package's balls, and `truth()` the same numbers at the current precision.

    The first number is entry (0, 0) of a transition matrix, if there is a `span`. Peers compute it from the
    `operator(x, D)`, or from `slope(x, Y, m)`, which is Y' written with the functions of the module m.
    """

    name: str
    run: Callable[[int], Sequence[arb]]
    truth: Callable[[], Sequence[arb]]
    size: int = 0
    span: tuple[int, int] | None = None
    slope: Callable | None = None
    operator: Callable | None = None


def exact_answer(problem: Problem, digits: int) -> Sequence[arb]:
    """The true values, with 20 digits to spare."""
    bits = 4 * digits + 200
    while True:
        with ctx.workprec(bits):
            values = problem.truth()
        if all(value.is_zero() or value.rel_accuracy_bits() > 3.33 * (digits + 20) for value in values):
            return values
        bits *= 2


def check(problem: Problem, digits: int, found: Sequence[arb]) -> None:
    """Stop unless each ball is finite, meets the true value and has the digits."""
    largest = max(ball.abs_lower() for ball in found)
    for ball, true in zip(found, exact_answer(problem, digits), strict=True):
        size = largest if ball.contains(0) else abs(ball)
        if not (ball.is_finite() and ball.overlaps(true) and ball.rad() * arb(10) ** digits <= size):
            raise SystemExit(f"WRONG: {problem.name} at {digits} digits gave {ball}, and the true value is {true}")


def _transition(name: str, equation: str, span: tuple[int, int], basis: Callable[[int], arb_mat], **peers) -> Problem:
    return Problem(
        name,
        lambda digits: rl.transition(equation, *span, digits=digits).entries(),
        lambda: (basis(span[1]) * basis(span[0]).inv(nonstop=True)).entries(),
        span=span,
        **peers,
    )


def _series_basis(size: int, period: int, ratio: Callable[[int], fmpq]) -> Callable[[int], arb_mat]:
    """The Wronskian matrix of the series x^r + ... for r < size, in which a[k + period] = ratio(k) a[k]."""

    def column(k: int, x: int) -> list[arb]:
        if x == 0:
            return [arb(math.factorial(k) * (i == k)) for i in range(size)]
        sums, term, small = [arb(0)] * size, arb(x) ** k, arb(2) ** (-2 * ctx.prec)
        while not abs(term) < small:
            sums = [total + term * math.perm(k, i) / x**i for i, total in enumerate(sums)]
            term, k = term * ratio(k) * x**period, k + period
        return sums

    return lambda x: arb_mat([column(r, x) for r in range(size)]).transpose()


def example_from_infinity() -> Problem:
    return Problem(
        "example, ∞ to 0",
        lambda digits: rl.solve(EXAMPLE, like="1/x", digits=digits)(0)[:1],
        lambda: [2 * arb(fmpq(2, 3)).gamma() / arb(3).root(3)],
    )


def example_transition() -> Problem:
    return _transition(
        "example, 10 to 0",
        EXAMPLE,
        (10, 0),
        _series_basis(3, 3, lambda k: fmpq(k - 1, (k + 2) * (k + 3))),
        size=3,
        slope=lambda x, y, m: [y[1], y[2], x * x * y[2] + x * y[1] - y[0]],
        operator=lambda x, d: d**3 - x**2 * d**2 - x * d + 1,
    )


def _airy_basis(x: int) -> arb_mat:
    ai, ai_slope, bi, bi_slope = arb(x).airy()
    return arb_mat([[ai, bi], [ai_slope, bi_slope]])


def stiff_airy(start: int = 10_000) -> Problem:
    return _transition(f"Airy, {start} to 0", "y'' = x*y", (start, 0), _airy_basis)


def airy(end: int = -100) -> Problem:
    peers = {"slope": lambda x, y, m: [y[1], x * y[0]], "operator": lambda x, d: d**2 - x}
    return _transition(f"Airy, 0 to {end}", "y'' = x*y", (0, end), _airy_basis, size=2, **peers)


def _bessel_basis(x: int) -> arb_mat:
    k, i = arb(x).bessel_k, arb(x).bessel_i
    return arb_mat([[k(50), i(50)], [-(k(49) + k(51)) / 2, (i(49) + i(51)) / 2]])


def bessel_from_infinity() -> Problem:
    return Problem(
        "K₅₀, ∞ to 1",
        lambda digits: rl.solve(BESSEL, like="sqrt(pi/(2*x))*exp(-x)", digits=digits)(1),
        lambda: _bessel_basis(1).entries()[::2],
    )


def bessel_transition() -> Problem:
    return _transition(
        "K₅₀'s equation, 100 to 1",
        BESSEL,
        (100, 1),
        _bessel_basis,
        size=2,
        slope=lambda x, y, m: [y[1], (1 + 2500 / (x * x)) * y[0] - y[1] / x],
        operator=lambda x, d: x**2 * d**2 + x * d - x**2 - 2500,
    )


def order_six() -> Problem:
    basis = _series_basis(6, 7, lambda k: fmpq(1, math.perm(k + 7, 6)))
    peers = {"slope": lambda x, y, m: [*y[1:], x * y[0]], "operator": lambda x, d: d**6 - x}
    return _transition("y⁽⁶⁾ = xy, 0 to 20", "y'''''' = x*y", (0, 20), basis, size=6, **peers)


def dense_system(size: int = 10) -> Problem:
    """Y' = (B + x B²) Y / size, with no zero in B. The two parts commute, so the solution is an exponential."""
    rng, indices = random.Random(size), range(size)
    b = [[rng.choice((-2, -1, 1, 2)) for _ in indices] for _ in indices]
    pairs = [[(b[i][j], sum(b[i][k] * b[k][j] for k in indices)) for j in indices] for i in indices]
    rows = ", ".join("[" + ", ".join(f"({p} + {q}*x)/{size}" for p, q in row) + "]" for row in pairs)
    return _transition(
        f"dense system of size {size}, 0 to 4",
        f"Y' = [{rows}] Y",
        (0, 4),
        lambda x: ((arb_mat(b) * x + arb_mat(b) ** 2 * x * x / 2) / size).exp(),
        size=size,
        slope=lambda x, y, m: [sum((p + q * x) * v for (p, q), v in zip(row, y, strict=True)) / size for row in pairs],
    )


def sech_well() -> Problem:
    def basis(x: int) -> arb_mat:
        t = arb(x).tanh()
        return arb_mat([[(k - t) * arb(k * x).exp(), (k * (k - t) + t * t - 1) * arb(k * x).exp()] for k in (3, -3)])

    return _transition(
        "y″ = (9 − 2 sech² x) y, 10 to 0",
        "y'' = (9 - 2*sech(x)^2)*y",
        (10, 0),
        lambda x: basis(x).transpose(),
        size=2,
        slope=lambda x, y, m: [y[1], (9 - 2 / m.cosh(x) ** 2) * y[0]],
    )


def exponential_wall() -> Problem:
    def basis(x: int) -> arb_mat:
        z = 2 * (arb(x) / 2).exp()
        return arb_mat([[z.bessel_i(0), z.bessel_k(0)], [z.bessel_i(1) * z / 2, -z.bessel_k(1) * z / 2]])

    peers = {"size": 2, "slope": lambda x, y, m: [y[1], m.exp(x) * y[0]]}
    return _transition("y″ = eˣ y, 8 to 0", "y'' = exp(x)*y", (8, 0), basis, **peers)


def root_wall() -> Problem:
    def basis(x: int) -> arb_mat:
        root, order = arb(x).sqrt(), arb(2) / 5
        rate = root.sqrt()
        z = 2 * order * x * rate
        values, slopes = [z.bessel_i(order), z.bessel_k(order)], [z.bessel_i(order - 1), -z.bessel_k(order - 1)]
        return arb_mat([[root * value for value in values], [root * rate * slope for slope in slopes]])

    peers = {"size": 2, "slope": lambda x, y, m: [y[1], m.sqrt(x) * y[0]]}
    return _transition("y″ = √x y, 40 to 1", "y'' = sqrt(x)*y", (40, 1), basis, **peers)


def towards_a_pole(depth: int) -> Problem:
    def basis(x: arb) -> arb_mat:
        return arb_mat([[x.bessel_j(0), x.bessel_y(0)], [-x.bessel_j(1), -x.bessel_y(1)]])

    return Problem(
        f"J₀'s equation, 1 to 1e-{depth}",
        lambda digits: rl.transition("x*y'' + y' + x*y = 0", 1, Fraction(1, 10**depth), digits=digits).entries(),
        lambda: (basis(arb(10) ** -depth) * basis(arb(1)).inv()).entries(),
    )


def quartic_ground_state() -> Problem:
    """The true value is where the even solution vanishes at a far point. The secant method finds it from 1.06."""

    def even_solution(energy: arb, x: int) -> arb:
        terms, k, small = [arb(0), arb(0), arb(1)], 0, arb(2) ** -ctx.prec
        while k < 6 or not all(abs(term) < small for term in terms[-3:]):
            terms.append((terms[-3] * x**6 - terms[-1] * energy * x**2) / ((k + 1) * (k + 2)))
            k += 2
        return sum(terms).mid()

    def truth() -> list[arb]:
        x = math.ceil((1.1 * ctx.prec) ** (1 / 3))  # the wall moves the eigenvalue by about exp(-2 x³ / 3) < 2^-prec
        a, b = arb(1.06), arb(1.0604)
        at_a = even_solution(a, x)
        while abs(a - b) > arb(2) ** (40 - ctx.prec):
            at_b = even_solution(b, x)
            a, at_a, b = b, at_b, (b - at_b * (b - a) / (at_b - at_a)).mid()
        return [b]

    return Problem("ground state of x⁴", lambda digits: list(rl.eigenvalues("x^4", index=[0], digits=digits)), truth)
