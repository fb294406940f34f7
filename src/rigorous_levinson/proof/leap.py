"""A step far longer than the fastest scale of a stiff equation. See docs/theory.md, "Stiff steps"."""

from dataclasses import dataclass
from functools import reduce

from flint import acb_mat, arb, arb_mat

from rigorous_levinson.balls.models import norm
from rigorous_levinson.balls.precision import working
from rigorous_levinson.errors import ProofError
from rigorous_levinson.problem.system import System
from rigorous_levinson.proof.leap_guess import Grid, at, combine, full_matrix, guess_frame, guess_solutions, times
from rigorous_levinson.proof.step import Step, is_finite, scaling, widen
from rigorous_levinson.proof.step_equation import Equation, Matrix, absolute, localise, total


@dataclass(frozen=True)
class Leap:
    """A step with `dominant` > 0, and its transition matrix."""

    step: Step
    matrix: Matrix


def _sup(grid: Grid) -> arb_mat:
    return arb_mat([[norm(p) for p in row] for row in grid])


def _size(matrix: Matrix) -> arb:
    """An upper bound of the largest row sum of absolute values."""
    return reduce(arb.max, map(total, matrix.tolist())).upper()


def decay(comparison: arb_mat, rate: arb) -> tuple[arb, arb]:
    """Return C and k > 0 with ‖exp(t K)‖ <= C exp(-k t) for t >= 0, where K is not negative off its diagonal."""
    n = comparison.nrows()
    for share in (2, 4, 16):
        kappa = (rate / share).mid()
        weights = (-comparison - kappa).solve(arb_mat(n, 1, [1] * n), nonstop=True).entries()
        if kappa > 0 and all(d > 0 for d in weights):  # (K + k) d < 0
            return (reduce(arb.max, weights) / reduce(arb.min, weights)).upper(), kappa
    raise ProofError("the other solutions are not proved to die out on a stiff step; shorten it")


def _comparison(equation: Equation, top: Grid, slack: arb_mat) -> arb_mat:
    """Bound the real parts on the diagonal of top/q + Δ, and the absolute values elsewhere."""
    q, bound = equation.divisor, arb_mat(slack)
    for i, row in enumerate(top):
        for j, p in enumerate(row):
            middle = (p[0] / q[0]).mid()
            change = norm(p - q * middle) / equation.least
            bound[i, j] = (slack[i, j] + change + (middle.real if i == j else abs(middle))).upper()
    return bound


def leap_error(equation: Equation, top: Grid, slack: arb_mat, right: Grid, left: Grid, rate: arb) -> arb:
    """Bound ‖Φ - U(1) V(-1)‖, where Φ carries G' = (top/q + Δ) G from -1 to 1, and |Δ| <= slack.

    It holds for any polynomial matrices U (`right`) and V (`left`), and any c > 0 (`rate`).
    """
    q, least, sups = equation.divisor, equation.least, (_sup(right), _sup(left))
    slopes = [[[p.derivative() for p in row] for row in grid] for grid in (right, left)]
    alpha = _size(_sup(combine(times(top, right), -q, slopes[0])) / least + slack * sups[0])
    beta = _size(_sup(combine(times(left, top), q, slopes[1])) / least + sups[1] * slack)
    constant, kappa = decay(_comparison(equation, combine(top, q * -rate, times(right, left)), slack), rate)
    u, v, first = _size(sups[0]), _size(sups[1]), at(left, -1)
    opening = 1 - at(right, -1) * first
    pull = constant * rate * u / kappa
    feedback = 2 * pull * beta
    if not feedback < 1:
        raise ProofError("a stiff step is not proved; raise its order or its precision")
    forced = pull * (_size(first * opening) + 2 * v * alpha * _size(first)) + constant * alpha * _size(first) / kappa
    transient = constant * _size(opening)
    return (transient * (-2 * kappa).exp() + forced + feedback * (transient + forced) / (1 - feedback)).upper()


def leap(system: System, step: Step) -> Leap:
    """Enclose the transition matrix of a step on which all but `step.dominant` solutions die out, or raise ProofError.

    >>> import sympy
    >>> stiff = System.from_coefficients([sympy.Integer(k) for k in (10**6, 10**6 + 1, 1)], sympy.Symbol("x"))
    >>> print(leap(stiff, Step(sympy.S.Zero, sympy.S.One, 8, 256, dominant=1)).matrix[0, 0].str(10, radius=False))
    0.3678798091
    """
    n = system.size
    if not 0 < step.dominant <= n or step.anchor or step.skew:
        raise ProofError(f"a stiff step needs from 1 to {n} dominant solutions, and is neither anchored nor skew")
    with working(step.precision):
        equation = localise(system, step.start, step.end, step.degree)
        top = full_matrix(equation)
        basis, shift, lead = guess_frame(equation, top, step.dominant)
        inverse = basis.inv(nonstop=True)
        top = times(times(inverse.tolist(), top), basis.tolist())
        for i in range(n):
            top[i][i] -= shift * equation.divisor
        right, left, bits = guess_solutions(equation, top, step.dominant, step.order)
        slack = absolute(absolute(inverse) * equation.perturbation * absolute(basis))
        rate = (4 * _size(_sup(top)) / equation.least + 1).mid() if lead is None else lead
        with working(bits):
            error = leap_error(equation, top, slack, right, left, rate)
        inner = acb_mat(n, n, [widen(z, error) for z in (at(right, 1) * at(left, -1)).entries()])
        primitive = shift.integral()
        matrix: Matrix = scaling(equation, -1) * basis * inner * inverse * scaling(equation, 1)
        matrix *= (primitive(1) - primitive(-1)).exp()
    if not is_finite(matrix):
        raise ProofError(f"the stiff step from {step.start} to {step.end} is not proved")
    return Leap(step, matrix.real if equation.real else matrix)
